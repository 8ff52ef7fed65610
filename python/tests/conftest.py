import json
import os
import signal
import subprocess

import pytest

os.environ["MPLBACKEND"] = "Agg"
# A script's background job starts with SIGINT ignored, and Python then sets no handler for Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def vortex():
    """A Taylor-Green vortex, whose velocity decays as exp(-2 nu t)."""
    return {
        "constants": {"nu": 0.05},
        "mesh": {"rectangle": {"x": [0, "2*pi"], "y": [0, "2*pi"]}, "segments": 32, "periodic": ["x", "y"]},
        "physics": {"viscosity": "nu"},
        "initial": {"velocity": ["sin(x)*cos(y)", "-cos(x)*sin(y)"]},
        "time": {"end": 0.5},
        "output": {"probes": {"a": [1, 2]}},
    }


@pytest.fixture
def command():
    """Runs a case with the compiled binary, which scripts/test puts on the path."""

    def run(case, *flags):
        with open("case.json", "w") as file:
            json.dump(case, file)
        arguments = ["vsfv-gpu", "run", "case.json", "--out", "command", "--device", "cpu", *flags]
        return subprocess.run(arguments, capture_output=True, text=True)

    return run
