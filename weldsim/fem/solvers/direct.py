"""A Cholesky factorisation of the stiffness by MUMPS, kept for many solves."""

from weldsim.core.arrays import Array
from weldsim.core.parallel import PETSc, default_options
from weldsim.core.roll_call import require_every_rank
from weldsim.fem.domain import DofMap
from weldsim.fem.formulation import Formulation
from weldsim.fem.solvers.assembled import Assembled
from weldsim.fem.solvers.matrix import Couplings, Stiffness

# For a small matrix, a careful ordering costs more than one factorisation saves: minimum degree, by whole nodes.
_QUICK_ANALYSIS: dict[str, object] = {"mat_mumps_icntl_7": 0, "mat_mumps_icntl_13": 1}
_QUICK_UP_TO = 20_000  # degrees of freedom
# For one that is solved thousands of times, nested dissection pays. MUMPS would choose it only for a large matrix.
_DISSECTION: dict[str, object] = {"mat_mumps_icntl_7": 5, "mat_mumps_icntl_13": 1}
_DISSECTED_FROM = 3_000  # degrees of freedom


class Factorisation(Assembled):
    """A `Preconditioner` that is the factorised stiffness.

    By default it starts in single precision, which halves its cost. Further iterations then remove its rounding.
    """

    def __init__(
        self,
        formulation: Formulation,
        nodes: DofMap,
        prefix: str,
        single: bool = True,
        once: bool = False,
        couplings: Couplings | None = None,
    ) -> None:
        """Collective: allocate the stiffness over `nodes`. `once` says that it will be factorised only once."""
        super().__init__(Stiffness(formulation, nodes, couplings=couplings), nodes, prefix)
        self._single = single
        self._options: dict[str, object] = {}
        size = formulation.components * nodes.index_map.size_global
        by_nodes = {"mat_mumps_icntl_15": -formulation.components}
        if once and size < _QUICK_UP_TO:
            self._options = _QUICK_ANALYSIS | by_nodes
        elif _DISSECTED_FROM < size < _QUICK_UP_TO:
            self._options = _DISSECTION | by_nodes

    def update(self, tangent: Array, free: Array) -> bool:
        """Collective: assemble the stiffness and factorise it, and say whether that worked."""
        self._stiffness.assemble(tangent, free)
        try:
            with default_options(self._prefix, self._options | ({"pc_precision": "single"} if self._single else {})):
                if not self._pc:
                    self._create("cholesky")
                    self._pc.setFactorSolverType("mumps")
                    self._pc.setFromOptions()
                self._set_up()
        except PETSc.Error as error:
            require_every_rank(self._comm, error)
            if not self._single:
                raise
            return False  # a site's MUMPS may lack single precision
        if failed := self._failed():
            self._pc.destroy()
        return not failed

    def strengthen(self) -> bool:
        """Collective: change to double precision, and say whether that is a change."""
        was_single = self._single
        self._single = False
        if was_single:
            self._pc.destroy()
        return was_single
