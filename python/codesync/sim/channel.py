"""A Gaussian channel with steady offsets, and any impairments on top of them."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _blocks
from ..arrays import Floats, Samples
from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.search_range import is_symbol_spaced
from ..link.transmitter import PULSE_TAIL_SYMBOLS, longest_frame_symbols, transmissions
from .impairments.impairment import Impairment, Transmission, shaped
from .impairments.table import make_impairments, resolve, split_padding
from .offsets import Offsets, draw_offsets

_DELAY_RANGE_SYMBOLS = (100, 400)
_TRAILING_SYMBOLS = 100
_NOT_GIVEN = float("0")  # Known by its identity, so that a 0.0 of the caller's overrides a preset.

OwnChannel = Callable[[Samples, float, np.random.Generator], ArrayLike]


@dataclass(frozen=True)
class Simulation:
    samples: Samples
    esn0_db: float
    sample_offsets: Floats
    """Where each frame's first symbol peaks."""
    offsets: list[Offsets]
    """One for each frame. They leave out `gains`."""
    gains: Samples | None = None
    """What phase noise, key-up, Doppler steps and fading multiplied each sample by. None on a steady carrier."""
    transmissions: Sequence[Transmission] = ()
    """Each burst, or the one stream, with its symbols, level and echoes."""


def simulate(
    link: Link,
    payloads: Sequence[bytes],
    ebn0_db: float,
    sample_rate_hz: float,
    rng: np.random.Generator,
    *,
    gap_symbols: tuple[float, float] | None = None,
    level_spread_db: float = 0.0,
    phase_noise_rad: float = _NOT_GIVEN,
    channel: OwnChannel | None = None,
    **settings: Any,
) -> Simulation:
    """Send the payloads through the channel.

    Every unknown is drawn from the link's ranges, once for a stream and anew for each burst, unless a keyword fixes
    it: `delay_symbols` (of the first frame), `freq_offset_hz`, `drift_hz_per_s`, `clock_error_ppm`, `phase_rad` or
    `inverted_spectrum`. Gaps between bursts are drawn from `gap_symbols`, by default 0.25 to 1 burst. Each burst is
    up to `level_spread_db` stronger than `ebn0_db`. `phase_noise_rad` is a random walk's rms step in one symbol.
    docs/channels.md lists the other impairments, such as `fading_hz=4` or `echoes=[(2, -3)]`, and each `preset`.
    A `channel` of your own gets the samples, their rate and the generator, and changes them before the noise is added.
    """
    if phase_noise_rad is not _NOT_GIVEN:
        settings["phase_noise_rad"] = phase_noise_rad
    impairments, fixed = _impairments_and_fixed(link, sample_rate_hz, settings)
    if math.isnan(ebn0_db) or ebn0_db < -100:
        raise CodesyncError(f"Eb/N0 is {ebn0_db:g} dB; give a level above -100")
    framer, samples_per_symbol = framer_of(link), sample_rate_hz / link.point_rate
    longest_symbols = longest_frame_symbols(link, payloads)
    gap_symbols = gap_symbols or (0.25 * longest_symbols, longest_symbols)
    first_delay_symbols = fixed.pop("delay_symbols", None)

    def draw(delay_symbols: float, symbol_count: int) -> Offsets:
        return replace(draw_offsets(link, sample_rate_hz, delay_symbols, symbol_count, rng), **fixed)

    delay_symbols, sent = rng.uniform(*_DELAY_RANGE_SYMBOLS), list[Transmission]()
    if first_delay_symbols is not None:
        delay_symbols = first_delay_symbols - sum(each.lead_symbols for each in impairments)
    for symbols in transmissions(link, payloads):
        sent.append(
            Transmission(symbols, draw(delay_symbols, len(symbols)), 10 ** (rng.uniform(0, level_spread_db) / 20))
        )
        delay_symbols = sent[-1].end_symbols + rng.uniform(*gap_symbols)
    if framer.waveform.has_carrier:
        sent = [replace(each, origin_symbols=rng.uniform()) for each in sent]
    for impairment in impairments:
        sent = impairment.change(sent, draw, rng)

    end_symbols = sent[-1].end_symbols if sent else delay_symbols
    sample_count = int((end_symbols + PULSE_TAIL_SYMBOLS + _TRAILING_SYMBOLS) * samples_per_symbol)
    samples = clean_signal(link, sample_rate_hz, sent, sample_count)
    if (gains := _gains(impairments, sent, len(samples), sample_rate_hz, rng)) is not None:
        samples *= gains
    if channel is not None:
        samples = _through(channel, samples, sample_rate_hz, rng)
    esn0_db = ebn0_db + 10 * math.log10(framer.payload_bits_per_symbol)
    data_share = 1.0 if is_symbol_spaced(link, sample_rate_hz) else framer.waveform.data_share
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    samples += noise * np.float32(math.sqrt(data_share * samples_per_symbol / 2) * 10 ** (-esn0_db / 20))

    per_frame = [each.offsets for each in sent]
    if len(framer.preamble):
        per_frame = [each.later(len(framer.preamble), link.point_rate) for each in per_frame]
    if not link.bursts:
        per_frame = [
            per_frame[0].later(index * framer.frame_symbols, link.point_rate) for index in range(len(payloads))
        ]
    starts = samples_per_symbol * np.array([offsets.delay_symbols for offsets in per_frame])
    return Simulation(samples, esn0_db - 10 * math.log10(link.symbols_per_point), starts, per_frame, gains, sent)


