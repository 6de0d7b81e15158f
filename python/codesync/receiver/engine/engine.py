"""The whole way from an acquirer's prior to a verified frame of a block code."""

import copy
import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ...channel.baseband import Baseband
from ...channel.equalizer import fits_trellis
from ...channel.placement import Placement
from ...channel.terms.table import make_terms
from ...codes.likelihood import certain
from ...link.framers.codeword import Codeword
from ...link.framers.framer import Framer
from ..frame import Detection
from .cascade import Cascade, Lead
from .cells import Cells
from .grid import Grid
from .model import FrameModel, Prior
from .neighbours import weigh_neighbours
from .paths import Paths
from .predicted import PREDICTED_LOG_PRIOR, PredictedFrames
from .refine import Beliefs
from .rivals import better_rival
from .settle import Outcome, Schedule, settle
from .slips import FIRST_WALK_RAD, weigh_slips
from .verify import CodewordVerifier

_MAX_ROUNDS, _MAX_UNSTEADY_ROUNDS = 5, 8
_STILL = 0.05  # of a symbol's amplitude, which costs 0.01 dB
_MAX_RIVAL_HOPS = 4
_LOCATED_MARGIN = 15.0  # nats over the threshold; noise does not give that
_BATCHES_ONCE_LOCATED = 3
_STEADY_BATCHES_FIRST = (
    4  # they cost about as much as a look for an unsteady channel, and find nearly all steady frames
)
_UNSTEADY_EFFORT = 0.3
_CELLS_WORK = {True: 3e-7, False: 3e-6}  # full searches a symbol, to make steady and unsteady cells
_SETTLE_WORK = 5e-7  # for a symbol and a round of the decoder, with the estimates between
_FITTED_NATS = 10.0  # what a fitted path and fading can add to a wrong word's evidence
_ONE_START = np.zeros(1)

Attempts = Iterator[tuple[Lead, Outcome] | None]


