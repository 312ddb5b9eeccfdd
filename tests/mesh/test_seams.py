"""Fillets on CAD that has none. Lengths and volumes are those of elementary geometry."""

import numpy as np
import pytest
from assemblies import boxes, branch, seamed, step_file, tee, tube, tube_on_plate
from scipy.spatial.transform import Rotation

import weldsim
from weldsim.case.build.joint import joint_of
from weldsim.case.build.passes import passes_of
from weldsim.case.build.plan import make_plan
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.mesh.seams.laying import assembly_of
from weldsim.mesh.seams.unfusing import halved

BASE = ([0, 0, 0], [70, 60, 6])
CORNER = boxes(BASE, ([10, 10, 6], [60, 16, 30]), ([30, 16, 6], [36, 50, 30]))
BOTH = {"a": {"near": [20, 3, 6], "leg": 4}, "b": {"near": [20, -3, 6], "leg": 4}}


def seam(near, **keys):
    return {"near": near} | ({} if "throat" in keys else {"leg": 4}) | keys


class Laid:
    def __init__(self, folder, draw, seams, turn=None, **more):
        self.case = weldsim.load_case(seamed(step_file(folder / "part.step", draw, turn), seams, **more))._definition
        self.process = make_plan(self.case).process
        self.built = self.process.mesher.build()
        self.mesh = self.built.mesh
        self.seams = {each.name: each for each in joint_of(self.case).seams}
        self.torches = list(self.process.torches.values())

    def volume(self, name):
        return self.mesh.volumes(3).sum(axis=1)[self.built.regions[name]].sum()

    def shared(self, one="solid_1", other="solid_2"):
        nodes = (self.mesh.elements[self.built.regions[name]] for name in (one, other))
        return self.mesh.points[np.intersect1d(*nodes)]


@pytest.mark.parametrize("seed", range(3))
def test_a_straight_fillet_is_a_prism_however_the_part_lies(tmp_path, seed):
    random = np.random.default_rng(seed)
    length, web, leg = random.uniform([25, 3, 3], [45, 8, 6])
    turn = random.normal(size=3)
    turned = Rotation.from_rotvec(turn).apply
    laid = Laid(tmp_path, tee(length, web=web), {"a": seam(turned([9, web / 2, 6]).tolist(), leg=leg)}, turn)
    assert laid.seams["a"].length == pytest.approx(length)
    assert laid.volume("a") == pytest.approx(length * leg**2 / 2, rel=1e-6)
    (torch,) = laid.torches
    ends = turned(torch.path, inverse=True)
    assert ends[ends[:, 0].argsort()] == pytest.approx(
        np.array([[0], [length]]) * [1, 0, 0] + [0, (web + leg) / 2, 6 + leg / 2], abs=1e-6
    )
    assert turned(torch.directions[0], inverse=True) == pytest.approx([0, -(0.5**0.5), -(0.5**0.5)])


@pytest.mark.parametrize(("near", "radius", "side"), [([0, 16, 6], 16, 1), ([0, 13, 6], 13, -1)])
def test_a_ring_has_the_volume_of_pappus_and_starts_at_its_point(tmp_path, compare, near, radius, side):
    laid = Laid(tmp_path, tube_on_plate(16), {"a": seam(near)})
    exact = 2 * np.pi * (radius + side * 4 / 3) * 4**2 / 2
    compare(
        "Seams",
        "Volume of a fillet round a tube, and inside it",
        "Pappus's theorem",
        laid.volume("a"),
        exact,
        rel=0.002,
        unit="mm³",
    )
    assert laid.seams["a"].length == pytest.approx(2 * np.pi * radius, rel=1e-5)
    path = laid.torches[0].path
    assert path[[0, -1]] == pytest.approx(np.array([[0, radius + side * 2, 8]] * 2), abs=0.02)
    assert np.cross(path[0], path[1])[2] > 0


