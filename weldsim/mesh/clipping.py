"""The parts of a mesh's facets that lie within a box. Lengths are in mm."""

from collections.abc import Iterator

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.elements import ElementKind, Rule
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.tetrahedra import simplex_rule


def clipped_rules(
    kind: ElementKind,
    corners: Array,
    sides: Array,
    box: Zone,
    tolerance: float,
    rules: tuple[Rule, Rule] | None = None,
) -> Iterator[tuple[Array, int, Rule]]:
    """Yield some elements, the number of a facet, and a rule over as much of that facet of each as is in the box.

    The rules are exact on flat facets, however large they are beside the box.

    Args:
        kind: That of the elements.
        corners: Theirs, of shape (elements, corners, 3).
        sides: Which facets count, of shape (elements, facets).
        box: The box, which may be flat.
        tolerance: The distance within which a corner is on a side of the box.
        rules: Those of a whole facet, and of each triangle of one that is cut. By default they are Gauss's.
    """
    on_facet, (points, weights) = rules or (kind.facet_rule(4), simplex_rule(3, 2))
    depths = np.concatenate([corners - box.low, box.high - corners], axis=-1)  # within each side of the box
    depths[np.abs(depths) <= tolerance] = 0
    on_facets = depths[:, kind.facet_corners]
    whole = sides & (on_facets >= 0).all(axis=(2, 3))
    meets = sides & (on_facets >= 0).any(axis=2).all(axis=-1)
    for side in np.flatnonzero(whole.any(axis=0)):
        yield np.flatnonzero(whole[:, side]), int(side), on_facet
    rim = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]] if on_facets.shape[2] == 4 else [[0.0, 0], [1, 0], [0, 1]])
    for element, side in zip(*np.nonzero(meets & ~whole), strict=True):
        origin, *ends = kind.linear.nodes[kind.sides[side]]
        at_rim = kind.linear.values(origin + rim @ (ends - origin)).round() @ depths[element]
        polygon = _clipped(np.hstack([at_rim, rim]), 6)[:, 6:]
        if len(polygon) < 3:
            continue
        spans = np.stack([polygon[1:-1], polygon[2:]], axis=1) - polygon[:1]
        areas = np.linalg.det(spans)
        if areas.sum() > 1e-12:  # or the facet only touches the box along an edge
            fan = (polygon[0] + points @ spans).reshape(-1, 2)
            yield np.array([element]), int(side), (fan, np.outer(areas, weights).ravel())


def _clipped(polygon: Array, count: int) -> Array:
    """Return the part of a convex polygon where the first `count` columns of its corners' values are not negative."""
    for column in range(count):
        kept = []
        for here, there in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
            if here[column] >= 0:
                kept.append(here)
            if here[column] * there[column] < 0:
                crossing = here + (there - here) * here[column] / (here[column] - there[column])
                crossing[:count][np.abs(crossing[:count]) < 1e-12 * np.abs(here - there)[:count]] = 0
                kept.append(crossing)
        polygon = np.reshape(kept, (-1, polygon.shape[1]))
    return polygon
