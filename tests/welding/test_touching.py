"""Parts that touch, and tacks that hold them: leaves, a web on its flange, and the gap ahead of a torch."""

import numpy as np
import pytest
from fixtured import E, plate, pull, solved
from interrupted import in_stints, misses
from joints import TEE, case_of, weld
from support import OF_YIELD, STEEL, box_mesh, launch, write_case

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.core.parallel import MPI
from weldsim.core.progress import Stopwatch
from weldsim.results.summaries.weld_faces import Outline
from weldsim.welding.models import welding_of

pytestmark = pytest.mark.verify

TOPIC = "Fixtures"
LENGTH = 60
WIDTH = 4
LEAF = 2
CONTACT = {"friction": 0}
COLD = [{"kind": "cool", "duration": 20}, {"kind": "furnace", "name": "cold", "temperature": 20}]
COARSE = {"mesh": {"refinement": 0.6, "travelling": True}, "time": {"refinement": 0.5}}
AIR = {"temperature": 20, "convection": 100, "emissivity": 0.6}


def leaves(path, friction, steps, upper=10):
    """Two cantilevers of 10 and `upper` elements, one on the other, that are one block behind x = 0."""
    meshes = [
        box_mesh([-2, *np.linspace(0, LENGTH, count + 1)], np.linspace(0, WIDTH, 3), z + np.linspace(0, LEAF, 3))
        for count, z in ((10, 0), (upper, LEAF))
    ]
    corners = np.vstack([each.corners for each in meshes])
    apart = (corners[..., 0] > 0) & (corners[..., 2].mean(axis=1, keepdims=True) > LEAF)
    points, nodes = np.unique(np.dstack([corners, apart]).reshape(-1, 4).round(9), axis=0, return_inverse=True)
    lines = ["*NODE", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z, _) in enumerate(points.tolist(), 1))]
    lines += ["*ELEMENT, TYPE=C3D8"]
    lines += [", ".join(map(str, [n, *each])) for n, each in enumerate((nodes.reshape(-1, 8) + 1).tolist(), 1)]
    path.write_text("\n".join(lines))
    clamps = {"root": {"box": [[-2, 0, 0], [0, WIDTH, 2 * LEAF]], "fix": "xyz"}}
    geometry = {"kind": "mesh", "file": str(path)}
    return plate([1, 1, 1], steps, clamps=clamps, contact={"friction": friction}) | {"geometry": geometry}


def top(z=2 * LEAF):
    return {"box": [[0, 0, z], [LENGTH, WIDTH, z]]}


def own_sag(force):
    """Of the tip of one leaf, under an evenly spread force."""
    return force * LENGTH**3 / (8 * E * WIDTH * LEAF**3 / 12)


def tips(run):
    return np.array([run.at("load", [LENGTH, 2, z])[2] for z in (0.5 * LEAF, 1.5 * LEAF)])


@pytest.mark.parametrize("upper", [10, 13])
def test_leaves_without_friction_bend_as_two_beams(tmp_path, compare, upper):
    run = solved(leaves(tmp_path / "leaves.inp", 0, [pull(top(), [0, 0, -40])], upper))
    what = "Two stacked leaves without friction, on like and unlike meshes: the sag"
    compare(TOPIC, what, "Two beams", -tips(run), own_sag(40) / 2, rel=0.02, unit="mm")


def test_a_leaf_that_is_pulled_up_leaves_the_other_behind(tmp_path):
    lower, upper = tips(solved(leaves(tmp_path / "leaves.inp", 0.5, [pull(top(), [0, 0, 40])])))
    assert upper == pytest.approx(own_sag(40), rel=0.02)
    assert abs(lower) < 0.02 * upper


def test_leaves_that_friction_locks_bend_as_one_beam(tmp_path, compare):
    step = pull(top(), [0, 0, -40])
    step["loads"] += [top() | {"pressure": 30}, top(0) | {"pressure": 30}]
    run = solved(leaves(tmp_path / "leaves.inp", 1, [step]))
    what = "The same leaves, pressed together with friction: the sag"
    compare(TOPIC, what, "One beam of twice the depth", -tips(run), own_sag(40) / 8, rel=0.03, unit="mm")


