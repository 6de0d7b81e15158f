"""The cells of an unsteady channel: one path that is followed blindly, and the slips that it may have made."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _blocks
from ...arrays import Floats, Indices, Samples
from ...channel.baseband import Baseband
from ...channel.blind import cautious_esn0, doubtful_places, follow_blindly, follow_through_echoes
from ...channel.placement import Placement
from ...channel.state import Channel
from ...channel.terms.echoes import shows_echoes
from ...sync.blind_equalizer import without_echoes
from ...sync.blind_scores import broad_line
from .cells import Cells, normalized
from .model import FrameModel, Prior

_FREQ_SLACK = 0.008  # cycles a symbol; an unsteady carrier strays from its neighbour's frequency, and from its own mean
_MOST_SLIP_PATTERNS = 64


class _Cell(NamedTuple):
    cost: float
    """Of its slips, in nats."""
    path: int
    inverted: bool
    lengths: Indices
    """Of the stretches between doubtful places."""
    phasors: Samples
    """What turns each stretch back."""


class Paths(Cells):
    """A cell is an orientation for the start, and a turn at each doubtful place. There are none if all seems steady."""

    is_steady = False

    def __init__(self, model: FrameModel, baseband: Baseband, prior: Prior) -> None:
        super().__init__(model, baseband, prior)
        self._paths, self._cells = list[Channel](), list[_Cell]()
        waveform, least_esn0 = model.waveform, model.ranges.min_esn0 * model.symbol_count / self._window_symbols
        planes = self._planes[:1] if waveform.clock_ripple else self._planes
        ways = [(follow_blindly, planes)]
        if shows_echoes(waveform, planes[0]):  # Or the data repeat, so both ways are kept.
            equalized = without_echoes(planes[0, 0], waveform.constellation.kurtosis)
            ways.insert(0, (follow_through_echoes, equalized[None, None]))
        for follow, rails in ways:
            placement = self._blind_placement(rails)
            # Offset rails look just as good when they are read half a symbol late.
            for late_symbols in waveform.rail_delays_symbols:
                path = Channel.read(baseband, placement.moved(late_symbols), self.amplitude, self.esn0)
                if (sureness := follow(path, model.ranges, least_esn0)) is None:
                    break
                self._add_cells(path, sureness)
        self._cells.sort(key=lambda cell: cell.cost)
        self.cell_weights = normalized(-np.array([cell.cost for cell in self._cells])) if self._cells else np.zeros(0)
        self._rails = [path.rails[0] if path.taps is None else path.equalized(None)[0] for path in self._paths]
        self._esn0 = np.array(
            [np.full(self._window_symbols, cautious_esn0(path, model.ranges)[0]) for path in self._paths]
        )

    def _blind_placement(self, planes: Samples) -> Placement:
        prior, (harmonics, multiple) = self._prior, self._model.waveform.harmonic(planes)
        harmonics = _blocks.remove_carriers(harmonics, (0.0, 0.0, multiple * prior.drift.center))
        plane, line = broad_line(harmonics, multiple * (prior.freq.reach + _FREQ_SLACK))
        freq = prior.freq.center + line / multiple
        return Placement(self._window_symbols, *self._timings[plane], 0.0, freq, prior.drift.center)

    def _add_cells(self, path: Channel, sureness: Floats) -> None:
        waveform = self._model.waveform
        turns_rad = np.unique([way[0] for way in waveform.orientations]) * (math.tau / waveform.symmetry)
        most = int(math.log(_MOST_SLIP_PATTERNS + 0.5, len(turns_rad))) if len(turns_rad) > 1 else 0
        places, costs = doubtful_places(path, sureness, most)
        steps_rad = np.array(list(product(turns_rad, repeat=len(places) + 1)))
        totals, lengths = np.sqrt(1 - np.cos(steps_rad[:, 1:])) @ costs, np.diff([0, *places, self._window_symbols])
        for inverted in (False, True)[: self._sense_count]:
            rows = _blocks.phasors(-steps_rad.cumsum(axis=1) - inverted * waveform.constellation.mirror_rad)
            self._cells += [
                _Cell(cost, len(self._paths), inverted, lengths, row) for cost, row in zip(totals, rows, strict=True)
            ]
        self._paths.append(path)

    def channel(self, cells: Indices, delays: Indices, spare_symbols: int = 0) -> Channel:
        count, (distinct, rows) = self._model.symbol_count + spare_symbols, np.unique(cells, return_inverse=True)
        chosen = [self._cells[cell] for cell in distinct]
        rails = np.array([self._rails[cell.path] * cell.phasors.repeat(cell.lengths) for cell in chosen])
        rails.imag *= np.array([1 - 2 * cell.inverted for cell in chosen], np.float32)[:, None, None]
        paths = np.array([cell.path for cell in chosen])[rows]
        esn0 = sliding_window_view(self._esn0, count, axis=-1)[paths, delays]
        return Channel(self._model.waveform, sliding_window_view(rails, count, axis=-1)[rows, :, delays], esn0)

    def placed(self, row: Channel, cell: int, delay: int) -> Channel:
        _, index, inverted, lengths, phasors = self._cells[cell]
        path = self._paths[index]
        wide, turns_rad = path.placement, -np.unwrap(np.angle(phasors)).repeat(lengths)
        assert wide.wander_rad is not None
        turned = replace(wide, wander_rad=wide.wander_rad + turns_rad, inverted_spectrum=inverted)
        return path.moved_to(turned.moved(delay - (len(self.delay_weights) - 1) / 2, self._model.symbol_count), delay)
