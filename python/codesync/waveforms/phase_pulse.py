"""How a bit of Gaussian FSK turns the phase."""

import math
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..errors import CodesyncError

REACH_BITS = 3  # to either side; at the least bandwidth, under 1e-4 of a bit's turn lies beyond
TURNS = np.array([-1, 0, 0, 1])
"""Of the phase from one bit's middle to the next one's, for each pair of bits, in pi times the index."""

_LEAST_BT = 0.2


def check_bt(bt: float) -> None:
    if bt < _LEAST_BT:
        raise CodesyncError(f"with fsk and gmsk, rolloff is the filter's BT; give {_LEAST_BT} to 1")


def turned(bits: Floats, bt: float) -> Floats:
    """The share of a bit's turn that is done, so many bits after its middle. With an infinite `bt` it is unfiltered."""
    return np.interp(bits, *_table(bt))


def turns_since(levels: Floats, places: Floats, bt: float) -> Floats:
    """In turns of one bit, counted from the start of the nearest bit. `places` must lie `REACH_BITS` inside."""
    nearest = np.rint(places).astype(np.intp)
    shares = (
        levels[nearest + later] * (turned(places - nearest - later, bt) - (later < 0))
        for later in range(-REACH_BITS, REACH_BITS + 1)
    )
    return np.asarray(sum(shares))


@lru_cache(maxsize=8)
def _table(bt: float) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    bits, width = np.linspace(-REACH_BITS, REACH_BITS, 1537), math.sqrt(math.log(2)) / (math.tau * bt) + 1e-9
    rates = ndtr((bits + 0.5) / width) - ndtr((bits - 0.5) / width)
    return bits, (rates.cumsum() - rates / 2) / rates.sum()
