"""What a sweep varies: its lists and ranges, its flags, and what is refused before anything is solved."""

from itertools import product

import numpy as np
import pytest
from interrupted import short_life, through_crack, tiny_weld
from support import weld_only, without

import weldsim
from weldsim.case.schema.sweep import listed_values
from weldsim.results.store.shelf import UnshelvableError, digest_of, get, put
from weldsim.workflows.studies.combinations import combinations, in_units, parse_varied, sweep_of, varied_keys
from weldsim.workflows.studies.kinship import kinships, weld_name
from weldsim.workflows.studies.sweep import _jobs, sweep


def values_of(section, flags=(), case=None):
    case = (case or short_life()) | {"sweep": section}
    return [dict(each.values) for each in combinations(case, sweep_of(case, parse_varied(flags), {}), {})]


@pytest.mark.parametrize(
    ("flag", "values"),
    [
        ("1,2,4", [1, 2, 4]),
        ("[1, 2, 4]", [1, 2, 4]),
        ("50:200:4", [50, 100, 150, 200]),
        ("-0.3:0.3:3", [-0.3, 0, 0.3]),
        ("1e-12:1e-10:3:log", [1e-12, 1e-11, 1e-10]),
        ("5 kN:7000 N:3", ["5 kN", "6 kN", "7 kN"]),
        ("S355, 316L", ["S355", "316L"]),
        ('"a, b",c', ["a, b", "c"]),
        ("true,false", [True, False]),
        ("[0, 1, 2],[3, 4, 5]", [[0, 1, 2], [3, 4, 5]]),
        ("{a = 1, b = 2},{a = 3}", [{"a": 1, "b": 2}, {"a": 3}]),
    ],
)
def test_a_flag_gives_these_values(flag, values):
    assert listed_values(parse_varied([f"key={flag}"])["key"]) == values


def test_a_range_has_its_ends_and_equal_steps_or_ratios():
    rng = np.random.default_rng(5)
    for first, last, count in zip(*10 ** rng.uniform(-9, 6, (2, 40)), rng.integers(2, 30, 40).tolist(), strict=True):
        for spacing, scale in (("linear", np.array), ("log", np.log)):
            values = listed_values({"from": float(first), "to": float(last), "count": count, "spacing": spacing})
            assert [values[0], values[-1]] == pytest.approx([first, last], rel=1e-11)
            assert np.diff(scale(values)) == pytest.approx((scale(last) - scale(first)) / (count - 1), rel=1e-7)


def test_every_combination_is_run_but_for_keys_that_vary_together():
    vary = {"crack": {"a": [7, 8]}, "growth.until_a": [11, 12], "material.yield_strength": [300, 350, 400]}
    found = [tuple(each.values()) for each in values_of({"vary": vary})]
    assert found == list(product([7, 8], [11, 12], [300, 350, 400]))
    paired = values_of({"vary": vary, "together": ["crack.a", "growth.until_a"]})
    assert [tuple(each.values()) for each in paired] == [(a, a + 4, y) for a in (7, 8) for y in (300, 350, 400)]


def test_a_flag_replaces_the_values_of_its_own_key_and_adds_any_other():
    found = values_of({"vary": {"crack.a": [7, 8], "growth.until_a": [11]}}, ["Crack.A=6", "growth.law.n=3,4"])
    assert found == [{"Crack.A": 6, "growth.until_a": 11, "growth.law.n": n} for n in (3, 4)]


def test_a_key_within_a_varied_table_is_not_undone_by_the_table():
    case = short_life()
    section = sweep_of(case, {"growth.law.n": [4], "growth.law": [case["growth"]["law"]]}, {})
    assert combinations(case, section, {})[0].case.to_dict()["growth"]["law"]["n"] == 4


def test_a_value_with_a_unit_is_tabulated_in_the_unit_of_its_key():
    case = tiny_weld()
    section = sweep_of(case, {"steps.weld.speed": ["60 cm/min", 8]}, {})
    found = combinations(case, section, {})
    varied = varied_keys(section, found)
    assert [each.unit for each in varied] == ["mm/s"]
    assert [in_units(each, varied) for each in found] == [{"steps.weld.speed": 10}, {"steps.weld.speed": 8}]


def test_a_case_may_lack_the_key_that_is_varied():
    case = short_life()
    case["crack"] = without(case["crack"], "a")
    assert values_of({"vary": {"crack.a": [7, 8]}}, case=case) == [{"crack.a": 7}, {"crack.a": 8}]


