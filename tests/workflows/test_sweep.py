"""A sweep's answers are those of plain runs, whatever it reuses, and its folder is treated as a run's is."""

import csv
import json
from math import pi, sqrt

import numpy as np
import pytest
from interrupted import PARIS, no_page, signalled_at, through_crack, tiny_surface_crack, tiny_weld  # noqa: F401
from support import CASES, small_weld, without, write_case

import weldsim
from weldsim.core.errors import SolveError
from weldsim.welding import models
from weldsim.workflows.studies.reuse import sharing
from weldsim.workflows.studies.sweep import sweep


def wide_plate():
    """So wide that K = σ √(π a)."""
    return {
        "format": 1,
        "geometry": {"kind": "plate", "size": [5000, 10000, 3]},
        "crack": {"kind": "centre", "a": 2, "solution": "handbook"},
        "load": {"stress": 100, "ratio": 0},
        "growth": {"law": PARIS, "until_a": 10},
    }


def cracked_weld():
    crack = {"crack": {"kind": "through", "a": 2}, "load": {"stress": 60, "ratio": 0.1}}
    return tiny_weld(power=600) | crack


def assert_same(found, expected):
    assert without(found.summary, "work") == without(expected.summary, "work")
    assert found.names == expected.names
    for name in set(expected.names) - {"summary"}:
        np.testing.assert_array_equal(found.array(name), expected.array(name), name)


def shared(shelf, run, case, changes=None):
    with sharing(shelf, run):
        return weldsim.solve(weldsim.load_case(case, changes))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    section = {"vary": {"crack.a": [1, "0.2 cm", 20], "load.stress": {"from": 50, "to": 100, "count": 2}}}
    case = write_case(folder / "plate.toml", wide_plate() | {"sweep": section})
    return case, folder / "out", sweep(case, folder / "out")


