"""A decoded frame as text for people."""

from collections.abc import Mapping
from typing import Any

_BYTES_A_LINE = 32


def describe_frame(number: int, record: Mapping[str, Any]) -> str:
    """A heading with what the receiver measured, then the payload in hex."""
    payload = bytes.fromhex(record["payload"])
    heading = (
        f"frame {number} at {record['time_s']:.3f} s: {len(payload)} bytes, "
        f"Es/N0 {record['esn0_db']:.1f} dB, carrier {record['freq_offset_hz']:+.0f} Hz"
    )
    rows = (payload[start : start + _BYTES_A_LINE] for start in range(0, len(payload), _BYTES_A_LINE))
    return "\n  ".join([heading, *(row.hex(" ", -4) for row in rows)])
