"""A worker's side of a shared search: one run of slices, searched from a guess at the memory before it."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, is_dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..link.description import Link
from .acquirers.acquirer import Slice
from .frame import Detection
from .plan import Plan
from .planning import make_plan
from .sample_store import Slot
from .slices import Memory, SliceSearch

_searches = threading.local()  # A Dask worker may have several threads.


class Recipe(NamedTuple):
    """What a plan is made from."""

    link_fields: tuple[tuple[str, Any], ...]
    input_rate_hz: float
    real_input: bool
    unverified: bool

    @classmethod
    def of(cls, plan: Plan) -> "Recipe":
        return cls(tuple(asdict(plan.link).items()), plan.input_rate_hz, plan.real_input, plan.keeps_unverified)


@dataclass(frozen=True)
class Run:
    recipe: Recipe
    memory: Memory
    slices: list[Slice]
    store_path: str | None = None
    slots: tuple[Slot, ...] = ()
    """Where the slices' samples are, if they do not hold them."""


class Searched(NamedTuple):
    """What the search of a slice gives when it starts from the memory `before`."""

    before: Memory
    detections: list[Detection]
    after: Memory
    warnings: list[Warning]


def search_run(run: Run) -> list[Searched]:
    search, memory, results = _search_for(run.recipe), run.memory, []
    for piece in _slices_of(run):
        with _noting_warnings() as noted:
            detections, after = search.search(piece, memory)
        results.append(Searched(memory, [replace(each, symbols=_no_symbols) for each in detections], after, noted))
        memory = after
    return results


def is_same(one: Any, other: Any) -> bool:
    """Whether two memories, or two parts of them, are equal to the last bit."""
    if type(one) is not type(other):
        return False
    if isinstance(one, np.ndarray):
        return one.dtype == other.dtype and np.array_equal(one, other)
    if isinstance(one, dict):
        return is_same(list(one.items()), list(other.items()))
    if isinstance(one, tuple | list):
        return len(one) == len(other) and all(map(is_same, one, other))
    if is_dataclass(one):
        return all(is_same(getattr(one, each.name), getattr(other, each.name)) for each in fields(one))
    return bool(one == other)


def _search_for(recipe: Recipe) -> SliceSearch:
    """Searches are cached. A cluster's worker outlives a command, so it keeps only the newest few."""
    kept: list[tuple[Recipe, SliceSearch]] = vars(_searches).setdefault("kept", [])
    if not (search := next((search for known, search in kept if known == recipe), None)):
        with _noting_warnings():  # The command has given those about the link already.
            link = Link(**dict(recipe.link_fields))
            search = SliceSearch(make_plan(link, recipe.input_rate_hz, recipe.real_input, unverified=recipe.unverified))
        kept[:] = [(recipe, search), *kept[:7]]
    return search


def _slices_of(run: Run) -> Iterator[Slice]:
    if run.store_path is None:
        yield from run.slices
        return
    descriptor = os.open(run.store_path, os.O_RDONLY)
    try:
        for piece, slot in zip(run.slices, run.slots, strict=True):
            yield piece._replace(samples=slot.read(descriptor))
    finally:
        os.close(descriptor)


@contextmanager
def _noting_warnings() -> Iterator[list[Warning]]:
    noted: list[Warning] = []
    with warnings.catch_warnings(record=True) as caught:
        yield noted
    noted += [each.message for each in caught if isinstance(each.message, Warning)]


def _no_symbols() -> NoReturn:
    raise LookupError("a frame that a worker found comes without its symbols")
