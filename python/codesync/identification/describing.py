"""From what was found in a cutout to a signal of the whole recording, with a link that searches all of it."""

import math
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.search_range import search_range
from ..receiver.planning import make_plan
from . import known_links
from .cutout import Cutout
from .facts import PAYLOAD_FIELDS, Facts, Sureness, hertz, roundest, stated_fields
from .naming import Naming
from .result import Signal, Views
from .sighting import CRYSTAL_ERROR, Sighting
from .survey import Band, Waterfall

_ORDER = [
    *("modulation", "sym_rate", "pulse", "rolloff", "fsk_index", "index_rad", "subcarrier_hz", "esn0_db"),
    *("drift_hz_per_s", "burst_count", "bursts", "code", "nrzm", "differential", "marker", "frame_bits", "randomizer"),
]
_LOW_ORBIT_HZ, _LOW_ORBIT_HZ_PER_S = 20e3, 200.0  # Doppler from horizon to horizon at 437 MHz, and its fastest change
_UNSEEN_DRIFT, _MOST_DRIFT = 1e-7, 3e-6  # cycles a symbol squared
_WIDEST_SEARCH = 8.0  # symbol rates
_MOST_SLIP_SYMBOLS = 0.5  # in a frame, that a round rate may cost
_SHOWN_SYMBOLS = 4000


class Scene(NamedTuple):
    """The whole input."""

    rate_hz: float
    is_real: bool
    duration_s: float
    fall: Waterfall
    goes_on: bool
    """Whether this is only the start of it."""
    knows_rate: bool


def time_span(scene: Scene, band: Band, cutout: Cutout, times: list[tuple[float, float]]) -> tuple[float, float]:
    """Inside the cutout it is known closely. Beyond it, the waterfall's rows that are half as loud count."""
    start_s, stop_s = (cutout.start_s + cutout.duration_s * each for each in (times[0][0], times[-1][1]))
    levels, rows_s = scene.fall.levels(band), scene.fall.first_samples / scene.rate_hz
    is_inside = (rows_s >= cutout.start_s) & (rows_s < cutout.start_s + cutout.duration_s)
    if is_inside.any() and not is_inside.all():
        loud_s = rows_s[levels > levels[is_inside].max() * (1 + 1 / max(band.contrast, 1.1)) / 2]
        row_s = scene.duration_s / len(rows_s)
        start_s = min([start_s, *loud_s[loud_s < cutout.start_s]])
        stop_s = max([stop_s, *(loud_s[loud_s + row_s > cutout.start_s + cutout.duration_s] + row_s)])
    return round(float(start_s), 4), round(min(float(stop_s), scene.duration_s), 4)


def keyed_signal(scene: Scene, band: Band, naming: Naming, room_hz: float, links_tried: int) -> Signal:
    """`room_hz` is how far its search may reach without meeting another signal."""
    sighting, facts = naming.sighting, naming.all_facts
    has_carrier = sighting.cutout.samples.dtype.kind == "c" and not sighting.holds_symbols
    carrier_hz = sighting.cutout.center_hz + sighting.carrier_hz if has_carrier else None
    if sighting.is_bursts:
        evidence = "the level falls between them" if has_carrier else "the eye closes between them"
        facts.state("burst_count", len(sighting.times), "likely", f"{evidence}, in {sighting.cutout.duration_s:.3g} s")
    if abs(sighting.drift_hz_per_s) > _UNSEEN_DRIFT * sighting.clock.freq_hz**2:
        facts.state("drift_hz_per_s", roundest(sighting.drift_hz_per_s, 0.5), "likely", "the carrier's line")
    link = naming.link and _whole_link(scene, naming, naming.link, carrier_hz, room_hz, links_tried)
    if link and not scene.knows_rate:
        facts.state("sym_rate", link.sym_rate, "open", "symbols do not show their rate")
    elif link:
        facts["sym_rate"] = replace(facts["sym_rate"], value=link.sym_rate)
    for name in ("pulse", "rolloff") if link and (naming.is_known or sighting.discriminator is not None) else ():
        facts.pop(name, None)
    start_s, stop_s = time_span(scene, band, sighting.cutout, sighting.times)
    shown = sighting.symbols[0][:_SHOWN_SYMBOLS] if sighting.symbols else Views().symbols
    return Signal(
        description=_description(scene, naming, facts, carrier_hz),
        freq_offset_hz=carrier_hz,
        width_hz=(link.bandwidth_hz if link else band.width_hz) if has_carrier else None,
        start_s=start_s,
        stop_s=stop_s,
        sureness=_sureness(naming, facts),
        facts=tuple(sorted(facts.values(), key=lambda each: (*_ORDER, each.name).index(each.name))),
        link=link,
        catalog_name=link.name if link and naming.is_known else None,
        _views=Views(shown, tuple(sighting.code_evidence.items())),
    )


def _sureness(naming: Naming, facts: Facts) -> Sureness:
    """Of the payloads that the link gives."""
    levels = {facts[name].sureness for name in PAYLOAD_FIELDS if name in facts}
    if naming.link is None or "open" in levels:
        return "open"
    is_checked = framer_of(naming.link).has_outer_check
    settled = ("marker", "reed_solomon") if is_checked else ()
    is_sure = all(facts[name].sureness == "sure" for name in PAYLOAD_FIELDS if name in facts and name not in settled)
    return "sure" if naming.frames and is_sure else "likely"


