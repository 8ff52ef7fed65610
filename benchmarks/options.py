"""What the benchmarks' command lines share."""

from __future__ import annotations

import argparse
import math
from pathlib import Path


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("must be positive and finite")
    return float(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def contest_parser(description: str | None, repeats: int = 3) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="a release build of vsfv-gpu")
    parser.add_argument(
        "--repeats", type=count, default=repeats, help=f"timed runs of each solver; by default {repeats}"
    )
    return parser
