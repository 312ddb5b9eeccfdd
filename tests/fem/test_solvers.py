import numpy as np
import pytest
from support import OF_YIELD, domain_of, skewed_mesh, weld_only

import weldsim
from weldsim.core.parallel import PETSc
from weldsim.fem.mixed import MixedSolidOperator
from weldsim.fem.solid import SolidOperator
from weldsim.fem.solvers.lines import LineSolver
from weldsim.fem.solvers.matrix import Stiffness
from weldsim.fem.solvers.multigrid import Multigrid
from weldsim.fem.solvers.product import StiffnessProduct


def random_problem(seed, order):
    """Skewed elements with a random plastic tangent, and the stiffness that differentiating their force gives."""
    random, domain = np.random.default_rng(seed), domain_of(skewed_mesh(seed, (3, 2, 3)))
    solid = MixedSolidOperator(domain) if order == "mixed" else SolidOperator(domain, order)
    tangent = np.concatenate(
        [random.uniform(1, 3, (*solid.weights.shape, 2)), random.uniform(-0.4, 0.4, (*solid.weights.shape, 6))], -1
    )
    tangent[..., 2:5] -= tangent[..., 2:5].mean(axis=-1, keepdims=True)  # plastic flow keeps the volume

    def force(displacement):
        strain, m = solid.strain(displacement), tangent[..., 2:]
        dilation = strain[..., :3].sum(axis=-1, keepdims=True) * [1, 1, 1, 0, 0, 0]
        along = (m * strain * [1, 1, 1, 2, 2, 2]).sum(axis=-1, keepdims=True)
        stress = tangent[..., :1] * dilation + 2 * tangent[..., 1:2] * strain - along * m
        return solid.force(solid.projected(stress) if order == "mixed" else stress)

    free = (random.random(solid.size) > 0.1).astype(float)
    return solid, tangent, free, np.array([force(unit) for unit in np.eye(solid.size)]), random.normal(size=solid.size)


@pytest.mark.parametrize(("seed", "order"), [(0, 2), (1, 2), (2, 3), (3, "mixed"), (4, "mixed")])
def test_the_matrix_the_product_and_the_lines_are_all_the_derivative_of_the_force(seed, order):
    solid, tangent, free, exact, vector = random_problem(seed, order)
    held = exact * np.outer(free, free) + np.diag(1 - free)
    stiffness = Stiffness(solid, solid.nodes, upper_only=False)
    stiffness.assemble(tangent, free)
    assert np.abs(stiffness.matrix.convert("dense").getDenseArray() - held).max() < 1e-10

    product = StiffnessProduct(solid)
    product.update(tangent)
    assert np.abs(product(vector.astype(np.float32)) - exact @ vector).max() < 1e-5 * np.abs(exact @ vector).max()

    lines, plan = LineSolver(solid), np.repeat(solid.nodes.points[:, :2], 3, axis=0)
    in_line = np.abs(plan[:, None] - plan).max(axis=-1) < 1e-9
    assert lines.update(tangent, free)
    assert lines(vector.astype(np.float32)) == pytest.approx(np.linalg.solve(held * in_line, vector * free), abs=1e-4)


def quick_weld(**solver):
    case = weld_only()
    weld = case["steps"][0] | {"path": [[8, 0, 3], [18, 0, 3]]}
    return case | {"steps": [weld, {"kind": "release"}, {"kind": "cool"}, {"kind": "remove"}], "solver": solver}


@pytest.fixture(scope="module")
def by_newton(tmp_path_factory):
    return weldsim.run(quick_weld(method="newton", tolerance=1e-7), tmp_path_factory.mktemp("newton"))


@pytest.mark.parametrize("method", ["direct", "multigrid", "algebraic"])
def test_every_method_finds_the_stress_that_newtons_does(compare, by_newton, tmp_path, method):
    results = weldsim.run(quick_weld(method=method), tmp_path)
    stresses = (each.array("steps/remove/stress") for each in (results, by_newton))
    against = "Itself by Newton's method, to 1e-7"
    compare("Whole welds", "Each `solver.method`, at the default tolerance", against, *stresses, rel=0.02, **OF_YIELD)
    assert results.summary["work"]["cut_backs"] == 0


@pytest.mark.verify
def test_a_factorisation_takes_over_if_multigrid_fails(by_newton, tmp_path, monkeypatch):
    monkeypatch.setattr(Multigrid, "update", lambda *_: False)
    found = weldsim.run(quick_weld(), tmp_path).array("steps/remove/stress")
    assert np.abs(found - by_newton.array("steps/remove/stress")).max() < 0.02 * 300


def test_petsc_options_override_the_solver(tmp_path):
    iterations = []
    for kind in ("cholesky", "jacobi"):
        PETSc.Options()["stress_pc_type"] = kind
        try:
            case = quick_weld(method="multigrid") | {"steps": [{"kind": "furnace", "temperature": 30}]}
            iterations.append(weldsim.run(case, tmp_path / kind).summary["work"]["iterations"])
        finally:
            del PETSc.Options()["stress_pc_type"]
    assert iterations[1] > 2 * iterations[0]


def test_a_smoother_that_overflows_is_a_failed_update_and_no_crash():
    """So that a part that has become a mechanism ends with the message that its load is too high."""
    solid = SolidOperator(domain_of(skewed_mesh(0, (3, 2, 3))), 2)
    free = np.repeat(solid.nodes.points[:, 2] > solid.nodes.points[:, 2].min() + 1e-9, 3).astype(float)
    assert not Multigrid(solid, coarse=None).update(solid.elastic_tangent(1e40, 1e40), free)
