"""A case's growth conditions and assessment settings, in the internal units."""

from dataclasses import replace

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.history import History, history_of
from weldsim.case.build.joint import joint_of
from weldsim.case.build.laws import law_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.laws import Willenborg
from weldsim.core.arrays import ROOT_METRE
from weldsim.fatigue.classical import Classical
from weldsim.fatigue.conditions import Collapse, GrowthConditions, Overload
from weldsim.fatigue.fad import FailureAssessmentDiagram, Reference
from weldsim.fatigue.result import AssessmentSettings
from weldsim.fatigue.retardation import Retardation
from weldsim.fatigue.scatter import Scatter


def growth_conditions_of(case: Definition) -> GrowthConditions | None:
    """Return the conditions under which the crack grows, or None if the case asks for no growth."""
    if not ((case.crack or case.survey) and (load := case.load) and (growth := case.growth)):
        return None
    return GrowthConditions(
        growth.until_a,
        load.angle,
        history_of(load).spectrum,
        law_of(growth.law.model_dump(exclude_none=True)),
        tuple(_overload(case, o.at_a, o.ratio, load.angle if o.angle is None else o.angle) for o in load.overloads),
        _retardation(case),
        (growth.toughness or np.inf) * ROOT_METRE,
        growth.until_cycles or np.inf,
        growth.residual_by == "ratio",
        _diagram(case),
        _collapse(case),
    )


def _overload(case: Definition, a: float, ratio: float, angle: float) -> Overload:
    turned = replace(history_of(case.load), angles=(angle,))
    return Overload(a, ratio, angle, _reference(case, turned))


def _collapse(case: Definition) -> Collapse | None:
    if not case.material.tensile_strength:
        return None
    reference = _reference(case, history_of(case.load))
    return Collapse(case.in_service("tensile_strength"), reference) if reference else None


def _retardation(case: Definition) -> Retardation | None:
    if not (case.growth and (given := case.growth.retardation)):
        return None
    model = Retardation(given.zone_factor / case.in_service("yield_strength") ** 2, with_residual=given.with_residual)
    if isinstance(given, Willenborg):
        return model._replace(shut_off=given.shut_off)
    slope, intercept = {None: (0, 1), "I": (given.A or 0, given.B or 0), "II": (1, 0)}[given.model]
    return model._replace(exponent=given.exponent, slope=float(slope), intercept=float(intercept))


def assessment_settings_of(case: Definition) -> AssessmentSettings:
    """Return the settings of the FAD, the scatter and the classical estimate, where the case has them."""
    history = history_of(case.load)
    scatter = None
    classical = None
    if case.crack and (given := case.scatter):
        flaw = given.a_median or case.crack.a
        scatter = Scatter(given.C_cov, given.a_cov, flaw, given.samples, given.seed, given.percentiles)
    if case.classical:
        stress = flaw_of(case).classical_stress(history)
        assert stress is not None, "the checks refuse [classical] where it does not apply"
        strength = case.in_service("tensile_strength")
        classical = Classical(stress, strength, case.classical.endurance_limit, case.classical.fraction)
    strength = case.in_service("yield_strength") if case.material.yield_strength else 0
    reference = _reference(case, history)
    return AssessmentSettings(
        history.angles[0], history.spectrum, strength or None, reference, _diagram(case), scatter, classical
    )


def nominal_stress(case: Definition) -> float:
    """Return the tension on the part's ends at the highest load, in MPa. It is 0 for a specimen on pins."""
    return joint_of(case).nominal_stress(history_of(case.load))


def _diagram(case: Definition) -> FailureAssessmentDiagram | None:
    if not (case.load and (given := case.assessment)):
        return None
    strength, tensile, modulus = map(case.in_service, ("yield_strength", "tensile_strength", "youngs_modulus"))
    reference = _reference(case, history_of(case.load))
    assert reference is not None, "the checks refuse [assessment] without a reference stress"
    return FailureAssessmentDiagram(
        given.toughness * ROOT_METRE, strength, tensile, modulus, given.yield_plateau, reference
    )


def _reference(case: Definition, load: History) -> Reference | None:
    """Return the reference stress of the cracked section under a load, or None if it is not known."""
    return flaw_of(case).reference(load) if case.crack and case.load else None
