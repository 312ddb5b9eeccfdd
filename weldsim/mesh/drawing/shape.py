"""The parts and the beads of a joint, as triangles. Lengths are in mm."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.triangles import areas_of, bounds_of, loft, normals_of, within


@dataclass(frozen=True)
class Shape:
    """The closed surface of each part and of each bead, by its name."""

    parts: dict[str, Array]
    beads: dict[str, Array] = field(default_factory=dict)  # by their groups, like "bead_1"

    @property
    def surface(self) -> Array:
        """The triangles of all the parts, without the beads."""
        return np.vstack(list(self.parts.values()))

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner, (2, 3), of the parts and the beads."""
        return bounds_of(np.vstack([*self.parts.values(), *self.beads.values()]))

    @property
    def size(self) -> float:
        """The diagonal of those bounds."""
        return float(np.linalg.norm(np.ptp(self.bounds, axis=0)))

    def inward(self, at: Array) -> Array:
        """Return the direction into the parts from the face that is nearest to a point, or raise a ValueError."""
        surface = self.surface
        for reach in np.geomspace(1e-4, 1e3, 48) * self.size:
            if len(near := within(surface, at + np.array([[-reach], [reach]]))):
                return -normals_of(near)[areas_of(near).argmax()]
        raise ValueError("the point is far from the part")


def numbered(beads: Iterable[Array]) -> dict[str, Array]:
    """Return the surfaces of beads by their groups, given them in the order of their numbers."""
    return {f"bead_{number}": each for number, each in enumerate(beads, 1)}


def extruded(outline: Array, length: float) -> Array:
    """Return the surface that an outline in y and z, (n, 2), sweeps from x = 0 to `length`."""
    return loft(np.array([np.insert(outline, 0, x, axis=1) for x in (0, length)]))
