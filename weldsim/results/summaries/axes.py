"""The axes of a part and of its weld, found from their shapes, so that they turn with the part."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from weldsim.case.joints.base import Measures
from weldsim.core.arrays import Array, unit
from weldsim.results.summaries.parent_metal import ParentMetal
from weldsim.welding.thermal.torch import Torch

_PARALLEL = np.cos(np.radians(3))
_LEAST_FLAT = 0.2  # of the surface, that must be parallel to a plane for the part to lie in it
_LEAST_ROUND = 0.5  # of the surface, that must be a cylinder's for the part to be a pipe
_STRAIGHT = 0.1  # of a torch's breadth, by which its path may wander
_NARROWEST = 2  # breadths of the torch, that a plate must reach to each side of the weld to have an angle


@dataclass(frozen=True)
class Seam:
    """The line of one straight weld in a plate, or the mean of several that are parallel."""

    point: Array
    longitudinal: Array
    transverse: Array
    two_sided: bool  # whether the plate reaches well beyond the heated strip on both sides


Direction = Callable[[Array], Array]
"""A unit vector at each of some points, (n, 3), or one for all of them."""


@dataclass(frozen=True)
class Cuts:
    """The longitudinal and the transverse line on which stress is averaged through the thickness."""

    frame: Array  # as rows: the longitudinal, the transverse and the normal direction
    bounds: Array  # the least and the greatest coordinates of the metal along those, (2, 3)
    crossing: Array  # the coordinates of the point where the lines meet

    def coordinate(self, way: int) -> str:
        """Return the name of the position along one of the directions, which is x, y or z if it can be."""
        axis = int(self.frame[way].argmax())
        if self.frame[way, axis] > 1 - 1e-9:
            return "xyz"[axis]
        return ("Longitudinal position", "Transverse position")[way]


class Deformation(Protocol):
    """The measures that can be taken of a deformed part, in mm and degrees. One that cannot be is NaN."""

    def shortening(self, direction: Array) -> float:
        """Return how much the two end faces that are square to a direction have closed."""

    def fold(self, normal: Array, seam: Seam) -> dict[str, float]:
        """Return the angular distortion and the transverse shrinkage across a seam, by their keys in the summary."""

    def radial_shrinkage(self, pipe: "PipeAxes") -> float:
        """Return the inward motion of the wall beside a girth weld."""


@dataclass(frozen=True)
class PlateAxes:
    """The axes of a part that lies mainly in one plane."""

    normal: Array  # towards the side that is welded
    seam: Seam | None
    normal_displacement_name = "Displacement out of plane"

    @property
    def named(self) -> dict[str, Array]:
        """The unit vectors that the summary states, by name."""
        if self.seam is None:
            return {"normal": self.normal}
        return {"longitudinal": self.seam.longitudinal, "transverse": self.seam.transverse, "normal": self.normal}

    @property
    def stress_directions(self) -> dict[str, Direction]:
        """The directions in which the normal stress is stated, by name. There are none without a straight weld."""
        seam = self.seam
        if seam is None:
            return {}
        return {"longitudinal": lambda _: seam.longitudinal, "transverse": lambda _: seam.transverse}

    def normals(self, points: Array) -> Array:
        """Return the direction that is out of plane at each point."""
        return np.broadcast_to(self.normal, points.shape)

    def distortion(self, deformation: Deformation) -> dict[str, Any]:
        """Return the angle and the shrinkages by their keys in the summary, or why they are `unmeasured`."""
        if self.seam is None:
            return {"unmeasured": "angle and shrinkage need straight, parallel welds in the part's plane"}
        if not self.seam.two_sided:
            return {"unmeasured": "angle and shrinkage need more plate on each side of the weld"}
        fold = deformation.fold(self.normal, self.seam)
        return fold | {"longitudinal_shrinkage_mm": deformation.shortening(self.seam.longitudinal)}

    def upright(self, ahead: Array) -> Array | None:
        """Return the up that draws the part level in a section square to `ahead`, or None if the weld climbs."""
        if abs(self.normal @ ahead) >= 0.05:
            return None
        return unit(np.cross(ahead, np.cross(self.normal, ahead)))

    def hoop_cuts(self, parent: ParentMetal, torches: Sequence[Torch]) -> Cuts | None:
        """Return None, as a plate has no hoop stress."""
        return None


@dataclass(frozen=True)
class PipeAxes:
    """The axes of a part whose wall is mainly a cylinder."""

    centre: Array  # on the axis, and in the plane of the girth weld if there is one
    axis: Array
    girth: bool  # whether there is a joint round a whole pipe
    normal_displacement_name = "Radial displacement"

    @property
    def named(self) -> dict[str, Array]:
        """The unit vectors that the summary states, by name."""
        return {"axial": self.axis}

    @property
    def stress_directions(self) -> dict[str, Direction]:
        """The directions in which the normal stress is stated, by name."""
        return {"hoop": lambda points: np.cross(self.axis, self.normals(points)), "axial": lambda _: self.axis}

    def offsets(self, points: Array) -> Array:
        """Return the vector from the axis to each point."""
        return _square_to(self.axis, points - self.centre)

    def normals(self, points: Array) -> Array:
        """Return the radial direction at each point."""
        return unit(self.offsets(points))

    def distortion(self, deformation: Deformation) -> dict[str, Any]:
        """Return the axial and the radial shrinkage by their keys in the summary, or why they are `unmeasured`."""
        if not self.girth:
            return {"unmeasured": "shrinkage needs a weld round a whole pipe"}
        return {
            "transverse_shrinkage_mm": deformation.shortening(self.axis),
            "radial_shrinkage_mm": deformation.radial_shrinkage(self),
        }

    def upright(self, ahead: Array) -> Array | None:
        """Return None, as a section of a pipe is drawn as the torch sees it."""
        return None

    def hoop_cuts(self, parent: ParentMetal, torches: Sequence[Torch]) -> Cuts | None:
        """Return the lines on which the hoop stress is drawn: along the pipe, opposite the start of the first weld."""
        points = parent.mesh.points
        start = torches[0].path[0] if torches else points[np.linalg.norm(self.offsets(points), axis=1).argmax()]
        outward = -self.normals(start)
        frame = np.array([np.cross(self.axis, outward), forwards(self.axis[None])[0], outward])
        radii = np.linalg.norm(self.offsets(points[parent.mesh.elements]), axis=-1)
        bounds = np.array([(points @ frame.T).min(axis=0), (points @ frame.T).max(axis=0)])
        bounds[:, 2] = self.centre @ outward + np.array([radii.min(), radii.max()])
        return Cuts(frame, bounds, frame @ self.centre)


Axes = PlateAxes | PipeAxes


def part_axes(measures: Measures, parent: ParentMetal, torches: Sequence[Torch]) -> Axes | None:
    """Find the plane or the axis of a part, or None if it has neither. `measures` has what its joint knows."""
    if not len(parent.mesh.elements):
        return None
    points = parent.mesh.points[np.unique(parent.mesh.elements)]
    if measures.pipe_axis:
        pipe = PipeAxes(np.zeros(3), np.array(measures.pipe_axis, float), True)
        return _with_girth_weld(pipe, torches) or pipe
    if measures.normal:
        normal = np.array(measures.normal, float)
        from_below = bool(torches) and all(_pointing(torch) @ normal > 0 for torch in torches)
        return _plate(0 - normal if from_below else normal, points, torches)
    return _imported_pipe(parent, torches) or _imported_plate(parent, points, torches)


def forwards(directions: Array) -> Array:
    """Turn each row so that its largest component is positive, and a position along x is x itself."""
    return directions * np.sign(np.take_along_axis(directions, np.abs(directions).argmax(axis=1)[:, None], axis=1))


def _square_to(direction: Array, vectors: Array) -> Array:
    return vectors - (vectors @ direction)[..., None] * direction


def _pointing(torch: Torch) -> Array:
    """Return the mean direction in which a torch points."""
    return torch.frame(np.linspace(0, torch.duration, 33), weaving=False)[1][..., 2].mean(axis=0)


def _plate(normal: Array, points: Array, torches: Sequence[Torch]) -> PlateAxes:
    """Return the axes of a plate with this normal. They have a seam only if every weld is straight and parallel."""
    if not torches:
        return PlateAxes(normal, None)
    path = max(torches, key=lambda torch: torch.length).path
    farthest = path[np.linalg.norm(path - path[0], axis=1).argmax()]
    longitudinal = unit(_square_to(normal, farthest - path[0]))
    transverse = np.cross(normal, longitudinal)
    wander = [np.ptp(torch.path @ np.array([transverse, normal]).T, axis=0).max() / torch.breadth for torch in torches]
    if not longitudinal.any() or max(wander) >= _STRAIGHT:
        return PlateAxes(normal, None)
    point = np.mean([torch.path[0] for torch in torches], axis=0)
    across = (points - point) @ transverse
    two_sided = min(across.max(), -across.min()) >= _NARROWEST * max(torch.breadth for torch in torches)
    return PlateAxes(normal, Seam(point, longitudinal, transverse, bool(two_sided)))


def _imported_plate(parent: ParentMetal, points: Array, torches: Sequence[Torch]) -> PlateAxes | None:
    """Choose among the planes of the faces: one that goes on past the weld, then the largest, then the one welded on.

    The first rule takes the flange of a T joint, however tall its web is.
    """
    pointing = [torch.energy * _pointing(torch) for torch in torches]
    planes = [(share, _plate(_facing(normal, pointing), points, torches)) for share, normal in _planes(parent)]
    planes = [(share, plate) for share, plate in planes if plate.seam and plate.seam.two_sided] or planes
    largest = max((share for share, _ in planes), default=0)
    plates = [plate for share, plate in planes if share > 0.9 * largest]
    squareness = [sum(abs(each @ plate.normal) for each in pointing) for plate in plates]
    plates = [plate for plate, each in zip(plates, squareness, strict=True) if each >= 0.9 * max(squareness)]
    return plates[0] if len(plates) == 1 else None


def _facing(normal: Array, pointing: Sequence[Array]) -> Array:
    """Turn a normal towards the side that gets more of the heat, or the first weld if both get the same."""
    heat = np.array([-each @ normal for each in pointing])
    if not len(heat):
        return normal * np.sign(normal[np.abs(normal).argmax()])
    balance = heat.sum() if abs(heat.sum()) > 0.01 * np.abs(heat).sum() else heat[0]
    return -normal if balance < 0 else normal


def _planes(parent: ParentMetal) -> Iterator[tuple[float, Array]]:
    """Yield each plane that much of the surface is parallel to: that share of the surface, and its normal."""
    normals = parent.surface.normals
    shares = parent.surface.areas / parent.surface.areas.sum()
    # Steps of the golden ratio fall evenly over the area, and never keep time with the order of the facets.
    seeds = np.searchsorted(np.cumsum(shares), np.arange(1, 200) * (5**0.5 - 1) / 2 % 1)
    taken = np.zeros(len(shares), bool)
    for seed in seeds:
        if taken[seed]:
            continue
        cosines = normals @ normals[seed]
        parallel = np.abs(cosines) > np.cos(np.radians(0.5))
        taken |= parallel
        if shares[parallel].sum() >= _LEAST_FLAT:
            yield float(shares[parallel].sum()), unit((shares * cosines)[parallel] @ normals[parallel])


def _imported_pipe(parent: ParentMetal, torches: Sequence[Torch]) -> PipeAxes | None:
    """Fit a cylinder: the normals of its wall are square to its axis, and pass through it."""
    normals = parent.surface.normals
    areas = parent.surface.areas
    points = parent.surface.at(parent.mesh.points)
    middle = areas @ points / areas.sum()
    for axis in np.linalg.eigh((normals.T * areas) @ normals)[1].T:
        wall = np.abs(normals @ axis) < 0.5
        for _ in range(3):  # each fit is to what the one before found to be wall, which leaves lugs and holes out
            spread, directions = np.linalg.eigh((normals[wall].T * areas[wall]) @ normals[wall])
            if spread[1] <= 0.01 * spread[2]:  # flat
                break
            hoops = np.cross(directions[:, 0], normals[wall]) * np.sqrt(areas[wall, None])
            shift = np.linalg.lstsq(hoops, (hoops * (points[wall] - middle)).sum(axis=1), rcond=1e-6)[0]
            pipe = PipeAxes(middle + shift, directions[:, 0], False)
            wall = np.abs((pipe.normals(points) * normals).sum(axis=1)) > _PARALLEL
        else:
            if areas[wall].sum() >= _LEAST_ROUND * areas.sum():
                whole = np.linalg.norm(areas[wall] @ pipe.normals(points[wall])) < 0.1 * areas[wall].sum()
                return (_with_girth_weld(pipe, torches) if whole else None) or pipe
    return None


def _with_girth_weld(pipe: PipeAxes, torches: Sequence[Torch]) -> PipeAxes | None:
    """Move the centre to the first weld that runs round the pipe, with the passes beside it. None if there is none."""
    girth = [torch for torch in torches if np.ptp(torch.path @ pipe.axis) < torch.breadth < torch.length]
    if not girth:
        return None
    stations = np.array([((torch.path - pipe.centre) @ pipe.axis).mean() for torch in girth])
    beside = np.abs(stations - stations[0]) < 4 * girth[0].breadth
    return PipeAxes(pipe.centre + stations[beside].mean() * pipe.axis, pipe.axis, True)
