"""Where a residual stress comes from, and whether releasing it on the crack's faces is right."""

import shutil
from functools import partial

import h5py
import numpy as np
import pytest
from cracks import MODULUS, solve, surface, surface_case, through
from support import box_mesh, domain_of, small_weld, without

import weldsim
from weldsim.case.build.residual import given_stress
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI
from weldsim.fem.solid import SolidOperator
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.fracture.interaction import DomainIntegrals
from weldsim.fracture.transfer import stress_at
from weldsim.materials.solid import Elasticity
from weldsim.mechanics.elastic import ElasticBody
from weldsim.mechanics.settling import settled_at_nodes
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.locate import sample
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.workflows.fitting.specimens import specimens_of

METAL = Elasticity(MODULUS, 0.3)


def heated(mesh, centre, radius):
    """The displacement and the stress of a free body with a hot spot, which is hotter towards the top."""
    domain = domain_of(mesh)
    solid, body = SolidOperator(domain, 2), ElasticBody(domain, METAL, SolverSettings())
    at = domain.positions(solid.reference)
    strain = 1e-3 * (1 - ((at[..., :2] - centre) ** 2).sum(axis=-1) / radius**2).clip(0) ** 2 * (1 + at[..., 2] / 6)
    restraint = strain[..., None] * MODULUS / 0.4 * np.array([1, 1, 1, 0, 0, 0])
    displacement = body.displacement_under(solid.force(restraint))
    return domain, displacement, domain.quadratic.gather(body.nodal_stress() - solid.recover(restraint))


@pytest.mark.verify
@pytest.mark.parametrize("kind", ["through", "surface"])
def test_k_res_by_superposition_is_that_of_the_crack_opened_in_the_heated_body(compare, kind):
    """The spot is clear of the rings, so that the integral needs no thermal term."""
    part = Part(40, 60, 6)
    crack, spot = (through(part, 22), ([34, 2], 6)) if kind == "through" else (surface(part, 3, 4), ([33, 2], 7))
    cracked, front = crack.mesh(part, 1.3 if kind == "through" else 1)
    domain, displacement, _ = heated(cracked.mesh, *spot)
    integrals = DomainIntegrals(domain, front, domain.scatter(cracked.free), METAL).evaluate(displacement, [])
    direct = integrals.mean(axis=0)[:, :3] / cracked.station_lengths(front)[:, None]

    y = np.concatenate([[-30, -20, -14], np.linspace(-10, 10, 15), [14, 20, 30]])
    uncracked = box_mesh(np.linspace(0, 40, 31), y, np.linspace(0, 6, 4))
    field = partial(sample, uncracked, heated(uncracked, *spot)[2])
    released = solve(part, crack, field, None).residual.along
    what, against = f"K_res of a {kind} crack, by superposition", "Itself, with the crack opened in the heated body"
    within = {"rel": 0.02, "scale": np.abs(direct).max(), "of": "the largest", "unit": "MPa√mm"}
    compare("Stress intensity", what, against, released, direct, **within)


def test_a_transfer_keeps_a_quadratic_field_and_refuses_points_that_it_misses():
    mesh = box_mesh([0, 3, 10], [-4, 1, 4], [0, 1, 2])
    x, _, z = mesh.points.T
    field = partial(sample, mesh, np.outer(x * z + x, np.arange(6)))
    assert stress_at(field, np.array([[4.2, 0, 0.7]]))[0] == pytest.approx(7.14 * np.arange(6))
    with pytest.raises(SolveError, match=r"not known at 1 of 2 .* \[10.5, 0, 1\]"):
        stress_at(field, np.array([[4.2, 0, 0.7], [10.5, 0, 1]]))


def cracked_again(residual):
    return without(small_weld(), "steps", "clamps", "probes", "growth") | {
        "residual": residual,
        "load": {"stress": 60, "ratio": 0},
    }


@pytest.mark.verify
def test_a_stored_weld_and_a_cloud_of_its_points_give_the_k_res_of_the_same_run(welded, welded_folder, tmp_path):
    points = np.stack(np.meshgrid(np.linspace(0, 9, 28), [0], np.linspace(0, 3, 9)), axis=-1).reshape(-1, 3)
    mesh = SolidMesh(welded.array("mesh/points"), welded.array("mesh/cells"))
    mesh = mesh.only(welded.array("steps/remove/present") > 0)
    settled = settled_at_nodes(MPI.COMM_SELF, mesh, welded.array("steps/remove/stress"))  # a cloud is taken as it is
    table = np.column_stack([points / 1000, sample(mesh, settled, points)[:, 1]])
    np.savetxt(tmp_path / "cut.csv", table, delimiter=";", header="x [m];y [m];z [m];yy [MPa]")
    for residual, allowed in (({"results": welded_folder}, 1e-3), ({"points": tmp_path / "cut.csv"}, 0.01)):
        found = weldsim.run(cracked_again(residual), tmp_path / "out", force=True).array("crack/front/K_res")
        assert found[0] == pytest.approx(welded.array("crack/front/K_res")[0], rel=allowed)


