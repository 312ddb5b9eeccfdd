"""`weldsim run --converge`."""

import json

import pytest
from support import CASES, launch, small_weld, undocumented_keys, write_case

import weldsim
from weldsim.core.ranks import world
from weldsim.results.report.estimates import error_text, estimates, plus_minus
from weldsim.results.report.headlines import headlines
from weldsim.results.report.statements import Headline, Number
from weldsim.workflows.convergence import estimate_errors, finer_case

SIZE = {"Size": Headline("Size", "1.0 mm", (Number("size", "mm"),))}


def converged(case, folder):
    weldsim.run(case, folder)
    estimate_errors(world(), case, folder)
    return weldsim.open_results(folder).summary


@pytest.mark.parametrize("order", [1, 1.5, 2, 4])
@pytest.mark.parametrize("error", [-0.3, 0.01])
def test_the_estimate_covers_an_error_of_first_order_or_higher_and_is_within_three_times_it(order, error):
    found = estimates(SIZE, SIZE, {"size": 5 + error}, {"size": 5 + error / 1.6**order}, meshed=False)
    assert abs(error) < found["estimates"]["size"]["error"] < 3 * abs(error)


def test_meshes_that_agree_by_chance_are_not_believed_and_a_loose_number_is_named():
    assert estimates(SIZE, SIZE, {"size": 5}, {"size": 5.0001}, meshed=True)["estimates"]["size"]["error"] == 0.1
    assert "over 20% in: Size" in estimates(SIZE, SIZE, {"size": 5}, {"size": 6}, meshed=True)["warnings"][0]


def test_a_finer_run_that_ends_in_another_way_is_quoted_and_gives_no_number():
    first = {"Life": Headline("Life", "1,000 cycles to a = 5 mm", (Number("cycles"),)), "Note": Headline("Note", "2 s")}
    second = {"Life": Headline("Life", "the crack stops at a = 4 mm"), "Note": Headline("Note", "3 s")}
    found = estimates(first, second, {"cycles": 1000}, {"cycles": None}, meshed=True)
    assert found["warnings"] == ["The finer run differs in kind. Life: the crack stops at a = 4 mm."]
    assert [error_text(*each, {"convergence": found}) for each in first.items()] == [
        "the finer run gives: the crack stops at a = 4 mm",
        "the finer run gives: 3 s",
    ]


def test_an_error_is_rounded_up():
    assert [plus_minus(each, "mm") for each in (1201, 0.3, 0.0991, 0)] == [
        "± 1,300 mm",
        "± 0.3 mm",
        "± 0.1 mm",
        "unchanged",
    ]


def test_the_finer_case_has_more_layers_too(tmp_path):
    finer = finer_case(weldsim.load_case(small_weld(), {"mesh.layers": 3}), tmp_path, False).to_dict()
    assert (finer["mesh"]["refinement"], finer["time"]["refinement"], finer["mesh"]["layers"]) == (0.96, 0.8, 5)


@pytest.mark.verify
def test_a_finer_run_that_would_be_refused_is_refused_before_any_solve(tmp_path):
    case = CASES / "cts_mixed_mode.toml"
    done = launch("run", case, "-o", tmp_path / "out", "--converge", "--set", "time.refinement=12")
    assert done.returncode == 2
    assert f"{case}: --converge needs a run with mesh.refinement = 1.6, time.refinement = 19.2" in done.stderr
    assert not (tmp_path / "out").exists()
    (tmp_path / "finer").mkdir()
    (tmp_path / "finer" / "results.h5").write_text("earlier")
    with pytest.raises(weldsim.CaseError, match="--force"):
        finer_case(weldsim.load_case(case), tmp_path, False)


@pytest.mark.verify
def test_the_estimates_reach_the_summary_and_the_page_and_say_what_they_leave_out(tmp_path):
    summary = converged(weldsim.load_case(CASES / "flaw_assessment.toml", {"scatter": None}), tmp_path)
    convergence, finer = summary["convergence"], weldsim.open_results(tmp_path / "finer").summary
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert set(convergence["estimates"]) == {each.key for line in headlines(summary).values() for each in line.numbers}
    assert convergence["estimates"]["life.final_c_mm"]["finer"] == finer["life"]["final_c_mm"]
    assert "error of its formula" in convergence["warnings"][0]
    assert "Numerical error: " in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert undocumented_keys({"convergence": convergence}) <= {*convergence["estimates"], *headlines(summary)}


@pytest.mark.verify
def test_the_estimates_on_two_ranks_cover_every_distance_to_a_run_that_is_finer_still(tmp_path):
    """A weld other than those that the scatter was chosen on."""
    changes = {"steps.weld.power": 1400, "steps.weld.source.radius": 6, "geometry.holes": [], "crack.a": 12}
    changes |= {"growth": None, "load.overloads": []}
    case = weldsim.load_case(small_weld() | {"steps": small_weld()["steps"][:-1]}, changes).to_dict()
    done = launch("run", write_case(tmp_path / "weld.toml", case), "-o", tmp_path / "run", "--converge", ranks=2)
    assert done.returncode == 0, done.stderr
    summary = weldsim.open_results(tmp_path / "run").summary
    finest = weldsim.run(case | {"mesh": {"refinement": 1.54}, "time": {"refinement": 1.28}}, tmp_path / "last").summary
    shares = {
        number.key: abs(number.within(finest) - number.within(summary)) / error
        for headline in headlines(summary).values()
        for number in headline.numbers
        if (error := number.error_within(summary))
    }
    assert len(shares) >= 19
    print({key: round(share, 2) for key, share in shares.items()})
    assert max(shares.values()) < 1, shares
