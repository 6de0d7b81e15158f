"""What recording programs put in the names of their files."""

import os
import re
from dataclasses import dataclass
from datetime import datetime, timezone

from ..text import parse_number


@dataclass(frozen=True)
class NameFacts:
    sample_rate_hz: float | None = None
    center_freq_hz: float | None = None
    start_time_s: float | None = None
    is_audio: bool = False
    """Written by the program's audio recorder, which may put the same signal on two channels."""
    has_local_header: bool = False
    """The program states local time inside the file, so the name's time is the better one."""


_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_PARTS = {
    "year": r"(?P<year>\d{4})",
    **{name: rf"(?P<{name}>\d\d)" for name in ("month", "day", "hour", "minute", "second")},
    "month_name": f"(?P<month_name>{'|'.join(_MONTH_NAMES)})",
    "number": r"\d{1,12}(?:\.\d{1,9})?",
}
_DATE, _TIME = "<year><month><day>", "<hour><minute><second>"
_TEMPLATES = (
    # Gqrx: I and Q, then audio
    rf"gqrx_{_DATE}_{_TIME}_(?P<freq><number>)_(?P<rate><number>)_fc",
    rf"(?P<audio>gqrx)_{_DATE}_{_TIME}_(?P<freq><number>)",
    # SDR#, and likewise HDSDR and SDRuno
    rf"_{_DATE}_{_TIME}Z_(?P<freq><number>[kM]?)Hz(?P<audio>_AF)?",
    # SDR++
    r"(?P<local>baseband|(?P<audio>audio))_(?P<freq><number>)Hz_<hour>-<minute>-<second>_<day>-<month>-<year>",
    # SatDump; some releases wrote the Unix time in place of the milliseconds
    r"(?:<year>-<month>-<day>_<hour>-<minute>-<second>(?:-(?:\d{10}\.)?(?P<fraction>\d{3,6}))?_)?"
    r"(?<![\d.])(?P<rate><number>)SPS_(?P<freq><number>)Hz",
    # KiwiSDR
    rf"^{_DATE}T{_TIME}Z_(?P<freq><number>)_",
    # SDR Console
    rf"(?P<local><day>-<month_name>-<year>)[ _]{_TIME}\.(?P<fraction>\d{{3}})[ _](?P<freq><number>[kM])Hz",
    # SDRangel
    r"(?P<local_header>[._])<year>-<month>-<day>T<hour>_<minute>_<second>_(?P<fraction>\d{3})(?!\d)",
    # SatNOGS: an observation's audio, then a station's I and Q, with or without the frequency
    r"(?P<audio>satnogs)_\d+_<year>-<month>-<day>T<hour>-<minute>-<second>",
    r"^iq_\d+(?:_(?P<freq>\d{8,11}))?_(?P<rate>\d{5,7})\.raw",
    # The baseband recorder of SDR#, which leaves the date to the folder
    r"^\d\d-\d\d-\d\d_(?P<freq><number>)Hz",
)
_PATTERNS = [
    re.compile(re.sub(r"(?<!\?P)<(\w+)>", lambda part: _PARTS[part[1]], template), re.ASCII) for template in _TEMPLATES
]


def facts_from_name(path: str) -> NameFacts:
    """Only these programs' own patterns count, since `48kHz` or `4sps` in another name could mean anything."""
    for pattern in _PATTERNS:
        if match := pattern.search(os.path.basename(path)):
            found = {name: text for name, text in match.groupdict().items() if text}
            rate_hz, freq_hz = (parse_number(found.get(name, "0")) or None for name in ("rate", "freq"))
            return NameFacts(rate_hz, freq_hz, _time_s(found), "audio" in found, "local_header" in found)
    return NameFacts()


def _time_s(found: dict[str, str]) -> float | None:
    zone = None if "local" in found else timezone.utc
    if "month_name" in found:
        found = found | {"month": str(1 + _MONTH_NAMES.index(found["month_name"]))}
    try:
        year, month, day, hour, minute, second = (
            int(found[name]) for name in ("year", "month", "day", "hour", "minute", "second")
        )
        whole_s = datetime(year, month, day, hour, minute, second, tzinfo=zone).timestamp()
    except (KeyError, ValueError, OverflowError):
        return None
    return whole_s + float("0." + found.get("fraction", "0"))
