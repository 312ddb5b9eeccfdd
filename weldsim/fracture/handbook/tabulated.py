"""K from the user's own table."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack, Line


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

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array:
        """Return K_res from the table, which takes no residual stress."""
        return np.interp(a, self.a, self.residuals)[:, None]

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return infinity, as the table says nothing of the part."""
        return np.full((len(a), 1), np.inf)
