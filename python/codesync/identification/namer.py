"""From a sighting to a link, from cheap to dear: the catalog first, and then each layer by its evidence."""

import math
from contextlib import suppress

from ..errors import CodesyncError
from ..link.description import Link
from ..waveforms.table import usual_waveform
from . import block_codes, known_links
from .budget import Budget
from .confirming import Confirmer
from .facts import stated_fields
from .naming import Naming
from .streams import StreamReader

_MOST_SYNC_TRIALS, _CLEAR_CLOCK_NATS = 4, 15.0
_UNCODED_DB = 4.5  # of Es/N0 for each bit; under it Reed-Solomon alone cannot work
_MOST_BURST_BITS = 3  # in a symbol, where only a burst's length speaks for a guess


class Namer:
    """An `expected` link is tried first, and wins where the signal leaves a fact open."""

    def __init__(self, naming: Naming, expected: Link | None, knows_rate: bool, budget: Budget) -> None:
        self._naming, self._sighting, self._budget = naming, naming.sighting, budget
        self._expected, self._knows_rate = expected, knows_rate
        self._prefer = stated_fields(expected) if expected else {}
        self._confirm = Confirmer(naming, self._prefer, budget)

    def from_catalog(self) -> bool:
        sighting, expected, confirm = self._sighting, self._expected, self._confirm
        if not sighting.modulations:
            return False
        if sighting.discriminator is not None:
            self._budget.begin("seeking the sync words of FSK links")
            places = known_links.synced_links(sighting, expected)[:_MOST_SYNC_TRIALS]
            return any(confirm.known(link, share) for link, share in places)
        if expected and known_links.may_have(str(expected.modulation), sighting) and confirm.known(expected):
            return True
        if found := known_links.interleaved_link(sighting):
            confirm.take_known(found[0], [], "likely", found[1])
            return True
        return self._knows_rate and any(map(confirm.known, known_links.fitting_links(sighting)))

    def at_a_glance(self) -> bool:
        """The cheap part of `by_evidence`, for a steady signal."""
        sighting, name = self._sighting, self._sighting.modulations[0]
        with suppress(CodesyncError):
            if sighting.discriminator is not None:
                return self._as_weak_fsk() or bool(self._as_k7())
            if (verdict := self._as_k7()) is not None:
                return verdict
            return not self._may_be_uncoded() and any(
                map(self._confirm.block_code, block_codes.by_marker(sighting, name, self._budget))
            )
        return False

    def by_evidence(self) -> bool:
        with suppress(CodesyncError):  # What seems to be there may be past the receiver's limits.
            if self._by_evidence():
                return True
        return self._naming.doubtful is not None and self._confirm.known(self._naming.doubtful, is_last_resort=True)

    def _by_evidence(self) -> bool:
        sighting = self._sighting
        if not sighting.modulations or (sighting.is_dull and not sighting.symbols):
            return False
        if sighting.discriminator is not None:
            if sighting.cutout.is_iq and self._as_weak_fsk():
                return True
            if not sighting.symbols:
                return False
        if (verdict := self._as_k7()) is not None:
            return verdict or self._by_other_framings()
        steps = [self._uncoded, self._by_block_codes][:: 1 if self._may_be_uncoded() else -1]
        if any(step() for step in steps) or self._by_other_framings():
            return True
        return any(map(self._confirm.known, known_links.near_links(self._expected) if self._expected else ()))

    def _may_be_uncoded(self) -> bool:
        bits = usual_waveform(self._sighting.modulations[0]).bits_per_symbol
        return bool(self._sighting.facts.value("esn0_db", 0) > _UNCODED_DB + 10 * math.log10(bits))

    def _as_weak_fsk(self) -> bool:
        """A weak burst's sync word, or that of one on another carrier, shows only to the receiver's own search."""
        from .fsk_bits import detect_coherently  # It loads numba.

        is_worth = self._sighting.may_be_burst and self._sighting.clock.nats > _CLEAR_CLOCK_NATS
        if is_worth and any(map(self._confirm.known, known_links.fsk_links())):
            return True
        detect_coherently(self._sighting, self._budget)
        return False

    def _as_k7(self) -> bool | None:
        """None unless such a code fits. The same symbols serve for a modulation and for its differential form."""
        first, *others = self._sighting.modulations
        for modulation in [first, *(each for each in others if usual_waveform(each).has_memory)]:
            reader = StreamReader(self._sighting, modulation, self._prefer, self._budget)
            try:
                is_coded = bool(self._sighting.symbols) and reader.coded()
            finally:
                self._confirm.note(reader.facts, modulation)
            # Padding looks like a code with fixed bits in it, so bursts need more than that.
            is_clear = reader.is_checked or reader.facts.value("marker") == "ccsds" or not self._sighting.is_bursts
            if is_coded and is_clear:
                return self._confirm.stream(reader.facts, modulation, self._knows_rate)
        return None

    def _by_block_codes(self) -> bool:
        sighting, budget, holds = self._sighting, self._budget, self._confirm.block_code
        plain = [name for name in sighting.modulations if not usual_waveform(name).has_memory]
        if any(holds(each) for name in plain for each in block_codes.by_marker(sighting, name, budget)):
            return True
        if sighting.may_be_burst and sighting.discriminator is None and self._as_bursts(plain):
            return True
        if not sighting.symbols or sighting.is_dull or sighting.is_second_guess:
            return False
        ways = [block_codes.by_recurrence, block_codes.by_screen]
        ways = ways[::-1] if sighting.is_bursts else ways  # A burst's preamble recurs too.
        return any(holds(each) for way in ways for each in way(sighting, plain[0], budget))

    def _as_bursts(self, modulations: list[str]) -> bool:
        """Those of the right length first. Fading, or a carrier before a burst, can make that seem wrong."""
        sighting, confirm, links = self._sighting, self._confirm, list(known_links.burst_links(self._sighting))
        usual = tuple(name for name in modulations if usual_waveform(name).bits_per_symbol <= _MOST_BURST_BITS)
        fitting = [each for each in links if not each.any_length and sighting.length_misfit(each.frame_symbols) < 1]
        if any(map(confirm.known, fitting)):
            return True
        # Symbols show a code far sooner than a trial that fails, but a weak burst's may be wrong.
        screened = block_codes.by_screen(sighting, usual[0], self._budget, as_burst=True) if sighting.symbols else ()
        return not sighting.is_dull and (
            any(confirm.known(each) for each in links if each.any_length)
            or any(map(confirm.block_code, screened))
            or any(confirm.known(each) for each in links if each not in fitting and not each.any_length)
            or any(map(confirm.block_code, block_codes.by_length(sighting, usual)))
        )

    def _uncoded(self) -> bool:
        modulation = self._sighting.modulations[0]
        reader = StreamReader(self._sighting, modulation, self._prefer, self._budget)
        if not (self._sighting.symbols and reader.uncoded()):
            return False
        if reader.is_checked or not self._naming.facts:
            self._confirm.note(reader.facts, modulation)
        return reader.is_checked and self._confirm.stream(reader.facts, modulation, self._knows_rate)

    def _by_other_framings(self) -> bool:
        return not self._sighting.is_dull and any(map(self._confirm.known, known_links.other_framings(self._sighting)))
