"""From a sighting to a link, from cheap to dear: the catalog first, and then each layer by its evidence."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..codes.ldpc_spec import split_options
from ..codes.spec import K7_CONVENTIONS
from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.framers.codeword import Codeword
from ..receiver.frame import Frame
from . import block_codes, known_links
from .budget import Budget
from .facts import LINK_FIELDS, Facts, Sureness, stated_fields
from .outer import RANDOMIZERS
from .sighting import Sighting
from .streams import StreamReader
from .trials import payload_facts, trial, tuned

_FRAMING_FIELDS = ("bursts", "code", "nrzm", "differential", "marker", "length_header", "bit_interleaver", "randomizer")
_OUTER_FIELDS = ("reed_solomon", "rs_basis", "rs_interleave", "crc", "payload_bytes")
_MOST_SYNC_TRIALS, _CLEAR_CLOCK_NATS = 4, 15.0
_DOUBTFUL_SHARE = 0.35  # of the parity bytes, of which 0.5 can be corrected
_UNCODED_ESN0_DB = 4.5  # for each bit; under it Reed-Solomon alone cannot work


@dataclass
class Naming:
    """It grows as the search goes on, so that what was found stands when the time is up."""

    sighting: Sighting
    facts: Facts = field(default_factory=Facts)
    link: Link | None = None
    """As the catalog has it, or for the cutout."""
    is_known: bool = False
    frames: list[Frame] = field(default_factory=list)
    is_searched: bool = False
    doubtful: Link | None = None
    """A known link that decoded, but only just."""

    @property
    def shows_keying(self) -> bool:
        """A line proves nothing alone: speech and tones give them too."""
        sighting = self.sighting
        is_clear = sighting.has_open_eye or sighting.discriminator is None or not sighting.modulations
        return bool(self.link or "marker" in self.facts or (is_clear and (self.facts or not sighting.is_dull)))

    @property
    def all_facts(self) -> Facts:
        return self.sighting.facts.plus(self.facts)

    @property
    def rank(self) -> tuple[bool | int, ...]:
        """Strong FSK has some of PSK's lines, but only it has a clear eye. PSK in FM mode has a clock in the audio."""
        sighting = self.sighting
        shown = sum(name in self.facts for name in ("code", "marker"))
        has_eye = sighting.has_clear_eye and sighting.cutout.samples.dtype.kind == "c"
        has_carrier = bool(sighting.symbols) and sighting.discriminator is None
        return bool(self.link), shown, has_eye, has_carrier, sighting.has_open_eye, not sighting.modulations


