"""Print how much faster a sweep is on two threads than on one. The two take turns, and each counts its fastest."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from options import count
from tables import figure, heading, row

CASES = Path(__file__).resolve().parents[1] / "cases"
SWEEPS = {
    "A laminar polar, each run from the last": ["naca2412.json", "constants.angle_of_attack=0,1,2,3,4,5,6,7"],
    "Runs in time": ["taylor-green.json", "constants.nu=0.01,0.02,0.03,0.04,0.05,0.06", "--set=time.end=4"],
}


def seconds(binary: Path, arguments: list[str], threads: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [str(binary.resolve()), "sweep", *arguments, "--out", folder, "--device=cpu", f"--threads={threads}"]
        start = time.perf_counter()
        subprocess.run([*command, "--quiet"], cwd=CASES, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of vsfv-gpu")
    parser.add_argument("--rounds", type=count, default=3)
    options = parser.parse_args()
    heading("Sweep", "Seconds on one thread", "On two", "Ratio")
    for name, arguments in SWEEPS.items():
        rounds = [[seconds(options.binary, arguments, threads) for threads in (1, 2)] for _ in range(options.rounds)]
        one, two = map(min, zip(*rounds, strict=True))
        row(name, figure(one), figure(two), figure(one / two))


if __name__ == "__main__":
    main()
