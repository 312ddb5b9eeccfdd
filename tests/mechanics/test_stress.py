import numpy as np
import pytest
from support import STEEL, box_mesh, domain_of, order_of, skewed_mesh, weld_only

import weldsim
from weldsim.core.errors import SolveError
from weldsim.fem.solid import SolidOperator
from weldsim.fem.solvers.quasi_newton import QuasiNewton
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.materials.curve import Curve
from weldsim.materials.solid import IsotropicHardening, SolidMaterial, ThermalExpansion
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.mesh.geometry.part import Fixture
from weldsim.mesh.hexahedra import HEX8, gauss_rule


def body(mesh, strength=1e4, fixtures=(), tolerance=1e-6):
    modulus, poisson, expansion, strength, hardening = map(Curve.constant, (2e5, 0.3, 1e-5, strength, 0))
    material = SolidMaterial(
        modulus, poisson, ThermalExpansion(expansion, 0), strength, IsotropicHardening.linear(hardening), 0
    )
    domain = domain_of(mesh)
    mechanics = Equilibrium(domain, [material], fixtures, False, SolverSettings(tolerance=tolerance))
    return mechanics, domain.positions(mechanics.solid.reference)


def nodes_of(mechanics):
    return mechanics.solid.nodes.points[mechanics.solid.nodes.elements]


@pytest.mark.parametrize("order", [2, 3])
def test_skewed_elements_pass_the_patch_test(order):
    solid = SolidOperator(domain_of(skewed_mesh()), order)
    gradient, points = np.random.default_rng(0).normal(size=(3, 3)), solid.nodes.points
    strain = solid.strain((points @ gradient.T).ravel())
    assert np.abs(strain - (gradient + gradient.T)[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]] / 2).max() < 1e-10
    inside = (np.abs(points - [3, 0, 1]) < np.array([3, 2, 1]) - 1e-9).all(axis=1)
    assert np.abs(solid.force(strain).reshape(-1, 3)[inside]).max() < 1e-10


def test_a_free_body_with_a_linear_temperature_bends_without_stress():
    mechanics, at = body(box_mesh(np.linspace(0, 40, 5), [-2, 0, 2], [0, 1, 2]))
    mechanics.heat_to(50 * at[..., 2], strict=True)
    fields, at = mechanics.fields(), nodes_of(mechanics)
    on_axis = (at[..., 1] == 0) & (at[..., 2] == 1)
    assert np.abs(fields["stress"]).max() < 0.01
    assert 2 * np.polyfit(at[on_axis][:, 0], fields["displacement"][on_axis][:, 2], 2)[0] == pytest.approx(
        -5e-4, rel=1e-4
    )


@pytest.mark.verify
def test_thermal_stress_in_a_strip_converges_at_second_order(compare):
    errors = []
    for elements in (8, 16, 32):
        mechanics, at = body(box_mesh(np.linspace(0, 100, 11), np.linspace(-5, 5, elements + 1), [0, 0.05, 0.1]))
        mechanics.heat_to(100 * np.cos(np.pi * at[..., 1] / 5), strict=True)
        at = nodes_of(mechanics)
        temperature = 100 * np.cos(np.pi * at[..., 1] / 5)
        errors.append(np.abs(mechanics.fields()["stress"][..., 0] + 2 * temperature)[at[..., 0] == 50].mean())
    compare("Stress", "Order of convergence of thermal stress", "Theory, on a strip", order_of(errors), 2, abs=0.2)


def test_elements_do_not_lock_when_a_beam_is_fully_plastic(compare):
    ends = [Fixture((x, -2, 0), (x, 2, 4), (0,)) for x in (0, 12)]
    mechanics, at = body(box_mesh([0, 6, 12], [-2, 0, 2], [0, 1, 2, 3, 4]), 100, ends, 1e-4)
    for share in np.linspace(0.1, 1, 10):  # to 100 times the yield strain
        mechanics.heat_to(share * 2500 * (at[..., 2] - 2), strict=True)
    moment = (mechanics.stress[..., 0] * mechanics.solid.weights * (at[..., 2].mean(axis=1) - 2)[:, None]).sum() / 12
    what, exact = "The moment of a fully plastic beam", 100 * 4 * 4**2 / 4
    compare("Stress", what, "σ_y b h² / 4", -moment, exact, rel=0.02, unit="N mm")


def restrained(steps, **material):
    walls = {name: {"box": [[x, -5, 0], [x, 5, 10]], "fix": "x"} for name, x in (("a", 0), ("b", 10))}
    base = {"poisson_ratio": 0.3, "youngs_modulus": 2e5, "yield_strength": 200, "expansion": {"instantaneous": 1e-5}}
    return {
        "format": 1,
        "geometry": {"kind": "plate", "size": [10, 10, 10]},
        "material": base | {"hardening": {"kind": "isotropic", "modulus": 0}} | material,
        "environment": {"temperature": 0},
        "clamps": walls,
        "steps": steps,
        "probes": {"end": [10, 0, 5]},
        "mesh": {"refinement": 0.3},
    }


