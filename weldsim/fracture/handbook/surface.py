"""A semi-elliptical surface crack in a plate, which may be at a weld's toe."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack, Line, positions_along
from weldsim.fracture.handbook.newman_raju import SOURCE, surface_crack, work_out_bending, work_out_tension
from weldsim.fracture.handbook.steps import Stepper
from weldsim.fracture.handbook.toe import Toe, work_out_toe
from weldsim.fracture.handbook.weights import at_mouth, at_tip, tip_weights
from weldsim.fracture.handbook.working import Formula, Working, summed
from weldsim.fracture.transfer import StressField

ANGLES = np.array([0, np.pi / 2])  # the parametric angles of the surface and of the deepest point


@dataclass
class SurfaceCrack(HandbookCrack):
    """A surface crack, with K at the surface and at its deepest point. Lengths are in mm."""

    width: float  # twice the distance to the nearer side
    thickness: float
    mouth: Array  # (3,), the middle of the crack on the surface
    tension: float  # MPa
    bending: float  # MPa, on the crack's own face
    toe: Toe | None = None
    misalignment: float = 0  # MPa, of bending whose side is not known, and which opens each point of the front

    points: ClassVar[Mapping[str, str]] = {"_surface": "c", "_deepest": "a"}
    breaks_locally: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self.name = "Newman and Raju's formula for a surface crack"
        if self.toe:
            self.name += f", with {self.toe.name}"
        self.span = 0, 0.8 * self.thickness

    def _unit_k(self, a: Array, c: Array) -> Array:
        """Return K_I for 1 MPa of tension and of bending, of shape (2, sizes, points)."""
        return np.array(surface_crack(a[:, None], c[:, None], self.thickness, self.width, ANGLES))

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I by Newman and Raju's equations, times M_k at a toe."""
        unit = self._unit_k(a, c)
        if self.toe:
            unit *= self.toe.factors(a, c)
        return self.tension * unit[0] + self.bending * unit[1] + self.misalignment * np.abs(unit[1])

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        sheet.given("W_e", "Twice the distance to the plate's nearer side", self.width, "mm", "crack.at and geometry")
        work_out_tension(sheet, ANGLES[point], a <= c)
        is_bent = bool(self.bending or self.misalignment)
        if is_bent:
            work_out_bending(sheet, a <= c)
        in_tension, in_bending = work_out_toe(sheet, self.toe, a, c, point, is_bent)
        sign = "" if self.mouth[2] > self.thickness / 2 else "-"
        terms = [
            (f"{in_tension}σ_m", True),
            (f"{sign}{in_bending}H * σ_b", self.bending),
            (f"{in_bending}abs(H) * σ_mis", self.misalignment),
        ]
        return Formula(f"{summed(terms)} * F_s * sqrt(π * a / 1000 / Q)", SOURCE)

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the ligament ahead of each point, or the shorter half-axis where that is less."""
        return np.minimum(np.column_stack([self.width / 2 - c, self.thickness - a]), np.minimum(a, c)[:, None])

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by weight functions that reproduce the equations' K in tension and in bending."""
        if not line:
            return 0.0
        uniform, bent = self._unit_k(a, c).transpose(0, 2, 1)
        linear = uniform - (uniform - bent) * self.thickness / (2 * a)
        deepest = at_tip(line, a, tip_weights(a, uniform[1], linear[1]))
        return np.column_stack([at_mouth(line, a, uniform[0], linear[0]), deepest])

    def line_points(self) -> tuple[Array, Array]:
        """Return depths through the thickness, and the point at each under the crack's centre."""
        depths = positions_along(self.thickness)
        return depths, self.mouth + np.outer(depths, [0, 0, -1 if self.mouth[2] > self.thickness / 2 else 1])[:, None]

    def outside(self, a: float, c: float) -> str:
        """Return the first limit of the equations that this crack is beyond, or ""."""
        limits = {"a/c up to 2": a / c / 2, "a/t up to 0.8": a / self.span[1]}
        limits["c up to half the distance to the plate's side"] = 4 * c / self.width
        return next((words for words, share in limits.items() if share > 1 + 1e-9), "")

    def grown(self, stepper: Stepper, first: Array, end: float) -> tuple[Array, str]:
        """Return a and c as each grows at its own rate, and why they end where they do."""
        return stepper.by_rates(first, end)

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield the limits of the toe's factors that the crack is beyond."""
        if self.toe:
            yield from self.toe.range_warnings(a, c)

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress under the crack's ends is not that under its centre."""
        if not field:
            return
        depths, points = self.line_points()
        within = points[depths <= a, 0]
        middle, *sides = (field(within + np.array([shift, 0, 0]))[:, 1] for shift in (0, -c, c))
        if np.nan_to_num(np.abs(sides - middle)).max() > max(0.1 * np.nan_to_num(np.abs(middle)).max(), 1):
            yield "The residual stress varies along the crack's length, and only that under its centre is taken."
