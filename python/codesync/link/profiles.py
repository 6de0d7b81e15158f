"""Links as YAML files: the built-in ones, and users' own."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ..errors import CodesyncError
from ..text import parse_number, read_text
from .catalog import catalog, row_text
from .description import Link
from .field_text import field_name, field_value

FORMAT_VERSION = 1
_BUILT_IN = Path(__file__).with_name("builtin")
_MAX_BYTES = 65536
_NOTES = ("downlink", "checked")  # free text for the list of profiles; no part of the link


def profile_names() -> list[str]:
    return sorted([*_file_names(), *catalog()])


def profile_text(name: str) -> str:
    return _read(name)[1]


def profile_entries(name: str) -> dict[str, str]:
    """The fields and notes, as they are written."""
    return {key: value for _, key, value in _entries(*_read(name))}


def load_profile(profile: str | os.PathLike[str], **overrides: Any) -> Link:
    """The link of a built-in name or a YAML file. Overrides that are not None replace its fields.

    >>> load_profile("meteor-m2x", sym_rate=80e3).sym_rate
    80000.0
    """
    return load_with(profile, overrides)


def load_with(profile: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Link:
    """As `load_profile`, for keys that come from a user, and so may be anything."""
    path, text = _read(os.fspath(profile))
    fields: dict[str, Any] = {"name": path.stem}
    for line, key, value in _entries(path, text):
        try:
            fields.update(_field(key, value))
        except CodesyncError as error:
            raise CodesyncError(f"{path}, line {line}: {error}") from None
    for key, value in overrides.items():
        if value is not None:
            fields.update(_field(key, value))
    return Link(**fields)


def _read(profile: str) -> tuple[Path, str]:
    """Where the profile is, and its text. A row of the catalog is named as if it were a file."""
    name = profile.strip().lower()
    if name in _file_names():
        path = _BUILT_IN / f"{name}.yml"
    elif "." not in name and name in catalog():
        return Path(f"{name}.yml"), row_text(name, FORMAT_VERSION)
    elif not os.path.isfile(path := Path(profile).expanduser()) and path.suffix.lower() not in (".yml", ".yaml"):
        names = profile_names()
        near = [each for each in names if each.startswith(name)][:5] or difflib.get_close_matches(
            name, names, cutoff=0.5
        )
        remedy = f"did you mean {' or '.join(near)}?" if near else "use a YAML file or a built-in name."
        raise CodesyncError(f"unknown profile {profile!r}; {remedy} 'codesync profiles' lists them all")
    return path, read_text(path, "profile", _MAX_BYTES)


def _file_names() -> list[str]:
    return [path.stem for path in _BUILT_IN.glob("*.yml")]


def _entries(path: Path, text: str) -> list[tuple[int, str, str]]:
    """Line, key and text of each entry. Only parser events are read, so a profile cannot construct anything."""
    scalars: list[yaml.ScalarEvent] = []
    mappings = 0
    try:
        for event in yaml.parse(text.replace("\t", " "), yaml.BaseLoader):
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
    return {key: field_value(key, value)}
