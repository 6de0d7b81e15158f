"""On request, the front end makes `rx_rate` and `rx_freq` describe its output."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr

# A whole number, as some sources give; a retuning; another key; and a value that is no number.
GIVEN = [
    (0, "rx_rate", 48_000),
    (0, "rx_freq", 437.5e6),
    (4000, "rx_freq", 437.6e6),
    (4000, "gain", 20.0),
    (6000, "rx_rate", "unknown"),
]


def tags_after(kind, source_type, **options):
    tags = [gr.tag_utils.python_to_tag((at, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F)) for at, key, value in GIVEN]
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source_type(np.ones(8000), False, 1, tags), kind(48e3, 12e3, 5e3, 6e3, 0, 0, **options), sink)
    graph.run()
    return {(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()}


@pytest.mark.parametrize(
    "types", [(codesync.front_end_cc, blocks.vector_source_c), (codesync.front_end_fc, blocks.vector_source_f)]
)
def test_rate_and_frequency_change_only_on_request(types):
    assert tags_after(*types) == {(at // 4, key, value) for at, key, value in GIVEN}
    assert tags_after(*types, correct_tags=True) == {
        (0, "rx_rate", 12e3),
        (0, "rx_freq", 437.505e6),
        (1000, "rx_freq", 437.605e6),
        (1000, "gain", 20.0),
        (1500, "rx_rate", "unknown"),
    }
