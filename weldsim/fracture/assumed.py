"""The residual stress that a code assumes where none is known: a uniform one, or an envelope through the wall.

The uniform levels are BS 7910's as they are recalled. The envelopes are API 579's, as Sandia's HELPR has them. Both
are upper bounds, and neither is in equilibrium.
"""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array

RELAXATION = 1.4  # an as-welded stress is σ_y min(1, 1.4 − σ_ref / σ_f)
PWHT_ACROSS = 0.2  # of the yield strength
PWHT_ALONG = 0.3

BUTT = (1.230, -9.269, 17.641, -8.660)
"""The c_n of σ/σ_y = Σ c_n (x/t)^n across a seam or a plate's butt weld, with x from the root."""


def girth_envelope(arc_energy_over_thickness: float) -> tuple[float, ...]:
    """Return the c_n of the axial stress in a girth weld, likewise, for q = U I / (v t) in J/mm²."""
    if arc_energy_over_thickness < 50:
        return 1, -6.80, 24.30, -28.68, 11.18
    if arc_energy_over_thickness <= 120:
        return 1, -4.33, 13.53, -16.93, 7.03
    return 1, -0.22, -3.06, 1.88


@dataclass(frozen=True)
class Uniform:
    """A StressField that is the same everywhere, and has no shear."""

    stress: tuple[float, float, float]  # σ_xx, σ_yy and σ_zz, MPa

    def __call__(self, points: Array) -> Array:
        """Return the stress at the points."""
        return np.tile([*self.stress, 0, 0, 0], (len(points), 1)).astype(float)


@dataclass(frozen=True)
class Envelope:
    """A StressField whose σ_yy is a polynomial through the wall. The stress along the weld is uniform."""

    strength: float  # MPa, which multiplies the polynomial and is the stress along the weld
    coefficients: tuple[float, ...]
    thickness: float  # mm
    bore: float | None  # the inside radius of a pipe along y, in mm, or None for a plate whose root is at z = 0

    def __call__(self, points: Array) -> Array:
        """Return the stress at the points. In a reinforcement it is that at the wall's face."""
        heights = points[:, 2] if self.bore is None else np.hypot(points[:, 0], points[:, 2]) - self.bore
        stress = Uniform((self.strength,) * 3)(points)
        stress[:, 1] *= np.polynomial.polynomial.polyval(np.clip(heights / self.thickness, 0, 1), self.coefficients)
        return stress
