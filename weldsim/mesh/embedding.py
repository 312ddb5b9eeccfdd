"""A part's mesh embedded in a coarser one, on which its buckling is solved. Lengths are in mm.

The coarse elements are the cells of a grid that have metal in them. A cell that the surface cuts, as at a fillet or a
hole, is integrated over its metal alone, as in the finite cell method. Cells are joined only where metal runs from one
into the next, so a lap or an unwelded root stays open.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial import polynomial
from scipy.sparse import coo_array, csc_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from weldsim.core.arrays import Array
from weldsim.mesh.grid_lines import COINCIDENT
from weldsim.mesh.hexahedra import HEX8, HEX20, HEXAHEDRON, gauss_rule
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.walls import Walls, ragged

_POINTS, _WEIGHTS = gauss_rule(3, 1)
_LAGRANGE = np.linalg.inv(np.vander(_POINTS[:, 0], increasing=True))  # a column of coefficients to each point
_LEAST_FILL = 0.04  # of a cell that is kept
_VOID = 0.01  # the share of a cut cell's void that counts as metal, so that no node hangs free
_MOST_CROWDING = 4  # the volume of the fine points that fall in a cell, over its own
_BLOCK = 4000  # fine elements that are carried over together


class Embedding(Protocol):
    """The mesh of a buckling problem, and how the fields of a part's own mesh reach it.

    Attributes:
        mesh: The elements.
        reference: The reference coordinates of their integration points, of shape (points, 3).
        weights: The weights of those in the reference element, of shape (elements, points). In a cut cell, some may be
            negative.
    """

    mesh: SolidMesh
    reference: Array
    weights: Array

    def integrals(self, fields: Array) -> tuple[Array, Array]:
        """Return each integration point's share of the fields' integrals, and of the volume in mm³.

        `fields` is at the usual integration points of the part's own mesh, of shape (its elements, 8 or 4, n). The
        results have the shapes (elements, points, n) and (elements, points).
        """

    @property
    def interpolation(self) -> csr_array:
        """The matrix that takes a nodal field to the nodes of the part's own mesh. An unused node gets 0."""


class OwnMesh(Embedding):
    """The part's own mesh, for a part that no grid suits."""

    def __init__(self, part: SolidMesh) -> None:
        self.mesh, self._used = part.compacted()
        self._count = len(part.points)
        self.reference, weights = part.kind.rule(3 if part.kind is HEXAHEDRON else 2)
        self.weights = np.tile(weights, (len(part.elements), 1))

    def integrals(self, fields: Array) -> tuple[Array, Array]:
        kind = self.mesh.kind
        volumes = self.mesh.volumes(3 if kind is HEXAHEDRON else 2)
        return volumes[..., None] * (from_usual_points(self.mesh, self.reference) @ fields), volumes

    @cached_property
    def interpolation(self) -> csr_array:
        count = len(self._used)
        return csr_array((np.ones(count), (self._used, np.arange(count))), shape=(self._count, count))


