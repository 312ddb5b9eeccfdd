"""The outlines of clamps and supports on an assembly, so that elements end where they do. Lengths are in mm."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.part import Zone

_SLACK = 1.0  # by which a box may be drawn past a corner of the CAD, and is then taken to end there


def draw_marks(gmsh: Any, zones: Sequence[Zone]) -> list[tuple[int, int]]:
    """Draw each zone's box, which may be flat, a line or a point, and return their dimensions and tags."""
    corners = np.array([gmsh.model.getValue(0, tag, []) for _, tag in gmsh.model.getEntities(0)])
    bounds = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3)) + [[-_SLACK], [_SLACK]] * np.array(2)
    boxes = [_snapped(np.array([zone.low, zone.high]), corners) for zone in zones]
    boxes = [np.clip(box, *bounds) for box in boxes if (box[0] <= bounds[1]).all() and (box[1] >= bounds[0]).all()]
    return [_drawn(gmsh.model.occ, box) for box in np.unique(np.reshape(boxes, (-1, 2, 3)), axis=0)]


def _snapped(box: Array, corners: Array) -> Array:
    """Return a box, (2, 3), with each side drawn in to a corner of the CAD just inside it, leaving no sliver."""
    snapped = box.astype(float)
    for axis, (low, high) in enumerate(box.T):
        inside = corners[(corners[:, axis] > low - 1e-6) & (corners[:, axis] < high + 1e-6), axis]
        if len(inside) and inside.min() < low + _SLACK:
            snapped[0, axis] = inside.min()
        if len(inside) and inside.max() > high - _SLACK:
            snapped[1, axis] = inside.max()
    return snapped


def _drawn(occ: Any, box: Array) -> tuple[int, int]:
    """Draw a box by sweeping its lowest corner along each axis on which it has a length."""
    entity = (0, occ.addPoint(*box[0]))
    for side in np.diag(box[1] - box[0]):
        if side.max() > 1e-3:
            entity = next(each for each in occ.extrude([entity], *side) if each[0] == entity[0] + 1)
    return entity
