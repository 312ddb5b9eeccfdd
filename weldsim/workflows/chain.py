"""The chain of stages: case → mesh → temperature → stress → K along the front → life. An analysis is a line here."""

from dataclasses import replace
from importlib import import_module

from weldsim.case.build.plan import Plan, make_plan
from weldsim.case.build.residual import stored_stress
from weldsim.case.build.strength import local_strength
from weldsim.case.build.survey import survey_of
from weldsim.case.schema.definition import Definition
from weldsim.fracture.extended.crack import ExtendedCrack
from weldsim.fracture.transfer import StressField
from weldsim.results.store.reader import Results
from weldsim.workflows.stages.crack import CrackInputs, meshed_crack
from weldsim.workflows.stages.extended import extended_crack
from weldsim.workflows.stages.handbook import HandbookInputs, handbook_crack
from weldsim.workflows.stages.inspection import inspection
from weldsim.workflows.stages.life import LifeInputs
from weldsim.workflows.stages.load import initial_load
from weldsim.workflows.stages.modes import modes
from weldsim.workflows.stages.runtime import Runtime, Stage
from weldsim.workflows.stages.spots import spots
from weldsim.workflows.stages.strength import WeldStrength
from weldsim.workflows.stages.survey import SurveyInputs, survey
from weldsim.workflows.stages.weld import WeldInputs
from weldsim.workflows.studies.reuse import long_stages


def chain(
    case: Definition, plan: Plan, residual: StressField | None, previous: Results | None, runtime: Runtime
) -> Stage[None]:
    """Yield the outcomes of every stage that the case asks for.

    Rank 0 brings the `residual` stress that the case gives, and the `previous` results of a run that is resumed.
    """
    stages = long_stages()
    if case.load and case.load.initial_K_eq:
        case = yield from initial_load(case, runtime)
        plan = make_plan(case)
    # The S-N lives are quick and come first, unless they wait for the strength that the weld leaves.
    awaits_strength = bool(plan.process.metals if plan.process else case.residual and case.residual.results)
    if case.weld_fatigue and not awaits_strength:
        yield from stages.weld_fatigue(case, runtime)
    strength = WeldStrength(plan.process, runtime)
    if plan.process:
        residual = yield from strength.watching(stages.weld(case, WeldInputs.of(case, plan.process), runtime))
        if residual is None and previous and plan.process.solid:
            residual = stored_stress(case, previous)
    if awaits_strength:
        strength.settle(case, previous)
        anywhere = strength.in_whole_part(case)
        if case.weld_fatigue:
            yield from stages.weld_fatigue(anywhere, runtime)
        if local_strength(anywhere):
            case = strength.at_flaw(case) if case.crack else case
            plan = replace(make_plan(case), survey=survey_of(anywhere) if case.survey else None)
    if plan.cuts_section:
        with runtime.clock.timing("crack"), runtime.checkpointer.droppable():
            residual = stages.settled(residual, runtime)
    if plan.crack:
        stage = extended_crack if isinstance(plan.crack.start, ExtendedCrack) else meshed_crack
        yield from stages.crack(stage, CrackInputs.of(case, plan.crack, plan.assessment_settings), residual, runtime)
    if plan.survey:
        yield from survey(SurveyInputs.of(case, plan.survey), residual, runtime)
    if case.inspection:
        yield from inspection(case, residual, strength.map, runtime)
    if plan.handbook:
        yield from handbook_crack(HandbookInputs.of(case, plan.handbook, plan.assessment_settings), residual, runtime)
    if plan.spots:
        crack = yield from spots(plan.spots, LifeInputs.of(case, plan.assessment_settings), runtime)
        if plan.spots.modes:
            yield from modes(plan.spots, crack, runtime)
    yield from stages.account()


def load_solvers() -> None:
    """Import the finite element solvers, and with them MPI, PETSc and DOLFINx."""
    for name in ("core.parallel", "fracture.growth", "mechanics.settling", "welding.models"):
        import_module(f"weldsim.{name}")
