"""Cracks through the wall of a long pipe, round it and along it. Lengths are in mm, and stresses in MPa.

The pressure acts in full on the crack's faces.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import RECALLED
from weldsim.fracture.handbook.collapse import folias_factor, work_out_folias
from weldsim.fracture.handbook.crack import more_opened
from weldsim.fracture.handbook.pipe_wall import UNPRESSED, LoadedPipe
from weldsim.fracture.handbook.through_wall import BY_MESHES, FRONT_FACTOR, ThroughWallCrack
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, Working, summed
from weldsim.fracture.transfer import StressField

_AXIAL_FRONT = 1.1
_THINNEST = 80  # R / t, of Takahashi's range
_WIDEST_CHECKED = 0.3  # θ / π, of the meshed cracks
_LONGEST_CHECKED = 5  # a / √(R t), likewise

# Takahashi, Int. J. Pres. Ves. Piping 79 (2002) 385, recalled: F_t = 1 + Σ C_n (θ/π)^n. A row has C_n as a polynomial
# in log10(t / R), from its lowest power.
_TAKAHASHI = (
    (-1.040, -3.1831, -4.83, -2.369),
    (16.71, 23.10, 50.82, 18.02),
    (-25.85, -12.05, -87.24, -30.39),
    (24.70, -54.18, 18.09, 6.745),
)


@dataclass
class _PipeThroughCrack(ThroughWallCrack):
    """A crack through a pipe's wall, whose weight function is that of a wide plate with the pipe's bulging."""

    pipe: LoadedPipe

    @property
    def _width(self) -> float:
        return 200 * self.span[1]


@dataclass
class AxialThroughCrack(_PipeThroughCrack):
    """A crack along the pipe, which the hoop stress opens."""

    longest: float  # the largest a that keeps it clear of the pipe's ends

    name = "Folias's formula for an axial crack through a pipe"

    def __post_init__(self) -> None:
        self.span = 0, self.longest
        self.normal = self.site.normal

    def _front_factor(self, a: Array) -> float:
        return _AXIAL_FRONT

    def _raised(self, a: Array) -> Array:
        return folias_factor(a, self.pipe.mean_radius, self.thickness)

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of the mean hoop stress and of the pressure on the faces, with Folias's bulging."""
        stress = self.pipe.pressure * (self.pipe.bore / self.thickness + 1)
        return (self._front_factor(a) * self._raised(a) * stress * np.sqrt(np.pi * a))[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        if not self.pipe.pressure:
            return UNPRESSED
        self.pipe.work_out(sheet)
        sheet.derived("σ_θ", "Mean hoop stress", "p * R_i / t", "MPa")
        work_out_folias(sheet, "a")
        sheet.given("F_front", FRONT_FACTOR, _AXIAL_FRONT, "", BY_MESHES)
        return Formula(f"F_front * M_T * (σ_θ + p) * {ROOT_PI_A}", "with the pressure on the faces")

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return infinity, as the pipe is long."""
        return np.full((len(a), 1), np.inf)

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning for a crack that is longer than any that the formula was checked on."""
        if (length := a.max() / np.sqrt(self.pipe.mean_radius * self.thickness)) > 1.001 * _LONGEST_CHECKED:
            yield f"Folias's factor is checked for a/√(R t) up to {_LONGEST_CHECKED}, and here it is {length:.3g}."


@dataclass
class CircumferentialThroughCrack(_PipeThroughCrack):
    """A crack round the pipe, which the axial stress opens. Its a is measured at the radius of its site."""

    ratio: float = 0  # the load ratio R, which decides the worse of its two tips
    is_known_all_round: bool = True  # whether the residual stress may be read away from the crack's middle

    name = "Takahashi's formula for a circumferential crack through a pipe"

    def __post_init__(self) -> None:
        self.span = 0, np.pi / 2 * self._radius / np.sqrt(self._thinness)

    @property
    def _radius(self) -> float:
        return self.pipe.bore + self.level

    @property
    def _thinness(self) -> float:
        """R / t over the greatest of the formula's range, or 1 within that."""
        return max(self.pipe.mean_radius / self.thickness / _THINNEST, 1)

    def _read_at(self, stations: Array) -> Array:
        return stations if self.is_known_all_round else 0 * stations

    def _front_factor(self, a: Array) -> Array:
        """Return a factor that rises for a long crack in a thin pipe, whose wall bends and opens the bore most."""
        return np.maximum(1.15, 0.93 + 0.075 * a / self._radius * np.sqrt(self.pipe.mean_radius / self.thickness))

    def _raised(self, a: Array) -> Array:
        """Return F_t, for the half-length on the mean radius.

        A pipe that is too thin takes the factor of the thinnest in range, at the same shell parameter a / √(R t).
        """
        logarithm = np.log10(self.thickness / self.pipe.mean_radius * self._thinness)
        share = a / self._radius / np.pi * np.sqrt(self._thinness)
        factor = 1 + sum(np.polyval(row[::-1], logarithm) * share**n for n, row in enumerate(_TAKAHASHI, 1))
        return np.maximum(factor, 1) * np.sqrt(self.pipe.mean_radius / self._radius)

    def _at_tips(self, a: Array) -> tuple[Array, Array]:
        """Return K_I at the tip that is further from the top towards +x, and at the other."""
        pipe = self.pipe
        half_angle = a / self._radius
        clock = pipe.clock_angle(self.site.origin.tolist())
        even = pipe.tension + pipe.bending * np.cos(clock) * (1 - half_angle**2 / 8)
        odd = pipe.bending * np.sin(clock) * np.sin(half_angle) / 2
        stress = np.array([even - odd, even + odd])
        bulged = self._front_factor(a) * self._raised(a) * (stress + pipe.pressure)
        further, nearer = (bulged + pipe.misalignment * stress) * np.sqrt(np.pi * a)
        return further, nearer

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I at the tip that the load opens further. Misalignment's bending does not bulge the wall."""
        return more_opened(*self._at_tips(a), self.ratio)[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        pipe = self.pipe
        pipe.work_out(sheet)
        self._work_out_factor(sheet)
        sheet.derived("F_front", FRONT_FACTOR, "max(1.15, 0.93 + 0.075 * θ * sqrt(R_m / t))", "", BY_MESHES)
        if pipe.bending:
            self._work_out_tip(sheet, a)
        stress = "σ_tip" if pipe.bending else "σ_m"
        factored = f"F_front * F_t * sqrt(R_m / r) * {summed([(stress, True), ('p', pipe.pressure)])}"
        if pipe.misalignment:
            factored = f"({factored} + (k_m - 1) * {stress})"
        return Formula(f"{factored} * {ROOT_PI_A}", "with the pressure on the faces" if pipe.pressure else "")

    def _work_out_factor(self, sheet: Working) -> None:
        source = f"Takahashi; {RECALLED}"
        sheet.given("r", "Radius at which the crack's length is measured", self._radius, "mm", "crack.at")
        sheet.derived("θ", "Crack's half-angle", "a / r", "rad")
        if self._thinness > 1:
            meaning = f"θ/π of the same a / √(R t) at R/t = {_THINNEST}, where the formula ends"
            sheet.derived("s", meaning, f"θ / π * sqrt(R_m / ({_THINNEST} * t))")
            sheet.derived("ξ", "log10(t/R) there", f"-ln({_THINNEST}) / ln(10)")
        else:
            sheet.derived("s", "Share of the circumference that is cracked", "θ / π")
            sheet.derived("ξ", "log10(t/R)", "ln(t / R_m) / ln(10)")
        for n, row in enumerate(_TAKAHASHI, 1):
            terms = (f"{each}{power}" for each, power in zip(row, ("", " * ξ", " * ξ**2", " * ξ**3"), strict=True))
            sheet.derived(f"C_{n}", "Coefficient of F_t", summed((term, True) for term in terms), "", source)
        series = sheet.at_least("1 + C_1 * s + C_2 * s**2 + C_3 * s**3 + C_4 * s**4", 1)
        sheet.derived("F_t", "Geometry factor in tension", series, "", source)

    def _work_out_tip(self, sheet: Working, a: float) -> None:
        self.pipe.work_out_clock(sheet, self.site.origin.tolist())
        further, nearer = self._at_tips(np.array([a]))
        sign = "-" if more_opened(further, nearer, self.ratio) == further else "+"
        odd = f" {sign} sin(ψ) * sin(θ) / 2" if sheet["ψ"] else ""
        meaning = "Axial stress that acts at the worse tip"
        sheet.derived("σ_tip", meaning, f"σ_m + σ_gb * (cos(ψ) * (1 - θ**2 / 8){odd})", "MPa", BY_MESHES)

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return half the circumference that is left."""
        return np.pi * self._radius - a[:, None]

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning for a pipe that is too thin for the formula, and for a crack that is longer than checked."""
        if self._thinness > 1:
            yield (
                f"Takahashi's formula holds for R/t up to {_THINNEST}, and here it is "
                f"{self._thinness * _THINNEST:.0f}. It is taken at that limit, for the same a/√(R t)."
            )
        if (share := a.max() / self._radius / np.pi) > 1.001 * _WIDEST_CHECKED:
            yield (
                f"The greatest K along the front is checked for a crack up to {_WIDEST_CHECKED:g} of the way round, "
                f"and here it is {share:.2g}."
            )

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies along the crack, and is read at its middle alone."""
        if not self.is_known_all_round:
            yield from self.site.residual_warnings(field, self._depths, a)
