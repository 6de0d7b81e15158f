"""Links as YAML files: the built-in ones, and users' own."""

import dataclasses
import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ..errors import CodesyncError
from ..text import parse_number, read_text
from .description import Link

FORMAT_VERSION = 1
_BUILT_IN = Path(__file__).with_name("builtin")
_MAX_BYTES = 65536
_FIELD_TYPES = {field.name: field.type for field in dataclasses.fields(Link)} | {"code": str, "modulation": str}
_VERBATIM = ("name", "description", "code")
_NOTES = ("downlink", "checked")  # free text for the list of profiles; no part of the link
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def profile_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.yml"))


def profile_text(name: str) -> str:
    return read_text(_locate(name), "profile", _MAX_BYTES)


def profile_notes(name: str) -> dict[str, str]:
    return {key: value for _, key, value in _entries(_locate(name)) if key in _NOTES}


def load_profile(profile: str | os.PathLike[str], **overrides: Any) -> Link:
    """The link of a built-in name or a YAML file. Overrides that are not None replace its fields.

    >>> load_profile("meteor-m2x", sym_rate=80e3).sym_rate
    80000.0
    """
    return load_with(profile, overrides)


def load_with(profile: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Link:
    """As `load_profile`, for keys that come from a user, and so may be anything."""
    path = _locate(os.fspath(profile))
    fields: dict[str, Any] = {"name": path.stem}
    for line, key, value in _entries(path):
        try:
            fields.update(_field(key, value))
        except CodesyncError as error:
            raise CodesyncError(f"{path}, line {line}: {error}") from None
    for key, value in overrides.items():
        if value is not None:
            fields.update(_field(key, value))
    return Link(**fields)


def field_name(key: str) -> str:
    """A key as `Link` spells it, whatever its case, and with `-` or a space for `_`."""
    return "_".join(key.lower().replace("-", " ").split())


def _locate(profile: str) -> Path:
    if profile.strip().lower() in profile_names():
        return _BUILT_IN / f"{profile.strip().lower()}.yml"
    path = Path(profile).expanduser()
    if not os.path.isfile(path) and path.suffix.lower() not in (".yml", ".yaml"):
        raise CodesyncError(f"unknown profile {profile!r}; use a YAML file or one of {', '.join(profile_names())}")
    return path


def _entries(path: Path) -> list[tuple[int, str, str]]:
    """Line, key and text of each entry. Only parser events are read, so a profile cannot construct anything."""
    text = read_text(path, "profile", _MAX_BYTES).replace("\t", " ")
    scalars: list[yaml.ScalarEvent] = []
    mappings = 0
    try:
        for event in yaml.parse(text, yaml.BaseLoader):
            opens_mapping = isinstance(event, yaml.MappingStartEvent)
            mappings += opens_mapping
            if isinstance(event, yaml.ScalarEvent) and mappings == 1:
                scalars.append(event)
            elif isinstance(event, yaml.NodeEvent) and (mappings != 1 or not opens_mapping):
                raise CodesyncError(f"{path}, line {_line(event)}: a profile is one flat list of `key: value` lines")
    except yaml.YAMLError as error:
        problem = " ".join(str(error).replace('in "<unicode string>",', "at").split())
        raise CodesyncError(f"{path} is not valid YAML: {problem}") from None
    if not scalars:
        raise CodesyncError(f"profile {path} is empty; `codesync profiles ccsds` prints one to start from")
    entries: dict[str, tuple[int, str, str]] = {}
    for key, value in zip(scalars[::2], scalars[1::2], strict=True):
        name = field_name(key.value)
        if name in entries:
            raise CodesyncError(f"{path}, line {_line(key)}: {name} is given twice; keep one")
        entries[name] = (_line(key), name, value.value)
    return list(entries.values())


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 0


def _field(key: str, value: Any) -> dict[str, Any]:
    """The field that an entry sets, if it sets one."""
    if key == "format":
        if parse_number(str(value)) != FORMAT_VERSION:
            raise CodesyncError(f"format {value} is unknown to this release, which reads {FORMAT_VERSION}; upgrade")
        return {}
    if key in _NOTES:
        return {}
    if key not in _FIELD_TYPES:
        nearest = difflib.get_close_matches(key, _FIELD_TYPES, n=1, cutoff=0)[0]
        raise CodesyncError(f"unknown key {key!r}; the nearest is {nearest!r}")
    if not isinstance(value, str):
        return {key: value}
    try:
        return {key: _convert(key, value.strip())}
    except CodesyncError as error:
        raise CodesyncError(f"{key}: {error}") from None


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
