"""`weldsim optimise` as a whole: what it concludes from its runs, and the files that it leaves."""

import csv
import json
from math import inf
from pathlib import Path

import pytest
from support import STEEL, launch, write_case

import weldsim
from weldsim.case.optimise_goal import Goal, Quantity
from weldsim.results.summaries.optimise_gain import Checking, Gain, error_factor
from weldsim.results.summaries.optimise_trials import Run, Trial, best_of
from weldsim.workflows.studies.candidates_space import space_of
from weldsim.workflows.studies.confirm import Fidelity, Level, fidelity_of
from weldsim.workflows.studies.farm import JobResult
from weldsim.workflows.studies.optimise import optimise
from weldsim.workflows.studies.optimise_runs import Runs
from weldsim.workflows.studies.search import search

TORCH = {"kind": "weld", "speed": 10, "power": 900, "source": {"kind": "friedman", "radius": 5}}
# The probe is hottest at the end if the nearer pass comes last.
PLATE = {
    "format": 1,
    "geometry": {"kind": "plate", "size": [30, 40, 3]},
    "material": STEEL,
    "environment": {"temperature": 20, "convection": 30, "emissivity": 0.6},
    "steps": [
        TORCH | {"name": "near", "path": [[5, 8, 3], [25, 8, 3]]},
        TORCH | {"name": "far", "path": [[5, -8, 3], [25, -8, 3]]},
        {"kind": "cool", "duration": 0.1},
    ],
    "probes": {"start": [6, 8, 3]},
    "mesh": {"refinement": 0.4},
    "time": {"refinement": 0.4},
    "solver": {"stress": False},
    "optimise": {"maximise": "steps.cool.probes.start.temperature_C"},
}
LIFE = Goal(Quantity("life.cycles"), True, ())


def trial(number, **lives):
    def summary(life):
        cycles = None if life == inf else life
        ending = {"stopped_by": "arrest" if life == inf else "length", "final_a_mm": 5}
        others = {f"without_{what}": ending for what in ("overload", "residual", "either")}
        return {
            "life": {"cycles": cycles, "delay_cycles": 0, "endings": others}
            | ending
            | {f"cycles_{each}": cycles for each in others}
        }

    return Trial(number, "", "", {stage: Run(summary(life)) for stage, life in lives.items()})


def test_an_error_of_first_order_is_covered_from_a_finer_level_or_a_coarser():
    for ratio in (1.6, 0.5):  # a value of 1 + h, whose error at h = 1 is 1
        assert error_factor(ratio) * abs(1 / ratio - 1) == pytest.approx(1.125)


@pytest.mark.parametrize(
    ("best", "model", "status", "words"),
    [
        ({"own": 150, "second": 160}, "transient", "improved", "larger than its numerical error"),
        ({"own": 150, "second": 100}, "transient", "within_error", "the given way is the better"),
        ({"own": 101, "second": 111}, "transient", "within_error", "smaller than the numerical error"),
        ({"own": 150}, "transient", "unconfirmed", "no second level"),
        ({"own": 150, "second": 160}, "section", "unconfirmed", "not confirmed by the transient"),
        ({"own": inf, "second": inf}, "transient", "improved", "to infinite"),
        ({"own": inf, "second": 160}, "transient", "unconfirmed", "to infinite"),
    ],
)
def test_a_gain_is_claimed_only_beyond_its_error(best, model, status, words):
    trials = [trial(1, own=100, second=110), trial(2, **best)]
    gain = Gain(LIFE, *trials, Checking(model, 0.5, "it is too long" * (model == "section")))
    assert gain.status == status
    assert words in gain.statement
    assert (gain.statement in gain.warnings(trials)) == (status != "improved")
    json.dumps(gain.summary(), allow_nan=False)
    assert gain.summary()["infinite"] == ["best"] * (best["own"] == inf)


def test_the_given_way_wins_unless_it_is_beaten_at_every_level_that_confirms():
    given = trial(1, screen=100, own=100, transient=100)
    by_screening = trial(2, screen=200, own=90)
    by_the_quick_model = trial(3, screen=190, own=190, transient=95)
    by_all = trial(4, screen=120, own=120, transient=105)
    assert best_of(LIFE, [given, by_screening, by_the_quick_model]) is given
    assert best_of(LIFE, [given, by_screening, by_the_quick_model, by_all]) is by_all


def test_only_a_life_is_infinite_for_being_null():
    summary = {"life": {"cycles": None, "delay_cycles": None}, "residual": {"angle_deg": -2}}
    assert Quantity("life.cycles").value(summary) == inf
    assert Quantity("life.cycles").value({}) is None
    assert Quantity("life.delay_cycles").value(summary) is None
    assert Quantity("abs(residual.angle_deg)").value(summary) == 2


