"""The kinds of value that an impairment takes, from a keyword, a flag or a stored result."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ...errors import CodesyncError
from ...text import parse_number

_NONE = "none"


@dataclass(frozen=True)
class Setting(ABC):
    keyword: str
    flag: str
    placeholder: str
    meaning: str
    default: Any = None
    needs: tuple[str, ...] = ()
    """It has an effect only with one of these."""

    @abstractmethod
    def checked(self, value: Any) -> Any:
        """In the one form that JSON gives back."""

    def parsed(self, text: str) -> Any:
        """From a flag, where `none` takes back what a preset has set."""
        return self.default if text.strip().lower() == _NONE else self.checked(self._read(text.strip()))

    def _read(self, text: str) -> Any:
        return text

    def _refusal(self, value: Any, wanted: str) -> CodesyncError:
        shown = f"{value:g}" if isinstance(value, float) else " ".join(repr(value).split())[:40]
        return CodesyncError(f"{self.keyword} is {shown}; give {wanted}")


@dataclass(frozen=True, kw_only=True)
class Number(Setting):
    low: float
    high: float

    def checked(self, value: Any) -> float:
        if not _is_within(value, self.low, self.high):
            raise self._refusal(value, f"a number from {self.low:g} to {self.high:g}")
        return float(value)

    def _read(self, text: str) -> float:
        return parse_number(text)


@dataclass(frozen=True, kw_only=True)
class Count(Setting):
    high: int

    def checked(self, value: Any) -> int:
        if not _is_within(value, 0, self.high) or value % 1:
            raise self._refusal(value, f"a whole number from 0 to {self.high}")
        return int(value)

    def _read(self, text: str) -> float:
        return int(text, 16) if re.fullmatch("0[xX][0-9a-fA-F]+", text) else parse_number(text)


@dataclass(frozen=True, kw_only=True)
class Choice(Setting):
    choices: tuple[str, ...]

    def checked(self, value: Any) -> str:
        name = value.strip().lower().replace("_", "-") if isinstance(value, str) else None
        if name is None or name not in self.choices:
            raise self._refusal(value, f"one of {', '.join(self.choices)}")
        return name


class Switch(Setting):
    def checked(self, value: Any) -> bool:
        if isinstance(value, Iterable) or value not in (False, True):
            raise self._refusal(value, "True or False")
        return bool(value)


class EchoList(Setting):
    _MOST = 16
    _RANGES = ((0.01, 1000.0), (-100.0, 20.0), (-1e3, 1e3))

    def checked(self, value: Any) -> list[list[float]] | None:
        echoes = [list(each) if _is_list(each) else [] for each in value] if _is_list(value) else [[]]
        if len(echoes) > self._MOST or not all(map(self._is_echo, echoes)):
            (least, most), (weakest, strongest), _ = self._RANGES
            raise self._refusal(
                value,
                f"a list of up to {self._MOST} echoes, each a delay of {least:g} to {most:g} symbols, "
                f"a level of {weakest:g} to {strongest:g} dB and perhaps a phase",
            )
        return [list(map(float, echo)) for echo in echoes] or None

    def _is_echo(self, echo: list[Any]) -> bool:
        in_range = (_is_within(part, *ends) for part, ends in zip(echo, self._RANGES, strict=False))
        return len(echo) in (2, 3) and all(in_range)

    def _read(self, text: str) -> list[list[float]]:
        return [[parse_number(part) for part in echo.split(":")] for echo in text.split(",")]


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _is_within(value: Any, low: float, high: float) -> bool:
    number: Any = value
    return isinstance(value, Real) and not isinstance(value, bool) and low <= number <= high
