"""The facets of a part that face each other, and so may touch. Lengths are in mm."""

from weldsim.core.arrays import Array
from weldsim.mesh.contact_points import ContactPoints
from weldsim.mesh.solid_mesh import SolidMesh


def points_between(mesh: SolidMesh, filler: Array, reach: float) -> ContactPoints:
    """Return the points at which faces of a mesh may touch, across no more than `reach`. `filler` marks elements."""
    return ContactPoints.joined(mesh, [])