def test_a_long_transient_is_screened_coarsely_and_a_short_one_as_it_is():
    long = {"geometry.size": [300, 200, 6], "mesh.refinement": 1, "time.refinement": 1, "solver.stress": True}
    long |= {f"steps.{name}.path": [[5, y, 6], [295, y, 6]] for name, y in (("near", 20), ("far", -20))}
    for changes, refinements in (({}, (0.4, 0.4)), (long, (0.6, 0.36))):
        case = weldsim.load_case(PLATE, changes)
        fidelity = fidelity_of(case._definition, case.to_dict())
        assert (fidelity.screen.mesh, fidelity.screen.time) == refinements
        assert fidelity.second != fidelity.own


class Table:
    """A farm that takes each job's summary from a function of its steps and its refinement."""

    workers = 1

    def __init__(self, summary):
        self.summary = summary
        self.count = 0

    def run(self, jobs):
        self.count += len(jobs)
        found = [self.summary(job.case["steps"], job.case["mesh"]["refinement"]) for job in jobs]
        return [JobResult(each, "" if each else "No equilibrium.", 1, None) for each in found]


def concluded(goal, farm):
    case = weldsim.load_case(PLATE | {"optimise": goal})
    space, _ = space_of(case._definition)
    own, coarse = (Level.of(case._definition, factor) for factor in (1, 0.7))
    runs = Runs(case, space, Fidelity(own, coarse, coarse, None, "", 1, 1), farm, Path())
    search(space, runs.screen, runs.accepts, 8, 2, 0)
    return runs.confirm(), runs


def test_a_key_that_no_run_has_is_refused_after_one_run():
    farm = Table(lambda *_: {"energy": {"lost_J": 1}})
    with pytest.raises(weldsim.CaseError, match=r"optimise\.minimise: .*did you mean energy\.lost_J"):
        concluded({"minimise": "energy.lost"}, farm)
    assert farm.count == 1


def test_a_limit_is_judged_at_the_cases_own_level_and_a_failed_run_is_passed_over():
    def summary(steps, refinement):
        turned = sum(bool(step.get("reverse")) for step in steps)
        if steps[0]["name"] == "far":
            return None
        return {"energy": {"lost_J": 10 - turned, "stored_J": turned + (refinement == 0.4)}}  # low on a coarse mesh

    goal = {"minimise": "energy.lost_J", "limits": {"energy": {"stored_J": {"at_most": 2}}}}
    best, runs = concluded(goal, Table(summary))
    assert (best.order, sum(best.reverse)) == ((0, 1), 1)
    assert sum(each.runs["screen"].error != "" for each in runs.trials.values()) == 4


def test_the_best_case_gives_what_is_claimed_for_it(tmp_path):
    case = write_case(tmp_path / "plate.toml", PLATE)
    out = tmp_path / "out"
    summary = optimise(case, out, overrides={"optimise.vary": ["order"]})
    found = summary["optimise"]
    assert summary == json.loads((out / "summary.json").read_text())
    assert [each["pass"] for each in found["sequence"]] == ["far", "near"]
    for name, file in (("given", case), ("best", out / "best.toml")):
        assert Quantity(found["objective"]).value(weldsim.solve(file).summary) == pytest.approx(found[name], rel=1e-9)
    assert found["gain"] == pytest.approx(found["best"] - found["given"])
    with (out / "candidates.csv").open() as file:
        assert len({row["sequence"] for row in csv.DictReader(file)}) == found["runs"] == 2
    assert f"{found['best_run']}/report.html" in (out / "report.html").read_text()
    sheet = (out / "welder_sheet.html").read_text()
    assert "<th>2</th><td>near</td><td>5, 8, 3</td><td>25, 8, 3</td><td>20</td>" in sheet
    with pytest.raises(weldsim.CaseError, match="--resume"):
        optimise(case, out, overrides={"optimise.vary": ["order"]})


@pytest.mark.verify
def test_a_search_that_is_carried_on_by_two_ranks_is_that_of_one(tmp_path):
    third = TORCH | {"name": "middle", "path": [[15, -15, 3], [15, 15, 3]]}
    case = write_case(tmp_path / "plate.toml", PLATE | {"steps": [third, *PLATE["steps"]]})
    for name, ranks, runs, flags in (("one", 1, 10, []), ("two", 1, 7, []), ("two", 2, 10, ["--resume"])):
        done = launch("optimise", case, "-o", tmp_path / name, "--set", f"optimise.runs={runs}", *flags, ranks=ranks)
        assert done.returncode == 0, done.stderr
    assert "done before" in done.stdout
    one, two = (json.loads((tmp_path / name / "summary.json").read_text()) for name in ("one", "two"))
    assert one == two
