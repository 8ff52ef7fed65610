"""Prints the benchmarks' tables, in Markdown."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|", flush=True)


def figure(value: float) -> str:
    """To three digits, or as a whole number if that has more."""
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"


def spread(values: Sequence[float]) -> str:
    """The median, and the range if there are several values."""
    middle = figure(median(values))
    return f"{middle} ({figure(min(values))} to {figure(max(values))})" if len(values) > 1 else middle
