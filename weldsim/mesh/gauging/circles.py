"""The round faces in a box or a group, and the circles in which planes cut them. Lengths are in mm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from weldsim.core.arrays import Array
from weldsim.mesh.gauging.features import ALIKE, MOST_DRAWN, GaugeError, Workpiece
from weldsim.mesh.gauging.patch import Patch, tolerance_of
from weldsim.mesh.gauging.zones import across
from weldsim.mesh.geometry.part import Zone

_SECTIONS = 41  # along a face
_FEW_SECTIONS = 3  # which show whether it is round at all
_TRUE = 1e-4  # of the radius: within this, the corner nodes show a true circle
_APART = 0.01  # of the radius: the least gap between two circles that look the same way
_WIDEST_GAP = np.radians(170)  # in a circle, beyond which its centre is too loosely fixed
_MOST_FITTED = 500  # facets


@dataclass(frozen=True)
class Cylinders:
    """Round faces with one axis, like the bore and the outside of a tube."""

    patch: Patch
    centre: Array  # a point of the axis
    axis: Array

    @classmethod
    def within(cls, part: Workpiece, zone: Zone) -> "Cylinders":
        """Find them in a place. Faces across the axis, like the end of a tube, are left out."""
        patch = part.surface_in(zone)
        patch = patch.only(patch.lengths > 10 * tolerance_of(part.mesh))
        if not len(patch):
            raise part.holds_none(zone, "face")
        for axis in np.linalg.eigh((patch.normals.T * patch.lengths) @ patch.normals)[1].T:
            wall = patch.only(np.abs(patch.normals @ axis) < np.sqrt(1 - ALIKE**2))
            if len(wall) and (found := cls._fitted(wall, axis))._is_round():
                return found
        fix = "name a group of a round face" if zone.group else "put the box round a tube or a hole, or flat across it"
        raise GaugeError(zone, f"holds no round face, or less than half of one, or other faces beside it; {fix}")

    @classmethod
    def _fitted(cls, wall: Patch, axis: Array) -> "Cylinders":
        """Return a wall with the axis, near this one, from which the corners of each facet are equally far."""
        tangents = np.cross(wall.normals, axis)
        middle = wall.points.mean(axis=(0, 1))
        sideways = across(axis)
        offsets = ((wall.points.mean(axis=1) - middle) * tangents).sum(axis=1)
        centre = middle + np.linalg.lstsq(tangents @ sideways.T, offsets)[0] @ sideways  # where the normals meet
        facets = np.unique(wall.corner_nodes, axis=0)
        corners = wall.mesh.points[facets[:: len(facets) // _MOST_FITTED + 1]]

        def moved(change: Array) -> "Cylinders":
            tilted = axis + change[2:] @ sideways
            return cls(wall, centre + change[:2] @ sideways, tilted / np.linalg.norm(tilted))

        def misfits(change: Array) -> Array:
            return np.diff(np.linalg.norm(moved(change).spokes(corners), axis=-1), axis=1).ravel()

        return moved(least_squares(misfits, np.zeros(4), max_nfev=20).x)

    def spokes(self, points: Array) -> Array:
        """Return the vectors from the axis to points, square to the axis."""
        offsets = points - self.centre
        return offsets - (offsets @ self.axis)[..., None] * self.axis

    def angles(self, points: Array) -> Array:
        """Return the angles of points round the axis, from −π to π."""
        first, second = np.moveaxis(self.spokes(points) @ across(self.axis).T, -1, 0)
        return np.arctan2(second, first)

    def _outwardness(self, patch: Patch) -> Array:
        """Return the cosine between each triangle's normal and its spoke: 1 on the outside, and −1 in a bore."""
        spokes = self.spokes(patch.points.mean(axis=1))
        return (spokes * patch.normals).sum(axis=1) / np.linalg.norm(spokes, axis=1).clip(1e-300)

    def _is_round(self) -> bool:
        if np.abs(self._outwardness(self.patch)).min() < ALIKE:
            return False
        circles = list(self.circles(self.patch, _FEW_SECTIONS)) or self.circles(self.patch)
        radii = [np.linalg.norm(self.spokes(drawn), axis=-1) for _, drawn in circles]
        return bool(radii) and all(np.ptp(each) <= MOST_DRAWN * each.mean() for each in radii)

    def circles(self, patch: Patch, count: int = _SECTIONS) -> Iterator[tuple[Patch, Array]]:
        """Yield each section of a part of the faces that is over half a circle, with its points as drawn.

        Facets only approach a circle. So the points are put back on it, if the corner nodes show that it is true.
        """
        levels = patch.points @ self.axis
        is_thin = np.ptp(levels) < 100 * tolerance_of(patch.mesh)
        stations = np.linspace(levels.min(), levels.max(), count)
        for section in [patch] if is_thin else (patch.between(self.axis, each, each) for each in stations):
            outside = self._outwardness(section) > 0
            for side in (section.only(outside), section.only(~outside)):
                yield from self._concentric(side) if len(side) else ()

    def _concentric(self, section: Patch) -> Iterator[tuple[Patch, Array]]:
        radii = np.linalg.norm(self.spokes(section.mesh.points[section.corner_nodes]), axis=-1)
        means = radii.mean(axis=1)
        order = means.argsort()
        for rows in np.split(order, np.flatnonzero(np.diff(means[order]) > _APART * means.mean()) + 1):
            circle = section.only(rows)
            angles = np.sort(self.angles(circle.points).ravel())
            if np.diff(angles, append=angles[0] + 2 * np.pi).max() > _WIDEST_GAP:
                continue
            drawn = circle.points
            if np.ptp(radii[rows]) <= _TRUE * means[rows].mean():
                spokes = self.spokes(drawn)
                drawn = drawn + spokes * (means[rows].mean() / np.linalg.norm(spokes, axis=-1, keepdims=True) - 1)
            yield circle, drawn
