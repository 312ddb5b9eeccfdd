"""The mesh and the fields of a whole part, from those of its half at y ≥ 0."""

from itertools import chain

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.spool import blocks_of, collected
from weldsim.mesh.hexahedra import HEX20
from weldsim.mesh.solid_mesh import SolidMesh

# Of a scalar, a vector and a tensor.
_SIGNS = {(): np.array(1), (3,): np.array([1, -1, 1]), (6,): np.array([1, 1, 1, -1, -1, 1])}
# A reflected element is inside out, until its nodes are reflected in the unit cube too.
_TURNED = np.abs(HEX20.nodes[:, None] - ([0, 1, 0] + HEX20.nodes * [1, -1, 1])).sum(axis=-1).argmin(axis=1)
_TURNED_POINTS = [2, 3, 0, 1, 6, 7, 4, 5]


class Mirror:
    """The reflection of a half model of hexahedra in y = 0. Its `mesh` is that of the whole part.

    If the mesh is not a `half`, everything passes through unchanged. `image` has the number of each node's image.
    """

    def __init__(self, mesh: SolidMesh, half: bool) -> None:
        self._half = half
        self._copied = half & (mesh.points[:, 1] > 1e-9 * np.abs(mesh.points).max())
        image = np.where(self._copied, len(mesh.points) + self._copied.cumsum() - 1, np.arange(len(mesh.points)))
        self.image: Array = image
        elements = np.vstack([mesh.elements, image[mesh.elements[:, _TURNED]]]) if half else mesh.elements
        self.mesh = SolidMesh(self.field(mesh.points), elements, mesh.curved)

    def field(self, at_nodes: Array) -> Array:
        """Return a nodal field on the whole part, from one of shape (nodes,), (nodes, 3) or (nodes, 6).

        On the plane of symmetry, the components that change sign become 0.
        """
        if not self._half:
            return at_nodes
        signs = _SIGNS[at_nodes.shape[1:]]
        blocks = blocks_of(at_nodes.shape)

        def own(rows: slice) -> Array:
            values = at_nodes[rows].copy()
            values[~self._copied[rows]] = values[~self._copied[rows]] * (1 + signs) / 2
            return values

        return collected(chain(map(own, blocks), (at_nodes[rows][self._copied[rows]] * signs for rows in blocks)))

    def point_tensors(self, at_points: Array) -> Array:
        """Return tensors at the 2 × 2 × 2 integration points of the whole part, of shape (elements, 8, 6)."""
        if not self._half:
            return at_points
        blocks = [at_points[rows] for rows in blocks_of(at_points.shape)]
        return collected(chain(blocks, (block[:, _TURNED_POINTS] * _SIGNS[6,] for block in blocks)))

    def elements(self, per_element: Array) -> Array:
        """Return one value to each element of the whole part. An image has the value of its original."""
        return np.concatenate([per_element, per_element]) if self._half else per_element
