"""The points at which faces of one part may touch."""

import numpy as np
import pytest
from joints import CRUCIFORM, LAP, PIPE, TEE, V, blocks, case_of, weld, with_every_bead
from support import STEEL, box_mesh

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.mesh.facing import points_between
from weldsim.mesh.overlaps import overlapping
from weldsim.mesh.solid_mesh import SolidMesh

SIX_TETRAHEDRA = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]


def block(low, high, counts, tetrahedra=False):
    mesh = box_mesh(*(np.linspace(a, b, n + 1) for a, b, n in zip(low, high, counts, strict=True)))
    return SolidMesh.from_corners(mesh.points, mesh.elements[:, SIX_TETRAHEDRA].reshape(-1, 4)) if tetrahedra else mesh


def together(*meshes):
    offsets = np.cumsum([0, *(len(each.points) for each in meshes)])
    elements = np.vstack([each.elements + offset for each, offset in zip(meshes, offsets, strict=False)])
    return SolidMesh(np.vstack([each.points for each in meshes]), elements).compacted()[0]


def bare(mesh, reach):
    return points_between(mesh, np.zeros(len(mesh.elements), bool), reach)


def of_joint(geometry, reach=2.0):
    case = with_every_bead(geometry, mesh={"refinement": 0.5, "symmetry": False})
    case |= {"material": STEEL, "contact": {"reach": reach}}
    built = plan_process(weldsim.load_case(case)._definition).mesher.build()
    return built, points_between(built.mesh, built.regions["filler"], reach)


def test_the_boxes_that_overlap_are_those_that_a_search_of_all_pairs_finds():
    random = np.random.default_rng(0)
    low = random.random((300, 3))
    high = low + random.random((300, 3)) ** 6
    meet = ((low[:, None] <= high) & (low <= high[:, None])).all(axis=-1) & ~np.eye(300, dtype=bool)
    assert sorted(zip(*overlapping(low, high), strict=True)) == sorted(zip(*np.nonzero(meet), strict=True))


@pytest.mark.parametrize("tetrahedra", [False, True])
@pytest.mark.parametrize("counts", [(2, 3, 1), (4, 6, 1)])
def test_a_uniform_pressure_passes_exactly_between_meshes_whose_edges_match(tetrahedra, counts):
    lower = block([-2, 0, -1], [6, 3, 0], (4, 3, 1), tetrahedra)
    mesh = together(lower, block([0, 0, 0.1], [4, 3, 1], counts, tetrahedra))
    points = bare(mesh, 0.5)
    assert points.gaps == pytest.approx(0.1)
    x, y, z = mesh.points.T
    forces = points.motion.T @ (points.areas * points.normals[:, 2])
    # Its work on any quadratic motion of either face is the integral of that motion.
    for side, sign in ((z > 0.05, 1), (z < 0.05, -1)):
        assert forces @ side == pytest.approx(sign * 12)
        assert forces @ (side * (x**2 + x * y)) == pytest.approx(sign * (64 + 36))


@pytest.mark.parametrize("tetrahedra", [False, True])
def test_the_finer_of_two_unlike_meshes_has_the_points_and_a_rigid_motion_opens_no_gap(tetrahedra):
    mesh = together(
        block([0, 0, -1], [4, 3, 0], (7, 5, 1), tetrahedra), block([0, 0, 0], [4, 3, 1], (3, 2, 1), tetrahedra)
    )
    points = bare(mesh, 0.5)
    assert points.areas.sum() == pytest.approx(12)
    assert points.normals == pytest.approx(np.tile([0, 0, -1], (len(points.areas), 1)))
    assert np.abs(points.motion @ np.cross([1, 2, 3], mesh.points + 5)).max() < 1e-7


def test_a_sheet_touches_its_neighbours_alone_and_never_itself():
    sheets = [block([0, 0, z], [4, 3, z + 0.1], (2, 2, 2)) for z in (0, 0.1, 0.2)]
    assert not len(bare(sheets[0], 5).areas)
    points = bare(together(*sheets), 5)
    assert points.areas.sum() == pytest.approx(24)
    assert not points.gaps.any()


def test_faces_beyond_the_reach_have_no_points():
    mesh = together(block([0, 0, -1], [4, 3, 0], (2, 2, 1)), block([0, 0, 0.6], [4, 3, 1], (2, 2, 1)))
    assert not len(bare(mesh, 0.5).areas)


@pytest.mark.parametrize("angle", [40, 90])
def test_the_sides_of_a_reentrant_corner_do_not_touch(angle):
    grid = block([-4, -4, 0], [4, 4, 1], (8, 8, 1))
    corner = grid.only((grid.corners.mean(axis=1)[:, :2] < 0).any(axis=1)).compacted()[0]
    skew = np.array([[1, 0, 0], [np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0], [0, 0, 1]])
    assert not len(bare(SolidMesh(corner.points @ skew, corner.elements), 2).areas)


