"""Reference stresses, in MPa: a cracked section collapses when its own reaches the yield strength.

A plate's is the lower bound from blocks of tension and compression, for ends that are free to turn. Lengths are in mm.
"""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import RECALLED
from weldsim.fracture.handbook.working import Formula, Working

ALMOST_ALL = 1 - 1e-9  # of a section, which keeps the stress of a severed one finite
_BLOCKS = "the lower bound from blocks of tension and compression"


def ligament_stress(force: Array | float, moment: Array | float, ligament: Array) -> Array:
    """Return the reference stress of a ligament under a force in N/mm, and a moment about its middle in N mm/mm."""
    return (2 * np.abs(moment) + np.hypot(2 * moment, force * ligament)) / ligament**2


def with_bending(membrane: str, bending: str) -> Formula:
    """Return `ligament_stress` of a rectangular section, from the symbols of its membrane and its bending stress."""
    return Formula(f"({bending} + sqrt({bending}**2 + 9 * {membrane}**2)) / 3", _BLOCKS)


def through_crack(ligament: Array, force: float, offset: Array | float, shear: float = 0, bending: float = 0) -> Array:
    """Return the reference stress of a through crack.

    Args:
        ligament: The uncracked width.
        force: The force across the ligament, in N per mm of thickness.
        offset: The distance of that force from the ligament's middle.
        shear: The force along the ligament, in N per mm of thickness.
        bending: The bending stress out of the plane times the plate's width, in N/mm.
    """
    ligament = np.maximum(ligament, 1e-9)
    in_plane = ligament_stress(force, force * offset, ligament)
    with_bending = ligament_stress(in_plane, bending / ligament / 6, np.ones_like(ligament))
    return np.hypot(with_bending, 3**0.5 * shear / ligament)


def work_out_through_crack(sheet: Working, offset: str | None, is_sheared: bool, is_bent: bool) -> Formula:
    """Add the steps of `through_crack`, and return its formula.

    It needs the ligament `b`, the force `P_n` across it, any shear `P_s`, and for bending `P_b` and the width `W`.
    `offset` is the expression of the force's distance from the ligament's middle, if there is one.
    """
    stress = "P_n / b"
    if offset:
        sheet.derived("e_n", "Distance of the force from the ligament's middle", offset, "mm")
        stress = "abs(P_n) * (2 * e_n + sqrt(4 * e_n**2 + b**2)) / b**2"
    formula = Formula(stress, _BLOCKS)
    if is_bent:
        sheet.derived("σ_n", "Reference stress in the plane", stress, "MPa", _BLOCKS)
        sheet.derived("σ_bn", "Bending stress on the ligament", "P_b * W / b", "MPa")
        formula = with_bending("σ_n", "σ_bn")
    if not is_sheared:
        return formula
    sheet.derived("σ_I", "Reference stress with no shear", formula.expression, "MPa", _BLOCKS)
    return Formula("sqrt(σ_I**2 + 3 * (P_s / b)**2)", "von Mises")


def part_through_crack(depth: Array, c: Array, thickness: float, width: float, tension: float, bending: float) -> Array:
    """Return the reference stress of a crack of this `depth` and half-length `c`, under nominal stresses in MPa.

    The crack is spread over 2 (c + t) of the width, as in BS 7910's local collapse.
    """
    lost = np.minimum(depth / thickness * 2 * c / np.minimum(2 * (c + thickness), np.maximum(width, 2 * c)), ALMOST_ALL)
    return ligament_stress(tension, abs(bending) / 6 + tension * lost / 2, 1 - lost)


def work_out_part_through(sheet: Working, depth: str, thickness: str, width: str, is_bent: bool) -> Formula:
    """Add the steps of `part_through_crack`, whose lengths have these expressions, and return its formula."""
    source = f"BS 7910's local collapse; {RECALLED}"
    spread = sheet.at_most(f"2 * (c + {thickness})", f"max({width}, 2 * c)")
    sheet.derived("W_c", "Width over which the flaw is spread", spread, "mm", source)
    lost = sheet.at_most(f"{depth} / {thickness} * 2 * c / W_c", ALMOST_ALL)
    sheet.derived("α", "Share of that section that the flaw takes", lost)
    bending = "P_b + 3 * α * σ_m" if is_bent else "3 * α * σ_m"
    sheet.derived("σ_bn", "Bending stress, with the ligament's offset from the load", bending, "MPa")
    return Formula("(σ_bn + sqrt(σ_bn**2 + 9 * (σ_m * (1 - α))**2)) / (3 * (1 - α)**2)", source)


