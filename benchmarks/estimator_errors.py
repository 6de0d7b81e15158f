"""Mean squared errors of the EM estimates beside the modified Cramer-Rao bounds, on frames that decode.

With --screen: the LDPC cascade with the syndrome score as its first stage, beside five decoder iterations.
With --methods: every carrier estimator on one short LDPC code at one sample a symbol, counting all frames.
"""

import argparse
import math
import time

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.description import codeword_of
from gnuradio.codesync.receiver.carrier.methods import METHODS
from gnuradio.codesync.sim import bounds
from gnuradio.codesync.sim.baselines import perfect_payloads
from scipy.stats import binomtest

SAMPLES_PER_SYMBOL = 4
MARGIN_SYMBOLS = 16
BATCH = 20
# The bounds know of no drift or clock error.
STEADY = {"max_drift_hz_per_s": 0, "max_clock_error_ppm": 0}
ERROR_CASES = [("turbo-360", 2.0), ("turbo-360", 4.0), ("burst", 2.0)]
SCREEN_CASES = [("ldpc:80211n:1944:1/2", 1.4), ("ldpc:c2", 3.63)]
METHOD_LINK = {"code": "ldpc:regular:512:2:4", "modulation": "bpsk", "marker": "1acffc1d", **STEADY}


def errors_of(link, truth, phase_rad, freq_hz, start_symbols):
    return (
        math.remainder(phase_rad - truth.phase_rad, 2 * math.pi),
        (freq_hz - truth.freq_offset_hz) / link.sym_rate,
        start_symbols - truth.delay_symbols,
    )


def estimator_errors(link, simulation, payloads, rng):
    """Each frame is cut out up to half a symbol off its true start."""
    length = (codeword_of(link).frame_code.symbol_count + 2 * MARGIN_SYMBOLS) * SAMPLES_PER_SYMBOL
    for truth, payload in zip(simulation.offsets, payloads, strict=True):
        first = round((truth.delay_symbols - MARGIN_SYMBOLS + rng.uniform(-0.375, 0.375)) * SAMPLES_PER_SYMBOL)
        found = codesync.estimate_carrier(link, simulation.samples[first : first + length], "em", SAMPLES_PER_SYMBOL)
        if codesync.decode_symbols(link, found.symbols) == payload:
            start_symbols = first / SAMPLES_PER_SYMBOL + MARGIN_SYMBOLS + found.timing_offset_symbols
            yield errors_of(link, truth, found.phase_rad, found.freq_offset_hz, start_symbols)


def receiver_errors(link, simulation, payloads, rng):
    truths = dict(zip(payloads, simulation.offsets, strict=True))
    for frame in codesync.receive(link, simulation.samples, SAMPLES_PER_SYMBOL * link.sym_rate):
        if truth := truths.get(frame.payload):
            yield errors_of(link, truth, frame.phase_rad, frame.freq_offset_hz, frame.time_s * link.sym_rate)


def excess_db(errors, bound):
    ratios = np.square(errors) / bound
    reach = 1.96 * ratios.std(ddof=1) / math.sqrt(len(ratios))
    middle, low, high = 10 * np.log10(np.maximum(ratios.mean() + np.array([0, -reach, reach]), 1e-9))
    return f"{middle:+.2f} ({low:+.2f} to {high:+.2f})"


def batches(link, ebn0_db, frames, rng, **fixed):
    for first in range(0, frames, BATCH):
        payloads = codesync.random_payloads(link, min(BATCH, frames - first), rng)
        yield codesync.simulate(link, payloads, ebn0_db, SAMPLES_PER_SYMBOL * link.sym_rate, rng, **fixed), payloads


