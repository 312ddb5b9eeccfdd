from dataclasses import replace

import numpy as np
import pytest
from cracks import LAW, MODULUS, solve, through, uniform
from support import CASES, launch, undocumented_keys

import weldsim
from weldsim.core.checkpointing import Checkpointer
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.fatigue.laws import Law
from weldsim.fatigue.spectrum import Spectrum
from weldsim.fracture.analysis import CrackSolver
from weldsim.fracture.crack import StepControl
from weldsim.fracture.direction import RULES, kink_angle
from weldsim.fracture.growth import CrackGrowth
from weldsim.fracture.kink import kink_matrix
from weldsim.fracture.study import CrackStudy, Loading
from weldsim.fracture.through_steps import step_length
from weldsim.materials.solid import Elasticity
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.geometry.polyline import Polyline
from weldsim.results.summaries.crack_warnings import resumed_warnings

STRIP = Part(40, 160, 4)
TURNING = CASES / "cts_parent_30.toml"
PRESSED = {"profile": {"x": [0, 90], "yy": [-3, -3]}}  # its K_res is about half the applied K_I of TURNING


@pytest.mark.parametrize(
    ("rule", "pure_shear"),
    [("energy_release", 75.7), ("tangential_stress", 70.53), ("strain_energy_density", 82.34), ("richard", 72.1)],
)
def test_each_rule_has_its_known_angle_in_shear_and_turns_away_from_k_ii(rule, pure_shear):
    assert kink_angle(rule, 1, 0, 0.3) == 0
    assert kink_angle(rule, 0, -1, 0.3) == pytest.approx(pure_shear, abs=0.2)
    angles = [kink_angle(rule, 1, sliding, 0.3) for sliding in np.geomspace(0.01, 10, 30)]
    assert angles == sorted(angles, reverse=True)
    assert angles[0] < 0


@pytest.mark.parametrize("rule", sorted(set(RULES) - {"richard"}))
def test_a_little_shear_turns_the_crack_by_twice_its_share(rule):
    assert kink_angle(rule, 1, 0.02, 0.3) == pytest.approx(-np.degrees(0.04), abs=0.04)


def test_a_short_kink_has_the_k_of_the_series(compare):
    part, straight = Part.cts(90, 4), Polyline.along_x(50)
    before, after = (
        solve(part, through(part, path), None, Loading(force=1000, angles=(50,)), 0, mesh_refinement=0.8).usual
        for path in (straight, straight.extended(0.1, -60))
    )
    expected = kink_matrix(-60) @ before.mean[:2]
    within = {"rel": 0.02, "scale": np.linalg.norm(expected), "of": "the magnitude", "unit": "MPa√mm"}
    compare(
        "Stress intensity", "A short meshed kink", "Amestoy and Leblond's series", after.mean[:2], expected, **within
    )


def test_releasing_a_uniform_stress_on_a_bent_crack_equals_pulling_the_ends():
    path = Polyline.along_x(10).extended(4, 35).extended(3, 20)
    solution = solve(STRIP, through(STRIP, path), uniform([0, 1, 0, 0, 0, 0]), poisson=0)
    applied = solution.usual.mean
    assert abs(applied[1]) > 0.3 * applied[0]
    assert solution.residual.mean == pytest.approx(applied, abs=0.005 * applied[0])
    assert (applied**2).sum() / 7e4 == pytest.approx(solution.usual.mean_g, rel=0.01)


def test_a_bent_front_has_a_k_that_agrees_with_g_and_falls_where_it_leads():
    crack = through(STRIP, 20)
    leads = 0.15 * np.cos(2 * np.pi * crack.levels / 4)
    solution = solve(STRIP, replace(crack, leads=leads - crack.gauge @ leads), uniform([0, 1, 0, 0, 0, 0]), poisson=0)
    k = solution.usual.along[:, 0]
    assert k**2 / MODULUS == pytest.approx(solution.usual.g_along, rel=0.03)
    assert solution.residual.along[:, 0] == pytest.approx(k, rel=0.005)
    assert solution.usual.mean[0] == pytest.approx(2.827 * np.sqrt(20 * np.pi), rel=0.01)
    assert k[0] < 0.95 * k[2]