def _description(scene: Scene, naming: Naming, facts: Facts, carrier_hz: float | None) -> str:
    sighting = naming.sighting
    rate = f"{facts.value('sym_rate'):.10g} Bd " * scene.knows_rate
    if not sighting.modulations:
        return f"{rate}PSK that was recorded in FM mode, which loses its phase; record it as I and Q, or in SSB mode"
    text = rate + str(facts.value("modulation", "signal")).upper().replace("SIGNAL", "signal")
    if sighting.holds_symbols:
        text += " symbols"
    else:
        text += " in a discriminator's audio" if carrier_hz is None else f" at {hertz(carrier_hz, '+')}"
    if naming.link:
        return f"{text}: {naming.link.name if naming.is_known else 'a link that is not in the catalog'}"
    if facts.value("code") and "marker" in facts:
        return f"{text}; its code and marker show, but no frame decodes"
    if facts.value("code"):
        return f"{text}; its code shows, but no marker"
    if "marker" in facts:
        return f"{text}; its frames show, but no code or check that is known"
    if not sighting.symbols:
        return f"{text}; its carrier cannot be followed, and no marker shows"
    return f"{text}; no code that is known fits, and nothing recurs"


def _whole_link(
    scene: Scene, naming: Naming, link: Link, carrier_hz: float | None, room_hz: float, links_tried: int
) -> Link:
    sighting = naming.sighting
    fields: dict[str, Any] = {
        "false_frames_per_day": link.false_frames_per_day / 10 ** math.ceil(math.log10(links_tried))
    }
    if not naming.is_known:
        fields |= {"name": "auto"} | dict.fromkeys(("freq_offset_hz", "max_freq_error_hz", "max_drift_hz_per_s"))
    if scene.knows_rate and not (naming.is_known and known_links.has_rate(stated_fields(link), sighting)):
        fields["sym_rate"] = naming.all_facts.value("sym_rate") * link.symbols_per_point / _stated_per_point(sighting)
    measured = sighting.clock.freq_hz * link.symbols_per_point
    if "sym_rate" in fields and abs(fields["sym_rate"] / measured - 1) * link.frame_symbols > _MOST_SLIP_SYMBOLS:
        fields["sym_rate"] = roundest(measured, measured * _MOST_SLIP_SYMBOLS / link.frame_symbols)
    if not sighting.holds_symbols:
        error = abs(fields.get("sym_rate", link.sym_rate) / link.symbols_per_point / sighting.clock.freq_hz - 1)
        needed_ppm = 1e6 * (error + 2 * sighting.clock_error + CRYSTAL_ERROR / 2)
        own_ppm = link.max_clock_error_ppm * naming.is_known
        fields["max_clock_error_ppm"] = min(max(own_ppm, roundest(1.2 * needed_ppm, 0.2 * needed_ppm)), 6000.0)
    if link.subcarrier_hz and "subcarrier_hz" in sighting.facts and not naming.is_known:
        fields["subcarrier_hz"] = sighting.facts.value("subcarrier_hz")
    with warnings.catch_warnings(action="ignore"):
        link = replace(link, **fields)
        if carrier_hz is None:
            return link
        for is_wide in (True, False):  # A long frame cannot be searched over every drift.
            wide = replace(link, **_search(scene, naming, link, carrier_hz, room_hz, is_wide))
            try:
                framer_of(wide)
                make_plan(wide, scene.rate_hz, scene.is_real)
                break
            except CodesyncError:
                continue
    return wide


def _stated_per_point(sighting: Sighting) -> int:
    return round(sighting.facts.value("sym_rate") / sighting.clock.freq_hz)


def _search(
    scene: Scene, naming: Naming, link: Link, carrier_hz: float, room_hz: float, is_wide: bool
) -> dict[str, Any]:
    """Around the carrier. What lies outside the cutout may hold the rest of a pass."""
    sighting, rate = naming.sighting, link.point_rate
    drift = max(2.5 * abs(sighting.drift_hz_per_s), link.max_drift_hz_per_s or 0.0, 2e-8 * rate**2)
    reach_hz = sighting.carrier_error_hz + abs(sighting.drift_hz_per_s) * sighting.cutout.duration_s
    unseen_s = math.inf if scene.goes_on else scene.duration_s - sighting.cutout.duration_s
    if is_wide and (unseen_s > 0.1 * scene.duration_s or sighting.is_bursts):
        fastest = min(_LOW_ORBIT_HZ_PER_S, _MOST_DRIFT * rate**2, 4 * rate**2 / link.frame_symbols**2 * 10)
        drift = max(drift, fastest * (unseen_s > 0.1 * scene.duration_s))
        reach_hz += min(
            drift * (unseen_s + sighting.cutout.duration_s), max(_LOW_ORBIT_HZ, rate / 4), _WIDEST_SEARCH * rate
        )
    fields: dict[str, Any] = {}
    if drift > (link.max_drift_hz_per_s or 2e-8 * rate**2):
        fields["max_drift_hz_per_s"] = roundest(1.2 * drift, 0.2 * drift)
    if naming.is_known and link.max_freq_error_hz:
        own = search_range(replace(link, freq_offset_hz=None), scene.rate_hz, scene.is_real)
        is_inside = abs(carrier_hz - own.center_hz) + min(reach_hz, own.max_error_hz / 2) <= own.max_error_hz
        if is_inside and room_hz > 2 * own.max_error_hz and link.freq_offset_hz is None:
            return fields
        reach_hz = max(reach_hz, link.max_freq_error_hz)
    reach_hz = min(reach_hz, room_hz)
    center_hz = roundest(carrier_hz, min(reach_hz, rate) / 50)
    return fields | {"freq_offset_hz": center_hz, "max_freq_error_hz": roundest(1.2 * reach_hz, 0.15 * reach_hz)}
