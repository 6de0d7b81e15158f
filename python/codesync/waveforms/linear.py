"""Points of a constellation in pulses, one a symbol. Other waveforms say where they differ from this one.

*Rails* are matched-filter samples, shaped (..., rail, symbol): one rail for each time at which a symbol is sampled.
Rails can be rotated freely. *Symbols* are rails combined, at unit amplitude and with the carrier removed, along the
last axis. `esn0` is linear, and broadcasts against them. A `prior` holds soft bits, `bits_per_symbol` for each symbol.
"""

import cmath
import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _blocks, _kernels
from ..arrays import Bits, Floats, Samples, SoftBits, scaled
from .constellation import BPSK, QPSK, Constellation
from .pulse import Pulse
from .tracking import States, Table, Tracker

_QPSK_LEVEL, _QPSK_GAIN = np.float32(math.sqrt(0.5)), np.float32(math.sqrt(8))
_MAGNITUDE_STEPS, _LARGEST_MAGNITUDE = 32, 8  # of the likelihood's table, in units of the signal's amplitude

Orientation = tuple[int, bool]
"""Steps of the constellation's symmetry, and whether the spectrum is inverted."""


class RailPairing(NamedTuple):
    """How I and Q may have been paired, besides any rotation or inversion."""

    exchanged: bool = False
    """Q carries the first bit of each pair."""
    skew_symbols: int = 0
    """By which Q comes early."""


