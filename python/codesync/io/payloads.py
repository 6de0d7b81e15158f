"""Files of payloads: one a line in hex, or the JSON that `codesync decode --json` prints."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import CodesyncError
from ..text import read_text
from .formats import STANDARD_STREAM

MAX_FILE_BYTES = 64 * 2**20

_ENTRY = re.compile(r"\{|[^\s\[\],].*")
_HEX_DECORATION = re.compile(r"""\b0[xX]|[\s:,;"']""")


def read_payloads(path: str) -> list[tuple[int, bytes]]:
    """Each payload, after the number of its line. Blank lines and comments that start with `#` are skipped."""
    text = read_text(Path("/dev/stdin" if path == STANDARD_STREAM else path), "payload file", MAX_FILE_BYTES)
    payloads = []
    for number, line in _entries(text):
        try:
            payload = _from_json(line) if line.startswith("{") else _from_hex(line)
        except (ValueError, KeyError, TypeError, RecursionError):
            raise CodesyncError(
                f"line {number} of {path!r} is not a payload: {line[:24]!r}; "
                'write pairs of hex digits, or JSON with them under "payload"'
            ) from None
        if payload:
            payloads.append((number, payload))
    if not payloads:
        raise CodesyncError(f"{path!r} holds no payload; write one a line, in hex")
    return payloads


def _entries(text: str) -> Iterator[tuple[int, str]]:
    """The lines, but a JSON object is one entry, also when `jq` has spread it over lines or put it in a list."""
    number, position, decoder = 1, 0, json.JSONDecoder()
    while match := _ENTRY.search(text, position):
        end = match.end()
        if match[0] == "{":
            try:
                end = decoder.raw_decode(text, match.start())[1]
            except (ValueError, RecursionError):
                end = match.start() + len(text[match.start() :].partition("\n")[0])
        number += text.count("\n", position, match.start())
        yield number, text[match.start() : end].strip()
        number, position = number + text.count("\n", match.start(), end), end


def _from_json(line: str) -> bytes:
    return bytes.fromhex(json.loads(line)["payload"])


def _from_hex(line: str) -> bytes:
    # fromhex allows spaces only between bytes, so `1 2` is refused rather than read as 0x12.
    return bytes.fromhex(_HEX_DECORATION.sub(" ", line.partition("#")[0]))
