"""Every hypothesis about one frame, weighted by all that can be known without the code."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Indices, Samples
from ...modulation.rails import wipe_off
from ...sync.blind_scores import likelihood_harmonic, spectrum_on_grid, timing_candidates
from ...sync.em_steps import carrier_phases_rad
from ...sync.levels import cautious_levels
from ...sync.phase_smoother import phasors
from ...sync.placement import Placement, centred_indices, tune
from .model import FrameModel, Prior

_CLEAR_LINE = 10.0  # nats
_LIKELY_FREQ_BONUS = 3.0
_MIN_LOG_WEIGHT = -25.0
_MAX_CELLS = 20_000


@dataclass(frozen=True)
class Hypotheses:
    """A batch, one entry a hypothesis."""

    cells: Indices
    delays: Indices
    log_priors: Floats

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: Indices | slice | np.ndarray) -> "Hypotheses":
        return Hypotheses(self.cells[chosen], self.delays[chosen], self.log_priors[chosen])

    def joined(self, other: "Hypotheses") -> "Hypotheses":
        return Hypotheses(
            np.concatenate([self.cells, other.cells]),
            np.concatenate([self.delays, other.delays]),
            np.concatenate([self.log_priors, other.log_priors]),
        )


class Grid:
    """A *cell* is a timing, a carrier and a spectrum sense. A hypothesis is a cell and a whole-symbol delay.

    Cells are numbered from the likeliest. Their weights and the delays' are log probabilities, each summing to 1.
    The steps follow from the frame's length: no hypothesis is further from a cell than EM can pull.
    """

    def __init__(self, model: FrameModel, samples: Samples, prior: Prior) -> None:
        self._model, self._prior = model, prior
        self.delay_weights = _normalized(prior.start_weights)
        self._window_symbols = model.symbol_count + len(self.delay_weights) - 1
        self._likeliest_delay = round(np.exp(self.delay_weights) @ np.arange(len(self.delay_weights)))
        self._sample_planes(samples)
        self._weigh_cells()

    def window_rails(self, cells: Indices) -> Samples:
        """Rails that hold the frame at every delay, with each cell's carrier and sense removed."""
        return self._corrected(self._planes[self._plane_of[cells]], self._carriers[cells], cells)

    def frame_rails(self, hypotheses: Hypotheses) -> Samples:
        cells, inverse = np.unique(hypotheses.cells, return_inverse=True)
        windows = sliding_window_view(self.window_rails(cells), self._model.symbol_count, axis=-1)
        return windows[inverse, :, hypotheses.delays]

    def placement(self, cell: int, delay: int) -> Placement:
        middle_sample, period_samples = self._timings[self._plane_of[cell]]
        phase_rad, freq, drift = self._carriers[cell].tolist()
        tuned_freq = self._prior.freq.center / self._model.samples_per_symbol  # cycles a sample
        middle = Placement(
            self._model.symbol_count,
            middle_sample,
            period_samples,
            phase_rad + 2 * np.pi * tuned_freq * (middle_sample - self._reference_sample),
            freq + tuned_freq * period_samples,
            drift,
            bool(self._inverted[cell]),
        )
        return middle.moved(delay - (len(self.delay_weights) - 1) / 2)

    def around(self, cell: int, delay: int, reach: int) -> Hypotheses:
        """A cell at the delays near one."""
        delays = np.arange(max(delay - reach, 0), min(delay + reach + 1, len(self.delay_weights)))
        return Hypotheses(np.full(len(delays), cell), delays, self.cell_weights[cell] + self.delay_weights[delays])

    def _corrected(self, rails: Samples, carriers: Floats, cells: Indices) -> Samples:
        rails *= phasors(-carrier_phases_rad(carriers, self._window_symbols))[:, None]
        return np.conjugate(rails, out=rails, where=self._inverted[cells, None, None])

    def _sample_planes(self, samples: Samples) -> None:
        """One plane of symbols for each likely timing, at unit signal amplitude."""
        model, prior = self._model, self._prior
        nominal = model.samples_per_symbol
        indices = centred_indices(self._window_symbols)
        period = nominal * (1 + prior.slip.center)
        self._reference_sample = middle = prior.start_sample - indices[0] * period
        tuned, origin = tune(
            samples, prior.start_sample, middle + indices[-1] * period, middle, prior.freq.center, nominal
        )

        def plane(delay_symbols: float, slip: float) -> Samples:
            return model.sampler.rails(tuned, middle - origin + nominal * (delay_symbols + (1 + slip) * indices))

        timings = [(0.0, prior.slip.center, 0.0)]
        if nominal > 1 and not prior.timing_known:
            powers = np.abs([plane(quarter / 4, prior.slip.center)[0] for quarter in range(4)]) ** 2
            powers *= (1 + 1 / model.min_esn0) / (powers.mean() + 1e-30)
            found = timing_candidates(powers, model.clock_ripple, prior.slip.reach)
            timings = [(delay, prior.slip.center + slip, weight) for delay, slip, weight in found]
        self._planes = np.stack([plane(delay, slip) for delay, slip, _ in timings])
        self._timings = [(middle + nominal * delay, nominal * (1 + slip)) for delay, slip, _ in timings]
        self._plane_weights = np.array([weight for *_, weight in timings])
        likeliest = self._planes[0, 0, self._likeliest_delay :][: model.symbol_count]
        amplitude, self.esn0 = cautious_levels(model.modulation, likeliest, model.min_esn0)
        self._planes /= np.float32(amplitude)

    def _weigh_cells(self) -> None:
        model, modulation = self._model, self._model.modulation
        lines, multiple, freqs, drifts, known_lines = self._carrier_lines()
        bases = self._plane_weights[:, None, None] + self._freq_weights(freqs)
        # Only carriers whose best phase is in the running are spread over phase and sense.
        ceilings = (bases + np.abs(lines) + np.abs(known_lines).max(axis=-1)).ravel()
        carriers = np.unravel_index(_likeliest(ceilings - ceilings.max()), lines.shape)
        planes, drift_indices, freq_indices = carriers

        steps = modulation.symmetry * max(round(np.pi / (model.phase_tolerance_rad * modulation.symmetry)), 2)
        turns_rad = 2 * np.pi * np.arange(steps) / steps
        phases_rad = np.angle(lines[carriers])[:, None] / multiple + turns_rad
        blind = bases[planes, 0, freq_indices, None] + np.abs(lines[carriers])[:, None] * np.cos(multiple * turns_rad)
        scores = blind[:, None] + (known_lines[carriers][:, :, None] * phasors(-phases_rad)[:, None]).real

        weights = _normalized(scores).ravel()
        kept = _likeliest(weights)
        self.cell_weights = weights[kept]
        rows, senses, turns = np.unravel_index(kept, scores.shape)
        self._plane_of, self._inverted = planes[rows], senses == 1
        self._carriers = np.stack([phases_rad[rows, turns], freqs[freq_indices[rows]], drifts[drift_indices[rows]]], 1)

    def _carrier_lines(self) -> tuple[Samples, int, Floats, Floats, Samples]:
        """The blind harmonic for each (plane, drift, frequency), its multiple, both axes, and `_known_lines`."""
        model, prior = self._model, self._prior
        rolloff = model.plan.link.rolloff
        harmonics = [likelihood_harmonic(model.modulation, rails, self.esn0, rolloff) for rails in self._planes]
        multiple = harmonics[0][1]
        drifts: np.ndarray = prior.drift.center + model.drift_step * _whole_steps(prior.drift.reach / model.drift_step)
        # The harmonic's spectrum has `size` bins, and the carrier's own `multiple` times as many.
        size = 1 << int(np.ceil(np.log2(max(self._window_symbols, 2 / (model.freq_step * multiple)))))
        bins = _whole_steps(prior.freq.reach * size * multiple)
        lines = np.stack([spectrum_on_grid(harmonic, bins, size, multiple * drifts) for harmonic, _ in harmonics])
        # A clear line leaves few frequencies in the running, so they can stand closer.
        spacing = model.freq_step * size * multiple / (2 if np.abs(lines).max() > _CLEAR_LINE else 1)
        chosen = np.rint(_whole_steps(bins[-1] / spacing) * spacing).astype(np.intp).clip(bins[0], bins[-1]) - bins[0]
        known_lines = self._known_lines(bins[chosen], size * multiple, drifts)
        return lines[..., chosen], multiple, bins[chosen] / (size * multiple), drifts, known_lines

    def _known_lines(self, bins: Indices, size: int, drifts: Floats) -> Samples:
        """For each (plane, drift, frequency, sense). Known symbols weigh cells only when the delay is known."""
        model = self._model
        known = model.frame_code.known_symbols
        senses = [known, known.conj()] if model.modulation.bits_per_symbol > 1 else [known]
        if len(self.delay_weights) > 1 or not known.any() or model.modulation.differential:
            return np.zeros((len(self._planes), len(drifts), len(bins), len(senses)), np.complex64)
        lines = [
            [spectrum_on_grid(wipe_off(rails, sent), bins, size, drifts) for sent in senses] for rails in self._planes
        ]
        # Half the true weight: the decoder's evidence counts these symbols again.
        return self.esn0 * np.moveaxis(np.array(lines), 1, -1)

    def _freq_weights(self, freqs: Floats) -> Floats:
        """The middle of the range, and the frequency of the last frame, are tried first."""
        prior = self._prior
        weights = -((freqs / (prior.freq.reach + 1e-12)) ** 2)
        likely = 0.0 if prior.likely_freq is None else prior.likely_freq - prior.freq.center
        near = np.abs(freqs - likely) < self._model.freq_step
        return weights + _LIKELY_FREQ_BONUS * near


def _likeliest(log_weights: Floats) -> Indices:
    """Indices of the weights worth keeping, largest first."""
    kept = np.flatnonzero(log_weights > _MIN_LOG_WEIGHT)
    return kept[np.argsort(-log_weights[kept], kind="stable")[:_MAX_CELLS]]


def _whole_steps(reach: float) -> Indices:
    return np.arange(-round(reach), round(reach) + 1)


def _normalized(log_weights: Floats) -> Floats:
    relative = log_weights - log_weights.max()
    return relative - np.log(np.exp(np.maximum(relative, -60)).sum())
