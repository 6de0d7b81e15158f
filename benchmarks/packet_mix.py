"""Counts lost and wrong packets among many of mixed lengths, from under the threshold to a strong signal.

Lengths are log-uniform from 1 to 1500 bytes. Half of the payloads are random, and half are mostly zeros.
"""

import argparse

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.transmitter import complete_payload
from gnuradio.codesync.sim.statistics import rate_interval

_RATE_HZ, _BATCH = 96_000, 50
_LEVELS_DB = (2.0, 3.0, 5.0, 10.0, 30.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="packets at each level")
    args, link = parser.parse_args(), codesync.load_profile("packet")
    for ebn0_db in _LEVELS_DB:
        rng, lost, wrong, count = np.random.default_rng([2030, round(ebn0_db)]), 0, 0, args.count // _BATCH * _BATCH
        for _ in range(count // _BATCH):
            lengths = np.exp(rng.uniform(0, np.log(1500), _BATCH)).round().astype(int).tolist()
            data = [rng.bytes(min(n, 4) if index % 2 else n).ljust(n, b"\0") for index, n in enumerate(lengths)]
            sent = [complete_payload(link, each) for each in data]
            samples = codesync.simulate(link, sent, ebn0_db, _RATE_HZ, rng, gap_symbols=(50, 500)).samples
            received = [frame.payload for frame in codesync.receive(link, samples, _RATE_HZ)]
            right = sum(each in sent for each in received)
            lost, wrong = lost + _BATCH - right, wrong + len(received) - right
        low, high = rate_interval(lost, count)
        print(f"{ebn0_db:4g} dB: {lost} of {count} lost ({low:.2%} to {high:.2%}), {wrong} wrong", flush=True)


if __name__ == "__main__":
    main()
