"""The S-N assessment of the welds that a case describes."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.build.loading import loading_of
from weldsim.case.build.materials import service_elasticity
from weldsim.case.build.survey import toes_of
from weldsim.case.build.weld import solver_settings
from weldsim.case.build.weld_methods import methods_of, service_of
from weldsim.case.joints.base import Joint
from weldsim.case.schema.definition import Definition
from weldsim.fracture.extended.cross_section import CrossSection, on_edges
from weldsim.fracture.extended.placing import land_at
from weldsim.fracture.extended.sweep import Sweep
from weldsim.fracture.uncracked.study import Throat, Wall, WeldFatigueStudy
from weldsim.mesh.solids.swept import SweptSolid


def weld_fatigue_of(case: Definition) -> WeldFatigueStudy:
    """Return the assessment of a case whose joint and load have passed their checks."""
    # The joint is solved as it is drawn. Each method adds the misalignment's bending afterwards, in the worse sense.
    loading = loading_of(case.model_copy(update={"misalignment": None, "assessment": None}))
    assert loading
    joint = joint_of(case)
    solid = joint.swept()
    section = CrossSection(solid.outline)
    toes = toes_of(joint, solid, section)
    return WeldFatigueStudy(
        solid,
        Sweep.of(solid, loading, case.mesh.refinement),
        toes,
        tuple(Wall.under(toe, solid, section) for toe in toes),
        tuple(_throats(joint, solid, section)),
        tuple(methods_of(case)),
        service_of(case),
        service_elasticity(case),
        loading,
        case.mesh.refinement,
        solver_settings(case),
    )


def _throats(joint: Joint, solid: SweptSolid, section: CrossSection) -> Iterator[Throat]:
    """Yield the throat of each fillet whose root is unfused. Such a joint lists two toes to each root, in order."""
    for index, line in enumerate(joint.roots):
        root = solid.in_section(line[0])
        land = land_at(section, root, 100 * solid.tolerance)
        if land is None:
            continue
        toes = np.array([solid.in_section(each[0]) for each in joint.toes[2 * index : 2 * index + 2]])
        span = toes.mean(axis=0) - root
        size = float(np.linalg.norm(span))
        edge, share = section.nearest_on_outline(root + section.exit(root, span / size) * span / size)
        yield Throat(land, size, np.array([root, on_edges(solid.outline.edges[edge], share)]), toes)
