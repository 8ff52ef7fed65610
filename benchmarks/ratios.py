"""Print how the cost of a step changes with the mesh, the preconditioner and the threads.

Each ratio is between runs of `vsfv-gpu bench` that alternate, so that both meet the same load on the
machine. Each side counts its fastest run.
"""

from __future__ import annotations

import argparse
import json
import subprocess

CPU = "--device cpu --cells 1e6"
# What is compared, the flags of the numerator and of the denominator, and how often both are run.
RATIOS = [
    ("1e6 over 1e5 triangles, CPU", CPU, "--device cpu --cells 1e5", 2),
    ("1e6 over 1e5 triangles, adapter", "--device gpu --cells 1e6 --steps 2", "--device gpu --cells 1e5 --steps 2", 1),
    ("Jacobi over multigrid, 1e6 triangles, CPU", f"{CPU} --steps 1 --set solver.preconditioner=jacobi", CPU, 1),
    ("One thread over two, 1e6 triangles", f"{CPU} --threads 1 --steps 6", f"{CPU} --threads 2 --steps 6", 2),
]


def nanoseconds(binary: str, flags: str) -> float:
    command = [binary, "bench", "--json", "--models", "incompressible", *flags.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return float(json.loads(done.stdout)["results"][0]["ns_per_triangle_step"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of vsfv-gpu")
    binary = parser.parse_args().binary
    print("| Time for a triangle and step | ns | Ratio |\n|---|---|---|")
    for label, first, second, repeats in RATIOS:
        rounds = [(nanoseconds(binary, first), nanoseconds(binary, second)) for _ in range(repeats)]
        above, below = (min(times) for times in zip(*rounds, strict=True))
        print(f"| {label} | {above:.0f} / {below:.0f} | {above / below:.2f} |", flush=True)


if __name__ == "__main__":
    main()
