"""Runs a case and its variants, and tells how far their results differ."""

from __future__ import annotations

import csv
import json
import math
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .parts import GRAVITY, Case
from .timed_cases import Dosed
from .variants import factor, in_other_units, mirrored

Summary = dict[str, Any]
# By kind, the results of a run.
Results = dict[str, list[float]]

MOST_ITERATIONS = 1000
# A result that is nearly zero, such as a symmetric body's lift, is measured against this share of its kind's largest.
NEARLY_ZERO = 0.05
# The powers of length, mass and time in each kind of result, for unit depth.
DIMENSIONS = {"force": (0, 1, -2), "flow": (2, 0, -1), "heat": (1, 1, -3), "pressure": (-1, 1, -2), "speed": (1, 0, -1)}


@dataclass(frozen=True)
class Runner:
    binary: str
    folder: Path
    flags: tuple[str, ...] = ("--set=output.pictures=false",)

    def run(self, name: str, case: Case, *flags: str, resumes: bool = False) -> Summary:
        """A run that fails gives its summary too."""
        self.folder.mkdir(parents=True, exist_ok=True)
        path, out = self.folder / f"{name}.json", self.folder / name
        path.write_text(json.dumps(case))
        start = "--resume" if resumes else "--overwrite"
        options = ["--out", str(out), start, "--device=cpu", "--threads=1", "--set=output.fields=false"]
        done = subprocess.run([self.binary, "run", str(path), *options, *self.flags, *flags], capture_output=True)
        if done.returncode > 1:
            raise RuntimeError(done.stderr.decode())
        summary: Summary = json.loads((out / "summary.json").read_text())
        return summary

    def solve(self, name: str, case: Case) -> Summary:
        return self.run(name, case, f"--set=time.max_iterations={MOST_ITERATIONS}")


def iterations(summary: Summary) -> float:
    return float(summary["steps"]) if summary["status"] == "steady" else math.inf


def results(summary: Summary) -> Results:
    final = summary["final"]
    pressures = [opening["pressure"] for opening in summary.get("openings", {}).values()]
    return {
        "force": [force[key] for force in summary.get("forces", {}).values() for key in ("fx", "fy")],
        "flow": [rate for _, rate in sorted(summary.get("flow_rates", {}).items())],
        "heat": [flow for _, flow in sorted(summary.get("heat_flows", {}).items())],
        "pressure": [max(pressures) - min(pressures)] if pressures else [],
        "speed": [math.sqrt(2 * final["kinetic_energy"] / final["mass"])],
    }


def difference(case: Case, summary: Summary, other: Summary, *, rescaled: bool = False, image: bool = False) -> float:
    """The largest share by which a result of `other` differs. It may be in the other units, or of the mirror image."""
    if other["status"] not in ("steady", "finished"):
        return math.inf
    physics, worst = case["physics"], 0.0
    for (kind, values), others in zip(results(summary).items(), results(other).values(), strict=True):
        length, mass, time = DIMENSIONS[kind]
        length += physics.get("axisymmetric", False) and kind in ("force", "flow", "heat")
        least = NEARLY_ZERO * max(map(abs, values), default=0)
        if kind == "pressure":
            least = NEARLY_ZERO * physics["density"] * results(summary)["speed"][0] ** 2
        if kind == "speed" and physics.get("force") == [0, -GRAVITY]:
            # Fluid that moves more slowly than heat diffuses is as good as at rest.
            diffusivity = physics["heat"]["conductivity"] / (physics["density"] * physics["heat"]["specific_heat"])
            least = diffusivity / math.sqrt(summary["mesh"]["area"])
        for index, (value, seen) in enumerate(zip(values, others, strict=True)):
            seen /= factor((length, mass, time)) if rescaled else 1
            seen *= -1 if image and kind == "force" and index % 2 == 0 else 1
            worst = max(worst, abs(seen - value) / max(abs(value), least, 1e-300))
    return worst


@dataclass
class SteadyCheck:
    name: str
    iterations: float
    # Shares, by what was compared.
    differences: dict[str, float] = field(default_factory=dict)


def check_steady(runner: Runner, name: str, case: Case, is_sample: bool = False) -> SteadyCheck:
    """A sample is also solved in f32, and marched from its steady state until the fluid has crossed the domain."""
    summary = runner.solve(name, case)
    check = SteadyCheck(name, iterations(summary))
    if summary["status"] != "steady":
        return check
    tight = runner.run(f"{name}-tight", case, "--set=time.steady_tolerance=1e-7")
    rescaled = runner.run(f"{name}-units", in_other_units(case))
    image = runner.run(f"{name}-image", mirrored(case, runner.folder / name))
    check.differences = {
        "tolerance": difference(case, summary, tight),
        "units": difference(case, summary, rescaled, rescaled=True),
        "mirror": difference(case, summary, image, image=True),
        "balances": max(balance["imbalance"] for balance in summary["balances"].values()),
    }
    if is_sample:
        check.differences["f32"] = difference(case, summary, runner.run(f"{name}-f32", case, "--precision=f32"))
        crossing = math.sqrt(summary["mesh"]["area"]) / results(summary)["speed"][0]
        in_time: Case = case | {"initial": {"from": name}, "time": {"end": crossing, "method": "implicit"}}
        if "force" in case["physics"]:
            # A fluid at rest never crosses; it gets as many steps as a moving one takes.
            height = math.sqrt(summary["mesh"]["area"])
            period = math.sqrt(height / (GRAVITY * case["physics"]["heat"]["expansion"] * 20))
            in_time["time"]["end"] = min(crossing, 50 * period)
        check.differences["marching"] = difference(case, summary, runner.run(f"{name}-marched", in_time))
    return check


def check_timed(runner: Runner, name: str, dosed: Dosed) -> dict[str, float]:
    """The error of the dose, and the change of the last probe values when the steps are a quarter as long."""
    summary = runner.run(name, dosed.case)
    with (runner.folder / name / "history.csv").open() as file:
        longest = max(float(row["dt"]) for row in csv.DictReader(file))
    finer = runner.run(f"{name}-finer", dosed.case, f"--set=time.max_step={longest / 4}", "--set=time.cfl=0.225")
    if (summary["status"], finer["status"]) != ("finished", "finished"):
        return {"dose": math.inf, "step": math.inf}
    grown = summary["final"][dosed.column] - summary["first"][dosed.column]
    field = dosed.column.removeprefix("total_")
    if field == dosed.column:
        field, size = "u", abs(finer["probes"]["a"]["u"])
    else:
        size = finer["final"][f"max_{field}"] - finer["first"][f"min_{field}"]
    change = summary["probes"]["a"][field] - finer["probes"]["a"][field]
    return {"dose": abs(grown / dosed.dose - 1), "step": abs(change) / size}