def clean_signal(link: Link, sample_rate_hz: float, sent: Sequence[Transmission], sample_count: int) -> Samples:
    """Before the gains and the noise."""
    samples = np.zeros(sample_count, np.complex64)
    for each in sent:
        _add_transmission(samples, link, sample_rate_hz, each)
    return samples


def sent_symbol_count(link: Link, frame_count: int, sample_rate_hz: float, resolved: dict[str, Any]) -> float:
    """With any filler, and without the gaps. Raises if an impairment cannot work on the link."""
    added = sum(each.lead_symbols + each.trail_symbols for each in make_impairments(link, sample_rate_hz, resolved))
    added += link.preamble_bits
    return frame_count * framer_of(link).frame_symbols + added * (frame_count if link.bursts else 1)


def _impairments_and_fixed(
    link: Link, sample_rate_hz: float, settings: dict[str, Any]
) -> tuple[list[Impairment], dict[str, Any]]:
    """The drift is a field of `Offsets` too, but its impairment decides what is left of it."""
    offset_names = {field.name for field in fields(Offsets)} - {"drift_hz_per_s"}
    padding, settings = split_padding(settings)
    if padding:
        raise CodesyncError(f"simulate sends the payloads as they are; give {min(padding)} to random_payloads")
    fixed = {key: settings.pop(key) for key in offset_names & set(settings)}
    impairments = make_impairments(link, sample_rate_hz, resolve(settings))
    for impairment in impairments:
        fixed |= impairment.fixed_offsets
    return impairments, fixed


def _gains(
    impairments: list[Impairment], sent: list[Transmission], count: int, sample_rate_hz: float, rng: np.random.Generator
) -> Samples | None:
    if not (impairments and sent):
        return None
    times_s, product = np.arange(count) / sample_rate_hz, None
    for impairment in impairments:
        if (gains := impairment.gains(sent, times_s, rng)) is not None:
            product = gains if product is None else product * gains
    return product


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


def _add_transmission(samples: Samples, link: Link, sample_rate_hz: float, sent: Transmission) -> None:
    samples_per_symbol, offsets = sample_rate_hz / link.point_rate, sent.offsets
    first = max(0, int((sent.start_symbols - PULSE_TAIL_SYMBOLS) * samples_per_symbol))
    part = samples[first : int((sent.end_symbols + PULSE_TAIL_SYMBOLS * offsets.symbol_period) * samples_per_symbol)]
    elapsed_symbols = np.arange(first, first + len(part)) / samples_per_symbol - offsets.delay_symbols
    times_symbols = elapsed_symbols / offsets.symbol_period + sent.lead_symbols
    signal, amplitude = np.zeros_like(part), np.float32(sent.amplitude)
    for path in sent.paths:
        copy = shaped(link, sample_rate_hz, sent.symbols, times_symbols - path.delay_symbols, sent.origin_symbols)
        signal += np.complex64(path.gain) * (amplitude * (sent.amplifier(copy) if sent.amplifier else copy))
    carrier = _blocks.phasors(offsets.carrier_rad(elapsed_symbols / link.point_rate))
    part += (signal.conj() if offsets.inverted_spectrum else signal) * carrier
