"""Compiles inner loops with numba, and says so when a first run has to wait for that. Importing this loads numba."""

import warnings
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # Neither the package's folder nor the home folder can hold a cache.
            return numba.njit(nogil=True, **options)(function)

    return decorate


class _Notice(event.Listener):
    """Hears of every compilation in the process, but not of what is loaded from the cache."""

    _has_spoken = False

    def on_start(self, started: event.Event) -> None:
        if not self._has_spoken and str(started.data["dispatcher"].py_func.__module__).startswith(__package__):
            self._has_spoken = True
            warnings.warn("compiling for this machine, which takes a few seconds on a first run", stacklevel=1)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
