"""The cells of a steady carrier: a grid over timing, drift, frequency, phase and spectrum sense."""

import math
from functools import lru_cache
from itertools import product

import numpy as np

from ... import _blocks, _kernels
from ...arrays import Floats, Indices, Samples, SoftBits
from ...channel.baseband import Baseband
from ...channel.placement import Placement
from ...channel.state import Channel
from .cells import Cells, normalized
from .model import CarrierEstimator, FrameModel, Prior

_CLEAR_LINE = 10.0  # nats
_LIKELY_FREQ_BONUS = 3.0  # nats


class Grid(Cells):
    """The steps follow from the frame's length: no hypothesis is further from a cell than EM can pull."""

    is_steady = True
    _table: Floats
    """A row for each cell, as `_blocks.cell_rails` takes it."""

    def __init__(self, model: FrameModel, baseband: Baseband, prior: Prior) -> None:
        super().__init__(model, baseband, prior)
        if estimator := model.choices.carrier_estimator:
            self._take_cells_from(estimator)
        else:
            self._weigh_cells()

    def channel(self, cells: Indices, delays: Indices, spare_symbols: int = 0) -> Channel:
        return Channel(self._model.waveform, self._rails(cells, delays, spare_symbols), self.esn0, self.amplitude)

    def soft_bits(self, cells: Indices, delays: Indices, spare_symbols: int = 0) -> SoftBits:
        waveform = self._model.waveform
        return waveform.demap(waveform.combine(self._rails(cells, delays, spare_symbols)), self.esn0)

    def _rails(self, cells: Indices, delays: Indices, spare_symbols: int) -> Samples:
        return _blocks.cell_rails(self._planes, self._table, cells, delays, self._model.symbol_count + spare_symbols)

    def placed(self, row: Channel, cell: int, delay: int) -> Channel:
        return row.placed(self.baseband, self.placement(cell, delay))

    def placement(self, cell: int, delay: int) -> Placement:
        plane, inverted, phase_rad, freq, drift = self._table[cell].tolist()
        middle_sample, period_samples = self._timings[int(plane)]
        tuned_freq = self._prior.freq.center / self.baseband.samples_per_symbol  # cycles a sample
        middle = Placement(
            self._model.symbol_count,
            middle_sample,
            period_samples,
            phase_rad + 2 * np.pi * tuned_freq * (middle_sample - self._reference_sample),
            freq + tuned_freq * period_samples,
            drift,
            bool(inverted),
        )
        return middle.moved(delay - (len(self.delay_weights) - 1) / 2)

    def _take_cells_from(self, estimator: CarrierEstimator) -> None:
        """One carrier a plane, at every turn of the symmetry."""
        waveform, count, delay = self._model.waveform, self._model.symbol_count, self._likeliest_delay
        found = [estimator(waveform.combine(plane)[delay : delay + count]) for plane in self._planes]
        phases_rad, freqs = np.array(found, np.float64).T
        phases_rad += 2 * np.pi * freqs * ((len(self.delay_weights) - 1) / 2 - delay)
        order, step_rad = (-self._plane_weights).argsort(kind="stable").tolist(), 2 * np.pi / waveform.symmetry
        ways = list(product(range(self._sense_count), range(waveform.symmetry)))
        self.cell_weights = normalized(self._plane_weights[order].repeat(len(ways)))
        self._table = np.array(
            [
                (plane, inverted, phases_rad[plane] + turn * step_rad, freqs[plane], 0.0)
                for plane, (inverted, turn) in product(order, ways)
            ]
        )

    def _weigh_cells(self) -> None:
        waveform, (lines, multiple, freqs, drifts, known_lines) = self._model.waveform, self._carrier_lines()
        self.cell_weights, self._table = _kernels.weigh_cells(
            lines,
            multiple,
            known_lines,
            self._plane_weights,
            drifts,
            freqs,
            self._freq_weights(freqs),
            waveform.symmetry * self._model.phase_starts,
            self._sense_count,
            waveform.constellation.mirror_rad,
        )

    def _carrier_lines(self) -> tuple[Samples, int, Floats, Floats, Samples | None]:
        """The blind harmonic for each (plane, drift, frequency), its multiple, both axes, and `_known_lines`."""
        model, prior = self._model, self._prior
        harmonics, multiple = model.waveform.likelihood_harmonic(self._planes, self.esn0)
        drifts: np.ndarray = prior.drift.center + model.drift_step * _whole_steps(prior.drift.reach / model.drift_step)
        # The harmonic's spectrum has `size` bins, and the carrier's own `multiple` times as many.
        size = 1 << math.ceil(math.log2(max(self._window_symbols, 2 / (model.freq_step * multiple))))
        bins = _whole_steps(prior.freq.reach * size * multiple)
        lines = _blocks.spectrum_on_grid(harmonics, bins, size, multiple * drifts)
        # A clear line leaves few frequencies in the running, so they can stand closer.
        spacing = model.freq_step * size * multiple / (2 if np.abs(lines).max() > _CLEAR_LINE else 1)
        bins = bins.take(chosen := _spaced(len(bins) // 2, spacing))
        known_lines = self._known_lines(bins, size * multiple, drifts)
        return lines.take(chosen, axis=-1), multiple, bins / (size * multiple), drifts, known_lines

    def _known_lines(self, bins: Indices, size: int, drifts: Floats) -> Samples | None:
        """For each (plane, drift, frequency, sense). Known symbols weigh cells only when the delay is known."""
        waveform, known = self._model.waveform, self._model.frame_code.known_symbols
        if len(self.delay_weights) > 1 or not known.any() or waveform.has_memory:
            return None
        senses = [known, known.conj()][: self._sense_count]
        lines = [_blocks.spectrum_on_grid(waveform.wipe_off(self._planes, sent), bins, size, drifts) for sent in senses]
        # Half the true weight: the decoder's evidence counts these symbols again.
        return self.esn0 * np.stack(lines, axis=-1)

    def _freq_weights(self, freqs: Floats) -> Floats:
        """The middle of the range, and the frequency of the last frame, are tried first."""
        prior = self._prior
        weights = -((freqs / (prior.freq.reach + 1e-12)) ** 2)
        likely = 0.0 if prior.likely_freq is None else prior.likely_freq - prior.freq.center
        near = np.abs(freqs - likely) < self._model.freq_step
        return weights + _LIKELY_FREQ_BONUS * near


@lru_cache(maxsize=4)
def _spaced(last: int, spacing: float) -> Indices:
    """Indices of the bins from `-last` to `last` that lie about so far apart."""
    return np.rint(_whole_steps(last / spacing) * spacing + last).astype(np.intp).clip(0, 2 * last)


def _whole_steps(reach: float) -> Indices:
    return np.arange(-round(reach), round(reach) + 1)
