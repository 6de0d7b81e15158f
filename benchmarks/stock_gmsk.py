"""What precoded GMSK from GNU Radio's modulator loses against BPSK, with the same code and our receiver on both."""

import numpy as np
from gnuradio import blocks, codesync, digital, gr
from gnuradio.codesync.link.transmitter import channel_bits
from gnuradio.codesync.sim.report import describe_loss
from gnuradio.codesync.sim.statistics import loss
from gnuradio.codesync.sim.tally import Tally

SAMPLES_PER_BIT, RATE_HZ = 4, 38400
_CODES = {"conv:ccsds": (2.0, 2.3, 2.6, 2.9), "turbo:ccsds:1784:1/2": (0.9, 1.15, 1.4, 1.65)}
_FRAMES, _SEED = 400, 2032


def stock_gmsk(bits: np.ndarray, bt: float) -> np.ndarray:
    levels = 2 * bits.astype(int) - 1
    precoded = levels * np.append(1, levels[:-1]) * -((-1) ** np.arange(len(levels)))
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    modulator = digital.gmsk_mod(SAMPLES_PER_BIT, bt, do_unpack=False)
    flowgraph.connect(blocks.vector_source_b((precoded > 0).astype(int).tolist()), modulator, sink)
    flowgraph.run()
    return np.array(sink.data())


def in_noise(clean: np.ndarray, esn0_db: float, rng: np.random.Generator) -> np.ndarray:
    noise = rng.standard_normal(2 * len(clean)).view(complex) * np.sqrt(SAMPLES_PER_BIT / 2) * 10 ** (-esn0_db / 20)
    return clean * np.exp(2j * np.pi * 43 / RATE_HZ * np.arange(len(clean)) + 1j) + noise


def main() -> None:
    for code, levels_db in _CODES.items():
        bpsk, rng = codesync.load_profile("ccsds", code=code), np.random.default_rng(_SEED)
        gmsk, payloads = (
            codesync.load_profile("ccsds", code=code, modulation="gmsk"),
            codesync.random_payloads(bpsk, _FRAMES, rng),
        )
        rate_db = codesync.simulate(bpsk, [], 0, RATE_HZ, rng).esn0_db
        bits, reference = np.pad(channel_bits(bpsk, payloads), 100), None
        for bt in (None, 0.25, 0.5):
            clean, tallies = stock_gmsk(bits, bt) if bt else codesync.transmit(bpsk, payloads, RATE_HZ), []
            for ebn0_db in levels_db:
                frames = codesync.receive(gmsk if bt else bpsk, in_noise(clean, ebn0_db + rate_db, rng), RATE_HZ)
                received = {frame.payload for frame in frames}
                tallies.append(Tally(_FRAMES, [index for index, each in enumerate(payloads) if each not in received]))
            reference = reference or tallies
            lost = ", ".join(f"{each.frame_errors} at {db} dB" for each, db in zip(tallies, levels_db, strict=True))
            print(f"{code}, {f'BT {bt}' if bt else 'BPSK'}: of {_FRAMES} lost {lost}", flush=True)
            if bt:
                print("  loss at a frame error rate of 0.05:", describe_loss(loss(levels_db, tallies, reference, 0.05)))


if __name__ == "__main__":
    main()
