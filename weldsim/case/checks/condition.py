"""Validation errors of `residual.condition` that no single key shows."""

from collections.abc import Iterator

from weldsim.case.build.condition import envelope_kind, envelope_of, has_own_stress
from weldsim.case.checks.material import missing_properties
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition


def condition_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield what a case lacks for the residual stress that it assumes."""
    given = case.residual
    if not (given and given.condition):
        return
    if has_own_stress(case) and (case.survey or not (case.growth or case.assessment)):
        yield (
            "residual.condition",
            "is set beside the case's own stress only for a flaw's life or assessment; delete it, or keep it alone",
        )
    if given.condition == "none":
        return
    if missing := list(missing_properties(case, ("yield_strength",), "the assumed residual stress")):
        yield from missing
    elif given.envelope and given.envelope != (kind := envelope_kind(case)):
        fix = f'give "{kind}"' if kind else "delete it, for a uniform stress"
        yield "residual.envelope", f'is "{given.envelope}", which does not suit this joint; {fix}'
    elif given.envelope and envelope_of(case) is None:
        yield "residual.arc_energy", "is missing, and it selects the girth weld's envelope; add it (U I / v)"
