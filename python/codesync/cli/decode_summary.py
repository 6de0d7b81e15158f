"""What `codesync decode` says at its end."""

import math
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from ..identification.excerpt import Excerpt
from ..io.frame_text import counted
from ..link.numbered_frames import NumberedTally
from ..receiver.plan import Plan
from ..sim.statistics import rate_interval
from .arguments import FLAGS_OF_FIELDS
from .stopping import Stopped, lines_within

_ADVICE_S = 6.0
_STOPPING_ADVICE_S = 0.5
_SEARCH_SHARE = 0.6  # the rest is for a trial of the advice
_RECORD_IQ = "this is a discriminator's audio; I and Q would give the same frames from about 4 to 7 dB less signal"


class FrameSummary:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.count = self._unverified_count = 0
        self.corrected_bytes = 0
        self.last: Mapping[str, Any] = {}
        self._first: Mapping[str, Any] = {}
        self._least_esn0_db, self._most_esn0_db = math.inf, -math.inf

    def add(self, record: Mapping[str, Any]) -> None:
        if not record["verified"]:
            self._unverified_count += 1
            return
        self._first, self.last = self._first or record, record
        self._least_esn0_db = min(self._least_esn0_db, record["esn0_db"])
        self._most_esn0_db = max(self._most_esn0_db, record["esn0_db"])
        self.corrected_bytes += record["corrected_bytes"]
        self.count += 1

    def summary(self, duration_s: float) -> str:
        summary = f"{counted(self.count, 'frame')} in {duration_s:.2f} s of input"
        summary += f", and {self._unverified_count} unverified" * bool(self._unverified_count)
        is_discriminator = self.plan.real_input and self.plan.framer.waveform.keys_frequency
        summary += f"\n  {_RECORD_IQ}" * is_discriminator
        if is_discriminator or not self.count:
            return summary
        levels = _span(f"{self._least_esn0_db:.1f}", f"{self._most_esn0_db:.1f}")
        carriers = _span(*(f"{round(record['freq_offset_hz']):+d}" for record in (self._first, self.last)))
        summary += f"\n  Es/N0 {levels} dB, carrier {carriers} Hz"
        return summary + ", spectrum inverted" * self.last["inverted_spectrum"]


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def describe_test_frames(tally: NumberedTally) -> list[str]:
    if not tally.right:
        remedy = "; give --seed as on the transmitter, and --test-frames there too" * bool(tally.wrong)
        return [f"test frames: none right, {tally.wrong} wrong, so the number sent is unknown{remedy}"]
    errors = tally.sent - tally.right
    low, high = rate_interval(errors, tally.sent)
    return [
        f"test frames: {tally.sent} sent, {tally.right} right, {tally.lost} lost, {tally.wrong} wrong",
        f"frame error rate {errors / tally.sent:.3g} (95% interval {low:.2g} to {high:.2g})",
        f"Es/N0 {tally.mean_esn0_db:.1f} dB (from {tally.lowest_esn0_db:.1f} to {tally.highest_esn0_db:.1f})",
    ]


def explain_no_frames(plan: Plan, excerpt: Excerpt, format_name: str, stop: Stopped | None) -> None:
    """Prints findings until the budget is spent. That is processor time, so a busy machine says as much."""

    budget_s = _STOPPING_ADVICE_S if stop else _ADVICE_S

    def findings() -> Iterator[str]:
        from ..identification import advice
        from ..io.sample_types import type_remark

        samples, start_s = excerpt.best()
        remark = type_remark(samples, format_name)
        yield from (
            [remark] if remark else advice.advise(plan, samples, start_s, _SEARCH_SHARE * budget_s, FLAGS_OF_FIELDS)
        )

    for line in lines_within(findings(), budget_s, stop):
        print(f"  {line}", file=sys.stderr, flush=True)
