"""The faces of cracks, as triangles. Lengths are in mm."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.triangles import fan, sheet


def slit(bounds: Array, start: float, end: float) -> Array:
    """Return a crack in the plane y = 0 between two x, through the whole height of these bounds, (2, 3)."""
    return sheet(np.array([[[x, 0, z] for x in (start, end)] for z in bounds[:, 2]], float))


def enclosed(fronts: list[Array], mouth: tuple[float, ...] | None) -> Array:
    """Return the face within a crack's fronts, each (n, 3). A lone one is closed through its `mouth`, if it has one."""
    return fan(np.vstack([*fronts, mouth] if mouth and len(fronts) == 1 else fronts))
