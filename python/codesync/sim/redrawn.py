"""A long series of random things that can be gone through many times, and is never held."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from typing import Generic, TypeVar

import numpy as np

Item = TypeVar("Item")


class Redrawn(Generic[Item]):
    """It leaves the generator where drawing a list would have, so what is drawn next is the same either way."""

    first: Item
    last: Item

    def __init__(
        self, draw: Callable[[np.random.Generator], Iterable[Item]], rng: np.random.Generator, is_held: bool = False
    ) -> None:
        """A series that `is_held` is a list after all, which is faster."""
        self._draw, self._count = draw, 0
        self._source = list(draw(rng)) if is_held else deepcopy(rng)
        for self.last in self._source if isinstance(self._source, list) else draw(rng):  # noqa: B020
            self.first, self._count = self.first if self._count else self.last, self._count + 1

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Item]:
        return iter(self._source if isinstance(self._source, list) else self._draw(deepcopy(self._source)))
