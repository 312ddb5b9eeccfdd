"""The five measures of a distorted part: flatness, straightness, roundness, an angle and a distance.

Lengths are in mm, and angles in degrees. Each function raises a `GaugeError` if its place does not hold what it needs.
"""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.gauging.circles import Cylinders
from weldsim.mesh.gauging.features import (
    GaugeError,
    Workpiece,
    flat_face,
    is_line,
    mean_normal,
    point_in,
    straight_line,
)
from weldsim.mesh.gauging.patch import Patch
from weldsim.mesh.gauging.zones import (
    across,
    circle_centre,
    frame_of,
    ring_deviations,
    slab_deviations,
    tube_deviations,
)
from weldsim.mesh.geometry.part import Zone

_PARALLEL = np.cos(np.radians(10))  # of two faces that have a distance, as drawn
_COPLANAR = 1e-6  # the sine below which two faces are drawn parallel


class MeltedError(GaugeError):
    """A place that has no solid metal left to measure."""

    def __init__(self, zone: Zone) -> None:
        super().__init__(zone, "has melted, or lies too near the fusion zone to be read; move it away from the weld")


@dataclass(frozen=True)
class Distortion:
    """How the nodes of a part have moved, less its rigid-body motion, and which of them stayed solid."""

    displacement: Array  # (nodes, 3)
    clearance: Array  # (nodes,): positive where the metal may be read, and −1 or less where it has melted

    @classmethod
    def nil(cls, part: Workpiece) -> "Distortion":
        """Return that of the part as it is drawn."""
        return cls(np.zeros_like(part.mesh.points), np.ones(len(part.mesh.points)))


@dataclass(frozen=True)
class Chart:
    """The deviation over a feature, for a picture."""

    points: Array  # as drawn: (triangles, 3, 3) of a face, or (points, 3) in order along a line or round a circle
    deviations: Array  # at each of the points


@dataclass(frozen=True)
class Reading:
    """What a measure finds."""

    value: float
    drawn: float  # the same measure of the part as it is drawn
    left_out: float  # the share of the feature that has melted, or nearly; the greater, of two
    charts: tuple[Chart, ...]


def flatness(part: Workpiece, distortion: Distortion, zone: Zone) -> Reading:
    """Return the least distance between two parallel planes that hold a face."""
    face = _Face.of(part, distortion, zone)
    drawn = slab_deviations(face.patch.points.reshape(-1, 3), face.plane(0)[1])
    heights = slab_deviations((face.patch.points + face.motion).reshape(-1, 3), face.plane(1)[1])
    return Reading(np.ptp(heights), np.ptp(drawn), face.left_out, (Chart(face.patch.points, heights.reshape(-1, 3)),))


def straightness(part: Workpiece, distortion: Distortion, zone: Zone) -> Reading:
    """Return the diameter of the thinnest cylinder round an edge, or the rise and fall of a line on a face."""
    whole, normal = straight_line(part, zone)
    line = _solid(whole, distortion, zone)
    points = line.points.reshape(-1, 3)
    if is_line(zone):
        points = points.clip(zone.low, zone.high)
    axis = frame_of(points)[1][0]
    axis = axis * np.sign(axis[np.abs(axis).argmax()])
    order = (points @ axis).argsort()
    points = points[order]
    sizes = []
    for shape in (points, points + line.at(distortion.displacement).reshape(-1, 3)[order]):
        if normal is None:
            vectors = tube_deviations(shape)
            widest = vectors[np.linalg.norm(vectors, axis=1).argmax()]
            sizes.append(2 * np.linalg.norm(widest))
            widest = widest * np.sign(widest[np.abs(widest).argmax()])
            deviations = vectors @ widest / max(sizes[-1] / 2, 1e-300)
        else:
            up = normal - (normal @ axis) * axis
            deviations = slab_deviations(shape @ np.array([axis, up / np.linalg.norm(up)]).T, np.array([0.0, 1]))
            sizes.append(np.ptp(deviations))
    left_out = 1 - _covered(line, axis) / _covered(whole, axis)
    return Reading(sizes[1], sizes[0], left_out, (Chart(points, deviations),))


def roundness(part: Workpiece, distortion: Distortion, zone: Zone) -> Reading:
    """Return the least gap between two concentric circles that hold a section, at the worst section in a place."""
    faces = Cylinders.within(part, zone)
    solid = _solid(faces.patch, distortion, zone)
    sections = []
    for circle, drawn in faces.circles(solid):
        ring = _in_its_plane(drawn + circle.at(distortion.displacement))
        sections.append((np.ptp(np.linalg.norm(ring - circle_centre(ring), axis=1)), ring, drawn.reshape(-1, 3)))
    if not sections:
        raise MeltedError(zone)
    worst = None
    for about_mean, ring, drawn in sorted(sections, key=lambda each: -each[0]):
        if worst and about_mean <= (1 + 1e-4) * np.ptp(worst.deviations) + 1e-9:
            break  # no minimum zone is wider than the zone about the least-squares circle
        deviations = ring_deviations(ring)
        if not worst or np.ptp(deviations) > np.ptp(worst.deviations):
            order = faces.angles(drawn).argsort()
            worst = Chart(drawn[order], deviations[order])
    assert worst is not None
    as_drawn = np.ptp(ring_deviations(_in_its_plane(worst.points)))
    return Reading(np.ptp(worst.deviations), as_drawn, 1 - solid.areas.sum() / faces.patch.areas.sum(), (worst,))


