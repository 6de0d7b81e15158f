"""Names for the array types that cross module boundaries."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
"""One bit an element, 0 or 1."""

SoftBits = NDArray[np.float32]
"""Log-likelihood ratios, positive for 1."""

Samples = NDArray[np.complex64]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
