"""The structural hot-spot stress: the stress on the plate's surface, extrapolated to the toe."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import Calculation
from weldsim.fatigue.seams.curves import Constant, WeldCurve
from weldsim.fatigue.seams.method import SOLVED, Method, Service
from weldsim.fatigue.seams.places import WallStresses, WeldPlace

_WIDEST_ANGLE = np.radians(60)  # from the toe's normal, within which a principal stress counts


def extrapolation_weights(distances: Array) -> Array:
    """Return the weights that take the polynomial through values at these distances from the toe to the toe itself."""
    return np.linalg.inv(np.vander(distances, increasing=True))[0]


def across_toe(stress: Array) -> Array:
    """Return the size of the largest principal stress within 60° of the toe's normal, or of the normal stress if more.

    `stress` has the shape (..., 3): across the toe, along it, and the shear.
    """
    across, along, shear = np.moveaxis(stress, -1, 0)
    radius = np.hypot((across - along) / 2, shear)
    angle = np.abs(np.arctan2(2 * shear, across - along)) / 2  # of the higher principal stress
    higher = np.where(angle <= _WIDEST_ANGLE, (across + along) / 2 + radius, 0)
    lower = np.where(np.pi / 2 - angle <= _WIDEST_ANGLE, (across + along) / 2 - radius, 0)
    return np.abs([across, higher, lower]).max(axis=0)


@dataclass(frozen=True)
class HotSpotStress(Method):
    """The hot-spot stress, from two or three read-out points."""

    fat: Constant
    load_carrying_fat: Constant
    thickness_exponent: Constant
    points: tuple[float, ...]  # their distances from the toe
    in_thicknesses: bool  # whether those are multiples of the plate's thickness, as in type a, and not mm
    points_source: str

    key = "hot_spot"
    title = "Hot-spot stress"

    def distances(self, thickness: float) -> Array:
        """Return the distance in mm of each read-out point from the toe, on a plate so thick."""
        return np.array(self.points) * (thickness if self.in_thicknesses else 1)

    def stress(self, place: WeldPlace, misalignment: float) -> Array | None:
        if place.wall is None or place.wall.read_outs is None:
            return None
        return across_toe(self._at_toe(place.wall)) + misalignment * np.abs(place.wall.membrane)

    def add_stress(self, sheet: Calculation, place: WeldPlace, station: int) -> str:
        wall = place.wall
        assert wall and wall.read_outs is not None
        sheet.given("t", "Thickness of the plate", wall.thickness, "mm", "[geometry]")
        distances = self.distances(wall.thickness)
        terms = []
        for number, (distance, weight) in enumerate(zip(distances, extrapolation_weights(distances), strict=True), 1):
            meaning = f"Transverse stress on the plate, {distance:.4g} mm from the weld"
            sheet.given(f"σ_{number}", meaning, wall.read_outs[number - 1, station, 0], "MPa", SOLVED)
            sheet.given(f"w_{number}", "Its weight", weight, "", self.points_source)
            terms.append(f"w_{number} * σ_{number}")
        across = sheet.derived("σ_n", "Stress across the weld, extrapolated to the toe", " + ".join(terms), "MPa")
        at_toe = self._at_toe(wall)[station]
        formula = "abs(σ_n)"
        if (largest := across_toe(at_toe)) > 1.0001 * abs(across):
            along = sheet.given("σ_p", "Stress along the weld, extrapolated likewise", at_toe[1], "MPa", SOLVED)
            shear = sheet.given("τ", "Shear stress, extrapolated likewise", at_toe[2], "MPa", SOLVED)
            is_higher = np.isclose(abs((across + along) / 2 + np.hypot((across - along) / 2, shear)), largest)
            principal = f"(σ_n + σ_p) / 2 {'+' if is_higher else '-'} sqrt(((σ_n - σ_p) / 2) ** 2 + τ ** 2)"
            sheet.derived("σ_I", "Principal stress within 60° of the toe's normal", principal, "MPa")
            formula = "abs(σ_I)"
        if "k" in sheet:
            sheet.given("σ_m", "Membrane stress across the weld", wall.membrane[station], "MPa", SOLVED)
            formula += " + k * abs(σ_m)"
        return formula

    def add_damage(self, sheet: Calculation, place: WeldPlace, service: Service) -> WeldCurve:
        fat = self.load_carrying_fat if place.carries_load else self.fat
        curve = service.family.curve(sheet, fat, self.thickness_exponent)
        service.family.add_damage(sheet, curve, service.cycles)
        return curve

    def _at_toe(self, wall: WallStresses) -> Array:
        """Return the surface stress at the toe, of shape (stations, 3)."""
        assert wall.read_outs is not None
        return np.tensordot(extrapolation_weights(self.distances(wall.thickness)), wall.read_outs, 1)