def angle(part: Workpiece, distortion: Distortion, *zones: Zone) -> Reading:
    """Return the angle between the least-squares planes of two faces, as a protractor laid on both reads it.

    It is 180° between faces that are flush, less if they fold towards their own side, and more if they fold away.
    """
    first, second = (_Face.of(part, distortion, zone) for zone in zones)
    start, one = first.plane(0)
    end, other = second.plane(0)
    hinge = np.cross(one, other)
    is_parallel = np.linalg.norm(hinge) < _COPLANAR
    if one @ other > _PARALLEL:
        hinge = np.cross(end - start, one)
    values = []
    for scale in (0, 1):
        one = first.plane(scale)[1]
        other = second.plane(scale)[1]
        turn = np.cross(one, other)
        between = np.degrees(np.arctan2(np.linalg.norm(turn), one @ other))
        if one @ other > 0:
            values.append(180 - between if turn @ hinge >= 0 else 180 + between)
        else:
            values.append(180 - between if is_parallel or turn @ hinge >= 0 else between - 180)
    return Reading(values[1], values[0], max(first.left_out, second.left_out), (first.chart(), second.chart()))


def distance(part: Workpiece, distortion: Distortion, *zones: Zone) -> Reading:
    """Return the distance between two points, from a point to a face's plane, or the mean one between two faces."""
    ends = [_Point.of(part, distortion, zone) or _Face.of(part, distortion, zone) for zone in zones]
    faces = [each for each in ends if isinstance(each, _Face)]
    cosine = float(faces[0].plane(0)[1] @ faces[-1].plane(0)[1]) if faces else 1.0
    if abs(cosine) < _PARALLEL:
        tilt = np.degrees(np.arccos(abs(cosine)))
        raise GaugeError(zones[1], f"holds a face at {tilt:.3g}° to the first; give a parallel face, or a point")
    values = []
    for scale in (0, 1):
        span = ends[1].centre(scale) - ends[0].centre(scale)
        if faces:
            normal = faces[0].plane(scale)[1] + np.sign(cosine) * faces[-1].plane(scale)[1]
            span = span @ normal / np.linalg.norm(normal)
        values.append(float(np.linalg.norm(span)))
    left_out = max((each.left_out for each in faces), default=0)
    return Reading(values[1], values[0], left_out, tuple(each.chart() for each in faces))


@dataclass(frozen=True)
class _Face:
    """The solid part of a flat face, and the motion of its triangles' corners."""

    patch: Patch
    motion: Array
    left_out: float

    @classmethod
    def of(cls, part: Workpiece, distortion: Distortion, zone: Zone) -> "_Face":
        whole = flat_face(part, zone)
        patch = _solid(whole, distortion, zone)
        if patch.areas.sum() < 1e-6 * whole.areas.sum():
            raise MeltedError(zone)
        return cls(patch, patch.at(distortion.displacement), 1 - patch.areas.sum() / whole.areas.sum())

    def centre(self, scale: float) -> Array:
        """Return the centroid: as drawn at a `scale` of 0, and as distorted at 1."""
        return np.average((self.patch.points + scale * self.motion).mean(axis=1), axis=0, weights=self.patch.areas)

    def plane(self, scale: float) -> tuple[Array, Array]:
        """Return the centroid and the outward normal of the least-squares plane, at a `scale` as in `centre`."""
        outward = mean_normal(self.patch)
        tangents = across(outward)
        weights = np.sqrt(self.patch.areas).repeat(3)[:, None]
        drawn = _midsides(self.patch.points) - self.centre(0)
        moved = _midsides(self.patch.points + scale * self.motion) - self.centre(scale)
        normal = np.cross(*np.linalg.lstsq(weights * drawn @ tangents.T, weights * moved)[0])
        return self.centre(scale), normal / np.linalg.norm(normal) * np.sign(np.cross(*tangents) @ outward)

    def chart(self) -> Chart:
        """Return how far the face has moved outward."""
        return Chart(self.patch.points, self.motion @ mean_normal(self.patch))


@dataclass(frozen=True)
class _Point:
    """A point of solid metal, and its motion."""

    drawn: Array
    motion: Array

    @classmethod
    def of(cls, part: Workpiece, distortion: Distortion, zone: Zone) -> "_Point | None":
        if not (found := point_in(part, zone)):
            return None
        nodes, shares = found
        clearance = distortion.clearance[nodes]
        drawn = shares @ part.mesh.points[nodes]
        if shares @ clearance.clip(-3, 3) <= 0 or (np.abs(shares[clearance <= -1]) > 1e-9).any():
            raise MeltedError(zone)
        return cls(drawn, shares @ distortion.displacement[nodes])

    def centre(self, scale: float) -> Array:
        return self.drawn + scale * self.motion


def _solid(patch: Patch, distortion: Distortion, zone: Zone) -> Patch:
    solid = patch.solid(distortion.clearance)
    if not len(solid):
        raise MeltedError(zone)
    return solid


def _midsides(corners: Array) -> Array:
    """Return the middles of triangles' sides, at which equal weights integrate a quadratic exactly."""
    return ((corners + np.roll(corners, 1, axis=1)) / 2).reshape(-1, 3)


def _in_its_plane(points: Array) -> Array:
    """Return points in the two axes of the plane that fits them."""
    points = points.reshape(-1, 3)
    centre, axes = frame_of(points)
    return (points - centre) @ axes[:2].T


def _covered(line: Patch, axis: Array) -> float:
    """Return the length along an axis that a line's pieces cover, which may overlap."""
    stations = np.sort(line.points @ axis, axis=1)
    starts, _, ends = stations[stations[:, 0].argsort()].T
    reached = np.maximum.accumulate(ends)
    return float(reached[-1] - starts[0] - (starts[1:] - reached[:-1]).clip(0).sum())
