"""Payloads to samples."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from .. import _blocks
from ..arrays import Bits, PiecewiseSignal, Samples, ranges_of
from ..errors import CodesyncError
from .description import Link, framer_of
from .framers.packets import Packets
from .search_range import is_symbol_spaced, search_range
from .symbol_stream import Mapper, SymbolWindow

PULSE_TAIL_SYMBOLS = 16
PIECE_SAMPLES = 2**18  # a few MB, with all that a channel computes for each

_BLOCK_SYMBOLS = 2**14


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


def stream_blocks(link: Link, payloads: Iterable[bytes]) -> Iterator[Samples]:
    """The symbols of one stream, a few frames at a time."""
    mapper, complete = Mapper(link), (complete_payload(link, payload) for payload in payloads)
    frame_count = math.ceil(_BLOCK_SYMBOLS / framer_of(link).carrying(1).frame_symbols)
    while group := list(islice(complete, frame_count)):
        yield mapper.symbols(group, False)
    yield mapper.symbols([], True)


def longest_frame_symbols(link: Link, payloads: Iterable[bytes]) -> float:
    framer = framer_of(link)
    longest = max((len(complete_payload(link, payload)) for payload in payloads), default=framer.payload_bytes)
    return framer.carrying(longest).frame_symbols


def transmit(link: Link, payloads: Sequence[bytes], sample_rate_hz: float) -> Samples:
    """The clean signal, at the link's `freq_offset_hz`. At one sample a symbol it is the symbols themselves.

    Half a burst of silence goes before, between and after bursts.
    """
    search_range(link, sample_rate_hz)
    symbols = list(_with_gaps(link, payloads))
    signal = _shaped(link, sample_rate_hz, lambda: symbols, sys.maxsize)
    return next(signal.pieces(), np.zeros(0, np.complex64))


def transmit_in_pieces(link: Link, payloads: Iterable[bytes], sample_rate_hz: float) -> PiecewiseSignal:
    """As `transmit`, in little memory. The payloads are gone through several times."""
    search_range(link, sample_rate_hz)
    return _shaped(link, sample_rate_hz, lambda: _with_gaps(link, payloads), PIECE_SAMPLES)


def tail_and_step(link: Link, sample_rate_hz: float) -> tuple[int, float]:
    """In symbols: the pulses' tail at each end, and the time between samples. Bare symbols have no tail."""
    if is_symbol_spaced(link, sample_rate_hz):
        return 0, 1.0
    return PULSE_TAIL_SYMBOLS, link.point_rate / sample_rate_hz


def _with_gaps(link: Link, payloads: Iterable[bytes]) -> Iterator[Samples]:
    if not link.bursts:
        yield from stream_blocks(link, payloads)
        return
    yield (gap := np.zeros(int(longest_frame_symbols(link, payloads)) // 2, np.complex64))
    for payload in payloads:
        yield from (*transmissions(link, [payload]), gap)


def _shaped(
    link: Link, sample_rate_hz: float, blocks: Callable[[], Iterable[Samples]], piece_samples: int
) -> PiecewiseSignal:
    tail, step_symbols = tail_and_step(link, sample_rate_hz)
    count = math.ceil((sum(map(len, blocks())) + 2 * tail) / step_symbols)
    step_symbols = (step_symbols - tail) + tail  # Rounded as by `np.arange`, which made the stored signals.
    step_rad = 2 * np.pi * (link.freq_offset_hz or 0.0) / sample_rate_hz

    def pieces() -> Iterator[Samples]:
        window = SymbolWindow(link, sample_rate_hz, blocks())
        for piece in ranges_of(count, piece_samples):
            times = np.arange(piece.start, piece.stop, dtype=np.float64) * step_symbols - tail
            window.forget_before(times[0])
            phases_rad = -step_rad * np.array([piece.start, piece.stop + 1.0])
            yield _blocks.derotate(window.shape(times), phases_rad, len(piece) + 1)

    return PiecewiseSignal(count, pieces)
