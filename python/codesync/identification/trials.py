"""Tries links on a sighting with the receiver itself."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.framers.codeword import Codeword
from ..link.framers.marked_stream import MarkedStream
from ..receiver.frame import Frame
from ..receiver.pipeline import receive
from .budget import Budget
from .facts import LINK_FIELDS, Facts
from .outer import RANDOMIZERS, Blocks, outer_facts, unchecked_facts
from .sighting import Sighting

TUNING_FIELDS = ("freq_offset_hz", "max_freq_error_hz", "max_drift_hz_per_s", "max_clock_error_ppm")
_FRAMES, _LEAST_SYMBOLS = 2.3, 16384  # so that one frame at least lies whole in a trial
_CATALOG_REACH = 0.25  # symbol rates; an idle pattern's lines can pass for the carrier


def tuned(link: Link, sighting: Sighting) -> Link:
    """A known link, on the sighting's carrier and clock. It keeps its own allowance for drift."""
    own = sighting.link(modulation=link.modulation, subcarrier_hz=None if link.subcarrier_hz is None else 1e9)
    fields: dict[str, Any] = {name: getattr(own, name) for name in ("sym_rate", *TUNING_FIELDS)}
    if not sighting.holds_symbols:
        fields["max_drift_hz_per_s"] = max(own.max_drift_hz_per_s or 0, link.max_drift_hz_per_s or 0)
        if link.bursts and sighting.may_be_burst:  # Each may have a carrier of its own.
            fields["max_freq_error_hz"] = max(own.max_freq_error_hz or 0, link.max_freq_error_hz or 0)
        if framer_of(link).waveform.has_memory:
            fields["max_freq_error_hz"] = max(own.max_freq_error_hz or 0, _CATALOG_REACH * own.point_rate)
    if link.subcarrier_hz:
        fields["subcarrier_hz"] = sighting.facts.value(
            "subcarrier_hz", link.subcarrier_hz * own.sym_rate / link.sym_rate
        )
    return replace(link, alternatives="none", **fields)


def trial(link: Link, sighting: Sighting, budget: Budget, start_share: float | None = None) -> list[Frame]:
    """On a few frames' length where the signal is on, or on the frame that starts at that share of the cutout."""
    budget.begin(f"trying {link.code if link.name == LINK_FIELDS['name'] else link.name}")
    budget.links_tried += 1
    cutout = sighting.cutout
    count, scale = len(cutout.samples), cutout.rate_hz / link.sym_rate
    if start_share is not None:
        cutout = cutout.around(
            start_share * count + 0.5 * link.frame_symbols * scale, (link.frame_symbols + 2048) * scale
        )
    else:
        # Two bursts that follow closely pass for a long one.
        times = sorted(sighting.times, key=lambda each: each[1] - each[0])
        first, stop = times[len(times) // 2 if link.bursts else -1]
        length = max(
            _FRAMES * link.frame_symbols, _LEAST_SYMBOLS * (not link.bursts or sighting.discriminator is not None)
        )
        cutout = cutout.around((first + stop) / 2 * count, length * scale)
    with suppress(CodesyncError):
        return receive(link, cutout.samples, cutout.rate_hz)
    return []


def payload_facts(link: Link, frames: list[Frame], prefer: Mapping[str, Any], budget: Budget) -> Facts:
    """What the decoded blocks say of the outer checks. A link can pass its own and still have the wrong randomizer."""
    framer = framer_of(link)
    is_usual = link.randomizer in RANDOMIZERS and link.randomizer_covers == "auto" and not link.rs_covers_marker
    if link.any_length or not (is_usual and isinstance(framer, Codeword | MarkedStream)):
        return Facts()
    if framer.block_bits % 8 or (framer.outer and framer.outer.roots):
        return Facts()
    rows = [np.packbits(framer.block(each.payload)) for each in frames]
    # Behind a turbo or LDPC code the randomizer is off already, or the code would have failed.
    is_inside = isinstance(framer, MarkedStream) or framer.frame_code.code.is_convolutional or link.code == "none"
    blocks, randomizers = [Blocks(rows, [len(rows[0])], Facts())], RANDOMIZERS if is_inside else ("none",)
    facts = outer_facts(blocks, randomizers, prefer, budget)
    if facts is None and not framer.has_outer_check:
        facts = unchecked_facts(blocks, randomizers, prefer)
    return Facts({name: each for name, each in (facts or {}).items() if is_inside or name != "randomizer"})