@pytest.mark.verify
def test_the_face_in_residual_tension_leads_until_the_front_grows_as_one(tmp_path):
    case = {
        "format": 1,
        "geometry": {"kind": "plate", "size": [60, 200, 4]},
        "material": {"youngs_modulus": MODULUS, "poisson_ratio": 0.3},
        "residual": {"profile": {"z": [0, 4], "yy": [10, -50]}},
        "crack": {"kind": "through", "a": 12},
        "load": {"stress": 60, "ratio": 0},
        "growth": {"law": LAW, "until_a": 20},
        "mesh": {"refinement": 0.6},
    }
    results = weldsim.run(case, tmp_path)
    final, driving = (
        results.summary["crack"]["final"],
        results.array("crack/front/K_I") + results.array("crack/front/K_res"),
    )
    assert final["a_bottom_mm"] > final["a_top_mm"] + 1
    assert np.ptp(driving[0]) > 0.25 * driving[0].mean()
    x, _, z = results.array("crack/front/points")[-1].T
    speeds = driving[-1] ** 3 * np.hypot(1, np.gradient(x, z))
    assert np.ptp(speeds) < 0.15 * speeds.mean()

    first = results.summary["crack"]["initial"]["faces"]
    assert first["front"]["K_res"] < results.summary["crack"]["initial"]["K_res"] < first["back"]["K_res"]
    assert first["front"]["K_I"] == pytest.approx(first["back"]["K_I"], rel=1e-3)
    cycles = results.array("life/actual/cycles")
    for face, side in {"front": "top", "back": "bottom"}.items():
        grown = final[f"a_{side}_mm"] - 12
        assert results.array(f"crack/faces/{face}/a")[-1] == pytest.approx(12 + grown)
        assert np.trapezoid(results.array(f"life/actual/faces/{face}/rate"), cycles) == pytest.approx(grown, rel=2e-3)
        assert results.summary["life"]["faces"][face]["mean_rate_mm"] == pytest.approx(grown / cycles[-1])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(title in page for title in ("K_res on each face", "Growth rate on each face", "Back face (root)"))
    assert not undocumented_keys(results.summary)


def turning(folder, **changes):
    quick = {"mesh.refinement": 0.6, "growth.until_a": 58}
    return weldsim.run(
        weldsim.load_case(TURNING, quick | {key.replace("__", "."): v for key, v in changes.items()}), folder
    )


@pytest.fixture(scope="module")
def turned(tmp_path_factory):
    return turning(tmp_path_factory.mktemp("turned"))


def test_a_turning_crack_steers_into_mode_i(turned):
    mix = np.abs(turned.array("crack/mean/K_II") / turned.array("crack/mean/K_I"))
    assert mix[0] > 0.2
    assert mix[1:].max() < 0.03
    assert turned.summary["crack"]["final"]["tip_mm"]["y"] < -3


def hoop_stress_kink(opening, sliding):
    """Erdogan and Sih's angle, in degrees. That of the largest G is within 1° of it while K_II is under K_I / 4."""
    return np.degrees(2 * np.arctan((opening - np.hypot(opening, 8**0.5 * sliding)) / (4 * sliding)))


@pytest.mark.verify
def test_a_residual_stress_slows_a_crack_and_leaves_it_on_the_path_of_parent_metal(turned, tmp_path):
    results = turning(tmp_path, residual=PRESSED)
    assert results.array("crack/tip") == pytest.approx(turned.array("crack/tip"), abs=0.05)
    assert results.summary["life"]["cycles"] > 1.5 * turned.summary["life"]["cycles"]
    first = results.summary["crack"]["initial"]
    assert first["kink_deg"] == first["kink_applied_deg"]
    assert first["kink_deg"] == pytest.approx(hoop_stress_kink(first["K_I"], first["K_II"]), abs=1)
    assert any('crack.steering = "total"' in warning for warning in results.summary["warnings"])


