import copy
import tomllib

import numpy as np
import pytest
from support import CASES, DATA, small_weld, without, write_case

import weldsim
from weldsim.case.build.plan import make_plan
from weldsim.case.overrides import parse_setting

REFUSALS = [
    ({"material.conductivty": 30}, "material.conductivty", "did you mean conductivity?"),
    ({"steps.weld.sped": 3}, "steps[0].sped", "did you mean speed?"),
    ({"steps.weld.kind": "wled"}, "steps[0]", "'weld'"),
    ({"material.specific_heat": None}, "material.specific_heat", "missing"),
    ({"material.hardening": None}, "material.hardening", "missing"),
    ({"environment.emissivity": None}, "environment.emissivity", "0 for none"),
    ({"steps.weld.speed": "3 kg"}, "steps[0].speed", "wrong dimension"),
    ({"steps.weld.speed": "9**9**9 mm/s"}, "steps[0].speed", "not a known unit"),
    ({"steps.weld.speed": float("nan")}, "steps[0].speed", "finite"),
    ({"steps.weld.speed": 0}, "steps[0].speed", "above 0"),
    ({"steps.weld.current": 100}, "steps[0]", "either power"),
    ({"material.youngs_modulus": 200}, "material.youngs_modulus", "add its unit"),
    ({"material.density": 7.9e-9}, "material.density", "add its unit"),
    ({"material.yield_strength.temperature": [20, 800, 700]}, "material.yield_strength", "rising order"),
    ({"material.expansion": 1e-5}, "material.expansion", "table of keys"),
    ({"steps.weld.path": [[0, 50, 3], [30, 50, 3]]}, "steps[0].path", "misses the part"),
    ({"steps.weld.path": [[0, 0, 5], [30, 0, 5]]}, "steps[0].path", "z = 3"),
    ({"steps.weld.source.radius": 0.01, "mesh.refinement": 4}, "mesh", "radius"),
    ({"crack.a": 31}, "crack.a", "30 mm long"),
    ({"growth.until_a": 7}, "growth.until_a", "more than crack.a"),
    ({"geometry.holes": [{"centre": [9, 0], "diameter": 2}]}, "crack.a", "into the hole"),
    ({"geometry.holes": [{"centre": [1, 9], "diameter": 4}]}, "geometry.holes[0]", "edges"),
    ({"probes.root": [15, 0, 4]}, "probes.root", "outside"),
    ({"probes.root": [15, 20, 1]}, "probes.root", "in a hole"),
    ({"clamps.a.box": [[0, 31, 0], [30, 35, 3]]}, "clamps.a.box", "does not touch"),
    ({"steps.release.clamps": ["a"]}, "steps", "b still holds"),
    ({"steps.release.clamps": ["c"]}, "steps[2].clamps", "a, b"),
    ({"steps.release.kind": "clamp"}, "steps[2]", "holds already"),
    ({"steps.wait.name": "weld"}, "steps[1].name", "taken"),
    ({"environment.convection": 0, "environment.emissivity": 0}, "steps[3].duration", "never cools"),
    ({"load.force": 100}, "load.force", "load.stress"),
    ({"load.overloads[0].at_a": 12}, "load.overloads[0].at_a", "does not pass"),
    ({"growth.retardation": None}, "growth.retardation", "overloads would do nothing"),
    ({"growth.law.K_unit": "MPa"}, "growth.law.K_unit", "wrong dimension"),
    ({"residual.profile": {"x": [0, 5], "yy": [1, 2]}, "steps": []}, "residual.profile", "extend it"),
    ({"residual.profile": {"x": [0, 30], "yy": [1, 2]}}, "residual", "delete one or the other"),
    ({"residual.profile": "absent.csv"}, "residual.profile", "absent.csv cannot be read"),
    ({"format": 2}, "format", "upgrade"),
]


@pytest.mark.parametrize(("changes", "key", "fix"), REFUSALS, ids=[key for _, key, _ in REFUSALS])
def test_a_refusal_names_the_file_the_key_and_the_fix(tmp_path, changes, key, fix):
    path = write_case(tmp_path / "bad.toml", small_weld())
    with pytest.raises(weldsim.CaseError) as refusal:
        weldsim.load_case(path, changes)
    assert any(line.startswith(f"{path}: {key}: ") and fix in line for line in str(refusal.value).splitlines())


