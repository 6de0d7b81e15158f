"""Reads a stream layer by layer: the K=7 code or none, the precoder, the marker, and the outer checks."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Bits, Samples, SoftBits
from ..codes.rails import RAIL_PRECODERS
from ..codes.spec import K7_CONVENTIONS
from ..errors import CodesyncError
from ..link.description import Link, marked_stream_of
from ..link.framers.marked_stream import MarkedStream
from ..link.framers.markers import is_irregular, marker_bits
from ..receiver.stream.node_sync import NodeSyncSearch
from ..sync.levels import blind_levels
from ..waveforms.table import usual_waveform
from .budget import Budget
from .facts import Facts, Sureness
from .outer import MOST_BLOCKS, RANDOMIZERS, Blocks, outer_facts, unchecked_facts
from .recurrence import Marks, Recurrence, folded, marker_text, marks_of, recurrence
from .sighting import Sighting

_RATES = ("3/4", "2/3", "5/6", "7/8")
_PUNCTURED = [f"conv:{name}:{rate}" for name in ("ccsds", "133,171", "171,-133", "-133,171") for rate in _RATES]
_PAIRED = (
    "conv:171,133:a0,b0,a2,b1",
    "conv:ccsds:per-rail",
    "conv:ccsds-uninverted:per-rail",
    "conv:ccsds:3/4:per-rail",
)
_G3RUH = "multiplicative:0x21:0:16"
_PRECODERS: list[dict[str, Any]] = [
    {"nrzm": False},
    {"nrzm": True},
    *({"nrzm": False, "differential": each} for each in RAIL_PRECODERS),
    *({"nrzm": each, "randomizer": _G3RUH} for each in (False, True)),
]
_GLANCE_SYMBOLS = 8192
_CLEAR_NATS_PER_BIT = 0.1  # a code at rate 1/2 has 0.35 at most, and one that it only resembles far less than 0
_LEAST_CODE_NATS, _SURE_CODE_NATS = 45.0, 100.0
_GLANCE_PLACEMENTS, _THOROUGH_READINGS = 6, 4
_MOST_RUNS, _MOST_BITS, _MOST_TIES = 8, 2**17, 4
_LONGEST_BLOCK_BYTES = 8 * 255
_MARKER_LENGTHS, _MOST_STARTS, _CUT_BITS = (32, 16, 24, 40, 48, 56, 64), 5, 10
_LONGEST_FIXED_BITS, _IDLE_PERIODS = 128, (1, 2, 4)
_FIXED_HEADER_BITS = 56  # so long a run is likelier the usual marker and a header
_UNCHECKED_NATS = 20.0
_LEAST_MARKS_NATS, _SURE_MARKS_NATS = 4.0, 25.0


class _Run(NamedTuple):
    nats: float
    channel: SoftBits
    inputs: SoftBits
    """Of the encoder."""


class StreamReader:
    """`prefer` holds fields that win a tie."""

    def __init__(self, sighting: Sighting, modulation: str, prefer: Mapping[str, Any], budget: Budget) -> None:
        self._sighting, self._modulation, self._prefer, self._budget = sighting, modulation, prefer, budget
        self.facts = Facts()
        """All that has shown so far."""

    def coded(self) -> bool:
        """Whether a K=7 code fits. It is then read as far as can be."""
        self._budget.begin("weighing the forms of the K=7 code")
        glances = [
            each[max(len(each) - _GLANCE_SYMBOLS, 0) // 2 :][:_GLANCE_SYMBOLS] for each in self._sighting.symbols
        ]
        glances = glances[: max(_GLANCE_SYMBOLS // len(glances[0]), 1)]
        fits, bit_count = {}, sum(map(len, glances))
        for code in dict.fromkeys([self._prefer.get("code"), *K7_CONVENTIONS, *_PUNCTURED, *_PAIRED]):
            if isinstance(code, str) and code != "none" and (framer := self._framer(code=code)):
                nats = sum(max((run.nats for run in self._runs(framer, [each])), default=0.0) for each in glances)
                fits[code], per_bit = nats, nats / bit_count / framer.waveform.bits_per_symbol
                self._sighting.code_evidence[code] = max(per_bit, self._sighting.code_evidence.get(code, 0.0))
                if code == K7_CONVENTIONS[-1] and max(self._sighting.code_evidence.values()) > _CLEAR_NATS_PER_BIT:
                    break
        if (most := max(fits.values(), default=0.0)) < _LEAST_CODE_NATS:
            return False
        tied = [name for name, nats in fits.items() if nats > 0.99 * most]
        first = None
        # Tied codes may differ by a pattern in the data, so a known marker is sought under all of them first.
        for seeks_any, code in product((False, True), tied[:_MOST_TIES]):
            self.facts, others = Facts(), [each for each in tied if each != code]
            evidence = f"{most:.0f} nats of evidence" + "".join(f"; {each} fits as well" for each in others[:1])
            sureness: Sureness = "open" if others else "sure" if most > _SURE_CODE_NATS else "likely"
            self.facts.state("code", code, sureness, evidence)
            if self._read(code, seeks_any):
                return True
            if seeks_any and self._sighting.is_dull:  # An idle pattern is a codeword.
                self.facts = Facts()
                return False
            if seeks_any and not (first and _is_checked(first) >= self.is_checked):
                first = self.facts
        self.facts = first or Facts()
        return True

    @property
    def is_checked(self) -> bool:
        return _is_checked(self.facts)

    def uncoded(self) -> bool:
        """Whether frames with no inner code show."""
        self._read("none", seeks_any=True)
        if "marker" in self.facts:
            if self.is_checked:
                self.facts.state("code", "none", "sure", "the checks hold on the bits as they come")
            else:  # What was taken for a payload may be a codeword.
                self.facts = Facts({name: self.facts[name] for name in ("marker", "frame_bits") if name in self.facts})
        return "marker" in self.facts

    def _framer(self, **fields: Any) -> MarkedStream | None:
        """Uncoded bits with no precoder are read as a stream too."""
        is_plain = fields["code"] == "none" and not (fields.get("nrzm") or "differential" in fields)
        with suppress(CodesyncError):
            extra: dict[str, Any] = {"subcarrier_hz": 96e3} if self._modulation == "pm-subcarrier" else {}
            link = Link(modulation=self._modulation, **extra, **{**fields, "nrzm": fields.get("nrzm") or is_plain})
            framer = marked_stream_of(link)
            return framer.on(framer.waveform.at_symbol_rate()) if self._sighting.holds_symbols else framer
        return None

    def _runs(self, framer: MarkedStream, symbol_rows: list[Samples]) -> list[_Run]:
        search, waveform, code, found = NodeSyncSearch(framer), framer.waveform, framer.code, list[_Run]()
        for symbols in symbol_rows:
            self._budget.check()
            symbols = symbols[: _MOST_BITS * code.period_bits // code.period_steps // waveform.bits_per_symbol]
            esn0, has_parity = blind_levels(waveform.constellation, symbols)[1], code.period_bits > code.period_steps
            for run in search.runs(symbols, esn0)[:_MOST_RUNS] if has_parity else search.steady_runs(symbols, esn0):
                part = slice(run.first_symbol, run.stop_symbol)
                soft = waveform.demap(waveform.reoriented(symbols[part], *run.node_sync.orientation), esn0[part])
                soft = run.node_sync.in_code_order(soft)
                decoded = code.decode_stream(soft := soft[: len(soft) - len(soft) % code.period_bits])
                found.append(_Run(max(float(decoded.evidence[0]), 0.0), soft, decoded.message[0]))
        return found

    def _read(self, code: str, seeks_any: bool) -> bool:
        """Whether a known marker shows, or one that recurs and that no other reading of the bits could replace."""
        self._budget.begin("seeking a marker")
        if not (plain := self._framer(code=code)):
            return False
        runs, readings = self._runs(plain, self._sighting.symbols), []
        for fields in _PRECODERS:
            if framer := self._framer(code=code, **fields):
                is_plain = fields == _PRECODERS[0]
                readings.append((fields, [each.inputs if is_plain else framer.data_of(each.inputs) for each in runs]))
        for name in dict.fromkeys([self._prefer.get("marker", "ccsds"), "ccsds"]):
            if len(marker := marker_bits(name, "")) >= 16:
                marked = [(fields, rows, [marks_of(marker, row) for row in rows]) for fields, rows in readings]
                best = max(marked, key=lambda each: sum(marks.nats for marks in each[2]), default=None)
                if best and self._behind(name, len(marker), *best):
                    return True
                if code in K7_CONVENTIONS and self._in_blocks(code, name, marker, runs):
                    return True
        return seeks_any and not self._sighting.is_dull and self._by_recurrence(readings)

    def _behind(self, name: str, length: int, fields: dict[str, Any], rows: list[SoftBits], marks: list[Marks]) -> bool:
        if (nats := sum(each.nats for each in marks)) < _LEAST_MARKS_NATS:
            return False
        order = sorted(range(len(rows)), key=lambda index: -marks[index].nats)
        spacing = marks[order[0]].spacing
        blocks = [
            _bytes(sign * rows[index][start + length :])
            for index in order
            for start, sign in zip(marks[index].starts, marks[index].signs, strict=True)
        ]
        guess = _precoder_facts(fields, "the marker shows only so")
        if spacing:
            guess.state("frame_bits", spacing, "likely", "from marker to marker")
        guess.state("marker", name, "sure" if nats > _SURE_MARKS_NATS else "likely", _seen(len(blocks)))
        size = min(max((spacing or 0) - length, 64) // 8, _LONGEST_BLOCK_BYTES)
        if len({each[:size].tobytes() for each in blocks if len(each) >= size}) == 1:
            nats /= len(blocks)  # In a test pattern, one likeness by chance comes again and again.
        if (
            not self._checked(blocks, spacing and spacing - length, guess, _randomizers(fields))
            and nats < _SURE_MARKS_NATS
        ):
            self.facts = Facts({key: each for key, each in self.facts.items() if key == "code"})
            return False
        return True

    def _in_blocks(self, code: str, name: str, marker: Bits, runs: list[_Run]) -> bool:
        """Where the marker is not coded, and the encoder starts anew behind it."""
        blocks, spacings, nats, guess = [], list[int | None](), 0.0, Facts()
        for run in runs:
            marks = marks_of(marker, run.channel)
            blocks += [
                _bytes(sign * run.inputs[(start + len(marker)) // 2 :]) for start, sign in zip(*marks[:2], strict=True)
            ]
            nats, spacings = nats + marks.nats, [*spacings, marks.spacing]
        if nats < _SURE_MARKS_NATS:
            return False
        guess.state("marker", name, "sure", f"{_seen(len(blocks))} before the decoder")
        guess.state(
            "code", f"{code}:terminated", "likely", f"{self.facts['code'].evidence}, behind a marker with no code"
        )
        guess.state("bursts", self._sighting.is_bursts, "likely", "the level")
        spacing = min(filter(None, spacings), default=None)
        self._checked(blocks, spacing and (spacing - len(marker)) // 16 * 8, guess, RANDOMIZERS)
        return True

    def _checked(
        self, rows: list[np.ndarray], room_bits: int | None, guess: Facts, randomizers: tuple[str, ...]
    ) -> bool:
        """A block is tried at the length that fills the room between markers, and then at every shorter one."""
        self.facts |= guess
        self._budget.begin("trying Reed-Solomon codes and CRCs")
        filled = [Blocks(rows, [room_bits // 8], guess)] if room_bits and room_bits % 8 == 0 else []
        facts = outer_facts(filled, randomizers, self._prefer, self._budget)
        if not facts:
            most = min(room_bits // 8 if room_bits else max(map(len, rows)), _LONGEST_BLOCK_BYTES)
            usual = [
                each
                for each in range(8, most + 1)
                if each <= 255 or any(each % n == 0 and 200 <= each // n <= 255 for n in (2, 3, 4, 5, 8))
            ]
            facts = outer_facts([Blocks(rows, usual, guess)], randomizers, self._prefer, self._budget)
        self.facts |= facts or (unchecked_facts(filled, randomizers, self._prefer) if filled else {})
        self.facts |= {name: each for name, each in guess.items() if name == "randomizer"}
        return bool(facts)

    def _by_recurrence(self, readings: list[tuple[dict[str, Any], list[SoftBits]]]) -> bool:
        """What recurs in plain bits also recurs after any precoder is undone, so the checks choose among them."""
        self._budget.begin("seeking bits that recur")
        periods, found = range(64, 8 * _LONGEST_BLOCK_BYTES + 136, 8), list[Recurrence]()
        for fields, rows in readings:
            # Under NRZ-M, plain bits recur too where the sign happens to.
            if rows and (not found or fields == _PRECODERS[1]):
                found += filter(None, [recurrence(max(rows, key=len), periods, self._budget)])
        if not found:
            return False
        self._budget.begin("trying Reed-Solomon codes and CRCs")
        (nats, period), spacing, runs = max(each[:2] for each in found), Facts(), []
        spacing.state("frame_bits", period, "likely", f"fixed bits recur so far apart ({nats:.0f} nats)")
        for fields, rows in readings:
            longer = sorted(rows, key=len, reverse=True)[: 2 * _MOST_RUNS]
            runs += [(run, row, fields) for row in longer if (run := recurrence(row, [period], self._budget))]
        checked = unchecked = None
        for rank, (run, row, fields) in enumerate(sorted(runs, key=lambda each: -each[0].nats)):
            guesses, randomizers = list(_placements(row, run, fields)), _randomizers(fields)
            scrambler = _precoder_facts(
                {key: fields[key] for key in fields.keys() & {"randomizer"}}, "bits recur with it"
            )
            check = partial(outer_facts, randomizers=randomizers, prefer=self._prefer, budget=self._budget)
            if (rank < _THOROUGH_READINGS or check(guesses[:_GLANCE_PLACEMENTS])) and (facts := check(guesses)):
                if not _passes_patterns(facts):
                    self.facts |= spacing | facts | scrambler
                    return True
                checked = checked or facts | scrambler
            # Where much more than a marker is fixed, nothing shows where a frame begins.
            if guesses and not unchecked and run.stop - run.first < _LONGEST_FIXED_BITS:
                unchecked = unchecked_facts(guesses, randomizers, self._prefer) | scrambler
        if checked or nats > _UNCHECKED_NATS:
            self.facts |= spacing | (checked or unchecked or {})
        has_mirror = usual_waveform(self._modulation).dimensions > 1 or any(
            each.name == "code" and each.sureness == "open" for each in self.facts.values()
        )
        if checked and has_mirror and self.facts["marker"].sureness != "open":
            evidence = "a mirrored reading may add a pattern to every byte, and pass the same check"
            self.facts.state("marker", self.facts["marker"].value, "open", evidence)
        return False


def _is_checked(facts: Facts) -> bool:
    return facts.value("reed_solomon", "none") != "none" or facts.value("crc", "none") != "none"


def _passes_patterns(facts: Facts) -> bool:
    """Any constant byte is a word of a full-length Reed-Solomon code, and only a CRC refuses it."""
    word_bytes = facts.value("payload_bytes") // facts.value("rs_interleave", 1)
    return facts.value("crc") == "none" and facts.value("reed_solomon") == f"255,{word_bytes}"


def _seen(count: int) -> str:
    return "it comes once" if count == 1 else f"it comes {count} times"


def _bytes(soft_bits: SoftBits) -> np.ndarray:
    bits = soft_bits[: 8 * _LONGEST_BLOCK_BYTES] > 0
    return np.packbits(bits[: len(bits) // 8 * 8])


def _randomizers(fields: Mapping[str, Any]) -> tuple[str, ...]:
    return ("none",) if "randomizer" in fields else RANDOMIZERS


def _precoder_facts(fields: Mapping[str, Any], evidence: str) -> Facts:
    facts = Facts()
    for name, value in fields.items():
        facts.state(name, value, "likely", evidence)
    return facts


def _placements(row: SoftBits, run: Recurrence, fields: Mapping[str, Any]) -> Iterator[Blocks]:
    """Each start, length and sign of the marker that the run allows. Chance may lengthen it, and an error cut it."""
    signs = (1,) if fields["nrzm"] or "differential" in fields else (1, -1)
    size = run.stop - run.first
    lengths = sorted(
        (each for each in _MARKER_LENGTHS if each <= size + _CUT_BITS),
        key=lambda each: abs(each - (size if size < _FIXED_HEADER_BITS else _MARKER_LENGTHS[0])),
    )
    places = [
        (first, length) for length in lengths if length < run.period / 2 for first in run.windows(length, _MOST_STARTS)
    ]
    for (first, length), sign in product(places, signs):
        starts = range(first + length, len(row) - run.period + length + 1, run.period)[:MOST_BLOCKS]
        guess, bits = _precoder_facts(fields, "bits recur with it"), sign * folded(row, first, length, run.period) > 0
        if not is_irregular(bits.astype(np.uint8), _IDLE_PERIODS):  # It is padding, or a preamble.
            continue
        guess.state("marker", marker_text(bits), "likely", f"it recurs every {run.period} bits")
        yield Blocks([_bytes(sign * row[start:]) for start in starts], [(run.period - length) // 8], guess)
