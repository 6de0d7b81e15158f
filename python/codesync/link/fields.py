"""The fields of a link, and the values that each may take."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..codes.crc import CRCS
from ..codes.rails import RAIL_PRECODERS
from ..errors import CodesyncError
from ..waveforms.constellation import Constellation
from ..waveforms.fsk import INDEX_RANGE
from ..waveforms.table import DIFFERENTIALS, PULSES, modulation_name, usual_waveform

_CHOICES = {
    "pulse": tuple(PULSES),
    "length_header": ("none", "usp", "ax100-golay", "ax100-byte"),
    "subcarrier_shape": ("sine", "square"),
    "differential": ("none", *DIFFERENTIALS, *RAIL_PRECODERS),
    "randomizer_covers": ("auto", "payload", "codeword", "frame"),
    "crc": tuple(CRCS),
    "rs_basis": ("dual", "conventional"),
}
_RANGES = {
    "sym_rate": (1.0, 1e9),
    "rolloff": (0.05, 1.0),
    "modulation_index": INDEX_RANGE,
    "preamble_bits": (0, 100_000),
    "modulation_index_rad": (0.1, 1.5),
    "subcarrier_hz": (1.0, 1e9),
    "rs_interleave": (1, 8),
    "trailer_bytes": (0, 1024),
    "pilot_spacing": (0, 10000),
    "false_frames_per_day": (1e-12, 1e12),
    "payload_bytes": (1, 16384),
    "freq_offset_hz": (-1e10, 1e10),
    "max_freq_error_hz": (0.0, 1e10),
    "max_drift_hz_per_s": (0.0, 1e12),
    "max_clock_error_ppm": (0.0, 6000.0),
}


@dataclass(frozen=True, kw_only=True)
class LinkFields:
    """docs/profiles.md explains each. One left as None takes a default that follows from the others."""

    name: str = "link"
    description: str = ""
    bursts: bool = False
    modulation: str | Constellation = "bpsk"
    differential: str = "none"
    sym_rate: float = 9600.0
    pulse: str = "rrc"
    rolloff: float = 0.35
    modulation_index: float | None = None
    modulation_index_rad: float | None = None
    subcarrier_hz: float | None = None
    subcarrier_shape: str = "sine"
    code: Any = "conv:ccsds"
    """A name, or a code object."""
    nrzm: bool = False
    preamble_bits: int = 0
    marker: str = "ccsds"
    length_header: str = "none"
    randomizer: str = "ccsds"
    randomizer_covers: str = "auto"
    bit_interleaver: str = "none"
    pilot_spacing: int = 0
    reed_solomon: str = "auto"
    rs_basis: str = "dual"
    rs_interleave: int = 1
    rs_covers_marker: bool = False
    trailer_bytes: int = 0
    inner_marker: str = "none"
    known_header: str = "none"
    crc: str = "none"
    payload_bytes: int | None = None
    any_length: bool = False
    freq_offset_hz: float | None = None
    max_freq_error_hz: float | None = None
    max_drift_hz_per_s: float | None = None
    max_clock_error_ppm: float = 100.0
    false_frames_per_day: float = 1.0
    acquirer: str = "auto"
    alternatives: str = "none"

    @cached_property
    def symbols_per_point(self) -> int:
        """`sym_rate` counts each bit of GMSK, and the waveform takes them in pairs. Otherwise a point is a symbol."""
        return usual_waveform(self.modulation).symbols_per_point

    @property
    def point_rate(self) -> float:
        """The waveform's own symbols a second, in which the package counts."""
        return self.sym_rate / self.symbols_per_point

    def __post_init__(self) -> None:
        for field, choices in _CHOICES.items():
            if getattr(self, field) not in choices:
                raise CodesyncError(f"{field} is {getattr(self, field)!r}; use one of {' '.join(choices)}")
        for field, (low, high) in _RANGES.items():
            value = getattr(self, field)
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                raise CodesyncError(f"{field} is {value:g}; it must lie between {low:g} and {high:g}")
        if not isinstance(self.modulation, Constellation):
            object.__setattr__(self, "modulation", modulation_name(self.modulation))
