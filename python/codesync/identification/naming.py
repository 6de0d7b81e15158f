"""What is known of a sighting's link so far."""

from dataclasses import dataclass, field

from ..link.description import Link
from ..receiver.frame import Frame
from .facts import Facts
from .sighting import Sighting


@dataclass
class Naming:
    """It grows as the search goes on, so that what was found stands when the time is up."""

    sighting: Sighting
    facts: Facts = field(default_factory=Facts)
    link: Link | None = None
    """As the catalog has it, or for the cutout."""
    is_known: bool = False
    frames: list[Frame] = field(default_factory=list)
    doubtful: Link | None = None
    """A known link that decoded, but only just."""

    @property
    def shows_keying(self) -> bool:
        """A line proves nothing alone: speech and tones give them too."""
        sighting = self.sighting
        if sighting.is_second_guess:
            return bool(self.link)
        if not (sighting.has_open_eye or sighting.discriminator is None or not sighting.modulations):
            return bool(self.link) or {"code", "marker"} <= self.facts.keys()
        return bool(self.link or self.facts or not sighting.is_dull)

    @property
    def all_facts(self) -> Facts:
        return self.sighting.facts.plus(self.facts)

    @property
    def rank(self) -> tuple[bool | int, ...]:
        """Strong FSK has some of PSK's lines, but only it has a clear eye. PSK in FM mode has a clock in the audio."""
        sighting = self.sighting
        shown = sum(name in self.facts for name in ("code", "marker"))
        has_eye = sighting.has_clear_eye and sighting.cutout.is_iq
        has_carrier = bool(sighting.symbols) and sighting.discriminator is None
        return bool(self.link), shown, has_eye, has_carrier, sighting.has_open_eye, not sighting.modulations
