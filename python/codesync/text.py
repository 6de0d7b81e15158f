"""Text files and numbers as people really write them."""

import codecs
import math
import re
from collections.abc import Collection
from pathlib import Path

from .errors import CodesyncError

_NUMBER = re.compile(
    r"(?P<digits>[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)\s*(?P<prefix>[kKMG]?)(?i:hz|bd|baud|sps|s/s)?",
    re.ASCII,
)
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def parse_number(text: str) -> float:
    """Read `150000`, `1.5e5`, `150k` or `150 kHz`.

    >>> parse_number("2.4M")
    2400000.0
    """
    match = _NUMBER.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-").replace("_", ""))
    value = float(match["digits"]) * _PREFIXES[match["prefix"]] if match else math.nan
    if not math.isfinite(value):
        raise CodesyncError(f"{text!r} is not a number; write it like 150000, 1.5e5 or 150k")
    return value


def parse_integer(text: str, what: str) -> int:
    """Read `109`, `-79` or `0x8A`, as Companion does. `what` names it in errors."""
    plain = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    # A leading zero may have meant octal.
    if not re.fullmatch(r"[+-]?(0x[0-9a-f]{1,16}|0b[01]{1,64}|0o[0-7]{1,22}|[1-9][0-9]{0,19}|0)", plain):
        raise CodesyncError(f"the {what} {text!r} is not a whole number; write it like 109 or 0x6d")
    return int(plain, 0)


def method_among(given: str, methods: Collection[str]) -> str:
    """As `methods` spells it, whatever its case, and with `_` or a space for `-`."""
    if (name := str(given).strip().lower().replace("_", "-").replace(" ", "-")) not in methods:
        raise CodesyncError(f"unknown method {given!r}; use one of {', '.join(methods)}")
    return name


def read_text(path: Path, what: str, max_bytes: int) -> str:
    """Read a file in any common encoding and give it with plain newlines. `what` names it in errors."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise CodesyncError(f"cannot read {what} {path}: {error.strerror}; check the path") from error
    if len(data) > max_bytes:
        raise CodesyncError(f"{what} {path} is over the limit of {max_bytes} bytes; check that it is the right file")
    return decode_text(data)


def decode_text(data: bytes) -> str:
    text = _decode(data).replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\N{NO-BREAK SPACE}", " ").replace("\ufeff", "").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if data[:2].count(0) == 1:  # UTF-16 without its mark
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    # Byte by byte, since an editor may have added Windows-1252 to UTF-8.
    return _STRAY_BYTES.sub(_as_windows_1252, data.decode("utf-8", errors="surrogateescape"))


def _as_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
