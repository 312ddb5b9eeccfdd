"""Straight cracks through a plate or a specimen. Each formula is recalled, and checked against finite elements."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import RECALLED
from weldsim.fracture.handbook.crack import HandbookCrack, Line, positions_along
from weldsim.fracture.handbook.weights import at_centre_crack, at_tip, tip_weights
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, Working, summed

_LEVELS = (np.arange(8) + 0.5) / 8  # the shares of the thickness over which the residual stress is averaged

# The reference solutions of the weight functions, from plane finite elements. A row has a/W; K under a uniform stress
# on the crack's faces, over Tada's for a long strip; and K under 1 − x/a and under (1 − x/a)², over the uniform one.
# A self-balanced stress leaves K_res as a small difference of these, so each shape needs its own, to five digits.
_STRIP = (
    (0.0, 1, 0.3911, 0.2507),  # the half-plane's
    (0.1, 1, 0.40270, 0.26071),
    (0.2, 1, 0.42949, 0.28367),
    (0.3, 1, 0.46209, 0.31202),
    (0.4, 1, 0.49635, 0.34218),
    (0.5, 1, 0.53007, 0.37227),
    (0.6, 1, 0.56214, 0.40128),
    (0.7, 1, 0.59204, 0.42874),
    (0.8, 1, 0.61947, 0.45438),
    (0.9, 1, 0.64435, 0.47810),
    (1.0, 1, 2 / 3, 1 / 2),  # a hinge's
)
_COMPACT = (
    (0.20, 1.1985, 0.49873, 0.34172),
    (0.25, 1.1535, 0.51057, 0.35340),
    (0.30, 1.1198, 0.52232, 0.36472),
    (0.40, 1.0696, 0.54458, 0.38547),
    (0.50, 1.0325, 0.56596, 0.40495),
    (0.60, 1.0077, 0.58736, 0.42450),
    (0.70, 0.9975, 0.60883, 0.44437),
    (0.80, 0.9952, 0.62961, 0.46396),
    (0.90, 0.9960, 0.64900, 0.48260),
    (0.95, 0.9966, 0.65804, 0.49145),
)
_COMPACT_SHEAR = (
    (0.50, 1.0135, 0.53194, 0.37403),
    (0.55, 1.0083, 0.54755, 0.38809),
    (0.60, 1.0035, 0.56282, 0.40194),
    (0.65, 0.9989, 0.57768, 0.41552),
    (0.70, 0.9973, 0.59213, 0.42883),
)
_References = tuple[tuple[float, float, float, float], ...]


@dataclass
class _Through(HandbookCrack):
    """A straight through crack, with one K for its whole front. Lengths are in mm."""

    width: float  # along the crack
    thickness: float
    load: float  # a stress in MPa on a plate, and a force in N on a specimen
    longest: float = np.inf  # the largest a, for a plate that is short along the load
    bending: float = 0  # MPa, the size of the bending through a plate's thickness. It counts in full, like a tension

    takes_whole_bending = True

    def _work_out_width(self, sheet: Working) -> None:
        sheet.given("W", "Width along the crack", self.width, "mm", "geometry")

    def _in_a_plate(self, factor: str) -> Formula:
        """Return the formula of K_I in a plate, from the symbol of its geometry factor."""
        stress = summed([("σ_m", True), ("P_b", self.bending)])
        return Formula(f"{factor} * {stress} * {ROOT_PI_A}", "bending counts in full" if self.bending else "")

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the width that is left ahead of the crack."""
        return self.width - a[:, None]

    def line_points(self) -> tuple[Array, Array]:
        """Return positions from the cracked edge, and points through the thickness at each."""
        x = positions_along(self.width)
        return self._across(x, x)

    def _across(self, positions: Array, x: Array) -> tuple[Array, Array]:
        """Return the positions, and points through the thickness at the `x` of each."""
        return positions, np.stack(np.broadcast_arrays(x[:, None], 0, self.thickness * _LEVELS), axis=-1)


def _strip_k(a: Array, width: float) -> Array:
    """Return Tada's K_I for an edge crack in a long strip, under a tension of 1 MPa."""
    x = np.pi * a / width / 2
    return np.sqrt(np.pi * a * np.tan(x) / x) / np.cos(x) * (0.752 + 2.02 * a / width + 0.37 * (1 - np.sin(x)) ** 3)


def work_out_strip(sheet: Working, width: str) -> None:
    """Add `Y_m`, the geometry factor of `_strip_k`, for the width that has this symbol."""
    sheet.derived("ζ", "Crack's length, as an angle", f"π * a / (2 * {width})", "rad")
    formula = f"sqrt(tan(ζ) / ζ) / cos(ζ) * (0.752 + 2.02 * a / {width} + 0.37 * (1 - sin(ζ))**3)"
    sheet.derived("Y_m", "Geometry factor of the membrane stress", formula, "", f"Tada; {RECALLED}")


@cache
def _spline(references: _References) -> Callable[[Array], Array]:
    """Return the reference solutions as a smooth function of a/W."""
    from scipy.interpolate import CubicSpline  # slow to load

    table = np.array(references)
    return CubicSpline(table[:, 0], table[:, 1:])


def strip_k(line: Line, a: Array, width: float) -> Array:
    """Return K_I, of shape (sizes, 1), of an edge crack in a long strip with this stress along its `line`."""
    return _edge_residual(line, a, width, _spline(_STRIP)(a / width))


