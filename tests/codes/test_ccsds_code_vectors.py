"""Known answers from other people's encoders."""

import json

import numpy as np
import pytest
from gnuradio.codesync.codes.crc import CRCS
from gnuradio.codesync.codes.line import randomizer_bits
from gnuradio.codesync.codes.reed_solomon import ReedSolomon
from gnuradio.codesync.codes.scrambler import NRZM
from gnuradio.codesync.codes.spec import parse_code
from gnuradio.codesync.errors import CodesyncError
from numpy.testing import assert_array_equal


@pytest.fixture
def vectors(shared):
    def load(name, key="vectors"):
        found = json.loads((shared / "standards" / "vectors" / f"ccsds_{name}.json").read_text())[key]
        assert found
        return found

    return load


def bits_of(text, count=None):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8), count=count)


def test_convolutional(vectors):
    for vector in vectors("convolutional"):
        variant = vector["variant"].replace(" ", "-")
        code = parse_code(f"conv:{variant}" if vector["rate"] == "1/2" else f"conv:ccsds:{vector['rate']}")
        message = np.pad(bits_of(vector["message"]), (0, vector["tail_bits"]))
        sent = bits_of(vector["output"], vector["bits"])
        assert_array_equal(code.encode(message), sent)
        assert_array_equal(code.decode([16.0 * sent - 8], state=np.eye(1, 64)).message[0] > 0, message)


def test_reed_solomon(vectors):
    for vector in vectors("reed_solomon"):
        message, parity = bytes.fromhex(vector["message"]), bytes.fromhex(vector["parity"])
        depth = vector["interleaving"]
        code = ReedSolomon(len(message), len(parity) // depth, depth, vector["basis"])
        assert code.encode(message).tobytes() == message + parity
        assert code.decode(bytes(3) + message[3:] + parity).block.tobytes() == message + parity


def test_randomizers(vectors):
    for vector in vectors("randomizer_crc_nrzm", "randomizer"):
        name = {255: "ccsds", 131071: "ccsds-long"}[vector["period"]]
        bits = randomizer_bits(name, vector["offset"] + vector["bits"])
        assert_array_equal(bits[vector["offset"] :], bits_of(vector["output"], vector["bits"]))
    with pytest.raises(CodesyncError, match="ccsds-long"):
        randomizer_bits("dvb", 8)


def test_crc(vectors):
    for vector in vectors("randomizer_crc_nrzm", "crc16"):
        frame = bytes.fromhex(vector["message"] + vector["crc"])
        assert CRCS["ccsds"].append(frame[:-2]) == frame
        assert CRCS["ccsds"].holds(frame)
        assert not CRCS["ccsds"].holds(bytes([frame[0] ^ 1]) + frame[1:])
    assert not CRCS["ccsds"].holds(b"")


def test_nrzm(vectors):
    for vector in vectors("randomizer_crc_nrzm", "nrzm"):
        message, levels = bits_of(vector["message"]), bits_of(vector["output"])
        assert_array_equal(NRZM.encode(message)[1:], levels)
        for polarity in (1, -1):
            assert_array_equal(NRZM.decode_soft(polarity * (2.0 * levels - 1))[1:] > 0, message[1:])


def test_a_soft_change_is_as_sure_as_the_weaker_level():
    assert NRZM.decode_soft([3, -1, -5, np.inf, np.nan, 2]).tolist() == [0, 1, -1, 5, 0, 0]
    assert NRZM.decode_soft([]).size == 0
