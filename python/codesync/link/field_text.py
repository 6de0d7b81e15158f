"""A link's fields as people write them."""

import dataclasses
import difflib
import re
from typing import Any

from ..errors import CodesyncError
from ..text import parse_number
from .fields import LinkFields

_FIELD_TYPES = {field.name: field.type for field in dataclasses.fields(LinkFields)} | {"code": str, "modulation": str}
_VERBATIM = ("name", "description", "code", "alternatives")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SHARED = ("name", "description", "alternatives", "bursts", "any_length", "freq_offset_hz", "max_freq_error_hz")
_MAX_ALTERNATIVES = 8


def field_name(key: str) -> str:
    """A key as `Link` spells it, whatever its case, and with `-` or a space for `_`."""
    return "_".join(key.lower().replace("-", " ").split())


def field_value(key: str, value: Any) -> Any:
    """Text becomes the field's type. Anything else is left for `Link` to judge."""
    if key not in _FIELD_TYPES:
        nearest = difflib.get_close_matches(key, _FIELD_TYPES, n=1, cutoff=0)[0]
        raise CodesyncError(f"unknown key {key!r}; the nearest is {nearest!r}")
    try:
        return _convert(key, value.strip()) if isinstance(value, str) else value
    except CodesyncError as error:
        raise CodesyncError(f"{key}: {error}") from None


def parse_alternatives(text: str) -> list[dict[str, Any]]:
    """The fields that each changes, from a text such as `sym_rate=400k | nrzm=true crc=ccsds`."""
    if not isinstance(text, str):
        raise CodesyncError(f"alternatives is a {type(text).__name__}; give a text such as 'nrzm=true | sym_rate=80k'")
    if text.strip().lower() in ("", "none"):
        return []
    if len(parts := re.split("[|;]", text)) > _MAX_ALTERNATIVES:
        raise CodesyncError(f"there are {len(parts)} alternatives, over the limit of {_MAX_ALTERNATIVES}")
    return list(map(_changes, parts))


def _changes(text: str) -> dict[str, Any]:
    before, *words = re.split(r"(?<![^\s,])([A-Za-z_-]+)\s*=", text)
    keys, values = list(map(field_name, words[::2])), [value.strip().removesuffix(",") for value in words[1::2]]
    if before.strip() or not keys or len(set(keys)) < len(keys):
        raise CodesyncError(f"the alternative {text.strip()!r} must be KEY=VALUE for each field that it changes, once")
    if shared := [key for key in keys if key in _SHARED]:
        raise CodesyncError(f"an alternative cannot change {shared[0]}; make it a profile of its own")
    return {key: field_value(key, value) for key, value in zip(keys, values, strict=True)}


def _convert(key: str, text: str) -> Any:
    kind = _FIELD_TYPES[key]
    if kind is str:
        return text if key in _VERBATIM else "".join(text.lower().split())
    if kind is bool:
        if text.lower() not in _BOOLEANS:
            raise CodesyncError(f"{text!r} is neither true nor false")
        return _BOOLEANS[text.lower()]
    if kind not in (int, float) and text.lower() in ("", "auto", "null", "~"):
        return None
    number = parse_number(text)
    if kind in (int, int | None):
        if not number.is_integer():
            raise CodesyncError(f"{text!r} is not a whole number")
        return int(number)
    return number
