"""Confirms a link with the receiver, and notes what that makes sure."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..receiver.frame import Frame
from . import known_links
from .budget import Budget
from .facts import LINK_FIELDS, Facts, Sureness, stated_fields
from .naming import Naming
from .outer import RANDOMIZERS
from .trials import payload_facts, trial, tuned

_ALWAYS_STATED = ("modulation", "code", "marker", "randomizer", "reed_solomon")
_STATED_IF_SET = ("bursts", "nrzm", "differential", "length_header", "bit_interleaver", "crc", "payload_bytes")
_MEASURED = {"esn0_db": ("esn0_db", 1), "fsk_index": ("modulation_index", 2), "index_rad": ("modulation_index_rad", 2)}
"""A fact's name, the field of a frame that gives it, and its decimals."""
_DOUBTFUL_SHARE = 0.35  # of the parity bytes, of which 0.5 can be corrected


class Confirmer:
    """`prefer` holds fields that win a tie."""

    def __init__(self, naming: Naming, prefer: Mapping[str, Any], budget: Budget) -> None:
        self._naming, self._sighting, self._prefer, self._budget = naming, naming.sighting, prefer, budget

    def note(self, facts: Facts, modulation: str) -> None:
        """What has shown, though it makes no link yet."""
        if facts:
            self._naming.facts = Facts(facts)
            if modulation != self._sighting.facts.value("modulation") and "modulation" not in facts:
                self._naming.facts.state("modulation", modulation, "likely", "its bits show a code or a marker")

    def known(self, link: Link, start_share: float | None = None, is_last_resort: bool = False) -> bool:
        """Whether a known link decodes. If its payloads speak for another randomizer or check, that is taken."""
        naming, outer = self._naming, framer_of(link).outer
        try:
            frames = trial(own := tuned(link, self._sighting), self._sighting, self._budget, start_share)
        except CodesyncError:
            return False
        if not frames:
            return False
        # Two short Reed-Solomon words in a row can pass for a long one with many errors.
        corrected = min(each.corrected_bytes for each in frames)
        is_doubtful = outer and corrected > _DOUBTFUL_SHARE * outer.parity_bytes * outer.interleave
        if is_doubtful and not (link.bursts or is_last_resort):
            naming.doubtful = naming.doubtful or link
            return False
        shown = payload_facts(own, frames, stated_fields(link), self._budget)
        self.take_known(link, frames, "likely" if is_last_resort else "sure", f"{_decoded(frames)} as {link.name}")
        is_shorter = shown.value("payload_bytes", 0) < link.payload_size_bytes and shown.value("crc", "none") != "none"
        has_more_checks = is_shorter or (shown.value("reed_solomon", "none") != "none" and not outer)
        if has_more_checks or shown.value("randomizer", link.randomizer) != link.randomizer:
            naming.facts |= shown
            naming.link, naming.is_known = replace(own, description="", **shown.fields()), False
        elif "randomizer" in shown and shown["randomizer"].sureness != "sure":
            naming.facts["randomizer"] = shown["randomizer"]
        return True

    def take_known(self, link: Link, frames: list[Frame], sureness: Sureness, evidence: str) -> None:
        naming, values = self._naming, stated_fields(link)
        naming.link, naming.is_known, naming.frames, naming.facts = link, True, frames, Facts()
        names = [*_ALWAYS_STATED, *["rs_basis", "rs_interleave"] * bool(framer_of(link).outer)]
        for name in names + [each for each in _STATED_IF_SET if values[each] != LINK_FIELDS[each]]:
            naming.facts.state(name, values[name], sureness, evidence)
        if self._sighting.holds_symbols:
            naming.facts.state("modulation", link.modulation, "open", f"symbols do not show it; {link.name} has this")
        self._note_frames(frames)

    def block_code(self, guess: Facts) -> bool:
        """A wrong randomizer leaves no codeword, so the one that decodes is sure."""
        is_bare = guess.value("marker") == "none"
        usual = self._prefer.get("randomizer", "none" if is_bare else "ccsds")
        randomizers = [guess.value("randomizer")] if "randomizer" in guess else [usual, *RANDOMIZERS[: 3 - is_bare]]
        for randomizer in dict.fromkeys(randomizers):
            try:
                link = self._sighting.link(**guess.fields() | {"randomizer": randomizer})
            except CodesyncError:
                continue
            if frames := trial(link, self._sighting, self._budget):
                facts = Facts()
                for fact in guess.values():
                    facts.state(fact.name, fact.value, "sure", f"{fact.evidence}; {_decoded(frames)}")
                if guess.value("marker") not in ("ccsds", "none"):
                    facts["marker"] = guess["marker"]  # The code corrects no error in it.
                facts.state("randomizer", randomizer, "sure", _decoded(frames))
                facts |= payload_facts(link, frames, self._prefer, self._budget)
                self._naming.facts, self._naming.frames = facts, frames
                self._naming.link = self._sighting.link(**facts.fields())
                self._note_frames(frames)
                return True
        if "code" not in self._naming.facts and "frame_bits" in guess:
            self.note(guess, guess.value("modulation"))
        return False

    def stream(self, facts: Facts, modulation: str, knows_rate: bool) -> bool:
        """Whether the facts make a link. One of the catalog that has them all decides what they leave open."""
        naming = self._naming
        if "payload_bytes" not in facts:
            return False
        known = known_links.namesake(facts, self._sighting, knows_rate)
        try:
            link = self._sighting.link(modulation=modulation, **facts.fields())
        except CodesyncError:
            return False
        for each in [tuned(known, self._sighting), link] if known else [link]:
            if frames := trial(each, self._sighting, self._budget):
                naming.is_known, naming.frames = each is not link, frames
                naming.link = known if naming.is_known else link
                for name, fact in facts.items():
                    if naming.is_known and name in LINK_FIELDS and fact.sureness == "open":
                        naming.facts.state(name, getattr(each, name), "open", f"{fact.evidence}; {each.name} has this")
                    elif name in ("nrzm", "differential") and facts["marker"].sureness == "sure":
                        naming.facts.state(name, fact.value, "sure", fact.evidence)
                self._note_frames(frames)
                return True
        # The checks have held on the sighting's own bits, so the trial was only unlucky in its stretch.
        if any(facts[name].sureness == "sure" for name in ("reed_solomon", "crc")):
            naming.link = link
        return naming.link is not None

    def _note_frames(self, frames: list[Frame]) -> None:
        """They confirm the clock, and measure better than anything before them."""
        facts, sighting = self._naming.facts, self._sighting
        if not frames:
            return
        for name in ("sym_rate", "subcarrier_hz", "modulation"):
            if (fact := facts.get(name) or sighting.facts.get(name)) and fact.sureness == "likely":
                facts.state(name, fact.value, "sure", f"{fact.evidence}; {_decoded(frames)}")
        for name, (key, decimals) in _MEASURED.items():
            if values := [getattr(each, key) for each in frames if getattr(each, key) is not None]:
                facts.state(name, round(float(np.median(values)), decimals), "likely", "measured on those frames")
        if not sighting.is_bursts or sighting.discriminator is not None:
            sighting.carrier_hz = float(np.median([each.freq_offset_hz for each in frames]))


def _decoded(frames: list[Frame]) -> str:
    return "1 frame decodes" if len(frames) == 1 else f"{len(frames)} frames decode"
