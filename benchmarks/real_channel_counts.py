"""The points of real_channels.py, how one is measured, and the file that keeps the counts."""

import json
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gnuradio.codesync import CodesyncError, load_profile
from gnuradio.codesync.sim.impairments.table import PRESETS, resolve
from gnuradio.codesync.sim.methods import CODE_AIDED, LOOPS, PERFECT, find_method
from gnuradio.codesync.sim.tally import Tally, judge, total
from gnuradio.codesync.sim.trial import Trial, nearest_frame

STORED = Path(__file__).resolve().parent / "curves" / "real-channels.json"
METHODS = (PERFECT, LOOPS, CODE_AIDED)
BATCH_FRAMES = 50
CLAIM_EDGES = (0.0, 1e-12, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1)
"""The lower ends of the bins of `error_probability`."""

# The profile, what is changed in it, and the Eb/N0 from which `perfect` gets most frames on a steady carrier.
LINKS: dict[str, tuple[str, dict[str, Any], float]] = {
    "conv-stream": ("ccsds", {}, 2.5),
    "turbo-stream": ("ccsds", {"code": "turbo:ccsds:1784:1/2"}, 1.3),
    "ldpc-stream": ("ccsds", {"code": "ldpc:ar4ja:1024:1/2"}, 1.6),
    "ldpc-burst": ("burst", {}, 1.6),
    "turbo-burst": ("turbo-360", {}, 1.8),
}
# These change only the first frame of a stream, or nothing.
_BURST_CHANNELS: dict[str, dict[str, Any]] = {
    "key-up": {"key_up_hz": 100, "key_up_s": 0.01},
    "among-data": {"before_symbols": 400, "after_symbols": 400},
    "after-carrier": {"before_symbols": 400, "filler": "carrier"},
    "among-reversals": {"before_symbols": 100, "after_symbols": 100, "filler": "reversals"},
    "one-carrier": {"one_carrier": True},
}
CHANNELS: dict[str, dict[str, Any]] = {
    "steady": {},
    "phase-noise": {"phase_noise_rad": 0.03},
    "doppler-steps": {"drift_hz_per_s": -100, "doppler_step_s": 0.5},
    "rayleigh": {"fading_hz": 4},
    "rician": {"fading_hz": 4, "rician_k_db": 6},
    "echo": {"echoes": [(2, -3)]},
    "amplifier": {"backoff_db": 0},
    "padded": {"used_bytes": 8},
    **_BURST_CHANNELS,
    **{name: {"preset": name} for name in PRESETS},
}
FADING_CURVE = ("turbo-stream", "rayleigh")
FADING_LEVELS_DB = (8.0, 10.0, 12.0, 14.0)
"""That curve has more frames at these, to place its loss."""

_FADING_BATCHES = 6
_LEAD_IN_SYMBOLS = 2000  # before a stream, so that the loops have locked by its first frame
_SAMPLES_PER_SYMBOL = 4
_SEED = 2028
_KIND, _FORMAT = "codesync real channels", 1


class Batch(NamedTuple):
    link: str
    channel: str
    method: str
    ebn0_db: float
    number: int


class Count(NamedTuple):
    lost: str
    """In hex, with bit n set if frame n did not come out right."""
    false_frames: int
    claims: list[list[Any]]
    """For each bin in use: its number, the frames that came out, the wrong ones, and the sum of their claims."""

    @property
    def tally(self) -> Tally:
        failed = [frame for frame in range(BATCH_FRAMES) if int(self.lost, 16) >> frame & 1]
        return Tally(BATCH_FRAMES, failed, self.false_frames)


Counts = dict[Batch, Count]


def all_batches() -> Iterator[Batch]:
    for link, (profile, _, threshold_db) in LINKS.items():
        bursts = load_profile(profile).bursts
        for channel in (name for name in CHANNELS if bursts or name not in _BURST_CHANNELS):
            batches = dict.fromkeys((threshold_db, round(threshold_db + 1.5, 3), 6.0, 10.0, 16.0, 30.0), 1)
            if (link, channel) == FADING_CURVE:
                batches |= dict.fromkeys(FADING_LEVELS_DB, _FADING_BATCHES)
            for method in METHODS:
                for ebn0_db, count in sorted(batches.items()):
                    yield from (Batch(link, channel, method, ebn0_db, number) for number in range(count))


