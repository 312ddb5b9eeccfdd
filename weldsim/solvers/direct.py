"""A Cholesky factorisation of the stiffness by MUMPS, kept for many solves."""

from weldsim.arrays import Array
from weldsim.fem.domain import Nodes
from weldsim.fem.solid import Solid
from weldsim.parallel import PETSc
from weldsim.solvers.matrix import Stiffness


class Factorisation:
    def __init__(self, solid: Solid, nodes: Nodes, prefix: str = "stress_") -> None:
        """Collective."""
        self._stiffness = Stiffness(solid, nodes)
        self._pc = PETSc.PC().create(solid.comm)
        self._pc.setOptionsPrefix(prefix)
        self._pc.setType("cholesky")
        self._pc.setFactorSolverType("mumps")
        self._pc.setOperators(self._stiffness.matrix)
        self._pc.setFromOptions()
        self._in, self._out = nodes.vector(3), nodes.vector(3)

    def update(self, tangent: Array, free: Array) -> bool:
        """Collective: factorise this tangent, and say whether that worked."""
        self._stiffness.assemble(tangent, free)
        self._pc.setUp()
        return not self._pc.getFailedReason()

    def apply(self, force: Array) -> Array:
        """Collective."""
        self._in.array[:] = force
        self._pc.apply(self._in, self._out)
        return self._out.array.copy()

    def destroy(self) -> None:
        """Collective."""
        for item in (self._pc, self._stiffness, self._in, self._out):
            item.destroy()