class Linear:
    rail_delays_symbols: tuple[float, ...] = (0.0,)
    rail_pairings: tuple[RailPairing, ...] = (RailPairing(),)
    phase_ambiguity_rad = math.tau
    """The least turn of the whole signal that changes no bit."""
    shows_spectrum_sense = True
    has_carrier = False
    """Whether an unmodulated one is sent too."""
    keys_frequency = False
    """Whether it is FSK, so that one real channel is a discriminator's output."""
    has_memory = False
    """Whether a symbol's bits can be read only with the help of the symbol before."""
    symbols_per_point = 1
    """How many of a link's symbols, as `sym_rate` counts them, make one of its own."""

    def __init__(self, constellation: Constellation, pulse: Pulse) -> None:
        self.constellation, self.pulse = constellation, pulse
        self.points, self.bits_per_symbol = constellation.points, constellation.bits_per_symbol
        self.symmetry, self.dimensions = constellation.symmetry, constellation.dimensions
        self.senses = (False, True)[: self.dimensions]
        """Of the spectrum, as far as they differ."""
        self.orientations: list[Orientation] = [(turn, sense) for sense, turn in product(self.senses, self._rotations)]
        """Every way in which the same points can carry other bits. The first changes nothing."""
        self._is_bpsk, self._is_qpsk = (np.array_equal(self.points, each.points) for each in (BPSK, QPSK))

    @property
    def _rotations(self) -> range:
        return range(self.symmetry)

    @property
    def bandwidth(self) -> float:
        """As `Pulse.bandwidth`, for the whole signal. So is `passband`."""
        return self.pulse.bandwidth

    @property
    def passband(self) -> float:
        return self.pulse.passband

    @property
    def is_plain_psk(self) -> bool:
        """Whether its points lie evenly on a circle, and one matched filter's samples give them."""
        is_keyed = self.has_carrier or self.keys_frequency
        return len(self.points) == self.symmetry and len(self.rail_delays_symbols) == 1 and not is_keyed

    @property
    def data_share(self) -> float:
        """Of the power sent."""
        return 1.0

    # Sending

    def map(self, bits: Bits, previous: complex | None = None) -> Samples:
        """Symbols for the bits along the last axis, to follow a `previous` one. Zeros fill the last symbol."""
        return self._look_up(self.points, bits)

    def map_like(self, bits: Bits, symbols: Samples) -> Samples:
        """As `map`, after whichever symbol makes them most like those, but for the phase's ambiguity."""
        return self.map(bits)

    def _look_up(self, points: Samples, bits: Bits) -> Samples:
        width = self.bits_per_symbol
        if spare := -bits.shape[-1] % width:
            bits = np.concatenate([bits, np.zeros((*bits.shape[:-1], spare), np.uint8)], axis=-1)
        return _kernels.map_bits(points, bits).reshape(*bits.shape[:-1], bits.shape[-1] // width)

    def known_symbols(self, bits: Bits, is_known: NDArray[np.bool_]) -> Samples:
        """Those that the known bits fix, but for the phase's ambiguity, and 0 for the others."""
        return self.map(bits) * is_known.reshape(-1, self.bits_per_symbol).all(axis=1)

    def shape(self, symbols: Samples, times_symbols: Floats, origin_symbols: float = 0.0) -> Samples:
        """The baseband signal. Symbol k peaks at time k, and the mean power is 1. So many symbols were sent before."""
        return self.pulse.shape(symbols, times_symbols)

    def origin_after(self, origin_symbols: float, sent: Samples) -> float:
        """For `shape`, once those symbols have gone too."""
        return origin_symbols + len(sent)

    # Rails

    def at_symbol_rate(self) -> "Linear":
        """What is left of the waveform in another demodulator's symbols."""
        return self

    def combine(self, rails: Samples) -> Samples:
        return rails[..., 0, :]

    def wipe_off(self, rails: Samples, symbols: Samples) -> Samples:
        """Removes the modulation, given the symbols or their means. What is left is the carrier."""
        return rails[..., 0, :] * symbols.conj()

    def reoriented(self, symbols: Samples, rotation: int, inverted_spectrum: bool) -> Samples:
        """Undoes `rotation` steps of the symmetry, and then an inverted spectrum."""
        turned = symbols * np.complex64(cmath.exp(-2j * cmath.pi * rotation / self.symmetry))
        return turned.conj() if inverted_spectrum else turned

    @property
    def half_turn_complements(self) -> bool:
        """Whether a half turn inverts every bit."""
        bits = self.constellation.bits
        return self.symmetry > 1 and bool((bits[self.constellation.nearest_labels(-self.points)] != bits).all())

    def late_readings(self, symbols: Samples) -> Iterator[tuple[Samples, float, Orientation]]:
        """Other symbols that the same signal holds, with the delay in symbols and the orientation that give them."""
        return iter(())

    def stream_reading(self, bit_offset: int, period_bits: int, inverted: bool) -> tuple[float, Orientation]:
        """The true delay and orientation of a code whose periods were found so many bits into the symbols."""
        return 0.0, (0, inverted)

    # Blind lines

    @property
    def clock_ripple(self) -> float:
        return self.pulse.clock_ripple

    def harmonic(self, rails: Samples) -> tuple[Samples, int]:
        """Removes the modulation blindly. Gives a multiple of the carrier's phase, and which multiple.

        This is the nonlinearity of Viterbi and Viterbi (1983) with the magnitude squared. Points of several
        magnitudes get the plain power, since the outer ones carry the line.
        """
        if self.constellation.kurtosis > 1.01 or self.symmetry == 1:
            return self.plain_power(rails)
        line = complex((self.points**self.symmetry).mean())
        if abs(line.imag) < 1e-3:
            return _blocks.harmonics(rails[..., 0, :], self.symmetry, line.real), self.symmetry
        return _blocks.harmonics(rails[..., 0, :], self.symmetry) * np.complex64(line.conjugate()), self.symmetry

    def plain_power(self, rails: Samples) -> tuple[Samples, int]:
        """As `harmonic`, with the magnitude raised to the full power too."""
        return rails[..., 0, :] ** self.symmetry * (self.points**self.symmetry).mean().conj(), self.symmetry

    def likelihood_harmonic(self, rails: Samples, esn0: float) -> tuple[Samples, int]:
        """z and M such that the uncoded log-likelihood of a phase is about sum(Re(z exp(-j M phase))) plus a constant.

        It is the first term of the likelihood's Fourier series in phase. The rails have unit signal amplitude.
        """
        symbols = rails[..., 0, :]
        powers = symbols.real**2 + symbols.imag**2 + np.float32(1e-12)
        weights = _harmonic_weights(self.constellation, round(2 * 10 * math.log10(esn0)) / 2)
        indices = np.minimum(np.sqrt(powers) * _MAGNITUDE_STEPS + 0.5, len(weights) - 1).astype(np.intp)
        raised = _blocks.harmonics(symbols, self.symmetry) if self.symmetry > 1 else symbols * np.sqrt(powers)
        return raised * (weights.take(indices) / powers), self.symmetry

    def blind_estimator(self, samples_per_symbol: int, *ranges: float) -> _blocks.BlindEstimator:
        """`ranges` are those of frequency, drift and clock."""
        is_offset = len(self.rail_delays_symbols) > 1
        return _blocks.BlindEstimator(
            samples_per_symbol, self.pulse.compiled, max(self.symmetry, 2), is_offset, *ranges
        )

    def track_reader(self, samples_per_symbol: int, segment_symbols: int, max_drift: float) -> _blocks.TrackReader:
        is_offset = len(self.rail_delays_symbols) > 1
        return _blocks.TrackReader(samples_per_symbol, segment_symbols, max_drift, self.pulse.compiled, is_offset)

    # Inference on a Gaussian channel. It is exact, except that priors count as at most 20 in size.

    def demap(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits | None = None) -> SoftBits:
        """The soft bits of each symbol, in the order sent. With a `prior` they are extrinsic."""
        esn0 = np.asarray(esn0, np.float32)
        if self._is_bpsk:
            return 4 * esn0 * symbols.real
        if self._is_qpsk:
            return scaled(symbols, _QPSK_GAIN * esn0).view(np.float32)
        symbols, esn0 = _in_runs(symbols, esn0)
        shape = self._bit_shape(symbols)
        priors = None if prior is None else np.broadcast_to(prior, shape)
        return _kernels.demap(self.points, symbols, esn0, priors).reshape(shape)

    def moments(self, symbols: Samples, esn0: ArrayLike, prior: SoftBits) -> tuple[Samples, NDArray[np.float32]]:
        """The posterior mean of each symbol, and its posterior power averaged along the last axis."""
        if self._is_bpsk or self._is_qpsk:
            biases = np.tanh(0.5 * (self.demap(symbols, esn0) + prior), dtype=np.float32)
            powers = np.ones(biases.shape[:-1], np.float32)
            if self._is_bpsk:
                return biases.astype(np.complex64), powers
            return np.ascontiguousarray(biases * _QPSK_LEVEL).view(np.complex64), powers
        symbols, esn0 = _in_runs(symbols, np.asarray(esn0, np.float32))
        priors = np.broadcast_to(prior, self._bit_shape(symbols))
        means, powers = _kernels.symbol_moments(self.points, symbols, esn0, priors)
        return means.reshape(symbols.shape), powers.reshape(symbols.shape).mean(axis=-1)

    def uncoded_log_likelihood(self, symbols: Samples, esn0: ArrayLike) -> NDArray[np.float32]:
        """For each symbol y, the log-likelihood ratio of a random point a against noise alone.

        That is log mean exp(esn0 (2 Re(y conj a) - |a|^2)). Its sum holds the gamma of Herzet (2010).
        """
        symbols, runs = _in_runs(symbols, np.asarray(esn0, np.float32))
        return _kernels.uncoded_log_likelihood(self.points, symbols, runs).reshape(symbols.shape)

    @cached_property
    def phase_states(self) -> States:
        """For inference under a phase that takes a random walk."""
        return States.of_points(self.points[None], self.symmetry)

    def tracker(self, rails: Samples, esn0: Table) -> Tracker:
        return Tracker(self.phase_states, rails, esn0)

    def _bit_shape(self, symbols: np.ndarray) -> tuple[int, ...]:
        return (*symbols.shape[:-1], symbols.shape[-1] * self.bits_per_symbol)


def _in_runs(symbols: Samples, esn0: NDArray[np.float32]) -> tuple[Samples, NDArray[np.float32]]:
    """Broadcasts both, but keeps one Es/N0 a row where it does not change along the row."""
    shape = np.broadcast_shapes(symbols.shape, esn0.shape)
    if esn0.size > 1:
        esn0 = np.broadcast_to(esn0, (*shape[:-1], esn0.shape[-1]))
    return np.broadcast_to(symbols, shape), esn0


@lru_cache(maxsize=256)
def _harmonic_weights(constellation: Constellation, esn0_db: float) -> np.ndarray:
    """The Fourier coefficient at each magnitude. It is real for points that are their own mirror image."""
    turns = np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
    magnitudes = np.arange(_LARGEST_MAGNITUDE * _MAGNITUDE_STEPS) / _MAGNITUDE_STEPS
    symbols = np.outer(magnitudes, turns ** (1 / constellation.symmetry)).astype(np.complex64)
    esn0 = np.array(10 ** (esn0_db / 10), np.float32)
    likelihoods = _kernels.uncoded_log_likelihood(constellation.points, symbols, esn0).reshape(symbols.shape)
    weights = 2 * np.mean(likelihoods * turns.conj(), axis=1)
    is_real = np.abs(weights.imag).max() < 1e-3 * np.abs(weights).max()
    return weights.real.astype(np.float32) if is_real else weights.astype(np.complex64)
