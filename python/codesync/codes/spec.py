"""Codes by name, as profiles and the command line give them."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..errors import CodesyncError
from ..text import parse_integer
from .block_code import AnyLengthCode, BlockCode
from .convolutional import ConvolutionalCode
from .endings import ENDINGS, FramedConvolutionalCode
from .ldpc_spec import parse_ldpc
from .own_code import OwnCode
from .rails import PerRail
from .stream_code import StreamCode
from .trellis import MAX_MEMORY, Puncturing, Trellis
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
_CONV_FORM = f"conv:NAME[:RATE][:K][:ENDING], with the ending one of {', '.join(ENDINGS)}, or conv:NAME[:RATE]:per-rail"
_SENT_BIT = r"[a-h]\s*[0-9]"
_MAX_PERIOD_STEPS = 32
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


def code_from(given: object) -> BlockCode | AnyLengthCode | StreamCode:
    """A link's `code`: a name, one of the package's codes, or the user's own."""
    if isinstance(given, str):
        return parse_code(given)
    return given if isinstance(given, BlockCode | StreamCode | FramedConvolutionalCode) else OwnCode(given)


def _fields(text: str) -> list[str]:
    return [field.strip().lower() for field in text.split(":")]


@lru_cache
def _convolutional(name: str = "", *fields: str) -> BlockCode | AnyLengthCode | StreamCode:
    if fields and re.fullmatch(r"per[-_ ]?rail", fields[-1]):
        if not isinstance(code := _convolutional(name, *fields[:-1]), ConvolutionalCode):
            raise CodesyncError(f"only a stream can have one encoder a rail; use {_CONV_FORM}")
        return PerRail(code)
    rest, endings = list(fields), {ending.replace("-", ""): ending for ending in ENDINGS}
    rate = rest.pop(0) if rest and ("/" in rest[0] or re.match(_SENT_BIT, rest[0])) else None
    ending = endings.get(re.sub(r"^(fec\.)?cc_|[-_ ]", "", rest[-1])) if rest else None
    lengths = rest[:-1] if ending else rest
    if len(lengths) > 1:
        raise CodesyncError(f"{':'.join(lengths[1:])!r} follows the message length; use {_CONV_FORM}")
    if lengths and lengths[0][:1].isalpha():
        raise CodesyncError(f"the message length {lengths[0]!r} is neither a number nor an ending; use {_CONV_FORM}")
    order = None
    if rate and "/" not in rate:
        trellis, _ = _punctured_trellis(name, None)
        puncturing, order = _listed_bits(rate, trellis.output_bits)
    else:
        trellis, puncturing = _punctured_trellis(name, rate)
    if not lengths and not ending:
        return ConvolutionalCode(trellis, puncturing, order)
    if order and order != sorted(order):
        raise CodesyncError(f"only a stream's bits can change their order; list {rate} step by step")
    framed = FramedConvolutionalCode(trellis, puncturing, ending or "terminated")
    return framed.for_block(_whole_number(lengths[0], "message length")) if lengths else framed


def _listed_bits(text: str, outputs: int) -> tuple[Puncturing | None, list[int]]:
    """From a period's bits as they are sent, such as `a0,b0,a2,b1`. A letter is a polynomial, and a number a step."""
    terms = ["".join(term.split()) for term in text.split(",")]
    letters = "abcdefgh"[:outputs]
    if not all(re.fullmatch(f"[{letters}][0-9]{{1,2}}", term) for term in terms):
        raise CodesyncError(
            f"the sent bits are {text!r}; give each as a polynomial, a to {letters[-1]}, and a step, as in a0,b0,a2,b1"
        )
    bits = [(int(term[1:]), letters.index(term[0])) for term in terms]
    steps = max(bits)[0] + 1
    if len(set(bits)) < len(bits) or not steps < len(bits) or steps > _MAX_PERIOD_STEPS:
        raise CodesyncError(
            f"{text} sends {len(bits)} bits for {steps} steps; name each bit once, and give more bits than steps, "
            f"and up to {_MAX_PERIOD_STEPS} steps"
        )
    rows = [[int((step, output) in bits) for step in range(steps)] for output in range(outputs)]
    return rows, [sorted(bits).index(bit) for bit in bits]


def _gr_fec(constraint: str = "", polynomials: str = "", *fields: str) -> BlockCode | AnyLengthCode | StreamCode:
    """gr-fec writes taps as plain numbers whose lowest bit is the newest, where textbooks have it highest."""
    if not polynomials:
        raise CodesyncError("cc needs the constraint length and then the polynomials, as in cc:7:109,79")
    width = parse_integer(constraint, "constraint length")
    terms = [parse_integer(term, "polynomial") for term in polynomials.strip("[]()").split(",")]
    if not 2 <= width <= MAX_MEMORY + 1:
        raise CodesyncError(f"the constraint length is {width}; give 2 to {MAX_MEMORY + 1}, as in cc:7:109,79")
    if len(terms) < 2 or not all(0 < abs(term) < 1 << width for term in terms) or not any(term % 2 for term in terms):
        raise CodesyncError(
            f"the polynomials {polynomials} do not suit a constraint length of {width}; give 2 to 8 of them, under "
            f"{1 << width} in size, and at least one odd. Octal ones, such as 171,133, go after conv:"
        )
    octal = ["-" * (term < 0) + f"{int(f'{abs(term):0{width}b}'[::-1], 2):o}" for term in terms]
    return _convolutional(",".join(octal), *fields)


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


_FAMILIES: dict[str, Callable[[str], BlockCode | AnyLengthCode | StreamCode]] = {
    "conv": lambda text: _convolutional(*_fields(text)),
    "cc": lambda text: _gr_fec(*_fields(text)),
    "turbo": lambda text: _turbo(*_fields(text)),
    "ldpc": parse_ldpc,
    "none": NoCode,
}
