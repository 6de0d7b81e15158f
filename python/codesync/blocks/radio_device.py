"""GNU Radio's Soapy and UHD blocks behind one interface, which refuses what they would ignore or clip."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..errors import CodesyncError
from .radio_models import RadioModel, StageRanges, model_of

Ranges = list[tuple[float, float]]
BURST_LENGTH_KEY = "packet_len"


class Device:
    """Channel 0 of a radio, in one direction. Frequencies and rates are by the radio's own clock."""

    block: Any
    model: RadioModel
    arguments: Mapping[str, str] = {}
    """The keys and values of its address."""
    reports_overflows = True
    broken_off = "the radio's stream broke off"
    """What to say if it ends by itself."""

    def rates_hz(self) -> Ranges:
        raise NotImplementedError

    def freqs_hz(self) -> Ranges:
        raise NotImplementedError

    def gains_db(self) -> Ranges:
        raise NotImplementedError

    def stage_ranges(self) -> StageRanges:
        return {}

    def bandwidths_hz(self) -> Ranges:
        """Of the analogue filter, from edge to edge."""
        return []

    def antennas(self) -> list[str]:
        return []

    def set_rate(self, rate_hz: float) -> float:
        """Returns the rate that the radio took."""
        raise NotImplementedError

    def tune(self, freq_hz: float) -> float:
        """Returns the frequency that the radio took."""
        raise NotImplementedError

    def set_bandwidth(self, bandwidth_hz: float) -> None:
        raise NotImplementedError

    def set_gain(self, gain_db: float) -> float:
        """Returns the gain that was asked of the radio."""
        raise NotImplementedError

    def set_stage(self, name: str, gain: float) -> None:
        raise NotImplementedError

    def set_antenna(self, name: str) -> None:
        raise NotImplementedError

    def try_automatic_gain(self) -> bool:
        return False

    def stop_automatic_gain(self) -> None:
        pass

    def try_bias_tee(self) -> bool:
        return False


class _SoapyDevice(Device):
    def __init__(self, arguments: str, transmits: bool) -> None:
        from gnuradio import soapy

        self.arguments = _pairs(arguments)
        self.model = _model_named_by(self.arguments)
        # The sink is not told the length tag, and so sends one stream. In GNU Radio 3.10.5 it starts from an arbitrary
        # count of a burst's remaining samples, and then may drop a burst, or never stop sending.
        self.block = (soapy.sink if transmits else soapy.source)(arguments, "fc32", 1, "", "", [""], [""])

    def rates_hz(self) -> Ranges:
        return [(each.minimum(), each.maximum()) for each in self.block.get_sample_rate_range(0)]

    def freqs_hz(self) -> Ranges:
        return [(each.minimum(), each.maximum()) for each in self.block.get_frequency_range(0)]

    def gains_db(self) -> Ranges:
        gains = self.block.get_gain_range(0)
        return [(gains.minimum(), gains.maximum())]

    def stage_ranges(self) -> StageRanges:
        ranges = {name: self.block.get_gain_range(0, name) for name in self.block.list_gains(0)}
        return {name: (each.minimum(), each.maximum()) for name, each in ranges.items()}

    def bandwidths_hz(self) -> Ranges:
        return [(each.minimum(), each.maximum()) for each in self.block.get_bandwidth_range(0)]

    def antennas(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def set_rate(self, rate_hz: float) -> float:
        self.block.set_sample_rate(0, rate_hz)
        return self.block.get_sample_rate(0)

    def tune(self, freq_hz: float) -> float:
        self.block.set_frequency(0, freq_hz)
        return self.block.get_frequency(0)

    def set_bandwidth(self, bandwidth_hz: float) -> None:
        self.block.set_bandwidth(0, bandwidth_hz)

    def set_gain(self, gain_db: float) -> float:
        self.block.set_gain(0, gain_db)
        return gain_db

    def set_stage(self, name: str, gain: float) -> None:
        self.block.set_gain(0, name, gain)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)

    def try_automatic_gain(self) -> bool:
        if is_offered := self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, True)
        return is_offered

    def stop_automatic_gain(self) -> None:
        if self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, False)

    def try_bias_tee(self) -> bool:
        # Each driver has its own name for it: biastee, bias_tx, biasT_ctrl, biastee_rx.
        keys = [each.key for each in self.block.get_setting_info() if "bias" in each.key.lower()]
        if keys:
            self.block.write_setting(min(keys, key=lambda key: key.endswith("_tx")), True)
        return bool(keys)


