"""Sends a link's bursts through a radio."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..arrays import Samples
from ..blocks.radio_bursts import burst_source
from ..blocks.radio_setup import Radio
from ..errors import CodesyncError
from .flowgraph import new_flowgraph, run_flowgraph

_STDERR = 2
_MOST_BYTES = 2**16


def send(radio: Radio, bursts: Sequence[Samples]) -> None:
    with _drops_watched() as drops:
        flowgraph, source = new_flowgraph("transmit"), burst_source(bursts, radio, drops.begin)
        flowgraph.connect(source, radio.block)
        run_flowgraph(flowgraph, [source, drops])


class _Drops:
    """The Soapy sink drops a burst whose first write times out. Its only word of that is `tG` on stderr."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._position: int | None = None

    def begin(self) -> None:
        self._position = os.fstat(self._descriptor).st_size

    def raise_if_failed(self) -> None:
        if self._position is not None and b"tG" in os.pread(self._descriptor, _MOST_BYTES, self._position):
            raise CodesyncError("the radio stopped taking samples, and a burst was lost; check its cable and its power")


@contextmanager
def _drops_watched() -> Iterator[_Drops]:
    """Whatever else goes to stderr meanwhile is passed on at the end."""
    with tempfile.TemporaryFile() as file:
        original = os.dup(_STDERR)
        os.dup2(file.fileno(), _STDERR)
        try:
            yield _Drops(file.fileno())
        finally:
            os.dup2(original, _STDERR)
            os.close(original)
            if rest := re.sub(rb"t[PG]", b"", os.pread(file.fileno(), _MOST_BYTES, 0)).strip():
                print(rest.decode(errors="replace"), file=sys.stderr)
