"""The ripples that a pool leaves along a coupon, which must put no stress into the part."""

import numpy as np
import pytest
from long_welds import ring, strip
from support import STEEL

import weldsim
from weldsim.case.build.plan import make_plan
from weldsim.welding.inherent import simulation
from weldsim.welding.inherent.ripples import without_ripples

BAND = range(3, 7)


def coupon(case):
    """Return a coupon's prism, ten slices of it, their mesh, and the elements within 4 mm of the weld."""
    prism = make_plan(weldsim.load_case(case)._definition).process.mesher.coupon.shape
    stations = np.linspace(0, 1, 11) ** 1.3 * prism.length
    mesh = prism.swept(stations).mesh
    soft = np.abs(mesh.corners[..., 1]).max(axis=1) < 4
    return prism, stations, mesh, soft


def ripples(mesh, soft, seed, size):
    """Return a random motion, at the nodes of each element, of those that only soft elements have."""
    motion = np.random.default_rng(seed).normal(scale=size, size=mesh.points.shape)
    motion[mesh.elements[~soft]] = 0
    return motion[mesh.elements]


def smoothed(prism, stations, motion, soft, band=BAND):
    slices = len(stations) - 1
    return without_ripples(prism, stations, motion.reshape(-1, slices, 20, 3), soft.reshape(-1, slices), [band])


def test_a_section_that_stays_plane_as_it_stretches_and_bows_is_left_as_it_is():
    prism, stations, mesh, soft = coupon(strip(600, "inherent_strain"))
    x, y, z = np.moveaxis(mesh.points[mesh.elements], -1, 0)
    motion = 1e-5 * np.stack([x * (3 - 2 * z), x * y, x**2 + y**2], axis=-1)
    assert smoothed(prism, stations, motion, soft).reshape(motion.shape) == pytest.approx(motion, abs=1e-12)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("case", "band"), [(strip(600, "inherent_strain"), BAND), (ring("inherent_strain"), range(8, 12))]
)
def test_ripples_become_one_shape_along_the_band_and_the_mesh_stays_whole(case, band, seed):
    prism, stations, mesh, soft = coupon(case)
    rippled = ripples(mesh, soft, seed, 1)
    found = smoothed(prism, stations, rippled, soft, band)
    at_nodes = np.zeros(mesh.points.shape)
    at_nodes[mesh.elements] = found.reshape(rippled.shape)
    assert at_nodes[mesh.elements] == pytest.approx(found.reshape(rippled.shape))
    assert not at_nodes[mesh.elements[~soft]].any()
    sizes = np.linalg.norm(found, axis=-1)
    within = sizes[:, np.array(band) % 10]
    assert within.max() > 0.5
    assert np.ptp(within, axis=1).max() < 1e-9
    far = (band.start - 3) % 10
    assert found[:, far] == pytest.approx(rippled.reshape(found.shape)[:, far])


@pytest.mark.verify
@pytest.mark.parametrize("large", [False, True])
def test_ripples_that_stress_no_coupon_stress_no_part(monkeypatch, large):
    """The middle of the coupon's weld is rippled by 0.03 mm, with the plastic strain that fits that."""
    case = strip(600, "inherent_strain", material=STEEL, solver={"large_deflection": large})
    case["steps"][0]["power"] = 1500
    plain = simulation._cumulative

    def rippled(welding, index):
        found = plain(welding, index)
        mesher = welding.process.mesher
        mesh = mesher.shape.swept(mesher.stations).mesh
        motion = ripples(mesh, found["soft"].ravel(), 0, 0.03)
        middle = np.abs(mesh.points[mesh.elements, 0] / mesher.shape.length - 0.5) < 0.2
        motion *= middle[..., None]
        motion[..., 1] *= mesh.points[mesh.elements, 1] > 0
        assert index < 0 or motion.any()
        mechanics = welding.mechanics
        moved = mechanics.displacement + welding.domain.quadratic.owned_values(motion[welding.domain.original])
        strain = mechanics.solid.strain(moved) - mechanics.solid.strain(mechanics.displacement)
        found["plastic_strain_tensor"] += simulation._whole(welding, strain)
        found["displacement"] += motion.reshape(found["displacement"].shape)
        return found

    monkeypatch.setenv("WELDSIM_CACHE", "")
    wanted = weldsim.solve(case)
    monkeypatch.setattr(simulation, "_cumulative", rippled)
    found = weldsim.solve(case)
    assert found.array("steps/cool/stress") == pytest.approx(wanted.array("steps/cool/stress"), abs=5)
