"""Triangle meshes: made with Gmsh, read, and connected as OpenFOAM needs them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from openfoam import Floats, Ints, PeerError
from openfoam.gmsh import section


@dataclass(frozen=True)
class Mesh:
    """Counter-clockwise triangles and their edges; interior edges come first."""

    points: Floats
    triangles: Ints
    edges: Ints  # end points, with the owner on the left
    owner: Ints  # one per edge
    neighbour: Ints  # one per interior edge, always greater than the owner

    @property
    def areas(self) -> Floats:
        return signed_areas(self.points, self.triangles)

    @property
    def centres(self) -> Floats:
        return np.asarray(self.points[self.triangles].mean(axis=1))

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


def signed_areas(points: Floats, triangles: Ints) -> Floats:
    a, b = (points[triangles[:, k]] - points[triangles[:, 0]] for k in (1, 2))
    return np.asarray(0.5 * (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]))


def connect(points: Floats, triangles: Ints) -> Mesh:
    """Find the edges, in the upper-triangular order OpenFOAM requires."""
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    keys = sides.min(axis=1) * len(points) + sides.max(axis=1)
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    first, second = order[shared], order[shared + 1]
    if (np.diff(shared) == 1).any() or (sides[first, 0] != sides[second, 1]).any():
        raise PeerError("the mesh has overlapping or repeated triangles")
    rank = np.lexsort((second // 3, first // 3))
    outer = np.setdiff1d(order, np.concatenate([first, second]), assume_unique=True)
    kept = np.concatenate([first[rank], np.sort(outer)])
    return Mesh(points, triangles, sides[kept], kept // 3, second[rank] // 3)


def renumber(mesh: Mesh) -> Mesh:
    """Reverse Cuthill-McKee order from a corner, for cache locality and better smoothing."""
    adjacent: list[list[int]] = [[] for _ in mesh.triangles]
    for a, b in zip(mesh.owner.tolist(), mesh.neighbour.tolist()):
        adjacent[a].append(b)
        adjacent[b].append(a)
    order = [int(mesh.centres.sum(axis=1).argmin())]
    seen = set(order)
    for cell in order:
        fresh = [other for other in adjacent[cell] if other not in seen]
        seen.update(fresh)
        order.extend(fresh)
    if len(order) != len(adjacent):
        raise PeerError("the mesh is not connected")
    used, triangles = np.unique(mesh.triangles[order[::-1]].ravel(), return_inverse=True)
    return connect(mesh.points[used], triangles.reshape(-1, 3))


def read_gmsh(path: Path) -> Mesh:
    lines = [line.strip() for line in path.read_text(errors="replace").splitlines()]
    try:
        if section(lines, "MeshFormat")[0][:2] != ["2.2", "0"]:
            raise ValueError("other version, or binary")
        nodes = section(lines, "Nodes")[1:]
        index = {row[0]: k for k, row in enumerate(nodes)}
        points = np.array([row[1:3] for row in nodes], dtype=np.float64)
        cells = [row[-3:] for row in section(lines, "Elements")[1:] if row[1] == "2"]
        triangles = np.array([[index[tag] for tag in row] for row in cells], dtype=np.int64)
    except (ValueError, IndexError, KeyError) as error:
        raise PeerError(f"{path} is not a valid Gmsh 2.2 ASCII mesh ({error})") from error
    if not cells:
        raise PeerError(f"{path} has no 3-node triangles")
    areas = signed_areas(points, triangles)
    if not (np.abs(areas) > 0).all():
        raise PeerError(f"{path} has degenerate triangles")
    triangles[areas < 0] = triangles[areas < 0, ::-1]
    return renumber(connect(points, triangles))


def square_geometry(side: float, n: int, periodic: bool) -> str:
    return (
        f"""
        L = {side!r}; h = L / {n};
        Point(1) = {{0, 0, 0, h}}; Point(2) = {{L, 0, 0, h}};
        Point(3) = {{L, L, 0, h}}; Point(4) = {{0, L, 0, h}};
        Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{4, 3}}; Line(4) = {{1, 4}};
        Transfinite Curve{{1:4}} = {n + 1};
        Curve Loop(1) = {{1, 2, -3, -4}}; Plane Surface(1) = {{1}};
        Physical Curve("bottom", 1) = {{1}}; Physical Curve("right", 2) = {{2}};
        Physical Curve("top", 3) = {{3}}; Physical Curve("left", 4) = {{4}};
        Physical Surface("fluid", 10) = {{1}};
    """
        + periodic
        * """
        Periodic Curve{3} = {1} Translate{0, L, 0};
        Periodic Curve{2} = {4} Translate{L, 0, 0};
    """
    )


def channel_geometry(n: int) -> str:
    """The Schaefer-Turek channel with n segments round the cylinder, coarser away from it."""
    return (
        f"h = Pi * 0.1 / {n}; quarter = {n // 4};"
        + """
        Point(1) = {0, 0, 0}; Point(2) = {2.2, 0, 0};
        Point(3) = {2.2, 0.41, 0}; Point(4) = {0, 0.41, 0};
        Point(5) = {0.2, 0.2, 0};
        Point(6) = {0.25, 0.2, 0}; Point(7) = {0.2, 0.25, 0};
        Point(8) = {0.15, 0.2, 0}; Point(9) = {0.2, 0.15, 0};
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
        Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 8}; Circle(7) = {8, 5, 9}; Circle(8) = {9, 5, 6};
        Transfinite Curve{5:8} = quarter + 1;
        Curve Loop(1) = {1:4}; Curve Loop(2) = {5:8}; Plane Surface(1) = {1, 2};
        Field[1] = MathEval;
        Field[1].F = Sprintf("%.12f * min(8, 1 + 15 * (sqrt((x-0.2)^2 + (y-0.2)^2) - 0.05))", h);
        Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;
        Physical Curve("walls", 1) = {1, 3}; Physical Curve("outlet", 2) = {2};
        Physical Curve("inlet", 4) = {4}; Physical Curve("cylinder", 5) = {5:8};
        Physical Surface("fluid", 10) = {1};
    """
    )
