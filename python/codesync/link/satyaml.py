"""gr-satellites' descriptions of satellites: reading one, and finding one among those that it installs."""

import importlib.util
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ..errors import CodesyncError
from ..text import read_text
from .field_text import field_name

_MAX_BYTES = 65536
_MAX_TRANSMITTERS = 128  # version 4.4's largest file has 17


@dataclass(frozen=True)
class Transmitter:
    label: str
    settings: dict[str, str]
    """Its entries of one value, by keys such as `rs_basis`."""
    transports: tuple[str, ...]
    """The protocols of the streams that run through its frames."""
    has_data: bool
    """Whether a parser takes its frames as they are."""


@dataclass(frozen=True)
class Satellite:
    name: str
    other_names: tuple[str, ...]
    """Its alternative names and its NORAD number."""
    transmitters: tuple[Transmitter, ...]
    path: Path


def plain_name(name: str) -> str:
    """gr-satellites too ignores case, spaces and punctuation."""
    return "".join(filter(str.isalnum, name.casefold()))


def is_satyaml(text: str) -> bool:
    """No profile has this key."""
    keys = (line.partition(":") for line in text.splitlines())
    return any(colon and plain_name(key) == "transmitters" for key, colon, _ in keys)


def installed_files() -> list[Path]:
    """gr-satellites is not imported for this, which would take a second."""
    for package in ("satellites", "gnuradio.satellites"):
        try:
            spec = importlib.util.find_spec(package)
        except (ImportError, ValueError):
            continue
        folders = (spec and spec.submodule_search_locations) or ()
        if files := sorted(path for folder in folders for path in Path(folder, "satyaml").glob("*.yml")):
            return files
    return []


def installed_satellite(name: str) -> Satellite | None:
    """By its name, an alternative name or its NORAD number. Its own name goes before another's alternative."""
    wanted = plain_name(name).lstrip("0")
    texts = ((path, read_text(path, "SatYAML file", _MAX_BYTES)) for path in installed_files() if wanted)
    found = []
    for path, text in texts:
        if wanted in plain_name(text):  # Parsing them all would take a second.
            try:
                satellite = parse_satellite(path, text)
            except CodesyncError:
                if wanted == plain_name(path.stem):
                    raise
                continue
            if wanted == plain_name(satellite.name).lstrip("0"):
                return satellite
            found += [satellite] * any(wanted == plain_name(each).lstrip("0") for each in satellite.other_names)
    if len(found) > 1:
        raise CodesyncError(f"{name!r} stands for {' and '.join(each.name for each in found)}; give one of these names")
    return found[0] if found else None


def named_transmitters(satellite: Satellite, words: str) -> list[Transmitter]:
    """The one with this label, or else all whose labels hold each of the words."""

    def parts(text: str) -> set[str]:
        return set(map(plain_name, text.split())) - {""}

    found = [each for each in satellite.transmitters if each.label == " ".join(words.split())]
    found = found or [each for each in satellite.transmitters if parts(words) <= parts(each.label)]
    if not found:
        labels = ", ".join(repr(each.label) for each in satellite.transmitters)
        raise CodesyncError(f"{satellite.name} has no transmitter {words!r}; use words from one of {labels}")
    return found


def parse_satellite(path: Path, text: str) -> Satellite:
    """Only YAML's nodes are read, so a file cannot construct anything, and an alias is never copied."""
    try:
        return _satellite(path, _mapping(yaml.compose(text.expandtabs(2), yaml.BaseLoader), "the file"))
    except yaml.YAMLError as error:
        raise invalid_yaml(path, error) from None
    except RecursionError:
        raise CodesyncError(f"{path} is nested too deeply for a SatYAML file") from None
    except CodesyncError as error:
        raise CodesyncError(f"{path}, {error}") from None


def invalid_yaml(path: Path, error: yaml.YAMLError) -> CodesyncError:
    problem = " ".join(str(error).replace('in "<unicode string>",', "at").split())
    return CodesyncError(f"{path} is not valid YAML: {problem}")


def _satellite(path: Path, top: dict[str, Any]) -> Satellite:
    listed = _mapping(top.get("transmitters"), "transmitters", verbatim=True)
    if not 0 < len(listed) <= _MAX_TRANSMITTERS:
        raise CodesyncError(f"has {len(listed)} transmitters; list 1 to {_MAX_TRANSMITTERS}")
    protocols = {
        name: _text(_mapping(node, f"the transport {name}").get("protocol"), "protocol")
        for name, node in _mapping(top.get("transports"), "transports", verbatim=True).items()
    }
    transmitters = []
    for label, node in listed.items():
        entries = _mapping(node, f"the transmitter {label}")
        settings = {key: _text(value, key) for key, value in entries.items() if not _is_list_key(key)}
        transports = tuple(protocols.get(name, name) for name in _texts(entries.get("transports"), "transports"))
        transmitters.append(Transmitter(label, settings, transports, "data" in entries or not transports))
    other_names = (*_texts(top.get("alternative_names"), "alternative_names"), _text(top.get("norad"), "norad"))
    return Satellite(_text(top.get("name"), "name") or _printable(path.stem), other_names, tuple(transmitters), path)


def _is_list_key(key: str) -> bool:
    return key in ("data", "transports", "additional_data")


def _is_empty(node: Any) -> bool:
    return node is None or node.value == ""


def _mapping(node: Any, what: str, verbatim: bool = False) -> dict[str, Any]:
    if _is_empty(node):
        return {}
    if not isinstance(node, yaml.MappingNode):
        raise _misplaced(node, f"{what} must hold `key: value` lines")
    entries = {}
    for key, value in node.value:
        name = _text(key, "a key") if verbatim else field_name(_text(key, "a key"))
        if name == "<<":
            raise _misplaced(key, "merged keys are not read; write them out")
        if name in entries:
            raise _misplaced(key, f"{name} is given twice; keep one")
        entries[name] = value
    return entries


def _texts(node: Any, what: str) -> list[str]:
    if _is_empty(node):
        return []
    return [_text(each, what) for each in (node.value if isinstance(node, yaml.SequenceNode) else [node])]


def _text(node: Any, what: str) -> str:
    if node is not None and not isinstance(node, yaml.ScalarNode):
        raise _misplaced(node, f"{what} must be one value")
    return "" if node is None else _printable(node.value)


def _printable(text: str) -> str:
    """Names reach terminals, which would obey control characters."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _misplaced(node: Any, problem: str) -> CodesyncError:
    return CodesyncError(f"line {node.start_mark.line + 1}: {problem}")
