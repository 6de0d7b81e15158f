"""Gathers the soft bits of a stream that a convolutional interleaver has spread, and deframes what is complete.

A frame is spread over many slices, so the soft bits wait in a `Store`. Those that never came are erasures.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...link.framers.marked_stream import MarkedStream
from ..frame import Detection
from .deframer import Deframer
from .group_sync import GroupRun, group_runs
from .span import Demodulated

_STEPS_PER_NAT = 6  # of a stored soft bit; a byte then holds the largest that a decoder tells from certainty
_NOTE_GROUPS = 256  # from one note to the next; over so many the clock is known to a few parts in a million
_MARGIN_BITS = 1024  # for the decoder to settle in, on each side of a frame
_PIECE_FRAMES = 24  # are decoded at once


class Note(NamedTuple):
    """What was measured from one group on."""

    group: int
    sample: float
    period_samples: float
    """From one group to the next."""
    freq: float
    esn0: float
    inverted_spectrum: bool


class Store(NamedTuple):
    """Groups are numbered by time, and samples count from the start of the input."""

    first_group: int
    soft_bits: NDArray[np.int8]
    """A row for each group, in the order received. Rows of zeros have not been heard."""
    notes: tuple[Note, ...]
    recent_payloads: tuple[bytes, ...] = ()

    def group_at(self, sample: float) -> float:
        """By the nearest note's clock, which keeps the count through a fade."""
        note = min(self.notes, key=lambda each: abs(each.sample - sample))
        return note.group + (sample - note.sample) / note.period_samples

    def samples_at(self, groups: Floats) -> Floats:
        known, samples, periods = np.array(self.notes)[:, :3].T
        beyond = groups - groups.clip(known[0], known[-1])
        return np.interp(groups, known, samples) + beyond * np.where(beyond < 0, periods[0], periods[-1])

    def rows_before(self, sample: float) -> int:
        return max(round(self.group_at(sample)) - self.first_group, 0)

    def with_rows(self, count: int) -> "Store":
        """A copy, cut or filled out."""
        rows = self.soft_bits[:count]
        return self._replace(soft_bits=np.pad(rows, ((0, count - len(rows)), (0, 0))))


