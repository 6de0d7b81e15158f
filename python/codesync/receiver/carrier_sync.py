"""Carrier sync for one frame: one whose start and spectrum sense are known, or a burst that was found by its power."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples
from ..errors import CodesyncError
from ..link.description import Link, codeword_of
from ..link.search_range import search_range
from .carrier.em import describe
from .carrier.methods import DEFAULT_METHOD, check_method, estimate
from .carrier.observation import Estimate, Observation, length_problem
from .carrier.own_estimator import OwnEstimator
from .carrier.settings import Settings
from .engine.engine import Engine
from .engine.model import FrameModel, Interval
from .symbols import as_symbols

_MAX_SAMPLES_PER_SYMBOL = 64
_START_DEVIATION_SYMBOLS = 6.0  # of the start that power alone shows, near a good code's threshold


@dataclass(frozen=True, kw_only=True, eq=False)
class CarrierEstimate:
    """None stands for what the method did not estimate. docs/carrier-sync.md defines the fields."""

    symbols: Samples
    phase_rad: float
    phase_ambiguity_rad: float
    freq_offset_hz: float | None
    drift_hz_per_s: float | None
    timing_offset_symbols: float | None
    amplitude: float | None
    esn0_db: float | None
    evidence: float | None
    iterations: int


def estimate_carrier(
    link: Link,
    samples: ArrayLike,
    method: str | OwnEstimator = DEFAULT_METHOD,
    samples_per_symbol: float = 1,
    *,
    esn0_db: float | None = None,
    amplitude: float | None = None,
    iterations: int | None = None,
    starts: int = 2,
    seed: int = 0,
) -> CarrierEstimate:
    """The carrier, timing and level of one frame at baseband, and its corrected symbols.

    The frame lies in the middle of the samples, to within half a symbol. They are matched-filtered symbols, or
    unfiltered at 2 or more a symbol. The link gives the ranges to search. Es/N0 and the amplitude are estimated unless
    given. There is always an estimate, even of noise. docs/carrier-sync.md lists the methods.
    """
    options = {"esn0_db": esn0_db, "amplitude": amplitude, "iterations": iterations, "starts": starts, "seed": seed}
    return CarrierEstimator(link, method, samples_per_symbol, **options).process(as_symbols(samples))


class CarrierEstimator:
    """Refuses at once what could not work for any frame."""

    def __init__(self, link: Link, method: str | OwnEstimator, samples_per_symbol: float, **options: Any) -> None:
        rate = float(samples_per_symbol) if isinstance(samples_per_symbol, Real) else math.nan
        if rate != 1 and not 2 <= rate <= _MAX_SAMPLES_PER_SYMBOL:
            raise CodesyncError(
                f"samples_per_symbol is {samples_per_symbol!r}; give 1, or a number from 2 to {_MAX_SAMPLES_PER_SYMBOL}"
            )
        self._link, self._samples_per_symbol = link, rate
        self._framer = (
            codeword_of(link).on(codeword_of(link).waveform.at_symbol_rate()) if rate == 1 else codeword_of(link)
        )
        self._frame_code = self._framer.frame_code
        search = search_range(
            replace(link, freq_offset_hz=None) if link.freq_offset_hz else link, rate * link.point_rate
        )
        self._settings = Settings(
            max_freq=min(search.max_error_hz / link.point_rate, 0.5),
            max_drift=search.max_drift_hz_per_s / link.point_rate**2,
            max_clock_error=1e-6 * link.max_clock_error_ppm,
            **options,
        )
        self._method = check_method(method, self._frame_code, self._settings) if isinstance(method, str) else method
        ranges = Observation(self._frame_code, np.zeros(1, np.complex64), rate).ranges(self._settings)
        self._model = FrameModel(self._frame_code, ranges)
        if self._method in ("em", "hard-em"):
            self._model.check_drift(link.point_rate)

    def length_problem(self, length: int, is_burst: bool = False) -> str | None:
        is_long_enough = is_burst and length >= self._frame_code.symbol_count * self._samples_per_symbol
        return None if is_long_enough else length_problem(self._frame_code, length, self._samples_per_symbol)

    def process(self, samples: Samples) -> CarrierEstimate:
        if problem := self.length_problem(len(samples)):
            raise CodesyncError(problem)
        return self._in_hertz(
            estimate(Observation(self._frame_code, samples, self._samples_per_symbol), self._method, self._settings)
        )

    def process_burst(self, samples: Samples) -> tuple[CarrierEstimate, bool]:
        """For matched-filtered samples in which the frame lies only near the middle. Also says if it was inverted.

        The receiver's engine tries every start that the samples hold. If it finds no frame, the method has its say.
        """
        nominal = self._samples_per_symbol
        frame = Observation(self._frame_code, samples, nominal, is_filtered=True)
        reach = max((len(samples) / nominal - self._frame_code.symbol_count) // 2, 0)
        weights = -np.abs(np.arange(-reach, reach + 1)) / _START_DEVIATION_SYMBOLS
        prior = self._model.open_prior(
            frame.nominal.start_sample - reach * nominal, weights, Interval(0.0, self._settings.max_freq)
        )
        outcome = Engine(self._framer, self._model).acquire(frame.baseband, prior)
        if not (outcome and outcome.accepted):
            return self._in_hertz(estimate(frame, self._method, self._settings)), False
        found = describe(frame, self._settings, outcome.channel, outcome.word.evidence, outcome.iterations)
        is_inverted = bool(outcome.channel.placement.inverted_spectrum) and frame.waveform.shows_spectrum_sense
        return self._in_hertz(found), is_inverted

    def _in_hertz(self, found: Estimate) -> CarrierEstimate:
        sym_rate = self._link.point_rate
        return CarrierEstimate(
            symbols=found.symbols,
            phase_rad=found.phase_rad,
            phase_ambiguity_rad=found.phase_ambiguity_rad,
            freq_offset_hz=None if found.freq is None else found.freq * sym_rate,
            drift_hz_per_s=None if found.drift is None else found.drift * sym_rate**2,
            timing_offset_symbols=found.timing_symbols,
            amplitude=found.amplitude,
            esn0_db=None if found.esn0 is None else 10 * math.log10(found.esn0),
            evidence=found.evidence,
            iterations=found.iterations,
        )
