"""What the ordinary cases are built from: fluids, random sizes, and pieces of a case file. All is in SI units."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from typing import Any

Case = dict[str, Any]
Point = tuple[float, float]

GRAVITY = 9.81
ROOM = 293.0


@dataclass(frozen=True)
class Fluid:
    density: float
    viscosity: float
    conductivity: float
    specific_heat: float
    expansion: float

    @property
    def nu(self) -> float:
        return self.viscosity / self.density

    @property
    def diffusivity(self) -> float:
        return self.conductivity / (self.density * self.specific_heat)

    def lift(self, difference: float) -> float:
        """The Rayleigh number of a unit length, at this difference of temperature."""
        return GRAVITY * self.expansion * difference / (self.nu * self.diffusivity)


AIR = Fluid(1.2, 1.8e-5, 0.0255, 1005, 1 / ROOM)
WATER = Fluid(998, 1e-3, 0.6, 4182, 2.1e-4)
OIL = Fluid(880, 0.3, 0.145, 1900, 7e-4)
GALINSTAN = Fluid(6360, 2.1e-3, 16.5, 366, 1.2e-4)


class Dice(random.Random):
    def scale(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def chance(self, share: float) -> bool:
        return self.random() < share

    def fluid(self) -> Fluid:
        return self.choice([AIR, WATER, OIL])


def physics(fluid: Fluid) -> Case:
    return {"density": fluid.density, "viscosity": fluid.viscosity}


def heat(fluid: Fluid) -> Case:
    return {"conductivity": fluid.conductivity, "specific_heat": fluid.specific_heat, "reference_temperature": ROOM}


def buoyant(fluid: Fluid) -> Case:
    return physics(fluid) | {"force": [0, -GRAVITY], "heat": heat(fluid) | {"expansion": fluid.expansion}}


def rectangle(x: Point, y: Point) -> Case:
    return {"rectangle": {"x": list(x), "y": list(y)}}


def polygon(*corners: tuple[float, float, str]) -> Case:
    """Each corner comes with the name of the side that leaves it."""
    return {"polygon": {"points": [[x, y] for x, y, _ in corners], "sides": [name for _, _, name in corners]}}


def layers(first: float, *names: str) -> Case:
    return {name: {"first": first, "growth": 1.3} for name in names}


def naca(camber: float, place: float, thickness: float, chord: float) -> list[list[float]]:
    """A section of NACA's four-digit series, with a sharp trailing edge."""
    points = []
    for k in range(120):
        x = (1 + math.cos(math.pi * k / 60)) / 2
        half = 5 * thickness * (0.2969 * math.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
        mean = camber * (1 - ((x - place) / (place if x < place else 1 - place)) ** 2)
        points.append([chord * x, chord * (mean + (half if k < 60 else -half))])
    return points
