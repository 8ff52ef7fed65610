"""Meshes of triangles and quadrilaterals: read from Gmsh's files, and connected as OpenFOAM needs them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import Floats, Ints, PeerError
from .gmsh import section

# Gmsh's types of element.
LINE, TRIANGLE, QUADRILATERAL = "1", "2", "3"

Cells = list[list[int]]


@dataclass(frozen=True)
class Mesh:
    """Counter-clockwise polygons and their edges; interior edges come first, then each boundary's, then the rest."""

    points: Floats
    cells: Cells
    centres: Floats
    areas: Floats
    edges: Ints  # end points, with the owner on the left
    owner: Ints  # one per edge
    neighbour: Ints  # one per interior edge, always greater than the owner
    boundaries: dict[str, Ints]  # the edges of each

    @property
    def midpoints(self) -> Floats:
        return np.asarray(self.points[self.edges].mean(axis=1))

    @property
    def normals(self) -> Floats:
        """Edge normals pointing out of the owner, as long as the edge."""
        along = self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]
        return np.column_stack([along[:, 1], -along[:, 0]])

    @property
    def boundary(self) -> Ints:
        return np.arange(len(self.neighbour), len(self.edges))

    def boundary_at(self, axis: int, position: float) -> Ints:
        """Boundary edges on a coordinate line, sorted along it."""
        ends = self.points[self.edges[self.boundary], axis]
        found = self.boundary[(np.abs(ends - position) < 1e-6).all(axis=1)]
        if not len(found):
            raise PeerError(f"the mesh has no boundary at {'xy'[axis]} = {position:g}")
        return np.asarray(found[np.argsort(self.midpoints[found, 1 - axis])])


def centres_and_areas(points: Floats, cells: Cells) -> tuple[Floats, Floats]:
    """An area is negative if the corners run clockwise."""
    # A triangle repeats its last corner.
    corners = points[np.array([cell + cell[-1:] * (4 - len(cell)) for cell in cells])]
    here = corners - corners[:, :1]
    after = np.roll(here, -1, axis=1)
    cross = here[..., 0] * after[..., 1] - here[..., 1] * after[..., 0]
    areas = cross.sum(axis=1) / 2
    if not (np.abs(areas) > 0).all():
        raise PeerError("the mesh has cells without an area")
    return corners[:, 0] + (cross[..., None] * (here + after)).sum(axis=1) / (6 * areas[:, None]), areas


def sides(cell: list[int]) -> list[tuple[int, int]]:
    return list(zip(cell, cell[1:] + cell[:1]))


def cells_on_the_left(cells: Cells) -> dict[tuple[int, int], int]:
    left = {side: index for index, cell in enumerate(cells) for side in sides(cell)}
    if len(left) != sum(map(len, cells)):
        raise PeerError("the mesh has overlapping or repeated cells")
    return left


def breadth_first(points: Floats, cells: Cells) -> Cells:
    """The cells in the order of Cuthill and McKee, from the corner with the least x + y."""
    left = cells_on_the_left(cells)
    order = [int(np.argmin([points[cell].mean(axis=0).sum() for cell in cells]))]
    seen = set(order)
    for index in order:
        fresh = {left[b, a] for a, b in sides(cells[index]) if (b, a) in left} - seen
        seen |= fresh
        order.extend(sorted(fresh))
    if len(order) != len(cells):
        raise PeerError("the mesh is not connected")
    return [cells[index] for index in order]


def connect(points: Floats, cells: Cells, groups: dict[str, Cells]) -> Mesh:
    """Find the edges, in the upper-triangular order OpenFOAM requires. `groups` has each boundary's."""
    left = cells_on_the_left(cells)
    inner = sorted((own, left[b, a], a, b) for (a, b), own in left.items() if left.get((b, a), -1) > own)
    edges, boundaries = [(a, b) for _, _, a, b in inner], {}
    for name, ends in groups.items():
        boundaries[name] = np.arange(len(edges), len(edges) + len(ends))
        edges += [(a, b) if (a, b) in left else (b, a) for a, b in ends]
    named = set(edges[len(inner) :])
    edges += [(a, b) for a, b in left if (b, a) not in left and (a, b) not in named]
    owner, neighbour = np.array([left[edge] for edge in edges]), np.array([row[1] for row in inner])
    return Mesh(points, cells, *centres_and_areas(points, cells), np.array(edges), owner, neighbour, boundaries)


def read_gmsh(path: Path) -> tuple[Floats, Cells, dict[str, Cells]]:
    """The points, the cells in breadth-first order, and the edges of each named curve."""
    lines = [line.strip() for line in path.read_text(errors="replace").splitlines()]
    try:
        if section(lines, "MeshFormat")[0][:2] != ["2.2", "0"]:
            raise ValueError("other version, or binary")
        listed = section(lines, "PhysicalNames")[1:] if "$PhysicalNames" in lines else []
        names = {row[1]: row[2].strip('"') for row in listed if row[0] == "1"}
        rows = [(row[1], row[3], row[3 + int(row[2]) :]) for row in section(lines, "Elements")[1:]]
        used = {tag for kind, _, tags in rows if kind in (TRIANGLE, QUADRILATERAL) for tag in tags}
        nodes = [row for row in section(lines, "Nodes")[1:] if row[0] in used]
        index = {row[0]: k for k, row in enumerate(nodes)}
        points = np.array([row[1:3] for row in nodes], dtype=np.float64)
        cells = [[index[tag] for tag in tags] for kind, _, tags in rows if kind in (TRIANGLE, QUADRILATERAL)]
        groups = {
            name: [[index[tag] for tag in tags] for kind, group, tags in rows if (kind, group) == (LINE, number)]
            for number, name in names.items()
        }
    except (ValueError, IndexError, KeyError) as error:
        raise PeerError(f"{path} is not a valid Gmsh 2.2 ASCII mesh ({error})") from error
    if not cells:
        raise PeerError(f"{path} has no cells")
    cells = [cell if area > 0 else cell[::-1] for cell, area in zip(cells, centres_and_areas(points, cells)[1])]
    return points, breadth_first(points, cells), groups


def read_named(path: Path) -> Mesh:
    """With named boundaries, and its cells in order from upstream, which suits Gauss-Seidel in a steady solve."""
    return connect(*read_gmsh(path))


def read_triangles(path: Path) -> Mesh:
    """Without names, and in reverse Cuthill-McKee order, for cache locality and better smoothing."""
    points, cells, _ = read_gmsh(path)
    if any(len(cell) != 3 for cell in cells):
        raise PeerError(f"{path} has cells that are not triangles")
    return connect(points, cells[::-1], {})
