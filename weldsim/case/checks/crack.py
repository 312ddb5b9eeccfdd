"""Validation errors in the crack and its residual stress that no single key shows."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.crack import factored_crack, flaw_of, size_factor
from weldsim.case.build.initial_load import LoadError, loaded_by_handbook
from weldsim.case.build.joint import part_of
from weldsim.case.build.misalignment import misaligned
from weldsim.case.build.residual import given_stress
from weldsim.case.checks.assessment import design_load_errors, input_errors, of_design_load
from weldsim.case.checks.load import assessment_errors, growth_errors, load_errors
from weldsim.case.checks.material import missing_properties
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.residual import Residual
from weldsim.core.arrays import Array
from weldsim.fracture.cloud import Cloud
from weldsim.fracture.transfer import Profile


def crack_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the validation errors of the crack, and of the sections that act on it."""
    if case.crack is None:
        for key in ("residual", "load", "growth", "assessment", "scatter", "classical", "fit"):
            if getattr(case, key) and not (key == "load" and case.weld_fatigue):
                yield key, "acts on a crack, and the case has none; add a [crack], or delete this section"
        return
    crack = factored_crack(case)
    if case.growth and case.growth.until_a <= crack.a:
        yield "growth.until_a", f"is {case.growth.until_a:g} mm; give more than crack.a, which is {_size(case)}"
    if case.residual and case.residual.is_given and case.steps:
        yield "residual", "takes the place of a weld, and the case has steps too; delete one or the other"
    unloaded = list(load_errors(case, case.load)) if case.load and case.has_fatigue_load else []
    if given := case.assessment:
        yield from input_errors(case, given)
        unloaded += design_load_errors(case, given.design_cycle) if given.design_cycle else ()
    yield from (*unloaded, *assessment_errors(case))
    if case.load:
        yield from growth_errors(case, case.load, crack.a)
    elif case.growth or case.assessment or case.classical or case.fit or not (case.residual or case.steps):
        yield "load", "is missing, so nothing drives the crack; add it"
    if not case.by_handbook:
        yield from _meshed(case)
    elif not unloaded:
        yield from _handbook(case, crack.a)


def _size(case: Definition) -> str:
    """Return the crack's a as a message states it."""
    factored = "" if size_factor(case) == 1 else " with assessment.factors.size"
    return f"{factored_crack(case).a:g} mm{factored}"


def _is_given(case: Definition) -> bool:
    return bool(case.residual and case.residual.is_given and not case.steps)


def _meshed(case: Definition) -> Iterator[ErrorMessage]:
    flaw = flaw_of(case)
    if refused := list(flaw.joint.meshed_crack_errors()):
        yield from refused
        return
    if not case.steps:
        yield from missing_properties(case, ("youngs_modulus", "poisson_ratio"), "the crack")
    if case.material.youngs_modulus and case.in_service("youngs_modulus") <= 0:
        yield "material.youngs_modulus", f"is 0 at {case.service_temperature:g} °C, where the crack is solved; raise it"
    misplaced = list(flaw.meshed_errors())
    yield from misplaced
    if case.residual and _is_given(case) and not misplaced and (crack := flaw.meshed()):
        yield from residual_errors(case, case.residual, crack.reach)


def _handbook(case: Definition, a: float) -> Iterator[ErrorMessage]:
    flaw = flaw_of(case)
    is_usual_load_sound = False
    try:
        flaw.formula(misaligned(case, case.load))
        is_usual_load_sound = case.has_fatigue_load
        study = flaw.handbook_study()
    except RefusalError as refusal:
        of_design = is_usual_load_sound or (case.load and not case.has_fatigue_load)
        yield of_design_load(refusal.message) if of_design else refusal.message
        return
    yield from flaw.handbook_errors()
    if limit := study.outside(a, a * study.aspect):
        yield "crack.a", f"is {_size(case)}, and {limit}; change the crack or the part"
        return
    try:
        loaded_by_handbook(case)
    except LoadError as error:
        yield error.args
    if case.steps or (case.residual and case.residual.has_stress):
        if (where := study.crack.line_points()) is None:
            yield "residual" if case.residual else "steps", "cannot act on a table of K; give K_res in the table"
        elif case.residual and _is_given(case):
            end = min(case.growth.until_a if case.growth else a, study.crack.span[1])
            end += flaw.joint.crack_origin
            yield from residual_errors(case, case.residual, where[1][np.abs(where[0]) <= end])


def residual_errors(case: Definition, residual: Residual, points: Array) -> Iterator[ErrorMessage]:
    """Yield the errors of a given residual stress, which must cover the crack's `points`, (..., 3) in mm."""
    if not residual.is_given:
        return
    key = "residual." + ("profile" if residual.profile else "points" if residual.points else "results")
    try:
        field = given_stress(case, residual)
    except ValueError as error:
        yield key, str(error)
        return
    if not isinstance(field, Profile | Cloud):
        return
    points = points.reshape(-1, 3)
    known = field.positions[:, None] if isinstance(field, Profile) else field.points[:, field.axes]
    axes = [field.axis] if isinstance(field, Profile) else field.axes

    def span(rows: np.ndarray) -> str:
        limits = zip(axes, rows.min(axis=0).round(9) + 0, rows.max(axis=0), strict=True)
        return " and ".join(f"{'xyz'[axis]} from {low:g} to {high:g}" for axis, low, high in limits) + " mm"

    missed = points[np.isnan(field(points)).any(axis=1)][:, axes]
    if len(missed) and ((known.min(axis=0) <= missed) & (missed <= known.max(axis=0))).all():
        place = ", ".join(f"{'xyz'[axis]} = {at + 0:.4g}" for axis, at in zip(axes, missed[0].round(9), strict=True))
        yield (
            key,
            f"spans {span(known)}, but its points do not surround the crack at {place} mm. They may lie nearly in "
            "one plane, or leave out a corner; add points there, or set residual.reach",
        )
    elif len(missed):
        other = ", or set residual.reach" if isinstance(field, Cloud) else ""
        yield key, f"covers {span(known)}; extend it over the crack, which has {span(points[:, axes])}{other}"
    elif (np.abs(known) > 2 * np.abs(part_of(case).bounds).max(axis=0)[axes]).any():
        yield key, f"covers {span(known)}, far beyond the part; check the unit of the positions"
