"""What buoyantBoussinesqSimpleFoam needs besides a case of simpleFoam. It has no SIMPLEC."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from openfoam import Entries
from openfoam.case import ZERO_GRADIENT, write_initial_field
from openfoam.files import read_field, render, write_foam
from openfoam.mesh import Mesh

from .flows import PRANDTL, TEMPERATURES, SteadyFlow

SOLVER = "buoyantBoussinesqSimpleFoam"


def write_fields(case: Path, mesh: Mesh) -> None:
    given = {name: {"type": "fixedValue", "value": f"uniform {value}"} for name, value in TEMPERATURES.items()}
    write_initial_field(case, "T", "uniform 0.5", {name: given.get(name, ZERO_GRADIENT) for name in mesh.boundaries})
    conditions: dict[str, Entries] = {
        "p_rgh": {"type": "fixedFluxPressure", "rho": "rhok", "value": "uniform 0"},
        "alphat": {"type": "calculated", "value": "uniform 0"},
    }
    for name, condition in conditions.items():
        write_initial_field(case, name, "uniform 0", dict.fromkeys(mesh.boundaries, condition))
    gravity = {"dimensions": "[0 1 -2 0 0 0 0]", "value": "(0 -1 0)"}
    write_foam(case / "constant" / "g", "uniformDimensionedVectorField", render(gravity))


def amend(files: dict[str, dict[str, Any]], flow: SteadyFlow) -> None:
    """Adds the temperature and its buoyancy to simpleFoam's dictionaries."""
    files["system/fvSchemes"]["divSchemes"]["div(phi,T)"] = "bounded Gauss linearUpwind grad(T)"
    solution = files["system/fvSolution"]
    solvers = solution["solvers"]
    solvers |= {"p_rgh": solvers["p"], "T": solvers['"(U|nuTilda)"']}
    solution["relaxationFactors"] = {
        "fields": {"p_rgh": flow.pressure_relaxation},
        "equations": {"U": flow.relaxation, "T": flow.heat_relaxation},
    }
    files["constant/transportProperties"] |= {"beta": 1, "TRef": 0.5, "Pr": PRANDTL, "Prt": 0.85}


def nusselt(state: Path, mesh: Mesh) -> float:
    """That of `body`, from the wall flux of OpenFOAM's own equation."""
    body = mesh.boundaries["body"]
    cells, normals = mesh.owner[body], mesh.normals[body]
    conductances = (normals**2).sum(axis=1) / ((mesh.midpoints[body] - mesh.centres[cells]) * normals).sum(axis=1)
    return float(conductances @ (TEMPERATURES["body"] - read_field(state / "T", 1)[cells, 0]))
