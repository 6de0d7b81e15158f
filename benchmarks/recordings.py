"""How many frames of the real recordings survive added noise.

    python benchmarks/recordings.py by70-1.wav 0.09 --seeds 10

Samples are scaled to +-1, and each channel gets white Gaussian noise of the given standard deviation.
"""

import argparse
import json

import numpy as np
import soundfile
from gnuradio import codesync
from recording_folder import RECORDINGS
from scipy.stats import binomtest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("recording")
    parser.add_argument("sigma", type=float, nargs="+")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    arguments = parser.parse_args()
    truth = json.loads((RECORDINGS / "expected.json").read_text())[arguments.recording]
    link, expected = codesync.load_profile(truth["profile"]), set(truth["payloads"])
    clean, rate_hz = soundfile.read(RECORDINGS / arguments.recording)
    for sigma in arguments.sigma:
        found = false = 0
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
            noisy = clean + sigma * np.random.default_rng(seed).standard_normal(clean.shape)
            samples = noisy if noisy.ndim == 1 else noisy[:, 0] + 1j * noisy[:, 1]
            payloads = [frame.payload.hex() for frame in codesync.receive(link, samples, rate_hz)]
            found += len(expected.intersection(payloads))
            false += len(payloads) - len(expected.intersection(payloads))
        total = arguments.seeds * len(expected)
        low, high = binomtest(found, total).proportion_ci()
        print(f"sigma {sigma}: {found} of {total}, {found / total:.1%} ({low:.1%} to {high:.1%}); {false} false")


if __name__ == "__main__":
    main()
