"""One thing that was seen, and how to write its remedy."""

import math
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

_FLAGS = {
    "freq_offset_hz": "--freq-offset",
    "max_freq_error_hz": "--max-freq-error",
    "max_drift_hz_per_s": "--max-drift",
    **{name: "--" + name.replace("_", "-") for name in ("sym_rate", "modulation", "code", "marker")},
    **{name: "--" + name.replace("_", "-") for name in ("payload_bytes", "randomizer", "crc")},
}


@dataclass(frozen=True)
class Finding:
    text: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the link that would set it right."""


def remedy(changes: Mapping[str, Any]) -> str:
    """Flags that can be pasted after the user's own command."""
    words = []
    for key, value in changes.items():
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
        text = text if key == "code" else text.lower()  # A code's name may hold a path.
        words += [_FLAGS[key], text] if key in _FLAGS else ["--set", f"{key}={text}"]
    return shlex.join(words)


def roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits within `tolerance`."""
    digits = -math.ceil(math.log10(abs(value) + 1e-9))
    while abs(round(value, digits) - value) > tolerance:
        digits += 1
    return float(round(value, digits)) + 0.0


def hertz(value: float, sign: str = "") -> str:
    scale, unit = (1e6, "MHz") if abs(value) >= 999_500 else (1e3, "kHz") if abs(value) >= 999.5 else (1, "Hz")
    return f"{round(value) / scale:{sign}.3g} {unit}"