def test_any_value_may_carry_its_own_unit():
    changes = {"steps.weld.speed": "30 cm/min", "environment.temperature": "293.15 K", "material.density": "7.9 g/cm^3"}
    changes |= {"load.stress": "0.06 GPa", "steps.1.duration": "0.5 min", "crack.a": "0.315 in"}
    case = weldsim.load_case(small_weld(), changes).to_dict()
    found = case["steps"][0]["speed"], case["environment"]["temperature"], case["material"]["density"]["value"][0]
    assert found == pytest.approx((5, 20, 7900))
    assert (case["load"]["stress"], case["steps"][1]["duration"], case["crack"]["a"]) == pytest.approx((60, 30, 8.001))


@pytest.mark.parametrize(
    ("text", "value"), [("a.b=4", 4), ("a.b = 6 kN", "6 kN"), ("a.b=[1, 2]", [1, 2]), ('a.b="x"', "x")]
)
def test_a_setting_is_toml_or_else_text(text, value):
    assert parse_setting(text) == ("a.b", value)


@pytest.mark.verify
@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_resolved_case_loads_as_itself(path):
    resolved = weldsim.load_case(path).to_dict()
    assert weldsim.load_case(resolved).to_dict() == resolved


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_reads_the_same_however_it_was_saved(tmp_path, encoding):
    original = CASES / "bead_on_plate.toml"
    (tmp_path / "saved.toml").write_text(original.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert weldsim.load_case(tmp_path / "saved.toml").to_dict() == weldsim.load_case(original).to_dict()


@pytest.mark.parametrize(
    "changes",
    [
        {"clamps.a.fix": "xy"},
        {"steps.weld.path": [[4, 1, 3], [26, 1, 3]]},
        {"steps.release.clamps": ["a"]},
        {"geometry.holes[0].diameter": 7},
        {"mesh.symmetry": False},
    ],
)
def test_half_the_part_is_solved_only_if_everything_is_symmetric(changes):
    case = without(small_weld(), "crack", "load", "growth")
    halves = [make_plan(weldsim.load_case(case, each)._definition).process.mesher.half for each in ({}, changes)]
    assert halves == [True, False]


def places(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield (*path, key)
        yield from places(item, (*path, key))


@pytest.mark.parametrize("name", ["cts_weld", "bead_on_plate"])
def test_a_case_damaged_at_random_is_refused_or_planned_and_never_crashes(name):
    original = tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))
    random = np.random.default_rng(0)
    junk = [
        None,
        0,
        -1,
        1e-9,
        1e30,
        float("inf"),
        True,
        "",
        "x",
        "3 mm",
        "1,5",
        [],
        [1],
        [[1, 2]],
        {},
        {"kind": []},
        10**400,
    ]
    targets = list(places(original))
    refused = 0
    for _ in range(600):
        holder = case = copy.deepcopy(original)
        *parents, last = targets[random.integers(len(targets))]
        for part in parents:
            holder = holder[part]
        holder[last] = junk[random.integers(len(junk))]
        if holder[last] is None:
            del holder[last]
        try:
            make_plan(weldsim.load_case(case)._definition)
        except weldsim.CaseError:
            refused += 1
    assert 400 < refused < 600


def test_a_case_of_format_1_still_loads_with_its_meaning():
    plan = make_plan(weldsim.load_case(DATA / "format_1.toml")._definition)
    assert [step.kind for step in plan.process.steps] == ["weld", "release", "cool", "remove"]
    assert (plan.process.torches["weld"].power, plan.crack.loading.force, plan.crack.conditions.end) == (
        1890,
        5200,
        65,
    )


def test_a_case_on_a_base_changes_only_the_keys_that_it_gives(tmp_path):
    write_case(tmp_path / "first.toml", small_weld())
    write_case(tmp_path / "second.toml", {"base": "first.toml", "load": {"stress": 70}})
    crack = {"kind": "surface", "at": [15, 0, 3], "a": 1, "c": 2}
    found = weldsim.load_case(write_case(tmp_path / "third.toml", {"base": "second.toml", "crack": crack}))
    assert found.to_dict() == weldsim.load_case(small_weld(), {"load.stress": 70, "crack": crack}).to_dict()


@pytest.mark.parametrize(
    ("base", "complaint"), [("case.toml", "built on itself"), ("none.toml", "cannot be read"), ("../a", "same folder")]
)
def test_a_base_that_cannot_be_used_is_refused(tmp_path, base, complaint):
    with pytest.raises(weldsim.CaseError, match=f"base: .*{complaint}"):
        weldsim.load_case(write_case(tmp_path / "case.toml", {"base": base}))
