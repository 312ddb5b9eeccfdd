"""Supports, clamps that press, friction, weight and presets, against statics and beam theory."""

import numpy as np
import pytest
from fixtured import ALPHA, HEAVY, LARGE, WEIGHT, E, across, plate, pull, solved, warm
from interrupted import in_stints, misses, no_page  # noqa: F401
from long_welds import strip
from support import STEEL, box_mesh, launch, write_case

import weldsim
from weldsim.mechanics.contact_law import ContactLaw
from weldsim.mesh.contact_points import points_under
from weldsim.mesh.geometry.fixturing import Pad

TOPIC = "Fixtures and contact"
BAR = [200, 20, 5]
RIGIDITY = E * BAR[1] * BAR[2] ** 3 / 12
COARSE = {"refinement": 0.4}


def table(size, **keys):
    return {"table": across(size, (0, size[0]), 0, **keys)}


@pytest.mark.parametrize("seed", range(3))
def test_contact_never_pulls_and_friction_keeps_within_its_cone_and_does_no_work_on_the_part(seed):
    random = np.random.default_rng(seed)
    normals = random.normal(size=(200, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    law = ContactLaw(normals, np.full(200, 0.3), random.random(200) < 0.5, E, 5)
    law.active[:] = True
    law.preload[:] = 2
    law.springs[:] = 500 * ~law.rigid
    for _ in range(5):
        step = 0.01 * random.normal(size=(200, 3))
        law.respond(law.motion + step)
        law.revise()
        pressure = (law.traction * normals).sum(axis=1)
        friction = law.traction - pressure[:, None] * normals
        assert pressure.min() > -1e-9
        assert pressure[law.openings > 0] == pytest.approx(0, abs=1e-9)
        assert (np.linalg.norm(friction, axis=1) <= 0.3 * pressure + 1e-9).all()
        assert ((friction * (law.motion - law.origins)).sum(axis=1) <= 1e-9).all()
        before = law.traction
        law.accept()
        assert law.traction == pytest.approx(before, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_points_under_a_pad_have_its_area_and_its_centre(seed):
    mesh = box_mesh(np.linspace(0, 10, 4), np.linspace(0, 6, 3), [0, 1])
    low, high = np.sort(np.random.default_rng(seed).uniform(0, 6, (2, 2)), axis=0)
    points = points_under(Pad((*low, 0), (*high, 0)), mesh, mesh.exposed_facets())
    assert points.areas.sum() == pytest.approx(np.prod(high - low))
    assert np.average(points.places, 0, points.areas) == pytest.approx([*(low + high) / 2, 0])
    assert points.normals == pytest.approx(np.tile([0, 0, 1], (len(points.areas), 1)))


def test_a_block_falls_on_a_slope_and_friction_holds_it():
    size = [30, 20, 10]
    slope = {"temperature": 20, "gravity": [0.2, 0, -1]}
    result = solved(plate(size, [warm(0)], supports=table(size, friction=0.3, gap=0.5), environment=slope, mesh=COARSE))
    weight = WEIGHT * np.prod(size) * np.array([-0.2, 0, 1]) / np.hypot(0.2, 1)
    assert result.force("supports.table") == pytest.approx(weight, rel=0.005)
    assert result.at("warm", [15, 0, 0]) == pytest.approx([0, 0, -0.5], abs=0.003)


def test_a_preset_bends_a_bar_which_springs_back():
    clamps = {"root": across(BAR, 0, fix="xyz"), "tip": across(BAR, 200, 2.5, fix="z", preset=[0, 0, 3])}
    result = solved(plate(BAR, [warm(0), {"kind": "release", "clamps": ["tip"]}], clamps=clamps, mesh=COARSE))
    force = 3 * RIGIDITY * 3 / 200**3
    assert result.force("clamps.tip", 0) == pytest.approx([0, 0, force], rel=0.01)
    assert result.force("clamps.root", 0)[2] == pytest.approx(-force, rel=0.01)
    assert result.at("warm", [200, 0, 2.5])[2] == pytest.approx(3)
    assert abs(result.at("release", [200, 0, 2.5])[2]) < 0.003


@pytest.mark.verify
def test_a_preset_beyond_yield_springs_back_by_its_elastic_part(compare):
    """A beam on two supports, bent at its middle: w/w_y = (5 − (3 + m) √(3 − 2m)) / m², at m times the first yield."""
    times = 1.3
    first_force = 4 * 300 * BAR[1] * BAR[2] ** 2 / 6 / 200
    first_sag = first_force * 200**3 / (48 * RIGIDITY)
    sag = first_sag * (5 - (3 + times) * np.sqrt(3 - 2 * times)) / times**2
    clamps = {name: across(BAR, x, 2.5, fix="z") for name, x in (("first", 0), ("last", 200))}
    clamps["ram"] = across(BAR, 100, 2.5, fix="z", preset=[0, 0, -sag])
    steps = [warm(0), {"kind": "release", "clamps": ["ram"]}]
    result = solved(plate(BAR, steps, strength=300, clamps=clamps, mesh={"layers": 8, "refinement": 1.5}))
    what = "A beam that a preset bends beyond yield"
    found = -result.force("clamps.ram", 0)[2]
    compare(TOPIC, f"{what}: force", "Plastic beam theory", found, times * first_force, rel=0.01, unit="N")
    back = sag + result.at("release", [100, 0, 2.5])[2]
    compare(TOPIC, f"{what}: springback", "Plastic beam theory", back, times * first_sag, rel=0.01, unit="mm")


@pytest.mark.verify
def test_a_sprung_clamp_with_a_preset_shares_it_with_the_part():
    stiffness = 3 * RIGIDITY / 200**3
    tip = across(BAR, 200, fix="z", preset=[0, 0, 3], stiffness=2 * stiffness, from_start=False)
    result = solved(plate(BAR, [{"kind": "clamp"}], clamps={"root": across(BAR, 0, fix="xyz"), "tip": tip}))
    assert result.at("clamp", [200, 0, 2.5])[2] == pytest.approx(2, rel=0.005)
    assert result.force("clamps.tip")[2] == pytest.approx(2 * stiffness, rel=0.005)


@pytest.mark.verify
@pytest.mark.parametrize(("size", "lift"), [([2000, 50, 10], 1), ([1000, 100, 2], 3)])
def test_a_heavy_strip_lifts_off_over_a_known_length(compare, size, lift):
    load = WEIGHT * size[1] * size[2]
    length = (24 * E * size[1] * size[2] ** 3 / 12 * lift / load) ** 0.25
    steps = [pull(across(size, 0), [0, 0, load * length / 2])]
    result = solved(plate(size, steps, supports=table(size), environment=HEAVY))
    what = "A heavy strip on a table, lifted by one end"
    compare(TOPIC, f"{what}: lift", "Closed form", result.at("load", [0, 0, 0])[2], lift, rel=0.01, unit="mm")
    touch = result.steps["load"].touches["supports.table"]
    found = touch.places[touch.pressures > 0, 0].min()
    compare(TOPIC, f"{what}: length that lifts", "Closed form", found, length, rel=0.06, unit="mm")
    assert result.force("supports.table")[2] == pytest.approx(load * (size[0] - length / 2), rel=0.003)


@pytest.mark.verify
def test_a_bar_slips_under_its_clamp_each_way(compare):
    clamps = {"end": across(BAR, 0, fix="x"), "pad": across(BAR, (180, 200), 5, force=5000, friction=0.2)}
    steps = [warm(1, "stuck"), warm(100), warm(0, "cold"), {"kind": "release"}]
    result = solved(plate(BAR, steps, clamps=clamps, supports=table(BAR, friction=0.3)))
    found = [result.force("clamps.end", step)[0] for step in (1, 2)]
    what = "The force that drags a bar between a clamp and a table, out and back"
    compare(TOPIC, what, "Coulomb's law", found, [2500, -2500], rel=0.01, unit="N")
    assert result.force("clamps.end", 0)[0] == pytest.approx(E * ALPHA * 100, rel=0.05)
    slips = result.steps["cold"].touches["clamps.pad"].slips
    assert slips.mean() == pytest.approx(2 * 190 * ALPHA * 100 - 3 * 2500 * 190 / (E * 100), rel=0.04)
    assert result.force("clamps.pad") == pytest.approx(0)


@pytest.mark.verify
def test_a_stop_pushes_once_its_gap_has_closed_and_never_pulls(compare):
    sections = {"clamps": {"end": across(BAR, 0, fix="xyz")}, "supports": {"stop": across(BAR, 200, gap=0.1)}}
    steps = [warm(30, "short"), warm(100), warm(-50, "cold")]
    result = solved(plate(BAR, steps, **sections))
    force = -E * 100 * (ALPHA * 100 - 0.1 / 200)
    what = "The force of a stop on a bar that has warmed across a gap"
    compare(TOPIC, what, "Closed form", result.force("supports.stop", 1)[0], force, rel=0.03, unit="N")
    assert [result.force("supports.stop", step)[0] for step in (0, 2)] == [0, 0]


@pytest.mark.verify
def test_a_toggle_clamp_gains_force_as_it_is_pushed_back_and_lets_go_as_the_part_leaves_it():
    size = [20, 20, 100]
    toggle = across(size, (0, 20), 100, force=1000, stiffness=2e4)
    result = solved(plate(size, [warm(50), warm(-100, "cold")], clamps={"toggle": toggle}, supports=table(size)))
    in_series = 1 / (1 / 2e4 + 100 / (E * 400))
    assert result.outcome.forces.forces["clamps.toggle"][0, 2] == pytest.approx(-1000, rel=1e-3)
    assert result.force("clamps.toggle", 0)[2] == pytest.approx(-1000 - in_series * 100 * ALPHA * 50, rel=0.01)
    assert result.force("clamps.toggle", 1)[2] == 0


@pytest.mark.verify
def test_clamps_bend_a_bar_over_a_shim_until_it_meets_the_table():
    pads = {name: across(BAR, x, 5, force=1000) for name, x in (("first", (0, 4)), ("last", (196, 200)))}
    supports = table(BAR) | {"shim": across(BAR, (99.5, 100.5), 0, gap=-1)}
    steps = [warm(0), {"kind": "release"}, {"kind": "release", "supports": ["shim"]}]
    result = solved(plate(BAR, steps, clamps=pads, supports=supports, environment=HEAVY))
    assert result.at("warm", [0, 0, 0])[2] == pytest.approx(0, abs=0.003)
    assert result.force("supports.shim", 0)[2] == pytest.approx(48 * RIGIDITY / 200**3, rel=0.4)
    assert result.at("release", [0, 0, 0])[2] == pytest.approx(1, abs=0.01)
    assert result.force("supports.shim", 1)[2] == pytest.approx(WEIGHT * np.prod(BAR), rel=0.01)
    assert result.at("release_2", [100, 0, 0])[2] == pytest.approx(0, abs=1e-3)


def test_an_inherent_strain_refuses_a_bend_along_the_weld_which_its_coupon_cannot_have():
    size = [600, 40, 3]
    ends = {"first": across(size, 0, 0, fix="z"), "last": across(size, 600, 0, fix="z")}
    case = strip(600, "inherent_strain", clamps=ends | {"ram": across(size, 300, 0, fix="z", preset=[0, 0, 5])})
    with pytest.raises(weldsim.CaseError, match=r"clamps\.ram\.preset: does not run along the weld"):
        weldsim.load_case(case)


@pytest.mark.verify
@pytest.mark.parametrize("amplitude", [0.5, -0.5])
def test_an_imperfect_strip_comes_to_lie_on_its_table(amplitude):
    """Its weight is far too little to flatten it, so it rests on its ends or on its middle."""
    steps = [warm(0)]
    result = solved(plate(BAR, steps, supports=table(BAR), environment=HEAVY, imperfection={"amplitude": amplitude}))
    heights = [result.at("warm", [x, 0, 0])[2] for x in (0, 100, 200)]
    assert heights == pytest.approx([0, 0.5, 0] if amplitude > 0 else [0.5, 0, 0.5], abs=0.01)
    assert result.force("supports.table")[2] == pytest.approx(WEIGHT * np.prod(BAR), rel=0.01)


def toggled(**sections):
    """A bead on a small plate that lies on a table, between two toggle clamps."""
    size = [30, 40, 3]
    torch = {"kind": "weld", "path": [[0, 0, 3], [30, 0, 3]], "speed": 8, "power": 900}
    steps = [torch | {"source": {"kind": "friedman", "radius": 5}}, warm(0), {"kind": "release"}]
    toggle = {"force": 300, "stiffness": 2000, "friction": 0.2}
    clamps = {name: toggle | {"box": [[10, y, 3], [20, 1.5 * y, 3]]} for name, y in (("a", 12), ("b", -12))}
    air = HEAVY | {"convection": 100, "emissivity": 0}
    coarse = {"mesh": {"refinement": 0.4}, "time": {"refinement": 0.5}}
    case = plate(size, steps, clamps=clamps, supports=table(size, friction=0.2), environment=air, **coarse)
    return case | {"material": STEEL} | sections


@pytest.mark.verify
def test_the_fixtures_of_a_weld_bear_its_weight_and_a_half_model_is_the_whole():
    half = solved(toggled())
    whole = solved(toggled(mesh={"refinement": 0.4, "symmetry": False}))
    for result in (half, whole):
        net = sum(result.outcome.forces.forces.values()) - [0, 0, WEIGHT * 3600 * 7900 / 7850]
        assert np.abs(net).max() < 0.02 * 600
        assert np.abs(net[-1]).max() < 0.002
    for step in (0, 1):
        assert half.force("clamps.b", step) == pytest.approx(whole.force("clamps.b", step), abs=6)
    assert half.at("release", [15, 20, 0])[2] == pytest.approx(whole.at("release", [15, 20, 0])[2], rel=0.05)


@pytest.mark.verify
@pytest.mark.usefixtures("no_page")
def test_a_weld_in_fixtures_resumes_where_it_stopped(tmp_path):
    case = toggled(solver=LARGE | {"tolerance": 1e-5}, imperfection={"amplitude": 0.05})
    results, stops = in_stints(case, tmp_path, 9)
    assert stops > 2
    found = misses(results, weldsim.solve(case))
    assert found["displacement"] < 0.01
    assert found["N"] < 0.01


@pytest.mark.verify
def test_a_weld_in_fixtures_is_the_same_on_three_ranks(tmp_path):
    case = toggled(solver=LARGE, probes={"edge": [15, 20, 0]})
    run = launch("run", write_case(tmp_path / "case.toml", case), "-o", tmp_path / "out", ranks=3)
    assert run.returncode == 0, run.stderr
    found, expected = (each.summary["steps"] for each in (weldsim.open_results(tmp_path / "out"), weldsim.solve(case)))
    for step in ("warm", "release"):
        moved = found[step]["probes"]["edge"]["displacement_mm"]
        assert moved == pytest.approx(expected[step]["probes"]["edge"]["displacement_mm"], abs=1e-3)


def random_fixture(seed):
    """A bowed sheet on a table, which is clamped, warmed against a stop, lifted by an edge and set free."""
    random = np.random.default_rng(seed)
    length, width = random.uniform(150, 600), random.uniform(60, 300)
    size = [length, width, float(random.choice([1, 2, 5]))]
    clamps = {}
    for name, x in (("a", 0.1), ("b", 0.75)):
        y = random.uniform(-0.45, 0.25) * width
        box = [[x * length, y, size[2]], [(x + 0.15) * length, y + 0.2 * width, size[2]]]
        clamps[name] = {"box": box, "force": 10 ** random.uniform(1.5, 3.5), "friction": random.uniform(0.05, 0.4)}
        clamps[name] |= {"stiffness": 10 ** random.uniform(2, 4)} if random.random() < 0.5 else {}
    supports = table(size, friction=random.uniform(0.05, 0.4))
    supports |= {name: across(size, x, gap=0.02) for name, x in (("near", 0), ("far", length))}
    weight = WEIGHT * np.prod(size)
    steps = [warm(random.uniform(10, 60)), warm(0, "cold"), {"kind": "release"}]
    steps.append(pull(across(size, 0), [0, 0, random.uniform(0.05, 0.3) * weight]))
    waves = {"amplitude": random.uniform(-1, 1), "half_waves": [int(random.integers(1, 3)), int(random.integers(2))]}
    sections = {"imperfection": waves, "solver": {"large_deflection": bool(seed % 4)}, "environment": HEAVY}
    case = plate(size, steps, 0.3, 300, clamps=clamps, supports=supports, mesh={"refinement": 0.3}, **sections)
    return case, weight - steps[-1]["loads"][0]["force"][2]


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(8))
def test_a_sheet_in_random_fixtures_comes_to_rest_with_its_forces_in_balance(seed):
    case, weight = random_fixture(seed)
    result = solved(case)
    assert sum(result.outcome.forces.forces.values())[-1] == pytest.approx([0, 0, weight], abs=0.01 * weight)
    assert all(each.stability.margin >= 1 for each in result.steps.values() if seed % 4)
