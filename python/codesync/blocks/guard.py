"""The base of every block written in Python: what GNU Radio leaves such a block to see to."""

import functools
from collections.abc import Callable
from typing import Any

import pmt

from .backlog import wait_for_subscribers
from .lifetime import Kept

WORK_DONE = -1


class Guarded(Kept):
    """A block whose `@guarded` methods end the flowgraph on failure, and keep the exception for the caller.

    Each such call first waits until the subscribers have room again after what the block last published.
    """

    gateway: Any
    failure: BaseException | None = None
    _published_on: frozenset[Any] = frozenset()

    def raise_if_failed(self) -> None:
        """Call this after the flowgraph's `wait()`."""
        if self.failure is not None:
            raise self.failure

    def message_port_pub(self, port: Any, message: Any) -> None:
        self.gateway.message_port_pub(port, message)
        self._published_on |= {port}


def post_end(block: Any) -> None:
    """Tells a block of any language to end once it has nothing to do, as the scheduler would after its sender."""
    block.to_basic_block()._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def guarded(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def guarded_method(self: Any, *arguments: Any) -> Any:
        if self.failure is not None:
            return WORK_DONE
        try:
            ports, self._published_on = self._published_on, frozenset()
            for port in ports:
                wait_for_subscribers(self, port)
            return method(self, *arguments)
        except Exception as error:
            self.failure = error
            self.logger.error(f"stopped: {error}")
            return WORK_DONE

    return guarded_method
