import numpy as np
import pytest

import vsfv_gpu


def taylor_green(at):
    x, y = at.T
    return np.column_stack([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)])


@pytest.mark.parametrize(
    "physics",
    [
        {},
        {"model": "mhd"},
        {"model": "gpr", "shear_speed": 1},
        {"model": "weakly_compressible", "sound_speed": 10},
        {"heat": {"conductivity": 0.1}},
    ],
)
def test_it_has_the_bits_that_the_command_writes(vortex, command, physics):
    vortex["physics"] |= physics
    assert command(vortex).returncode == 0
    simulation, results = vsfv_gpu.Simulation(vortex, device="cpu"), vsfv_gpu.Results("command")
    simulation.advance_to(0.5)
    frame = results.frame()
    assert (simulation.time, results.times) == (frame.time, [0, 0.5])
    assert np.array_equal(simulation.points, frame.points) and np.array_equal(simulation.triangles, frame.triangles)
    assert set(frame.fields) - {"stream_function"} == set(simulation.fields)
    for name, values in simulation.fields.items():
        assert np.array_equal(values, frame.fields[name]), name
        assert simulation.fields.lies_at_points(name) == (name in frame.point_fields)
    assert simulation.diagnostics == {name: column[-1] for name, column in results.table("history").items()}
    assert simulation.readings["a.u"] == results.table("probes")["a.u"][-1]


def test_a_velocity_that_is_set_decays_as_the_exact_one(vortex):
    # Nothing in this case tells the solver how fast the flow will be.
    simulation = vsfv_gpu.Simulation(vortex, overrides={"initial": None, "time.end": 1e6})
    simulation.advance_to(2)
    steps = simulation.steps
    simulation.fields["velocity"] = taylor_green(simulation.centers)
    assert (simulation.time, simulation.steps) == (2, steps) and simulation.diagnostics["div_u"] < 1e-11
    x, y = simulation.points.T
    assert simulation.fields["pressure"] == pytest.approx((np.cos(2 * x) + np.cos(2 * y)) / 4, abs=0.03)
    simulation.advance_to(3)
    assert simulation.fields["velocity"] == pytest.approx(taylor_green(simulation.centers) * np.exp(-0.1), abs=0.01)


def test_setting_a_field_keeps_the_others_and_the_time_of_the_boundaries():
    duct = {
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "segments": 24},
        "physics": {"viscosity": 1e-3, "scalars": {"dye": {}}},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["1 + t", 0]},
            "right": {"type": "outflow"},
            "default": {"type": "slip"},
        },
        "time": {"end": 2},
    }
    simulation = vsfv_gpu.Simulation(duct)
    simulation.advance_to(1)
    x = simulation.points[:, 0]
    simulation.fields["dye"] = 500 * np.exp(-(((x - 0.7) / 0.2) ** 2))
    assert simulation.fields["velocity"][:, 0] == pytest.approx(2, abs=1e-9)
    assert simulation.fields["pressure"] == pytest.approx(2 - x, abs=1e-6)
    simulation.advance_to(1.2)
    dye = simulation.fields["dye"]
    # The fluid has moved by the integral of 1 + t.
    assert (dye @ x) / dye.sum() == pytest.approx(0.7 + 0.42, abs=0.01) and 400 < dye.max() <= 500


def test_fields_of_every_model_can_be_set_and_keep_their_constraints(vortex):
    mhd = vsfv_gpu.Simulation(vortex, overrides={"physics.model": "mhd"})
    x, y = mhd.centers.T
    mhd.fields.update({"velocity": 0, "magnetic_field": np.column_stack([np.sin(y) + np.sin(x), 0 * x])})
    assert mhd.diagnostics["div_b"] < 1e-11 and mhd.diagnostics["kinetic_energy"] == 0
    assert mhd.fields["magnetic_field"][:, 0] == pytest.approx(np.sin(y), abs=0.12)

    solid = vsfv_gpu.Simulation(vortex, overrides={"physics.model": "gpr", "physics.shear_speed": 1})
    solid.fields["distortion"] = [[1, 0.1], [0, 1]]
    assert solid.fields["distortion"][7] == pytest.approx(np.array([[1, 0.1], [0, 1]]))

    gas = vsfv_gpu.Simulation(vortex, overrides={"physics.model": "weakly_compressible", "physics.sound_speed": 10})
    velocity = gas.fields["velocity"]
    gas.fields["density"] = 2
    assert gas.fields["pressure"] == pytest.approx(200) and gas.fields["velocity"] == pytest.approx(velocity)
    gas.advance_to(0.1)
    assert gas.diagnostics["mass"] == pytest.approx(2 * 4 * np.pi**2)


def test_misuse_changes_nothing(vortex):
    simulation = vsfv_gpu.Simulation(vortex)
    velocity = simulation.fields["velocity"]
    for name, values, words in [
        ("pressure", 0, "only velocity can be set"),
        ("temperature", 0, "only velocity can be set"),
        ("velocity", velocity.T, "its shape is"),
        ("velocity", np.where(np.arange(len(velocity))[:, None] == 5, np.nan, velocity), "at triangle 5"),
    ]:
        with pytest.raises(vsfv_gpu.CaseError, match=words):
            simulation.fields[name] = values
    with pytest.raises(ValueError, match="read-only"):
        simulation.fields["velocity"][0] = 1
    with pytest.raises(KeyError, match="the fields are velocity, pressure"):
        simulation.fields["speed"]
    for until in (-1, np.inf, np.nan):
        with pytest.raises(vsfv_gpu.CaseError, match="cannot step"):
            simulation.advance_to(until)
    with pytest.raises(vsfv_gpu.CaseError, match="time.steady"):
        simulation.iterate()
    assert np.array_equal(simulation.fields["velocity"], velocity)
