"""The handbook's cracks that stand in for a case's own: the same flaw, and that flaw once it is through the wall."""

from weldsim.case.build.crack import flaw_of, size_factor
from weldsim.case.build.handbook import handbook_of
from weldsim.case.build.history import history_of
from weldsim.case.checks.messages import RefusalError
from weldsim.case.schema.crack import Through
from weldsim.case.schema.definition import Definition


def handbook_twin(case: Definition) -> Definition | None:
    """Return the case with the handbook's K for its crack, or None if no formula holds for it."""
    if case.by_handbook:
        return case
    assert case.crack is not None
    twin = case.model_copy(update={"crack": case.crack.model_copy(update={"solution": "handbook"})})
    return twin if _is_solvable(twin) else None


def broken_through(case: Definition, half_length: float) -> Definition | None:
    """Return the case with a crack through the wall in place of its handbook flaw, or None if no formula holds.

    The `half_length` is in mm, and takes no further partial factor.
    """
    place = flaw_of(case).place
    if place is None:
        return None
    normal = tuple(handbook_of(case).crack.normal.tolist())
    crack = Through(kind="through", a=half_length / size_factor(case), at=place, normal=normal, solution="handbook")
    through = case.model_copy(update={"crack": crack, "scatter": None, "classical": None})
    return through if _is_solvable(through) else None


def _is_solvable(case: Definition) -> bool:
    """Return whether a formula and a reference stress hold for a case's handbook crack, at its first size."""
    try:
        study = handbook_of(case, grows=False)
    except RefusalError:
        return False
    if study.outside(study.a, study.a * study.aspect):
        return False
    takes_residual = study.crack.takes_residual or not (case.steps or case.residual)
    return takes_residual and flaw_of(case).reference(history_of(case.load)) is not None