def test_tubes_with_unlike_meshes_touch_radially_over_their_whole_area():
    def tube(inner, outer, around):
        flat = block([0, 0, inner], [np.pi, 5, outer], (around, 2, 1))
        angle, y, radius = flat.points.T
        return SolidMesh(np.column_stack([radius * np.sin(angle), y, radius * np.cos(angle)]), flat.elements)

    both = together(tube(9, 10, 7), tube(10, 11, 11))
    points = bare(SolidMesh(both.points, both.elements, curved=True), 0.5)
    assert points.areas.sum() == pytest.approx(50 * np.pi, rel=0.01)
    assert points.gaps.max() < 2e-3
    assert points.normals == pytest.approx(points.places * [0.1, 0, 0.1], abs=5e-3)


@pytest.mark.parametrize(
    ("geometry", "area"),
    [
        pytest.param(TEE | {"fillets": 1}, 16 * 4, marks=pytest.mark.verify),
        pytest.param(TEE, 16 * 4, marks=pytest.mark.verify),
        pytest.param(CRUCIFORM, 2 * 16 * 4, marks=pytest.mark.verify),
        pytest.param(LAP, 16 * 12, marks=pytest.mark.verify),
    ],
)
def test_plates_share_no_node_and_touch_over_the_whole_foot_and_fillets_fuse_at_their_roots(geometry, area):
    built, points = of_joint(geometry)
    filler = built.regions["filler"]
    plates = [np.unique(built.mesh.elements[each]) for each in built.regions.values() if not (each & filler).any()]
    assert len(np.unique(np.concatenate(plates))) == sum(map(len, plates))
    assert points.areas[~points.fuses].sum() == pytest.approx(area)
    assert not points.gaps.any()
    assert np.array_equal(filler[points.elements].any(axis=1), points.fuses)
    # Tying the points that fuse leaves the filler no motion against the plates at any node of theirs.
    ties = points.motion[np.flatnonzero(points.fuses)]
    at_nodes = ties[np.flatnonzero(np.diff(ties.indptr) == 2)]
    assert np.array_equal(np.unique(at_nodes.indices), np.unique(ties.indices))
    assert np.abs(ties @ built.mesh.points).max() < 1e-7
    assert np.ptp(points.places[points.fuses, 0]) == pytest.approx(16)


@pytest.mark.parametrize(
    ("geometry", "area"),
    [
        pytest.param({"kind": "plate", "size": [16, 40, 4], "groove": V}, 16, marks=pytest.mark.verify),
        ({"kind": "plate", "size": [16, 40, 4], "groove": V | {"root_face": 0}}, 0),
        pytest.param(PIPE | {"groove": V}, 15 * np.pi, marks=pytest.mark.verify),
    ],
)
def test_a_groove_butts_at_its_root_and_not_on_its_flanks(geometry, area):
    _, points = of_joint(geometry, reach=4)
    assert len(points.gaps)
    assert points.gaps == pytest.approx(2)
    assert np.abs(points.normals[:, 1]) == pytest.approx(1)
    assert len(np.unique(np.sign(points.places[:, 1]))) == 1
    assert 0.999 * area <= points.areas.sum() < area + 16


LAPPED = {"lower": [0, -12, 0, 8, 20, 2], "upper": [0, -20, 2, 8, 20, 2], "bead": [0, 0, 2, 8, 2, 2]}


def imported(path, boxes, **keys):
    step = weld(bead="solid_3", path=[[0, 1, 4], [8, 1, 4]], direction=[0, 0, -1])
    geometry = blocks(path, boxes, 2, **keys)
    case = weldsim.load_case(case_of(geometry, [step], STEEL, contact={"reach": 0.5}, mesh={"refinement": 0.6}))
    return case, plan_process(case._definition).mesher.build()


@pytest.mark.verify
def test_solids_that_a_bead_joins_only_touch_and_one_that_none_joins_stays_fused(tmp_path):
    case, built = imported(tmp_path / "lap.step", LAPPED | {"lug": [0, -20, 4, 8, 3, 2]})
    lower, upper, bead, lug = (built.regions[f"solid_{number}"] for number in (1, 2, 3, 4))
    nodes = built.mesh.elements
    assert not np.isin(nodes[lower], nodes[upper]).any()
    assert np.isin(nodes[lug], nodes[upper]).any()
    points = points_between(built.mesh, bead, 0.5)
    assert points.areas[~points.fuses].sum() == pytest.approx(8 * 12)
    assert points.fuses.any()
    assert any("solid_2 and solid_4 fused" in each for each in case._accounts.warnings())