def test_a_seam_follows_the_rounded_corners_of_a_hollow_section(tmp_path):
    def draw(occ):
        occ.addBox(-30, -25, 0, 60, 50, 6)
        occ.extrude([(2, occ.addRectangle(-15, -10, 6, 30, 20, roundedRadius=6))], 0, 0, 12)

    laid = Laid(tmp_path, draw, {"a": seam([0, 10, 6])})
    assert laid.seams["a"].length == pytest.approx(52 + 12 * np.pi, rel=1e-5)
    assert laid.volume("a") == pytest.approx(8 * (52 + 2 * np.pi * (6 + 4 / 3)), rel=2e-3)


@pytest.mark.verify
def test_the_toes_of_a_branch_lie_on_both_pipes(tmp_path):
    laid = Laid(tmp_path, branch(), {"a": seam([12, 0, 25])})
    angles = np.linspace(0, 2 * np.pi, 4001)
    root = np.column_stack([12 * np.cos(angles), 12 * np.sin(angles), np.sqrt(25**2 - (12 * np.sin(angles)) ** 2)])
    assert laid.seams["a"].length == pytest.approx(np.linalg.norm(np.diff(root, axis=0), axis=1).sum(), rel=1e-4)
    on_main, on_branch = joint_of(laid.case).toes
    assert np.hypot(*on_main[:, 1:].T) == pytest.approx(25, abs=0.01)
    assert np.hypot(*on_branch[:, :2].T) == pytest.approx(12, abs=0.01)
    # The faces meet at 90° on the crown, and at 90° + asin(12 / 25) on the flank.
    assert 8 * np.sqrt(1 - 0.48**2) < laid.volume("a") / laid.seams["a"].length < 8 * 1.15
    assert not (laid.built.regions["a"] & (laid.built.regions["solid_1"] | laid.built.regions["solid_2"])).any()


@pytest.mark.parametrize("side", [1, -1])
def test_a_throat_holds_in_a_skewed_corner(tmp_path, side):
    def draw(occ):
        occ.addBox(0, -25, 0, 30, 50, 6)
        web = [(3, occ.addBox(0, -3, -10, 30, 6, 40))]
        occ.rotate(web, 0, 0, 6, 1, 0, 0, 0.4)
        occ.cut(web, [(3, occ.addBox(-5, -50, -30, 60, 100, 36))])

    laid = Laid(tmp_path, draw, {"a": seam([15, 3 * side, 6], throat=3)})
    assert laid.volume("a") == pytest.approx(30 * 3**2 * np.tan(np.pi / 4 + 0.2 * side), rel=1e-6)


def test_a_seam_all_round_is_mitred_at_its_corners(tmp_path):
    laid = Laid(tmp_path, CORNER, {"a": seam([20, 16, 6], all_round=True)})
    # Each of six outside corners adds a pyramid of leg³ / 3, and each of two inside ones takes one away.
    assert laid.seams["a"].length == pytest.approx(180)
    assert laid.volume("a") == pytest.approx(180 * 8 + (6 - 2) * 4**3 / 3, rel=1e-6)
    path = laid.torches[0].path
    assert path[0] == pytest.approx(path[-1])


def test_three_seams_share_an_inside_corner(tmp_path):
    laid = Laid(tmp_path, CORNER, {"a": seam([20, 16, 6]), "b": seam([30, 30, 6]), "c": seam([30, 16, 20])})
    # Any two of the prisms have leg³ / 3 in common, and all three leg³ / 4.
    assert laid.volume("filler") == pytest.approx(8 * (20 + 34 + 24) - 4**3 + 4**3 / 4, rel=1e-6)


