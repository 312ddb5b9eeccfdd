"""The meshes of thin sheet: fewer layers away from the weld, short elements in large deflection, and a half coupon."""

from dataclasses import replace

import numpy as np
import pytest
from joints import V, weld
from long_welds import ring, strip

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.core.parallel import MPI
from weldsim.core.progress import Stopwatch
from weldsim.mesh.thinning import thinned
from weldsim.welding.inherent.coupon import coupons_of
from weldsim.welding.meshers import plate, travelling
from weldsim.welding.models import welding_of

LARGE = {"solver.large_deflection": True}
KEYHOLE = {"kind": "cone", "radius": 0.6, "bottom_radius": 0.4, "depth": 1}


def process_of(case, changes=None):
    return plan_process(weldsim.load_case(case, changes)._definition)


def sheet(length=400, model="inherent_strain"):
    """A laser weld in a sheet of 200 × 1.5 mm."""
    steps = [{"kind": "weld", "path": [[0, 0, 1.5], [length, 0, 1.5]], "speed": 50, "power": 1500, "source": KEYHOLE}]
    geometry = {"kind": "plate", "size": [length, 200, 1.5]}
    return strip(model=model) | {"geometry": geometry, "steps": [*steps, {"kind": "cool"}], "probes": {}, "mesh": {}}


def layers_at(section, y):
    return np.isclose(section.points[:, 0], y).sum() - 1


def last_snapshot(process):
    with welding_of(MPI.COMM_WORLD, process, Stopwatch()) as welding:
        return list(welding.run())[-1], welding.outcome()


@pytest.mark.parametrize("layers", range(2, 18))
def test_a_section_with_fewer_layers_covers_its_plate_once_and_has_no_slit(layers):
    rng = np.random.default_rng(layers)
    y = np.cumsum(np.exp(rng.uniform(-3, 2, 30)))
    levels = np.cumsum(rng.uniform(0.1, 0.2, layers + 1))
    section = thinned(np.stack(np.meshgrid(y, levels, indexing="ij"), axis=-1), 2, [y[[14, 16]]])
    assert section.tiles(np.array([np.ptp(y), np.ptp(levels)]))
    assert [layers_at(section, each) for each in y[14:17]] == [layers] * 3
    assert min(layers_at(section, each) for each in y) >= 2


def test_a_sheet_has_two_layers_far_from_its_weld_unless_the_case_gives_their_number():
    section = process_of(sheet()).mesher.shape.section
    assert layers_at(section, 0) > 4
    assert layers_at(section, 100) in (2, 3)
    assert layers_at(process_of(sheet(), {"mesh.layers": 8}).mesher.shape.section, 100) == 8


def test_a_gripping_clamp_keeps_every_layer_at_its_edges():
    clamp = {"clamps.bar": {"box": [[0, 20, 1.5], [400, 60, 1.5]], "fix": "xyz"}}
    section = process_of(sheet(), clamp).mesher.shape.section
    assert section.tiles(np.array([200, 1.5]))
    assert layers_at(section, 20) == layers_at(section, 60) == layers_at(section, 0) > layers_at(section, 100)


@pytest.mark.parametrize(("model", "length"), [("inherent_strain", 2000), ("inherent_strain", 60), ("transient", 900)])
def test_no_element_of_a_sheet_that_deflects_is_much_over_a_twentieth_of_its_longest_side(model, length):
    mesher = process_of(sheet(length, model), LARGE).mesher
    along, across, _ = np.ptp(mesher.build().mesh.corners, axis=1).max(axis=0)
    assert not mesher.half
    assert along < 1.25 * max(length, 200) / 20
    assert across < 1.25 * 200 / 8


def test_the_coupon_of_a_symmetric_sheet_that_deflects_is_a_half():
    (coupon,) = coupons_of(process_of(sheet(), LARGE))
    assert coupon.process.mesher.half
    (coupon,) = coupons_of(process_of(sheet(), LARGE | {"steps.0.path": [[0, 5, 1.5], [400, 5, 1.5]]}))
    assert not coupon.process.mesher.half


