"""A received frame, and what was measured on it."""

from collections.abc import Callable
from dataclasses import dataclass

from ..arrays import Samples


@dataclass(frozen=True, kw_only=True)
class Frame:
    """The fields are also the keys of a PDU's metadata and of a JSON line. docs/receiver.md defines them."""

    payload: bytes
    sample_offset: int
    time_s: float
    esn0_db: float
    freq_offset_hz: float
    phase_rad: float
    inverted_spectrum: bool
    evidence: float
    iterations: int
    error_probability: float
    corrected_bytes: int
    verified: bool = True
    carrier_cn0_db_hz: float | None = None
    """With `modulation_index_rad`, only for a residual carrier. Other links' PDUs lack both keys."""
    modulation_index_rad: float | None = None
    modulation_index: float | None = None
    """Only for FSK from I and Q."""
    alternative: int | None = None
    """Only for a link that has some."""


@dataclass(frozen=True, kw_only=True)
class Detection:
    """A frame, in the units of the slice that held it."""

    payload: bytes
    verified: bool
    start_sample: float
    freq: float
    """Cycles a symbol, averaged over the frame."""
    phase_rad: float
    """At the first symbol."""
    esn0: float
    inverted_spectrum: bool
    evidence: float
    iterations: int
    error_probability: float
    corrected_bytes: int
    symbols: Callable[[], Samples]
    """Gives the corrected symbols, at unit amplitude."""
    length_samples: float | None = None
    """Where it may differ from that of the link's longest frame."""
    may_overlap: bool = False
    """Whether it was sought with the frames around it subtracted, and so may lie under or over one of them."""
    carrier_over_noise: float | None = None
    """C/N0 over the symbol rate."""
    modulation_index_rad: float | None = None
    alternative: int | None = None
    modulation_index: float | None = None
