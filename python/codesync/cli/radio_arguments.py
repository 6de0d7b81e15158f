"""The flags that set up a radio, for `decode` and `transmit`."""

import argparse
import os
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from .arguments import UsageError, number, positive_number

if TYPE_CHECKING:
    from ..blocks.radio_setup import Radio
    from ..link.description import Link

_FLAGS = {
    "freq_hz": "--freq",
    "gain": "--gain",
    "antenna": "--antenna",
    "radio_ppm": "--ppm",
    "bias_tee": "--bias-tee",
    "duration_s": "--duration",
}
_MAX_PPM = 1000


class Gain(NamedTuple):
    overall_db: float | None
    stages: dict[str, float]


def is_radio(address: str) -> bool:
    return address.lower().startswith(("soapy:", "uhd:", "rtl_tcp:"))


def add_radio_arguments(parser: argparse.ArgumentParser, transmits: bool) -> None:
    kinds = "soapy:ARGS or uhd:ARGS" if transmits else "soapy:ARGS, uhd:ARGS or rtl_tcp:HOST:PORT"
    group = parser.add_argument_group(f"a radio ({kinds})")
    group.add_argument("--freq", dest="freq_hz", type=positive_number, metavar="HZ", help="such as 137.9M (required)")
    default = "required" if transmits else "default: automatic, or else a safe one"
    group.add_argument("--gain", type=parse_gain, metavar="DB", help=f"or by stage, as LNA=24,VGA=10 ({default})")
    group.add_argument("--antenna", metavar="NAME", help="such as TX/RX (default: the driver's)")
    group.add_argument("--ppm", dest="radio_ppm", type=_ppm, metavar="PPM", help="how fast the radio's crystal runs")
    if not transmits:
        group.add_argument("--bias-tee", action="store_true", default=None, help="put power on the antenna's cable")
        group.add_argument(
            "--duration", dest="duration_s", type=positive_number, metavar="S", help="seconds (default: until Ctrl-C)"
        )


def refuse_radio_flags(args: argparse.Namespace, path: str, but: Collection[str] = ()) -> None:
    for field, flag in _FLAGS.items():
        if getattr(args, field, None) is not None and flag not in but:
            raise UsageError(
                f"{flag} is for a radio, and {path!r} is none; leave it out, or give soapy:ARGS or uhd:ARGS"
            )


def open_radio(address: str, args: argparse.Namespace, link: "Link", transmits: bool) -> "Radio":
    if transmits and (args.freq_hz is None or args.gain is None):
        raise UsageError("a radio transmits only when told where and how strongly; give both --freq and --gain")
    if args.freq_hz is None:
        raise UsageError("a radio needs a frequency; give --freq, such as --freq 137.9M")
    if args.format is not None:
        raise UsageError("--format is for a file; leave it out with a radio")
    if not os.environ.get("CODESYNC_DEBUG"):
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "error")
        os.environ.setdefault("SOAPY_SDR_LOG_LEVEL", "ERROR")

    from ..blocks.radio_setup import Radio, RadioSettings

    gain = args.gain or Gain(None, {})
    settings = RadioSettings(
        address=address,
        freq_hz=args.freq_hz,
        sample_rate_hz=args.sample_rate_hz,
        gain_db=gain.overall_db,
        gain_stages=gain.stages,
        antenna=args.antenna,
        clock_error_ppm=args.radio_ppm or 0.0,
        bias_tee=not transmits and bool(args.bias_tee),
    )
    return Radio(settings, link, transmits)


def parse_gain(text: str) -> Gain:
    """An overall gain, stages, or the one and then the others.

    >>> parse_gain("30, AMP=14")
    Gain(overall_db=30.0, stages={'AMP': 14.0})
    """
    overall_db, stages = None, dict[str, float]()
    for index, part in enumerate(re.split("[,;]", text.strip().rstrip(",;"))):
        name, equals, value = (word.strip() for word in part.rpartition("="))
        if not equals and index == 0:
            overall_db = _decibels(value)
        elif not name or name.lower() in map(str.lower, stages):
            raise argparse.ArgumentTypeError(f"{text!r} must be one number, such as 40.2, or name each stage once")
        else:
            stages[name] = _decibels(value)
    return Gain(overall_db, stages)


def _decibels(text: str) -> float:
    return number(re.sub(r"(?i)\s*dB$", "", text))


def _ppm(text: str) -> float:
    if abs(value := number(text)) > _MAX_PPM:
        raise argparse.ArgumentTypeError(f"{text!r} must lie between -{_MAX_PPM} and {_MAX_PPM}")
    return value
