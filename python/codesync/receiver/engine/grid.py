"""The cells of a steady carrier: a grid over timing, drift, frequency, phase and spectrum sense."""

import math

import numpy as np

from ... import _blocks
from ...arrays import Floats, Indices, Samples
from ...channel.baseband import Baseband
from ...channel.placement import Placement
from ...channel.state import Channel
from ...sync.blind_scores import spectrum_on_grid
from .cells import Cells, normalized
from .model import CarrierEstimator, FrameModel, Prior

_CLEAR_LINE = 10.0  # nats
_LIKELY_FREQ_BONUS = 3.0  # nats
_MIN_LOG_WEIGHT = -25.0  # far under any error rate, since the weights rest on one harmonic
_MAX_CELLS = 20_000


class Grid(Cells):
    """The steps follow from the frame's length: no hypothesis is further from a cell than EM can pull."""

    is_steady = True

    def __init__(self, model: FrameModel, baseband: Baseband, prior: Prior) -> None:
        super().__init__(model, baseband, prior)
        if estimator := model.choices.carrier_estimator:
            self._take_cells_from(estimator)
        else:
            self._weigh_cells()

    def channel(self, cells: Indices, delays: Indices, spare_symbols: int = 0) -> Channel:
        count = self._model.symbol_count + spare_symbols
        planes, rail, symbol = self._planes, *self._planes.strides[1:]
        shape = len(planes), self._window_symbols - count + 1, planes.shape[1], count
        windows: Samples = np.ndarray(shape, planes.dtype, planes, strides=(planes.strides[0], symbol, rail, symbol))
        carriers, shifts = self._carriers[cells], delays + (count - self._window_symbols) / 2
        sweeps = carriers[:, 2] * shifts
        carriers[:, 0] += np.pi * shifts * (2 * carriers[:, 1] + sweeps)
        carriers[:, 1] += sweeps
        rails = _blocks.remove_carriers(windows[self._plane_of[cells], delays], carriers)
        rails.imag *= self._senses[cells, None, None]
        return Channel(self._model.waveform, rails, self.esn0, self.amplitude)

    def placed(self, row: Channel, cell: int, delay: int) -> Channel:
        return row.placed(self.baseband, self.placement(cell, delay))

    def placement(self, cell: int, delay: int) -> Placement:
        middle_sample, period_samples = self._timings[self._plane_of[cell]]
        phase_rad, freq, drift = self._carriers[cell].tolist()
        tuned_freq = self._prior.freq.center / self.baseband.samples_per_symbol  # cycles a sample
        middle = Placement(
            self._model.symbol_count,
            middle_sample,
            period_samples,
            phase_rad + 2 * np.pi * tuned_freq * (middle_sample - self._reference_sample),
            freq + tuned_freq * period_samples,
            drift,
            bool(self._senses[cell] < 0),
        )
        return middle.moved(delay - (len(self.delay_weights) - 1) / 2)

    def _take_cells_from(self, estimator: CarrierEstimator) -> None:
        """One carrier a plane, at every turn of the symmetry."""
        waveform, count, delay = self._model.waveform, self._model.symbol_count, self._likeliest_delay
        found = [estimator(waveform.combine(plane)[delay : delay + count]) for plane in self._planes]
        phases_rad, freqs = np.array(found, np.float64).T
        phases_rad += 2 * np.pi * freqs * ((len(self.delay_weights) - 1) / 2 - delay)
        scores = np.broadcast_to(self._plane_weights[:, None, None], (len(found), self._sense_count, waveform.symmetry))
        self.cell_weights, planes, inverted, turns = _ranked(scores)
        self._plane_of, self._senses = planes, (1 - 2 * inverted).astype(np.float32)
        self._carriers = np.array(
            [phases_rad[planes] + turns * 2 * np.pi / waveform.symmetry, freqs[planes], 0 * turns]
        ).T

    def _weigh_cells(self) -> None:
        lines, multiple, freqs, drifts, known_lines = self._carrier_lines()
        strengths = np.abs(lines)
        bases = self._plane_weights[:, None, None] + self._freq_weights(freqs)
        ceilings = bases + strengths if known_lines is None else bases + strengths + np.abs(known_lines).max(axis=-1)
        # Only carriers whose best phase is in the running are spread over phase and sense.
        carriers = np.unravel_index(_likeliest(ceilings.ravel() - ceilings.max()), lines.shape)
        planes, drift_indices, freq_indices = carriers

        steps = self._model.waveform.symmetry * self._model.phase_starts
        turns_rad = np.arange(steps) * (2 * np.pi / steps)
        phases_rad: np.ndarray = np.angle(lines[carriers])[:, None] / multiple + turns_rad
        blind = bases[planes, 0, freq_indices, None] + strengths[carriers][:, None] * np.cos(multiple * turns_rad)
        if known_lines is None:
            self.cell_weights, rows, inverted, turns = _ranked_twins(blind, multiple, self._sense_count)
        else:
            known = (known_lines[carriers][:, :, None] * _blocks.phasors(-phases_rad)[:, None]).real
            self.cell_weights, rows, inverted, turns = _ranked(blind[:, None] + known)
        self._plane_of, self._senses = planes[rows], (1 - 2 * inverted).astype(np.float32)
        mirror_rad = inverted * self._model.waveform.constellation.mirror_rad
        self._carriers = np.array(
            [phases_rad[rows, turns] + mirror_rad, freqs[freq_indices][rows], drifts[drift_indices][rows]]
        ).T

    def _carrier_lines(self) -> tuple[Samples, int, Floats, Floats, Samples | None]:
        """The blind harmonic for each (plane, drift, frequency), its multiple, both axes, and `_known_lines`."""
        model, prior = self._model, self._prior
        harmonics, multiple = model.waveform.likelihood_harmonic(self._planes, self.esn0)
        drifts: np.ndarray = prior.drift.center + model.drift_step * _whole_steps(prior.drift.reach / model.drift_step)
        # The harmonic's spectrum has `size` bins, and the carrier's own `multiple` times as many.
        size = 1 << math.ceil(math.log2(max(self._window_symbols, 2 / (model.freq_step * multiple))))
        bins = _whole_steps(prior.freq.reach * size * multiple)
        lines = spectrum_on_grid(harmonics, bins, size, multiple * drifts)
        # A clear line leaves few frequencies in the running, so they can stand closer.
        spacing = model.freq_step * size * multiple / (2 if np.abs(lines).max() > _CLEAR_LINE else 1)
        last = len(bins) // 2
        chosen = np.rint(_whole_steps(last / spacing) * spacing + last).astype(np.intp)
        chosen[0], chosen[-1] = max(chosen[0], 0), min(chosen[-1], 2 * last)
        known_lines = self._known_lines(bins[chosen], size * multiple, drifts)
        return lines[..., chosen], multiple, bins[chosen] / (size * multiple), drifts, known_lines

    def _known_lines(self, bins: Indices, size: int, drifts: Floats) -> Samples | None:
        """For each (plane, drift, frequency, sense). Known symbols weigh cells only when the delay is known."""
        waveform, known = self._model.waveform, self._model.frame_code.known_symbols
        if len(self.delay_weights) > 1 or not known.any() or waveform.has_memory:
            return None
        senses = [known, known.conj()][: self._sense_count]
        lines = [spectrum_on_grid(waveform.wipe_off(self._planes, sent), bins, size, drifts) for sent in senses]
        # Half the true weight: the decoder's evidence counts these symbols again.
        return self.esn0 * np.stack(lines, axis=-1)

    def _freq_weights(self, freqs: Floats) -> Floats:
        """The middle of the range, and the frequency of the last frame, are tried first."""
        prior = self._prior
        weights = -((freqs / (prior.freq.reach + 1e-12)) ** 2)
        likely = 0.0 if prior.likely_freq is None else prior.likely_freq - prior.freq.center
        near = np.abs(freqs - likely) < self._model.freq_step
        return weights + _LIKELY_FREQ_BONUS * near


