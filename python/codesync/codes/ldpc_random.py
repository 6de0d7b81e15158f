"""Seeded random LDPC matrices. A seed gives the same matrix on every machine and version."""

from ..errors import CodesyncError
from .parity_matrix import ParityMatrix, check_size
from .splitmix import random_words

_MAX_COLUMN_WEIGHT, _MAX_ROW_WEIGHT = 16, 64
_MIN_IRREGULAR_BITS = 64
_SWAP_ATTEMPTS = 200


def regular_matrix(length: int, column_weight: int, row_weight: int, seed: int = 0) -> ParityMatrix:
    if not 2 <= column_weight <= _MAX_COLUMN_WEIGHT or not column_weight < row_weight <= _MAX_ROW_WEIGHT:
        raise CodesyncError(
            f"weights {column_weight} and {row_weight} do not suit a regular code; give a column weight of 2 to "
            f"{_MAX_COLUMN_WEIGHT} and a larger row weight of up to {_MAX_ROW_WEIGHT}"
        )
    check_count, left_over = divmod(length * column_weight, row_weight)
    check_size(length, check_count, length * column_weight)
    if left_over or length < 2 * row_weight:
        raise CodesyncError(
            f"a length of {length} does not suit these weights; give at least {2 * row_weight}, "
            f"such that {column_weight} times it is a multiple of {row_weight}"
        )
    graph = _Graph(length, check_count, seed)
    graph.connect_at_random([column_weight] * length)
    return graph.matrix()


def irregular_matrix(length: int, seed: int = 0) -> ParityMatrix:
    """Rate 1/2, with 18% of the columns of weight 8, 32% of weight 3 and half of weight 2.

    That is near the best profile for weights up to 8 (Richardson, Shokrollahi and Urbanke 2001). The columns
    of weight 2 are the parity bits. They form one chain, so that no light codeword lies among them alone.
    """
    check_size(length, length // 2, 4 * length)
    if length % 2 or length < _MIN_IRREGULAR_BITS:
        raise CodesyncError(f"no irregular code has length {length}; give an even one from {_MIN_IRREGULAR_BITS} up")
    half, heavy = length // 2, length * 18 // 100
    graph = _Graph(length, half, seed)
    for check in range(half):
        for column in range(half + max(check - 1, 0), half + check + 1):
            graph.join(column, check)
    graph.connect_at_random([8] * heavy + [3] * (half - heavy))
    return graph.matrix()


class _Graph:
    def __init__(self, column_count: int, check_count: int, seed: int) -> None:
        self._checks_of: list[list[int]] = [[] for _ in range(column_count)]
        self._columns_of: list[list[int]] = [[] for _ in range(check_count)]
        self._random_words = random_words(seed)

    def matrix(self) -> ParityMatrix:
        return ParityMatrix.from_lists(self._columns_of, len(self._checks_of))

    def join(self, column: int, check: int) -> None:
        self._checks_of[column].append(check)
        self._columns_of[check].append(column)

    def connect_at_random(self, column_weights: list[int]) -> None:
        """Spreads the leading columns' edges evenly over the checks, then swaps away repeats and 4-cycles."""
        columns = [column for column, weight in enumerate(column_weights) for _ in range(weight)]
        checks = [edge % len(self._columns_of) for edge in range(len(columns))]
        for edge in range(len(checks) - 1, 0, -1):
            other = self._random_below(edge + 1)
            checks[edge], checks[other] = checks[other], checks[edge]
        for column, check in zip(columns, checks, strict=True):
            self.join(column, check)
        # A dense matrix cannot be rid of 4-cycles, so the effort spent on them is bounded.
        attempts_left = 100_000
        for edge, column in enumerate(columns):
            for _ in range(_SWAP_ATTEMPTS):
                if attempts_left <= 0 or self._is_clean(column, checks[edge], cycles=True):
                    break
                attempts_left -= 1
                self._try_swap(columns, checks, edge, cycles=True)
        for edge, column in enumerate(columns):
            while not self._is_clean(column, checks[edge], cycles=False):
                self._try_swap(columns, checks, edge, cycles=False)

    def _try_swap(self, columns: list[int], checks: list[int], edge: int, cycles: bool) -> None:
        other = self._random_below(len(columns))
        self._swap(columns, checks, edge, other)
        if not all(self._is_clean(columns[moved], checks[moved], cycles) for moved in (edge, other)):
            self._swap(columns, checks, edge, other)

    def _swap(self, columns: list[int], checks: list[int], first: int, second: int) -> None:
        for edge, check in ((first, checks[second]), (second, checks[first])):
            self._checks_of[columns[edge]].remove(checks[edge])
            self._columns_of[checks[edge]].remove(columns[edge])
            checks[edge] = check
            self.join(columns[edge], check)

    def _is_clean(self, column: int, check: int, cycles: bool) -> bool:
        """Whether this edge is single and, if `cycles`, in no 4-cycle."""
        if self._checks_of[column].count(check) > 1:
            return False
        if not cycles:
            return True
        neighbours = set(self._columns_of[check]) - {column}
        return all(
            other == check or neighbours.isdisjoint(self._columns_of[other]) for other in self._checks_of[column]
        )

    def _random_below(self, bound: int) -> int:
        return next(self._random_words) * bound >> 64