@pytest.mark.parametrize(("draw", "near"), [(tee(), [20, 3, 6]), (tube_on_plate(), [0, 12, 6])])
def test_the_passes_of_a_fillet_have_one_area_and_the_root_comes_first(tmp_path, draw, near):
    laid = Laid(tmp_path, draw, {"a": seam(near, leg=7, passes=[1, 2])})
    volumes = np.array([laid.volume(f"a_{number}") for number in (1, 2, 3)])
    if near[0]:
        assert volumes == pytest.approx(40 * 7**2 / 6, rel=1e-6)
    else:
        assert volumes[0] == pytest.approx(2 * np.pi * (12 + 7 / 3**1.5) * 7**2 / 6, rel=2e-3)
        assert volumes.sum() == pytest.approx(2 * np.pi * (12 + 7 / 3) * 7**2 / 2, rel=2e-3)
    assert [each.layer for each in joint_of(laid.case).beads] == [0, 1, 1]
    assert laid.torches[1].path[0, 2] < laid.torches[2].path[0, 2]


def test_stitches_are_laid_at_their_pitch_and_may_be_staggered(tmp_path):
    stitches = {"length": 20, "pitch": 40}
    seams = {"a": seam([9, 3, 6], intermittent=stitches), "b": seam([9, -3, 6], intermittent=stitches | {"offset": 20})}
    laid = Laid(tmp_path, tee(100), seams)
    assert np.array([each.path[:, 0] for each in laid.torches]) == pytest.approx(
        np.add.outer([0, 40, 80, 20, 60], [0, 20])
    )
    assert [laid.volume("a"), laid.volume("b")] == pytest.approx([480, 320])
    assert len({each.weld for each in joint_of(laid.case).beads}) == 5


@pytest.mark.parametrize(
    ("keys", "ends"),
    [
        ({"start": [35, 3, 6], "end": [10, 3, 6]}, [35, 10]),
        ({"start": [30, 3, 6]}, [30, 0]),
        ({"end": [5, 3, 6]}, [40, 5]),
    ],
)
def test_a_seam_runs_from_its_start_by_way_of_its_point(tmp_path, keys, ends):
    assert Laid(tmp_path, tee(), {"a": seam([20, 3, 6], **keys)}).torches[0].path[:, 0] == pytest.approx(ends)


@pytest.mark.parametrize(("near", "quarters"), [([8.5, 8.5, 6], 1), ([-12, 0, 6], 3)])
def test_part_of_a_ring_goes_the_way_that_passes_its_point(tmp_path, near, quarters):
    laid = Laid(tmp_path, tube_on_plate(), {"a": seam(near, start=[12, 0, 6], end=[0, 12, 6])})
    assert laid.volume("a") == pytest.approx(quarters * np.pi / 2 * (12 + 4 / 3) * 8, rel=3e-3)
    assert laid.torches[0].path[0] == pytest.approx([14, 0, 8], abs=0.02)


@pytest.mark.parametrize("web", [2, 6])
def test_the_plates_are_joined_along_their_roots_alone(tmp_path, web):
    seams = {"a": seam([20, web / 2, 6]), "b": seam([20, -web / 2, 6])}
    laid = Laid(tmp_path, tee(web=web), seams, mesh={"refinement": 0.6})
    assert np.abs(laid.shared()[:, 1]) == pytest.approx(web / 2)
    ends = np.sort(laid.mesh.edges[:, :2])
    assert len(np.unique(ends, axis=0)) == len(ends)  # or the solver would join the two nodes between them


def test_full_penetration_fuses_the_whole_foot(tmp_path):
    laid = Laid(tmp_path, tee(), {"a": seam([20, 3, 6], penetration="full")})
    assert laid.shared()[:, 1].min() == pytest.approx(-3)


