"""Takes symbols out of front-end samples, at any timing."""

from dataclasses import dataclass

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from ..modulation.constellations import Modulation
from ..modulation.rails import rail_delays_symbols


@dataclass(frozen=True)
class Tuning:
    """A carrier phase that is linear between knots, `step` samples apart from the sample `origin` on."""

    knots_rad: Floats
    origin: int
    step: int

    def phase_rad(self, sample: float) -> float:
        place = (sample - self.origin) / self.step
        knot = min(max(int(place), 0), len(self.knots_rad) - 2)
        start_rad, end_rad = self.knots_rad[knot : knot + 2].tolist()
        return float(start_rad + (end_rad - start_rad) * (place - knot))


class SymbolSampler:
    """The matched filter. At one sample a symbol the input has been through it already."""

    def __init__(self, modulation: Modulation, samples_per_symbol: float, rolloff: float) -> None:
        self.samples_per_symbol = samples_per_symbol
        self._delays_samples = samples_per_symbol * np.array(rail_delays_symbols(modulation))[:, None]
        self._filter = _blocks.MatchedFilter(samples_per_symbol, rolloff) if samples_per_symbol > 1 else None

    def rails(self, samples: Samples, positions: Floats, tuning: Tuning | None = None) -> Samples:
        """The rails of the symbols that peak at `positions`, of any shape. Outside the samples they are zero.

        A `tuning` comes off before the filter.
        """
        places = positions[..., None, :]
        if self._filter is None:
            if tuning:
                samples = _blocks.derotate(samples[tuning.origin :], tuning.knots_rad, tuning.step)
                places = places - tuning.origin
            indices = np.rint(places).astype(np.intp)
            return samples.take(indices, mode="clip") * ((indices >= 0) & (indices < len(samples)))
        if len(self._delays_samples) > 1:
            places = places + self._delays_samples
        if tuning:
            return self._filter.sample_derotated(samples, places, tuning.knots_rad, tuning.origin, tuning.step)
        return self._filter.sample(samples, places)
