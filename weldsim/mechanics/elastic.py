"""A free elastic body under loads that are in balance."""

import numpy as np

from weldsim.arrays import Array
from weldsim.errors import SolveError
from weldsim.fem.domain import Domain
from weldsim.fem.solid import Solid
from weldsim.materials.solid import Elasticity
from weldsim.mechanics.supports import Supports
from weldsim.parallel import largest
from weldsim.solvers.choice import choose_solver
from weldsim.solvers.settings import SolverSettings

_TOLERANCE = 1e-5  # of the largest nodal load


class ElasticBody:
    """Every method is collective."""

    def __init__(self, domain: Domain, elasticity: Elasticity, settings: SolverSettings) -> None:
        self._solid = solid = Solid(domain, 3)
        self._supports = Supports(solid)
        self.free = self._supports.free
        self.tangent = np.zeros((*solid.weights.shape, 8))
        self.tangent[..., :2] = elasticity.lame, elasticity.shear
        self._hooke = 2 * elasticity.shear * np.eye(6)
        self._hooke[:3, :3] += elasticity.lame
        self._solver = choose_solver(
            solid, "auto" if settings.method == "newton" else settings.method, "crack_", linear=True
        )

    def displacement_under(self, loads: Array) -> Array:
        """At the 20 nodes of each cell."""
        self._loads = loads
        allowed = _TOLERANCE * max(largest(self._solid.comm, np.abs(loads)), 1e-200)
        for _ in range(6):  # each failure brings in a surer preconditioner
            if (displacement := self._solver.solve(self, np.zeros(self._solid.size), allowed)) is not None:
                return self._solid.cell_values(self._supports.without_drift(displacement))
        raise SolveError('the elastic solve of the cracked part does not converge; set solver.method to "direct"')

    def nodal_stress(self) -> Array:
        """Under the last loads, at the 20 nodes of each cell."""
        return self._solid.recover(self._stress)

    def residual(self, displacement: Array) -> Array:
        self._stress = self._solid.strain(displacement) @ self._hooke
        return (self._solid.force(self._stress) - self._loads) * self.free

    def destroy(self) -> None:
        self._solver.destroy()
