"""The distortion of a part: how it has bent, folded and shrunk, in its own axes and away from the fusion zone.

Lengths are in mm, and `displacement` is always that of every node, of shape (nodes, 3).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.spool import by_blocks
from weldsim.mesh.measures import wall_thickness
from weldsim.results.summaries.axes import Axes, PipeAxes, Seam
from weldsim.results.summaries.parent_metal import ParentMetal

_SECTORS = 12  # round a pipe, which count equally however the width of the fusion zone varies
_SQUARE = np.cos(np.radians(5))  # of an end face to the direction that is measured


def largest_displacement(parent: ParentMetal, displacement: Array) -> float:
    """Return the largest displacement of the parent metal, or NaN if all of it has melted."""
    sizes = parent.values(by_blocks(lambda motion: np.linalg.norm(motion, axis=1), displacement))
    return float(sizes.max()) if len(sizes) else np.nan


def distortion(parent: ParentMetal, axes: Axes | None, displacement: Array, finite: bool = False) -> dict[str, Any]:
    """Return the measures that the part has, by their keys in the summary. `unmeasured` says why any is missing.

    The rotations are `finite` in large deflection, and otherwise linear in the displacement.
    """
    if not len(parent.nodes):
        return {"out_of_plane_mm": None, "unmeasured": "all of the metal has melted, or is filler"}
    if axes is None:
        return {"out_of_plane_mm": None, "unmeasured": "the part has no one plane, and is not a pipe"}
    heights = parent.values(
        by_blocks(lambda points, motion: (motion * axes.normals(points)).sum(axis=1), parent.mesh.points, displacement)
    )
    found: dict[str, Any] = {"out_of_plane_mm": float(np.ptp(heights))}
    found |= axes.distortion(_Deformation(parent, without_rigid_motion(parent, displacement, finite), finite))
    if "unmeasured" not in found and np.isnan(list(found.values())).any():
        found["unmeasured"] = "the rest needs ends that are square to the weld, and solid metal beside it"
    return found


@dataclass(frozen=True)
class _Deformation:
    """The parent metal with its displacement, less any rigid-body motion. The axes choose among its measures."""

    parent: ParentMetal
    displacement: Array
    finite: bool  # whether its rotations are

    def shortening(self, direction: Array) -> float:
        """Return how much the two end faces that are square to a direction have closed, in mm."""
        return _shortening(self.parent, direction, self.displacement)

    def fold(self, normal: Array, seam: Seam) -> dict[str, float]:
        """Return the angular distortion, in degrees, and the transverse shrinkage, in mm."""
        return _fold(self.parent, normal, seam, self.displacement, self.finite)

    def radial_shrinkage(self, pipe: PipeAxes) -> float:
        """Return the inward motion of the wall beside a girth weld, in mm."""
        return _radial_shrinkage(self.parent, pipe, self.displacement)


class _Moments:
    """The weighted means of some points and of their motion, with the covariances that a linear fit needs."""

    def __init__(self, blocks: Iterable[tuple[Array, Array, Array]]) -> None:
        """Sum over blocks of weights, positions and motions. The origin should lie near the points."""
        sums = np.zeros((4, 7))
        for weights, points, motion in blocks:
            terms = np.column_stack([np.ones(len(points)), points, motion])
            sums += (terms[:, :4].T * weights) @ terms
        self.weight = sums[0, 0]
        means = sums / (self.weight or 1)
        self.centroid = means[0, 1:4]
        self.motion = means[0, 4:]
        self.spread = means[1:, 1:4] - np.outer(self.centroid, self.centroid)
        self.with_motion = means[1:, 4:] - np.outer(self.centroid, self.motion)


def without_rigid_motion(parent: ParentMetal, displacement: Array, finite: bool) -> Array:
    """Take off the rigid-body motion that fits the parent metal best, which means over unlike areas would show."""
    nodes = parent.mesh.points
    origin = nodes.mean(axis=0)
    blocks = parent.in_blocks(nodes, displacement)
    mean = _Moments((weights, points - origin, motion) for weights, points, motion in blocks)
    if not mean.weight:
        return displacement
    centroid = origin + mean.centroid
    if finite:
        # Kabsch's rotation. A linear one of θ would leave a false strain of −θ²/2.
        left, _, right = np.linalg.svd(mean.spread + mean.with_motion)
        back = right.T @ np.diag([1, 1, np.linalg.det(left @ right)]) @ left.T
        return by_blocks(
            lambda at, motion: (at - centroid + motion - mean.motion) @ back - (at - centroid), nodes, displacement
        )
    turning = (mean.with_motion - mean.with_motion.T)[[1, 2, 0], [2, 0, 1]]
    rotation = np.linalg.solve(np.trace(mean.spread) * np.eye(3) - mean.spread, turning)
    return by_blocks(lambda at, motion: motion - mean.motion - np.cross(rotation, at - centroid), nodes, displacement)


def _window(beyond: Array) -> Array:
    """Return a weight that rises from 0 to 1 as `beyond` goes from −0.1 to 0.1, in place of a sharp edge."""
    return (0.5 + 5 * beyond).clip(0, 1)


def _fold(parent: ParentMetal, normal: Array, seam: Seam, displacement: Array, finite: bool) -> dict[str, float]:
    """Return the angular distortion and the transverse shrinkage, from a linear fit to the motion of each side."""
    frame = np.array([seam.longitudinal, seam.transverse, normal]).T
    nodes = by_blocks(lambda points: (points - seam.point) @ frame, parent.mesh.points)
    motion = by_blocks(lambda vectors: vectors @ frame, displacement)
    slopes = []
    shifts = []
    levels = []
    for side in (1, -1):
        if not (mean := _side(parent, nodes, motion, side)):
            return {"angular_distortion_deg": np.nan, "transverse_shrinkage_mm": np.nan}
        gradient = np.linalg.lstsq(mean.spread, mean.with_motion)[0]
        slopes.append(np.arctan2(gradient[1, 2], 1 + gradient[1, 1]) if finite else gradient[1, 2])
        shifts.append(mean.motion[1] - gradient[0, 1] * mean.centroid[0])
        levels.append(mean.centroid[2])
    tilt = np.mean(slopes) * (levels[0] - levels[1])  # what the turn of a lap joint adds, whose plates are not level
    return {
        "angular_distortion_deg": float(np.degrees(slopes[0] - slopes[1])),
        "transverse_shrinkage_mm": float(shifts[1] - shifts[0] - tilt),
    }


def _side(parent: ParentMetal, nodes: Array, motion: Array, side: int) -> _Moments | None:
    """Return the moments of the outer half of one side's width, over the middle half of its length, if it has metal.

    The `nodes` and their `motion` are in the weld's axes. The moments count the length from the middle of the part.
    """
    along, across = nodes[np.unique(parent.mesh.elements), :2].T
    middle = (along.min() + along.max()) / 2
    width = (side * across).max()

    def outer() -> Iterator[tuple[Array, Array, Array]]:
        for weights, points, moved in parent.in_blocks(nodes, motion):
            yield weights * _window(side * points[:, 1] / width - 0.5), points - [middle, 0, 0], moved

    # A side may not reach the middle of the part, and is then taken where it comes nearest.
    nearest = min(np.abs(points[weights > 0, 0]).min(initial=np.inf) for weights, points, _ in outer())
    if np.isinf(nearest):
        return None
    half_length = max(np.ptp(along) / 2, 4 * nearest)
    return _Moments(
        (weights * _window(0.5 - np.abs(points[:, 0]) / half_length), points, moved)
        for weights, points, moved in outer()
    )


def _shortening(parent: ParentMetal, direction: Array, displacement: Array) -> float:
    """Return how much the two end faces have closed, each averaged over its area. NaN if the part has no such faces."""
    surface = parent.surface
    stations = surface.at(parent.mesh.points @ direction)
    motion = surface.at(displacement @ direction)
    areas = surface.areas * parent.share(surface)
    shortening = 0.0
    for end in (1, -1):
        last = end * stations > (end * stations).max() - 0.01 * np.ptp(stations)
        weights = areas * (last & (end * surface.normals @ direction > _SQUARE))
        if not weights.any():
            return np.nan
        shortening -= end * np.average(motion, weights=weights)
    return float(shortening)


def _radial_shrinkage(parent: ParentMetal, pipe: PipeAxes, displacement: Array) -> float:
    """Return the inward motion of the wall beside a girth weld, averaged round the pipe.

    The weight falls by a factor e in each half thickness from the weld, so the nearest solid metal counts most.
    """
    thickness = wall_thickness(parent.mesh)
    first = None
    sums = np.zeros((2, _SECTORS))
    for volumes, points, motion in parent.in_blocks(parent.mesh.points, displacement):
        outward = pipe.normals(points)
        first = outward[0] if first is None else first
        weights = volumes * np.exp(-2 * np.abs((points - pipe.centre) @ pipe.axis) / thickness)
        angles = np.arctan2(outward @ np.cross(pipe.axis, first), outward @ first)
        sectors = np.cos(angles[:, None] - np.linspace(0, 2 * np.pi, _SECTORS, endpoint=False)).clip(0) ** 8
        sums += np.array([-(motion * outward).sum(axis=1) * weights, weights]) @ sectors
    return float(np.mean(sums[0] / sums[1])) if sums[1].all() else np.nan
