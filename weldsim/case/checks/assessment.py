"""Validation errors in the toughness, the design load and the service of an `[assessment]`."""

from collections.abc import Iterator

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.toughness import thickness_of
from weldsim.case.checks.load import load_errors
from weldsim.case.checks.material import missing_properties
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.assessment import Assessment
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load

DESIGN_KEY = "assessment.design_load"
_WARMEST = 200  # K above T0, where the master curve is over 1,000 MPa√m


def input_errors(case: Definition, given: Assessment) -> Iterator[ErrorMessage]:
    """Yield what a case with a crack lacks for its toughness and its service."""
    if given.ctod:
        yield from missing_properties(case, ("poisson_ratio",), "the toughness from CTOD")
    if (given.charpy or given.master_curve) and not thickness_of(case):
        yield "assessment.thickness", "is missing, and the toughness depends on it; add it"
    if curve := given.master_curve:
        reference = curve.T0 if curve.T_27J is None else curve.T_27J
        if reference is not None and abs(curve.temperature - reference) > _WARMEST:
            yield (
                "assessment.master_curve.temperature",
                f"is over {_WARMEST} K from the curve's reference, where it says nothing; check that both are in °C, "
                "or give a measured toughness",
            )
    for key in ("service_cycles", "service_years", "cycles_per_year"):
        if getattr(given, key) and not case.growth:
            yield f"assessment.{key}", "is of the life, and the case has no [growth]; add it, or delete this key"
    if case.fit and given.factors.size != 1:
        yield "assessment.factors.size", "would enlarge the crack of the tests; delete it, or delete [fit]"


def design_load_errors(case: Definition, design: Load) -> Iterator[ErrorMessage]:
    """Yield the validation errors of a design load, which are those of a `[load]` and a few more."""
    fixes = {
        "overloads": "give the highest load itself",
        "initial_K_eq": "give the load itself",
        "loads": "give the nominal stresses, for which the reference stress is known",
        "clamps": "delete them, as the reference stress is of a free part",
    }
    if unfit := [name for name in fixes if getattr(design, name)]:
        yield f"{DESIGN_KEY}.{unfit[0]}", f"does not apply to a design load; {fixes[unfit[0]]}"
    elif not flaw_of(case).load_keys.amounts:
        yield DESIGN_KEY, "cannot scale a table of K; give a table of Y, or assessment.factors.load"
    else:
        yield from map(of_design_load, load_errors(case, design))


def of_design_load(message: ErrorMessage) -> ErrorMessage:
    """Return an error of a `[load]` as one of the design load."""
    key, problem = message
    if key.partition(".")[0] != "load":
        return message
    return DESIGN_KEY + key.removeprefix("load"), problem.replace(" load.", f" {DESIGN_KEY}.")
