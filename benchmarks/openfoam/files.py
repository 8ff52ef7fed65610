"""OpenFOAM's file format."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from . import Entries, Floats, Ints, PeerError


def render(entries: Entries, indent: str = "") -> str:
    return "".join(
        f"{indent}{key}\n{indent}{{\n{render(value, indent + '    ')}{indent}}}\n"
        if isinstance(value, Mapping)
        else f"{indent}{key} {value};\n"
        for key, value in entries.items()
    )


def write_foam(path: Path, kind: str, body: str | bytes) -> None:
    """Text is written as an ASCII file and bytes as a binary one."""
    header = {
        "version": "2.0",
        "format": "binary" if isinstance(body, bytes) else "ascii",
        "arch": '"LSB;label=32;scalar=64"',
        "class": kind,
        "object": path.name,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    content = body if isinstance(body, bytes) else body.encode()
    path.write_bytes(render({"FoamFile": header}).encode() + content)


def binary_list(values: Floats | Ints) -> bytes:
    data = values.astype("<f8" if values.dtype.kind == "f" else "<i4").tobytes()
    return b"%d\n(%b)\n" % (len(values), data)


def field_values(values: Floats) -> str:
    """A non-uniform field of scalars or in-plane vectors, as Latin-1 text wrapping raw bytes."""
    if values.ndim == 1:
        return "nonuniform List<scalar> " + binary_list(values).decode("latin-1")
    padded = np.pad(values, ((0, 0), (0, 1)))
    return "nonuniform List<vector> " + binary_list(padded).decode("latin-1")


def read_field(path: Path, width: int, patch: str | None = None) -> Floats:
    """The values within the mesh, or those on a patch."""
    data = path.read_bytes()
    start = rb"\n\s*%b\s*\{[^}]*?value" % patch.encode() if patch else b"internalField"
    found = re.search(start + rb"\s+nonuniform\s+List<\w+>\s+(\d+)\s*\(", data)
    if not found:
        raise PeerError(f"no values for {patch or 'the cells'} in {path}")
    return np.frombuffer(data, "<f8", int(found[1]) * width, found.end()).reshape(-1, width)
