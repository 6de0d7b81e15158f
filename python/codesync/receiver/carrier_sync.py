"""Carrier sync as a plain function, for one frame whose start and spectrum sense are already known."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from ..arrays import Samples
from ..errors import CodesyncError
from ..link.description import Link, block_framing_of
from ..link.search_range import search_range
from ..sync.carrier.methods import DEFAULT_METHOD, check_method, estimate
from ..sync.carrier.observation import Observation, length_problem
from ..sync.carrier.settings import Settings
from .symbol_decoder import as_symbols

_MAX_SAMPLES_PER_SYMBOL = 64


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
    method: str = DEFAULT_METHOD,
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

    def __init__(self, link: Link, method: str, samples_per_symbol: float, **options: Any) -> None:
        rate = float(samples_per_symbol) if isinstance(samples_per_symbol, Real) else math.nan
        if rate != 1 and not 2 <= rate <= _MAX_SAMPLES_PER_SYMBOL:
            raise CodesyncError(
                f"samples_per_symbol is {samples_per_symbol!r}; give 1, or a number from 2 to {_MAX_SAMPLES_PER_SYMBOL}"
            )
        self._link, self._samples_per_symbol = link, rate
        self._frame_code = block_framing_of(link).frame_code
        search = search_range(replace(link, freq_offset_hz=None) if link.freq_offset_hz else link, rate * link.sym_rate)
        self._settings = Settings(
            max_freq=min(search.max_error_hz / link.sym_rate, 0.5),
            max_drift=search.max_drift_hz_per_s / link.sym_rate**2,
            max_clock_error=1e-6 * link.max_clock_error_ppm,
            **options,
        )
        self._method = check_method(method, self._frame_code, self._settings)

    def length_problem(self, length: int) -> str | None:
        return length_problem(self._frame_code, length, self._samples_per_symbol)

    def process(self, samples: Samples) -> CarrierEstimate:
        seen = Observation(self._frame_code, samples, self._samples_per_symbol, self._link.rolloff)
        found, sym_rate = estimate(seen, self._method, self._settings), self._link.sym_rate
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
