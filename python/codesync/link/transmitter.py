"""Payloads to samples."""

from collections.abc import Sequence

import numpy as np

from .. import _blocks
from ..arrays import Bits, Floats, Samples
from ..codes.crc import CRC_BYTES, append_crc
from ..errors import CodesyncError
from .description import Link, block_framing_of, framing_of
from .framing import StreamFraming
from .search_range import is_symbol_spaced, search_range
from .stream_encoder import StreamEncoder

PULSE_TAIL_SYMBOLS = 16


def random_payloads(link: Link, count: int, rng: np.random.Generator) -> list[bytes]:
    """Random payloads of the link's length, each ending in its CRC if the link has one."""
    framing = framing_of(link)
    bits = framing.payload_bits - 8 * CRC_BYTES * framing.has_crc
    return [complete_payload(link, np.packbits(rng.integers(0, 2, bits, np.uint8)).tobytes()) for _ in range(count)]


def complete_payload(link: Link, payload: bytes) -> bytes:
    """Check a payload's length, and append the link's CRC if just that is missing."""
    framing = framing_of(link)
    if framing.has_crc and len(payload) == framing.payload_bytes - CRC_BYTES:
        return append_crc(payload)
    if len(payload) != framing.payload_bytes:
        raise CodesyncError(
            f"a payload has {len(payload)} bytes, but {link.name} carries {framing.payload_bytes}; "
            "pad it or change --payload-bytes"
        )
    if payload[-1] & ((1 << -framing.payload_bits % 8) - 1):
        raise CodesyncError(
            f"{link.name} carries {framing.payload_bits} bits, so a payload must end in {-framing.payload_bits % 8} "
            "zero bits; clear them"
        )
    return bytes(payload)


def channel_bits(link: Link, payloads: Sequence[bytes]) -> Bits:
    """The bits that reach the modulator, for frames that follow each other with no gap."""
    framing, complete = framing_of(link), [complete_payload(link, payload) for payload in payloads]
    if isinstance(framing, StreamFraming):
        return StreamEncoder(framing).encode(complete, is_last=True)
    return block_framing_of(link).channel_bits(complete)


def transmissions(link: Link, payloads: Sequence[bytes]) -> list[Samples]:
    """The symbols of each burst, or of the one stream."""
    groups = [[payload] for payload in payloads] if link.bursts else [payloads]
    return [framing_of(link).modulation.map(channel_bits(link, group)) for group in groups]


def waveform(link: Link, symbols: Samples, times_symbols: Floats) -> Samples:
    """The baseband signal at the given times. Symbol k peaks at time k, and the mean power is 1."""
    if not framing_of(link).modulation.offset_quadrature:
        return _blocks.shape_pulses(symbols, link.rolloff, times_symbols)
    samples = _blocks.shape_pulses(symbols, link.rolloff, times_symbols)
    samples.imag = _blocks.shape_pulses(symbols, link.rolloff, times_symbols - 0.5).imag
    return samples


def transmit(link: Link, payloads: Sequence[bytes], sample_rate_hz: float) -> Samples:
    """The clean signal, at the link's `freq_offset_hz`. At one sample a symbol it is the symbols themselves.

    Half a burst of silence goes before, between and after bursts.
    """
    search_range(link, sample_rate_hz)
    gap = np.zeros(int(framing_of(link).frame_symbols) // 2 if link.bursts else 0, np.complex64)
    samples = np.concatenate([gap, *(part for sent in transmissions(link, payloads) for part in (sent, gap))])
    if not is_symbol_spaced(link, sample_rate_hz):
        step_symbols = link.sym_rate / sample_rate_hz
        times = np.arange(-PULSE_TAIL_SYMBOLS, len(samples) + PULSE_TAIL_SYMBOLS, step_symbols, np.float64)
        samples = waveform(link, samples, times)
    step_rad = 2 * np.pi * (link.freq_offset_hz or 0.0) / sample_rate_hz
    return _blocks.derotate(samples, np.array([0.0, -step_rad * (len(samples) + 1)]), len(samples) + 1)
