"""What a preamble or pilots would cost: the same link with known symbols, and a receiver that leaves the code alone."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from .._blocks import spectrum_on_grid
from ..arrays import Floats
from ..channel.placement import Placement
from ..channel.state import Channel
from ..channel.terms.table import make_terms
from ..errors import CodesyncError
from ..link.description import Link, codeword_of
from ..receiver.engine.model import NARROW_RANGE
from ..receiver.engine.refine import Beliefs
from ..receiver.planning import make_plan
from ..receiver.symbols import SymbolDecoder
from .baselines import blind_placements, decode_at_blind_levels
from .known_channel import baseband_of
from .trial import Decision, Trial

START_REACH_SYMBOLS = 8
_MAX_MARKER_BITS = 1024
_BINS_A_LOBE = 4
_PHASES_RAD = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_PLACES_KEPT = 6
_REFINING_STEPS = 4


@lru_cache(maxsize=16)
def with_preamble(link: Link, symbol_count: int) -> Link:
    """It takes the place of any marker that the link has."""
    width = codeword_of(link).waveform.bits_per_symbol
    if not 1 <= symbol_count * width <= _MAX_MARKER_BITS:
        raise CodesyncError(
            f"a preamble of {symbol_count} symbols is out of range; give 1 to {_MAX_MARKER_BITS // width}"
        )
    longer = replace(link, marker=f"random:{symbol_count * width}")
    if not codeword_of(longer).frame_code.known_symbols.any():
        raise CodesyncError("the bit interleaver would scatter a preamble; choose none or random")
    return longer


@lru_cache(maxsize=16)
def with_pilots(link: Link, spacing_symbols: int) -> Link:
    if spacing_symbols < 1:
        raise CodesyncError("pilots:N sends a pilot before every N symbols; give an N of 1 or more")
    codeword_of(link)  # Refuses a convolutional stream.
    return replace(link, marker="none", pilot_spacing=spacing_symbols)


def known_symbol_trial(link: Link, trial: Trial) -> Trial:
    """The same payloads with the same energy, of which the known symbols take their share. The noise has to differ."""
    known = codeword_of(link).frame_code.known_symbols
    cost_db = -10 * math.log10(1 - np.count_nonzero(known) / len(known))
    count, ebn0_db = len(trial.payloads), trial.ebn0_db - cost_db
    return Trial.draw(link, count, ebn0_db, trial.sample_rate_hz, trial.seed, trial.channel, **trial.impairments)


def data_aided(trial: Trial) -> list[Decision]:
    """Near maximum likelihood for known symbols among uncoded ones, so blind and data-aided at once.

    It is told the start to within `START_REACH_SYMBOLS`, as an energy detector would tell it.
    """
    search = _Search(trial)
    placements = [search.refined(search.best_cell(window)) for window in search.windows()]
    symbols = list(map(search.baseband.symbols, placements))
    payloads, decoder = decode_at_blind_levels(trial.link, symbols), SymbolDecoder(trial.link)
    return [
        # Only a wrong payload can be a false frame, so only that needs the receiver's verdict.
        Decision.at(placement, payload, payload == sent or decoder.decode(each).accepted)
        for placement, each, payload, sent in zip(placements, symbols, payloads, trial.payloads, strict=True)
    ]


class _Search:
    def __init__(self, trial: Trial) -> None:
        self._trial, self._plan = trial, make_plan(trial.link, trial.sample_rate_hz)
        self.baseband = baseband_of(trial.link, trial.simulation, trial.sample_rate_hz)
        self._ranges, self._waveform = self._plan.ranges, self.baseband.waveform
        known = codeword_of(trial.link).frame_code.known_symbols
        reach, senses = START_REACH_SYMBOLS, self._waveform.senses
        self._places = [(delay, sense) for delay in range(-reach, reach + 1) for sense in senses]
        self._patterns = np.stack(
            [np.pad(known.conj() if sense else known, (reach + delay, reach - delay)) for delay, sense in self._places]
        )
        steps = round(self._ranges.max_drift * self._ranges.symbol_count**2)
        self._drifts = np.linspace(-steps, steps, 2 * steps + 1) / self._ranges.symbol_count**2

    def windows(self) -> list[Placement]:
        """Each frame with room either side, tuned to the middle of the range, or blindly if the range is wide."""
        trial, count = self._trial, self._ranges.symbol_count
        period = trial.sample_rate_hz / trial.link.point_rate
        freqs = [self._plan.search.center_hz / trial.link.point_rate] * len(trial.truths)
        if self._ranges.max_freq > NARROW_RANGE:
            freqs = [placement.freq for placement in blind_placements(trial)]
        middles = period * (np.rint(trial.simulation.sample_offsets / period) + (count - 1) / 2)
        return [
            Placement(count + 2 * START_REACH_SYMBOLS, middle, period, 0.0, freq, 0.0, False)
            for middle, freq in zip(middles, freqs, strict=True)
        ]

    def best_cell(self, window: Placement) -> Placement:
        timings = [(0.0, 0.0, 0.0)]
        if not self._waveform.clock_ripple:
            timings = [(eighth / 8, 0.0, 0.0) for eighth in range(-4, 4)]
        elif self._plan.samples_per_symbol > 1:
            quarters = self.baseband.read(window, np.arange(4) / 4)[:, 0]
            timings = self._ranges.likely_timings(self._waveform, quarters, self._ranges.max_clock_error)
        planes = [
            replace(window.moved(delay), period_samples=window.period_samples * (1 + slip))
            for delay, slip, _ in timings
        ]
        levels = self._ranges.first_levels(self._waveform, self.baseband.read(planes[0])[0, 0])
        return max((self._best_in_plane(plane, *levels) for plane in planes), key=lambda cell: cell[0])[1]

    def _best_in_plane(self, plane: Placement, amplitude: float, esn0: float) -> tuple[float, Placement]:
        """The likeliest start, sense and carrier at one timing, and its log-likelihood."""
        rails = self.baseband.read(plane)[0] / np.float32(amplitude)
        harmonic, multiple = self._waveform.likelihood_harmonic(rails, esn0)
        size = _BINS_A_LOBE << (plane.symbol_count - 1).bit_length()
        reach = math.ceil(min(self._ranges.max_freq, NARROW_RANGE) * size * multiple)
        bins = np.arange(-reach, reach + 1)
        blind = spectrum_on_grid(harmonic, bins, size, float(multiple) * self._drifts)
        blind_scores = (blind[..., None] * np.exp(-1j * multiple * _PHASES_RAD)).real
        wiped = 2 * esn0 * self._waveform.wipe_off(rails, self._patterns)
        lines = np.stack([spectrum_on_grid(each, bins, size * multiple, self._drifts) for each in wiped])
        energies = self._energy_scores(np.abs(rails[0]) ** 2, esn0)
        kept = np.argsort(-np.abs(lines).max(axis=(1, 2)) - energies)[:_PLACES_KEPT]
        scores = (lines[kept, ..., None] * np.exp(-1j * _PHASES_RAD)).real + blind_scores
        scores += energies[kept, None, None, None]
        place, drift, freq, phase = map(int, np.unravel_index(scores.argmax(), scores.shape))
        delay, inverted = self._places[kept[place]]
        found = replace(
            plane,
            symbol_count=self._ranges.symbol_count,
            phase_rad=plane.phase_rad + _PHASES_RAD[phase],
            freq=plane.freq + bins[freq] / (size * multiple),
            drift=self._drifts[drift],
            inverted_spectrum=inverted,
        )
        return scores.max(), found.moved(delay)

    def _energy_scores(self, powers: Floats, esn0: float) -> Floats:
        """Unknown symbols count as Gaussian. A burst has them only inside it, and a stream all around its preamble."""
        count = self._ranges.symbol_count
        inside = [powers[START_REACH_SYMBOLS + delay :][:count].sum() for delay, _ in self._places]
        unknown = (np.array(inside) if self._trial.link.bursts else powers.sum()) - (self._patterns != 0) @ powers
        return esn0**2 / (1 + esn0) * unknown

    def refined(self, placement: Placement) -> Placement:
        """Expectation-maximization, with no prior on the code's bits."""
        waveform, ranges = self._waveform, self._ranges
        levels = ranges.first_levels(waveform, self.baseband.symbols(placement))
        beliefs = Beliefs(
            Channel.read(self.baseband, placement, *levels), codeword_of(self._trial.link).frame_code.known_prior[None]
        )
        for _ in range(_REFINING_STEPS):
            beliefs.fit(make_terms(ranges, "carrier level timing"))
        return beliefs.channel.placement
