"""What the commands' parsers share: spellings, kinds of number, and the flags that describe a link."""

import argparse
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from ..errors import CodesyncError
from ..io.formats import FORMAT_NAMES
from ..text import parse_number

if TYPE_CHECKING:
    from ..link.description import Link
    from ..link.profiles import Downlinks

_OTHER_SPELLINGS = {
    "--samplerate": "--samp-rate",
    "--sample-rate": "--samp-rate",
    "--symbol-rate": "--sym-rate",
}
_NEGATIVE_NUMBER = re.compile(r"-\.?\d")


class UsageError(CodesyncError):
    """A command line that cannot be understood."""


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Takes no abbreviations, which a later flag could break."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")


def normalized(argv: Sequence[str]) -> list[str]:
    """Respell flags, and join a value such as `-3k` to its flag, or argparse takes it for another."""
    words: list[str] = []
    for index, word in enumerate(argv):
        if word == "--":
            return [*words, *argv[index:]]
        if word.startswith("--"):
            flag, equals, value = word.partition("=")
            flag = flag.replace("_", "-")
            words.append(_OTHER_SPELLINGS.get(flag, flag) + equals + value)
        elif _NEGATIVE_NUMBER.match(word) and words and re.fullmatch(r"--[^=]+", words[-1]):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def number(text: str) -> float:
    try:
        return parse_number(text)
    except CodesyncError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def positive_number(text: str) -> float:
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} must be above zero")
    return value


def count(text: str) -> int:
    if not (value := positive_number(text)).is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number")
    return int(value)


def seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number, zero or more")
    return int(text)


def ebn0_db(text: str) -> float:
    if abs(value := number(text)) > 100:
        raise argparse.ArgumentTypeError(f"{text!r} must lie between -100 and 100 dB")
    return value


# Flag, field of Link, type, placeholder, help.
_LINK_FLAGS: tuple[tuple[str, str, Any, str, str], ...] = (
    ("--freq-offset", "freq_offset_hz", number, "HZ", "where the carrier is expected"),
    ("--max-freq-error", "max_freq_error_hz", number, "HZ", "how far from there it may lie"),
    ("--sym-rate", "sym_rate", positive_number, "BAUD", "channel symbols a second"),
    ("--rolloff", "rolloff", number, "A", "roll-off of the root-raised-cosine pulse"),
    ("--modulation", "modulation", str.lower, "M", "such as bpsk or qpsk"),
    ("--code", "code", str, "SPEC", "such as conv:ccsds"),
    ("--payload-bytes", "payload_bytes", count, "N", "length of a payload, with its CRC"),
    ("--randomizer", "randomizer", str.lower, "NAME", "such as ccsds or none"),
    ("--crc", "crc", str.lower, "NAME", "such as ccsds, crc32 or none"),
    ("--marker", "marker", str.lower, "HEX", "ccsds, none, or bytes in hex"),
    ("--bit-interleaver", "bit_interleaver", str.lower, "NAME", "none, random or block:COLUMNS"),
    ("--max-drift", "max_drift_hz_per_s", number, "HZ_PER_S", "the fastest Doppler"),
    ("--max-clock-error", "max_clock_error_ppm", number, "PPM", "how far the symbol rate may be off"),
    ("--false-frames-per-day", "false_frames_per_day", positive_number, "N", "what to allow (default: 1)"),
)
FLAGS_OF_FIELDS = {field: flag for flag, field, *_ in _LINK_FLAGS}


def add_link_arguments(parser: argparse.ArgumentParser, other_choice: str = "") -> None:
    """Add PROFILE and the flags that override its fields."""
    parser.add_argument(
        "profile",
        metavar="PROFILE",
        help=other_choice
        + "a name from 'codesync profiles', a YAML file, or a satellite of gr-satellites as NAME[:TRANSMITTER]",
    )
    group = parser.add_argument_group("the link (each flag overrides the profile)")
    for flag, field, kind, placeholder, meaning in _LINK_FLAGS:
        group.add_argument(flag, dest=field, type=kind, metavar=placeholder, help=meaning)
    group.add_argument(
        "--set",
        dest="settings",
        type=_setting,
        action="append",
        metavar="KEY=VALUE",
        help="any field of a profile, such as nrzm=true; may be repeated",
    )


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise argparse.ArgumentTypeError(f"{text!r} must be KEY=VALUE, such as nrzm=true")
    return key, value


def link_from(args: argparse.Namespace) -> "Link":
    return downlinks_from(args).only()


def downlinks_from(args: argparse.Namespace, satellite_only: bool = False) -> "Downlinks":
    from ..link.profiles import load_downlinks

    return load_downlinks(args.profile, overrides_from(args), satellite_only)


def overrides_from(args: argparse.Namespace) -> dict[str, Any]:
    """The last `--set` of a field wins, also over that field's own flag, so advice can be appended to any command."""
    from ..link.field_text import field_name

    flagged = {field: getattr(args, field) for _, field, *_ in _LINK_FLAGS}
    return flagged | {field_name(key): value for key, value in args.settings or ()}


def is_auto(args: argparse.Namespace) -> bool:
    """A profile in a file of that name keeps its meaning."""
    return args.command == "decode" and args.profile.strip().lower() == "auto" and not os.path.isfile(args.profile)


def link_files(args: argparse.Namespace, link: "Link") -> list[str]:
    """The profiles and their alists, if they are files. No output may replace them."""
    from ..codes.ldpc_spec import split_options
    from ..link.profiles import load_downlinks

    others = getattr(args, "also", [])
    also = [load_downlinks(profile, {}) for profile in others]
    codes = [str(each.code) for each in (link, *(other for each in also for other in each.links))]
    alists = [split_options(code.partition(":")[2].strip())[0] for code in codes]
    satellites = [
        str(each.path) for each in [*([] if is_auto(args) else [downlinks_from(args)]), *also] if each.transmitters
    ]
    return [os.path.expanduser(path) for path in (args.profile, *others, *satellites, *alists)]


def add_recording_arguments(parser: argparse.ArgumentParser, rate_default: str) -> None:
    parser.add_argument(
        "--samp-rate",
        dest="sample_rate_hz",
        type=positive_number,
        metavar="HZ",
        help=f"such as 48000, 150k or 2.4M (default: {rate_default})",
    )
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=FORMAT_NAMES,
        metavar="F",
        help=f"{', '.join(FORMAT_NAMES)} (default: from the file's name)",
    )


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=count, default=1, metavar="N", help="work in N processes (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at tcp://HOST:PORT")
