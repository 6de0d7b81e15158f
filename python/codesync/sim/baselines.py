"""Receivers that are told some or all of the truth, to measure ours against on the same noise.

With a block code they keep the decoder's decision on every frame, whether or not a check would pass it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Samples, SoftBits
from ..errors import CodesyncError
from ..link.description import Link, block_framing_of, framing_of, stream_framing_of
from ..link.framing import BlockFraming
from ..link.search_range import is_symbol_spaced
from ..link.transmitter import transmissions
from ..modulation.demapping import demap
from ..modulation.rails import combine
from ..receiver.convolutional.deframer import Deframer
from ..receiver.convolutional.search import ConcatenatedSearch
from ..receiver.convolutional.span import Demodulated
from ..receiver.frame import Detection
from ..receiver.framed.model import FrameModel
from ..receiver.outer_check import check_block
from ..receiver.pipeline import blind_hints, run_front_end
from ..receiver.plan import Plan, make_plan
from ..sync.ambiguity.levels import fit_level
from ..sync.hints import SHORTEST_SEGMENT_SYMBOLS, hints_at
from ..sync.placement import Placement
from ..sync.sampler import SymbolSampler
from .channel import Simulation
from .trial import Decision, Trial, true_placement

_BATCH = 16
_STREAM_MARGIN_SYMBOLS = 32


def true_placements(link: Link, simulation: Simulation, sample_rate_hz: float) -> Iterator[Placement]:
    count = block_framing_of(link).frame_symbols
    return (true_placement(link, offsets, count, sample_rate_hz) for offsets in simulation.offsets)


def sampler_for(link: Link, sample_rate_hz: float) -> SymbolSampler:
    samples_per_symbol = 1 if is_symbol_spaced(link, sample_rate_hz) else sample_rate_hz / link.sym_rate
    return SymbolSampler(framing_of(link).modulation, samples_per_symbol, link.rolloff)


def payload_of(framing: BlockFraming, message: SoftBits) -> bytes:
    bits = check_block(framing, message[: framing.block_bits]).bits ^ framing.randomizer
    return np.packbits(bits)[: framing.payload_bytes].tobytes()


def decode_placed(link: Link, symbols: Sequence[Samples], esn0: float | Floats) -> list[bytes]:
    """The decoder's decision on each frame of unit amplitude. Es/N0 is one for all, or one a frame."""
    framing, each_esn0 = block_framing_of(link), np.broadcast_to(esn0, len(symbols))[:, None]
    payloads = []
    for first in range(0, len(symbols), _BATCH):
        part = slice(first, first + _BATCH)
        soft = demap(framing.modulation, np.stack(symbols[part]), each_esn0[part])
        payloads += [payload_of(framing, message) for message in framing.frame_code.decode(soft).message]
    return payloads


def decode_at_blind_levels(link: Link, symbols: Sequence[Samples]) -> list[bytes]:
    levels = [fit_level(block_framing_of(link).frame_code, each) for each in symbols]
    scaled = [level.scale(each) for level, each in zip(levels, symbols, strict=True)]
    return decode_placed(link, scaled, np.array([level.esn0 for level in levels]))


def perfect_payloads(link: Link, simulation: Simulation, sample_rate_hz: float) -> list[bytes]:
    """`perfect`, for a block code and a bare simulation."""
    sampler = sampler_for(link, sample_rate_hz)
    symbols = [
        combine(placement.rails(sampler, simulation.samples))[0]
        for placement in true_placements(link, simulation, sample_rate_hz)
    ]
    return decode_placed(link, symbols, 10 ** (simulation.esn0_db / 10))


def perfect(trial: Trial) -> list[Decision]:
    """Told every frame's start, clock and carrier, and the noise level. Not told any phase noise.

    A convolutional stream's true symbols go to the receiver's own deframer, which finds the markers.
    """
    link = trial.link
    if isinstance(framing_of(link), BlockFraming):
        return list(map(Decision.at, trial.truths, perfect_payloads(link, trial.simulation, trial.sample_rate_hz)))
    count = len(transmissions(link, trial.payloads)[0]) + 2 * _STREAM_MARGIN_SYMBOLS
    offsets = trial.simulation.offsets[0].later(-_STREAM_MARGIN_SYMBOLS, link.sym_rate)
    stream = true_placement(link, offsets, count, trial.sample_rate_hz)
    rails = stream.rails(sampler_for(link, trial.sample_rate_hz), trial.simulation.samples)[0]
    signal = Demodulated(rails, np.full(count, trial.esn0, np.float32), stream.positions, stream.carrier_rad)
    deframer = Deframer(stream_framing_of(link), max(int(stream.period_samples), 1), refine=False)
    return [Decision(found.payload, found.start_sample) for found in deframer.find(signal, [])]


