"""A researcher's own code, constellation, score, carrier estimator and channel, through public names alone."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import codesync
from gnuradio.codesync import CodesyncError, Constellation, load_profile, random_payloads, receive, simulate, sweep

BURST = load_profile("burst")


def payloads_back(link, ebn0_db, channel=None, fixed=None, **parts):
    rng = np.random.default_rng(3)
    payloads = random_payloads(link, 6, rng)
    samples = simulate(link, payloads, ebn0_db, 48e3, rng, channel=channel, **fixed or {}).samples
    return [frame.payload for frame in receive(link, samples, 48e3, **parts)] == payloads


class Repetition:
    """Each bit three times, with the least that a code must have."""

    message_bits, coded_bits = 96, 288

    def encode(self, bits):
        return np.tile(bits, 3)

    def decode(self, soft_bits):
        copies = soft_bits.reshape(len(soft_bits), 3, -1)
        message = copies.sum(axis=1)
        words = [np.log(2 / (1 + np.exp(np.clip(sign * copies, -60, 60)))).sum(axis=1) for sign in (1, -1)]
        evidence = (np.logaddexp(*words) - np.log(2)).sum(axis=1)
        return SimpleNamespace(message=message, extrinsic=np.tile(message, 3) - soft_bits, evidence=evidence)


def test_the_example_comes_close_to_perfect_sync(capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "own_parts.py"), run_name="__main__")
    lost = [int(line.split(": ")[1].split()[0]) for line in capsys.readouterr().out.splitlines()[1:]]
    assert 0 < lost[0] <= lost[1] <= lost[0] + 8
    assert max(lost[2:]) <= 2


def test_a_code_of_ones_own_is_received_and_swept():
    link = load_profile("burst", code=Repetition(), crc="ccsds", marker="ccsds")
    assert link.payload_size_bytes == 12
    assert payloads_back(link, 12)
    assert [row["frame_errors"] for row in sweep(link, 12, frames=10).rows()] == [0, 0]


@pytest.mark.parametrize(
    ("points", "labels"),
    [
        ([1, -1], None),
        ([1j, -1j], None),
        (np.exp(1j * np.array([0.7, 0.7 + np.pi])), [1, 0]),
        ([1, 1j, -1, -1j], ["00", "01", "11", "10"]),
        ([1, 1j, -1, -1j], None),
        ([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], [2, 0, 3, 1]),
        ([-3, -1, 1, 3], [0, 1, 3, 2]),
        (np.exp(0.2j + 2j * np.pi * np.arange(8) / 8), None),
    ],
)
def test_any_points_with_any_labels(points, labels):
    assert payloads_back(load_profile("burst", modulation=Constellation(points, labels)), 9)


def test_the_score_decides():
    assert payloads_back(BURST, 5, score=lambda hypotheses: hypotheses.decoded.evidence)
    assert payloads_back(BURST, 5, score="pseudo-ml")
    sizes = []
    payloads_back(BURST, 5, score=lambda hypotheses: sizes.append(len(hypotheses)) or np.zeros(len(hypotheses)))
    assert len(sizes) >= 6


def test_the_carrier_estimator_takes_the_place_of_the_search():
    def fourth_power(symbols):
        return np.angle(-np.sum(symbols**4)) / 4

    on_tune = {"freq_offset_hz": 0, "drift_hz_per_s": 0}
    assert payloads_back(BURST, 6, fixed=on_tune, carrier_estimator=fourth_power)
    assert not payloads_back(BURST, 6, fixed=on_tune, carrier_estimator=lambda symbols: (0.0, 0.04))


def test_the_channel_acts_before_the_noise():
    assert payloads_back(BURST, -14, channel=lambda samples, rate_hz, rng: 10 * samples)
    [row] = sweep(BURST, 6, "code-aided", frames=5, channel=lambda samples, rate_hz, rng: 0.1 * samples).rows()
    assert row["frame_errors"] == 5


class NoEvidence(Repetition):
    def decode(self, soft_bits):
        return SimpleNamespace(message=soft_bits[:, :96], extrinsic=soft_bits)


class OtherSign(Repetition):
    def decode(self, soft_bits):
        return super().decode(-soft_bits)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: codesync.Link(code=SimpleNamespace(message_bits=8, encode=None)), "lacks coded_bits.*decode"),
        (lambda: codesync.Link(code=NoEvidence()), "lacks evidence"),
        (lambda: codesync.Link(code=OtherSign()), "positive for 1"),
        (lambda: codesync.Link(modulation=[1, -1]), r"Constellation\(points\)"),
        (lambda: Constellation([1, 1j, -1]), "3 points"),
        (lambda: Constellation([1, -1], [0, 0]), "labels"),
        (lambda: payloads_back(BURST, 5, score=3), "cannot be called"),
        (lambda: payloads_back(BURST, 5, score=lambda hypotheses: 1.0), "one real number"),
        (lambda: payloads_back(BURST, 5, carrier_estimator=lambda symbols: symbols), "finite phase"),
        (lambda: payloads_back(BURST, 5, channel=lambda samples: samples), "sample_rate_hz, rng"),
        (lambda: payloads_back(BURST, 5, channel=lambda samples, rate_hz, rng: samples[1:]), "shape"),
    ],
)
def test_a_wrong_object_is_told_what_it_lacks(call, reason):
    with pytest.raises(CodesyncError, match=reason):
        call()


def test_soft_bits_for_a_decoder_of_ones_own_are_in_the_codes_order():
    link, rng = (
        load_profile("burst", bit_interleaver="random", marker="ccsds", pilot_spacing=20),
        np.random.default_rng(0),
    )
    [payload] = random_payloads(link, 1, rng)
    symbols = np.trim_zeros(codesync.transmit(link, [payload], link.sym_rate))
    assert len(symbols) == link.frame_symbols
    word = codesync.parse_code(link.code).encode(np.unpackbits(np.frombuffer(payload, np.uint8)))
    assert np.array_equal(codesync.codeword_soft_bits(link, 7 * symbols) > 0, word)
