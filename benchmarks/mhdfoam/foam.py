"""Adds the magnetic field to a case of icoFoam, and runs mhdFoam on it."""

from __future__ import annotations

import math
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from icofoam.foam import (
    Dictionaries,
    Settings,
    depth,
    dictionaries,
    last_output,
    run_solver,
    write_dictionaries,
    write_mesh,
)
from icofoam.problems import Patch, courant_rate, periodic_patches
from openfoam import Floats
from openfoam.case import write_initial_field
from openfoam.files import field_values, read_field
from openfoam.mesh import Mesh

from .flows import END, NU, Flow

TIMEOUT = 600.0


@dataclass(frozen=True)
class Result:
    steps: int
    seconds: float
    velocity_error: float
    field_error: float
    divergence: float

    @property
    def error(self) -> float:
        return math.hypot(self.velocity_error, self.field_error)


def mhd_dictionaries(settings: Settings, steps: int) -> Dictionaries:
    """B takes the schemes and the solver of U, and its pressure pB those of p."""
    files = dictionaries(settings, NU, END, steps)
    files["system/controlDict"]["application"] = "mhdFoam"
    files["system/fvSchemes"]["divSchemes"] = {"default": settings.convection}
    solvers = files["system/fvSolution"]["solvers"]
    solvers |= {"B": solvers["U"], "BFinal": solvers["U"], "pB": solvers["pFinal"], "pBFinal": solvers["pFinal"]}
    files["system/fvSolution"]["BPISO"] = {"nCorrectors": 1, "nNonOrthogonalCorrectors": settings.non_orthogonal}
    files["constant/transportProperties"] |= {"rho": 1, "mu": 1, "sigma": 1 / NU}
    return files


def step_count(mesh: Mesh, flow: Flow, courant: float) -> int:
    """The Courant number is that of the Alfvén waves, which travel at u + B and u − B."""
    u, b = flow.velocity(mesh.centres, 0), flow.field(mesh.centres, 0)
    return math.ceil(END * max(courant_rate(mesh, u + b), courant_rate(mesh, u - b)) / courant)


def flux_divergence(path: Path, mesh: Mesh, patches: list[Patch]) -> Floats:
    """The net flux out of each cell, over its volume."""
    inner = read_field(path, 1)[:, 0]
    outflow = np.zeros(len(mesh.cells))
    np.add.at(outflow, mesh.owner[: len(inner)], inner)
    np.subtract.at(outflow, mesh.neighbour, inner)
    for patch in patches:
        np.add.at(outflow, mesh.owner[patch.edges], read_field(path, 1, patch.name)[:, 0])
    return outflow / (mesh.areas * depth(mesh))


def run_mhdfoam(case: Path, mesh: Mesh, flow: Flow, settings: Settings) -> Result:
    shutil.rmtree(case, ignore_errors=True)
    patches, centres, steps = periodic_patches(mesh), mesh.centres, step_count(mesh, flow, settings.courant)
    write_mesh(case, mesh, patches)
    fields = {
        "U": flow.velocity(centres, 0),
        "B": flow.field(centres, 0),
        "p": flow.initial_pressure(centres),
        "pB": np.zeros(len(centres)),
    }
    for name, values in fields.items():
        write_initial_field(case, name, field_values(values), {patch.name: patch.velocity for patch in patches})
    write_dictionaries(case, mhd_dictionaries(settings, steps))
    seconds = cast(float, run_solver("mhdFoam", case, len(centres), steps, TIMEOUT)["wall_s"])
    last = last_output(case, END)
    errors = [
        read_field(last / "U", 3)[:, :2] - flow.velocity(centres, END),
        read_field(last / "B", 3)[:, :2] - flow.field(centres, END),
        flux_divergence(last / "phiB", mesh, patches)[:, None],
    ]
    return Result(steps, seconds, *(math.sqrt(mesh.areas @ (error**2).sum(axis=1)) for error in errors))
