"""Cases in time, each driven by a pulse or a ramp whose integral is known."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from .parts import AIR, GRAVITY, ROOM, WATER, Case, Dice, heat, physics, rectangle


@dataclass(frozen=True)
class Dosed:
    """A case, and by how much a column of its history must have grown at the end."""

    case: Case
    column: str
    dose: float


def signal(dice: Dice, end: float) -> tuple[str, float]:
    """A formula of t that peaks at 1, and its integral over the run. It may last a hundred-thousandth of that."""
    start, width = end * dice.uniform(0.2, 0.6), end * dice.scale(1e-5, 0.05)
    return dice.choice(
        [
            (f"(t>{start}&&t<{start + width})", width),
            (f"exp(-((t-{start})/{width})^2)", math.sqrt(math.pi) * width),
            (f"max(0,1-abs(t-{start})/{width})", width),
            (f"(mod(t+{end - start / 3},{end / 3})<{width})", 3 * width),
            (f"0.5*(tanh((t-{start})/{width / 20})-tanh((t-{start + width})/{width / 20}))", width),
            (f"min(1,max(0,(t-{start})/{width}))", end - start - width / 2),
        ]
    )


def heater(dice: Dice) -> Dosed:
    """A wall heats a closed box of water, perhaps under gravity."""
    side, end = dice.scale(0.005, 0.05), dice.scale(60, 3600)
    formula, duration = signal(dice, end)
    rise = dice.uniform(0.5, 5)
    flux = rise * WATER.density * WATER.specific_heat * side / duration
    case: Case = {
        "mesh": rectangle((0, side), (0, side)) | {"segments": 20},
        "physics": physics(WATER) | {"heat": heat(WATER), "force": [0, -GRAVITY * dice.randint(0, 1)]},
        "boundaries": {"left": {"type": "wall", "heat_flux": f"{flux}*{formula}"}, "default": {"type": "wall"}},
        "time": {"end": end},
        "output": {"probes": {"a": [side / 10, side / 2]}},
    }
    return Dosed(case, "total_temperature", rise * side**2)


def plug(dice: Dice) -> Dosed:
    """A dye enters a small channel, and the run ends before any leaves."""
    width, speed = dice.scale(1e-4, 1e-3), dice.scale(1e-4, 1e-2)
    end = 6 * width / speed
    formula, duration = signal(dice, end)
    inlet = {"type": "inflow", "velocity": [speed, 0], "scalars": {"dye": formula}}
    case: Case = {
        "mesh": rectangle((0, 14 * width), (0, width)) | {"size": width / 8},
        "physics": physics(WATER) | {"scalars": {"dye": {}}},
        "boundaries": {"left": inlet, "right": {"type": "outflow"}, "default": {"type": "wall"}},
        "time": {"end": end},
        "output": {"probes": {"a": [3 * width, width / 2]}},
    }
    return Dosed(case, "total_dye", speed * width * duration)


def release(dice: Dice) -> Dosed:
    """A source of smoke in a stirred box of air."""
    side = dice.scale(0.02, 0.2)
    speed = dice.scale(20, 200) * AIR.nu / side
    end = 10 * side / speed
    formula, duration = signal(dice, end)
    smoke = {"diffusivity": AIR.nu, "source": f"(1+x/{side})*{formula}"}
    case: Case = {
        "mesh": rectangle((0, side), (0, side)) | {"segments": 20},
        "physics": physics(AIR) | {"scalars": {"smoke": smoke}},
        "boundaries": {"top": {"type": "wall", "velocity": [speed, 0]}, "default": {"type": "wall"}},
        "time": {"end": end},
        "output": {"probes": {"a": [side / 3, side / 2]}},
    }
    return Dosed(case, "total_smoke", 1.5 * side**2 * duration)


def push(dice: Dice) -> Dosed:
    """A pressure at one end drives water along a channel without friction."""
    width, end, speed = dice.scale(0.01, 0.1), dice.scale(1, 20), dice.scale(0.005, 0.05)
    formula, duration = signal(dice, end)
    pressure = WATER.density * 5 * width * speed / duration
    case: Case = {
        "mesh": rectangle((0, 5 * width), (0, width)) | {"size": width / 6},
        "physics": physics(WATER) | {"heat": heat(WATER)},
        "boundaries": {
            "left": {"type": "inflow", "pressure": f"{pressure}*{formula}", "temperature": ROOM},
            "right": {"type": "outflow"},
            "default": {"type": "slip"},
        },
        "time": {"end": end},
        "output": {"probes": {"a": [width, width / 2]}},
    }
    return Dosed(case, "momentum_x", WATER.density * speed * 5 * width**2)


FAMILIES: dict[str, Callable[[Dice], Dosed]] = {family.__name__: family for family in [heater, plug, release, push]}
