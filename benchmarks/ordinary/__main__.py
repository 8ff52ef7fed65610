"""Run seeded random cases at the default settings, and print how they converge and how far their results hold.

From the folder `benchmarks`: python -m ordinary --seed 7. With --keep, the cases and their results stay in that folder.
"""

from __future__ import annotations

import argparse
import math
import os
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tables import heading, row

from . import steady_cases, timed_cases
from .checks import MOST_ITERATIONS, Runner, SteadyCheck, check_steady, check_timed, iterations
from .parts import Dice

BOUNDS = {
    "tolerance": ("At a thousandth of the tolerance", 0.002),
    "units": ("In millimetres, grams and minutes", 0.002),
    "mirror": ("Mirrored", 0.002),
    "balances": ("Largest imbalance", 0.001),
    "f32": ("In f32, a sample", 0.002),
    "marching": ("Marched on from the steady state, a sample", 0.002),
    "hartmann": ("Liquid-metal channels, against Hartmann's speed", 0.02),
    "dose": ("In time: the dose, against the exact one", 0.01),
    "step": ("In time: with a quarter of the step", 0.01),
}


def converged(counts: list[float]) -> list[str]:
    median = statistics.median(counts)
    return [str(sum(map(math.isfinite, counts))), f"{median:.0f}" if math.isfinite(median) else "none"]


def print_convergence(checks: list[SteadyCheck], earlier: list[float]) -> None:
    columns = [f"Steady within {MOST_ITERATIONS:,}", "Median iterations"]
    heading("Family", "Cases", *columns, *(["Baseline: steady", "Baseline: median"] if earlier else []))
    for family in [*steady_cases.FAMILIES, ""]:
        chosen = [index for index, check in enumerate(checks) if check.name.startswith(family)]
        cells = converged([checks[index].iterations for index in chosen])
        cells += converged([earlier[index] for index in chosen]) if earlier else []
        row(family.replace("_", " ").capitalize() or "**All**", len(chosen), *cells)


def print_differences(differences: dict[str, dict[str, float]]) -> None:
    print()
    heading("Check", "Cases", "Bound", "Within it", "Median", "Worst")
    missed = []
    for key, (label, bound) in BOUNDS.items():
        shares = {name: found[key] for name, found in differences.items() if key in found}
        missed += [f"{name} ({key}, {share:.2%})" for name, share in shares.items() if share > bound]
        if values := list(shares.values()):
            worst = f"{max(values):.2%}" if math.isfinite(max(values)) else "not steady"
            within = sum(value <= bound for value in values)
            row(label, len(values), f"{bound:.1%}", within, f"{statistics.median(values):.4%}", worst)
    print("\nPast a bound:", ", ".join(missed) or "none")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default=str(Path(__file__).parents[2] / "target/release/vsfv-gpu"))
    parser.add_argument("--baseline", help="another build, whose iterations are counted too")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--count", type=int, default=20, help="the cases of each steady family")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()

    def names(family: str, count: int) -> list[str]:
        return [f"{family}-{options.seed}-{index}" for index in range(count)]

    steady = {
        name: make(Dice(name))
        for family, make in steady_cases.FAMILIES.items()
        for name in names(family, options.count)
    }
    timed = {
        name: make(Dice(name))
        for family, make in timed_cases.FAMILIES.items()
        for name in names(family, options.count // 2)
    }
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        runner = Runner(options.binary, (options.keep or Path(scratch)).resolve())

        def against_hartmann(name: str) -> dict[str, float]:
            case, speed = steady_cases.metal_channel(Dice(name))
            summary = runner.run(name, case)
            is_steady = summary["status"] == "steady"
            return {"hartmann": abs(summary["probes"]["middle"]["u"] / speed - 1) if is_steady else math.inf}

        checks = list(pool.map(lambda name: check_steady(runner, name, steady[name], name.endswith("-0")), steady))
        earlier: list[float] = []
        if options.baseline:
            baseline = Runner(options.baseline, runner.folder / "baseline", flags=())
            earlier = list(pool.map(lambda name: iterations(baseline.solve(name, steady[name])), steady))
        differences = {check.name: check.differences for check in checks}
        channels = names("metal_channel", options.count // 5)
        differences |= zip(channels, pool.map(against_hartmann, channels), strict=True)
        differences |= zip(timed, pool.map(lambda name: check_timed(runner, name, timed[name]), timed), strict=True)
    print_convergence(checks, earlier)
    print_differences(differences)
    print("Not steady:", ", ".join(check.name for check in checks if math.isinf(check.iterations)) or "none")


if __name__ == "__main__":
    main()