def compare_with_bounds(frames, rng):
    print("| Link, Eb/N0 | Estimator | Decoded | Phase, dB | Frequency, dB | Timing, dB | ms a frame |")
    for profile, ebn0_db in ERROR_CASES:
        link = codesync.load_profile(profile, **STEADY)
        count = codeword_of(link).frame_code.symbol_count
        signals = list(batches(link, ebn0_db, frames, rng, inverted_spectrum=False))
        esn0 = 10 ** (signals[0][0].esn0_db / 10)
        limits = (
            bounds.first_phase_bound_rad2(count, esn0),
            bounds.freq_bound(count, esn0),
            bounds.timing_bound_symbols2(count, esn0, codeword_of(link).waveform.pulse.curvature),
        )
        rate_hz = SAMPLES_PER_SYMBOL * link.sym_rate
        perfect = sum(len(set(perfect_payloads(link, signal, rate_hz)) & set(sent)) for signal, sent in signals)
        print(f"| `{profile}`, {ebn0_db} dB | perfect sync | {perfect} | | | | |")
        for name, measure in (("`em`", estimator_errors), ("`receive`", receiver_errors)):
            began = time.process_time()
            errors = [row for signal in signals for row in measure(link, *signal, rng)]
            cost_ms = 1e3 * (time.process_time() - began) / frames
            columns = " | ".join(map(excess_db, np.transpose(errors), limits))
            print(f"| `{profile}`, {ebn0_db} dB | {name} | {len(errors)} | {columns} | {cost_ms:.0f} |", flush=True)


def compare_first_stages(frames, rng):
    print("| Code, Eb/N0 | First stage | Lost | False | ms a frame |")
    for name, ebn0_db in SCREEN_CASES:
        link = codesync.load_profile("burst", code=name, crc="ccsds")
        code, rate_hz = codeword_of(link).frame_code.code, SAMPLES_PER_SYMBOL * link.sym_rate
        signals = list(batches(link, ebn0_db, frames, rng))
        for stage in ("perfect sync", "syndrome", "5 iterations"):
            code.can_screen = stage == "syndrome"
            began, lost, false = time.process_time(), 0, 0
            for simulation, payloads in signals:
                if stage == "perfect sync":
                    found = set(perfect_payloads(link, simulation, rate_hz)) & set(payloads)
                else:
                    found = {frame.payload for frame in codesync.receive(link, simulation.samples, rate_hz)}
                lost, false = lost + len(set(payloads) - found), false + len(found - set(payloads))
            cost_ms = 1e3 * (time.process_time() - began) / frames
            low, high = binomtest(lost, frames).proportion_ci()
            losses = f"{lost} / {frames} ({low:.1%} to {high:.1%})"
            print(f"| `{name}`, {ebn0_db} dB | {stage} | {losses} | {false} | {cost_ms:.1f} |", flush=True)


def method_errors(link, method, frames, rng):
    """Rows of the errors in phase and frequency, the CPU seconds and Es/N0. None if no frequency is estimated."""
    count, rows = codeword_of(link).frame_code.symbol_count, []
    for _ in range(frames + 1):
        payloads = codesync.random_payloads(link, 1, rng)
        simulation = codesync.simulate(link, payloads, 3.0, link.sym_rate, rng, delay_symbols=0)
        began = time.process_time()
        found = codesync.estimate_carrier(link, simulation.samples[:count], method)
        seconds = time.process_time() - began
        if link.max_freq_error_hz and found.freq_offset_hz is None:
            return None
        phase_rad, freq, _ = errors_of(link, simulation.offsets[0], found.phase_rad, found.freq_offset_hz or 0.0, 0.0)
        rows.append((phase_rad, freq, seconds, 10 ** (simulation.esn0_db / 10)))
    return np.transpose(rows[1:])  # the first call loads and compiles


def compare_methods(frames, rng):
    print("| Method | Phase, dB | ms | Frequency, dB | ms |")
    tuned, wide = (codesync.load_profile("burst", max_freq_error_hz=reach, **METHOD_LINK) for reach in (0, 960))
    count, seed = codeword_of(tuned).frame_code.symbol_count, rng.integers(1 << 32)
    for method in METHODS:
        cells = []
        for column, link, bound in ((0, tuned, bounds.phase_bound_rad2), (1, wide, bounds.freq_bound)):
            rows = method_errors(link, method, frames, np.random.default_rng(seed))
            if rows is None:
                cells += ["", ""]
            else:
                cells += [excess_db(rows[column], bound(count, rows[3, 0])), f"{1e3 * rows[2].mean():.1f}"]
        print(f"| `{method}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.set_defaults(compare=compare_with_bounds)
    parser.add_argument("--screen", dest="compare", action="store_const", const=compare_first_stages)
    parser.add_argument("--methods", dest="compare", action="store_const", const=compare_methods)
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    arguments.compare(arguments.frames, np.random.default_rng(arguments.seed))
