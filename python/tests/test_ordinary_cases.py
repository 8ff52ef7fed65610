"""A few of the seeded cases of `benchmarks/ordinary`, all of which the validation page reports on."""

import pytest

from ordinary import steady_cases, timed_cases
from ordinary.checks import MOST_ITERATIONS, Runner, check_steady, check_timed, iterations
from ordinary.parts import Dice


@pytest.mark.parametrize("family", ["obstacle", "heated_enclosure", "chimney", "elbow"])
def test_a_steady_case_converges_to_results_that_hold(tmp_path, family):
    name = f"{family}-tests-0"
    case = steady_cases.FAMILIES[family](Dice(name))
    check = check_steady(Runner("vsfv-gpu", tmp_path), name, case, is_sample=True)
    assert check.iterations <= MOST_ITERATIONS
    assert check.differences.pop("balances") <= 0.001
    assert len(check.differences) == 5 and max(check.differences.values()) <= 0.002, check.differences


@pytest.mark.parametrize("name", ["jet-6-2", "elbow-5-5"])
def test_turbulent_layers_settle_at_a_lip_and_in_a_corner(tmp_path, name):
    case = steady_cases.FAMILIES[name.split("-")[0]](Dice(name))
    assert "turbulence" in case["physics"]
    assert iterations(Runner("vsfv-gpu", tmp_path).solve(name, case)) <= 250


@pytest.mark.parametrize("family", timed_cases.FAMILIES)
def test_a_case_in_time_delivers_its_dose(tmp_path, family):
    name = f"{family}-tests-0"
    errors = check_timed(Runner("vsfv-gpu", tmp_path), name, timed_cases.FAMILIES[family](Dice(name)))
    assert errors["dose"] <= 0.01 and errors["step"] <= 0.01
