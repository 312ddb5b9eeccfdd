"""The load at a case's crack, with the bending that misalignment adds to it.

The formulas are those of BS 7910's annex on misalignment, for walls of one thickness. They are recalled.
"""

from dataclasses import replace

from weldsim.case.build.history import History, history_of
from weldsim.case.build.joint import joint_of
from weldsim.case.formulas.orientation import is_through
from weldsim.case.joints.base import Joint
from weldsim.case.schema.crack import CrackSection
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.case.schema.misalignment import Misalignment
from weldsim.core.calculation import BS_7910, Calculation
from weldsim.fracture.handbook.working import Working

_OFFSET_FACTOR = 3
_ANGLE_FACTORS = {"pinned": 1.5, "fixed": 0.75}
_POISSON_RATIO = 0.3  # of a material that gives none


def misaligned(case: Definition, load: Load | None) -> History:
    """Return the history of a load as the case's crack feels it.

    A handbook's formula takes the ratio `misalignment`. A meshed crack takes the bending on its ends, in `bending`.
    """
    history = history_of(load)
    if load is None or not (ratio := bending_ratio(case)):
        return history
    joint = joint_of(case)
    if case.crack is None or case.by_handbook or joint.pipe_radius:
        return replace(history, misalignment=ratio)
    folded = _opened_side(case.crack, joint, history) * ratio * joint.nominal_stress(history)
    return replace(history, bending=history.bending + folded, misalignment=ratio, folded=folded)


def _opened_side(crack: CrackSection, joint: Joint, load: History) -> int:
    """Return 1 if the misalignment is taken to open a meshed crack from the top face, and −1 if from the bottom.

    That is the crack's nearer face. One that lies across the middle of the wall goes by the applied bending.
    """
    at = dict(crack).get("at")
    height = joint.height_in_wall(at) if at else 0
    if load.bending and (is_through(crack) or abs(height) < crack.a / 2):
        return 1 if load.bending > 0 else -1
    return 1 if height >= 0 else -1


def bending_ratio(case: Definition, sheet: Calculation | None = None) -> float:
    """Return the bending stress of the misalignment over the membrane stress, and add its steps to the `sheet`.

    They end with `k_m`, which is 1 more. There are none if the case has no `[misalignment]`.
    """
    given = case.misalignment
    if given is None:
        return 0.0
    working = Working(Calculation("") if sheet is None else sheet)
    meaning = "Stress magnification factor of the misalignment"
    joint = joint_of(case)
    if given.is_nil or given.k_m or not joint.wall_thickness:  # the checks refuse an offset with no thickness
        return (
            working.given("k_m", meaning, given.k_m or 1, "", "misalignment.k_m" if given.k_m else "misalignment") - 1
        )
    working.given("t", "Wall thickness", joint.wall_thickness, "mm", "geometry")
    parts = []
    if given.offset:
        parts.append(_work_out_offset(working, given))
    if given.angle:
        parts.append(_work_out_angle(working, given, case))
    ratio = " + ".join(parts)
    if not joint.pipe_radius:
        return working.derived("k_m", meaning, f"1 + {ratio}") - 1
    is_known = case.material.poisson_ratio is not None
    poisson = case.in_service("poisson_ratio") if is_known else _POISSON_RATIO
    working.given(
        "ν_p", "Poisson's ratio of the pipe", poisson, "", "material.poisson_ratio" if is_known else "assumed"
    )
    return working.derived("k_m", meaning, f"1 + ({ratio}) / (1 - ν_p**2)", "", f"a girth weld's; {BS_7910}") - 1


def _work_out_offset(sheet: Working, given: Misalignment) -> str:
    """Add the steps of the axial misalignment, and return the symbol of its bending over the membrane stress."""
    sheet.given("e", "Axial misalignment", given.offset or 0, "mm", "misalignment.offset")
    source = "misalignment.offset_factor" if given.offset_factor else BS_7910
    formula = f"{given.offset_factor or _OFFSET_FACTOR} * e / t"
    sheet.derived("b_e", "Its bending over the membrane stress", formula, "", source)
    return "b_e"


def _work_out_angle(sheet: Working, given: Misalignment, case: Definition) -> str:
    """Add the steps of the angular misalignment, and return the symbol of its bending over the membrane stress."""
    ends = given.ends or "pinned"
    sheet.given("α_m", "Angular misalignment", given.angle or 0, "°", "misalignment.angle")
    sheet.given("L_s", "Span between the supports", given.span or 0, "mm", "misalignment.span")
    formula = f"{given.angle_factor or _ANGLE_FACTORS[ends]} * α_m * π / 180 * L_s / t"
    if given.straightening and case.material.youngs_modulus and case.in_service("youngs_modulus") > 0:
        sheet.given("σ_s", "Stress that straightens it", given.straightening, "MPa", "misalignment.straightening")
        sheet.given("E_s", "Young's modulus", case.in_service("youngs_modulus"), "MPa", "material.youngs_modulus")
        length = "L_s" if ends == "pinned" else "L_s / 2"
        sheet.derived("β", "Straightening parameter", f"{length} / t * sqrt(3 * σ_s / E_s)", "", BS_7910)
        formula += " * tanh(β) / β"
    source = "misalignment.angle_factor" if given.angle_factor else BS_7910
    sheet.derived("b_α", f"Its bending over the membrane stress, with {ends} ends", formula, "", source)
    return "b_α"
