"""Writes an OpenFOAM case, and runs and times simpleFoam on it."""

from __future__ import annotations

import subprocess
import time
from pathlib import Path
from typing import Any

from openfoam import Entries, PeerError
from openfoam.case import ZERO_GRADIENT, environment, side_faces, wall_force, write_initial_field, write_prisms
from openfoam.files import field_values, read_field, render, write_foam
from openfoam.mesh import Mesh

from . import buoyant
from .flows import Flow, SteadyFlow, settled_from

# The long run writes this many states, from which the drag is taken.
SAMPLES = 100
# Its last drag counts as converged only if the drag settled within this share of the run.
SETTLING_SHARE = 0.7


def write_mesh(case: Path, mesh: Mesh) -> None:
    patches = {
        name: {
            "type": "patch" if name in ("inlet", "outlet", "runup") else "wall",
            "nFaces": len(edges),
            "startFace": edges[0],
        }
        for name, edges in mesh.boundaries.items()
    }
    sides = side_faces(mesh.edges, len(mesh.points))
    write_prisms(case, mesh.points, 1.0, mesh.cells, sides, mesh.owner, mesh.neighbour, patches)


def write_fields(case: Path, mesh: Mesh, flow: Flow) -> None:
    def fixed(value: str) -> Entries:
        return {"type": "fixedValue", "value": value}

    velocity = {name: fixed("uniform (0 0 0)") for name in mesh.boundaries}
    pressure: dict[str, Entries] = dict.fromkeys(mesh.boundaries, ZERO_GRADIENT)
    for name, edges in mesh.boundaries.items():
        match name:
            case "inlet":
                velocity[name] = fixed(field_values(flow.stream(mesh.points[mesh.edges[edges], 1].mean(axis=1))))
            case "outlet":
                velocity[name], pressure[name] = ZERO_GRADIENT, fixed("uniform 0")
            case "runup":
                velocity[name] = {"type": "slip"}
            case "lid":
                velocity[name] = fixed(f"uniform ({flow.speed} 0 0)")
    write_initial_field(case, "U", field_values(flow.stream(mesh.centres[:, 1])), velocity)
    write_initial_field(case, "p", "uniform 0", pressure)
    if flow.heated:
        buoyant.write_fields(case, mesh)
    if flow.turbulent:
        free = f"uniform {3 * flow.nu}"
        given = {"inlet": fixed(free), "body": fixed("uniform 0")}
        write_initial_field(case, "nuTilda", free, {name: given.get(name, ZERO_GRADIENT) for name in mesh.boundaries})
        calculated = {"type": "calculated", "value": "uniform 0"}
        write_initial_field(case, "nut", "uniform 0", dict.fromkeys(mesh.boundaries, calculated))


def write_dictionaries(case: Path, flow: SteadyFlow, iterations: int, write_every: int) -> None:
    """SIMPLEC, with the solvers of OpenFOAM's own tutorials."""
    loosely = {"tolerance": 1e-10, "relTol": 0.1, "maxIter": 50}
    files: dict[str, dict[str, Any]] = {
        "system/controlDict": {
            "startFrom": "startTime",
            "startTime": 0,
            "stopAt": "endTime",
            "endTime": iterations,
            "deltaT": 1,
            "writeControl": "timeStep",
            "writeInterval": write_every,
            "writeFormat": "binary",
            "runTimeModifiable": "false",
        },
        "system/fvSchemes": {
            "ddtSchemes": {"default": "steadyState"},
            "gradSchemes": {"default": "Gauss linear"},
            "divSchemes": {
                "default": "Gauss linear",
                "div(phi,U)": "bounded Gauss linearUpwind grad(U)",
                "div(phi,nuTilda)": "bounded Gauss upwind",
            },
            "wallDist": {"method": "meshWave"},
            "laplacianSchemes": {"default": "Gauss linear corrected"},
            "interpolationSchemes": {"default": "linear"},
            "snGradSchemes": {"default": "corrected"},
        },
        "system/fvSolution": {
            "solvers": {
                "p": {"solver": "GAMG", "smoother": "DICGaussSeidel", **loosely},
                '"(U|nuTilda)"': {"solver": "smoothSolver", "smoother": "symGaussSeidel", **loosely},
            },
            "SIMPLE": {"consistent": "yes", "nNonOrthogonalCorrectors": 0, "pRefCell": 0, "pRefValue": 0},
            "relaxationFactors": {"equations": {"U": flow.relaxation, "nuTilda": flow.relaxation}},
        },
        "constant/transportProperties": {"transportModel": "Newtonian", "nu": flow.nu},
        "constant/turbulenceProperties": {
            "simulationType": "RAS" if flow.turbulent else "laminar",
            "RAS": {"RASModel": "SpalartAllmaras", "turbulence": "on"},
        },
    }
    if flow.heated:
        buoyant.amend(files, flow)
    for name, entries in files.items():
        write_foam(case / name, "dictionary", render(entries))


def solver(flow: Flow) -> str:
    return buoyant.SOLVER if flow.heated else "simpleFoam"


def run_simplefoam(case: Path, flow: SteadyFlow, iterations: int, write_every: int) -> float:
    """Returns the seconds of the whole process."""
    write_dictionaries(case, flow, iterations, write_every)
    start = time.perf_counter()
    done = subprocess.run(solver(flow), cwd=case, env=environment(case), capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise PeerError(f"{solver(flow)} failed:\n{(done.stdout + done.stderr)[-800:]}")
    return seconds


def coefficients(case: Path, mesh: Mesh, flow: Flow, iteration: int) -> tuple[float, float]:
    """Those of drag and lift on `body`, at an iteration that was written."""
    body, state = mesh.boundaries["body"], case / str(iteration)
    if flow.heated:
        return buoyant.nusselt(state, mesh), 0.0
    cells, ends = mesh.owner[body], mesh.points[mesh.edges[body]]
    normals = (ends[:, 1] - ends[:, 0])[:, ::-1] * [1, -1]
    u, p = read_field(state / "U", 3)[cells, :2], read_field(state / "p", 1)[cells, 0]
    return flow.coefficients(*wall_force(normals, ends.mean(axis=1) - mesh.centres[cells], flow.nu, u, p).tolist())


def converge(case: Path, mesh: Mesh, flow: SteadyFlow, k: float) -> tuple[int, tuple[float, float]]:
    """Write the case and make a long run: the iterations that settle the drag, and the last coefficients."""
    write_mesh(case, mesh)
    write_fields(case, mesh, flow)
    total = int(flow.iterations * k)
    every = max(total // SAMPLES, 1)
    run_simplefoam(case, flow, total, every)
    history = {step: coefficients(case, mesh, flow, step) for step in range(every, total + 1, every)}
    needed = settled_from(flow, {step: drag for step, (drag, _) in history.items()})
    if needed > SETTLING_SHARE * total:
        raise PeerError(f"simpleFoam's drag has not settled in {total} iterations")
    return needed, history[max(history)]
