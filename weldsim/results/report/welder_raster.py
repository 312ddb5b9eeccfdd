"""A shaded picture of a part's surface from one direction, with the depth that tells what it hides."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array

_CREASE = 0.8  # cosine between two facets, below which their edge is drawn
_LIGHT = np.array([-0.35, 0.65, 0.67])  # across, up and towards the eye


def frame_towards(eye: Array) -> Array:
    """Return the unit vectors across a picture, up it and towards the eye, as rows. z is up if it can be."""
    towards = eye / np.linalg.norm(eye)
    across = np.cross([0, 0, 1] if abs(towards[2]) < 0.95 else [0, 1, 0], towards)
    across /= np.linalg.norm(across)
    return np.array([across, np.cross(towards, across), towards])


@dataclass(frozen=True)
class Raster:
    """The triangle that is seen at each pixel of an orthographic view. The first row is the lowest."""

    frame: Array
    low: Array  # the corner of the picture, across and up, in mm
    pixel: float  # mm
    seen: Array  # (rows, columns): the triangle's number, or −1
    depth: Array  # (rows, columns): how near to the eye it is there, in mm
    normals: Array  # (triangles, 3), in the frame

    @classmethod
    def of(cls, triangles: Array, frame: Array, pixels: int, window: Array | None = None) -> "Raster":
        """Draw triangles, (n, 3, 3) in mm and anticlockwise from outside, with so many pixels along the longer side.

        `window` has two opposite corners, across and up. By default it holds all of them.
        """
        corners = triangles @ frame.T
        if window is None:
            window = np.array([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])[:, :2]
        pixel = float(np.ptp(window, axis=0).max() / pixels)
        low = window[0] - 2 * pixel
        shape = np.ceil((window[1] - low) / pixel).astype(int) + 2
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
        seen = np.full(shape[::-1], -1)
        depth = np.full(shape[::-1], -np.inf)
        flat = (corners[..., :2] - low) / pixel
        first = np.maximum(np.ceil(flat.min(axis=1)).astype(int), 0)
        last = np.minimum(np.floor(flat.max(axis=1)).astype(int) + 1, shape)
        for at in np.flatnonzero((normals[:, 2] > 1e-6) & (last > first).all(axis=1)):
            rows = slice(first[at, 1], last[at, 1])
            columns = slice(first[at, 0], last[at, 0])
            y, x = np.ogrid[rows, columns]
            # Twice the area between a pixel and the side that is opposite each corner.
            sides = zip(flat[at, [1, 2, 0]].tolist(), flat[at, [2, 0, 1]].tolist(), strict=True)
            areas = np.array([(a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x) for a, b in sides])
            near = np.tensordot(corners[at, :, 2], areas, 1) / np.maximum(areas.sum(axis=0), 1e-300)
            shows = (areas > -1e-9).all(axis=0) & (near > depth[rows, columns])
            depth[rows, columns][shows] = near[shows]
            seen[rows, columns][shows] = at
        return cls(frame, low, pixel, seen, depth, normals)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top of the picture, in mm."""
        left, bottom = self.low - self.pixel / 2
        return left, left + self.pixel * self.seen.shape[1], bottom, bottom + self.pixel * self.seen.shape[0]

    def shows(self, points: Array) -> Array:
        """Mark the points, (n, 3), that nothing hides."""
        placed = points @ self.frame.T
        column, row = np.rint((placed[:, :2] - self.low) / self.pixel).astype(int).T
        within = (row >= 0) & (row < self.seen.shape[0]) & (column >= 0) & (column < self.seen.shape[1])
        return ~within | (placed[:, 2] > self.depth[row * within, column * within] - 2 * self.pixel)

    def image(self, colours: Array, groups: Array, is_flat: bool = False) -> Array:
        """Return the picture, (rows, columns, 3), from each triangle's colour, (n, 3). Each group is outlined.

        A flat picture, like that of a section, has no shading and no creases.
        """
        normals = self.normals[self.seen]
        is_empty = self.seen < 0
        image = colours[self.seen] * (1 if is_flat else 0.68 + 0.32 * (normals @ _LIGHT).clip(0)[..., None])
        image[is_empty] = 1
        group = np.where(is_empty, -1, groups[self.seen])
        depth = np.where(is_empty, 0, self.depth)
        for axis in (0, 1):
            is_edge = group != np.roll(group, 1, axis)
            if not is_flat:
                slope = np.abs(normals[..., 1 - axis]) / np.maximum(normals[..., 2], 0.05)
                steps = np.abs(depth - np.roll(depth, 1, axis)) > self.pixel * (2 + 2 * slope)
                is_edge |= ~is_empty & (steps | ((normals * np.roll(normals, 1, axis)).sum(axis=2) < _CREASE))
            np.moveaxis(is_edge, axis, 0)[0] = False  # whose neighbour has come round from the far side
            image[is_edge] = 0.2
        return image
