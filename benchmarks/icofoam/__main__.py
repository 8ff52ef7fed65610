"""Run OpenFOAM's icoFoam on a 2D triangle mesh; print cost and accuracy as one JSON line.

    python -m icofoam taylor-green -n 100 --save-mesh tg100.msh
    python -m icofoam taylor-green --mesh tg100.msh --nu 0.01 --t-end 2
    python -m icofoam cavity -n 64 --re 1000
    python -m icofoam cylinder

Needs numpy, icoFoam (tested with Debian's v1912) and, unless --mesh is given, gmsh.
Meshes are Gmsh 2.2 ASCII; boundaries are recognised by position, so tags do not matter.
Each triangle becomes one prism, and cells are renumbered (reverse Cuthill-McKee) first.

Debian's binaries start only if WM_PROJECT_DIR names the directory holding etc/controlDict.
The script sets it, unless an OpenFOAM environment is already loaded.

Times and memory are those of the icoFoam process alone: start-up, reading the mesh and
writing the last step are included; meshing, conversion and evaluation are not.
"""

from __future__ import annotations

import argparse
import json
import math
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from openfoam import Entries, PeerError
from openfoam.files import read_field
from openfoam.gmsh import run_gmsh
from openfoam.mesh import Mesh, read_triangles
from options import positive

from .foam import Settings, dictionaries, last_output, run_solver, write_dictionaries, write_fields, write_mesh
from .geometry import channel_geometry, square_geometry
from .problems import Problem, cavity, courant_rate, cylinder, taylor_green


@dataclass(frozen=True)
class Benchmark:
    geometry: Callable[[int], str]
    problem: Callable[[Mesh, float, float], Problem]
    n: int
    nu: float
    speed_times_length: float  # converts --re to a viscosity
    t_end: Callable[[float], float]  # default for a given viscosity
    settings: Settings


BENCHMARKS = {
    "taylor-green": Benchmark(
        lambda n: square_geometry(math.tau, n, periodic=True),
        taylor_green,
        n=100,
        nu=0.1,
        speed_times_length=1.0,
        t_end=lambda _: 0.25,
        settings=Settings(),
    ),
    "cavity": Benchmark(
        lambda n: square_geometry(1.0, n, periodic=False),
        cavity,
        n=64,
        nu=0.01,
        speed_times_length=1.0,
        t_end=lambda nu: 15 if nu >= 0.01 else 40,
        settings=Settings(courant=0.9, p_final_relative=0.05, u_solver="PBiCGStab", u_tolerance=1e-7),
    ),
    "cylinder": Benchmark(
        channel_geometry,
        cylinder,
        n=128,
        nu=0.001,
        speed_times_length=0.02,
        t_end=lambda _: 10,
        # Steps this long need the non-orthogonal corrector, or the pressure oscillates.
        settings=Settings(courant=4.0, non_orthogonal=1, p_final_relative=0.05, u_tolerance=1e-7),
    ),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", choices=BENCHMARKS)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("-n", type=int, help="segments per side, or round the cylinder")
    source.add_argument("--mesh", type=Path, help="use this mesh instead of calling gmsh")
    parser.add_argument("--save-mesh", type=Path, help="keep the mesh in this file")
    parser.add_argument("--save-case", type=Path, help="run in this new directory and keep it")
    viscosity = parser.add_mutually_exclusive_group()
    viscosity.add_argument("--nu", type=positive, help="kinematic viscosity")
    viscosity.add_argument("--re", type=positive, help="Reynolds number")
    parser.add_argument("--t-end", type=positive)
    parser.add_argument("--steps", type=int, help="number of equal steps; overrides --courant")
    parser.add_argument("--timeout", type=positive, default=600.0, help="seconds allowed to icoFoam")
    tuning = parser.add_argument_group("numerical settings (defaults depend on the case)")
    for field in fields(Settings):
        kind = positive if field.name == "courant" else type(field.default)
        tuning.add_argument("--" + field.name.replace("_", "-"), type=kind)
    args = parser.parse_args()
    if args.n is not None and args.n < 8:
        parser.error("-n must be at least 8")
    if args.steps is not None and args.steps < 1:
        parser.error("--steps must be at least 1")
    return args


def run(args: argparse.Namespace, case: Path) -> Entries:
    for program in ["icoFoam"] if args.mesh else ["icoFoam", "gmsh"]:
        if not shutil.which(program):
            raise PeerError(f"{program} is not on PATH")
    benchmark = BENCHMARKS[args.case]
    chosen = {field.name: getattr(args, field.name) for field in fields(Settings)}
    settings = replace(benchmark.settings, **{k: v for k, v in chosen.items() if v is not None})
    nu = benchmark.speed_times_length / args.re if args.re else args.nu or benchmark.nu
    t_end = args.t_end or benchmark.t_end(nu)

    mesh_file = args.mesh or case / "mesh.msh"
    if not args.mesh:
        (case / "mesh.geo").write_text(benchmark.geometry(args.n or benchmark.n) + "\n")
        run_gmsh(case / "mesh.geo", mesh_file)
    if args.save_mesh:
        shutil.copyfile(mesh_file, args.save_mesh)
    mesh = read_triangles(mesh_file)
    problem = benchmark.problem(mesh, nu, t_end)
    cells = len(mesh.cells)
    steps = args.steps or math.ceil(t_end * courant_rate(mesh, problem.typical_velocity) / settings.courant)

    write_mesh(case, mesh, problem.patches)
    write_fields(case, problem)
    write_dictionaries(case, dictionaries(settings, nu, t_end, steps))
    cost = run_solver("icoFoam", case, cells, steps, args.timeout)
    last = last_output(case, t_end)
    accuracy = problem.accuracy(read_field(last / "U", 3)[:, :2], read_field(last / "p", 1)[:, 0])
    setup = {"case": args.case, "nu": nu, "t_end": t_end, "cells": cells, "steps": steps}
    return {"solver": "icoFoam", **setup, **cost, "accuracy": accuracy, "settings": asdict(settings)}


def main() -> None:
    args = parse_arguments()
    try:
        if args.save_case:
            args.save_case.mkdir(parents=True)
            result = run(args, args.save_case.resolve())
        else:
            with tempfile.TemporaryDirectory() as directory:
                result = run(args, Path(directory))
    except (PeerError, OSError) as error:
        sys.exit(f"error: {error}")
    print(json.dumps(json.loads(json.dumps(result), parse_float=lambda x: float(f"{float(x):.6g}"))))


if __name__ == "__main__":
    main()