@pytest.mark.parametrize("force", [-2000, 2000])
def test_a_web_bears_on_its_foot_when_it_is_pushed_down_and_not_when_it_is_pulled_up(force):
    case = plate([1, 1, 1], [pull({"box": [[0, -2, 16], [16, 2, 16]]}, [0, 0, force])], contact=CONTACT)
    case |= {"geometry": TEE, "clamps": {"bed": {"box": [[0, -20, 0], [16, 20, 0]], "fix": "xyz"}}}
    touch = solved(case).steps["load"].touches["contact"]
    borne = touch.pressures @ touch.areas
    assert 0.1 * 2000 < borne < 2000 if force < 0 else borne < 1e-3 * force


def across(first, last):
    return {"box": [[first, -100, -100], [last, 100, 100]]}


def one_sided(length=30, **sections):
    geometry = TEE | {"size": [length, 40, 4], "fillets": 1, "web_height": 16}
    return case_of(geometry, [weld(bead=1, power=2000), *COLD], STEEL, **COARSE) | sections


def test_a_root_that_was_open_shows_no_face_of_weld_on_the_section():
    built = plan_process(weldsim.load_case(one_sided(contact=CONTACT))._definition).mesher.build()
    mesh = built.mesh
    cut = np.flatnonzero((mesh.corners[..., 0].min(axis=1) < 14.1) & (mesh.corners[..., 0].max(axis=1) > 14.1))
    outline = Outline.of(mesh, cut, 0 * mesh.points[:, 0], np.array([14.1, 0, 0]), np.eye(3))
    (face,) = outline.faces(built.regions["filler"][outline.elements])
    assert np.linalg.norm(face.points[-1] - face.points[0]) == pytest.approx(2 * 3)


def tacked(length, tack=4):
    return {f"at_{n}": across(x, x + tack) for n, x in enumerate(np.linspace(0, length - tack, 3).tolist())}


def welding(case):
    return welding_of(MPI.COMM_SELF, plan_process(weldsim.load_case(case)._definition), Stopwatch())


def test_the_foot_of_a_web_with_one_fillet_stops_it_leaning_away_from_the_fillet_and_not_towards_it():
    def lean(force, **sections):
        case = plate([1, 1, 1], [pull({"box": [[0, -2, 16], [16, 2, 16]]}, [0, force, 0])], **sections)
        case |= {"geometry": TEE | {"fillets": 1}, "clamps": {"bed": {"box": [[0, -20, 0], [16, 20, 0]], "fix": "xyz"}}}
        return abs(solved(case).at("load", [8, 0, 16])[1])

    free = lean(500)
    assert lean(500, contact=CONTACT) == pytest.approx(free, rel=0.01)
    assert lean(-500, contact=CONTACT) < 0.6 * free


def test_the_root_faces_of_a_groove_close_until_they_butt_and_then_bear_the_load(compare):
    geometry = {"kind": "plate", "size": [16, 40, 4], "groove": {"kind": "square", "gap": 1}}
    near, far = ({"box": [[0, y, 0], [16, y, 4]]} for y in (-20, 20))
    steps = [pull(far, [0, -6400, 0]), weld(bead=1)]
    clamps = {"near": near | {"fix": "xyz"}, "far": far | {"fix": "xz"}}
    case = case_of(geometry, steps, STEEL, clamps=clamps, contact=CONTACT, mesh={"refinement": 0.5})
    with welding(case) as solve:
        squeezed = next(solve.run())
    touch = squeezed.touches["contact"]
    what = "A square groove that is squeezed shut before its weld: the force on its faces"
    compare(TOPIC, what, "The load", touch.pressures @ touch.areas, 6400, rel=0.02, unit="N")
    assert -squeezed.fields["displacement"][:, 1].min() == pytest.approx(1 + 39 * 100 / E, rel=0.01)


