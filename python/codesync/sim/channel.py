"""A Gaussian channel with delay, phase, frequency, Doppler and clock error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import Floats, Samples
from ..errors import CodesyncError
from ..link.description import Link, framing_of
from ..link.search_range import is_symbol_spaced, search_range
from ..link.transmitter import PULSE_TAIL_SYMBOLS, channel_bits, waveform
from ..sync.phase_smoother import phasors

_DELAY_RANGE_SYMBOLS = (100, 400)
_TRAILING_SYMBOLS = 100


@dataclass(frozen=True)
class Offsets:
    """What the channel did to a transmission. Frequency and phase are those at its first symbol."""

    delay_symbols: float
    freq_offset_hz: float
    drift_hz_per_s: float
    clock_error_ppm: float
    phase_rad: float
    inverted_spectrum: bool


@dataclass(frozen=True)
class Simulation:
    samples: Samples
    esn0_db: float
    sample_offsets: Floats
    """Where each frame's first symbol peaks."""
    offsets: Offsets


def simulate(
    link: Link,
    payloads: Sequence[bytes],
    ebn0_db: float,
    sample_rate_hz: float,
    rng: np.random.Generator,
    **fixed: float,
) -> Simulation:
    """Send the payloads through the channel.

    Every unknown is drawn from the link's ranges, unless a keyword fixes it: `delay_symbols`, `freq_offset_hz`,
    `drift_hz_per_s`, `clock_error_ppm`, `phase_rad` or `inverted_spectrum`.
    """
    if unknown := set(fixed) - {field.name for field in fields(Offsets)}:
        raise CodesyncError(f"the channel has no setting {min(unknown)!r}; see help(simulate)")
    if math.isnan(ebn0_db) or ebn0_db < -100:
        raise CodesyncError(f"Eb/N0 is {ebn0_db:g} dB; give a level above -100")
    framing = framing_of(link)
    symbols = framing.modulation.map(channel_bits(link, payloads))
    offsets = replace(_draw_offsets(link, sample_rate_hz, len(symbols), rng), **fixed)  # type: ignore[arg-type]
    samples_per_symbol = sample_rate_hz / link.sym_rate
    stretch = 1 + 1e-6 * offsets.clock_error_ppm
    length_symbols = offsets.delay_symbols + (len(symbols) + PULSE_TAIL_SYMBOLS + _TRAILING_SYMBOLS) / stretch
    elapsed_symbols = np.arange(int(length_symbols * samples_per_symbol)) / samples_per_symbol
    elapsed_symbols -= offsets.delay_symbols
    samples = _propagate(link, symbols, elapsed_symbols, offsets, is_symbol_spaced(link, sample_rate_hz))

    esn0_db = ebn0_db + 10 * math.log10(framing.payload_bits_per_symbol)
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    samples += noise * np.float32(math.sqrt(samples_per_symbol / 2) * 10 ** (-esn0_db / 20))
    starts_symbols = offsets.delay_symbols + np.arange(len(payloads)) * framing.frame_symbols / stretch
    return Simulation(samples, esn0_db, starts_symbols * samples_per_symbol, offsets)


def _draw_offsets(link: Link, sample_rate_hz: float, symbol_count: int, rng: np.random.Generator) -> Offsets:
    """The carrier stays inside the link's range, and the signal inside the sampled band, to the end."""
    search = search_range(link, sample_rate_hz)
    symbol_spaced = is_symbol_spaced(link, sample_rate_hz)
    room_hz = (sample_rate_hz - (1 + link.rolloff) * link.sym_rate) / 2 - abs(search.center_hz)
    reach_hz = search.max_error_hz if symbol_spaced else min(search.max_error_hz, max(room_hz, 0.0))
    duration_s = symbol_count / link.sym_rate
    drift = rng.uniform(-1, 1) * min(search.max_drift_hz_per_s, 2 * reach_hz / duration_s)
    sweep_hz = drift * duration_s
    middle_hz = search.center_hz + rng.uniform(-1, 1) * (reach_hz - abs(sweep_hz) / 2)
    delay_symbols = rng.uniform(*_DELAY_RANGE_SYMBOLS)
    clock_error_ppm = rng.uniform(-1, 1) * link.max_clock_error_ppm
    return Offsets(
        delay_symbols=round(delay_symbols) if symbol_spaced else delay_symbols,
        freq_offset_hz=middle_hz - sweep_hz / 2,
        drift_hz_per_s=drift,
        clock_error_ppm=0.0 if symbol_spaced else clock_error_ppm,
        phase_rad=rng.uniform(-np.pi, np.pi),
        inverted_spectrum=bool(rng.integers(2)),
    )


def _propagate(link: Link, symbols: Samples, elapsed_symbols: Floats, offsets: Offsets, symbol_spaced: bool) -> Samples:
    """The noiseless signal, at times counted from the first symbol on the receiver's clock."""
    if symbol_spaced:
        indices = np.rint(elapsed_symbols).astype(np.intp)
        samples = symbols.take(indices, mode="clip") * ((indices >= 0) & (indices < len(symbols)))
    else:
        samples = waveform(link, symbols, elapsed_symbols * (1 + 1e-6 * offsets.clock_error_ppm))
    if offsets.inverted_spectrum:
        samples = samples.conj()
    elapsed_s = elapsed_symbols / link.sym_rate
    cycles = elapsed_s * (offsets.freq_offset_hz + 0.5 * offsets.drift_hz_per_s * elapsed_s)
    return samples * phasors(2 * np.pi * cycles + offsets.phase_rad)
