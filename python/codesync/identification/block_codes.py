"""Which turbo or LDPC code of CCSDS a signal may have: by its marker, what recurs, its length, or a screen."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, SoftBits
from ..codes.block_code import SlidingRead
from ..codes.line import randomizer_bits
from ..codes.spec import parse_code
from ..link.description import framer_of
from ..link.framers.frame_code import least_esn0
from ..link.framers.markers import marker_bits
from ..receiver.front_end import run_front_end
from ..receiver.planning import make_plan
from ..sync.levels import blind_levels
from ..sync.marker_correlation import correlate_marker
from ..waveforms.table import Waveform, usual_waveform
from .budget import Budget
from .facts import Facts
from .outer import RANDOMIZERS
from .recurrence import folded, marker_text, recurrence
from .sighting import Sighting

_SPAN_BITS = 135_000  # the longest frame, two and a half times
_FEWEST_MARKER_SYMBOLS = 16
_PAIRED_MARKER_NATS, _CLEAR_MARKER_NATS, _SURE_MARKER_NATS = -1.0, 7.0, 40.0  # over what chance gives once
_MOST_PEAKS, _MOST_CODES = 64, 3
_MARKER_LENGTHS = (16, 24, 32, 40, 48, 56, 64, 96, 128, 192, 256)
_LONGEST_SCREENED_BITS, _DECODED_DELAYS, _LEAST_SCREENED_NATS = 8192, 16, 25.0
_EDGE_BITS = 24  # by which noise can move the end of what recurs
_MOST_STARTS, _TRIAL_ITERATIONS, _LEAST_WORD_NATS_PER_BIT = 8, 8, 0.03


class _Code(NamedTuple):
    name: str
    bit_count: int


@cache
def _codes() -> list[_Code]:
    """Their lengths are worked out here, since building them all would take seconds."""
    codes = [_Code(f"turbo:ccsds:{k}:1/{n}", n * (k + 4)) for k in (8920, 1784, 3568, 7136) for n in (2, 3, 4, 6)]
    codes += [_Code(f"ldpc:ar4ja:{k}:{n}/{n + 1}", k * (n + 1) // n) for k in (1024, 4096, 16384) for n in (1, 2, 4)]
    return [*codes, _Code("ldpc:c2", 8160), *(_Code(f"ldpc:tc:{n}", n) for n in (128, 256, 512))]


def _guesses(modulation: str, code: str, marker: str, evidence: str, bursts: bool) -> Facts:
    facts = Facts()
    facts.state("modulation", modulation, "likely", evidence)
    facts.state("code", code, "likely", evidence)
    facts.state("marker", marker, "likely", evidence)
    if bursts:
        facts.state("bursts", True, "likely", "the level falls between frames")
    return facts


def by_marker(sighting: Sighting, modulation: str, budget: Budget) -> Iterator[Facts]:
    """A standard marker needs no carrier phase, and its spacing or its burst's length names the code."""
    budget.begin(f"seeking the markers of turbo and LDPC codes in {modulation.upper()}")
    link = sighting.link(modulation=modulation, code="ldpc:tc:512")
    waveform, freq = framer_of(link).waveform, 0.0
    if waveform.has_carrier or waveform.keys_frequency or sighting.holds_symbols:
        if not sighting.symbols:
            return
        waveform, rate, filtered = waveform.at_symbol_rate(), 1, np.concatenate(sighting.symbols)[:_SPAN_BITS]
    else:
        cutout, symbols = sighting.cutout, _SPAN_BITS / waveform.bits_per_symbol
        first, stop = max(sighting.times, key=lambda each: each[1] - each[0])
        cutout = cutout.around((first + stop) / 2 * len(cutout.samples), symbols * cutout.rate_hz / link.point_rate)
        plan = make_plan(link, cutout.rate_hz)
        baseband, rate, freq = run_front_end(plan, cutout.samples), 2, plan.ranges.max_freq
        positions = np.arange(0, len(baseband), plan.samples_per_symbol / 2)
        filtered = waveform.pulse.matched_filter(plan.samples_per_symbol).sample(baseband, positions)
    bits, found = waveform.bits_per_symbol, []
    markers = {marker_text(marker_bits("ccsds", each.name)): None for each in _codes()}
    for text in markers:
        budget.check()
        marker = marker_bits(text, "")
        if len(marker) < _FEWEST_MARKER_SYMBOLS * bits:
            continue
        starts, leads = _peaks(filtered, rate, waveform, marker, freq)
        own = [each for each in _codes() if marker_text(marker_bits("ccsds", each.name)) == text]
        for code in _codes() if len(marker) <= 64 else own:
            name, period = "ccsds" if code in own else text, -(-(code.bit_count + len(marker)) // bits)
            gaps = np.abs(np.abs(starts[:, None] - starts) - period) < 1 + 3 * sighting.clock_error * period
            is_paired, is_clear = gaps.any(axis=1), leads > _CLEAR_MARKER_NATS
            # Data that repeat themselves look like a marker in many places.
            if is_clear.sum() > 2 + 2 * len(filtered) / rate / period:
                continue
            if (nats := float(leads[is_paired].sum())) > _CLEAR_MARKER_NATS and 2 * is_paired.sum() >= is_clear.sum():
                evidence = f"its marker comes {is_paired.sum()} times, every {period} symbols"
                found.append((True, nats, guess := _guesses(modulation, code.name, name, evidence, False)))
                if nats > _SURE_MARKER_NATS:
                    guess.state("frame_bits", period * bits, "sure", "from marker to marker")
            elif (
                code in own
                and is_clear.any()
                and not sighting.is_dull
                and (misfit := sighting.length_misfit(period, sighting.is_bursts)) < 1
            ):
                guess = _guesses(modulation, code.name, name, "its marker, and the signal's length", sighting.is_bursts)
                found.append((False, float(leads.max()) - misfit, guess))
    found.sort(key=lambda each: each[:2], reverse=True)
    yield from (each[2] for each in found[:_MOST_CODES] if each[0] == found[0][0] and each[1] > found[0][1] / 2)


def _peaks(
    filtered: np.ndarray, rate: int, waveform: Waveform, marker: np.ndarray, freq: float
) -> tuple[Floats, Floats]:
    """Their places in symbols, and by how much they pass chance."""
    from scipy.ndimage import maximum_filter1d

    if len(filtered) <= len(marker) * rate:
        return np.zeros(0), np.zeros(0)
    symbols = waveform.map(marker[: len(marker) - len(marker) % waveform.bits_per_symbol])
    peaks = correlate_marker(filtered, rate, symbols, waveform, freq)
    # Data on one axis look like a marker as often as noise of twice their power would.
    leads = peaks.scores[: -len(symbols) * rate] * waveform.dimensions / 2 - np.log(len(filtered) * peaks.tries)
    (places,) = np.nonzero((leads > _PAIRED_MARKER_NATS) & (leads == maximum_filter1d(leads, 4 * rate + 1)))
    places = places[np.argsort(-leads[places])[:_MOST_PEAKS]]
    return places / rate, leads[places]


def by_length(sighting: Sighting, modulations: tuple[str, ...]) -> Iterator[Facts]:
    """For bursts with no marker."""
    found = []
    for modulation, code in product(modulations, _codes()):
        bits = usual_waveform(modulation).bits_per_symbol
        if (misfit := sighting.length_misfit(code.bit_count // bits)) < 1:
            found.append((misfit + modulations.index(modulation) / 4, modulation, code.name))
    for _, modulation, name in sorted(found)[:_MOST_CODES]:
        yield _guesses(modulation, name, "none", "the length of a burst", True)


def by_recurrence(sighting: Sighting, modulation: str, budget: Budget) -> Iterator[Facts]:
    """For a marker that is no standard's. The code's evidence says where it ends, and which way up it is."""
    budget.begin("seeking bits that recur a codeword apart")
    waveform = usual_waveform(modulation).at_symbol_rate()
    symbols, bits = sighting.symbols[0], waveform.bits_per_symbol
    esn0 = blind_levels(waveform.constellation, symbols)[1]
    frames = {
        (code, length): -(-(code.bit_count + length) // bits) * bits
        for code, length in product(_codes(), _MARKER_LENGTHS)
    }
    if not (run := recurrence(waveform.demap(symbols, esn0), set(frames.values()), budget)):
        return
    readings = [waveform.demap(waveform.reoriented(symbols, *way), esn0) for way in waveform.orientations]
    found = []
    for (code, length), period in frames.items():
        if period == run.period and abs(length - (run.stop - run.first)) < max(_EDGE_BITS, length / 2):
            budget.begin(f"weighing {code.name}")
            starts = [each + length for each in run.windows(length, _MOST_STARTS)]
            found.append((*_best_word(readings, code, starts, period), code, length))
            sighting.code_evidence[code.name] = max(found[-1][0], 0.0)
    if found and (best := max(found))[0] > _LEAST_WORD_NATS_PER_BIT:
        _, reading, start, randomizer, code, length = best
        sums = folded(readings[reading], start - length, length, run.period)
        guess = _guesses(modulation, code.name, marker_text(sums > 0), f"bits recur every {run.period}", False)
        guess.state("randomizer", randomizer, "likely", "the code's evidence")
        yield guess


def by_screen(sighting: Sighting, modulation: str, budget: Budget, as_burst: bool = False) -> Iterator[Facts]:
    """With no marker to go by, a code is screened at every delay, and its best delays are decoded.

    That costs its length squared in a stream, so there only the short codes are tried. A burst leaves few delays.
    """
    waveform = usual_waveform(modulation).at_symbol_rate()
    bits, esn0_db = waveform.bits_per_symbol, sighting.facts.value("esn0_db", 0.0)
    for code in sorted(_codes(), key=lambda each: each.bit_count):
        count, length = code.bit_count, 2 * code.bit_count // bits
        symbols = sighting.symbols[0][max(len(sighting.symbols[0]) - length, 0) // 2 :][:length]
        fits = sighting.length_misfit(count / bits) < 1 if as_burst else count <= _LONGEST_SCREENED_BITS
        symbols = np.pad(symbols, _EDGE_BITS * 4) if as_burst else symbols
        if not fits or len(symbols) * bits < count:
            continue
        budget.begin(f"screening {code.name} at every delay")
        decoder, esn0 = parse_code(code.name), blind_levels(waveform.constellation, symbols)[1]
        if esn0_db < 10 * math.log10(least_esn0(waveform, decoder.message_bits / count)):
            continue
        rows = np.stack([waveform.demap(waveform.reoriented(symbols, *way), esn0) for way in waveform.orientations])
        for randomizer in RANDOMIZERS[: 2 + as_burst]:
            signs = _signs(randomizer, count)
            read = SlidingRead(
                np.arange(count), (signs < 0).astype(np.uint8), bits, (rows.shape[1] - count) // bits + 1
            )
            best = np.unravel_index(
                np.argsort(-decoder.screen(rows, read), axis=None)[:_DECODED_DELAYS], (len(rows), read.delays)
            )
            words = np.stack([rows[row, delay * bits :][:count] for row, delay in zip(*best, strict=True)])
            nats = float(decoder.decode(words * signs, iterations=_TRIAL_ITERATIONS).evidence.max())
            sighting.code_evidence[code.name] = max(nats / count, sighting.code_evidence.get(code.name, 0.0))
            if nats > max(_LEAST_WORD_NATS_PER_BIT * count, _LEAST_SCREENED_NATS):
                guess = _guesses(
                    modulation, code.name, "none", f"{nats:.0f} nats of evidence", sighting.is_bursts or as_burst
                )
                guess.state("randomizer", randomizer, "likely", "the code's evidence")
                yield guess


def _best_word(readings: list[SoftBits], code: _Code, starts: list[int], period: int) -> tuple[float, int, int, str]:
    """Its evidence for each bit, and the reading, the start and the randomizer that give it, in a middle frame."""
    decoder, count, best = parse_code(code.name), code.bit_count, (-math.inf, 0, 0, "none")
    for start in starts:
        start = start % period + period * (max(len(readings[0]) - start % period - count, 0) // period // 2)
        tries = list(product(range(len(readings)), RANDOMIZERS))
        rows = [np.pad(readings[reading][start:], (0, count))[:count] * _signs(name, count) for reading, name in tries]
        evidence = decoder.decode(np.stack(rows), iterations=_TRIAL_ITERATIONS).evidence / count
        reading, randomizer = tries[int(evidence.argmax())]
        if (best := max(best, (float(evidence.max()), reading, start, randomizer)))[0] > _LEAST_WORD_NATS_PER_BIT:
            break
    return best


def _signs(randomizer: str, count: int) -> SoftBits:
    return (
        np.ones(count, np.float32)
        if randomizer == "none"
        else 1 - 2 * randomizer_bits(randomizer, count).astype(np.float32)
    )
