"""Cracks with free fronts in any part: their place, their K, and their growth. K is compared in MPa√m."""

from dataclasses import replace

import numpy as np
import pytest
from interrupted import in_stints, misses
from joint_cracks import BORE, OUTSIDE, PIPE, STEEL, TEE, TOE
from random_cracks import PARIS, control_of, study_of
from scipy.spatial.transform import Rotation
from support import launch, undocumented_keys, write_case

import weldsim
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI
from weldsim.fatigue.driving import Peak
from weldsim.fracture.analysis import CrackSolver
from weldsim.fracture.ellipse import Ellipse
from weldsim.fracture.free.crack import FreeCrack
from weldsim.fracture.free.region import Region
from weldsim.fracture.transfer import Profile
from weldsim.mesh.gmsh_session import gmsh_session
from weldsim.mesh.solids.swept import SweptSolid

TOPIC = "Free fronts"
ROOT_METRE = 1000**0.5
PLATE = {"kind": "plate", "size": [100, 200, 10]}
TENSION = {"stress": 100, "ratio": 0}
COARSE = {"refinement": 0.45}


def cracked(geometry, kind, at, a, c=None, load=TENSION, crack=None, **sections):
    keys = {"kind": kind, "at": at, "a": a} | ({"c": c, "shape": "free"} if c else {}) | (crack or {})
    return {"format": 1, "geometry": geometry, "material": STEEL, "crack": keys, "load": load} | sections


def growth(until_a, **keys):
    return {"law": PARIS, "until_a": until_a} | keys


def first(case):
    study = study_of(case)
    return CrackSolver(MPI.COMM_WORLD, study, None).solve(study.start)


def askew_plate(path, size, element, hexahedra=False):
    """Mesh a block that lies askew, with its ends along y as groups. Return its geometry and how it is placed."""
    turn = Rotation.random(rng=1)
    with gmsh_session({"Mesh.MeshSizeMax": element, "Mesh.MeshSizeMin": element}) as gmsh:
        occ = gmsh.model.occ
        box = occ.addBox(0, -size[1] / 2, 0, *size)
        occ.rotate([(3, box)], 0, 0, 0, *turn.as_rotvec(), turn.magnitude())
        occ.synchronize()
        for dimension, tags, name in ((3, [box], "block"), (2, [3], "first"), (2, [4], "second")):
            gmsh.model.addPhysicalGroup(dimension, tags, name=name)
        if hexahedra:
            gmsh.model.mesh.setTransfiniteAutomatic()
        gmsh.model.mesh.generate(3)
        gmsh.write(str(path))
    return {"kind": "mesh", "file": str(path)}, lambda point: turn.apply(np.array(point, float)).tolist()


ON_ENDS = {"ratio": 0, "loads": [{"group": name, "pressure": -100} for name in ("first", "second")]}


# The place of a crack


@pytest.mark.parametrize("clock", [0, 100, 215])
@pytest.mark.parametrize(("radius", "inward"), [(100, 1), (110, -1)])
def test_a_circumferential_crack_has_its_depth_and_length_along_the_wall_of_a_pipe(clock, radius, inward):
    radial = np.array([np.sin(np.radians(clock)), 0, np.cos(np.radians(clock))])
    points = study_of(cracked(PIPE, "surface", (radius * radial).tolist(), 3, 40)).start.points
    radii = np.hypot(points[:, 0], points[:, 2])
    along = radius * np.arccos((points @ radial / radii).clip(-1, 1))
    assert np.hypot(along / 40, inward * (radii - radius) / 3) == pytest.approx(1, abs=0.01)
    assert radii[[0, -1]] == pytest.approx(radius, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "at", "c", "form", "fronts"),
    [
        ("surface", TOE, 4, "surface", 1),
        ("surface", [0, 12.5, 20], 4, "corner", 1),
        ("corner", [160, 50, 0], 4, "corner", 1),
        ("surface", [80, 5, 60], 3, "surface", 1),
        ("embedded", [80, 12.5, 10], 4, "embedded", 1),
        ("through", [80, 40, 20], None, "through", 2),
        ("through", [0, 40, 20], None, "through", 1),
    ],
)
def test_a_crack_is_what_its_place_makes_it(kind, at, c, form, fronts):
    crack = study_of(cracked(TEE, kind, at, 2, c)).start
    assert (crack.form, len(crack.sheet.fronts)) == (form, fronts)