def _ranked(scores: Floats) -> tuple[Floats, Indices, Indices, Indices]:
    """The weights worth keeping of scores by (carrier, sense, turn), largest first, and those three indices."""
    weights = normalized(scores.ravel())
    kept = _likeliest(weights)
    carriers, senses, turns = np.unravel_index(kept, scores.shape)
    return weights[kept], carriers, senses, turns


def _ranked_twins(scores: Floats, symmetry: int, sense_count: int) -> tuple[Floats, Indices, Indices, Indices]:
    """The same for scores by (carrier, turn) that repeat with the symmetry, of which only one period is sorted."""
    period, twins = scores.shape[1] // symmetry, np.arange(sense_count * symmetry)
    weights = normalized(scores[:, :period].ravel()) - math.log(len(twins))
    kept = _likeliest(weights)[: _MAX_CELLS // len(twins)]
    senses = np.arange(len(kept) * len(twins)) // symmetry % sense_count
    turns = (kept[:, None] % period + twins % symmetry * period).ravel()
    return weights[kept].repeat(len(twins)), (kept // period).repeat(len(twins)), senses, turns


def _likeliest(log_weights: Floats) -> Indices:
    """Indices of the weights worth keeping, largest first."""
    (kept,) = (log_weights > _MIN_LOG_WEIGHT).nonzero()
    return kept[(-log_weights[kept]).argsort(kind="stable")[:_MAX_CELLS]]


def _whole_steps(reach: float) -> Indices:
    return np.arange(-round(reach), round(reach) + 1)
