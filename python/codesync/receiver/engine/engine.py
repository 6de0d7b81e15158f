"""The whole way from an acquirer's prior to a verified frame of a block code."""

import math

import numpy as np

from ...channel.baseband import Baseband
from ...channel.terms.table import make_terms
from ...codes.likelihood import certain
from ...link.framers.codeword import Codeword
from ..frame import Detection
from .cascade import Cascade, Lead
from .model import FrameModel, Prior
from .refine import Beliefs
from .rivals import better_rival
from .settle import Outcome, Schedule, settle
from .verify import CodewordVerifier

_MAX_ROUNDS = 5
_STILL = 0.05  # of a symbol's amplitude, which costs 0.01 dB
_MAX_RIVAL_HOPS = 4
_LOCATED_MARGIN = 15.0  # nats over the threshold; noise does not give that
_BATCHES_ONCE_LOCATED = 3


class Engine:
    def __init__(self, framer: Codeword, model: FrameModel) -> None:
        self.model, self._verifier, self._cascade = model, CodewordVerifier(framer), Cascade(model)
        steady, wandering = (make_terms(model.ranges, f"carrier {more} level timing") for more in ("", "wander"))
        self._steady = Schedule([steady, *[wandering] * (_MAX_ROUNDS - 1)], [steady], still=_STILL)

    def acquire(self, baseband: Baseband, prior: Prior) -> Outcome | None:
        """The verified frame within the prior, if there is one."""
        batches_left = math.inf
        for lead in self._cascade.leads(baseband, prior, self._verifier.framer.threshold):
            outcome = self.conclude(lead, self._steady) if lead else None
            if outcome and outcome.accepted:
                return outcome
            # Probably the frame, too weak to decode. But a code can fit in part, so look a little further.
            if outcome and outcome.margin > _LOCATED_MARGIN and not self.model.frame_code.code.can_screen:
                batches_left = min(batches_left, _BATCHES_ONCE_LOCATED)
            if (batches_left := batches_left - 1) < 0:
                break
        return None

    def conclude(self, lead: Lead, schedule: Schedule) -> Outcome:
        """Settles the lead, and then any rival that beats it. An accepted frame is measured against its own symbols."""
        for _ in range(_MAX_RIVAL_HOPS):
            outcome = settle(lead.beliefs, self.model.frame_code, self._verifier, schedule, lead.log_prior)
            if outcome.margin < 0 and not outcome.accepted:
                return outcome
            if (rival := better_rival(self.model, self._verifier, outcome, lead)) is None:
                for terms in schedule.measures if outcome.accepted else ():
                    Beliefs(outcome.channel, certain(outcome.word.frame_bits)[None]).fit(terms)
                return outcome
            lead = rival
        return outcome._replace(accepted=False)


def detection_of(outcome: Outcome) -> Detection:
    channel, word, placement = outcome.channel, outcome.word, outcome.channel.placement
    assert word.payload is not None
    assert channel.baseband is not None
    baseband, freq_per_sample = channel.baseband, placement.freq / placement.period_samples
    carrier_rad = baseband.carrier_rad(placement)
    if baseband.tuning_rad:  # Such a frame may lie partly outside the samples, where its carrier is a guess.
        positions = placement.positions
        ends = np.flatnonzero((positions >= 0) & (positions < len(baseband.samples)))[[0, -1]]
        freq_per_sample = np.diff(carrier_rad[ends]).item() / (2 * np.pi * np.diff(positions[ends]).item())
    return Detection(
        payload=word.payload,
        start_sample=placement.start_sample,
        freq=float(freq_per_sample * baseband.samples_per_symbol),
        phase_rad=float(carrier_rad[0]),
        esn0=channel.mean_levels[1],
        inverted_spectrum=placement.inverted_spectrum,
        evidence=word.evidence,
        iterations=outcome.iterations,
        error_probability=word.block.error_probability,
        corrected_bytes=word.block.corrected_bytes,
        symbols=lambda: channel.symbols[0],
    )
