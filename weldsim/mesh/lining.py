"""Small elements along the edges of rigid clamps in a plate.

A clamp that stops the plate from shrinking makes it yield in a narrow band under the clamp's edge. Elements of the size
that is usual so far from the torch make that hinge too stiff, and the angular distortion comes out a sixth too large.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.mesh.geometry.part import Fixture
from weldsim.mesh.quads import Plan, Quads, mesh_plan
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.thinning import thinned

# Each side of an edge has a row of blocks, and each block is two elements by two.
_WIDTH = 0.24  # of a block, in thicknesses
_NARROWEST = 0.1  # width of a block, in element sizes; flatter elements slow the solver
_LENGTH = 1.3  # of a block, in element sizes


class Lining:
    """The rows of blocks that line the edges of clamps. A box in the plan is [[x0, y0], [x1, y1]], in mm.

    A row is left out where the elements are narrow enough without it, and where it would crowd a hole, the structured
    patch, or another line.
    """

    def __init__(self, plan: Plan, fixtures: Sequence[Fixture], thickness: float, refinement: float) -> None:
        self._plan = plan
        self._thickness = thickness
        self._fixtures = fixtures
        self._gripping = _gripping(fixtures)
        self._blocks: list[Array] = []
        self._lines: list[Array] = []
        for fixture in self._gripping:
            for axis, edge in _inner_edges(plan, self._box(fixture)):
                self._line(axis, edge, _WIDTH * thickness / refinement)

    def meshed(self) -> tuple[Quads, Array]:
        """Return the plan's quadrilaterals, with the blocks if gmsh can mesh around them, and which are in holes."""
        if self._blocks:
            try:
                return mesh_plan(replace(self._plan, blocks=self._blocks))
            except SolveError:  # the traction that is then left beside the clamp is still measured, and warned of
                self._blocks = []
        return mesh_plan(self._plan)

    def graded(self, mesh: SolidMesh) -> SolidMesh:
        """Return the extruded mesh with the layers in the blocks drawn towards the faces that are clamped."""
        if not self._blocks or _ends_at_a_level(self._fixtures, self._thickness):
            return mesh
        top = self._beside(mesh.points, self._thickness)
        bottom = self._beside(mesh.points, 0)
        points = mesh.points.copy()
        points[:, 2] = _crowded(points[:, 2], self._thickness, top, bottom)
        return SolidMesh.from_corners(points, mesh.elements[:, :8])

    def _box(self, fixture: Fixture) -> Array:
        return np.clip(np.array([fixture.low, fixture.high])[:, :2], *self._plan.bounds)

    def _line(self, axis: int, edge: Array, width: float) -> None:
        """Add the rows on both sides of an edge that is normal to `axis`."""
        size = min(self._plan.size(point) for point in np.linspace(edge[0], edge[1], 9))
        width = max(width, _NARROWEST * size)
        if width > size:
            return
        count = max(1, int(np.ceil(np.ptp(edge, axis=0).max() / (_LENGTH * size) - 0.25)))
        rungs = np.linspace(edge[0], edge[1], count + 1)
        for shift in np.outer([-width, width], np.eye(2)[axis]):
            if _has_room(self._plan, self._lines, edge + shift, axis, width):
                self._lines.append(edge + shift)
                self._blocks += [np.sort([first, second + shift], axis=0) for first, second in pairwise(rungs)]

    def _beside(self, points: Array, z: float) -> Array:
        """Return which points lie, in plan, in a block of a clamp that holds the face at `z` alone."""
        tolerance = self._plan.tolerance
        found = np.zeros(len(points), bool)
        for fixture in self._gripping:
            if max(abs(fixture.low[2] - z), abs(fixture.high[2] - z)) > tolerance:
                continue
            box = self._box(fixture)
            for low, high in self._blocks:
                if (low < box[1] + tolerance).all() and (high > box[0] - tolerance).all():
                    found |= ((points[:, :2] > low - tolerance) & (points[:, :2] < high + tolerance)).all(axis=1)
        return found


