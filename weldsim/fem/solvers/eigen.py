"""The mode in which a stress comes nearest to buckling a body.

With K the positive stiffness of the metal and of what holds it, and G the geometric stiffness of the stress, the body
is stable while the largest ratio μ in −G v = μ K v is under 1. The margin against buckling is 1 / μ.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal

from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI, PETSc, largest

_BASIS = 10  # vectors, between two tests of convergence
_MOST_RESTARTS = 40
_SHIFT = 0.05  # of μ, so that the relative tolerance asks little of a body that is far from buckling
_LEAST_STEPS = 10  # of Lanczos's method
_MOST_STEPS = 300
_RESIDUAL = 0.01  # of μ, at which that ends
_NEGLIGIBLE = 0.01  # μ, under which the residual need be no smaller, unless the reversed stress has a μ under 1 too


@dataclass(frozen=True)
class CriticalMode:
    """The largest ratio μ, and its mode on the owned degrees of freedom, whose largest component is 1."""

    ratio: float
    shape: Array


def critical_mode(comm: MPI.Comm, response: Callable[[Array], Array], start: Array, tolerance: float) -> CriticalMode:
    """Collective: return the critical mode, by SLEPc.

    Args:
        comm: The communicator.
        response: Gives −K⁻¹ G v for a motion v. It is collective.
        start: A first guess of the mode, which should hold a little of every mode.
        tolerance: On the residual, relative to μ. The error in μ is about its square.
    """
    try:
        from slepc4py import SLEPc
    except ImportError:
        raise SolveError("buckling needs slepc4py; load it beside this DOLFINx") from None
    sizes = [(len(start), None)] * 2
    operator = PETSc.Mat().createPython(sizes, _Shifted(response), comm)
    operator.setUp()
    vector = operator.createVecRight()
    solver = SLEPc.EPS().create(comm)
    try:
        vector.array[:] = start
        # K is too ill-conditioned in a thin part to give an inner product, so the problem is not posed as symmetric.
        solver.setOperators(operator)
        solver.setProblemType(SLEPc.EPS.ProblemType.NHEP)
        solver.setWhichEigenpairs(SLEPc.EPS.Which.LARGEST_REAL)
        solver.setDimensions(1, _BASIS)
        solver.setTolerances(tolerance, _MOST_RESTARTS)
        solver.setInitialSpace([vector])
        solver.solve()
        if not solver.getConverged():  # no mode stands out, as in a part that is all in tension
            return CriticalMode(0.0, 0 * start)
        ratio = solver.getEigenpair(0, vector).real - _SHIFT
        shape = vector.array.copy()
    finally:
        for each in (solver, vector, operator):
            each.destroy()
    highest = largest(comm, shape)
    lowest = -largest(comm, -shape)
    return CriticalMode(float(ratio), shape / (highest if highest > -0.999 * lowest else lowest))


def lanczos(flexibility: Callable[[Array], Array], softening: Callable[[Array], Array], start: Array) -> CriticalMode:
    """Return the critical mode on one rank, by Lanczos's method. Raise a SolveError if it does not converge.

    Each vector is kept with the force that causes it, so K is never applied, and its rounding does no harm.

    Args:
        flexibility: Gives K⁻¹ f for a force f.
        softening: Gives −G v for a motion v.
        start: A force that holds a little of every mode.
    """
    motions = np.empty((_MOST_STEPS, len(start)))
    forces = np.empty_like(motions)
    diagonal = np.empty(_MOST_STEPS)
    beside = np.empty(_MOST_STEPS)
    force = start
    motion = flexibility(force)
    size = np.sqrt(motion @ force)
    for step in range(_MOST_STEPS):
        motions[step] = motion / size
        forces[step] = force / size
        force = softening(motions[step])
        diagonal[step] = motions[step] @ force
        force = force - (motions[: step + 1] @ force) @ forces[: step + 1]
        motion = flexibility(force)
        size = np.sqrt(max(motion @ force, 0))
        beside[step] = size
        scale = np.abs(diagonal[: step + 1]).max()
        exhausted = size <= 1e-9 * scale + 1e-100
        if step + 1 < _LEAST_STEPS and not exhausted:
            continue
        ratios, vectors = eigh_tridiagonal(diagonal[: step + 1], beside[:step], select="i", select_range=(step, step))
        if exhausted or size * abs(vectors[-1, 0]) <= _RESIDUAL * max(ratios[0], _NEGLIGIBLE * min(scale, 1)):
            shape = vectors[:, 0] @ motions[: step + 1]
            return CriticalMode(float(ratios[0]), shape / shape[np.abs(shape).argmax()])
    raise SolveError("no mode stands out from the others")


def rough_motion(points: Array) -> Array:
    """Return a flat displacement of these nodes that holds every mode, and depends on their positions alone."""
    return np.sin(1e3 * points @ np.sqrt([[2, 3, 5], [7, 11, 13], [17, 19, 23]])).ravel()


class _Shifted:
    """The shifted response, as PETSc takes a matrix that is written in Python."""

    def __init__(self, response: Callable[[Array], Array]) -> None:
        self._response = response

    def mult(self, _: Any, given: Any, result: Any) -> None:
        motion = given.array_r.copy()
        result.array[:] = self._response(motion) + _SHIFT * motion
