"""The receiver for one `--also` of `codesync decode`."""

from collections.abc import Callable
from typing import Any

from ..blocks.frame_sink import FrameHandler, Record
from ..errors import CodesyncError
from ..link.description import Link
from ..receiver.planning import make_plan
from .decode_jobs import Receivers
from .decode_summary import FrameSummary
from .inputs import Input


class OtherLink:
    def __init__(
        self, link: Link, source: Input, receivers: Receivers, deliver: Callable[[Link, Record, Any], None]
    ) -> None:
        try:
            self.tally = FrameSummary(make_plan(link, source.sample_rate_hz, source.real))
        except CodesyncError as error:
            raise CodesyncError(f"--also {link.name}: {error}") from None
        self._link, self._source, self._deliver = link, source, deliver
        self._decoder = receivers.make(link, source)
        self._sink = FrameHandler(self._take_frame)
        self.blocks = [self._decoder, self._sink]

    def connect(self, flowgraph: Any) -> None:
        self._source.feed(flowgraph, self._decoder)
        flowgraph.msg_connect(self._decoder, "out", self._sink, "in")

    def _take_frame(self, record: Record, pdu: Any) -> None:
        self._deliver(self._link, record, pdu)
        self.tally.add(record)
