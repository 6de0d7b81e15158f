"""What the searches for bursts and for streams share."""

import numpy as np

from ...arrays import Samples
from ...sync.blind_scores import spectral_center
from ...sync.hints import SHORTEST_SEGMENT_SYMBOLS, hints_at
from ..frame import Detection
from .model import FrameModel, Interval, Settled

_NARROW_RANGE = 0.05  # cycles a symbol; up to here the matched filter need not be retuned
EDGE_SYMBOLS = 8  # how far a frame may seem to overlap its neighbour, or the end of the slice
_CLEAR_LINE = 25.0
_MOST_CREDIT = 6.0
_CREDIT_PER_FRAME = 2.0
_CREDIT_PER_FRAME_LENGTH = 0.02


def at_unit_level(samples: Samples) -> Samples:
    """Single precision could not hold the fourth powers of every scale that users bring."""
    peak = float(np.abs(samples).max(initial=0.0))
    return samples * np.float32(1 / peak) if peak > 1e-30 else samples


class Patience:
    """Cuts the effort spent on each place while searches keep failing, so that an interferer cannot stall us.

    It counts full searches, not seconds, so the same input always gives the same frames.
    """

    def __init__(self) -> None:
        self._credit = _MOST_CREDIT

    @property
    def share(self) -> float:
        return min(2 * self._credit / _MOST_CREDIT, 1.0)

    def spend(self, effort: float) -> None:
        self._credit = max(self._credit - effort, 0.0)

    def reward(self) -> None:
        self._credit = min(self._credit + _CREDIT_PER_FRAME, _MOST_CREDIT)

    def recover(self, frame_lengths: float) -> None:
        self._credit = min(self._credit + _CREDIT_PER_FRAME_LENGTH * frame_lengths, _MOST_CREDIT)


class BandFinder:
    """Cuts a wide frequency range down to the narrow bands that seem to hold a signal."""

    def __init__(self, model: FrameModel) -> None:
        self._model = model
        self._estimator = model.plan.blind_estimator() if model.plan.max_freq_error > _NARROW_RANGE else None

    def bands(self, samples: Samples, tile: Interval) -> list[Interval]:
        """Clear carrier lines anywhere in the range, then the likeliest band of the tile."""
        model, plan = self._model, self._model.plan
        symbols = len(samples) // model.samples_per_symbol
        if self._estimator is None or model.samples_per_symbol == 1 or symbols < SHORTEST_SEGMENT_SYMBOLS:
            return [tile]
        center = spectral_center(samples, model.samples_per_symbol, plan.link.rolloff, tile.center, tile.reach)
        sweep = plan.max_drift * symbols
        spread = (1 + 1 / model.min_esn0) * np.sqrt(plan.link.rolloff / min(symbols, 2 * model.symbol_count))
        by_shape = Interval(center, min(0.01 + sweep + 1.5 * spread, 2 * tile.reach))
        segment = samples[: 2 * plan.segment_symbols * model.samples_per_symbol]
        hints = [hint for hint in hints_at(0, self._estimator.estimate(segment, 2)) if hint.carrier_line > _CLEAR_LINE]
        return [*(Interval(hint.freq, sweep + 2 / model.symbol_count) for hint in hints), by_shape]


def detection_of(model: FrameModel, settled: Settled) -> Detection:
    placement, word = settled.placement, settled.word
    assert word.payload is not None
    return Detection(
        payload=word.payload,
        start_sample=placement.start_sample,
        freq=float(placement.freq * model.samples_per_symbol / placement.period_samples),
        phase_rad=float(placement.carrier_rad[0]),
        esn0=settled.esn0,
        inverted_spectrum=placement.inverted_spectrum,
        evidence=word.evidence,
        iterations=settled.iterations,
        error_probability=word.error_probability,
        corrected_bytes=word.corrected_bytes,
    )
