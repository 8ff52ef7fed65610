"""Print the tables of "A stated accuracy" on the validation page. From the folder `benchmarks`: python -m accuracy."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from ordinary.checks import Runner

from .published import print_cells, print_results
from .random_cases import print_bounds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default=str(Path(__file__).parents[2] / "target/release/vsfv-gpu"))
    parser.add_argument("--only", choices=["published", "random"])
    parser.add_argument("--seed", default="1")
    parser.add_argument("--count", type=int, default=5, help="the random cases of each family")
    parser.add_argument("--keep", type=Path, help="a folder in which the cases and their results stay")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(options.binary, (options.keep or Path(scratch)).resolve())
        if options.only != "random":
            print_cells(runner, print_results(runner))
        if options.only != "published":
            print_bounds(runner, options.seed, options.count)


if __name__ == "__main__":
    main()
