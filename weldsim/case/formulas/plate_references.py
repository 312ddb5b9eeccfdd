"""The reference stresses of cracks in the flat plate that carries a joint's load along y. Lengths are in mm."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from weldsim.case.formulas.welded_wall import ON_A_FACE
from weldsim.core.arrays import Array
from weldsim.fatigue.fad import Reference
from weldsim.fracture.handbook.collapse import (
    ALMOST_ALL,
    ligament_stress,
    part_through_crack,
    slotted_section,
    through_crack,
    with_bending,
    work_out_part_through,
    work_out_slotted,
    work_out_through_crack,
)
from weldsim.fracture.handbook.working import Formula, Working

Point = tuple[float, ...]


@dataclass(frozen=True)
class LoadedPlate:
    """A plate from x = 0 and z = 0 under its nominal stresses, in MPa. What is welded to it carries none of them."""

    width: float  # along x
    thickness: float
    tension: float
    bending: float  # its size
    reinforcement: tuple[float, float] = (0, 0)  # of a butt weld, under the plate and over it

    def holds(self, at: Point) -> bool:
        """Return whether a point is in the plate or its reinforcement, and so not in a web or a fillet."""
        slack = ON_A_FACE * self.thickness
        below, above = self.reinforcement
        return -below - slack <= at[2] <= self.thickness + above + slack

    def work_out(self, sheet: Working) -> None:
        """Add the width `W` to a sheet."""
        sheet.given("W", "Plate's width", self.width, "mm", "geometry")

    def part_through(self, at: Point, buried: bool, aspect: float) -> Reference | None:
        """Return the reference stress of an elliptical crack whose c / a is `aspect` at first, or None outside."""
        if not self.holds(at):
            return None
        x, _, z = at
        slack = ON_A_FACE * self.thickness
        from_a_side = min(x, self.width - x) < slack and slack < z < self.thickness - slack
        return LocalCollapse(self, from_a_side, 2 if buried else 1, aspect)

    def through_wall(self, at: Point) -> Reference | None:
        """Return the reference stress of a crack through the thickness, or None if it is outside the plate."""
        return _ThroughWall(self, at[0]) if self.holds(at) else None

    def extended(self, at: Point) -> Reference | None:
        """Return the reference stress of a crack across the whole width, or None if it is outside the plate."""
        return _Extended(self, min(max(at[2], 0), self.thickness)) if self.holds(at) else None


@dataclass(frozen=True)
class LocalCollapse:
    """The local collapse of the plate around an elliptical crack."""

    plate: LoadedPlate
    from_a_side: bool  # whether a runs along the width, and not through the thickness
    height_over_a: int
    aspect: float  # c / a, for a crack whose c is not followed

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        a = sizes["a"]
        c = sizes.get("c", self.aspect * a)
        plate = self.plate
        across, along = (plate.width, plate.thickness) if self.from_a_side else (plate.thickness, plate.width)
        return part_through_crack(self.height_over_a * a, c, across, along, plate.tension, plate.bending)

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps before σ_ref, and return its formula."""
        if "c" not in sizes:
            sheet.given("c", "Flaw's half-length, in its first shape", self.aspect * sizes["a"], "mm", "crack.c")
        self.plate.work_out(sheet)
        across, along = ("W", "t") if self.from_a_side else ("t", "W")
        depth = "a" if self.height_over_a == 1 else f"{self.height_over_a} * a"
        return work_out_part_through(sheet, depth, across, along, bool(self.plate.bending))


@dataclass(frozen=True)
class CentreCollapse:
    """The collapse of the net section beside a crack through the middle of the plate."""

    plate: LoadedPlate

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        plate = self.plate
        return through_crack(
            plate.width - 2 * sizes["a"], plate.tension * plate.width, 0, 0, plate.bending * plate.width
        )

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps before σ_ref, and return its formula."""
        self.plate.work_out(sheet)
        sheet.derived("b", "Ligament", sheet.at_least("W - 2 * a", 1e-9), "mm")
        sheet.derived("P_n", "Force across it, per thickness", "σ_m * W", "N/mm")
        return work_out_through_crack(sheet, None, is_sheared=False, is_bent=bool(self.plate.bending))


@dataclass(frozen=True)
class _ThroughWall:
    """The collapse of the net section beside a through crack, whose middle or whose mouth is at `x`."""

    plate: LoadedPlate
    x: float

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        plate = self.plate
        lost, ligament = _slot(self.x, sizes["a"], plate.width)
        in_plane = slotted_section(lost, ligament, plate.tension)
        return ligament_stress(in_plane, plate.bending / np.maximum(1 - lost, 1e-9) / 6, np.ones_like(lost))

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps before σ_ref, and return its formula."""
        self.plate.work_out(sheet)
        _work_out_slot(sheet, self.x, length, "W")
        in_plane = work_out_slotted(sheet, is_bent=False)
        if not self.plate.bending:
            return in_plane
        sheet.derived("σ_n", "Reference stress in the plane", in_plane.expression, "MPa", in_plane.source)
        sheet.derived("σ_bn", "Bending stress on the net section", "P_b / (1 - α)", "MPa")
        return with_bending("σ_n", "σ_bn")


@dataclass(frozen=True)
class _Extended:
    """The collapse of the net section beside an extended crack, whose middle or whose mouth is at `z`."""

    plate: LoadedPlate
    z: float

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        plate = self.plate
        return slotted_section(*_slot(self.z, sizes["a"], plate.thickness), plate.tension, plate.bending)

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps before σ_ref, and return its formula."""
        _work_out_slot(sheet, self.z, "a", "t")
        return work_out_slotted(sheet, bool(self.plate.bending))


def _slot(middle: float, a: Array, extent: float) -> tuple[Array, Array]:
    """Return the shares of a section from 0 to `extent` that `middle` ± `a` takes, and leaves at the nearer side."""
    before = np.maximum(middle - a, 0) / extent
    after = np.maximum(extent - middle - a, 0) / extent
    return 1 - before - after, np.minimum(before, after)


def _work_out_slot(sheet: Working, middle: float, a: str, extent: str) -> None:
    """Add the shares `α` and `α_l` of `_slot`, from the symbols of the crack's size and of the section's."""
    sheet.given("d_c", "Place of the crack's middle or mouth in the section", middle, "mm", "crack.at")
    sheet.derived("b_1", "Ligament on one side", sheet.at_least(f"d_c - {a}", 0), "mm")
    sheet.derived("b_2", "Ligament on the other", sheet.at_least(f"{extent} - d_c - {a}", 0), "mm")
    lost = sheet.at_most(f"1 - (b_1 + b_2) / {extent}", ALMOST_ALL)
    sheet.derived("α", "Share of the section that the crack takes", lost)
    sheet.derived("α_l", "Share of the lesser ligament", f"min(b_1, b_2) / {extent}")
