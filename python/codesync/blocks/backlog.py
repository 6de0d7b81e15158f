"""Makes a block that publishes wait for a slow subscriber, since GNU Radio's message queues have no bound.

Python can see the queues only of the blocks that it made, so this works between the blocks of this package.
"""

import time
from collections.abc import Iterator
from typing import Any

import pmt

MAX_BACKLOG = 256
_POLL_S = 0.005

_running: dict[str, Any] = {}
_waiting_for: dict[str, str] = {}


def open_queue(subscriber: Any) -> None:
    _running[subscriber.alias()] = subscriber


def close_queue(subscriber: Any) -> None:
    """Whoever waits for it goes on, or the flowgraph could not stop."""
    _running.pop(subscriber.alias(), None)


def wait_for_subscribers(publisher: Any, port: Any) -> None:
    for name, queue in _subscriptions(publisher, port):
        if _is_full(name, queue):
            _wait(publisher.alias(), name, queue)


def _subscriptions(publisher: Any, port: Any) -> Iterator[tuple[str, Any]]:
    rest = publisher.message_subscribers(port)
    while pmt.is_pair(rest):
        yield pmt.symbol_to_string(pmt.caar(rest)), pmt.cdar(rest)
        rest = pmt.cdr(rest)


def _is_full(name: str, queue: Any) -> bool:
    subscriber = _running.get(name)
    return subscriber is not None and subscriber.nmsgs(queue) > MAX_BACKLOG


def _wait(own_name: str, name: str, queue: Any) -> None:
    _waiting_for[own_name] = name
    try:
        while _is_full(name, queue) and not _waits_for_itself(own_name):
            time.sleep(_POLL_S)
    finally:
        del _waiting_for[own_name]


def _waits_for_itself(own_name: str) -> bool:
    """Blocks that are connected in a ring would wait for ever."""
    name: str | None = own_name
    return any((name := _waiting_for.get(name or "")) == own_name for _ in range(len(_waiting_for)))