def slotted_section(lost: Array, ligament: Array | float, tension: Array | float, bending: float = 0) -> Array:
    """Return the reference stress of a section with a slot in it (Willoughby and Davey, ASTM STP 1020, 1989).

    Args:
        lost: The share of the section that the slot takes.
        ligament: The share that is left between the slot and the nearer side.
        tension: The nominal stress on the whole section.
        bending: The nominal bending stress, which is taken to open the nearer side.
    """
    lost = np.minimum(lost, ALMOST_ALL)
    capacity = (1 - lost) ** 2 + 4 * lost * ligament
    moment = lost * np.abs(tension) + abs(bending) / 3
    return (moment + np.sqrt(moment**2 + capacity * tension**2)) / capacity


def work_out_slotted(sheet: Working, is_bent: bool) -> Formula:
    """Add the steps of `slotted_section`, from the shares `α` and `α_l`, and return its formula."""
    source = f"Willoughby and Davey; {RECALLED}"
    sheet.derived("η", "Capacity of the slotted section", "(1 - α)**2 + 4 * α * α_l", "", source)
    sheet.derived("σ_o", "Stress of the moment on it", "α * σ_m + P_b / 3" if is_bent else "α * σ_m", "MPa", source)
    return Formula("(σ_o + sqrt(σ_o**2 + η * σ_m**2)) / η", source)


def kastner_factor(lost: Array, half_angle: Array) -> Array:
    """Return the reference stress of a circumferential part-through flaw in a pipe, over the axial stress.

    The flaw takes the share `lost` of the wall, over twice `half_angle` in radians. This is Kastner's local collapse,
    as BS 7910 has it. It is recalled, and unverified.
    """
    lost = np.minimum(lost, ALMOST_ALL)
    half_angle = np.minimum(half_angle, np.pi)
    return (np.pi * (1 - lost) + 2 * lost * np.sin(half_angle)) / ((1 - lost) * (np.pi - half_angle * lost))


def work_out_kastner(sheet: Working) -> None:
    """Add `M_c` of `kastner_factor`, from the share `x` and the half-angle `θ_c`."""
    formula = "(π * (1 - x) + 2 * x * sin(θ_c)) / ((1 - x) * (π - θ_c * x))"
    sheet.derived("M_c", "Factor of the flaw on the axial stress", formula, "", f"Kastner; {RECALLED}")


def kanninen_factor(half_angle: Array) -> Array:
    """Return the reference stress of a circumferential crack through a pipe's wall, over the axial stress.

    This is Kanninen's net-section collapse (EPRI NP-192, 1976). The crack spans twice `half_angle`, in radians.
    """
    half_angle = np.minimum(half_angle, 0.999 * np.pi)
    return np.pi / (np.pi - half_angle - 2 * np.arcsin(np.sin(half_angle) / 2))


def work_out_kanninen(sheet: Working) -> None:
    """Add `M_c` of `kanninen_factor`, from the half-angle `θ_c`."""
    angle = sheet.at_most("θ_c", "0.999 * π")
    formula = f"π / (π - {angle} - 2 * asin(sin({angle}) / 2))"
    sheet.derived("M_c", "Factor of the crack on the axial stress", formula, "", f"Kanninen; {RECALLED}")


def folias_factor(c: Array, radius: float, thickness: float) -> Array:
    """Return Folias's bulging factor M_T: the reference stress of an axial through crack over the hoop stress.

    The crack's half-length is `c`, and `radius` is the pipe's mean one.
    """
    return np.sqrt(1 + 1.61 * c**2 / (radius * thickness))


def work_out_folias(sheet: Working, c: str) -> None:
    """Add `M_T` of `folias_factor`, for the half-length that the expression `c` gives. It needs `R_m`."""
    sheet.derived("M_T", "Bulging factor", f"sqrt(1 + 1.61 * ({c})**2 / (R_m * t))", "", f"Folias; {RECALLED}")


def kiefner_factor(lost: Array, folias: Array) -> Array:
    """Return Kiefner's M_s: the reference stress of an axial part-through flaw over the hoop stress.

    The flaw takes the share `lost` of the wall, and `folias` is M_T of a through crack of its length.
    """
    lost = np.minimum(lost, ALMOST_ALL)
    return (1 - lost / folias) / (1 - lost)


def work_out_kiefner(sheet: Working) -> None:
    """Add `M_s` of `kiefner_factor`, from the share `x` and from `M_T`."""
    formula = "(1 - x / M_T) / (1 - x)"
    sheet.derived("M_s", "Factor of the flaw on the hoop stress", formula, "", f"Kiefner; {RECALLED}")
