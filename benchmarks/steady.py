"""Time vsfv-gpu and simpleFoam to a settled drag on the same meshes, and print a table.

A long run of each gives its converged drag and lift, and the first iteration from which the drag
stays within 0.1% of that. The timed runs end there: simpleFoam's by its number of iterations, ours
by the tolerance that is first met at or after it. Our last iteration also projects the field, which
moves the drag, so we go on until the run's own final drag is within 0.1% too. "Defaults" is our run
with no tolerance set. The turbulent airfoil's drag need only stay within 0.5%, and in the heated
cavity the Nusselt number stands for the drag.

Times are of the whole process, on one thread; lavapipe has one worker. The solvers take turns, and
each counts its fastest run. simpleFoam's times leave out meshing and conversion, and it keeps the
quadrilaterals whole, as its users would. Ours include reading the Gmsh file and writing the report.
Run it through `scripts/side-by-side steady`, on an idle machine.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from openfoam import PeerError
from openfoam.mesh import Mesh
from options import contest_parser, positive
from ours import Summary, read_column, run_ours, write_case
from simplefoam.flows import FLOWS, PRANDTL, SteadyFlow, is_settled, settled_from
from simplefoam.foam import converge, run_simplefoam, solver
from tables import heading, row

# The timed run's tolerance is at most this times the residual at which it is to end.
JUST_ABOVE = 1.001
# The residual of our first guess, and the most that the history shows.
FIRST_RESIDUAL = 1.0


@dataclass(frozen=True)
class Entrant:
    """A solver that is ready to be timed."""

    label: str
    cells: int
    iterations: int
    coefficients: tuple[float, float]  # of drag and lift: converged, or at defaults those of the run
    run: Callable[[], float]  # returns the seconds


def stopping_points(residuals: dict[int, float], settled: int) -> Iterator[float]:
    """The tolerances that end a run at each iteration from `settled` on at which one can.

    The residual does not fall at every iteration, and a tolerance can only stop the run at a new low.
    """
    lowest = FIRST_RESIDUAL
    for step, residual in residuals.items():
        if step >= settled and residual < lowest:
            yield min(JUST_ABOVE * residual, (residual + lowest) / 2)
        lowest = min(lowest, residual)


def enter_peer(folder: Path, mesh: Mesh, flow: SteadyFlow, k: float) -> Entrant:
    case = folder / "simplefoam"
    needed, converged = converge(case, mesh, flow, k)
    return Entrant(solver(flow), len(mesh.cells), needed, converged, lambda: run_simplefoam(case, flow, needed, needed))


def enter_ours(binary: Path, folder: Path, flow: SteadyFlow, device: str) -> list[Entrant]:
    """The run to a settled drag, and that at default settings."""

    def solve(tolerance: float | None) -> tuple[float, Summary]:
        flags = [] if tolerance is None else ["--set", f"time.steady_tolerance={tolerance!r}"]
        return run_ours(binary, folder, device, "steady", *flags)

    def history() -> dict[int, tuple[float, float]]:
        """The coefficients of the last run, by iteration."""
        if flow.heated:
            flows = read_column(folder, "heat_flows.csv", "body.heat_flow")
            return {step: (abs(value) * PRANDTL / flow.nu, 0.0) for step, value in flows.items()}
        fx, fy = (read_column(folder, "forces.csv", f"body.{name}") for name in ("fx", "fy"))
        return {step: flow.coefficients(fx[step], fy[step]) for step in fx}

    def entrant(setting: str, tolerance: float | None, trial: Summary, shown: tuple[float, float]) -> Entrant:
        def run() -> float:
            seconds, timed = solve(tolerance)
            if timed["steps"] != trial["steps"]:
                raise PeerError(f"vsfv-gpu ended at iteration {timed['steps']}, not {trial['steps']}")
            return seconds

        name = "CPU" if device == "cpu" else trial["device"]["name"].split(" (")[0]
        label = f"{name}, {trial['precision']}, {setting}"
        return Entrant(label, trial["mesh"]["cells"], trial["steps"], shown, run)

    _, long = solve(flow.converged)
    course = history()
    converged = course[long["steps"]]
    settled = settled_from(flow, {step: drag for step, (drag, _) in course.items()})
    for tolerance in stopping_points(read_column(folder, "history.csv", "residual"), settled):
        _, trial = solve(tolerance)
        if trial["steps"] >= settled and is_settled(flow, history()[trial["steps"]][0], converged[0]):
            break
    else:
        raise PeerError(f"no tolerance ends vsfv-gpu with a settled drag from iteration {settled} on")
    _, default = solve(None)
    return [
        entrant("settled drag", tolerance, trial, converged),
        entrant("defaults", None, default, history()[default["steps"]]),
    ]


def hold(name: str, arguments: argparse.Namespace, folder: Path) -> dict[str, float]:
    """Prints the rows of one flow, and returns how many times as fast as simpleFoam each of our runs is."""
    flow = FLOWS[name]
    k = arguments.k or flow.k
    numbers = {"first": flow.first_layer} if flow.first_layer else {}
    mesh = write_case(folder, flow.geometry or name, k, flow, {"steady": True}, **numbers)
    entrants = [enter_peer(folder, mesh, flow, k)]
    for device in dict.fromkeys(arguments.device or ["cpu", "gpu"]):
        entrants += enter_ours(arguments.binary, folder, flow, device)
    rounds = [[entrant.run() for entrant in entrants] for _ in range(arguments.repeats)]
    fastest = [min(times) for times in zip(*rounds, strict=True)]
    ratios = {entrant.label: fastest[0] / seconds for entrant, seconds in zip(entrants[1:], fastest[1:], strict=True)}
    for entrant, seconds in zip(entrants, fastest, strict=True):
        figures = [f"{seconds:.2f}", *(f"{value:#.5g}" for value in entrant.coefficients)]
        ratio = f"{ratios[entrant.label]:.2f}" if entrant.label in ratios else ""
        row(f"{name}, k = {k:g}", entrant.label, entrant.cells, entrant.iterations, *figures, ratio)
    return ratios


def parse_arguments() -> argparse.Namespace:
    parser = contest_parser(__doc__)
    parser.add_argument("--flow", choices=FLOWS, action="append", help="may be repeated; by default all")
    parser.add_argument("-k", type=positive, help="divides every edge length; by default 1 or 2, as in flows.py")
    parser.add_argument("--device", action="append", help="as for vsfv-gpu; may be repeated; by default cpu and gpu")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    heading("Flow", "Solver", "Cells", "Iterations", "Seconds", "cd", "cl", "Times as fast")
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
