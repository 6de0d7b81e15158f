"""A signal whose waveform is known, in whole or in part."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats, Samples
from ..link.description import Link
from ..link.search_range import DEFAULT_DRIFT
from ..waveforms.table import usual_waveform
from .cutout import Cutout
from .demodulation import BlindSymbols
from .facts import Facts, roundest
from .lines import Line

USUAL_BT = 0.5  # of FSK, whose filter is not measured
CRYSTAL_ERROR = 2e-4  # between a transmitter's clock and a cheap radio's
MOST_CLOCK_ERROR_PPM = 6000.0
_BURST_MARGIN_SYMBOLS = 32
_BURST_LENGTH_ERROR, _BURST_SLACK_SYMBOLS = 0.15, 100
_LONGEST_BURST_SYMBOLS, _LONE_BURST_SHARE = 60_000, 0.9
_TRACK_ERROR_SYMBOLS = 0.3
_WAVEFORM_FIELDS = ("modulation", "sym_rate", "pulse", "rolloff", "subcarrier_hz", "subcarrier_shape")


def usual_rate(measured_hz: float, error: float) -> float:
    """A number of three digits, if only a crystal's error lies between. Otherwise what was measured."""
    rate = roundest(measured_hz, measured_hz * (CRYSTAL_ERROR + error))
    return rate if rate == float(f"{rate:.3g}") else roundest(measured_hz, measured_hz * max(error, 2e-5))


@dataclass
class Sighting:
    cutout: Cutout
    clock: Line
    times: list[tuple[float, float]]
    """Where it is on, in shares of the cutout."""
    modulations: tuple[str, ...] = ()
    """Those that it may be, likeliest first."""
    facts: Facts = field(default_factory=Facts)
    carrier_hz: float = 0.0
    """In the cutout, as are the two below."""
    carrier_error_hz: float = 0.0
    drift_hz_per_s: float = 0.0
    symbols: list[Samples] = field(default_factory=list)
    """At unit amplitude but for the modulation's ambiguity, for each time on. None if no carrier could be followed."""
    discriminator: Floats | None = None
    """Of FSK, at four samples a bit."""
    is_dull: bool = False
    """Whether it repeats itself. Only a known marker or a known link can then show that it carries frames."""
    is_second_guess: bool = False
    """Whether another sighting of the same signal is likelier, so that only a link can show this one to be right."""
    has_open_eye: bool = False
    has_clear_eye: bool = False
    """After a discriminator, which no PSK has."""
    code_evidence: dict[str, float] = field(default_factory=dict)
    """In nats for each channel bit, of the codes that were weighed."""

    @property
    def holds_symbols(self) -> bool:
        return self.cutout.rate_hz == self.clock.freq_hz

    @property
    def is_bursts(self) -> bool:
        return len(self.times) > 1

    @property
    def may_be_burst(self) -> bool:
        """Each burst may have a band of its own, and then it comes but once."""
        first, stop = self.times[0]
        is_brief = (stop - first) * self.cutout.duration_s * self.clock.freq_hz < _LONGEST_BURST_SYMBOLS
        return self.is_bursts or (is_brief and stop - first < _LONE_BURST_SHARE)

    @property
    def clock_error(self) -> float:
        """How far off the clock's line may be, as a share."""
        return self.clock.error_hz / self.clock.freq_hz

    def longest_times(self, most: int) -> list[Cutout]:
        """With a little before and after each."""
        count, margin = len(self.cutout.samples), _BURST_MARGIN_SYMBOLS * self.cutout.rate_hz / self.clock.freq_hz
        longest = sorted(self.times, key=lambda each: each[0] - each[1])[:most]
        return [self.cutout.part(first * count - margin, stop * count + margin) for first, stop in longest]

    def length_misfit(self, frame_symbols: float, as_burst: bool = True) -> float:
        """Of a frame's length with the usual time on, in units of what may be."""
        usual = float(np.median(np.diff(self.times))) * self.cutout.duration_s * self.clock.freq_hz
        # What is on all the time may hold silence or part of another frame too.
        allowed = _BURST_LENGTH_ERROR * frame_symbols + _BURST_SLACK_SYMBOLS if as_burst else 0.6 * usual
        return abs(usual - frame_symbols) / allowed

    def state_rate(self, evidence: str) -> None:
        measured = self.clock.freq_hz * (
            usual_waveform(self.modulations[0]).symbols_per_point if self.modulations else 1
        )
        rate = usual_rate(measured, self.clock_error)
        exact = roundest(measured, self.clock.error_hz / 4 + 1e-9)
        self.facts.state("sym_rate", rate, "likely", f"{evidence}, at {exact:.10g} Hz ({self.clock.nats:.0f} nats)")

    def take_symbols(self, link: Link, readings: list[BlindSymbols]) -> None:
        """Their moments give the level (Pauluzzi and Beaulieu 2000), which the spectrum shows better if it is low."""
        self.symbols = [each.symbols for each in readings if len(each.symbols)]
        if readings and len(readings[0].symbols) and not self.holds_symbols:
            error_hz = readings[0].rate_hz * _TRACK_ERROR_SYMBOLS / len(readings[0].symbols)
            if (
                error_hz < self.clock.error_hz
                and abs(readings[0].rate_hz - self.clock.freq_hz) < 3 * self.clock.error_hz
            ):
                self.clock = self.clock._replace(freq_hz=readings[0].rate_hz, error_hz=error_hz)
        if self.symbols:
            powers = np.abs(self.symbols[0]).astype(np.float64) ** 2
            signal = math.sqrt(max(2 * powers.mean() ** 2 - np.mean(powers**2), 0))
            esn0 = signal / max(powers.mean() - signal, 1e-4 * signal + 1e-30)
            if esn0 > 1 or (esn0 and "esn0_db" not in self.facts):
                level_db = round(10 * math.log10(esn0 / link.symbols_per_point), 1)
                self.facts.state("esn0_db", level_db, "likely", "the moments of the symbols")

    def link(self, **fields: Any) -> Link:
        """For the cutout. What `fields` leave out comes from the facts, or makes a plain stream."""
        known = {name: value for name, value in self.facts.fields().items() if name in _WAVEFORM_FIELDS}
        fields = {"modulation": self.modulations[0], **known, **fields}
        fields = {"rolloff": USUAL_BT, **fields} if self.discriminator is not None else fields
        point_rate = self.clock.freq_hz
        rate = point_rate * usual_waveform(fields["modulation"]).symbols_per_point
        tuning: dict[str, Any] = {
            "sym_rate": rate,
            "freq_offset_hz": self.carrier_hz,
            "max_freq_error_hz": self.carrier_error_hz + abs(self.drift_hz_per_s) * self.cutout.duration_s,
            "max_drift_hz_per_s": max(2.5 * abs(self.drift_hz_per_s), DEFAULT_DRIFT * point_rate**2),
            "max_clock_error_ppm": min(1e6 * 2 * self.clock_error + 50, MOST_CLOCK_ERROR_PPM),
        }
        if self.holds_symbols:
            tuning |= {"sym_rate": rate, "max_drift_hz_per_s": None}
        return Link(**{**fields, **tuning})
