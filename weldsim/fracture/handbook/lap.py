"""The toe crack of Arzola and Araque, Dyna (2013), in their own lap joint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, Working, summed
from weldsim.fracture.transfer import StressField

WIDTH = 30 / 9.52  # of their joint, over its thickness
THROAT = 4 / 9.52  # of their fillet, over the thickness
ECCENTRICITY = 0.9  # of their off-centre crack, over half the width

# F_I against a / S, highest power first; by whether the crack is off centre, and whether the bead is convex.
POLYNOMIALS = {
    (False, False): [-171.67, 473.39, -484.75, 230.68, -47.97, 14.74],
    (False, True): [-180.11, 496.24, -507.9, 241.49, -50.261, 14.912],
    (True, False): [83665, -16654, 1384.9, -62.139, 14.623],
    (True, True): [83709, -16671, 1392.1, -64.056, 14.789],
}


@dataclass
class LapToeCrack(HandbookCrack):
    """A crack at the toe of that lap joint, with K at its deepest point alone."""

    thickness: float  # mm, which the paper calls S
    stress: float  # MPa, nominal
    off_centre: bool
    convex: bool
    name = "Arzola and Araque's polynomial for a lap joint"
    takes_residual = False

    def __post_init__(self) -> None:
        self.span = 0.008 * self.thickness, 0.2 * self.thickness  # over which they grew it

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I = F_I σ √(πa)."""
        factor = np.polyval(POLYNOMIALS[self.off_centre, self.convex], a / self.thickness)
        return (factor * self.stress * np.sqrt(np.pi * a))[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        sheet.derived("x", "Share of the wall that the flaw takes", "a / t")
        rising = POLYNOMIALS[self.off_centre, self.convex][::-1]
        powers = ["", " * x", *(f" * x**{n}" for n in range(2, len(rising)))]
        series = summed((f"{each}{power}", True) for each, power in zip(rising, powers, strict=True))
        sheet.derived("Y_m", "Geometry factor of the membrane stress", series, "", self.name)
        return Formula(f"Y_m * σ_m * {ROOT_PI_A}")

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the crack's own depth."""
        return a[:, None]

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield the warning that the polynomial depends on how the joint is gripped."""
        yield "The polynomial holds for its authors' grips. With pinned ends, finite elements give a third of its K."