def widest_ahead(case, one, other):
    """How far two points at the weld's end part or close before the torch is within a fifth of its way from them."""
    moves = []
    with welding(case) as solve:

        def watch():
            if solve._at.index == 0 and solve._at.done < 0.8:
                nodes = solve.mechanics.solid.nodes
                at = [np.linalg.norm(nodes.points - each, axis=1).argmin() for each in (one, other)]
                moves.append(np.subtract(*solve.mechanics.displacement.reshape(-1, 3)[at]))

        next(solve.run(watch))
        energy = solve.outcome().energy
    assert energy.stored + energy.lost == pytest.approx(energy.deposited, rel=1e-4)
    return np.array(moves)


def test_tacks_hold_the_gap_of_a_butt_joint_ahead_of_the_torch():
    geometry = {"kind": "plate", "size": [80, 60, 3], "groove": {"kind": "square", "gap": 2}}
    case = case_of(geometry, [weld(bead=1, power=1800)], STEEL, **COARSE)
    case["mesh"]["symmetry"] = False
    free, held = (widest_ahead(case | each, [80, 1, 0], [80, -1, 0])[:, 1] for each in ({}, {"tacks": tacked(80, 5)}))
    assert np.abs(held).max() < 0.1 * np.abs(free).max()


def test_a_web_lifts_off_its_flange_ahead_of_the_torch_unless_it_is_tacked():
    case = one_sided(40, contact=CONTACT)
    free, held = (widest_ahead(case | each, [40, 2, 9], [40, 2, 0])[:, 2] for each in ({}, {"tacks": tacked(40)}))
    assert free.max() > 0.2
    assert held.max() < 0.25 * free.max()


def test_a_tacked_web_with_two_fillets_folds_its_flange_nearly_as_it_does_without_contact(tmp_path, compare):
    steps = [weld(bead=1, power=2000), {"kind": "cool", "duration": 20}, weld(bead=2, power=2000), *COLD]
    case = case_of(TEE | {"size": [40, 40, 4], "web_height": 16}, steps, STEEL, tacks=tacked(40), **COARSE)
    folds = []
    for name, sections in {"apart": {}, "touching": {"contact": CONTACT}}.items():
        weldsim.run(case | sections, tmp_path / name)
        folds.append(weldsim.open_results(tmp_path / name).summary["residual"]["angular_distortion_deg"])
    what = "A tacked T joint with two fillets and contact: the angular distortion"
    compare(TOPIC, what, "The same without contact", folds[1], folds[0], rel=0.1, unit="°")


def test_the_inherent_strain_of_an_untacked_web_on_two_ranks_leaves_its_root_as_open_as_the_transient_does(
    tmp_path, compare
):
    case = one_sided(40, contact=CONTACT, environment=AIR, steps=[weld(bead=1, power=2000), {"kind": "cool"}])
    transient = solved(case)
    case |= {"mesh": {"refinement": 0.6}, "solver": {"model": "inherent_strain"}}
    done = launch("run", write_case(tmp_path / "case.toml", case), "-o", tmp_path, ranks=2)
    assert done.returncode == 0, done.stderr
    results = weldsim.open_results(tmp_path)
    foot = [[40, -1, 4.01], [40, -1, 3.99]]
    root = [[20, 2.5, 4.5], [20, 1.5, 4.5], [35, 2.5, 4.5]]
    gap = np.subtract(*results.sample("cool", "displacement", foot))[2]
    expected = np.subtract(*(transient.at("cool", each) for each in foot))[2]
    what = "An untacked web by inherent strain on two ranks"
    against = "The transient on one rank"
    compare(TOPIC, f"{what}: the gap under it", against, gap, expected, rel=0.03, unit="mm")
    stress = np.array([transient.at("cool", each, "stress") for each in root])
    found = results.sample("cool", "stress", root)
    compare(TOPIC, f"{what}: the stress at its root", against, found, stress, rel=0.05, **OF_YIELD)


def test_a_run_that_is_stopped_and_resumed_keeps_its_tacks_and_its_fused_roots(tmp_path):
    case = one_sided(16, contact={"friction": 0.2}, tacks={"first": across(0, 3)})
    case["mesh"]["refinement"] = 0.5
    resumed, stops = in_stints(case, tmp_path / "resumed", 12)
    assert stops > 1
    assert max(misses(resumed, weldsim.run(case, tmp_path / "whole")).values()) < 0.02
