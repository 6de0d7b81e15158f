"""Puts what was found of a signal into words and facts."""

from dataclasses import replace

from ..link.description import framer_of
from .cutout import Cutout
from .facts import PAYLOAD_FIELDS, Facts, Sureness, hertz, roundest
from .naming import Naming
from .result import Signal, Views
from .survey import Band, Scene
from .whole_link import whole_link

_ORDER = [
    *("modulation", "sym_rate", "pulse", "rolloff", "fsk_index", "index_rad", "subcarrier_hz", "esn0_db"),
    *("drift_hz_per_s", "burst_count", "bursts", "code", "nrzm", "differential", "marker", "frame_bits", "randomizer"),
]
_UNSEEN_DRIFT = 1e-7  # cycles a symbol squared
_SHOWN_SYMBOLS = 4000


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
    sighting, facts = naming.sighting, naming.all_facts
    has_carrier = sighting.cutout.is_iq and not sighting.holds_symbols
    carrier_hz = sighting.cutout.center_hz + sighting.carrier_hz if has_carrier else None
    if sighting.is_bursts:
        evidence = "the level falls between them" if has_carrier else "the eye closes between them"
        facts.state("burst_count", len(sighting.times), "likely", f"{evidence}, in {sighting.cutout.duration_s:.3g} s")
    if abs(sighting.drift_hz_per_s) > _UNSEEN_DRIFT * sighting.clock.freq_hz**2:
        facts.state("drift_hz_per_s", roundest(sighting.drift_hz_per_s, 0.5), "likely", "the carrier's line")
    link = naming.link and whole_link(scene, naming, naming.link, carrier_hz, room_hz, links_tried)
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
        return (
            f"{text}, like {naming.link.name}" if naming.is_known else f"{text}, with a link that is not in the catalog"
        )
    if facts.value("code") and "marker" in facts:
        return f"{text}; its code and marker show, but no frame decodes"
    if facts.value("code"):
        return f"{text}; its code shows, but no marker"
    if "marker" in facts:
        return f"{text}; its frames show, but no code or check that is known"
    if not sighting.symbols:
        return f"{text}; its carrier cannot be followed, and no marker shows"
    return f"{text}; no code that is known fits, and nothing recurs"
