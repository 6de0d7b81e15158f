"""Receivers that are told some or all of the truth, to measure ours against on the same noise.

With a block code they keep the decoder's decision on every frame, whether or not a check would pass it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples, SoftBits
from ..channel.placement import Placement
from ..errors import CodesyncError
from ..link.description import Link, codeword_of, framer_of, marked_stream_of
from ..link.framers.codeword import Codeword
from ..link.transmitter import transmissions
from ..receiver.acquirers.acquirer import Slice, blind_hints
from ..receiver.acquirers.hints import HintAcquirer
from ..receiver.acquirers.interleaved import InterleavedAcquirer
from ..receiver.engine.verify import check_block
from ..receiver.front_end import run_front_end
from ..receiver.plan import Plan
from ..receiver.planning import make_plan
from ..receiver.stream.deinterleaver import whole_stream_frames
from ..receiver.stream.span import Demodulated
from ..receiver.symbols import SymbolDecoder
from ..sync.hints import SHORTEST_SEGMENT_SYMBOLS, hints_at
from .channel import Simulation
from .known_channel import KnownChannel, baseband_of
from .known_echoes import can_equalize, equalized_message
from .trial import Decision, Trial, true_placement

_BATCH = 16
_STREAM_MARGIN_SYMBOLS = 32


def true_placements(link: Link, simulation: Simulation, sample_rate_hz: float) -> Iterator[Placement]:
    count = codeword_of(link).frame_symbols
    return (true_placement(link, offsets, count, sample_rate_hz) for offsets in simulation.offsets)


def payload_of(framer: Codeword, message: SoftBits) -> bytes:
    bits = check_block(framer, message[: framer.block_bits]).bits ^ framer.randomizer
    return np.packbits(bits)[: framer.payload_bytes].tobytes()


def decode_placed(link: Link, symbols: Sequence[Samples], esn0: ArrayLike) -> list[bytes]:
    """The decoder's decision on each frame of unit amplitude. Es/N0 is one for all, one a frame or one a symbol."""
    framer, each_esn0 = codeword_of(link), np.asarray(esn0)
    if each_esn0.ndim < 2:
        each_esn0 = np.broadcast_to(each_esn0, len(symbols))[:, None]
    payloads = []
    for first in range(0, len(symbols), _BATCH):
        part = slice(first, first + _BATCH)
        soft = framer.waveform.demap(np.stack(symbols[part]), each_esn0[part])
        payloads += [payload_of(framer, message) for message in framer.frame_code.decode(soft).message]
    return payloads


def decode_at_blind_levels(link: Link, symbols: Sequence[Samples]) -> list[bytes]:
    channels = list(map(SymbolDecoder(link).channel, symbols))
    return decode_placed(
        link, [each.symbols[0] for each in channels], np.array([each.esn0.item() for each in channels])
    )


def perfect_payloads(link: Link, simulation: Simulation, sample_rate_hz: float) -> list[bytes]:
    """`perfect`, for a block code and a bare simulation."""
    channel = KnownChannel(link, simulation, sample_rate_hz)
    sent = simulation.transmissions if link.bursts else repeat(simulation.transmissions[0])
    frames = list(zip(true_placements(link, simulation, sample_rate_hz), sent, strict=False))
    if can_equalize(channel):
        framer = codeword_of(link)
        return [payload_of(framer, equalized_message(framer.frame_code, channel, *frame)) for frame in frames]
    readings = [channel.read(*frame) for frame in frames]
    symbols = [channel.baseband.waveform.combine(rails) for rails, _ in readings]
    return decode_placed(link, symbols, [esn0 for _, esn0 in readings])


def perfect(trial: Trial) -> list[Decision]:
    """Told every frame's start, clock and carrier, the complex gain at each symbol, and the noise level.

    It equalizes echoes with the true taps where it can, and otherwise gives the matched-filter bound.

    A convolutional stream's true symbols go to the receiver's own deframer, which finds the markers.
    """
    link = trial.link
    if isinstance(framer_of(link), Codeword):
        return list(map(Decision.at, trial.truths, perfect_payloads(link, trial.simulation, trial.sample_rate_hz)))
    count = len(transmissions(link, trial.payloads)[0]) + 2 * _STREAM_MARGIN_SYMBOLS
    offsets = trial.simulation.offsets[0].later(-_STREAM_MARGIN_SYMBOLS, link.point_rate)
    stream = true_placement(link, offsets, count, trial.sample_rate_hz)
    channel = KnownChannel(link, trial.simulation, trial.sample_rate_hz)
    signal = Demodulated(*channel.read(stream, trial.simulation.transmissions[0]), stream.positions, stream.carrier_rad)
    framer = marked_stream_of(link).on(channel.baseband.waveform)
    found = whole_stream_frames(framer, max(int(stream.period_samples), 1), signal)
    return [Decision(each.payload, each.start_sample) for each in found]


