"""One simulated transmission, and what a receiver decided about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import centred_indices
from ..channel.placement import Placement
from ..link.description import Link, framer_of
from ..link.transmitter import random_payloads
from ..receiver.frame import Frame
from .channel import OwnChannel, Simulation, simulate
from .impairments.table import split_padding
from .offsets import Offsets


@dataclass(frozen=True, eq=False)
class Trial:
    link: Link
    ebn0_db: float
    sample_rate_hz: float
    seed: Sequence[int]
    payloads: list[bytes]
    simulation: Simulation
    channel: OwnChannel | None = None
    impairments: dict[str, Any] = field(default_factory=dict)
    open_link: Link | None = None
    """The link of any length, if `link` is one of its lengths. It is all that our receiver is told."""

    @classmethod
    def draw(
        cls,
        link: Link,
        frame_count: int,
        ebn0_db: float,
        sample_rate_hz: float,
        seed: Sequence[int],
        channel: OwnChannel | None = None,
        **impairments: Any,
    ) -> "Trial":
        rng, (padding, settings) = np.random.default_rng(seed), split_padding(impairments)
        open_link = link if link.any_length else None
        link = sent_link(link, impairments)
        payloads = random_payloads(link, frame_count, rng, **({} if open_link else padding))
        simulation = simulate(link, payloads, ebn0_db, sample_rate_hz, rng, channel=channel, **settings)
        return cls(link, ebn0_db, sample_rate_hz, seed, payloads, simulation, channel, impairments, open_link)

    @property
    def esn0(self) -> float:
        return self.link.symbols_per_point * 10 ** (self.simulation.esn0_db / 10)

    @cached_property
    def truths(self) -> list[Placement]:
        """Where the carrier is unsteady, each has the straight line that best fits the frame's phase."""
        count = round(framer_of(self.link).frame_symbols)
        steady = [true_placement(self.link, each, count, self.sample_rate_hz) for each in self.simulation.offsets]
        return list(map(self._fitted, steady))

    def _fitted(self, steady: Placement) -> Placement:
        if self.simulation.gains is None:
            return steady
        gains = self.simulation.gains.take(np.rint(steady.positions).astype(np.intp), mode="clip")
        slope_rad, middle_rad = np.polyfit(centred_indices(len(gains)), np.unwrap(np.angle(gains).astype(float)), 1)
        return replace(steady, phase_rad=steady.phase_rad + middle_rad, freq=steady.freq + slope_rad / (2 * np.pi))


@dataclass(frozen=True)
class Decision:
    """A frame as a receiver saw it. What the receiver did not state is None."""

    payload: bytes
    start_sample: float
    phase_rad: float | None = None
    """At the frame's middle."""
    freq: float | None = None
    """Cycles a symbol."""
    inverted_spectrum: bool | None = None
    delivered: bool = True
    """False for a decision that failed verification, which can be wrong but cannot be a false frame."""
    error_probability: float | None = None

    @classmethod
    def at(cls, placement: Placement, payload: bytes, delivered: bool = True) -> "Decision":
        start_sample, inverted = float(placement.start_sample), bool(placement.inverted_spectrum)
        return cls(payload, start_sample, float(placement.phase_rad), float(placement.freq), inverted, delivered)

    @classmethod
    def of_frame(cls, trial: Trial, frame: Frame) -> "Decision":
        """A frame states its phase at the first symbol and no drift, so the true drift carries it to the middle."""
        start_sample = frame.time_s * trial.sample_rate_hz
        truth = trial.truths[nearest_frame(trial, start_sample)]
        freq, half = frame.freq_offset_hz * truth.period_samples / trial.sample_rate_hz, (truth.symbol_count - 1) / 2
        phase_rad = frame.phase_rad + 2 * np.pi * half * (freq - 0.5 * truth.drift * half)
        return cls(frame.payload, start_sample, phase_rad, freq, frame.inverted_spectrum, True, frame.error_probability)


def sent_link(link: Link, impairments: dict[str, Any]) -> Link:
    """A trial's packets all have one length: they fill the size that holds `used_bytes`, or else the largest."""
    if not link.any_length:
        return link
    framer = framer_of(link)
    used_bytes = impairments.get("used_bytes", framer.payload_bytes)
    return replace(
        link, any_length=False, payload_bytes=framer.carrying(used_bytes + framer.crc.byte_count).payload_bytes
    )


def nearest_frame(trial: Trial, start_sample: float) -> int:
    return int(np.abs(trial.simulation.sample_offsets - start_sample).argmin())


def true_placement(link: Link, offsets: Offsets, symbol_count: int, sample_rate_hz: float) -> Placement:
    middle = offsets.later((symbol_count - 1) / 2, link.point_rate)
    period_s = middle.symbol_period / link.point_rate
    return Placement(
        symbol_count,
        middle.delay_symbols * sample_rate_hz / link.point_rate,
        period_s * sample_rate_hz,
        middle.phase_rad,
        middle.freq_offset_hz * period_s,
        middle.drift_hz_per_s * period_s**2,
        bool(middle.inverted_spectrum),
    )
