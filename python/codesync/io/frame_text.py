"""A decoded frame as text, for people and for programs."""

import json
import math
from collections.abc import Mapping
from typing import Any

_BYTES_A_LINE = 32


def describe_frame(number: int, record: Mapping[str, Any]) -> str:
    """A heading with what the receiver measured, as far as the record has it, then the payload in hex."""

    def measured(key: str, template: str) -> str:
        return template.format(record[key]) if isinstance(record.get(key), int | float) else ""

    payload = bytes.fromhex(record["payload"])
    link = (
        f" of {json.dumps(record['profile'], ensure_ascii=False)[1:-1]}"
        if isinstance(record.get("profile"), str)
        else ""
    )
    heading = (
        f"frame {number}{link}{measured('time_s', ' at {:.3f} s')}: {len(payload)} bytes"
        f"{measured('esn0_db', ', Es/N0 {:.1f} dB')}{measured('freq_offset_hz', ', carrier {:+.0f} Hz')}"
        f"{', NOT VERIFIED' * (record.get('verified') is False)}"
    )
    rows = (payload[start : start + _BYTES_A_LINE] for start in range(0, len(payload), _BYTES_A_LINE))
    return "\n  ".join([heading, *(row.hex(" ", -4) for row in rows)])


def json_line(record: Mapping[str, Any]) -> str:
    """Strict JSON, whatever other blocks put in the metadata: NaN and infinity are null."""
    return json.dumps(_plain(record))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return _plain([value.real, value.imag])
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)
