"""Find points in a mesh of straight-edged hexahedra."""

import numpy as np

from weldsim.arrays import Array
from weldsim.meshing.hexahedra import HEX8, HEX20, HexMesh

_BATCH = 256
_SLACK = 1e-4  # of a cell


def sample(mesh: HexMesh, field: Array, points: Array) -> Array:
    """A nodal field at the points. It is NaN outside the mesh."""
    cells, reference = locate(mesh.corners, points)
    values = np.einsum("pn,pn...->p...", HEX20.values(reference), field[mesh.cells[cells]])
    values[cells < 0] = np.nan
    return values


def locate(corners: Array, points: Array) -> tuple[Array, Array]:
    """The cell that holds each point, or −1, and the point's coordinates in the unit cube."""
    low, high = corners.min(axis=1), corners.max(axis=1)
    low, high = low - _SLACK * (high - low), high + _SLACK * (high - low)
    cells, reference = np.full(len(points), -1), np.zeros((len(points), 3))
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    for first in range(0, len(finite), _BATCH):
        rows = finite[first : first + _BATCH]
        batch = points[rows]
        near = np.flatnonzero(((low <= batch.max(axis=0)) & (high >= batch.min(axis=0))).all(axis=1))
        point, cell = np.nonzero(((low[near] <= batch[:, None]) & (high[near] >= batch[:, None])).all(axis=-1))
        found, inside = _invert(corners[near[cell]], batch[point])
        cells[rows[point[inside]]], reference[rows[point[inside]]] = near[cell[inside]], found[inside].clip(0, 1)
    return cells, reference


def _invert(corners: Array, points: Array) -> tuple[Array, Array]:
    """Newton's method on the trilinear map, kept near the cell, where that map is one to one."""
    reference, step = np.full(points.shape, 0.5), np.zeros(points.shape)
    for _ in range(12):
        miss = np.einsum("pn,pnk->pk", HEX8.values(reference), corners) - points
        jacobians = corners.transpose(0, 2, 1) @ HEX8.gradients(reference)
        step = np.linalg.solve(jacobians, miss[..., None])[..., 0]
        before, reference = reference, (reference - step).clip(-2 * _SLACK, 1 + 2 * _SLACK)
        if np.abs(reference - before).max(initial=0) < 1e-9:
            break
    return reference, (np.abs(step) < _SLACK).all(axis=1)
