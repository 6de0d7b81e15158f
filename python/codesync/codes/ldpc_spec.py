"""Names of LDPC codes: what follows `ldpc:` in a code's name."""

import re
from functools import lru_cache
from pathlib import Path

from ..errors import CodesyncError
from . import ldpc_standards
from .alist import read_alist
from .ldpc import LdpcCode
from .ldpc_random import irregular_matrix, regular_matrix

_FORMS = {
    "ar4ja": "ar4ja:K:RATE",
    "c2": "c2",
    "tc": "tc:N",
    "80211n": "80211n:N:RATE",
    "regular": "regular:N:COLUMN_WEIGHT:ROW_WEIGHT[:SEED]",
    "irregular": "irregular:N[:SEED]",
}
_MIN_SUM = re.compile(r":\s*min-sum\s*$", re.IGNORECASE)


def parse_ldpc(text_after_the_family: str) -> LdpcCode:
    """A family with its numbers, or the path of an alist file. `:min-sum` may follow either.

    >>> parse_ldpc("ar4ja:1024:1/2").coded_bits
    2048
    """
    name, min_sum = split_min_sum(text_after_the_family)
    family, *fields = (field.strip() for field in name.lower().split(":"))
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
    return _file_code(path, identity, min_sum)


def split_min_sum(text_after_the_family: str) -> tuple[str, bool]:
    """The name or path, and whether `:min-sum` followed it."""
    name, count = _MIN_SUM.subn("", text_after_the_family)
    return name, count > 0


def _choices() -> str:
    return f"after ldpc: give the path of an alist file, or one of {', '.join(_FORMS.values())}"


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
def _file_code(path: Path, identity: tuple[int, ...], min_sum: bool) -> LdpcCode:
    """`identity` changes with the file, which makes the cache read it again."""
    matrix = read_alist(path)
    try:
        return LdpcCode(matrix, min_sum=min_sum)
    except CodesyncError as error:
        raise CodesyncError(f"alist file {path}: {error}") from error
