"""Payloads to samples."""

from collections.abc import Sequence

import numpy as np

from .. import _blocks
from ..arrays import Bits, Samples
from ..errors import CodesyncError
from .description import Link, framer_of
from .framers.packets import Packets
from .search_range import is_symbol_spaced, search_range

PULSE_TAIL_SYMBOLS = 16


def random_payloads(
    link: Link, count: int, rng: np.random.Generator, *, used_bytes: int | None = None, fill: int = 0
) -> list[bytes]:
    """Random payloads of the link's length, with its known header and its CRC if it has them.

    With `used_bytes` only so many are random, and the rest are the byte `fill`.
    On a link of any length, those are as few as it allows.
    """
    bits = framer_of(link).free_bits
    if used_bytes is not None and used_bytes not in range(bits // 8 + 1):
        raise CodesyncError(f"used_bytes is {used_bytes!r}; give 0 to {bits // 8}, which {link.name} carries")
    if fill not in range(256):
        raise CodesyncError(f"fill is {fill!r}; give a byte, from 0 to 255")
    used_bits = bits if used_bytes is None else 8 * int(used_bytes)
    padding = np.resize(np.unpackbits(np.array([fill], np.uint8)), _filled_bits(link, used_bits) - used_bits)
    rows = (np.concatenate([rng.integers(0, 2, used_bits, np.uint8), padding]) for _ in range(count))
    return [complete_payload(link, np.packbits(framer_of(link).known_header.put_on(row)).tobytes()) for row in rows]


def _filled_bits(link: Link, used_bits: int) -> int:
    framer = framer_of(link)
    return used_bits if isinstance(framer, Packets) else framer.carrying(used_bits // 8).free_bits


def complete_payload(link: Link, payload: bytes) -> bytes:
    """Check a payload's length, and append the link's CRC if just that is missing."""
    return framer_of(link).complete(payload, link.name)


def channel_bits(link: Link, payloads: Sequence[bytes]) -> Bits:
    """The bits that reach the modulator, for frames that follow each other with no gap."""
    return framer_of(link).encoder()([complete_payload(link, payload) for payload in payloads], True)


def transmissions(link: Link, payloads: Sequence[bytes]) -> list[Samples]:
    """The symbols of each burst, or of the one stream."""
    groups = [[payload] for payload in payloads] if link.bursts else [payloads]
    framer = framer_of(link)
    return [framer.waveform.map(np.append(framer.preamble, channel_bits(link, group))) for group in groups]


def longest_frame_symbols(link: Link, payloads: Sequence[bytes]) -> float:
    framer = framer_of(link)
    longest = max((len(complete_payload(link, payload)) for payload in payloads), default=framer.payload_bytes)
    return framer.carrying(longest).frame_symbols


def transmit(link: Link, payloads: Sequence[bytes], sample_rate_hz: float) -> Samples:
    """The clean signal, at the link's `freq_offset_hz`. At one sample a symbol it is the symbols themselves.

    Half a burst of silence goes before, between and after bursts.
    """
    search_range(link, sample_rate_hz)
    gap = np.zeros(int(longest_frame_symbols(link, payloads)) // 2 if link.bursts else 0, np.complex64)
    samples = np.concatenate([gap, *(part for sent in transmissions(link, payloads) for part in (sent, gap))])
    if not is_symbol_spaced(link, sample_rate_hz):
        step_symbols = link.point_rate / sample_rate_hz
        times = np.arange(-PULSE_TAIL_SYMBOLS, len(samples) + PULSE_TAIL_SYMBOLS, step_symbols, np.float64)
        samples = framer_of(link).waveform.shape(samples, times)
    step_rad = 2 * np.pi * (link.freq_offset_hz or 0.0) / sample_rate_hz
    return _blocks.derotate(samples, np.array([0.0, -step_rad * (len(samples) + 1)]), len(samples) + 1)
