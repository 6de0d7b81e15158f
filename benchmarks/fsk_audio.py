"""Frames from real FM discriminator audio with white noise added: gr-satellites and gr-codesync on the same samples.

    python benchmarks/fsk_audio.py [RECORDING...] --copies 20

It needs gr-satellites and the recordings (CODESYNC_TEST_DATA). Both receivers are told the framing and the symbol rate.
On noise of other seeds, it first finds the level at which gr-satellites' defaults lose half the frames. That is 0 dB.
Then it tunes gr-satellites' options one at a time for that recording. gr-codesync is not tuned.
"""

import argparse
import json
import os
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.arrays import Floats
from gnuradio.codesync.sim.statistics import rate_interval

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from satellites_peer import gr_satellites_flowgraph, stored, write_satellite

# With the errors to allow in its sync word. Beyond these, noise matches so often that gr-satellites all but stalls.
FRAMINGS = {
    "ax100-asm": ("AX100 ASM+Golay", (6, 7)),
    "ax100-rs": ("AX100 Reed Solomon", (6, 7)),
    "ao40-fsk": ("AO-40 FEC", (12, 16, 19)),
    "ao40-fsk-short": ("AO-40 FEC short", (11, 14)),
    "ccsds": ("CCSDS Concatenated", (6, 7)),
}
# Its other options that act on audio. The first of each is the default.
OPTIONS = [
    ["", *(f"--clk_bw {width}" for width in (0.03, 0.015, 0.007, 0.003))],
    ["", "--disable_dc_block"],
    ["", *(f"--clk_limit {limit}" for limit in (0.01, 0.001, 0.0003))],
]
TUNING_SEED, REPORT_SEED = 1, 2
TUNING_FRAMES = 16
TAIL_S = 5  # gr-satellites loses the frames that are still under way when its input ends

gr.logging().set_default_level(gr.log_levels.warn)


@dataclass
class Recording:
    audio: Floats
    rate_hz: float
    payloads: list[bytes]
    satellite: Path
    thresholds: tuple[int, ...]

    def noisy(self, noise_db: float, copies: int, seed: int) -> Floats:
        """Copies in a row. The noise is in dB over the recording's own power."""
        clean = np.append(np.tile(self.audio, copies), np.zeros(int(TAIL_S * self.rate_hz), np.float32))
        noise = np.random.default_rng(seed).standard_normal(len(clean), np.float32)
        return clean + np.float32(self.audio.std() * 10 ** (noise_db / 20)) * noise

    def right(self, frames: list[bytes], copies: int) -> int:
        return (Counter(frames) & Counter(self.payloads * copies)).total()

    def ours(self, samples: Floats) -> list[bytes]:
        link = codesync.load_profile(self.satellite)
        return [frame.payload for frame in codesync.receive(link, samples, self.rate_hz)]

    def theirs(self, samples: Floats, options: str) -> list[bytes]:
        receiver = gr_satellites_flowgraph(file=str(self.satellite), samp_rate=self.rate_hz, options=options)
        with tempfile.NamedTemporaryFile() as file:
            samples.tofile(file.name)
            graph, store = gr.top_block(), blocks.message_debug()
            graph.connect(blocks.file_source(gr.sizeof_float, file.name), receiver)
            graph.msg_connect(receiver, "out", store, "store")
            graph.run()
        return stored(store)


def half_way_db(recording: Recording, copies: int) -> float:
    low_db, high_db = -24.0, 16.0
    while high_db - low_db > 0.7:
        middle_db = (low_db + high_db) / 2
        right = recording.right(recording.theirs(recording.noisy(middle_db, copies, TUNING_SEED), ""), copies)
        low_db, high_db = (middle_db, high_db) if 2 * right > copies * len(recording.payloads) else (low_db, middle_db)
    return (low_db + high_db) / 2


def tuned_options(recording: Recording, noise_db: float, copies: int) -> str:
    """Whenever most frames come, the noise is raised, so that the next option can still show a gain."""
    chosen: list[str] = []
    for choices in [["", *(f"--syncword_threshold {bits}" for bits in recording.thresholds)], *OPTIONS]:
        samples = recording.noisy(noise_db, copies, TUNING_SEED)
        counts = [recording.right(recording.theirs(samples, " ".join([*chosen, each])), copies) for each in choices]
        chosen.append(choices[int(np.argmax(counts))])
        noise_db += max(counts) > 0.7 * copies * len(recording.payloads)
    return " ".join(filter(None, chosen))


def report(name: str, recording: Recording, levels_db: list[float], copies: int) -> None:
    tuning_copies = -(-TUNING_FRAMES // len(recording.payloads))
    zero_db = half_way_db(recording, tuning_copies)
    options = tuned_options(recording, zero_db, tuning_copies)
    sent = copies * len(recording.payloads)
    print(f"{name}: 0 dB is noise at {zero_db:+.1f} dB of its power; tuned is '{options}'; right of {sent}", flush=True)
    for level_db in levels_db:
        samples = recording.noisy(zero_db + level_db, copies, REPORT_SEED)
        results = {
            "default": recording.theirs(samples, ""),
            "tuned": recording.theirs(samples, options),
            "gr-codesync": recording.ours(samples),
        }
        cells = []
        for who, frames in results.items():
            right = recording.right(frames, copies)
            low, high = rate_interval(right, sent)
            cells.append(f"{who} {right:3} ({low:4.0%} to {high:4.0%}), {len(frames) - right} other")
        print(f"  {level_db:+3.0f} dB  " + "   ".join(cells), flush=True)


def main() -> None:
    folder = Path(os.environ.get("CODESYNC_TEST_DATA", "../shared"), "recordings", "fsk")
    known = json.loads((folder / "expected.json").read_text())
    known = {name: entry for name, entry in known.items() if entry["kind"] == "FM audio"}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("recordings", nargs="*", metavar="RECORDING", help=f"of {', '.join(known)}")
    parser.add_argument("--copies", type=int, default=20)
    parser.add_argument("--levels", type=float, nargs="+", default=[-3, 0, 2, 4], metavar="DB")
    args = parser.parse_args()
    for name in args.recordings or known:
        entry, (audio, rate_hz) = known[name], soundfile.read(folder / name, dtype="float32")
        framing, thresholds = FRAMINGS[entry["profile"]]
        transmitter = {"modulation": "FSK", "baudrate": entry["sym_rate"], "framing": framing}
        with tempfile.TemporaryDirectory() as scratch:
            satellite = write_satellite(Path(scratch, "satellite.yml"), downlink=transmitter)
            recording = Recording(audio, rate_hz, list(map(bytes.fromhex, entry["payloads"])), satellite, thresholds)
            report(name, recording, args.levels, args.copies)


if __name__ == "__main__":
    main()
