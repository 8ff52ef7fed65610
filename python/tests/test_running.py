import json
import logging
import math
import multiprocessing
import os
import pathlib
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import vsfv_gpu


def test_a_run_leaves_the_files_of_the_command(vortex, command):
    assert command(vortex).returncode == 0
    for case in (vortex, "case.json", pathlib.Path("case.json")):
        summary = vsfv_gpu.run(case, out="python", device="cpu")
        assert summary == vsfv_gpu.Results("python").summary
        assert summary | {"seconds": 0} == vsfv_gpu.Results("command").summary | {"seconds": 0}
        assert sorted(os.listdir("python")) == sorted(os.listdir("command"))
        for name in ("history.csv", "probes.csv", "fields_00001.vtu", "case.json", "velocity.png"):
            assert pathlib.Path("python", name).read_bytes() == pathlib.Path("command", name).read_bytes()


def test_options_and_overrides_take_numpy_values(vortex):
    vortex["output"]["probes"]["b"] = np.array([3.0, 4.0])
    overrides = {"constants.nu": np.float32(0.25), "mesh.segments": np.int64(20), "output.probes.a": None}
    summary = vsfv_gpu.run(vortex, overrides=overrides, precision="f32", device="cpu", threads=1)
    assert (summary["precision"], summary["device"]["name"], list(summary["probes"])) == ("f32", "1 thread", ["b"])
    decay = summary["final"]["kinetic_energy"] / summary["first"]["kinetic_energy"]
    assert decay == pytest.approx(np.exp(-4 * 0.25 * 0.5), rel=0.02)
    assert vsfv_gpu.Results("results/case").summary == summary


def test_a_gpu_agrees_with_the_cpu(vortex):
    gpu, cpu = (vsfv_gpu.run(vortex, device=device, precision="f32") for device in ("gpu", "cpu"))
    assert gpu["device"]["kind"] == "gpu"
    assert gpu["probes"]["a"] == pytest.approx(cpu["probes"]["a"], abs=1e-4)


@pytest.mark.parametrize(
    ("key", "value", "exception", "status"),
    [
        ("physics.viscosty", 1, vsfv_gpu.CaseError, 2),
        ("initial.velocity.0", "sqrt(x - 3)", vsfv_gpu.CaseError, 2),
        ("solver", {"max_iterations": 1}, vsfv_gpu.RunError, 1),
    ],
)
def test_exceptions_have_the_messages_of_the_command(vortex, command, key, value, exception, status):
    done = command(vortex, "--quiet", "--set", f"{key}={json.dumps(value)}")
    with pytest.raises(exception) as raised:
        vsfv_gpu.run("case.json", "command", overrides={key: value}, device="cpu")
    assert (done.returncode, done.stderr) == (status, f"error: {raised.value}\n")
    assert isinstance(raised.value, ValueError if status == 2 else RuntimeError)


def test_bad_arguments_are_named(vortex):
    for arguments, words in [
        ({"device": "tpu"}, "the device is"),
        ({"precision": "f16"}, "the precision is"),
        ({"threads": 0}, "threads"),
        ({"resume": True, "overwrite": True}, "together"),
        ({"resume": True}, "no checkpoint"),
        ({"overrides": {"time.end": float("nan")}}, "JSON"),
        ({"overrides": {"initial.velocity": [np.sin, 0]}}, "formula as a string"),
    ]:
        with pytest.raises(vsfv_gpu.CaseError, match=words):
            vsfv_gpu.run(vortex, **arguments)
    with pytest.raises(vsfv_gpu.CaseError, match="missing.json: cannot read"):
        vsfv_gpu.run("missing.json")
    with pytest.raises(vsfv_gpu.CaseError, match=r"^physics.viscosty: unknown key; did you mean `viscosity`"):
        vsfv_gpu.Simulation(vortex | {"physics": {"viscosty": 1}})
    assert not os.listdir()


def test_notices_go_to_the_logger(vortex, caplog):
    vortex["initial"]["velocity"] = ["sin(x)", 0]
    with caplog.at_level(logging.WARNING, "vsfv_gpu"):
        vsfv_gpu.run(vortex)
        vsfv_gpu.Simulation(vortex)
    assert caplog.text.count("notice: the initial velocity was projected") == 2


def press_ctrl_c_when(is_ready):
    """From another Python thread, which can only run if the solver has released the GIL."""

    def press():
        deadline = time.monotonic() + 120
        while not is_ready() and time.monotonic() < deadline:
            time.sleep(0.005)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()


def test_ctrl_c_leaves_a_checkpoint(vortex):
    press_ctrl_c_when(pathlib.Path("out/history.csv").exists)
    with pytest.raises(KeyboardInterrupt):
        vsfv_gpu.run(vortex, "out", overrides={"time.end": 1e7, "time.max_step": 0.05})
    stopped = vsfv_gpu.Results("out").summary
    assert stopped["status"] == "interrupted"
    with pytest.raises(vsfv_gpu.CaseError, match="unfinished run"):
        vsfv_gpu.run(vortex, "out")
    resumed = vsfv_gpu.run(vortex, "out", overrides={"time.end": stopped["time"] + 1}, resume=True)
    assert resumed["status"] == "finished" and resumed["steps"] > stopped["steps"]


def test_ctrl_c_stops_a_simulation_that_can_then_go_on(vortex):
    simulation = vsfv_gpu.Simulation(vortex, overrides={"time.max_step": 0.05})
    started = time.monotonic()
    press_ctrl_c_when(lambda: time.monotonic() > started + 0.5)
    with pytest.raises(KeyboardInterrupt):
        simulation.advance_to(1e7)
    end = simulation.time + 0.1
    simulation.advance_to(end)
    assert 0.1 < simulation.time == end


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_forked_processes_can_run_after_their_parent_has(vortex):
    expected = vsfv_gpu.run(vortex, device="cpu")["final"]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(vsfv_gpu.run, (vortex, "child"), {"device": "cpu"}).get(120)["final"] == expected


def test_the_package_has_the_command(vortex):
    def command(*arguments):
        return subprocess.run([sys.executable, "-m", "vsfv_gpu", *arguments], capture_output=True, text=True)

    assert command("--version").stdout.split() == ["vsfv-gpu", vsfv_gpu.__version__]
    assert command("new", "taylor-green").returncode == 0
    assert command("run", "taylor-green.json", "--set", "mesh.segments=12").returncode == 0
    assert vsfv_gpu.Results("results/taylor-green").summary["status"] == "finished"
    assert command("run", "missing.json").returncode == 2


def test_the_stubs_are_those_of_the_compiled_module():
    done = subprocess.run([sys.executable, "-m", "mypy.stubtest", "vsfv_gpu._native"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_case_with_an_accuracy_runs_and_is_no_simulation():
    case = {
        "accuracy": 0.01,
        "mesh": {"circle": {"radius": 2}, "holes": [{"name": "shaft", "circle": {"radius": 1}}]},
        "physics": {"viscosity": 1},
        "boundaries": {"shaft": {"type": "wall", "velocity": ["-y", "x"]}, "outer": {"type": "wall"}},
        "time": {"steady": True},
        "output": {"forces": {"shaft": {}}, "pictures": False},
    }
    summary = vsfv_gpu.run(case, device="cpu")
    error = abs(summary["forces"]["shaft"]["moment"] + 16 * math.pi / 3)
    assert error < summary["uncertainty"]["forces"]["shaft"]["moment"] < 0.17
    with pytest.raises(vsfv_gpu.CaseError, match="accuracy"):
        vsfv_gpu.Simulation(case, device="cpu")
