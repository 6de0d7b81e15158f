"""Files of payloads: one a line, as hex or as the JSON that `codesync decode --json` prints."""

import json
import re
from pathlib import Path

from ..errors import CodesyncError
from ..text import read_text
from .formats import STANDARD_STREAM

MAX_FILE_BYTES = 64 * 2**20

_HEX_DECORATION = re.compile(r"""\b0[xX]|[\s:,;"']""")


def read_payloads(path: str) -> dict[int, bytes]:
    """The payloads by line number. Blank lines and comments that start with `#` are skipped."""
    text = read_text(Path("/dev/stdin" if path == STANDARD_STREAM else path), "payload file", MAX_FILE_BYTES)
    payloads = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        try:
            payload = _from_json(line) if line.startswith("{") else _from_hex(line)
        except (ValueError, KeyError, TypeError, RecursionError):
            raise CodesyncError(
                f"line {number} of {path!r} is not a payload: {line[:24]!r}; "
                'write pairs of hex digits, or JSON with them under "payload"'
            ) from None
        if payload:
            payloads[number] = payload
    if not payloads:
        raise CodesyncError(f"{path!r} holds no payload; write one a line, in hex")
    return payloads


def _from_json(line: str) -> bytes:
    return bytes.fromhex(json.loads(line)["payload"])


def _from_hex(line: str) -> bytes:
    # fromhex allows spaces only between bytes, so `1 2` is refused rather than read as 0x12.
    return bytes.fromhex(_HEX_DECORATION.sub(" ", line.partition("#")[0]))
