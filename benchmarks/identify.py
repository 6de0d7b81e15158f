"""How often `identify` names a random link well enough to give its payloads, and what that costs.

A link counts as named if it gives no wrong payload, and as many right ones, less one, as the link that was sent.
"""

import argparse
import time
import warnings
from collections import Counter

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.profiles import profile_names
from gnuradio.codesync.sim.statistics import rate_interval
from random_links import catalog_case, random_case


def payloads_of(link, case):
    return [frame.payload for frame in codesync.receive(link, case.samples, case.rate_hz)]


def judged(case):
    """The outcome, the processor time, and a line about the case."""
    began_s = time.process_time()
    found = codesync.identify(case.samples, case.rate_hz)
    cost_s, signal = time.process_time() - began_s, found.signals[0] if found.signals else None
    outcome = "no link"
    if signal and signal.link:
        got = payloads_of(signal.link, case)
        right = len(set(got) & set(case.payloads))
        if right < len(got):
            outcome = f"wrong, {signal.sureness}"
        else:
            is_all = right == len(case.payloads) or right >= max(len(payloads_of(case.link, case)) - 1, 1)
            outcome = "named" if is_all else "too few frames"
    link = case.link
    sent = f"{link.modulation} {link.code} {link.marker} {link.randomizer} rs={link.reed_solomon} crc={link.crc}"
    sent += (
        f" {link.payload_size_bytes} bytes x{len(case.payloads)}, {case.rate_hz / link.sym_rate:.1f} samples a symbol"
    )
    return outcome, cost_s, f"{sent} -> {signal.description if signal else found.remarks}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=2000, help="lower ones were used in development")
    parser.add_argument("--links", type=int, default=200)
    parser.add_argument("--catalog", action="store_true", help="each built-in profile in place of random links")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    outcomes, costs_s = Counter(), []
    names = profile_names() if args.catalog else range(args.first_seed, args.first_seed + args.links)
    for name in names:
        outcome, cost_s, line = judged(catalog_case(name, args.first_seed) if args.catalog else random_case(name))
        outcomes[outcome] += 1
        costs_s.append(cost_s)
        if outcome != "named" or cost_s > 5:
            print(f"{name}: {outcome}, {cost_s:.1f} s: {line}", flush=True)
    low, high = rate_interval(outcomes["named"], len(names))
    print(f"{dict(outcomes)}; named {outcomes['named'] / len(names):.1%} (95% interval {low:.1%} to {high:.1%})")
    print(f"CPU seconds: median {np.median(costs_s):.1f}, most {max(costs_s):.1f}")


if __name__ == "__main__":
    main()
