"""Where a link's carrier can be, in an input of a given rate."""

import math
from dataclasses import dataclass

from ..errors import CodesyncError
from .description import Link, framer_of

_DEFAULT_FREQ_ERROR = 0.02  # cycles a symbol
_DEFAULT_BURST_FREQ_ERROR = 0.005
DEFAULT_DRIFT = 2e-8  # cycles a symbol squared
_BAND_EDGE = 0.3  # symbol rates; any closer to the edge of the input's band, too much of the signal is cut off


@dataclass(frozen=True)
class SearchRange:
    center_hz: float
    max_error_hz: float
    max_drift_hz_per_s: float


def is_symbol_spaced(link: Link, sample_rate_hz: float) -> bool:
    """Such input holds matched-filtered symbols."""
    return math.isclose(sample_rate_hz, link.point_rate, rel_tol=1e-9)


def usual_sample_rate_hz(link: Link) -> float:
    """For a signal that is made with no rate given."""
    waveform = framer_of(link).waveform
    if waveform.keys_frequency:
        return 8 * link.sym_rate
    return link.sym_rate * (4 * math.ceil(waveform.bandwidth / 3 + 0.4) if waveform.has_carrier else 4)


def search_range(link: Link, sample_rate_hz: float, real_input: bool = False) -> SearchRange:
    """The link's range, cut to what the input can hold. Audio with no stated offset is searched whole."""
    _check_rate(link, sample_rate_hz, real_input)
    if framer_of(link).waveform.keys_frequency and (real_input or is_symbol_spaced(link, sample_rate_hz)):
        return SearchRange(0.0, 0.0, 0.0)  # A discriminator's output has no carrier.
    center_hz = link.freq_offset_hz or 0.0
    error_hz = link.max_freq_error_hz
    if error_hz is None:
        error_hz = (_DEFAULT_BURST_FREQ_ERROR if link.bursts else _DEFAULT_FREQ_ERROR) * link.point_rate
    drift = link.max_drift_hz_per_s
    if drift is None:
        drift = DEFAULT_DRIFT * link.point_rate**2
    if is_symbol_spaced(link, sample_rate_hz):
        alias_hz = link.point_rate / framer_of(link).waveform.symmetry
        return SearchRange(center_hz, min(error_hz, 0.45 * alias_hz), drift)

    highest_hz = sample_rate_hz / 2 - _BAND_EDGE * link.point_rate
    lowest_hz = _BAND_EDGE * link.point_rate if real_input else -highest_hz
    if not real_input or center_hz:
        center_hz = abs(center_hz) if real_input else center_hz
        if center_hz - error_hz > highest_hz or center_hz + error_hz < lowest_hz:
            raise CodesyncError(
                f"a carrier at {center_hz:g} Hz lies outside the input, which holds {lowest_hz:g} to "
                f"{highest_hz:g} Hz; check --freq-offset and --samp-rate"
            )
        lowest_hz, highest_hz = max(lowest_hz, center_hz - error_hz), min(highest_hz, center_hz + error_hz)
    return SearchRange((lowest_hz + highest_hz) / 2, (highest_hz - lowest_hz) / 2, drift)


def check_sample_rate(sample_rate_hz: float) -> None:
    if not (math.isfinite(sample_rate_hz) and sample_rate_hz > 0):
        raise CodesyncError(f"the sample rate is {sample_rate_hz:g}; give a positive rate in hertz")


def _check_rate(link: Link, sample_rate_hz: float, real_input: bool) -> None:
    check_sample_rate(sample_rate_hz)
    if is_symbol_spaced(link, sample_rate_hz):
        if real_input and framer_of(link).waveform.dimensions > 1:
            raise CodesyncError(f"real samples cannot hold {link.modulation} symbols; use I and Q")
        return
    waveform = framer_of(link).waveform
    needed_hz = (
        link.point_rate
        * (2 if real_input and not waveform.keys_frequency else 1)
        * (waveform.bandwidth - 1 if waveform.has_carrier else 1)
    )
    if sample_rate_hz < needed_hz:
        raise CodesyncError(
            f"{sample_rate_hz:g} samples a second cannot hold {link.sym_rate:g} Bd, which needs at least "
            f"{needed_hz:g}; check --samp-rate and --sym-rate"
        )
