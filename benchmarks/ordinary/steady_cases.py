"""Families of steady cases. None has a solver setting, and each keeps to where its flow has a steady state."""

from __future__ import annotations

import math
from collections.abc import Callable

from .parts import (
    AIR,
    GALINSTAN,
    GRAVITY,
    ROOM,
    WATER,
    Case,
    Dice,
    Fluid,
    buoyant,
    heat,
    layers,
    naca,
    physics,
    polygon,
    rectangle,
)

# In metres a second. Faster air would be compressible.
FASTEST = 60
WALL = {"type": "wall"}
OUTFLOW = {"type": "outflow"}


def steady(mesh: Case, physics: Case, boundaries: Case, *forces: str) -> Case:
    output: Case = {"forces": {name: {} for name in forces}}
    return {"mesh": mesh, "physics": physics, "boundaries": boundaries, "time": {"steady": True}, "output": output}


def add_scalars(dice: Dice, case: Case, fluid: Fluid, inlet: str, wall: str, flux: float) -> Case:
    """Perhaps heats a wall, or has it give off a solute. `flux` is the speed times the width."""
    boundaries = case["boundaries"]
    if dice.chance(0.35):
        case["physics"]["heat"] = heat(fluid)
        boundaries[inlet] = boundaries[inlet] | {"temperature": ROOM}
        boundaries[wall] = WALL | dice.choice([{"temperature": ROOM + 20}, {"heat_flux": 100.0}])
    elif dice.chance(0.25):
        case["physics"]["scalars"] = {"solute": {"diffusivity": flux / dice.scale(20, 1000)}}
        boundaries[wall] = WALL | {"scalars": {"solute": 1}}
    return case


def duct(
    dice: Dice, outline: Case, width: float, laminar: float, is_round: bool, may_be_turbulent: bool = True
) -> Case:
    """A flow along x from `inlet` between the sides `wall`, at a Reynolds number of up to `laminar`, or turbulent."""
    is_turbulent = may_be_turbulent and dice.chance(0.3)
    fluid = dice.choice([AIR, WATER]) if is_turbulent else dice.fluid()
    reynolds = dice.scale(1e4, 1e5) if is_turbulent else dice.scale(laminar / 20, laminar)
    if reynolds * fluid.nu / width > FASTEST:
        fluid = WATER
    speed = reynolds * fluid.nu / width
    mesh = outline | {"size": width / dice.uniform(7, 11)}
    model = physics(fluid) | {"axisymmetric": is_round}
    if is_turbulent:
        mesh = outline | {"size": width / dice.uniform(3, 5), "layers": layers(25 * width / reynolds, "wall")}
        model["turbulence"] = "spalart_allmaras"
    elif dice.chance(0.4):
        mesh["layers"] = layers(width / dice.scale(50, 500), "wall")
    boundaries = {"inlet": {"type": "inflow", "velocity": [speed, 0]}, "wall": WALL, "default": OUTFLOW}
    if "middle" in outline["polygon"]["sides"]:
        boundaries["middle"] = {"type": "axis" if is_round else "slip"}
    return add_scalars(dice, steady(mesh, model, boundaries, "wall"), fluid, "inlet", "wall", speed * width)


def obstacle(dice: Dice) -> Case:
    fluid, size = dice.fluid(), dice.scale(0.002, 0.05)
    speed = dice.scale(1, 40) * fluid.nu / size
    half = size * dice.choice([2, 4, 12])
    y = size * dice.uniform(-0.3, 0.3)
    shape: Case = dice.choice(
        [
            {"circle": {"center": [0, y], "radius": size / 2}},
            rectangle((-size / 2, size / 2), (y - size / 2, y + size / 2)) | {"rotate": dice.uniform(0, 20)},
            {"polygon": [[-size / 2, y], [size / 2, y - size / 2], [size / 2, y + size / 2]]},
        ]
    )
    mesh = rectangle((-2 * half, 2 * half + 12 * size), (-half, half)) | {"size": half / dice.uniform(5, 7)}
    mesh["holes"] = [shape | {"name": "body", "size": size / dice.uniform(12, 25)}]
    if dice.chance(0.4):
        mesh["layers"] = layers(size / dice.scale(100, 5000), "body")
    boundaries: Case = {
        "left": {"type": "inflow", "velocity": [speed, 0]},
        "right": OUTFLOW,
        "body": WALL,
        "default": WALL if half < 5 * size else {"type": "slip"},
    }
    return add_scalars(dice, steady(mesh, physics(fluid), boundaries, "body"), fluid, "left", "body", speed * size)


def lid_enclosure(dice: Dice) -> Case:
    fluid, width = dice.fluid(), dice.scale(0.01, 0.3)
    height = width * dice.scale(0.5, 2)
    mesh = rectangle((0, width), (0, height)) | {"size": math.sqrt(width * height) / dice.uniform(28, 45)}
    if dice.chance(0.4):
        mesh["layers"] = layers(width / dice.scale(200, 2000), "top", "left", "right", "bottom")
    lid = WALL | {"velocity": [dice.scale(10, 2000) * fluid.nu / width, 0]}
    return steady(mesh, physics(fluid), {"top": lid, "default": WALL}, "top", "right")


