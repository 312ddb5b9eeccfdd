"""The weld's element: its integration rule, its pressure, its temperatures, and the stress that is read from it."""

from itertools import product

import numpy as np
import pytest
from joints import ELASTIC, PLAIN, blocks, case_of, weld
from support import CASES, STEEL, box_mesh, domain_of, skewed_mesh

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.core.arrays import as_matrix
from weldsim.fem.mixed import MixedSolidOperator
from weldsim.mechanics.free_faces import at_reentrant_corners, free_face_traction
from weldsim.mesh.hexahedra import HEX27, HEXAHEDRON, irons_rule
from weldsim.mesh.tetrahedra import TET10, TETRAHEDRON
from weldsim.welding.thermal.interpolation import BoundedInterpolation

KINDS = {"hexahedra": (HEXAHEDRON, HEX27, irons_rule()[0]), "tetrahedra": (TETRAHEDRON, TET10, TETRAHEDRON.rule(2)[0])}


def test_irons_rule_integrates_every_polynomial_of_degree_five():
    points, weights = irons_rule()
    for powers in product(range(6), repeat=3):
        if sum(powers) <= 5:
            assert weights @ (points**powers).prod(axis=1) == pytest.approx(1 / np.add(powers, 1).prod())


@pytest.mark.parametrize("seed", range(3))
def test_a_linear_stress_is_recovered_exactly_from_under_any_higher_swing_of_pressure(seed):
    random, solid = np.random.default_rng(seed), MixedSolidOperator(domain_of(skewed_mesh(seed)))
    mean, slopes = random.normal(size=6), random.normal(size=(3, 6))
    at = solid.domain.positions(solid.reference)
    swing = 100 * random.normal(size=(*at.shape[:2], 1)) * np.array([1, 1, 1, 0, 0, 0])
    stress = solid.projected(mean + at @ slopes + swing - solid.projected(swing.copy()))
    assert solid.recover(stress) == pytest.approx(mean + solid.nodes.points[solid.nodes.elements] @ slopes, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_linear_stress_is_recovered_exactly_from_tetrahedra_with_one_pressure_each(tmp_path, seed):
    """As in bending, right up to the surface, and however flat the elements are."""
    random = np.random.default_rng(seed)
    geometry = blocks(tmp_path / "plate.msh", {"plate": [0, 0, 0, 20, 14, random.uniform(1, 8)]}, 4)
    case = weldsim.load_case(case_of(geometry, [{"kind": "furnace", "temperature": 30}]))
    solid = MixedSolidOperator(domain_of(plan_process(case._definition).mesher.build().mesh))
    mean, slopes = random.normal(size=6), random.normal(size=(3, 6))
    stress = solid.projected(mean + solid.domain.positions(solid.reference) @ slopes)
    exact = mean + solid.nodes.points[solid.nodes.elements] @ slopes
    assert solid.recover_stress(stress) == pytest.approx(exact, abs=1e-6)


def test_one_hexahedron_moves_freely_as_a_rigid_body_and_in_no_other_way():
    solid = MixedSolidOperator(domain_of(box_mesh([0, 3], [0, 2], [0, 1])))
    tangent = np.zeros((1, 14, 8)) + np.array([1.5, 1, 0, 0, 0, 0, 0, 0])
    ((_, matrices),) = solid.stiffness(tangent, np.ones((1, 60)), solid.nodes.element)
    assert (np.linalg.eigvalsh(matrices[0]) < 1e-9).sum() == 6


@pytest.mark.parametrize("name", KINDS)
def test_the_temperature_at_a_point_stays_within_its_nodes_and_follows_a_smooth_field(name):
    kind, element, points = KINDS[name]
    interpolate = BoundedInterpolation(kind, points)
    steep = 20 + 1500 * np.random.default_rng(0).random((2000, len(element.nodes))) ** 12
    found = interpolate(steep)
    assert (found >= steep.min(axis=1, keepdims=True)).all()
    assert (found <= steep.max(axis=1, keepdims=True)).all()

    def smooth(at):
        return (2 + at @ [1, 0.5, 0.2]) ** 2

    assert interpolate(smooth(element.nodes)[None])[0] == pytest.approx(smooth(points))


def test_the_traction_of_a_uniform_stress_is_found_on_the_faces_that_are_free():
    domain, stress = domain_of(box_mesh([0, 2, 6], [0, 4], [0, 1, 2])), np.array([0, 0, 30.0, 0, 0, 40])
    free = domain.scatter(domain.whole.exposed_facets())
    worst, typical, place = free_face_traction(domain, stress + np.zeros((4, 20, 6)), free)
    assert worst == pytest.approx(np.linalg.norm(as_matrix(stress)[2]))
    assert typical == pytest.approx(np.sqrt((48 * 50**2 + 16 * 40**2) / 88))
    assert place[2] in (pytest.approx(0), pytest.approx(2))


def test_the_facets_at_the_inner_corner_of_an_angle_are_reentrant_and_no_others():
    block = box_mesh(np.arange(5), np.arange(5), [0, 1, 2])
    domain = domain_of(block.only((block.corners.mean(axis=1)[:, :2] < 2).any(axis=1)).compacted()[0])
    exposed = domain.scatter(domain.whole.exposed_facets())
    on_edge = (domain.corners[:, domain.kind.facet_corners, :2] == 2).all(axis=-1).any(axis=-1)
    assert np.array_equal(at_reentrant_corners(domain, exposed), exposed & on_edge & (np.arange(6) < 4))


@pytest.mark.verify
@pytest.mark.parametrize("pressure", [1e-6, 1e-3])
def test_a_cantilever_deflects_in_proportion_to_a_load_however_light(tmp_path, pressure):
    case = weldsim.load_case(CASES / "light_load.toml", {"steps.0.loads.0.pressure": pressure})
    step = weldsim.run(case, tmp_path).summary["steps"]["load"]
    assert step["probes"]["tip"]["displacement_mm"]["z"] == pytest.approx(-750 * pressure, rel=0.02)
    assert step["free_face_traction"] < 0.05  # neither the clamp nor the load counts


def test_a_light_load_moves_a_part_that_already_has_a_high_stress(tmp_path):
    """The bar is pulled to 200 MPa, and then by a further ten-thousandth of that."""
    steps = [
        {"kind": "load", "name": name, "stress": stress, "hold": True} for name, stress in (("a", 200), ("b", 200.02))
    ]
    case = case_of([4, 40, 2], steps, ELASTIC | {"yield_strength": 355}, probes={"end": [2, 20, 1]})
    first, second = (each["probes"]["end"] for each in weldsim.run(case, tmp_path).summary["steps"].values())
    assert second["displacement_mm"]["y"] - first["displacement_mm"]["y"] == pytest.approx(0.02 / 2e5 * 20, rel=0.02)


def test_a_thousandth_of_a_kelvin_expands_a_free_bar(tmp_path):
    case = case_of(
        [4, 40, 2], [{"kind": "furnace", "temperature": 20.001}], PLAIN | ELASTIC, probes={"end": [2, 20, 1]}
    )
    end = weldsim.run(case, tmp_path).summary["steps"]["furnace"]["probes"]["end"]
    assert end["displacement_mm"]["y"] == pytest.approx(1e-5 * 0.001 * 20, rel=0.01)


def coarse_pipe(_):
    groove = {"kind": "v", "gap": 2, "angle": 60, "root_face": 1}
    source = {"kind": "goldak", "half_width": 4, "depth": 3.2, "front": 4, "rear": 7.2}
    geometry = {"kind": "pipe", "diameter": 21.3, "thickness": 2.2, "length": 100, "groove": groove}
    steps = [weld(bead=1, speed=9, power=1100, source=source), {"kind": "furnace", "temperature": 20}]
    return case_of(geometry, steps, {"library": "AA5083"}, mesh={"refinement": 0.4}, time={"refinement": 0.5}), 140


def coarse_tetrahedra(folder):
    boxes = {"plate": [0, -9, 0, 15, 18, 3], "bead": [0, -3, 3, 15, 6, 1.5]}
    torch = weld(bead="bead", path=[[0, 0, 4.5], [15, 0, 4.5]], direction=[0, 0, -1], power=1500)
    steps = [torch, {"kind": "furnace", "temperature": 20}]
    return case_of(blocks(folder / "pad.msh", boxes, 3), steps, STEEL, time={"refinement": 0.5}), 300


@pytest.mark.verify
@pytest.mark.parametrize("make", [coarse_pipe, coarse_tetrahedra])
def test_the_pressure_in_a_coarse_bead_stays_of_the_order_of_the_yield_strength(tmp_path, make):
    """Next to a free face the mean stress is at most 2/3 of the flow stress, and no point here is far from one."""
    case, strength = make(tmp_path)
    results = weldsim.run(case, tmp_path / "run")
    assert (
        results.array("steps/weld/peak_temperature").max()
        > weldsim.load_case(case).to_dict()["material"]["melting"]["liquidus"]
    )
    assert np.abs(results.array("steps/furnace/point_stress")[..., :3].mean(axis=-1)).max() < 1.5 * strength


def test_a_run_has_one_stress_field_and_warns_of_a_large_traction_on_its_free_faces(welded, tmp_path, monkeypatch):
    assert np.array_equal(welded.array("steps/remove/balanced_stress"), welded.array("steps/remove/stress"))
    recover = MixedSolidOperator.recover_stress
    monkeypatch.setattr(
        MixedSolidOperator, "recover_stress", lambda *given: recover(*given) + 250 * (np.arange(6) == 2)
    )
    case = case_of([4, 40, 2], [{"kind": "furnace", "temperature": 30}], PLAIN | ELASTIC | {"yield_strength": 250})
    summary = weldsim.run(case, tmp_path).summary
    assert summary["residual"]["free_face_traction"] == pytest.approx(1, abs=1e-3)
    assert any("free face" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("seed", range(2))
def test_the_stiffness_is_the_force_of_the_tangents_stress_and_its_blocks_are_parts_of_it(seed):
    """There are more elements than are integrated together, and no multiple of them."""
    random = np.random.default_rng(seed)
    solid = MixedSolidOperator(domain_of(skewed_mesh(seed)))
    tangent = random.uniform(1, 2, (*solid.weights.shape, 8))
    tangent[..., 2:5] -= tangent[..., 2:5].mean(axis=-1, keepdims=True)
    displacement = random.normal(size=solid.size)
    strain = solid.strain(displacement)
    normal = tangent[..., 2:]
    stress = 2 * tangent[..., 1:2] * strain - normal * ((normal * strain) @ [1, 1, 1, 2, 2, 2])[..., None]
    stress[..., :3] += tangent[..., :1] * strain[..., :3].sum(axis=-1, keepdims=True)
    count = len(tangent)
    matrices = np.concatenate([each for _, each in solid.stiffness(tangent, np.ones((count, 60)), solid.nodes.element)])
    forces = matrices @ solid.element_values(displacement).reshape(count, 60, 1)
    found = solid.nodes.assemble(solid.nodes.elements, forces.reshape(count, 20, 3))
    assert found == pytest.approx(solid.force(solid.projected(stress)), rel=1e-9, abs=1e-9)
    pairs = random.integers(20, size=(5, 2))
    blocks = matrices.reshape(count, 20, 3, 20, 3)[:, pairs[:, 0], :, pairs[:, 1]].swapaxes(0, 1)
    assert solid.element_blocks(tangent, pairs) == pytest.approx(blocks, abs=1e-10)
