"""Where a frame's marker, pilots and code bits are sent."""

import hashlib
import re

import numpy as np

from ...arrays import Bits, Indices
from ...codes.block_code import BlockCode
from ...codes.line import randomizer_bits
from ...errors import CodesyncError
from ...waveforms.table import Waveform
from .frame_code import FrameCode

_KNOWN = -1


def lay_out(
    code: BlockCode, waveform: Waveform, marker: Bits, flips: Bits, interleaver: str, pilot_spacing: int
) -> FrameCode:
    """The marker, then the codeword plus `flips`, with a pilot symbol before every `pilot_spacing` of its symbols."""
    # `sources` follows each bit through the steps: its place in the codeword, or _KNOWN.
    sources = np.concatenate([np.full(len(marker), _KNOWN), np.arange(code.coded_bits)])
    template = np.concatenate([marker, flips])
    order = _interleaving(interleaver, len(marker), code.coded_bits)
    width = waveform.bits_per_symbol
    filler = len(order) - len(sources)
    sources, template = (
        np.pad(sources, (0, filler), constant_values=_KNOWN)[order],
        np.pad(template, (0, filler))[order],
    )
    filler = -len(sources) % width
    sources, template = np.pad(sources, (0, filler), constant_values=_KNOWN), np.pad(template, (0, filler))
    if pilot_spacing:
        before = np.arange(-(-len(marker) // width) * width, len(sources), pilot_spacing * width).repeat(width)
        sources = np.insert(sources, before, _KNOWN)
        template = np.insert(template, before, randomizer_bits("ccsds-long", len(before)))
    return FrameCode(code, waveform, template, np.argsort(sources)[-code.coded_bits :])


def _interleaving(name: str, marker_bits: int, coded_bits: int) -> Indices:
    """Which bit is sent at each place. Places past the frame's own bits hold zeros."""
    count = marker_bits + coded_bits
    if name == "none":
        return np.arange(count)
    if name == "random":
        # A hash gives the same order with every version of numpy.
        keys = np.frombuffer(hashlib.shake_128(b"codesync").digest(8 * coded_bits), "<u8")
        return np.concatenate([np.arange(marker_bits), marker_bits + np.argsort(keys, kind="stable")])
    match = re.fullmatch(r"block:([1-9][0-9]{0,5})", name)
    if not match or int(match[1]) > count:
        raise CodesyncError(
            f"bit_interleaver is {name!r}; use none, random or block:COLUMNS with up to {count} columns"
        )
    columns = int(match[1])
    return np.arange(count + -count % columns).reshape(-1, columns).T.ravel()