@pytest.mark.verify
@pytest.mark.parametrize(("stress", "warned"), [(-3, True), (-0.3, False)])
def test_k_max_and_k_res_may_steer_and_the_run_warns_where_that_matters(tmp_path, stress, warned):
    changes = {"load.initial_K_eq": 8, "residual.profile": {"x": [0, 90], "yy": [stress, stress]}}
    changes |= {"crack.steering": "total", "mesh.refinement": 0.5}
    summary = weldsim.run(weldsim.load_case(CASES / "cts_mixed_mode.toml", changes), tmp_path).summary
    first = summary["crack"]["initial"]
    opening, sliding = kink_matrix(first["kink_deg"]) @ [first["K_I"] + first["K_res"], first["K_II"]]
    assert abs(sliding) < 0.01 * opening  # the largest G is all but where the kink is in mode I
    assert any('crack.steering = "applied"' in warning for warning in summary["warnings"]) == warned


def test_a_crack_with_no_load_is_steered_by_the_residual_stress():
    solution = solve(STRIP, through(STRIP, 2), uniform([0, 2, 0, 1, 0, 0]), None, 0, mesh_refinement=0.6)
    opening, sliding = solution.steering("applied")
    assert sliding / opening == pytest.approx(0.5, rel=0.03)  # a short edge crack has the same factor in both modes


def test_a_crack_in_pure_bending_goes_straight():
    solution = solve(STRIP, through(STRIP, 12), None, Loading(bending=1), mesh_refinement=0.6)
    assert kink_angle("energy_release", *solution.steering("applied"), 0.3) == 0


def test_a_handbook_crack_takes_no_steering():
    with pytest.raises(weldsim.CaseError, match=r"crack\.steering: is for a meshed crack"):
        weldsim.load_case(CASES / "cts_overload.toml", {"crack.steering": "total"})


@pytest.mark.verify
def test_a_crack_that_release_0_1_0_began_keeps_its_steering_and_says_so():
    class Kept(Checkpointer):
        def once(self, name, compute):
            if name not in states:
                states[name] = compute()
            return states[name]

    states = {}
    conditions = GrowthConditions(12, 0, Spectrum.constant(0), Law(1.0, 1.0))
    study = CrackStudy(STRIP, Elasticity(MODULUS, 0.3), through(STRIP, 10), Loading(stress=1), conditions, 0.4)
    shear = uniform([0, 0, 0, 0.3, 0, 0])
    whole = list(CrackGrowth(MPI.COMM_SELF, replace(study, steering="total"), shear, Kept()))
    states.popitem()
    for state in states.values():
        del state["steering"]
    resumed = list(CrackGrowth(MPI.COMM_SELF, study, shear, Kept()))
    assert abs(whole[0].kink) > 15
    assert resumed[-1].points == pytest.approx(whole[-1].points)
    assert "--force" in next(resumed_warnings(resumed, "applied"))
    assert not list(resumed_warnings(whole, "total"))


@pytest.mark.verify
def test_the_life_of_a_crack_that_turns_in_a_residual_stress_is_that_of_a_finer_run(compare, tmp_path):
    changes = {"load.angle": 30, "growth": {"law": LAW | {"C": 16.5e-10, "n": 2.03}, "until_a": 60}}
    lives = []
    for name, finer in {"default": {}, "finer": {"mesh.refinement": 1.6, "time.refinement": 2}}.items():
        case = weldsim.load_case(CASES / "cts_residual_profile.toml", changes | finer)
        lives.append(weldsim.run(case, tmp_path / name).summary["life"]["cycles"])
    what = "The life of a crack that turns in a residual stress"
    compare("Crack growth", what, "Itself with a finer mesh and step", *lives, rel=0.05, unit="cycles")


