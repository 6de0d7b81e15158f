"""Opens a radio for a link: chooses its rate, tunes it, and checks each setting."""

import math
from dataclasses import dataclass

from ..errors import CodesyncError
from ..link.description import Link
from ..link.search_range import search_range
from .radio_device import Device, Ranges, open_device, refusal_explained

_RATE_STEP_HZ = 250e3
_USABLE_SHARE = 0.42  # of the sample rate, on each side, is clear of a radio's filter slopes
_SPIKE_CLEARANCE = 1.2  # half bands from the middle of the searched band to the DC spike
_UNLIMITED_RATE_HZ = 1e12


@dataclass(frozen=True, kw_only=True)
class RadioSettings:
    address: str
    freq_hz: float
    sample_rate_hz: float | None = None
    gain_db: float | None = None
    antenna: str | None = None
    clock_error_ppm: float = 0.0
    """Positive if the radio's crystal runs fast."""
    bias_tee: bool = False


class Radio:
    """An open radio. Its frequencies and rates are true ones, with the clock's error taken out."""

    def __init__(self, settings: RadioSettings, link: Link, transmits: bool = False) -> None:
        self.settings = settings
        self.clock_ratio = 1 + 1e-6 * settings.clock_error_ppm
        self._device: Device = open_device(settings.address, transmits)
        self.block = self._device.block
        with refusal_explained("--samp-rate"):
            self.sample_rate_hz = self._set_rate(link)
        with refusal_explained("--antenna"):
            self._set_antenna()
        with refusal_explained("--freq"):
            # A transmitter stays on its frequency, so that its carrier leak and image do too.
            self.tuned_hz = self._tune([0.0] if transmits else tuning_offsets_hz(link, self.sample_rate_hz))
        with refusal_explained("--gain"):
            self.gain_db = self._set_gain()
            """None if the radio sets its own."""
        with refusal_explained("--bias-tee"):
            if settings.bias_tee and not self._device.try_bias_tee():
                raise CodesyncError("this radio's driver offers no bias tee; leave out --bias-tee")

    def describe(self) -> str:
        gain = "automatic gain" if self.gain_db is None else f"gain {self.gain_db:g} dB"
        return f"tuned to {self.tuned_hz / 1e6:.6f} MHz, {self.sample_rate_hz:.10g} samples a second, {gain}"

    def _set_rate(self, link: Link) -> float:
        offered = self._device.rates_hz()
        asked_hz = self.settings.sample_rate_hz or default_rate_hz(link, offered)
        _check_within("--samp-rate", asked_hz, offered, "samples a second")
        rate_hz = self._device.set_rate(asked_hz) * self.clock_ratio
        if rate_hz < (needed_hz := (1 + link.rolloff) * link.sym_rate):
            raise CodesyncError(
                f"{rate_hz:.10g} samples a second cannot hold a signal {needed_hz:.10g} Hz wide; raise --samp-rate"
            )
        search_range(link, rate_hz)
        return rate_hz

    def _set_antenna(self) -> None:
        if (name := self.settings.antenna) is None:
            return
        offered = self._device.antennas()
        match = next((each for each in offered if each.lower() == name.lower()), None)
        if match is None:
            remedy = f"give --antenna one of {', '.join(offered)}" if offered else "leave out --antenna"
            raise CodesyncError(f"the radio has no antenna {name!r}; {remedy}")
        self._device.set_antenna(match)

    def _tune(self, offsets_hz: list[float]) -> float:
        freq_hz, offered = self.settings.freq_hz, self._device.freqs_hz()
        _check_within("--freq", freq_hz, offered, "Hz")
        choices_hz = [(freq_hz + offset_hz) / self.clock_ratio for offset_hz in offsets_hz]
        asked_hz = next((each for each in choices_hz if _is_within(each, offered)), choices_hz[-1])
        tuned_hz = self._device.tune(asked_hz)
        if abs(tuned_hz - asked_hz) > (0.5 - _USABLE_SHARE) * self.sample_rate_hz:
            raise CodesyncError(f"the radio went to {tuned_hz:.0f} Hz when asked for {asked_hz:.0f}; check --freq")
        return tuned_hz * self.clock_ratio

    def _set_gain(self) -> float | None:
        gain_db, offered = self.settings.gain_db, self._device.gains_db()
        if gain_db is None:
            if self._device.try_automatic_gain():
                return None
            gain_db = sum(offered[0]) / 2
        _check_within("--gain", gain_db, offered, "dB")
        self._device.set_gain(gain_db)
        return gain_db


def default_rate_hz(link: Link, offered: Ranges) -> float:
    """The lowest rate, a round one where possible, that holds the searched band to one side of the DC spike."""
    half_band_hz = _half_band_hz(link)
    reach_hz = half_band_hz + max(_SPIKE_CLEARANCE * half_band_hz, abs(link.freq_offset_hz or 0.0))
    needed_hz = max(reach_hz / _USABLE_SHARE, _RATE_STEP_HZ)
    rates_hz = [
        min(_RATE_STEP_HZ * math.ceil(max(low, needed_hz) / _RATE_STEP_HZ), high)
        for low, high in offered or [(0.0, math.inf)]
    ]
    return min((rate_hz for rate_hz in rates_hz if rate_hz >= needed_hz), default=max(rates_hz))


def tuning_offsets_hz(link: Link, sample_rate_hz: float) -> list[float]:
    """Where to tune from the nominal frequency, best first. The last is 0, where the front end removes the spike."""
    half_band_hz, carrier_hz = _half_band_hz(link), link.freq_offset_hz or 0.0
    nearest_hz, farthest_hz = _SPIKE_CLEARANCE * half_band_hz, _USABLE_SHARE * sample_rate_hz - half_band_hz
    if nearest_hz > farthest_hz:
        return [0.0]
    distance_hz = min(max(sample_rate_hz / 4, nearest_hz), farthest_hz)
    return [*sorted((round(carrier_hz + side * distance_hz) for side in (-1, 1)), key=abs), 0.0]


def _half_band_hz(link: Link) -> float:
    return search_range(link, _UNLIMITED_RATE_HZ).max_error_hz + (1 + link.rolloff) * link.sym_rate / 2


def _is_within(value: float, offered: Ranges) -> bool:
    """A driver that states no range is taken to accept anything."""
    return not offered or any(low <= value <= high for low, high in offered)


def _check_within(flag: str, value: float, offered: Ranges, unit: str) -> None:
    if not _is_within(value, offered):
        choices = ", ".join(f"{low:.10g}" + f" to {high:.10g}" * (high > low) for low, high in offered)
        raise CodesyncError(f"the radio does not take {flag} {value:.10g}; it offers {choices} {unit}")
