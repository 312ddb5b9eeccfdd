"""Validation errors of `[misalignment]` that no single key shows.

A handbook's formula that cannot take the bending refuses it for itself.
"""

from collections.abc import Iterator

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.history import history_of
from weldsim.case.build.joint import joint_of
from weldsim.case.checks.material import missing_properties
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.cracks.free import has_placed_loads
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.case.schema.misalignment import Misalignment

_KEY = "misalignment"


def misalignment_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the validation errors of a case that has the section. One that says that there is none fits any case."""
    given = case.misalignment
    if given is None or given.is_nil:
        return
    if problem := _why_idle(case):
        yield _KEY, problem
        return
    thickness = joint_of(case).wall_thickness
    if not (given.k_m or thickness):
        yield _KEY, "needs the thickness of the wall, which this geometry does not state; give k_m alone"
    elif given.offset and thickness and given.offset >= thickness:
        yield f"{_KEY}.offset", f"is {given.offset:g} mm, and the wall is {thickness:g} mm thick; check the unit"
    if given.straightening:
        yield from _straightening_errors(case, given)


def _loads(case: Definition) -> list[Load]:
    """Return the fatigue load and the design load, of those that the case has."""
    return [load for load in (case.load, case.design_load) if load]


def _why_idle(case: Definition) -> str:
    """Return why the misalignment cannot act on what the case asks for, with the fix, or "" if it can."""
    if case.survey:
        return "cannot act on a survey; delete it, and give it to a [crack] at the worst place"
    if case.crack is None:
        is_used = case.weld_fatigue or case.inspection
        return "" if is_used else "acts on a [crack], an [inspection] or [weld_fatigue]; add one, or delete it"
    flaw = flaw_of(case)
    if "bending" not in flaw.load_keys.amounts:
        return f"cannot act on the crack of a {flaw.load_keys.subject}, which takes no bending stress; delete it"
    if flaw.joint.pipe_radius and not case.by_handbook:
        return 'cannot act on a meshed crack in a pipe; set crack.solution = "handbook", or delete it'
    if has_placed_loads(case) or any(load.loads for load in _loads(case)):
        return (
            "needs the nominal stress, which load.loads and service clamps hide; delete it, and add its moment to them"
        )
    histories = [history_of(load) for load in _loads(case)]
    has_membrane = any(
        flaw.joint.nominal_stress(each) or (flaw.joint.pipe_radius and each.bending) for each in histories
    )
    if not (has_membrane or any(load.initial_K_eq for load in _loads(case))):
        return "bends the wall in step with the membrane stress, and there is none; give load.stress, or delete it"
    return ""


def _straightening_errors(case: Definition, given: Misalignment) -> Iterator[ErrorMessage]:
    """Yield the errors of a straightening, which a load that is lower would not bring about."""
    assert given.straightening is not None
    key = f"{_KEY}.straightening"
    yield from missing_properties(case, ("youngs_modulus",), key)
    for load in _loads(case):
        history = history_of(load)
        least = joint_of(case).nominal_stress(history) * history.spectrum.rows[:, 0].min()
        if history.spectrum.ratio < 0 or least <= 0:
            yield key, "needs a membrane stress that is known, and never compressive; delete it"
        elif given.straightening > 1.001 * least:
            yield key, f"is {given.straightening:g} MPa, and a cycle peaks at {least:.4g} MPa; give at most that"
