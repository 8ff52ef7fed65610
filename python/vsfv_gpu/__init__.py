"""A solver for 2D flow, MHD and elastic solids on triangle meshes, on a GPU or the CPU.

`run` solves a case and writes a results folder, which `Results` reads. A `Simulation` is stepped by hand.
`write_mesh` makes a mesh from arrays, and `plot` draws a field. Notices go to the logger `vsfv_gpu`.
"""

import os
import sys

from ._native import CaseError, RunError, __version__
from .cases import run
from .mesh import write_mesh
from .plotting import plot
from .results import Frame, Results
from .simulation import Fields, Simulation

__all__ = [
    "CaseError",
    "Fields",
    "Frame",
    "Results",
    "RunError",
    "Simulation",
    "__version__",
    "plot",
    "run",
    "write_mesh",
]

# Without a desktop session, the layer of Mesa that sorts adapters complains. The solver ranks them itself.
if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
    os.environ.setdefault("NODEVICE_SELECT", "1")
