"""Capacity, conduction and surface area at the nodes of the thermal mesh.

Each cell is split into eight linear ones and integrated at their corners. That lumps the capacity and couples a
node to its neighbours alone, which keeps the metal ahead of the torch from dipping below its first temperature.
"""

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.fem.faces import exposed_sides, faces_with_rule, sides_where
from weldsim.meshing.hexahedra import HEX27
from weldsim.parallel import PETSc


def _corner_rule(dimension: int) -> tuple[Array, Array]:
    """The corners of the split cells, each as often as it is shared, and their weights."""
    points = np.array([0, 0.5, 0.5, 1])[np.indices([4] * dimension).reshape(dimension, -1).T]
    return points, np.full(len(points), 1 / len(points))


def split_shape_values(points: Array) -> Array:
    """The piecewise linear shape functions, of shape (points, 27)."""
    return np.maximum(0, 1 - 2 * np.abs(points[:, None] - HEX27.nodes)).prod(axis=-1)


class HeatOperators:
    def __init__(self, domain: Domain, active: Array, half: bool = False) -> None:
        """Collective: for the cells that are `active`. In `half` a part, y = 0 is no surface."""
        nodes = domain.halved
        points, weights = _corner_rule(3)
        jacobians = domain.jacobians(points)
        volumes = np.linalg.det(jacobians) * weights * active[:, None]
        self.volume = nodes.assemble(nodes.cells, volumes @ split_shape_values(points))
        self.exposed = exposed_sides(domain, active) & ~sides_where(domain, lambda x: half & (x[..., 1] < 1e-9))
        areas = np.zeros(nodes.cells.shape)
        for face in faces_with_rule(domain, self.exposed, *_corner_rule(2)):
            areas[face.cells] += face.weights @ split_shape_values(face.reference)
        self.area = nodes.assemble(nodes.cells, areas)
        inverse = np.linalg.inv(jacobians)
        self.laplacian = _laplacian(domain, volumes[..., None, None] * (inverse @ inverse.swapaxes(-1, -2)))


def _laplacian(domain: Domain, metric: Array) -> PETSc.Mat:
    """∫ ∇N_a · ∇N_b dV. At a corner of a split cell, each slope is a difference along one of its edges."""
    nodes, (points, _) = domain.halved, _corner_rule(3)
    inward = np.array([0.5, -0.5, 0.5, -0.5])[np.indices([4] * 3).reshape(3, -1).T]
    ends = [split_shape_values(points + inward * axis) - split_shape_values(points) for axis in np.eye(3)]
    slopes = np.stack(ends, axis=1) / inward[..., None]
    products = np.einsum("qia,qjb->qijab", slopes, slopes).reshape(-1, 27, 27)
    first, second = np.nonzero(products.any(axis=0))
    values = metric.reshape(-1, len(products)) @ products[:, first, second]

    # Edges that meet at a right angle do not couple. Leaving those entries out speeds up every solve.
    keep = (first == second) | (np.abs(values) > 1e-12 * values.max(axis=1, keepdims=True))
    numbers = nodes.index_map.local_to_global(nodes.cells.ravel()).astype(PETSc.IntType).reshape(-1, 27)
    matrix = PETSc.Mat().create(domain.comm)
    matrix.setSizes([(nodes.owned, None)] * 2)
    matrix.setType("aij")
    matrix.setPreallocationCOO(numbers[:, first][keep], numbers[:, second][keep])
    matrix.setValuesCOO(values[keep])
    return matrix
