"""K between the lengths at which it was solved."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from weldsim.arrays import Array
from weldsim.fatigue.driving import Peak
from weldsim.results.records import CrackSolution


class IntensityCurves:
    """A cubic spline through K as the crack sets off from each length, averaged along the front."""

    def __init__(self, solutions: Sequence[CrackSolution]) -> None:
        from scipy.interpolate import CubicSpline  # slow to load

        lengths = [solution.a for solution in solutions]
        self._splines = {
            angle: CubicSpline(lengths, [astuple(each.peak(angle, turned=True)) for each in solutions])
            for angle in solutions[0].applied
        }

    def __call__(self, a: Array, angle: float) -> Peak:
        return Peak(*np.moveaxis(self._splines[angle](a), -1, 0))
