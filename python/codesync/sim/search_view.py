"""The receiver's grid around one burst, scored in full so that it can be drawn."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Indices
from ..modulation.demapping import demap, uncoded_log_likelihood
from ..modulation.rails import combine
from ..receiver.framed.common import at_unit_level
from ..receiver.framed.grid import Grid
from ..receiver.framed.model import FrameModel, Interval
from ..receiver.pipeline import run_front_end
from ..receiver.plan import make_plan
from .trial import Trial

_REACH_SYMBOLS = 8


@dataclass(frozen=True)
class SearchView:
    """Scores are log-likelihoods shaped (start, frequency), each the best over timing, phase and spectrum sense."""

    starts_symbols: Indices
    """From the true start."""
    freqs_hz: Floats
    blind: Floats
    evidence: Floats
    """From the code's screening pass."""


def view_search(trial: Trial, burst: int) -> SearchView:
    plan = make_plan(trial.link, trial.sample_rate_hz)
    model, starts = FrameModel(plan), np.arange(-_REACH_SYMBOLS, _REACH_SYMBOLS + 1)
    first_sample = plan.samples_per_symbol * (trial.simulation.offsets[burst].delay_symbols - _REACH_SYMBOLS)
    prior = model.open_prior(first_sample, np.zeros(len(starts)), Interval(0.0, plan.max_freq_error))
    grid = Grid(model, at_unit_level(run_front_end(plan, trial.simulation.samples)), prior)
    cells = np.arange(len(grid.cell_weights))
    symbols = combine(grid.rails(cells, np.zeros_like(cells), len(starts) - 1))
    uncoded = uncoded_log_likelihood(model.modulation, symbols, grid.esn0)
    blind = sliding_window_view(uncoded, model.symbol_count, axis=1).sum(axis=2)
    evidence = model.frame_code.screen(demap(model.modulation, symbols, grid.esn0))

    cell_freqs = np.round([grid.placement(cell, _REACH_SYMBOLS).freq for cell in cells.tolist()], 7)
    freqs = np.unique(cell_freqs)

    def best(scores: Floats) -> Floats:
        return np.stack([scores[cell_freqs == freq].max(axis=0) for freq in freqs], axis=1)

    return SearchView(starts, plan.search.center_hz + freqs * trial.link.sym_rate, best(blind), best(evidence))
