"""Many senders on one frequency with no coordination: how many packets come through, with and without cancellation.

Starts are a Poisson process. Each packet has 100 bytes, its own crystal within 2 kHz, and an Eb/N0 of 7 to 22 dB.
"""

import argparse
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.receiver.acquirers.edges import EdgeScan
from gnuradio.codesync.sim.statistics import rate_interval
from gnuradio.codesync.sync.power_map import Patch

RATE_HZ = 96_000
_LOADS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)
_PAYLOAD_BYTES, _WEAKEST_DB, _SPREAD_DB, _CRYSTAL_HZ = 100, 7.0, 15.0, 2000.0


class Sender(NamedTuple):
    payloads: list[bytes]
    ebn0_db: float
    delay_symbols: float
    settings: dict[str, Any]


def on_air(link: codesync.Link, senders: Sequence[Sender], rng: np.random.Generator) -> np.ndarray:
    """All of them, in noise."""
    nominal, lead_symbols, parts = round(RATE_HZ / link.sym_rate), 32, []
    for payloads, ebn0_db, delay_symbols, settings in senders:
        own_delay_symbols = lead_symbols + delay_symbols % 1
        sent = codesync.simulate(link, payloads, 200, RATE_HZ, rng, delay_symbols=own_delay_symbols, **settings)
        gain = 10 ** ((sent.esn0_db - 200 + ebn0_db) / 20)
        parts.append((int(delay_symbols) * nominal, gain * sent.samples))
    count = max(first + len(part) for first, part in parts)
    samples = rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(np.sqrt(nominal / 2))
    for first, part in parts:
        samples[first : first + len(part)] += part
    return samples


def _leave_in(scan: EdgeScan, replica: Any) -> Patch:
    """In the place of the subtraction. The burst's cells are closed instead, so that the search moves on."""
    nominal, placement = scan._nominal, replica.placement
    patch = Patch(
        max(int(placement.start_sample / nominal), 0), max(int(replica.stop_sample / nominal), 0), placement.freq
    )
    scan._map.give_up(patch)
    return patch


def measure(load: float, count: int, seed: int) -> tuple[list[int], int]:
    """The packets that came through with cancellation and without, and the wrong ones."""
    link, rng = codesync.load_profile("packet"), np.random.default_rng([seed, round(100 * load)])
    payloads = codesync.random_payloads(link, count, rng, used_bytes=_PAYLOAD_BYTES)
    symbols = len(codesync.simulate(link, payloads[:1], 10, RATE_HZ, rng).transmissions[0].symbols)
    delays = 500 + np.sort(rng.uniform(0, count * symbols / load, count))
    levels_db, offsets_hz = _WEAKEST_DB + rng.uniform(0, _SPREAD_DB, count), rng.uniform(-1, 1, count) * _CRYSTAL_HZ
    senders = [
        Sender([payload], level_db, delay, {"freq_offset_hz": offset_hz})
        for payload, level_db, delay, offset_hz in zip(payloads, levels_db, delays, offsets_hz, strict=True)
    ]
    samples, right, wrong = on_air(link, senders, rng), [], 0
    for receiver in (nullcontext(), mock.patch.object(EdgeScan, "_subtract", _leave_in)):
        with receiver:
            received = [frame.payload for frame in codesync.receive(link, samples, RATE_HZ)]
        right.append(len(set(received) & set(payloads)))
        wrong += len(received) - right[-1]
    return right, wrong


def draw(rights: np.ndarray, count: int, path: Path) -> None:
    from matplotlib.figure import Figure

    figure, loads = Figure(figsize=(6.4, 4), dpi=110, layout="constrained"), np.array(_LOADS)
    axes, fine = figure.subplots(), np.linspace(0, _LOADS[-1], 100)
    for right, label in zip(rights.T, ("with cancellation", "without"), strict=True):
        axes.plot(loads, loads * right / count, marker="o", label=label)
        axes.fill_between(loads, *(loads * np.array([rate_interval(each, count) for each in right]).T), alpha=0.15)
    axes.plot(fine, fine * np.exp(-2 * fine), "k--", linewidth=1, label="if any overlap lost both (pure ALOHA)")
    axes.set(xlabel="Load (packets sent in a packet's length)", ylabel="Throughput (packets received in that time)")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.2)
    axes.legend(frameon=False)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=400, help="packets at each load")
    parser.add_argument("--seed", type=int, default=2029)
    parser.add_argument("--plot", type=Path, metavar="FILE")
    args, rights = parser.parse_args(), []
    print(f"load {'with cancellation':>32} {'without':>32}  wrong")
    for load in _LOADS:
        right, wrong = measure(load, args.count, args.seed)
        cells = ("{} of {} ({:.0%} to {:.0%})".format(n, args.count, *rate_interval(n, args.count)) for n in right)
        print(f"{load:4.2f}", *(f"{cell:>32}" for cell in cells), f"{wrong:6}", flush=True)
        rights.append(right)
    if args.plot:
        draw(np.array(rights), args.count, args.plot)


if __name__ == "__main__":
    main()
