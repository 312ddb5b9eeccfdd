"""The search of an assembly for every corner between two solids in which a fillet could lie. Lengths are in mm."""

from collections.abc import Callable, Iterator
from itertools import combinations, groupby, permutations
from typing import Any

import numpy as np

from weldsim.core.arrays import Array, unit
from weldsim.mesh.seams.faces import STEP_IN, Face
from weldsim.mesh.seams.roots import MEETING, Stretch

FARTHEST = 12  # gap across which a foot is still taken to stand on a floor, if only to be refused
_ANGLES = (25, 155)  # between two faces that hold a fillet, in degrees
_SAMPLES = 33  # along a curved edge, or one that may leave its floor
_HALVINGS = 30  # in the search for the place where it leaves
_FLOOR_LEFT = 0.1  # that must lie beyond the root


def stretches_in(gmsh: Any, faces: dict[int, Face]) -> list[Stretch]:
    """Return every stretch of root in the model, whose solids share their faces wherever they touch."""
    touching: list[Stretch] = []
    edges = []
    for _, curve in gmsh.model.getEntities(1):
        if gmsh.model.occ.getMass(1, curve) < 2 * MEETING:
            continue
        around = gmsh.model.getAdjacencies(1, curve)[0].tolist()
        free = [faces[tag] for tag in around if tag in faces]
        if len({each.solid for each in free}) > 1:
            touching += _where_touching(gmsh, curve, free, [tag for tag in around if tag not in faces])
        elif len(free) == 2:
            edges.append((curve, free))
    wetted = {tag for each in touching for tag in each.faces}
    apart = [
        stretch
        for curve, free in edges
        for wall, foot in permutations(free)
        if foot.tag not in wetted  # or the upper edge of a bevel would be a root, over a gap
        for stretch in _over_gaps(gmsh, curve, wall, foot, faces)
    ]
    return touching + apart


def _along(gmsh: Any, curve: int, shares: Array) -> tuple[Array, Array]:
    """Return the points and the tangents of a curve, each (n, 3), at shares of the range of its parameter."""
    (first,), (last,) = gmsh.model.getParametrizationBounds(1, curve)
    parameters = first + shares * (last - first)
    points = np.reshape(gmsh.model.getValue(1, curve, parameters), (-1, 3))
    return points, unit(np.reshape(gmsh.model.getDerivative(1, curve, parameters), (-1, 3)))


def _is_flat(gmsh: Any, curve: int, *faces: Face) -> bool:
    return gmsh.model.getType(1, curve) == "Line" and all(each.is_plane for each in faces)


def _holds_a_fillet(stretch: Stretch) -> bool:
    return bool(_ANGLES[0] <= np.median(stretch.angles) <= _ANGLES[1])


def _where_touching(gmsh: Any, curve: int, free: list[Face], shared: list[int]) -> Iterator[Stretch]:
    """Yield the stretch in each hollow corner along a curve. `shared` has the tags of its faces between two solids."""
    points, tangents = _along(gmsh, curve, np.linspace(0, 1, 3 if _is_flat(gmsh, curve, *free) else _SAMPLES))
    middle = len(points) // 2
    inward = {each: each.inward(points, tangents) for each in free}
    normals = {each: each.normals(points[[middle]])[0] for each in free}
    under = [Face(gmsh, tag, 0, 0).normals(points[[middle]])[0] for tag in shared]

    def as_floor(face: Face) -> tuple[float, float]:
        goes_on = max((abs(normal @ normals[face]) for normal in under), default=0)
        return round(goes_on, 3), gmsh.model.occ.getMass(3, face.volume)

    for pair in combinations(free, 2):
        wall, floor = sorted(pair, key=as_floor)
        is_hollow = inward[wall][middle] @ normals[floor] > 0 and inward[floor][middle] @ normals[wall] > 0
        legs = np.stack([inward[floor], inward[wall]], axis=1)
        flat = _is_flat(gmsh, curve, *pair)
        stretch = Stretch(points, tangents, legs, (floor.solid, wall.solid), (floor.tag, wall.tag), 0, flat)
        if is_hollow and floor.solid != wall.solid and _holds_a_fillet(stretch):
            yield stretch


