"""Element activation: when each element is part of the metal.

The clock counts steps: 2.5 is halfway through the third.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from weldsim.core.arrays import Array
from weldsim.mesh.solid_mesh import SolidMesh

START = -0.5


@dataclass(frozen=True)
class ElementActivation:
    """The times at which elements come and go. Each array has a row to an element."""

    born: Array  # from when it holds heat
    joined: Array  # from when it bears load
    gone: Array  # from when it is removed
    beside: Array  # (elements, facets, 2): when the element behind each facet is born, and is gone
    material: Array  # its index
    conducts: Array  # (elements, nodes): from when it exchanges heat with each of its nodes

    @classmethod
    def of(
        cls, mesh: SolidMesh, half: bool, born: Array, joined: Array, gone: Array, material: Array
    ) -> "ElementActivation":
        """Return the activation of a whole mesh, from each element's times and material.

        A facet on the plane of symmetry, or against another that it is not fused to, is never a surface. But
        one that is split from the filler at a root is bare until that is laid.
        """
        behind = mesh.neighbours()
        corners = mesh.corners[:, mesh.kind.facet_corners]
        beside = np.where(behind[..., None] < 0, np.inf, np.column_stack([born, gone])[behind])
        size = np.abs(mesh.points).max()
        sheltered = half & (corners[..., 1].max(axis=-1) < 1e-9 * size)
        elements, sides, others = _unfused_facets(behind, corners.mean(axis=2) / size)
        sheltered[elements, sides] = True
        beside[sheltered, 0] = -np.inf
        at_root = born[elements] != born[others]
        beside[elements[at_root], sides[at_root]] = np.column_stack([born, gone])[others[at_root]]
        return cls(born, joined, gone, beside, material, _conducting_from(mesh, behind, born))

    def active(self, clock: float) -> Array:
        """Mark the elements that hold heat at this time."""
        return (self.born <= clock) & (clock < self.gone)

    def exposed(self, clock: float) -> Array:
        """Mark the facets that are a surface at this time, with the shape (elements, facets)."""
        return self.active(clock)[:, None] & ~((self.beside[..., 0] <= clock) & (clock < self.beside[..., 1]))

    def ever_exposed(self) -> Array:
        """Mark the facets that are a surface at any time, with the shape (elements, facets)."""
        return (self.born[:, None] < self.beside[..., 0]) | (self.beside[..., 1] < self.gone[:, None])


def _unfused_facets(behind: Array, centres: Array) -> tuple[Array, Array, Array]:
    """Return the element and the side of each facet that lies on another without being it, and the other's element.

    The facets' `centres` are in sizes of the part, with the shape (elements, facets, 3).
    """
    elements, sides = np.nonzero(behind < 0)
    _, same, count = np.unique(centres[elements, sides].round(9) + 0, axis=0, return_inverse=True, return_counts=True)
    same = same.ravel()
    others = np.bincount(same, elements).astype(int)[same] - elements
    twice = count[same] == 2
    return elements[twice], sides[twice], others[twice]


def _conducting_from(mesh: SolidMesh, behind: Array, born: Array) -> Array:
    """Return the time from which each element exchanges heat with each of its nodes, of the shape (elements, nodes).

    Two plates that meet at the root of an unlaid fillet share a line of nodes. A line has no area and so passes no
    heat, but shared nodes would, like a tack as wide as an element. So such a node is the first plate's alone until
    filler is born at it.
    """
    count = mesh.elements.shape[1]
    slots = np.arange(mesh.elements.size).reshape(-1, count)
    parent = born < START
    element, side = np.nonzero((behind >= 0) & parent[:, None] & parent[behind])
    neighbour = behind[element, side]
    own = slots[element[:, None], mesh.kind.facet_nodes[side]]
    same_node = mesh.elements.ravel()[own][..., None] == mesh.elements[neighbour][:, None]
    other = neighbour[:, None] * count + same_node.argmax(axis=-1)
    links = coo_array((np.ones(own.size, bool), (own.ravel(), other.ravel())), shape=(slots.size, slots.size))
    # Round each node, the elements of one plate are linked through their facets.
    plate = connected_components(links, directed=False)[1].reshape(slots.shape)
    first_plate = np.full(len(mesh.points), slots.size)
    np.minimum.at(first_plate, mesh.elements[parent], plate[parent])
    bridged = np.full(len(mesh.points), np.inf)
    np.minimum.at(bridged, mesh.elements[~parent], born[~parent, None])
    apart = parent[:, None] & (plate > first_plate[mesh.elements])
    return np.where(apart, bridged[mesh.elements], -np.inf)
