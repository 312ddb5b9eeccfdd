"""The S-N curves of seam welds, and Miner's sum on them. Stresses are ranges, in MPa."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import Calculation
from weldsim.fatigue.spectrum import Spectrum

CLASS_CYCLES = 2e6
"""The life at which a FAT class is the stress range."""


class Constant(NamedTuple):
    """A constant of a method, with the case's key that gave it or the source of its default."""

    value: float
    source: str

    def stated(self, sheet: Calculation, symbol: str, meaning: str, unit: str = "") -> float:
        """Add it to a calculation, and return its value."""
        return sheet.given(symbol, meaning, self.value, unit, self.source)


@dataclass(frozen=True)
class WeldCurve:
    """An S-N curve with a knee, a second slope beyond it, and a cut-off beyond which a cycle does no damage."""

    knee_range: float
    knee_cycles: float
    slope: float  # m, above the knee
    second_slope: float
    cut_off_cycles: float = np.inf

    @classmethod
    def of_class(
        cls, fat: float, slope: float, knee_cycles: float, second_slope: float, cut_off_cycles: float = np.inf
    ) -> "WeldCurve":
        """Return the curve that has the range `fat` at two million cycles."""
        return cls(fat * (CLASS_CYCLES / knee_cycles) ** (1 / slope), knee_cycles, slope, second_slope, cut_off_cycles)

    def strength(self, cycles: Array | float) -> Array:
        """Return the stress range that is borne for so many cycles."""
        share = self.knee_cycles / np.minimum(cycles, self.cut_off_cycles)
        return self.knee_range * share ** (1 / np.where(share >= 1, self.slope, self.second_slope))

    def life(self, ranges: Array | float) -> Array:
        """Return the cycles to failure at each stress range. They are infinite where it does no damage."""
        share = np.asarray(ranges) / self.knee_range
        with np.errstate(divide="ignore", over="ignore"):
            cycles = self.knee_cycles / share ** np.where(share >= 1, self.slope, self.second_slope)
        return np.where(cycles <= self.cut_off_cycles, cycles, np.inf)


@dataclass(frozen=True, eq=False)
class Cycles:
    """The ranges of a load history. As welded, the mean stress has no effect, and a compressive range counts whole."""

    widest: float  # the largest range of the load, over its peak
    ranges: Array  # each over the largest
    shares: Array  # of all cycles, that have each range
    count: float  # of cycles in one pass, which is infinite at constant amplitude

    @classmethod
    def of(cls, spectrum: Spectrum) -> "Cycles":
        """Return the ranges of a spectrum."""
        high, low, counts = spectrum.rows.T
        counts = np.nan_to_num(counts, posinf=1)
        widest = float((high - low).max())
        return cls(widest, (high - low) / widest, counts / counts.sum(), spectrum.cycles)

    @property
    def is_constant(self) -> bool:
        """Whether every cycle has the same range."""
        return bool(self.ranges.min() > 1 - 1e-9)

    def damage(self, curve: WeldCurve, largest: float) -> float:
        """Return Miner's sum of one cycle, as a mean over the history, if its largest stress range is `largest`."""
        return float((self.shares / curve.life(largest * self.ranges)).sum())

    def weights(self, curve: WeldCurve, largest: float) -> tuple[float, float]:
        """Return Σ share × (range / largest)^m, of the cycles above the knee and of the damaging ones below it."""
        above = largest * self.ranges >= curve.knee_range
        below = ~above & np.isfinite(curve.life(largest * self.ranges))
        return (
            float(self.shares[above] @ self.ranges[above] ** curve.slope),
            float(self.shares[below] @ self.ranges[below] ** curve.second_slope),
        )


@dataclass(frozen=True)
class CurveFamily:
    """What the curves of all FAT classes share."""

    slope: Constant
    knee_cycles: Constant
    second_slope: Constant
    cut_off_cycles: Constant  # infinite if there is none
    reference_thickness: Constant  # mm, above which the thickness correction acts
    partial_factor: Constant  # on the strength

    def curve(self, sheet: Calculation, fat: Constant, thickness_exponent: Constant | None = None) -> WeldCurve:
        """Return the design curve of a class, and add its steps to the `sheet`, which has `t` if it is corrected."""
        fat.stated(sheet, "FAT", "Fatigue class: the range borne for 2 million cycles", "MPa")
        self.partial_factor.stated(sheet, "γ_Mf", "Partial factor on the strength")
        formula = "FAT / γ_Mf"
        if thickness_exponent:
            self.reference_thickness.stated(sheet, "t_ref", "Reference thickness", "mm")
            thickness_exponent.stated(sheet, "n", "Exponent of the thickness correction")
            sheet.derived("f_t", "Thickness correction", "min(1, t_ref / t) ** n", "", thickness_exponent.source)
            formula = "f_t * FAT / γ_Mf"
        curve = WeldCurve.of_class(
            sheet.derived("Δσ_C", "Design strength at 2 million cycles", formula, "MPa"),
            self.slope.stated(sheet, "m", "Slope of the S-N curve"),
            self.knee_cycles.stated(sheet, "N_D", "Life at the knee", "cycles"),
            self.second_slope.value,
            self.cut_off_cycles.value,
        )
        sheet.derived("Δσ_D", "Range at the knee", "Δσ_C * (2e6 / N_D) ** (1 / m)", "MPa", solved=curve.knee_range)
        return curve

    def add_damage(self, sheet: Calculation, curve: WeldCurve, cycles: Cycles) -> None:
        """Add the damage `d` of one cycle to a sheet that has the steps of the `curve`, and the largest range `Δσ`."""
        above, below = cycles.weights(curve, sheet["Δσ"])
        terms = []
        if above:
            terms.append(_weighted(sheet, cycles, "p_1", above, "m", "above the knee") + "(Δσ / Δσ_D) ** m")
        if cycles.ranges.min() * sheet["Δσ"] < curve.knee_range:
            self.second_slope.stated(sheet, "m_2", "Slope beyond the knee")
            if np.isfinite(curve.cut_off_cycles):
                self.cut_off_cycles.stated(sheet, "N_L", "Life at the cut-off", "cycles")
                sheet.derived(
                    "Δσ_L", "Range below which a cycle does no damage", "Δσ_D * (N_D / N_L) ** (1 / m_2)", "MPa"
                )
        if below:
            terms.append(_weighted(sheet, cycles, "p_2", below, "m_2", "below the knee") + "(Δσ / Δσ_D) ** m_2")
        if terms:
            sheet.derived("d", "Damage of one cycle", f"({' + '.join(terms)}) / N_D", "", "Miner's rule")
        else:
            sheet.given("d", "Damage of one cycle", 0, "", "no range reaches the cut-off")


def _weighted(sheet: Calculation, cycles: Cycles, symbol: str, weight: float, slope: str, where: str) -> str:
    """Add a spectrum's weight to the sheet, and return it as a factor of a formula. One amplitude needs none."""
    if cycles.is_constant:
        return ""
    meaning = f"Σ (n_i / n) (Δσ_i / Δσ)^{slope} of the damaging cycles {where}"
    sheet.given(symbol, meaning, weight, "", "the counted cycles of [load]")
    return f"{symbol} * "
