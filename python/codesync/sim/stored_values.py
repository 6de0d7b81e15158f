"""Dataclasses back from JSON that a person or another program may have saved again."""

from dataclasses import MISSING, fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from ..errors import CodesyncError

_NOUNS = {int: "a whole number", float: "a number", str: "text", bool: "true or false", list: "a list"}


def restored(kind: Any, value: Any, key: str) -> Any:
    """The value as that type. 20 and 20.0 are the same, and keys that a dataclass lacks are ignored."""
    arguments, shape = get_args(kind), dict if is_dataclass(kind) else get_origin(kind) or kind
    if kind is Any or (value is None and NoneType in arguments):
        return value
    if shape is UnionType:
        return restored(arguments[0], value, key)
    if _is_number_of(kind, value):
        return kind(value)
    if kind in (int, float) or not isinstance(value, shape):
        raise CodesyncError(f"{key} is {str(value)[:24]!r}, not {_NOUNS.get(shape, 'an object')}")
    if is_dataclass(kind):
        return _restored_object(kind, value)
    if shape is dict:
        return {name: restored(arguments[1], item, name) for name, item in value.items()}
    return [restored(arguments[0], item, key) for item in value] if shape is list else value


def _is_number_of(kind: Any, value: Any) -> bool:
    if type(value) not in (int, float):
        return False
    if kind is float:
        return isinstance(value, float) or abs(value) < 1e308
    return value % 1 == 0 if kind is int else kind is bool and value in (0, 1)


def _restored_object(kind: Any, stored: dict[str, Any]) -> Any:
    for field in fields(kind):
        if field.name not in stored and field.default is MISSING and field.default_factory is MISSING:
            raise CodesyncError(f"{field.name} is missing")
    kinds = get_type_hints(kind)
    return kind(**{name: restored(kinds[name], item, name) for name, item in stored.items() if name in kinds})
