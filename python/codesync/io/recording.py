"""What every reader of recordings offers."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Chunk = NDArray[np.float32] | NDArray[np.complex64]
"""Real audio or I and Q, with full scale at +-1."""


class Recording(Protocol):
    """A stream of samples, read a chunk at a time so that memory stays flat."""

    is_real: bool
    sample_rate_hz: float | None
    """The rate that the file states, if it states one."""

    def read(self, max_samples: int) -> Chunk | None:
        """The next samples, or None at the end. A pipe that has nothing yet gives an empty chunk."""

    def close(self) -> None: ...
