"""The free faces of an assembly that is open in gmsh, and where a point lies on them. Lengths are in mm."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from weldsim.core.arrays import Array

STEP_IN = 0.02  # from an edge into a face, or from a face into its solid, to find out which side that is


def unit(vectors: Array) -> Array:
    """Return vectors, (..., 3), scaled to a length of 1."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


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

    def _parameters(self, points: Array) -> Array:
        return np.reshape(self.gmsh.model.getParametrization(2, self.tag, np.ravel(points)), (-1, 2))

    def projected(self, points: Array) -> Array:
        """Return the nearest points, (n, 3), of its surface, which goes on past its edges."""
        return np.reshape(self.gmsh.model.getValue(2, self.tag, self._parameters(points).ravel()), (-1, 3))

    def holds(self, points: Array, reach: float) -> Array:
        """Return whether each point, (n, 3), is within `reach` of the surface, and inside the face's edges."""
        near = np.linalg.norm(self.projected(points) - points, axis=1) <= reach
        inside = [self.gmsh.model.isInside(2, self.tag, each, True) > 0 for each in self._parameters(points)]
        return near & np.array(inside)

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
