"""A solve that cannot find equilibrium says where, and keeps its last good state."""

import re

import numpy as np
import pytest
from fixtured import HEAVY, LARGE, across, plate, pull, warm
from interrupted import started
from joints import case_of
from support import STEEL, launch, write_case

import weldsim
from weldsim.core.errors import SolveError
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.results.report.page import report_page
from weldsim.workflows import checkpoints

BAR = 20, 10, 10
STRENGTH = 300
COLLAPSE = STRENGTH * 100  # N


def overloaded(*before, **sections):
    """A bar with no hardening, which is pulled with 1.6 times its limit load."""
    steps = [*before, pull(across(BAR, 20), (1.6 * COLLAPSE, 0, 0))]
    clamps = {"end": across(BAR, 0, fix="x")}
    return plate(BAR, steps, strength=STRENGTH, clamps=clamps, mesh={"refinement": 0.25}, **sections)


def share_in(message):
    return float(re.search(r'last state that converged, in step "load", at ([\d.]+)% of its load', message)[1]) / 100


def assert_is_at_collapse(folder, message):
    results = weldsim.open_results(folder)
    share = share_in(message)
    assert 1.6 * share == pytest.approx(1, abs=0.03)
    assert results.array("last_converged/stress")[:, 0] == pytest.approx(1.6 * share * STRENGTH, rel=0.01)
    assert -results.array("last_converged/forces/clamps/end")[-1, 0] == pytest.approx(1.6 * share * COLLAPSE, rel=0.01)
    assert (results.summary, "load" in results.steps) == ({}, False)
    assert re.findall(r'<Grid Name="(\w+)" GridType="Uniform"', (folder / "fields.xdmf").read_text()) == [
        *results.steps,
        "last_converged",
    ]
    assert not (folder / "summary.json").exists()
    return results


@pytest.mark.verify
@pytest.mark.parametrize("sections", [{}, {"supports": {"table": across(BAR, (0, 20), 0)}, "environment": HEAVY}])
def test_a_load_beyond_collapse_leaves_the_part_at_its_limit_load(tmp_path, sections):
    case = overloaded(**sections)
    with pytest.raises(SolveError, match=r"no equilibrium was found near \[") as failure:
        weldsim.run(case, tmp_path)
    page = report_page(assert_is_at_collapse(tmp_path, str(failure.value))).decode()
    assert "The run has not finished" in page
    assert "The last state that converged" in page
    with pytest.raises(SolveError) as failure:
        weldsim.solve(case)
    assert "last state" not in str(failure.value)


@pytest.mark.verify
def test_large_deflection_warns_of_a_bar_that_bears_more_than_its_limit_load_by_stretching():
    case = overloaded(solver=LARGE)
    case["steps"][0]["loads"][0]["force"][0] = 1.03 * COLLAPSE
    assert any("beyond collapse" in each for each in weldsim.solve(case).summary["warnings"])


@pytest.mark.verify
def test_two_ranks_end_together_with_the_same_state(tmp_path):
    done = launch("run", write_case(tmp_path / "case.toml", overloaded(warm(5))), "-o", tmp_path / "out", ranks=2)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert assert_is_at_collapse(tmp_path / "out", done.stderr).steps == ["warm"]


def failing_after(monkeypatch, count, name="_attempt"):
    """Let no increment converge once so many have."""
    attempt = getattr(Equilibrium, name)
    calls = []

    def failing(self, *given, **named):
        calls.append(None)
        return len(calls) <= count and attempt(self, *given, **named)

    monkeypatch.setattr(Equilibrium, name, failing)


@pytest.mark.verify
def test_a_run_that_is_resumed_to_its_end_keeps_nothing_of_its_failure(tmp_path, monkeypatch):
    case = overloaded(warm(5))
    case["steps"][-1]["loads"][0]["force"][0] = 0.8 * COLLAPSE
    monkeypatch.setattr(checkpoints, "INTERVAL", 0)
    monkeypatch.setattr(checkpoints, "PATIENCE", 0)
    with monkeypatch.context() as patch:
        failing_after(patch, 5)
        with pytest.raises(SolveError, match="% of its load"):
            weldsim.run(case, tmp_path)
    results = weldsim.run(case, tmp_path, resume=True)
    assert 'Going on in step "load"' in (tmp_path / "run.log").read_text()
    whole = weldsim.solve(case)
    assert results.names == whole.names
    assert results.array("forces/clamps/end") == pytest.approx(whole.array("forces/clamps/end"), abs=1e-4 * COLLAPSE)
    assert "last_converged" not in (tmp_path / "fields.xdmf").read_text()


