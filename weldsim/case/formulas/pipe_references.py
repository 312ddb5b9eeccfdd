"""The reference stresses of cracks in a pipe along y. Lengths are in mm, and stresses in MPa.

Each is the greatest of three: the stress across the crack, raised by the crack's own factor; von Mises's stress of
that with the other membrane stress; and von Mises's stress of the sound pipe where its bending is worst. The bending
of a misalignment joins the first two as it joins the tension in a plate.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.collapse import (
    ALMOST_ALL,
    folias_factor,
    kanninen_factor,
    kastner_factor,
    kiefner_factor,
    work_out_folias,
    work_out_kanninen,
    work_out_kastner,
    work_out_kiefner,
)
from weldsim.fracture.handbook.pipe_collapse import PipeCollapse
from weldsim.fracture.handbook.pipe_wall import LoadedPipe
from weldsim.fracture.handbook.working import Formula, Working

_ALL_ROUND = np.array(np.pi)  # a ring's half-angle


@dataclass(frozen=True)
class PartThroughReference:
    """The local collapse at an elliptical flaw. One that is oblique is projected on both planes."""

    pipe: LoadedPipe
    at: tuple[float, ...]  # its centre
    obliquity: float  # radians, from 0 for a circumferential flaw to π/2 for an axial one
    buried: bool
    aspect: float  # c / a, for a crack whose c is not followed

    def _collapse(self, a: Array, c: Array) -> PipeCollapse:
        pipe = self.pipe
        lost = (2 * a if self.buried else a) / pipe.thickness
        radius = pipe.radius_of(self.at)
        half_angle = c * np.cos(self.obliquity) / radius
        axial = kastner_factor(lost, half_angle)
        hoop = kiefner_factor(lost, folias_factor(c * np.sin(self.obliquity), pipe.mean_radius, pipe.thickness))
        bending = (1 - np.minimum(lost, ALMOST_ALL) * c / (c + pipe.thickness)) ** -2
        on_faces = pipe.pressure if radius < pipe.mean_radius and not self.buried else 0
        return PipeCollapse(pipe, pipe.clock_angle(self.at), half_angle, axial, hoop, bending, on_faces)

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        return self._collapse(sizes["a"], sizes.get("c", self.aspect * sizes["a"])).stress

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps of the branch that governs."""
        c = sizes.get("c", self.aspect * sizes["a"])
        if "c" not in sizes:
            sheet.given("c", "Flaw's half-length, in its first shape", c, "mm", "crack.c")
        collapse = self._collapse(np.array(sizes["a"]), np.array(c))
        self.pipe.work_out(sheet)
        round_it, along_it = _projected(sheet, "c", self.obliquity)

        def lost() -> None:
            share = sheet.at_most("2 * a / t" if self.buried else "a / t", ALMOST_ALL)
            sheet.derived("x", "Share of the wall that the flaw takes", share)

        def half_angle() -> None:
            sheet.given("r_c", "Radius of the flaw's centre", self.pipe.radius_of(self.at), "mm", "crack.at")
            sheet.derived("θ_c", "Flaw's half-angle", sheet.at_most(f"{round_it} / r_c", "π"), "rad")

        def axial() -> None:
            lost()
            work_out_kastner(sheet)

        def hoop() -> str:
            lost()
            work_out_folias(sheet, along_it)
            work_out_kiefner(sheet)
            return "M_s"

        return collapse.work_out(sheet, half_angle, axial, hoop, "1 / (1 - x * c / (c + t))**2")


@dataclass(frozen=True)
class ThroughWallReference:
    """The collapse at a crack through the wall, of half-length a. One that is oblique is projected on both planes."""

    pipe: LoadedPipe
    at: tuple[float, ...]  # its middle
    obliquity: float  # radians, from 0 for a circumferential crack to π/2 for an axial one

    def _collapse(self, a: Array) -> PipeCollapse:
        pipe = self.pipe
        half_angle = a * np.cos(self.obliquity) / pipe.bore
        axial = kanninen_factor(half_angle)
        hoop = folias_factor(a * np.sin(self.obliquity), pipe.mean_radius, pipe.thickness)
        return PipeCollapse(pipe, pipe.clock_angle(self.at), half_angle, axial, hoop, axial, pipe.pressure)

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        return self._collapse(sizes["a"]).stress

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps of the branch that governs."""
        self.pipe.work_out(sheet)
        round_it, along_it = _projected(sheet, length, self.obliquity)

        def half_angle() -> None:
            sheet.derived("θ_c", "Crack's half-angle in the bore", sheet.at_most(f"{round_it} / R_i", "π"), "rad")

        def hoop() -> str:
            work_out_folias(sheet, along_it)
            return "M_T"

        collapse = self._collapse(np.array(sizes["a"]))
        return collapse.work_out(sheet, half_angle, lambda: work_out_kanninen(sheet), hoop, "M_c")


@dataclass(frozen=True)
class RingReference:
    """The collapse of the net section at a crack all round the pipe."""

    pipe: LoadedPipe
    radius: float  # of its mouth, or of its middle

    @property
    def _middle(self) -> float:
        return float(np.clip(self.radius, self.pipe.bore, self.pipe.outside))

    def _collapse(self, a: Array) -> PipeCollapse:
        pipe = self.pipe
        inner = np.maximum(self._middle - a, pipe.bore)
        outer = np.minimum(self._middle + a, pipe.outside)
        left = np.maximum(1 - (outer**2 - inner**2) / (pipe.outside**2 - pipe.bore**2), 1e-9)
        on_faces = np.where(inner > pipe.bore, 0, pipe.pressure)
        return PipeCollapse(pipe, 0, _ALL_ROUND, 1 / left, np.ones_like(left), left**-2, on_faces)

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        return self._collapse(sizes["a"]).stress

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps of the branch that governs."""
        self.pipe.work_out(sheet)

        def half_angle() -> None:
            sheet.derived("θ_c", "Half-angle of a ring", "π", "rad")

        def axial() -> None:
            sheet.given("r_c", "Radius of the crack's mouth, or of its middle", self._middle, "mm", "crack.at")
            sheet.derived("r_1", "Crack's inner radius", "max(r_c - a, R_i)", "mm")
            sheet.derived("r_2", "Its outer radius", "min(r_c + a, R_o)", "mm")
            left = sheet.at_least("1 - (r_2**2 - r_1**2) / (R_o**2 - R_i**2)", 1e-9)
            sheet.derived("M_c", "Whole section over the net section", f"1 / ({left})")

        return self._collapse(np.array(sizes["a"])).work_out(sheet, half_angle, axial, lambda: "1", "M_c**2")


def _projected(sheet: Working, length: str, obliquity: float) -> tuple[str, str]:
    """Return the expressions of a crack's half-length round the pipe and along it, from the symbol of its own."""
    if obliquity < 1e-9:
        return length, "0"
    if obliquity > np.pi / 2 - 1e-9:
        return "0", length
    sheet.given("ω", "Angle between the crack's length and the circumference", obliquity, "rad", "crack")
    return f"{length} * cos(ω)", f"{length} * sin(ω)"
