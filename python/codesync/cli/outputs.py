"""Files that a long run writes at its end, checked before it begins."""

import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CodesyncError
from ..io.files import refuse_to_overwrite, write_whole
from ..io.formats import STANDARD_STREAM

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURE_FORMATS = ("png", "svg", "pdf")
_TITLE_CHARACTERS = 80


def check_outputs(paths: Iterable[str | None], inputs: Iterable[str]) -> None:
    named, inputs = [path for path in paths if path is not None], list(inputs)
    if len({os.path.realpath(path) for path in named}) < len(named):
        raise CodesyncError("two outputs have one name, and one would be lost; name them apart")
    for path in named:
        if path in ("", STANDARD_STREAM) or os.path.isdir(path):
            raise CodesyncError(f"{path!r} is not the name of a file; give one")
        refuse_to_overwrite(path, inputs)
        if not os.access(path if os.path.exists(path) else os.path.dirname(os.path.join(".", path)) + "/", os.W_OK):
            raise CodesyncError(f"cannot write {path!r}; check the path and its permissions")


def report_skipped(reasons: Iterable[str]) -> None:
    for reason in reasons:
        print(f"codesync: skipping {reason}", file=sys.stderr, flush=True)


def picture_format(path: str) -> str:
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in _PICTURE_FORMATS:
        raise CodesyncError(f"cannot tell a picture's format from {path!r}; end it in .png, .svg or .pdf")
    return extension


def legible(text: str) -> str:
    """For a picture. Bytes of a file's name that the locale cannot spell are read as UTF-8, or else replaced."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def plain_title(text: str) -> str:
    """A user's text, which matplotlib must not take for a formula."""
    text = "".join(each if each.isprintable() else "?" for each in legible(text))
    return (text if len(text) <= _TITLE_CHARACTERS else f"{text[:25]}...{text[-50:]}").replace("$", r"\$")


def write_picture(path: str, figure: "Figure", quickly: bool = False) -> None:
    from matplotlib.text import Text

    for label in figure.findobj(Text):
        label.set_text(legible(label.get_text()))
    data, format_name = io.BytesIO(), picture_format(path)
    options = {"pil_kwargs": {"compress_level": 1}} if quickly and format_name == "png" else {}
    figure.savefig(data, format=format_name, **options)
    write_whole(path, data.getvalue())
