"""The parts of an OpenFOAM case that do not depend on the solver. A 2D mesh is one layer of prisms."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from . import Entries, Floats, Ints
from .files import binary_list, render, write_foam

DEBIAN_PROJECT_DIR = "/usr/share/openfoam"
ZERO_GRADIENT = {"type": "zeroGradient"}
# Each field's class, and the powers of mass, length, time, temperature, amount and current in its unit.
FIELDS = {
    "U": ("volVectorField", "0 1 -1 0 0 0"),
    "p": ("volScalarField", "0 2 -2 0 0 0"),
    "nuTilda": ("volScalarField", "0 2 -1 0 0 0"),
    "nut": ("volScalarField", "0 2 -1 0 0 0"),
    "p_rgh": ("volScalarField", "0 2 -2 0 0 0"),
    "T": ("volScalarField", "0 0 0 1 0 0"),
    "alphat": ("volScalarField", "0 2 -1 0 0 0"),
    "B": ("volVectorField", "1 0 -2 0 0 -1"),
    "pB": ("volScalarField", "1 1 -3 0 0 -1"),
}


def environment(case: Path) -> dict[str, str]:
    """Debian's binaries need WM_PROJECT_DIR; an OpenFOAM environment that is loaded keeps its own."""
    return {"WM_PROJECT_DIR": DEBIAN_PROJECT_DIR, **os.environ, "PWD": str(case)}


def side_faces(edges: Ints, point_count: int) -> Ints:
    """The quadrilateral over each edge, facing out of the cell on the edge's left."""
    return np.hstack([edges, edges[:, ::-1] + point_count])


def write_prisms(
    case: Path,
    points: Floats,
    depth: float,
    cells: list[list[int]],
    sides: Ints,
    owner: Ints,
    neighbour: Ints,
    patches: Mapping[str, Entries],
) -> None:
    """Write `sides` as the faces that carry flux; the counter-clockwise cells become the two `empty` caps."""
    lift = len(points)
    layers = np.vstack([np.column_stack([points, np.full(lift, z)]) for z in (0.0, depth)])
    caps = [face for cell in cells for face in (cell[::-1], [node + lift for node in cell])]
    faces = sides.tolist() + caps
    offsets = np.cumsum([0] + [len(face) for face in faces])
    corners = np.array([node for face in faces for node in face])
    boundary = {**patches, "caps": {"type": "empty", "nFaces": len(caps), "startFace": len(sides)}}
    directory = case / "constant" / "polyMesh"
    write_foam(directory / "points", "vectorField", binary_list(layers))
    write_foam(directory / "faces", "faceCompactList", binary_list(offsets) + binary_list(corners))
    write_foam(directory / "owner", "labelList", binary_list(np.concatenate([owner, np.arange(len(caps)) // 2])))
    write_foam(directory / "neighbour", "labelList", binary_list(neighbour))
    write_foam(directory / "boundary", "polyBoundaryMesh", f"{len(boundary)}\n(\n{render(boundary)})\n")


def write_initial_field(case: Path, name: str, values: str, conditions: Mapping[str, Entries]) -> None:
    kind, unit = FIELDS[name]
    entries = {
        "dimensions": f"[{unit} 0]",
        "internalField": values,
        "boundaryField": {**conditions, "caps": {"type": "empty"}},
    }
    write_foam(case / "0" / name, kind, render(entries).encode("latin-1"))


def wall_force(normals: Floats, offsets: Floats, nu: float, u: Floats, p: Floats) -> Floats:
    """The force on edges at rest, from the wall fluxes of OpenFOAM's own momentum equation.

    These are the cell's pressure and a one-sided shear. Each argument has a row for each edge: its
    outward normal, as long as the edge; its midpoint less its cell's centre; and that cell's values.
    """
    length_over_distance = (normals**2).sum(axis=1) / (offsets * normals).sum(axis=1)
    return np.asarray(p @ normals + nu * length_over_distance @ u)