def measure(batch: Batch) -> Count:
    """Every method gets the same samples."""
    profile, fields, settings = _setup(batch.link, batch.channel)
    link = load_profile(profile, **fields)
    seed = (_SEED, zlib.crc32(f"{batch.link} {batch.channel} {batch.ebn0_db:g}".encode()), batch.number)
    trial = Trial.draw(link, BATCH_FRAMES, batch.ebn0_db, _SAMPLES_PER_SYMBOL * link.sym_rate, seed, **settings)
    decisions = find_method(batch.method, link).decide(trial)
    tally, bins = total(judge(trial, decisions)), dict[int, list[Any]]()
    for each in decisions:
        if each.error_probability is not None:
            row = bins.setdefault(bisect_right(CLAIM_EDGES, each.error_probability) - 1, [0, 0, 0.0])
            row[0] += 1
            row[1] += each.payload != trial.payloads[nearest_frame(trial, each.start_sample)]
            row[2] += each.error_probability
    claims = [
        [index, frames, wrong, float(f"{claimed:.2g}")] for index, (frames, wrong, claimed) in sorted(bins.items())
    ]
    return Count(f"{sum(1 << frame for frame in tally.failed_frames):x}", tally.false_frames, claims)


def curves(counts: Counts) -> dict[tuple[str, str, str], dict[float, Tally]]:
    """For each link, channel and method, the tally at each level, from the lowest."""
    found: dict[tuple[str, str, str], dict[float, Tally]] = {}
    for batch in filter(counts.__contains__, all_batches()):
        found.setdefault(batch[:3], {}).setdefault(batch.ebn0_db, Tally()).extend(counts[batch].tally)
    return found


def load(path: Path = STORED) -> Counts:
    """Leaves out any curve that was measured with other settings than today's."""
    if not path.exists():
        return {}
    try:
        stored = json.loads(path.read_bytes())
        if (stored["kind"], stored["format"]) != (_KIND, _FORMAT):
            raise ValueError(f"it is a {stored['kind']} of format {stored['format']}")
        return {
            Batch(link, channel, method, float(ebn0_db), int(number)): Count(*count)
            for link, channel, method, digest, rows in stored["curves"]
            if link in LINKS and channel in CHANNELS and digest == _digest(link, channel)
            for ebn0_db, number, *count in rows
        }
    except (ValueError, KeyError, TypeError) as error:
        raise CodesyncError(f"{path} holds no counts of this benchmark ({error}); name another file") from None


def save(counts: Counts, path: Path) -> None:
    """One line a curve. The file is replaced in one step."""
    rows: dict[tuple[str, str, str], list[list[Any]]] = {}
    for batch, count in sorted(counts.items()):
        rows.setdefault(batch[:3], []).append([*batch[3:], *count])
    lines = (json.dumps([*key, _digest(*key[:2]), each], separators=(",", ":")) for key, each in rows.items())
    scratch = path.with_name(f".{path.name}")
    scratch.write_text(f'{{"kind": "{_KIND}", "format": {_FORMAT}, "curves": [\n' + ",\n".join(lines) + "\n]}\n")
    scratch.replace(path)


def _setup(link: str, channel: str) -> tuple[str, dict[str, Any], dict[str, Any]]:
    profile, fields, _ = LINKS[link]
    lead_in = {} if link.endswith("-burst") else {"before_symbols": _LEAD_IN_SYMBOLS}
    return profile, fields, resolve(CHANNELS[channel] | lead_in)


def _digest(link: str, channel: str) -> str:
    return f"{zlib.crc32(json.dumps([_SEED, BATCH_FRAMES, *_setup(link, channel)], sort_keys=True).encode()):08x}"
