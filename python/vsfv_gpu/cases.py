"""Cases from dicts and files, and whole runs of them."""

from __future__ import annotations

import json
import operator
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ._native import CaseError, Job

Path: TypeAlias = "str | os.PathLike[str]"
Case: TypeAlias = "Mapping[str, Any] | Path"


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} has no place in it; write a formula as a string")


def _to_json(value: object) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False)
    except (TypeError, ValueError) as cause:
        raise CaseError(f"the case cannot be written as JSON: {cause}") from None


def job(case: Case, overrides: Mapping[str, Any] | None, device: str | int, precision: str, threads: int | None) -> Job:
    """Read and check a case and the options for it."""
    if threads is not None and not 1 <= operator.index(threads) <= 1024:
        raise CaseError(f"threads must be from 1 to 1024, not {threads}")
    path, text = (None, _to_json(case)) if isinstance(case, Mapping) else (case, "")
    settings = [f"{key}={_to_json(value)}" for key, value in (overrides or {}).items()]
    return Job(path, text, settings, str(device), precision, threads or 0)


def run(
    case: Case,
    out: Path | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    device: str | int = "auto",
    precision: str = "auto",
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Solve a case as `vsfv-gpu run` does, and return `summary.json` as a dict.

    Args:
        case: The keys of a case file, or the path of one. Paths in a dict start in the working directory.
        out: The folder for the results; by default `results/<case name>`.
        overrides: Keys to change, as `{"mesh.segments": 128}`. `None` removes a key.
        device: `auto`, `gpu`, `cpu`, or an index from `vsfv-gpu devices`.
        precision: `auto`, `f32` or `f64`.
        threads: Those of the CPU; by default one for each core.
        resume: Go on from the checkpoint in `out`.
        overwrite: Start anew even if `out` holds an unfinished run.

    Raises:
        CaseError: The case, its mesh or an option is wrong.
        RunError: The run failed, or a steady solve did not converge. `out` has the results so far.
        KeyboardInterrupt: After Ctrl-C, once a checkpoint is written.
    """
    summary: dict[str, Any] = json.loads(job(case, overrides, device, precision, threads).run(out, resume, overwrite))
    return summary
