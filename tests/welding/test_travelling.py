"""The transient on a mesh that travels with the torch."""

from dataclasses import replace

import numpy as np
import pytest
from interrupted import in_stints, misses, no_page, stop  # noqa: F401
from long_welds import last_probes, ring, strip, travelling
from support import JOBS, domain_of, expectations, launch, write_case

import weldsim
from weldsim.case.build.plan import make_plan
from weldsim.fem.mixed import MixedSolidOperator
from weldsim.fem.solvers.planes import PlaneSolver
from weldsim.mesh.quads import Quads
from weldsim.welding.meshers.prism import Prism
from weldsim.welding.meshers.stations import Focus, Slicing
from weldsim.welding.travelling.transfer import Transfer


def random_prism(seed, is_round=False):
    grid = np.stack(np.meshgrid(np.linspace(-3, 3, 4), np.linspace(17, 20, 3), indexing="ij"), axis=-1)
    grid[1:-1, 1:-1] += np.random.default_rng(seed).uniform(-0.4, 0.4, grid[1:-1, 1:-1].shape)
    return Prism(Quads.grid(grid), {}, 2 * np.pi * 20, 1.5, 1, round=is_round)


def random_divisions(prism, seed):
    places = np.random.default_rng(seed).uniform(0, prism.length, 2)
    return [Slicing(prism).stations([Focus(at, at + 4, 0.3, 0.8)]) for at in places]


def transfer_of(seed, is_round=False):
    prism = random_prism(seed, is_round)
    divisions = random_divisions(prism, seed)
    old, new = (domain_of(prism.swept(each).mesh) for each in divisions)
    return old, new, Transfer(prism, old, divisions[0], new, divisions[1])


def mesher_of(case, **changes):
    return make_plan(weldsim.load_case(case, changes)._definition).process.mesher


@pytest.mark.parametrize("seed", range(5))
def test_a_division_is_finest_at_its_focus_and_has_every_stop(seed):
    rng = np.random.default_rng(seed)
    prism = replace(random_prism(seed), length=rng.uniform(100, 5000))
    stops = rng.uniform(0, prism.length, 3)
    low = rng.uniform(0, prism.length - 20)
    stations = Slicing(prism, stops).stations([Focus(low, low + 20, 0.3, 0.8)])
    lengths = np.diff(stations)
    assert (lengths > 0).all()
    assert stations[[0, -1]] == pytest.approx([0, prism.length])
    assert np.abs(stations - stops[:, None]).min(axis=1).max() < 1e-9
    assert lengths[(stations[1:] > low) & (stations[:-1] < low + 20)].max() < 1.25 * prism.along


