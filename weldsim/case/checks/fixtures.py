"""Validation errors and input warnings of what holds a part, as far as they show without a mesh."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.fixturing import standing_supports
from weldsim.case.build.joint import holding_clamps, joint_of
from weldsim.case.build.passes import beads_called, passes_of
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fixtures import Clamp, Support
from weldsim.case.schema.process import ChangeClamps, Cool
from weldsim.case.schema.torch import Weld
from weldsim.core.arrays import Array

_GRAVITIES = np.array([9.81, 9810, 32.2, 386])  # in m/s², mm/s², ft/s² and in/s²


def holders_of(case: Definition) -> dict[str, Clamp | Support]:
    """Return every clamp and every support, by its key."""
    holders: dict[str, Clamp | Support] = {f"clamps.{name}": each for name, each in case.clamps.items()}
    return holders | {f"supports.{name}": each for name, each in case.supports.items()}


def pushers_of(case: Definition) -> dict[str, Clamp | Support]:
    """Return every support and every clamp that presses, by its key."""
    return {key: each for key, each in holders_of(case).items() if isinstance(each, Support) or each.presses}


def stress_keys(case: Definition) -> list[str]:
    """Return the keys of the case's weight, presets, contact, imperfection and large deflection: none acts on heat."""
    asked = {
        "environment.gravity": case.has_weight,
        "contact": case.contact is not None,
        "imperfection": case.imperfection is not None,
        "solver.large_deflection": case.solver.large_deflection,
    }
    presets = [f"clamps.{name}.preset" for name, each in case.clamps.items() if any(each.preset or ())]
    return [key for key, given in asked.items() if given] + presets


def fixturing_keys(case: Definition) -> list[str]:
    """Return the key of all that holds the part, or sets it up for its steps, other than a plain clamp with `fix`."""
    chills = [f"clamps.{name}.conductance" for name, each in case.clamps.items() if each.conductance and each.fix]
    return [*pushers_of(case), *(f"tacks.{name}" for name in case.tacks), *stress_keys(case), *chills]


def extent_of(bounds: Array) -> str:
    """Return a box, of shape (2, 3) in mm, in words."""
    limits = zip("xyz", *(bounds.round(9) + 0), strict=True)
    return ", ".join(f"{axis} from {low:.6g} to {high:.6g}" for axis, low, high in limits) + " mm"


def fixture_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of the supports, the clamps, the tacks and the weight of a case that has steps."""
    yield from _idle(case)
    yield from _changes(case)
    if case.has_weight:
        for key, material in case.materials.items():
            if material.density is None:
                yield f"{key}.density", "is missing, and environment.gravity needs it; add it"
    factorised = case.has_weight or case.contact or case.solver.large_deflection or pushers_of(case)
    if factorised and case.solves_stress and case.solver.method in ("multigrid", "algebraic"):
        problem = "and contact, weight and large deflection are always solved by a factorisation"
        yield "solver.method", f'is "{case.solver.method}", {problem}; delete it'


def _idle(case: Definition) -> Iterator[ErrorMessage]:
    """Yield an error for each key that would do nothing."""
    if not case.solver.stress:
        for key in (*stress_keys(case), *(key for key, each in pushers_of(case).items() if not each.conductance)):
            yield key, "acts on the stress alone, and solver.stress is false; delete one or the other"
    elif case.imperfection and not (case.solver.large_deflection or case.contact or pushers_of(case)):
        yield (
            "imperfection",
            "does nothing where deflections are small and nothing touches; set solver.large_deflection = true, or "
            "delete it",
        )
    if not any(isinstance(step, Weld | Cool) for step in case.steps):
        for key in (key for key, each in holders_of(case).items() if each.conductance):
            yield f"{key}.conductance", "takes no heat, as no step welds or cools; delete it"


def _changes(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of the steps that release or apply clamps and supports."""
    holding = holding_clamps(case)
    standing = standing_supports(case)
    for index, step in enumerate(case.steps):
        if not isinstance(step, ChangeClamps):
            continue
        key = f"steps[{index}]"
        for name in step.clamps or ():
            if name in case.supports and name not in case.clamps:
                yield f"{key}.clamps", f'"{name}" is a support; name it in supports = ["{name}"] instead'
            elif name not in case.clamps:
                fix = f"choose from {', '.join(case.clamps) or '[clamps]'}"
                yield f"{key}.clamps", f'there is no clamp "{name}"; {fix}'
            elif step.kind == "release" and name not in holding[index]:
                yield f"{key}.clamps", f'"{name}" is released already; delete it here'
        for name in step.supports or ():
            if name in case.clamps and name not in case.supports:
                yield f"{key}.supports", f'"{name}" is a clamp; name it in clamps = ["{name}"] instead'
            elif name not in case.supports:
                fix = f"choose from {', '.join(case.supports)}" if case.supports else f"add [supports.{name}]"
                yield f"{key}.supports", f'there is no support "{name}"; {fix}'
            elif step.kind == "release" and name not in standing[index]:
                yield f"{key}.supports", f'"{name}" has been taken away already; delete it here'
            elif step.kind == "clamp" and name in standing[index]:
                yield f"{key}.supports", f'"{name}" is there already; take it away first, or delete it here'
        changes_nothing = holding[index] == holding[index + 1] and not step.supports
        if step.kind == "clamp" and (holding[index] & set(step.clamps or ()) or changes_nothing):
            yield key, "sets a clamp that holds already; release it first, or give it from_start = false"
        elif changes_nothing and case.supports and not step.clamps:
            yield key, "has no clamp to release, and a support stays unless it is named; add supports, or delete it"


