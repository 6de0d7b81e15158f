"""The receiver's flowgraph, run to the end of a source for its frames."""

import gc
from dataclasses import fields
from typing import Any

import pmt
from gnuradio import blocks

from ..arrays import Samples
from ..blocks.guard import Guarded
from ..blocks.pdu import pdu_to_record
from ..blocks.receiver import receiver_chain, wait_for_whole_slices
from ..link.description import Link
from ..receiver.frame import Frame
from .flowgraph import new_flowgraph, run_flowgraph

_STORE = pmt.intern("store")


def receive_by_flowgraph(link: Link, samples: Samples, sample_rate_hz: float) -> list[Frame]:
    """As `receive`, for complex samples."""
    records: list[dict[str, Any]] = []
    collect_records(blocks.vector_source_c(samples), receiver_chain(link, sample_rate_hz), records)
    records = [record | {"payload": bytes.fromhex(record["payload"])} for record in records]
    names = {field.name for field in fields(Frame)}
    return [Frame(**{name: record[name] for name in names & record.keys()}) for record in records]


def collect_records(source: Any, decoder: receiver_chain, records: list[dict[str, Any]]) -> None:
    """Adds each frame to `records`, also those before a failure."""
    gc.collect()  # An earlier flowgraph holds its shared memory until it is collected.
    flowgraph, store = new_flowgraph("receive"), blocks.message_debug()
    wait_for_whole_slices(decoder)
    flowgraph.connect(source, decoder)
    flowgraph.msg_connect(decoder, "out", store, "store")
    try:
        run_flowgraph(flowgraph, [source, decoder] if isinstance(source, Guarded) else [decoder])
    finally:
        records += [pdu_to_record(store.get_message(index)) for index in range(store.num_messages())]
        # The scheduler may see the receiver's end before it sees the receiver's last frame.
        while not store.empty_p(_STORE):
            records.append(pdu_to_record(store.delete_head_nowait(_STORE)))
