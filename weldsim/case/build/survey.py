"""The survey that a case describes."""

from dataclasses import replace

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.build.life import growth_conditions_of
from weldsim.case.build.loading import loading_of
from weldsim.case.build.materials import service_elasticity
from weldsim.case.build.weld import solver_settings
from weldsim.case.cracks.extended import prismatic
from weldsim.case.joints.base import Joint
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.fracture.extended.crack import ExtendedCrack
from weldsim.fracture.extended.cross_section import CrossSection
from weldsim.fracture.extended.placing import land_arms, land_at, mouth_at
from weldsim.fracture.extended.sweep import Sweep
from weldsim.fracture.study import CrackStudy
from weldsim.fracture.survey.study import SurveyStudy, Toe
from weldsim.mesh.solids.swept import SweptSolid

_USUAL_INTERVALS = 24  # along a long weld, by default


def survey_of(case: Definition) -> SurveyStudy:
    """Return the survey of a case whose load and growth have passed their checks, or refuse its joint."""
    given = case.survey
    loading = loading_of(case)
    conditions = growth_conditions_of(case)
    assert given and loading and conditions and case.growth
    joint = joint_of(case)
    solid = prismatic(joint, "survey")
    section = CrossSection(solid.outline)
    sweep = Sweep.of(solid, loading, case.mesh.refinement)
    elasticity = service_elasticity(case)
    direction = case.growth.direction
    cracks = [ExtendedCrack(land_arms(section, land), sweep, land) for land in range(len(solid.outline.slits))]
    lands = tuple(
        CrackStudy(
            solid,
            elasticity,
            crack,
            loading,
            replace(conditions, end=crack.a + conditions.end),
            case.mesh.refinement,
            case.time.refinement,
            solver_settings(case),
            rule="energy_release" if direction == "straight" else direction,
            turns=direction != "straight",
        )
        for crack in cracks
    )
    return SurveyStudy(
        solid,
        sweep,
        toes_of(joint, solid, section),
        lands,
        _positions(solid, sweep, given.spacing),
        given.a,
        given.c,
        elasticity,
        loading,
        conditions,
        case.mesh.refinement,
        case.time.refinement,
        solver_settings(case),
    )


def weld_length(solid: SweptSolid) -> float:
    """Return the length of a joint's welds in mm, which for a pipe is taken round its outside."""
    return solid.length or float(2 * np.pi * solid.bounds[1, 2])


def toes_of(joint: Joint, solid: SweptSolid, section: CrossSection) -> tuple[Toe, ...]:
    """Return every toe, and every root or other re-entrant corner that is on the surface and not at a land."""
    named = [("toe", solid.in_section(line[0])) for line in joint.toes]
    named += [("root", solid.in_section(line[0])) for line in joint.roots]
    slack = 100 * solid.tolerance
    # The joint names neither the back of a web that is welded from one side, nor a step between layers of beads.
    named += [("root" if corner[1] < solid.thickness + slack else "toe", corner) for corner in solid.outline.notches]
    toes: list[Toe] = []
    for kind, point in named:
        mouth = mouth_at(section, point, slack)
        if mouth is None or land_at(section, point, slack) is not None:
            continue
        if all(np.linalg.norm(each.mouth - mouth) > slack for each in toes):
            inward = section.inward(mouth)
            is_notch = bool((np.linalg.norm(solid.outline.notches - mouth, axis=1) < slack).any())
            toes.append(Toe(kind, mouth, inward, section.exit(mouth, inward), is_notch))
    return tuple(toes)


def _positions(solid: SweptSolid, sweep: Sweep, spacing: float | None) -> Array:
    """Return where the flaw is tried: from end zone to end zone through the middle, or round through the four sides."""
    length = weld_length(solid) - 2 * sweep.end_zone
    intervals = length / spacing if spacing else min(length / solid.thickness, _USUAL_INTERVALS)
    if sweep.revolved:
        return np.linspace(0, 2 * np.pi, 4 * int(np.ceil(intervals / 4 - 1e-9)), endpoint=False)
    return sweep.end_zone + np.linspace(0, length, 2 * int(np.ceil(intervals / 2 - 1e-9)) + 1)
