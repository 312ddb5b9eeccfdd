"""The shape of a case's joint, and the mesh that has its groups."""

from contextlib import suppress

from weldsim.case.build.joint import joint_of
from weldsim.case.build.passes import passes_of
from weldsim.case.build.weld import plan_process
from weldsim.case.joints.base import DrawingRequest
from weldsim.case.joints.mesh import ImportedPart
from weldsim.case.schema.definition import Definition
from weldsim.mesh.counts import MOST_MESHED
from weldsim.mesh.drawing.shape import Shape
from weldsim.welding.meshers.layout import WeldMesh


def shape_of(case: Definition) -> Shape:
    """Return the shape of a case that has a geometry. Only a mesh file is read as a mesh."""
    request = DrawingRequest(
        case.spots,
        mesh=lambda: mesh_of(case),
        beads=lambda: {each.weld.bead.lower() for each in passes_of(case) if each.weld.bead},
    )
    return joint_of(case).drawn(request)


def mesh_of(case: Definition) -> WeldMesh:
    """Return the mesh that has a case's groups. An imported one is that which the checks have built, if they have."""
    if case.steps:
        with suppress(ValueError, AssertionError, LookupError):  # a refused case may have no process
            mesher = plan_process(case).mesher
            if mesher.least_elements() <= MOST_MESHED:
                return mesher.build()
    if not (imported := joint_of(case).imported):
        raise ValueError("the part has no mesh")
    return ImportedPart(imported).read()
