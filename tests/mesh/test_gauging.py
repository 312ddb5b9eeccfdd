"""Minimum zones against brute force, and the measures of meshes that are moved by closed forms."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from weldsim.mesh.gauging.features import GaugeError, Workpiece
from weldsim.mesh.gauging.readings import Distortion, MeltedError, angle, distance, flatness, roundness, straightness
from weldsim.mesh.gauging.zones import ring_deviations, slab_deviations, tube_deviations
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.summaries.distortion import without_rigid_motion
from weldsim.results.summaries.parent_metal import ParentMetal

TOPIC = "Measures"
UNDERSIDE = Zone((0, 0, 0), (100, 40, 0))
EDGE = Zone((0, 0, 0), (100, 0, 0))


def bricks(xs, ys, zs):
    plan = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
    first = (np.arange(len(xs) - 1)[:, None] * len(ys) + np.arange(len(ys) - 1)).ravel()
    return SolidMesh.extruded(plan.astype(float), first[:, None] + [0, len(ys), len(ys) + 1, 1], np.array(zs, float))


def plate(count=5, tetrahedra=False):
    """100 × 40 × 4 mm."""
    mesh = bricks(np.linspace(0, 100, count + 1), np.linspace(0, 40, 3), [0, 4])
    if tetrahedra:
        six = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]
        mesh = SolidMesh.from_corners(mesh.points, mesh.elements[:, six].reshape(-1, 4))
    return mesh


def tube(count, curved=True):
    """Along z, 30 mm long, with radii of 18 and 20 mm."""
    turns = np.exp(2j * np.pi * (np.arange(count) + 0.3) / count)
    plan = np.concatenate([18 * turns, 20 * turns])
    here = np.arange(count)
    quads = np.column_stack([here, here + count, (here + 1) % count + count, (here + 1) % count])
    mesh = SolidMesh.extruded(np.column_stack([plan.real, plan.imag]), quads, np.linspace(0, 30, 4))
    if not curved:
        return mesh
    points = mesh.points.copy()
    first, second, middle = mesh.edges.T
    radii = np.hypot(*points[:, :2].T)
    points[middle, :2] *= ((radii[first] + radii[second]) / 2 / radii[middle])[:, None]
    return replace(mesh, points=points, curved=True)


def together(*meshes):
    """Meshes that share no node."""
    starts = np.cumsum([0, *(len(each.points) for each in meshes)])
    elements = [each.elements + start for each, start in zip(meshes, starts, strict=False)]
    return SolidMesh(np.vstack([each.points for each in meshes]), np.vstack(elements))


def gauged(measure, mesh, field, *zones, clearance=None, groups=None):
    part = Workpiece(mesh, np.ones(len(mesh.elements), bool), groups or {})
    motion = np.column_stack(np.broadcast_arrays(*field(*mesh.points.T), mesh.points[:, 0]))[:, :3]
    return measure(part, Distortion(motion, np.ones(len(motion)) if clearance is None else clearance), *zones)


def at_rest(x, y, z):
    return 0, 0, 0


def bow(x, y, z):
    """A sag of 0.25 mm over 100 mm."""
    return 0, 0, 1e-4 * (x - 50) ** 2


def oval(x, y, z):
    """A radial motion of 0.1 cos 2θ mm at z = 30, and none at z = 0."""
    turn = np.arctan2(y, x)
    radial = 0.1 * np.cos(2 * turn) * z / 30
    return radial * np.cos(turn), radial * np.sin(turn), 0


def point(*place):
    return Zone(place, place)


@pytest.mark.parametrize("seed", range(4))
def test_the_flatness_of_points_is_their_least_width_in_any_direction(seed, compare):
    chance = np.random.default_rng(seed)
    turn = Rotation.random(rng=chance)
    points = turn.apply(chance.uniform(-1, 1, (12, 3)) * [50, 30, 1])
    chords = np.array([one - other for one, other in combinations(points, 2)])
    normals = np.cross(*np.moveaxis(np.array(list(combinations(chords, 2))), 1, 0))  # two chords fix the best planes
    least = np.ptp(points @ (normals.T / np.linalg.norm(normals, axis=1)), axis=0).min()
    found = np.ptp(slab_deviations(points, turn.apply([0, 0, 1])))
    compare(TOPIC, "The flatness of random points", "Every pair of chords, tried", found, least, rel=1e-5, unit="mm")


@pytest.mark.parametrize("seed", range(4))
def test_the_roundness_of_points_is_the_thinnest_ring_about_any_centre(seed, compare):
    chance = np.random.default_rng(seed)
    spokes = chance.uniform(19, 21, 10) * np.exp(1j * (np.arange(10) + chance.random(10)) * np.pi / 5) + 300
    points = np.column_stack([spokes.real, spokes.imag])
    bisectors = [(2 * (one - other), one @ one - other @ other) for one, other in combinations(points, 2)]
    centres = [np.linalg.solve([a, b], [c, d]) for (a, c), (b, d) in combinations(bisectors, 2)]
    least = min(np.ptp(np.linalg.norm(points - centre, axis=1)) for centre in centres)
    found = np.ptp(ring_deviations(points))
    compare(
        TOPIC, "The roundness of random points", "Every pair of bisectors, tried", found, least, rel=1e-5, unit="mm"
    )


def test_the_thinnest_cylinder_round_a_helix_is_the_one_that_it_is_wound_on():
    along = np.linspace(0, 100, 500)
    helix = np.column_stack([along, 0.2 * np.cos(along / 6), 0.2 * np.sin(along / 6)])
    vectors = tube_deviations(Rotation.from_rotvec([1, 2, 0.5]).apply(helix) + 70)
    assert 2 * np.linalg.norm(vectors, axis=1).max() == pytest.approx(0.4, rel=1e-4)


@pytest.mark.parametrize("tetrahedra", [False, True])
@pytest.mark.parametrize("count", [1, 3, 7])
def test_a_box_that_ends_between_nodes_finds_the_sag_of_its_own_length(count, tetrahedra):
    mesh = plate(count, tetrahedra)
    sag = pytest.approx(1e-4 * (58 / 2) ** 2, rel=0.01)
    assert gauged(flatness, mesh, bow, Zone((13, 7, 0), (71, 29, 0))).value == sag
    assert gauged(straightness, mesh, bow, Zone((13, 7, 4), (71, 7, 4))).value == sag
    assert gauged(straightness, mesh, bow, Zone((13, -1, -1), (71, 1, 1))).value == sag


def test_a_twisted_plate_is_out_of_flat_by_half_the_lift_of_one_corner(compare):
    found = gauged(flatness, plate(), lambda x, y, z: (0, 0, 0.6 * x * y / 4000), UNDERSIDE).value
    compare(TOPIC, "The flatness of a twisted plate", "Half the lift of its fourth corner", found, 0.3, rel=1e-3)


@pytest.mark.parametrize(
    ("count", "curved"),
    [(16, True), *(pytest.param(*each, marks=pytest.mark.verify) for each in [(31, True), (24, False)])],
)
def test_an_ovalised_tube_is_out_of_round_by_twice_its_amplitude_on_any_mesh(count, curved, compare):
    mesh = tube(count, curved)
    whole = gauged(roundness, mesh, oval, Zone((-30, -30, -5), (30, 30, 35))).value
    section = gauged(roundness, mesh, oval, Zone((-30, -30, 12), (30, 30, 12))).value
    what = "The roundness of an oval tube, and of a section of it"
    compare(TOPIC, what, "Twice the amplitude of cos 2θ", [whole, section], [0.2, 0.08], rel=0.01, unit="mm")
    assert gauged(roundness, mesh, at_rest, Zone((-30, -30, 0), (30, 30, 30))).value < 1e-7


def test_a_bent_tube_is_still_round_and_its_side_is_not_straight():
    def bent(x, y, z):
        return 1e-3 * (z - 15) ** 2, 0, 0

    assert gauged(roundness, tube(32), bent, Zone((-30, -30, 0), (30, 30, 30))).value < 1e-5
    assert gauged(straightness, tube(32), bent, Zone((20, 0, 0), (20, 0, 30))).value == pytest.approx(0.225, rel=0.01)


def test_an_edge_counts_a_sideways_bow_and_a_line_on_a_face_does_not():
    def both(x, y, z):
        return 0, 4e-4 * (x - 50) ** 2 / 3, 1e-4 * (x - 50) ** 2

    assert gauged(straightness, plate(), both, EDGE).value == pytest.approx(0.25 * 5 / 3, rel=2e-3)
    assert gauged(straightness, plate(), both, Zone((0, 9, 0), (100, 9, 0))).value == pytest.approx(0.25, rel=2e-3)


@pytest.mark.parametrize(("level", "fold", "expected"), [(4, 2, 178), (0, 2, 182), (4, -2, 182)])
def test_flush_faces_read_under_180_degrees_on_the_side_that_they_fold_to(level, fold, expected):
    def folded(x, y, z):
        return 0, 0, np.tan(np.radians(fold / 2)) * np.abs(x - 50)

    sides = Zone((0, 0, level), (45, 40, level)), Zone((55, 10, level), (100, 40, level))
    for zones in (sides, sides[::-1]):
        reading = gauged(angle, plate(4), folded, *zones)
        assert (reading.value, reading.drawn) == pytest.approx((expected, 180))


def test_a_sheared_corner_closes_by_the_shear():
    reading = gauged(angle, plate(), lambda x, y, z: (0.01 * z, 0, 0), UNDERSIDE, Zone((0, 0, 0), (0, 40, 4)))
    assert reading.value == pytest.approx(90 - np.degrees(np.arctan(0.01)))


def test_a_uniform_strain_changes_each_kind_of_distance_in_proportion():
    def shrunk(x, y, z):
        return -1e-3 * x, -1e-3 * y, -1e-3 * z

    left, right = Zone((0, 0, 0), (0, 40, 4)), Zone((100, 0, 0), (100, 13, 4))
    pairs = {100: (left, right), 37: (point(37, 11, 1), left), 50: (point(10, 0, 2), point(40, 40, 2))}
    for drawn, zones in pairs.items():
        reading = gauged(distance, plate(), shrunk, *zones)
        assert (reading.value, reading.drawn) == pytest.approx((0.999 * drawn, drawn))


@pytest.mark.parametrize("finite", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_no_measure_depends_on_how_the_part_lies(seed, finite):
    """A rotation is exact in large deflection. In small deflection it is linear, and would stretch the part."""
    chance = np.random.default_rng(seed)
    end = Zone((0, 0, 0), (0, 40, 4))
    measures = [
        (plate(), bow, flatness, UNDERSIDE),
        (plate(), bow, straightness, EDGE),
        (plate(), bow, straightness, Zone((0, 9, 4), (100, 9, 4))),
        (plate(), bow, angle, Zone((0, 0, 0), (30, 40, 0)), end),
        (plate(), bow, angle, Zone((0, 0, 0), (30, 40, 0)), Zone((70, 0, 0), (100, 40, 0))),
        (plate(), bow, distance, end, point(90, 5, 4)),
        (tube(12), oval, roundness, Zone((-30, -30, 22), (30, 30, 22))),
    ]
    for mesh, field, measure, *zones in measures:
        own = np.column_stack(np.broadcast_arrays(*field(*mesh.points.T)))
        if finite:
            lying = Rotation.random(rng=chance).apply(mesh.points + own) - mesh.points
        else:
            lying = own + np.cross(chance.normal(size=3), mesh.points)
        parent = ParentMetal(mesh, np.ones(len(own)))
        motions = [without_rigid_motion(parent, each, finite).T for each in (own, lying + chance.normal(0, 500, 3))]
        first, second = (gauged(measure, mesh, lambda *_, each=each: each, *zones).value for each in motions)
        assert second == pytest.approx(first, abs=1e-6)


def test_a_face_that_is_drawn_askew_is_measured_by_its_group():
    mesh = plate(tetrahedra=True)
    x, y, z = mesh.points.T
    turn = Rotation.from_rotvec([0.4, -1, 2])
    groups = {"underside": z == 0, "edge": (z == 0) & (y == 0)}
    askew = replace(mesh, points=turn.apply(mesh.points))
    motion = turn.apply(np.column_stack([0 * x, 0 * x, bow(x, y, z)[2]])).T
    for measure, name in ((flatness, "underside"), (straightness, "edge")):
        reading = gauged(measure, askew, lambda *_: motion, Zone((), (), group=name), groups=groups)
        assert reading.value == pytest.approx(0.25, rel=1e-3)


@pytest.mark.parametrize("tetrahedra", [False, True])
def test_the_motion_of_melted_nodes_is_never_read(tetrahedra):
    mesh = plate(10, tetrahedra)
    clearance = (73 - mesh.points[:, 0]) / 6  # so that the facets which the margin ends in have melted nodes

    def wild(x, y, z):
        return 0, 0, bow(x, y, z)[2] + 1e3 * (clearance <= -1)

    for measure, zone in ((flatness, UNDERSIDE), (straightness, EDGE)):
        reading = gauged(measure, mesh, wild, zone, clearance=clearance)
        assert reading.value == pytest.approx(1e-4 * (73 / 2) ** 2, rel=0.02)
        assert reading.left_out == pytest.approx(0.27, abs=1e-3)
    with pytest.raises(MeltedError):
        gauged(flatness, mesh, wild, Zone((85, 0, 0), (100, 40, 0)), clearance=clearance)
    with pytest.raises(MeltedError):
        gauged(distance, mesh, wild, point(0, 0, 0), point(90, 0, 0), clearance=clearance)


def test_the_foot_of_an_unfused_web_is_no_part_of_the_plate_that_it_stands_on():
    base = plate()
    mesh = together(base, bricks([40, 60], [0, 20, 40], [4, 30]))

    def lifted(x, y, z):
        return 0, 0, 1.0 * (np.arange(len(x)) >= len(base.points))

    assert gauged(flatness, mesh, lifted, Zone((0, 0, 4), (100, 40, 4))).value < 1e-9
    assert gauged(straightness, mesh, lifted, Zone((0, 9, 4), (100, 9, 4))).value < 1e-9
    with pytest.raises(GaugeError, match="lie against each other"):
        gauged(flatness, mesh, lifted, Zone((45, 0, 4), (55, 40, 4)))
    with pytest.raises(GaugeError, match="two plates touch"):
        gauged(distance, mesh, lifted, point(0, 0, 0), point(50, 9, 4))


def test_a_loose_box_leaves_out_the_strips_of_the_faces_round_the_one_that_it_holds():
    assert gauged(flatness, plate(), bow, Zone((-5, -5, -1), (105, 45, 1))).value == pytest.approx(0.25, rel=1e-3)


STEPPED = together(plate(), bricks([0, 50], [0, 40], [4, 5]))


@pytest.mark.parametrize(
    ("measure", "mesh", "zones", "problem"),
    [
        (flatness, plate(), [Zone((0, 0, 2), (100, 40, 2))], "holds no face"),
        (flatness, plate(), [EDGE], "holds no face"),
        (flatness, plate(), [Zone((0, 0, 0), (100, 40, 4))], "opposite ways"),
        (flatness, plate(), [Zone((0, 5, 0), (4, 30, 3))], "at an angle"),
        (flatness, STEPPED, [Zone((5, 5, 3.5), (95, 35, 6))], "different levels"),
        (flatness, tube(16), [Zone((-30, 19, 0), (30, 30, 30))], "curved"),
        (straightness, plate(), [UNDERSIDE], "several edges"),
        (straightness, plate(), [Zone((0, 0, 0), (100, 0, 4))], "several edges"),
        (straightness, plate(), [Zone((5, 9, 2), (95, 9, 2))], "holds no edge"),
        (straightness, tube(16), [Zone((-30, -30, 29), (30, 30, 31))], "curved"),
        (roundness, plate(), [Zone((0, 0, 0), (100, 40, 4))], "no round face"),
        (roundness, tube(16), [Zone((5, -30, 0), (30, 30, 30))], "less than half"),
        (distance, plate(), [UNDERSIDE, Zone((0, 0, 0), (0, 40, 4))], "at 90° to the first"),
        (distance, plate(), [UNDERSIDE, point(0, 0, 9)], "holds no point"),
    ],
)
def test_a_place_that_does_not_hold_its_feature_is_refused(measure, mesh, zones, problem):
    with pytest.raises(GaugeError, match=problem):
        gauged(measure, mesh, at_rest, *zones)
