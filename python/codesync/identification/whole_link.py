"""From a link that decodes a cutout to one that searches the whole input."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.framers.codeword import Codeword
from ..link.search_range import DEFAULT_DRIFT, search_range
from ..receiver.planning import make_plan
from .facts import roundest, stated_fields
from .known_links import has_rate
from .naming import Naming
from .sighting import CRYSTAL_ERROR, MOST_CLOCK_ERROR_PPM, usual_rate
from .survey import Scene

_LOW_ORBIT_HZ, _LOW_ORBIT_HZ_PER_S = 20e3, 200.0  # Doppler from horizon to horizon at 437 MHz, and its fastest change
_MOST_DRIFT = 3e-6  # cycles a symbol squared
_MOST_FRAME_CYCLES = 40.0  # drift times a frame's length squared
_PASS_REACH = (0.25, 8.0)  # symbol rates
_UNSEEN_SHARE = 0.1
_MOST_SLIP_SYMBOLS = 1.0  # in a frame, that a round rate may cost


def whole_link(
    scene: Scene, naming: Naming, link: Link, carrier_hz: float | None, room_hz: float, links_tried: int
) -> Link:
    """`room_hz` is how far its search may reach without meeting another signal."""
    fields = _clock(naming, link) if scene.knows_rate else {}
    fields["false_frames_per_day"] = link.false_frames_per_day / 10 ** math.ceil(math.log10(max(links_tried, 1)))
    if not naming.is_known:
        fields |= {"name": "auto"} | dict.fromkeys(("freq_offset_hz", "max_freq_error_hz", "max_drift_hz_per_s"))
    link = replace(link, **fields)
    if carrier_hz is None:
        return link
    unseen_s = math.inf if scene.goes_on else scene.duration_s - naming.sighting.cutout.duration_s
    if unseen_s > _UNSEEN_SHARE * scene.duration_s:
        with suppress(CodesyncError):  # That may be past the receiver's limits.
            wide = replace(link, **_search(scene, naming, link, carrier_hz, room_hz, unseen_s))
            make_plan(wide, scene.rate_hz, scene.is_real)
            return wide
    return replace(link, **_search(scene, naming, link, carrier_hz, room_hz, 0.0))


def _clock(naming: Naming, link: Link) -> dict[str, Any]:
    sighting, rate = naming.sighting, link.sym_rate
    measured = sighting.clock.freq_hz * link.symbols_per_point
    if sighting.holds_symbols:
        return {"sym_rate": measured}
    if not (naming.is_known and has_rate(stated_fields(link), sighting)):
        rate, most_error = usual_rate(measured, sighting.clock_error), _MOST_SLIP_SYMBOLS / link.frame_symbols
        # A convolutional stream's clock is tracked, and a codeword's is searched.
        if isinstance(framer_of(link), Codeword) and abs(rate / measured - 1) > most_error:
            rate = roundest(measured, measured * most_error / 2)
    needed_ppm = 1e6 * (abs(rate / measured - 1) + 2 * sighting.clock_error + CRYSTAL_ERROR / 2)
    allowed_ppm = max(link.max_clock_error_ppm * naming.is_known, _round_over(needed_ppm))
    return {"sym_rate": rate, "max_clock_error_ppm": min(allowed_ppm, MOST_CLOCK_ERROR_PPM)}


def _search(
    scene: Scene, naming: Naming, link: Link, carrier_hz: float, room_hz: float, unseen_s: float
) -> dict[str, Any]:
    """Around the carrier. The time that was not seen may hold the rest of a pass."""
    sighting, rate, fields = naming.sighting, link.point_rate, dict[str, Any]()
    own_drift, seen_drift = link.max_drift_hz_per_s or DEFAULT_DRIFT * rate**2, abs(sighting.drift_hz_per_s)
    drift = max(2.5 * seen_drift, own_drift)
    reach_hz = sighting.carrier_error_hz + seen_drift * sighting.cutout.duration_s
    if unseen_s:
        most_drift = min(_MOST_DRIFT, _MOST_FRAME_CYCLES / framer_of(link).frame_symbols ** 2) * rate**2
        drift = max(drift, min(_LOW_ORBIT_HZ_PER_S, most_drift))
        pass_hz = min(max(_LOW_ORBIT_HZ, _PASS_REACH[0] * rate), _PASS_REACH[1] * rate)
        reach_hz += min(drift * (unseen_s + sighting.cutout.duration_s), pass_hz)
    if drift > own_drift:
        fields["max_drift_hz_per_s"] = _round_over(drift)
    if naming.is_known and link.max_freq_error_hz:
        own = search_range(replace(link, freq_offset_hz=None), scene.rate_hz, scene.is_real)
        is_inside = abs(carrier_hz - own.center_hz) + min(reach_hz, own.max_error_hz / 2) <= own.max_error_hz
        if is_inside and room_hz > 2 * own.max_error_hz and link.freq_offset_hz is None:
            return fields
        reach_hz = max(reach_hz, link.max_freq_error_hz)
    reach_hz = min(reach_hz, room_hz)
    center_hz = roundest(carrier_hz, min(reach_hz, rate) / 50)
    return fields | {"freq_offset_hz": center_hz, "max_freq_error_hz": _round_over(reach_hz)}


def _round_over(value: float) -> float:
    return roundest(1.2 * value, 0.18 * value)
