"""Opens a radio for a link: chooses its rate, tunes it, and checks each setting."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import CodesyncError
from ..link.description import Link
from ..link.search_range import search_range
from .radio_device import Device, Ranges, check_within, is_within, open_device, refusal_explained
from .radio_gain import set_gain
from .radio_models import RadioModel
from .radio_rtl_tcp import RtlTcpDevice

_RATE_STEP_HZ = 250e3
_USABLE_SHARE = 0.42  # of the sample rate, on each side, is clear of a radio's filter slopes
_SPIKE_CLEARANCE = 1.2  # half bands from the middle of the searched band to the DC spike
_UNLIMITED_RATE_HZ = 1e12
_RESAMPLER_REJECTION_DB = 70  # more than the range of 8-bit samples, even after decimation


@dataclass(frozen=True, kw_only=True)
class RadioSettings:
    address: str
    freq_hz: float
    sample_rate_hz: float | None = None
    gain_db: float | None = None
    gain_stages: Mapping[str, float] = field(default_factory=dict)
    antenna: str | None = None
    clock_error_ppm: float = 0.0
    """Positive if the radio's crystal runs fast."""
    bias_tee: bool = False


class Radio:
    """An open radio. Its frequencies and rates are true ones, with the clock's error taken out.

    The hardware runs `oversampling` times faster than `sample_rate_hz`, where a rate that low would alias.
    """

    def __init__(self, settings: RadioSettings, link: Link, transmits: bool = False) -> None:
        self.settings = settings
        self.clock_ratio = 1 + 1e-6 * settings.clock_error_ppm
        self._transmits = transmits
        self._device = _open(settings.address, transmits)
        self.block, self.model = self._device.block, self._device.model
        self.reports_overflows, self.broken_off = self._device.reports_overflows, self._device.broken_off
        with refusal_explained("--samp-rate"):
            self.hardware_rate_hz, self.oversampling = self._set_rate(link)
            self.sample_rate_hz = self.hardware_rate_hz / self.oversampling
        with refusal_explained("--antenna"):
            self._set_antenna()
        with refusal_explained("--freq"):
            # A transmitter stays on its frequency, so that its carrier leak and image do too.
            self.tuned_hz = self._tune([0.0] if transmits else tuning_offsets_hz(link, self.sample_rate_hz))
        self._bandwidth_hz = self._set_bandwidth(link)
        with refusal_explained("--gain"):
            self._gain = set_gain(self._device, settings.gain_db, settings.gain_stages, transmits)
        with refusal_explained("--bias-tee"):
            if settings.bias_tee and not self._device.try_bias_tee():
                raise CodesyncError("this radio's driver offers no bias tee; leave out --bias-tee")

    def describe(self) -> str:
        rate = f"{self.sample_rate_hz:.10g} samples a second"
        if self.oversampling > 1:
            rate += f" ({self.hardware_rate_hz:.10g} in the radio)"
        bandwidth = f"filter {self._bandwidth_hz / 1e6:.4g} MHz, " if self._bandwidth_hz else ""
        return f"tuned to {self.tuned_hz / 1e6:.6f} MHz, {rate}, {bandwidth}{self._gain}"

    def resamplers(self) -> list[Any]:
        """The blocks that go between the hardware's rate and `sample_rate_hz`: one, or none."""
        if (factor := self.oversampling) == 1:
            return []
        from gnuradio import filter as filters
        from gnuradio.fft import window

        gain, slope = factor if self._transmits else 1, 1 - 2 * _USABLE_SHARE
        taps = filters.firdes.low_pass_2(gain, factor, 0.5, slope, _RESAMPLER_REJECTION_DB, window.WIN_KAISER)
        return [(filters.interp_fir_filter_ccf if self._transmits else filters.fir_filter_ccf)(factor, taps)]

    def _set_rate(self, link: Link) -> tuple[float, int]:
        offered = self._device.rates_hz()
        if asked_hz := self.settings.sample_rate_hz:
            oversampling = 1
            check_within("--samp-rate", asked_hz, offered, "samples a second")
            _warn_of_unsafe_rate(asked_hz, self.model)
        else:
            asked_hz, oversampling = safe_rate(link, offered, self.model)
        hardware_rate_hz = self._device.set_rate(asked_hz) * self.clock_ratio
        rate_hz = hardware_rate_hz / oversampling
        if rate_hz < (needed_hz := link.bandwidth_hz):
            raise CodesyncError(
                f"{rate_hz:.10g} samples a second cannot hold a signal {needed_hz:.10g} Hz wide; raise --samp-rate"
            )
        search_range(link, rate_hz)
        return hardware_rate_hz, oversampling

    def _set_bandwidth(self, link: Link) -> float | None:
        """Some drivers leave the filter as the last program had it, and some choose one that cuts the signal."""
        if self.model.minds_own_filter:
            return None
        carrier_hz = self.settings.freq_hz + (link.freq_offset_hz or 0.0)
        needed_hz = 2 * (abs(carrier_hz - self.tuned_hz) + _half_band_hz(link))
        try:
            with refusal_explained("a bandwidth"):
                if bandwidth_hz := filter_bandwidth_hz(needed_hz, self.sample_rate_hz, self._device.bandwidths_hz()):
                    self._device.set_bandwidth(bandwidth_hz)
        except CodesyncError:
            warnings.warn("the radio refused to set its analogue filter, so neighbours may alias", stacklevel=1)
            return None
        return bandwidth_hz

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
        check_within("--freq", freq_hz, offered, "Hz")
        choices_hz = [(freq_hz + offset_hz) / self.clock_ratio for offset_hz in offsets_hz]
        asked_hz = next((each for each in choices_hz if is_within(each, offered)), choices_hz[-1])
        tuned_hz = self._device.tune(asked_hz)
        if abs(tuned_hz - asked_hz) > (0.5 - _USABLE_SHARE) * self.sample_rate_hz:
            raise CodesyncError(f"the radio went to {tuned_hz:.0f} Hz when asked for {asked_hz:.0f}; check --freq")
        return tuned_hz * self.clock_ratio


