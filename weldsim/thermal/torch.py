"""A heat source that travels along a path."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.arrays import Array
from weldsim.meshing.polyline import Polyline
from weldsim.thermal.friedman import FriedmanSource


@dataclass(frozen=True)
class Torch:
    source: FriedmanSource
    path: Array  # corners, (n, 3)
    speed: float
    normal: Array  # outward normal of the face that it heats

    @cached_property
    def _plan(self) -> Polyline:
        return Polyline(self.path[:, :2])

    @property
    def length(self) -> float:
        return self._plan.length

    @property
    def duration(self) -> float:
        return self.length / self.speed

    def position(self, time: Array | float) -> Array:
        """Where the centre is, `time` after the start."""
        return np.insert(self._plan.position(time * self.speed), 2, self.path[0, 2], axis=-1)

    def heading(self, time: float) -> Array:
        return np.append(self._plan.heading(time * self.speed), 0)

    def distance(self, points: Array) -> Array:
        """From each point to the path, in plan."""
        return np.abs(self._plan.project(points)[1])
