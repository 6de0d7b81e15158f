"""Keeps an exception inside a block from hanging its flowgraph."""

import functools
from collections.abc import Callable
from typing import Any

WORK_DONE = -1


class Guarded:
    """A block whose `@guarded` methods end the flowgraph on failure, and keep the exception for the caller."""

    failure: BaseException | None = None

    def raise_if_failed(self) -> None:
        """Call this after the flowgraph's `wait()`."""
        if self.failure is not None:
            raise self.failure


def guarded(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def guarded_method(self: Any, *arguments: Any) -> Any:
        if self.failure is not None:
            return WORK_DONE
        try:
            return method(self, *arguments)
        except Exception as error:
            self.failure = error
            self.logger.error(f"stopped: {error}")
            return WORK_DONE

    return guarded_method
