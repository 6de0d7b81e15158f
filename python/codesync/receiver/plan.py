"""The rates and sizes of every stage, all derived from the link and the input's rate. `planning` makes one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .. import _blocks
from ..channel.ranges import Ranges
from ..link.description import Link, alternatives_of, framer_of
from ..link.framers.framer import Framer
from ..link.search_range import SearchRange
from .engine.model import Choices

_SLICE_MARGIN_SYMBOLS = 512
_DC_WINDOW_SYMBOLS = 16384  # its notch is far narrower than any line of the signal
_LEVEL_WINDOW_SYMBOLS = 2048
_MOST_FRAME_SAMPLES = 7_000_000
_MAX_DC_WINDOW_SAMPLES = 2**25  # half of the window waits in memory, at the input's rate


@dataclass(frozen=True)
class Plan:
    link: Link
    input_rate_hz: float
    real_input: bool
    search: SearchRange
    samples_per_symbol: int
    """After the front end. The stages that follow count in these samples."""
    framer: Framer
    """The link's, as it appears in this input."""
    choices: Choices
    keeps_unverified: bool = False
    follows_hints: bool = False
    """With `window_samples`, it is what the acquirer asks for."""
    window_samples: int = 0
    least_overlap_samples: int = 0
    """What the link's alternatives need, since all are searched in the same slices."""

    @property
    def rate_hz(self) -> float:
        return self.samples_per_symbol * self.link.point_rate

    @property
    def is_audio(self) -> bool:
        """Real samples of a signal on a carrier, whose image must go. Soft symbols and a discriminator have none."""
        return self.real_input and self.samples_per_symbol > 1 and not self.framer.waveform.keys_frequency

    @cached_property
    def ranges(self) -> Ranges:
        sym_rate, clock_error = self.link.point_rate, 1e-6 * self.link.max_clock_error_ppm
        return Ranges(
            round(self.framer.frame_symbols),
            self.framer.min_esn0,
            self.search.max_error_hz / sym_rate,
            self.search.max_drift_hz_per_s / sym_rate**2,
            clock_error if self.samples_per_symbol > 1 else 0.0,
        )

    @property
    def kept_band(self) -> float:
        """What the front end passes, in symbol rates."""
        return self.front_end_settings["bandwidth_hz"] / self.link.point_rate

    @property
    def front_end_settings(self) -> dict[str, Any]:
        dc_window_s = min(_DC_WINDOW_SYMBOLS / self.link.point_rate, _MAX_DC_WINDOW_SAMPLES / self.input_rate_hz)
        return {
            "input_rate_hz": self.input_rate_hz,
            "output_rate_hz": self.input_rate_hz if self.samples_per_symbol == 1 else self.rate_hz,
            "center_hz": self.search.center_hz,
            "bandwidth_hz": min(searched_bandwidth_hz(self.link, self.framer, self.search), self.input_rate_hz),
            "dc_window_s": 0.0 if self.framer.waveform.has_carrier else dc_window_s,
            # A burst is found by its level, and a codeword is weighed as a whole.
            "level_window_s": _LEVEL_WINDOW_SYMBOLS / self.link.point_rate if self.follows_hints else 0.0,
        }

    @cached_property
    def blind_estimator(self) -> _blocks.BlindEstimator:
        limits = self.ranges.max_freq, self.ranges.max_drift, self.ranges.max_clock_error
        return self.framer.waveform.blind_estimator(self.samples_per_symbol, *limits)

    def track_reader(self) -> _blocks.TrackReader:
        return self.framer.waveform.track_reader(self.samples_per_symbol, self.segment_symbols, self.ranges.max_drift)

    @property
    def segment_symbols(self) -> int:
        """Long enough for a clear carrier line where the code still works. Higher powers give weaker lines."""
        return 2048 if self.framer.waveform.symmetry == 2 else 8192

    @property
    def slip_symbols(self) -> float:
        """By how much the clock's error can change a frame's length."""
        return self.framer.frame_symbols * 1e-6 * self.link.max_clock_error_ppm

    @property
    def overlap_samples(self) -> int:
        """Every frame lies whole in some slice."""
        frame_symbols = self.framer.frame_symbols * (1 + 1e-6 * self.link.max_clock_error_ppm)
        return max(
            (math.ceil(frame_symbols) + _SLICE_MARGIN_SYMBOLS) * self.samples_per_symbol, self.least_overlap_samples
        )

    @cached_property
    def late_samples(self) -> float:
        """How long before its slice a frame can start, if it is spread by an interleaver or over codewords."""
        links = self.link, *alternatives_of(self.link)
        return self.rate_hz * max(framer_of(each).spread_symbols / each.point_rate for each in links)

    def slice_starts(self, sample_count: int) -> range:
        """Where `window_cc` would cut so many samples."""
        return range(0, max(sample_count - self.overlap_samples, 1), self.window_samples - self.overlap_samples)


def searched_bandwidth_hz(link: Link, framer: Framer, search: SearchRange) -> float:
    passband = framer.waveform.passband
    if framer.waveform.has_carrier:  # Harmonics are kept while a frame of them fits in memory.
        passband = min(passband, max(_MOST_FRAME_SAMPLES / framer.frame_symbols, framer.waveform.bandwidth + 2))
    others_hz = (searched_bandwidth_hz(each, framer_of(each), search) for each in alternatives_of(link))
    return max([2 * search.max_error_hz + passband * link.point_rate, *others_hz])
