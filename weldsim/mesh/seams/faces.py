"""The free faces of an assembly that is open in gmsh, and where a point lies on them. Lengths are in mm."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from weldsim.core.arrays import Array, unit

STEP_IN = 0.02  # from an edge into a face, or from a face into its solid, to find out which side that is
_GRID = 17  # points each way on a curved face, from the nearest of which a search starts
_MOST_ITERATIONS = 25


@dataclass(eq=False)
class Face:
    """A face that bounds one volume alone, and so is in the air."""

    gmsh: Any
    tag: int
    volume: int
    solid: int  # the index, in the file, of the solid that it belongs to
    _outward: float = 0  # the sign that turns gmsh's normal out of the metal, once it is known

    @cached_property
    def box(self) -> Array:
        """The opposite corners of its bounding box, (2, 3)."""
        return np.reshape(self.gmsh.model.getBoundingBox(2, self.tag), (2, 3))

    @cached_property
    def is_plane(self) -> bool:
        """Whether it is flat."""
        return bool(self.gmsh.model.getType(2, self.tag) == "Plane")

    def is_near(self, box: Array, reach: float) -> bool:
        """Return whether its bounding box comes within `reach` of another, (2, 3)."""
        return bool((self.box[0] <= box[1] + reach).all() and (self.box[1] >= box[0] - reach).all())

    def _value(self, parameters: Array) -> Array:
        return np.reshape(self.gmsh.model.getValue(2, self.tag, parameters.ravel()), (-1, 3))

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """The parameters, (n, n, 2), and the points, (n, n, 3), of a grid over its surface."""
        low, high = self.gmsh.model.getParametrizationBounds(2, self.tag)
        parameters = np.stack(np.meshgrid(*np.linspace(low, high, 2 if self.is_plane else _GRID).T, indexing="ij"), -1)
        return parameters, self._value(parameters).reshape(*parameters.shape[:2], 3)

    def _parameters(self, points: Array) -> Array:
        """Return the parameters, (n, 2), of the nearest points of its surface, by the Gauss-Newton method.

        gmsh's own search takes a fifth of a second to give up on a point beyond the face's edges.
        """
        grid, places = self._grid
        low = grid[0, 0]
        span = grid[-1, -1] - low
        wraps = [np.allclose(places[0], places[-1]), np.allclose(places[:, 0], places[:, -1])]
        found = grid.reshape(-1, 2)[np.linalg.norm(points[:, None] - places.reshape(-1, 3), axis=-1).argmin(axis=1)]
        for _ in range(1 if self.is_plane else _MOST_ITERATIONS):
            axes = np.reshape(self.gmsh.model.getDerivative(2, self.tag, found.ravel()), (-1, 2, 3))
            step = ((points - self._value(found))[:, None] @ np.linalg.pinv(axes))[:, 0]
            found = found + (step if self.is_plane else np.clip(step, -span / 4, span / 4))
            found = np.where(wraps, low + (found - low) % span, found)
            if (np.abs(step) < 1e-10 * span).all():
                break
        return found

    def projected(self, points: Array) -> Array:
        """Return the nearest points, (n, 3), of its surface, which goes on past its edges."""
        return self._value(self._parameters(points))

    def holds(self, points: Array, reach: float) -> Array:
        """Return whether each point, (n, 3), is within `reach` of the surface, and inside the face's edges."""
        parameters = self._parameters(points)
        held = np.linalg.norm(self._value(parameters) - points, axis=1) <= reach
        held[held] = [self.gmsh.model.isInside(2, self.tag, each, True) > 0 for each in parameters[held]]
        return held

    def normals(self, points: Array) -> Array:
        """Return the normals, (n, 3), out of the metal at points of the face."""
        normals = np.reshape(self.gmsh.model.getNormal(self.tag, self._parameters(points).ravel()), (-1, 3))
        return normals * (self._outward or 1)

    def orient(self, point: Array) -> None:
        """Find out which side the metal is on, from a point that is inside the face's edges."""
        if not self._outward:
            behind = self.projected(point[None])[0] - 0.1 * STEP_IN * self.normals(point[None])[0]
            self._outward = 1 if self.gmsh.model.isInside(3, self.volume, behind) else -1

    def inward(self, points: Array, tangents: Array) -> Array:
        """Return the directions, (n, 3), that lead into the face from points along one of its edges, square to it."""
        middle = len(points) // 2
        across = unit(np.cross(self.normals(points), tangents))
        sign = 1 if self.holds(points[[middle]] + STEP_IN * across[[middle]], STEP_IN)[0] else -1
        self.orient(points[middle] + sign * STEP_IN * across[middle])
        return sign * across


def free_faces(gmsh: Any, volumes: list[list[int]]) -> dict[int, Face]:
    """Return the faces that are in the air, by their tags. `volumes` has the tags of each solid's pieces."""
    solids = {tag: index for index, tags in reversed(list(enumerate(volumes))) for tag in tags}
    found = {}
    for _, tag in gmsh.model.getEntities(2):
        bounded = gmsh.model.getAdjacencies(2, tag)[0]
        if len(bounded) == 1:
            found[tag] = Face(gmsh, tag, int(bounded[0]), solids[bounded[0]])
    return found
