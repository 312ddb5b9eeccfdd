from dataclasses import replace

import numpy as np
import pytest
from support import CASES, launch

import weldsim
from weldsim.errors import SolveError
from weldsim.fracture import growth
from weldsim.fracture.analysis import solve_crack
from weldsim.fracture.direction import RULES, kink_angle
from weldsim.fracture.kink import kink_matrix
from weldsim.fracture.study import CrackStudy
from weldsim.materials.solid import Elasticity
from weldsim.meshing.cracked import mesh_crack
from weldsim.meshing.part import Part
from weldsim.meshing.polyline import Polyline
from weldsim.parallel import MPI

STRIP = CrackStudy(Part(40, 160, 4), Elasticity(7e4, 0), 10, 10, None, 1.0, (0.0,), 0.8)
TURNING = CASES / "cts_turning.toml"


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


def test_a_short_kink_has_the_k_of_the_series():
    study = replace(STRIP, part=Part.cts(90, 4), force=1000.0, stress=None, angles=(50.0,))
    straight = Polyline.along_x(50)
    before, after = (
        solve_crack(MPI.COMM_SELF, study, path, None).usual for path in (straight, straight.extended(0.1, -60))
    )
    expected = kink_matrix(-60) @ before.mean[:2]
    assert after.mean[:2] == pytest.approx(expected, abs=0.02 * np.linalg.norm(expected))


def test_releasing_a_uniform_stress_on_a_bent_crack_equals_pulling_the_ends():
    path = Polyline.along_x(10).extended(4, 35).extended(3, 20)
    solution = solve_crack(MPI.COMM_SELF, STRIP, path, lambda points: np.tile([0, 1.0, 0, 0, 0, 0], (len(points), 1)))
    applied = solution.usual.mean
    assert abs(applied[1]) > 0.3 * applied[0]
    assert solution.residual.mean == pytest.approx(applied, abs=0.005 * applied[0])
    assert (applied**2).sum() / 7e4 == pytest.approx(solution.usual.release, rel=0.01)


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


def test_halving_the_step_changes_the_life_by_under_two_percent(turned, tmp_path):
    finer = turning(tmp_path, time__refinement=2).summary
    assert finer["life"]["cycles"] == pytest.approx(turned.summary["life"]["cycles"], rel=0.02)
    assert finer["crack"]["final"]["tip_mm"] == pytest.approx(turned.summary["crack"]["final"]["tip_mm"], abs=0.15)


def test_the_path_is_the_same_on_two_ranks(turned, tmp_path):
    done = launch("run", TURNING, "-o", tmp_path, "--set", "mesh.refinement=0.6", "--set", "growth.until_a=58", ranks=2)
    assert done.returncode == 0, done.stderr
    assert weldsim.open_results(tmp_path).array("crack/tip") == pytest.approx(turned.array("crack/tip"), abs=0.01)


def test_growth_ends_where_k_reaches_the_toughness(turned, tmp_path):
    life = turning(tmp_path, growth__toughness=18).summary["life"]
    assert life["stopped_by"] == "toughness"
    assert np.interp(life["final_a_mm"], turned.array("crack/a"), turned.array("crack/mean/K_I")) == pytest.approx(
        18, rel=0.01
    )


def test_growth_ends_at_a_free_edge(tmp_path):
    summary = turning(tmp_path, crack__a=87, growth__until_a=100, load__angle=0).summary
    assert summary["life"]["stopped_by"] == "edge"
    assert 88.5 < summary["crack"]["final"]["tip_mm"]["x"] < 90


def test_a_step_that_fails_keeps_the_life_so_far(turned, tmp_path, monkeypatch):
    def unreliable(comm, study, path, *rest):
        if path.length > 54:
            raise SolveError("no mesh")
        return solve_crack(comm, study, path, *rest)

    monkeypatch.setattr(growth, "solve_crack", unreliable)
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
        path = Polyline.along_x(part.length * random.uniform(0.01, 0.9))
        study = replace(STRIP, part=part, start=path.length, end=10 * part.length)
        for turn in [random.uniform(-75, 75), *random.normal(0, 4, 8)][: random.integers(10)]:
            path = study.advanced(path, turn)
        mesh, _ = mesh_crack(part, path)
        corners = mesh.corners[mesh.corners[:, 0, 2] == 0]
        (ax, ay), (bx, by) = (corners[:, 2, :2] - corners[:, 0, :2]).T, (corners[:, 3, :2] - corners[:, 1, :2]).T
        assert np.abs(ax * by - ay * bx).sum() / 2 == pytest.approx(part.length * part.width)
