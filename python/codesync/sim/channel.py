"""A Gaussian channel with steady offsets, and any impairments on top of them."""

import inspect
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import partial, reduce
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, PiecewiseSignal, Samples
from ..errors import CodesyncError
from ..link.description import Link, framer_of
from ..link.search_range import is_symbol_spaced
from ..link.transmitter import PIECE_SAMPLES, PULSE_TAIL_SYMBOLS, longest_frame_symbols, stream_blocks, transmissions
from .impairments.impairment import DrawOffsets, Impairment, Rest, SampleClock, Sent, Transmission
from .impairments.table import make_impairments, resolve, split_padding
from .mixing import mixed
from .offsets import Offsets, draw_offsets
from .redrawn import Redrawn

_DELAY_RANGE_SYMBOLS = (100, 400)
_TRAILING_SYMBOLS = 100
_HELD_SYMBOLS = 2**14  # at the start of a stream; an amplifier measures its level on them
_NOT_GIVEN = float("0")  # Known by its identity, so that a 0.0 of the caller's overrides a preset.

OwnChannel = Callable[[Samples, float, np.random.Generator], ArrayLike]


@dataclass(frozen=True)
class Simulation:
    samples: Samples
    esn0_db: float
    sample_offsets: Floats
    """Where each frame's first symbol peaks."""
    offsets: list[Offsets]
    """One for each frame. They leave out `gains`."""
    gains: Samples | None = None
    """What phase noise, key-up, Doppler steps and fading multiplied each sample by. None on a steady carrier."""
    transmissions: Sequence[Transmission] = ()
    """Each burst, or the one stream, with its symbols, level and echoes."""


def simulate(
    link: Link,
    payloads: Sequence[bytes],
    ebn0_db: float,
    sample_rate_hz: float,
    rng: np.random.Generator,
    *,
    gap_symbols: tuple[float, float] | None = None,
    level_spread_db: float = 0.0,
    phase_noise_rad: float = _NOT_GIVEN,
    channel: OwnChannel | None = None,
    **settings: Any,
) -> Simulation:
    """Send the payloads through the channel.

    Every unknown is drawn from the link's ranges, once for a stream and anew for each burst, unless a keyword fixes
    it: `delay_symbols` (of the first frame), `freq_offset_hz`, `drift_hz_per_s`, `clock_error_ppm`, `phase_rad` or
    `inverted_spectrum`. Gaps between bursts are drawn from `gap_symbols`, by default 0.25 to 1 burst. Each burst is
    up to `level_spread_db` stronger than `ebn0_db`. `phase_noise_rad` is a random walk's rms step in one symbol.
    docs/channels.md lists the other impairments, such as `fading_hz=4` or `echoes=[(2, -3)]`, and each `preset`.
    A `channel` of your own gets the samples, their rate and the generator, and changes them before the noise is added.
    """
    if phase_noise_rad is not _NOT_GIVEN:
        settings["phase_noise_rad"] = phase_noise_rad
    air = _Air(link, sample_rate_hz, ebn0_db, settings, is_held=True)
    bursts = [(symbols, None) for symbols in transmissions(link, payloads)]
    sent, count = air.placed(lambda: bursts, longest_frame_symbols(link, payloads), rng, gap_symbols, level_spread_db)
    [(samples, gains)] = air.received(sent, SampleClock(count, sample_rate_hz, count), rng, channel)

    framer = framer_of(link)
    per_frame = [each.offsets for each in sent]
    if len(framer.preamble):
        per_frame = [each.later(len(framer.preamble), link.point_rate) for each in per_frame]
    if not link.bursts:
        per_frame = [
            per_frame[0].later(index * framer.frame_symbols, link.point_rate) for index in range(len(payloads))
        ]
    starts = sample_rate_hz / link.point_rate * np.array([offsets.delay_symbols for offsets in per_frame])
    esn0_db = air.esn0_db - 10 * math.log10(link.symbols_per_point)
    return Simulation(samples, esn0_db, starts, per_frame, gains, list(sent))


def simulate_in_pieces(
    link: Link,
    payloads: Iterable[bytes],
    ebn0_db: float,
    sample_rate_hz: float,
    rng: np.random.Generator,
    **settings: Any,
) -> PiecewiseSignal:
    """The samples of `simulate`, in little memory. The payloads are gone through several times."""

    def symbols() -> Iterator[tuple[Samples, Rest | None]]:
        if link.bursts:
            yield from ((transmissions(link, [payload])[0], None) for payload in payloads)
        else:
            yield head, rest

    if not link.bursts:
        head, head_blocks, blocks = np.zeros(0, np.complex64), 0, stream_blocks(link, payloads)
        while len(head) < _HELD_SYMBOLS and (block := next(blocks, None)) is not None:
            head, head_blocks = np.append(head, block), head_blocks + 1
        rest_symbols = sum(map(len, blocks))
        rest = Rest(rest_symbols, lambda: islice(stream_blocks(link, payloads), head_blocks, None))
    air = _Air(link, sample_rate_hz, ebn0_db, settings, is_held=not link.bursts)
    sent, count = air.placed(symbols, longest_frame_symbols(link, payloads), rng)
    clock, later = SampleClock(count, sample_rate_hz, PIECE_SAMPLES), deepcopy(rng)
    return PiecewiseSignal(count, lambda: (samples for samples, _ in air.received(sent, clock, deepcopy(later))))


