"""What the runners of OpenFOAM's solvers share."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Entries = Mapping[str, object]


class PeerError(Exception):
    """A failure that is reported to the user without a traceback."""
