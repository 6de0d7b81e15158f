"""The constellations of GNU Radio 3.10, with their points in its order, which its differential coding counts in."""

import numpy as np

from .constellation import Constellation

_GRAY_LABELS = [0, 1, 3, 2]

STOCK_MAPS = {
    "gr-qpsk": Constellation([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]),
    "gr-dqpsk": Constellation([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j], _GRAY_LABELS),
    "gr-variable": Constellation([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j], _GRAY_LABELS),  # as Companion's block is dropped
    "gr-8psk": Constellation(np.exp(1j * np.pi / 8 * np.array([1, 7, 15, 9, 3, 5, 13, 11]))),
    "gr-16qam": Constellation(
        np.array([1, -1, 3, -3, -3, 3, -1, 1, -3, 3, -1, 1, 1, -1, 3, -3])
        + 1j * np.array([-1, -1, -3, -3, -1, -1, -3, -3, 3, 3, 1, 1, 3, 3, 1, 1])
    ),
}
