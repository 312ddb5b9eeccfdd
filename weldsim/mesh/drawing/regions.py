"""A mesh by its groups of elements, as triangles. Lengths are in mm."""

from collections.abc import Collection, Mapping

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh

_MOST_FACES = 20_000  # of a mesh, beyond which the nodes between the corners are left out
_MOST_REGIONS = 24  # of a mesh, that are each given a colour


def mesh_shape(mesh: SolidMesh, regions: Mapping[str, Array], laid: Collection[str]) -> Shape:
    """Return a mesh by its groups. Each element goes to the smallest that has it, but a `laid` bead keeps its own."""
    beads = {name: mask for name, mask in regions.items() if name in laid and mask.any()}
    left = ~np.any([np.zeros(len(mesh.elements), bool), *beads.values()], axis=0)
    others = sorted(regions.items(), key=lambda each: each[1].sum())
    parts = {}
    for name, mask in others if len(others) - len(beads) <= _MOST_REGIONS else ():
        if (mask & left).any():
            parts[name] = mask & left
            left &= ~mask
    if left.any() or not parts:
        parts["the rest" if parts else "part"] = left if left.any() else ~left
    return Shape(
        {name: skin_of(mesh.only(mask)) for name, mask in reversed(parts.items())},
        {name: skin_of(mesh.only(mask)) for name, mask in beads.items()},
    )


def skin_of(mesh: SolidMesh) -> Array:
    """Return the triangles of a mesh's surface."""
    skin = Skin.of(mesh, _MOST_FACES if mesh.curved else 0)
    return mesh.points[skin.nodes][skin.triangles]
