"""Whether the bounds hold on ordinary cases, against a solve on several times the cells."""

from __future__ import annotations

import os
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ordinary import steady_cases
from ordinary.checks import Runner
from ordinary.parts import Case, Dice
from tables import figure, heading, row

ACCURACY = 0.01
MOST_CELLS = 130_000
# The finer solve has up to this many times the cells, and up to this number.
FINER, MOST_FINER_CELLS = 7.5, 330_000
# A bound below this share of the largest of its result's kind is that of a result which no mesh changes.
TRIVIAL = 2e-4
QUANTITIES = ("fx", "fy", "heat_flow", "flow_rate", "u", "v", "temperature", "solute")


@dataclass
class Check:
    name: str
    # Why the run has not met the accuracy, if it has not.
    failure: str | None
    # Of each result, its bound over its error.
    margins: list[float]


def inner_point(dice: Dice, mesh: Case) -> list[float]:
    """A random one in a polygon, or in the upper third of a rectangle, where none has a body."""
    if "rectangle" in mesh:
        (left, right), (bottom, top) = mesh["rectangle"].values()
        return [left + (right - left) * dice.uniform(0.2, 0.8), bottom + (top - bottom) * dice.uniform(0.75, 0.85)]
    corners = mesh["polygon"]["points"]
    xs, ys = zip(*corners)
    while True:
        x, y = dice.uniform(min(xs), max(xs)), dice.uniform(min(ys), max(ys))
        sides = zip(corners, corners[1:] + corners[:1])
        if sum((b > y) != (d > y) and x < a + (c - a) * (y - b) / (d - b) for (a, b), (c, d) in sides) % 2:
            return [x, y]


def without_sizes(name: str) -> Case:
    """With a probe in place of a force that has no limit, which is any but that on a body."""
    dice = Dice(name)
    case: Case = steady_cases.FAMILIES[name.split("-")[0]](dice) | {"accuracy": ACCURACY}
    mesh = case["mesh"] = {
        key: value for key, value in case["mesh"].items() if key not in ("size", "layers", "grading")
    }
    for hole in mesh.get("holes", []):
        del hole["size"]
    if "holes" not in mesh:
        case["output"] = {"probes": {"a": inner_point(dice, mesh)}}
    return case


def check(runner: Runner, name: str) -> Check:
    case = without_sizes(name)
    summary = runner.run(name, case, f"--set=mesh.max_cells={MOST_CELLS}", "--set=time.max_iterations=1000")
    last = summary["meshes"][-1]
    if summary["status"] != "steady":
        message = summary["message"]
        return Check(name, next(cause for cause in ("no limit", "limit of", "converge", "") if cause in message), [])
    most = min(round(FINER * last["cells"]), MOST_FINER_CELLS)
    flags = ["--set=accuracy=1e-6", "--set=time.steady_tolerance=3e-5", f"--set=mesh.max_cells={most}"]
    finer = runner.run(name, case, *flags, "--set=time.max_iterations=600", resumes=True)["meshes"]
    before, finest = [mesh for mesh in finer if "results" in mesh][-2:] if "results" in finer[-1] else [last] * 2
    if finest["cells"] < 2 * last["cells"]:
        return Check(name, None, [])
    margins = []
    for key, bound in last["bounds"].items():
        quantity = key.rsplit(".")[-1]
        if quantity not in QUANTITIES or key.startswith("openings") or key in summary["accuracy"]["without_limit"]:
            continue
        fine, coarse = finest["results"][key], before["results"][key]
        error = abs(last["results"][key] - fine - (fine - coarse) / (finest["cells"] / before["cells"] - 1))
        largest = max(abs(value) for other, value in last["results"].items() if other.endswith(f".{quantity}"))
        if max(bound, error) > TRIVIAL * largest and error > 0:
            margins.append(bound / error)
    return Check(name, None, margins)


def print_bounds(runner: Runner, seed: str, count: int) -> None:
    names = [f"{family}-{seed}-{index}" for family in steady_cases.FAMILIES for index in range(count)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        checks = list(pool.map(lambda name: check(runner, name), names))
    heading("Family", "Cases", f"Reach {ACCURACY:.0%}", "Results", "Within their bounds", "Median bound over error")
    for family in [*steady_cases.FAMILIES, ""]:
        own = [check for check in checks if check.name.startswith(family)]
        margins = [margin for check in own for margin in check.margins]
        cells = [sum(margin >= 1 for margin in margins), figure(statistics.median(margins))] if margins else ["", ""]
        reached = sum(check.failure is None for check in own)
        row(family.replace("_", " ").capitalize() or "**All**", len(own), reached, len(margins), *cells)
    causes = {
        "no limit": "a result has no limit",
        "limit of": f"need over {MOST_CELLS:,} cells",
        "converge": "not steady",
    }
    for cause, words in (causes | {"": "failed otherwise"}).items():
        if failed := [check.name for check in checks if check.failure == cause]:
            print(f"\n{words.capitalize()}: {', '.join(failed)}.")
