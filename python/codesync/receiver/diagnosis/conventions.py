"""Reads a convolutional stream layer by layer, and names the first convention that differs from the link's."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Bits, Indices, Samples, SoftBits
from ...codes.convolutional import ConvolutionalCode
from ...codes.spec import K7_CONVENTIONS
from ...errors import CodesyncError
from ...link.description import Link, marked_stream_of
from ...sync.levels import blind_levels
from ..engine.verify import check_block
from ..stream.group_sync import group_runs
from ..stream.markers import MarkerSearch
from ..stream.node_sync import NodeSyncSearch
from ..stream.span import Demodulated, Span
from .finding import Finding

_PUNCTURED = tuple(f"conv:ccsds:{rate}" for rate in ("2/3", "3/4", "5/6", "7/8"))
_SURE_SHARE = 0.6  # nats for each of a marker's bits, of 0.69 at most
_WORD_BITS = 32
_MAX_BLOCKS = 3
_RANDOMIZERS = ("ccsds", "none", "ccsds-long")


def convention_findings(link: Link, symbols: Samples) -> Iterator[Finding]:
    """A finding with no change ends the reading: what follows it cannot be seen."""
    link = replace(link, alternatives="none")
    if (framer := marked_stream_of(link)).interleaver:
        yield _interleaver_finding(link, symbols)
        return
    if not isinstance(framer.code, ConvolutionalCode):
        yield Finding("that is strong enough, yet no frame passes; check --code and the rest of the link")
        return
    for code in dict.fromkeys([link.code, *K7_CONVENTIONS, *_PUNCTURED]):
        if (inputs := _encoder_inputs(replace(link, code=code), symbols)) is not None:
            break
    else:
        yield Finding(f"neither {link.code} nor another form of the K=7 code fits; check --code")
        return
    if code != link.code:
        yield code_finding(link.code, code)

    found = _markers(link, inputs)
    if found is None:
        yield Finding(f"the code fits, but the marker does not appear; {_marker_hint(link, inputs)}")
        return
    changes, data, starts = found
    if "nrzm" in changes:
        yield Finding(
            f"the code fits, and the marker appears {'without' if link.nrzm else 'after'} NRZ-M decoding",
            {"nrzm": not link.nrzm},
        )
    if "marker" in changes:
        yield Finding("the code fits, and the marker is the standard's 1acffc1d", {"marker": "ccsds"})
    yield from _block_findings(replace(link, code=code, **changes), data, starts)


def code_finding(given: str, fitting: str) -> Finding:
    names = [code.lower().split(":")[1] for code in (given, fitting)]
    text = f"the code is {fitting}, not {given}"
    if names[0] != names[1] and "/" not in given + fitting and all(f"conv:{name}" in K7_CONVENTIONS for name in names):
        differences = ["the polynomials exchanged"] * (names[0].startswith("ccsds") != names[1].startswith("ccsds"))
        if names[0].endswith("uninverted") != names[1].endswith("uninverted"):
            differences.append(f"{'no' if names[1].endswith('uninverted') else 'one'} output inverted")
        text = f"this code fits with {' and '.join(differences)}, as {fitting}"
    return Finding(text, {"code": fitting})


def _interleaver_finding(link: Link, symbols: Samples) -> Finding:
    framer = marked_stream_of(link)
    assert framer.interleaver
    waveform, esn0 = framer.waveform.at_symbol_rate(), blind_levels(framer.waveform.constellation, symbols)[1]
    if not any(group_runs(waveform, framer.interleaver.marker, framer.interleaver.group_bits, symbols, esn0)):
        return Finding("the interleaver's marker does not appear; try --set bit_interleaver=none")
    spread_s = framer.spread_symbols / link.point_rate
    return Finding(f"the interleaver's marker fits, but it spreads a frame over {spread_s:.3g} s; record for that long")


def _encoder_inputs(link: Link, symbols: Samples) -> SoftBits | None:
    """The decoder's output over the run with the most evidence, if the code fits anywhere."""
    framer = marked_stream_of(link)
    framer = framer.on(framer.waveform.at_symbol_rate())
    esn0 = blind_levels(framer.waveform.constellation, symbols)[1]
    signal = Demodulated(symbols[None], esn0, np.arange(len(symbols), dtype=np.float64), np.zeros(len(symbols)))
    runs = NodeSyncSearch(framer).runs(symbols, esn0)
    return Span.of_run(framer, signal, runs[0]).encoder_inputs() if runs else None


