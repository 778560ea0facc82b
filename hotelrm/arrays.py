"""Names for the kinds of NumPy array that pass between steps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

# glibc hands freed memory back to the system unless it has seen a larger block freed, and NumPy's
# next temporary then faults it in again: a tenth of a plan's time. This block is never touched.
np.empty(30 * 2**20, np.uint8)
