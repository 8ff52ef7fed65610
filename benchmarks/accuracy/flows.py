"""Steady flows with exact or published results. None has a mesh size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from ordinary.parts import Case, polygon, rectangle

CASES = Path(__file__).parents[2] / "cases"
WALL = {"type": "wall"}
OUTFLOW = {"type": "outflow"}
STREAM = {"type": "inflow", "velocity": [1, 0]}
# The one value that is no result of the run's own: where the friction on the floor last changes its sign.
REATTACHMENT = "reattachment"
COEFFICIENTS = {"velocity": 1, "length": 1}


@dataclass(frozen=True)
class Flow:
    case: Case
    # By the name of a result, as in `meshes` of the summary.
    expected: dict[str, float]
    source: str
    # The share by which the source itself may be off.
    doubt: float = 0.0
    # For a comparison with uniform refinement: the size to start from. A body gets a 14th of its length.
    size: float | None = None
    body_size: float = 1 / 14


def steady(mesh: Case, physics: Case, boundaries: Case, **output: object) -> Case:
    return {"mesh": mesh, "physics": physics, "boundaries": boundaries, "time": {"steady": True}, "output": output}


def in_stream(body: Case, far: float, physics: Case) -> Case:
    mesh = rectangle((-far, far), (-far, far)) | {"holes": [body | {"name": "body"}]}
    case = steady(mesh, physics, {"body": WALL, "right": OUTFLOW, "default": STREAM}, forces={"body": COEFFICIENTS})
    return case | {"initial": {"velocity": [1, 0]}}


def airfoil(angle: float, far: float, physics: Case) -> Case:
    return in_stream({"polygon": {"file": str(CASES / "naca0012.dat")}, "rotate": -angle}, far, physics)


def channel_cylinder() -> Flow:
    post = {"name": "body", "circle": {"center": [0.2, 0.2], "radius": 0.05}}
    inflow = {"type": "inflow", "velocity": ["1.2*y*(0.41 - y)/0.41^2", 0]}
    case = steady(
        rectangle((0, 2.2), (0, 0.41)) | {"holes": [post]},
        {"viscosity": 0.001},
        {"left": inflow, "right": OUTFLOW, "default": WALL},
        forces={"body": {"velocity": 0.2, "length": 0.1}},
    )
    return Flow(case, {"body.cd": 5.579535}, "Nabh (1998)", size=0.05, body_size=0.1 / 14)


def sphere() -> Flow:
    mesh = rectangle((-200, 200), (0, 200)) | {"holes": [{"name": "body", "circle": {"radius": 0.5}}]}
    boundaries = {"body": WALL, "right": OUTFLOW, "bottom": {"type": "axis"}, "default": STREAM}
    case = steady(mesh, {"viscosity": 0.01, "axisymmetric": True}, boundaries, forces={"body": COEFFICIENTS})
    return Flow(case, {"body.cd": 1.0895}, "Tabata and Itakura (1998)", 0.0023, size=50)


def lid_cavity() -> Flow:
    values = {0.1719: -0.3885691, 0.7344: 0.1886747, 0.9531: 0.4723329}
    probes = {f"p{index}": [0.5, y] for index, y in enumerate(values)}
    boundaries = {"top": WALL | {"velocity": [1, 0]}, "default": WALL}
    case = steady(rectangle((0, 1), (0, 1)), {"viscosity": 0.001}, boundaries, probes=probes)
    return Flow(
        case, {f"p{index}.u": u for index, u in enumerate(values.values())}, "Botella and Peyret (1998)", size=0.05
    )


def heated_cavity(rayleigh: float, nusselt: float) -> Flow:
    physics = {"viscosity": 0.71, "force": [0, -0.71 * rayleigh], "heat": {"conductivity": 1, "expansion": 1}}
    boundaries = {"left": WALL | {"temperature": 0.5}, "right": WALL | {"temperature": -0.5}, "default": WALL}
    return Flow(
        steady(rectangle((0, 1), (0, 1)), physics, boundaries),
        {"left.heat_flow": nusselt},
        "Le Quéré (1991)",
        size=0.05,
    )


def step() -> Flow:
    """Of unit height, behind a channel as high, at Re 200 on twice that."""
    outline = polygon(
        (-5, 1, "wall"), (0, 1, "wall"), (0, 0, "floor"), (30, 0, "outlet"), (30, 2, "wall"), (-5, 2, "inlet")
    )
    boundaries = {"inlet": {"type": "inflow", "velocity": ["6*(y - 1)*(2 - y)", 0]}, "outlet": OUTFLOW, "default": WALL}
    case = steady(outline, {"viscosity": 0.01}, boundaries, forces={"floor": {}}, surfaces=["floor"])
    return Flow(case, {REATTACHMENT: 4.982}, "Erturk (2008)", size=0.25)


def kovasznay() -> Flow:
    decay = 20 - math.sqrt(400 + 4 * math.pi**2)
    velocity = [f"1 - exp({decay}*x)*cos(2*pi*y)", f"{decay}/(2*pi)*exp({decay}*x)*sin(2*pi*y)"]
    boundaries = {"default": {"type": "inflow", "velocity": velocity}}
    case = steady(rectangle((-0.5, 1), (-0.5, 1.5)), {"viscosity": "1/40"}, boundaries, probes={"a": [0, 0.1]})
    return Flow(case, {"a.u": 1 - math.cos(0.2 * math.pi)}, "exact", size=0.08)


def couette() -> Flow:
    """A shaft of 2 cm turns at 10 rad/s in oil, in a housing of 4 cm."""
    mesh = {"circle": {"radius": 0.02}, "holes": [{"name": "shaft", "circle": {"radius": 0.01}}]}
    boundaries = {"shaft": WALL | {"velocity": ["-10*y", "10*x"]}, "outer": WALL}
    case = steady(mesh, {"density": 880, "viscosity": 0.3}, boundaries, forces={"shaft": {}})
    return Flow(
        case, {"shaft.moment": -4 * math.pi * 0.3 * 10 * 0.01**2 / (1 - 0.25)}, "exact", size=0.0015, body_size=0.0015
    )


def pipe() -> Flow:
    """Water in a tube of 2 mm, under 0.5 Pa."""
    boundaries = {
        "left": {"type": "inflow", "pressure": 0.5},
        "right": OUTFLOW,
        "bottom": {"type": "axis"},
        "top": WALL,
    }
    physics = {"density": 998, "viscosity": 0.001, "axisymmetric": True}
    case = steady(rectangle((0, 0.02), (0, 0.001)), physics, boundaries, forces={"top": {}})
    return Flow(case, {"right.flow_rate": math.pi * 0.5 * 0.001**4 / (8 * 0.001 * 0.02)}, "exact")


TURBULENT = "Turbulent NACA 0012, Re 6e6, 10°"
FLOWS = {
    "Cylinder in a channel, Re 20": channel_cylinder(),
    "Open cylinder, Re 40": Flow(
        in_stream({"circle": {"radius": 0.5}}, 2000, {"viscosity": "1/40"}),
        {"body.cd": 1.498},
        "Fornberg (1980)",
        0.0033,
        size=500,
    ),
    "Sphere, Re 100": sphere(),
    "Laminar NACA 0012, Re 1000": Flow(
        airfoil(0, 100, {"viscosity": 0.001}), {"body.cd": 0.119}, "Di Ilio et al.", 0.03, size=25
    ),
    "Step, Re 200": step(),
    "Lid-driven cavity, Re 1000": lid_cavity(),
    "Heated cavity, Ra 1e6": heated_cavity(1e6, 8.825),
    "Heated cavity, Ra 1e7": heated_cavity(1e7, 16.523),
    "Kovasznay flow": kovasznay(),
    "Couette flow": couette(),
    "Pipe": pipe(),
    TURBULENT: Flow(
        airfoil(10, 500, {"viscosity": "1/6e6", "turbulence": "spalart_allmaras"}),
        {"body.cl": 1.0909, "body.cd": 0.012273},
        "NASA's finest grids",
    ),
}
