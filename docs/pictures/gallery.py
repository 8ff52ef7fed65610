"""Run the examples that docs/gallery.md shows, and draw their pictures beside this file.

It needs the installed package and Matplotlib, and takes some minutes. Arguments name the examples; by default all.
"""

import io
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import vsfv_gpu

HERE = Path(__file__).resolve().parent
CASES = HERE.parents[1] / "cases"
PIXELS = (420, 280)

# These have both signs, and thin layers whose extremes would blank out the rest.
SIGNED = ("vorticity", "current")
SHOWN_QUANTILE = 0.98


@dataclass(frozen=True)
class View:
    field: str
    colours: str = "viridis"
    window: tuple[float, float, float, float] | None = None
    """The least and greatest x, and then y; by default the whole domain."""


VIEWS = {
    "cylinder-shedding": View("vorticity", "RdBu_r", (0.05, 0.95, -0.095, 0.505)),
    "naca0012-turbulent": View("velocity", window=(-0.3, 1.35, -0.6, 0.5)),
    "naca2412": View("velocity", window=(-0.3, 1.65, -0.65, 0.65)),
    "cavity": View("velocity"),
    "backward-step": View("velocity", window=(-1, 5, -1, 3)),
    "sphere": View("velocity", window=(-1.2, 2.4, -0.3, 2.1)),
    "heated-cavity": View("temperature", "coolwarm"),
    "dye": View("dye", "magma"),
    "double-shear-layer": View("vorticity", "RdBu_r"),
    "orszag-tang": View("current", "RdBu_r"),
    "field-loop": View("magnetic_field", "magma"),
    "solid-rotor": View("velocity", window=(-0.6, 0.6, -0.4, 0.4)),
}


def draw(frame: vsfv_gpu.Frame, view: View) -> Image.Image:
    figure = Figure(figsize=(PIXELS[0] / 100, PIXELS[1] / 100))
    axes, low, high = figure.add_axes((0, 0, 1, 1)), None, None
    if view.field in SIGNED:
        high = float(np.quantile(np.abs(frame.fields[view.field]), SHOWN_QUANTILE))
        low = -high
    vsfv_gpu.plot(frame, view.field, ax=axes, colorbar=False, cmap=view.colours, vmin=low, vmax=high)
    if view.window:
        axes.axis(view.window)
    axes.set_axis_off()
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=200)
    return Image.open(drawn).convert("RGB").resize(PIXELS).quantize()


def main() -> None:
    for name in sys.argv[1:] or VIEWS:
        with tempfile.TemporaryDirectory() as folder:
            vsfv_gpu.run(CASES / f"{name}.json", folder)
            draw(vsfv_gpu.Results(folder).frame(), VIEWS[name]).save(HERE / "gallery" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
