"""A flat plate, and the zones and clamps of any part. Lengths are in mm, and points have the shape (..., 3)."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.body import Entities, Slit


@dataclass(frozen=True)
class Part:
    """A flat plate, which is a Body: x from 0 to `length`, y centred on 0, z from 0 to `thickness`."""

    length: float
    width: float
    thickness: float
    holes: tuple[tuple[float, float, float], ...] = ()  # x, y and radius

    @classmethod
    def cts(cls, width: float, thickness: float) -> "Part":
        """Return Richard's compact tension-shear specimen, in the proportions of the usual 90 mm one."""
        scale = width / 90
        holes = tuple((x * scale, y * scale, 7 * scale) for y in (54, -54) for x in (18, 45, 72))
        return cls(width, 148 * scale, thickness, holes)

    @classmethod
    def compact(cls, width: float, thickness: float) -> "Part":
        """Return ASTM E647's C(T) specimen, whose load line is at x = W / 4."""
        holes = tuple((width / 4, y * width, width / 8) for y in (0.275, -0.275))
        return cls(1.25 * width, 1.2 * width, thickness, holes)

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner, of shape (2, 3)."""
        return np.array([[0, -self.width / 2, 0], [self.length, self.width / 2, self.thickness]])

    @property
    def ends(self) -> Array:
        """y and z of the middle of each end, the one at −y first."""
        return np.array([[-self.width / 2, self.thickness / 2], [self.width / 2, self.thickness / 2]])

    @property
    def creases(self) -> Array:
        """The re-entrant edges, of which a plate has none."""
        return np.empty((0, 3))

    @property
    def tolerance(self) -> float:
        """The distance within which two points coincide."""
        return 1e-6 * max(self.length, self.width, self.thickness)

    def contains(self, points: Array) -> Array:
        """Return whether each point is within the outline, holes included."""
        low, high = self.bounds
        return ((points >= low - self.tolerance) & (points <= high + self.tolerance)).all(axis=-1)

    def clearance(self, point: Array) -> float:
        """Return the distance in plan from a point to the nearest edge or hole."""
        return float(min(point[0], self.length - point[0], self.width / 2 - abs(point[1]), self.hole_distance(point)))

    def distance_out(self, points: Array, directions: Array) -> Array:
        """Return the distance from each point along its unit direction to a surface, or 0 from outside the metal."""
        with np.errstate(divide="ignore", invalid="ignore"):
            walls = np.abs((np.where(directions > 0, *self.bounds[::-1]) - points) / directions)
            distance = np.fmin.reduce(walls, axis=1)
            in_plan = (directions[:, :2] ** 2).sum(axis=1)
            for x, y, radius in self.holes:
                offset = [x, y] - points[:, :2]
                nearest = (offset * directions[:, :2]).sum(axis=1) / in_plan
                entry = nearest - np.sqrt(nearest**2 - ((offset**2).sum(axis=1) - radius**2) / in_plan)
                distance = np.where(entry > 0, np.minimum(distance, entry), distance)
        inside = ((points >= self.bounds[0]) & (points <= self.bounds[1])).all(axis=1)
        return np.where(inside & (self.hole_distance(points) >= 0), distance, 0)

    def hole_distance(self, points: Array) -> Array:
        """Return the distance from each point to the rim of the nearest hole, which is negative inside it."""
        distance = np.full(points.shape[:-1], np.inf)
        for x, y, radius in self.holes:
            distance = np.minimum(distance, np.hypot(points[..., 0] - x, points[..., 1] - y) - radius)
        return distance

    def draw(self, occ: Any) -> tuple[Entities, list[Slit]]:
        """Draw the plate with gmsh's OpenCASCADE kernel, and return its volumes. It has no slits."""
        low, high = self.bounds
        solid = [(3, occ.addBox(*low, *(high - low)))]
        holes = [(3, occ.addCylinder(x, y, 0, 0, 0, self.thickness, radius)) for x, y, radius in self.holes]
        if holes:
            solid = occ.cut(solid, holes)[0]
        return solid, []


@dataclass(frozen=True)
class Zone:
    """A region of the part: what lies within a box, or else in a named group of the mesh."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    group: str | None = field(default=None, kw_only=True)

    def shifted(self, y: float) -> Self:
        """Return the box moved along y by so many mm."""
        return replace(
            self, low=(self.low[0], self.low[1] + y, self.low[2]), high=(self.high[0], self.high[1] + y, self.high[2])
        )

    def mirrored(self) -> Self:
        """Return the zone's mirror image in the plane y = 0."""
        x0, y0, z0 = self.low
        x1, y1, z1 = self.high
        return replace(self, low=(x0, -y1, z0), high=(x1, -y0, z1))

    def meets(self, other: "Zone") -> bool:
        """Return whether two zones may share a point. A group may share one with any zone."""
        boxes_meet = (np.maximum(self.low, other.low) <= np.minimum(self.high, other.high)).all()
        return bool(self.group or other.group or boxes_meet)

    def holds(self, points: Array, tolerance: float) -> Array:
        """Return whether each point is within `tolerance` of the box."""
        return ((points >= np.subtract(self.low, tolerance)) & (points <= np.add(self.high, tolerance))).all(axis=-1)


@dataclass(frozen=True)
class Fixture(Zone):
    """A clamp, which holds the metal of its zone along some axes."""

    axes: tuple[int, ...]
    stiffness: float | None = None  # N/mm, of the whole clamp along each axis, if it is not rigid
    preset: tuple[float, ...] = (0, 0, 0)  # mm, through which it moves its metal as it closes
    key: str = field(default="", compare=False)  # in the case, like "clamps.left"

    def mirrored(self) -> Self:
        """Return its mirror image in the plane y = 0."""
        return replace(super().mirrored(), preset=(self.preset[0], 0 - self.preset[1], self.preset[2]))
