"""Streams of noisy symbols, with the truth about the frames in them."""

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.description import codeword_of
from gnuradio.codesync.link.transmitter import channel_bits


def make_stream(link, gaps, esn0_db, seed=0, gains_db=(0,)):
    """A frame after each gap but the last. Returns the symbols, and (start, rotation, inverted, payload) for each.

    Bursts each have an orientation of their own, and take the gains in turn.
    """
    rng, framer = np.random.default_rng(seed), codeword_of(link)
    ways = framer.waveform.orientations[: 1 if framer.waveform.has_memory else None]
    parts, truth = [np.zeros(gaps[0])], []
    for index, payload in enumerate(codesync.random_payloads(link, len(gaps) - 1, rng)):
        if link.bursts or index == 0:
            rotation, inverted = ways[rng.integers(len(ways))]
        rotation_rad = 2 * np.pi * rotation / framer.waveform.symmetry
        symbols = framer.waveform.map(channel_bits(link, [payload])) * 10 ** (gains_db[index % len(gains_db)] / 20)
        truth.append((sum(map(len, parts)), round(rotation_rad, 6), inverted, payload))
        parts += [(symbols.conj() if inverted else symbols) * np.exp(1j * rotation_rad), np.zeros(gaps[index + 1])]
    clean = np.concatenate(parts)
    noise = rng.normal(0, np.sqrt(0.5 / 10 ** (esn0_db / 10)), (len(clean), 2)) @ [1, 1j]
    return (37 * (clean + noise)).astype(np.complex64), truth


def as_truth(link, frame):
    payload = codesync.decode_symbols(link, frame.symbols)
    return frame.sample_offset, round(frame.rotation_rad, 6), frame.inverted_spectrum, payload
