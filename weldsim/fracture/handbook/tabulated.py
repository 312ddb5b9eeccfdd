"""K from the user's own table."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import ROOT_METRE, Array
from weldsim.fracture.handbook.crack import HandbookCrack, Line
from weldsim.fracture.handbook.working import Formula, Working


@dataclass
class TabulatedCrack(HandbookCrack):
    """A crack whose K is interpolated in a table. Each array has a value to each row."""

    a: Array  # mm, rising
    per_root: Array  # K / √a in MPa, which is linear between the rows
    residuals: Array  # K_res, in MPa√mm
    name = "the table of K"
    takes_residual = False

    def __post_init__(self) -> None:
        self.span = self.a[0], self.a[-1]

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I from the table."""
        return (np.interp(a, self.a, self.per_root) * np.sqrt(a))[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        last = int(np.clip(np.searchsorted(self.a, a), 1, len(self.a) - 1))
        for number, row in enumerate((last - 1, last), 1):
            source = f"row {row + 1} of crack.table"
            size = sheet.given(f"a_{number}", "Size in the table", self.a[row], "mm", source)
            k = self.per_root[row] * np.sqrt(size) / ROOT_METRE
            sheet.given(f"K_{number}", "SIF at that size, under this load", k, "MPa√m", source)
        share = sheet.at_least(sheet.at_most("(a - a_1) / (a_2 - a_1)", 1), 0)
        sheet.derived("s", "Share of the way between the rows", share)
        return Formula("((1 - s) * K_1 / sqrt(a_1) + s * K_2 / sqrt(a_2)) * sqrt(a)", "K / √a is linear between rows")

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array:
        """Return K_res from the table, which takes no residual stress."""
        return np.interp(a, self.a, self.residuals)[:, None]

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return infinity, as the table says nothing of the part."""
        return np.full((len(a), 1), np.inf)
