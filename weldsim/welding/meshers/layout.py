"""A mesh for welding with its named groups, and the sizes that its elements should have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.solid_mesh import SolidMesh

GROWTH = 0.3  # rise in element size per distance from the fine zone
_LEAST_ALONG = 20  # elements along a part whose deflection is large
_LEAST_ACROSS = 8  # and across it, if it is a plate
_PLATE = 20  # thicknesses, which a plate is wider than


def largest_when_deflecting(length: float, width: float, thickness: float) -> tuple[float, float]:
    """Return the largest element size along and across a part whose deflection is large, at a refinement of 1.

    Larger elements lock, as they cannot bend without stretching or shearing, and they miss the shorter buckles. All
    lengths are in mm.
    """
    size = max(length, width) / _LEAST_ALONG
    along, across = (min(size, side / _LEAST_ACROSS) if side > _PLATE * thickness else size for side in (length, width))
    return along, across


@dataclass(frozen=True)
class WeldMesh:
    """A mesh for welding, with its named groups of elements and of nodes, each as a mask."""

    mesh: SolidMesh
    regions: Mapping[str, Array]  # which elements each has
    half: bool = False  # only y ≥ 0 is meshed
    sets: Mapping[str, Array] = field(default_factory=dict)  # which nodes each has
    file: Path | None = None  # that it was read from
    unusable_regions: Mapping[str, str] = field(default_factory=dict)  # other names in a file, each with the reason
    unusable_sets: Mapping[str, str] = field(default_factory=dict)
    swept: bool = False  # whether the third axis of each element runs along the weld, where it may be very long

    def nodes_in(self, zone: Zone) -> Array:
        """Return a mask, (nodes,), of the nodes in a zone's box or group."""
        if zone.group is None:
            return zone.holds(self.mesh.points, 1e-6 * np.abs(self.mesh.points).max())
        if zone.group in self.sets:
            return self.sets[zone.group]
        return np.isin(np.arange(len(self.mesh.points)), self.mesh.elements[self.regions[zone.group]])


class Mesher(Protocol):
    """The maker of the mesh that a weld is solved on."""

    @property
    def half(self) -> bool:
        """Whether only the half y ≥ 0 is meshed."""

    def build(self) -> WeldMesh:
        """Return the mesh, in mm, with its groups."""

    def least_elements(self) -> float:
        """Return a lower bound on the number of elements, without meshing."""

    def problems(self) -> Sequence[str]:
        """Return what is known to be wrong with the geometry before it is meshed, each with its fix."""
        return ()

    def former(self) -> Sequence["Mesher"]:
        """Return the meshers with which earlier releases made this mesh, if they differ. A checkpoint may need one."""
        return ()


@dataclass(frozen=True)
class MeshSize:
    """The element sizes that a heat source needs under it, in mm, at a refinement of 1."""

    along: float  # longitudinal element size
    across: float  # transverse, and through the thickness
    radius: float  # of the source
    depth: float  # to which the elements stay fine

    @classmethod
    def for_source(cls, length: float, radius: float, depth: float, speed: float, diffusivity: float) -> "MeshSize":
        """Return the sizes that resolve a source, and the depth that heat reaches while it passes.

        The source's dimensions are in mm, its speed in mm/s, and the thermal diffusivity in mm²/s.
        """
        soak = np.sqrt(diffusivity * 2 * length / speed)
        return cls(length / 2.2, float(min(radius / 3, soak / 2)), radius, max(radius, depth))

    @classmethod
    def finest(cls, several: list["MeshSize"], fallback: float) -> "MeshSize":
        """Return sizes that suit all of `several`. `fallback` is the element size, in mm, if there are none."""
        if not several:
            return cls(2 * fallback, fallback, fallback, fallback)
        rows = np.array([[each.along, each.across, each.radius, each.depth] for each in several])
        return cls(*rows[:, :2].min(axis=0).tolist(), *rows[:, 2:].max(axis=0).tolist())


def bead_regions(numbers: Array, count: int) -> dict[str, Array]:
    """Return the masks of the groups "filler" and "bead_1" to "bead_`count`".

    `numbers` has the bead of each element, which is 0 in the parent metal.
    """
    return {"filler": numbers > 0} | {f"bead_{n}": numbers == n for n in range(1, count + 1)} if count else {}
