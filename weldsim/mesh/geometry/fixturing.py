"""What presses on a part and never pulls, its tacks, and its shape as supplied. Lengths are in mm."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.part import Zone


@dataclass(frozen=True)
class Pad(Zone):
    """A flat face that pushes on the part within a zone: a rigid support, or a clamp with a force or a stiffness.

    Attributes:
        force: That of a clamp when it has been closed, in N, spread evenly.
        stiffness: That of the whole clamp from then on, in N/mm, spread evenly.
        gap: The clearance of a support, from the nearest point of the part as drawn.
        friction: Coulomb's coefficient.
        direction: The unit vector along which it pushes, or None for square into the face.
        key: Its key in the case, like "supports.table".
    """

    force: float = 0
    stiffness: float = 0
    gap: float = 0
    friction: float = 0
    direction: tuple[float, ...] | None = None
    key: str = ""

    @property
    def is_rigid(self) -> bool:
        """Whether it is a support."""
        return not (self.force or self.stiffness)

    def mirrored(self) -> Self:
        """Return its mirror image in the plane y = 0."""
        direction = self.direction and (self.direction[0], 0 - self.direction[1], self.direction[2])
        return replace(super().mirrored(), direction=direction)


@dataclass(frozen=True)
class Tack(Zone):
    """The filler within a zone, which is there from the start. It is of the region `bead`, or the first laid."""

    bead: str | None = None
    key: str = field(default="", compare=False)


@dataclass(frozen=True)
class Touching:
    """The contact between faces of the part that are no further apart than `reach`, by default half a wall."""

    friction: float = 0
    reach: float | None = None

    def reach_in(self, wall: float) -> float:
        """Return the reach in a part whose walls are so thick."""
        return self.reach or wall / 2


@dataclass(frozen=True)
class Imperfection:
    """Sine waves by which the part is out of true along one `axis`, free of stress."""

    amplitude: float
    axis: int
    half_waves: tuple[int, ...]  # along the other two axes

    def at(self, points: Array, bounds: Array) -> Array:
        """Return the displacement of points, of shape (n, 3), in a part whose box has these two corners."""
        shares = np.delete((points - bounds[0]) / np.ptp(bounds, axis=0), self.axis, axis=1)
        counts = np.array(self.half_waves)
        waves = np.where(counts > 0, np.sin(np.pi * counts * shares), 1)
        return np.outer(self.amplitude * waves.prod(axis=1), np.eye(3)[self.axis])