def _markers(link: Link, inputs: SoftBits) -> tuple[dict[str, Any], SoftBits, Indices] | None:
    """The changes that make a marker appear, the data, and where each marker starts."""
    for name, nrzm in product(dict.fromkeys([link.marker, "ccsds"]), (link.nrzm, not link.nrzm)):
        settings: dict[str, Any] = {"marker": name, "nrzm": nrzm}
        # The link's length may be wrong, so a marker counts however little follows it.
        short = replace(link, reed_solomon="none", crc="none", payload_bytes=1, false_frames_per_day=1e12, **settings)
        markers = MarkerSearch(marked_stream_of(short), inputs, not nrzm)
        if found := [each for each in markers.candidates() if each.score > _SURE_SHARE * len(markers.framer.marker)]:
            changes = {key: value for key, value in settings.items() if value != getattr(link, key)}
            starts = np.sort([each.start_bit for each in found if each.complemented == found[0].complemented])
            return changes, -markers.data if found[0].complemented else markers.data, starts
    return None


def _marker_hint(link: Link, inputs: SoftBits) -> str:
    bits = MarkerSearch(marked_stream_of(link), inputs, False).data > 0
    if word := _recurring_word(bits.astype(np.uint8)):
        inverse = "" if link.nrzm else f" (or inverted, {word[0] ^ 0xFFFFFFFF:08x})"
        return f"the bits {word[0]:08x}{inverse} recur every {word[1]} bits, so check --marker against them"
    return "check --marker"


def _recurring_word(bits: Bits) -> tuple[int, int] | None:
    """The word that comes most often at one spacing, thrice or more, and that spacing.

    Its edges may be a few bits off.
    """
    words = sliding_window_view(bits, _WORD_BITS) @ (1 << np.arange(_WORD_BITS, dtype=np.int64)[::-1])
    order = np.argsort(words, kind="stable")
    gaps = np.where(np.diff(words[order]) == 0, np.diff(order), 0)
    regular = np.flatnonzero((gaps[:-1] == gaps[1:]) & (gaps[1:] > 4 * _WORD_BITS))
    if not len(regular):
        return None
    _, firsts, counts = np.unique(words[order[regular]], return_index=True, return_counts=True)
    commonest = regular[firsts[counts == counts.max()]]
    first = commonest[order[commonest].argmin()]
    return int(words[order[first]]), int(gaps[first])


def _block_findings(link: Link, data: SoftBits, starts: Indices) -> Iterator[Finding]:
    marker_bits = len(marked_stream_of(link).marker)
    spacing_bytes = (int(np.diff(starts).min()) - marker_bits) // 8 if len(starts) > 1 else None
    for changes in _block_variants(link, spacing_bytes):
        try:
            framer = marked_stream_of(replace(link, **changes))
        except CodesyncError:
            continue
        blocks = [data[start + marker_bits :][: framer.block_bits] for start in starts[:_MAX_BLOCKS]]
        if any(len(soft) == framer.block_bits and check_block(framer, soft).payload for soft in blocks):
            if changes:
                differences = " and ".join(f"{key} {value}" for key, value in changes.items())
                yield Finding(f"code and marker fit, and the checks hold with {differences}", changes)
            return
    spacing = f", and markers come {spacing_bytes} bytes apart" if spacing_bytes else ""
    yield Finding(
        f"code and marker fit{spacing}, but no block passes its checks; "
        "check --payload-bytes, --randomizer, --crc and the profile's Reed-Solomon fields"
    )


def _block_variants(link: Link, spacing_bytes: int | None) -> list[dict[str, Any]]:
    """Those with the fewest changes first: the randomizer is a codeword of a full-length Reed-Solomon code."""
    framer = marked_stream_of(link)
    parity = framer.outer.parity_bytes if framer.outer else 0
    present = {"payload_bytes": framer.payload_bytes, "reed_solomon": f"255,{255 - parity}" if parity else "none"}
    sizes: list[dict[str, Any]] = [{}]
    for block_bytes in {spacing_bytes or framer.block_bits // 8, framer.block_bits // 8}:
        for depth, parity_bytes in product(range(1, 9), (32, 16)):
            if block_bytes % depth == 0 and 2 * parity_bytes < block_bytes // depth <= 255:
                outer = {"reed_solomon": f"255,{255 - parity_bytes}", "rs_interleave": depth}
                sizes.append({"payload_bytes": block_bytes - depth * parity_bytes, **outer})
    variants = []
    for size, randomizer, basis, crc in product(sizes, _RANDOMIZERS, ("dual", "conventional"), {link.crc, "none"}):
        if crc == link.crc or size or framer.outer:
            fields = {**size, "randomizer": randomizer, "rs_basis": basis, "crc": crc}
            changes = {key: value for key, value in fields.items() if value != present.get(key, getattr(link, key))}
            variants.append(changes)
    return sorted(variants, key=len)
