"""Holds a receiver's decisions against what was sent, and counts."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..link.description import framer_of
from .trial import Decision, Trial, nearest_frame

PHASE, FREQ, TIMING = "phase_rad", "freq_cycles_per_symbol", "timing_symbols"
ESTIMATES = (PHASE, FREQ, TIMING)


@dataclass
class Tally:
    """One method's counts. docs/sweep.md defines them."""

    frames: int = 0
    failed_frames: list[int] = field(default_factory=list)
    false_frames: int = 0
    wrong_hypotheses: int = 0
    bit_errors: int = 0
    squared_bit_errors: int = 0
    """Summed over the frames. Bit errors come in clusters, and their interval needs to know how large."""
    estimated_frames: int = 0
    squared_errors: dict[str, float] = field(default_factory=dict)

    @property
    def frame_errors(self) -> int:
        return len(self.failed_frames)

    @property
    def is_possible(self) -> bool:
        """Whether counting could have given it. One that was read from a file may hold anything."""
        counts = self.frames, self.false_frames, self.wrong_hypotheses, self.bit_errors, self.squared_bit_errors
        return (
            all(0 <= count < 2**63 for count in counts)
            and all(earlier < later for earlier, later in pairwise([-1, *self.failed_frames, self.frames]))
            and bool(self.squared_errors) <= self.estimated_frames <= self.frames
            and all(0 <= total < math.inf for total in self.squared_errors.values())
        )

    def extend(self, later: "Tally") -> None:
        self.failed_frames += [self.frames + index for index in later.failed_frames]
        self.frames += later.frames
        self.false_frames += later.false_frames
        self.wrong_hypotheses += later.wrong_hypotheses
        self.bit_errors += later.bit_errors
        self.squared_bit_errors += later.squared_bit_errors
        self.estimated_frames += later.estimated_frames
        for name, total in later.squared_errors.items():
            self.squared_errors[name] = self.squared_errors.get(name, 0.0) + total


def judge(trial: Trial, decisions: Sequence[Decision], estimates: Collection[str] = ()) -> list[Tally]:
    """A tally for each frame that was sent. A false frame is charged to the nearest one."""
    claims: list[list[Decision]] = [[] for _ in trial.payloads]
    for decision in decisions:
        claims[nearest_frame(trial, decision.start_sample)].append(decision)
    return [_judge_frame(trial, index, each, estimates) for index, each in enumerate(claims)]


def total(tallies: Sequence[Tally]) -> Tally:
    result = Tally()
    for tally in tallies:
        result.extend(tally)
    return result


def _judge_frame(trial: Trial, index: int, claims: list[Decision], estimates: Collection[str]) -> Tally:
    placed = next((claim for claim in claims if _is_placed(trial, index, claim)), None)
    tally = Tally(
        frames=1,
        false_frames=sum(claim.delivered for claim in claims if claim is not placed),
        wrong_hypotheses=int(bool(claims) and placed is None),
        bit_errors=framer_of(trial.link).payload_bits // 2,  # what guessing would give
    )
    if placed:
        difference = int.from_bytes(placed.payload, "big") ^ int.from_bytes(trial.payloads[index], "big")
        tally.bit_errors = difference.bit_count()
        errors = _errors(trial, index, placed)
        tally.estimated_frames, tally.squared_errors = 1, {name: errors[name] ** 2 for name in estimates}
    tally.squared_bit_errors = tally.bit_errors**2
    tally.failed_frames = [] if placed and not tally.bit_errors else [0]
    return tally


def _is_placed(trial: Trial, index: int, claim: Decision) -> bool:
    """At the right delay, rotation and spectrum sense, as far as the link can tell them apart."""
    truth, errors = trial.truths[index], _errors(trial, index, claim)
    if claim.payload == trial.payloads[index]:
        return abs(errors[TIMING]) < truth.symbol_count / 4
    framer = framer_of(trial.link)
    waveform = framer.waveform
    is_mirrored = len(waveform.senses) > 1 and claim.inverted_spectrum not in (None, truth.inverted_spectrum)
    # A punctured stream's frame may start between two symbols.
    slack_symbols = 0.5 if isinstance(framer.frame_symbols, int) else 1.5
    is_turned = abs(errors[PHASE]) > math.pi / waveform.symmetry + 1e-6
    return abs(errors[TIMING]) <= slack_symbols + 1e-6 and not is_mirrored and not is_turned


def _errors(trial: Trial, index: int, claim: Decision) -> dict[str, float]:
    truth = trial.truths[index]
    turn_rad = math.pi if trial.link.nrzm else framer_of(trial.link).waveform.phase_ambiguity_rad
    return {
        PHASE: 0.0 if claim.phase_rad is None else math.remainder(claim.phase_rad - truth.phase_rad, turn_rad),
        FREQ: 0.0 if claim.freq is None else float(claim.freq - truth.freq),
        TIMING: float((claim.start_sample - truth.start_sample) / truth.period_samples),
    }