def test_halving_edges_keeps_a_curved_mesh_whole_and_its_volume(tmp_path):
    mesh = Laid(tmp_path, tube_on_plate(), {"a": seam([0, 12, 6], penetration="full")}).mesh
    finer, rows = halved(mesh, np.random.default_rng(1).choice(mesh.edges[:, 2], 300))
    assert len(rows) > len(mesh.elements) + 300
    assert np.bincount(rows, finer.volumes(4).sum(axis=1)) == pytest.approx(mesh.volumes(4).sum(axis=1), rel=1e-6)
    outside = finer.corners[:, finer.kind.facet_corners][finer.exposed_facets()]
    before = mesh.corners[:, mesh.kind.facet_corners][mesh.exposed_facets()]
    area, was = (
        np.linalg.norm(np.cross(*np.diff(each, axis=1).transpose(1, 0, 2)), axis=1).sum() for each in (outside, before)
    )
    assert area == pytest.approx(was, rel=2e-3)


def test_a_narrow_gap_is_bridged_and_warned_of_until_it_is_tacked(tmp_path):
    laid = Laid(tmp_path, tee(gap=1), BOTH, solver={})
    assert laid.volume("a") == pytest.approx(320)
    assert not len(laid.shared())
    assert any("root gap at seam a (1 mm), b (1 mm)" in each for each in input_warnings(laid.case))
    tacked = Laid(tmp_path, tee(gap=1), BOTH, solver={}, tacks={"t": {"box": [[11, 0, 0], [18, 9, 12]], "bead": "a"}})
    assert not any("root gap" in each for each in input_warnings(tacked.case))
    along = tacked.mesh.corners[tacked.built.regions["a"]][..., 0]
    assert not ((along.min(axis=1) < 17.98) & (along.max(axis=1) > 18.02)).any()


def test_a_mesh_too_coarse_for_a_fillets_shrinkage_is_warned_of(tmp_path):
    for refinement, warns in ((0.7, True), (1, False)):
        case = Laid(tmp_path, tee(), BOTH, solver={}, mesh={"refinement": refinement}).case
        assert any("shrinks too little" in each for each in input_warnings(case)) == warns


def test_a_seam_over_a_gap_ends_where_its_floor_does(tmp_path):
    laid = Laid(tmp_path, boxes(BASE, ([20, 20, 6.5], [90, 26, 30])), {"a": seam([30, 20, 6])})
    assert laid.seams["a"].length == pytest.approx(50, abs=1e-3)


def test_a_tube_through_a_plate_takes_a_seam_on_each_face(tmp_path):
    def draw(occ):
        occ.cut([(3, occ.addBox(-30, -30, 0, 60, 60, 6))], [(3, occ.addCylinder(0, 0, -1, 0, 0, 10, 12.4))])
        tube(occ, (0, 0, -15), (0, 0, 40), 12, 3)

    roots = assembly_of(step_file(tmp_path / "part.step", draw)).roots
    assert sorted(each.points[:, 2].mean().round(6) for each in roots) == [0, 6]
    assert [(each.length, each.gap) for each in roots] == [pytest.approx((24 * np.pi, 0.4), rel=1e-4)] * 2


def test_every_joint_of_an_assembly_is_found(tmp_path):
    lengths = [each.length for each in assembly_of(step_file(tmp_path / "part.step", CORNER)).roots]
    assert sorted(lengths) == pytest.approx([6, 6, 6, 20, 24, 24, 24, 34, 34, 50])


def test_elements_end_where_a_clamp_does(tmp_path):
    clamps = {"vice": {"box": [[-1, -26, -0.1], [17, -18, 0.1]], "fix": "xyz"}}
    laid = Laid(tmp_path, tee(), BOTH, clamps=clamps, solver={})
    held = laid.mesh.points[laid.built.nodes_in(laid.process.fixtures[0])]
    assert np.array([held.min(axis=0), held.max(axis=0)]) == pytest.approx(np.array([[0, -25, 0], [17, -18, 0]]))