class Deinterleaver:
    def __init__(
        self, framer: MarkedStream, samples_per_symbol: int, refines: bool = True, keeps_unverified: bool = False
    ) -> None:
        assert framer.interleaver
        self._waveform, self._interleaver, self._samples_per_symbol = (
            framer.waveform,
            framer.interleaver,
            samples_per_symbol,
        )
        inner, spacing = framer.deinterleaved(), framer.interleaver.spacing
        self._rate = inner.frame_bits / inner.frame_symbols
        self._frame_groups, self._spread_groups = (
            inner.frame_symbols / spacing,
            framer.interleaver.spread_bits / spacing,
        )
        self._margin_groups = math.ceil(_MARGIN_BITS / spacing)
        self._overlap_groups = math.ceil(self._frame_groups) + 2 * self._margin_groups
        self._period_samples = framer.frame_symbols * samples_per_symbol / self._frame_groups
        self._deframer = Deframer(inner, self._period_samples / spacing, refines, keeps_unverified, False)

    def find(self, signal: Demodulated, taken_samples: list[float]) -> list[Detection]:
        """As `Deframer.find`, for a signal that is the whole of the input."""
        store = self.added(None, signal, 0)
        return self.frames(store, None, taken_samples)[0] if store else []

    def added(self, store: Store | None, signal: Demodulated, first_sample: int) -> Store | None:
        """With those of the signal's groups that it lacked."""
        interleaver, symbols = self._interleaver, self._waveform.combine(signal.rails)
        for run in group_runs(self._waveform, interleaver.marker, interleaver.group_bits, symbols, signal.esn0):
            start_sample = first_sample + signal.positions.item(run.first_symbols[0])
            first = round(store.group_at(start_sample)) if store else math.ceil(self._spread_groups)
            store = store or Store(0, np.zeros((0, interleaver.spacing), np.int8), ())
            if (row := first - store.first_group) < 0:
                continue
            store = store.with_rows(max(row + len(run.soft_bits), len(store.soft_bits)))
            rows = store.soft_bits[row:][: len(run.soft_bits)]
            is_new = ~rows.any(axis=1)
            rows[is_new] = np.rint(_STEPS_PER_NAT * run.soft_bits[is_new]).clip(-127, 127)
            notes = {
                each.group: each
                for each in self._notes(store, signal, run, first, first_sample)
                if is_new[each.group - first]
            }
            store = store._replace(notes=tuple(sorted((notes | {each.group: each for each in store.notes}).values())))
        return store

    def frames(
        self, store: Store, stop_sample: float | None, taken_samples: list[float]
    ) -> tuple[list[Detection], Store | None]:
        """Those whose every bit was due before that sample, and what is left. With None, nothing more will come."""
        spread = math.ceil(self._spread_groups)
        stop = len(store.soft_bits) + spread if stop_sample is None else store.rows_before(stop_sample)
        store = store.with_rows(max(stop, len(store.soft_bits)))
        done, detections = max(stop - spread - self._overlap_groups, 0), list[Detection]()
        recent = list(store.recent_payloads)
        step = math.ceil(_PIECE_FRAMES * self._frame_groups)
        for first in range(0, done, step):
            count = min(step, done - first) + self._overlap_groups
            detections += self._deframed(store, first, count, taken_samples, recent)
        first_group, rest = store.first_group + done, store.soft_bits[done:]
        notes = tuple(each for each in store.notes if each.group > first_group - _NOTE_GROUPS) or store.notes[-1:]
        return detections, Store(first_group, rest, notes, tuple(recent)) if rest.any() else None

    def _notes(
        self, store: Store, signal: Demodulated, run: GroupRun, first_group: int, first_sample: int
    ) -> Iterator[Note]:
        symbols = run.first_symbols
        period_samples = store.notes[-1].period_samples if store.notes else self._period_samples
        if len(symbols) > _NOTE_GROUPS or not store.notes:
            period_samples = np.ptp(signal.positions[symbols[[0, -1]]]) / (len(symbols) - 1)
        inverted = self._waveform.stream_reading(run.node_sync.bit_offset, 2, run.node_sync.orientation[1])[1][1]
        for group in range(0, len(symbols) - 1, _NOTE_GROUPS):
            first, last = symbols[group], symbols[min(group + _NOTE_GROUPS, len(symbols) - 1)]
            sample, turn_rad = signal.positions.item(first), signal.phase_rad(last) - signal.phase_rad(first)
            freq = turn_rad * self._samples_per_symbol / (math.tau * (signal.positions.item(last) - sample))
            esn0 = float(signal.esn0[first:last].mean())
            yield Note(first_group + group, first_sample + sample, period_samples, freq, esn0, inverted)

    def _deframed(
        self, store: Store, first_row: int, count: int, taken_samples: list[float], recent: list[bytes]
    ) -> Iterator[Detection]:
        """The code's bits pass for BPSK symbols at an Es/N0 of 1, which makes a soft bit four times its symbol."""
        spacing = self._interleaver.spacing
        received = store.soft_bits[first_row:][: count + math.ceil(self._spread_groups)]
        soft = self._interleaver.deinterleaved(received.ravel())
        if np.count_nonzero(soft) < self._rate * self._frame_groups * spacing:
            return
        positions = store.samples_at(store.first_group + first_row + np.arange(len(soft), dtype=np.float64) / spacing)
        rails = (soft * np.float32(0.25 / _STEPS_PER_NAT)).astype(np.complex64)[None]
        signal = Demodulated(rails, np.ones(len(soft), np.float32), positions, np.zeros(len(soft)))
        first, last = positions[
            [self._margin_groups * spacing, (count - self._overlap_groups + self._margin_groups) * spacing]
        ]
        for found in self._deframer.find(signal, taken_samples, recent=recent):
            if found.verified or first <= found.start_sample < last:
                yield self._measured(store, found)

    def _measured(self, store: Store, found: Detection) -> Detection:
        """The frequency is that at the frame's first bit, and Es/N0 the mean over all that was heard of it."""
        group = store.group_at(found.start_sample)
        nearest = min(store.notes, key=lambda each: abs(each.group - group))
        levels = [each.esn0 for each in store.notes if 0 <= each.group - group < self._spread_groups]
        esn0 = float(np.mean(levels or nearest.esn0))
        return replace(found, freq=nearest.freq, phase_rad=0.0, esn0=esn0, inverted_spectrum=nearest.inverted_spectrum)


def whole_stream_frames(framer: MarkedStream, samples_per_symbol: int, signal: Demodulated) -> list[Detection]:
    """As a usual decoder would find them in synchronized symbols, with nothing fed back."""
    return (Deinterleaver if framer.interleaver else Deframer)(framer, samples_per_symbol, False).find(signal, [])
