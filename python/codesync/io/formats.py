"""The formats of recordings, and how a file's is told. Free of numpy, so that help prints at once."""

import os
import re
from dataclasses import dataclass

from ..errors import CodesyncError
from .foreign_formats import refusal

STANDARD_STREAM = "-"
NETWORK_PREFIXES = ("zmq:", "udp:")
COMPRESSED_SUFFIXES = (".gz", ".zst", ".xz")
SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"


@dataclass(frozen=True)
class RawFormat:
    """How samples are stored: as one real value, or as I then Q, and then those of any unused channels."""

    kind: str
    """`f`, `i` or `u`, as in numpy."""
    value_bytes: int
    is_real: bool = False
    big_endian: bool = False
    channels: int = 1
    is_channel_pair: bool = False
    """Stated as two real channels, and only taken for I and Q."""
    unused_bits: int = 0
    """At the top of an integer, where they only repeat its sign."""

    @property
    def dtype(self) -> str:
        return f"{'>' if self.big_endian else '<'}{self.kind}{self.value_bytes}"

    @property
    def sample_bytes(self) -> int:
        return self.value_bytes * (1 if self.is_real else 2) * self.channels

    @property
    def zero(self) -> float:
        """A stored value is `zero + full_scale * sample`."""
        return self.full_scale if self.kind == "u" else 0.0

    @property
    def full_scale(self) -> float:
        if self.kind == "f":
            return 1.0
        return 2.0 ** (8 * self.value_bytes - self.unused_bits - 1) - 0.5 * (self.kind == "u")


RAW_FORMATS = {
    "cf32": RawFormat("f", 4),
    "cs16": RawFormat("i", 2),
    "cs8": RawFormat("i", 1),
    "cu8": RawFormat("u", 1),
    "cf64": RawFormat("f", 8),
    "cs32": RawFormat("i", 4),
    "cu16": RawFormat("u", 2),
    "rf32": RawFormat("f", 4, is_real=True),
    "rs16": RawFormat("i", 2, is_real=True),
}
SOFT_SYMBOLS = "soft"
"""A demodulator's output as signed bytes. SatDump keeps I alone of BPSK, and I then Q of every other modulation."""
FORMAT_NAMES = (*RAW_FORMATS, SOFT_SYMBOLS, "wav", "flac", "ogg", "mp3", "sigmf", "sdriq", "ziq")

_EXTENSIONS = {
    # .c64 and .c128 are named after numpy's types, which count the bits of I and Q together.
    "cf32": ("cfile", "fc32", "complex", "f32", "c64"),
    "cs16": ("sc16", "ci16", "c16", "complex32s", "s16", "i16"),
    "cs8": ("sc8", "ci8", "c8", "complex16s", "s8", "i8"),
    "cu8": ("uc8", "complex16u", "u8"),
    "cf64": ("fc64", "c128"),
    "cs32": ("sc32", "ci32", "s32", "i32"),
    SOFT_SYMBOLS: ("s",),
    "wav": ("wave", "rf64", "w64"),
    "ogg": ("oga", "opus"),
    "sigmf": ("sigmf-meta", "sigmf-data"),
}
_BY_EXTENSION = {extension: name for name in FORMAT_NAMES for extension in (name, *_EXTENSIONS.get(name, ()))}
_VAGUE_EXTENSIONS = ("raw", "iq", "bin", "dat", "")
_TYPE_IN_NAME = re.compile(
    r"(?<![a-z0-9])(cf32|fc32|cs16|sc16|ci16|cs8|sc8|ci8|cu8|cf64|cs32|cu16|rf32|rs16)(?![a-z0-9])"
)
_GQRX_FLOATS = re.compile(r"gqrx_\d{8}_\d{6}_\d+_\d+_fc")
_SATNOGS_INTEGERS = re.compile(r"^iq_\d+(_\d{8,11})?_\d{5,7}\.raw")


def raw_format_of(format_name: str | None, real_symbols: bool) -> RawFormat | None:
    """None for a format that has a header."""
    if format_name == SOFT_SYMBOLS:
        return RawFormat("i", 1, is_real=real_symbols)
    return RAW_FORMATS.get(format_name or "")


def without_compression(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in COMPRESSED_SUFFIXES else path


def extension_of(path: str) -> str:
    """In lower case and with its dot; that of `pass.cu8.gz` is `.cu8`."""
    return os.path.splitext(without_compression(path))[1].lower()


def format_from_name(path: str) -> str | None:
    extension = extension_of(path)[1:]
    if extension not in _VAGUE_EXTENSIONS:
        return _BY_EXTENSION.get(extension)
    name = os.path.basename(path).lower()
    if _GQRX_FLOATS.search(name):
        return "cf32"
    if _SATNOGS_INTEGERS.search(name):
        return "cs16"
    named = {_BY_EXTENSION[word] for word in _TYPE_IN_NAME.findall(name)}
    return named.pop() if len(named) == 1 else None


def choose_format(path: str, requested: str | None) -> str:
    """The requested format or, failing that, the one that the file's name gives."""
    names = ", ".join(FORMAT_NAMES)
    if requested:
        if requested.lower() not in FORMAT_NAMES:
            raise CodesyncError(f"unknown format {requested!r}; use one of {names}")
        return requested.lower()
    if name := format_from_name(path):
        return name
    unknown = f"cannot tell the format of {path!r} from its name; give --format if it is one of {names}"
    raise CodesyncError(refusal(path, extension_of(path)) or unknown)


def sigmf_paths(path: str) -> tuple[str, str]:
    """The metadata and the data of a SigMF recording that is named by either of them, or by its stem."""
    stem, suffix = os.path.splitext(without_compression(path))
    if suffix.lower() not in (SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE):
        # Completing a name in the shell stops where the two files differ.
        stem = path.removesuffix(".sigmf-")
    elif suffix.isupper():
        return stem + SIGMF_META.upper(), stem + SIGMF_DATA.upper()
    return stem + SIGMF_META, stem + SIGMF_DATA


def is_recording_in_folder(path: str, requested: str | None) -> bool:
    """Whether to decode this file of a folder. The two files of a SigMF recording count once."""
    if extension_of(path) == SIGMF_DATA and os.path.exists(sigmf_paths(path)[0]):
        return False
    return bool(requested or format_from_name(path))
