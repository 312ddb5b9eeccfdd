import numpy as np
import pytest
from cracks import MODULUS, X, Y, Z, solve, surface, surface_case, uniform
from scipy.special import ellipe
from support import CASES

import weldsim
from weldsim.fracture.ellipse import LEAST_LIGAMENT, Ellipse
from weldsim.fracture.handbook.newman_raju import surface_crack
from weldsim.fracture.study import Loading
from weldsim.mesh.geometry.lap import LapJoint
from weldsim.mesh.geometry.part import Part

BLOCK = Part(100, 100, 100)
MIDDLE = np.array([50.0, 0, 50])


def test_an_inclined_penny_has_its_exact_k_in_each_mode_along_the_front(compare):
    crack = Ellipse(MIDDLE, X, (Y - Z) / 2**0.5, 2, 2, 4)
    solution, t, opening = solve(BLOCK, crack, uniform([0, 1, 0, 0, 0, 0])), crack.stations, np.sqrt(2 / np.pi)
    exact = opening * np.column_stack([t**0, 2 / 1.7 * np.sin(t), 1.4 / 1.7 * np.cos(t)])
    exact *= np.sign((exact * solution.usual.along).sum(axis=0))
    assert solution.in_submodel
    for found in (solution.usual, solution.residual):
        for mode, ours, theirs in zip(("I", "II", "III"), found.along.T, exact.T, strict=True):
            within = {"rel": 0.02, "scale": np.abs(theirs).max(), "of": "the largest", "unit": "MPa√mm"}
            what = f"K_{mode} along an inclined penny"
            compare("Stress intensity", what, "The closed form of code_aster's SSLV154", ours, theirs, **within)
        assert (np.abs(found.check - exact).max(axis=0) < 0.06 * np.abs(exact).max(axis=0)).all()
    release = (exact**2) @ [0.91, 0.91, 1.3] / MODULUS
    assert solution.usual.g_along == pytest.approx(release, rel=0.03)


@pytest.mark.verify
@pytest.mark.parametrize("c", [pytest.param(2, marks=pytest.mark.verify), 5])
def test_a_buried_ellipse_has_irwins_k(compare, c):
    crack = Ellipse(MIDDLE, X, -Z, 2, c, 4)
    exact = np.sqrt(2 * np.pi * crack.speed(crack.stations) / c) / ellipe(1 - (2 / c) ** 2)
    found = solve(BLOCK, crack, local=False).usual.along[:, 0]
    compare(
        "Stress intensity", "A buried circle and ellipse", "Irwin's closed form", found, exact, rel=0.02, unit="MPa√mm"
    )


def test_a_surface_crack_in_bending_has_newman_and_rajus_k_from_the_ends_and_from_its_faces(compare):
    part = Part(100, 200, 10)
    crack = surface(part, 3, 5)
    solution = solve(part, crack, lambda at: np.outer(at[:, 2] / 5 - 1, [0, 1, 0, 0, 0, 0]), Loading(bending=1))
    pair = solution.usual.along[2:-2, 0], surface_crack(3, 5, 10, 100, crack.stations)[1][2:-2]
    compare(
        "Stress intensity", "A surface crack in bending", "Newman and Raju's equation", *pair, rel=0.04, unit="MPa√mm"
    )
    assert solution.residual.along == pytest.approx(solution.usual.along, abs=0.01 * solution.usual.mean[0])


@pytest.mark.verify
def test_a_local_model_of_a_toe_crack_gives_the_whole_joints_k(compare):
    joint = LapJoint(20, 50, 8, 15, 5, 0.5)
    crack = Ellipse(np.array([17.0, 0, 8]), X, -Z, 0.3, 0.5, 2)
    local, whole = (solve(joint, crack, mesh_refinement=0.7, local=each) for each in (True, False))
    assert (local.in_submodel, whole.in_submodel) == (True, False)
    what, within = (
        "A submodel of a toe crack",
        {"rel": 0.01, "scale": whole.usual.mean[0], "of": "K_I", "unit": "MPa√mm"},
    )
    compare("Stress intensity", what, "Itself in the whole joint", local.usual.mean, whole.usual.mean, **within)


def test_a_crack_far_from_a_lap_joints_toe_feels_the_tension_and_the_couple_of_the_offset(tmp_path):
    changes = {"crack.at": [15, 30, 9.52], "crack.a": 0.3, "crack.c": 0.6, "mesh.refinement": 0.7}
    case = weldsim.load_case(CASES / "lap_joint.toml", changes).to_dict()
    del case["growth"]
    found = weldsim.run(case, tmp_path).summary["crack"]["initial"]
    bending = 6 * (100 - 30 - 4 * 2**0.5 - 30) / 170  # the distance from the pin, over that between the pins
    tension, bent = surface_crack(0.3, 0.6, 9.52, 30, np.pi / 2)
    assert found["F_I"] == pytest.approx((tension + bending * bent) / np.sqrt(0.3 * np.pi), rel=0.03)


