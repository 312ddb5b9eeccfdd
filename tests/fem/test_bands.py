import numpy as np
import pytest
from support import launch

SCRIPT = """
import sys
import numpy as np
sys.path.insert(0, sys.argv[1])
from support import skewed_mesh
from weldsim.core.parallel import MPI, largest
from weldsim.fem.domain import Domain
from weldsim.fem.solid import SolidOperator
from weldsim.fem.solvers.bands import BandOrder, CondensedBands
from weldsim.fem.solvers.direct import Factorisation

comm = MPI.COMM_WORLD
misses = []
for seed in range(3):
    domain = Domain(comm, skewed_mesh(seed, (5 + seed, 4, 2)) if comm.rank == 0 else None)
    solid = SolidOperator(domain, 3)
    nodes = domain.linear
    random = np.random.default_rng([seed, comm.rank])
    tangent = solid.elastic_tangent(1.0, 1.0) * random.uniform(1, 9, (*solid.weights.shape, 1))
    free = np.repeat(nodes.points[: nodes.owned, 0] > 0, 3).astype(float)  # so some ranks' parts float
    force = free * random.normal(size=len(free))
    bands = CondensedBands(solid, nodes, BandOrder.of(nodes, 3))
    mumps = Factorisation(solid, nodes, "peer_", single=False)
    assert mumps.update(tangent, free)
    exact = mumps.apply(force)
    for _ in ("single", "double"):
        assert bands.update(tangent, free)
        misses.append(largest(comm, np.abs(bands.apply(force) - exact)) / largest(comm, np.abs(exact)))
        bands.strengthen()
    assert not bands.update(-tangent, free)
    mumps.destroy()
if comm.rank == 0:
    print(*misses)
"""


@pytest.mark.verify
@pytest.mark.parametrize("ranks", [pytest.param(1, marks=pytest.mark.verify), 3])
def test_the_bands_solve_what_mumps_does(ranks, request):
    done = launch("-c", SCRIPT, request.path.parents[1], ranks=ranks, program="python")
    assert done.returncode == 0, done.stderr
    single, double = np.array(done.stdout.split(), float).reshape(-1, 2).T
    assert single.max() < 1e-2
    assert double.max() < 1e-10