def _edge_residual(line: Line, a: Array, width: float, references: Array) -> Array:
    """Return K_res of an edge crack. `a` and `width` are from that edge, and `references` has a row to each a."""
    over_strip, linear, quadratic = references.T
    uniform = over_strip * _strip_k(a, width)
    return at_tip(line, a, tip_weights(a, uniform, linear * uniform, quadratic * uniform))[:, None]


@dataclass
class EdgeCrack(_Through):
    """A crack from one edge of a plate in tension."""

    name = "Tada's formula for an edge crack"
    _references: ClassVar[_References] = _STRIP

    def __post_init__(self) -> None:
        self.span = 0, min(0.9 * self.width, self.longest)

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I by Tada's formula."""
        return (self.load + self.bending) * _strip_k(a, self.width)[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        self._work_out_width(sheet)
        work_out_strip(sheet, "W")
        return self._in_a_plate("Y_m")

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by a weight function that is matched to this shape's reference solutions."""
        return _edge_residual(line, a, self.width, _spline(self._references)(a / self.width)) if line else 0.0


@dataclass
class CentreCrack(_Through):
    """A crack in the middle of a plate in tension. a is its half-length."""

    name = "the secant formula for a centre crack"

    def __post_init__(self) -> None:
        self.span = 0, min(0.475 * self.width, self.longest)

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I = σ √(πa sec(πa/W))."""
        return ((self.load + self.bending) * np.sqrt(np.pi * a / np.cos(np.pi * a / self.width)))[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        self._work_out_width(sheet)
        sheet.derived("f_w", "Finite-width factor", "1 / sqrt(cos(π * a / W))", "", f"Feddersen; {RECALLED}")
        return self._in_a_plate("f_w")

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the width that is left ahead of each tip."""
        return self.width / 2 - a[:, None]

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res at the worse of the two tips."""
        return at_centre_crack(line, a, self.width)[:, None] if line else 0.0

    def line_points(self) -> tuple[Array, Array]:
        """Return positions from the plate's middle, and points through the thickness at each."""
        half = positions_along(self.width / 2)
        both = np.union1d(-half, half)
        return self._across(both, both + self.width / 2)


@dataclass
class CompactTension(_Through):
    """A C(T) specimen. W and a are measured from the load line, which is W / 4 behind the front face."""

    name = "ASTM E647's formula for a C(T) specimen"

    def __post_init__(self) -> None:
        self.span = 0.2 * self.width, 0.95 * self.width

    def _unit_k(self, a: Array) -> Array:
        """Return K_I for a force of 1 N per mm of thickness."""
        share = a / self.width
        return (
            (2 + share) / (1 - share) ** 1.5 * np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], share) / self.width**0.5
        )

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I by ASTM E647."""
        return self.load / self.thickness * self._unit_k(a)[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        self._work_out_width(sheet)
        sheet.derived("s", "Share of the width that is cracked", "a / W")
        formula = "(2 + s) / (1 - s)**1.5 * (0.886 + 4.64 * s - 13.32 * s**2 + 14.72 * s**3 - 5.6 * s**4)"
        sheet.derived("Y_P", "Geometry factor of the force", formula, "", f"ASTM E647; {RECALLED}")
        return Formula("Y_P * P / (t * sqrt(1000 * W))")

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by a weight function, as for an edge crack from the front face."""
        if not line:
            return 0.0
        return _edge_residual(line, a + self.width / 4, 1.25 * self.width, _spline(_COMPACT)(a / self.width))

    def line_points(self) -> tuple[Array, Array]:
        """Return positions from the front face, and points through the thickness at each."""
        x = positions_along(1.25 * self.width)
        return self._across(x, x)


@dataclass
class CompactTensionShear(EdgeCrack):
    """Richard's compact tension-shear (CTS) specimen, in mixed mode."""

    name = "Richard's formulas for a CTS specimen"
    _references = _COMPACT_SHEAR

    def __post_init__(self) -> None:
        self.span = 0.5 * self.width, 0.7 * self.width

    def _scale(self, a: Array) -> tuple[Array, Array]:
        """Return the factor F √(πa) / t (W − a) that both modes share, and a / (W − a)."""
        ligament = self.width - a[:, None]
        return self.load * np.sqrt(np.pi * a[:, None]) / (self.thickness * ligament), a[:, None] / ligament

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I under the load at `angle` degrees from the crack's normal."""
        scale, x = self._scale(a)
        return scale * round(np.cos(np.radians(angle)), 15) * np.sqrt((0.26 + 2.65 * x) / (1 + 0.55 * x - 0.08 * x**2))

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        self._work_out_width(sheet)
        sheet.given("α_P", "Angle of the force from the crack's normal", angle, "°", "the load's angle")
        sheet.derived("s", "Crack's length over the ligament", "a / (W - a)")
        formula = "sqrt((0.26 + 2.65 * s) / (1 + 0.55 * s - 0.08 * s**2))"
        sheet.derived("Y_P", "Geometry factor of the force in mode I", formula, "", f"Richard; {RECALLED}")
        return Formula(f"Y_P * P * cos(α_P * π / 180) / (t * (W - a)) * {ROOT_PI_A}")

    def k_ii(self, a: Array, angle: float) -> Array:
        """Return K_II under the load at `angle` degrees from the crack's normal."""
        scale, x = self._scale(a)
        return scale * np.sin(np.radians(angle)) * np.sqrt((-0.23 + 1.40 * x) / (1 - 0.67 * x + 2.08 * x**2))