@pytest.mark.verify
def test_the_same_crack_has_the_same_k_on_any_face_and_by_either_method(tmp_path):
    bar = {"geometry": {"kind": "plate", "size": [30, 120, 30]}, "mesh": {}}
    found = [
        weldsim.run(surface_case(crack={"kind": "surface", "a": 3, "c": 4} | crack, **bar), tmp_path / str(len(crack)))
        for crack in ({"at": [15, 0, 0]}, {"at": [30, 5, 15], "method": "correlation"})
    ]
    first, second = (each.array("crack/front/K_I")[0, 2:-2] for each in found)
    assert found[1].array("crack/check/K_I")[0, 2:-2] == pytest.approx(first, rel=0.025)
    assert second == pytest.approx(first, rel=0.07)


def test_a_quarter_circle_at_a_corner_has_the_handbook_k(tmp_path):
    crack = {"kind": "surface", "at": [100, 0, 10], "a": 0.5, "c": 0.5}
    along = weldsim.run(surface_case(crack=crack), tmp_path).array("crack/front/K_I")[0]
    assert along == pytest.approx(along[::-1], rel=0.03)
    assert along[4:6].mean() == pytest.approx(1.06 * 200 * np.sqrt(0.5e-3 / np.pi), rel=0.03)  # Newman and Raju


def test_bending_that_presses_a_crack_shut_is_reported_as_overlap(tmp_path):
    summary = weldsim.run(surface_case(load={"bending": -100, "ratio": -0.5}), tmp_path).summary
    overlap = summary["crack"]["initial"]["overlap_mm"]
    assert 0.5 < overlap["peak"] / (4 * 100 * 3 / 210e3) < 1.2  # the opening of a buried strip of that half-height
    assert overlap["trough"] == 0
    assert any("faces touch at peak load, over as much as 100%" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crack.at": [50, 0, 9]}, "crack.at: is under the surface"),
        ({"crack.at": [50, 0, 11]}, "crack.at: .* not on the part"),
        ({"crack.at": [3, 0, 10]}, "crack: .* crosses it"),
        ({"crack.a": 10}, "crack: .* crosses it"),
        ({"crack.kind": "embedded"}, "crack: .* crosses it"),
        ({"geometry.holes": [{"centre": [52, 0], "diameter": 2}]}, "crack: .* crosses it"),
        ({"crack.a": 0.1}, "crack.a: makes a/c"),
        ({"crack.a": 3e-3, "crack.c": 4e-3}, "crack.a: .* too small"),
        ({"crack.tilt": 80}, "crack.tilt"),
        ({"load.force": 100}, "load.force: does not apply"),
    ],
)
def test_a_crack_that_cannot_be_there_is_refused(changes, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(surface_case(), changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crack.rotation": 20}, "mouth under the surface"),
        ({"crack": {"kind": "embedded", "at": [15, -20, 9], "a": 1, "c": 1}}, "crosses it"),
        ({"crack": {"kind": "through", "a": 1}}, "a lap takes only with its place"),
        ({"geometry.throat": 8}, "geometry: has a leg"),
        ({"geometry.convexity": 3}, "geometry: has a convexity"),
        ({"steps": [{"kind": "cool"}]}, "environment: is missing"),
    ],
)
def test_a_lap_joint_that_cannot_be_solved_is_refused(changes, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(CASES / "lap_joint.toml", changes)


def random_crack(random):
    """In a plate or at a lap joint's toe, of any size, shape and attitude that fits. Also the part's volume."""
    while True:
        thickness, turn, tilt = random.uniform(2, 30), *np.radians(random.uniform(-60, 60, 2))
        if at_toe := random.random() < 0.3:
            width, overlap, leg = thickness * random.uniform([2, 1, 0.4], [6, 4, 1])
            part, turn = LapJoint(width, 10 * thickness, thickness, overlap, leg), 0
            volume = width * (20 * thickness**2 + leg**2)
        else:
            part = Part(*thickness * random.uniform(2, 30, 2), thickness)
            volume = part.length * part.width * thickness
        a, quarters = thickness * 10 ** random.uniform(-2.3, -0.05), 2 if at_toe else random.choice([2, 2, 4])
        centre = np.array([part.bounds[1, 0] * random.uniform(), 0, thickness * random.uniform() ** (quarters == 4)])
        along = np.cos(turn) * X + np.sin(turn) * Y
        down = np.sin(tilt) * np.cross(along, -Z) - np.cos(tilt) * Z
        crack = Ellipse(centre, along, down, a, a * 10 ** random.uniform(-0.4, 0.8), quarters)
        if crack.ligaments(part).min() > LEAST_LIGAMENT * min(crack.a, crack.c):
            return part, crack, volume


@pytest.mark.verify
@pytest.mark.parametrize("count", [5, pytest.param(200, marks=pytest.mark.verify)])
def test_random_elliptical_cracks_mesh_with_the_right_volume_and_crack_area(count):
    random = np.random.default_rng(count)
    for _ in range(count):
        part, crack, volume = random_crack(random)
        box = crack.submodel(part)
        cracked, _ = crack.mesh(part, 1, box)
        mesh = cracked.mesh
        first, second, third = mesh.corners[:, mesh.kind.sides][cracked.faces == 1].transpose(1, 0, 2)
        area = np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2
        assert area == pytest.approx(crack.quarters / 4 * np.pi * crack.a * crack.c, rel=3e-3)
        assert box is not None or mesh.volumes(4).sum() == pytest.approx(volume, rel=1e-6)
