"""Forces, pressures and clamps on a cracked part in service."""

from dataclasses import replace

import numpy as np
import pytest
from cracks import solve, surface, surface_case, through, uniform
from support import small_weld

import weldsim
from weldsim.case.build.initial_load import trial_case
from weldsim.case.build.loading import loading_of
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.case.checks.service import service_warnings
from weldsim.core.errors import SolveError
from weldsim.fracture.loading import Loading
from weldsim.mesh.clipping import clipped_rules
from weldsim.mesh.geometry.part import Fixture, Part, Zone
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.process import Traction

NEAR = [[0, -100, 0], [100, -100, 10]]
FAR = [[0, 100, 0], [100, 100, 10]]
TOP = [[0, -100, 10], [100, 100, 10]]
PULL = {"box": FAR, "force": [0, 1e5, 0]}
WALL = {"wall": {"box": NEAR, "fix": "xyz"}}
PLATE = Part(100, 200, 10)
TOPIC = "Stress intensity"


def plate(fixtures=None, **load):
    return surface_case(load=load | {"ratio": 0}, clamps=fixtures or {})


def initial(case, folder):
    return weldsim.run(case, folder).summary["crack"]["initial"]


def warnings_of(case):
    return " ".join(input_warnings(weldsim.load_case(case)._definition))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (
            plate(loads=[PULL]),
            r"load.loads: are out of balance by a force of \[0, 1e\+05, 0\] N and a moment of \[0, 0, 0",
        ),
        (
            plate(loads=[{"box": FAR, "force": [0, 0, 10]}, {"box": NEAR, "force": [0, 0, -10]}]),
            r"a force of \[0, 0, 0\] N and a moment of \[2000, 0, 0\] N mm about \[50, 0, 5\] mm",
        ),
        (plate(loads=[{"box": [[10, 10, 10], [10.2, 10.3, 10]], "pressure": 100}]), r"force of \[0, 0, -6\] N"),
        (plate({"wall": {"box": NEAR, "fix": "xz"}}, loads=[PULL]), r"load.clamps: leave the part free .* \[0, 1e\+05"),
        (
            plate({"hinge": {"box": [[0, -100, 0], [100, -100, 0]], "fix": "xyz"}}, loads=[PULL]),
            "load.clamps: leave the part free",
        ),
        (plate(WALL, loads=[PULL | {"box": [[5, 90, 2], [95, 90, 8]]}]), r"loads\[0\].box: meets no surface.* y from"),
        (plate(WALL, loads=[{"group": "end", "pressure": 1}]), r'loads\[0\].group: the part has no group named "end"'),
        (plate({"wall": {"group": "end", "fix": "y"}}, stress=1), "clamps.wall.group: the part has no group"),
        (plate(WALL, loads=[{"box": FAR}]), "has no force and no pressure"),
        (plate(WALL, loads=[{"box": FAR, "pressure": 1e8}]), r"pressure: reaches 1e\+08 MPa"),
        (plate(WALL, stress=1, clamps=["wal"]), 'load.clamps: there is no clamp "wal"; choose from wall'),
        (plate(WALL, stress=1, clamps=[]), "clamps.wall: never holds"),
        (plate({"wall": WALL["wall"] | {"from_start": False}}, stress=1), "clamps.wall: never holds"),
        (plate({"wall": WALL["wall"] | {"stiffness": 1e4}}, stress=1), "stiffness: makes it a spring"),
        (plate({"wall": {"box": [[0, 120, 0], [100, 130, 10]], "fix": "y"}}, stress=1), "box: holds no node"),
        (plate(WALL | {"far": {"box": FAR, "fix": "y"}}, stress=1), "load: acts only where"),
        (plate(WALL, loads=[PULL | {"box": NEAR}]), "load: acts only where"),
        (plate(WALL, loads=[PULL], initial_K_eq=9), "initial_K_eq: sets the size of the load, and so does load.loads"),
        (
            plate(WALL, stress=1) | {"crack": surface_case()["crack"] | {"solution": "handbook"}},
            "clamps: need a mesh",
        ),
    ],
)
def test_a_service_load_that_cannot_be_solved_is_refused_with_its_cause(case, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(case)


def test_a_pressure_on_a_small_pad_balances_the_force_that_it_adds_up_to():
    pads = [
        {"box": [[11, 13, 10], [14, 20, 10]], "pressure": 10},
        {"box": [[11, 13, 0], [14, 20, 0]], "force": [0, 0, 210]},
    ]
    assert not warnings_of(plate(loads=pads))


def test_a_clamp_is_doubted_only_where_its_box_ends_within_a_face():
    edges = {
        "near": {"box": [[0, -100, 0], [100, -100, 0]], "fix": "xyz"},
        "far": {"box": [[0, 100, 0], [100, 100, 0]], "fix": "z"},
    }
    assert not warnings_of(plate(edges, loads=[{"box": TOP, "pressure": 1}]))
    assert not warnings_of(plate(WALL, loads=[PULL]))
    grip = {"grip": {"box": [[0, -100, 0], [100, -70, 10]], "fix": "xyz"}}
    gripped = plate(grip, loads=[PULL])
    assert "clamps.grip.box ends within a face" in warnings_of(gripped | {"crack": {"kind": "through", "a": 20}})
    assert not warnings_of(gripped | {"crack": {"kind": "surface", "at": [50, 0, 10], "a": 2, "c": 3}})


@pytest.mark.parametrize(("stress", "warned"), [(30, True), (43, False)])
def test_a_pipe_without_the_thrust_of_its_pressure_is_doubted(stress, warned):
    """Closed ends give 10 × 45² / (50² − 45²) = 42.6 MPa."""
    case = surface_case(
        geometry={"kind": "pipe", "diameter": 100, "thickness": 5, "length": 200},
        crack={"kind": "extended", "at": [0, 0, 45], "a": 1},
        load={"pressure": 10, "stress": stress, "ratio": 0},
    )
    assert ("would give 42.6 MPa" in " ".join(service_warnings(weldsim.load_case(case)._definition))) == warned


def test_the_trial_load_of_a_k_eq_is_held_by_the_service_clamps_and_not_by_those_of_the_weld():
    for named, held in ((None, 0), (["a"], 1)):
        load = {"initial_K_eq": 9, "ratio": 0} | ({"clamps": named} if named else {})
        case = weldsim.load_case(small_weld() | {"load": load})._definition
        assert len(loading_of(trial_case(case)).fixtures) == held


def test_a_box_takes_its_exact_area_from_a_facet_that_is_far_larger():
    mesh = SolidMesh.from_corners(np.vstack([np.zeros(3), 100 * np.eye(3)]), np.array([[0, 1, 2, 3]]))
    rules = clipped_rules(mesh.kind, mesh.corners, mesh.exposed_facets(), Zone((0, 3, 0), (0.1, 3.2, 0)), 1e-4)
    assert sum(100**2 * weights.sum() for _, _, (_, weights) in rules) == pytest.approx(0.02)


def test_the_solver_refuses_a_load_that_nothing_holds():
    part = Part(40, 160, 4)
    pull = Traction(Zone((0, 80, 0), (40, 80, 4)), (0, 160, 0), 0)
    with pytest.raises(SolveError, match="not in balance"):
        solve(part, through(part, 20), None, Loading(tractions=(pull,)), mesh_refinement=0.6)


def test_a_strip_that_is_clamped_at_one_end_and_pulled_at_the_other_has_the_handbook_k(compare):
    part = Part(40, 160, 4)
    pull = Traction(Zone((0, 80, 0), (40, 80, 4)), (0, 160, 0), 0)
    loading = Loading(tractions=(pull,), fixtures=(Fixture((0, -80, 0), (40, -80, 4), (0, 1, 2)),))
    found = solve(part, through(part, 20), None, loading, poisson=0, mesh_refinement=0.8).usual.mean[0]
    what = "An edge crack in a strip that is clamped at one end"
    compare(TOPIC, what, "2.827 σ √(πa) at a/W = 0.5", found, 2.827 * np.sqrt(20 * np.pi), rel=0.01, unit="MPa√mm")


@pytest.mark.verify
@pytest.mark.parametrize(
    "crack", [{"kind": "through", "a": 30}, {"kind": "surface", "at": [50, 0, 10], "a": 3, "c": 4}]
)
def test_forces_and_pressures_on_boxes_give_the_k_of_the_same_end_stress(tmp_path, crack):
    loads = [PULL, {"box": NEAR, "pressure": -100}]
    placed = initial(plate(loads=loads) | {"crack": crack}, tmp_path / "placed")
    nominal = initial(plate(stress=100) | {"crack": crack}, tmp_path / "nominal")
    assert placed["K_I"] == pytest.approx(nominal["K_I"], rel=1e-3)


@pytest.mark.verify
@pytest.mark.parametrize("a", [0.3, 3])
def test_a_cantilever_under_an_end_force_has_the_k_of_beam_theorys_bending_stress(compare, tmp_path, a):
    """At half its length, 1000 N gives 6 × 1000 × 100 / (100 × 10²) = 60 MPa. With ν = 0, the plate is a beam."""
    changes = {
        "crack": {"kind": "surface", "at": [50, 0, 10], "a": a, "c": 1.5 * a},
        "material": {"youngs_modulus": 210e3, "poisson_ratio": 0},
    }
    clamped = initial(plate(WALL, loads=[{"box": FAR, "force": [0, 0, -1000]}]) | changes, tmp_path / "clamped")
    bent = initial(plate(bending=60) | changes, tmp_path / "bent")
    what = "A surface crack in a cantilever, 0.3 and 3 mm deep"
    compare(TOPIC, what, "Itself under beam theory's stress", clamped["K_I"], bent["K_I"], rel=0.01, unit="MPa√m")


@pytest.mark.verify
@pytest.mark.parametrize("a", [0.3, 3])
def test_a_fluid_that_presses_on_all_of_a_part_and_enters_its_crack_gives_no_k(compare, a):
    crack = surface(PLATE, a, 1.5 * a)
    fluid = Loading(tractions=(Traction(Zone((0, -100, 0), (100, 100, 10)), (0, 0, 0), 1),))
    solution = solve(PLATE, crack, uniform([0, 1, 0, 0, 0, 0]), fluid)
    assert solution.in_submodel == (a < 1)
    within = {"rel": 0.015, "scale": solution.residual.mean[0], "of": "K of the faces' pressure", "unit": "MPa√mm"}
    what = "A surface crack under a fluid's pressure all round, whole and as a submodel"
    compare(TOPIC, what, "A hydrostatic stress has no K", solution.usual.along[:, 0], **within)


@pytest.mark.verify
def test_a_tiny_crack_beside_a_clamp_is_solved_in_the_whole_part():
    crack = replace(surface(PLATE, 0.3, 0.4), centre=np.array([50.0, -97, 10]))
    loading = Loading(stress=1, fixtures=(Fixture(*map(tuple, NEAR), (0, 1, 2)),))
    assert not solve(PLATE, crack, None, loading, mesh_refinement=0.6).in_submodel


@pytest.mark.verify
def test_a_k_eq_sets_the_stress_on_a_plate_that_is_held_at_both_ends(tmp_path):
    guides = {name: {"box": box, "fix": "xz"} for name, box in (("near", NEAR), ("far", FAR))}
    guides["near"]["fix"] = "xyz"
    case = plate(guides, initial_K_eq=9) | {"crack": {"kind": "through", "a": 50}}
    assert initial(case, tmp_path)["K_eq"] == pytest.approx(9, rel=1e-3)
