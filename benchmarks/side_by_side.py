"""Time vsfv-gpu and icoFoam on the same triangles, one after the other, and print a table.

Times are of the whole process. icoFoam's leave out meshing and conversion; ours include reading the
Gmsh file and writing the report. Each round runs icoFoam at its best Courant number and then each of our
settings, and a ratio is between the runs of one round. Several rounds give the median and, in brackets,
the range. The last two rows give each solver its own mesh: the coarsest down to which its error is
no larger than icoFoam's best. Run it through scripts/side-by-side, on an idle machine.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from icofoam.__main__ import BENCHMARKS
from icofoam.problems import CAVITY_Y
from openfoam.gmsh import run_gmsh
from options import count, positive
from tables import figure, heading, row, spread

HERE = Path(__file__).resolve().parent
Json = dict[str, Any]

# Botella and Peyret (1998), Re = 1000, at CAVITY_Y.
CAVITY_U = (-0.1812881, -0.3885691, -0.2803696, -0.1081999, -0.0620561, 0.0570178, 0.1886747, 0.3372212, 0.4723329)
# Nabh (1998), case 2D-1.
DRAG = 5.57953523384
# icoFoam's best Courant number is the fastest whose error is at most this times its least.
SLACK = 1.1
# Each mesh that is tried for the same error has this share of the segments of the one before.
COARSENING = 0.85


@dataclass(frozen=True)
class Run:
    label: str
    flags: list[str]
    repeated: bool = True  # or else only in the first round


@dataclass(frozen=True)
class Contest:
    segments: int
    peer_flags: list[str]
    courants: list[float]
    peer_error: Callable[[Json], float]
    case: Json  # keys that replace those of the shipped case of the same name
    error: Callable[[Json], float]
    error_name: str
    runs: list[Run]
    rounds: int = 3


def cavity_error(profile: list[float]) -> float:
    return max(abs(value - exact) for value, exact in zip(profile, CAVITY_U, strict=True))


ONE_THREAD = ["--device", "cpu", "--threads", "1"]
DEFAULTS = Run("CPU, 1 thread", ONE_THREAD)
CONTESTS = {
    "taylor-green": Contest(
        segments=200,
        peer_flags=["--nu", "0.01", "--t-end", "2"],
        courants=[2, 4, 8],
        peer_error=lambda accuracy: accuracy["l2_u"],
        case={"constants": {"nu": 0.01}, "mesh": {"periodic": ["x", "y"]}, "time": {"end": 2}, "output": {}},
        error=lambda summary: summary["errors"]["u"],
        error_name="L2(u)",
        runs=[
            DEFAULTS,
            Run("CPU, 2 threads", ["--device", "cpu", "--threads", "2"]),
            Run("adapter", ["--device", "gpu"], repeated=False),
        ],
    ),
    "cavity": Contest(
        segments=64,
        peer_flags=["--re", "1000", "--t-end", "40"],
        courants=[16, 32, 64],
        peer_error=lambda accuracy: cavity_error(accuracy["u"]),
        case={"mesh": {}, "time": {"end": 40}, "output": {"probes": {str(y): [0.5, y] for y in CAVITY_Y}}},
        error=lambda summary: cavity_error([probe["u"] for probe in summary["probes"].values()]),
        error_name="largest error of u",
        runs=[DEFAULTS],
    ),
    "cylinder": Contest(
        segments=128,
        peer_flags=["--t-end", "10"],
        courants=[8, 16, 32],
        peer_error=lambda accuracy: abs(accuracy["cd"] / DRAG - 1),
        case={
            "mesh": {},
            "boundaries": {
                "inlet": {"type": "inflow", "velocity": ["1.2*y*(0.41 - y)/0.41^2", 0]},
                "outlet": {"type": "outflow"},
                "default": {"type": "wall"},
            },
            "time": {"end": 10},
            "output": {"forces": {"cylinder": {"velocity": 0.2, "length": 0.1}}},
        },
        error=lambda summary: abs(summary["forces"]["cylinder"]["cd"] / DRAG - 1),
        error_name="relative error of Cd",
        runs=[DEFAULTS],
    ),
}


@dataclass
class Result:
    """A row of the table. Both solvers repeat their bits, so only the seconds differ between rounds."""

    label: str
    steps: int
    error: float
    seconds: list[float]


def run_peer(name: str, contest: Contest, courant: float, mesh_flags: list[str]) -> Result | None:
    command = [sys.executable, "-m", "icofoam", name, *contest.peer_flags, "--courant", str(courant), *mesh_flags]
    done = subprocess.run(command, cwd=HERE, capture_output=True, text=True, check=False)
    if done.returncode:
        lines = done.stderr.strip().splitlines() or ["icoFoam was stopped"]
        print(next((line for line in lines if "error:" in line), lines[-1]), file=sys.stderr)
        return None
    result = json.loads(done.stdout)
    error = contest.peer_error(result["accuracy"])
    return Result(f"icoFoam, Courant {courant:g}", result["steps"], error, [result["wall_s"]])


def run_ours(binary: Path, contest: Contest, run: Run, folder: Path) -> Result:
    start = time.perf_counter()
    command = [str(binary), "run", "case.json", "--out", "out", "--quiet", *run.flags]
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    seconds = time.perf_counter() - start
    summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
    label = run.label.replace("adapter", summary["device"]["name"].split(" (")[0])
    return Result(f"{label}, {summary['precision']}", summary["steps"], contest.error(summary), [seconds])


def on_coarsest_mesh(
    name: str, segments: int, folder: Path, start: Result, error: float, run: Callable[[], Result | None]
) -> Result:
    """The last run on ever coarser meshes that keeps this error, or else `start`."""
    best = replace(start, label=f"{start.label}, N = {segments}")
    while (segments := round(COARSENING * segments)) >= 8:
        (folder / "mesh.geo").write_text(BENCHMARKS[name].geometry(segments) + "\n", encoding="utf-8")
        run_gmsh(folder / "mesh.geo", folder / "mesh.msh")
        if not (result := run()) or result.error > error:
            break
        best = replace(result, label=f"{result.label}, N = {segments}")
    return best


def hold(name: str, contest: Contest, binary: Path, folder: Path) -> None:
    mesh = str(folder / "mesh.msh")
    meshing = ["-n", str(contest.segments), "--save-mesh", mesh]
    peers = {courant: run_peer(name, contest, courant, meshing) for courant in contest.courants}
    finished = {courant: result for courant, result in peers.items() if result}
    if not finished:
        sys.exit(f"error: icoFoam did not finish {name}")
    least = min(result.error for result in finished.values())
    _, best = min((result.seconds, courant) for courant, result in finished.items() if result.error <= SLACK * least)

    case = json.loads((HERE.parent / "cases" / f"{name}.json").read_text(encoding="utf-8")) | contest.case
    case["mesh"] = case["mesh"] | {"file": "mesh.msh"}
    (folder / "case.json").write_text(json.dumps(case), encoding="utf-8")
    ours = [run_ours(binary, contest, run, folder) for run in contest.runs]
    for number in range(2, contest.rounds + 1):
        print(f"{name}: round {number} of {contest.rounds}", file=sys.stderr)
        again = run_peer(name, contest, best, ["--mesh", mesh]) or sys.exit(f"error: icoFoam did not finish {name}")
        finished[best].seconds += again.seconds
        for run, result in zip(contest.runs, ours, strict=True):
            if run.repeated:
                result.seconds += run_ours(binary, contest, run, folder).seconds

    print()
    heading(name, "Steps", contest.error_name, "Seconds", "Times as fast")
    for courant, peer in peers.items():
        if peer:
            row(peer.label, peer.steps, f"{peer.error:.2e}", spread(peer.seconds), "")
        else:
            row(f"icoFoam, Courant {courant:g}", "fails", "", "", "")
    for result in ours:
        leads = [their / our for their, our in zip(finished[best].seconds, result.seconds, strict=False)]
        row(result.label, result.steps, f"{result.error:.2e}", spread(result.seconds), spread(leads))
    coarsest = partial(on_coarsest_mesh, name, contest.segments, folder, error=finished[best].error)
    theirs = coarsest(finished[best], run=lambda: run_peer(name, contest, best, ["--mesh", mesh]))
    own = coarsest(ours[0], run=lambda: run_ours(binary, contest, DEFAULTS, folder))
    for result, lead in [(theirs, ""), (own, figure(median(theirs.seconds) / median(own.seconds)))]:
        row(result.label, result.steps, f"{result.error:.2e}", spread(result.seconds), lead)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="a release build of vsfv-gpu")
    parser.add_argument("--flow", choices=CONTESTS, action="append", help="may be repeated; by default all")
    parser.add_argument("--rounds", type=count, help="by default 3")
    parser.add_argument("--segments", type=count, help="along a side, or round the cylinder; by default 200, 64, 128")
    parser.add_argument("--courant", type=positive, action="append", help="icoFoam's; may be repeated")
    parser.add_argument(
        "--u-solver",
        choices=["smoothSolver", "PBiCGStab"],
        default="PBiCGStab",
        help="for icoFoam's momentum; the second, which is the default, allows longer steps",
    )
    arguments = parser.parse_args()
    for name in arguments.flow or CONTESTS:
        contest = CONTESTS[name]
        contest = replace(
            contest,
            rounds=arguments.rounds or contest.rounds,
            segments=arguments.segments or contest.segments,
            courants=arguments.courant or contest.courants,
            peer_flags=[*contest.peer_flags, "--u-solver", arguments.u_solver],
        )
        with tempfile.TemporaryDirectory() as folder:
            hold(name, contest, arguments.binary.resolve(), Path(folder))


if __name__ == "__main__":
    main()