@pytest.mark.verify
def test_halving_the_step_changes_the_life_by_under_two_percent(compare, turned, tmp_path):
    finer = turning(tmp_path, time__refinement=2).summary
    what, lives = "The life of a turning crack", (turned.summary["life"]["cycles"], finer["life"]["cycles"])
    compare("Crack growth", what, "Itself with half the step", *lives, rel=0.02, unit="cycles")
    assert finer["crack"]["final"]["tip_mm"] == pytest.approx(turned.summary["crack"]["final"]["tip_mm"], abs=0.15)


@pytest.mark.verify
def test_the_path_is_the_same_on_two_ranks(compare, turned, tmp_path):
    done = launch("run", TURNING, "-o", tmp_path, "--set", "mesh.refinement=0.6", "--set", "growth.until_a=58", ranks=2)
    assert done.returncode == 0, done.stderr
    paths = weldsim.open_results(tmp_path).array("crack/tip"), turned.array("crack/tip")
    compare("Ranks", "The path of a turning crack on 2 ranks", "Itself on 1", *paths, abs=0.01, unit="mm")


@pytest.mark.verify
def test_growth_ends_where_k_reaches_the_toughness(turned, tmp_path):
    life = turning(tmp_path, growth__toughness=10).summary["life"]
    assert life["stopped_by"] == "toughness"
    assert np.interp(life["final_a_mm"], turned.array("crack/a"), turned.array("crack/mean/K_I")) == pytest.approx(
        10, rel=0.01
    )


@pytest.mark.verify
def test_growth_ends_at_a_free_edge(tmp_path):
    summary = turning(tmp_path, crack__a=87, growth__until_a=100, load__angle=0).summary
    assert summary["life"]["stopped_by"] == "edge"
    assert 88.5 < summary["crack"]["final"]["tip_mm"]["x"] < 90


@pytest.mark.verify
def test_a_step_that_fails_keeps_the_life_so_far(turned, tmp_path, monkeypatch):
    def unreliable(self, crack, solve=CrackSolver.solve, **options):
        if crack.a > 54:
            raise SolveError("no mesh")
        return solve(self, crack, **options)

    monkeypatch.setattr(CrackSolver, "solve", unreliable)
    summary = turning(tmp_path).summary
    so_far = np.interp(
        summary["life"]["final_a_mm"], *(turned.array(f"life/actual/{name}") for name in ("a", "cycles"))
    )
    assert (summary["life"]["stopped_by"], summary["life"]["cycles"]) == ("failure", pytest.approx(so_far, rel=0.01))
    assert "no mesh" in summary["warnings"][0]


@pytest.mark.parametrize("count", [15, pytest.param(200, marks=pytest.mark.verify)])
def test_random_crack_meshes_fill_the_part_once(count):
    random = np.random.default_rng(count)
    for _ in range(count):
        part = Part(*random.uniform(20, 300, 2), random.uniform(1, 30))
        crack = through(part, part.length * random.uniform(0.01, 0.9))
        control = StepControl(part, GrowthConditions(10 * part.length, 0, Spectrum.constant(0), Law(1, 1.0)), crack.a)
        for turn in [random.uniform(-75, 75), *random.normal(0, 4, 8)][: random.integers(10)]:
            crack = crack.extended(step_length(crack, turn, part, control), turn)
        room = min(0.4 * part.clearance(crack.path.points[-1]), part.thickness / 2)
        leads = room * np.polynomial.legendre.legval(
            2 * crack.levels / part.thickness - 1, [0, *random.uniform(-0.5, 0.5, 2)]
        )
        volumes = replace(crack, leads=leads).mesh(part)[0].mesh.volumes()
        assert volumes.sum() == pytest.approx(part.length * part.width * part.thickness)