@pytest.mark.parametrize(
    ("geometry", "kind", "at", "a", "keys", "message"),
    [
        (TEE, "surface", [80, 12.5, 23], 2, {}, "crack.at: is 2.12 mm off the part; .* the nearest, .80, 11, 21.5."),
        (TEE, "surface", [80, 40, 15], 2, {}, "crack.at: is 5 mm under the surface"),
        (TEE, "surface", TOE, 19.9, {}, "crack: comes too near a surface, or crosses it, at .80, 12.5, 0.1"),
        (TEE, "surface", [2, 40, 20], 2, {}, "crack: comes too near a surface"),
        (TEE, "corner", TOE, 2, {}, "crack.at: is not on an edge"),
        (TEE, "embedded", [80, 40, 19], 2, {}, "crack: comes too near a surface"),
        (TEE, "embedded", [80, 40, 30], 2, {}, "crack.at: .* not in the metal"),
        (TEE | {"penetration": "none"}, "surface", [80, 0, 20], 2, {}, "crack.at: is on an unfused face"),
        (TEE, "surface", TOE, 2, {"normal": [0, 0.1, 1]}, "crack.normal: lays the crack within 15°"),
        (TEE, "surface", TOE, 2, {"normal": [0, 1, 0], "tilt": 5}, "crack.normal: says the same"),
        (TEE, "surface", TOE, 2, {"shape": "elliptical"}, "crack.shape: .* a tee needs a free front"),
        (TEE, "through", [150, 40, 20], 12, {}, "crack: comes too near a surface"),
    ],
)
def test_a_crack_that_does_not_fit_is_refused(geometry, kind, at, a, keys, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(cracked(geometry, kind, at, a, None if kind == "through" else 2 * a, crack=keys))


@pytest.mark.verify
def test_check_draws_the_crack_that_it_refuses(tmp_path):
    done = launch("check", write_case(tmp_path / "deep.toml", cracked(TEE, "surface", TOE, 22, 30)))
    assert done.returncode == 2
    assert "deep.preview.html" in done.stdout
    page = (tmp_path / "deep.preview.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/svg+xml') == 2  # the sections in its plane and across it
    assert '"faults": ["crack: comes too near a surface' in page


def test_an_assessment_is_refused_where_there_is_no_reference_stress():
    load = {"ratio": 0, "loads": [{"box": [[0, y, 0], [160, y, 20]], "pressure": -100} for y in (-150, 150)]}
    with pytest.raises(weldsim.CaseError, match="assessment: needs a reference stress"):
        weldsim.load_case(cracked(TEE, "surface", TOE, 2, 4, load, assessment={"toughness": 100}))


# Its growth under a K that is given


class Uniform:
    def __init__(self, crack):
        self.crack = crack
        self.turns = np.zeros(len(crack.points))

    def peak(self, angle=None, turned=False):
        k = np.full(len(self.turns), 300.0)
        return Peak(k, 0 * k, 0 * k)


def grown_evenly(case):
    study = study_of(case)
    history = [Uniform(study.start)]
    while history[-1].crack.a < study.conditions.end and not history[-1].crack.reaches_edge(control_of(study)):
        history.append(Uniform(history[-1].crack.advanced(history, control_of(study))))
    return [each.crack for each in history]


def test_under_one_k_a_semicircle_stays_one_and_lands_on_its_final_depth():
    last = grown_evenly(cracked(PLATE, "surface", [50, 0, 10], 1, 1, growth=growth(6)))[-1]
    assert last.sizes == pytest.approx({"a": 6, "c": 6}, rel=5e-3)
    assert last.progress == pytest.approx(5, rel=5e-3)
    assert np.linalg.norm(last.points - [50, 0, 10], axis=1) == pytest.approx(6, rel=5e-3)


@pytest.mark.parametrize(
    ("kind", "at", "forms"),
    [
        ("surface", [50, 0, 10], ["surface", "through"]),
        ("surface", [5, 0, 10], ["surface", "corner", "through"]),
        ("embedded", [50, 0, 6.5], ["embedded", "surface", "through"]),
    ],
)
def test_a_crack_goes_on_as_what_it_becomes_only_where_the_case_asks(kind, at, forms):
    shapes = grown_evenly(cracked(PLATE, kind, at, 2, 2, growth=growth(20, breakthrough=True)))
    assert list(dict.fromkeys(each.form for each in shapes)) == forms
    assert shapes[-1].a == 20
    assert all(np.diff([each.sizes[name] for each in shapes]).min() >= 0 for name in ("a", "c", "c_back"))
    assert {each.form for each in grown_evenly(cracked(PLATE, kind, at, 2, 2, growth=growth(20)))} == {forms[0]}


@pytest.mark.verify
def test_a_shorter_step_is_tried_where_a_mesh_fails_and_the_life_so_far_is_kept_if_all_do(monkeypatch):
    tried = []
    mesh = FreeCrack.mesh

    def failing(crack, *arguments):
        tried.append(crack.a)
        if len(tried) not in (1, 3):
            raise SolveError("no mesh")
        return mesh(crack, *arguments)

    monkeypatch.setattr(FreeCrack, "mesh", failing)
    results = weldsim.solve(cracked(PLATE, "surface", [50, 0, 10], 4, 5, growth=growth(7), mesh=COARSE))
    summary = results.summary
    assert tried[0] < tried[2] < tried[1]
    assert results.array("crack/a").tolist() == [tried[0], tried[2]]
    assert summary["life"]["cycles"] > 0
    assert any("ends early" in each and "no mesh" in each for each in summary["warnings"])
    assert not undocumented_keys(summary)


# Its K


@pytest.mark.verify
def test_an_axial_crack_in_a_pipe_under_pressure_has_the_k_of_api_579(compare):
    case = cracked(PIPE | {"length": 400}, "surface", BORE, 4, 8, {"pressure": 10, "ratio": 0}, {"rotation": 90})
    k = first(case).usual.along[:, 0] / ROOT_METRE
    what = "An axial crack in the bore, under pressure on the bore and on its faces: the deepest point"
    compare(TOPIC, what, "API 579's G0 and G1 on Lamé's stress", k[10], 11.92, rel=0.04, unit="MPa√m")


@pytest.mark.verify
def test_a_stress_on_the_faces_gives_the_k_of_that_stress_on_the_ends(compare):
    study = study_of(cracked(PLATE, "surface", [50, 0, 10], 4, 6, crack={"tilt": 20}))
    uniform = Profile(np.array([-1.0, 101]), np.array([100.0, 100]))
    solution = CrackSolver(MPI.COMM_WORLD, study, uniform).solve(study.start)
    found, expected = (each.along[:, 0] for each in (solution.residual, solution.usual))
    compare(TOPIC, "K_res of a uniform stress", "K under that stress", found, expected, rel=0.015, unit="MPa√mm")


@pytest.mark.verify
def test_a_crack_in_an_imported_mesh_that_lies_askew_has_newman_and_rajus_k(compare, tmp_path):
    geometry, placed = askew_plate(tmp_path / "plate.msh", (100, 200, 10), 12)
    case = cracked(geometry, "surface", placed([50, 0, 10]), 4, 8, ON_ENDS, {"normal": placed([0, 1, 0])})
    k = weldsim.solve(case).summary["crack"]["initial"]["K_I_deepest"]
    compare(TOPIC, "A surface crack in an imported mesh", "Newman and Raju", k, 11.11, rel=0.04, unit="MPa√m")


@pytest.mark.verify
@pytest.mark.parametrize(("a", "c", "widened"), [(0.5, 0.8, False), (2, 2.5, True)])
def test_a_submodel_is_widened_until_it_gives_the_k_of_the_whole_part(compare, tmp_path, monkeypatch, a, c, widened):
    geometry, placed = askew_plate(tmp_path / "plate.msh", (240, 240, 3), 2, hexahedra=True)
    case = cracked(geometry, "surface", placed([120, 0, 3]), a, c, ON_ENDS, {"normal": placed([0.2, 1, 0])})
    regions = []
    widen = Region.widened
    monkeypatch.setattr(Region, "widened", lambda region: regions.append(region) or widen(region))
    local = first(case)
    whole = first(case | {"crack": case["crack"] | {"submodel": False}})
    assert local.in_submodel
    assert local.dofs < whole.dofs / 2
    assert bool(regions) == widened
    what = "K_I along a crack in a submodel of an imported mesh"
    compare(TOPIC, what, "The whole part", local.usual.along[:, 0], whole.usual.along[:, 0], rel=0.01, unit="MPa√mm")


@pytest.mark.verify
def test_an_inclined_penny_has_kassir_and_sihs_k_in_each_mode(compare):
    tilt = np.radians(35)
    normal = np.array([0, np.cos(tilt), np.sin(tilt)])
    block = {"kind": "plate", "size": [60, 100, 60]}
    solution = first(cracked(block, "embedded", [30, 0, 30], 2, 2, crack={"normal": normal.tolist()}))
    outward = (solution.points - [30, 0, 30]) / 2
    traction = 100 * normal[1] * np.array([0, 1, 0])
    shear = traction - (traction @ normal) * normal
    unit = 2 * np.sqrt(2 / np.pi)
    exact = [
        traction @ normal + 0 * outward[:, 0],
        2 / 1.7 * outward @ shear,
        1.4 / 1.7 * np.cross(outward, normal) @ shear,
    ]
    what = "K_I, K_II and K_III all round an inclined penny"
    scale = {"scale": 100 * unit, "of": "K_I square to the load"}
    compare(
        TOPIC, what, "Kassir and Sih's closed form", solution.usual.along.T, unit * np.array(exact), rel=0.02, **scale
    )


@pytest.mark.verify
def test_a_toe_crack_has_the_k_of_a_mesh_by_gmsh_and_less_than_bowness_and_lees(compare, monkeypatch):
    study = study_of(cracked(TEE, "surface", TOE, 2, 4))
    k = CrackSolver(MPI.COMM_WORLD, study, None).solve(study.start).usual.along[[0, 10], 0] / ROOT_METRE
    toes = np.array([[12.5, 20, 3], [-12.5, 20, 4.0]])
    monkeypatch.setattr(SweptSolid, "creases", toes, raising=False)
    ellipse = Ellipse(np.array(TOE, float), np.array([1.0, 0, 0]), np.array([0, 0, -1.0]), 2, 4, 2)
    other = CrackSolver(MPI.COMM_WORLD, replace(study, local=False, mesh_refinement=1.5), None).solve(ellipse)
    what = "A crack at the toe of a T, a/t = 0.1 and a/c = 0.5"
    expected = other.usual.along[[0, 9], 0] / ROOT_METRE
    compare(TOPIC, f"{what}: surface and deepest", "A finer mesh by gmsh", k, expected, rel=0.02, unit="MPa√m")
    why = "The fit's M_k of 1.07 is that of a joint that cannot bend. A free T has 1.00"
    against = "Newman and Raju times Bowness and Lee's M_k"
    compare(TOPIC, f"{what}: deepest", against, k[1], 7.68, rel=0.07, unit="MPa√m", known_miss=why, bound=0.1)


@pytest.mark.verify
def test_a_toe_crack_in_a_joint_that_cannot_bend_has_bowness_and_lees_k(compare):
    k = first(cracked(TEE | {"kind": "cruciform"}, "surface", TOE, 2, 4)).usual.along[10, 0] / ROOT_METRE
    what = "The same crack in a cruciform: deepest"
    compare(TOPIC, what, "Newman and Raju times Bowness and Lee's M_k", k, 7.68, rel=0.04, unit="MPa√m")


@pytest.mark.verify
def test_a_crack_through_the_wall_of_a_pipe_has_zahoors_k(compare):
    """Zahoor, Ductile Fracture Handbook (1989), for tension and a mean radius of 5 to 10 walls. It is recalled."""
    pipe = {"kind": "pipe", "diameter": 170, "thickness": 10, "length": 1000}
    share = 0.125  # the half-angle over π
    solution = first(cracked(pipe, "through", [0, 0, 85], share * np.pi * 85))
    factor = 1 + (0.125 * 8 - 0.25) ** 0.25 * (5.3303 * share**1.5 + 18.773 * share**4.24)
    expected = 100 * np.sqrt(np.pi * share * np.pi * 80) * factor
    k = np.sqrt(solution.usual.mean_g * 210e3)
    compare(
        TOPIC, "A circumferential crack through a pipe: √(EG)", "Zahoor's fit to shell theory", k, expected, rel=0.05
    )


@pytest.mark.verify
def test_a_clamps_box_holds_a_cantilever_as_far_as_it_reaches(compare):
    """Two clamps that end between the nodes of a coarse mesh leave a span whose moment follows from its length."""
    span = 143
    ends = {"held": {"box": [[0, -100, 0], [100, -span / 2, 10]], "fix": "xyz"}}
    ends["guided"] = {"box": [[0, span / 2, 0], [100, 100, 10]], "fix": "y"}
    load = {"ratio": 0, "loads": [{"box": [[0, 100, 0], [100, 100, 10]], "force": [0, 0, -2000]}]}
    found = first(cracked(PLATE, "surface", [50, -40, 10], 1, 1, load, clamps=ends)).usual.along[10, 0]
    bending = 6 * 2000 * 40 / (100 * 10**2)
    expected = first(cracked(PLATE, "surface", [50, -40, 10], 1, 1, {"ratio": 0, "bending": bending})).usual.along[
        10, 0
    ]
    compare(
        TOPIC, "A crack in a beam between two clamps", "The same under the beam's moment", found, expected, rel=0.06
    )


# Its growth by its own K


@pytest.mark.verify
def test_a_free_front_in_a_plate_has_the_life_of_an_ellipse_whatever_the_step(compare):
    case = cracked(PLATE, "surface", [50, 0, 10], 1, 3, growth=growth(8))
    free, finer, ellipse = (
        weldsim.solve(weldsim.load_case(case, changes)).summary["life"]["cycles"]
        for changes in ({}, {"time.refinement": 2, "mesh.refinement": 1.3}, {"crack.shape": "elliptical"})
    )
    what = "The life of a surface crack in a plate, from 1 to 8 mm"
    compare(TOPIC, what, "The same in half the steps, on a finer mesh", free, finer, rel=0.02, unit="cycles")
    why = "An ellipse grows in length by the K at its very ends, which is the highest near them, and so grows longer"
    compare(
        TOPIC, what, "The crack kept elliptical", free, ellipse, rel=0.04, unit="cycles", known_miss=why, bound=0.08
    )


@pytest.mark.verify
def test_a_penny_stays_round_and_has_the_life_of_its_closed_form(compare):
    block = {"kind": "plate", "size": [100, 160, 100]}
    results = weldsim.solve(cracked(block, "embedded", [50, 0, 50], 1, 1, growth=growth(3)))
    assert np.linalg.norm(results.array("crack/front/points")[-1] - [50, 0, 50], axis=1) == pytest.approx(3, rel=0.01)
    exact = 2 * (1 - 3**-0.5) / (PARIS["C"] * (200 / np.sqrt(np.pi)) ** 3)
    cycles = results.summary["life"]["cycles"]
    compare(
        TOPIC,
        "The life of a penny, from 1 to 3 mm",
        "The integral of Sneddon's K",
        cycles,
        exact,
        rel=0.03,
        unit="cycles",
    )


@pytest.mark.verify
@pytest.mark.parametrize("attitude", [{"tilt": 45}, {"rotation": 30}])
def test_an_inclined_surface_crack_turns_until_it_is_in_mode_i(compare, attitude):
    results = weldsim.solve(cracked(PLATE, "surface", [50, 0, 10], 1.5, 2, crack=attitude, growth=growth(7)))
    shares = np.abs(results.array("crack/front/K_II")) / results.array("crack/front/K_I")
    assert shares[0].max() > 0.4
    what = "The largest K_II / K_I on the front of an inclined surface crack, grown from 1.5 to 7 mm"
    compare(TOPIC, what, "Pure mode I", shares[-1].max(), abs=0.05)


@pytest.mark.verify
def test_a_surface_crack_breaks_through_a_plate_and_tends_to_a_centre_crack(compare):
    plate = {"kind": "plate", "size": [200, 500, 10]}
    results = weldsim.solve(cracked(plate, "surface", [100, 0, 10], 5, 8, growth=growth(45, breakthrough=True)))
    final = results.summary["crack"]["final"]
    assert final["form"] == "through"
    assert final["c_back_mm"] == pytest.approx(final["c_mm"], rel=0.03)
    before = results.array("life/actual/cycles") <= results.summary["life"]["cycles_to_breakthrough"]
    assert 9 < results.array("life/actual/a")[before].max() < 10
    expected = 100 * np.sqrt(np.pi * 45 / np.cos(np.pi * 45 / 200)) / ROOT_METRE
    k = np.sqrt(final["G"] * 210e3) / ROOT_METRE
    what = "A surface crack that has broken through a plate and grown to 4.5 walls: √(EG)"
    compare(TOPIC, what, "Feddersen's centre crack", k, expected, rel=0.02, unit="MPa√m")


def short_growth():
    crack = {"normal": [0.2, 1, 0.3]}
    return cracked(PIPE, "surface", OUTSIDE, 3, 4, {"pressure": 8} | TENSION, crack, growth=growth(4.2), mesh=COARSE)


@pytest.mark.verify
def test_two_ranks_grow_the_crack_that_one_does(compare, tmp_path):
    done = launch("run", write_case(tmp_path / "case.toml", short_growth()), "-o", tmp_path / "out", ranks=2)
    assert done.returncode == 0, done.stderr
    lives = [
        each.summary["life"]["cycles"]
        for each in (weldsim.open_results(tmp_path / "out"), weldsim.solve(short_growth()))
    ]
    compare("Ranks", "The life of a free crack in a pipe, on two ranks", "One rank", *lives, rel=0.005, unit="cycles")


@pytest.mark.verify
def test_a_run_that_is_stopped_between_shapes_goes_on_to_the_same_life(tmp_path):
    resumed = in_stints(short_growth(), tmp_path, 2)[0]
    assert max(misses(resumed, weldsim.solve(short_growth())).values()) < 1e-9
