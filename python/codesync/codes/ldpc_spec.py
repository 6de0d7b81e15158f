"""Names of LDPC codes: what follows `ldpc:` in a code's name."""

import re
from functools import lru_cache
from pathlib import Path

from ..errors import CodesyncError
from . import ldpc_standards
from .alist import read_alist
from .ldpc import LdpcCode
from .ldpc_layouts import checks_of_generator, trailing_message_columns
from .ldpc_random import irregular_matrix, regular_matrix

_FORMS = {
    "ar4ja": "ar4ja:K:RATE",
    "c2": "c2",
    "tc": "tc:N",
    "80211n": "80211n:N:RATE",
    "regular": "regular:N:COLUMN_WEIGHT:ROW_WEIGHT[:SEED]",
    "irregular": "irregular:N[:SEED]",
}
_LAYOUTS = ("message-first", "message-last", "generator")
_OPTION = re.compile(r":\s*(min[-_ ]sum|message[-_ ]first|message[-_ ]last|generator)\s*$", re.IGNORECASE)


def parse_ldpc(text_after_the_family: str) -> LdpcCode:
    """A family with its numbers, or the path of an alist file. `:min-sum` may follow either, and a layout the path.

    >>> parse_ldpc("ar4ja:1024:1/2").coded_bits
    2048
    """
    name, options = split_options(text_after_the_family)
    min_sum, layouts = "min-sum" in options, sorted(options.intersection(_LAYOUTS))
    family, *fields = (field.strip() for field in name.lower().split(":"))
    if len(layouts) > (family not in _FORMS):
        raise CodesyncError(f"only an alist file takes a layout, and only one; leave out :{layouts[0]}")
    if family in _FORMS:
        return _named_code(family, tuple(fields), min_sum)
    try:
        path = Path(name).expanduser()
        status = path.stat()
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CodesyncError(f"cannot read the alist file {name!r}: {reason}; {_choices()}") from error
    if not name:
        raise CodesyncError(f"the LDPC code has no name; {_choices()}")
    identity = (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _file_code(path, identity, min_sum, *layouts)


def split_options(text_after_the_family: str) -> tuple[str, set[str]]:
    """The name or path, and the options that followed it."""
    name, options = text_after_the_family, set[str]()
    while match := _OPTION.search(name):
        name, options = name[: match.start()].rstrip(), options | {re.sub("[_ ]", "-", match[1].lower())}
    return name, options


def _choices() -> str:
    return f"after ldpc: give an alist file's PATH[:{'|'.join(_LAYOUTS)}], or one of {', '.join(_FORMS.values())}"


@lru_cache(maxsize=32)
def _named_code(family: str, fields: tuple[str, ...], min_sum: bool) -> LdpcCode:
    def number(field: str) -> int:
        if not re.fullmatch(r"[0-9]{1,19}", field):
            raise CodesyncError(f"{field!r} in the code's name is not a whole number; write ldpc:{_FORMS[family]}")
        return int(field)

    match family, fields:
        case "ar4ja", (message_bits, rate):
            return ldpc_standards.ar4ja(number(message_bits), rate, min_sum)
        case "c2", ():
            return ldpc_standards.c2(min_sum)
        case "tc", (length,):
            return ldpc_standards.telecommand(number(length), min_sum)
        case "80211n", (length, rate):
            return ldpc_standards.ieee_80211n(number(length), rate, min_sum)
        case "regular", _ if len(fields) in (3, 4):
            return LdpcCode(regular_matrix(*map(number, fields)), min_sum=min_sum)
        case "irregular", _ if len(fields) in (1, 2):
            return LdpcCode(irregular_matrix(*map(number, fields)), min_sum=min_sum)
    given = ":".join([family, *fields])
    raise CodesyncError(f"ldpc:{given} has the wrong number of fields; write ldpc:{_FORMS[family]}[:min-sum]")


@lru_cache(maxsize=8)
def _file_code(path: Path, identity: tuple[int, ...], min_sum: bool, layout: str | None = None) -> LdpcCode:
    """`identity` changes with the file, which makes the cache read it again."""
    matrix = read_alist(path)
    try:
        if layout == "generator":
            return LdpcCode(checks_of_generator(matrix), message_bits=len(matrix), min_sum=min_sum)
        columns = trailing_message_columns(matrix).tolist() if layout == "message-last" else []
        code = LdpcCode(matrix, min_sum=min_sum, message_columns=columns)
    except CodesyncError as error:
        raise CodesyncError(f"alist file {path}: {error}") from error
    if layout is None:
        code.caveat = (
            f"alist file {path} does not say which columns hold the message, and the first are assumed; end the "
            "code's name in :message-last for GNU Radio's encoders, or in :message-first"
        )
    return code
