"""Channel terms by name."""

from collections.abc import Callable

from ..ranges import Ranges
from .echoes import Echoes, Taps
from .fading import Fading
from .steady import Carrier, Level, Timing
from .term import ChannelTerm
from .wander import FrequencyPath, TrackedPhase, Walk, Wander

TERMS: dict[str, Callable[[Ranges], ChannelTerm]] = {
    "carrier": Carrier,
    "level": Level,
    "timing": Timing,
    "wander": Wander,
    "walk": Walk,
    "frequency-path": FrequencyPath,
    "tracked-phase": TrackedPhase,
    "fading": Fading,
    "echoes": Echoes,
    "taps": Taps,
}

Terms = tuple[ChannelTerm, ...]


def make_terms(ranges: Ranges, names: str) -> Terms:
    """From names with spaces between. They are fitted in that order."""
    return tuple(TERMS[name](ranges) for name in names.split())
