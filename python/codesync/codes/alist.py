"""MacKay's alist format for sparse matrices."""

import re
from pathlib import Path

from ..errors import CodesyncError
from ..text import read_text
from .parity_matrix import MAX_CHECKS, MAX_COLUMNS, MAX_ONES, ParityMatrix

MAX_FILE_BYTES = 32 << 20
_COMMENT = re.compile(r"#|%|//")
_NUMBER = re.compile(r"[0-9]{1,9}")


def read_alist(path: Path) -> ParityMatrix:
    """The file gives the numbers of columns and rows, their largest weights, the weight of each, and then
    where the ones are in each column and in each row. Lists count from 1 and may be padded with zeros.
    """
    reader = _Reader(path)
    column_count, row_count = reader.numbers("the numbers of columns and rows", 2)
    if not (0 < column_count <= MAX_COLUMNS and 0 < row_count <= MAX_CHECKS):
        raise reader.error(
            f"the matrix has {column_count} columns and {row_count} rows",
            f"give 1 to {MAX_COLUMNS} columns and 1 to {MAX_CHECKS} rows",
        )
    reader.numbers("the largest column and row weights", 2)  # often wrong, and not needed
    column_weights = reader.weights("column", column_count, row_count)
    row_weights = reader.weights("row", row_count, column_count)
    by_column = reader.lists("column", column_weights, "row", row_count)
    by_row = reader.lists("row", row_weights, "column", column_count)
    reader.expect_end()
    _check_listed(reader, by_row, "row", by_column, "column")
    _check_listed(reader, by_column, "column", by_row, "row")
    return ParityMatrix.from_lists([[column - 1 for column in row] for _, row in by_row], column_count)


_Lists = list[tuple[int, set[int]]]
"""For each row or column, its line in the file and where its ones are."""


class _Reader:
    """Hands out the lines that hold numbers."""

    def __init__(self, path: Path) -> None:
        self._path = path
        lines = enumerate(read_text(path, "the alist file", MAX_FILE_BYTES).split("\n"), 1)
        bare = ((number, _COMMENT.split(line, maxsplit=1)[0]) for number, line in lines)
        self._lines = ((number, line) for number, line in bare if line.strip())
        self._line = 1

    def error(self, cause: str, remedy: str = "correct it or export the matrix again", line: int = 0) -> CodesyncError:
        return CodesyncError(f"alist file {self._path}, line {line or self._line}: {cause}; {remedy}")

    def numbers(self, what: str, count: int | None = None) -> list[int]:
        self._line, text = next(self._lines, (self._line, ""))
        if not text:
            raise self.error(f"the file ends before {what}", "check that it was copied whole")
        words = text.split()
        for word in words:
            if not _NUMBER.fullmatch(word):
                remedy = "give whole numbers of up to 9 digits with spaces between them, and start comments with #"
                raise self.error(f"found {word[:20]!r} in {what}", remedy)
        if count is not None and len(words) != count:
            raise self.error(f"expected {count} numbers for {what} but found {len(words)}")
        return [int(word) for word in words]

    def weights(self, kind: str, count: int, largest: int) -> list[int]:
        """Some programs wrap these long lines."""
        weights: list[int] = []
        first_line = 0
        while len(weights) < count:
            weights += self.numbers(f"the {kind} weights")
            if first_line and len(weights) > count:
                raise self.error(f"the {kind} weights that start here do not number {count}", line=first_line)
            first_line = first_line or self._line
        if len(weights) > count:
            raise self.error(f"expected {count} {kind} weights but found {len(weights)}")
        if max(weights) > largest:
            raise self.error(f"a {kind} has weight {max(weights)} but only {largest} places", line=first_line)
        if sum(weights) > MAX_ONES:
            raise self.error(f"the matrix has {sum(weights)} ones", f"the limit is {MAX_ONES}", first_line)
        return weights

    def lists(self, kind: str, weights: list[int], entry_kind: str, largest: int) -> _Lists:
        lists: _Lists = []
        for index, weight in enumerate(weights, 1):
            entries = self._entries(f"the list of {kind} {index}") if weight else []
            if len(entries) != weight:
                raise self.error(f"{kind} {index} has weight {weight} but lists {len(entries)}, counting from 1")
            if len(set(entries)) < weight:
                raise self.error(f"{kind} {index} lists a {entry_kind} twice")
            if max(entries, default=0) > largest:
                raise self.error(f"{kind} {index} lists {entry_kind} {max(entries)} of {largest}")
            lists.append((self._line, set(entries)))
        return lists

    def _entries(self, what: str) -> list[int]:
        """An empty list is a blank line or all padding, so both are passed over."""
        while not (entries := [number for number in self.numbers(what) if number]):
            pass
        return entries

    def expect_end(self) -> None:
        for number, text in self._lines:
            if set(text.split()) != {"0"}:
                raise self.error("there is more after the last row", "remove it or start it with #", number)


def _check_listed(reader: _Reader, lists: _Lists, kind: str, others: _Lists, other_kind: str) -> None:
    for index, (line, entries) in enumerate(lists, 1):
        for entry in entries:
            other_line, other_entries = others[entry - 1]
            if index not in other_entries:
                cause = f"{kind} {index} lists {other_kind} {entry}, which does not list it on line {other_line}"
                raise reader.error(cause, line=line)
