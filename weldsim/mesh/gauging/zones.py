"""The minimum zones of ISO 1101: the narrowest pair of planes, lines or circles, or cylinder, that holds some points.

Each function returns the deviation of every point from the middle of its zone, in the points' own unit. The zone is
found as a linear programme about a first fit, and again about that result until it no longer moves.
"""

import numpy as np
from scipy.optimize import linprog

from weldsim.core.arrays import Array

_PRECISION = 1e-6  # of a zone's width
_MOST_ROUNDS = 200  # of cutting planes
_MOST_TURNS = 20


def frame_of(points: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """Return the centroid of some points, and their principal axes as rows, from the longest to the shortest."""
    centre = np.average(points, axis=0, weights=weights)
    spokes = points - centre
    weighted = spokes if weights is None else spokes * weights[:, None]
    return centre, np.linalg.eigh(weighted.T @ spokes)[1].T[::-1]


def across(direction: Array) -> Array:
    """Return unit vectors, as rows, that are square to a direction and to each other."""
    return np.linalg.svd(direction[None])[2][1:]


def slab_deviations(points: Array, normal: Array) -> Array:
    """Return the heights of points over the middle of the closest two parallel planes, or lines in 2D, that hold them.

    `normal` is roughly that of the planes, and says which way is up.
    """
    spokes = points - points.mean(axis=0)
    for _ in range(_MOST_TURNS):
        tangents = across(normal)
        slopes = _minimax(spokes @ tangents.T, (spokes @ normal)[:, None])[:, 0]
        normal = normal - slopes @ tangents
        normal = normal / np.linalg.norm(normal)
        if np.linalg.norm(slopes) < 1e-4:  # the next turn would be of the order of its square
            break
    return _centred(spokes @ normal)


def ring_deviations(points: Array) -> Array:
    """Return how far points in a plane, (n, 2), lie outside the middle of the closest two concentric circles."""
    spokes = points - circle_centre(points)
    for _ in range(_MOST_TURNS):
        radii = np.linalg.norm(spokes, axis=1)
        shift = _minimax(spokes / radii[:, None], radii[:, None])[:, 0]
        spokes = spokes - shift
        if shift @ shift <= _PRECISION * np.ptp(radii) * radii.mean() + 1e-24:
            break
    return _centred(np.linalg.norm(spokes, axis=1))


def tube_deviations(points: Array) -> Array:
    """Return the vectors to points, (n, 3), from the axis of the thinnest cylinder that holds them."""
    centre, (axis, *_) = frame_of(points)
    spokes = points - centre
    for _ in range(_MOST_TURNS):
        sideways = across(axis)
        terms = np.column_stack([spokes @ axis, np.ones(len(spokes))])
        slopes, shift = _minimax(terms, spokes @ sideways.T, constant=False)
        spokes = spokes - shift @ sideways
        axis = axis + slopes @ sideways
        axis = axis / np.linalg.norm(axis)
        if np.linalg.norm(slopes) < 1e-4:
            break
    return spokes - np.outer(spokes @ axis, axis)


def circle_centre(points: Array) -> Array:
    """Return the centre of the circle that fits points in a plane, (n, 2), by Kåsa's least squares."""
    mean = points.mean(axis=0)
    spokes = points - mean
    return mean + np.linalg.lstsq(np.column_stack([2 * spokes, np.ones(len(spokes))]), (spokes**2).sum(axis=1))[0][:2]


def _centred(values: Array) -> Array:
    return values - (values.max() + values.min()) / 2


def _minimax(terms: Array, values: Array, constant: bool = True) -> Array:
    """Return the coefficients, (k, m), with which `terms`, (n, k), fit `values`, (n, m), with the least worst error.

    The error of a row is the length of its vector. A `constant` is fitted too, and not returned. Only the worst
    rows enter the linear programme, as cutting planes, so a million points cost little more than a hundred.
    """
    design = np.column_stack([terms, np.ones(len(terms))]) if constant else terms
    basis, sizes, turn = np.linalg.svd(design, full_matrices=False)
    kept = sizes > 1e-9 * sizes[0]
    basis = basis[:, kept] * np.sqrt(len(design))
    fit = basis.T @ values / len(design)
    left = values - basis @ fit
    scale = np.abs(left).max()
    if scale > 1e-13 * max(np.abs(terms).max(), np.abs(values).max()):
        fit = fit + scale * _cutting_planes(basis, left / scale)
    return (turn[kept].T / sizes[kept] @ fit * np.sqrt(len(design)))[: terms.shape[1]]


def _cutting_planes(basis: Array, values: Array) -> Array:
    """Return the minimax coefficients of values of the order of 1, in a basis whose columns have a mean square of 1."""
    shape = (basis.shape[1], values.shape[1])
    best = fit = np.zeros(shape)
    least = np.inf
    bound = 0.0
    cuts = np.empty((0, fit.size + 2))
    batches = np.array_split(np.arange(len(values)), min(len(values), 32))
    for _ in range(_MOST_ROUNDS):
        errors = values - basis @ fit
        sizes = np.linalg.norm(errors, axis=1)
        if sizes.max() < least:
            best = fit
            least = sizes.max()
        if least - bound <= _PRECISION * least:
            break
        rows = np.array([batch[sizes[batch].argmax()] for batch in batches])
        rows = rows[sizes[rows] > bound]
        ways = errors[rows] / sizes[rows, None]
        slopes = (basis[rows, :, None] * ways[:, None]).reshape(len(rows), -1)
        cuts = np.vstack([cuts, np.column_stack([slopes, np.ones(len(rows)), (ways * values[rows]).sum(axis=1)])])
        limits = [(-2, 2)] * fit.size + [(0, None)]  # no coefficient of the best fit is larger than its worst error
        solved = linprog(np.eye(fit.size + 1)[-1], A_ub=-cuts[:, :-1], b_ub=-cuts[:, -1], bounds=limits).x
        fit = solved[:-1].reshape(shape)
        bound = solved[-1]
    return best
