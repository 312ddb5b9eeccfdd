"""The stage that solves a meshed crack by finite elements, and follows it as it grows."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from weldsim.case.schema.definition import Definition
from weldsim.core.errors import during
from weldsim.core.outcome import Outcome
from weldsim.core.progress import log
from weldsim.fatigue.k_history import KHistory
from weldsim.fatigue.result import AssessmentSettings, FatigueResult, find
from weldsim.fracture.study import CrackStudy
from weldsim.fracture.transfer import StressField
from weldsim.results.summaries.crack import crack_summary
from weldsim.results.summaries.crack_datasets import crack_datasets
from weldsim.results.summaries.crack_faces import faces_outcome
from weldsim.results.summaries.crack_slices import slice_datasets
from weldsim.results.summaries.crack_warnings import crack_warnings, path_warnings, resumed_warnings, source_warnings
from weldsim.results.summaries.part_warnings import reference_stress_warnings
from weldsim.workflows.appraisal import as_assumed
from weldsim.workflows.stages.life import LifeInputs, life
from weldsim.workflows.stages.runtime import Runtime, Stage

if TYPE_CHECKING:
    from weldsim.fracture.growth import CrackGrowth


@dataclass(frozen=True)
class CrackInputs:
    """A meshed crack, and what is asked of its life."""

    study: CrackStudy
    life: LifeInputs
    part_warnings: tuple[str, ...]  # of what its assessment leaves out of the part

    @classmethod
    def of(cls, case: Definition, study: CrackStudy, settings: AssessmentSettings) -> "CrackInputs":
        """Pick the inputs out of a case."""
        return cls(study, LifeInputs.of(case, settings), tuple(reference_stress_warnings(case)))


def meshed_crack(inputs: CrackInputs, residual: StressField | None, runtime: Runtime) -> Stage[None]:
    """Yield K after each shape of the crack, then its summary, and then its life. Rank 0 brings the `residual`."""
    from weldsim.fracture.growth import CrackGrowth

    study = inputs.study
    with runtime.clock.timing("crack"):
        growth = CrackGrowth(runtime.comm, study, residual, runtime.checkpointer)
        for solution in growth:
            with during(f"with the crack at a = {solution.a:.4g} mm"):
                yield runtime.outcome(lambda: Outcome(datasets=crack_datasets(growth.solutions)))
        yield runtime.outcome(lambda: summarised(inputs, growth, residual))
        if not study.loading:
            return
        history = growth.k_history()
        stress_free = yield from _stress_free(study, growth)
        result = yield from life(inputs.life, history, stress_free, study.conditions, runtime)
        yield runtime.outcome(lambda: faces_outcome(growth.solutions, result))
        yield from concluded(inputs, CrackGrowth, result, residual, runtime)


def concluded(
    inputs: CrackInputs,
    kind: type["CrackGrowth"],
    result: FatigueResult | None,
    residual: StressField | None,
    runtime: Runtime,
) -> Stage[None]:
    """Grow the crack once more if a code's residual stress is to be compared, and yield the verdict.

    Rank 0 brings the crack's `result`, and the `residual` stress that it is in.
    """
    by_code = None
    if assumption := inputs.life.compared:
        log.info(f"Once more, in the residual stress that a code assumes: {assumption.words}")
        settings, conditions = as_assumed(inputs.life.settings, inputs.study.conditions, assumption)
        study = replace(inputs.study, conditions=conditions)
        again = kind(runtime.comm, study, assumption.field, runtime.checkpointer, "crack by the code")
        list(again)
        if again.failure:
            yield Outcome(warnings=[f"In the code's residual stress, a crack step failed: {again.failure}."])
        by_code = runtime.on_root(lambda: find(again.k_history(), None, conditions, settings))
    yield runtime.outcome(lambda: inputs.life.conclude(result, by_code, residual, inputs.part_warnings))


def summarised(inputs: CrackInputs, growth: "CrackGrowth", residual: StressField | None) -> Outcome:
    """Return the summary of the first and the last shape, with the warnings about all of them."""
    study = inputs.study
    solutions = growth.solutions
    ends = {"initial": crack_summary(solutions[0], study.loading), "final": crack_summary(solutions[-1], study.loading)}
    warnings = []
    if growth.failure:
        warnings.append(f"The life ends early, because a crack step failed: {growth.failure}.")
    warnings += crack_warnings(solutions)
    warnings += source_warnings(solutions, residual)
    if study.conditions:
        warnings += path_warnings(solutions)
    warnings += resumed_warnings(solutions, study.steering)
    warnings += inputs.part_warnings
    return Outcome({"crack": ends}, slice_datasets(study.part, solutions, residual), warnings=warnings)


def _stress_free(study: CrackStudy, growth: "CrackGrowth") -> Stage[KHistory | None]:
    """Return the K history with no residual stress, if the crack grows in one.

    An ellipse then takes other shapes, so it is grown again.
    """
    if not (study.conditions and growth.solutions[0].residual):
        return None
    if (known := study.start.stress_free(growth.k_history())) is not None:
        return known
    return (yield from grown_without_residual(growth))


def grown_without_residual(growth: "CrackGrowth") -> Stage[KHistory]:
    """Grow the crack again with no residual stress, yield a warning if a step fails, and return the K history."""
    log.info("Once more, without the residual stress")
    again = growth.without_residual("stress-free crack")
    list(again)
    if again.failure:
        yield Outcome(warnings=[f"Without the residual stress, a crack step failed: {again.failure}."])
    return again.k_history()