def test_a_weld_is_not_taken_for_another_part_nor_written_over(welded_folder, tmp_path):
    case = cracked_again({"results": str(welded_folder)})
    with pytest.raises(weldsim.CaseError, match=r"residual\.results: .* another part"):
        weldsim.load_case(case, {"geometry.size": [30, 62, 3]})
    with pytest.raises(weldsim.CaseError, match=r"residual\.results: .* does not exist"):
        weldsim.load_case(case, {"residual.results": str(tmp_path / "none")})
    with pytest.raises(weldsim.CaseError, match="holds the weld"):
        weldsim.run(case, welded_folder, force=True)


def cloud_case(path, points, stress, **keys):
    np.savetxt(path, np.column_stack([points, stress]), delimiter=",", header="x,y,z,xx,yy,zz,xy,yz,xz")
    return weldsim.load_case(surface_case(residual={"points": path, **keys}))._definition


@pytest.mark.parametrize("seed", range(4))
def test_a_cloud_keeps_a_linear_field_on_a_grid_or_scattered(tmp_path, seed):
    random, low, high = np.random.default_rng(seed), np.array([40, -3, 5]), np.array([60, 3, 10])
    grid = np.indices([2, 2, 2] if seed % 2 else [6, 3, 5]).reshape(3, -1).T
    points = low + (high - low) * np.vstack([grid / grid.max(axis=0), random.random((200 * (seed % 2), 3)), [0, 0, 0]])
    slopes, asked = random.normal(size=(3, 6)), np.vstack([random.uniform(low, high, (500, 3)), [50, 0, 10]])
    case = cloud_case(
        tmp_path / "cloud.csv", random.permutation(np.column_stack([points, points @ slopes])), points[:, :0]
    )
    field = given_stress(case, case.residual)
    assert field(asked) == pytest.approx(asked @ slopes, abs=1e-3)
    assert np.isnan(field(np.array([[50, 3.1, 8]]))).all()


def test_a_cloud_that_stops_short_of_the_surface_needs_a_reach(tmp_path):
    points = np.array([[x, 0, z] for x in np.linspace(40, 60, 81) for z in (5, 9.8)])
    stress = np.outer(points[:, 2], [0, 1, 0, 0, 0, 0])
    with pytest.raises(weldsim.CaseError, match=r"z from 5 to 9\.8 mm; extend .* or set residual\.reach"):
        cloud_case(tmp_path / "cloud.csv", points, stress)
    case = cloud_case(tmp_path / "cloud.csv", points, stress, reach=0.3)
    assert given_stress(case, case.residual)(np.array([[50.0, 0, 10]]))[0, 1] == pytest.approx(9.8)


@pytest.mark.verify
def test_a_fit_takes_the_same_k_res_from_a_stored_weld_as_a_run_does(welded_folder, tmp_path):
    (tmp_path / "records.csv").write_text("N,a\n" + "".join(f"{1000 * n},{8 + 0.2 * n}\n" for n in range(8)))
    case = cracked_again({"results": str(welded_folder)})
    case |= {"mesh": {"refinement": 0.3}, "time": {"refinement": 0.25}}
    ran = weldsim.run(case, tmp_path / "run").summary["crack"]["initial"]["K_res"]
    fitted = weldsim.load_case(case | {"fit": {"tests": [{"records": str(tmp_path / "records.csv")}]}})._definition
    specimen = specimens_of(fitted, fitted.fit)[0][0]
    first = np.array([8.0])
    assert specimen.study.peak(first, first, 0).k_res.item() / 1000**0.5 == pytest.approx(ran, rel=1e-3)


@pytest.mark.verify
def test_a_bias_in_a_welds_stress_does_not_reach_k_res(compare, welded_folder, tmp_path):
    """Left in, 1 MPa all over the crack would add 1.1 √(πa), or 0.17 MPa√m, and more in a plate so narrow."""
    shutil.copy(welded_folder / "results.h5", tmp_path)
    case = without(small_weld(), "steps", "clamps", "probes", "growth", "environment")
    case |= {"residual": {"results": str(tmp_path)}, "load": {"stress": 60, "ratio": 0.1}, "mesh": {"refinement": 0.3}}
    found = []
    for bias in (0, 1):
        with h5py.File(tmp_path / "results.h5", "r+") as file:
            for name in ("stress", "balanced_stress"):
                file[f"steps/remove/{name}"][:, 1] += bias
        found.append(weldsim.run(case, tmp_path / str(bias)).summary["crack"]["initial"]["K_res"])
    assert abs(found[0]) > 1
    what = "K_res with 1 MPa added to a weld's stress"
    compare("Stress intensity", what, "Itself without", found[1], found[0], abs=0.005, unit="MPa√m")
