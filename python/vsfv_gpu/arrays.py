"""The shapes in which fields are given to users."""

from __future__ import annotations

from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Number = TypeVar("Number", np.float64, np.int64)

_SHAPES = {1: (), 2: (2,), 4: (2, 2)}


def shaped(values: Floats, components: int) -> Floats:
    """Give a row to each scalar, vector or tensor in a flat array."""
    return values.reshape(-1, *_SHAPES[components])


def read_only(values: NDArray[Number]) -> NDArray[Number]:
    """Make a copy of the solver's data refuse changes, which would not reach the solver."""
    values.setflags(write=False)
    return values
