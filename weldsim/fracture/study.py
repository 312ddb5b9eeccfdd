"""A crack, its load, and the lengths at which it is solved."""

from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array
from weldsim.materials.solid import Elasticity
from weldsim.meshing.grading import divide
from weldsim.meshing.part import Part
from weldsim.solvers.settings import SolverSettings


@dataclass(frozen=True)
class CrackStudy:
    part: Part
    elasticity: Elasticity
    start: float
    end: float
    force: float | None  # on the pins of a CTS specimen
    stress: float | None  # on the ends of a plate
    angles: tuple[float, ...]  # of the usual load first, and then of overloads; none if there is no load
    mesh_refinement: float = 1
    step_refinement: float = 1
    solver: SolverSettings = SolverSettings()  # noqa: RUF009, as it is frozen

    @property
    def lengths(self) -> Array:
        """Close enough for a cubic spline to follow K: closer where the crack or its ligament is short."""
        if self.end == self.start:
            return np.array([self.start])
        width = self.part.length

        def step(a: Array) -> Array:
            ligament = np.minimum(width - a, self.part.hole_distance(np.column_stack([a, 0 * a])))
            longest = min(width / 30, (self.end - self.start) / 2)
            return np.minimum(np.minimum(0.15 * ligament, 0.25 * a), longest) / self.step_refinement

        return divide(self.start, self.end, step)
