"""Time vsfv-gpu and simpleFoam to a settled drag on the same meshes, and print a table.

A long run of each gives its converged drag and lift, and the first iteration from which the drag
stays within 0.1% of that. The timed runs end there: simpleFoam's by its number of iterations, ours
by the tolerance that is first met at or after it. "Defaults" is our run with no tolerance set.

Times are of the whole process, on one thread; lavapipe has one worker. The solvers take turns, and
each counts its fastest run. simpleFoam's times leave out meshing and conversion, and it keeps the
quadrilaterals whole, as its users would. Ours include reading the Gmsh file and writing the report.
Run it through `scripts/side-by-side steady`, on an idle machine.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openfoam import Entries, PeerError
from openfoam.gmsh import run_gmsh
from side_by_side import row
from simplefoam.flows import FLOWS, GEOMETRY, Flow, settled_from
from simplefoam.foam import converge, run_simplefoam
from simplefoam.mesh import Mesh, read_gmsh

# The tolerance of our long run.
CONVERGED = 1e-8
# The timed run's tolerance is at most this times the residual at which it is to end.
JUST_ABOVE = 1.001


@dataclass(frozen=True)
class Entrant:
    """A solver that is ready to be timed."""

    label: str
    cells: int
    iterations: int
    coefficients: tuple[float, float]  # of drag and lift: converged, or at defaults those of the run
    run: Callable[[], float]  # returns the seconds


def our_case(flow: Flow, boundaries: Iterable[str]) -> Entries:
    conditions: dict[str, Entries] = {
        "inlet": {"type": "inflow", "velocity": flow.stream_formulas()},
        "outlet": {"type": "outflow"},
        "runup": {"type": "slip"},
        "lid": {"type": "wall", "velocity": [flow.speed, 0]},
    }
    return {
        "mesh": {"file": "mesh.msh"},
        "physics": {"viscosity": flow.nu},
        "initial": {"velocity": flow.stream_formulas()},
        "boundaries": {name: conditions.get(name, {"type": "wall"}) for name in boundaries},
        "time": {"steady": True},
        "output": {"fields": False, "forces": {"body": {"velocity": flow.speed, "length": flow.length}}},
    }


def run_ours(binary: Path, folder: Path, device: str, tolerance: float | None) -> tuple[float, dict[str, Any]]:
    """Returns the seconds of the whole process, and the summary."""
    command = [str(binary), "run", "case.json", "--out", "out", "--quiet", "--device", device, "--threads", "1"]
    if tolerance is not None:
        command += ["--set", f"time.steady_tolerance={tolerance!r}"]
    environment = {**os.environ, "LP_NUM_THREADS": "1"}
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise PeerError(f"vsfv-gpu failed:\n{done.stderr[-800:]}")
    summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
    if summary["status"] != "steady":
        raise PeerError(f"vsfv-gpu ended as {summary['status']}, not steady")
    return seconds, summary


def read_column(path: Path, name: str) -> dict[int, float]:
    """Its values by iteration, without that of the first guess."""
    with path.open(encoding="utf-8", newline="") as file:
        return {int(line["step"]): float(line[name]) for line in csv.DictReader(file) if int(line["step"]) > 0}


def stopping_point(residuals: dict[int, float], settled: int) -> tuple[int, float]:
    """The first iteration from `settled` on at which a run can be made to end, and the tolerance for that.

    The residual does not fall at every iteration, and a tolerance can only stop the run at a new low.
    """
    lowest = math.inf
    for step, residual in residuals.items():
        if step >= settled and residual < lowest:
            return step, min(JUST_ABOVE * residual, (residual + lowest) / 2)
        lowest = min(lowest, residual)
    raise PeerError(f"the residual of vsfv-gpu reaches no new low from iteration {settled} on")


def enter_peer(folder: Path, mesh: Mesh, flow: Flow, k: float) -> Entrant:
    case = folder / "simplefoam"
    needed, converged = converge(case, mesh, flow, k)
    return Entrant("simpleFoam", len(mesh.cells), needed, converged, lambda: run_simplefoam(case, flow, needed, needed))


def enter_ours(binary: Path, folder: Path, flow: Flow, device: str) -> list[Entrant]:
    """The run to a settled drag, and that at default settings."""

    def entrant(setting: str, summary: dict[str, Any], tolerance: float | None, iterations: int) -> Entrant:
        def run() -> float:
            seconds, timed = run_ours(binary, folder, device, tolerance)
            if timed["steps"] != iterations:
                raise PeerError(f"vsfv-gpu ended at iteration {timed['steps']}, not {iterations}")
            return seconds

        name = "CPU" if device == "cpu" else summary["device"]["name"].split(" (")[0]
        label, force = f"{name}, {summary['precision']}, {setting}", summary["forces"]["body"]
        return Entrant(label, summary["mesh"]["cells"], iterations, flow.coefficients(force["fx"], force["fy"]), run)

    _, converged = run_ours(binary, folder, device, CONVERGED)
    fx, fy = (read_column(folder / "out" / "forces.csv", f"body.{name}") for name in ("fx", "fy"))
    settled = settled_from({step: flow.coefficients(fx[step], fy[step])[0] for step in fx})
    needed, tolerance = stopping_point(read_column(folder / "out" / "history.csv", "residual"), settled)
    _, default = run_ours(binary, folder, device, None)
    return [entrant("settled drag", converged, tolerance, needed), entrant("defaults", default, None, default["steps"])]


def hold(name: str, arguments: argparse.Namespace, folder: Path) -> dict[str, float]:
    """Prints the rows of one flow, and returns how many times as fast as simpleFoam each of our runs is."""
    flow = FLOWS[name]
    k = arguments.k or flow.k
    run_gmsh(GEOMETRY / f"{name}.geo", folder / "mesh.msh", k=k)
    mesh = read_gmsh(folder / "mesh.msh")
    (folder / "case.json").write_text(json.dumps(our_case(flow, mesh.boundaries), indent=2), encoding="utf-8")
    entrants = [enter_peer(folder, mesh, flow, k)]
    for device in dict.fromkeys(arguments.device or ["cpu", "gpu"]):
        entrants += enter_ours(arguments.binary.resolve(), folder, flow, device)
    rounds = [[entrant.run() for entrant in entrants] for _ in range(arguments.repeats)]
    fastest = [min(times) for times in zip(*rounds, strict=True)]
    ratios = {entrant.label: fastest[0] / seconds for entrant, seconds in zip(entrants[1:], fastest[1:], strict=True)}
    for entrant, seconds in zip(entrants, fastest, strict=True):
        figures = [f"{seconds:.2f}", *(f"{value:#.5g}" for value in entrant.coefficients)]
        ratio = f"{ratios[entrant.label]:.2f}" if entrant.label in ratios else ""
        row(f"{name}, k = {k:g}", entrant.label, entrant.cells, entrant.iterations, *figures, ratio)
    return ratios


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="a release build of vsfv-gpu")
    parser.add_argument("--flow", choices=FLOWS, action="append", help="may be repeated; by default all")
    parser.add_argument("-k", type=float, help="divides every edge length; by default 2, and 1 for the cavity")
    parser.add_argument("--repeats", type=int, default=3, help="timed runs of each solver; by default 3")
    parser.add_argument("--device", action="append", help="as for vsfv-gpu; may be repeated; by default cpu and gpu")
    arguments = parser.parse_args()
    if arguments.k is not None and not 0 < arguments.k < math.inf:
        parser.error("-k must be positive and finite")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    headings = ["Flow", "Solver", "Cells", "Iterations", "Seconds", "cd", "cl", "Times as fast"]
    row(*headings)
    print("|---" * len(headings) + "|", flush=True)
    ratios = []
    for name in dict.fromkeys(arguments.flow or FLOWS):
        try:
            with tempfile.TemporaryDirectory() as folder:
                ratios.append(hold(name, arguments, Path(folder)))
        except (PeerError, OSError) as error:
            sys.exit(f"error: {name}: {error}")
    for label in ratios[0]:
        mean = statistics.geometric_mean(of_flow[label] for of_flow in ratios)
        row("geometric mean", label, "", "", "", "", "", f"{mean:.2f}")


if __name__ == "__main__":
    main()
