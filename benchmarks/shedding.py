"""Time vsfv-gpu and icoFoam on a shedding cylinder with a boundary-layer mesh, and print a table.

The flow is case 2D-2 of Schäfer and Turek. Every solver starts from the inflow's parabola and covers
the same time, and the Strouhal number and peak drag are those of its last whole cycle. icoFoam takes
the longest step of a ladder at which both are within 1% of the reference.

Times are of the whole process, on one thread. The solvers take turns, and each counts its fastest
run. icoFoam's times leave out meshing and conversion, and it keeps the quadrilaterals whole, as its
users would. Ours include reading the Gmsh file and writing the report.
Run it through `scripts/side-by-side shedding`, on an idle machine.
"""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import cast

import numpy as np

from icofoam.foam import Settings, dictionaries, force_function, read_forces, run_solver, write_dictionaries
from openfoam import Floats, PeerError
from openfoam.mesh import Mesh
from options import contest_parser, positive
from ours import read_column, read_summary, run_ours, write_case
from simplefoam.flows import Flow
from simplefoam.foam import write_fields, write_mesh
from tables import heading, row

FLOW = Flow(nu=1e-3, speed=1, length=0.1, channel_height=0.41)
END = 5.0
ACCURACY = 0.01
# The shedding has settled if its last two cycles agree within this share.
SETTLED = 2e-3
# The time over which explicit steps are first timed, in the developed flow.
STRETCH = 0.1

# icoFoam's steps at k = 1, and the one that --search finds. It convects with the flux of the step
# before, so its error in the frequency is of first order even with backward differences.
LADDER = (2e-3, 1.25e-3, 1e-3, 8e-4, 5e-4)
BEST_STEP = 8e-4
# One corrector is unstable. A third, or correction for skewness, costs more than the longer step
# that it allows, and tighter tolerances do not move either figure by 0.1%.
PEER = Settings(
    convection="Gauss linear",
    interpolation="linear",
    p_relative=0.3,
    p_final_relative=0.3,
    u_tolerance=1e-5,
)
# icoFoam finds the force about 100 times a cycle, and is spared that cost in the steps between.
FORCE_INTERVAL = 3e-3
PEER_TIMEOUT = 4 * 3600


@dataclass(frozen=True)
class Cycle:
    strouhal: float
    peak_drag: float

    def errors(self, exact: Cycle) -> list[float]:
        return [value / true - 1 for value, true in zip(astuple(self), astuple(exact), strict=True)]

    def within(self, share: float, exact: Cycle) -> bool:
        return all(abs(error) <= share for error in self.errors(exact))


# The finest level of the FeatFlow benchmark.
REFERENCE = Cycle(strouhal=0.30184, peak_drag=3.22739)


@dataclass(frozen=True)
class Result:
    label: str
    cells: int
    steps: int
    seconds: float
    cycle: Cycle | None  # None if the run was scaled from a stretch


def last_cycle(times: Floats, fx: Floats, fy: Floats) -> Cycle:
    """A cycle runs from one upward zero of the lift to the next."""
    before = np.flatnonzero((fy[:-1] < 0) & (fy[1:] >= 0))
    zeros = times[before] - fy[before] * np.diff(times)[before] / np.diff(fy)[before]
    if len(zeros) < 3:
        raise PeerError("the flow does not shed")

    def cycle(start: float, end: float) -> Cycle:
        drag, _ = FLOW.coefficients(fx[(start <= times) & (times <= end)].max(), 0)
        return Cycle(FLOW.length / (FLOW.speed * (end - start)), drag)

    previous, last = cycle(*zeros[-3:-1]), cycle(*zeros[-2:])
    if not previous.within(SETTLED, last):
        raise PeerError(f"the last two cycles differ by more than {SETTLED:.1%}")
    return last


def time_peer(case: Path, mesh: Mesh, step: float) -> Result:
    shutil.rmtree(case, ignore_errors=True)
    steps, cells = max(round(END / step), 1), len(mesh.cells)
    write_mesh(case, mesh)
    write_fields(case, mesh, FLOW)
    forces = force_function("body", max(round(FORCE_INTERVAL / step), 1))
    write_dictionaries(case, dictionaries(PEER, FLOW.nu, END, steps, forces))
    seconds = cast(float, run_solver("icoFoam", case, cells, steps, PEER_TIMEOUT)["wall_s"])
    return Result(f"icoFoam, step {step:g}", cells, steps, seconds, last_cycle(*read_forces(case)))


def time_ours(binary: Path, folder: Path, label: str, *flags: str) -> Result:
    seconds, summary = run_ours(binary, folder, "cpu", "finished", *flags)
    columns = (read_column(folder, "forces.csv", name) for name in ("time", "body.fx", "body.fy"))
    cycle = last_cycle(*(np.array(list(column.values())) for column in columns))
    return Result(f"vsfv-gpu, {label}", summary["mesh"]["cells"], summary["steps"], seconds, cycle)


