"""The cells of an unsteady channel: one path that is followed blindly, and the slips that it may have made."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _blocks
from ...arrays import Floats, Indices
from ...channel.baseband import Baseband
from ...channel.blind import cautious_esn0, doubtful_places, follow_blindly
from ...channel.placement import Placement
from ...channel.state import Channel
from ...sync.blind_scores import broad_line
from .cells import Cells, normalized
from .model import FrameModel, Prior

_FREQ_SLACK = 0.008  # cycles a symbol; an unsteady carrier strays from its neighbour's frequency, and from its own mean
_MOST_SLIP_PATTERNS = 64


class Paths(Cells):
    """A cell is an orientation for the start, and a turn at each doubtful place. There are none if all seems steady."""

    is_steady = False

    def __init__(self, model: FrameModel, baseband: Baseband, prior: Prior) -> None:
        super().__init__(model, baseband, prior)
        waveform, placement, self.cell_weights = model.waveform, self._blind_placement(), np.zeros(0)
        least_esn0 = model.ranges.min_esn0 * model.symbol_count / self._window_symbols
        self._paths, cells = list[Channel](), list[tuple[float, int, bool, Indices, Floats]]()
        # Offset rails read half a symbol late look just as good.
        for index, late_symbols in enumerate(waveform.rail_delays_symbols):
            path = Channel.read(baseband, placement.moved(late_symbols), self.amplitude, self.esn0)
            if (sureness := follow_blindly(path, model.ranges, least_esn0)) is None:
                return
            self._paths.append(path)
            turns_rad = np.unique([way[0] for way in waveform.orientations]) * (math.tau / waveform.symmetry)
            most = int(math.log(_MOST_SLIP_PATTERNS, len(turns_rad)) + 1e-9) if len(turns_rad) > 1 else 0
            places, costs = doubtful_places(path, sureness, most)
            for sense, steps in product(range(self._sense_count), product(turns_rad, repeat=len(places) + 1)):
                sizes = 1 - np.cos(steps[1:])
                cells.append((-float(costs @ np.sqrt(sizes)), index, bool(sense), places, np.cumsum(steps)))
        self._cells = sorted(cells, key=lambda cell: -cell[0])
        self.cell_weights = normalized(np.array([cell[0] for cell in self._cells]))
        self._rails = [path.rails[0] if path.taps is None else path.equalized(None)[0] for path in self._paths]
        self._esn0 = np.array(
            [np.broadcast_to(cautious_esn0(path, model.ranges)[0], self._window_symbols) for path in self._paths]
        )

    def _blind_placement(self) -> Placement:
        prior, count = self._prior, self._window_symbols
        harmonics, multiple = self._model.waveform.harmonic(
            self._planes if self._model.waveform.clock_ripple == 0 else self._planes[:1]
        )
        harmonics = _blocks.remove_carriers(harmonics, (0.0, 0.0, multiple * prior.drift.center))
        plane, line = broad_line(harmonics, multiple * (prior.freq.reach + _FREQ_SLACK))
        return Placement(count, *self._timings[plane], 0.0, prior.freq.center + line / multiple, prior.drift.center)

    def channel(self, cells: Indices, delays: Indices, spare_symbols: int = 0) -> Channel:
        count, (distinct, rows) = self._model.symbol_count + spare_symbols, np.unique(cells, return_inverse=True)
        paths, rails = [self._cells[cell][1] for cell in distinct], []
        for cell, path in zip(distinct, paths, strict=True):
            turned = _blocks.turned_back(self._rails[path], self._turns_rad(cell))
            rails.append(turned.conj() if self._cells[cell][2] else turned)
        windows = sliding_window_view(np.array(rails), count, axis=-1)[rows, :, delays]
        return Channel(
            self._model.waveform, windows, sliding_window_view(self._esn0[paths], count, axis=-1)[rows, delays]
        )

    def placed(self, row: Channel, cell: int, delay: int) -> Channel:
        _, index, inverted, _, _ = self._cells[cell]
        path = self._paths[index]
        wide = path.placement
        assert wide.wander_rad is not None
        turned = replace(wide, wander_rad=wide.wander_rad + self._turns_rad(cell), inverted_spectrum=inverted)
        return path.moved_to(turned.moved(delay - (len(self.delay_weights) - 1) / 2, self._model.symbol_count), delay)

    def _turns_rad(self, cell: int) -> Floats:
        _, _, inverted, places, turns_rad = self._cells[cell]
        mirror_rad = inverted * self._model.waveform.constellation.mirror_rad
        return (turns_rad + mirror_rad).repeat(np.diff(places, prepend=0, append=self._window_symbols))
