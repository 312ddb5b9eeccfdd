"""The candidates of a search: which there are, and that each is the given case with only its choices changed."""

import copy
import tomllib
from math import factorial

import numpy as np
import pytest

import weldsim
from weldsim.case.build.joint import holding_clamps
from weldsim.case.build.passes import beads_of, passes_of
from weldsim.case.build.plan import make_plan
from weldsim.welding.process import Cool, Weld
from weldsim.workflows.studies.candidates import Candidate
from weldsim.workflows.studies.candidates_space import COOLED, space_of
from weldsim.workflows.studies.candidates_steps import rewritten
from weldsim.workflows.studies.optimise_best import Written, write_best

WELD = {"kind": "weld", "speed": 6, "heat_input": 700}
TEE = {"kind": "tee", "size": [60, 80, 8], "web_thickness": 8, "web_height": 30, "leg": 7, "passes": [1, 2]}
CLAMPS = {
    "left": {"box": [[0, -40, 0], [60, -34, 0]], "fix": "xyz"},
    "right": {"box": [[0, 34, 0], [60, 40, 0]], "fix": "z", "preset": [0, 0, -1]},
}
PLATE = {"kind": "plate", "size": [80, 80, 5]}
SPOT = {"kind": "weld", "speed": 5, "power": 1500, "source": {"kind": "friedman", "radius": 4}}


def case_of(steps=None, geometry=TEE, vary=("order",), **more):
    keys = {
        "format": 1,
        "geometry": geometry,
        "material": {"library": "S355"},
        "environment": {"temperature": 20, "convection": 10, "emissivity": 0.6},
        "steps": steps or [WELD | {"beads": "all", "interpass": 200}, {"kind": "cool"}],
        "mesh": {"refinement": 0.25},
        "optimise": {"minimise": "residual.out_of_plane_mm", "vary": list(vary)},
    }
    return weldsim.load_case(copy.deepcopy(keys | more))


def orders(case):
    return [each.order for each in space_of(case._definition)[0].listed]


def made(case, space, candidate):
    return weldsim.load_case(rewritten(case._definition, case.to_dict(), space, candidate)[0])._definition


@pytest.mark.parametrize(
    ("geometry", "count"),
    [
        (TEE, 2 * 2 * 20),  # each fillet's two cap beads either way, and 6! / (3! 3!) ways to mingle the fillets
        (TEE | {"kind": "cruciform", "passes": [1]}, factorial(4)),
        (PLATE | {"groove": {"kind": "V", "gap": 2, "angle": 60, "passes": [1, 2, 3]}, "size": [80, 80, 12]}, 2 * 6),
        (PLATE | {"groove": {"kind": "double_V", "gap": 2, "angle": 60, "passes": [1, 1]}, "size": [80, 80, 12]}, 6),
        (PLATE | {"kind": "buildup", "passes": [3, 2], "pitch": 5, "layer_height": 2}, 6 * 2),
    ],
)
def test_a_layer_is_laid_only_on_those_under_it(geometry, count):
    case = case_of(geometry=geometry)
    beads = list(beads_of(case._definition).values())
    found = orders(case)
    assert len(set(found)) == len(found) == count
    for order in found:
        for weld in {bead.weld for bead in beads}:
            layers = [beads[each].layer for each in order if beads[each].weld == weld]
            assert layers == sorted(layers)


def test_passes_on_one_path_keep_their_order_and_the_blocks_of_a_seam_do_not():
    paths = [[[5, 0, 5], [40, 0, 5]], [[40, 0, 5], [75, 0, 5]], [[5, 1, 5], [40, 1, 5]], [[5, 25, 5], [75, 25, 5]]]
    found = orders(case_of([SPOT | {"path": path} for path in paths], PLATE))
    assert len(found) == factorial(4) / 2
    assert all(order.index(0) < order.index(2) for order in found)


def test_no_pass_moves_across_a_heat_treatment():
    steps = [WELD | {"beads": [1, 4]}, {"kind": "furnace", "temperature": 600}, WELD | {"beads": "all"}]
    found = orders(case_of(steps))
    assert len(found) == factorial(2) * factorial(4)
    assert all(set(order[:2]) == {0, 1} for order in found)