def test_the_slices_grow_in_number_with_the_logarithm_of_the_length():
    counts = [len(mesher_of(travelling(length)).stations_for(0, 0.5)) for length in (400, 1600, 6400)]
    assert counts[2] - counts[1] <= counts[1] - counts[0] + 2 <= 0.5 * counts[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_transfer_keeps_a_linear_field_and_the_integral_of_any(seed):
    old, new, transfer = transfer_of(seed)
    solids = [MixedSolidOperator(each) for each in (old, new)]
    slope = np.random.default_rng(seed).normal(size=(3, 3))
    at_points = [each.domain.positions(each.reference) @ slope[0] for each in solids]
    assert transfer("cells", at_points[0]) == pytest.approx(at_points[1])
    assert transfer("nodes", old.refined.points @ slope[1]) == pytest.approx(new.refined.points @ slope[1])
    bent = [(each.quadratic.points @ slope + each.quadratic.points[:, :1] ** 2).ravel() for each in (old, new)]
    assert transfer("unknowns", bent[0]) == pytest.approx(bent[1])
    noise = np.random.default_rng(seed).normal(size=at_points[0].shape)
    assert (transfer("cells", noise) * solids[1].weights).sum() == pytest.approx((noise * solids[0].weights).sum())


def test_a_transfer_round_a_pipe_keeps_a_hoop_stress():
    old, new, transfer = transfer_of(1, is_round=True)

    def hoop_stress(domain):
        x, _, z = np.moveaxis(domain.positions(MixedSolidOperator(domain).reference), -1, 0)
        return np.stack([z * z, 0 * x, x * x, 0 * x, 0 * x, -x * z], axis=-1) / (x * x + z * z)[..., None]

    assert transfer("cells", hoop_stress(old)) == pytest.approx(hoop_stress(new), abs=5e-4)


def test_a_missing_cooling_time_spreads_no_further_than_its_own_slice():
    old, new, transfer = transfer_of(2)
    known = transfer("nodes", np.where(old.refined.points[:, 1] < 0.9, 5.0, np.nan))
    far = np.abs(new.refined.points[:, 1] - 0.9) > 0.01
    assert np.array_equal(np.isnan(known)[far], new.refined.points[far, 1] > 0.9)


@pytest.mark.parametrize("is_round", [False, True])
def test_the_plane_smoother_solves_each_planes_own_stiffness(is_round):
    prism = random_prism(0, is_round)
    solid = MixedSolidOperator(domain_of(prism.swept(np.linspace(0, prism.length, 11)).mesh))
    rng = np.random.default_rng(0)
    tangent = solid.elastic_tangent(1.2, 0.8) * rng.uniform(0.1, 1, (*solid.weights.shape, 1))
    free = (rng.random(solid.size) > 0.1).astype(float)
    dofs = (3 * solid.nodes.elements[..., None] + np.arange(3)).reshape(-1, 60)
    stiffness = np.zeros((solid.size, solid.size))
    for rows, matrices in solid.stiffness(tangent, free[dofs], solid.nodes.element):
        np.add.at(stiffness, (dofs[rows, :, None], dofs[rows, None]), matrices)
    planes = np.repeat(np.rint(prism.located(solid.nodes.points)[:, 0] / prism.length * 20) % (21 - is_round), 3)
    force = rng.normal(size=solid.size)
    smoother = PlaneSolver(solid)
    assert smoother.update(tangent, free)
    exact = np.linalg.solve(stiffness * (planes[:, None] == planes) + np.diag(1 - free), force * free)
    assert smoother(force.astype(np.float32)) == pytest.approx(exact, abs=1e-4 * np.abs(exact).max())


def test_only_a_long_weld_of_one_section_travels_by_default():
    assert type(mesher_of(strip(60))).__name__ == "WeldMesher"
    assert type(mesher_of(strip(300))).__name__ == "TravellingMesher"
    bent = {"steps.0.path": [[0, 0, 3], [150, 5, 3], [300, 0, 3]]}
    assert type(mesher_of(strip(300), **bent)).__name__ == "WeldMesher"
    with pytest.raises(weldsim.CaseError, match=r"mesh.travelling: is true, which needs one cross-section"):
        weldsim.load_case(travelling(300), bent)


@pytest.fixture(scope="module")
def travelled():
    return weldsim.solve(travelling(90))


def test_the_heat_is_conserved_from_mesh_to_mesh(travelled):
    energy = travelled.summary["energy"]
    assert abs(energy["error"]) < 1e-4
    assert energy["deposited_J"] == pytest.approx(700 * 90 / 8 - 700 / 8 * 2 * 5 / np.sqrt(3 * np.pi) / 2, rel=3e-3)
    assert travelled.summary["steps"]["weld"]["out_of_balance"] < 1e-3


@pytest.mark.verify
def test_a_travelling_weld_that_is_stopped_again_and_again_ends_as_one_that_is_not(travelled, tmp_path, no_page):  # noqa: F811
    results, stops = in_stints(travelling(90), tmp_path / "out", 9)
    assert stops > 2
    assert max(misses(results, travelled).values()) < 0.01


@pytest.mark.verify
@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.verify)])
def test_several_ranks_travel_as_one_does(travelled, tmp_path, ranks):
    done = launch("run", write_case(tmp_path / "case.toml", travelling(90)), "-o", tmp_path / "out", ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert max(misses(weldsim.open_results(tmp_path / "out"), travelled).values()) < 0.01


@pytest.mark.verify
def test_a_weld_that_was_begun_on_the_whole_mesh_goes_on_there(tmp_path, monkeypatch, no_page):  # noqa: F811
    case = strip(210, solver={"stress": False})
    with monkeypatch.context() as patch:
        patch.setattr("weldsim.case.build.models._LONG_WELD", np.inf)  # as it was in release 0.1.0
        whole = weldsim.solve(case)
        stop(case, tmp_path / "out", 1)
        stop(case, tmp_path / "out", 2)
    assert max(misses(weldsim.run(case, tmp_path / "out", resume=True), whole).values()) < 1e-6


@pytest.mark.verify
@pytest.mark.parametrize("make", [lambda: strip(150), ring], ids=["plate", "pipe"])
def test_a_travelling_mesh_gives_what_the_whole_one_does(compare, make):
    runs = [weldsim.solve(make() | {"mesh": {"travelling": each}, "time": {}}) for each in (True, False)]
    stresses = [[list(probe["stress_MPa"].values()) for probe in last_probes(run).values()] for run in runs]
    shapes = [run.summary["residual"]["out_of_plane_mm"] for run in runs]
    against = "The mesh that is fine all along"
    compare(
        "Whole welds", "Stress on a travelling mesh", against, *stresses, rel=0.05, scale=300, of="yield", unit="MPa"
    )
    compare("Whole welds", "Distortion on a travelling mesh", against, *shapes, rel=0.05, unit="mm")


@pytest.mark.verify
@pytest.mark.parametrize("name", ["long_bead", "long_bead_inherent"])
def test_a_long_bead_has_the_stress_and_the_distortion_of_the_whole_part(name):
    case = JOBS / f"{name}.toml"
    for key, found, wanted, allowed in expectations(case, weldsim.solve(case).summary):
        assert found == pytest.approx(wanted, **allowed), key


def test_a_gripping_clamps_edge_is_lined_in_the_section_as_in_the_whole_mesh():
    clamps = {"clamps.edge": {"box": [[0, 30, 3], [300, 60, 3]], "fix": "xyz"}, "geometry.size": [300, 120, 3]}
    points = mesher_of(strip(300), **clamps | {"mesh.refinement": 1}).shape.section.points
    lines = np.unique(points[:, 0].round(9))
    assert np.diff(lines[np.abs(lines - 30) < 0.8]) == pytest.approx([0.12 * 3] * 4)
    layers = np.diff(np.sort(points[np.isclose(points[:, 0], 30), 1]))
    assert layers[-1] < 0.5 * layers[0]


def test_the_pieces_of_a_section_are_joined_by_edges_and_not_by_corners():
    grid = Quads.grid(np.stack(np.meshgrid(np.arange(3.0), np.arange(3.0), indexing="ij"), axis=-1))
    assert grid.pieces(np.array([True, False, False, True])) == 2
    assert grid.pieces(np.array([True, True, False, True])) == 1
