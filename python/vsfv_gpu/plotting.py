"""Draws fields with Matplotlib, which nothing else needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .results import Frame, Results
from .simulation import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    source: Simulation | Results | Frame,
    field: str = "velocity",
    *,
    component: int | tuple[int, int] | None = None,
    ax: Axes | None = None,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Draw a field in colours, and return the axes.

    Args:
        source: A simulation, a frame, or results, of which the last frame is drawn.
        field: Its name.
        component: That of a vector, 0 or 1, or of a tensor, such as `(0, 1)`. By default the magnitude is drawn.
        ax: Where to draw; by default in a new figure.
        colorbar: Whether to add one.
        style: Goes to Matplotlib's `tripcolor`, as `cmap`, `vmin` and `vmax` do.
    """
    try:
        from matplotlib import pyplot, tri
    except ImportError as cause:
        raise ImportError("plot needs Matplotlib: pip install matplotlib") from cause

    state = source.frame() if isinstance(source, Results) else source
    if field not in state.fields:
        raise KeyError(f"there is no field {field!r}; the fields are {', '.join(state.fields)}")
    values, label = state.fields[field], field.replace("_", " ")
    at_points = field in state.point_fields if isinstance(state, Frame) else state.fields.lies_at_points(field)
    if component is not None:
        index = component if isinstance(component, tuple) else (component,)
        if len(index) != values.ndim - 1:
            raise ValueError(
                f"{field} has no component {component}; each of its values has the shape {values.shape[1:]}"
            )
        values, label = values[(slice(None), *index)], f"{label} {''.join('xy'[axis] for axis in index)}"
    elif values.ndim > 1:
        values, label = np.linalg.norm(values.reshape(len(values), -1), axis=1), f"|{label}|"

    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    x, y = state.points.T
    mesh = tri.Triangulation(x, y, state.triangles)
    if at_points:
        colors = ax.tripcolor(mesh, values, **{"shading": "gouraud", **style})
    else:
        colors = ax.tripcolor(mesh, facecolors=values, **style)
    ax.set(aspect="equal", xlabel="x", ylabel="y", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    if colorbar:
        # Beside the axes, so that it has their height whatever the domain's shape.
        ax.figure.colorbar(colors, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label=label)
    return ax
