"""The stresses along a toe or a root, at the peak load. Stresses are in MPa, and lengths in mm.

Each array has a value to each station along the weld. Checkpoints store the fields by these names.
"""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array


@dataclass(frozen=True)
class WallStresses:
    """The stresses in the plate at a toe. Those across the weld are positive in tension on the toe's face."""

    thickness: float
    membrane: Array  # across the weld, from the force through the wall at each station
    bending: Array  # likewise, from the moment
    nominal_membrane: Array  # by beam theory, from the force and the moments of the whole section
    nominal_bending: Array
    shear: Array  # along the weld, as a mean through the wall
    parallel: Array  # the normal stress along the weld, on the surface
    read_outs: Array | None  # (points, stations, 3): across, along and shear, on the surface. None if it has no room

    @property
    def structural(self) -> Array:
        """The size of the membrane and the bending stress together, on the toe's face."""
        return np.abs(self.membrane + self.bending)


@dataclass(frozen=True)
class ThroatLoad:
    """The nominal load on a fillet's throat, as the statics of its group of welds shares it out."""

    throat: float
    force: Array  # the resultant, N/mm
    moment: Array  # about the weld's axis, N mm/mm. Only a fillet that stands alone has any

    @property
    def stress(self) -> Array:
        """The nominal stress in the throat."""
        return self.force / self.throat + 6 * self.moment / self.throat**2


@dataclass(frozen=True)
class WeldPlace:
    """A toe, the edge of a fused root or the tip of an unfused land, with what is known of its stresses."""

    kind: str  # "toe", "root" or "land"
    at: Array  # y and z
    carries_load: bool  # whether its weld is a fillet with an unfused root, through which a load passes
    wall: WallStresses | None = None  # None at a land, and at a toe on a plate's edge
    throat: ThroatLoad | None = None  # at a land
    notch: Array | None = None  # the size of the largest principal stress in its radius, if it has been rounded
    bending_notch_factor: float = 0  # that over the stress of a bending of its wall, if there is misalignment