class Grid(Embedding):
    """The cells of a grid over a part, as twenty-node hexahedra.

    Attributes:
        coordinates: Those of each node in the grid's axes, of shape (nodes, 3).
    """

    def __init__(self, part: SolidMesh, walls: Walls, lines: list[Array]) -> None:
        """Find the cells of a `part` with these `walls`, between the planes at these `lines` along each axis."""
        self._part = part
        self._walls = walls
        self._lines = lines
        self._tolerance = COINCIDENT * walls.thickness
        self._rays = [(each[:-1, None] + np.diff(each)[:, None] * _POINTS[:, 0]).ravel() for each in lines]
        self.reference, whole = gauss_rule(3)
        filled = self._filled()
        kept = filled.sum(axis=-1) >= _LEAST_FILL
        self.weights = filled[kept] + _VOID * (whole - filled[kept])
        self._numbers = np.where(kept, kept.cumsum().reshape(kept.shape) - 1, -1)
        cells = np.nonzero(kept)
        self._origins = np.column_stack([each[index] for each, index in zip(lines, cells, strict=True)])
        self._sizes = np.column_stack([np.diff(each)[index] for each, index in zip(lines, cells, strict=True)])
        elements = self._joined()
        self.coordinates = np.empty((elements.max() + 1, 3))
        self.coordinates[elements] = self._origins[:, None] + self._sizes[:, None] * HEX20.nodes
        self.mesh = SolidMesh(walls.frame.placed(self.coordinates), elements, curved=bool(walls.frame.radius))

    def _filled(self) -> Array:
        """Return the weights, (cells along each axis, 27), with which Gauss's points integrate over the metal alone."""
        found = self._walls.crossings(2, self._rays)
        levels = self._lines[2]
        heights = self._snapped((found.places[:, None] - levels[:-1]) / np.diff(levels), np.diff(levels))
        above = _WEIGHTS - np.moveaxis(polynomial.polyval(heights, polynomial.polyint(_LAGRANGE)), 0, -1)
        along = np.zeros((len(self._rays[0]), len(self._rays[1]), len(levels) - 1, 3))
        np.add.at(along, found.rays, found.signs[:, None, None] * above)
        counts = [len(each) - 1 for each in self._lines]
        along = along.reshape(counts[0], 3, counts[1], 3, counts[2], 3).transpose(0, 2, 4, 1, 3, 5)
        return (along * np.outer(_WEIGHTS, _WEIGHTS)[..., None]).reshape(*counts, 27)

    def _snapped(self, reference: Array, sizes: Array) -> Array:
        """Return reference coordinates within their cells, and on a face where they are very near it."""
        near = np.minimum(self._tolerance / sizes, 0.25)
        return np.where(reference < near, 0, np.where(reference > 1 - near, 1, reference))

    def _joined(self) -> Array:
        """Return the nodes of each cell. Two cells share those of a face if metal runs through it."""
        links = []
        for axis in range(3):
            numbers = np.moveaxis(self._numbers, axis, -1)
            if axis == 0 and self._walls.frame.period:
                before = numbers
                after = np.roll(numbers, -1, axis=-1)
                joined = (before >= 0) & (after >= 0)
            else:
                before = numbers[..., :-1]
                after = numbers[..., 1:]
                joined = (before >= 0) & (after >= 0) & self._runs_through(axis)
            # The nodes of two opposite faces are listed in the same order.
            near, far = (np.flatnonzero(HEX20.nodes[:, axis] == side) for side in (0, 1))
            shifted = HEX20.nodes[near] + np.eye(3)[axis]
            far = far[np.abs(shifted[:, None] - HEX20.nodes[far]).sum(axis=-1).argmin(axis=1)]
            links.append([(20 * before[joined, None] + far).ravel(), (20 * after[joined, None] + near).ravel()])
        first, second = np.hstack(links)
        graph = coo_array((np.ones(len(first)), (first, second)), shape=(20 * len(self._origins),) * 2)
        return connected_components(graph, directed=False)[1].reshape(-1, 20)

    def _runs_through(self, axis: int) -> Array:
        """Mark the inner faces square to an axis that metal runs through. That axis is the last of the result."""
        found = self._walls.crossings(axis, self._rays)
        planes = self._lines[axis][1:-1]
        first, second = (len(self._rays[each]) for each in range(3) if each != axis)
        depth = np.zeros((first, second, len(planes) + 1))
        slack = found.signs * self._tolerance  # so that each run of metal ends short of a plane that it ends on
        np.add.at(depth, (*found.rays, np.searchsorted(planes, found.places + slack / 2)), found.signs)
        inside = depth.cumsum(axis=-1)[..., :-1] > 0.5
        return inside.reshape(first // 3, 3, second // 3, 3, -1).any(axis=(1, 3))

    def integrals(self, fields: Array) -> tuple[Array, Array]:
        """Return the shares that keep each field's moments in each cell, up to the second along each axis."""
        part = self._part
        volumes = part.volumes()
        sums = np.zeros((27 * len(self._origins), fields.shape[-1] + 1))
        for first in range(0, len(volumes), _BLOCK):
            rows = slice(first, first + _BLOCK)
            densities = volumes[rows, :, None] * np.insert(fields[rows], 0, 1, axis=-1)
            for places, amounts in self._samples(self._walls.frame.located(part.corners[rows]), densities):
                cells, reference = self._cells_of(places, places)
                x, y, z = np.moveaxis(reference[..., None] ** np.arange(3) @ _LAGRANGE, 1, 0)
                shares = (x[:, :, None] * y[:, None]).reshape(-1, 9, 1) * z[:, None]
                targets = (27 * cells[:, None] + np.arange(27)).ravel()
                starts = 27 * np.arange(len(cells) + 1)
                sums += csc_array((shares.ravel(), targets, starts), shape=(len(sums), len(cells))) @ amounts
        sums = sums.reshape(len(self._origins), 27, -1)
        # By chance, a sliver may catch a point that stands for far more metal than it has.
        room = _MOST_CROWDING * self._sizes.prod(axis=1) * self.weights.sum(axis=1)
        sums *= (room / np.maximum(sums[..., 0].sum(axis=1), room))[:, None, None]
        return sums[..., 1:], sums[..., 0]

    def _samples(self, corners: Array, densities: Array) -> Iterator[tuple[Array, Array]]:
        """Yield points in the grid's axes, and each one's share of what the elements' integration points have.

        A hexahedron is cut where the grid's planes cross its centre lines, which is exact if it is square to them.
        """
        kind = self._part.kind
        usual, weights = kind.rule(2)
        at_corners = from_usual_points(self._part, kind.linear.nodes) @ (densities / weights[:, None])
        values = np.concatenate([corners, at_corners], axis=-1)
        if kind is HEXAHEDRON:
            owners, low, high = self._pieces(corners)
            reference = low[:, None] + (high - low)[:, None] * usual
            shapes = _trilinear(reference)
            sampled = shapes @ values[owners]
            sampled[..., 3:] *= (high - low).prod(axis=1)[:, None, None] / 8
            yield sampled[..., :3].reshape(-1, 3), sampled[..., 3:].reshape(8 * len(owners), -1)
            return
        largest = max(np.diff(each).max() for each in self._lines)
        orders = np.ceil(3 * np.ptp(corners, axis=1).max(axis=1) / largest).clip(2, 12).astype(int)
        for order in np.unique(orders):
            points, weights = kind.rule(order)
            sampled = kind.linear.values(points) @ values[orders == order]
            sampled[..., 3:] *= weights[:, None]
            yield sampled[..., :3].reshape(-1, 3), sampled[..., 3:].reshape(-1, densities.shape[-1])

    def _pieces(self, corners: Array) -> tuple[Array, Array, Array]:
        """Return the hexahedron of each piece, and the piece's lowest and highest reference coordinates."""
        owners = np.arange(len(corners))
        low = np.empty((len(corners), 0))
        high = low
        # The planes of all three axes are strung along one line, so that one search serves.
        offsets = 4 * np.abs(self._walls.bounds).max() * np.arange(3)
        planes = np.concatenate([each + offset for each, offset in zip(self._lines, offsets, strict=True)])
        for direction in range(3):
            start, end = (corners[:, HEX8.nodes[:, direction] == side].mean(axis=1) for side in (0, 1))
            axes = np.abs(end - start).argmax(axis=1)
            start, end = (np.take_along_axis(each + offsets, axes[:, None], 1)[:, 0] for each in (start, end))
            least = np.minimum(start, end)
            most = np.maximum(start, end)
            first = np.searchsorted(planes, least + self._tolerance / 2)
            cuts = np.maximum(np.searchsorted(planes, most - self._tolerance / 2) - first, 0)
            pieces, place = ragged(cuts[owners] + 1)
            owners = owners[pieces]
            lower = np.where(place == 0, least[owners], planes.take(first[owners] + place - 1, mode="clip"))
            upper = np.where(place == cuts[owners], most[owners], planes.take(first[owners] + place, mode="clip"))
            ends = (np.array([lower, upper]) - start[owners]) / (end - start)[owners]
            low = np.column_stack([low[pieces], ends.min(axis=0)])
            high = np.column_stack([high[pieces], ends.max(axis=0)])
        return owners, low, high

    def _cells_of(self, places: Array, hints: Array) -> tuple[Array, Array]:
        """Return the cell that holds the hint of each place, or else the nearest, and the place's coordinates in it."""
        if period := self._walls.frame.period:
            turns = hints[:, :1] // period * [period, 0, 0]
            places = places - turns
            hints = hints - turns
        index = tuple(np.searchsorted(lines[1:-1], hints[:, axis]) for axis, lines in enumerate(self._lines))
        cells = self._numbers[index]
        if (lost := np.flatnonzero(cells < 0)).size:
            centres = self._origins + self._sizes / 2
            near = KDTree(centres).query(hints[lost], list(range(1, min(12, len(centres)) + 1)))[1]
            gaps = np.maximum(np.abs(hints[lost, None] - centres[near]) - self._sizes[near] / 2, 0).sum(axis=-1)
            cells[lost] = near[np.arange(len(lost)), gaps.argmin(axis=1)]
        return cells, ((places - self._origins[cells]) / self._sizes[cells]).clip(0, 1)

    @cached_property
    def interpolation(self) -> csr_array:
        part = self._part
        count = part.elements.shape[1]
        owners = np.full(len(part.points), -1)
        owners[part.elements] = np.arange(part.elements.size).reshape(-1, count)
        nodes = np.flatnonzero(owners >= 0)
        elements, places = np.divmod(owners[nodes], count)
        located = self._walls.frame.located(part.points[part.elements])
        points = located[elements, places]
        inward = located.mean(axis=1)[elements] - points  # a node on a slit belongs to its own side
        cells, reference = self._cells_of(points, points + inward.clip(-self._tolerance, self._tolerance))
        values = HEX20.values(self._snapped(reference, self._sizes[cells]))
        values[np.abs(values) < 1e-12] = 0
        starts = np.append(0, 20 * np.cumsum(owners >= 0))
        shape = len(part.points), len(self.mesh.points)
        matrix = csr_array((values.ravel(), self.mesh.elements[cells].ravel(), starts), shape=shape)
        matrix.eliminate_zeros()
        return matrix


def from_usual_points(mesh: SolidMesh, reference: Array) -> Array:
    """Return the matrix that takes a linear field from an element's 8 or 4 integration points to `reference` ones."""
    linear = mesh.kind.linear
    return linear.values(reference) @ np.linalg.inv(linear.values(mesh.kind.rule(2)[0]))


def _trilinear(reference: Array) -> Array:
    """Return the shape functions of a hexahedron's corners, of shape (..., 8), at points of shape (..., 3)."""
    factors = np.stack([1 - reference, reference], axis=-1)
    x, y, z = (factors[..., axis, HEX8.nodes[:, axis].astype(int)] for axis in range(3))
    return x * y * z
