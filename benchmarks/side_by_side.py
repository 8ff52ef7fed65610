"""Time vsfv-gpu and icoFoam on the same triangles, one after the other, and print a table.

Times are of the whole process. icoFoam's leave out meshing and conversion; ours include reading the
Gmsh file and writing the report. Run it through scripts/side-by-side, on an idle machine.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from icofoam.problems import CAVITY_Y

HERE = Path(__file__).resolve().parent
Json = dict[str, Any]

# Botella and Peyret (1998), Re = 1000, at CAVITY_Y.
CAVITY_U = (-0.1812881, -0.3885691, -0.2803696, -0.1081999, -0.0620561, 0.0570178, 0.1886747, 0.3372212, 0.4723329)
# Nabh (1998), case 2D-1.
DRAG = 5.57953523384
# icoFoam's best Courant number is the fastest whose error is at most this times its least.
SLACK = 1.1
LOOSE = "solver.tolerance=1e-8"


@dataclass(frozen=True)
class Contest:
    peer_flags: list[str]
    courants: list[float]
    peer_error: Callable[[Json], float]
    case: Json  # keys that replace those of the shipped case of the same name
    error: Callable[[Json], float]
    error_name: str
    runs: list[tuple[str, list[str]]]


def cavity_error(profile: list[float]) -> float:
    return max(abs(value - exact) for value, exact in zip(profile, CAVITY_U, strict=True))


ONE_THREAD = ["--device", "cpu", "--threads", "1"]
CPU_RUNS = [
    ("CPU, 1 thread, tolerance 1e-8", [*ONE_THREAD, "--set", LOOSE]),
    ("CPU, 1 thread, default tolerance", ONE_THREAD),
]
CONTESTS = {
    "taylor-green": Contest(
        peer_flags=["-n", "200", "--nu", "0.01", "--t-end", "2"],
        courants=[0.8],
        peer_error=lambda accuracy: accuracy["l2_u"],
        case={"constants": {"nu": 0.01}, "mesh": {"periodic": ["x", "y"]}, "time": {"end": 2}, "output": {}},
        error=lambda summary: summary["errors"]["u"],
        error_name="L2(u)",
        runs=[
            *CPU_RUNS,
            ("CPU, 2 threads, tolerance 1e-8", ["--device", "cpu", "--threads", "2", "--set", LOOSE]),
            ("adapter, tolerance 1e-8", ["--device", "gpu", "--set", LOOSE]),
            ("adapter, default tolerance", ["--device", "gpu"]),
        ],
    ),
    "cavity": Contest(
        peer_flags=["-n", "64", "--re", "1000", "--t-end", "40"],
        courants=[2, 4, 8],
        peer_error=lambda accuracy: cavity_error(accuracy["u"]),
        case={"mesh": {}, "time": {"end": 40}, "output": {"probes": {str(y): [0.5, y] for y in CAVITY_Y}}},
        error=lambda summary: cavity_error([probe["u"] for probe in summary["probes"].values()]),
        error_name="largest error of u",
        runs=CPU_RUNS,
    ),
    "cylinder": Contest(
        peer_flags=["--t-end", "10"],
        courants=[4, 8, 16],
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
        runs=CPU_RUNS,
    ),
}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|", flush=True)


def run_peer(name: str, contest: Contest, mesh: Path) -> float:
    """Prints a row for each Courant number, and returns the seconds at the best."""
    finished: list[tuple[float, float]] = []
    for courant in contest.courants:
        flags = [*contest.peer_flags, "--courant", str(courant), "--save-mesh", str(mesh)]
        command = [sys.executable, "-m", "icofoam", name, *flags]
        done = subprocess.run(command, cwd=HERE, capture_output=True, text=True, check=False)
        if done.returncode:
            print(done.stderr.strip().splitlines()[0], file=sys.stderr)
            row(f"icoFoam, Courant {courant}", "fails", "", "", "")
            continue
        result = json.loads(done.stdout)
        seconds, error = result["wall_s"], contest.peer_error(result["accuracy"])
        row(f"icoFoam, Courant {courant}", result["steps"], f"{error:.2e}", f"{seconds:.1f}", "")
        finished.append((seconds, error))
    if not finished:
        sys.exit(f"error: icoFoam did not finish {name}")
    least = min(error for _, error in finished)
    return min(seconds for seconds, error in finished if error <= SLACK * least)


def hold(name: str, contest: Contest, binary: Path, folder: Path) -> None:
    print()
    heading(name, "Steps", contest.error_name, "Seconds", "Times as fast")
    peer_seconds = run_peer(name, contest, folder / "mesh.msh")
    case = json.loads((HERE.parent / "cases" / f"{name}.json").read_text(encoding="utf-8")) | contest.case
    case["mesh"] = case["mesh"] | {"file": "mesh.msh"}
    (folder / "case.json").write_text(json.dumps(case), encoding="utf-8")
    for label, flags in contest.runs:
        start = time.perf_counter()
        command = [str(binary), "run", "case.json", "--out", "out", "--quiet", *flags]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        seconds = time.perf_counter() - start
        summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
        label = label.replace("adapter", summary["device"]["name"].split(" (")[0])
        error, lead = contest.error(summary), peer_seconds / seconds
        row(f"{label}, {summary['precision']}", summary["steps"], f"{error:.2e}", f"{seconds:.1f}", f"{lead:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of vsfv-gpu")
    parser.add_argument("--flow", choices=CONTESTS, action="append", help="may be repeated; by default all")
    arguments = parser.parse_args()
    for name in arguments.flow or CONTESTS:
        with tempfile.TemporaryDirectory() as folder:
            hold(name, CONTESTS[name], arguments.binary.resolve(), Path(folder))


if __name__ == "__main__":
    main()