def lined_section(
    y: Array, levels: Array, fixtures: Sequence[Fixture], refinement: float, clear: Array, least_layers: int = 0
) -> Quads:
    """Return the mesh of a plate's cross-section, with narrow columns that line the clamps' edges along the weld.

    Args:
        y: Its lines across, in mm, with one at each edge of a clamp.
        levels: Its lines through the thickness, from 0.
        fixtures: The clamps.
        refinement: The case's `mesh.refinement`.
        clear: The least and the greatest y of a zone round the weld, in which nothing may change.
        least_layers: The number to which the layers may drop away from that zone and from the lining. 0 keeps all.
    """
    thickness = levels[-1]
    width = _WIDTH * thickness / refinement
    edges = [
        (edge, fixture)
        for fixture in _gripping(fixtures)
        for edge in {fixture.low[1], fixture.high[1]}
        if fixture.high[1] > fixture.low[1] and y[0] < edge < y[-1] and not clear[0] - width < edge < clear[1] + width
    ]
    for edge, _ in edges:
        for line in edge + width * np.array([-0.5, 0.5, -1, 1]):
            if y[0] < line < y[-1] and np.abs(y - line).min() > 0.35 * width:
                y = np.sort(np.append(y, line))
    grid = np.stack(np.meshgrid(y, levels, indexing="ij"), axis=-1)
    if edges and not _ends_at_a_level(fixtures, thickness):
        top, bottom = (np.zeros(grid.shape[:2], bool) for _ in range(2))
        for edge, fixture in edges:
            for face, z in ((top, thickness), (bottom, 0)):
                if np.allclose([fixture.low[2], fixture.high[2]], z):
                    face[np.abs(y - edge) < 1.001 * width] = True
        grid[..., 1] = _crowded(grid[..., 1], thickness, top, bottom)
    if not least_layers or _ends_at_a_level(fixtures, thickness):
        return Quads.grid(grid)
    return thinned(grid, least_layers, [clear.tolist(), *([edge - width, edge + width] for edge, _ in edges)])


def _gripping(fixtures: Sequence[Fixture]) -> list[Fixture]:
    """Return the rigid clamps that hold a plate in its own plane."""
    return [each for each in fixtures if {0, 1} & set(each.axes) and not each.stiffness]


def _ends_at_a_level(fixtures: Sequence[Fixture], thickness: float) -> bool:
    """Return whether a clamp ends within the thickness, so that the layers must stay where they are."""
    levels = np.array([(each.low[2], each.high[2]) for each in fixtures]) / thickness
    return bool((np.abs(levels - 0.5) < 0.5 - 1e-9).any())


def _crowded(z: Array, thickness: float, top: Array, bottom: Array) -> Array:
    """Return each z drawn towards the faces that the masks mark it with."""
    height = z / thickness
    graded = [(1 - np.cos(np.pi * height)) / 2, 1 - (1 - height) ** 2, height**2]
    return np.select([top & bottom, top, bottom], [thickness * each for each in graded], z)


def _inner_edges(plan: Plan, box: Array) -> Iterator[tuple[int, Array]]:
    """Yield the axis that each edge is normal to, and the edge. A box that is only a line or a point has none."""
    if np.ptp(box, axis=0).min() < plan.tolerance:
        return
    for axis in (0, 1):
        for position in box[:, axis]:
            if np.abs(plan.bounds[:, axis] - position).min() > plan.tolerance:
                edge = box.copy()
                edge[:, axis] = position
                yield axis, edge


def _has_room(plan: Plan, lines: Sequence[Array], line: Array, axis: int, offset: float) -> bool:
    """Return whether a new line keeps clear of the plan's edges, marks, holes and patch, and of other `lines`."""
    room = 0.7 * offset
    position = line[0, axis]
    if not plan.bounds[0, axis] + room < position < plan.bounds[1, axis] - room:
        return False
    for other in (*plan.marks, *lines):
        alongside = min(line[1, 1 - axis], other[1, 1 - axis]) >= max(line[0, 1 - axis], other[0, 1 - axis])
        if alongside and np.abs(other[:, axis] - position).min() < room:
            return False
    for x, y, radius in plan.discs:
        if np.linalg.norm(np.clip([x, y], *line) - [x, y]) < radius + room:
            return False
    if plan.patch:
        low = plan.patch.outline.min(axis=0) - room
        high = plan.patch.outline.max(axis=0) + room
        return not ((line[1] > low) & (line[0] < high)).all()
    return True
