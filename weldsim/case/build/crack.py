"""The crack that a case describes."""

from importlib import import_module
from typing import Any

from weldsim.case.build.joint import joint_of
from weldsim.case.cracks.base import Flaw
from weldsim.case.schema.crack import CrackSection
from weldsim.case.schema.definition import Definition


def flaw_of(case: Definition) -> Flaw[Any]:
    """Return the crack of a case that has one, from the file of weldsim/case/cracks that is named after its kind."""
    crack = factored_crack(case)
    return import_module(f"weldsim.case.cracks.{crack.kind}").FLAW(crack, joint_of(case), case)


def size_factor(case: Definition) -> float:
    """Return the partial factor on the size of the case's flaws."""
    return case.assessment.factors.size if case.assessment else 1


def factored_crack(case: Definition) -> CrackSection:
    """Return the `[crack]` of a case that has one, with its sizes times their partial factor."""
    crack = case.crack
    assert crack is not None
    factor = size_factor(case)
    if factor == 1:
        return crack
    return crack.model_copy(update={name: factor * size for name, size in crack if name in ("a", "c")})
