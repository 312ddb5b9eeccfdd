"""The residual stress where the crack lies, which is all that K_res depends on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array, as_matrix
from weldsim.errors import SolveError
from weldsim.meshing.polyline import Polyline

StressField = Callable[[Array], Array]
"""The stress of the uncracked part at points of shape (n, 3). It is NaN where it is not known."""

_ALONG, _THROUGH = 400, 25  # samples
_NEAR_TIP = np.geomspace(1e-4, 0.1, 60)  # and more at these shares of the length behind the tip, where K weighs most


@dataclass(frozen=True)
class Profile:
    """A StressField of σ_yy alone, which varies with x alone."""

    x: Array
    stress: Array

    def __call__(self, points: Array) -> Array:
        known = np.abs(points[:, 0] - np.clip(points[:, 0], self.x[0], self.x[-1])) < 1e-4 * np.ptp(self.x)
        return np.outer(np.where(known, np.interp(points[:, 0], self.x, self.stress), np.nan), [0, 1, 0, 0, 0, 0])


@dataclass(frozen=True)
class PathStress:
    """A stress on a grid of the length along the crack and of z, bilinear in between."""

    along: Array
    z: Array
    values: Array

    @classmethod
    def sample(cls, field: StressField, path: Polyline, thickness: float) -> "PathStress":
        """A point that the field lacks is an error, never a zero."""
        along = path.length * np.union1d(np.linspace(0, 1, _ALONG), 1 - _NEAR_TIP)
        z = np.linspace(0, thickness, _THROUGH)
        values = field(np.column_stack([np.repeat(path.position(along), len(z), axis=0), np.tile(z, len(along))]))
        if missed := int(np.isnan(values).any(axis=1).sum()):
            raise SolveError(f"the residual stress is not known at {missed} of {len(values)} points of the crack")
        return cls(along, z, values.reshape(len(along), len(z), 6))

    def __call__(self, along: Array, z: Array) -> Array:
        """As 3 × 3 matrices."""
        (i, s), (j, t), v = _interval(self.along, along), _interval(self.z, z), self.values
        before, after = ((1 - t) * v[row, j] + t * v[row, j + 1] for row in (i, i + 1))
        return as_matrix((1 - s) * before + s * after)


def _interval(grid: Array, at: Array) -> tuple[Array, Array]:
    position = np.interp(at, grid, np.arange(len(grid)))
    index = np.minimum(position.astype(int), len(grid) - 2)
    return index, (position - index)[..., None]
