"""The stage that turns a crack's K history into its life and its assessment, wherever K came from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from weldsim.case.build.condition import Assumption, compared_assumption
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.core.outcome import Outcome
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.fatigue.k_history import KHistory
from weldsim.fatigue.result import AssessmentSettings, FatigueResult, find
from weldsim.results.summaries.life import life_summary
from weldsim.results.summaries.life_datasets import life_datasets
from weldsim.results.summaries.life_omissions import omission_warnings
from weldsim.results.summaries.life_warnings import life_warnings
from weldsim.workflows.stages.assessment import conclusion
from weldsim.workflows.stages.runtime import Runtime, Stage


@dataclass(frozen=True)
class LifeInputs:
    """What is asked of a crack beside its K."""

    settings: AssessmentSettings
    load: Load | None
    omissions: Callable[[FatigueResult], Iterable[str]]  # warnings of what the case leaves out
    compared: Assumption | None  # a code's residual stress, in which the crack is to be judged as well
    conclude: Callable[..., Outcome]  # `conclusion`, without its first argument

    @classmethod
    def of(cls, case: Definition, settings: AssessmentSettings) -> "LifeInputs":
        """Pick the inputs out of a case."""
        compared = compared_assumption(case)
        return cls(settings, case.load, partial(omission_warnings, case), compared, partial(conclusion, case))


def life(
    inputs: LifeInputs,
    history: KHistory,
    stress_free: KHistory | None,
    conditions: GrowthConditions | None,
    runtime: Runtime,
) -> Stage[FatigueResult | None]:
    """Yield the life and the assessment of a crack, and return them on rank 0.

    `stress_free` is the K history with no residual stress, if there is one. With no `conditions`, nothing grows.
    """
    result = runtime.on_root(
        lambda: find(history, stress_free, conditions, inputs.settings, checkpointer=runtime.checkpointer)
    )
    yield runtime.outcome(lambda: life_outcome(inputs, result) if result else None)
    return result


def life_outcome(inputs: LifeInputs, result: FatigueResult) -> Outcome:
    """Return what a fatigue result adds to the results."""
    summary = life_summary(result, inputs.load) if inputs.load else {}
    return Outcome(summary, life_datasets(result), [*life_warnings(result), *inputs.omissions(result)])
