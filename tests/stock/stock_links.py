"""Each stock transmitter, with the fields that describe it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from gnuradio import codesync, digital, fec
from stock_blocks import (
    ACCESS_CODE,
    MATRICES,
    cc_encoded,
    encoded,
    marked,
    through,
    through_messages,
    unpacked,
)

CHECKS, GENERATOR = MATRICES / "n_0300_k_0152_gap_03.alist", MATRICES / "n_0100_k_0058_gen_matrix.alist"
G3RUH, DEFAULT = (0x21, 0, 16), (0x8A, 0x7F, 7)
_BASE = {"randomizer": "none", "reed_solomon": "none", "marker": ACCESS_CODE, "payload_bytes": 40}


class Stock(NamedTuple):
    frames: Callable
    """From a row of bits for each payload to the bits that reach the modulator."""
    esn0_db: float
    """A few dB above where frames begin to fail."""
    fields: dict

    def link(self, **changes):
        return codesync.Link(**{**_BASE, **self.fields, **changes})


def cc(mode, *arguments, **options):
    return lambda bits: marked(cc_encoded(bits, mode, *arguments, **options))


def cc_stream(polynomials=(109, 79), before=lambda bits: bits, **options):
    """The marker goes through the encoder. One more frame, cut short, follows the last."""

    def frames(bits):
        inputs = before(marked(np.vstack([bits, 1 - bits[:1]])))
        return cc_encoded(inputs, fec.CC_STREAMING, polynomials, **options).ravel()[: -bits.shape[1]]

    return frames


def ldpc(make, message_bits=152):
    return lambda bits: marked(encoded(bits[:, :message_bits], make()))


def additive(bits, count=0, bits_per_byte=1):
    block = digital.additive_scrambler_bb(*DEFAULT, count, bits_per_byte, "" if count else "packet_len")
    if bits_per_byte == 1:
        return through(bits, block)
    return unpacked(through(np.packbits(bits, axis=1), block))


def scrambled(bits, register=DEFAULT, flush_bits=0):
    return through(np.pad(bits, ((0, 0), (0, flush_bits))), digital.scrambler_bb(*register))


def all_scrambled(frames, register):
    """The scrambler's delay takes more bits to push the last frame out."""
    return scrambled([frames.ravel()], register, 24)[0]


def packets(bits):
    """As in gr-digital's packet examples: PDUs, and a header of the access code and twice the length."""
    definition = fec.cc_encoder_make(8000, 7, 2, [109, 79], 0, fec.CC_TERMINATED, True)
    coder = fec.async_encoder(definition, True, False, False, 1000)
    coded = through_messages(np.packbits(bits, axis=1), coder)
    formatter = digital.protocol_formatter_bb(
        digital.header_format_default(f"{int(ACCESS_CODE, 16):b}", 0), "packet_len"
    )
    return unpacked(np.hstack([through(coded, formatter), coded]))


def message_crc(payloads):
    return through_messages(payloads, digital.crc32_async_bb(False))


def bit_crc(payloads):
    return np.packbits(through(unpacked(payloads), digital.crc32_bb(False, "packet_len", False)), axis=1)


TERMINATED, BY_CHECKS = cc(fec.CC_TERMINATED), ldpc(lambda: fec.ldpc_par_mtrx_encoder_make(str(CHECKS), 3))
_LDPC = {"code": f"ldpc:{CHECKS}:message-last", "payload_bytes": 19}
_FRAMED, _ADDITIVE = {"code": "cc:7:109,79:terminated"}, "additive:0x8a:0x7f:7"
_G3RUH, _DEFAULT = {"randomizer": "multiplicative:0x21:0:16"}, {"randomizer": "multiplicative:0x8a:0x7f:7"}

