"""How much less signal we need than SatDump, each with its own settings, on the same files.

    python benchmarks/satdump.py 'COMMAND THAT RUNS SATDUMP' [PROFILE ...] [--check]

The channel favours SatDump: white noise, and a steady carrier that is almost on tune. We search the whole range.
SatDump downloads orbital elements when it starts, so give a command that runs it with no network.
"""

import argparse
import math
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import codesync
from gnuradio.codesync.link.description import framer_of
from gnuradio.codesync.sim.statistics import rate_interval

FRAMES = 600
CHECK_SAMPLES, CHECK_EBN0_DB = 2e7, 14.0
CHANNEL = {"freq_offset_hz": 50.0, "drift_hz_per_s": 0.0, "clock_error_ppm": 10.0, "inverted_spectrum": False}
LEAST_CHECK_RATE_HZ = 60_800  # at half of it, the STEREO pipeline saves nothing and never ends
SHARES = (0.5, 0.9)
TIME_LIMIT_S = 60  # SatDump may never end on frames that hold no picture


PIPELINES = {
    "aqua-db": "aqua_db",
    "aws-pfm": "aws_pfm",
    "elektro-hrit": "elektro_hrit",
    "elektro-lrit": "elektro_lrit",
    "fengyun-3c": "fengyun3_c_ahrpt",
    "fengyun-3d": "fengyun3_d_ahrpt",
    "fengyun-3e": "fengyun3_e_ahrpt",
    "gk2a-hrit": "gk2a_hrit",
    "gk2a-lrit": "gk2a_lrit",
    "goes-cda": "goesr_cda",
    "goes-hrit": "goes_hrit",
    "goes-lrit": "goes_lrit",
    "jpss-hrd": "jpss_hrd",
    "meteor-m2x": "meteor_m2-x_lrpt",
    "meteor-m2x-80k": "meteor_m2-x_lrpt_80k",
    "metop-ahrpt": "metop_ahrpt",
    "npp-hrd": "npp_hrd",
    "orion": "orion_link",
    "proba-2": "proba2_dump",
    "psyche-hr": "psyche_hr",
    "saral": "saral_l_band",
    "stereo-a-hr": "stereo_hr",
    # With a residual carrier
    "cluster-hr": "cluster_hr_link",
    "cluster-lr": "cluster_lr_link",
    "dscovr": "dscovr_tlm",
    "dscovr-hr": "dscovr_hr",
    "hera": "hera_x_link",
    "kplo": "kplo_sband_link",
    "peregrine": "peregrine_x_tlm",
    "stereo-a": "stereo_lr",
    "tgo": "tgo_link",
    "tianwen-1": "tianwen1_link",
    "xmm-newton": "xmm_newton_s_link",
}


class Job(NamedTuple):
    sample_rate_hz: int
    esn0_levels_db: np.ndarray


JOBS = {
    "meteor-m2x": Job(216_000, np.arange(0.75, 3.6, 0.25)),
    "meteor-m2x-80k": Job(240_000, np.arange(1.0, 3.6, 0.25)),
    "metop-ahrpt": Job(6_000_000, np.arange(3.25, 6.6, 0.25)),
    "tianwen-1": Job(196_608, np.arange(-2.0, 0.6, 0.5)),
    "goes-hrit": Job(1_854_000, np.arange(-2.25, 1.1, 0.25)),
    "gk2a-lrit": Job(384_000, np.arange(-2.25, 1.1, 0.25)),
    "elektro-hrit": Job(3_450_000, np.arange(0.75, 3.6, 0.25)),
}


def write_recording(samples: np.ndarray, path: Path) -> None:
    (samples * np.float32(0.25 / samples.std())).tofile(path)


