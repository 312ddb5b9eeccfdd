"""Friedman's surface flux (J. Pressure Vessel Technol. 97, 1975)."""

from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array


@dataclass(frozen=True)
class FriedmanSource:
    """q = 3Q / (π r_b²) · exp(−3 r² / r_b²). Cut off at r_b, it deposits 1 − e⁻³ of Q."""

    power: float
    radius: float
    truncate: bool

    @property
    def reach(self) -> float:
        """No flux falls beyond this distance. Without truncation, under 1e-8 of the power would."""
        return self.radius * (1 if self.truncate else 2.5)

    @property
    def deposited_power(self) -> float:
        """On an endless plate."""
        return self.power * (1 - np.exp(-3) * self.truncate)

    def flux(self, distance_squared: Array) -> Array:
        flux = 3 * self.power / (np.pi * self.radius**2) * np.exp(-3 * distance_squared / self.radius**2)
        return np.where(distance_squared <= self.reach**2, flux, 0)
