"""What the cascade searches: every hypothesis about one frame, weighted by all that can be known without the code."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices, Samples, SoftBits, scaled
from ...channel.baseband import Baseband
from ...channel.state import Channel
from .model import FrameModel, Prior


@dataclass(frozen=True)
class GridPoints:
    """A batch, one entry a hypothesis."""

    cells: Indices
    delays: Indices
    log_priors: Floats

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: Indices | slice | np.ndarray) -> "GridPoints":
        return GridPoints(self.cells[chosen], self.delays[chosen], self.log_priors[chosen])

    @staticmethod
    def joined(batches: Sequence["GridPoints"]) -> "GridPoints":
        fields = zip(*((each.cells, each.delays, each.log_priors) for each in batches), strict=True)
        return batches[0] if len(batches) == 1 else GridPoints(*map(np.concatenate, fields))


class Cells(ABC):
    """A *cell* is a timing, a carrier and a spectrum sense. A hypothesis is a cell and a whole-symbol delay.

    Cells are numbered from the likeliest. Their weights and the delays' are log probabilities, each summing to 1.
    """

    cell_weights: Floats
    is_steady: bool
    """Whether each cell's carrier is a polynomial, and its level constant."""

    def __init__(self, model: FrameModel, baseband: Baseband, prior: Prior) -> None:
        self._model, self.baseband, self._prior = model, baseband, prior
        self._sense_count = 1 if prior.is_upright else len(model.waveform.senses)
        self.delay_weights = normalized(prior.start_weights)
        self._window_symbols = model.symbol_count + len(self.delay_weights) - 1
        self._likeliest_delay = round(np.exp(self.delay_weights) @ np.arange(len(self.delay_weights)))
        self._sample_planes()

    @abstractmethod
    def channel(self, cells: Indices, delays: Indices, spare_symbols: int = 0) -> Channel:
        """A row for the frame at each delay, and so many symbols after it, with its cell's carrier and sense off."""

    @abstractmethod
    def placed(self, row: Channel, cell: int, delay: int) -> Channel:
        """One of those rows, as a channel that knows its place in the samples."""

    def soft_bits(self, cells: Indices, delays: Indices, spare_symbols: int = 0) -> SoftBits:
        return self.channel(cells, delays, spare_symbols).soft_bits(None)

    def around(self, cell: int, delay: int, reach: int) -> GridPoints:
        """A cell at the delays near one."""
        delays = np.arange(max(delay - reach, 0), min(delay + reach + 1, len(self.delay_weights)))
        return GridPoints(np.full(len(delays), cell), delays, self.cell_weights[cell] + self.delay_weights[delays])

    def _sample_planes(self) -> None:
        """One plane of symbols for each likely timing, at unit signal amplitude."""
        model, prior = self._model, self._prior
        nominal, ranges = self.baseband.samples_per_symbol, model.ranges
        period, tuned = nominal * (1 + prior.slip.center), prior.freq.center / nominal
        self._reference_sample = middle = prior.start_sample + (self._window_symbols - 1) / 2 * period

        def planes(clocks: list[tuple[float, float]]) -> Samples:
            return self.baseband.sample_evenly(clocks, self._window_symbols, tuned, middle)

        timings = [(0.0, 0.0, 0.0)]
        if nominal > 1 and not prior.timing_known:
            quarters = planes([(middle + nominal * quarter / 4, period) for quarter in range(4)])[:, 0]
            timings = ranges.likely_timings(model.waveform, quarters, prior.slip.reach)
        self._timings = [(middle + nominal * delay, period + nominal * slip) for delay, slip, _ in timings]
        self._plane_weights, unscaled = np.array([weight for *_, weight in timings]), planes(self._timings)
        likeliest = unscaled[0, 0, self._likeliest_delay :][: model.symbol_count]
        self.amplitude, self.esn0 = ranges.first_levels(model.waveform, likeliest)
        self._planes = scaled(unscaled, 1 / self.amplitude)


def normalized(log_weights: Floats) -> Floats:
    relative = log_weights - log_weights.max()
    return relative - math.log(np.exp(np.maximum(relative, -60)).sum())
