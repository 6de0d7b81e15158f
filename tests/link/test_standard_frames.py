"""Whole frames against other people's encoders, and against what satellites sent."""

import json

import numpy as np
import pytest
from deframing import deframe
from gnuradio.codesync import Link
from gnuradio.codesync.link.transmitter import channel_bits


def vectors(shared, name):
    return json.loads((shared / "standards" / "vectors" / f"{name}.json").read_text())["vectors"]


def bits_of(text, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))[:count]


def link_of(vector, payload):
    return Link(
        code="conv:" + vector["variant"].lower().replace(" ", "-"),
        reed_solomon=vector["code"],
        rs_basis=vector["basis"],
        rs_interleave=vector["interleaving"],
        randomizer={"255": "ccsds", "131071": "ccsds-long", None: "none"}[vector["randomizer"]],
        nrzm=vector["nrzm"],
        payload_bytes=len(payload),
    )


@pytest.mark.parametrize("index", range(4))
def test_concatenated_vectors_encode_and_decode(shared, index):
    vector = vectors(shared, "ccsds_concatenated")[index]
    payloads = [bytes.fromhex(frame) for frame in vector["frames"]]
    link, expected = link_of(vector, payloads[0]), bits_of(vector["output"], vector["bits"])
    np.testing.assert_array_equal(channel_bits(link, payloads)[: len(expected)], expected)
    assert deframe(link, 2.0 * expected - 1) == payloads


@pytest.mark.parametrize("satellite", ["KS-1Q", "TRISAT", "BY70-1"])
def test_frames_from_the_air_decode(shared, satellite):
    (vector,) = (vector for vector in vectors(shared, "on_air") if vector["satellite"] == satellite)
    payload = bytes.fromhex(vector["message"])
    received = 2.0 * bits_of(vector["received"], vector["bits"]) - 1
    assert deframe(link_of(vector, payload), received) == [payload]
