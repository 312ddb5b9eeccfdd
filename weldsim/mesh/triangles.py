"""Surfaces as loose triangles, of shape (n, 3, 3) and anticlockwise from outside, for drawing. Lengths are in mm."""

from itertools import product

import numpy as np

from weldsim.core.arrays import Array

NO_TRIANGLES = np.empty((0, 3, 3))
_CREASE = np.cos(np.radians(28))  # of the least angle between two triangles that makes an edge of the part
_RAYS = 41  # by which a wall's thickness is gauged


def normals_of(triangles: Array) -> Array:
    """Return the unit normal of each triangle, (n, 3), which is 0 where it has no area."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)


def areas_of(triangles: Array) -> Array:
    """Return the area of each triangle in mm²."""
    return np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1) / 2


def volume_of(triangles: Array) -> float:
    """Return the volume in mm³ within a closed surface, which is negative if it is inside out."""
    return float(np.linalg.det(triangles - triangles[0, 0]).sum() / 6)


def bounds_of(points: Array) -> Array:
    """Return the lowest and the highest corner, (2, 3), of the box round points of shape (..., 3)."""
    flat = np.reshape(points, (-1, 3))
    return np.array([flat.min(axis=0), flat.max(axis=0)])


def sheet(grid: Array) -> Array:
    """Return the surface through a grid of points, (rows, columns, 3)."""
    corners = [grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)


def fan(ring: Array) -> Array:
    """Return the surface within a ring of points, (n, 3), every one of which can be seen from its middle."""
    return np.stack([np.broadcast_to(ring.mean(axis=0), ring.shape), ring, np.roll(ring, -1, axis=0)], axis=1)


def loft(rings: Array) -> Array:
    """Return the closed surface through rings of points, (rings, points, 3). It has ends unless they meet."""
    pieces = [sheet(np.concatenate([rings, rings[:, :1]], axis=1))]
    if not np.allclose(rings[0], rings[-1], rtol=0, atol=1e-6):
        pieces += [fan(rings[0][::-1]), fan(rings[-1])]
    triangles = np.vstack(pieces)
    return triangles if volume_of(triangles) > 0 else triangles[:, ::-1]


def box(corners: Array) -> Array:
    """Return the surface of the box between two corners, (2, 3)."""
    (x0, y0, z0), (x1, y1, z1) = corners
    return loft(np.array([[[x, y0, z0], [x, y1, z0], [x, y1, z1], [x, y0, z1]] for x in (x0, x1)], float))


def tube(path: Array, radii: Array | float, sides: int = 10) -> Array:
    """Return a round bar along a path, (n, 3), with one radius, or one at each point."""
    tangents = np.gradient(path, axis=0)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True).clip(1e-300)
    across = np.eye(3)[np.abs(tangents[0]).argmin()]
    angles = np.arange(sides)[:, None] * 2 * np.pi / sides
    rings = []
    for point, tangent, radius in zip(path, tangents, np.broadcast_to(radii, len(path)), strict=True):
        across = across - (across @ tangent) * tangent
        across /= max(np.linalg.norm(across), 1e-300)
        rings.append(point + radius * (np.cos(angles) * across + np.sin(angles) * np.cross(tangent, across)))
    return loft(np.array(rings))


def within(triangles: Array, corners: Array) -> Array:
    """Return the part of a surface that is inside the box between two corners, (2, 3)."""
    for axis, (side, sign) in product(range(3), ((0, 1), (1, -1))):
        heights = sign * (triangles[..., axis] - corners[side, axis])
        counts = (heights >= 0).sum(axis=1)
        kept = [triangles[counts == 3]]
        for count in (1, 2):
            cut = counts == count
            alone = ((heights[cut] >= 0) == (count == 1)).argmax(axis=1)  # the corner that is by itself on its side
            order = (alone[:, None] + np.arange(3)) % 3
            tip, left, right = np.take_along_axis(triangles[cut], order[..., None], axis=1).transpose(1, 0, 2)
            height, *others = np.take_along_axis(heights[cut], order, axis=1).T[..., None]
            first = tip + (left - tip) * height / (height - others[0])
            second = tip + (right - tip) * height / (height - others[1])
            pieces = [(tip, first, second)] if count == 1 else [(first, left, right), (first, right, second)]
            kept += [np.stack(each, axis=1) for each in pieces]
        triangles = np.vstack(kept)
    return triangles


def indexed(triangles: Array) -> tuple[Array, Array]:
    """Return the distinct corners of triangles, (points, 3), and the indices of each triangle's, (n, 3)."""
    points, indices = np.unique(triangles.reshape(-1, 3).round(5) + 0, axis=0, return_inverse=True)
    return points, indices.reshape(-1, 3)


def creases(triangles: Array) -> Array:
    """Return the sharp edges and the rim of a surface, each as its two ends, (n, 2, 3)."""
    triangles = triangles[areas_of(triangles) > 1e-12]
    if not len(triangles):
        return np.empty((0, 2, 3))
    points, indices = indexed(triangles)
    ends = np.sort(np.stack([indices, np.roll(indices, 1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
    _, first, which, counts = np.unique(
        ends[:, 0] * len(points) + ends[:, 1], return_index=True, return_inverse=True, return_counts=True
    )
    normals = np.repeat(normals_of(triangles), 3, axis=0)
    bent = np.bincount(which, (normals * normals[first[which]]).sum(axis=1) < _CREASE) > 0
    return points[ends[first[bent | (counts == 1)]]]


def crossings(triangles: Array, origin: Array, direction: Array) -> Array:
    """Return the distances, in rising order, at which a ray passes through a surface. Its origin does not count."""
    first = triangles[:, 1] - triangles[:, 0]
    second = triangles[:, 2] - triangles[:, 0]
    offset = origin - triangles[:, 0]
    normal = np.cross(direction, second)
    turned = np.cross(offset, first)
    with np.errstate(divide="ignore", invalid="ignore"):  # Möller and Trumbore's method
        scale = 1 / (first * normal).sum(axis=1)
        u = (offset * normal).sum(axis=1) * scale
        v = turned @ direction * scale
        distances = (second * turned).sum(axis=1) * scale
        hit = (u >= -1e-9) & (v >= -1e-9) & (u + v <= 1 + 1e-9) & (distances > 1e-5)
    return np.unique(distances[hit].round(6))


def spread(triangles: Array, count: int) -> Array:
    """Return the indices of so many triangles, each picked as often as its share of the area."""
    areas = np.cumsum(areas_of(triangles))
    return np.searchsorted(areas, (np.arange(count) + 0.5) / count * areas[-1])


def wall_of(triangles: Array) -> float:
    """Return the thickness of a solid's wall: the median, over its closed surface, of the depth of metal under it."""
    picked = triangles[spread(triangles, _RAYS)]
    depths = [crossings(triangles, *ray)[:1] for ray in zip(picked.mean(axis=1), -normals_of(picked), strict=True)]
    return float(np.median(np.concatenate(depths)))
