"""One description of a link, which drives the transmitter, the receiver and the simulator."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import combinations

from ..errors import CodesyncError
from .field_text import parse_alternatives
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
        self._framer, self._alternatives  # noqa: B018 (a link that cannot be built is refused here, not at first use)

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

    @cached_property
    def _alternatives(self) -> tuple["Link", ...]:
        links = []
        for number, changes in enumerate(parse_alternatives(self.alternatives), 1):
            try:
                links.append(replace(self, alternatives="none", **changes))
            except CodesyncError as error:
                raise CodesyncError(f"alternative {number}: {error}; or set alternatives to none") from None
        if not self._framer.waveform.has_carrier and any(each._framer.waveform.has_carrier for each in links):
            raise CodesyncError("an alternative has a residual carrier, and the profile has none; exchange them")
        for first, second in combinations([self, *links], 2):
            if _passes_for(first, second):
                raise CodesyncError("no check can tell these alternatives' randomizers apart; keep one, or add a CRC")
        return tuple(links)


def alternatives_of(link: Link) -> tuple[Link, ...]:
    """The other links that the receiver tries. None has alternatives of its own."""
    return link._alternatives


def _passes_for(first: Link, second: Link) -> bool:
    """Whether one's frames pass the other's checks with wrong payloads. The CCSDS randomizer is a Reed-Solomon word."""
    differing = {each.name for each in fields(first) if getattr(first, each.name) != getattr(second, each.name)}
    if differing - {"alternatives"} != {"randomizer"} or first.crc != "none":
        return False
    outer, change = first._framer.outer, first._framer.randomizer_bytes ^ second._framer.randomizer_bytes
    return bool(change.any() and (outer is None or outer.decode(change).decoded.all()))


def framer_of(link: Link) -> Framer:
    """The waveform, codes, marker and sizes that the link's fields name."""
    return link._framer


def _refuse_inner_frames(link: Link) -> None:
    if link.inner_marker != "none":
        raise CodesyncError("only the code-aided receiver takes frames out of codewords; set inner_marker to none")


def marked_stream_of(link: Link) -> MarkedStream:
    _refuse_inner_frames(link)
    if not isinstance(link._framer, MarkedStream):
        raise CodesyncError(f"{link.name} sends {link.code} in blocks, and this needs a convolutional stream")
    return link._framer


def codeword_of(link: Link) -> Codeword:
    if link.any_length:
        raise CodesyncError(f"{link.name} has frames of any length, and this needs one; set any_length to false")
    _refuse_inner_frames(link)
    if not isinstance(link._framer, Codeword):
        raise CodesyncError(f"{link.name} is a convolutional stream, and this needs a block code, as in turbo-360")
    return link._framer
