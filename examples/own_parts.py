#!/usr/bin/env python3
"""Sweeps an LDPC matrix, a constellation and an ambiguity score of your own against perfect sync."""

import numpy as np
from gnuradio import codesync

CIRCULANT = 61  # a prime, so that no two checks share more than one bit


def array_code_matrix(check_blocks=4, bit_blocks=12):
    """The array code of Fan (2000): block (i, j) is the identity, shifted i * j places."""
    identity = np.eye(CIRCULANT, dtype=np.uint8)
    return np.block([[np.roll(identity, i * j, axis=1) for j in range(bit_blocks)] for i in range(check_blocks)])


def apsk16(ring_ratio=3.15):
    """Four points inside twelve, with the labels of DVB-S2."""
    outer = ring_ratio * np.exp(1j * np.radians(15 + 30 * np.arange(12)))
    inner = np.exp(1j * np.radians(45 + 90 * np.arange(4)))
    labels = [4, 0, 8, 10, 2, 6, 7, 3, 11, 9, 1, 5, 12, 14, 15, 13]
    return codesync.Constellation([*outer, *inner], labels, name="16apsk")


def decoder_agreement(hypotheses):
    """How far the code's opinion of each bit agrees with the channel's. One number a hypothesis; higher wins."""
    return np.sum(np.tanh(hypotheses.soft_bits / 2) * np.tanh(hypotheses.decoded.extrinsic / 2), axis=1)


def main():
    link = codesync.Link(code=codesync.LdpcCode(array_code_matrix()), modulation=apsk16(), bursts=True, marker="none")
    print(f"{link.payload_size_bytes} bytes in {link.frame_symbols} symbols, {link.bandwidth_hz:.0f} Hz wide")
    result = codesync.sweep(link, [5.5, 6.5, 7.5], ["perfect", "code-aided"], frames=60, score=decoder_agreement)
    for row in result.rows():
        print(f"{row['sync']:>10} at {row['ebn0_db']} dB: {row['frame_errors']} of {row['frames']} frames lost")


if __name__ == "__main__":
    main()
