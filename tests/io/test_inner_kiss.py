import pmt
import pytest
from gnuradio import codesync
from gnuradio.codesync.blocks.pdu import add_metadata, payload_pdu
from gnuradio.codesync.io.kiss import MAX_PACKET_BYTES, InnerKiss, kiss_frame


def unwrapped(payloads, times_s):
    stream = InnerKiss("plain", frame_s=1.0)
    packets = [stream.packets(bytes.fromhex(text), time_s) for text, time_s in zip(payloads, times_s, strict=True)]
    stream.interrupt()
    return [packet.hex() for each in packets for packet in each], stream.dropped_count


@pytest.mark.parametrize("times_s", [(0, 1, 2), (0, 1.6, 2.6), (None, None, None)])
def test_packets_and_escapes_span_payloads(times_s):
    assert unwrapped(["c0c001db", "dc02dbdd", "dcc003c0"], times_s) == (["01c002dbdc", "03"], 0)


@pytest.mark.parametrize("later_s", [2, 60, -5])
def test_a_packet_is_not_joined_across_a_lost_frame(later_s):
    assert unwrapped(["c001c002", "03c004c0"], [0, later_s]) == (["01", "04"], 2)


def test_late_frames_do_not_break_the_packet_that_is_under_way():
    payloads = ["c001", "08c002c009", "c003", "c0", "04c0"]
    assert unwrapped(payloads, [10, 2, 5, 6, 11]) == (["02", "03", "0104"], 2)


def test_pieces_at_the_ends_and_bad_escapes_are_dropped():
    assert unwrapped(["01c002c0", "03db04c0", "05dbc006"], [0, 1, 2]) == (["02"], 4)


def test_a_stream_with_no_end_is_bounded():
    payloads = ["c0", *["01" * MAX_PACKET_BYTES] * 3, "c002c0"]
    assert unwrapped(payloads, range(5)) == (["02"], 1)


def test_the_block_unwraps_for_kiss_alone_and_starts_afresh_with_each_file(tmp_path):
    link = codesync.load_profile("by70-1")
    sink = codesync.frame_sink(kiss_path=tmp_path / "k", raw_path=tmp_path / "r", link=link, inner_kiss="plain")
    for payload, name, time_s in [(b"\xc0a", "1.wav", 0.0), (b"b\xc0c", "1.wav", 0.25), (b"d\xc0", "2.wav", 0.5)]:
        sink.write_frame(payload_pdu(payload, add_metadata(pmt.make_dict(), {"file": name, "time_s": time_s})))
    sink.close()
    assert ((tmp_path / "k").read_bytes(), (tmp_path / "r").read_bytes()) == (kiss_frame(b"ab"), b"\xc0ab\xc0cd\xc0")


def test_the_block_refuses_what_it_cannot_unwrap():
    with pytest.raises(codesync.CodesyncError, match="needs the link"):
        codesync.frame_sink(inner_kiss="plain")
    with pytest.raises(codesync.CodesyncError, match="plain lilacsat-1"):
        codesync.frame_sink(link=codesync.load_profile("by70-1"), inner_kiss="ax25")
