"""AC power flows, against PYPOWER."""

import re

import numpy as np
import pytest
from conftest import DATA, ROOT
from pypower.api import ppoption, runpf

FILES = sorted([*DATA.glob("pglib/*.m"), *DATA.glob("matpower/case*.m")])


def solved_by_pypower(file):
    text = re.sub(r"%.*", "", file.read_text())
    case = {"version": "2", "baseMVA": float(re.search(r"mpc.baseMVA\s*=\s*([\d.]+)", text)[1])}
    for name in ["bus", "gen", "branch"]:
        rows = re.split(r"[;\n]", re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.S)[1])
        case[name] = np.array([row.split() for row in rows if row.strip()], dtype=float)
    with np.errstate(all="ignore"):
        return runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-9))


def assert_same_voltages(ours, theirs):
    live = theirs["bus"][:, 1] != 4
    voltages = np.array([bus["v_pu"] * np.exp(1j * np.radians(bus["angle_deg"])) for bus in ours["buses"]])
    expected = theirs["bus"][:, 7] * np.exp(1j * np.radians(theirs["bus"][:, 8]))
    assert np.abs(voltages - expected[live]).max() < 1e-6
    assert ours["losses_mw"] == pytest.approx(theirs["branch"][:, [13, 15]].sum(), abs=1e-4)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_voltages_agree_wherever_pypower_converges(gridplan, file):
    theirs, converged = solved_by_pypower(file)
    if not converged:
        pytest.skip("PYPOWER does not converge")
    assert_same_voltages(gridplan("powerflow", file, "--json"), theirs)


def test_pypower_solves_a_stage_that_is_written_for_it(gridplan, tmp_path):
    gridplan("plan", ROOT / "cases/starter", "--out", tmp_path)
    state = [ROOT / "cases/starter", "--plan", tmp_path / "plan.csv", "--stage", 2040]
    gridplan("convert", *state, "--out", tmp_path / "stage.m")
    assert_same_voltages(gridplan("powerflow", *state, "--json"), solved_by_pypower(tmp_path / "stage.m")[0])
