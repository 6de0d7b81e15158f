"""A Gaussian channel with delay, phase, frequency, Doppler, clock error and phase noise."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _blocks
from ..arrays import Floats, Samples
from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.search_range import is_symbol_spaced, search_range
from ..link.transmitter import PULSE_TAIL_SYMBOLS, transmissions

_DELAY_RANGE_SYMBOLS = (100, 400)
_TRAILING_SYMBOLS = 100

OwnChannel = Callable[[Samples, float, np.random.Generator], ArrayLike]


@dataclass(frozen=True)
class Offsets:
    """What the channel did to a frame. Frequency and phase are those at its first symbol."""

    delay_symbols: float
    """From the first sample, on the receiver's clock."""
    freq_offset_hz: float
    drift_hz_per_s: float
    clock_error_ppm: float
    phase_rad: float
    inverted_spectrum: bool

    @property
    def symbol_period(self) -> float:
        """In nominal symbols."""
        return 1 / (1 + 1e-6 * self.clock_error_ppm)

    def carrier_rad(self, elapsed_s: Floats) -> Floats:
        return self.phase_rad + 2 * np.pi * elapsed_s * (self.freq_offset_hz + 0.5 * self.drift_hz_per_s * elapsed_s)

    def later(self, symbols: float, sym_rate: float) -> "Offsets":
        elapsed_s = symbols * self.symbol_period / sym_rate
        return replace(
            self,
            delay_symbols=self.delay_symbols + symbols * self.symbol_period,
            freq_offset_hz=self.freq_offset_hz + self.drift_hz_per_s * elapsed_s,
            phase_rad=math.remainder(self.carrier_rad(np.array(elapsed_s)).item(), 2 * np.pi),
        )


@dataclass(frozen=True)
class Simulation:
    samples: Samples
    esn0_db: float
    sample_offsets: Floats
    """Where each frame's first symbol peaks."""
    offsets: list[Offsets]
    """One for each frame."""


def simulate(
    link: Link,
    payloads: Sequence[bytes],
    ebn0_db: float,
    sample_rate_hz: float,
    rng: np.random.Generator,
    *,
    gap_symbols: tuple[float, float] | None = None,
    level_spread_db: float = 0.0,
    phase_noise_rad: float = 0.0,
    channel: OwnChannel | None = None,
    **fixed: float,
) -> Simulation:
    """Send the payloads through the channel.

    Every unknown is drawn from the link's ranges, once for a stream and anew for each burst, unless a keyword fixes
    it: `delay_symbols` (of the first frame), `freq_offset_hz`, `drift_hz_per_s`, `clock_error_ppm`, `phase_rad` or
    `inverted_spectrum`. Gaps between bursts are drawn from `gap_symbols`, by default 0.25 to 1 burst. Each burst is
    up to `level_spread_db` stronger than `ebn0_db`. `phase_noise_rad` is a random walk's rms step in one symbol.
    A `channel` of your own gets the samples, their rate and the generator, and changes them before the noise is added.
    """
    if unknown := set(fixed) - {field.name for field in fields(Offsets)}:
        raise CodesyncError(f"the channel has no setting {min(unknown)!r}; see help(simulate)")
    if math.isnan(ebn0_db) or ebn0_db < -100:
        raise CodesyncError(f"Eb/N0 is {ebn0_db:g} dB; give a level above -100")
    framer, samples_per_symbol = framer_of(link), sample_rate_hz / link.sym_rate
    gap_symbols = gap_symbols or (0.25 * framer.frame_symbols, framer.frame_symbols)
    delay_symbols = fixed.pop("delay_symbols", rng.uniform(*_DELAY_RANGE_SYMBOLS))
    sent: list[tuple[Samples, Offsets]] = []
    end_symbols = delay_symbols
    for symbols in transmissions(link, payloads):
        drawn = _draw_offsets(link, sample_rate_hz, delay_symbols, len(symbols), rng)
        offsets = replace(drawn, **fixed)  # type: ignore[arg-type]
        sent.append((symbols * np.float32(10 ** (rng.uniform(0, level_spread_db) / 20)), offsets))
        end_symbols = offsets.later(len(symbols), link.sym_rate).delay_symbols
        delay_symbols = end_symbols + rng.uniform(*gap_symbols)

    samples = np.zeros(int((end_symbols + PULSE_TAIL_SYMBOLS + _TRAILING_SYMBOLS) * samples_per_symbol), np.complex64)
    for symbols, offsets in sent:
        _add_transmission(samples, link, sample_rate_hz, symbols, offsets)
    if phase_noise_rad:
        samples *= _blocks.phasors(
            rng.normal(0, phase_noise_rad / math.sqrt(samples_per_symbol), len(samples)).cumsum()
        )
    if channel is not None:
        samples = _through(channel, samples, sample_rate_hz, rng)
    esn0_db = ebn0_db + 10 * math.log10(framer.payload_bits_per_symbol)
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    samples += noise * np.float32(math.sqrt(samples_per_symbol / 2) * 10 ** (-esn0_db / 20))

    per_frame = [offsets for _, offsets in sent]
    if not link.bursts:
        per_frame = [per_frame[0].later(index * framer.frame_symbols, link.sym_rate) for index in range(len(payloads))]
    starts = samples_per_symbol * np.array([offsets.delay_symbols for offsets in per_frame])
    return Simulation(samples, esn0_db, starts, per_frame)


