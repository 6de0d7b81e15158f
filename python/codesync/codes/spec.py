"""Codes by name, as profiles and the command line give them."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..errors import CodesyncError
from .block_code import AnyLengthCode, BlockCode
from .convolutional import ConvolutionalCode
from .ldpc_spec import parse_ldpc
from .own_code import OwnCode
from .terminated import TerminatedCode
from .trellis import Puncturing, Trellis
from .turbo import TurboCode
from .turbo_families import GoldenTurbo, ccsds_turbo, lte_turbo, random_turbo
from .uncoded import NoCode

_CONVENTIONS = {
    "ccsds": "171,-133",
    "nasa-dsn": "-133,171",
    "ccsds-uninverted": "171,133",
    "nasa-dsn-uninverted": "133,171",
}
_CCSDS_PUNCTURING = {
    "2/3": ("10", "11"),
    "3/4": ("101", "110"),
    "5/6": ("10101", "11010"),
    "7/8": ("1000101", "1111010"),
}
_TURBO_FORMS = "turbo:ccsds:K:RATE, turbo:lte:K, turbo:golden or turbo:FEEDBACK/FORWARD:K[:SEED]"

K7_CONVENTIONS = tuple(f"conv:{name}" for name in _CONVENTIONS)
"""The four ways in which spacecraft send the K=7, rate 1/2 code."""


def parse_code(spec: str) -> Any:
    """The code that a name such as `conv:ccsds:3/4` or `turbo:lte:1024` stands for. Case matters only in a path."""
    if not isinstance(spec, str):
        raise CodesyncError(f"the code {spec!r} is not a name; give one such as conv:ccsds")
    family, _, rest = spec.partition(":")
    if (family := family.strip().lower()) not in _FAMILIES:
        raise CodesyncError(f"unknown code family {family!r} in {spec!r}; use {', '.join(_FAMILIES)}, as in conv:ccsds")
    return _FAMILIES[family](rest.strip())


def code_from(given: object) -> BlockCode | AnyLengthCode:
    """A link's `code`: a name, one of the package's codes, or the user's own."""
    if isinstance(given, str):
        return parse_code(given)
    return given if isinstance(given, BlockCode | ConvolutionalCode) else OwnCode(given)


def _fields(text: str) -> list[str]:
    return [field.strip().lower() for field in text.split(":")]


@lru_cache
def _convolutional(name: str = "", *fields: str) -> ConvolutionalCode | TerminatedCode:
    has_rate = bool(fields) and "/" in fields[0]
    rate, lengths = (fields[0], fields[1:]) if has_rate else (None, fields)
    if len(lengths) > 1:
        raise CodesyncError(f"{':'.join(lengths[1:])!r} follows the message length; use conv:NAME[:RATE][:K]")
    trellis, puncturing = _punctured_trellis(name, rate)
    if lengths:
        return TerminatedCode(trellis, _whole_number(lengths[0], "message length"), puncturing)
    return ConvolutionalCode(trellis, puncturing)


def _punctured_trellis(name: str, rate: str | None) -> tuple[Trellis, Puncturing | None]:
    if name not in _CONVENTIONS and not re.match(r"[-0-9]", name):
        raise CodesyncError(
            f"unknown convolutional code {name!r}; use one of {', '.join(K7_CONVENTIONS)}, "
            "or octal polynomials as in conv:171,133"
        )
    trellis = _trellis(_CONVENTIONS.get(name, name))
    if rate in (None, f"1/{trellis.output_bits}"):
        return trellis, None
    can_puncture = trellis.output_bits == 2 and (name == "ccsds" or name not in _CONVENTIONS)
    if not can_puncture or rate not in _CCSDS_PUNCTURING:
        raise CodesyncError(
            f"conv:{name} has no rate {rate!r}; use 1/{trellis.output_bits}, "
            f"or conv:ccsds or two polynomials with one of {', '.join(_CCSDS_PUNCTURING)}"
        )
    # The standard inverts nothing at its punctured rates.
    return _trellis(_CONVENTIONS["ccsds-uninverted"]) if name == "ccsds" else trellis, _CCSDS_PUNCTURING[rate]


def _trellis(polynomials: str) -> Trellis:
    feedback, slash, forward = polynomials.rpartition("/")
    terms = [term.strip() for term in ([feedback] if slash else []) + forward.split(",")]
    taps = [_octal(term.removeprefix("-")) for term in terms]
    if len(taps) < 2:
        raise CodesyncError(f"conv:{polynomials} has one polynomial; give 2 to 8, as in conv:171,133")
    inverted = [term.startswith("-") for term in terms]
    return Trellis.from_polynomials(taps, feedback=taps[0] if slash else None, inverted=inverted)


@lru_cache
def _turbo(name: str = "", *fields: str) -> TurboCode | GoldenTurbo:
    if name == "golden":
        if fields:
            raise CodesyncError(f"{':'.join(fields)!r} follows turbo:golden; give the length as payload_bytes")
        return GoldenTurbo()
    if name not in ("ccsds", "lte") and "/" not in name:
        raise CodesyncError(f"unknown turbo code {name!r}; use {_TURBO_FORMS}")
    fewest, most = {"ccsds": (2, 2), "lte": (1, 1)}.get(name, (1, 2))
    if len(fields) < fewest:
        raise CodesyncError(f"turbo:{name} lacks its {'rate' if fields else 'message length'}; use {_TURBO_FORMS}")
    if len(fields) > most:
        raise CodesyncError(f"{':'.join(fields[most:])!r} follows the end of the code's name; use {_TURBO_FORMS}")
    message_bits = _whole_number(fields[0], "message length")
    if name == "ccsds":
        return ccsds_turbo(message_bits, fields[1])
    if name == "lte":
        return lte_turbo(message_bits)
    feedback, forward = (_octal(term.strip()) for term in name.split("/", 1))
    return random_turbo(feedback, forward, message_bits, _whole_number(fields[1], "seed") if fields[1:] else 0)


def _octal(text: str) -> int:
    if not re.fullmatch(r"[0-7]+", text):
        raise CodesyncError(f"the polynomial {text!r} is not an octal number; give one such as 171")
    return int(text, 8)


def _whole_number(text: str, field: str) -> int:
    if not re.fullmatch(r"[0-9]{1,20}", text):
        raise CodesyncError(f"the code's {field} {text!r} is not a whole number; give up to 20 digits")
    return int(text)


_FAMILIES: dict[str, Callable[[str], BlockCode | AnyLengthCode]] = {
    "conv": lambda text: _convolutional(*_fields(text)),
    "turbo": lambda text: _turbo(*_fields(text)),
    "ldpc": parse_ldpc,
    "none": NoCode,
}
