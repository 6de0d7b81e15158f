"""Searches a slice for each of a link's alternatives, beginning with the one that last gave frames."""

import copy
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, NamedTuple, Protocol

from ..link.description import Link
from .acquirers.acquirer import Slice, blind_hints
from .frame import Detection
from .front_end import run_front_end
from .plan import Plan
from .planning import alternative_plans
from .repeats import Given, length_samples_of, new_frames

# These change no sample's meaning, so alternatives that differ in nothing else share the slice and its hints.
_FRAMING_FIELDS = {"code", "nrzm", "marker", "randomizer", "randomizer_covers", "reed_solomon", "rs_basis"}
_FRAMING_FIELDS |= {"rs_interleave", "crc", "payload_bytes", "alternatives"}


class Search(Protocol):
    def search(self, piece: Slice, memory: Any) -> tuple[list[Detection], Any]: ...


class Choice(NamedTuple):
    """What is remembered."""

    leader: int
    memories: dict[int, Any]
    given: tuple[Given, ...]


class Alternatives:
    def __init__(self, plan: Plan, make_search: Callable[[Plan], Search], blank_memory: Any) -> None:
        self._plan, self._blank_memory = plan, blank_memory
        self._plans = {
            0: replace(plan, link=replace(plan.link, alternatives="none"), least_overlap_samples=plan.overlap_samples)
        }
        self._sharers = {0}
        for number, other in alternative_plans(plan).items():
            if _shares_samples(plan.link, other.link) and other.follows_hints == plan.follows_hints:
                other = replace(other, samples_per_symbol=plan.samples_per_symbol, search=plan.search)
                self._sharers.add(number)
            scale = other.rate_hz / plan.rate_hz
            # A whole slice must still count as one when its length is rounded.
            window_samples = int(scale * plan.window_samples) - (number not in self._sharers)
            self._plans[number] = replace(
                other, window_samples=window_samples, least_overlap_samples=int(scale * plan.overlap_samples)
            )
        self._searches = {number: make_search(_as_one_of_several(each)) for number, each in self._plans.items()}

    def search(self, piece: Slice, choice: Choice | None) -> tuple[list[Detection], Choice]:
        """As `SliceSearch.search`. Failed frames are the leader's, and come only if no other gave a frame."""
        plan, (leader, memories, earlier) = self._plan, choice or Choice(0, {}, ())
        memories, given, detections, failed = dict(memories), list(earlier), list[Detection](), list[Detection]()
        open_samples = float(len(piece.samples) - plan.overlap_samples)
        for number in sorted(self._plans, key=lambda each: each != leader):
            found, memories[number] = self._found(number, piece, memories.get(number, self._blank_memory))
            if number == leader:
                failed = [each for each in found if not each.verified]
            detections += (new := new_frames(plan, [each for each in found if each.verified], given))
            open_samples -= sum(length_samples_of(plan, each) for each in new)
            if new and open_samples < length_samples_of(plan, new[0]):
                break
        failed = failed if all(each.alternative == leader for each in detections) else []
        if detections:
            leader = max(detections, key=lambda each: each.start_sample).alternative or 0
        kept = tuple(each for each in given if each.stop_sample > piece.first_sample - plan.late_samples)
        return sorted(detections + failed, key=lambda each: each.start_sample), Choice(leader, memories, kept)

    def _found(self, number: int, piece: Slice, memory: Any) -> tuple[list[Detection], Any]:
        """In the units of the link itself."""
        plan, scale = self._plans[number], self._plans[number].rate_hz / self._plan.rate_hz
        if number not in self._sharers:
            samples = run_front_end(plan, piece.samples)
            hints = blind_hints(plan, samples) if plan.follows_hints else []
            first_sample = round(scale * piece.first_sample)
            piece = piece._replace(samples=samples, first_sample=first_sample, hints=hints, preview=None)
        found, memory = self._searches[number].search(piece, memory)
        speed = plan.link.point_rate / self._plan.link.point_rate
        return [
            replace(
                each,
                start_sample=each.start_sample / scale,
                length_samples=length_samples_of(plan, each) / scale,
                freq=each.freq * speed,
                carrier_over_noise=each.carrier_over_noise and each.carrier_over_noise * speed,
                alternative=number,
            )
            for each in found
        ], memory


def _as_one_of_several(plan: Plan) -> Plan:
    framer = copy.copy(plan.framer)
    framer.is_one_of_several = True
    return replace(plan, framer=framer)


def _shares_samples(link: Link, other: Link) -> bool:
    names = {each.name for each in fields(link)} - _FRAMING_FIELDS - {"freq_offset_hz", "max_freq_error_hz"}
    return all(getattr(link, name) == getattr(other, name) for name in names)
