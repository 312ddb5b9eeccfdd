"""Cracks of one depth across the whole of a wall, in plane strain. Lengths are in mm, and stresses in MPa."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack, Line, more_opened, positions_along
from weldsim.fracture.handbook.embedded import NEAREST
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.through import strip_k, work_out_strip
from weldsim.fracture.handbook.toe import Toe, work_out_toe
from weldsim.fracture.handbook.weights import at_centre_crack
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, Working, summed
from weldsim.fracture.transfer import StressField


@dataclass
class ExtendedSurfaceCrack(HandbookCrack):
    """A crack from a face of a plate, whose ends are free to turn. It may be at a weld's toe."""

    site: Site
    thickness: float
    half_length: float  # from the site to the farther side of the plate
    tension: float
    bending: float  # on the crack's own face
    toe: Toe | None = None
    misalignment: float = 0  # its bending stress, which opens that face

    def __post_init__(self) -> None:
        self.name = "Tada's formula for an extended surface crack"
        if self.toe:
            self.name += f", with {self.toe.name}"
        self.span = 0, 0.8 * self.thickness

    def _bent(self, a: Array) -> Array:
        """Return K_I for a bending stress of 1 MPa."""
        return strip_k(lambda depth: 1 - 2 * depth / self.thickness, a, self.thickness)

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of an edge crack in a strip, in tension and in bending, times M_k at a toe."""
        pulled = strip_k(np.ones_like, a, self.thickness)
        bent = self._bent(a)
        magnified = self.toe.factors(a, c)[..., 1:] if self.toe else np.ones(2)
        return self.tension * magnified[0] * pulled + (self.bending + self.misalignment) * magnified[1] * bent

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        work_out_strip(sheet, "t")
        is_bent = bool(self.bending or self.misalignment)
        if is_bent:
            factor = self._bent(np.array([a])).item() / np.sqrt(np.pi * a)
            source = f"the strip's weight function, at a/t = {a / self.thickness:.4g}"
            sheet.given("Y_b", "Geometry factor of the bending", factor, "", source)
        in_tension, in_bending = work_out_toe(sheet, self.toe, a, c, 1, is_bent)
        bending = summed([("σ_mis", self.misalignment), ("σ_b" if self.site.inward[2] < 0 else "-σ_b", self.bending)])
        terms = [(f"{in_tension}Y_m * σ_m", True), (f"{in_bending}Y_b * {bending}", is_bent)]
        return Formula(f"{summed(terms)} * {ROOT_PI_A}")

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by the strip's weight function."""
        return strip_k(line, a, self.thickness) if line else 0.0

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the wall that is left ahead of the crack."""
        return self.thickness - a[:, None]

    def line_points(self) -> tuple[Array, Array]:
        """Return depths through the thickness, and the point at each."""
        depths = positions_along(self.thickness)
        return depths, self.site.points(depths)[:, None]

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield the limits of the toe's factors that the crack is beyond."""
        if self.toe:
            yield from self.toe.range_warnings(a, c)

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies along the crack."""
        return self.site.residual_warnings(field, np.linspace(0, a, 21), self.half_length)


@dataclass
class ExtendedBuriedCrack(HandbookCrack):
    """A crack of half-width a within a wall, with K at the worse of its two tips. Its centre stays put.

    It is taken to lie in the middle of a strip that is twice as wide as its centre is deep.
    """

    site: Site
    depth: float  # of the centre, under the nearer face
    half_length: float  # from the site to the farther side of a plate, or half way round a pipe
    stress: Line  # applied, across the crack, against the distance inwards from its centre
    ratio: float  # the load ratio R, which decides the worse tip
    misalignment: Line | None = None  # its bending stress, like `stress`. It is taken in the worse sense

    name = "Tada's weight function for an extended crack within a wall"

    def __post_init__(self) -> None:
        self.span = 0, NEAREST * self.depth

    def _total(self, applied: int, misaligned: int) -> Line:
        """Return the sum of the applied stress and of the misalignment's, each times its sign."""
        return lambda x: applied * self.stress(x) + (misaligned * self.misalignment(x) if self.misalignment else 0)

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I at the tip that the load opens further."""
        width = 2 * self.depth
        greater = np.maximum(*(at_centre_crack(self._total(1, sense), a, width) for sense in (1, -1)))
        lesser = -np.maximum(*(at_centre_crack(self._total(-1, sense), a, width) for sense in (1, -1)))
        return more_opened(greater, lesser, self.ratio)[:, None]

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res at the tip where it is greater."""
        return at_centre_crack(line, a, 2 * self.depth)[:, None] if line else 0.0

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the ligament to the nearer face."""
        return self.depth - a[:, None]

    def line_points(self) -> tuple[Array, Array]:
        """Return distances inwards from the centre, and the point at each."""
        half = positions_along(self.depth)
        both = np.union1d(-half, half)
        return both, self.site.points(both)[:, None]

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies along the crack."""
        return self.site.residual_warnings(field, np.linspace(-a, a, 21), self.half_length)
