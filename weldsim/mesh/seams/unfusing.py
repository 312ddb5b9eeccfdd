"""The opening of the faces on which two plates touch without being fused."""

from dataclasses import replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.splitting import split_nodes


def unfused_facets(mesh: SolidMesh, solids: Array, pairs: set[tuple[int, int]]) -> Array:
    """Mark the facets, (elements, facets), between some pairs of solids. `solids` has each element's, or −1."""
    behind = mesh.neighbours()
    apart = np.zeros((solids.max() + 2,) * 2, bool)
    for one, other in pairs:
        apart[one, other] = apart[other, one] = True
    return (behind >= 0) & apart[solids[:, None], solids[behind]]


def opened(mesh: SolidMesh, solids: Array, pairs: set[tuple[int, int]]) -> tuple[SolidMesh, Array]:
    """Return tetrahedra whose pairs of solids share only the nodes that filler has, and each element's old number.

    An edge that crosses a foot from root to root cannot open, as its ends name it. Each such edge is halved first.
    """
    parents = np.arange(len(mesh.elements))
    while True:
        split, old = split_nodes(mesh, unfused_facets(mesh, solids[parents], pairs))
        _, same, count = np.unique(np.sort(split.edges[:, :2]), axis=0, return_inverse=True, return_counts=True)
        tied = np.unique(old[split.edges[count[same.ravel()] > 1, 2]])
        if not len(tied):
            return split, parents
        mesh, rows = halved(mesh, tied)
        parents = parents[rows]


def halved(mesh: SolidMesh, middles: Array) -> tuple[SolidMesh, Array]:
    """Return quadratic tetrahedra with some edges halved, and each element's old number. The shape stays as it is.

    The edges are named by their mid-side nodes. Of several in one element, only the first is halved.
    """
    kind = mesh.kind
    own = mesh.elements[:, kind.corner_count :]
    wanted = np.isin(own, middles)
    first = np.where(wanted, own, len(mesh.points)).min(axis=1, keepdims=True)
    elements, edges = np.nonzero(wanted & ~np.isin(own, own[wanted & (own > first)]))
    whole = np.setdiff1d(np.arange(len(own)), elements)
    rows = np.concatenate([whole, elements, elements])
    # Each half is its parent with one end of the edge moved to the middle.
    slots = np.tile(np.arange(kind.corner_count), (len(rows), 1))
    for side in range(2):
        halves = len(whole) + side * len(elements) + np.arange(len(elements))
        slots[halves, kind.edges[edges, side]] = kind.corner_count + edges
    made = SolidMesh.from_corners(mesh.points, np.take_along_axis(mesh.elements[rows], slots, axis=1))
    places = kind.quadratic.nodes[slots][:, kind.edges].mean(axis=2)
    shapes = kind.quadratic.values(places.reshape(-1, 3)).reshape(*places.shape[:2], -1)
    points = made.points.copy()
    points[made.elements[:, kind.corner_count :]] = shapes @ mesh.points[mesh.elements[rows]]
    return replace(mesh, points=points, elements=made.elements), rows
