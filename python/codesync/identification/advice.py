"""When nothing decodes: how the user's link differs from what the signal shows, and what to try."""

import math
import shlex
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.framers.codeword import Codeword
from ..link.profiles import load_profile
from ..receiver.pipeline import receive
from ..receiver.plan import Plan
from .facts import LINK_FIELDS, field_text, hertz, roundest, stated_fields
from .identifier import SILENT, identify_row
from .result import Signal
from .trials import TUNING_FIELDS

_NO_CAUSE = ("name", "description", "pulse", "rolloff", "preamble_bits", "false_frames_per_day", "acquirer")
_NO_CAUSE_EITHER = ("alternatives", "sym_rate", "modulation_index_rad", "subcarrier_shape", *TUNING_FIELDS)
_MOST_CHANGES = 3  # beyond which the catalog's own profile is the better advice
_SHORT_SAMPLES = 2**17
_MOST_CLOCK_ERROR = 5e-3
_WEAK_MARGIN_DB = 0.5  # from where half the frames decode to where most do
_TRIAL_FRAMES, _TRIAL_SYMBOLS = 4.2, 16384


def advise(
    plan: Plan, samples: np.ndarray, start_s: float, time_limit_s: float, flags: Mapping[str, str]
) -> Iterator[str]:
    """Lines for the user. `samples` is an excerpt of the input, from `start_s`. `flags` are those that fields have."""
    link, rate_hz = plan.link, plan.input_rate_hz
    duration_s, frame_s = len(samples) / rate_hz, framer_of(link).carrying(1).frame_symbols / link.point_rate
    found = identify_row(samples, rate_hz, time_limit_s, holds_symbols=plan.samples_per_symbol == 1, expected=link)
    signal = min(found.signals, key=lambda each: _distance(plan, each), default=None)
    stretch = f"from {start_s:.1f} to {start_s + duration_s:.1f} s"
    if len(samples) < 2:
        yield f"{found.remarks[0]}; check the file, or the program that makes them"
    elif SILENT in found.remarks:
        yield f"{SILENT}; check the source, its cable and its gain"
    elif duration_s < frame_s and len(samples) < _SHORT_SAMPLES and not (signal and signal.link):
        yield f"the input lasts {duration_s:.3g} s, and one frame takes {frame_s:.3g} s; check --samp-rate"
    elif signal and _is_faint(signal, link):
        yield f"{stretch}: a signal as wide as {link.name}, {signal.facts[0].value:+.1f} dB over the noise"
        yield f"if that is {link.name}, it is {_too_weak(link)}"
    elif signal is None or not _has_clock(signal):
        seen = signal.description if signal else found.remarks[0]
        yield f"{stretch}: {seen}; check the tuning, the antenna, the time of the pass and --format"
    else:
        level = "".join(f", at Es/N0 about {each.value:.1f} dB" for each in signal.facts if each.name == "esn0_db")
        yield f"{stretch}{level}: {signal.description}"
        yield from _differences(plan, signal, samples, found.timed_out, flags)


def needed_esn0_db(link: Link) -> float:
    """Where about half the frames decode: capacity at the link's rate, plus the usual gap for its kind of code."""
    framer = framer_of(link)
    dimensions = framer.waveform.dimensions
    is_iterated = isinstance(framer.searched, Codeword) and framer.searched.frame_code.max_iterations > 1
    capacity_esn0 = dimensions / 2 * (2 ** (2 * framer.payload_bits_per_symbol / dimensions) - 1)
    return 10 * math.log10(capacity_esn0) + (1.0 if is_iterated else 2.3)


def _has_clock(signal: Signal) -> bool:
    return any(each.name == "sym_rate" for each in signal.facts)


def _is_faint(signal: Signal, link: Link) -> bool:
    """Whether it may be the link, with a clock too weak to show."""
    if _has_clock(signal) or not (signal.facts and signal.width_hz):
        return False
    return signal.facts[0].value < needed_esn0_db(link) and 0.5 < signal.width_hz / link.bandwidth_hz < 1.5


def _too_weak(link: Link) -> str:
    needed_db = needed_esn0_db(link) + _WEAK_MARGIN_DB
    return f"too weak: {link.name} needs an Es/N0 over {needed_db:.1f} dB; check the antenna and the gain"


def _distance(plan: Plan, signal: Signal) -> tuple[bool, bool, float]:
    return signal.link is None, not _has_clock(signal), abs((signal.freq_offset_hz or 0.0) - plan.search.center_hz)


