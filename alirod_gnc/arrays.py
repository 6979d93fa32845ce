"""Names for the kinds of numbers that the maths passes around."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]  # of floats, unless they are indices
Mask: TypeAlias = NDArray[np.bool_]

# A short vector as plain floats. At three to six elements, arithmetic on floats is several times
# quicker than on arrays, so code that runs at every epoch uses these.
Vector: TypeAlias = Sequence[float]

# The components of one vector as floats, or of many vectors as arrays: one formula serves both.
Components: TypeAlias = Any

ZERO: Vector = (0.0, 0.0, 0.0)