class _Air:
    """Each step draws all that it needs before the next one begins, so a seed's signal is the same in any pieces."""

    def __init__(
        self, link: Link, sample_rate_hz: float, ebn0_db: float, settings: dict[str, Any], is_held: bool
    ) -> None:
        self._link, self._sample_rate_hz, self._is_held = link, sample_rate_hz, is_held
        self._impairments, self._fixed = _impairments_and_fixed(link, sample_rate_hz, settings)
        self._first_delay_symbols = self._fixed.pop("delay_symbols", None)
        if math.isnan(ebn0_db) or ebn0_db < -100:
            raise CodesyncError(f"Eb/N0 is {ebn0_db:g} dB; give a level above -100")
        self.esn0_db = ebn0_db + 10 * math.log10(framer_of(link).payload_bits_per_symbol)

    def placed(
        self,
        symbols: Callable[[], Iterable[tuple[Samples, Rest | None]]],
        longest_symbols: float,
        rng: np.random.Generator,
        gap_symbols: tuple[float, float] | None = None,
        level_spread_db: float = 0.0,
    ) -> tuple[Sent, int]:
        """The transmissions, and how many samples hold them."""
        gaps, first_delay = gap_symbols or (0.25 * longest_symbols, longest_symbols), rng.uniform(*_DELAY_RANGE_SYMBOLS)
        if self._first_delay_symbols is not None:
            first_delay = self._first_delay_symbols - sum(each.lead_symbols for each in self._impairments)

        def place(rng: np.random.Generator) -> Iterator[Transmission]:
            delay_symbols = first_delay
            for head, rest in symbols():
                offsets = self._draw(delay_symbols, len(head) + (rest.symbol_count if rest else 0), rng)
                yield (each := Transmission(head, offsets, 10 ** (rng.uniform(0, level_spread_db) / 20), rest=rest))
                delay_symbols = each.end_symbols + rng.uniform(*gaps)

        sent = Redrawn(place, rng, self._is_held)
        changes = [each.change for each in self._impairments if type(each).change is not Impairment.change]
        for change in [_start_subcarrier] * framer_of(self._link).waveform.has_carrier + changes:
            sent = Redrawn(partial(change, sent, self._draw), rng, self._is_held)
        end_symbols = (sent.last.end_symbols if sent else first_delay) + PULSE_TAIL_SYMBOLS + _TRAILING_SYMBOLS
        return sent, int(end_symbols * (self._sample_rate_hz / self._link.point_rate))

    def received(
        self, sent: Sent, clock: SampleClock, rng: np.random.Generator, channel: OwnChannel | None = None
    ) -> Iterator[tuple[Samples, Samples | None]]:
        """Each piece's samples, and its gains."""
        link, rate_hz = self._link, self._sample_rate_hz
        series = [gains for each in self._impairments if sent and (gains := each.gains(sent, clock, rng)) is not None]
        data_share = 1.0 if is_symbol_spaced(link, rate_hz) else framer_of(link).waveform.data_share
        noise_level = np.float32(math.sqrt(data_share * (rate_hz / link.point_rate) / 2) * 10 ** (-self.esn0_db / 20))
        for samples, *factors in zip(mixed(link, rate_hz, sent, clock.pieces()), *series, strict=True):
            if (product := reduce(operator.mul, factors) if factors else None) is not None:
                samples *= product
            if channel is not None:
                samples = _through(channel, samples, rate_hz, rng)
            samples += rng.standard_normal(2 * len(samples), np.float32).view(np.complex64) * noise_level
            yield samples, product

    def _draw(self, delay_symbols: float, symbol_count: int, rng: np.random.Generator) -> Offsets:
        return replace(draw_offsets(self._link, self._sample_rate_hz, delay_symbols, symbol_count, rng), **self._fixed)


def _start_subcarrier(sent: Sent, draw: DrawOffsets, rng: np.random.Generator) -> Iterable[Transmission]:
    return (replace(each, origin_symbols=rng.uniform()) for each in sent)


def sent_symbol_count(link: Link, frame_count: int, sample_rate_hz: float, resolved: dict[str, Any]) -> float:
    """With any filler, and without the gaps. Raises if an impairment cannot work on the link."""
    added = sum(each.lead_symbols + each.trail_symbols for each in make_impairments(link, sample_rate_hz, resolved))
    added += link.preamble_bits
    return frame_count * framer_of(link).frame_symbols + added * (frame_count if link.bursts else 1)


def _impairments_and_fixed(
    link: Link, sample_rate_hz: float, settings: dict[str, Any]
) -> tuple[list[Impairment], dict[str, Any]]:
    """The drift is a field of `Offsets` too, but its impairment decides what is left of it."""
    offset_names = {field.name for field in fields(Offsets)} - {"drift_hz_per_s"}
    padding, settings = split_padding(settings)
    if padding:
        raise CodesyncError(f"simulate sends the payloads as they are; give {min(padding)} to random_payloads")
    fixed = {key: settings.pop(key) for key in offset_names & set(settings)}
    impairments = make_impairments(link, sample_rate_hz, resolve(settings))
    for impairment in impairments:
        fixed |= impairment.fixed_offsets
    return impairments, fixed


def _through(channel: OwnChannel, samples: Samples, sample_rate_hz: float, rng: np.random.Generator) -> Samples:
    try:
        inspect.signature(channel).bind(samples, sample_rate_hz, rng)
    except TypeError:
        raise CodesyncError("the channel cannot be called; give a function of (samples, sample_rate_hz, rng)") from None
    changed = np.asarray(channel(samples, sample_rate_hz, rng))
    if changed.shape != samples.shape or changed.dtype.kind not in "fc":
        raise CodesyncError(
            f"the channel gave the shape {changed.shape} and the type {changed.dtype}; give {samples.shape} samples"
        )
    return changed.astype(np.complex64)
