"""The same steady case in other words: in other units, and as its mirror image."""

from __future__ import annotations

import copy
import json
import re
import struct
from pathlib import Path
from typing import Any

from .parts import Case

# A metre, a kilogram and a second in the other units, which are millimetres, grams and minutes.
OTHER_UNITS = (1e3, 1e3, 1 / 60)

# The powers of length, mass and time in each key's values.
DIMENSIONS = {
    **dict.fromkeys(["x", "y", "center", "radius", "polygon", "points", "size", "first"], (1, 0, 0)),
    "density": (-3, 1, 0),
    "viscosity": (-1, 1, -1),
    "force": (1, 0, -2),
    "velocity": (1, 0, -1),
    "pressure": (-1, 1, -2),
    "conductivity": (1, 1, -3),
    "specific_heat": (2, 0, -2),
    "diffusivity": (2, 0, -1),
    "heat_flux": (0, 1, -3),
    "coefficient": (0, 1, -3),
}


def factor(powers: tuple[int, int, int]) -> float:
    length, mass, time = (unit**power for unit, power in zip(OTHER_UNITS, powers, strict=True))
    return length * mass * time


def in_other_units(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: in_other_units(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [in_other_units(item, key) for item in value]
    if key not in DIMENSIONS:
        return value
    if isinstance(value, str):
        in_metres = re.sub(r"\b[xy]\b", rf"(\g<0>/{OTHER_UNITS[0]})", value)
        return f"({in_metres})*{factor(DIMENSIONS[key])}"
    return value * factor(DIMENSIONS[key])


def write_mesh(checkpoint: Path, path: Path, *, is_mirrored: bool = False) -> None:
    """Writes a checkpoint's mesh as an SU2 file, perhaps with x turned round."""
    data = checkpoint.read_bytes()
    (length,) = struct.unpack_from("<Q", data, 12)
    mesh = json.loads(data[20 : 20 + length])["mesh"]
    triangles_at = len(data) - 4 - 12 * mesh["triangles"]
    points = struct.iter_unpack("<2d", data[triangles_at - 16 * mesh["points"] : triangles_at])
    triangles = struct.iter_unpack("<3I", data[triangles_at:-4])
    lines = ["NDIME= 2", f"NELEM= {mesh['triangles']}"]
    lines += [f"5 {a} {c} {b}" if is_mirrored else f"5 {a} {b} {c}" for a, b, c in triangles]
    lines += [f"NPOIN= {mesh['points']}", *(f"{-x if is_mirrored else x!r} {y!r}" for x, y in points)]
    lines.append(f"NMARK= {len(mesh['notes']['curves'])}")
    for name, edges in mesh["notes"]["curves"]:
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {len(edges)}", *(f"3 {a} {b}" for a, b in edges)]
    path.write_text("\n".join(lines) + "\n")


def mirrored(case: Case, folder: Path) -> Case:
    """On the image of the very mesh that its run in `folder` had, so that only the solver can make a difference."""
    write_mesh(folder / "checkpoint.bin", folder / "mirrored.su2", is_mirrored=True)
    image: Case = copy.deepcopy(case) | {"mesh": {"file": str(folder / "mirrored.su2")}}
    for boundary in image["boundaries"].values():
        if "velocity" in boundary:
            boundary["velocity"][0] = -boundary["velocity"][0]
    return image