def furnace(temperature):
    return {"kind": "furnace", "temperature": temperature}


def test_a_bar_shortened_by_heat_is_clamped_again_where_it_lies(tmp_path):
    steps = [
        furnace(300),
        furnace(0),
        {"kind": "release", "clamps": ["b"]},
        {"kind": "clamp", "clamps": ["b"]},
        furnace(50),
    ]
    summary = weldsim.run(restrained(steps), tmp_path).summary
    probes = [step["probes"]["end"] for step in summary["steps"].values()]
    assert [probe["stress_MPa"]["xx"] for probe in probes] == pytest.approx([-200, 200, 0, 0, -100], abs=0.05)
    assert [probe["displacement_mm"]["x"] for probe in probes] == pytest.approx([0, 0, -0.01, -0.01, -0.01], abs=1e-5)
    assert "energy" not in summary


def test_a_restrained_bar_follows_a_tabulated_flow_curve(tmp_path):
    curve = {"temperature": 0, "plastic_strain": [0, 0.001, 0.005], "stress": [200, 260, 300]}
    case = restrained([furnace(440)], hardening={"kind": "isotropic", "curves": [curve]})
    probe = weldsim.run(case, tmp_path).summary["steps"]["furnace"]["probes"]["end"]
    assert (probe["stress_MPa"]["xx"], probe["plastic_strain"]) == pytest.approx((-280, 0.003), rel=1e-3)


def test_a_failed_increment_is_cut_back_and_never_accepted(monkeypatch):
    walls = [Fixture((x, -2, 0), (x, 2, 2), (0,)) for x in (0, 6)]
    mechanics, at = body(skewed_mesh(), 100, walls)
    solve, failures = QuasiNewton.solve, [True, True]

    def unreliable(solver, problem, start, allowed):
        if failures and failures.pop():
            problem.residual(start + np.random.default_rng(0).normal(size=len(start)))
            return None
        return solve(solver, problem, start, allowed)

    monkeypatch.setattr(QuasiNewton, "solve", unreliable)
    mechanics.heat_to(np.full(at.shape[:2], 40.0), strict=True)
    assert mechanics.cut_backs == 2
    assert mechanics.stress[..., 0] == pytest.approx(-80, abs=0.01)
    failures += [True] * 100
    with pytest.raises(SolveError, match="no equilibrium"):
        mechanics.heat_to(np.full(at.shape[:2], 90.0), strict=True)


@pytest.mark.parametrize("step", ["cool", "remove"])
def test_the_released_plate_carries_no_net_force_or_moment(compare, welded, step):
    corners, (points, weights) = welded.array("mesh/points")[welded.array("mesh/cells")[:, :8]], gauss_rule(2)
    volumes = np.linalg.det(np.einsum("cni,qnj->cqij", corners, HEX8.gradients(points))) * weights
    volumes *= welded.array(f"steps/{step}/present")[:, None]
    stress, where = welded.array(f"steps/{step}/point_stress"), HEX8.values(points) @ corners
    size = (np.abs(stress[..., 0]) * volumes).sum()
    assert size / volumes.sum() > 20
    # By virtual work, each stress integrates to 0, and so does the first moment of a normal one.
    what, mean = "The mean stress of a released weld", np.einsum("cq,cqi->i", volumes, stress) / volumes.sum()
    within = {"rel": 1e-3, "scale": size / volumes.sum(), "of": "the mean magnitude", "unit": "MPa"}
    compare("Whole welds", what, "Virtual work", mean, **within)
    assert np.abs(np.einsum("cq,cqi,cqj->ij", volumes, stress[..., :3], where)).max() < 1e-2 * size


@pytest.mark.verify
def test_half_the_part_gives_the_stress_of_the_whole(compare, tmp_path):
    case = weld_only() | {"material": {key: value for key, value in STEEL.items() if key != "melting"}}
    case["steps"] = [case["steps"][0] | {"power": 500}, {"kind": "furnace", "temperature": 20}, {"kind": "release"}]
    found = []
    for symmetry in (True, False):
        results = weldsim.run(case | {"mesh": {"refinement": 0.6, "symmetry": symmetry}}, tmp_path / str(symmetry))
        found.append(results.sample("release", "stress", [[15, 1.5, 1.5], [8, -4, 1], [22, -9, 2], [8, 4, 1]]))
    assert np.abs(found[0]).max() > 200
    compare("Whole welds", "Half a symmetric weld, mirrored", "Itself, solved whole", *found, abs=10, unit="MPa")