@pytest.mark.verify
def test_a_case_that_failed_in_its_first_step_may_be_mended_and_resumed(tmp_path):
    case = overloaded()
    with pytest.raises(SolveError):
        weldsim.run(case, tmp_path)
    (tmp_path / "checkpoint.npz").unlink(missing_ok=True)  # which a slow machine has had the time to write
    case["steps"][0]["loads"][0]["force"][0] = COLLAPSE / 2
    assert weldsim.run(case, tmp_path, resume=True).steps == ["load"]


def long_bead(model, **mesh):
    torch = {"kind": "weld", "path": [[0, 0, 3], [200, 0, 3]], "speed": 8, "power": 900}
    torch["source"] = {"kind": "friedman", "radius": 4}
    settings = {"solver": {"model": model}, "mesh": {"refinement": 0.3, **mesh}, "time": {"refinement": 0.3}}
    settings |= {"material": STEEL, "environment": {"temperature": 20, "convection": 30, "emissivity": 0.6}}
    return case_of({"kind": "plate", "size": [200, 40, 3]}, [torch, {"kind": "cool"}]) | settings


@pytest.mark.verify
@pytest.mark.parametrize("case", [long_bead("transient", travelling=True), long_bead("section")])
def test_a_weld_that_fails_on_its_way_leaves_the_whole_part_as_hot_as_it_was(tmp_path, monkeypatch, case):
    failing_after(monkeypatch, 8)
    with pytest.raises(SolveError, match=r'converged, in step "weld", at [\d.]+ s, with the hottest') as failure:
        weldsim.run(case, tmp_path)
    results = weldsim.open_results(tmp_path)
    points, temperature, stress = (
        results.array(f"last_converged/{name}") for name in ("points", "temperature", "stress")
    )
    assert np.ptp(points, axis=0) == pytest.approx([200, 40, 3])
    assert len(points) == len(temperature) == len(stress)
    assert temperature.max() > 200
    assert 10 < np.abs(stress).max() < 1000
    assert f"at {results.array('last_converged/time'):.4g} s, with" in str(failure.value)


FAILING = """
from weldsim.mechanics.equilibrium import Equilibrium
Equilibrium._attempt = lambda self, *given, attempt=Equilibrium._attempt: self.increments < 8 and attempt(self, *given)
"""


@pytest.mark.verify
def test_a_section_that_fails_on_the_one_rank_that_solves_it_ends_the_other_too(tmp_path):
    path = write_case(tmp_path / "case.toml", long_bead("section"))
    with started(path, tmp_path / "out", ranks=2, prelude=FAILING) as child:
        said = child.communicate(timeout=120)[1]
    assert child.returncode == 1
    assert 'last state that converged, in step "weld"' in said
    assert "Rank" not in said


@pytest.mark.verify
def test_inherent_strain_keeps_the_part_before_a_coupon_that_fails_and_not_a_pass_that_is_out_of_balance(
    tmp_path, monkeypatch
):
    case = long_bead("inherent_strain")
    with monkeypatch.context() as patch:
        failing_after(patch, 3)
        with pytest.raises(SolveError, match=r"(?s)short transient failed.*last state that converged"):
            weldsim.run(case, tmp_path / "coupon")
    assert np.abs(weldsim.open_results(tmp_path / "coupon").array("last_converged/stress")).max() < 1e-6
    attempt = Equilibrium._attempt
    monkeypatch.setattr(Equilibrium, "_attempt", lambda *given, may_flow=True: may_flow and attempt(*given))
    with pytest.raises(SolveError, match="no equilibrium") as failure:
        weldsim.run(case, tmp_path / "pass")
    assert "last state" not in str(failure.value)
    assert weldsim.open_results(tmp_path / "pass").names == ["case"]
