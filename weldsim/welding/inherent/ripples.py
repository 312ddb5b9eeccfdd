"""The removal of the ripples that a pool leaves along a coupon's weld metal.

Molten metal flows, and freezes in a shape that differs from slice to slice. Its plastic strain fits that shape, and
so the ripples cause no stress. But their mean over a band fits no shape, and nor does it meet the slices at the band's
ends. So the weld metal is first given one shape all along the band, and its plastic strain is changed by the strain of
that motion, which leaves the coupon's stress exactly as it is.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from weldsim.core.arrays import Array
from weldsim.mesh.hexahedra import HEX20
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.prism import Prism

_IN_SECTION = np.abs(HEX20.nodes[:, None] * [1, 1, 0] - HEX20.nodes).sum(axis=-1).argmin(axis=1)
"""For each node of a hexahedron, the one on its line along the weld at the first station of the slice."""
_CORNERS = 4  # of the section, which come first. Only their lines have a node in the middle of a slice
_RINGS = 2  # of quadrilaterals about the weld metal, whose motion it follows


def without_ripples(prism: Prism, stations: Array, displacement: Array, soft: Array, bands: Sequence[range]) -> Array:
    """Return a displacement whose soft metal has one shape along each band, and moves with the metal about it.

    Args:
        prism: The coupon.
        stations: The ends of its slices, in mm.
        displacement: In mm, of shape (quadrilaterals, slices, 20, 3).
        soft: Marks the elements that have melted or that bear no load, of shape (quadrilaterals, slices).
        bands: The slices of each band. In a pipe they may count on past the last.
    """
    one_slice = SolidMesh.extruded(prism.section.points, prism.section.elements, np.array([0.0, 1.0]))
    lines = np.broadcast_to(one_slice.elements[:, None, _IN_SECTION], displacement.shape[:-1])
    slices = len(stations) - 1
    count = 2 * slices + (0 if prism.round else 1)  # of the planes of nodes
    planes = (2 * np.arange(slices)[:, None] + np.rint(2 * HEX20.nodes[:, 2]).astype(int)) % count
    along = np.broadcast_to(stations[:-1, None] + np.diff(stations)[:, None] * HEX20.nodes[:, 2], lines.shape)
    table = np.zeros((count, len(one_slice.points), 3))
    table[planes, lines] = prism.turned(displacement, -along)
    for band in bands:
        own = np.array(band) % slices
        within = np.arange(2 * band.start, 2 * band.stop + 1) % count
        for inner, rim in _soft_zones(lines[:, 0], soft[:, own].any(axis=1)):
            table[within[:, None], inner] = _followed(
                table[within], np.diff(stations)[own], one_slice.points[:, :2], inner, rim
            )
    return prism.turned(table[planes, lines], along)


def _soft_zones(lines: Array, soft: Array) -> list[tuple[Array, Array]]:
    """Return the lines of nodes within each zone of `soft` quadrilaterals, and the corners' lines about it."""
    size = lines.max() + 1
    own = lines[soft]
    links = coo_array((np.ones(own.size), (np.repeat(own[:, 0], own.shape[1]), own.ravel())), (size, size))
    labels = connected_components(links, directed=False)[1]
    zones = []
    for label in np.unique(labels[own[:, 0]]):
        zone = soft & (labels[lines[:, 0]] == label)
        near = zone
        for _ in range(_RINGS):
            near = np.isin(lines, lines[near]).any(axis=1)
        rim = np.unique(lines[near & ~soft, :_CORNERS])
        if len(rim):
            zones.append((np.setdiff1d(lines[zone], lines[~zone]), rim))
    return zones


def _followed(band: Array, lengths: Array, places: Array, inner: Array, rim: Array) -> Array:
    """Return the displacement of the `inner` lines: its mean, and the motion of the `rim` about its own.

    `band` has the shape (planes, lines, 3), and its slices have these `lengths`. `places` are the lines' y and z.
    """
    weights = (np.append(lengths, 0) + np.append(0, lengths)) / (2 * lengths.sum())
    mean = np.tensordot(weights, band[::2], 1)
    followed = np.tile(mean[inner], (len(band), 1, 1))
    for axis in range(3):
        held = np.ptp(band[::2, inner, axis], axis=0) == 0  # by a clamp, or in the plane of symmetry
        motion = np.hstack([band[:, rim, axis] - mean[rim, axis], np.zeros((len(band), held.sum()))])
        followed[:, ~held, axis] += motion @ _interpolation(places[np.append(rim, inner[held])], places[inner[~held]]).T
    return followed


def _interpolation(known: Array, wanted: Array) -> Array:
    """Return the matrix that carries a field from some places to others: a plane, and Shepard's mean of the rest."""
    at_known, at_wanted = (np.column_stack([np.ones(len(each)), each - known.mean(axis=0)]) for each in (known, wanted))
    plane = np.linalg.pinv(at_known)
    shares = (np.square(wanted[:, None] - known).sum(axis=-1) + 1e-12) ** -2
    shares /= shares.sum(axis=1, keepdims=True)
    return at_wanted @ plane + shares @ (np.eye(len(known)) - at_known @ plane)
