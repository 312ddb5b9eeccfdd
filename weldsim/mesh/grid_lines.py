"""The planes of a grid over a thin-walled part, whose cells are fit for its buckling modes. Lengths are in mm."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from weldsim.core.arrays import Array
from weldsim.mesh.grading import divide
from weldsim.mesh.walls import Walls

# In thicknesses of the thinnest wall.
COINCIDENT = 0.02  # within which two planes are one
_NEAR = 0.3  # within which a lesser plane is left out
_LARGEST = 20  # cell: under half the half-wave of a wall that buckles at 0.15 % strain
_SMALLEST = 5  # into which a bay is divided

# In √(R t), of a pipe.
_ROUND = 1.7  # largest cell round it
_AT_GIRTH = 0.5  # cell along it at a weld. It grows by as much of its distance from there

_ALONG = 12  # cells along the longest side, at least
_ACROSS = 4  # cells across a bay, at least
_OVERRUN = 1.7  # by which cells may be smaller than is affordable, to follow the waves of a narrow bay
_CROWDED = 5  # times the affordable cells, beyond which details are passed over
_COARSENESS = (1, 2, 3, 5, 8, 13)
_MAIN = 0.01  # share of the surface, from which a face always has its plane


def grid_lines(walls: Walls, boxes: Sequence[Array], most_cells: int, girths: Sequence[float] = ()) -> list[Array]:
    """Return the rising coordinates of the planes along each axis.

    Args:
        walls: The part's surface, which `follows_axes`.
        boxes: The lowest and highest coordinates, (2, 3), of whatever holds the part. Their faces get planes.
        most_cells: About how many cells the walls may have. Bays are divided less finely to keep to it.
        girths: The y of each girth weld, if it is a pipe.
    """
    oblique = _oblique_boxes(walls)
    sides = np.ptp(walls.bounds, axis=0)
    # How many times the walls that are square to each axis cover the part, as seen along that axis.
    covers = [walls.areas[walls.square_to == axis].sum() / 2 * sides[axis] / sides.prod() for axis in range(3)]
    for coarseness in _COARSENESS:
        lines = _lines(walls, boxes, oblique, most_cells, coarseness)
        counts = np.array([len(each) - 1 for each in lines])
        if (covers * (counts.prod() / counts)).sum() <= _CROWDED * most_cells:
            break
    return _for_pipe(walls, lines, boxes, oblique, girths) if walls.frame.radius else lines


def _for_pipe(
    walls: Walls, lines: list[Array], boxes: Sequence[Array], oblique: Array, girths: Sequence[float]
) -> list[Array]:
    """Return a pipe's planes, made fine enough for the short waves beside its welds whatever that costs."""
    wave = np.sqrt(walls.frame.radius * walls.thickness)
    count = max(len(lines[0]) - 1, int(np.ceil(walls.frame.period / (_ROUND * wave))))
    around = np.linspace(0, walls.frame.period, count + 1)
    if not len(girths):
        return [around, lines[1], lines[2]]
    largest = max(np.diff(lines[1]).max(), 4 * wave)

    def size(y: Array) -> Array:
        distance = np.abs(y[..., None] - np.array(girths)).min(axis=-1)
        return np.minimum(_AT_GIRTH * (wave + distance), largest)

    stops = _stops(walls, 1, boxes, oblique, _NEAR)
    return [around, divide(stops[0], stops[-1], size, stops[1:-1]), lines[2]]


def _lines(walls: Walls, boxes: Sequence[Array], oblique: Array, most_cells: int, coarseness: float) -> list[Array]:
    """Return the planes, with details passed over as if the walls were `coarseness` times as thick."""
    thickness = walls.thickness
    stops = [_stops(walls, axis, boxes, oblique, _NEAR * coarseness**2) for axis in range(3)]
    sides = np.ptp(walls.bounds, axis=0)
    bays = np.sort([np.diff(each).max() for each in stops])
    size = min(sides.max() / _ALONG, _LARGEST * thickness, max(bays[1] / _ACROSS, _SMALLEST * thickness))
    if radius := walls.frame.radius:
        size = min(size, np.sqrt(radius * thickness))  # a cylinder's shortest half-wave is 1.7 times that
    layers = len(stops[sides.argmin()]) - 1 if sides.min() < 1.1 * thickness else 1  # of a plain plate
    affordable = np.sqrt(layers * walls.areas.sum() / 2 / most_cells)
    size = max(size, np.clip(bays[1] / _ACROSS, affordable / _OVERRUN, affordable))
    return [_divided(each, size, coarseness * thickness) for each in stops]


def _stops(walls: Walls, axis: int, boxes: Sequence[Array], oblique: Array, near: float) -> Array:
    """Return the planes that the part and what holds it call for along an axis.

    A lesser one, as of a fillet or a hole, is left out if another is `near` it, in walls.
    """
    thickness = walls.thickness
    low, high = walls.bounds[:, axis]
    if axis == 0 and walls.frame.period:
        return np.array([low, high])
    square = walls.square_to == axis
    places = walls.triangles[square, :, axis].mean(axis=1)
    _, first, plane = np.unique((places / (0.1 * COINCIDENT * thickness)).round(), True, True)
    areas = np.bincount(plane, walls.areas[square])
    order = np.argsort(-areas.round(6), kind="stable")
    faces = places[first][order]
    main = areas[order] >= _MAIN * walls.areas.sum()
    held = [np.clip(each, low, high) for box in boxes for each in box[:, axis]]
    kept = [low, high]
    for wanted, gap in (([*faces[main], *held], COINCIDENT), ([*faces[~main], *oblique[..., axis].ravel()], near)):
        for place in wanted:
            if np.abs(np.array(kept) - place).min() > gap * thickness:
                kept.append(place)
    return np.sort(kept)


def _oblique_boxes(walls: Walls) -> Array:
    """Return the bounds, (patches, 2, 3), of each patch that is square to no axis, such as a fillet or a hole."""
    oblique = walls.square_to < 0
    nodes = walls.nodes[oblique]
    if not len(nodes):
        return np.empty((0, 2, 3))
    links = coo_array((np.ones(nodes.size), (nodes.ravel(), np.repeat(nodes[:, 0], 3))), shape=(nodes.max() + 1,) * 2)
    patches = connected_components(links, directed=False)[1][nodes[:, 0]]
    corners = [walls.triangles[oblique][patches == each].reshape(-1, 3) for each in np.unique(patches)]
    return np.array([[each.min(axis=0), each.max(axis=0)] for each in corners])


def _divided(stops: Array, size: float, thickness: float) -> Array:
    """Return the stops, with each bay between two divided evenly into cells of about this size, or less."""
    lines = [stops[:1]]
    for low, high in pairwise(stops):
        least = min(_ACROSS, (high - low) / (_SMALLEST * thickness))
        count = int(np.ceil(max((high - low) / size, least) - 0.01))
        lines.append(np.linspace(low, high, max(count, 1) + 1)[1:])
    return np.concatenate(lines)
