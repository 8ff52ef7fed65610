"""Exact solutions of viscous, resistive MHD in a periodic square of side 2π, with density and permeability 1.

With w = (sin x cos y, −cos x sin y) exp(−2νt) and a resistivity of ν,

    u = w(x + B₀ t),    B = B₀ + a u

solves the nonlinear equations if a = 1 or B₀ = 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from openfoam import Entries, Floats

NU = 0.01
END = 1.0


@dataclass(frozen=True)
class Flow:
    mean_field: tuple[float, float]  # B₀
    alignment: float  # a

    def velocity(self, at: Floats, time: float) -> Floats:
        x, y = (at + time * np.array(self.mean_field)).T
        vortices = np.column_stack([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)])
        return np.asarray(vortices * math.exp(-2 * NU * time))

    def field(self, at: Floats, time: float) -> Floats:
        return np.asarray(np.array(self.mean_field) + self.alignment * self.velocity(at, time))

    def initial_pressure(self, at: Floats) -> Floats:
        """Of the fluid alone, without the magnetic pressure."""
        total = (1 - self.alignment**2) * np.cos(2 * at).sum(axis=1) / 4
        return np.asarray(total - (self.field(at, 0) ** 2).sum(axis=1) / 2)

    def our_case(self) -> Entries:
        (bx, by), a = self.mean_field, self.alignment
        return {
            "constants": {
                "X": f"x + {bx}*t",
                "Y": f"y + {by}*t",
                "decay": f"exp(-2*{NU}*t)",
                "u": "sin(X)*cos(Y)*decay",
                "v": "-cos(X)*sin(Y)*decay",
            },
            "mesh": {"file": "mesh.msh", "periodic": ["x", "y"]},
            "physics": {"model": "mhd", "viscosity": NU, "resistivity": NU},
            "initial": {"velocity": ["u", "v"], "magnetic_field": [bx, by], "magnetic_potential": f"{a}*sin(x)*sin(y)"},
            "exact": {"velocity": ["u", "v"], "magnetic_field": [f"{bx} + {a}*u", f"{by} + {a}*v"]},
            "time": {"end": END},
            "output": {"fields": False},
        }


FLOWS = {
    # Taylor-Green vortices that travel along the mean field, as an Alfvén wave of finite amplitude.
    "alfven-wave": Flow(mean_field=(1.0, 0.5), alignment=1.0),
    # They stay where they are, so that an error of first order in time hardly shows.
    "magnetic-vortices": Flow(mean_field=(0.0, 0.0), alignment=0.5),
}
