"""Straight-edged hexahedra: shape functions, and a whole mesh of them on one rank."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from weldsim.arrays import Array

_CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)
EDGES = np.array([[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]])
FACE_CENTRES = np.array([[0, 1, 1], [2, 1, 1], [1, 0, 1], [1, 2, 1], [1, 1, 0], [1, 1, 2]]) / 2


@dataclass(frozen=True)
class Element:
    """Nodal shape functions on the unit cube, spanned by the monomials with these powers."""

    nodes: Array
    powers: Array

    @cached_property
    def _coefficients(self) -> Array:
        return np.linalg.inv(_monomials(self.nodes, self.powers))

    def values(self, points: Array) -> Array:
        """Shape (points, nodes)."""
        return _monomials(points, self.powers) @ self._coefficients

    def gradients(self, points: Array) -> Array:
        """Shape (points, nodes, 3)."""
        slopes = [
            self.powers[:, axis] * _monomials(points, np.maximum(self.powers - step, 0))
            for axis, step in enumerate(np.eye(3, dtype=int))
        ]
        return np.stack([slope @ self._coefficients for slope in slopes], axis=-1)


def _monomials(points: Array, powers: Array) -> Array:
    table = np.stack([np.ones_like(points), points, points * points], axis=-1)
    return table[..., 0, powers[:, 0]] * table[..., 1, powers[:, 1]] * table[..., 2, powers[:, 2]]


# Nodes are in VTK's order, and each element's nodes begin with those of the one before.
_QUADRATIC = np.array(list(product(range(3), repeat=3)))
HEX8 = Element(_CORNERS, _QUADRATIC[_QUADRATIC.max(axis=1) < 2])
HEX20 = Element(np.vstack([_CORNERS, _CORNERS[EDGES].mean(axis=1)]), _QUADRATIC[(_QUADRATIC == 2).sum(axis=1) < 2])
HEX27 = Element(np.vstack([HEX20.nodes, FACE_CENTRES, [[0.5, 0.5, 0.5]]]), _QUADRATIC)


def gauss_rule(order: int, dimension: int = 3, pieces: int = 1) -> tuple[Array, Array]:
    """Points and weights on the unit cube or square, with `order` points in each of `pieces` along every axis."""
    points, weights = np.polynomial.legendre.leggauss(order)
    points = (np.arange(pieces)[:, None] + (points + 1) / 2).ravel() / pieces
    weights = np.tile(weights / (2 * pieces), pieces)
    index = np.indices([len(points)] * dimension).reshape(dimension, -1).T
    return points[index], weights[index].prod(axis=1)


@dataclass(frozen=True)
class HexMesh:
    """Twenty-node cells."""

    points: Array
    cells: Array

    @classmethod
    def extruded(cls, plan: Array, quads: Array, levels: Array) -> "HexMesh":
        """Sweep anticlockwise quadrilaterals through rising z levels, column by column and corner nodes first."""
        count = len(levels)
        corners = np.column_stack([np.repeat(plan, count, axis=0), np.tile(levels, len(plan))])
        bottom = (quads[:, None, :] * count + np.arange(count - 1)[:, None]).reshape(-1, 4)
        cells = np.hstack([bottom, bottom + 1])
        ends = np.sort(cells[:, EDGES], axis=-1)
        edges, edge_of = np.unique(ends[..., 0] * len(corners) + ends[..., 1], return_inverse=True)
        middles = (corners[edges // len(corners)] + corners[edges % len(corners)]) / 2
        return cls(np.vstack([corners, middles]), np.hstack([cells, len(corners) + edge_of.reshape(-1, 12)]))

    @cached_property
    def corners(self) -> Array:
        """Shape (cells, 8, 3)."""
        return self.points[self.cells[:, :8]]

    def only(self, present: Array) -> "HexMesh":
        """Some of the cells, with the nodes numbered as before."""
        return HexMesh(self.points, self.cells[present])