def _differences(
    plan: Plan, signal: Signal, samples: np.ndarray, timed_out: bool, flags: Mapping[str, str]
) -> Iterator[str]:
    link, facts = plan.link, {each.name: each for each in signal.facts}
    if "in_fm_mode" in facts:
        return
    tuning = dict[str, Any]()
    for text, change in _tuning(plan, signal):
        tuning |= change
        yield text
    own = stated_fields(link)
    shown = (
        stated_fields(signal.link)
        if signal.link
        else {name: each.value for name, each in facts.items() if each.sureness != "open"}
    )
    changes = {
        name: value
        for name, value in shown.items()
        if name in LINK_FIELDS and name not in _NO_CAUSE + _NO_CAUSE_EITHER and _differs(name, value, own, shown)
    }
    is_other = signal.catalog_name not in (None, link.name) and len(changes) > _MOST_CHANGES * (
        signal.sureness == "sure"
    )
    if is_other and signal.link:
        rate = {"sym_rate": signal.link.sym_rate}
        rate = {} if load_profile(signal.link.name).sym_rate == signal.link.sym_rate else rate
        place = {"freq_offset_hz": signal.link.freq_offset_hz} if signal.link.freq_offset_hz else {}
        yield f"try the profile {signal.catalog_name} {_as_flags(rate | place, flags)}".strip()
        yield from _trial(signal.link, {}, plan, samples, signal)
        return
    for name, value in changes.items():
        doubt = f" ({facts[name].sureness})" if name in facts and facts[name].sureness != "sure" else ""
        yield f"{name} is {_text(value)}{doubt}, and {link.name} has {_text(own[name])}"
    needed_db = needed_esn0_db(link) + _WEAK_MARGIN_DB
    if signal.link and tuning | changes:
        yield f"try {_as_flags(tuning | changes, flags)}"
        yield from _trial(link, tuning | changes, plan, samples, signal)
    elif signal.link:
        yield "the profile fits, and a frame decodes in a short trial; the signal may be at the code's limit"
    elif "esn0_db" in facts and facts["esn0_db"].value < needed_db and not changes:
        yield _too_weak(link)
    else:
        more = "'codesync identify' searches for longer" if timed_out else "'codesync identify' lists what shows"
        yield f"{'the rest' if tuning | changes else 'the cause'} is not known; {more}"


def _differs(name: str, value: Any, own: Mapping[str, Any], shown: Mapping[str, Any]) -> bool:
    """A CRC that the profile does not check, and the form of a code that is absent, cost no frame."""
    if name == "crc" and own["crc"] == "none" and (shown.get("reed_solomon") != "none" or shown.get("code") != "none"):
        return False
    if name.startswith("rs_") and shown.get("reed_solomon") == "none":
        return name == "rs_covers_marker" and bool(own[name])
    return bool(value != own[name]) and not (name == "bursts" and value is False)


def _tuning(plan: Plan, signal: Signal) -> Iterator[tuple[str, dict[str, Any]]]:
    link, search, facts = plan.link, plan.search, {each.name: each.value for each in signal.facts}
    rate = facts.get("sym_rate", link.sym_rate) if plan.samples_per_symbol > 1 else link.sym_rate
    carrier_hz = signal.freq_offset_hz
    doubt_hz = 0.0 if signal.link or "modulation" in facts else 0.05 * rate
    if carrier_hz is not None and abs(carrier_hz - search.center_hz) > search.max_error_hz + doubt_hz:
        low, high = (hertz(search.center_hz + sign * search.max_error_hz, "+") for sign in (-1, 1))
        center_hz = roundest(carrier_hz, max(min(search.max_error_hz, rate) / 50, 1))
        yield f"that is outside the search range of {low} to {high}", {"freq_offset_hz": center_hz}
    if (error := abs(rate / link.sym_rate - 1)) > max(_MOST_CLOCK_ERROR, 1e-6 * link.max_clock_error_ppm):
        text, fitting_hz = f"{link.name} has {link.sym_rate:.10g} Bd", plan.input_rate_hz * link.sym_rate / rate
        if signal.catalog_name in (None, link.name):
            fitting_hz = roundest(fitting_hz, 4e-4 * fitting_hz)
            text += f"; if that is right, the sample rate is wrong, and --samp-rate {fitting_hz:.10g} would fit"
        yield text, {"sym_rate": rate}
    elif error > 1e-6 * link.max_clock_error_ppm and signal.link:
        text = f"that is {1e6 * error:.0f} ppm off {link.sym_rate:.10g} Bd, and {link.name} allows"
        yield f"{text} {link.max_clock_error_ppm:g} ppm", {"sym_rate": rate}
    if (drift := abs(facts.get("drift_hz_per_s", 0.0))) > 2 * search.max_drift_hz_per_s and carrier_hz is not None:
        text = f"its carrier moves by {facts['drift_hz_per_s']:+.0f} Hz/s, and {link.name} allows"
        yield f"{text} {search.max_drift_hz_per_s:.3g}", {"max_drift_hz_per_s": roundest(2.5 * drift, drift / 2)}


def _trial(link: Link, changes: Mapping[str, Any], plan: Plan, samples: np.ndarray, signal: Signal) -> Iterator[str]:
    with suppress(CodesyncError), warnings.catch_warnings(action="ignore"):
        link, rate_hz = replace(link, **changes), plan.input_rate_hz
        rate_hz = link.point_rate if plan.samples_per_symbol == 1 else rate_hz
        length = int(max(_TRIAL_FRAMES * link.frame_symbols, _TRIAL_SYMBOLS) * rate_hz / link.sym_rate)
        if count := len(
            receive(link, samples[max(int((signal.start_s - 0.05) * plan.input_rate_hz), 0) :][:length], rate_hz)
        ):
            yield f"with that, {count} frame{'s decode' if count > 1 else ' decodes'} in a short trial"


def _text(value: Any) -> str:
    return "auto" if value is None else field_text(value)


def _as_flags(changes: Mapping[str, Any], flags: Mapping[str, str]) -> str:
    """They can be pasted after the user's own command."""
    words = []
    for key, value in changes.items():
        is_flag = key in flags and value is not None
        words += [flags[key], _text(value)] if is_flag else ["--set", f"{key}={_text(value)}"]
    return shlex.join(words)
