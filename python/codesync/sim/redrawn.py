"""A long random series that is drawn again for each pass over it, so that it need not be held."""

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
        """With `is_held` it is drawn once and kept, which is faster for a short series."""
        self._draw, self._count = draw, 0
        self._source = list(draw(rng)) if is_held else deepcopy(rng)
        for item in self._source if isinstance(self._source, list) else draw(rng):
            if not self._count:
                self.first = item
            self.last, self._count = item, self._count + 1

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Item]:
        return iter(self._source if isinstance(self._source, list) else self._draw(deepcopy(self._source)))
