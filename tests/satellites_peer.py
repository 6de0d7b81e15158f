"""gr-satellites as the other side of a test or a benchmark."""

import os

import pmt
import yaml
from gnuradio import blocks, gr, pdu


def gr_satellites_flowgraph(**arguments):
    os.environ["GR_SATELLITES_SUBMIT_TLM"] = "0"  # or it would upload what it decodes
    # Version 4.4 looks for these where GNU Radio 3.9 had them.
    blocks.byte_t, blocks.float_t = gr.types.byte_t, gr.types.float_t
    blocks.tagged_stream_to_pdu, blocks.pdu_to_tagged_stream = pdu.tagged_stream_to_pdu, pdu.pdu_to_tagged_stream
    from satellites import core

    return core.gr_satellites_flowgraph(grc_block=True, **arguments)


def write_satellite(path, **transmitters):
    """A SatYAML file with these transmitters."""
    listed = {label: {"frequency": 437e6, "data": ["Frames"], **each} for label, each in transmitters.items()}
    satellite = {"name": "Test-1", "norad": 99999, "data": {"Frames": "unknown"}, "transmitters": listed}
    path.write_text(yaml.safe_dump(satellite, sort_keys=False))
    return path


def stored(store):
    """The bytes of each PDU in a Message Debug."""
    return [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(index)))) for index in range(store.num_messages())]