class _UhdDevice(Device):
    def __init__(self, arguments: str, transmits: bool) -> None:
        from gnuradio import uhd

        self.arguments = _pairs(arguments)
        self.model = _model_named_by(self.arguments)
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        self.block = (
            uhd.usrp_sink(arguments, stream, BURST_LENGTH_KEY) if transmits else uhd.usrp_source(arguments, stream)
        )

    def rates_hz(self) -> Ranges:
        return _span(self.block.get_samp_rates())

    def freqs_hz(self) -> Ranges:
        return _span(self.block.get_freq_range(0))

    def gains_db(self) -> Ranges:
        return _span(self.block.get_gain_range(0))

    def stage_ranges(self) -> StageRanges:
        return {name: _span(self.block.get_gain_range(name, 0))[0] for name in self.block.get_gain_names(0)}

    def bandwidths_hz(self) -> Ranges:
        return _span(self.block.get_bandwidth_range(0))

    def antennas(self) -> list[str]:
        return list(self.block.get_antennas(0))

    def set_rate(self, rate_hz: float) -> float:
        self.block.set_samp_rate(rate_hz)
        return self.block.get_samp_rate()

    def tune(self, freq_hz: float) -> float:
        self.block.set_center_freq(freq_hz, 0)
        return self.block.get_center_freq(0)

    def set_bandwidth(self, bandwidth_hz: float) -> None:
        self.block.set_bandwidth(bandwidth_hz, 0)

    def set_gain(self, gain_db: float) -> float:
        self.block.set_gain(gain_db, 0)
        return gain_db

    def set_stage(self, name: str, gain: float) -> None:
        self.block.set_gain(gain, name, 0)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(name, 0)


def _span(ranges: Any) -> Ranges:
    return [(ranges.start(), ranges.stop())]


def _pairs(arguments: str) -> dict[str, str]:
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in arguments.split(","))}


def _model_named_by(arguments: Mapping[str, str]) -> RadioModel:
    """SoapyRemote names the far driver apart. Only a UHD address can name none."""
    return model_of(arguments.get("remote:driver") or arguments.get("driver", "uhd"))


def open_device(address: str, transmits: bool) -> Device:
    """`address` is soapy:ARGS or uhd:ARGS. It must name a radio, since a search would take whichever answers."""
    family, _, arguments = address.partition(":")
    family, arguments = family.lower(), arguments.strip()
    if family == "soapy":
        if arguments and "=" not in arguments.partition(",")[0]:
            arguments = f"driver={arguments}"
        if "driver" not in _pairs(arguments):
            raise CodesyncError(f"{address!r} names no driver; write it like soapy:driver=rtlsdr")
    elif family != "uhd" or "=" not in arguments:
        raise CodesyncError(f"{address!r} names no radio; write it like uhd:type=b200 or uhd:serial=31A5F0C")
    try:
        return (_SoapyDevice if family == "soapy" else _UhdDevice)(arguments, transmits)
    except (RuntimeError, ValueError, LookupError) as error:
        raise CodesyncError(
            f"cannot open the radio {address!r} ({_one_line(error)}); check that it is plugged in, that its driver "
            f"is installed{', that it can transmit' * transmits} and that no other program has it"
        ) from None


def is_within(value: float, offered: Ranges) -> bool:
    """A driver that states no range is taken to accept anything."""
    return not offered or any(low <= value <= high for low, high in offered)


def check_within(flag: str, value: float, offered: Ranges, unit: str) -> None:
    if not is_within(value, offered):
        choices = ", ".join(f"{low:.10g}" + f" to {high:.10g}" * (high > low) for low, high in offered)
        raise CodesyncError(f"the radio does not take {flag} {value:.10g}; it offers {choices} {unit}")


@contextmanager
def refusal_explained(flag: str) -> Iterator[None]:
    """Turns a driver's exception into a message that names the setting."""
    try:
        yield
    except CodesyncError:
        raise
    except (RuntimeError, ValueError, LookupError) as error:
        raise CodesyncError(f"the radio refused {flag} ({_one_line(error)}); try another value") from None


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())
