"""Meshes of triangles and quadrilaterals with named boundaries, connected as OpenFOAM needs them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from openfoam import Floats, Ints
from openfoam.gmsh import section

# Gmsh's types of element.
LINE, TRIANGLE, QUADRILATERAL = "1", "2", "3"


@dataclass(frozen=True)
class Mesh:
    """Counter-clockwise polygons and their edges; interior edges come first, then each boundary's."""

    points: Floats
    cells: list[list[int]]
    centres: Floats
    edges: Ints  # end points, with the owner on the left
    owner: Ints  # one per edge
    neighbour: Ints  # one per interior edge, always greater than the owner
    boundaries: dict[str, Ints]  # the edges of each


def centroid_and_area(corners: Floats) -> tuple[Floats, float]:
    """The area is negative if the corners run clockwise."""
    here = corners - corners[0]
    after = np.roll(here, -1, axis=0)
    cross = here[:, 0] * after[:, 1] - here[:, 1] * after[:, 0]
    return corners[0] + cross @ (here + after) / (3 * cross.sum()), cross.sum() / 2


def sides(cell: list[int]) -> list[tuple[int, int]]:
    return list(zip(cell, cell[1:] + cell[:1]))


def cells_on_the_left(cells: list[list[int]]) -> dict[tuple[int, int], int]:
    return {side: index for index, cell in enumerate(cells) for side in sides(cell)}


def renumber(cells: list[list[int]], points: Floats) -> list[list[int]]:
    """Breadth-first order from the upstream corner, which suits Gauss-Seidel."""
    left = cells_on_the_left(cells)
    order = [int(np.argmin([points[cell].mean(axis=0).sum() for cell in cells]))]
    seen = set(order)
    for index in order:
        fresh = {left[b, a] for a, b in sides(cells[index]) if (b, a) in left} - seen
        seen |= fresh
        order.extend(sorted(fresh))
    return [cells[index] for index in order]


def connect(points: Floats, cells: list[list[int]], groups: dict[str, list[list[int]]]) -> Mesh:
    """Find the edges, in the upper-triangular order OpenFOAM requires. `groups` has each boundary's."""
    left = cells_on_the_left(cells)
    inner = sorted((own, left[b, a], a, b) for (a, b), own in left.items() if left.get((b, a), -1) > own)
    edges, boundaries = [(a, b) for _, _, a, b in inner], {}
    for name, ends in groups.items():
        boundaries[name] = np.arange(len(edges), len(edges) + len(ends))
        edges += [(a, b) if (a, b) in left else (b, a) for a, b in ends]
    owner, neighbour = np.array([left[edge] for edge in edges]), np.array([row[1] for row in inner])
    centres = np.array([centroid_and_area(points[cell])[0] for cell in cells])
    return Mesh(points, cells, centres, np.array(edges), owner, neighbour, boundaries)


def read_gmsh(path: Path) -> Mesh:
    lines = path.read_text().splitlines()
    names = {row[1]: row[2].strip('"') for row in section(lines, "PhysicalNames")[1:] if row[0] == "1"}
    rows = [(row[1], row[3], row[3 + int(row[2]) :]) for row in section(lines, "Elements")[1:]]
    used = {tag for _, _, tags in rows for tag in tags}
    nodes = [row for row in section(lines, "Nodes")[1:] if row[0] in used]
    index = {row[0]: k for k, row in enumerate(nodes)}
    points = np.array([row[1:3] for row in nodes], dtype=np.float64)
    elements = [(kind, group, [index[tag] for tag in tags]) for kind, group, tags in rows]
    cells = [corners for kind, _, corners in elements if kind in (TRIANGLE, QUADRILATERAL)]
    cells = [cell if centroid_and_area(points[cell])[1] > 0 else cell[::-1] for cell in cells]
    groups = {
        name: [ends for kind, group, ends in elements if (kind, group) == (LINE, number)]
        for number, name in names.items()
    }
    return connect(points, renumber(cells, points), groups)
