"""Two-level multigrid in the degree: smoothing on the quadratic elements, and a solve on the linear ones."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import MPI, dot
from weldsim.fem.formulation import MatrixFree
from weldsim.fem.kernels import compiled
from weldsim.fem.solvers.eigen import rough_motion
from weldsim.fem.solvers.lines import LineSolver
from weldsim.fem.solvers.planes import PlaneSolver
from weldsim.fem.solvers.product import StiffnessProduct
from weldsim.fem.solvers.quasi_newton import Preconditioner

_DEGREE = 2  # of the smoother
_RANGE = 12  # the smoother damps eigenvalues down to the largest over this
_MARGIN = 1.15  # over the estimate of the largest eigenvalue, which is low
_SAFE_MARGIN = 1.5  # after a failure
_ESTIMATE_SERVES = 4  # updates. The largest eigenvalue goes with how the lines overlap, and hardly with the tangent


class Multigrid:
    """A `Preconditioner` of one V-cycle, with Chebyshev's smoother over the line or plane solves.

    No matrix of the quadratic elements is ever formed. Inside, vectors are single precision and include the ghosts.
    """

    def __init__(self, formulation: MatrixFree, coarse: Preconditioner, coarse_life: int = 0) -> None:
        """Collective: take over the `coarse` preconditioner of the linear elements, and set up the transfers.

        The coarse level costs most to update, so one update keeps it if it has served fewer than `coarse_life` cycles.
        """
        self._fine = formulation.nodes
        self._linear = formulation.domain.linear
        self._coarse = coarse
        self._components = formulation.components
        self._axes = tuple(range(formulation.components))  # numba knows the length of a tuple, and so unrolls the loop
        self._product = StiffnessProduct(formulation)
        self._lines = PlaneSolver(formulation) if formulation.domain.slices else LineSolver(formulation)
        self._parents = np.empty((self._fine.count, 2), np.uint32)  # each node lies midway between two corners
        corners = np.arange(formulation.domain.kind.corner_count)
        edges = formulation.domain.kind.edges
        self._parents[self._fine.elements] = (
            self._components * self._linear.elements[:, np.vstack([np.tile(corners, (2, 1)).T, edges])]
        )
        self._corners = np.empty(self._linear.count, int)
        self._corners[self._linear.elements] = self._fine.elements[:, corners]
        self._noise = rough_motion(self._fine.points).reshape(-1, 3)[:, : self._components].ravel()
        self._margin = _MARGIN
        self._free = np.empty(0, np.float32)
        self._estimate_serves = 0  # for so many more updates
        self._coarse_life = coarse_life
        self._cycles = np.inf  # since the coarse level was updated; infinite if it may not serve again

    def update(self, tangent: Array, free: Array) -> bool:
        """Collective: set up both levels for this tangent, and say whether that worked."""
        free = self._fine.with_ghosts(free, self._components)
        same_supports = self._fine.comm.allreduce(np.array_equal(free, self._free), MPI.LAND)
        self._free = free.astype(np.float32)
        self._coarse_free = free.reshape(-1, self._components)[self._corners[: self._linear.owned]].ravel()
        self._product.update(tangent)
        if not self._lines.update(tangent, free):
            return False
        if not (same_supports and self._estimate_serves):
            with np.errstate(over="ignore", invalid="ignore"):
                largest = self._largest_eigenvalue()
            if not largest > 0:
                self._estimate_serves = 0
                return False
            self._weights = _chebyshev(self._margin * largest)
            self._estimate_serves = _ESTIMATE_SERVES if self._margin < _SAFE_MARGIN else 1
        self._estimate_serves -= 1
        if same_supports and self._cycles < self._coarse_life:
            self._cycles = np.inf
            return True
        worked = self._coarse.update(tangent, self._coarse_free)
        self._cycles = 0 if worked else np.inf
        return worked

    def apply(self, force: Array) -> Array:
        """Collective: return the approximate displacement in mm, under a force in N."""
        self._cycles += 1
        owned = len(force)
        force = self._fine.with_ghosts(force.astype(np.float32), self._components)
        smooth = self._smooth(force)
        residual = (force - self._product(smooth)) * self._free
        coarse = _restrict(self._parents, self._axes, residual[:owned], self._components * self._linear.count)
        correction = self._coarse.apply(self._linear.summed(coarse, self._components) * self._coarse_free)
        _prolong(self._parents, self._axes, self._linear.with_ghosts(correction, self._components), smooth)
        smooth *= self._free
        return (smooth + self._smooth(force - self._product(smooth)))[:owned].astype(float)

    def strengthen(self) -> bool:
        """Collective: widen the smoother's margin, strengthen the coarse level, and say whether either changed."""
        was_narrow = self._margin < _SAFE_MARGIN
        self._margin = _SAFE_MARGIN
        self._estimate_serves = 0
        self._cycles = np.inf
        return self._coarse.strengthen() or was_narrow

    def destroy(self) -> None:
        """Collective: destroy the PETSc objects of the coarse level."""
        self._coarse.destroy()

    def _smooth(self, force: Array) -> Array:
        result = self._weights[0] * self._lines(force)
        for weight in self._weights[1:]:
            result += weight * self._lines(force - self._product(result))
        return result

    def _largest_eigenvalue(self) -> float:
        """Estimate the largest eigenvalue of the line solver times the stiffness, by a few steps of Lanczos.

        It is NaN on every rank if single precision overflows, as it may once the part has become a mechanism.
        """
        comm = self._fine.comm
        owned = self._components * self._fine.owned
        force = self._fine.with_ghosts(self._noise[:owned].astype(np.float32), self._components) * self._free
        before = np.zeros_like(force)
        diagonal = []
        off_diagonal = []
        for _ in range(8):
            motion = self._lines(force)
            off_diagonal.append(max(dot(comm, motion[:owned], force[:owned]), 1e-30) ** 0.5)
            motion = motion / off_diagonal[-1]
            force = force / off_diagonal[-1]
            product = self._product(motion) * self._free
            diagonal.append(dot(comm, motion[:owned], product[:owned]))
            following = product - diagonal[-1] * force - off_diagonal[-1] * before
            before = force
            force = following
        tridiagonal = np.diag(diagonal) + np.diag(off_diagonal[1:], -1)
        return float(np.linalg.eigvalsh(tridiagonal)[-1]) if np.isfinite(tridiagonal).all() else np.nan


def _chebyshev(largest: float) -> list[float]:
    """Return the smoother's step lengths: the inverse roots of Chebyshev's polynomial on the damped range."""
    cosines = np.cos(np.pi * (np.arange(_DEGREE) + 0.5) / _DEGREE)
    return (2 / (largest * (1 + 1 / _RANGE + (1 - 1 / _RANGE) * cosines))).tolist()


@compiled
def _restrict(parents: Array, axes: tuple[int, ...], fine: Array, size: int) -> Array:
    """Return the forces on the corners: each fine node gives half of its own to each of its two parents."""
    coarse = np.zeros(size)
    for node in range(len(fine) // len(axes)):
        for i in range(len(axes)):
            coarse[parents[node, 0] + i] += 0.5 * fine[len(axes) * node + i]
            coarse[parents[node, 1] + i] += 0.5 * fine[len(axes) * node + i]
    return coarse


@compiled
def _prolong(parents: Array, axes: tuple[int, ...], coarse: Array, fine: Array) -> None:
    """Add to each fine node the mean displacement of its two parents."""
    for node in range(len(parents)):
        for i in range(len(axes)):
            fine[len(axes) * node + i] += 0.5 * (coarse[parents[node, 0] + i] + coarse[parents[node, 1] + i])
