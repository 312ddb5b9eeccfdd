"""The effective notch stress: the largest principal stress in a reference radius at a toe or a root."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import Calculation
from weldsim.fatigue.seams.curves import Constant, WeldCurve
from weldsim.fatigue.seams.method import SOLVED, Method, Service
from weldsim.fatigue.seams.places import WeldPlace


@dataclass(frozen=True)
class NotchStress(Method):
    """The effective notch stress."""

    fat: Constant
    radius: Constant  # mm
    least_factor: Constant | None  # of the notch stress at a toe over its structural stress

    key = "notch"
    title = "Effective notch stress"

    def stress(self, place: WeldPlace, misalignment: float) -> Array | None:
        wall = place.wall
        if place.notch is None:
            return None
        if wall is None:
            return (1 + misalignment) * place.notch
        bending = misalignment * np.abs(wall.membrane)
        least = self.least_factor.value * (wall.structural + bending) if self.least_factor else 0
        return np.maximum(place.notch + place.bending_notch_factor * bending, least)

    def add_stress(self, sheet: Calculation, place: WeldPlace, station: int) -> str:
        wall = place.wall
        assert place.notch is not None
        self.radius.stated(sheet, "ρ", "Reference radius", "mm")
        sheet.given("σ_I", "Size of the largest principal stress in the notch", place.notch[station], "MPa", SOLVED)
        if wall is None:
            return "(1 + k) * σ_I" if "k" in sheet else "σ_I"
        sheet.given("σ_m", "Membrane stress across the weld", wall.membrane[station], "MPa", SOLVED)
        sheet.given("σ_b", "Bending stress on the toe's face", wall.bending[station], "MPa", SOLVED)
        formula = "σ_I"
        structural = "abs(σ_m + σ_b)"
        if "k" in sheet:
            sheet.given("K_b", "Notch factor in bending", place.bending_notch_factor, "", "finite elements")
            formula += " + K_b * k * abs(σ_m)"
            structural += " + k * abs(σ_m)"
        if self.least_factor:
            self.least_factor.stated(sheet, "K_min", "Least notch factor")
            formula = f"max({formula}, K_min * ({structural}))"
        return formula

    def add_damage(self, sheet: Calculation, place: WeldPlace, service: Service) -> WeldCurve:
        curve = service.family.curve(sheet, self.fat)
        service.family.add_damage(sheet, curve, service.cycles)
        return curve
