"""The transfer of fields from one division of a prism to another. Each rank has a run of whole slices of either."""

from typing import Literal

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fem.domain import DofMap, Domain
from weldsim.fem.rank_independent import Over
from weldsim.mesh.hexahedra import HEX20, HEX27, HEXAHEDRON, gauss_rule, irons_rule
from weldsim.welding.meshers.prism import Prism
from weldsim.welding.thermal.subdivision import split_shape_values

Sites = Literal["element", "points", "nodes", "thermal_nodes"]
"""Where in each element a field has its values."""

_REFERENCE = {
    "element": np.full((1, 3), 0.5),
    "points": irons_rule()[0],
    "nodes": HEX20.nodes,
    "thermal_nodes": HEX27.nodes,
}
_MIRRORED_TENSOR = [1, 1, 1, -1, -1, 1]  # xy and yz change sign in the plane y = 0


class Transfer:
    """The map from an old division to a new one. Every method is collective.

    A slice that both have is copied. Otherwise nodal values are interpolated, and those at the integration points are
    projected along the weld on linear functions, which keeps their means and so the forces that a stress exerts.
    """

    def __init__(self, prism: Prism, old: Domain, old_stations: Array, new: Domain, new_stations: Array) -> None:
        self._prism = prism
        self._old = old
        self._new = new
        self._old_stations = old_stations
        self._new_stations = new_stations
        self._old_grid = old.slice_grid()
        self._new_grid = new.slice_grid()
        mine = new.own_slices
        wanted = range(0)
        if len(mine):
            first = np.searchsorted(old_stations, new_stations[mine.start], "right") - 1
            wanted = range(first, np.searchsorted(old_stations, new_stations[mine.stop], "left"))
        self._wanted = wanted
        held = old.own_slices
        self._sent = [
            slice(max(each.start - held.start, 0), max(each.stop - held.start, 0))
            for each in old.comm.allgather(wanted)
        ]

    def changed(self) -> Array:
        """Mark this rank's new elements whose slice the old division does not have."""
        marks = np.zeros(len(self._new.corners), bool)
        for row, index in zip(self._new_grid, self._new.own_slices, strict=True):
            marks[row] = self._same(index) is None
        return marks

    def __call__(self, over: Over, values: Array) -> Array:
        """Return this rank's part of a field on the new mesh, from its part of it on the old one."""
        if over == "cells":
            if values.ndim == 1:
                return self.carried(values[:, None], "element")[:, 0]
            return self.carried(values, "points")
        if over == "unknowns":
            old = self._old.quadratic
            at_elements = old.with_ghosts(values, 3).reshape(-1, 3)[old.elements]
            return self._new.quadratic.owned_values(self.carried(at_elements, "nodes"))
        old = self._old.refined
        new = self._new.refined
        numbers = values.astype(float)
        at_elements = (_with_ghosts(old, numbers) if over == "nodes" else numbers)[old.elements]
        owned = new.owned_values(self.carried(at_elements, "thermal_nodes")).reshape(-1, *values.shape[1:])
        moved = owned if over == "nodes" else _with_ghosts(new, owned)
        return moved > 0.5 if values.dtype == bool else moved

    def carried(self, values: Array, sites: Sites) -> Array:
        """Return a field of shape (elements, sites, ...) on the new mesh. Vectors and tensors follow a pipe round."""
        by_slice = values[self._old_grid]
        fetched = np.concatenate(self._old.comm.alltoall([by_slice[rows] for rows in self._sent]))
        moved = np.empty((len(self._new.corners), *values.shape[1:]), values.dtype)
        for row, index in zip(self._new_grid, self._new.own_slices, strict=True):
            if (same := self._same(index)) is not None:
                moved[row] = fetched[same - self._wanted.start]
                continue
            low, high = self._new_stations[index : index + 2]
            total = np.zeros((len(row), values.shape[1], values[:1, 0].size or np.prod(values.shape[2:], dtype=int)))
            for source in self._wanted:
                ends = self._old_stations[source : source + 2]
                if ends[0] < high and ends[1] > low:
                    own = fetched[source - self._wanted.start].reshape(total.shape).astype(float)
                    weights = along_weld(sites, *((np.array([low, high]) - ends[0]) / (ends[1] - ends[0])))
                    total += _applied(weights, turned(self._prism, own, sites, -ends))
            moved[row] = turned(self._prism, total, sites, np.array([low, high])).reshape(moved[row].shape)
        return moved

    def _same(self, index: int) -> int | None:
        """Return the old slice that is the new one of this index, if there is one."""
        low, high = self._new_stations[index : index + 2]
        source = int(np.searchsorted(self._old_stations, low, "right")) - 1
        return source if (self._old_stations[source : source + 2] == (low, high)).all() else None


