"""A semi-elliptical surface crack in the middle of a plate (Newman and Raju, NASA TM 85793, 1984).

The equations hold for a/c up to 2, a/t up to 0.8, and c/W up to 0.25.
"""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.working import Working

SOURCE = "Newman and Raju, NASA TM 85793"


def surface_crack(a: Array, c: Array, thickness: float, width: float, angle: Array) -> tuple[Array, Array]:
    """Return K_I in MPa√mm for a tension of 1 MPa, and for a bending stress of 1 MPa. The arrays broadcast.

    Args:
        a: The crack's depth, in mm.
        c: Its half-length, in mm.
        thickness: The plate's, in mm.
        width: The plate's whole width, in mm.
        angle: The ellipse's parametric angle, in radians from the surface.
    """
    depth = a / thickness
    long = a <= c
    sin = np.sin(angle)
    cos = np.cos(angle)
    r = np.minimum(a / c, c / a)
    shape = 1 + 1.464 * r**1.65
    boundary = np.where(
        long,
        1.13 - 0.09 * r + (0.89 / (0.2 + r) - 0.54) * depth**2 + (0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24) * depth**4,
        r**0.5 * (1 + 0.04 * r) + r**4 * (0.2 * depth**2 - 0.11 * depth**4),
    )
    surface = 1 + (0.1 + 0.35 * np.where(long, 1, r) * depth**2) * (1 - sin) ** 2
    around = np.where(long, (r * cos) ** 2 + sin**2, (r * sin) ** 2 + cos**2) ** 0.25
    finite = np.cos(np.pi * c / width * depth**0.5) ** -0.5
    tension = np.sqrt(np.pi * a / shape) * boundary * surface * around * finite
    at_surface = np.where(
        long,
        1 - (0.34 + 0.11 * r) * depth,
        1 - (0.04 + 0.41 * r) * depth + (0.55 - 1.93 * r**0.75 + 1.38 * r**1.5) * depth**2,
    )
    at_depth = np.where(
        long,
        1 - (1.22 + 0.12 * r) * depth + (0.55 - 1.05 * r**0.75 + 0.47 * r**1.5) * depth**2,
        1 - (2.11 - 0.77 * r) * depth + (0.55 - 0.72 * r**0.75 + 0.14 * r**1.5) * depth**2,
    )
    return tension, tension * (at_surface + (at_depth - at_surface) * np.abs(sin) ** (0.2 + r + 0.6 * depth))


def work_out_tension(sheet: Working, angle: float, is_long: bool) -> None:
    """Add `Q` and `F_s`, with which `surface_crack` has K = F_s σ √(πa/Q). It needs a, c, t and the width `W_e`.

    `angle` is the point's parametric one, and `is_long` says whether a ≤ c.
    """
    sheet.given("φ", "Parametric angle of the point, from the surface", angle, "rad", "")
    sheet.derived("x", "Share of the wall that the flaw takes", "a / t")
    if is_long:
        sheet.derived("r_a", "Aspect ratio", "a / c")
        first = "1.13 - 0.09 * r_a"
        second = "0.89 / (0.2 + r_a) - 0.54"
        third = "0.5 - 1 / (0.65 + r_a) + 14 * (1 - r_a)**24"
        surface = "1 + (0.1 + 0.35 * x**2) * (1 - sin(φ))**2"
        around = "((r_a * cos(φ))**2 + sin(φ)**2)**0.25"
    else:
        sheet.derived("r_a", "Aspect ratio, of a flaw that is deeper than its half-length", "c / a")
        first = "sqrt(r_a) * (1 + 0.04 * r_a)"
        second = "0.2 * r_a**4"
        third = "-0.11 * r_a**4"
        surface = "1 + (0.1 + 0.35 * r_a * x**2) * (1 - sin(φ))**2"
        around = "((r_a * sin(φ))**2 + cos(φ)**2)**0.25"
    sheet.derived("Q", "Shape factor of the ellipse", "1 + 1.464 * r_a**1.65", "", SOURCE)
    for symbol, formula in (("M_1", first), ("M_2", second), ("M_3", third)):
        sheet.derived(symbol, "Coefficient of the boundary factor", formula, "", SOURCE)
    sheet.derived("g", "Factor of the free surface", surface, "", SOURCE)
    sheet.derived("f_φ", "Angular function", around, "", SOURCE)
    sheet.derived("f_w", "Finite-width factor", "1 / sqrt(cos(π * c / W_e * sqrt(x)))", "", SOURCE)
    sheet.derived("F_s", "Boundary factor in tension", "(M_1 + M_2 * x**2 + M_3 * x**4) * g * f_φ * f_w", "", SOURCE)


def work_out_bending(sheet: Working, is_long: bool) -> None:
    """Add `H`, K in bending over K in tension, at the surface or the deepest point. It follows `work_out_tension`."""
    if not sheet["φ"]:
        long = "1 - (0.34 + 0.11 * r_a) * x"
        short = "1 - (0.04 + 0.41 * r_a) * x + (0.55 - 1.93 * r_a**0.75 + 1.38 * r_a**1.5) * x**2"
    else:
        long = "1 - (1.22 + 0.12 * r_a) * x + (0.55 - 1.05 * r_a**0.75 + 0.47 * r_a**1.5) * x**2"
        short = "1 - (2.11 - 0.77 * r_a) * x + (0.55 - 0.72 * r_a**0.75 + 0.14 * r_a**1.5) * x**2"
    sheet.derived("H", "Bending factor at the point", long if is_long else short, "", SOURCE)