def heated_enclosure(dice: Dice) -> Case:
    fluid, difference = dice.fluid(), dice.scale(2, 30)
    rayleigh = dice.scale(1e3, 1e7 if fluid is AIR else 1e8)
    height = (rayleigh / fluid.lift(difference)) ** (1 / 3)
    width = height * dice.scale(0.5, 2)
    layer = height / rayleigh**0.25
    mesh = rectangle((0, width), (0, height)) | {"size": math.sqrt(width * height) / dice.uniform(24, 36)}
    if rayleigh > 3e5 or dice.chance(0.3):
        mesh["layers"] = layers(layer / dice.uniform(3, 8), "left", "right")
    conductance = 0.3 * fluid.conductivity / layer
    hot = dice.choice([{"temperature": ROOM + difference}] * 2 + [{"heat_flux": conductance * difference}])
    cold = dice.choice(
        [{"temperature": ROOM}] * 2 + [{"heat_transfer": {"coefficient": 3 * conductance, "ambient": ROOM}}]
    )
    return steady(mesh, buoyant(fluid), {"left": WALL | hot, "right": WALL | cold, "default": WALL})


def stratified_tank(dice: Dice) -> Case:
    """Warm above and cold below: at rest, or stirred by the heat that a side loses."""
    fluid, difference = dice.fluid(), dice.scale(5, 40)
    is_still = dice.chance(0.5)
    height = (dice.scale(1e4, 1e9 if is_still else 1e7) / fluid.lift(difference)) ** (1 / 3)
    width = height * dice.scale(0.5, 2)
    mesh = rectangle((0, width), (0, height)) | {"size": math.sqrt(width * height) / dice.uniform(20, 32)}
    if dice.chance(0.4):
        mesh["layers"] = layers(height / dice.scale(150, 400), "left", "right")
    loss = {"heat_transfer": {"coefficient": dice.scale(0.2, 5) * fluid.conductivity / height, "ambient": ROOM}}
    boundaries = {
        "top": WALL | {"temperature": ROOM + difference},
        "bottom": WALL | {"temperature": ROOM},
        "left": WALL if is_still else WALL | loss,
        "right": WALL,
    }
    return steady(mesh, buoyant(fluid), boundaries)


def chimney(dice: Dice) -> Case:
    fluid, difference, slenderness = dice.choice([AIR, AIR, WATER]), dice.scale(5, 40), dice.uniform(15, 40)
    gap = (dice.scale(3, 300) * slenderness / fluid.lift(difference)) ** (1 / 3)
    mesh = rectangle((0, gap), (0, slenderness * gap)) | {"size": gap / dice.uniform(6, 9)}
    if dice.chance(0.3):
        mesh["layers"] = layers(gap / 40, "left", "right")
    hot = WALL | dice.choice([{"temperature": ROOM + difference}, {"heat_flux": difference * fluid.conductivity / gap}])
    boundaries = {
        "bottom": dice.choice(
            [OUTFLOW | {"temperature": ROOM}, {"type": "inflow", "pressure": 0, "temperature": ROOM}]
        ),
        "top": OUTFLOW | {"pressure": -fluid.density * GRAVITY * slenderness * gap, "temperature": ROOM},
        "left": hot,
        "right": dice.choice([hot, WALL]),
    }
    return steady(mesh, buoyant(fluid), boundaries)


def orifice(dice: Dice) -> Case:
    """One half of a pipe or a channel."""
    radius = dice.scale(0.002, 0.05)
    hole, plate, end = radius * dice.uniform(0.45, 0.75), radius * dice.uniform(0.15, 0.5), 22 * radius
    outline = polygon(
        (-3 * radius, 0, "middle"),
        (end, 0, "outlet"),
        (end, radius, "wall"),
        (plate, radius, "wall"),
        (plate, hole, "wall"),
        (0, hole, "wall"),
        (0, radius, "wall"),
        (-3 * radius, radius, "inlet"),
    )
    case = duct(dice, outline, radius, 60, dice.chance(0.6))
    if "turbulence" not in case["physics"] and dice.chance(0.4):
        inlet = case["boundaries"]["inlet"]
        speed, model = inlet.pop("velocity")[0], case["physics"]
        inlet["pressure"] = model["density"] * (speed * radius / hole) ** 2 + 100 * model["viscosity"] * speed / radius
    return case


def manifold(dice: Dice) -> Case:
    width, count = dice.scale(0.002, 0.05), dice.randint(2, 4)
    branch, pitch = width * dice.uniform(0.5, 0.9), width * dice.uniform(1.5, 3)
    end = (count + 1) * pitch
    corners = [(0.0, 0.0, "wall"), (end, 0.0, "wall"), (end, width, "wall")]
    for k in range(count, 0, -1):
        left, right, top = k * pitch, k * pitch + branch, 7 * width
        corners += [(right, width, "wall"), (right, top, f"branch{k}"), (left, top, "wall"), (left, width, "wall")]
    return duct(dice, polygon(*corners, (0, width, "inlet")), width, 300, False, False)


