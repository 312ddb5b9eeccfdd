"""The stage that takes a crack's K from a handbook solution, and finds its life. It needs no mesh."""

from dataclasses import dataclass, replace

from weldsim.case.build.condition import Assumption
from weldsim.case.build.handbook import handbook_of
from weldsim.case.build.life import assessment_settings_of, nominal_stress
from weldsim.case.schema.definition import Definition
from weldsim.core.checkpointing import NO_CHECKPOINTS, Checkpointer
from weldsim.core.errors import SolveError
from weldsim.core.outcome import Outcome
from weldsim.fatigue.result import AssessmentSettings, FatigueResult, find
from weldsim.fracture.handbook.study import HandbookStudy
from weldsim.fracture.transfer import StressField
from weldsim.results.summaries.crack import handbook_summary
from weldsim.results.summaries.crack_datasets import handbook_datasets
from weldsim.results.summaries.handbook_warnings import formula_warnings
from weldsim.workflows.appraisal import as_assumed
from weldsim.workflows.stages.life import LifeInputs, life_outcome
from weldsim.workflows.stages.runtime import Runtime, Stage


@dataclass(frozen=True)
class HandbookInputs:
    """A handbook crack, and what is asked of its life."""

    study: HandbookStudy
    life: LifeInputs
    nominal_stress: float  # MPa, for the geometry factor F_I; 0 if the load has none

    @classmethod
    def of(cls, case: Definition, study: HandbookStudy, settings: AssessmentSettings) -> "HandbookInputs":
        """Pick the inputs out of a case."""
        return cls(study, LifeInputs.of(case, settings), nominal_stress(case))


def handbook_crack(inputs: HandbookInputs, residual: StressField | None, runtime: Runtime) -> Stage[None]:
    """Yield the crack's K and its life. Rank 0 brings the `residual`, and does all the work."""
    with runtime.clock.timing("crack"):
        yield runtime.outcome(lambda: _solve(inputs, residual, runtime.checkpointer))


def handbook_outcome(case: Definition, residual: StressField | None, brief: bool = False) -> Outcome:
    """Return the K, the life and the assessment of a checked case's handbook crack, with no checkpoints or ranks.

    If `brief`, the curves of tolerable flaws are left out.
    """
    inputs = HandbookInputs.of(case, handbook_of(case), assessment_settings_of(case))
    return _solve(inputs, residual, NO_CHECKPOINTS, brief)


def _solve(
    inputs: HandbookInputs, residual: StressField | None, checkpointer: Checkpointer, brief: bool = False
) -> Outcome:
    study = inputs.study.within(residual)
    settings = inputs.life.settings
    if limit := study.outside(study.a, study.a * study.aspect):
        raise SolveError(f"the first crack has no K: {limit}; move the crack onto the metal")
    history = study.k_history()
    stress_free = None
    if study.conditions and history.peaks[settings.angle].k_res.any():
        stress_free = study.within(None).k_history() if study.line else history.without_residual()
    result = find(history, stress_free, study.conditions, settings, study, checkpointer)
    loaded = inputs.life.load is not None
    ends = {
        name: handbook_summary(study, result.k_history.sizes_at(progress), inputs.nominal_stress, loaded)
        for name, progress in {"initial": result.progress[:1], "final": result.progress[-1:]}.items()
    }
    crack = Outcome(
        {"crack": ends | {"formula": study.crack.name}},
        handbook_datasets(result.k_history, study.angles[0]),
        list(formula_warnings(study, result, residual)),
    )
    outcome = crack + life_outcome(inputs.life, result)
    if not loaded:
        return outcome
    by_code = _as_assumed(inputs.study, settings, assumption) if (assumption := inputs.life.compared) else None
    return outcome + inputs.life.conclude(result, by_code, residual, outcome.warnings, brief)


def _as_assumed(study: HandbookStudy, settings: AssessmentSettings, assumption: Assumption) -> FatigueResult:
    """Return the crack's result in the residual stress that a code assumes."""
    settings, conditions = as_assumed(settings, study.conditions, assumption)
    assumed = replace(study, conditions=conditions).within(assumption.field)
    return find(assumed.k_history(), None, conditions, settings, assumed)