def test_the_slices_of_a_fast_keyhole_follow_its_pool_and_its_coupon_outlasts_the_hot_strip():
    mesher = process_of(sheet(2000), {"steps.0.source.depth": 1.5}).mesher
    assert mesher.shape.along > 3 * 0.6 / 2.2
    assert layers_at(mesher.shape.section, 0) == 4
    slow = process_of(sheet(2000), {"steps.0.speed": 5, "steps.0.power": 150}).mesher  # the same heat input
    assert slow.shape.along == pytest.approx(0.6 / 2.2)
    assert mesher.coupon.shape.length > 3 * slow.coupon.shape.length


@pytest.mark.verify
def test_a_fast_weld_on_one_face_folds_and_shrinks_a_sheet_alike_with_every_layer_and_the_shortest_slices(monkeypatch):
    source = {"kind": "cone", "radius": 1.3, "bottom_radius": 0.8, "depth": 0.6}
    changes = {"geometry.size": [12, 80, 1.5], "steps.0.source": source, "probes.beside": [6, 2.5, 0.75]}
    lean = weldsim.solve(weldsim.load_case(sheet(12), changes)).summary
    monkeypatch.setattr(plate, "_SHEET", np.inf)
    monkeypatch.setattr(travelling, "_MOST_LENGTHENED", 1)
    full = weldsim.solve(weldsim.load_case(sheet(12), changes)).summary
    assert lean["work"]["cells"] < 0.6 * full["work"]["cells"]
    for name in ("angular_distortion_deg", "transverse_shrinkage_mm", "longitudinal_shrinkage_mm"):
        assert lean["residual"][name] == pytest.approx(full["residual"][name], rel=0.05)
    stresses = [each["steps"]["cool"]["probes"]["beside"]["stress_MPa"] for each in (lean, full)]
    assert stresses[0] == pytest.approx(stresses[1], abs=8)


def chilled_butt():
    groove = V | {"reinforcement": 0.5, "passes": [1]}
    case = strip(24, "inherent_strain")
    bars = {
        name: {"box": [[0, low, 0], [24, low + 10, 0]], "conductance": 2000}
        for name, low in {"a": -20, "b": 10}.items()
    }
    steps = [weld(beads="all", power=1500, speed=8), {"kind": "cool"}]
    return case | {"geometry": case["geometry"] | {"groove": groove}, "steps": steps, "backing": bars}


@pytest.mark.verify
@pytest.mark.parametrize("case", [strip(300, "inherent_strain"), chilled_butt(), ring("inherent_strain")])
def test_a_whole_part_under_the_mirrored_strain_of_a_half_coupon_ends_as_its_half_does(case):
    deflecting = process_of(case, LARGE)
    assert deflecting.mesher.mirrors
    whole = replace(deflecting, solver=replace(deflecting.solver, large_deflection=False))
    mesher = whole.mesher
    # The same slices, so that the nodes are the same.
    half = replace(mesher, shape=replace(mesher.coupon.shape, length=mesher.shape.length))
    (found, balance), (wanted, half_balance) = map(last_snapshot, (whole, replace(process_of(case), mesher=half)))
    orders = [np.lexsort(each.mesh.points.round(5).T) for each in (found, wanted)]
    for name, allowed in {"displacement": 1e-3, "peak_temperature": 1e-6, "plastic_strain": 1e-4}.items():
        assert found.fields[name][orders[0]] == pytest.approx(wanted.fields[name][orders[1]], abs=allowed)
    stresses = [
        np.sort(each.point_stress[np.lexsort(each.mesh.corners.mean(axis=1).round(5).T)], axis=1)
        for each in (found, wanted)
    ]
    assert stresses[0] == pytest.approx(stresses[1], abs=1)
    assert balance.energy.deposited == pytest.approx(half_balance.energy.deposited)