def mixed_case():
    """Roots with their own source, a pass in a step of its own, and rows with their own power and waits."""
    source = {"kind": "goldak", "half_width": 4, "depth": 4, "front": 4, "rear": 8}
    rows = [{"bead": 3, "power": 5000}, {"bead": 5, "speed": 8, "interpass": 120}, {"bead": 6, "reverse": False}]
    steps = [
        WELD | {"beads": [1, 4], "interpass_time": 30, "alternate": True, "source": source},
        {"kind": "cool", "until": 180},
        WELD | {"bead": 2, "heat_input": 900, "name": "toe", "reverse": True},
        {"kind": "cool", "until": 170},
        WELD | {"passes": rows, "interpass": 150, "reverse": True},
        {"kind": "cool"},
        {"kind": "release"},
    ]
    return case_of(steps, vary=("order", "direction", "clamps", "release", "preset"), clamps=CLAMPS)


def test_every_candidate_keeps_each_pass_its_own_procedure():
    case = mixed_case()
    space, _ = space_of(case._definition)
    given = [each.weld for each in passes_of(case._definition)]
    assert rewritten(case._definition, case.to_dict(), space, space.given)[0]["steps"] == case.to_dict()["steps"]
    random = np.random.default_rng(1)
    for _ in range(10):
        candidate = space.near(space.drawn(random), random)
        assert space.allows(candidate.order)
        changed = made(case, space, candidate)
        for number, each in zip(candidate.order, passes_of(changed), strict=True):
            own = given[number]
            found = each.weld
            assert (found.bead, found.speed, found.net_power, found.source) == (
                own.bead,
                own.speed,
                own.net_power,
                own.source,
            )
            assert found.reverse == candidate.reverse[number]
        actions = [step.action for step in make_plan(changed).process.steps if isinstance(step.action, Weld | Cool)]
        assert isinstance(actions[0], Weld)
        assert "WW" not in "".join("W" if isinstance(each, Weld) else "c" for each in actions)  # no wait is lost
        assert not holding_clamps(changed)[-1]
        assert changed.clamps.keys() == CLAMPS.keys() - space.chosen(candidate, "clamps").keys()


@pytest.mark.parametrize("moment", [1, 4, 6, COOLED])
def test_a_clamp_holds_until_the_moment_that_is_chosen(moment):
    steps = [WELD | {"beads": "all", "interpass": 200}, {"kind": "cool"}, {"kind": "furnace", "temperature": 600}]
    case = case_of([*steps, {"kind": "release"}], vary=["release"], clamps=CLAMPS)
    space, _ = space_of(case._definition)
    options = (space.given.options[0], space.settings[1].options.index(moment))
    process = make_plan(made(case, space, Candidate(space.given.order, space.given.reverse, options))).process
    held = [{each.key for each in process.fixtures_after(at)} for at in range(len(process.steps))]
    under = [step.kind for step, keys in zip(process.steps, held, strict=True) if "clamps.right" in keys]
    assert under.count("weld") == (6 if moment == COOLED else moment)
    assert under[-2:] == ["cool" if moment == COOLED else "weld", "release"]
    assert all("clamps.left" in keys for keys in held)
    assert [step.action.until for step in process.steps if step.kind == "cool"] == [200] * 5 + [None]


def test_what_a_model_cannot_feel_is_not_varied():
    space, warnings = space_of(case_of(vary=["order", "direction"], solver={"model": "section"})._definition)
    assert not space.turns
    assert '"direction" is not varied' in warnings[0]


BASE = """format = 1
[geometry]
kind = "tee"
size = [60, 80, 8]
web_thickness = 8
web_height = 30
leg = "0.25 in"
[material]
library = "S355"
[environment]
temperature = 20
convection = 10
emissivity = 0.6
"""
OWN = """format = 1
base = "base.toml"

[clamps.left]  # the vice
box = [[0, -40, 0], [60, -34, 0]]
fix = "xyz"

# From the WPS.
[[steps]]
kind = "weld"
passes = "wps.csv"
efficiency = 0.8
interpass = "300 degF"  # at most

[optimise]
minimise = "residual.out_of_plane_mm"

# Power times time.
# expect energy.nominal_J = 1 ± 1
"""


