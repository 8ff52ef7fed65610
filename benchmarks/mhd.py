"""Time vsfv-gpu and mhdFoam on the same triangles, and print their errors and their div B.

Both run on one thread. Times are of the whole process; mhdFoam's leave out meshing and conversion.
mhdFoam has second-order schemes, but takes the Lorentz force from the step before, so where the field
moves its error is of first order in the step. It therefore runs at several Courant numbers, and the best
is the fastest whose error is within 10% of its least. Run it through scripts/side-by-side, on an idle machine.
"""

from __future__ import annotations

import json
import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from icofoam.foam import Settings
from icofoam.geometry import square_geometry
from mhdfoam.flows import FLOWS
from mhdfoam.foam import Result, run_mhdfoam
from openfoam import PeerError
from openfoam.gmsh import run_gmsh
from openfoam.mesh import Mesh, read_triangles
from options import contest_parser, count, positive
from ours import run_ours
from side_by_side import SLACK
from tables import figure, heading, row

# Against Gauss gradients, least squares nearly halve the error of B in the vortices.
PEER = Settings(gradient="leastSquares", u_solver="PBiCGStab")
COURANTS: dict[str, list[float]] = {"alfven-wave": [4, 1, 0.5], "magnetic-vortices": [16, 8, 4, 2, 1]}
OUR_RUNS = {"vsfv-gpu, tolerance 1e-8": ["--set", "solver.tolerance=1e-8"], "vsfv-gpu, default tolerance": []}
LEGEND = """
All norms are L2 over the domain, at the end. mhdFoam's errors are against the values at the cells' centres, and ours
against the cells' averages. Each div B is the one that its solver is built to keep at zero:
- mhdFoam: the net flux phiB out of each triangle, over its area. phiB is a field on the faces, which a Poisson solve
  corrects at every step, as far as its tolerance asks. The cells' B, whose error is shown, is not corrected.
- vsfv-gpu: the net flux of the cells' own B out of each node's dual cell, over its area.
  Only the initial B is projected."""


def time_ours(binary: Path, folder: Path, flags: list[str]) -> Result:
    seconds, summary = run_ours(binary, folder, "cpu", "finished", *flags)
    errors = summary["errors"]
    velocity, field = math.hypot(errors["u"], errors["v"]), math.hypot(errors["bx"], errors["by"])
    return Result(summary["steps"], seconds, velocity, field, summary["final"]["div_b"])


def hold(name: str, binary: Path, folder: Path, mesh: Mesh, courants: list[float], repeats: int) -> None:
    flow = FLOWS[name]
    (folder / "case.json").write_text(json.dumps(flow.our_case()), encoding="utf-8")
    runs: dict[str, list[Result]] = {}
    for _ in range(repeats):
        for courant in courants:
            results = runs.setdefault(f"mhdFoam, Courant {courant:g}", [])
            try:
                results.append(run_mhdfoam(folder / "mhdfoam", mesh, flow, replace(PEER, courant=courant)))
            except PeerError as error:
                print(str(error).splitlines()[0], file=sys.stderr)
        for label, flags in OUR_RUNS.items():
            runs.setdefault(label, []).append(time_ours(binary, folder, flags))

    fastest = {label: min(results, key=lambda result: result.seconds) for label, results in runs.items() if results}
    peers = [result for label, result in fastest.items() if label not in OUR_RUNS]
    if not peers:
        raise PeerError(f"mhdFoam did not finish {name}")
    least = min(result.error for result in peers)
    best = min((result for result in peers if result.error <= SLACK * least), key=lambda result: result.seconds)
    unit = fastest[next(iter(OUR_RUNS))].seconds

    print()
    title = f"{name}, {len(mesh.cells):,} triangles"
    heading(title, "Steps", "Error of u", "Error of B", "div B", "Seconds", "Time over ours")
    for label in runs:
        if result := fastest.get(label):
            norms = (f"{norm:.2e}" for norm in (result.velocity_error, result.field_error, result.divergence))
            times = figure(result.seconds), figure(result.seconds / unit)
            row(label + " (best)" * (result is best), result.steps, *norms, *times)
        else:
            row(label, "fails", *[""] * 5)


def main() -> None:
    parser = contest_parser(__doc__, repeats=1)
    parser.add_argument("--flow", choices=FLOWS, action="append", help="may be repeated; by default both")
    parser.add_argument("--segments", type=count, default=100, help="along a side of the square; by default 100")
    parser.add_argument("--courant", type=positive, action="append", help="mhdFoam's; may be repeated")
    arguments = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as directory:
            folder = Path(directory)
            (folder / "mesh.geo").write_text(square_geometry(math.tau, arguments.segments, periodic=True) + "\n")
            run_gmsh(folder / "mesh.geo", folder / "mesh.msh")
            mesh = read_triangles(folder / "mesh.msh")
            for name in arguments.flow or FLOWS:
                hold(name, arguments.binary, folder, mesh, arguments.courant or COURANTS[name], arguments.repeats)
    except (PeerError, OSError) as error:
        sys.exit(f"error: {error}")
    print(LEGEND)


if __name__ == "__main__":
    main()
