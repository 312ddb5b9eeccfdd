"""A pipe along y under its service load, and the stresses in its wall. Lengths are in mm, and stresses in MPa."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.working import Formula, Working

UNPRESSED = Formula("0", "an axial flaw is opened by the pressure alone, and there is none")


@dataclass(frozen=True)
class LoadedPipe:
    """A long pipe at the peak of its load."""

    bore: float  # the inside radius R_i
    thickness: float
    tension: float  # axial, with any thrust on closed ends
    bending: float  # axial, on the outside at the top
    pressure: float
    misalignment: float = 0  # the bending through the wall at the girth weld, over the axial membrane stress

    @property
    def outside(self) -> float:
        """The outside radius R_o."""
        return self.bore + self.thickness

    @property
    def mean_radius(self) -> float:
        """The radius of the middle of the wall."""
        return self.bore + self.thickness / 2

    def hoop_stress(self, radius: Array) -> Array:
        """Return Lamé's hoop stress at each radius."""
        return self.pressure * self.bore**2 / (self.outside**2 - self.bore**2) * (1 + (self.outside / radius) ** 2)

    def axial_stress(self, radius: Array, clock: float) -> Array:
        """Return the axial stress at each radius, at the angle `clock` from the top in radians."""
        return self.tension + self.bending * np.cos(clock) * radius / self.outside

    def wall_bending(self, clock: float) -> float:
        """Return the misalignment's bending stress at the angle `clock`. It has the sign of the membrane stress."""
        return self.misalignment * float(self.axial_stress(np.array(self.mean_radius), clock))

    @property
    def worst_clock(self) -> float:
        """The angle from the top at which the axial stress is greatest."""
        return 0 if self.bending > 0 else np.pi

    def work_out(self, sheet: Working) -> None:
        """Add the radii `R_o`, `R_i` and `R_m` to a sheet."""
        sheet.given("R_o", "Pipe's outside radius", self.outside, "mm", "half of geometry.diameter")
        sheet.derived("R_i", "Its inside radius", "R_o - t", "mm")
        sheet.derived("R_m", "Its mean radius", "R_o - t / 2", "mm")

    def work_out_clock(self, sheet: Working, point: Sequence[float]) -> None:
        """Add the clock angle `ψ` of a crack at this point to a sheet."""
        sheet.given("ψ", "Crack's angle from the top, towards +x", self.clock_angle(point), "rad", "crack.at")

    @staticmethod
    def radius_of(point: Sequence[float]) -> float:
        """Return the distance of a point from the axis."""
        return float(np.hypot(point[0], point[2]))

    @staticmethod
    def clock_angle(point: Sequence[float]) -> float:
        """Return the angle of a point from the top towards +x, from −π to π."""
        return float(np.arctan2(point[0], point[2]))
