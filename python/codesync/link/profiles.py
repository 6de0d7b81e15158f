"""Links as YAML files: the built-in ones, and users' own."""

import difflib
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from ..errors import CodesyncError
from ..text import parse_number, read_text
from .catalog import catalog, row_text
from .description import Link
from .field_text import field_name, field_value
from .satellite_links import profile_of
from .satyaml import (
    Satellite,
    Transmitter,
    installed_files,
    installed_satellite,
    invalid_yaml,
    is_satyaml,
    named_transmitters,
    parse_satellite,
)

FORMAT_VERSION = 1
_BUILT_IN = Path(__file__).with_name("builtin")
_MAX_BYTES = 65536
_NOTES = ("downlink", "checked")  # free text for the list of profiles; no part of the link


@dataclass(frozen=True)
class Downlinks:
    """What a PROFILE stands for: one link, or those of a satellite's transmitters that can be received."""

    links: list[Link]
    transmitters: dict[str, Transmitter]
    """By the names of their links. It is empty unless the PROFILE is a satellite."""
    refusals: list[str]
    """Each transmitter that is left out, with the reason."""
    path: Path

    def only(self) -> Link:
        if len(self.links) > 1:
            names = ", ".join(repr(link.name) for link in self.links)
            raise CodesyncError(f"this takes one link, and the satellite has {len(self.links)}; name one of {names}")
        return self.links[0]


def profile_names() -> list[str]:
    return sorted([*_file_names(), *catalog()])


def profile_text(name: str) -> str:
    return _read(name)[1]


def profile_entries(name: str) -> dict[str, str]:
    """The fields and notes, as they are written."""
    return {key: value for _, key, value in _entries(*_read(name))}


def load_profile(profile: str | os.PathLike[str] | int, **overrides: Any) -> Link:
    """The link of a built-in name, a YAML file or a satellite. Overrides that are not None replace its fields.

    A satellite is a SatYAML file, or a name or NORAD number that gr-satellites knows. `:` and words of its label pick
    one of several transmitters.

    >>> load_profile("meteor-m2x", sym_rate=80e3).sym_rate
    80000.0
    """
    return load_with(profile, overrides)


def load_with(profile: str | os.PathLike[str] | int, overrides: Mapping[str, Any]) -> Link:
    """As `load_profile`, for keys that come from a user, and so may be anything."""
    return load_downlinks(profile, overrides).only()


def load_downlinks(
    profile: str | os.PathLike[str] | int, overrides: Mapping[str, Any], satellite_only: bool = False
) -> Downlinks:
    """A built-in name goes before a satellite's, unless `satellite_only`."""
    profile = str(profile) if isinstance(profile, int) else os.fspath(profile)
    name = profile.strip().lower()
    if satellite_only or not (name in _file_names() or ("." not in name and name in catalog())):
        if found := _satellite(profile):
            return _satellite_downlinks(*found, overrides)
        if satellite_only:
            raise CodesyncError(f"{profile!r} is neither a SatYAML file nor a satellite of an installed gr-satellites")
    path, text = _read(profile)
    return Downlinks([_link(path, text, overrides)], {}, [], path)


def given_fields(overrides: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: each for key, value in overrides.items() if value is not None for name, each in _field(key, value).items()
    }


def _satellite(profile: str) -> tuple[Satellite, str] | None:
    """With the words after its colon. Paths and labels may hold colons too, so each is tried."""
    for end in reversed([index for index, letter in enumerate(f"{profile}:") if letter == ":"]):
        name, words = profile[:end], profile[end + 1 :]
        if os.path.isfile(path := Path(os.path.expanduser(name))):
            text = read_text(path, "profile", _MAX_BYTES)
            return (parse_satellite(path, text), words) if is_satyaml(text) else None
        if not (":" in name or name.lower().endswith((".yml", ".yaml"))) and (satellite := installed_satellite(name)):
            return satellite, words
    return None


def _satellite_downlinks(satellite: Satellite, words: str, overrides: Mapping[str, Any]) -> Downlinks:
    given = given_fields(overrides)
    found: dict[Link, tuple[Link, Transmitter]] = {}
    refused: dict[str, list[str]] = {}
    for transmitter in named_transmitters(satellite, words):
        try:
            profile, fields = profile_of(transmitter)
            fields |= {"name": f"{satellite.name}:{transmitter.label}", "description": ""}
            link = _link(*_read(profile), fields | given)
        except CodesyncError as error:
            refused.setdefault(str(error), []).append(repr(transmitter.label))
            continue
        # Where a given rate makes several alike, the one that has this rate names them.
        if (unnamed := replace(link, name="")) not in found or given.get("sym_rate") == fields["sym_rate"]:
            found[unnamed] = link, transmitter
    refusals = [f"{', '.join(labels)} of {satellite.name}: {reason}" for reason, labels in refused.items()]
    if not found:
        raise CodesyncError(f"cannot receive {'; nor '.join(refusals)}")
    transmitters = {link.name: transmitter for link, transmitter in found.values()}
    if len(transmitters) < len(found):
        raise CodesyncError("the satellite's links would all have one name; name a transmitter, or set no name")
    return Downlinks([link for link, _ in found.values()], transmitters, refusals, satellite.path)


def _link(path: Path, text: str, overrides: Mapping[str, Any]) -> Link:
    fields: dict[str, Any] = {"name": path.stem}
    for line, key, value in _entries(path, text):
        try:
            fields.update(_field(key, value))
        except CodesyncError as error:
            raise CodesyncError(f"{path}, line {line}: {error}") from None
    return Link(**fields | given_fields(overrides))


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
        remedy += "" if installed_files() else " A satellite's name or number needs gr-satellites, which was not found."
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
        raise invalid_yaml(path, error) from None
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
