"""The known links that are worth a trial on a sighting: those of the catalog, and those near the user's own."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..codes.ldpc_spec import split_options
from ..codes.spec import K7_CONVENTIONS
from ..errors import CodesyncError
from ..link.description import Link, alternatives_of, framer_of, marked_stream_of
from ..link.field_text import field_value, parse_alternatives
from ..link.framers.codeword import Codeword
from ..link.framers.marked_stream import MarkedStream
from ..link.profiles import load_profile, profile_entries, profile_names
from ..receiver.fsk.audio import AudioSearch
from ..receiver.fsk.frames import FrameReader
from ..receiver.stream.group_sync import group_runs
from ..sync.levels import blind_levels
from ..waveforms.table import WAVEFORMS, usual_waveform
from .facts import LINK_FIELDS, Facts
from .fsk import SAMPLES_PER_BIT
from .sighting import Sighting

_PLAIN = "ccsds"  # a starting point, which the search by evidence covers
_LEAST_CLOCK_ERROR, _SUBCARRIER_ERROR = 1e-3, 0.01
_CLOCK_BITS = 256
_CLEAR_LIKENESS = 4.6  # standard errors; noise reaches it once in 200,000 bits
_INTERLEAVER_SYMBOLS, _LEAST_MARKED_SHARE = 16384, 0.5
_TELLING = ("nrzm", "marker", "payload_bytes", "randomizer", "rs_interleave", "crc", "differential")


@cache
def _rows() -> list[tuple[str, int, dict[str, Any]]]:
    """Each profile's fields, and those of its alternatives by number. Building every link would take seconds."""
    rows = []
    for name in profile_names():
        entries = {key: field_value(key, text) for key, text in profile_entries(name).items() if key in LINK_FIELDS}
        fields = LINK_FIELDS | entries
        changes = [{}, *parse_alternatives(fields["alternatives"])]
        rows += [(name, number, fields | each) for number, each in enumerate(changes) if name != _PLAIN]
    return rows


def _link(name: str, number: int) -> Link:
    link = load_profile(name)
    return alternatives_of(link)[number - 1] if number else replace(link, alternatives="none")


def has_rate(fields: Mapping[str, Any], sighting: Sighting) -> bool:
    point_rate = fields["sym_rate"] / usual_waveform(fields["modulation"]).symbols_per_point
    allowed = max(1e-6 * fields["max_clock_error_ppm"], _LEAST_CLOCK_ERROR) + sighting.clock_error
    return abs(point_rate / sighting.clock.freq_hz - 1) <= allowed


def may_have(modulation: str, sighting: Sighting) -> bool:
    """FSK is left to `synced_links`. Where no carrier shows, it may be BPSK whose carrier wanders."""
    if modulation not in WAVEFORMS or usual_waveform(modulation).keys_frequency:
        return False
    if sighting.holds_symbols:
        return usual_waveform(modulation).dimensions == usual_waveform(sighting.modulations[0]).dimensions
    is_unseen = not sighting.symbols and sighting.discriminator is None
    return modulation in sighting.modulations or (is_unseen and modulation in ("bpsk", "dbpsk"))


def fitting_links(sighting: Sighting) -> Iterator[Link]:
    """The streams at its rate whose checks or block code can confirm them."""
    subcarrier_hz = sighting.facts.value("subcarrier_hz")
    for name, number, fields in _rows():
        if fields["bursts"] or not (may_have(fields["modulation"], sighting) and has_rate(fields, sighting)):
            continue
        if subcarrier_hz and abs((fields["subcarrier_hz"] or 0) / subcarrier_hz - 1) > _SUBCARRIER_ERROR:
            continue
        framer = framer_of(link := _link(name, number))
        if framer.has_outer_check or not isinstance(framer, MarkedStream):
            yield link


def burst_links(sighting: Sighting) -> Iterator[Link]:
    """The framings of bursts, at any rate."""
    for name, number, fields in _rows():
        # Padding gives QPSK the lines of BPSK.
        is_padded = sighting.is_dull and (sighting.modulations[0], fields["modulation"]) == ("bpsk", "qpsk")
        if fields["bursts"] and (is_padded or may_have(fields["modulation"], sighting)):
            yield _link(name, number)


def other_framings(sighting: Sighting) -> Iterator[Link]:
    """Those that the search by evidence does not cover, at any rate."""
    for name, number, fields in _rows():
        is_odd = fields["rs_covers_marker"] or fields["bit_interleaver"].startswith("block")
        fits = may_have(fields["modulation"], sighting) and not has_rate(fields, sighting)
        if is_odd and fits:
            yield _link(name, number)


