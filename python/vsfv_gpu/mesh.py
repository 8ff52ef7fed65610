"""Makes a mesh from arrays."""

from __future__ import annotations

import io
import os
import pathlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._native import CaseError
from .cases import Path

# VTK's numbers for a line, a triangle and a quadrilateral, by their corners.
_ELEMENT_TYPES = {2: 3, 3: 5, 4: 9}


def _write_elements(text: io.StringIO, key: str, what: str, given: ArrayLike, widths: set[int], points: int) -> None:
    elements = np.asarray(given)
    if elements.ndim != 2 or elements.shape[1] not in widths or elements.dtype.kind not in "iu":
        wanted = " or ".join(map(str, sorted(widths)))
        raise CaseError(f"{what} must be rows of {wanted} integers, not {elements.dtype} of shape {elements.shape}")
    outside = np.flatnonzero(((elements < 0) | (elements >= points)).any(axis=1))
    if outside.size:
        row = outside[0]
        raise CaseError(f"row {row} of {what} is {elements[row].tolist()}, but the points are 0 to {points - 1}")
    text.write(f"{key}= {len(elements)}\n")
    np.savetxt(text, elements, f"{_ELEMENT_TYPES[elements.shape[1]]}" + " %d" * elements.shape[1])


def write_mesh(
    path: Path, points: ArrayLike, cells: ArrayLike, boundaries: Mapping[str, ArrayLike] | None = None
) -> dict[str, Any]:
    """Save a mesh in SU2's format, and return the `mesh` section of a case that uses it.

    The solver puts points and triangles in an order of its own, so take them from a `Simulation` or a `Frame`.

    Args:
        path: The file to write, such as `duct.su2`.
        points: The x and y of each point.
        cells: The indices of the points of each triangle, or of each quadrilateral, in either direction.
        boundaries: For each name, the two points of each of its edges. Edges in none of them take the condition
            `default`, or one whose `where` picks them.

    Raises:
        CaseError: The arrays do not have these shapes. The mesh itself is checked when a case is set up on it.
    """
    positions, text = np.asarray(points, dtype=np.float64), io.StringIO()
    if positions.ndim != 2 or positions.shape[1] != 2 or not np.isfinite(positions).all():
        raise CaseError(f"points must be rows of 2 finite numbers; their shape is {positions.shape}")
    text.write("NDIME= 2\n")
    _write_elements(text, "NELEM", "cells", cells, {3, 4}, len(positions))
    text.write(f"NPOIN= {len(positions)}\n")
    np.savetxt(text, positions, "%.17g")
    text.write(f"NMARK= {len(boundaries or {})}\n")
    for name, edges in (boundaries or {}).items():
        if not name or name != name.strip() or "%" in name or not name.isprintable():
            raise CaseError(f"{name!r} cannot name a boundary: it must be one line, with no % and no space at its ends")
        text.write(f"MARKER_TAG= {name}\n")
        _write_elements(text, "MARKER_ELEMS", f"the boundary {name}", edges, {2}, len(positions))
    pathlib.Path(path).write_text(text.getvalue(), encoding="utf-8")
    return {"file": os.path.abspath(path)}
