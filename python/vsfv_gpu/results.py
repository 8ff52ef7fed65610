"""Reads a results folder."""

from __future__ import annotations

import base64
import csv
import json
import pathlib
import zlib
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Indices, shaped
from .cases import Path

_TYPES = {"Float64": "<f8", "Int32": "<i4", "UInt8": "u1"}
# A table of 8-byte sizes precedes an array's blocks: their count, two sizes before compression, and each one's after.
_FIRST_SIZES = 3


@dataclass(frozen=True)
class Frame:
    """The mesh and the fields at one time, with the shapes that a `Simulation` gives them.

    Attributes:
        time: That of the frame; after a steady solve, the number of iterations.
        point_fields: The names of the fields that lie at the points. The others lie on the triangles.
    """

    time: float
    points: Floats
    triangles: Indices
    fields: dict[str, Floats]
    point_fields: frozenset[str]


def _array(element: ElementTree.Element) -> NDArray[Any]:
    text = element.text or ""
    count = int.from_bytes(base64.b64decode(text[:12])[:8], "little")
    split = 4 * -(-8 * (_FIRST_SIZES + count) // 3)
    ends = np.cumsum(np.frombuffer(base64.b64decode(text[:split]), "<u8")[_FIRST_SIZES:]).tolist()
    blocks = base64.b64decode(text[split:])
    data = bytearray().join(zlib.decompress(blocks[start:end]) for start, end in zip([0, *ends], ends))
    values = np.frombuffer(data, _TYPES[element.attrib["type"]])
    components = int(element.get("NumberOfComponents", 1))
    # Vectors are written with a third component of zero.
    return values.reshape(-1, 3)[:, :2] if components == 3 else shaped(values, components)


def _column(cells: tuple[str, ...]) -> NDArray[Any]:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)


class Results:
    """The files that a run or a sweep has written to a folder. Each is read when it is asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = pathlib.Path(folder)
        if not any((self.folder / name).is_file() for name in ("summary.json", "history.csv", "sweep.csv")):
            raise FileNotFoundError(f"{self.folder} holds no results of vsfv-gpu")

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        summary: dict[str, Any] = json.loads((self.folder / "summary.json").read_bytes())
        return summary

    def table(self, name: str) -> dict[str, NDArray[Any]]:
        """Give the columns of a CSV file by their headings.

        Args:
            name: The file's name without `.csv`, such as `history`, `forces`, `surface_airfoil` or `sweep`.
                A column that is not of numbers is of strings, and a number that a sweep lacks is NaN.
        """
        names = sorted(path.stem for path in self.folder.glob("*.csv"))
        if name not in names:
            raise KeyError(f"{self.folder} has no table {name!r}; its tables are {', '.join(names)}")
        with (self.folder / f"{name}.csv").open(newline="", encoding="utf-8") as file:
            headings, *rows = csv.reader(file)
        # A run in progress may have written a part of its last row.
        whole = [row for row in rows if len(row) == len(headings)]
        return {heading: _column(tuple(cells)) for heading, *cells in zip(headings, *whole)}

    def _frames(self) -> list[dict[str, str]]:
        collection = self.folder / "fields.pvd"
        return [entry.attrib for entry in ElementTree.parse(collection).iter("DataSet")] if collection.is_file() else []

    @property
    def times(self) -> list[float]:
        """The time of each frame."""
        return [float(frame["timestep"]) for frame in self._frames()]

    def frame(self, index: int = -1) -> Frame:
        """Read the frame with this place in `times`; by default the last."""
        frames = self._frames()
        if not -len(frames) <= index < len(frames):
            raise IndexError(f"{self.folder} has {len(frames)} frames")
        root = ElementTree.parse(self.folder / frames[index]["file"])
        geometry, cells, at_points, on_cells = (
            {array.attrib["Name"]: _array(array) for array in root.iterfind(f".//{tag}/DataArray")}
            for tag in ("Points", "Cells", "PointData", "CellData")
        )
        triangles = cells["connectivity"].astype(np.int64).reshape(-1, 3)
        time = float(frames[index]["timestep"])
        return Frame(time, geometry["points"], triangles, on_cells | at_points, frozenset(at_points))
