import json

import numpy as np
import pytest
from gnuradio.codesync import load_profile
from gnuradio.codesync.link.transmitter import channel_bits

PROFILES = {
    "USP": "usp",
    "AX100 ASM+Golay": "ax100-asm",
    "AX100 Reed Solomon": "ax100-rs",
    "AO-40 FEC": "ao40-fsk",
    "AO-40 FEC short": "ao40-fsk-short",
    "AAUSAT-4": "aausat-4",
    "CCSDS Concatenated": "ccsds",
}


def link_of(vector):
    options, fields = vector["options"], {"modulation": "fsk"}
    fields |= {"randomizer": "none"} if options.get("randomize") is False else {}
    if vector["framing"] == "CCSDS Concatenated":
        fields |= {
            "code": "conv:" + options.get("variant", "CCSDS").lower().replace(" ", "-"),
            "rs_basis": "dual" if options.get("dual", True) else "conventional",
            "nrzm": options.get("differential", False),
            "rs_interleave": options.get("depth", 1),
            "payload_bytes": len(vector["payload"]) // 2,
        }
    return load_profile(PROFILES[vector["framing"]], **fields)


@pytest.mark.parametrize("index", range(17))
def test_the_encoders_match_real_and_made_up_frames(index, shared):
    vectors = json.loads((shared / "links" / "fsk-vectors.json").read_text())["vectors"]
    assert len(vectors) == 17
    vector = vectors[index]
    expected = np.unpackbits(np.frombuffer(bytes.fromhex(vector["channel_bits"]), np.uint8))[: vector["bit_count"]]
    sent = channel_bits(link_of(vector), [bytes.fromhex(vector["payload"])])
    # A stream's encoder is flushed after its last frame.
    assert np.array_equal(sent[: len(expected)] if vector["framing"].startswith("CCSDS") else sent, expected)
