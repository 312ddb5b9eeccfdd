"""The stored contact points of a step, for its pictures."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.store.reader import Results


@dataclass(frozen=True)
class Interface:
    """Points at which one support, one clamp, or the part itself pushes one way. Arrays have a row to a point."""

    key: str  # like "supports.table", or "faces" for the part's own
    normal: Array  # the one direction in which they are pushed
    points: Array  # mm, as drawn
    gaps: Array  # mm; 0 where it touches
    slips: Array  # mm
    touching: Array


def interfaces_after(results: Results, step: str) -> list[Interface]:
    """Return the interfaces at the end of a step. The part's own faces are split by the axis that they face along."""
    prefix = f"contact/{step}/"
    found = []
    for group in (name[:-7] for name in results.names if name.startswith(prefix) and name.endswith("/points")):
        key = group.removeprefix(prefix).replace("/", ".")
        normals, points, gaps, slips, touching = (
            results.array(f"{group}/{name}") for name in ("normal", "points", "gap", "slip", "touching")
        )
        facing = np.abs(normals).round(6).argmax(axis=1)
        for axis in np.unique(facing):
            rows = facing == axis
            normal = np.eye(3)[axis] if key == "faces" else normals[0]
            open_gaps = np.where(touching[rows], 0, gaps[rows])
            found.append(Interface(key, normal, points[rows], open_gaps, slips[rows], touching[rows] > 0))
    return found


def metal_after(results: Results, step: str) -> SolidMesh:
    """Return the elements that are present at the end of a step."""
    mesh = SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells"))
    return mesh.only(results.array(f"steps/{step}/present") > 0)


def plane_axes(normal: Array) -> Array:
    """Return as rows two unit vectors square to a normal. They are two of x, y and z, in order, if they can be."""
    first, second = np.delete(np.eye(3), np.abs(normal).argmax(), axis=0)
    first = first - (first @ normal) * normal
    first /= np.linalg.norm(first)
    square = np.cross(normal, first)
    return np.array([first, square * np.sign(square @ second)])