def classical(trial: Trial) -> list[Decision]:
    """Blind sync with no help from the code: the best line of the blind estimator on each frame's own span.

    Levels are blind too. It is told the whole-symbol start, the rotation and the spectrum sense, as a free preamble
    would tell it. A convolutional stream is followed across frames, and the deframer resolves those three.
    """
    if not isinstance(framing_of(trial.link), BlockFraming):
        return _classical_stream(trial)
    placements, symbols = classical_sync(trial)
    return list(map(Decision.at, placements, decode_at_blind_levels(trial.link, symbols)))


def check_classical(link: Link) -> None:
    if framing_of(link).frame_symbols < SHORTEST_SEGMENT_SYMBOLS:
        raise CodesyncError(f"blind sync needs frames of {SHORTEST_SEGMENT_SYMBOLS} symbols; choose a longer code")


def classical_sync(trial: Trial) -> tuple[list[Placement], list[Samples]]:
    """Where `classical` places each frame of a block code, and the symbols that it finds there."""
    placements = [
        _told_the_ambiguities(trial, *pair) for pair in zip(blind_placements(trial), trial.truths, strict=True)
    ]
    sampler = sampler_for(trial.link, trial.sample_rate_hz)
    return placements, [combine(each.rails(sampler, trial.simulation.samples))[0] for each in placements]


def blind_placements(trial: Trial) -> Iterator[Placement]:
    """Right at best to within whole symbols, a rotation and the spectrum sense."""
    plan = make_plan(trial.link, trial.sample_rate_hz)
    model, estimator, baseband = FrameModel(plan), plan.blind_estimator(), run_front_end(plan, trial.simulation.samples)
    nominal = plan.samples_per_symbol
    for truth in trial.truths:
        first = round(truth.start_sample * trial.link.sym_rate / trial.sample_rate_hz) * nominal
        segment = baseband[first : first + model.frame_samples]
        hints = hints_at(first + len(segment) // 2, estimator.estimate(segment, 1))
        if not hints:
            yield _in_input(plan, Placement(model.symbol_count, first + len(segment) / 2, nominal, 0, 0, 0, False))
            continue
        hint = hints[0]
        period = 1 / (1 + hint.clock_error) if model.clock_matters else 1.0
        centre = Placement(
            model.symbol_count, hint.sample, nominal * period, hint.phase_rad, hint.freq * period, hint.drift, False
        )
        yield _in_input(plan, centre.moved(hint.timing_symbols - (model.symbol_count - 1) % 2 / 2))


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
    modulation = framing_of(trial.link).modulation
    # With OQPSK a quarter turn and half a symbol look alike.
    step_symbols, step_rad = 0.5 if modulation.offset_quadrature else 1.0, 2 * np.pi / modulation.symmetry
    steps = round((truth.middle_sample - blind.middle_sample) / blind.period_samples / step_symbols)
    blind = blind.moved(steps * step_symbols)
    phase_rad = truth.phase_rad + math.remainder(blind.phase_rad - truth.phase_rad, step_rad)
    return replace(blind, phase_rad=phase_rad, inverted_spectrum=truth.inverted_spectrum)


def _classical_stream(trial: Trial) -> list[Decision]:
    plan = make_plan(trial.link, trial.sample_rate_hz)
    baseband = run_front_end(plan, trial.simulation.samples)
    scale, center = trial.sample_rate_hz / plan.rate_hz, plan.search.center_hz / trial.link.sym_rate
    return [
        Decision(found.payload, scale * found.start_sample, freq=center + found.freq)
        for found in _BlindStreamSearch(plan).find(baseband, 0, blind_hints(plan, baseband), -math.inf)
    ]


class _BlindStreamSearch(ConcatenatedSearch):
    """Our receiver's blind stages, with nothing fed back from the decoder."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._deframer = Deframer(self._framing, plan.samples_per_symbol, refine=False)

    def _fill_gaps(self, *_: object) -> Iterator[Detection]:
        return iter(())