def test_the_best_case_is_whole_and_keeps_the_users_words(tmp_path):
    (tmp_path / "base.toml").write_text(BASE)
    (tmp_path / "own.toml").write_text(OWN)
    (tmp_path / "wps.csv").write_text("bead,current (A),voltage (V),speed (mm/s)\n1,200,24,5\n2,220,25,6\n")
    written = Written.read(tmp_path / "own.toml", {"environment.convection": 15})
    space, _ = space_of(written.case._definition)
    output = tmp_path / "out"
    output.mkdir()
    write_best(written, space, Candidate((1, 0), (True, False)), ["The best."], output)
    for file in tmp_path.glob("*.*"):
        file.unlink()
    text = (output.rename(tmp_path / "moved") / "best.toml").read_text()
    best = weldsim.load_case(tmp_path / "moved" / "best.toml")._definition
    found = [(each.weld.bead, each.weld.current, each.weld.speed, each.weld.reverse) for each in passes_of(best)]
    assert found == [("bead_2", 220, 6, False), ("bead_1", 200, 5, True)]
    assert best.environment.convection.at(20) == 15
    assert tomllib.loads(text).keys().isdisjoint({"base", "optimise"})
    assert all(words in text for words in ('"0.25 in"', '"300 degF"  # at most', "# the vice", "# From the WPS."))
    assert "expect" not in text
    assert "Power times" not in text


def test_the_best_case_takes_its_files_with_it(tmp_path):
    (tmp_path / "paths").mkdir()
    (tmp_path / "paths" / "a.csv").write_text("x (mm),y (mm),z (mm)\n5,0,5\n75,0,5\n")
    steps = [SPOT | {"path": str(tmp_path / "paths" / "a.csv")}, SPOT | {"path": [[5, 25, 5], [75, 25, 5]]}]
    keys = case_of(geometry=TEE).to_dict() | {"geometry": PLATE, "steps": steps}
    written = Written.read(keys, None)
    (tmp_path / "out").mkdir()
    write_best(written, space_of(written.case._definition)[0], Candidate((1, 0), (False, False)), [], tmp_path / "out")
    (tmp_path / "paths" / "a.csv").unlink()
    best = (tmp_path / "out").rename(tmp_path / "moved") / "best.toml"
    assert 'path = "best_inputs/a.csv"' in best.read_text()
    assert [step["path"][0][1] for step in weldsim.load_case(best).to_dict()["steps"]] == [25, 0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs one of minimise and maximise"),
        ({"minimise": "residual.out_of_plane"}, "did you mean out_of_plane_mm"),
        ({"minimise": "abs(residal.out_of_plane_mm)"}, "did you mean residual"),
        ({"maximise": "life.cycles"}, r"has no \[growth\]"),
        ({"minimise": "steps.cold.time_s"}, "choose from weld, cool"),
        ({"minimise": "energy.lost_J", "limits": {"measures.a.value_mm": {"at_most": 1}}}, r"has no \[measures\]"),
        ({"minimise": "energy.lost_J", "limits": {"t85_s.max": 12}}, "no bound by name"),
        ({"minimise": "energy.lost_J", "limits": {"t85_s.max": {"at_most": 1, "at_least": 2}}}, "nothing can meet"),
        ({"minimise": "energy.lost_J", "vary": ["release"]}, "no step releases a clamp"),
        ({"minimise": "energy.lost_J", "optional_clamps": ["left"]}, "does nothing"),
        ({"minimise": "energy.lost_J", "vary": ["clamps"], "optional_clamps": ["lft"]}, "choose from left, right"),
        ({"minimise": "energy.lost_J", "vary": ["preset"], "presets": {"right": [[0, 0, 0], [1, 0, 0]]}}, "along x"),
    ],
)
def test_a_search_that_cannot_work_is_refused_before_any_solve(keys, message):
    with pytest.raises(weldsim.CaseError, match=f"optimise.*{message}"):
        case_of(optimise=keys, clamps=CLAMPS)
