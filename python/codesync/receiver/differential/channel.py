"""What is known of one signal's timing, carrier, levels and echoes, and the steps that improve it."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Samples, SoftBits
from ...sync.em_steps import PROBE_DELAYS_SYMBOLS, timing_step
from ...sync.phase_smoother import phasors, turned_back
from ...sync.phase_trellis import PhasePosterior, PhaseTrellis
from ...sync.placement import centred_indices
from .baseband import Baseband
from .carrier_paths import steadied

_WALKS_RAD = (0.012, 0.02, 0.032, 0.05, 0.08, 0.13)
_FREQ_BLOCK_SYMBOLS = 32
_FREQ_MEDIAN_BLOCKS = 11
_AMPLITUDE_SYMBOLS = 161
_NOISE_SYMBOLS = 641
_CLICK_SYMBOLS = 5
_CLICK_POWER = 5.0
_MAX_ESN0 = 6.0
_ECHO_SYMBOLS = 3
_ECHO_ERRORS = 2.5


@dataclass
class Channel:
    """One value a symbol in each array. Every `fit_` method is a step of EM, given the trellis's posterior."""

    baseband: Baseband
    positions: Floats
    carrier_rad: Floats
    """Removed after the matched filter. The trellis follows the rest."""
    received: Samples
    echoes: Samples
    """What other symbols add to each, through a pulse that is not the nominal one or a folded spectrum."""
    amplitude: Floats
    noise: Floats
    walk_rad: float = 0.05

    @classmethod
    def blind(cls, baseband: Baseband, positions: Floats) -> "Channel":
        received = baseband.at(positions)
        half = _local_mean(np.abs(received) ** 2, _NOISE_SYMBOLS) / 2
        channel = cls(baseband, positions, np.zeros(len(half)), received, np.zeros_like(received), np.sqrt(half), half)
        nothing = np.zeros(len(positions), np.float32)
        for step in range(3):
            posterior = channel.smooth(nothing)
            channel.fit_levels(posterior)
            if step:
                channel.fit_echoes(posterior)
            if step == 1:
                channel.fit_carrier(posterior)
        channel.fit_walk(nothing)
        return channel

    def part(self, first: int, count: int) -> "Channel":
        arrays = ("positions", "carrier_rad", "received", "echoes", "amplitude", "noise")
        return replace(self, **{name: getattr(self, name)[first : first + count] for name in arrays})

    @property
    def symbols(self) -> Samples:
        return turned_back(self.received - self.echoes, self.carrier_rad)

    def smooth(self, prior: SoftBits, later_prior: SoftBits | None = None) -> PhasePosterior:
        return self._trellis().smooth(prior, self.walk_rad, later_prior)

    def residual_rad(self, posterior: PhasePosterior) -> Floats:
        """The carrier's phase in `symbols`, but for half a turn."""
        return np.unwrap(np.angle(posterior.squares).astype(np.float64)) / 2

    def fit_walk(self, prior: SoftBits) -> None:
        trellis = self._trellis()
        index = _WALKS_RAD.index(self.walk_rad)
        nearby = _WALKS_RAD[max(index - 1, 0) : index + 2]
        self.walk_rad = max(nearby, key=lambda walk_rad: trellis.log_likelihood(prior, walk_rad))

    def fit_levels(self, posterior: PhasePosterior) -> None:
        symbols = self.symbols
        along = (symbols * posterior.means.conj()).real
        self.amplitude = _local_mean(along, _AMPLITUDE_SYMBOLS)
        errors = np.abs(symbols) ** 2 - 2 * self.amplitude * along + self.amplitude**2
        self.noise = _local_mean(errors, _NOISE_SYMBOLS)
        self.noise = np.maximum(self.noise, _local_mean(errors, _CLICK_SYMBOLS) - (_CLICK_POWER - 1) * self.noise)

    def fit_carrier(self, posterior: PhasePosterior) -> None:
        """Only the frequency's running median is taken over, so that a slip of the trellis can still be undone."""
        knots = np.arange(0, len(self.positions), _FREQ_BLOCK_SYMBOLS)
        steps_rad = np.diff((self.carrier_rad + self.residual_rad(posterior))[knots]) / _FREQ_BLOCK_SYMBOLS
        middles = knots[1:] - _FREQ_BLOCK_SYMBOLS / 2
        path_rad = self.baseband.removed_rad(self.positions)
        steps_rad = steadied(steps_rad + np.diff(path_rad[knots]) / _FREQ_BLOCK_SYMBOLS, _FREQ_MEDIAN_BLOCKS)
        self.carrier_rad = np.interp(np.arange(len(path_rad)), middles, steps_rad).cumsum() - (path_rad - path_rad[0])

    def fit_timing(self, posterior: PhasePosterior) -> None:
        period = self.baseband.plan.samples_per_symbol
        reference = (posterior.means * phasors(self.carrier_rad)).conj() * self._weights()
        early, late = (self.baseband.at(self.positions + period * delay) for delay in PROBE_DELAYS_SYMBOLS[::2])
        probes = np.stack([early, self.received, late]) * reference
        delay, stretch = timing_step(probes, self.baseband.plan.link.rolloff)
        self.positions = self.positions + period * (delay + stretch * centred_indices(len(reference)))
        self.received = self.baseband.at(self.positions)

    def fit_echoes(self, posterior: PhasePosterior) -> None:
        """Least squares on the neighbours' soft symbols, and in audio on their image beyond 0 Hz."""
        plan, residual_rad = self.baseband.plan, self.residual_rad(posterior)
        sent = (self.amplitude * turned_back(posterior.means, residual_rad).real).astype(np.float32)
        phases_rad = self.carrier_rad + residual_rad
        shifted = np.lib.stride_tricks.sliding_window_view(np.pad(sent, _ECHO_SYMBOLS), len(sent))
        terms = np.delete(shifted, _ECHO_SYMBOLS, axis=0) * phasors(phases_rad)
        if plan.real_input:
            tuning_rad = 2 * np.pi * plan.search.center_hz / plan.rate_hz * self.positions
            image = phasors(-phases_rad - 2 * (tuning_rad + self.baseband.removed_rad(self.positions)))
            terms = np.concatenate([terms, shifted * image])
        errors = self.received - sent * phasors(phases_rad)
        energy = float(sent @ sent) + 1e-20
        taps = terms.conj() @ errors / energy
        # A tap that noise could explain would only add noise.
        taps *= np.abs(taps) ** 2 > _ECHO_ERRORS**2 * np.mean(np.abs(errors) ** 2) / energy
        self.echoes = taps @ terms

    def _weights(self) -> np.ndarray:
        noise = np.maximum(self.noise, self.amplitude**2 / _MAX_ESN0)
        return (2 * self.amplitude / np.maximum(noise, 1e-4 * noise.mean() + 1e-30)).astype(np.float32)

    def _trellis(self) -> PhaseTrellis:
        return PhaseTrellis(self.symbols * self._weights())


def _local_mean(values: np.ndarray, width: int) -> Floats:
    """Under a triangular window, and never below 0."""
    from scipy.ndimage import uniform_filter1d

    return np.maximum(uniform_filter1d(uniform_filter1d(values, width, output=np.float64), width), 0)
