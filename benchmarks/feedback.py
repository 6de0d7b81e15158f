"""Frames lost on concatenated links, beside a usual decoder with perfect sync, which feeds nothing back.

    python benchmarks/feedback.py [CASE ...] [--frames N] [--seed N]

Each payload begins with some bytes that never change. The receiver is not told of them.
"""

import argparse
from typing import NamedTuple

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.sim.baselines import perfect
from gnuradio.codesync.sim.statistics import rate_interval
from gnuradio.codesync.sim.trial import Trial

RUN_FRAMES = 200


class Case(NamedTuple):
    profile: str
    constant_bytes: int
    levels_db: tuple[float, ...]


CASES = {
    "gk2a-lrit": Case("gk2a-lrit", 0, (1.8, 2.0, 2.2)),
    "goes-hrit": Case("goes-hrit", 0, (1.8, 2.0, 2.2)),
    "meteor-m2x": Case("meteor-m2x", 0, (1.8, 2.0, 2.2)),
    "meteor-m2x-80k": Case("meteor-m2x-80k", 0, (1.8, 2.0, 2.2)),
    "ccsds": Case("ccsds", 0, (1.8, 2.0, 2.2)),
    "ccsds-header": Case("ccsds", 16, (1.8, 2.0, 2.2)),
}


def losses(case: Case, ebn0_db: float, rng: np.random.Generator) -> np.ndarray:
    """Of the usual decoder and of ours, and our false frames."""
    link = codesync.load_profile(case.profile)
    rate_hz, header = 3 * link.sym_rate, rng.bytes(case.constant_bytes)
    sent = [header + each[len(header) :] for each in codesync.random_payloads(link, RUN_FRAMES, rng)]
    simulation = codesync.simulate(link, sent, ebn0_db, rate_hz, rng)
    usual = {each.payload for each in perfect(Trial(link, ebn0_db, rate_hz, (), sent, simulation))}
    ours = {each.payload for each in codesync.receive(link, simulation.samples, rate_hz)}
    return np.array([len(set(sent) - usual), len(set(sent) - ours), len(ours - set(sent))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)} (default: all)")
    parser.add_argument("--frames", type=int, default=600)
    parser.add_argument("--seed", type=int, default=2)
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"unknown case {min(unknown)}")
    runs = max(args.frames // RUN_FRAMES, 1)
    print(f"Lost of {runs * RUN_FRAMES}, with 95% intervals\n{'':16}Eb/N0  {'usual':22}  {'ours':22}  our false frames")
    for name in args.cases or CASES:
        for ebn0_db in CASES[name].levels_db:
            rng = np.random.default_rng(args.seed)
            *lost, false = sum(losses(CASES[name], ebn0_db, rng) for _ in range(runs))
            cells = ["{:3} ({:6.1%} to {:6.1%})".format(n, *rate_interval(n, runs * RUN_FRAMES)) for n in lost]
            print(f"{name:16}{ebn0_db:5.1f}  {cells[0]}  {cells[1]}  {false}", flush=True)


if __name__ == "__main__":
    main()
