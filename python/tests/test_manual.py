"""Follows the manual's pages as a reader would, in an empty folder."""

import json
import math
import pathlib
import re
import subprocess

import pytest

import vsfv_gpu

PROJECT = pathlib.Path(__file__).resolve().parents[2]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]


def follow(page):
    """Saves the page's files and runs its commands and its code, in order. Gives the code's variables."""
    _, *parts = re.split(r"^```(\w*)\n", "```\n" + (PROJECT / "docs" / page).read_text("utf-8"), flags=re.MULTILINE)
    variables = {}
    for text, language, block in zip(parts[1::4], parts[2::4], parts[3::4]):
        if name := re.search(r"Save this as `([^`]+)`", text):
            pathlib.Path(name[1]).write_text(block)
        elif language == "sh":
            done = subprocess.run(["bash", "-ec", block], capture_output=True, text=True)
            assert done.returncode == 0, f"{block}{done.stderr}"
        else:
            assert language == "python", f"what is a reader to do with this?\n{block}"
            exec(block, variables)
    return variables


def test_the_gmsh_tutorial_gives_the_drag_of_schaefer_and_turek():
    follow("tutorial.md")
    assert vsfv_gpu.Results("results/channel").summary["forces"]["cylinder"]["cd"] == pytest.approx(5.5795, rel=0.005)
    lift = vsfv_gpu.Results("results/shedding").table("forces")["cylinder.cl"]
    assert lift[len(lift) // 2 :].min() < -0.5 < 0.5 < lift[len(lift) // 2 :].max()


def test_the_polar_tutorial_gives_the_coefficients_of_cfl3d():
    follow("tutorial-polar.md")
    summary = vsfv_gpu.Results("results/wing").summary
    assert [summary["forces"]["wing"][key] for key in ("cl", "cd")] == pytest.approx([1.091, 0.01231], rel=0.02)
    assert summary["accuracy"]["reached"] <= 0.02
    polar = vsfv_gpu.Results("results/wing-sweep").table("sweep")
    assert polar["constants.angle"].tolist() == [0, 5, 10]
    assert set(polar["status"]) == {"steady"}
    assert polar["wing.cl"][[0, 2]] == pytest.approx([0, 1.091], abs=0.033)
    assert polar["wing.cd"][[0, 2]] == pytest.approx([0.00819, 0.01231], rel=0.05)
    # Two results agree if their intervals overlap.
    bounds = polar["uncertainty.wing.cd"][2] + summary["uncertainty"]["forces"]["wing"]["cd"]
    assert abs(polar["wing.cd"][2] - summary["forces"]["wing"]["cd"]) < bounds
    assert polar["max_y_plus"].max() < 1.5
    assert pathlib.Path("results/wing-sweep/angle=10/surface_wing.csv").is_file()


def test_the_python_tutorial_gives_the_heat_of_de_vahl_davis():
    variables = follow("tutorial-python.md")
    assert variables["nusselt"] == pytest.approx({1e3: 1.118, 1e4: 2.243, 1e5: 4.519}, rel=0.01)
    assert variables["wall"]["y"][variables["wall"]["heat_flux"].argmax()] == pytest.approx(0.081, abs=0.025)
    assert max(variables["history"]) > 1.05 * 4.519
    assert variables["history"][-1] == pytest.approx(4.519, rel=0.01)
    assert pathlib.Path("cavity.png").is_file() and pathlib.Path("history.png").is_file()


def test_the_python_page_gives_the_torque_of_couette_flow():
    variables = follow("python.md")
    assert variables["torque"] == pytest.approx(-16 * math.pi / 3, rel=0.02)
    assert variables["summary"] == json.loads(pathlib.Path("results/cavity/summary.json").read_bytes())


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


def test_every_link_leads_somewhere_and_the_readme_leads_to_every_page():
    broken, from_readme = [], {PAGES[0]}
    for page in PAGES:
        for path, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
            if page == PAGES[0]:
                from_readme.add(target)
    assert broken == []
    assert set(PAGES) - from_readme == set()
