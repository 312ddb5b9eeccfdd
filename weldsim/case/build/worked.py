"""The steps of the calculation sheet that lead to a crack's K and to its reference stress.

The load's steps are here. Each formula has its own beside it, in a method `work_out`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.history import History
from weldsim.case.build.misalignment import bending_ratio, misaligned
from weldsim.case.cracks.base import Flaw
from weldsim.case.joints.base import Joint
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.core.arrays import ROOT_METRE
from weldsim.core.calculation import Calculation
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, WorkedReference, Working, summed


def work_out_k(sheet: Calculation, case: Definition, load: Load, sizes: Mapping[str, float], point: int) -> None:
    """Add the steps that lead to `K_I`, the handbook's SIF in MPa√m under the peak of a load, at one of its points."""
    flaw = flaw_of(case)
    history = misaligned(case, load)
    crack = flaw.formula(history)
    a = sizes["a"]
    c = sizes.get("c", flaw.aspect * a)
    working = _with_load(sheet, case, load, sizes)
    if crack.takes_whole_bending and flaw.joint.nominal_bending(history):
        _work_out_bending(working, flaw.joint, history)
    formula = crack.work_out(working, a, c, history.angles[0], point)
    formula = formula or _work_out_factors(working, flaw, history, a, c, point)
    solved = _k_of(flaw, history, a, c, point)
    sheet.derived("K_I", "SIF of the load", formula.expression, "MPa√m", formula.source, solved)


def work_out_reference(sheet: Calculation, case: Definition, load: Load, sizes: Mapping[str, float]) -> None:
    """Add the steps that lead to `σ_ref`, the reference stress in MPa under the peak of a load, if it is known."""
    flaw = flaw_of(case)
    history = misaligned(case, load)
    if (reference := flaw.reference(history)) is None:
        return
    solved = float(reference({name: np.array([float(size)]) for name, size in sizes.items()})[0])
    if not isinstance(reference, WorkedReference):
        sheet.given("σ_ref", "Reference stress", solved, "MPa", "crack.table, interpolated and in step with the load")
        return
    working = _with_load(sheet, case, load, sizes)
    if not flaw.joint.pipe_radius and flaw.joint.nominal_bending(history):
        _work_out_bending(working, flaw.joint, history)
    formula = reference.work_out(working, sizes)
    sheet.derived("σ_ref", "Reference stress", formula.expression, "MPa", formula.source, solved)


def _with_load(sheet: Calculation, case: Definition, load: Load, sizes: Mapping[str, float]) -> Working:
    """Return the sheet with the symbols that every formula starts from."""
    working = Working(sheet)
    flaw = flaw_of(case)
    joint = flaw.joint
    history = misaligned(case, load)
    for name in ("a", "c"):
        if name in sizes and not (name in sheet and np.isclose(sheet[name], sizes[name], rtol=1e-6, atol=0)):
            sheet.given(name, f"Flaw's size {name}", sizes[name], "mm", "the crack as it is solved")
    if joint.wall_thickness:
        working.given("t", "Wall thickness", joint.wall_thickness, "mm", "geometry")

    def source(key: str) -> str:
        table = "load" if load is case.load and case.has_fatigue_load else "assessment.design_load"
        if getattr(load, key) is None:
            return f"the highest of {table}.sequence" if getattr(load.sequence, key, None) else f"{table} has none"
        return f"{table}.{key}" + ("" if history.factor == 1 else f" × {history.factor:.5g}, its history's highest")

    if history.force:
        working.given("P", "Force", history.force, "N", source("force"))
    if history.force and joint.nominal_stress(history):
        working.given("A", "Section of a plate", joint.loaded_area, "mm²", "geometry")
        working.derived("σ_m", "Membrane stress", "P / A", "MPa")
    elif "stress" in flaw.load_keys.amounts:
        working.given("σ_m", "Membrane stress", history.stress, "MPa", source("stress"))
    bending = history.bending - history.folded
    if bending and joint.pipe_radius:
        working.given("σ_gb", "Global bending stress, on the outside at the top", bending, "MPa", source("bending"))
    elif load.bending:
        working.given("σ_b", "Bending stress on the top face", bending, "MPa", source("bending"))
    if history.pressure:
        working.given("p", "Pressure", history.pressure, "MPa", source("pressure"))
    if history.misalignment:
        bending_ratio(case, sheet)
        if not joint.pipe_radius:
            working.derived("σ_mis", "Bending stress of the misalignment", "(k_m - 1) * σ_m", "MPa")
    return working


def _work_out_bending(sheet: Working, joint: Joint, load: History) -> None:
    """Add `P_b`, the joint's `nominal_bending`."""
    if joint.offset_bending:
        meaning = "Bending at the toe over the tension, from the couple of the plates' offset"
        sheet.given("b_o", meaning, joint.offset_bending, "", "6 × the length beyond the toe, over the whole length")
    is_applied = not np.isclose(load.bending, load.folded, rtol=1e-12, atol=0)
    terms = [("abs(σ_b)", is_applied), ("σ_mis", load.misalignment), ("b_o * σ_m", joint.offset_bending)]
    sheet.derived("P_b", "Whole bending stress through the wall", summed(terms), "MPa")


def _k_of(flaw: Flaw[Any], load: History, a: float, c: float, point: int) -> float:
    """Return the handbook's K_I in MPa√m at one of the crack's points."""
    return float(flaw.formula(load).k_i(np.array([a]), np.array([c]), load.angles[0])[0, point] / ROOT_METRE)


def _work_out_factors(sheet: Working, flaw: Flaw[Any], load: History, a: float, c: float, point: int) -> Formula:
    """Add a geometry factor Y to each part of the load, and return K = Σ Y σ √(πa).

    The parts are put on one after another, and each Y is that of the K which its part adds. So the sum is exact even
    where K is that of whichever tip is the worse.
    """
    crack = flaw.formula(load)
    in_a_pipe = bool(flaw.joint.pipe_radius)
    parts = {  # by the field of the load: the factor, the stress and its words
        "stress": ("Y_m", "σ_m", "the membrane stress"),
        "bending": ("Y_gb", "σ_gb", "the global bending") if in_a_pipe else ("Y_b", "σ_b", "the bending"),
        "pressure": ("Y_p", "p", "the pressure"),
        "misalignment": ("Y_mis", "σ_mis", "the misalignment's bending"),
    }
    if in_a_pipe and load.misalignment:
        stress = summed([("σ_m", True), ("abs(σ_gb)", load.bending)])
        sheet.derived("σ_mis", "Misalignment's bending, at the most", f"(k_m - 1) * {stress}", "MPa")
    so_far = replace(load, stress=0, bending=0, pressure=0, misalignment=0)
    k = 0.0
    terms = []
    for name, (factor, stress, words) in parts.items():
        if not getattr(load, name):
            continue
        so_far = replace(so_far, **{name: getattr(load, name)})
        added = _k_of(flaw, so_far, a, c, point) - k
        k += added
        if not added:
            continue
        meaning = f"Geometry factor of {words}"
        if name == "stress" and (uniform := crack.work_out_uniform(sheet, a, c, point)):
            sheet.derived(factor, meaning, uniform.expression, "", uniform.source)
        else:
            sheet.given(factor, meaning, added / sheet.value_of(f"{stress} * {ROOT_PI_A}"), "", crack.name)
        terms.append((f"{factor} * {stress}", True))
    return Formula(f"{summed(terms)} * {ROOT_PI_A}", crack.name)
