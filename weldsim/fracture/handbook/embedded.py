"""An elliptical crack within a wall. Lengths are in mm, stresses in MPa, and K is in MPa√mm.

Its K is the exact one of an infinite body, for any stress that varies through the wall, and the nearer face raises
that. The half-axis a runs through the wall.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack, Line, more_opened, positions_along
from weldsim.fracture.handbook.newman_raju import SOURCE
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.steps import Stepper
from weldsim.fracture.handbook.working import Formula, Working
from weldsim.fracture.transfer import StressField

NEAREST = 0.75  # a, over the depth of the centre under the nearer face

_DEGREE = 12  # of the polynomial that is fitted to the stress over the crack's height
_HEIGHTS = np.cos(np.pi * (np.arange(64) + 0.5) / 64)  # over a, at which it is fitted
_DIRECTIONS = np.pi * (np.arange(128) + 0.5) / 256  # the midpoint rule, over a quarter of a turn from the axis a


def in_infinite_body(line: Line, a: Array, c: Array) -> tuple[Array, Array]:
    """Return K_I of an ellipse in an infinite body, and the mean stress on it as the crack's opening weights that.

    The stress is given along the `line` of the axis a, from the centre. K_I has the shape (sizes, 3), for the tip at
    −a, the tip at +a, and the ends of the axis c.

    A stress that is Gegenbauer's polynomial C_n^(3/2) of the height opens the crack by the ellipsoid times a polynomial
    of the same degree (Galin's theorem). On the front, that is a series in cos mφ for m = n, n − 2, …, with φ from the
    axis a. Its terms follow from Galerkin's method on the Radon transform of the opening.
    """
    terms = line(a[:, None] * _HEIGHTS) @ _fit().T
    stretch = np.hypot(np.cos(_DIRECTIONS) / a[:, None], np.sin(_DIRECTIONS) / c[:, None])
    k = np.zeros((len(a), 3))
    for parity in (0, 1):
        products, at_points = _waves(parity)
        stiffness = np.tensordot(stretch, products, 1)
        for count, degree in enumerate(range(parity, _DEGREE + 1, 2), 1):
            opening = np.linalg.solve(stiffness[:, :count, :count], np.ones((len(a), count, 1)))[..., 0]
            k += terms[:, degree, None] * (opening @ at_points[:count])
    return 2 * np.sqrt(np.pi / np.column_stack([a, a, c])) * k, terms[:, 0]


@cache
def _waves(parity: int) -> tuple[Array, Array]:
    """Return cos mφ of each even or odd m: its weighted products in each direction, and its values at the points."""
    orders = np.arange(parity, _DEGREE + 1, 2)
    waves = np.cos(np.outer(_DIRECTIONS, orders))
    products = waves[:, :, None] * waves[:, None] * np.pi / len(_DIRECTIONS)
    return products, np.cos(np.outer(orders, [np.pi, 0, np.pi / 2]))


@cache
def _fit() -> Array:
    """Return the matrix that takes a stress at `_HEIGHTS` to its terms in Gegenbauer's polynomials C_n^(3/2)."""
    slopes = [np.polynomial.Legendre.basis(degree + 1).deriv()(_HEIGHTS) for degree in range(_DEGREE + 1)]
    return np.linalg.pinv(np.transpose(slopes))


def face_factors(a: Array, c: Array, depth: float, width: float) -> Array:
    """Return K_I in tension over that in an infinite body, at the two tips and at the ends, of shape (sizes, 3).

    These are Newman and Raju's (NASA TM 85793) for a crack in the middle of a plate. As in BS 7910, that plate is
    twice as thick as the centre's `depth` under the nearer face, and it has the `width`.
    """
    reach = a / depth
    aspect = a / c
    raised = 0.05 / (0.11 + aspect**1.5) * reach**2 + 0.29 / (0.23 + aspect**1.5) * reach**4
    tips = (1 + raised * np.sqrt(np.maximum(aspect, 1))) / np.sqrt(np.cos(np.pi * c / width * np.sqrt(reach)))
    ends = tips * (1 - reach**4 * np.sqrt(2.6 - 2 * reach) / (1 + 4 * aspect))
    return np.column_stack([tips, tips, np.maximum(ends, 1)])


def work_out_face_factor(sheet: Working, at_ends: bool, has_sides: bool) -> None:
    """Add `M_f` of `face_factors`, at the tips or `at_ends`. It needs the depth `d`, and with sides `W_e`."""
    sheet.derived("s", "Share of the way to the nearer face", "a / d")
    sheet.derived("r_a", "Aspect ratio", "a / c")
    sheet.derived("M_2", "Coefficient of the face's factor", "0.05 / (0.11 + r_a**1.5)", "", SOURCE)
    sheet.derived("M_3", "Coefficient of the face's factor", "0.29 / (0.23 + r_a**1.5)", "", SOURCE)
    formula = "(1 + (M_2 * s**2 + M_3 * s**4) * sqrt(r_a))" if sheet["r_a"] > 1 else "(1 + M_2 * s**2 + M_3 * s**4)"
    if has_sides:
        sheet.derived("f_w", "Finite-width factor", "1 / sqrt(cos(π * c / W_e * sqrt(s)))", "", SOURCE)
        formula += " * f_w"
    if at_ends:
        sheet.derived("g", "Factor at the ends", "1 - s**4 * sqrt(2.6 - 2 * s) / (1 + 4 * r_a)", "", SOURCE)
        formula = sheet.at_least(f"{formula} * g", 1)
    sheet.derived("M_f", "K over that in an infinite body", formula, "", SOURCE)


@dataclass
class EmbeddedCrack(HandbookCrack):
    """An embedded crack, with K at the ends of its length and at the worse of its two tips. Its centre stays put."""

    site: Site
    depth: float  # of the centre, under the nearer face
    stress: Line  # applied, across the crack, against the distance inwards from its centre
    ratio: float  # the load ratio R, which decides the worse tip
    longest: float  # the largest c
    width: float = np.inf  # twice the distance to a plate's nearer side
    misalignment: Line | None = None  # its bending stress, like `stress`, if that opens the nearer face

    name = "the embedded ellipse with Newman and Raju's factors"
    points: ClassVar[Mapping[str, str]] = {"_ends": "c", "_deepest": "a"}
    breaks_locally: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self.span = 0, NEAREST * self.depth
        self.normal = self.site.normal

    def _k_of(self, line: Line, a: Array, c: Array) -> Array:
        """Return K_I at the two tips and at the ends. A face adds to it in step with the crack's mean opening."""
        from scipy.special import ellipe  # slow to load

        k, mean = in_infinite_body(line, a, c)
        shorter = np.minimum(a, c)
        irwin = np.sqrt(np.pi) * shorter / ellipe(1 - (shorter / np.maximum(a, c)) ** 2)
        uniform = irwin[:, None] / np.sqrt(np.column_stack([a, a, c]))
        return k + mean[:, None] * uniform * (face_factors(a, c, self.depth, self.width) - 1)

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I at the ends, and at the tip that the load opens further."""
        k = self._k_of(self.stress, a, c)
        if self.misalignment:  # its side is not known, so each point takes the worse one
            at_face = self.misalignment(np.array(-self.depth))
            k += np.sign(at_face) * np.abs(self._k_of(self.misalignment, a, c))
        near, far, ends = k.T
        return np.column_stack([ends, more_opened(near, far, self.ratio)])

    def work_out_uniform(self, sheet: Working, a: float, c: float, point: int) -> Formula:
        """Add the steps of Irwin's K, and of the nearer face's factor."""
        from scipy.special import ellipe  # slow to load

        sheet.given("d", "Depth of the centre under the nearer face", self.depth, "mm", "crack.at and geometry")
        if has_sides := bool(np.isfinite(self.width)):
            sheet.given(
                "W_e", "Twice the distance to the plate's nearer side", self.width, "mm", "crack.at and geometry"
            )
        work_out_face_factor(sheet, not point, has_sides)
        squared = 1 - (min(a, c) / max(a, c)) ** 2
        sheet.given("Φ", "Complete elliptic integral of the second kind", ellipe(squared), "", f"at k² = {squared:.5g}")
        at_tip, at_end = ("", " * sqrt(a / c)") if a <= c else (" * c / a", " * sqrt(c / a)")
        return Formula(f"M_f / Φ{at_tip if point else at_end}", "Irwin")

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res at the ends, and at the tip where it is greater."""
        if not line:
            return 0.0
        near, far, ends = self._k_of(line, a, c).T
        return np.column_stack([ends, np.maximum(near, far)])

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the ligament ahead of each point, or the shorter half-axis where that is less."""
        return np.minimum(np.column_stack([self.width / 2 - c, self.depth - a]), np.minimum(a, c)[:, None])

    def line_points(self) -> tuple[Array, Array]:
        """Return distances inwards from the centre, and the point at each."""
        half = positions_along(self.depth)
        both = np.union1d(-half, half)
        return both, self.site.points(both)[:, None]

    def outside(self, a: float, c: float) -> str:
        """Return the first limit of the factors that this crack is beyond, or ""."""
        limits = {
            "a/c up to 2": a / c / 2,
            f"a up to {NEAREST:g} of the way from the centre to the nearer face": a / self.span[1],
            f"c up to {self.longest:.4g} mm in this part": c / self.longest,
        }
        return next((words for words, share in limits.items() if share > 1 + 1e-9), "")

    def grown(self, stepper: Stepper, first: Array, end: float) -> tuple[Array, str]:
        """Return a and c as each grows at its own rate, and why they end where they do."""
        return stepper.by_rates(first, end)

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies along the crack."""
        return self.site.residual_warnings(field, np.linspace(-a, a, 21), c)