def test_seams_are_called_by_their_names_and_no_order_changes_the_mesh(tmp_path):
    seams = BOTH | {"b": seam([20, -3, 6], leg=5, passes=[1, 1])}
    given = Laid(tmp_path, tee(), seams)
    weld = {"kind": "weld", "interpass_time": 0, "speed": 8, "heat_input": 500}
    steps = [weld | {"passes": [{"bead": "B", "reverse": True}, {"bead": "a"}]}]
    changed = Laid(tmp_path, tee(), seams, steps=steps)
    assert [each.weld.bead for each in passes_of(changed.case)] == ["bead_2", "bead_3", "bead_1"]
    assert [each.path[0, 0] for each in changed.torches] == pytest.approx([40, 40, 0])
    assert np.array_equal(changed.mesh.points, given.mesh.points)


LAP = boxes(([0, 0, 0], [40, 50, 4]), ([0, 30, 4], [40, 80, 8]))
ONE_PASS = [{"kind": "weld", "bead": "a", "speed": 8, "heat_input": 500}]


@pytest.mark.parametrize(
    ("draw", "seams", "more", "message"),
    [
        (
            tee(),
            {"a": seam([20, 20, 30])},
            {},
            r"seams.a.near: meets no joint: the nearest is 29.4 mm away, at \[20, 3, 6",
        ),
        (boxes(BASE), {"a": seam([20, 0, 6])}, {}, "seams.a.near: meets no joint, as no solid of the file stands on"),
        (tee(gap=3), {"a": seam([20, 3, 6])}, {}, "seams.a.near: picks a joint with a gap of 3 mm, too wide to bridge"),
        (tee(), {"a": seam([20, 0, 6])}, {}, "seams.a.near: is equally near two joints"),
        (tee(), {"a": seam([20, 3, 6]), "b": seam([9, 3, 6])}, {}, "seams.b.near: picks the joint that seam a has"),
        (LAP, {"a": seam([20, 30, 4], leg=5)}, {}, "seams.a.leg: puts a toe at .* off the face"),
        (tee(), {"a": seam([20, 3, 6], end=[20, 30, 6])}, {}, "seams.a.end: is 27 mm from the seam"),
        (
            tee(),
            {"a": seam([9, 3, 6], intermittent={"length": 50, "pitch": 90})},
            {},
            "seams.a.intermittent: has no room",
        ),
        (
            tee(),
            {"a": seam([9, 3, 6], intermittent={"length": 20, "pitch": 10})},
            {},
            "seams.a.intermittent: has a pitch",
        ),
        (tee(), {"filler": seam([20, 3, 6])}, {}, "seams.filler: has a name that the mesh's own groups need"),
        (tee(), {"a": seam([20, 3, 6], passes=[1, 1])}, {"steps": ONE_PASS}, r'steps\[0\].bead: is "a", a seam of 2'),
        (tee(), BOTH, {"steps": ONE_PASS}, "steps: no weld lays b,"),
        (tee(), BOTH, {"steps": [ONE_PASS[0] | {"bead": "c"}]}, r'steps\[0\].bead: is "c"; choose from a, b'),
        (tee(), BOTH, {"geometry": {"kind": "plate", "size": [40, 50, 6]}}, "seams: are laid on a STEP file"),
    ],
)
def test_a_seam_that_cannot_be_laid_is_refused_with_its_key_and_the_fix(tmp_path, draw, seams, more, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(seamed(step_file(tmp_path / "part.step", draw), seams, **more))


def test_a_fillet_may_be_as_high_as_a_lapped_plate(tmp_path):
    assert Laid(tmp_path, LAP, {"a": seam([20, 30, 4])}).volume("a") == pytest.approx(320)


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(4))
def test_any_ring_is_trimmed_to_its_tube_inside_or_out(tmp_path, seed):
    random = np.random.default_rng(seed)
    radius, wall, leg = random.uniform([7, 1.5, 2], [11, 3, 3])
    side = (-1) ** seed
    at = radius - wall * (side < 0)
    laid = Laid(tmp_path, tube_on_plate(radius, wall), {"a": seam([at, 0, 6], leg=leg)}, mesh={"refinement": 0.6})
    assert laid.volume("a") == pytest.approx(np.pi * (at + side * leg / 3) * leg**2, rel=0.005)
