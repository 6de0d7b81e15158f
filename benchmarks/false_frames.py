"""False frames against the rate that the link allows, with that rate loosened until they can be counted.

The input is the hardest kind: bursts of the right length and modulation that carry no code, at the level where the
code begins to work. Noise alone starts far fewer searches.
"""

import argparse

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.channel.state import Channel
from gnuradio.codesync.link.description import codeword_of, marked_stream_of
from gnuradio.codesync.receiver.engine.verify import CodewordVerifier
from scipy.stats import chi2

STREAM_ESN0_DB = 1.0


def passing_rates(link: codesync.Link, esn0_db: float, places: int, rng: np.random.Generator) -> None:
    frame_code = codeword_of(link).frame_code
    verifier, esn0 = CodewordVerifier(codeword_of(link)), 10 ** (esn0_db / 10)
    evidence = []
    for _ in range(places // 1000):
        symbols = rng.choice(frame_code.waveform.points, (1000, frame_code.symbol_count))
        symbols += rng.standard_normal((1000, 2 * symbols.shape[1]), np.float32).view(np.complex64) / np.sqrt(2 * esn0)
        channel = Channel(frame_code.waveform, symbols[:, None], esn0)
        soft = channel.soft_bits(None)
        decoded = frame_code.decode(soft)
        evidence += [verifier.check(channel, *rows).evidence for rows in zip(soft, decoded.message, strict=True)]
    for allowed in (1e-1, 1e-2, 1e-3, 1e-4):
        count = int(np.sum(np.array(evidence) > -np.log(allowed)))
        report(f"{link.code}, one hypothesis", allowed, count, len(evidence))


def whole_receiver(code: str, esn0_db: float, places: int, rng: np.random.Generator) -> None:
    plain = codesync.load_profile("burst", code=code, marker="random:8", false_frames_per_day=1e12)
    count = codeword_of(plain).frame_symbols
    symbols = rng.choice(codeword_of(plain).waveform.points, (places, count))
    bursts = np.pad(symbols, ((0, 0), (count, 0))).ravel()
    samples = bursts + rng.standard_normal(2 * len(bursts)).view(complex) / np.sqrt(2 * 10 ** (esn0_db / 10))
    for allowed in (1.0, 1e-1, 1e-2, 1e-3):
        per_day = allowed * 86400 * plain.sym_rate / count
        link = codesync.load_profile("burst", code=code, marker="random:8", false_frames_per_day=per_day)
        report(f"{code}, whole search", allowed, len(codesync.receive(link, samples, link.sym_rate)), places)


def convolutional_stream(places: int, rng: np.random.Generator) -> None:
    """Random data under the link's own code, so that only the marker stands in the way."""
    fields = {"marker": "1acffc", "reed_solomon": "none", "payload_bytes": 16}
    framer = marked_stream_of(codesync.load_profile("ccsds", **fields, false_frames_per_day=1e12))
    symbols = framer.waveform.map(framer.code.encode(rng.integers(0, 2, places * framer.frame_bits)))
    samples = symbols + rng.standard_normal(2 * len(symbols)).view(complex) / np.sqrt(2 * 10 ** (STREAM_ESN0_DB / 10))
    for allowed in (1.0, 1e-1, 1e-2, 1e-3):
        link = codesync.load_profile(
            "ccsds", **fields, false_frames_per_day=allowed * 86400 * 9600 / framer.frame_symbols
        )
        report("conv:ccsds, 24-bit marker", allowed, len(codesync.receive(link, samples, link.sym_rate)), places)


def report(name: str, allowed: float, count: int, places: int) -> None:
    upper = chi2.ppf(0.975, 2 * count + 2) / 2 / places
    print(f"{name:36} allowed {allowed:6.0e}  measured {count:4} of {places}, under {upper:.1e} (95%)", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--places", type=int, default=4000, help="bursts for the whole search")
    places, rng = parser.parse_args().places, np.random.default_rng(1)
    for code, esn0_db in (("turbo:37/21:40", -1.5), ("ldpc:regular:96:3:6", 1.0)):
        link = codesync.load_profile("burst", code=code, marker="random:8", false_frames_per_day=1e12)
        passing_rates(link, esn0_db, 25 * places, rng)
        whole_receiver(code, esn0_db + 2, places, rng)
    convolutional_stream(25 * places, rng)


if __name__ == "__main__":
    main()