def run_satdump(command: list[str], pipeline: str, recording: Path, rate_hz: int) -> bytes:
    """The frames that SatDump saves."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--samplerate", str(rate_hz), "--baseband_format", "cf32"]
        run = ["timeout", str(TIME_LIMIT_S), *command, pipeline, "baseband", str(recording), folder, *flags]
        log = subprocess.run(run, capture_output=True, text=True, errors="replace")
        if log.returncode == 124:
            print(f"SatDump was stopped after {TIME_LIMIT_S} s, so the next count may be too low")
        if not (saved := [*Path(folder).glob("*.cadu"), *Path(folder).glob("*.frm")]):
            raise SystemExit(f"SatDump wrote no CADU file:\n{log.stdout[-2000:]}{log.stderr[-2000:]}")
        return saved[0].read_bytes()


def satdump_count(command: list[str], pipeline: str, samples: np.ndarray, rate_hz: int, sent: list[bytes]) -> int:
    """How many of the payloads are in what SatDump saves."""
    with tempfile.TemporaryDirectory() as folder:
        write_recording(samples, recording := Path(folder, "pass.cf32"))
        data = run_satdump(command, pipeline, recording, rate_hz)
    return sum(payload in data for payload in sent)


def check(command: list[str], name: str, seed: int) -> None:
    link, rng = codesync.load_profile(name), np.random.default_rng(seed)
    rate_hz = max(round(2 * link.bandwidth_hz), LEAST_CHECK_RATE_HZ)
    count = min(FRAMES, int(CHECK_SAMPLES * link.sym_rate / rate_hz / link.frame_symbols))
    sent = codesync.random_payloads(link, count, rng)
    samples = codesync.simulate(link, sent, CHECK_EBN0_DB, rate_hz, rng, **CHANNEL).samples
    print(
        f"{name}: SatDump gives {satdump_count(command, PIPELINES[name], samples, rate_hz, sent)} of {count}",
        flush=True,
    )


def level_for(share: float, levels_db: np.ndarray, counts: list[int]) -> float:
    """Where the curve first reaches that share of the frames, between the two levels beside it."""
    reached = np.flatnonzero(np.array(counts) >= share * FRAMES)
    if not len(reached) or reached[0] == 0:
        return math.nan
    pair = slice(reached[0] - 1, reached[0] + 1)
    return float(np.interp(share * FRAMES, counts[pair], levels_db[pair]))


def describe(count: int) -> str:
    low, high = rate_interval(count, FRAMES)
    return f"{count:3} ({low:6.1%} to {high:6.1%})"


def compare(command: list[str], name: str, seed: int) -> None:
    link, job = codesync.load_profile(name), JOBS[name]
    framer, rng = framer_of(link), np.random.default_rng(seed)
    theirs, ours = [], []
    print(f"{name}: right frames of {FRAMES}, with 95% intervals\nEs/N0  {'SatDump':22}  {'ours':22}  our false frames")
    for esn0_db in job.esn0_levels_db:
        sent = codesync.random_payloads(link, FRAMES, rng)
        ebn0_db = esn0_db - 10 * math.log10(framer.payload_bits_per_symbol)
        samples = codesync.simulate(link, sent, ebn0_db, job.sample_rate_hz, rng, **CHANNEL).samples
        received = {frame.payload for frame in codesync.receive(link, samples, job.sample_rate_hz)}
        theirs.append(satdump_count(command, PIPELINES[name], samples, job.sample_rate_hz, sent))
        ours.append(len(received.intersection(sent)))
        print(f"{esn0_db:5.2f}  {describe(theirs[-1])}  {describe(ours[-1])}  {len(received) - ours[-1]}", flush=True)
    for share in SHARES:
        their_db, our_db = (level_for(share, job.esn0_levels_db, counts) for counts in (theirs, ours))
        print(f"{share:.0%} of the frames: SatDump at {their_db:.2f} dB, ours at {our_db:.2f}: {their_db - our_db:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", type=shlex.split)
    parser.add_argument("profiles", nargs="*", metavar="PROFILE", help=f"of {', '.join(JOBS)} (default: all)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--check", action="store_true", help="only see whether SatDump decodes a strong signal")
    args = parser.parse_args()
    names, run = (PIPELINES, check) if args.check else (JOBS, compare)
    if unknown := set(args.profiles) - set(names):
        parser.error(f"no SatDump pipeline is known for {min(unknown)}")
    for name in args.profiles or names:
        run(args.command, name, args.seed)


if __name__ == "__main__":
    main()
