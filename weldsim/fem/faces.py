"""Quadrature on the faces of cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.meshing.hexahedra import FACE_CENTRES, HEX8, gauss_rule


@dataclass(frozen=True)
class Faces:
    """The same side of several cells, with quadrature points on it."""

    cells: Array
    reference: Array  # (points, 3)
    points: Array  # (cells, points, 3)
    normals: Array  # outward, like `points`
    weights: Array  # (cells, points), areas


def exposed_sides(domain: Domain, active: Array) -> Array:
    """Collective: which of the six sides of each active cell has no active cell behind it."""
    nodes = domain.halved
    centres = nodes.cells[:, 20:26]
    sharing = nodes.with_ghosts(nodes.assemble(centres[active], np.ones(centres[active].shape)))
    return active[:, None] & (sharing[centres] == 1)


def side_centres(domain: Domain) -> Array:
    """Shape (cells, 6, 3)."""
    return HEX8.values(FACE_CENTRES) @ domain.corners


def sides_where(domain: Domain, test: Callable[[Array], Array]) -> Array:
    """The sides of each cell whose four corners all pass the test."""
    on_side = HEX8.values(FACE_CENTRES) > 0.1
    return (test(domain.corners)[:, None, :] | ~on_side).all(axis=-1)


def faces(domain: Domain, sides: Array, order: int, pieces: int = 1) -> Iterator[Faces]:
    """Gauss points on the chosen sides, a boolean array of shape (cells, 6)."""
    return faces_with_rule(domain, sides, *gauss_rule(order, 2, pieces))


def faces_with_rule(domain: Domain, sides: Array, points: Array, weights: Array) -> Iterator[Faces]:
    for side in np.flatnonzero(sides.any(axis=0)):
        cells = np.flatnonzero(sides[:, side])
        axis, upper = divmod(side, 2)
        reference = np.insert(points, axis, upper, axis=1)
        jacobians = domain.jacobians(reference, cells)
        normals = np.cross(jacobians[..., (axis + 1) % 3], jacobians[..., (axis + 2) % 3]) * (2 * upper - 1)
        areas = np.linalg.norm(normals, axis=-1)
        where = HEX8.values(reference) @ domain.corners[cells]
        yield Faces(cells, reference, where, normals / areas[..., None], areas * weights)
