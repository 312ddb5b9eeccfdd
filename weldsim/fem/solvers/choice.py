"""Which solver suits a mesh, and which takes over if it fails."""

from collections.abc import Callable

from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.core.parallel import PETSc
from weldsim.fem.formulation import Formulation, MatrixFree
from weldsim.fem.solvers.amg import AMG
from weldsim.fem.solvers.bands import BandOrder, CondensedBands
from weldsim.fem.solvers.direct import Factorisation
from weldsim.fem.solvers.multigrid import Multigrid
from weldsim.fem.solvers.quasi_newton import Preconditioner, QuasiNewton

_ALGEBRAIC_FROM = 120_000  # degrees of freedom; from here, factorising the linear elements costs more than it saves
_ELASTIC_ALGEBRAIC_FROM = 400_000  # the same for an elastic part, which is factorised once for all of its loads
_CRACKED_ALGEBRAIC_FROM = 600_000  # and for an elastic plate: GAMG is slow on the needles about a crack's front
_DIRECT_UP_TO = 200_000  # degrees of freedom; beyond this, a full factorisation is too large to fall back on
_LAG = {"lines": 12, "planes": 20, "direct": 40}  # of the preconditioner, in iterations; about what an update costs
_COARSE_LIFE = {"lines": 0, "planes": 11}  # in cycles
_MOST_ITERATIONS = 240  # of one solve


def choose_solver(formulation: Formulation, method: str, prefix: str, linear: bool = False) -> QuasiNewton:
    """Collective: return the equilibrium solver for a formulation. The caller destroys it.

    Args:
        formulation: The element. One that is not `MatrixFree` is always factorised.
        method: The case's `solver.method`.
        prefix: PETSc options that start with it override the defaults of the factorisation or of GAMG.
        linear: Whether the tangent never changes.
    """
    if method == "newton":
        return QuasiNewton(
            formulation.comm,
            Factorisation(formulation, formulation.nodes, prefix, single=False),
            formulation.size,
            1,
            40,
        )
    makers: dict[str, Callable[[], Preconditioner]] = {}
    smoother = "planes" if formulation.domain.slices else "lines"
    if isinstance(formulation, MatrixFree):
        corners = formulation.domain.linear
        life = 0 if linear else _COARSE_LIFE[smoother]
        makers["algebraic"] = lambda: Multigrid(formulation, AMG(formulation, corners, prefix), life)
        makers["multigrid"] = lambda: Multigrid(formulation, _coarse_factorisation(formulation, prefix, linear), life)
    # A linear solve would end after one iteration, with the rounding of single precision left in its answer.
    makers["direct"] = lambda: Factorisation(formulation, formulation.nodes, prefix, single=not linear)
    dofs = formulation.components * formulation.nodes.index_map.size_global
    algebraic_from = _ALGEBRAIC_FROM
    if linear:
        algebraic_from = _CRACKED_ALGEBRAIC_FROM if formulation.domain.columns else _ELASTIC_ALGEBRAIC_FROM
    suits = {
        "algebraic": dofs >= algebraic_from and not formulation.domain.slices,  # it fails on long elements
        "multigrid": True,
        "direct": dofs <= _DIRECT_UP_TO or "multigrid" not in makers,
    }
    names = [name for name in makers if name == method or (method == "auto" and suits[name])]
    if not names:
        raise SolveError(f'solver.method: "{method}" cannot solve this kind of element; set it to "auto" or "direct"')
    lag = 250 if linear else _LAG["direct" if names[0] == "direct" else smoother]
    updates = 1 if linear else max(12, _MOST_ITERATIONS // lag)  # a linear problem gains nothing from updates
    return QuasiNewton(
        formulation.comm, _FallbackChain([makers[name] for name in names]), formulation.size, lag, updates
    )


def _coarse_factorisation(formulation: Formulation, prefix: str, once: bool) -> Preconditioner:
    """Collective: return the solver of the linear elements: bands if they are few, unless the user configures PETSc."""
    corners = formulation.domain.linear
    order = None if PETSc.Options(prefix).getAll() else BandOrder.of(corners, formulation.components)
    if order:
        return CondensedBands(formulation, corners, order)
    return Factorisation(formulation, corners, prefix, once=once)


class _FallbackChain:
    """A `Preconditioner` made of several, from the cheapest to the surest. Each serves until it can do no better."""

    def __init__(self, makers: list[Callable[[], Preconditioner]]) -> None:
        self._current = makers[0]()
        self._later = makers[1:]

    def update(self, tangent: Array, free: Array) -> bool:
        return self._current.update(tangent, free)

    def apply(self, force: Array) -> Array:
        return self._current.apply(force)

    def strengthen(self) -> bool:
        if self._current.strengthen():
            return True
        if not self._later:
            return False
        self._current.destroy()
        self._current = self._later.pop(0)()
        return True

    def destroy(self) -> None:
        self._current.destroy()
