"""A cruciform joint: a plate of 16 × 40 × 4 mm, two webs of 4 × 12 mm, and fillets with a throat of 3 mm."""

import numpy as np
import pytest
from joints import CAPACITY, CRUCIFORM, ELASTIC, PLAIN, with_every_bead

import weldsim
from weldsim.case.build.joint import joint_type
from weldsim.case.build.weld import plan_process
from weldsim.results.summaries.axes import part_axes
from weldsim.results.summaries.distortion import distortion
from weldsim.results.summaries.parent_metal import ParentMetal

PLATES = ("plate", "upper_web", "lower_web")


def process_of(geometry=CRUCIFORM):
    return plan_process(weldsim.load_case(with_every_bead(geometry, mesh={"refinement": 0.6}))._definition)


@pytest.mark.parametrize(("passes", "convexity"), [([1], 0), ([1, 2], 0), ([1], 0.6)])
def test_its_plates_and_beads_have_their_exact_volumes(passes, convexity):
    built = process_of(CRUCIFORM | {"passes": passes, "convexity": convexity}).mesher.build()
    volumes = built.mesh.volumes()
    areas = {name: volumes[elements].sum() / 16 for name, elements in built.regions.items()}
    fillet = 3**2 + 3 * convexity  # a convex face of one bead is meshed as two chords, over a base of two throats
    beads = {f"bead_{number + 1}": fillet / sum(passes) for number in range(4 * sum(passes))}
    assert volumes.min() > 0
    assert areas == pytest.approx({"plate": 160, "upper_web": 48, "lower_web": 48, "filler": 4 * fillet} | beads)


def test_its_beads_go_from_the_top_to_the_bottom_and_each_torch_points_at_its_root():
    process = process_of()
    built = process.mesher.build()
    corners = [(1, 1), (-1, 1), (1, -1), (-1, -1)]
    for number, (torch, (side, face)) in enumerate(zip(process.torches.values(), corners, strict=True), 1):
        root = np.array([2 * side, 2 + 2 * face])
        outward = np.array([side, face]) / 2**0.5
        assert torch.path == pytest.approx(np.array([[x, *(root + 3 * outward)] for x in (0, 16)]))
        assert torch.directions[0] == pytest.approx([0, *-outward])
        centres = built.mesh.corners[built.regions[f"bead_{number}"]].mean(axis=1)
        assert ((centres[:, 1:] - root) * outward > 0).all()


def test_each_web_is_fused_to_the_plate_through_its_fillets_alone():
    built = process_of().mesher.build()
    plate, upper, lower, filler = (
        set(built.mesh.elements[built.regions[each]].ravel()) for each in (*PLATES, "filler")
    )
    assert set() < plate & upper <= filler
    assert set() < plate & lower <= filler
    assert not upper & lower


def test_its_fold_and_shrinkage_are_the_plates_however_the_webs_lean():
    process = process_of(CRUCIFORM | {"size": [16, 60, 4], "web_height": 40})
    built = process.mesher.build()
    x, y, z = built.mesh.points.T
    side = np.sign(y) * (np.abs(y) > 2.01)
    lean = 0.05 * np.maximum(z - 4, 0) - 0.02 * np.minimum(z, 0)
    motion = np.column_stack([-1e-3 * x, lean - side * (0.1 + 0.01 * (z - 2)), 0.01 * side * y])
    everywhere = np.ones(len(built.mesh.elements), bool)
    parent = ParentMetal.of(built.mesh, everywhere, [built.regions["filler"]], [], np.full(len(x), 20.0))
    axes = part_axes(joint_type("cruciform").measures, parent, list(process.torches.values()))
    assert distortion(parent, axes, motion) == pytest.approx(
        {
            "out_of_plane_mm": 0.01 * 30,
            "angular_distortion_deg": np.degrees(0.02),
            "transverse_shrinkage_mm": 0.2,
            "longitudinal_shrinkage_mm": 0.016,
        }
    )


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"geometry.throat": 9}, "geometry: has no room for the fillet; give a throat of at most 8.06 mm"),
        ({"geometry.convexity": 2}, "geometry: has a convexity of 2 mm; give at most 1.05 mm"),
        ({"geometry.fillets": 1}, "geometry.fillets: is not a known key"),
        ({"steps.3.bead": 1}, "no weld lays bead_4, of the joint's 4"),
        ({"steps.3.bead": 5}, r"steps\[3\].bead: .* from 1 to 4"),
        ({"probes.p": [8, 10, -8]}, "probes.p: is outside the metal.* z from -12 to 16"),
        ({"crack": {"kind": "through", "a": 2}, "material": PLAIN | ELASTIC}, "a cruciform takes only with its place"),
    ],
)
def test_one_that_cannot_be_made_or_solved_is_refused(changes, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.load_case(with_every_bead(CRUCIFORM, mesh={"refinement": 0.5}), changes)


@pytest.mark.verify
def test_the_heat_of_its_four_passes_ends_spread_over_all_its_metal(tmp_path):
    case = with_every_bead(CRUCIFORM, mesh={"refinement": 0.5})
    case["steps"].append({"kind": "cool", "duration": 3000})
    results = weldsim.run(case, tmp_path)
    energy = results.summary["energy"]
    volume = 16 * (160 + 2 * 48 + 4 * 3**2)
    assert energy["nominal_J"] == pytest.approx(4 * 300 * 16 / 10)
    assert energy["error"] == pytest.approx(0, abs=1e-3)
    rise = results.array("steps/cool/temperature") - 20
    assert rise == pytest.approx(energy["deposited_J"] / (CAPACITY * volume), rel=3e-3)
