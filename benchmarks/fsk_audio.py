"""Frames from real FM discriminator audio with white noise added: gr-satellites and gr-codesync on the same samples.

    python benchmarks/fsk_audio.py [RECORDING...] --copies 20

It needs gr-satellites and the recordings (CODESYNC_TEST_DATA). Both receivers are told the framing and the symbol rate.
On noise of another seed, gr-satellites' options are tuned for each recording, one at a time. 0 dB is the noise at which
it then loses half of its frames. gr-codesync is not tuned. A frame is right if it is listed for the recording, or comes
from the clean recording with a valid CRC-32C; any other is counted as wrong.
"""

import argparse
import json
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
from recording_folder import RECORDINGS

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


def half_way_db(recording: Recording, options: str, copies: int) -> float:
    def right(noise_db: float) -> int:
        return recording.right(recording.theirs(recording.noisy(noise_db, copies, TUNING_SEED), options), copies)

    low_db, high_db = -28.0, 12.0
    most = right(low_db)
    while high_db - low_db > 0.7:
        middle_db = (low_db + high_db) / 2
        low_db, high_db = (middle_db, high_db) if 2 * right(middle_db) > most else (low_db, middle_db)
    return (low_db + high_db) / 2


def tuned(recording: Recording, copies: int) -> tuple[str, float]:
    """The best options, and the noise at which they lose half. A second round tunes at the first one's noise."""
    lists = [["", *(f"--syncword_threshold {bits}" for bits in recording.thresholds)], *OPTIONS]
    chosen = [""] * len(lists)
    for _ in range(2):
        samples = recording.noisy(half_way_db(recording, " ".join(chosen), copies), copies, TUNING_SEED)
        for index, choices in enumerate(lists):
            trials = (" ".join([*chosen[:index], each, *chosen[index + 1 :]]) for each in choices)
            counts = [recording.right(recording.theirs(samples, options), copies) for options in trials]
            chosen[index] = choices[int(np.argmax(counts))]
    options = " ".join(filter(None, chosen))
    return options, half_way_db(recording, options, copies)


def ends_in_crc32c(packet: bytes) -> bool:
    """Of a CSP packet's data, without its header, as GOMX-3 has it. Neither receiver looks at it."""
    value = 0xFFFFFFFF
    for byte in packet[4:-4]:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ (0x82F63B78 * (value & 1))
    return (value ^ 0xFFFFFFFF).to_bytes(4, "big") == packet[-4:]


def report(name: str, recording: Recording, levels_db: list[float], copies: int) -> None:
    unlisted = [each for each in recording.ours(recording.audio) if each not in recording.payloads]
    recording.payloads += filter(ends_in_crc32c, unlisted)
    options, zero_db = tuned(recording, -(-TUNING_FRAMES // len(recording.payloads)))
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
            cells.append(f"{who} {right:3} ({low:4.0%} to {high:4.0%}), {len(frames) - right} wrong")
        print(f"  {level_db:+3.0f} dB  " + "   ".join(cells), flush=True)


def main() -> None:
    folder = RECORDINGS / "fsk"
    known = json.loads((folder / "expected.json").read_text())
    known = {name: entry for name, entry in known.items() if entry["kind"] == "FM audio"}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("recordings", nargs="*", metavar="RECORDING", help=f"of {', '.join(known)}")
    parser.add_argument("--copies", type=int, default=20)
    parser.add_argument("--levels", type=float, nargs="+", default=[-6, -2, 0, 1, 2], metavar="DB")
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
