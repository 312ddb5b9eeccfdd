"""Which solver suits a mesh."""

from weldsim.fem.solid import Solid
from weldsim.solvers.direct import Factorisation
from weldsim.solvers.multigrid import Multigrid
from weldsim.solvers.quasi_newton import QuasiNewton


def choose_solver(solid: Solid, method: str, prefix: str) -> QuasiNewton:
    """Collective. PETSc options that start with `prefix` override the defaults."""
    if method in ("auto", "multigrid"):
        return QuasiNewton(solid.comm, Multigrid(solid, Factorisation(solid, solid.domain.linear, prefix)), solid.size)
    plain = method == "newton"
    return QuasiNewton(solid.comm, Factorisation(solid, solid.nodes, prefix, single=not plain), solid.size, plain)
