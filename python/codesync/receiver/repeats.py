"""Whether a frame is out already. Slices overlap, and one slice may be searched in several ways."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import NamedTuple

from .frame import Detection
from .plan import Plan

_SAME_BAND = 0.5  # cycles a symbol
_IMAGE_SYMBOLS = 2  # a radio's image of a frame has its payload and its start, on the mirrored frequency


class Given(NamedTuple):
    """What is remembered of a frame that is out."""

    start_sample: float
    stop_sample: float
    freq: float
    digest: bytes
    may_overlap: bool

    @classmethod
    def of(cls, plan: Plan, detection: Detection) -> "Given":
        start, digest = detection.start_sample, blake2b(detection.payload, digest_size=8).digest()
        return cls(start, stop_sample_of(plan, detection), detection.freq, digest, detection.may_overlap)

    def is_near(self, freq: float) -> bool:
        return abs(self.freq - freq) < _SAME_BAND

    def repeats(self, other: "Given", samples_per_symbol: int) -> bool:
        apart_samples = abs(self.start_sample - other.start_sample)
        if not self.is_near(other.freq):
            return self.digest == other.digest and apart_samples < _IMAGE_SYMBOLS * samples_per_symbol
        could_be_two = self.digest != other.digest and (self.may_overlap or other.may_overlap)
        return apart_samples < (self.stop_sample - self.start_sample) / 2 and not could_be_two


class Ledger:
    """The verified frames that are out, for searches of the same samples that know nothing of each other."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._given = plan, list[Given]()

    def add(self, detections: Iterable[Detection]) -> None:
        self._given += [Given.of(self._plan, each) for each in detections if each.verified]

    def forget_before(self, sample: float) -> None:
        sample -= 2 * self._plan.late_samples
        self._given = [each for each in self._given if each.stop_sample > sample]

    def holds(self, detection: Detection) -> bool:
        """A failed frame counts as any frame in its place."""
        if not self._given:
            return False
        entry, nominal = Given.of(self._plan, detection), self._plan.samples_per_symbol
        return any(
            entry.repeats(each if detection.verified else each._replace(digest=entry.digest), nominal)
            for each in self._given
        )

    def has_frame_before(self, detection: Detection) -> bool:
        """Whether one ends where this one starts."""
        slack = length_samples_of(self._plan, detection) / 2
        return any(
            abs(each.stop_sample - detection.start_sample) < slack and each.is_near(detection.freq)
            for each in self._given
        )


def new_frames(plan: Plan, detections: list[Detection], given: list[Given]) -> list[Detection]:
    """Those that repeat none that were given. They are added to them."""
    new = []
    for detection in detections:
        entry = Given.of(plan, detection)
        near = (each for each in given if each.stop_sample > entry.start_sample)
        if not any(entry.repeats(each, plan.samples_per_symbol) for each in near):
            new.append(detection)
            given.append(entry)
    return new


def stop_sample_of(plan: Plan, detection: Detection) -> float:
    return detection.start_sample + length_samples_of(plan, detection)


def length_samples_of(plan: Plan, detection: Detection) -> float:
    return detection.length_samples or plan.framer.frame_symbols * plan.samples_per_symbol
