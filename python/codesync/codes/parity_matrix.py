"""Sparse parity-check matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Indices
from ..errors import CodesyncError

MAX_COLUMNS = MAX_CHECKS = 1 << 16
MAX_ONES = 1 << 20


def check_size(column_count: int, check_count: int, ones: int) -> None:
    if column_count > MAX_COLUMNS or check_count > MAX_CHECKS or ones > MAX_ONES:
        raise CodesyncError(
            f"the parity-check matrix is over the limit of {MAX_COLUMNS} columns, {MAX_CHECKS} rows and "
            f"{MAX_ONES} ones; use a smaller code"
        )


@dataclass(frozen=True, eq=False)
class ParityMatrix:
    """Compressed rows: check i is the sum of the bits `columns[starts[i] : starts[i + 1]]`, which rise.

    No check is empty.
    """

    starts: Indices
    columns: Indices
    column_count: int

    @classmethod
    def from_ones(cls, rows: ArrayLike, columns: ArrayLike, column_count: int) -> "ParityMatrix":
        """Ones at the same place cancel. Rows keep their order, but empty ones are dropped."""
        row_of, column_of = np.ravel(rows).astype(np.intp), np.ravel(columns).astype(np.intp)
        if len(row_of) != len(column_of) or np.any((column_of < 0) | (column_of >= column_count)):
            raise CodesyncError(f"give each one of the matrix a row, and a column from 0 to {column_count - 1}")
        places, repeats = np.unique(row_of * column_count + column_of, return_counts=True)
        row_of, column_of = np.divmod(places[repeats % 2 == 1], column_count)
        starts = np.append(np.unique(row_of, return_index=True)[1], len(row_of))
        check_size(column_count, len(starts) - 1, len(row_of))
        return cls(starts, column_of, column_count)

    @classmethod
    def from_array(cls, matrix: Any) -> "ParityMatrix":
        """From a dense array, or one of scipy's sparse ones."""
        array = matrix.tocoo() if hasattr(matrix, "tocoo") else np.asarray(matrix)
        values = array if isinstance(array, np.ndarray) else array.data
        if (
            len(array.shape) != 2
            or values.dtype.kind not in "biuf"
            or not values.any()
            or not np.isin(values, (0, 1)).all()
        ):
            raise CodesyncError("the parity-check matrix has the wrong form; give a row of 0 and 1 for each check")
        rows, columns = array.nonzero()
        return cls.from_ones(rows, columns, array.shape[1])

    @classmethod
    def from_lists(cls, checks: Sequence[Sequence[int]], column_count: int) -> "ParityMatrix":
        rows = np.repeat(np.arange(len(checks)), [len(check) for check in checks])
        return cls.from_ones(rows, [column for check in checks for column in check], column_count)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def weights(self) -> Indices:
        """The number of bits in each check."""
        return np.diff(self.starts)

    @property
    def rows(self) -> Indices:
        """The check that each entry of `columns` belongs to."""
        return np.repeat(np.arange(len(self)), self.weights)

    def with_columns(self, kept: Indices) -> "ParityMatrix":
        """The matrix of these columns, in this order."""
        places = np.full(self.column_count, -1)
        places[kept] = np.arange(len(kept))
        moved = places[self.columns]
        return self.from_ones(self.rows[moved >= 0], moved[moved >= 0], len(kept))

    def with_checks(self, kept: Indices) -> "ParityMatrix":
        """The matrix of these checks, in this order."""
        places = np.full(len(self), -1)
        places[kept] = np.arange(len(kept))
        moved = places[self.rows]
        return self.from_ones(moved[moved >= 0], self.columns[moved >= 0], self.column_count)

    def without_columns_from(self, first: int, most_bits: int) -> "ParityMatrix":
        """Sums of checks in which the columns from `first` on cancel, with up to `most_bits` bits each.

        A check that holds one such column gives its value, and is added to each check that holds more of them.
        """
        checks = np.split(self.columns, self.starts[1:-1])
        values = {each[-1]: each for each in sorted(checks, key=len, reverse=True) if (each >= first).sum() == 1}
        sums = [
            np.concatenate([each, *(values[column] for column in each[each >= first])]).tolist()
            for each in checks
            if (each >= first).sum() > 1 and all(column in values for column in each[each >= first])
        ]
        summed = self.from_lists(sums, self.column_count)
        return summed.with_checks(np.flatnonzero(summed.weights <= most_bits)).with_columns(np.arange(first))

    def with_zero_columns(self, count: int) -> "ParityMatrix":
        """The matrix with more columns at its end, each held at zero by a check of its own."""
        added = np.arange(count)
        rows, columns = np.append(self.rows, len(self) + added), np.append(self.columns, self.column_count + added)
        return self.from_ones(rows, columns, self.column_count + count)
