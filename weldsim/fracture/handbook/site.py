"""The place of a handbook crack in a wall, and the stress across its plane. Lengths are in mm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import normal_stress
from weldsim.fracture.transfer import StressField

_STATIONS = np.linspace(-1, 1, 9)  # along a crack, at which the residual stress is compared with that at its middle


@dataclass(frozen=True)
class Site:
    """The line through a wall on which a crack is centred."""

    origin: Array  # (3,), the middle of the crack's mouth, or the centre of a buried one
    inward: Array  # (3,), the unit vector away from the nearer face
    normal: Array  # (3,), of the crack's plane
    is_curved: bool = False  # whether the crack's length runs round the y axis

    def points(self, depths: Array, along: Array | float = 0) -> Array:
        """Return the points, of shape (n, 3), at these `depths` from the origin and so far `along` the length."""
        points = self.origin + np.outer(depths, self.inward)
        if not self.is_curved:
            return points + np.multiply.outer(along, np.cross(self.inward, self.normal))
        angle = along / np.hypot(self.origin[0], self.origin[2])
        x, y, z = points.T
        return np.column_stack([x * np.cos(angle) + z * np.sin(angle), y, z * np.cos(angle) - x * np.sin(angle)])

    def residual_warnings(self, field: StressField | None, depths: Array, half_length: float) -> Iterator[str]:
        """Yield a warning if the residual stress at these `depths` is not the same all along the crack."""
        if not field:
            return
        depths = depths[:: max(len(depths) // 50, 1)]
        points = np.array([self.points(depths, along) for along in half_length * _STATIONS])
        stress = normal_stress(field(points.reshape(-1, 3)), self.normal).reshape(points.shape[:2])
        middle = stress[len(_STATIONS) // 2]
        if np.nan_to_num(np.abs(stress - middle)).max() > max(0.1 * np.nan_to_num(np.abs(middle)).max(), 1):
            yield "The residual stress varies along the crack's length, and only that on the line of crack.at is taken."
