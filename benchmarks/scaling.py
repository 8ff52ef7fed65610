"""Print how the time and the memory of a steady solve grow with the mesh.

The flow is the cylinder of `steady.py`, at default settings on one thread. Times are of the whole process, and the
fastest of the runs, which take turns. The memory is the most that the process has held.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from openfoam.gmsh import run_gmsh
from options import contest_parser, positive
from ours import our_case, read_summary
from simplefoam.flows import FLOWS, GEOMETRY
from tables import figure, heading, row


def measure(binary: Path, folder: Path) -> tuple[float, int]:
    """The seconds and the bytes."""
    command = [str(binary.resolve()), "run", "case.json", "--out=out", "--quiet", "--device=cpu", "--threads=1"]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("error: vsfv-gpu failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def main() -> None:
    parser = contest_parser(__doc__)
    parser.add_argument("-k", type=positive, action="append", help="divides every edge length; by default 1, 3 and 7")
    options = parser.parse_args()
    case = our_case(FLOWS["cylinder"], ["inlet", "outlet", "walls", "body"], {"steady": True})
    with tempfile.TemporaryDirectory() as scratch:
        folders = {k: Path(scratch) / str(k) for k in options.k or [1, 3, 7]}
        for k, folder in folders.items():
            folder.mkdir()
            run_gmsh(GEOMETRY / "cylinder.geo", folder / "mesh.msh", k=k)
            (folder / "case.json").write_text(json.dumps(case), encoding="utf-8")
        rounds = [[measure(options.binary, folder) for folder in folders.values()] for _ in range(options.repeats)]
        costs = [min(runs) for runs in zip(*rounds, strict=True)]
        summaries = [read_summary(folder) for folder in folders.values()]
    heading("Triangles", "Over the first", "Iterations", "Seconds", "Over the first", "Bytes a triangle")
    for summary, (seconds, memory) in zip(summaries, costs, strict=True):
        cells = summary["mesh"]["cells"]
        growth = cells / summaries[0]["mesh"]["cells"]
        row(cells, figure(growth), summary["steps"], figure(seconds), figure(seconds / costs[0][0]), memory // cells)


if __name__ == "__main__":
    main()
