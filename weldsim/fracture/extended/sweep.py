"""The layers in which a cross-section is swept along x or revolved about y. Lengths are in mm.

A position along the sweep is x, or round a pipe the angle in radians from the top towards +x.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.loading import Loading
from weldsim.mesh.counts import require_extrudable
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.grading import divide
from weldsim.mesh.quads import Quads
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.solids.swept import SweptSolid

_ROUND_LAYERS = 16  # round a pipe whose radius is up to _SLENDER walls
_SLENDER = 15
_CLOSEST = 0.05  # of the wall; a box's side that is nearer than this to another gets no layer of its own


@dataclass(frozen=True)
class Sweep:
    """The layers of a swept mesh, and the boxes that it follows. Checkpoints store the fields by these names."""

    levels: Array  # (layers + 1,), the position of each boundary of a layer
    revolved: bool
    clamps: Array  # (boxes, 2, 3), the lowest and the highest corner of each clamp's box
    end_zone: float = 0  # the length at each free end within which K is too local to govern the whole front

    @classmethod
    def of(cls, solid: SweptSolid, loading: Loading | None, refinement: float = 1) -> "Sweep":
        """Return the layers for a solid under its load. They are thinner at its ends, and at the sides of boxes."""
        clamps = _boxes(loading.fixtures if loading else ())
        boxes = np.vstack([clamps, _boxes([each.zone for each in loading.tractions] if loading else ())])
        wall = solid.thickness
        if solid.length is None:
            radius = solid.bounds[1, 2]
            local = (boxes[:, :, ::2] * [[-1], [1]] < radius - wall).any()
            # The error of a parabola on a circle goes as the fourth power of its angle.
            count = _ROUND_LAYERS * max(1, radius / wall / _SLENDER) ** 0.25 * (2 if local else 1) * refinement
            return cls(np.linspace(0, 2 * np.pi, 4 * max(3, round(count / 4)) + 1), True, clamps)
        length = solid.length
        end_zone = min(wall, length / 4)
        sides = [0.0, length]
        stops = [0.0, end_zone, length - end_zone, length]
        for x in boxes[..., 0].ravel():
            if 0 < x < length:
                sides.append(x)
                stops += [x] if np.abs(np.subtract(stops, x)).min() > _CLOSEST * wall else []
        if len(stops) == 4:
            stops.append(length / 2)

        def size(x: Array) -> Array:
            graded = 0.4 * end_zone + 0.7 * np.abs(x[:, None] - sides).min(axis=1)
            return np.minimum(graded, length / 6) / refinement

        return cls(divide(0, length, size, stops), False, clamps, end_zone)

    @property
    def stations(self) -> Array:
        """The positions at which K is found. At a free end the stress has no r^−½ singularity, so none lies there."""
        return self.levels[:-1] if self.revolved else self.levels[1:-1]

    @property
    def governing(self) -> Array:
        """Whether each station is clear of the end zones."""
        return np.minimum(self.stations, self.levels[-1] - self.stations) >= 0.999 * self.end_zone

    @property
    def shares(self) -> Array:
        """Each station's share of the whole sweep."""
        if self.revolved:
            return np.full(len(self.stations), 1 / len(self.stations))
        middles = (self.stations[1:] + self.stations[:-1]) / 2
        return np.diff([0, *middles, self.levels[-1]]) / self.levels[-1]

    def placed(self, vectors: Array, positions: Array) -> Array:
        """Return the points in x, y and z of points of the section, (..., 2), at positions, (...). They broadcast."""
        return self.turned(vectors, positions) + (0 if self.revolved else positions[..., None] * [1, 0, 0])

    def turned(self, vectors: Array, positions: Array) -> Array:
        """Return the directions in x, y and z of directions of the section, as `placed` does for points."""
        y, z, angle = np.broadcast_arrays(vectors[..., 0], vectors[..., 1], positions * self.revolved)
        return np.stack([z * np.sin(angle), y, z * np.cos(angle)], axis=-1)

    def located(self, points: Array) -> tuple[Array, Array]:
        """Return the place in the section, (..., 2), and the position along the sweep, (...), of points (..., 3)."""
        x, y, z = np.moveaxis(points, -1, 0)
        if not self.revolved:
            return points[..., 1:], x
        before = 1e-9  # so that rounding cannot take a node at the top once round
        return np.stack([y, np.hypot(x, z)], axis=-1), (np.arctan2(x, z) + before) % (2 * np.pi) - before

    def shortfall(self, positions: Array) -> Array:
        """Return the share of the radius by which the mesh's parabolas lie within the circle, at these positions."""
        if not self.revolved:
            return np.zeros_like(positions)
        half = self.levels[1] / 2
        angle = positions % (2 * half) - half
        s = angle / half
        for _ in range(8):
            s = np.tan(angle) * (1 - (1 - np.cos(half)) * s**2) / np.sin(half)
        return 1 - np.hypot(1 - (1 - np.cos(half)) * s**2, np.sin(half) * s)

    def mesh(self, quads: Quads, bulges: Array | None = None) -> SolidMesh:
        """Return the hexahedra that a section's quadrilaterals sweep out, listed quadrilateral by quadrilateral.

        `bulges` has the offset of the middle of each free edge from its chord, of shape (quadrilaterals, 4, 2).
        """
        layers = len(self.levels) - 1
        require_extrudable(len(quads.elements), layers)
        levels = self.levels[:-1] if self.revolved else self.levels
        corners = self.placed(quads.points[:, None], levels).reshape(-1, 3)
        first = quads.elements[:, None] * len(levels)
        near = first + np.arange(layers)[:, None]
        far = first + np.arange(1, layers + 1)[:, None] % len(levels)
        mesh = SolidMesh.from_corners(corners, np.concatenate([near, far], axis=-1).reshape(-1, 8))
        points = mesh.points
        if self.revolved:
            points[np.unique(mesh.elements[:, 16:]), ::2] /= np.cos(self.levels[1] / 2)
        is_bulged = bulges is not None and bool(bulges.any())
        if bulges is not None:
            quad, side = np.nonzero(bulges.any(axis=-1))
            columns = mesh.elements.reshape(-1, layers, 20)
            middles = np.column_stack([columns[quad, :, 8 + side], columns[quad, -1, 12 + side]])
            points[middles[:, : len(levels)]] += self.turned(bulges[quad, side, None], levels)
        # Slices are solved several times as fast as columns, but every rank must have one.
        slices = layers if _ranks() <= layers else 0
        return SolidMesh(points, mesh.elements, curved=self.revolved or is_bulged, slices=slices)


def _ranks() -> int:
    """Return the most ranks that a mesh can be spread over. It does not load MPI, as a case's checks may not."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi.COMM_WORLD.size if mpi else 1


def _boxes(zones: Sequence[Zone]) -> Array:
    return np.array([(zone.low, zone.high) for zone in zones if zone.group is None], float).reshape(-1, 2, 3)
