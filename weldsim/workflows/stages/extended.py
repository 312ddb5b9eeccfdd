"""The stage that solves an extended crack by finite elements, and follows it as it grows."""

from typing import TYPE_CHECKING, cast

from weldsim.core.errors import during
from weldsim.core.outcome import Outcome
from weldsim.fatigue.k_history import KHistory
from weldsim.fracture.extended.crack import ExtendedCrack
from weldsim.fracture.extended.residual import all_round
from weldsim.fracture.study import CrackStudy
from weldsim.fracture.transfer import StressField
from weldsim.mesh.solids.swept import SweptSolid
from weldsim.results.summaries.crack_datasets import crack_datasets
from weldsim.results.summaries.extended import extended_warnings, governing_summary, section_datasets
from weldsim.workflows.stages.crack import CrackInputs, concluded, grown_without_residual, summarised
from weldsim.workflows.stages.life import life
from weldsim.workflows.stages.runtime import Runtime, Stage

if TYPE_CHECKING:
    from weldsim.fracture.extended.growth import ExtendedGrowth


def extended_crack(inputs: CrackInputs, residual: StressField | None, runtime: Runtime) -> Stage[None]:
    """Yield K after each shape of the crack, then its summary, and then its life. Rank 0 brings the `residual`."""
    from weldsim.fracture.extended.growth import ExtendedGrowth

    study = inputs.study
    solid = cast(SweptSolid, study.part)
    with runtime.clock.timing("crack"):
        growth = ExtendedGrowth(runtime.comm, study, all_round(residual, solid.is_revolved), runtime.checkpointer)
        for solution in growth:
            with during(f"with the crack at a = {solution.a:.4g} mm"):
                yield runtime.outcome(
                    lambda: Outcome(datasets=crack_datasets(growth.solutions) | section_datasets("crack", solid))
                )
        yield runtime.outcome(lambda: summarised(inputs, growth, residual) + _own_outcome(study, growth))
        if study.loading:
            stress_free = yield from _stress_free(study, growth)
            result = yield from life(inputs.life, growth.k_history(), stress_free, study.conditions, runtime)
            yield from concluded(inputs, ExtendedGrowth, result, residual, runtime)


def _own_outcome(study: CrackStudy, growth: "ExtendedGrowth") -> Outcome:
    """Return the governing K of the first and the last shape, and the warnings that only an extended crack has."""
    solutions = growth.solutions
    ends = {name: governing_summary(solutions[at], study.loading) for name, at in (("initial", 0), ("final", -1))}
    return Outcome({"crack": ends}, warnings=list(extended_warnings(cast(SweptSolid, study.part), solutions)))


def _stress_free(study: CrackStudy, growth: "ExtendedGrowth") -> Stage[KHistory | None]:
    """Return the K history with no residual stress, if the crack grows in one. Two tips are grown again."""
    if not (study.conditions and growth.solutions[0].residual):
        return None
    if len(cast(ExtendedCrack, study.start).arms) == 1:
        return growth.k_history(with_residual=False)
    return (yield from grown_without_residual(growth))
