"""The receivers of `codesync decode` on one input, with the workers of `--jobs` or `--scheduler` behind them."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from ..blocks.receiver import receiver_chain
from ..link.description import Link
from ..receiver.planning import make_plan
from .inputs import Input

if TYPE_CHECKING:
    from ..sim.workers import Workers


class Receivers:
    def __init__(self, unverified: bool, workers: "Workers | None") -> None:
        self._unverified, self._workers = unverified, workers

    def make(self, link: Link, source: Input) -> receiver_chain:
        if self._workers and (receiver := self._shared(link, source, self._workers)):
            return receiver
        receiver = receiver_chain(link, source.sample_rate_hz, real_input=source.real, unverified=self._unverified)
        receiver.give_way_to_search()
        return receiver

    def _shared(self, link: Link, source: Input, workers: "Workers") -> receiver_chain | None:
        from ..blocks.shared_receiver import SharedReceiver
        from ..receiver.sharing import SharedSearch, can_share

        if not can_share(plan := make_plan(link, source.sample_rate_hz, source.real, unverified=self._unverified)):
            warnings.warn(
                f"{link.name} spreads each frame too far to be shared, so one process decodes it", stacklevel=1
            )
            return None
        total_samples = source.total_samples if source.is_recording else None
        return SharedReceiver(SharedSearch(plan, workers, total_samples), source.is_recording)


@contextmanager
def open_receivers(args: argparse.Namespace) -> Iterator[Receivers]:
    with ExitStack() as stack:
        workers = None
        if args.jobs > 1 or args.scheduler is not None:
            from ..sim.workers import open_workers

            workers = stack.enter_context(open_workers(args.jobs, args.scheduler, avoids_dask=True))
        yield Receivers(args.unverified, workers)
