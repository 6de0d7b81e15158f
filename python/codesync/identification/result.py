"""What `identify` gives."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..link.description import Link
from ..link.profiles import FORMAT_VERSION
from .facts import LINK_FIELDS, Fact, Sureness, field_text
from .survey import Waterfall

JSON_VERSION = 1


class Views(NamedTuple):
    """For the picture."""

    symbols: np.ndarray = np.zeros(0, np.complex64)
    code_evidence: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Signal:
    """docs/identify.md defines the fields."""

    description: str
    freq_offset_hz: float | None
    width_hz: float | None
    start_s: float
    stop_s: float
    sureness: Sureness = "open"
    facts: tuple[Fact, ...] = ()
    link: Link | None = None
    catalog_name: str | None = None
    _views: Views = field(default=Views(), repr=False, compare=False)

    @property
    def profile(self) -> str | None:
        """The link as a profile's text. Open facts are marked in comments."""
        if self.link is None:
            return None
        facts, lines = {each.name: each for each in self.facts}, [f"format: {FORMAT_VERSION}"]
        for name, default in LINK_FIELDS.items():
            if (
                (value := getattr(self.link, name)) is not None
                and name != "name"
                and (value != default or name in facts)
            ):
                text = field_text(value)
                text = json.dumps(text) if ": " in text or " #" in text or not text.lstrip("-")[:1].isalnum() else text
                lines.append(f"{name}: {text}" + "  # open" * (name in facts and facts[name].sureness == "open"))
        return "\n".join(lines) + "\n"


@dataclass(frozen=True, kw_only=True)
class Identification:
    signals: tuple[Signal, ...]
    """Those with a link come first."""
    remarks: tuple[str, ...] = ()
    links_tried: int = 0
    timed_out: bool = False
    _waterfall: Waterfall | None = field(default=None, repr=False, compare=False)


def as_json(found: Identification) -> str:
    def record(signal: Signal) -> dict[str, Any]:
        plain = (
            "description",
            "freq_offset_hz",
            "width_hz",
            "start_s",
            "stop_s",
            "sureness",
            "catalog_name",
            "profile",
        )
        return {name: getattr(signal, name) for name in plain} | {"facts": [asdict(each) for each in signal.facts]}

    rest = {"remarks": found.remarks, "links_tried": found.links_tried, "timed_out": found.timed_out}
    return json.dumps({"format": JSON_VERSION, "signals": list(map(record, found.signals))} | rest)
