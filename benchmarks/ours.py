"""Writes a case of vsfv-gpu for a flow, and runs and times it on one thread."""

from __future__ import annotations

import csv
import json
import os
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from openfoam import Entries, PeerError
from openfoam.gmsh import run_gmsh
from openfoam.mesh import Mesh, read_named
from simplefoam.flows import GEOMETRY, PRANDTL, TEMPERATURES, Flow

Summary = dict[str, Any]


def our_case(flow: Flow, boundaries: Iterable[str], course: Entries) -> Entries:
    conditions: dict[str, Entries] = {
        "inlet": {"type": "inflow", "velocity": flow.stream_formulas()},
        "outlet": {"type": "outflow"},
        "runup": {"type": "slip"},
        "lid": {"type": "wall", "velocity": [flow.speed, 0]},
    }
    physics: dict[str, object] = {"viscosity": flow.nu}
    if flow.turbulent:
        physics["turbulence"] = "spalart_allmaras"
    if flow.heated:
        heat = {"conductivity": flow.nu / PRANDTL, "specific_heat": 1, "expansion": 1, "reference_temperature": 0.5}
        physics |= {"heat": heat, "force": [0, -1]}
        conditions |= {name: {"type": "wall", "temperature": value} for name, value in TEMPERATURES.items()}
    return {
        "mesh": {"file": "mesh.msh"},
        "physics": physics,
        "initial": {"velocity": flow.stream_formulas()},
        "boundaries": {name: conditions.get(name, {"type": "wall"}) for name in boundaries},
        "time": course,
        "output": {"fields": False, "forces": {"body": {"velocity": flow.speed, "length": flow.length}}},
    }


def write_case(folder: Path, geometry: str, k: float, flow: Flow, course: Entries, **numbers: float) -> Mesh:
    """Mesh the geometry of this name, and write a case on it with `course` as its `time`. See `run_gmsh`."""
    run_gmsh(GEOMETRY / f"{geometry}.geo", folder / "mesh.msh", k=k, **numbers)
    mesh = read_named(folder / "mesh.msh")
    (folder / "case.json").write_text(json.dumps(our_case(flow, mesh.boundaries, course), indent=2), encoding="utf-8")
    return mesh


def run_ours(binary: Path, folder: Path, device: str, status: str, *flags: str) -> tuple[float, Summary]:
    """Returns the seconds of the whole process, and the summary. The run must end with this status."""
    command = [str(binary.resolve()), "run", "case.json", "--out", "out", "--quiet", "--threads", "1"]
    command += ["--device", device, *flags]
    environment = {**os.environ, "LP_NUM_THREADS": "1"}
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise PeerError(f"vsfv-gpu failed:\n{done.stderr[-800:]}")
    summary = read_summary(folder)
    if summary["status"] != status:
        raise PeerError(f"vsfv-gpu ended as {summary['status']}, not {status}")
    return seconds, summary


def read_summary(folder: Path) -> Summary:
    summary: Summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
    return summary


def read_column(folder: Path, table: str, name: str) -> dict[int, float]:
    """Its values in the last run by step or iteration, without that of the start."""
    with (folder / "out" / table).open(encoding="utf-8", newline="") as file:
        return {int(line["step"]): float(line[name]) for line in csv.DictReader(file) if int(line["step"]) > 0}
