"""How many FUNcube frames survive each fault of a pass, in simulated audio.

    python benchmarks/funcube.py -1 0 --frames 20

Carrier (900 to 2800 Hz), clock error (+-5000 ppm) and start are drawn for each frame unless the case fixes them.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from gnuradio import codesync
from scipy.stats import binomtest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "receiver"))
from funcube_audio import LINK, Pass

CASES = {
    "steady": {},
    "no-idle": {"idle": False},
    "drift-40": {"drift_hz_per_s": 40},
    "steps-20": {"step_hz": 20},
    "steps-100": {"step_hz": 100},
    "sawtooth": {"step_hz": 20, "step_period_s": 0.3, "drift_hz_per_s": -20},
    "phase-noise": {"phase_noise_rad": 0.06},
    "clock-wander": {"clock_wander_symbols": 0.5},
    "fading": {"fade_depth": 1.0},
    "fast-fading": {"fade_depth": 0.8, "fade_period_s": 0.4},
    "tone": {"tone_db": 10},
    "carrier-400": {"carrier_hz": 400},
    "rolloff-0.2": {"rolloff": 0.2},
    "rolloff-1": {"rolloff": 1.0},
    "ssb-low": {"carrier_hz": 700, "passband_hz": (300, 2700)},
    "ssb-high": {"carrier_hz": 2400, "passband_hz": (300, 2700)},
}


def count(case: str, esn0_db: float, seeds: range) -> tuple[int, int]:
    found = false = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        drawn = {
            "carrier_hz": rng.uniform(900, 2800),
            "clock_error_ppm": rng.uniform(-5000, 5000),
            "lead_symbols": rng.uniform(0, 2600),
        }
        conditions = Pass(esn0_db=esn0_db, **(drawn | CASES[case]))
        samples, sent = conditions.record(rng)
        payloads = [frame.payload for frame in codesync.receive(LINK, samples, conditions.rate_hz)]
        found += sent[0] in payloads
        false += len(payloads) - (sent[0] in payloads)
    return found, false


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("esn0_db", type=float, nargs="+")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=100)
    arguments = parser.parse_args()
    for case in arguments.cases:
        cells = []
        for esn0_db in arguments.esn0_db:
            found, false = count(case, esn0_db, range(arguments.first_seed, arguments.first_seed + arguments.frames))
            low, high = binomtest(found, arguments.frames).proportion_ci()
            cells.append(f"{esn0_db:g} dB: {found:2} of {arguments.frames} ({low:.0%} to {high:.0%}), {false} false")
        print(f"{case:12}", " | ".join(cells), flush=True)


if __name__ == "__main__":
    main()
