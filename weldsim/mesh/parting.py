"""The parting of plates that lie on each other, so that only their filler joins them."""

from dataclasses import replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.splitting import linked


def parted(mesh: SolidMesh, filler: Array, cut: Array) -> tuple[SolidMesh, Array]:
    """Open some facets of the parent metal, and give the plates that meet at a weld's root their own nodes there.

    The filler keeps the nodes of one plate, so its facets against the other are open along the root.

    Args:
        mesh: The part.
        filler: Which elements are filler.
        cut: Which facets between two elements of the parent metal are opened, of shape (elements, facets).

    Returns:
        The mesh, and each node's old number.

    Raises:
        ValueError: A facet of the filler would keep no node of the parent metal behind it.
    """
    kind = mesh.kind
    corners = mesh.elements[:, : kind.corner_count]
    behind = mesh.neighbours()
    elements, sides = np.nonzero((behind >= 0) & ~cut & ~filler[:, None] & ~filler[behind])
    others = behind[elements, sides]
    own = kind.facet_corners[sides]
    there = (corners[others][:, None] == corners[elements[:, None], own][..., None]).argmax(axis=-1)
    slots = np.arange(corners.size).reshape(corners.shape)
    # Round each node, the elements of one plate are linked through their facets.
    numbers = linked(slots.size, slots[elements[:, None], own].ravel(), slots[others[:, None], there].ravel())[slots]
    # The same plate comes first all along a root, so that the filler is open on one side only.
    ranks = linked(len(corners), elements, others)[:, None] * slots.size + numbers
    ranks[filler] += len(corners) * slots.size
    first = np.full(len(mesh.points), ranks.max())
    np.minimum.at(first, corners.ravel(), ranks.ravel())
    numbers[filler] = first[corners[filler]] % slots.size

    elements, sides = np.nonzero((behind >= 0) & filler[:, None] & ~filler[behind])
    on_facet = numbers[elements[:, None], kind.facet_corners[sides]]
    if (loose := ~(on_facet[..., None] == numbers[behind[elements, sides]][:, None]).any(axis=(1, 2))).any():
        x, y, z = mesh.corners[elements[loose.argmax()]].mean(axis=0).round(9) + 0
        raise ValueError(f"has filler one element wide between two roots at [{x:.4g}, {y:.4g}, {z:.4g}]; refine it")
    return _with_corners(mesh, numbers)


def _with_corners(mesh: SolidMesh, numbers: Array) -> tuple[SolidMesh, Array]:
    """Return the mesh with its corners numbered anew and one node on each of their edges, and the old numbers."""
    corners = np.unique(numbers, return_inverse=True)[1].reshape(numbers.shape)
    count = corners.max() + 1
    ends = np.sort(corners[:, mesh.kind.edges], axis=-1)
    middles = np.unique(ends[..., 0] * count + ends[..., 1], return_inverse=True)[1].reshape(len(corners), -1)
    elements = np.hstack([corners, count + middles])
    old = np.empty(elements.max() + 1, int)
    old[elements] = mesh.elements
    return replace(mesh, points=mesh.points[old], elements=elements), old