def interleaved_link(sighting: Sighting) -> tuple[Link, str] | None:
    """With the evidence. Its frames are spread too far for a trial, so the interleaver's own marker must do."""
    for name, number, fields in _rows() if sighting.symbols else ():
        if number or "convolutional" not in fields["bit_interleaver"] or not may_have(fields["modulation"], sighting):
            continue
        framer = marked_stream_of(link := _link(name, number))
        assert framer.interleaver
        waveform, symbols = framer.waveform.at_symbol_rate(), sighting.symbols[0][:_INTERLEAVER_SYMBOLS]
        esn0, group_bits = blind_levels(waveform.constellation, symbols)[1], framer.interleaver.group_bits
        runs = group_runs(waveform, framer.interleaver.marker, group_bits, symbols, esn0)
        # An idle pattern has the marker too, but no data between.
        count = sum(len(run.soft_bits) for run in runs if np.abs(np.sign(run.soft_bits).mean(axis=0)).mean() < 0.5)
        if count * group_bits > _LEAST_MARKED_SHARE * len(symbols) * waveform.bits_per_symbol:
            return link, f"the interleaver's marker of {name} comes {count} times, every {group_bits} bits"
    return None


def fsk_links() -> list[Link]:
    return [_link(name, 0) for name, _, fields in _rows() if usual_waveform(fields["modulation"]).keys_frequency]


def synced_links(sighting: Sighting, expected: Link | None) -> list[tuple[Link, float]]:
    """The FSK links whose sync word shows, clearest first, each with that place as a share of the cutout."""
    assert sighting.discriminator is not None
    links = fsk_links()
    if expected and framer_of(expected).waveform.keys_frequency:
        links.insert(0, expected)
    found, values, search = [], sighting.discriminator.astype(np.float64), None
    for link in links:
        with suppress(CodesyncError):
            reader = FrameReader(link, framer_of(link).searched)
            search = search.reading(reader) if search else AudioSearch(reader, values, SAMPLES_PER_BIT, _CLOCK_BITS)
            for place in search.places()[:2]:
                if place.likeness > _CLEAR_LIKENESS:
                    found.append((place.likeness, link, float(search.positions[place.bit]) / len(values)))
    return [(link, share) for _, link, share in sorted(found, key=lambda each: -each[0])]


def near_links(link: Link) -> Iterator[Link]:
    """A code of the user's own shows nothing until it decodes, so each likely mistake gets a whole try."""
    if not (isinstance(framer_of(link), Codeword) and isinstance(link.code, str)):
        return
    family, name, *rest = [*link.code.lower().split(":"), ""]
    changes: list[dict[str, Any]] = [{"randomizer": "ccsds" if link.randomizer == "none" else "none"}]
    changes += [{"crc": "none", "reed_solomon": "none"}, {"marker": "ccsds" if link.marker == "none" else "none"}]
    if f"{family}:{name}" in K7_CONVENTIONS:
        changes += [{"code": ":".join(filter(None, [each, *rest]))} for each in K7_CONVENTIONS]
    if family == "ldpc":  # With the message in other columns, only the outer check fails.
        path = split_options(link.code.partition(":")[2].strip())[0]
        changes = [{"code": f"ldpc:{path}:message-{place}"} for place in ("last", "first")] + changes
    for each in changes:
        with suppress(CodesyncError):
            if (other := replace(link, **each)) != link:
                yield other


def namesake(facts: Facts, sighting: Sighting, knows_rate: bool) -> Link | None:
    """The catalog's link that has all these facts but the open ones."""
    for name, number, fields in _rows():
        if not may_have(fields["modulation"], sighting) or (knows_rate and not has_rate(fields, sighting)):
            continue
        if not knows_rate and not profile_entries(name).get("checked", "").startswith("real"):
            continue
        outer = "255,223" if fields["reed_solomon"] == "auto" else fields["reed_solomon"]
        known = fields | {"reed_solomon": outer}
        names = [*_TELLING, "reed_solomon", "rs_basis", "code"]
        if all(facts[key].value == known[key] for key in names if key in facts and facts[key].sureness != "open"):
            is_alike = str(fields["code"]).count(":") == str(facts.value("code")).count(":")
            if is_alike and fields["bit_interleaver"] == "none" and not fields["bursts"]:
                return _link(name, number)
    return None
