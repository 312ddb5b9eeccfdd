"""The pressure that a service load puts on the surface of a swept joint, in MPa."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.extended.sweep import Sweep
from weldsim.fracture.loading import Loading
from weldsim.mesh.solids.swept import SweptSolid


def surface_pressure(solid: SweptSolid, sweep: Sweep, loading: Loading, places: Array, positions: Array) -> Array:
    """Return the pressure at places on the outline, (..., 2), and positions along the sweep, (...). They broadcast."""
    points = sweep.placed(places, positions)
    in_bore = sweep.revolved & (places[..., 1] < solid.end_levels[0])
    pressures = np.zeros(points.shape[:-1]) + loading.pressure * in_bore
    for each in loading.tractions:
        pressures += each.pressure * each.zone.holds(points.reshape(-1, 3), 10 * solid.tolerance).reshape(
            pressures.shape
        )
    return pressures
