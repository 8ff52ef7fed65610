import subprocess
import sys

import numpy as np
import pytest
from matplotlib import pyplot

import vsfv_gpu


def test_a_mesh_from_arrays_gives_couette_flow():
    x, y = np.meshgrid(np.linspace(0, 1, 9), np.linspace(0, 1, 13) ** 1.5)
    index = np.arange(x.size).reshape(x.shape)
    quadrilaterals = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1).reshape(-1, 4)
    lid = np.column_stack([index[-1, :-1], index[-1, 1:]])
    for cells in (quadrilaterals, np.vstack([quadrilaterals[:, :3], quadrilaterals[:, [0, 2, 3]]])):
        mesh = vsfv_gpu.write_mesh("gap.su2", np.column_stack([x.ravel(), y.ravel()]), cells, {"the lid": lid})
        case = {
            "mesh": mesh | {"periodic": ["x"]},
            "physics": {"viscosity": 1},
            "boundaries": {"the lid": {"type": "wall", "velocity": [1, 0]}, "default": {"type": "wall"}},
            "time": {"steady": True, "steady_tolerance": 1e-9},
        }
        simulation = vsfv_gpu.Simulation(case)
        assert any(simulation.iterate() for _ in range(200))
        assert len(simulation.triangles) == 2 * 8 * 12
        assert simulation.fields["velocity"][:, 0] == pytest.approx(simulation.centers[:, 1], abs=5e-3)


def test_bad_arrays_are_named():
    points, cells = [[0, 0], [1, 0], [0, 1], [2, 0]], [[0, 1, 2]]
    for arguments, words in [
        (([[0, 0, 0]], cells), "points must be"),
        ((points, [[0.0, 1, 2]]), "3 or 4 integers"),
        ((points, [[0, 1, 2], [1, 2, 4]]), "row 1 of cells"),
        ((points, cells, {"wall": [0, 1]}), "the boundary wall"),
        ((points, cells, {"50%": [[0, 1]]}), "cannot name"),
    ]:
        with pytest.raises(vsfv_gpu.CaseError, match=words):
            vsfv_gpu.write_mesh("bad.su2", *arguments)
    flat = vsfv_gpu.write_mesh("bad.su2", points, [[0, 1, 2], [0, 1, 3]])
    with pytest.raises(vsfv_gpu.CaseError, match="element 1 .* zero area"):
        vsfv_gpu.Simulation({"mesh": flat, "boundaries": {"default": {"type": "wall"}}, "time": {"end": 1}})


def test_frames_of_several_blocks_are_read_and_what_is_missing_is_named(vortex):
    vsfv_gpu.run(vortex, "out", overrides={"mesh.segments": 180, "time.end": 1e-3})
    results = vsfv_gpu.Results("out")
    frame = results.frame(0)
    x, y = frame.points[frame.triangles].mean(axis=1).T
    assert frame.fields["velocity"].size * 8 > 2**20
    assert np.abs(frame.fields["velocity"][:, 0] - np.sin(x) * np.cos(y)).max() < 1e-3
    with pytest.raises(KeyError, match="its tables are history, probes"):
        results.table("forces")
    with pytest.raises(IndexError, match="has 2 frames"):
        results.frame(2)
    with pytest.raises(FileNotFoundError, match="no results"):
        vsfv_gpu.Results("elsewhere")


def test_a_plot_shows_the_field(vortex):
    simulation = vsfv_gpu.Simulation(vortex)
    velocity = simulation.fields["velocity"]
    vsfv_gpu.run(vortex, "out")
    results = vsfv_gpu.Results("out")
    for ax, expected in [
        (vsfv_gpu.plot(simulation), np.hypot(*velocity.T)),
        (vsfv_gpu.plot(results.frame(0), component=1, cmap="RdBu"), velocity[:, 1]),
        (vsfv_gpu.plot(results, "pressure", colorbar=False), results.frame().fields["pressure"]),
    ]:
        assert np.allclose(ax.collections[0].get_array(), expected)
        ax.figure.savefig("plot.png")
    with pytest.raises(ValueError, match="no component"):
        vsfv_gpu.plot(simulation, "pressure", component=0)
    pyplot.close("all")


def test_only_plot_needs_matplotlib():
    code = "import sys; sys.modules['matplotlib'] = None; import vsfv_gpu; vsfv_gpu.plot(None)"
    assert (
        "plot needs Matplotlib" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
