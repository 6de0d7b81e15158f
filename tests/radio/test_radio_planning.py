"""Test frames, and the choice of a radio's rate and tuning."""

import pytest
from gnuradio import codesync
from gnuradio.codesync.blocks.radio_setup import default_rate_hz, tuning_offsets_hz
from gnuradio.codesync.cli.decode_summary import describe_test_frames
from gnuradio.codesync.errors import CodesyncError
from gnuradio.codesync.link.numbered_frames import NumberedTally, numbered_payloads
from gnuradio.codesync.link.search_range import search_range

RTL_SDR_RATES_HZ = [(225_001, 300_000), (900_001, 3_200_000)]


def test_the_format_of_a_test_frame_is_fixed():
    """The fill is from `printf 'codesync test 1 7 2 300' | openssl dgst -shake128`."""
    payload = list(numbered_payloads(codesync.load_profile("ccsds"), 300, 7))[2]
    assert payload[:14].hex() == "00000200012cb597345d47f60b9b"


@pytest.mark.parametrize("crc", ["none", "ccsds"])
def test_lost_and_wrong_frames_are_counted_over_two_runs(crc):
    link = codesync.load_profile("burst", code="ldpc:tc:256", marker="ccsds", crc=crc)
    sent, tally = list(numbered_payloads(link, 10, 3)), NumberedTally(link, 3)
    damaged = sent[4][:9] + bytes([sent[4][9] ^ 1]) + sent[4][10:]
    for payload in [*sent[1:4], damaged, *sent[5:8], *sent]:
        tally.add(payload, 2.0 if payload == sent[0] else 3.6)
    assert describe_test_frames(tally) == [
        "test frames: 20 sent, 16 right, 3 lost, 1 wrong",
        "frame error rate 0.2 (95% interval 0.057 to 0.44)",
        "Es/N0 3.5 dB (from 2.0 to 3.6)",
    ]


def test_a_late_frame_starts_no_new_run():
    link = codesync.load_profile("turbo-360")
    sent, tally = list(numbered_payloads(link, 5, 0)), NumberedTally(link, 0)
    for number in (0, 2, 3, 1, 4):
        tally.add(sent[number], 0.0, time_s=number / 10)
    assert (tally.sent, tally.right) == (5, 5)


def test_frames_of_another_seed_are_all_wrong():
    link = codesync.load_profile("turbo-360")
    tally = NumberedTally(link, 0)
    for payload in numbered_payloads(link, 5, 1):
        tally.add(payload, 0.0)
    assert "none right, 5 wrong" in describe_test_frames(tally)[0]


def test_a_payload_too_short_to_check_is_refused():
    with pytest.raises(CodesyncError, match="needs 64 bits"):
        NumberedTally(codesync.load_profile("burst", code="ldpc:tc:128", crc="ccsds"), 0)


@pytest.mark.parametrize("offset_hz", [0, 40e3, -300e3])
@pytest.mark.parametrize("profile", ["meteor-lrpt", "by70-1", "funcube", "turbo-360"])
def test_the_default_rate_holds_the_band_clear_of_the_spike(profile, offset_hz):
    link = codesync.load_profile(profile, freq_offset_hz=offset_hz)
    rate_hz = default_rate_hz(link, RTL_SDR_RATES_HZ)
    assert rate_hz in (250e3, 300e3, 1e6)
    search = search_range(link, rate_hz)
    assert search == search_range(link, 1e9)
    half_band_hz = search.max_error_hz + (1 + link.rolloff) * link.sym_rate / 2
    assert half_band_hz < abs(tuning_offsets_hz(link, rate_hz)[0] - offset_hz) < 0.45 * rate_hz - half_band_hz


def test_with_no_room_beside_the_spike_the_radio_stays_on_the_frequency():
    assert tuning_offsets_hz(codesync.load_profile("meteor-lrpt"), 250e3) == [0]
