"""Writes an OpenFOAM case, and runs and times icoFoam, or a solver that extends it, on it."""

from __future__ import annotations

import math
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from openfoam import Entries, Floats, PeerError
from openfoam.case import environment, side_faces, write_initial_field, write_prisms
from openfoam.files import field_values, render, write_foam
from openfoam.mesh import Mesh

from .problems import Patch, Problem


@dataclass(frozen=True)
class Settings:
    """Numerical choices; each is also a command-line option.

    Skewness correction matters on triangles: with plain `linear` interpolation the
    Taylor-Green velocity error is several times larger. One corrector is unstable.
    """

    courant: float = 0.8  # a target; the value reached is reported as courant_max
    ddt: str = "backward"
    gradient: str = "Gauss linear"
    convection: str = "Gauss skewCorrected linear"
    interpolation: str = "skewCorrected linear"
    correctors: int = 2
    non_orthogonal: int = 0  # extra pressure solves per corrector
    p_solver: str = "PCG"  # preconditioned by one GAMG cycle; or GAMG on its own
    p_smoother: str = "DIC"
    p_tolerance: float = 1e-6
    p_relative: float = 0.1  # for all but the last pressure solve of a step
    p_final_relative: float = 0.01
    u_solver: str = "smoothSolver"  # Gauss-Seidel; or PBiCGStab, for long steps at which that diverges
    u_tolerance: float = 1e-9


def depth(mesh: Mesh) -> float:
    """Of the prisms."""
    return math.sqrt(mesh.areas.mean())


def write_mesh(case: Path, mesh: Mesh, patches: list[Patch]) -> None:
    outer = np.concatenate([patch.edges for patch in patches])
    if not np.array_equal(np.sort(outer), mesh.boundary):
        raise PeerError("the mesh has boundary edges that do not belong to this case's domain")
    order = np.concatenate([np.arange(len(mesh.neighbour)), outer])
    quads = side_faces(mesh.edges[order], len(mesh.points))
    boundary: dict[str, Entries] = {}
    start = len(mesh.neighbour)
    for patch in patches:
        stop = start + len(patch.edges)
        if patch.kind.get("neighbourPatch") in boundary:  # paired faces start at matching points
            quads[start:stop] = np.roll(quads[start:stop], -1, axis=1)
        boundary[patch.name] = {**patch.kind, "nFaces": stop - start, "startFace": start}
        start = stop
    cells = mesh.cells
    write_prisms(case, mesh.points, depth(mesh), cells, quads, mesh.owner[order], mesh.neighbour, boundary)


def write_fields(case: Path, problem: Problem) -> None:
    velocity = {patch.name: patch.velocity for patch in problem.patches}
    pressure = {patch.name: patch.pressure for patch in problem.patches}
    write_initial_field(case, "U", field_values(problem.velocity), velocity)
    write_initial_field(case, "p", field_values(problem.pressure), pressure)


def force_function(patch: str, every: int) -> Entries:
    """Has OpenFOAM record the force on a patch once in so many steps, for `read_forces`."""
    forces = {
        "type": "forces",
        "libs": '("libforces.so")',
        "patches": f"({patch})",
        "rho": "rhoInf",
        "rhoInf": 1,
        "CofR": "(0 0 0)",
        "log": "false",
        "executeControl": "timeStep",
        "executeInterval": every,
        "writeControl": "timeStep",
        "writeInterval": every,
    }
    return {"forces": forces}


def read_forces(case: Path) -> tuple[Floats, Floats, Floats]:
    """The times, and the two components of the force at each."""
    text = (case / "postProcessing" / "forces" / "0" / "force.dat").read_text()
    times, fx, fy = np.loadtxt(re.sub(r"[()]", " ", text).splitlines(), usecols=(0, 1, 2), ndmin=2, unpack=True)
    return times, fx, fy


Dictionaries = dict[str, dict[str, Any]]