@pytest.mark.parametrize(
    ("section", "flags", "words"),
    [
        ({}, [], "sweep.vary: is missing"),
        ({}, ["crack.a"], "write key=values"),
        ({}, ["crack.a=1,,2"], "empty value"),
        ({}, ["crack.a=1,2", "crack.a=3"], "varied twice"),
        ({}, ["crack.a=1:2"], "no count"),
        ({}, ["crack.a=1:2:0.5"], "number of values"),
        ({}, ["crack.a=0:2:3:log"], "reaches 0"),
        ({}, ["crack.a=1 mm:2:3"], "unit at one end"),
        ({}, ["crack.a=1 mm:2 MPa:3"], "wrong dimension"),
        ({}, ["crack.a=1,nan"], "no finite number"),
        ({}, ["crak.a=1,2"], "did you mean crack"),
        ({}, ["crack.a=-1,-2"], "Every combination of the sweep is refused"),
        ({}, ["crack.a=1:2:200", "growth.law.n=3:4:200"], "40,000 combinations"),
        ({"vary": {"crack.a": 3}}, [], "give a list"),
        ({"vary": {"crack.a": []}}, [], "give a list"),
        ({"vary": {"sweep.keep": [True]}}, [], "cannot be varied"),
        ({"vary": {"crack.a": {"from": 1, "to": 2, "step": 1}}}, [], "has step in its range"),
        ({"together": ["crack.a", "growth.law.n"]}, ["crack.a=7,8"], "growth.law.n is not varied"),
        ({"together": ["crack.a", "growth.law.n"]}, ["crack.a=7,8", "growth.law.n=3"], "as many values each"),
    ],
)
def test_a_faulty_sweep_is_refused_and_leaves_no_folder(tmp_path, section, flags, words):
    with pytest.raises(weldsim.CaseError, match=words):
        sweep(short_life() | {"sweep": section}, tmp_path / "out", parse_varied(flags))
    assert not (tmp_path / "out").exists()


def test_only_a_run_with_a_mesh_of_its_own_is_kept_unless_the_case_says_otherwise():
    case = weld_only() | {"crack": {"kind": "centre", "a": 2}, "load": {"stress": 60, "ratio": 0}}
    case |= {"geometry": without(case["geometry"], "holes"), "steps": case["steps"][:-1]}
    case["crack"]["solution"] = "handbook"
    found = combinations(case, sweep_of(case, {"steps.weld.speed": [5, 6], "crack.a": [2, 3]}, {}), {})
    assert [job.keep for job in _jobs(found, None)] == [True, False, True, False]
    assert [job.keep for job in _jobs(found, True)] == 4 * [True]


def test_a_key_is_not_both_set_and_varied(tmp_path):
    with pytest.raises(weldsim.CaseError, match="both set and varied"):
        sweep(short_life(), tmp_path, {"crack.a": [7, 8]}, overrides={"crack.a": 6})


def test_a_mistyped_key_of_the_section_is_found_as_the_case_is_loaded():
    with pytest.raises(weldsim.CaseError, match=r"sweep\.vary: growth\.untill_a is not a known key; did you mean"):
        weldsim.load_case(short_life() | {"sweep": {"vary": {"growth.untill_a": [11]}}})
    section = {"vary": {"crack.a": {"from": 1, "to": 2, "count": 3}}, "report": ["life.cycles"]}
    stored = weldsim.load_case(short_life() | {"sweep": section}).to_dict()
    assert weldsim.load_case(stored).to_dict() == stored


@pytest.mark.parametrize(
    ("key", "value", "same"),
    [
        ("crack.a", 9, True),
        ("load.stress", 70, True),
        ("growth.law.n", 4, True),
        ("title", "other", True),
        ("mesh.refinement", 0.7, False),
        ("time.refinement", 0.7, False),
        ("material.conductivity", 31, False),
        ("clamps.a.fix", "xz", False),
        ("environment.temperature", 21, False),
        ("steps.weld.speed", 6, False),
        ("solver.tolerance", 1e-4, False),
    ],
)
def test_only_a_key_of_a_later_stage_leaves_the_weld_the_same(key, value, same):
    case = weld_only() | {key: through_crack()[key] for key in ("crack", "load", "growth")}
    first, second = (weldsim.load_case(case, changes)._definition for changes in ({}, {key: value}))
    assert (weld_name(first) == weld_name(second)) is same
    assert weld_name(first) in kinships(first)


def test_a_digest_tells_apart_values_that_differ_by_one_bit_or_in_their_grouping():
    values = np.random.default_rng(1).normal(size=(4, 3))
    nudged = values.copy()
    nudged[2, 1] = np.nextafter(nudged[2, 1], 9)
    every = [values, nudged, values.reshape(3, 4), [[1], 2], [1, [2]], [[1, 2]], ["ab", "c"], ["a", "bc"], None, "None"]
    assert len({digest_of(each) for each in every}) == len(every)
    assert digest_of(values, {"x", "y"}) == digest_of(np.asfortranarray(values), {"y", "x"})
    with pytest.raises(UnshelvableError):
        digest_of(object())


def test_the_shelf_holds_arrays_and_records_and_nothing_that_could_run(tmp_path):
    put(tmp_path / "a", {"x": np.arange(3.0), "y": (np.float64(2), None)})
    assert digest_of(get(tmp_path / "a")) == digest_of({"x": np.arange(3.0), "y": (np.float64(2), None)})
    with pytest.raises(UnshelvableError):
        put(tmp_path / "b", print)
    assert get(tmp_path / "b") is None
    (tmp_path / "c").write_bytes(b"cbuiltins\nprint\n.")
    with pytest.raises(Exception, match=r"never holds builtins\.print"):
        get(tmp_path / "c")
