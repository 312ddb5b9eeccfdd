"""The mesh of the uncracked joint that a survey solves."""

import numpy as np

from weldsim.fracture.extended.section_mesh import Drawing, mesh_section_retried
from weldsim.fracture.survey.study import SurveyStudy
from weldsim.mesh.solid_mesh import SolidMesh

_SMALLEST = 1 / 12  # the element size at a toe, over the flaw's depth


def mesh_uncracked(study: SurveyStudy) -> SolidMesh:
    """Return the joint's mesh, with a line of nodes under each toe."""
    lands = study.solid.outline.slits
    lines = [[toe.mouth, toe.mouth + study.depth(toe) * toe.inward] for toe in study.toes]
    fine = np.array([[*toe.mouth, _SMALLEST * study.a] for toe in study.toes])
    drawing = Drawing(lands, fine, np.vstack([lands, lines]))
    return study.sweep.mesh(mesh_section_retried(study.solid, study.sweep, drawing, study.mesh_refinement))
