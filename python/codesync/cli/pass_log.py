"""What the picture of a pass needs, gathered in memory that does not grow with the pass."""

from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..link.description import Link, framer_of
from ..receiver.plan import Plan

_COLUMNS = 1024
_SPECTRA_A_COLUMN = 32
_BINS_A_SYMBOL_RATE = 96
_MAX_POINTS = 2048
_QUEUED_SAMPLES = 2**20
_MAX_RECENT_SAMPLES = 2**24
_MARGIN_SYMBOLS = 48
_BETTER_DB = 0.3
_POINT_KEYS = ("time_s", "freq_offset_hz", "esn0_db", "evidence")


class Spectrogram:
    """When the columns run out, neighbours merge, and a column stands for twice the time."""

    def __init__(self, plan: Plan) -> None:
        bins = _BINS_A_SYMBOL_RATE * plan.input_rate_hz / plan.link.point_rate
        self._size = 2 ** int(np.clip(np.ceil(np.log2(bins)), 8, 13))
        self._plan = plan
        self._window = np.hanning(self._size).astype(np.float32)
        self._sums = np.zeros((_COLUMNS, self._size), np.float32)
        self._counts = np.zeros(_COLUMNS)
        self._blocks_a_column = 1
        self._block_count = 0
        self._spare = np.zeros(0, np.float32)

    def add(self, samples: np.ndarray) -> None:
        samples = np.concatenate([self._spare, samples])
        count = len(samples) // self._size
        blocks, self._spare = samples[: count * self._size].reshape(count, self._size), samples[count * self._size :]
        indices = self._block_count + np.arange(count)
        self._block_count += count
        while self._block_count > _COLUMNS * self._blocks_a_column:
            self._blocks_a_column *= 2
            for table in (self._sums, self._counts):
                table[: _COLUMNS // 2] = table[::2] + table[1::2]
                table[_COLUMNS // 2 :] = 0
        wanted = indices % max(self._blocks_a_column // _SPECTRA_A_COLUMN, 1) == 0
        blocks = np.where(np.abs(blocks[wanted]) < 1e12, blocks[wanted], 0)
        powers = np.abs(np.fft.fft(blocks * self._window)) ** 2
        columns, firsts, counts = np.unique(indices[wanted] // self._blocks_a_column, True, return_counts=True)
        if len(columns):
            self._sums[columns] += np.add.reduceat(powers, firsts)
            self._counts[columns] += counts

    def image(self) -> tuple[Floats, Floats, float]:
        """Power with one row a frequency, those frequencies, and the time that the columns span."""
        used = max(np.count_nonzero(self._counts), 1)
        powers = np.fft.fftshift(self._sums[:used] / np.maximum(self._counts[:used, None], 1), axes=1).T
        freqs_hz = (np.arange(self._size) - self._size // 2) * self._plan.input_rate_hz / self._size
        first = self._size // 2 if self._plan.real_input else 0
        return powers[first:], freqs_hz[first:], used * self._blocks_a_column * self._size / self._plan.input_rate_hz


class Specimen(NamedTuple):
    record: Mapping[str, Any]
    samples: np.ndarray


class PassReport(NamedTuple):
    """All that is drawn. The fields are those of `Plan`, `PassLog` and `Spectrogram.image`."""

    link: Link
    input_rate_hz: float
    real_input: bool
    sample_count: int
    frame_count: int
    points: list[tuple[float, ...]]
    image: tuple[Floats, Floats, float]
    specimen: Specimen | None
    excerpt: np.ndarray | None
    """Gives the constellation if no frame does."""


class PassLog:
    """Samples come from one thread and frames from another."""

    def __init__(self, plan: Plan) -> None:
        self.spectrogram = Spectrogram(plan)
        self.sample_count = self.frame_count = 0
        self.points: list[tuple[float, ...]] = []
        """The count so far and `_POINT_KEYS`, for every frame or, in a long pass, for evenly spaced ones."""
        self.last_point: tuple[float, ...] | None = None
        self.specimen: Specimen | None = None
        """The strongest frame."""
        self._plan = plan
        self._stride = 1
        self._recent: deque[tuple[int, np.ndarray]] = deque()
        lag_samples = 3 * plan.window_samples * plan.input_rate_hz / plan.rate_hz + _QUEUED_SAMPLES
        self._recent_samples = min(lag_samples, _MAX_RECENT_SAMPLES)

    def add_samples(self, samples: np.ndarray) -> None:
        self.spectrogram.add(samples)
        self._recent.append((self.sample_count, samples.copy()))
        self.sample_count += len(samples)
        while len(self._recent) > 1 and self._recent[1][0] < self.sample_count - self._recent_samples:
            self._recent.popleft()

    def add_frame(self, record: Mapping[str, Any]) -> None:
        self.last_point = (self.frame_count + 1, *(record[key] for key in _POINT_KEYS))
        if self.frame_count % self._stride == 0:
            self.points.append(self.last_point)
            if len(self.points) > _MAX_POINTS:
                self.points, self._stride = self.points[::2], 2 * self._stride
        self.frame_count += 1
        if self.specimen is None or record["esn0_db"] > self.specimen.record["esn0_db"] + _BETTER_DB:
            self.specimen = self._specimen_of(record) or self.specimen

    def report(self, excerpt: np.ndarray | None) -> PassReport:
        plan, points = self._plan, list(dict.fromkeys([*self.points, *filter(None, [self.last_point])]))
        counts, image = (self.sample_count, self.frame_count), self.spectrogram.image()
        return PassReport(
            plan.link, plan.input_rate_hz, plan.real_input, *counts, points, image, self.specimen, excerpt
        )

    def _specimen_of(self, record: Mapping[str, Any]) -> Specimen | None:
        link, rate_hz = self._plan.link, self._plan.input_rate_hz
        start, per_symbol = record["time_s"] * rate_hz, rate_hz / link.point_rate
        frame_symbols = framer_of(link).carrying(len(record["payload"]) // 2).frame_symbols * (
            1 + 1e-6 * link.max_clock_error_ppm
        )
        first = max(int(start - _MARGIN_SYMBOLS * per_symbol), 0)
        stop = int(start + (frame_symbols + _MARGIN_SYMBOLS) * per_symbol)
        chunks = [(at, chunk) for at, chunk in self._recent.copy() if first < at + len(chunk) and at < stop]
        if not chunks or chunks[0][0] > first:
            return None
        samples = np.concatenate([chunk[max(first - at, 0) : stop - at] for at, chunk in chunks])
        return Specimen(record, samples)