def placing_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield an error for each support, pressing clamp or tack that the joint's dimensions show to be amiss.

    The box of a support or a clamp is later cut down to the joint's, which would move one that misses onto a face.
    """
    laid = list(dict.fromkeys(each.weld.bead.lower() for each in passes_of(case) if each.weld.bead))
    for name, tack in case.tacks.items():
        if not laid:
            yield f"tacks.{name}", "is a length of a bead, and no step lays one; add a weld with a bead, or delete it"
        elif tack.bead and not set(beads_called(case, tack.bead.lower())) <= set(laid):
            yield f"tacks.{name}.bead", f'is "{tack.bead}", which no step lays; choose from {", ".join(laid)}'
    if (bounds := joint_of(case).clamp_bounds) is None:
        return
    for key, place in pushers_of(case).items():
        if not place.box:
            continue
        low, high = np.sort(place.box, axis=0)
        clear = np.maximum(low - bounds[1], bounds[0] - high)
        apart = clear > 1e-6 * np.abs(bounds).max()
        if apart.any():
            fix = "move it onto the part"
            if isinstance(place, Support) and apart.sum() == 1:
                fix = f"draw it on the face that it pushes, and give gap = {clear.max():.4g} if that clearance is meant"
            yield f"{key}.box", f"does not touch the part; {fix}. The part has {extent_of(bounds)}"


def has_chill(case: Definition, index: int) -> bool:
    """Return whether a clamp or a support takes heat throughout the step of this index.

    A support counts only if it has no gap, and a weight or a clamp's force presses the part.
    """
    clamps = [case.clamps[name] for name in holding_clamps(case)[index] if name in case.clamps]
    supports = [case.supports[name] for name in standing_supports(case)[index] if name in case.supports]
    if not case.solves_stress:
        return any(each.conductance for each in clamps) or any(each.conductance for each in supports)
    pressed = case.has_weight or any(each.force for each in clamps)
    return any(each.conductance and (each.fix or each.force) for each in clamps) or (
        pressed and any(each.conductance and (each.gap <= 0 or len(supports) == 1) for each in supports)
    )


def fixture_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning for a gravity that is given a size, a release of nothing, and contact that is only assumed."""
    if isinstance(gravity := case.environment and case.environment.gravity, tuple):
        size = float(np.linalg.norm(gravity))
        if size >= 2 and not np.isclose(size, _GRAVITIES, rtol=0.03).any():
            yield f"environment.gravity is only a direction. Its length of {size:.3g} is unused: the weight is 1 g."
    holding = holding_clamps(case)
    for index, step in enumerate(case.steps):
        if isinstance(step, ChangeClamps) and step.kind == "release" and not (holding[index] or step.supports):
            yield f"steps[{index}] is a release, and no clamp holds by then, so it does nothing."
    if not case.solves_stress and (chills := _chills(case)):
        yield f"With no stress solved, the part is taken to lie against {chills} as it is drawn, and may cool too fast."
    elif case.calibrate:
        yield from calibration_warnings(case)


def calibration_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning if a fit takes the part to touch what it may lift off."""
    if case.solves_stress and (chills := _chills(case)):
        yield (
            f"`weldsim calibrate` solves the heat alone, and takes the part to lie against {chills} as it is drawn. "
            "Where it lifts off, a run is hotter than the fit."
        )


def _chills(case: Definition) -> str:
    """Return the keys of the supports and the pressing clamps that take heat."""
    return ", ".join(key for key, each in pushers_of(case).items() if each.conductance)