def _through(channel: OwnChannel, samples: Samples, sample_rate_hz: float, rng: np.random.Generator) -> Samples:
    try:
        inspect.signature(channel).bind(samples, sample_rate_hz, rng)
    except TypeError:
        raise CodesyncError("the channel cannot be called; give a function of (samples, sample_rate_hz, rng)") from None
    changed = np.asarray(channel(samples, sample_rate_hz, rng))
    if changed.shape != samples.shape or changed.dtype.kind not in "fc":
        raise CodesyncError(
            f"the channel gave the shape {changed.shape} and the type {changed.dtype}; give {samples.shape} samples"
        )
    return changed.astype(np.complex64)


def _draw_offsets(
    link: Link, sample_rate_hz: float, delay_symbols: float, symbol_count: int, rng: np.random.Generator
) -> Offsets:
    """The carrier stays inside the link's range, and the signal inside the sampled band, to the end."""
    search = search_range(link, sample_rate_hz)
    symbol_spaced = is_symbol_spaced(link, sample_rate_hz)
    room_hz = (sample_rate_hz - link.bandwidth_hz) / 2 - abs(search.center_hz)
    reach_hz = search.max_error_hz if symbol_spaced else min(search.max_error_hz, max(room_hz, 0.0))
    duration_s = max(symbol_count, 1) / link.sym_rate
    drift = rng.uniform(-1, 1) * min(search.max_drift_hz_per_s, 2 * reach_hz / duration_s)
    sweep_hz = drift * duration_s
    middle_hz = search.center_hz + rng.uniform(-1, 1) * (reach_hz - abs(sweep_hz) / 2)
    clock_error_ppm = rng.uniform(-1, 1) * link.max_clock_error_ppm
    return Offsets(
        delay_symbols=round(delay_symbols) if symbol_spaced else delay_symbols,
        freq_offset_hz=middle_hz - sweep_hz / 2,
        drift_hz_per_s=drift,
        clock_error_ppm=0.0 if symbol_spaced else clock_error_ppm,
        phase_rad=rng.uniform(-np.pi, np.pi),
        inverted_spectrum=bool(rng.integers(2)),
    )


def _add_transmission(samples: Samples, link: Link, sample_rate_hz: float, symbols: Samples, offsets: Offsets) -> None:
    samples_per_symbol = sample_rate_hz / link.sym_rate
    first = max(0, int((offsets.delay_symbols - PULSE_TAIL_SYMBOLS) * samples_per_symbol))
    end_symbols = offsets.later(len(symbols) + PULSE_TAIL_SYMBOLS, link.sym_rate).delay_symbols
    part = samples[first : int(end_symbols * samples_per_symbol)]
    elapsed_symbols = np.arange(first, first + len(part)) / samples_per_symbol - offsets.delay_symbols
    if is_symbol_spaced(link, sample_rate_hz):
        signal = np.pad(symbols, 1).take(np.rint(elapsed_symbols).astype(np.intp) + 1, mode="clip")
    else:
        signal = framer_of(link).waveform.shape(symbols, elapsed_symbols / offsets.symbol_period)
    carrier = _blocks.phasors(offsets.carrier_rad(elapsed_symbols / link.sym_rate))
    part += (signal.conj() if offsets.inverted_spectrum else signal) * carrier