def time_explicit(binary: Path, folder: Path, limit: float) -> Result:
    """Go on from the finished run in `folder`, and make a whole run only if it would take under `limit` seconds."""
    explicit, start = ["--set", "time.method=explicit"], read_summary(folder)
    flags = [*explicit, "--resume", "--set", f"time.end={END + STRETCH}"]
    seconds, end = run_ours(binary, folder, "cpu", "finished", *flags)
    # A resumed run's summary counts from the very start. Set-up and output are not scaled.
    stepping, scale = end["seconds"]["stepping"] - start["seconds"]["stepping"], END / STRETCH
    whole = seconds + (scale - 1) * stepping
    if whole < limit:
        return time_ours(binary, folder, "explicit", *explicit)
    steps = round(scale * (end["steps"] - start["steps"]))
    return Result("vsfv-gpu, explicit (scaled)", end["mesh"]["cells"], steps, whole, None)


HEADINGS = ("Solver", "Cells", "Steps", "Seconds", "Strouhal number", "Error", "Peak drag", "Error")


def cells_of(result: Result) -> list[object]:
    figures = [""] * 4
    if cycle := result.cycle:
        pairs = zip(astuple(cycle), cycle.errors(REFERENCE), strict=True)
        figures = [text for value, error in pairs for text in (f"{value:.4f}", f"{error:+.2%}")]
    return [result.label, result.cells, result.steps, f"{result.seconds:.1f}", *figures]


def search(case: Path, mesh: Mesh, ladder: list[float]) -> float:
    """Prints a row for each step that is tried, and returns the longest accurate one."""
    heading(*HEADINGS)
    cycles: dict[float, Cycle] = {}
    for step in ladder:
        try:
            result = time_peer(case, mesh, step)
        except PeerError as error:
            row(f"icoFoam, step {step:g}", len(mesh.cells), "fails", *[""] * (len(HEADINGS) - 3))
            print(str(error).splitlines()[0].rstrip(":"), file=sys.stderr)
            continue
        row(*cells_of(result))
        assert result.cycle
        if result.cycle.within(ACCURACY, REFERENCE):
            print()
            return step
        cycles[step] = result.cycle
    if not cycles:
        raise PeerError("icoFoam fails at every step")
    shortest = min(cycles)
    print(
        f"\nicoFoam is not within {ACCURACY:.0%} of the reference at any of these steps. It takes the longest that is"
        f" within {ACCURACY:.0%} of its own result at {shortest:g}.\n"
    )
    return max(step for step, cycle in cycles.items() if cycle.within(ACCURACY, cycles[shortest]))


def report(default: Result, *others: Result) -> None:
    heading(*HEADINGS, "Time over that of defaults")
    for result in (default, *others):
        row(*cells_of(result), f"{result.seconds / default.seconds:.2f}")
    row("reference", "", "", "", f"{REFERENCE.strouhal:.4f}", "", f"{REFERENCE.peak_drag:.4f}", "", "")
    for result in (default, *others):
        if not result.cycle:
            print(
                f"\n{result.label}: timed over {STRETCH:g} time units of the developed flow, and scaled to {END:g}."
                " That is less than a cycle, so it gives no figures."
            )
        elif not result.cycle.within(ACCURACY, REFERENCE):
            print(f"\n{result.label}: not within {ACCURACY:.0%} of the reference.")


def hold(arguments: argparse.Namespace, folder: Path) -> None:
    binary, k, case = arguments.binary, arguments.k, folder / "icofoam"
    mesh = write_case(folder, "shedding", k, FLOW, {"end": END})
    step = search(case, mesh, [rung / k for rung in LADDER]) if arguments.search else arguments.step or BEST_STEP / k
    rounds = [
        (
            time_ours(binary, folder, "defaults"),
            time_explicit(binary, folder, arguments.explicit_limit),
            time_peer(case, mesh, step),
        )
        for _ in range(arguments.repeats)
    ]
    report(*(min(results, key=lambda result: result.seconds) for results in zip(*rounds, strict=True)))


def parse_arguments() -> argparse.Namespace:
    parser = contest_parser(__doc__)
    parser.add_argument("-k", type=positive, default=1.0, help="divides every edge length and icoFoam's steps")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--step", type=positive, help=f"icoFoam's step; by default {BEST_STEP:g}/k")
    choice.add_argument("--search", action="store_true", help="find icoFoam's step from the ladder again")
    parser.add_argument(
        "--explicit-limit",
        type=positive,
        default=120.0,
        metavar="SECONDS",
        help="an explicit run that would take longer is scaled from a short stretch; by default 120",
    )
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory() as folder:
            hold(arguments, Path(folder))
    except (PeerError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
