"""One description of a link, which drives the transmitter, the receiver and the simulator."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..errors import CodesyncError
from ..modulation.constellations import find_modulation
from .framing import BlockFraming, Framing, StreamFraming, make_framing

_CHOICES = {
    "randomizer": ("none", "ccsds", "ccsds-long"),
    "crc": ("none", "ccsds"),
    "reed_solomon": ("auto", "none", "255,223", "255,239"),
    "rs_basis": ("dual", "conventional"),
}
_RANGES = {
    "sym_rate": (1.0, 1e9),
    "rolloff": (0.05, 1.0),
    "rs_interleave": (1, 8),
    "pilot_spacing": (0, 10000),
    "false_frames_per_day": (1e-12, 1e12),
    "payload_bytes": (1, 16384),
    "freq_offset_hz": (-1e10, 1e10),
    "max_freq_error_hz": (0.0, 1e10),
    "max_drift_hz_per_s": (0.0, 1e12),
    "max_clock_error_ppm": (0.0, 6000.0),
}


@dataclass(frozen=True, kw_only=True)
class Link:
    """What is sent, and how far the receiver must search for it. docs/profiles.md explains each field.

    A field left as None takes a default that follows from the others.
    """

    name: str = "link"
    description: str = ""
    bursts: bool = False
    modulation: str = "bpsk"
    sym_rate: float = 9600.0
    rolloff: float = 0.35
    code: str = "conv:ccsds"
    nrzm: bool = False
    marker: str = "ccsds"
    randomizer: str = "ccsds"
    bit_interleaver: str = "none"
    pilot_spacing: int = 0
    reed_solomon: str = "auto"
    rs_basis: str = "dual"
    rs_interleave: int = 1
    crc: str = "none"
    payload_bytes: int | None = None
    freq_offset_hz: float | None = None
    max_freq_error_hz: float | None = None
    max_drift_hz_per_s: float | None = None
    max_clock_error_ppm: float = 100.0
    false_frames_per_day: float = 1.0

    def __post_init__(self) -> None:
        for field, choices in _CHOICES.items():
            if getattr(self, field) not in choices:
                raise CodesyncError(f"{field} is {getattr(self, field)!r}; use one of {' '.join(choices)}")
        for field, (low, high) in _RANGES.items():
            value = getattr(self, field)
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                raise CodesyncError(f"{field} is {value:g}; it must lie between {low:g} and {high:g}")
        object.__setattr__(self, "modulation", find_modulation(self.modulation).name)
        self._framing  # noqa: B018 (a link that cannot be built is refused here, not at first use)

    @cached_property
    def _framing(self) -> Framing:
        return make_framing(self)


def framing_of(link: Link) -> Framing:
    """The codes, marker and sizes that the link's fields name."""
    return link._framing


def stream_framing_of(link: Link) -> StreamFraming:
    if not isinstance(link._framing, StreamFraming):
        raise CodesyncError(f"{link.name} sends {link.code} in blocks, and this needs a convolutional stream")
    return link._framing


def block_framing_of(link: Link) -> BlockFraming:
    if not isinstance(link._framing, BlockFraming):
        raise CodesyncError(f"{link.name} is a convolutional stream, and this needs a block code, as in turbo-360")
    return link._framing
