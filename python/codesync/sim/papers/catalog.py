"""The papers by name."""

import unicodedata
from importlib import import_module
from typing import TYPE_CHECKING

from ...errors import CodesyncError

if TYPE_CHECKING:
    from .paper import Paper

NAMES = ("herzet2010", "imad2010", "wymeersch2005", "wymeersch2006", "gunther2005")


def choose(given: str) -> list[str]:
    """The names that `all`, a name or its unique prefix stands for, in any case and with any accents or punctuation."""
    spelled = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", given).lower()))
    if spelled == "all":
        return list(NAMES)
    matches = [name for name in NAMES if spelled and name.startswith(spelled)]
    if len(matches) > 1:
        raise CodesyncError(f"{given!r} fits more than one paper; use {' or '.join(matches)}")
    if not matches:
        raise CodesyncError(f"unknown paper {given!r}; use all, or one of {', '.join(NAMES)}")
    return matches


def load(name: str) -> "Paper":
    paper: Paper = import_module(f".{name}", __package__).PAPER
    return paper