CODES = {
    "terminated": Stock(TERMINATED, 3, _FRAMED),
    "padded": Stock(cc(fec.CC_TERMINATED, padded=True), 3, {"code": "cc:7:109,79:padded"}),
    "truncated": Stock(cc(fec.CC_TRUNCATED, (79, 109)), 6, {"code": "cc:7:79,109:truncated"}),
    "tail-biting": Stock(cc(fec.CC_TAILBITING, (79, -109)), 3, {"code": "cc:7:[79, -109]:tail-biting"}),
    "streaming": Stock(cc(fec.CC_STREAMING, (-109, 79)), 6, {"code": "cc:7:-109,79:streaming"}),
    "rate 1/3": Stock(cc(fec.CC_TAILBITING, (21, -27, 31), 5), 2, {"code": "cc:5:21,-27,31:tail-biting"}),
    "K=9": Stock(cc(fec.CC_TERMINATED, (0x1AF, 0x11D), 9), 3, {"code": "cc:9:0x1af,0x11d:terminated"}),
    "punctured": Stock(cc(fec.CC_TAILBITING, (79, 109), puncturing="1101"), 5, {"code": "cc:7:79,109:2/3:tail-biting"}),
    "ccsds 27": Stock(
        lambda bits: through([np.packbits(marked(np.vstack([bits, 1 - bits[:1]])))], fec.encode_ccsds_27_bb())[
            0, :-320
        ],
        4,
        {"code": "cc:7:109,79"},
    ),
    "endless": Stock(cc_stream((79, -109)), 4, {"code": "cc:7:79,-109"}),
    "ldpc": Stock(ldpc(lambda: fec.ldpc_encoder_make(str(CHECKS))), 3, _LDPC),
    "ldpc by checks": Stock(BY_CHECKS, 3, _LDPC),
    "ldpc by generator": Stock(
        ldpc(lambda: fec.ldpc_gen_mtrx_encoder_make(fec.ldpc_G_matrix(str(GENERATOR))), 58),
        8,
        {"code": f"ldpc:{GENERATOR}:generator", "payload_bytes": None, "false_frames_per_day": 1e3},
    ),
    "packets": Stock(packets, 3, {"code": "cc:7:109,79:padded", "marker": ACCESS_CODE + "00520052"}),
}
SCRAMBLERS = {
    "additive": Stock(lambda bits: TERMINATED(additive(bits)), 3, {**_FRAMED, "randomizer": _ADDITIVE}),
    "additive on bytes": Stock(
        lambda bits: BY_CHECKS(additive(bits, 19, 8)),
        3,
        {**_LDPC, "randomizer": f"{_ADDITIVE}:19:8", "randomizer_covers": "payload"},
    ),
    "additive on the codeword": Stock(
        lambda bits: marked(additive(cc_encoded(bits, fec.CC_TAILBITING), 160)),
        3,
        {"code": "cc:7:109,79:tail-biting", "randomizer": f"{_ADDITIVE}:160", "randomizer_covers": "codeword"},
    ),
    "additive on the frame": Stock(
        lambda bits: additive(TERMINATED(bits)), 3, {**_FRAMED, "randomizer": _ADDITIVE, "randomizer_covers": "frame"}
    ),
    "additive, endless": Stock(
        cc_stream(before=additive), 4, {"code": "cc:7:109,79", "randomizer": _ADDITIVE, "randomizer_covers": "frame"}
    ),
    "multiplicative": Stock(lambda bits: all_scrambled(TERMINATED(bits), DEFAULT), 6, {**_FRAMED, **_DEFAULT}),
    "multiplicative on the payload": Stock(
        lambda bits: TERMINATED(scrambled(bits, G3RUH, 24)), 3, {**_FRAMED, **_G3RUH, "randomizer_covers": "payload"}
    ),
    "multiplicative, endless": Stock(cc_stream(before=scrambled), 4, {"code": "cc:7:109,79", **_DEFAULT}),
    "G3RUH, endless": Stock(
        cc_stream(before=lambda bits: scrambled(bits, G3RUH)), 4, {"code": "cc:7:109,79", **_G3RUH}
    ),
    "G3RUH, uncoded": Stock(
        lambda bits: all_scrambled(marked(bits), G3RUH), 11, {"code": "none", "crc": "crc32", **_G3RUH}
    ),
}
