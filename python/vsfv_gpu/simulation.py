"""A case that is stepped by hand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from .arrays import Floats, Indices, read_only, shaped
from .cases import Case, job


class Fields(Mapping[str, Floats]):
    """The present fields of a `Simulation` by name, in the case's units.

    Each has a row for each triangle or for each point: of one number, of two for a vector, or of 2 by 2 for a tensor.
    The arrays are read-only copies. To change a field, assign a whole array to its name.
    """

    def __init__(self, native: _native.Simulation) -> None:
        self._native = native
        self._step = -1
        self._arrays: dict[str, Floats] = {}
        self._at_points: dict[str, bool] = {}

    def _present(self) -> dict[str, Floats]:
        if self._step != self._native.steps():
            fields = self._native.fields()
            self._arrays = {name: read_only(shaped(values, components)) for name, _, components, values in fields}
            self._at_points = {name: at_points for name, at_points, _, _ in fields}
            self._step = self._native.steps()
        return self._arrays

    def __getitem__(self, name: str) -> Floats:
        if name not in self._present():
            raise KeyError(f"there is no field {name!r}; the fields are {', '.join(self)}")
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._present())

    def __len__(self) -> int:
        return len(self._present())

    def __repr__(self) -> str:
        return f"Fields({', '.join(self)})"

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        self.update({name: values})

    def lies_at_points(self, name: str) -> bool:
        """Tell whether a field has its rows for the points, and not for the triangles."""
        self._present()
        return self._at_points[name]

    def update(self, fields: Mapping[str, ArrayLike]) -> None:
        """Set several fields at once, which costs as much as setting one: about as much as a set-up.

        Those that a case gives under `initial` can be set, but for the pressure. They are projected as initial
        fields are, so that div u, div B and curl A stay zero. One value stands for all rows. The time is kept.

        Raises:
            CaseError: A field cannot be set, or its values do not fit. Nothing has changed then.
        """
        flat = []
        for name, values in fields.items():
            array = np.asarray(values, dtype=np.float64)
            shape = self[name].shape if name in self else array.shape
            if array.shape not in (shape, shape[1:], ()):
                raise _native.CaseError(f"cannot set {name}: its shape is {shape}, and {array.shape} was given")
            flat.append((name, np.broadcast_to(array, shape).ravel()))
        self._step = -1
        self._native.set_fields(flat)


class Simulation:
    """A case on a device, ready to step. It writes no files. The arguments are those of `run`.

    Attributes:
        points: The x and y of each point of the mesh.
        triangles: The three points of each triangle, counter-clockwise.
        fields: The present fields by name, such as `velocity` and `pressure`.

    Its methods release the GIL, and one thread at a time may use it. After a `RunError` it cannot go on.
    """

    def __init__(
        self,
        case: Case,
        *,
        overrides: Mapping[str, Any] | None = None,
        device: str | int = "auto",
        precision: str = "auto",
        threads: int | None = None,
    ) -> None:
        self._native = _native.Simulation(job(case, overrides, device, precision, threads))
        self.points: Floats = read_only(self._native.points().reshape(-1, 2))
        self.triangles: Indices = read_only(self._native.triangles().reshape(-1, 3))
        self.fields = Fields(self._native)

    def __repr__(self) -> str:
        return f"Simulation({len(self.triangles)} triangles, step {self.steps}, t = {self.time})"

    @property
    def time(self) -> float:
        """The time of the present state."""
        return self._native.time()

    @property
    def steps(self) -> int:
        """The steps or iterations taken so far."""
        return self._native.steps()

    @property
    def centers(self) -> Floats:
        """The x and y of each triangle's barycentre."""
        centers: Floats = self.points[self.triangles].mean(axis=1)
        return centers

    @property
    def diagnostics(self) -> dict[str, float]:
        """The present row of `history.csv`, such as `kinetic_energy` and `div_u`."""
        return dict(self._native.diagnostics())

    @property
    def readings(self) -> dict[str, float]:
        """The present probes, forces, flow rates and heat flows by their CSV columns, such as `cylinder.cd`."""
        return dict(self._native.readings())

    def advance_to(self, time: float) -> None:
        """Step until exactly this time, which may lie beyond `time.end`. Ctrl-C stops it after a whole step."""
        self._native.advance_to(time)

    def step(self, until: float) -> None:
        """Take one step towards the time `until`, which repeated calls meet exactly."""
        self._native.step(until)

    def iterate(self) -> bool:
        """Take one iteration of a case with `time.steady`, and tell whether it has converged."""
        return self._native.iterate()
