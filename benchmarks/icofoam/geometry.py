"""Gmsh's geometries of the flows that icoFoam is timed on."""

from __future__ import annotations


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
