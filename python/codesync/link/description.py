"""One description of a link, which drives the transmitter, the receiver and the simulator."""

from dataclasses import dataclass
from functools import cached_property

from ..errors import CodesyncError
from .fields import LinkFields
from .framers.codeword import Codeword
from .framers.framer import Framer
from .framers.marked_stream import MarkedStream
from .framers.table import make_framer


@dataclass(frozen=True, kw_only=True)
class Link(LinkFields):
    """What is sent, and how far the receiver must search for it. docs/profiles.md explains each field.

    >>> link = Link(modulation="qpsk", code="ldpc:ar4ja:1024:1/2", marker="none")
    >>> link.payload_size_bytes, link.frame_symbols, link.bandwidth_hz
    (128, 1024, 12960.0)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._framer  # noqa: B018 (a link that cannot be built is refused here, not at first use)

    @property
    def payload_size_bytes(self) -> int:
        """With any CRC. It is `payload_bytes`, or what that comes to when it is left open."""
        return self._framer.payload_bytes

    @property
    def frame_symbols(self) -> float:
        """With marker and pilots. It is a whole number, except in some punctured streams."""
        return self._framer.frame_symbols * self.symbols_per_point

    @property
    def bandwidth_hz(self) -> float:
        """Of the main lobe of the spectrum, from edge to edge."""
        return self._framer.waveform.bandwidth * self.point_rate

    @cached_property
    def _framer(self) -> Framer:
        return make_framer(self)


def framer_of(link: Link) -> Framer:
    """The waveform, codes, marker and sizes that the link's fields name."""
    return link._framer


def marked_stream_of(link: Link) -> MarkedStream:
    if not isinstance(link._framer, MarkedStream):
        raise CodesyncError(f"{link.name} sends {link.code} in blocks, and this needs a convolutional stream")
    return link._framer


def codeword_of(link: Link) -> Codeword:
    if link.any_length:
        raise CodesyncError(f"{link.name} has frames of any length, and this needs one; set any_length to false")
    if not isinstance(link._framer, Codeword):
        raise CodesyncError(f"{link.name} is a convolutional stream, and this needs a block code, as in turbo-360")
    return link._framer
