"""The master S-N curve of ASME VIII-2, in the equivalent structural stress. Stresses are in MPa, and lengths in mm."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import RECALLED, Calculation
from weldsim.fatigue.seams.curves import Constant, WeldCurve
from weldsim.fatigue.seams.method import SOLVED, Method, Service
from weldsim.fatigue.seams.places import WallStresses, WeldPlace

_SOURCE = f"ASME VIII-2, {RECALLED}"
_UNIT = "MPa mm^(2/9)"


@dataclass(frozen=True)
class MasterCurve(Method):
    """The structural stress from the force and the moment through the wall, with one curve for every joint."""

    coefficient: Constant  # C of the design curve
    mean_coefficient: float | None  # C of the mean curve, unless the case gives a curve of its own
    exponent: Constant  # h
    thickness_exponent: Constant
    thinnest: Constant  # the bounds of the thickness in the formula
    thickest: Constant
    poisson_ratio: Constant

    key = "master_curve"
    title = "Master curve's structural stress"

    def equivalent(self, membrane: Array, bending: Array, thickness: float) -> Array:
        """Return the equivalent structural stress S of a membrane and a bending stress, in a wall so thick."""
        r = np.abs(bending) / np.maximum(np.abs(bending) + np.abs(membrane), 1e-300)
        integral = (1.23 - 0.364 * r - 0.17 * r**2) / (1.007 - 0.306 * r - 0.178 * r**2)
        size = np.clip(thickness, self.thinnest.value, self.thickest.value) ** -self.thickness_exponent.value
        return np.abs(membrane + bending) / ((1 - self.poisson_ratio.value**2) * size * integral)

    def stress(self, place: WeldPlace, misalignment: float) -> Array | None:
        return np.abs(place.wall.membrane + _bending(place.wall, misalignment)) if place.wall else None

    def severity(self, place: WeldPlace, misalignment: float) -> Array | None:
        wall = place.wall
        return self.equivalent(wall.membrane, _bending(wall, misalignment), wall.thickness) if wall else None

    def add_stress(self, sheet: Calculation, place: WeldPlace, station: int) -> str:
        wall = place.wall
        assert wall
        sheet.given("t", "Thickness of the plate", wall.thickness, "mm", "[geometry]")
        membrane = sheet.given("σ_m", "Membrane stress across the weld", wall.membrane[station], "MPa", SOLVED)
        if "k" in sheet:
            aligned = sheet.given("σ_b0", "Bending stress with no misalignment", wall.bending[station], "MPa", SOLVED)
            sign = "+" if membrane + aligned >= 0 else "-"
            sheet.derived("σ_b", "Bending stress on the toe's face", f"σ_b0 {sign} k * abs(σ_m)", "MPa")
        else:
            sheet.given("σ_b", "Bending stress on the toe's face", wall.bending[station], "MPa", SOLVED)
        return "abs(σ_m + σ_b)"

    def add_damage(self, sheet: Calculation, place: WeldPlace, service: Service) -> WeldCurve:
        is_loaded = sheet["σ_m"] or sheet["σ_b"]
        sheet.derived("r", "Bending ratio", "abs(σ_b) / (abs(σ_b) + abs(σ_m))" if is_loaded else "0", "", _SOURCE)
        integral = "(1.23 - 0.364 * r - 0.17 * r ** 2) / (1.007 - 0.306 * r - 0.178 * r ** 2)"
        sheet.derived("I", "Factor of the loading mode", integral, "", _SOURCE)
        self.thinnest.stated(sheet, "t_min", "Least thickness in the formula", "mm")
        self.thickest.stated(sheet, "t_max", "Greatest thickness in the formula", "mm")
        self.thickness_exponent.stated(sheet, "n", "Exponent of the thickness")
        self.poisson_ratio.stated(sheet, "ν", "Poisson's ratio in the formula")
        divisor = "(1 - ν ** 2) * min(max(t, t_min), t_max) ** -n * I"
        sheet.derived("f_S", "Stress range over the equivalent one", divisor, "mm^(−2/9)", _SOURCE)
        solved = sheet["f_R"] * self.equivalent(np.array(sheet["σ_m"]), np.array(sheet["σ_b"]), sheet["t"])
        sheet.derived("S", "Equivalent structural stress range", "Δσ / f_S", _UNIT, _SOURCE, float(solved))
        self.coefficient.stated(sheet, "C", "Coefficient of the master curve", _UNIT)
        slope = 1 / self.exponent.stated(sheet, "h", "Exponent of the master curve")
        service.family.partial_factor.stated(sheet, "γ_Mf", "Partial factor on the strength")
        formula = "(γ_Mf * S / C) ** (1 / h)"
        if not service.cycles.is_constant:
            weight = float(service.cycles.shares @ service.cycles.ranges**slope)
            sheet.given("p", "Σ (n_i / n) (Δσ_i / Δσ)^(1/h) of all cycles", weight, "", "the counted cycles of [load]")
            formula = f"p * {formula}"
        sheet.derived("d", "Damage of one cycle", formula, "", _SOURCE)
        return WeldCurve.of_class(sheet["f_S"] * sheet["C"] / sheet["γ_Mf"] / 2e6 ** sheet["h"], slope, 1e7, slope)

    def mean_cycles(self, sheet: Calculation) -> float:
        """Return the life on the mean curve, with no partial factor and a Miner's sum of 1, from a place's sheet."""
        assert self.mean_coefficient
        gain = (sheet["γ_Mf"] * self.mean_coefficient / sheet["C"]) ** (1 / sheet["h"])
        return gain / sheet["d"] if sheet["d"] else np.inf


def _bending(wall: WallStresses, misalignment: float) -> Array:
    """Return the bending stress with that of the misalignment, in the sense that raises the stress at the toe."""
    return wall.bending + np.where(wall.membrane + wall.bending >= 0, 1, -1) * misalignment * np.abs(wall.membrane)