def classical(trial: Trial) -> list[Decision]:
    """Blind sync with no help from the code: the best line of the blind estimator on each frame's own span.

    Levels are blind too. It is told the whole-symbol start, the rotation and the spectrum sense, as a free preamble
    would tell it. A convolutional stream is followed across frames, and the deframer resolves those three.
    """
    if not isinstance(framer_of(trial.link), Codeword):
        return _classical_stream(trial)
    placements, symbols = classical_sync(trial)
    return list(map(Decision.at, placements, decode_at_blind_levels(trial.link, symbols)))


def check_classical(link: Link) -> None:
    if framer_of(link).frame_symbols < SHORTEST_SEGMENT_SYMBOLS:
        raise CodesyncError(f"blind sync needs frames of {SHORTEST_SEGMENT_SYMBOLS} symbols; choose a longer code")


def classical_sync(trial: Trial) -> tuple[list[Placement], list[Samples]]:
    """Where `classical` places each frame of a block code, and the symbols that it finds there."""
    placements = [
        _told_the_ambiguities(trial, *pair) for pair in zip(blind_placements(trial), trial.truths, strict=True)
    ]
    return placements, list(map(baseband_of(trial.link, trial.simulation, trial.sample_rate_hz).symbols, placements))


def blind_placements(trial: Trial) -> Iterator[Placement]:
    """Right at best to within whole symbols, a rotation and the spectrum sense."""
    plan = make_plan(trial.link, trial.sample_rate_hz)
    ranges, estimator, baseband = plan.ranges, plan.blind_estimator, run_front_end(plan, trial.simulation.samples)
    nominal = plan.samples_per_symbol
    for truth in trial.truths:
        first = round(truth.start_sample * trial.link.point_rate / trial.sample_rate_hz) * nominal
        segment = baseband[first : first + ranges.symbol_count * nominal]
        hints = hints_at(first + len(segment) // 2, estimator.estimate(segment, 1))
        if not hints:
            yield _in_input(plan, Placement(ranges.symbol_count, first + len(segment) / 2, nominal, 0, 0, 0, False))
            continue
        hint = hints[0]
        period = 1 / (1 + hint.clock_error) if ranges.clock_matters else 1.0
        centre = Placement(
            ranges.symbol_count, hint.sample, nominal * period, hint.phase_rad, hint.freq * period, hint.drift, False
        )
        yield _in_input(plan, centre.moved(hint.timing_symbols - (ranges.symbol_count - 1) % 2 / 2))


def _in_input(plan: Plan, placement: Placement) -> Placement:
    """From the front end's samples to those that it was given."""
    middle_s, period_s = placement.middle_sample / plan.rate_hz, placement.period_samples / plan.rate_hz
    return replace(
        placement,
        middle_sample=middle_s * plan.input_rate_hz,
        period_samples=period_s * plan.input_rate_hz,
        phase_rad=placement.phase_rad + 2 * np.pi * plan.search.center_hz * middle_s,
        freq=placement.freq + plan.search.center_hz * period_s,
    )


def _told_the_ambiguities(trial: Trial, blind: Placement, truth: Placement) -> Placement:
    waveform = framer_of(trial.link).waveform
    # With OQPSK a quarter turn and half a symbol look alike.
    step_symbols, step_rad = 1 / len(waveform.rail_delays_symbols), 2 * np.pi / waveform.symmetry
    steps = round((truth.middle_sample - blind.middle_sample) / blind.period_samples / step_symbols)
    blind = blind.moved(steps * step_symbols)
    phase_rad = truth.phase_rad + math.remainder(blind.phase_rad - truth.phase_rad, step_rad)
    return replace(blind, phase_rad=phase_rad, inverted_spectrum=truth.inverted_spectrum)


def _classical_stream(trial: Trial) -> list[Decision]:
    plan = make_plan(trial.link, trial.sample_rate_hz)
    baseband = run_front_end(plan, trial.simulation.samples)
    scale, center = trial.sample_rate_hz / plan.rate_hz, plan.search.center_hz / trial.link.point_rate
    kind = HintAcquirer if InterleavedAcquirer.obstacle(plan) else InterleavedAcquirer
    acquirer = kind(replace(plan, window_samples=len(baseband) + 1), refines=False)
    return [
        Decision(found.payload, scale * found.start_sample, freq=center + found.freq)
        for found in acquirer.find(Slice(baseband, 0, blind_hints(plan, baseband)), None)[0]
    ]
