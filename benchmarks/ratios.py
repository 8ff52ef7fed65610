"""Print how the cost of a step changes with the mesh, the preconditioner, the threads, the ranks and the build.

Each ratio is between runs of `vsfv-gpu bench` that alternate, so that both meet the same load on the
machine. Each side counts its fastest run.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from dataclasses import dataclass

from options import count, positive
from tables import figure, heading, row

MODELS = ("incompressible", "weakly_compressible", "mhd", "gpr")
TABLES = ("scaling", "force", "ranks", "earlier")
CPU, ADAPTER = "--device cpu", "--device gpu --steps 2"
ONE_THREAD, TWO_THREADS = f"{CPU} --threads 1", f"{CPU} --threads 2"
LOOSE = "--set solver.tolerance=1e-8"
# Weak, so that the flow and the pressure solves stay as they are.
CONSTANT_FORCE = "1e-6*sin(y)"
VARYING_FORCES = {
    "A travelling wave": "1e-6*sin(y-t)",
    "A moving Gaussian": "1e-6*exp(-4*((x-3-t)^2+(y-3)^2))",
}


@dataclass(frozen=True)
class Bench:
    binary: str
    cells: float
    flags: str
    model: str = "incompressible"
    ranks: int = 1

    def run(self) -> float:
        """The ns of a step for each triangle."""
        command = [self.binary, "bench", "--json", "--models", self.model, "--cells", str(self.cells)]
        if self.ranks > 1:
            command = ["mpirun", "-n", str(self.ranks), *command]
        done = subprocess.run([*command, *self.flags.split()], capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"error: {' '.join(command)} {self.flags} failed:\n{done.stderr[-800:]}")
        return float(json.loads(done.stdout)["results"][0]["ns_per_triangle_step"])


def fastest(benches: list[Bench], rounds: int) -> list[float]:
    runs = zip(*([bench.run() for bench in benches] for _ in range(rounds)), strict=True)
    return [min(costs) for costs in runs]


def ratio(above: float, below: float) -> tuple[str, str]:
    return f"{figure(above)} / {figure(below)}", f"{above / below:.2f}"


def size(cells: float) -> str:
    mantissa, exponent = f"{cells:.1e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def print_scaling(binary: str, large: float, rounds: int) -> None:
    small = large / 10
    both, jacobi = f"{size(large)} over {size(small)} triangles", f"{CPU} --steps 1 --set solver.preconditioner=jacobi"
    multigrid = f"{CPU} --set solver.preconditioner=multigrid"
    # What is compared, the cells and flags of the numerator and of the denominator, and how often both are run.
    comparisons = [
        (f"{both}, CPU", (large, CPU), (small, CPU), rounds),
        (f"{both}, adapter", (large, ADAPTER), (small, ADAPTER), 1),
        (f"Jacobi over multigrid, {size(large)} triangles, CPU", (large, jacobi), (large, multigrid), 1),
        (f"Multigrid over the factor, {size(large)} triangles, CPU", (large, multigrid), (large, CPU), 1),
    ]
    for cells, steps in [(small, 40), (large, 6)]:
        one, two = ((cells, f"{threads} --steps {steps}") for threads in (ONE_THREAD, TWO_THREADS))
        comparisons.append((f"One thread over two, {size(cells)} triangles", one, two, rounds))
    heading("Time for a triangle and step", "ns", "Ratio")
    for label, first, second, repeats in comparisons:
        above, below = fastest([Bench(binary, *first), Bench(binary, *second)], repeats)
        row(label, *ratio(above, below))


def print_force(binary: str, cells: float, rounds: int) -> None:
    heading(f"A force that varies in time over a constant one, {size(cells)} triangles, tolerance 1e-8", "ns", "Ratio")
    for device, flags in [("CPU, 1 thread", ONE_THREAD), ("adapter", "--device gpu --steps 5")]:
        forces = [CONSTANT_FORCE, *VARYING_FORCES.values()]
        benches = [Bench(binary, cells, f'{flags} {LOOSE} --set physics.force=["{force}",0]') for force in forces]
        constant, *varying = fastest(benches, rounds)
        for name, cost in zip(VARYING_FORCES, varying, strict=True):
            row(f"{name}, {device}", *ratio(cost, constant))


def print_ranks(binary: str, cells: float, rounds: int) -> None:
    heading(f"One rank over two, each of one thread, {size(cells)} triangles", "ns", "Ratio")
    for model in MODELS:
        one, two = fastest(
            [
                Bench(binary, cells, f"{ONE_THREAD} --steps 10 --set solver.preconditioner=multigrid", model, ranks)
                for ranks in (1, 2)
            ],
            rounds,
        )
        row(model, *ratio(one, two))


def print_earlier(binary: str, earlier: str, large: float, rounds: int) -> None:
    """With enough steps for the pressure's first guess to form."""
    settings = {
        f"{size(large / 10)} triangles, 1 thread": (large / 10, f"{ONE_THREAD} --steps 60"),
        f"{size(large)}, 1 thread": (large, f"{ONE_THREAD} --steps 12"),
        f"{size(large / 10)}, adapter": (large / 10, "--device gpu --steps 40"),
    }
    heading("The earlier build's step over this one's, ns", *(word for name in settings for word in (name, "Ratio")))
    for model in MODELS:
        pairs = (
            fastest([Bench(build, *setting, model) for build in (earlier, binary)], rounds)
            for setting in settings.values()
        )
        row(model, *(text for old, new in pairs for text in ratio(old, new)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", help="a release build of vsfv-gpu")
    parser.add_argument("--earlier", metavar="BINARY", help="a release build to compare it with, for every model")
    parser.add_argument(
        "--table", choices=TABLES, action="append", help="may be repeated; by default all but ranks, which needs MPI"
    )
    parser.add_argument(
        "--cells", type=positive, default=1e6, help="triangles, by default 1e6; the smaller mesh has a tenth as many"
    )
    parser.add_argument("--rounds", type=count, default=2, help="runs of each side, but the slowest; by default 2")
    arguments = parser.parse_args()
    binary, cells, rounds = arguments.binary, arguments.cells, arguments.rounds
    tables = arguments.table or set(TABLES) - {"ranks"}
    if "earlier" in (arguments.table or []) and not arguments.earlier:
        parser.error("--table earlier needs --earlier")
    try:
        if "scaling" in tables:
            print_scaling(binary, cells, rounds)
        if "force" in tables:
            print()
            print_force(binary, cells / 10, rounds)
        if "ranks" in tables:
            print()
            print_ranks(binary, cells, rounds)
        if "earlier" in tables and arguments.earlier:
            print()
            print_earlier(binary, arguments.earlier, cells, rounds)
    except OSError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
