"""Whether rigid bodies can be in equilibrium on what holds them, by linear programming. Units are mm and N.

This is the static theorem of limit analysis. If no reactions exist within the bounds of the holds, the bodies move,
whatever their stiffness. The converse needs a preload where friction acts between opposed faces, which only a solve
can show.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array

GROUND = -1
_SIDES = 32  # of the pyramid that is inscribed in the cone of friction, which loses at most 0.5 % of μ


@dataclass(frozen=True)
class Hold:
    """Points at which a body may be given any forces that are sums of some directions, with no negative factor.

    Attributes:
        places: The points, of shape (points, 3).
        directions: Of shape (directions, 3).
        body: The index of the body.
        other: That of the body which takes the opposite forces, or GROUND.
        most: The bound on the sum of all the factors, in N.
    """

    places: Array
    directions: Array
    body: int
    other: int = GROUND
    most: float = np.inf


@dataclass(frozen=True)
class Motion:
    """How a body starts to move: along a unit vector, or about an axis with that direction through a `pivot`."""

    body: int
    direction: Array
    pivot: Array | None = None


def both_ways(axes: Sequence[int]) -> Array:
    """Return the directions of a hold that pushes and pulls along these axes."""
    along = np.eye(3)[list(axes)]
    return np.vstack([along, -along])


def tangents(normal: Array) -> Array:
    """Return unit vectors all round a unit normal, of shape (sides, 3). Any axis that is square to it is one."""
    first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    first /= np.linalg.norm(first)
    angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
    return np.outer(np.cos(angles), first) + np.outer(np.sin(angles), np.cross(normal, first))


def friction_cone(normal: Array, friction: float) -> Array:
    """Return the directions of a hold that pushes along a unit normal, with Coulomb's coefficient of friction."""
    return normal + friction * tangents(normal) if friction else normal[None]


def hull_of(points: Array) -> Array:
    """Return the corners of the convex hull of points, of shape (n, 3), which may lie in a plane or on a line."""
    from scipy.spatial import ConvexHull  # slow to load

    spread, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    rank = int((sizes > 1e-7 * np.sqrt(len(points)) * np.abs(points).max()).sum())
    if rank < 2:
        return points[np.unique([spread[:, 0].argmin(), spread[:, 0].argmax()])]
    return points[ConvexHull(spread[:, :rank]).vertices]


def motion_under(wrenches: Array, holds: Sequence[Hold], centre: Array, size: float, tolerance: float) -> Motion | None:
    """Return how one of some bodies moves under their loads, or None if the holds can balance them all.

    Args:
        wrenches: The force in N on each body and its moment about `centre` in N mm, of shape (bodies, 6).
        holds: What holds them.
        centre: A point among the bodies.
        size: Their extent in mm. A moment counts as a force at this distance.
        tolerance: The force that may be left out of balance, in N.
    """
    loads = wrenches / np.repeat([1, size], 3)
    scale = np.abs(loads).sum()
    if scale <= tolerance:
        return None
    program = _Program(loads / scale, holds, centre, size, scale)
    if np.abs(program.solve(np.ones(6))[0]).sum() <= tolerance / scale:
        return None
    left = program.solve(np.repeat([1, 0], 3))[0][:, :3]
    if np.abs(left).sum() > tolerance / scale / 2:
        body = int(np.abs(left).sum(axis=1).argmax())
        return Motion(body, left[body] / np.linalg.norm(left[body]))
    left, factors = program.solve(np.repeat([1e3, 1], 3), 1e-5)  # so that no reactions merely cancel each other
    body = int(np.abs(left[:, 3:]).sum(axis=1).argmax())
    turn = left[body, 3:] if left[body, 3:].any() else left[body, :3]
    weights = factors * (program.bodies == body).any(axis=1)
    pivot = weights @ program.places / weights.sum() if weights.any() else centre
    return Motion(body, turn / max(float(np.linalg.norm(turn)), 1e-300), pivot)


class _Program:
    """The six equations of equilibrium of each body, with a column to each direction at each point of each hold."""

    def __init__(self, loads: Array, holds: Sequence[Hold], centre: Array, size: float, scale: float) -> None:
        self._loads = loads
        counts = [len(each.places) * len(each.directions) for each in holds]
        owners = np.repeat(np.arange(len(holds)), counts)
        none = np.empty((0, 3))
        self.places = np.vstack([none, *(np.repeat(each.places, len(each.directions), axis=0) for each in holds)])
        self.bodies = np.array([[each.body, each.other] for each in holds], int).reshape(-1, 2)[owners]
        forces = np.vstack([none, *(np.tile(each.directions, (len(each.places), 1)) for each in holds)])
        columns = np.hstack([forces, np.cross((self.places - centre) / size, forces)])
        signs = [(self.bodies == body) @ np.array([1, -1]) for body in range(len(loads))]
        self._equations = np.vstack([columns.T * sign for sign in signs])
        bounded = [index for index, each in enumerate(holds) if np.isfinite(each.most)]
        self._sums = np.equal.outer(bounded, owners).astype(float)
        self._most = np.array([holds[index].most / scale for index in bounded])

    def solve(self, costs: Array, of_factors: float = 0) -> tuple[Array, Array]:
        """Return what is left out of balance, (bodies, 6), at the least cost, and the factor of each column.

        `costs` weighs the three forces and the three moments, and `of_factors` the reactions.
        """
        from scipy.optimize import linprog  # slow to load

        rows, count = self._equations.shape
        found = linprog(
            np.append(np.full(count, of_factors), np.tile(costs, 2 * len(self._loads))),
            np.pad(self._sums, ((0, 0), (0, 2 * rows))),
            self._most,
            np.hstack([self._equations, -np.eye(rows), np.eye(rows)]),
            -self._loads.ravel(),
        )
        assert found.success, "with its slack, the program is feasible and bounded"
        over, under = found.x[count:].reshape(2, -1, 6)
        return over - under, found.x[:count]