def along_weld(sites: Sites, low: float, high: float) -> Array:
    """Return the matrix that gives a new slice its share of the values of an old one, of shape (sites, sites).

    The new slice runs from `low` to `high` in the old one's reference coordinate, in which that runs from 0 to 1.
    """
    reference = _REFERENCE[sites]
    if sites == "points":
        return _projection(low, high)
    heights = (low + reference[:, 2] * (high - low)).round(9)
    # A node between two old slices is taken from the later one, unless that lies beyond the new slice.
    inside = np.where(reference[:, 2] < 1, (heights >= 0) & (heights < 1), (heights > 0) & (heights <= 1))
    places = np.column_stack([reference[:, :2], heights.clip(0, 1)])
    if sites == "element":
        return inside[:, None].astype(float)
    values = HEX20.values(places) if sites == "nodes" else split_shape_values(HEXAHEDRON, places)
    return values.round(12) * inside[:, None]


def _projection(low: float, high: float) -> Array:
    """Return `along_weld` for the integration points, which lie on nine lines along the weld.

    Five of those lines have two points, and so a slope. The other four take the mean slope of their two neighbours.
    """
    points = _REFERENCE["points"]
    heights = points[:, 2] - 0.5
    gaps = np.linalg.norm(points[:, None, :2] - points[:, :2], axis=-1)
    on_line = gaps < 1e-9
    means = on_line / on_line.sum(axis=1, keepdims=True)
    outer = np.arange(len(points)) < 8
    neighbours = outer & (gaps < gaps[:, outer].min(axis=1, keepdims=True) + 1e-9)
    sloping = np.where(np.abs(heights[:, None]) > 1e-9, on_line, neighbours)
    slopes = sloping * heights / (sloping * heights**2).sum(axis=1, keepdims=True)

    first = max(low, 0)
    last = min(high, 1)
    places, weights = gauss_rule(2, 1)
    matrix = np.zeros((len(points), len(points)))
    for place, weight in zip(
        first + (last - first) * places[:, 0], weights * (last - first) / (high - low), strict=True
    ):
        in_new = (place - low) / (high - low) - 0.5
        matrix += weight * (1 + 12 * in_new * heights[:, None]) * (means + (place - 0.5) * slopes)
    return matrix


def steady_mean(band: Array, lengths: Array, sites: Sites) -> Array:
    """Return the values of a slice in which nothing varies along the weld, as the mean of some with these lengths.

    `band` has the shape (slices, quadrilaterals, sites, n). A NaN is left out, unless there is nothing else.
    """
    places = _REFERENCE[sites][:, :2]
    on_line = (np.linalg.norm(places[:, None] - places, axis=-1) < 1e-9).astype(float)
    known = ~np.isnan(band)
    sums, weights = (on_line @ np.tensordot(lengths, each, 1) for each in (np.where(known, band, 0), known))
    return np.divide(sums, weights, out=np.full_like(sums, np.nan), where=weights > 0)


def turned(prism: Prism, values: Array, sites: Sites, ends: Array) -> Array:
    """Return a slice's values, (quadrilaterals, sites, n), turned to x, y and z. Negative `ends` turn them back.

    The n numbers are a vector at the nodes, any number of tensors at the points, or else scalars.
    """
    width = 3 if sites == "nodes" else 6
    if not prism.round or sites == "thermal_nodes" or values.shape[-1] % width:
        return values
    stations = ends[0] + _REFERENCE[sites][:, 2] * (ends[1] - ends[0])
    apart = values.reshape(*values.shape[:2], -1, width)
    return prism.turned(apart, np.broadcast_to(stations[:, None], apart.shape[:-1])).reshape(values.shape)


def unfolded(values: Array, sites: Sites, tensors: bool) -> Array:
    """Return a field of a half prism, of shape (quadrilaterals, slices, sites, n), on `Prism.unfolded`.

    The n numbers are any number of symmetric `tensors`, or else scalars.
    """
    reference = _REFERENCE[sites]
    reflected = [1, 0, 0] + reference * [-1, 1, 1]
    image = values[:, :, np.abs(reference[:, None] - reflected).sum(axis=-1).argmin(axis=1)]
    if tensors:
        image = image * np.tile(_MIRRORED_TENSOR, values.shape[-1] // 6)
    return np.concatenate([values, image])


def _applied(weights: Array, values: Array) -> Array:
    """Return `weights` times values of shape (quadrilaterals, sites, n). A NaN spoils only what it has weight in."""
    missing = np.isnan(values)
    if not missing.any():
        return weights @ values
    return np.where(np.abs(weights) @ missing > 0, np.nan, weights @ np.where(missing, 0, values))


def _with_ghosts(nodes: DofMap, owned: Array) -> Array:
    width = int(np.prod(owned.shape[1:]))
    return nodes.with_ghosts(owned.ravel(), width).reshape(-1, *owned.shape[1:])