def diffuser(dice: Dice) -> Case:
    width, ratio = dice.scale(0.002, 0.05), dice.uniform(1.5, 3)
    length = (ratio - 1) * width / math.tan(math.radians(dice.uniform(5, 14)))
    is_round = dice.chance(0.4)
    end = length + 18 * width
    outline = polygon(
        (-5 * width, 0, "middle" if is_round else "wall"),
        (end, 0, "outlet"),
        (end, ratio * width, "wall"),
        (length, ratio * width, "wall"),
        (0, width, "wall"),
        (-5 * width, width, "inlet"),
    )
    case = duct(dice, outline, width, 200, is_round)
    case["mesh"]["size"] *= 1.4
    return case


def elbow(dice: Dice) -> Case:
    """Mitred, or round."""
    width = dice.scale(0.002, 0.05)
    inner = dice.choice([0, width * dice.uniform(0.5, 2)])
    angles = [math.pi / 2 * k / 24 for k in range(25)]

    def arc(radius: float) -> list[tuple[float, float, str]]:
        return [(radius * math.sin(angle), inner + width - radius * math.cos(angle), "wall") for angle in angles]

    outside, inside = (arc(inner + width), arc(inner)[::-1]) if inner else ([(width, 0, "wall")], [(0, width, "wall")])
    top = inner + 14 * width
    ends = [(inner + width, top, "outlet"), (inner, top, "wall")]
    outline = polygon((-4 * width, 0, "wall"), *outside, *ends, *inside, (-4 * width, width, "inlet"))
    return duct(dice, outline, width, 400, False)


def jet(dice: Dice) -> Case:
    """One half of it, from an opening in a wall: into open surroundings, or against a plate."""
    half, is_round, hits = dice.scale(0.001, 0.02), dice.chance(0.5), dice.chance(0.5)
    length, height = (half * dice.uniform(4, 10), 24 * half) if hits else (40 * half, 14 * half)
    outline = polygon(
        (0, 0, "middle"),
        (length, 0, "wall" if hits else "outlet"),
        (length, height, "side"),
        (0, height, "wall"),
        (0, half, "inlet"),
    )
    case = duct(dice, outline, half, 100 if is_round else 40, is_round)
    case["mesh"]["size"] = f"{half / 5}+0.07*y+{0 if hits else 0.01}*x"
    return case


def wing(dice: Dice) -> Case:
    fluid, chord, is_turbulent = dice.choice([AIR, WATER]), dice.scale(0.1, 2), dice.chance(0.5)
    reynolds = dice.scale(1e6, 6e6) if is_turbulent else dice.scale(300, 4000)
    section = naca(dice.uniform(0, 0.04), dice.uniform(0.3, 0.5), dice.uniform(0.09, 0.15), chord)
    angle = dice.uniform(-4, 11) if is_turbulent else dice.uniform(-2, 4)
    far = 30 * chord
    mesh = rectangle((-far, far), (-far, far)) | {"size": far / 3, "grading": 0.3}
    shape = {"points": section, "smooth": True}
    mesh["holes"] = [{"name": "wing", "polygon": shape, "rotate": -angle, "size": chord / dice.uniform(35, 55)}]
    model = physics(fluid)
    if is_turbulent:
        mesh["layers"] = layers(30 * chord / reynolds, "wing")
        model["turbulence"] = "spalart_allmaras"
    elif dice.chance(0.6):
        mesh["layers"] = layers(0.05 * chord / math.sqrt(reynolds), "wing")
    stream = {"type": "inflow", "velocity": [reynolds * fluid.nu / chord, 0]}
    return steady(mesh, model, {"wing": WALL, "right": OUTFLOW, "default": stream}, "wing")


def metal_channel(dice: Dice) -> tuple[Case, float]:
    """Hartmann's flow, and its exact speed in the middle."""
    fluid, half, hartmann, speed = GALINSTAN, dice.scale(0.003, 0.02), dice.scale(3, 20), dice.scale(0.002, 0.05)
    resistivity = 1 / (4e-7 * math.pi * 3.3e6)
    field = [0, hartmann / half * math.sqrt(fluid.viscosity * resistivity)]
    size = half / (12 + 1.5 * hartmann)
    mesh = rectangle((0, 4 * size), (-half, half)) | {"size": size, "periodic": ["x"]}
    force = speed * fluid.nu * hartmann / (half**2 * math.tanh(hartmann / 2))
    model = physics(fluid) | {"model": "mhd", "resistivity": resistivity, "force": [force, 0]}
    case = steady(mesh, model, {"default": WALL | {"magnetic_field": field}})
    case["initial"] = {"magnetic_field": field}
    case["output"]["probes"] = {"middle": [2 * size, 0]}
    return case, speed


FAMILIES: dict[str, Callable[[Dice], Case]] = {
    family.__name__: family
    for family in [
        obstacle,
        lid_enclosure,
        heated_enclosure,
        stratified_tank,
        chimney,
        orifice,
        manifold,
        diffuser,
        elbow,
        jet,
        wing,
    ]
}
