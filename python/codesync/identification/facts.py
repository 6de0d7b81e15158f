"""What is known of a signal, and how surely."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Literal

from ..link.description import Link, framer_of
from ..link.fields import LinkFields

Sureness = Literal["sure", "likely", "open"]
LINK_FIELDS: dict[str, Any] = {each.name: each.default for each in dataclasses.fields(LinkFields)}
PAYLOAD_FIELDS = ("nrzm", "marker", "payload_bytes", "randomizer", "reed_solomon", "rs_basis", "rs_interleave")
"""A wrong value of these may still give frames, with other payloads."""


@dataclass(frozen=True)
class Fact:
    name: str
    """A field of a profile, or a measured quantity."""
    value: Any
    sureness: Sureness
    """`open` means that the signal fits another value as well."""
    evidence: str


class Facts(dict[str, Fact]):
    def state(self, name: str, value: Any, sureness: Sureness, evidence: str) -> None:
        self[name] = Fact(name, value, sureness, evidence)

    def value(self, name: str, default: Any = None) -> Any:
        return self[name].value if name in self else default

    def fields(self) -> dict[str, Any]:
        return {name: each.value for name, each in self.items() if name in LINK_FIELDS and each.value is not None}

    def plus(self, others: "Facts") -> "Facts":
        return Facts({**self, **others})


def stated_fields(link: Link) -> dict[str, Any]:
    """With what `auto` and a missing length come to."""
    fields = {name: getattr(link, name) for name in LINK_FIELDS}
    if link.reed_solomon == "auto":
        fields["reed_solomon"] = "255,223" if framer_of(link).outer else "none"
    return fields | {"payload_bytes": link.payload_bytes if link.any_length else link.payload_size_bytes}


def roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits within `tolerance`."""
    digits = -math.ceil(math.log10(abs(value) + 1e-9))
    while abs(round(value, digits) - value) > tolerance:
        digits += 1
    return float(round(value, digits)) + 0.0


def hertz(value: float, sign: str = "") -> str:
    scale, unit = (1e6, "MHz") if abs(value) >= 999_500 else (1e3, "kHz") if abs(value) >= 999.5 else (1, "Hz")
    return f"{round(value) / scale:{sign}.3g} {unit}"


def field_text(value: Any) -> str:
    """As a profile has it."""
    return (
        str(value).lower() if isinstance(value, bool) else f"{value:.10g}" if isinstance(value, float) else str(value)
    )