def test_the_table_has_the_lives_of_the_paris_law_and_a_row_for_each_refusal(swept):
    _, out, summary = swept
    with (out / "sweep.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [(row["crack.a"], row["load.stress"]) for row in rows[:3]] == [("1", "50"), ("1", "100"), ("2.0", "50")]
    for row in rows[:4]:
        a = float(row["crack.a"]) / 1000
        exact = 2 * (a**-0.5 - 0.01**-0.5) / (1e-11 * (float(row["load.stress"]) * sqrt(pi)) ** 3)
        assert float(row["life.cycles"]) == pytest.approx(exact, rel=2e-3)
    assert [row["status"] for row in rows] == 4 * ["finished"] + 2 * ["refused"]
    assert "growth.until_a" in rows[4]["error"]
    assert json.loads((out / "summary.json").read_text()) == summary
    page = (out / "report.html").read_text()
    assert all(each in page for each in ("4 of 6 runs finished", "Life against crack.a", "Life against load.stress"))


def test_each_run_has_the_summary_of_a_plain_run(swept):
    case, out, _ = swept
    plain = weldsim.solve(weldsim.load_case(case, {"crack.a": "0.2 cm", "load.stress": 100})).summary
    assert without(json.loads((out / "runs/004/summary.json").read_text()), "work") == without(plain, "work")


def test_a_finished_sweep_resumes_with_other_columns_and_solves_nothing(swept, monkeypatch):
    case, out, _ = swept
    monkeypatch.setattr("weldsim.workflows.studies.child.Child.solve", None)
    with pytest.raises(weldsim.CaseError, match="holds a study; add --resume"):
        sweep(case, out)
    with pytest.raises(weldsim.CaseError, match=r"growth\.law\.n: was 3\.0, and is now 4\.0"):
        sweep(case, out, overrides={"growth.law.n": 4}, resume=True)
    summary = sweep(case, out, overrides={"sweep.report": ["life.cycles", "life.cycels"]}, resume=True)
    assert list(summary["runs"][0]["results"]) == ["life.cycles", "life.cycels"]
    assert "Did you mean life.cycles?" in summary["warnings"][-1]


def test_force_replaces_a_sweep_and_leaves_the_files_of_the_user(tmp_path):
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(weldsim.CaseError, match=r"already has sweep\.csv, which no study wrote"):
        sweep(wide_plate(), tmp_path, {"crack.a": [1]}, force=True)
    (tmp_path / "sweep.csv").rename(tmp_path / "mine.csv")
    sweep(wide_plate(), tmp_path, {"crack.a": [1, 1, 1]}, overrides={"sweep.report": ["title"]})
    (tmp_path / "runs/003/notes.txt").write_text("mine")
    sweep(wide_plate(), tmp_path, {"crack.a": [2]}, overrides={"sweep.report": ["title"]}, force=True)
    left = {str(each.relative_to(tmp_path)) for each in tmp_path.glob("runs/**/*")}
    assert left == {"runs/001", "runs/001/summary.json", "runs/003", "runs/003/notes.txt"}
    assert (tmp_path / "mine.csv").read_text() == "mine"


def test_a_second_crack_takes_the_weld_of_the_first_and_has_the_results_of_a_plain_run(tmp_path, monkeypatch):
    plain = weldsim.solve(weldsim.load_case(cracked_weld(), {"crack.a": 3}))
    assert abs(plain.summary["crack"]["initial"]["K_res"]) > 0.01
    assert "reused" not in shared(tmp_path, "first", cracked_weld()).summary["work"]
    monkeypatch.setattr(models, "welding_of", None)
    second = shared(tmp_path, "second", cracked_weld(), {"crack.a": 3})
    assert second.summary["work"]["reused"] == ["weld"]
    assert_same(second, plain)


def test_a_weld_that_fails_is_tried_once_for_all_of_its_cracks(tmp_path, monkeypatch):
    tries = []

    def failing(*_):
        tries.append(1)
        raise SolveError("it does not converge")

    monkeypatch.setattr(models, "welding_of", failing)
    for a in (2, 3):
        with pytest.raises(SolveError, match="it does not converge"):
            shared(tmp_path, f"a = {a}", cracked_weld(), {"crack.a": a})
    assert len(tries) == 1


def test_a_run_with_no_crack_shares_the_weld_and_the_next_still_warns_of_its_crack(tmp_path):
    warm = cracked_weld()
    warm["steps"][-1]["temperature"] = 60
    first = shared(tmp_path, "first", without(warm, "crack", "load")).summary
    second = shared(tmp_path, "second", warm).summary
    assert second["work"]["reused"] == ["weld"]
    assert [any("The crack is cut while" in each for each in run["warnings"]) for run in (first, second)] == [0, 1]


@pytest.mark.verify
@pytest.mark.usefixtures("no_page")
def test_a_weld_that_was_stopped_and_resumed_is_still_shared(tmp_path):
    stops = 0
    while not (tmp_path / "out/report.html").exists():
        with sharing(tmp_path / "shelf", "first"), signalled_at(3):
            try:
                weldsim.run(cracked_weld(), tmp_path / "out", resume=True)
            except SystemExit:
                stops += 1
    second = shared(tmp_path / "shelf", "second", cracked_weld(), {"crack.a": 3})
    plain = weldsim.solve(weldsim.load_case(cracked_weld(), {"crack.a": 3}))
    assert stops > 1
    assert second.summary["work"]["reused"] == ["weld"]
    assert second.names == plain.names
    assert second.summary["crack"]["initial"]["K_res"] == pytest.approx(
        plain.summary["crack"]["initial"]["K_res"], 1e-2
    )


@pytest.mark.verify
@pytest.mark.parametrize(
    ("make", "changes", "reused"),
    [
        (through_crack, {"growth.toughness": 60}, ["initial_crack", "crack_growth"]),
        (through_crack, {"growth.law.n": 4}, ["initial_crack"]),
        (through_crack, {"load.stress": 70}, None),
        (through_crack, {"residual.profile.yy": [41, -40]}, None),
        (tiny_surface_crack, {"assessment.toughness": 50}, ["initial_crack", "crack_growth"]),
        (tiny_surface_crack, {"growth.law.C": 2e-11}, ["initial_crack"]),
    ],
)
def test_k_is_reused_where_a_change_leaves_it_alone_with_the_results_of_a_plain_run(tmp_path, make, changes, reused):
    shared(tmp_path, "first", make())
    second = shared(tmp_path, "second", make(), changes)
    assert second.summary["work"].get("reused") == reused
    assert_same(second, weldsim.solve(weldsim.load_case(make(), changes)))


@pytest.mark.verify
def test_the_strength_that_a_shared_weld_leaves_reaches_the_assessment_of_each_crack(tmp_path):
    coarse = {"mesh.refinement": 0.4, "time.refinement": 0.4}
    case = weldsim.load_case(CASES / "pipe_ordinary_filler.toml", coarse)
    assert case._definition.changes_metal
    shared(tmp_path, "first", case.to_dict())
    changes = {"crack.a": 1.1 * case.to_dict()["crack"]["a"]}
    second = shared(tmp_path, "second", case.to_dict(), changes)
    assert second.summary["work"]["reused"] == ["weld"]
    assert_same(second, weldsim.solve(weldsim.load_case(case.to_dict(), changes)))


@pytest.mark.verify
def test_a_sweep_of_cracks_solves_each_weld_once_and_keeps_the_folders_of_plain_runs(tmp_path):
    case = write_case(tmp_path / "weld.toml", without(small_weld(), "growth") | {"load": {"stress": 60, "ratio": 0.1}})
    summary = sweep(case, tmp_path / "out", {"crack.a": [7, 9], "steps.weld.speed": [5, 6]})
    assert [run["reused"] for run in summary["runs"]] == [[], [], ["weld"], ["weld"]]
    plain = weldsim.run(weldsim.load_case(case, {"crack.a": 9, "steps.weld.speed": 6}), tmp_path / "plain")
    assert_same(weldsim.open_results(tmp_path / "out/runs/004"), plain)
    assert {each.name for each in (tmp_path / "out/runs/004").iterdir()} == {
        each.name for each in (tmp_path / "plain").iterdir()
    }
    assert "2 of 4 runs reused the weld" in (tmp_path / "out/report.html").read_text()
