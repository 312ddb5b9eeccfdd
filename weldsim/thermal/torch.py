"""A heat source that travels along a path."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.arrays import Array
from weldsim.thermal.friedman import FriedmanSource


@dataclass(frozen=True)
class Torch:
    source: FriedmanSource
    path: Array  # corners, (n, 3)
    speed: float
    normal: Array  # outward normal of the face that it heats

    @cached_property
    def _distances(self) -> Array:
        return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(self.path, axis=0), axis=1))])

    @property
    def length(self) -> float:
        return float(self._distances[-1])

    @property
    def duration(self) -> float:
        return self.length / self.speed

    def position(self, time: Array | float) -> Array:
        """Where the centre is, `time` after the start."""
        return np.stack([np.interp(time * self.speed, self._distances, axis) for axis in self.path.T], axis=-1)

    def heading(self, time: float) -> Array:
        leg = np.clip(np.searchsorted(self._distances, time * self.speed), 1, len(self.path) - 1)
        return (self.path[leg] - self.path[leg - 1]) / (self._distances[leg] - self._distances[leg - 1])

    def distance(self, points: Array) -> Array:
        """From each point to the path, in plan."""
        start, leg = self.path[:-1, :2], np.diff(self.path[:, :2], axis=0)
        offset = points[..., None, :2] - start
        along = np.clip((offset * leg).sum(axis=-1) / (leg**2).sum(axis=-1), 0, 1)
        return np.linalg.norm(offset - along[..., None] * leg, axis=-1).min(axis=-1)