class Engine:
    def __init__(self, framer: Codeword, model: FrameModel) -> None:
        self.model, self._verifier, self._cascade = model, CodewordVerifier(framer), Cascade(model)
        steady, wandering, walking, echoing, tracked = (
            make_terms(model.ranges, names)
            for names in (
                "carrier level timing",
                "carrier wander level timing",
                "timing echoes fading walk",
                "wander fading taps timing",
                "tracked-phase",
            )
        )
        self._steady = Schedule([steady, *[wandering] * (_MAX_ROUNDS - 1)], [steady], still=_STILL)
        self._walking = Schedule([walking] * _MAX_UNSTEADY_ROUNDS, [walking, tracked], patience=2)
        self._echoing = Schedule([echoing] * _MAX_UNSTEADY_ROUNDS, [echoing], patience=2)

    @property
    def work(self) -> float:
        """That of the last `acquire`, as `Cascade.work` counts it."""
        return self._cascade.work

    def acquire(self, baseband: Baseband, prior: Prior) -> Outcome | None:
        """The verified frame within the prior. Failing that, any that the code surely saw but could not decode."""
        self._cascade.work = 0.0  # A running sum's rounding would depend on the slices before.
        steady, unsteady = self._attempts(Grid, baseband, prior), self._attempts(Paths, baseband, prior)
        if self.model.choices.carrier_estimator or prior.is_steady:
            unsteady = iter(())
        located = None
        for lead, outcome in filter(
            None, chain(islice(steady, 0 if prior.is_unsteady else _STEADY_BATCHES_FIRST), unsteady, steady)
        ):
            if outcome.accepted:
                return outcome
            if outcome.margin > (located[1].margin if located else 0):
                located = lead, outcome
        return self._last_try(*located) if located else None

    def follow(self, baseband: Baseband, first: Placement, frame_count: int, esn0: float) -> list[Outcome | None]:
        """The frames of `PredictedFrames`, in order. None stands for each that is left to `acquire`."""
        outcomes: list[Outcome | None] = []
        frames = PredictedFrames(self.model, baseband, first, frame_count, esn0)
        for outcome, may_have_rivals in frames.settle(self._verifier, self._steady):
            rival = None
            if outcome.accepted:
                lead = Lead(Beliefs(outcome.channel), PREDICTED_LOG_PRIOR, _ONE_START, 0)
                outcome, rival = self._contested(lead, outcome, may_have_rivals)
            outcomes.append(outcome if outcome.accepted and rival is None else None)
        return outcomes

    def _attempts(self, kind: type[Cells], baseband: Baseband, prior: Prior) -> Attempts:
        """One entry for each batch of the search."""
        batches_left, cells = math.inf, kind(self.model, baseband, prior)
        self._cascade.work += (self.model.symbol_count + len(prior.start_weights)) * _CELLS_WORK[cells.is_steady]
        for lead in self._cascade.leads(
            cells, prior.effort * (1 if cells.is_steady else _UNSTEADY_EFFORT), self._verifier.framer.threshold
        ):
            if lead is None:
                yield None
            else:
                lead = lead._replace(log_prior=lead.log_prior - _FITTED_NATS * (not cells.is_steady))
                yield lead, (outcome := self.conclude(lead))
                # Probably the frame, too weak to decode. But a code can fit in part, so look a little further.
                if outcome.margin > _LOCATED_MARGIN and not self.model.frame_code.code.can_screen:
                    batches_left = min(batches_left, _BATCHES_ONCE_LOCATED)
            if (batches_left := batches_left - 1) < 0:
                break

    def _last_try(self, lead: Lead, outcome: Outcome) -> Outcome:
        """With the dearer inference: the trellis over the echoes, or that over a phase too weak to follow blindly."""
        channel = copy.copy(outcome.channel)
        if channel.taps is not None and fits_trellis(channel.waveform, channel.taps):
            channel.uses_trellis = True
        elif channel.is_steady and channel.wander_rad is not None:
            channel.walk_rad, lead = FIRST_WALK_RAD, lead._replace(log_prior=lead.log_prior - _FITTED_NATS)
        else:
            return outcome
        retried = self.conclude(lead._replace(beliefs=Beliefs(channel, outcome.extrinsic)))
        return retried if retried.accepted else outcome

    def conclude(self, lead: Lead, schedule: Schedule | None = None) -> Outcome:
        """Settles the lead, and then any rival that beats it. An accepted frame is measured against its own symbols."""
        for _ in range(_MAX_RIVAL_HOPS):
            channel = lead.beliefs.channel
            usual = self._steady if channel.is_steady else self._walking if channel.walk_rad else self._echoing
            outcome = settle(lead.beliefs, self.model.frame_code, self._verifier, schedule or usual, lead.log_prior)
            self._cascade.work += (
                outcome.iterations * self.model.symbol_count * _SETTLE_WORK / self.model.round_iterations
            )
            if outcome.margin < 0 and not outcome.accepted:
                return outcome
            outcome, rival = self._contested(lead, outcome)
            if rival is None:
                for terms in (schedule or usual).measures if outcome.accepted else ():
                    outcome.channel.fit(terms, certain(outcome.word.frame_bits)[None])
                return outcome
            lead = rival
        return outcome._replace(accepted=False)

    def _contested(self, lead: Lead, outcome: Outcome, may_have_rivals: bool = True) -> tuple[Outcome, Lead | None]:
        """Against its shifted and turned readings, its neighbours, and words with a stretch turned."""
        rival = better_rival(self.model, self._verifier, outcome, lead) if may_have_rivals else None
        if rival is not None or not outcome.accepted:
            return outcome, rival
        return weigh_slips(self.model, self._verifier, weigh_neighbours(self._verifier, outcome), lead)


def detection_of(framer: Framer, outcome: Outcome) -> Detection:
    channel, word, placement = outcome.channel, outcome.word, outcome.channel.placement
    assert channel.baseband is not None
    baseband, freq_per_sample = channel.baseband, placement.freq / placement.period_samples
    phase_rad = placement.start_rad
    if baseband.tuning_rad:  # Such a frame may lie partly outside the samples, where its carrier is a guess.
        positions, carrier_rad = placement.positions, baseband.carrier_rad(placement)
        phase_rad = float(carrier_rad[0])
        ends = np.flatnonzero((positions >= 0) & (positions < len(baseband.samples)))[[0, -1]]
        freq_per_sample = np.diff(carrier_rad[ends]).item() / (2 * np.pi * np.diff(positions[ends]).item())
    return Detection(
        payload=word.block.payload or word.block.data(framer),
        verified=outcome.accepted,
        start_sample=placement.start_sample,
        freq=float(freq_per_sample * baseband.samples_per_symbol),
        phase_rad=phase_rad,
        esn0=channel.mean_levels[1],
        inverted_spectrum=placement.inverted_spectrum,
        evidence=word.evidence,
        iterations=outcome.iterations,
        error_probability=word.block.error_probability,
        corrected_bytes=word.block.corrected_bytes,
        symbols=lambda: channel.symbols[0],
    )
