"""The flows with known results: whether each accuracy is met, on how many cells, and in what time."""

from __future__ import annotations

import copy
import csv
import math
import statistics
from pathlib import Path

from ordinary.checks import Runner, Summary
from ordinary.variants import write_mesh
from tables import figure, heading, row

from .flows import FLOWS, REATTACHMENT, TURBULENT, Flow

# Errors are compared on meshes of at least so many cells, where they fall as one over that number.
FEWEST_CELLS = 4000
# About the cells of the uniformly refined meshes.
UNIFORM_CELLS = (8_000, 20_000, 50_000)
TARGET = 0.001
# Larger meshes are not solved again from a cold start, which would double the time of the benchmark.
MOST_COLD_CELLS = 200_000


def reattachment(folder: Path) -> float:
    with (folder / "surface_floor.csv").open() as file:
        points = [(float(entry["x"]), float(entry["shear"])) for entry in csv.DictReader(file)]
    return max(x - a * (after - x) / (b - a) for (x, a), (after, b) in zip(points, points[1:]) if a < 0 <= b)


def result(summary: Summary, name: str) -> float:
    owner, quantity = name.split(".")
    if quantity in ("heat_flow", "flow_rate"):
        return float(summary[f"{quantity}s"][owner])
    return float((summary.get("forces", {}) | summary.get("probes", {}))[owner][quantity])


def seconds(summary: Summary) -> float:
    return float(sum(summary["seconds"].values()))


def cold_seconds(runner: Runner, name: str, flow: Flow, accuracy: float) -> float:
    """Of one solve from the case's own start, on the last mesh of that run. Making that mesh is not counted."""
    path = runner.folder / f"{name}.su2"
    write_mesh(runner.folder / name / "checkpoint.bin", path)
    mesh = {"file": str(path), "periodic": flow.case["mesh"].get("periodic", [])}
    return seconds(runner.run("cold", flow.case | {"mesh": mesh}, f"--set=time.steady_tolerance={accuracy / 100}"))


def print_results(runner: Runner) -> dict[str, Summary]:
    """Runs one after another, since they are timed. Gives the finest run of each flow."""
    heading("Flow", "Asked", "Cells", "Result", "Found", "Bound", "Off the source by", "Seconds", "Over a cold solve")
    finest, ratios = {}, []
    for index, (title, flow) in enumerate(FLOWS.items()):
        for accuracy in [0.02] if title == TURBULENT else [0.01, 0.001]:
            name = f"flow-{index}-{accuracy}"
            summary = finest[title] = runner.run(name, flow.case | {"accuracy": accuracy})
            cost = [figure(seconds(summary)), ""]
            if summary["mesh"]["cells"] < MOST_COLD_CELLS:
                ratios.append(seconds(summary) / cold_seconds(runner, name, flow, accuracy))
                cost[1] = figure(ratios[-1])
            lead = [title, f"{accuracy:.1%}", f"{summary['mesh']['cells']:,}"]
            for key, expected in flow.expected.items():
                if key == REATTACHMENT:
                    found, bound = reattachment(runner.folder / name), ""
                else:
                    found = result(summary, key)
                    bound = f"{result(summary['uncertainty'], key) / abs(found):.3%}"
                off = found / expected - 1
                is_met = summary["status"] == "steady" and abs(off) <= accuracy + flow.doubt
                row(*lead, key, f"{found:.5g}", bound, f"{off:+.3%}{'' if is_met else ' **(missed)**'}", *cost)
                lead, cost = [""] * 3, [""] * 2
    print(f"\nThe geometric mean of the last column is {statistics.geometric_mean(ratios):.2f}.\n")
    return finest


def cells_needed(values: list[tuple[float, float]], limit: float) -> float:
    """For the target, if the error falls as one over the cells. `values` has the cells and the result of each mesh."""
    return math.sqrt(statistics.fmean((cells * (value / limit - 1)) ** 2 for cells, value in values)) / TARGET


def uniform_runs(runner: Runner, flow: Flow) -> list[Summary]:
    case = copy.deepcopy(flow.case)
    case["time"]["steady_tolerance"] = TARGET / 100
    case["mesh"] |= {"size": flow.size, "grading": 0.3}
    for hole in case["mesh"].get("holes", []):
        hole["size"] = flow.body_size
    first = runner.run("uniform", case, "--set=time.max_iterations=1")["mesh"]["cells"]
    return [runner.run("uniform", case, f"--set=mesh.refinement={math.sqrt(cells / first)}") for cells in UNIFORM_CELLS]


def print_cells(runner: Runner, finest: dict[str, Summary]) -> None:
    heading("Flow", "Result", f"Cells for {TARGET:.1%}, adapted", "Refined uniformly", "Ratio")
    ratios = []
    for title, flow in FLOWS.items():
        if flow.size is None:
            continue
        key = next(iter(flow.expected)).replace(REATTACHMENT, "floor.fx")
        meshes = [(mesh["cells"], mesh["results"][key]) for mesh in finest[title]["meshes"] if "results" in mesh]
        (before, coarse), (cells, fine) = meshes[-2:]
        is_known = key in flow.expected and flow.doubt == 0
        limit = flow.expected[key] if is_known else fine + (fine - coarse) / (cells / before - 1)
        adapted = cells_needed([mesh for mesh in meshes if mesh[0] >= FEWEST_CELLS], limit)
        uniform = cells_needed([(run["mesh"]["cells"], result(run, key)) for run in uniform_runs(runner, flow)], limit)
        ratios.append(adapted / uniform)
        row(title, key, f"{round(adapted, -2):,.0f}", f"{round(uniform, -2):,.0f}", figure(ratios[-1]))
    row("Geometric mean", "", "", "", f"**{figure(statistics.geometric_mean(ratios))}**")
    print()
