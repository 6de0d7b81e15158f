"""Sends a link's bursts through a radio."""

from collections.abc import Sequence

from ..arrays import Samples
from ..blocks.radio_bursts import burst_source
from ..blocks.radio_setup import Radio
from .flowgraph import new_flowgraph, run_flowgraph


def send(radio: Radio, bursts: Sequence[Samples]) -> None:
    flowgraph, source = new_flowgraph("transmit"), burst_source(bursts, radio)
    flowgraph.connect(source, radio.block)
    run_flowgraph(flowgraph, [source])
