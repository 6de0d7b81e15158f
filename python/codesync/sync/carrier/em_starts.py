"""Starting points for EM, which pulls in only from nearby."""

import math

import numpy as np

from ... import _blocks
from ...arrays import Floats, Samples
from ...errors import CodesyncError
from ...modulation.demapping import demap, uncoded_log_likelihood
from ...modulation.rails import combine
from ..phase_smoother import phasors
from .classical import plain_power
from .observation import Observation
from .settings import Settings

_TIMINGS_SYMBOLS = (-1 / 3, 0.0, 1 / 3)
_DRIFT_STEP = 1.5  # over the frame's length squared; half of it bends the phase by 0.18 rad rms
_MAX_DRIFTS = 257
_DECODE_BUDGET_BITS = 2e6  # starting points times their bits
_SCREEN_BUDGET_BITS = 4e7
_BATCH_SYMBOLS = 1 << 17
_UNCODED_MARGIN = 20.0  # nats


def starting_points(seen: Observation, settings: Settings, amplitude: float, esn0: float) -> Floats:
    """Rows of (phase_rad, freq, drift, timing).

    They are the K M phases of (18) in Wymeersch (2005), in each plausible cell of frequency, drift and timing. Where
    those are too many to decode, the code's screen chooses among them.
    """
    frame_code, phase_count = seen.frame_code, settings.starts * seen.modulation.symmetry
    bits = len(frame_code.template)
    budget_bits = _SCREEN_BUDGET_BITS if frame_code.code.can_screen else _DECODE_BUDGET_BITS
    cells = _tallest_lines(seen, settings, max(int(budget_bits / phase_count / bits), 3))
    fits = _scores(seen, cells, amplitude, esn0, with_code=False)
    rows = _with_phases(cells[fits >= fits.max() - _UNCODED_MARGIN], settings, phase_count)
    most = max(int(_DECODE_BUDGET_BITS / bits), 3 * phase_count)
    if len(rows) > most:
        rows = rows[np.argsort(-_scores(seen, rows, amplitude, esn0, with_code=True))[:most]]
    return rows


def rails_of(seen: Observation, rows: Floats) -> Samples:
    """Rows that differ only in phase share one pass of the matched filter."""
    cells, cell_of = np.unique(rows[:, 1:], axis=0, return_inverse=True)
    rails = np.stack([seen.rails(seen.placed(0.0, *cell)) for cell in cells])
    return rails[cell_of.ravel()] * phasors(-rows[:, 0])[:, None, None]


def check_drift(symbol_count: int, max_drift: float) -> None:
    if max_drift > (limit := _DRIFT_STEP * _MAX_DRIFTS / 2 / symbol_count**2):
        raise CodesyncError(f"em searches a drift of up to {limit:.2g} cycles a symbol squared here; allow less")


def _with_phases(cells: Floats, settings: Settings, phase_count: int) -> Floats:
    phases_rad = cells[:, :1] + 2 * np.pi * np.arange(phase_count) / phase_count
    if settings.start_phase_rad is not None:
        phases_rad = np.full((len(cells), 1), settings.start_phase_rad)
    elif settings.near_phase_rad is not None:
        nearest = np.argsort(-np.cos(phases_rad - settings.near_phase_rad))[:, : settings.starts]
        phases_rad = np.take_along_axis(phases_rad, nearest, axis=1)
    rows = cells.repeat(phases_rad.shape[1], axis=0)
    rows[:, 0] = phases_rad.ravel()
    return rows


def _scores(seen: Observation, rows: Floats, amplitude: float, esn0: float, with_code: bool) -> Floats:
    """Each row's log-likelihood against noise alone, with no decoding."""
    scores, size = np.zeros(len(rows)), max(_BATCH_SYMBOLS // seen.count, 16)
    for batch in (slice(first, first + size) for first in range(0, len(rows), size)):
        symbols = combine(rails_of(seen, rows[batch])) / np.float32(amplitude)
        scores[batch] = uncoded_log_likelihood(seen.modulation, symbols, esn0).sum(axis=-1)
        if with_code:
            scores[batch] += seen.frame_code.screen(demap(seen.modulation, symbols, esn0))[:, 0]
    return scores


def _tallest_lines(seen: Observation, settings: Settings, limit: int) -> Floats:
    """The cells where the M-th power is strongest, each with the phase that it shows."""
    count, modulation = seen.count, seen.modulation
    size = count * int(np.clip(len(modulation.points), 4, 16))
    bins = _symmetric_range(settings.max_freq * size)
    drifts = _symmetric_range(settings.max_drift * count**2 / _DRIFT_STEP) * _DRIFT_STEP / count**2
    cells = np.zeros((0, 5))
    for timing in _TIMINGS_SYMBOLS if seen.samples_per_symbol > 1 else (0.0,):
        harmonic, order = plain_power(modulation, seen.rails(seen.placed(timing=timing)))
        to_middle = phasors(np.pi * order * bins / size * (count - 1))
        for drift in drifts:
            straight = _blocks.remove_carriers(harmonic, (0.0, 0.0, order * drift))
            lines = np.fft.fft(straight, size)[order * bins % size] * to_middle
            found = np.broadcast_arrays(np.angle(lines) / order, bins / size, drift, timing, np.abs(lines))
            cells = np.concatenate([cells, np.stack(found, axis=1)])
            cells = cells[np.argsort(-cells[:, 4], kind="stable")[:limit]]
    return cells[:, :4]


def _symmetric_range(reach: float) -> np.ndarray:
    """The whole numbers that come within a half of every value up to `reach`."""
    last = max(math.ceil(reach - 0.5), 0)
    return np.arange(-last, last + 1)
