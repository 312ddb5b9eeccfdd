"""The nominal stress method: beam theory in the plate at a toe, and the throat stress at a load-carrying root."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import Calculation
from weldsim.fatigue.seams.curves import Constant, WeldCurve
from weldsim.fatigue.seams.method import Method, Service
from weldsim.fatigue.seams.places import WeldPlace

_STATICS = "beam theory, on the section's force and moments at the peak load"
_GROUP = "statics of the group of fillets, at the peak load"


@dataclass(frozen=True)
class NominalStress(Method):
    """The nominal stress, with the FAT class of the detail."""

    fat: Constant
    root_fat: Constant
    thickness_exponent: Constant

    key = "nominal"
    title = "Nominal stress"

    def stress(self, place: WeldPlace, misalignment: float) -> Array | None:
        if wall := place.wall:
            return np.abs(wall.nominal_membrane + wall.nominal_bending) + misalignment * np.abs(wall.nominal_membrane)
        return (1 + misalignment) * place.throat.stress if place.throat and place.carries_load else None

    def add_stress(self, sheet: Calculation, place: WeldPlace, station: int) -> str:
        if wall := place.wall:
            sheet.given("t", "Thickness of the plate", wall.thickness, "mm", "[geometry]")
            sheet.given("σ_m", "Membrane stress across the weld", wall.nominal_membrane[station], "MPa", _STATICS)
            sheet.given("σ_b", "Bending stress on the toe's face", wall.nominal_bending[station], "MPa", _STATICS)
            return "abs(σ_m + σ_b)" + (" + k * abs(σ_m)" if "k" in sheet else "")
        assert place.throat
        sheet.given("a_w", "Throat of the fillet", place.throat.throat, "mm", "[geometry]")
        sheet.given("F_w", "Resultant force on the throat", place.throat.force[station], "N/mm", _GROUP)
        formula = "F_w / a_w"
        if place.throat.moment.any():
            sheet.given("M_w", "Moment on the throat", place.throat.moment[station], "N mm/mm", _GROUP)
            formula += " + 6 * M_w / a_w ** 2"
        return f"(1 + k) * ({formula})" if "k" in sheet else formula

    def add_damage(self, sheet: Calculation, place: WeldPlace, service: Service) -> WeldCurve:
        family = service.family
        curve = (
            family.curve(sheet, self.fat, self.thickness_exponent) if place.wall else family.curve(sheet, self.root_fat)
        )
        family.add_damage(sheet, curve, service.cycles)
        return curve
