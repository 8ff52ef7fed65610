"""The flows: their boundaries, initial fields and measures of accuracy."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from openfoam import Entries, Floats, Ints, PeerError
from openfoam.case import ZERO_GRADIENT, wall_force
from openfoam.files import field_values
from openfoam.mesh import Mesh


@dataclass(frozen=True)
class Patch:
    name: str
    edges: Ints
    kind: Entries
    velocity: Entries
    pressure: Entries


@dataclass(frozen=True)
class Problem:
    patches: list[Patch]
    velocity: Floats  # initial, per cell
    pressure: Floats
    typical_velocity: Floats  # per cell; sets the time step through the Courant number
    accuracy: Callable[[Floats, Floats], Entries]  # of the final velocity and pressure


def wall(name: str, edges: Ints, speed: float = 0.0) -> Patch:
    velocity = {"type": "fixedValue", "value": f"uniform ({speed} 0 0)"}
    return Patch(name, edges, {"type": "wall"}, velocity, ZERO_GRADIENT)


def periodic_patches(mesh: Mesh) -> list[Patch]:
    """Of a square of side 2π."""
    patches, cyclic, midpoints = [], {"type": "cyclic"}, mesh.midpoints
    for axis, (low, high) in enumerate([("left", "right"), ("bottom", "top")]):
        near, far = mesh.boundary_at(axis, 0.0), mesh.boundary_at(axis, math.tau)
        along = midpoints[:, 1 - axis]
        if len(near) != len(far) or np.abs(along[near] - along[far]).max() > 1e-6:
            raise PeerError(f"the {low} and {high} sides of the mesh do not match")
        patches.append(Patch(low, near, {**cyclic, "neighbourPatch": high}, cyclic, cyclic))
        patches.append(Patch(high, far, {**cyclic, "neighbourPatch": low}, cyclic, cyclic))
    return patches


def taylor_green(mesh: Mesh, nu: float, t_end: float) -> Problem:
    x, y = mesh.centres.T
    u0 = np.column_stack([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)])
    p0 = (np.cos(2 * x) + np.cos(2 * y)) / 4

    def accuracy(u: Floats, p: Floats) -> Entries:
        decay, areas = math.exp(-2 * nu * t_end), mesh.areas
        du, dp = u - decay * u0, p - decay**2 * p0
        errors = {"l2_u": du[:, 0], "l2_v": du[:, 1], "l2_p": dp - np.average(dp, weights=areas)}
        return {name: math.sqrt((areas * error**2).sum()) for name, error in errors.items()}

    return Problem(periodic_patches(mesh), u0, p0, u0, accuracy)


CAVITY_Y = (0.0547, 0.1719, 0.2813, 0.4531, 0.5, 0.6172, 0.7344, 0.8516, 0.9531)
GHIA_U = {  # Ghia, Ghia and Shin, J. Comput. Phys. 48 (1982), table I
    100: (-0.03717, -0.10150, -0.15662, -0.21090, -0.20581, -0.13641, 0.00332, 0.23151, 0.68717),
    1000: (-0.18109, -0.38289, -0.27805, -0.10648, -0.06080, 0.05702, 0.18719, 0.33304, 0.46604),
}


def sample(centres: Floats, values: Floats, at: tuple[float, float]) -> float:
    """Value at a point, from a least-squares quadratic through the 12 nearest cells."""
    offsets = centres - at
    nearest = np.argsort((offsets**2).sum(axis=1))[:12]
    x, y = (offsets[nearest] / np.abs(offsets[nearest]).max()).T
    basis = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    return float(np.linalg.lstsq(basis, values[nearest], rcond=None)[0][0])


def cavity(mesh: Mesh, nu: float, _t_end: float) -> Problem:
    still = [mesh.boundary_at(0, 0.0), mesh.boundary_at(0, 1.0), mesh.boundary_at(1, 0.0)]
    patches = [wall("lid", mesh.boundary_at(1, 1.0), 1.0), wall("walls", np.concatenate(still))]
    cells = len(mesh.cells)

    def accuracy(u: Floats, _p: Floats) -> Entries:
        profile = [sample(mesh.centres, u[:, 0], (0.5, y)) for y in CAVITY_Y]
        result: dict[str, object] = {"y": CAVITY_Y, "u": profile}
        for reynolds, reference in GHIA_U.items():
            if math.isclose(reynolds * nu, 1):
                result["max_diff_ghia"] = max(abs(a - b) for a, b in zip(profile, reference))
        return result

    typical = np.tile([0.45, 0.0], (cells, 1))  # calibrated to the Courant number icoFoam reports
    return Problem(patches, np.zeros((cells, 2)), np.zeros(cells), typical, accuracy)


def cylinder(mesh: Mesh, nu: float, _t_end: float) -> Problem:
    """Schaefer-Turek 2D-1: mean inflow 0.2, diameter 0.1."""

    def inflow(at: Floats) -> Floats:
        return np.column_stack([1.2 * at[:, 1] * (0.41 - at[:, 1]) / 0.41**2, np.zeros(len(at))])

    inlet, outlet = mesh.boundary_at(0, 0.0), mesh.boundary_at(0, 2.2)
    body = mesh.boundary[np.hypot(*(mesh.midpoints[mesh.boundary] - 0.2).T) < 0.0501]
    if not len(body):
        raise PeerError("the mesh has no cylinder at (0.2, 0.2)")
    profile = {"type": "fixedValue", "value": field_values(inflow(mesh.midpoints[inlet]))}
    ambient = {"type": "fixedValue", "value": "uniform 0"}
    patches = [
        Patch("inlet", inlet, {"type": "patch"}, profile, ZERO_GRADIENT),
        Patch("outlet", outlet, {"type": "patch"}, ZERO_GRADIENT, ambient),
        wall("walls", np.concatenate([mesh.boundary_at(1, 0.0), mesh.boundary_at(1, 0.41)])),
        wall("cylinder", body),
    ]

    def accuracy(u: Floats, p: Floats) -> Entries:
        cells = mesh.owner[body]
        force = wall_force(mesh.normals[body], mesh.midpoints[body] - mesh.centres[cells], nu, u[cells], p[cells])
        drag, lift = (force / (0.5 * 0.2**2 * 0.1)).tolist()
        result = {"cd": drag, "cl": lift}
        if math.isclose(nu, 1e-3):
            result |= {"cd_rel_error": drag / 5.5795 - 1, "cl_rel_error": lift / 0.010619 - 1}
        return result

    start = inflow(mesh.centres)
    return Problem(patches, start, np.zeros(len(start)), start, accuracy)


def courant_rate(mesh: Mesh, velocity: Floats) -> float:
    """Largest Courant number per unit time, by OpenFOAM's definition sum|flux| / (2 volume)."""
    corners = mesh.points[np.array(mesh.cells)]
    sides = np.roll(corners, 1, axis=1) - corners
    flux = sides[:, :, 1] * velocity[:, :1] - sides[:, :, 0] * velocity[:, 1:]
    return float((np.abs(flux).sum(axis=1) / (2 * mesh.areas)).max())
