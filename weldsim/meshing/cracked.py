"""The mesh of the cracked part: rings of cells around a straight front, graded by gmsh beyond them."""

from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array
from weldsim.meshing.grading import bisect
from weldsim.meshing.hexahedra import HexMesh
from weldsim.meshing.part import Part
from weldsim.meshing.quads import Patch, Plan, Quads, mesh_plan

_CORE = 1 / 24  # radius of the cells at the tip, over that of the outermost ring


@dataclass(frozen=True)
class CrackFront:
    """A straight front along z, at x = `a` in the plane y = 0."""

    a: float
    levels: Array  # z of the corner nodes on it
    radii: Array  # of the rings of corner nodes around it, outwards


def mesh_crack(part: Part, a: float, refinement: float = 1) -> tuple[HexMesh, CrackFront]:
    tip = np.array([a, 0])
    room = min(a, part.length - a, part.width / 2, float(part.hole_distance(tip)))
    sectors = 4 * max(3, round(4 * refinement))
    radii = min(0.3 * room, 2 * part.thickness) * np.geomspace(_CORE / refinement, 1, round(2 + 4 * refinement))

    def size(point: Array) -> float:
        sizes = [
            2 * np.pi / sectors * max(np.linalg.norm(point - tip), radii[-1]),
            min(part.length, part.width) / 6 / refinement,
            *((0.55 * r + 0.6 * abs(np.hypot(point[0] - x, point[1] - y) - r)) / refinement for x, y, r in part.holes),
        ]
        return float(min(sizes))

    faces = np.array([[0, 0], [a - radii[-1], 0]])
    quads, in_holes = mesh_plan(Plan(part.bounds[:, :2], size, part.holes, [faces], _rosette(tip, radii, sectors)))
    quads = _slit(Quads(quads.points, quads.cells[~in_holes]), a, radii[0] / 100)
    # K changes fastest next to the free surfaces, so the layers thin towards them.
    levels = part.thickness * (1 - np.cos(np.linspace(0, np.pi, 2 * max(2, round(2.6 * refinement)) + 1))) / 2
    return HexMesh.extruded(quads.points, quads.cells, levels), CrackFront(a, levels, radii)


def _rosette(tip: Array, radii: Array, sectors: int) -> Patch:
    angle = 2 * np.pi * np.arange(sectors + 1) / sectors
    rings = radii[:, None, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    rings[-1] = np.column_stack([bisect(axis) for axis in rings[-1, ::2].T])
    grid = Quads.grid(tip + rings)
    closed = np.where(grid.cells % (sectors + 1) == sectors, grid.cells - sectors, grid.cells)
    first = np.arange(0, sectors, 2)
    kites = np.column_stack([np.full_like(first, len(grid.points)), first, first + 1, (first + 2) % sectors])
    return Patch(Quads(np.vstack([grid.points, tip]), np.vstack([closed, kites])).compacted(), tip + rings[-1, :-1:2])


def _slit(quads: Quads, a: float, tolerance: float) -> Quads:
    """Give the cells below the crack their own copies of the nodes on it."""
    on_crack = (np.abs(quads.points[:, 1]) < tolerance) & (quads.points[:, 0] < a - tolerance)
    copied = on_crack[quads.cells] & (quads.centres[:, 1:] < 0)
    return Quads(np.vstack([quads.points, quads.points]), quads.cells + copied * len(quads.points)).compacted()