def _over_gaps(gmsh: Any, curve: int, wall: Face, foot: Face, faces: dict[int, Face]) -> Iterator[Stretch]:
    """Yield the stretches along which the edge between a wall and its foot stands over the face of another solid."""
    box = np.reshape(gmsh.model.getBoundingBox(1, curve), (2, 3))
    floors = [each for each in faces.values() if each.solid != wall.solid and each.is_near(box, FARTHEST)]
    if not floors:
        return
    shares = np.linspace(0, 1, _SAMPLES)
    points, tangents = _along(gmsh, curve, shares)
    side = np.sign((wall.inward(points, tangents) * np.cross(wall.normals(points), tangents)).sum(axis=1)).mean()
    foot.inward(points, tangents)
    for floor in floors:
        standing = _standing(gmsh, curve, wall, foot, floor, side)
        for first, last in _runs(shares, lambda each, standing=standing: standing(each)[1]):  # type: ignore[misc]
            count = 3 if _is_flat(gmsh, curve, wall, floor) else _SAMPLES
            stretch = standing(np.linspace(first, last, count))[0]
            if stretch and stretch.length > 2 * MEETING and _holds_a_fillet(stretch):
                yield stretch


def _standing(
    gmsh: Any, curve: int, wall: Face, foot: Face, floor: Face, side: float
) -> Callable[[Array], tuple[Stretch | None, Array]]:
    """Return a function of shares of an edge, which gives the root under them, and whether each is over the floor.

    `side` is the sign that turns the wall's normal × the edge's tangent up the wall.
    """

    def standing(shares: Array) -> tuple[Stretch | None, Array]:
        points, tangents = _along(gmsh, curve, shares)
        under = floor.projected(points)
        gaps = np.linalg.norm(points - under, axis=1)
        rising = unit(points - under)
        outward = wall.normals(points)
        up = side * unit(np.cross(outward, tangents))
        steep = (up * rising).sum(axis=1)
        over = (gaps <= FARTHEST) & (steep > 0.4) & ((foot.normals(points) * rising).sum(axis=1) < -0.4)
        if not over.any():
            return None, over
        roots = floor.projected(points - up * (gaps / np.maximum(steep, 0.4))[:, None])
        along = unit(np.cross(rising, tangents))
        along *= np.sign((along * outward).sum(axis=1))[:, None]
        over &= floor.holds(roots + _FLOOR_LEFT * along, STEP_IN)
        if over.any():
            floor.orient((roots + _FLOOR_LEFT * along)[np.flatnonzero(over)[over.sum() // 2]])
            over &= (floor.normals(roots) * rising).sum(axis=1) > 0.9
        tangents = unit(tangents - rising * (tangents * rising).sum(axis=1, keepdims=True))
        legs = np.stack([along, up], axis=1)
        flat = _is_flat(gmsh, curve, wall, floor)
        solids = (floor.solid, wall.solid)
        return Stretch(roots, tangents, legs, solids, (floor.tag, wall.tag), float(gaps.max()), flat), over

    return standing


def _runs(shares: Array, holds: Callable[[Array], Array]) -> Iterator[tuple[float, float]]:
    """Yield the first and the last share of each run in which something holds. Its ends are found by halving."""

    def end(inside: int, outside: int) -> float:
        if not 0 <= outside < len(shares):
            return float(shares[inside])
        good, bad = shares[[inside, outside]]
        for _ in range(_HALVINGS):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if holds(np.array([middle]))[0] else (good, middle)
        return float(shares[outside] if abs(good - shares[outside]) < 1e-6 else good)

    found = holds(shares)
    for is_run, indices in groupby(range(len(shares)), key=lambda at: found[at]):
        if is_run:
            first, *others = indices
            last = max(others, default=first)
            yield end(first, first - 1), end(last, last + 1)
