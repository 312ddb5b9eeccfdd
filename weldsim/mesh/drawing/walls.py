"""Plates and pipes, with the beads in their grooves, as triangles. Lengths are in mm."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.drawing.shape import Shape, extruded, numbered
from weldsim.mesh.geometry.groove import Groove
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.triangles import loft, sheet

_TURN = np.linspace(0, 2 * np.pi, 49)


def plate_shape(plate: Part, groove: Groove | None) -> Shape:
    """Return a plate with its holes. A groove makes it two, with the beads between them."""
    if not groove:
        return Shape({"plate": _drilled(plate, (-plate.width / 2, plate.width / 2), np.array([0, plate.thickness]))})
    halves = {}
    for side, name in ((-1, "plate at −y"), (1, "plate at +y")):
        half = _drilled(plate, (side * groove.widest, side * plate.width / 2), _levels(groove))
        at_groove = half[..., 1] == side * groove.widest
        half[at_groove, 1] = side * groove.half_width(half[at_groove, 2])
        halves[name] = half
    return Shape(halves, numbered(extruded(each, plate.length) for each in _groove_beads(groove)))


def pipe_shape(radius: float, wall: float, end: float, groove: Groove | None) -> Shape:
    """Return a pipe of this outside radius from y = −`end` to `end`. A groove makes it two, with their beads."""

    def revolved(outline: Array) -> Array:
        y = outline[:, 0]
        radii = radius - wall + outline[:, 1]
        return loft(np.array([np.column_stack([radii * np.sin(at), y, radii * np.cos(at)]) for at in _TURN]))

    if not groove:
        return Shape({"pipe": revolved(np.array([[-end, 0], [end, 0], [end, wall], [-end, wall]]))})
    levels = _levels(groove)
    half = np.vstack([np.column_stack([groove.half_width(levels), levels]), [[end, wall], [end, 0]]])
    pipes = {"pipe at −y": revolved(half * [-1, 1]), "pipe at +y": revolved(half)}
    return Shape(pipes, numbered(map(revolved, _groove_beads(groove))))


def _levels(groove: Groove) -> Array:
    """Return the heights between which a groove's wall is straight."""
    start = (groove.thickness - groove.root_face) / 2 if groove.double else 0
    return np.unique([0, start, start + groove.root_face, groove.thickness])


def _groove_beads(groove: Groove) -> Iterator[Array]:
    """Yield the outline in y and z of each bead in a groove."""
    for root, face, count in groove.layers:
        for left, right in pairwise(np.linspace(-groove.widest, groove.widest, count + 1)):
            corners = np.array([[left, root], [right, root], [right, face], [left, face], [left, root]])
            sides = zip(pairwise(corners), (4, 2, 4, 2), strict=True)
            y, z = np.vstack([np.linspace(*ends, pieces, endpoint=False) for ends, pieces in sides]).T
            yield np.column_stack(groove.shaped(y, z, 2 * groove.widest))


def _drilled(plate: Part, sides: tuple[float, float], levels: Array) -> Array:
    """Return the strip of a plate between two y, with its holes. Its walls have corners at these heights."""
    from scipy.spatial import Delaunay  # slow to load

    low, high = sorted(sides)
    rims = [
        np.column_stack([x + radius * np.cos(_TURN[:-1]), y + radius * np.sin(_TURN[:-1])])
        for x, y, radius in plate.holes
    ]
    plan = np.vstack([[[0, low], [plate.length, low], [plate.length, high], [0, high]], *rims])
    plan[:, 1] = plan[:, 1].clip(low, high)
    faces = Delaunay(plan).simplices  # a hole's chords are among their edges, as its circle holds no point
    radii = [radius for _, _, radius in plate.holes]
    faces = faces[plate.hole_distance(plan[faces].mean(axis=1)) > -1e-9 * max(radii, default=0)]
    edges = {(one, two) for face in faces.tolist() for one, two in pairwise([*face, face[0]])}
    layers = np.array([np.insert(plan, 2, z, axis=1) for z in levels])
    walls = [sheet(layers[:, edge]) for edge in sorted(edges) if edge[::-1] not in edges]
    return np.vstack([layers[0][faces[:, ::-1]], layers[-1][faces], *walls])
