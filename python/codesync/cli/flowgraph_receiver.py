"""`receive`, but through the GNU Radio flowgraph."""

from dataclasses import fields

from gnuradio import blocks

from ..arrays import Samples
from ..blocks.pdu import pdu_to_record
from ..blocks.receiver import receiver_chain
from ..link.description import Link
from ..receiver.frame import Frame
from .flowgraph import new_flowgraph, run_flowgraph


def receive_by_flowgraph(link: Link, samples: Samples, sample_rate_hz: float) -> list[Frame]:
    source, decoder, store = (
        blocks.vector_source_c(samples),
        receiver_chain(link, sample_rate_hz),
        blocks.message_debug(),
    )
    flowgraph = new_flowgraph("receive")
    flowgraph.connect(source, decoder)
    flowgraph.msg_connect(decoder, "out", store, "store")
    run_flowgraph(flowgraph, [decoder])
    pdus = [store.get_message(index) for index in range(store.num_messages())]
    records = [{**record, "payload": bytes.fromhex(record["payload"])} for record in map(pdu_to_record, pdus)]
    return [Frame(**{field.name: record[field.name] for field in fields(Frame)}) for record in records]