class Namer:
    """An `expected` link is tried first, and wins where the signal leaves a fact open."""

    def __init__(self, naming: Naming, expected: Link | None, knows_rate: bool, budget: Budget) -> None:
        self._naming, self._sighting, self._budget = naming, naming.sighting, budget
        self._expected, self._knows_rate = expected, knows_rate
        self._is_last_resort = False
        self._prefer: dict[str, Any] = stated_fields(expected) if expected else {}

    def from_catalog(self) -> bool:
        sighting, expected = self._sighting, self._expected
        if not sighting.modulations:
            return False
        if sighting.discriminator is not None:
            self._budget.begin("seeking the sync words of FSK links")
            places = known_links.synced_links(sighting, expected)[:_MOST_SYNC_TRIALS]
            return any(self._holds(link, share) for link, share in places)
        if expected and known_links.may_have(str(expected.modulation), sighting) and self._holds(expected):
            return True
        if found := known_links.interleaved_link(sighting):
            self._take_known(found[0], [], "likely", found[1])
            return True
        return self._knows_rate and any(map(self._holds, known_links.fitting_links(sighting)))

    def by_evidence(self) -> bool:
        with suppress(CodesyncError):  # What seems to be there may be past the receiver's limits.
            if self._by_evidence():
                return True
        self._is_last_resort = True
        return self._naming.doubtful is not None and self._holds(self._naming.doubtful)

    def _by_evidence(self) -> bool:
        sighting, budget = self._sighting, self._budget
        if not sighting.modulations or (sighting.is_dull and not sighting.symbols):
            return False
        if sighting.discriminator is not None and sighting.cutout.samples.dtype.kind == "c":
            # A weak burst's sync word, or that of one on another carrier, shows only to the receiver's own search.
            is_worth = sighting.may_be_burst and sighting.clock.nats > _CLEAR_CLOCK_NATS
            if is_worth and any(map(self._holds, known_links.fsk_links())):
                return True
            from .fsk_bits import detect_coherently  # It loads numba.

            detect_coherently(sighting, budget)
        if sighting.discriminator is not None and not sighting.symbols:
            return False
        read = [name for name in sighting.modulations if sighting.symbols and name in self._same_symbols()]
        for modulation in read:
            reader = StreamReader(sighting, modulation, self._prefer, budget)
            try:
                is_coded = reader.coded()
            finally:
                self._note(reader.facts, modulation)
            # Padding looks like a code with fixed bits in it, so bursts need more than that.
            if is_coded and (reader.is_checked or reader.facts.value("marker") == "ccsds" or not sighting.is_bursts):
                return self._confirm(reader.facts, modulation) or self._by_other_framings()
        steps = [self._by_block_codes, self._uncoded]
        if sighting.facts.value("esn0_db", 0) > _UNCODED_ESN0_DB + 3 * ("qpsk" in sighting.modulations[0]):
            steps.reverse()
        return (
            any(step() for step in steps) or self._by_other_framings() or any(map(self._holds, self._near_expected()))
        )

    def _by_block_codes(self) -> bool:
        sighting, budget = self._sighting, self._budget
        plain = tuple(name for name in sighting.modulations if not name.startswith("d"))
        if any(self._has_block_code(each) for name in plain for each in block_codes.by_marker(sighting, name, budget)):
            return True
        if sighting.may_be_burst and sighting.discriminator is None and self._as_bursts(plain):
            return True
        if not sighting.symbols or sighting.is_dull:
            return False
        ways = [block_codes.by_recurrence, block_codes.by_screen]
        ways = ways[::-1] if sighting.is_bursts else ways  # A burst's preamble recurs too.
        return any(self._has_block_code(each) for way in ways for each in way(sighting, plain[0], budget))

    def _as_bursts(self, modulations: tuple[str, ...]) -> bool:
        """Those of the right length first. Fading, or a carrier before a burst, can make that seem wrong."""
        sighting, usual = self._sighting, tuple(name for name in modulations if not name.startswith("16"))
        links = list(known_links.burst_links(sighting))
        fitting = [each for each in links if not each.any_length and sighting.length_misfit(each.frame_symbols) < 1]
        if any(map(self._holds, fitting)):
            return True
        if sighting.is_dull:
            return False
        # Symbols show a code far sooner than a trial that fails, but a weak burst's may be wrong.
        screened = block_codes.by_screen(sighting, usual[0], self._budget, as_burst=True) if sighting.symbols else ()
        return (
            any(self._holds(each) for each in links if each.any_length)
            or any(map(self._has_block_code, screened))
            or any(self._holds(each) for each in links if each not in fitting and not each.any_length)
            or any(map(self._has_block_code, block_codes.by_length(sighting, usual)))
        )

    def _uncoded(self) -> bool:
        modulation = self._sighting.modulations[0]
        reader = StreamReader(self._sighting, modulation, self._prefer, self._budget)
        if not (self._sighting.symbols and reader.uncoded()):
            return False
        if reader.is_checked or not self._naming.facts:
            self._note(reader.facts, modulation)
        return reader.is_checked and self._confirm(reader.facts, modulation)

    def _same_symbols(self) -> tuple[str, ...]:
        """The modulations that the sighting's symbols serve for."""
        first = self._sighting.modulations[0]
        return (first, f"d{first}")

    def _by_other_framings(self) -> bool:
        return not self._sighting.is_dull and any(map(self._holds, known_links.other_framings(self._sighting)))

    def _near_expected(self) -> Iterator[Link]:
        """A code of the user's own shows nothing until it decodes, so each likely mistake gets a whole try."""
        link = self._expected
        if not (link and isinstance(framer_of(link), Codeword) and isinstance(link.code, str)):
            return
        family, name, *rest = [*link.code.lower().split(":"), ""]
        changes: list[dict[str, Any]] = [{"randomizer": "ccsds" if link.randomizer == "none" else "none"}]
        changes += [{"crc": "none", "reed_solomon": "none"}, {"marker": "ccsds" if link.marker == "none" else "none"}]
        if f"{family}:{name}" in K7_CONVENTIONS:
            changes += [{"code": ":".join(filter(None, [each, *rest]))} for each in K7_CONVENTIONS]
        if family == "ldpc":  # With the message in other columns, only the outer check fails.
            path = split_options(link.code.partition(":")[2].strip())[0]
            changes = [{"code": f"ldpc:{path}:message-{place}"} for place in ("last", "first")] + changes
        for each in changes:
            with suppress(CodesyncError), warnings.catch_warnings(action="ignore"):
                if (other := replace(link, **each)) != link:
                    yield other

    def _note(self, facts: Facts, modulation: str) -> None:
        if facts:
            self._naming.facts = Facts(facts)
            if modulation != self._sighting.facts.value("modulation") and "modulation" not in facts:
                self._naming.facts.state("modulation", modulation, "likely", "its bits show a code or a marker")

    def _holds(self, link: Link, start_share: float | None = None) -> bool:
        """Whether a known link decodes, and nothing in its payloads speaks against it."""
        try:
            frames = trial(own := tuned(link, self._sighting), self._sighting, self._budget, start_share)
        except CodesyncError:
            return False
        if not frames:
            return False
        # Two short Reed-Solomon words in a row can pass for a long one with many errors.
        if (outer := framer_of(link).outer) and not (link.bursts or self._is_last_resort):
            if min(each.corrected_bytes for each in frames) > _DOUBTFUL_SHARE * outer.parity_bytes * outer.interleave:
                self._naming.doubtful = self._naming.doubtful or link
                return False
        shown = payload_facts(own, frames, stated_fields(link), self._budget)
        self._take_known(
            link, frames, "likely" if self._is_last_resort else "sure", f"{_decoded(frames)} as {link.name}"
        )
        if shown.value("randomizer", link.randomizer) != link.randomizer or (
            shown.value("reed_solomon", "none") != "none" and not framer_of(link).outer
        ):
            self._naming.facts |= shown
            with warnings.catch_warnings(action="ignore"):
                self._naming.link = replace(own, name=LINK_FIELDS["name"], description="", **shown.fields())
            self._naming.is_known = False
        elif "randomizer" in shown and shown["randomizer"].sureness != "sure":
            self._naming.facts["randomizer"] = shown["randomizer"]
        return True

    def _take_known(self, link: Link, frames: list[Frame], sureness: Sureness, evidence: str) -> None:
        naming, framer = self._naming, framer_of(link)
        naming.link, naming.is_known, naming.frames, naming.facts = link, True, frames, Facts()
        values = stated_fields(link)
        for name, value in ((name, values[name]) for name in ("modulation", *_FRAMING_FIELDS, *_OUTER_FIELDS)):
            is_shown = (
                name in ("modulation", "code", "marker", "randomizer", "reed_solomon") or value != LINK_FIELDS[name]
            )
            if (is_shown or (framer.outer and name.startswith("rs_"))) and value is not None:
                naming.facts.state(name, value, sureness, evidence)
        if self._sighting.holds_symbols and "modulation" in self._sighting.facts:
            naming.facts.state("modulation", link.modulation, "open", f"symbols do not show it; {link.name} has this")
        self._note_frames(frames)

    def _has_block_code(self, guess: Facts) -> bool:
        """A wrong randomizer leaves no codeword, so the one that decodes is sure."""
        usual = self._prefer.get("randomizer", "none" if guess.value("marker") == "none" else "ccsds")
        for randomizer in (
            [guess.value("randomizer")]
            if "randomizer" in guess
            else dict.fromkeys([usual, *RANDOMIZERS[: 2 if guess.value("marker") == "none" else None]])
        ):
            try:
                link = self._sighting.link(**guess.fields() | {"randomizer": randomizer})
            except CodesyncError:
                continue
            if frames := trial(link, self._sighting, self._budget):
                facts = Facts()
                for name in ("modulation", "code", "marker", "bursts"):
                    if name in guess:
                        facts.state(name, guess[name].value, "sure", f"{guess[name].evidence}; {_decoded(frames)}")
                if guess.value("marker") not in ("ccsds", "none"):
                    facts["marker"] = guess["marker"]  # The code corrects no error in it.
                facts.state("randomizer", randomizer, "sure", _decoded(frames))
                facts |= payload_facts(link, frames, self._prefer, self._budget)
                self._naming.facts, self._naming.frames = facts, frames
                self._naming.link = self._sighting.link(**facts.fields())
                self._note_frames(frames)
                return True
        if "code" not in self._naming.facts and "frame_bits" in guess:
            self._note(guess, guess.value("modulation"))
        return False

    def _confirm(self, facts: Facts, modulation: str) -> bool:
        """Whether the facts make a link, and the receiver gets frames with it."""
        if "payload_bytes" not in facts:
            return False
        known = known_links.namesake(facts, self._sighting, self._knows_rate)
        try:
            link = self._sighting.link(modulation=modulation, **facts.fields())
        except CodesyncError:
            return False
        for each in [tuned(known, self._sighting), link] if known else [link]:
            if frames := trial(each, self._sighting, self._budget):
                naming, is_known = self._naming, each is not link
                naming.link, naming.is_known, naming.frames = known if is_known else link, is_known, frames
                for name, fact in facts.items():
                    if is_known and name in LINK_FIELDS and fact.sureness == "open":
                        naming.facts.state(name, getattr(each, name), "open", f"{fact.evidence}; {each.name} has this")
                    elif name in ("nrzm", "differential") and facts["marker"].sureness == "sure":
                        naming.facts.state(name, fact.value, "sure", fact.evidence)
                self._note_frames(frames)
                return True
        # The checks have held on the sighting's own bits, so the trial was only unlucky in its stretch.
        if any(facts[name].sureness == "sure" for name in ("reed_solomon", "crc")):
            self._naming.link = link
        return self._naming.link is not None

    def _note_frames(self, frames: list[Frame]) -> None:
        """They confirm the clock, and measure better than anything before them."""
        facts, sighting = self._naming.facts, self._sighting
        if not frames:
            return
        for name in ("sym_rate", "subcarrier_hz", "modulation"):
            if name in sighting.facts and name not in facts and sighting.facts[name].sureness == "likely":
                fact = sighting.facts[name]
                facts.state(name, fact.value, "sure", f"{fact.evidence}; {_decoded(frames)}")
        if sighting.discriminator is not None:
            facts.state("modulation", "fsk", "sure", _decoded(frames))
        for name, key in (
            ("esn0_db", "esn0_db"),
            ("fsk_index", "modulation_index"),
            ("index_rad", "modulation_index_rad"),
        ):
            if values := [getattr(each, key) for each in frames if getattr(each, key) is not None]:
                facts.state(
                    name, round(float(np.median(values)), 1 if name == "esn0_db" else 2), "likely", "the frames"
                )
        if not sighting.is_bursts or sighting.discriminator is not None:
            sighting.carrier_hz = float(np.median([each.freq_offset_hz for each in frames]))


def _decoded(frames: list[Frame]) -> str:
    return "1 frame decodes" if len(frames) == 1 else f"{len(frames)} frames decode"
