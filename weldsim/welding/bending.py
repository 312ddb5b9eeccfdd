"""The tetrahedra that need a linear pressure, so that a wall of few elements bends as it should."""

from collections.abc import Iterable

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.measures import wall_thickness
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.thermal.torch import Torch

_COARSE = 0.25  # of the mean wall thickness, above which a constant pressure bends over 1 % too far
_HEATED = 3  # breadths of a source from its path, within which metal melts or flows far
_VOLUMES_TO_A_CUBE = 8.5  # of regular tetrahedra, to the cube of their edge


def bending_elements(mesh: SolidMesh, filler: Array, torches: Iterable[Torch]) -> Array:
    """Mark the tetrahedra that are coarse for their wall, and are neither `filler` nor near a torch's path.

    Bending changes the volume linearly through a wall, which an element with a constant pressure does not resist.
    """
    sizes = np.cbrt(_VOLUMES_TO_A_CUBE * mesh.volumes().sum(axis=1))
    chosen = ~filler & (sizes > _COARSE * wall_thickness(mesh))
    for torch in torches:
        reach = _HEATED * max(torch.breadth, torch.source.depth)
        chosen[chosen] = torch.nearest(mesh.corners[chosen].mean(axis=1))[1] > reach
    return chosen
