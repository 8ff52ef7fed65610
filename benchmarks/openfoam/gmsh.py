"""Runs Gmsh, and reads the sections of its 2.2 ASCII files."""

from __future__ import annotations

import subprocess
from pathlib import Path

from . import PeerError


def run_gmsh(geometry: Path, mesh: Path, **numbers: float) -> None:
    """Mesh with gmsh's default (Frontal-Delaunay) algorithm; `numbers` set variables of the geometry."""
    flags = [word for name, value in numbers.items() for word in ("-setnumber", name, str(value))]
    command = ["gmsh", "-2", "-nt", "1", *flags, "-format", "msh22", "-o", str(mesh), str(geometry)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise PeerError(f"gmsh failed:\n{(done.stdout + done.stderr)[-1500:]}")


def section(lines: list[str], name: str) -> list[list[str]]:
    """The words of each line between `$name` and `$Endname`."""
    return [row.split() for row in lines[lines.index(f"${name}") + 1 : lines.index(f"$End{name}")]]