def dictionaries(
    settings: Settings, nu: float, t_end: float, steps: int, functions: Entries | None = None
) -> Dictionaries:
    """The entries of each dictionary of a case, by its path."""
    control = {
        "application": "icoFoam",
        "startFrom": "startTime",
        "startTime": 0,
        "stopAt": "endTime",
        "endTime": t_end,
        "deltaT": t_end / steps,
        "writeControl": "timeStep",
        "writeInterval": steps,
        "writeFormat": "binary",
        "timePrecision": 10,
        "runTimeModifiable": "false",
        "functions": functions or {},
    }
    schemes = {
        "ddtSchemes": {"default": settings.ddt},
        "gradSchemes": {"default": settings.gradient},
        "divSchemes": {"default": "none", "div(phi,U)": settings.convection},
        "laplacianSchemes": {"default": "Gauss linear corrected"},
        "interpolationSchemes": {"default": settings.interpolation},
        "snGradSchemes": {"default": "corrected"},
    }
    multigrid = {"smoother": settings.p_smoother, "nCellsInCoarsestLevel": 20}
    pressure: dict[str, object] = {"solver": settings.p_solver, "tolerance": settings.p_tolerance}
    if settings.p_solver == "GAMG":
        pressure |= multigrid
    else:
        pressure["preconditioner"] = {"preconditioner": "GAMG", "nVcycles": 1, **multigrid}
    sweeps = {"smoother": "symGaussSeidel"} if settings.u_solver == "smoothSolver" else {"preconditioner": "DILU"}
    solution = {
        "solvers": {
            "p": {**pressure, "relTol": settings.p_relative},
            "pFinal": {**pressure, "relTol": settings.p_final_relative},
            "U": {"solver": settings.u_solver, **sweeps, "tolerance": settings.u_tolerance, "relTol": 0},
        },
        "PISO": {
            "nCorrectors": settings.correctors,
            "nNonOrthogonalCorrectors": settings.non_orthogonal,
            "pRefCell": 0,
            "pRefValue": 0,
        },
    }
    return {
        "system/controlDict": control,
        "system/fvSchemes": schemes,
        "system/fvSolution": solution,
        "constant/transportProperties": {"nu": nu},
    }


def write_dictionaries(case: Path, files: Dictionaries) -> None:
    for path, entries in files.items():
        write_foam(case / path, "dictionary", render(entries))


# A child's peak memory starts from its parent's, so the solver is started by a bare
# interpreter rather than by this process, which holds the mesh.
STOPWATCH = """
import resource, subprocess, sys, time
with open("log", "w") as log:
    start = time.perf_counter()
    try:
        code = subprocess.call(sys.argv[2], stdout=log, stderr=log, timeout=float(sys.argv[1]))
    except subprocess.TimeoutExpired:
        sys.exit("timed out")
    wall = time.perf_counter() - start
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(wall, usage.ru_utime, usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(f"exit status {code}" if code else 0)
"""


def run_solver(solver: str, case: Path, cells: int, steps: int, timeout: float) -> Entries:
    command = [sys.executable, "-I", "-S", "-c", STOPWATCH, str(timeout), solver]
    done = subprocess.run(command, cwd=case, env=environment(case), capture_output=True, text=True, check=False)
    log = (case / "log").read_text(errors="replace")
    courant = [float(value) for value in re.findall(r"Courant Number mean: \S+ max: (\S+)", log)]
    if done.returncode:
        progress = f"step {len(courant)} of {steps}, Courant number {max(courant, default=0):.3g}"
        raise PeerError(f"{solver} failed ({done.stderr.strip()}) at {progress}:\n{log[-800:]}")
    wall_s, user_s, system_s, memory = map(float, done.stdout.split())
    clock = [float(value) for value in re.findall(r"ExecutionTime = (\S+) s", log)]
    iterations = sum(map(int, re.findall(r"Solving for p,.*No Iterations (\d+)", log)))
    # Leaves out the first step (start-up, multigrid set-up) and the last (output).
    marginal = 1e6 * (clock[-2] - clock[0]) / (cells * (steps - 2)) if len(clock) > 2 else None
    return {
        "wall_s": wall_s,
        "cpu_user_s": user_s,
        "cpu_system_s": system_s,
        "us_per_cell_step": 1e6 * (user_s + system_s) / (cells * steps),
        "us_per_cell_step_loop": marginal,
        "peak_memory_mib": memory,
        "courant_max": max(courant),
        "p_iterations_per_step": iterations / steps,
        # Small once a flow has settled; large if it, or the scheme, still oscillates.
        "last_u_residual": float(re.findall(r"for Ux, Initial residual = ([^,]+)", log)[-1]),
    }


def last_output(case: Path, t_end: float) -> Path:
    last = max((path.parent for path in case.glob("*/U")), key=lambda path: float(path.name))
    if not math.isclose(float(last.name), t_end, rel_tol=1e-6):
        raise PeerError(f"OpenFOAM's last output is at t = {last.name}, not {t_end}")
    return last