def _open(address: str, transmits: bool) -> Device:
    if not address.lower().startswith("rtl_tcp:"):
        return open_device(address, transmits)
    if transmits:
        raise CodesyncError("an RTL-SDR cannot transmit; give soapy:ARGS or uhd:ARGS")
    return RtlTcpDevice(address)


def _warn_of_unsafe_rate(rate_hz: float, model: RadioModel) -> None:
    if rate_hz < model.lowest_clean_rate_hz:
        trouble = f"aliases below {model.lowest_clean_rate_hz / 1e6:g}M"
    elif rate_hz > model.highest_steady_rate_hz:
        trouble = f"may lose samples above {model.highest_steady_rate_hz / 1e6:g}M"
    else:
        return
    warnings.warn(f"this radio {trouble} samples a second; leave out --samp-rate to get a safe rate", stacklevel=1)


def safe_rate(link: Link, offered: Ranges, model: RadioModel) -> tuple[float, int]:
    """The rate for the hardware, and by how much it can be decimated."""
    lowest_hz, highest_hz = model.lowest_clean_rate_hz, model.highest_steady_rate_hz
    clipped = [(max(low, lowest_hz), min(high, highest_hz)) for low, high in offered]
    rate_hz = default_rate_hz(link, [(low, high) for low, high in clipped if low <= high] or offered)
    if not lowest_hz:
        return rate_hz, 1
    return rate_hz, max(int(rate_hz // default_rate_hz(link, offered)), 1)


def filter_bandwidth_hz(needed_hz: float, sample_rate_hz: float, offered: Ranges) -> float | None:
    """Of the filters that pass the signal, the nearest to the rate's usable band. Failing that, the widest."""
    ideal_hz = round(max(2 * _USABLE_SHARE * sample_rate_hz, needed_hz))
    choices_hz = [min(max(ideal_hz, low), high) for low, high in offered if high >= needed_hz]
    widest_hz = max((high for _, high in offered), default=None)
    return min(choices_hz, key=lambda each: abs(each - ideal_hz), default=widest_hz)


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
    return search_range(link, _UNLIMITED_RATE_HZ).max_error_hz + link.bandwidth_hz / 2
