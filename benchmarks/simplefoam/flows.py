"""Flows past a body, the steady ones among them, and the measure of when one has settled.

Each has a Gmsh file in `geometry`, whose boundaries take their conditions by name: `inlet`, `outlet`,
`runup` (a slip wall) and `lid`. The others are walls at rest, and the force is that on `body`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from openfoam import Floats

GEOMETRY = Path(__file__).resolve().parent / "geometry"
# Those of a heated flow. Gravity and the expansion are 1, and its "drag" is the Nusselt number of `body`.
TEMPERATURES = {"body": 1, "cold": 0}
PRANDTL = 0.71


@dataclass(frozen=True)
class Flow:
    nu: float
    speed: float  # of the mean inflow, or of the lid
    length: float
    angle: float = 0.0  # of the stream, in degrees
    channel_height: float | None = None  # makes the inflow a parabola
    closed: bool = False  # has no inflow, and starts at rest
    turbulent: bool = False  # with the Spalart-Allmaras model
    heated: bool = False

    @property
    def direction(self) -> tuple[float, float]:
        return math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))

    def stream(self, y: Floats) -> Floats:
        """The velocity at the inlet, and everywhere at the start."""
        shape = np.full(len(y), 0.0 if self.closed else 1.0)
        if height := self.channel_height:
            shape = 6 * y * (height - y) / height**2
        return np.outer(self.speed * shape, self.direction)

    def stream_formulas(self) -> list[float | str]:
        """The same, as a case of vsfv-gpu has it."""
        components = [0.0 if self.closed else self.speed * part for part in self.direction]
        if height := self.channel_height:
            return [f"{part}*6*y*({height} - y)/{height}^2" if part else 0 for part in components]
        return [*components]

    def coefficients(self, fx: float, fy: float) -> tuple[float, float]:
        """Those of drag and lift: along the stream, and across it."""
        (cos, sin), scale = self.direction, 0.5 * self.speed**2 * self.length
        return (fx * cos + fy * sin) / scale, (fy * cos - fx * sin) / scale


@dataclass(frozen=True, kw_only=True)
class SteadyFlow(Flow):
    k: float  # divides every edge length of the Gmsh file, unless another is asked for
    iterations: int  # of simpleFoam's long run, at k = 1
    relaxation: float  # the fastest of those tried from 0.9 to 0.99 that gives the right drag at k = 1
    settled: float = 1e-3  # the drag has settled once it stays within this share of its converged value
    converged: float = 1e-8  # the tolerance of our long run
    # Without SIMPLEC, those of the pressure and the temperature.
    pressure_relaxation: float = 1
    heat_relaxation: float = 1
    geometry: str | None = None  # if its Gmsh file has another name
    first_layer: float | None = None  # replaces that of the Gmsh file


FLOWS = {
    "cylinder": SteadyFlow(nu=1e-3, speed=0.2, length=0.1, k=2, iterations=400, relaxation=0.98, channel_height=0.41),
    "plate": SteadyFlow(nu=1e-5, speed=1, length=1, k=2, iterations=400, relaxation=0.98),
    "airfoil": SteadyFlow(nu=1e-3, speed=1, length=1, k=2, iterations=500, relaxation=0.95, angle=4),
    "cavity": SteadyFlow(nu=1e-3, speed=1, length=1, k=1, iterations=1000, relaxation=0.98, closed=True),
    "turbulent-plate": SteadyFlow(nu=2e-7, speed=1, length=2, k=2, iterations=600, relaxation=0.95, turbulent=True),
    "turbulent-airfoil": SteadyFlow(
        nu=1 / 6e6,
        speed=1,
        length=1,
        k=1,
        iterations=1200,
        relaxation=0.95,
        angle=4,
        turbulent=True,
        geometry="airfoil",
        first_layer=5e-6,
        settled=5e-3,  # simpleFoam's drag keeps wandering by more than 0.1%
        converged=1e-6,
    ),
    "heated-cavity": SteadyFlow(
        nu=math.sqrt(PRANDTL / 1e6),
        speed=1,
        length=1,
        k=2,
        iterations=200,
        relaxation=0.8,
        pressure_relaxation=0.3,
        heat_relaxation=0.99,
        closed=True,
        heated=True,
    ),
}


def is_settled(flow: SteadyFlow, drag: float, converged: float) -> bool:
    return abs(drag - converged) <= flow.settled * abs(converged)


def settled_from(flow: SteadyFlow, drags: Mapping[int, float]) -> int:
    """The first of these iterations from which the drag stays near its last value."""
    converged = drags[max(drags)]
    unsettled = [step for step, drag in drags.items() if not is_settled(flow, drag, converged)]
    return min((step for step in drags if step > max(unsettled, default=0)), default=max(drags))
