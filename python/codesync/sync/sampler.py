"""Takes symbols out of front-end samples, at any timing."""

import numpy as np

from .. import _blocks
from ..arrays import Floats, Samples
from ..modulation.constellations import Modulation
from ..modulation.rails import rail_delays_symbols


class SymbolSampler:
    """The matched filter. At one sample a symbol the input has been through it already."""

    def __init__(self, modulation: Modulation, samples_per_symbol: float, rolloff: float) -> None:
        self.samples_per_symbol = samples_per_symbol
        self._delays_samples = samples_per_symbol * np.array(rail_delays_symbols(modulation))[:, None]
        self._filter = _blocks.MatchedFilter(samples_per_symbol, rolloff) if samples_per_symbol > 1 else None

    def rails(self, samples: Samples, positions: Floats) -> Samples:
        """The rails of the symbols that peak at `positions`, of any shape. Outside the samples they are zero."""
        places = positions[..., None, :]
        if self._filter is None:
            indices = np.rint(places).astype(np.intp)
            return samples.take(indices, mode="clip") * ((indices >= 0) & (indices < len(samples)))
        if len(self._delays_samples) > 1:
            places = places + self._delays_samples
        return self._filter.sample(samples, places)
