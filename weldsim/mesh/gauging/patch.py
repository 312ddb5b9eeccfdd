"""A part of a mesh's surface as small triangles, which end where a box or the solid metal ends. Lengths are in mm."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.elements import Element, ElementKind
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.solid_mesh import SolidMesh

_DIVISIONS = (2, 4, 8, 16)  # of a facet's side
_ALONG = 48  # triangles along a patch, at the least, if the finest division allows
_POWERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [2, 0, 0], [1, 1, 0], [0, 2, 0], [2, 1, 0], [1, 2, 0]])


@dataclass(frozen=True)
class Patch:
    """Triangles within the facets of a mesh. A triangle may have no width, and is then a piece of a line."""

    mesh: SolidMesh
    elements: Array  # (triangles,): the element that each lies on
    nodes: Array  # (triangles, 8 or 6): those of the facet that it lies in
    local: Array  # (triangles, 3, 2): its corners, in the facet's coordinates
    normals: Array  # (triangles, 3): outward, as drawn
    unsound: Array | None = None  # which of the mesh's nodes no value may be read from

    @classmethod
    def of(cls, mesh: SolidMesh, facets: Array, box: Zone | None = None) -> "Patch":
        """Return as much of the `facets`, a mask of shape (elements, facets), as lies in a box, which may be flat."""
        elements, sides = np.nonzero(facets)
        nodes = mesh.elements[elements[:, None], _facet(mesh.kind)[1][sides]]
        low = mesh.points[nodes].min(axis=1)
        high = mesh.points[nodes].max(axis=1)
        sizes = np.linalg.norm(high - low, axis=1)
        near = np.ones(len(nodes), bool)
        if box:
            bulge = (0.1 * mesh.curved * sizes + tolerance_of(mesh))[:, None]
            near = (low - bulge <= box.high).all(axis=1) & (high + bulge >= box.low).all(axis=1)
            low = low.clip(box.low, box.high)
            high = high.clip(box.low, box.high)
        extent = np.linalg.norm(high[near].max(axis=0) - low[near].min(axis=0)) if near.any() else 0
        levels = np.searchsorted(_DIVISIONS[:-1], _ALONG * sizes / max(float(extent), 1e-9))
        grids = [(np.flatnonzero(near & (levels == at)), _grid(mesh.kind, each)) for at, each in enumerate(_DIVISIONS)]
        owners = np.concatenate([np.repeat(rows, len(grid)) for rows, grid in grids])
        local = np.concatenate([np.tile(grid, (len(rows), 1, 1)) for rows, grid in grids])
        patch = cls(mesh, elements[owners], nodes[owners], local, np.zeros((len(owners), 3)))
        normals = _vector_areas(patch.points)
        inward = mesh.corners[elements].mean(axis=1) - mesh.points[nodes].mean(axis=1)
        turned = np.bincount(owners, (normals * inward[owners]).sum(axis=1), len(nodes))[owners] > 0
        normals *= (np.where(turned, -1, 1) / np.linalg.norm(normals, axis=1))[:, None]
        patch = replace(patch, normals=normals)
        for axis, least, most in zip(np.eye(3), box.low, box.high, strict=True) if box else ():
            patch = patch.between(axis, least, most)
        return patch

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def _weights(self) -> Array:
        """The share of each of the facet's nodes in the value at each corner, of shape (triangles, 3, 8 or 6)."""
        facet = _facet(self.mesh.kind)[0]
        terms = np.pad(self.local, [(0, 0), (0, 0), (0, 1)])
        weights = facet.values(terms.reshape(-1, 3)).reshape(len(self), 3, len(facet.nodes))
        if self.unsound is not None and (spoilt := self.unsound[self.nodes].any(axis=1)).any():
            # A plane through the sound nodes of the facet takes the place of its shape functions.
            sound = ~self.unsound[self.nodes[spoilt]]
            shares = sound / sound.sum(axis=1, keepdims=True)
            centres = (shares @ facet.nodes)[:, None]
            slopes = np.linalg.pinv((facet.nodes - centres) * sound[..., None], rcond=1e-9)
            weights[spoilt] = (shares[:, None] + (terms[spoilt] - centres) @ slopes) * sound[:, None]
        return weights

    def at(self, field: Array) -> Array:
        """Return a nodal field, of shape (nodes,) or (nodes, 3), at the three corners of each triangle."""
        return np.einsum("tck,tk...->tc...", self._weights, field[self.nodes])

    @cached_property
    def points(self) -> Array:
        """The corners as drawn, of shape (triangles, 3, 3)."""
        return self.at(self.mesh.points)

    @cached_property
    def areas(self) -> Array:
        """The area of each triangle as drawn, in mm²."""
        return np.linalg.norm(_vector_areas(self.points), axis=1)

    @property
    def lengths(self) -> Array:
        """The longest side of each triangle as drawn."""
        return np.linalg.norm(self.points - np.roll(self.points, 1, axis=1), axis=2).max(axis=1)

    @property
    def corner_nodes(self) -> Array:
        """The corner nodes of the facet that each triangle lies in, which lie on the surface that was meshed."""
        return self.nodes[:, (_facet(self.mesh.kind)[0].nodes % 1 == 0).all(axis=1)]

    def only(self, chosen: Array) -> "Patch":
        """Return the triangles that a mask or their numbers select."""
        return replace(
            self, **{name: getattr(self, name)[chosen] for name in ("elements", "nodes", "local", "normals")}
        )

    def rims(self) -> tuple["Patch", Array]:
        """Return the sides of its triangles that lie on an edge of the mesh, and the middle node of each one's edge."""
        places = _facet(self.mesh.kind)[0].nodes[:, :2]
        middles = np.flatnonzero((places % 1).any(axis=1))
        halfway = places[middles] == 0.5
        outward = ~halfway | halfway.all(axis=1, keepdims=True)  # the coordinates whose sum is constant along each edge
        on_edge = np.abs(self.local @ outward.T - (places[middles] * outward).sum(axis=1)) < 1e-12
        rows, corners, edges = np.nonzero(on_edge & np.roll(on_edge, -1, axis=1))
        ends = self.local[rows[:, None], (corners[:, None] + [0, 1, 1]) % 3]
        return replace(self.only(rows), local=ends), self.nodes[rows, middles[edges]]

    def broad(self) -> "Patch":
        """Return it without the slivers that a box leaves of the faces that it only touches or cuts across."""
        return self.only(self.areas > 2 * tolerance_of(self.mesh) * self.lengths)

    def between(self, direction: Array, least: float, most: float) -> "Patch":
        """Return the part whose coordinate along a unit vector is within these limits, which may be the same."""
        slack = tolerance_of(self.mesh)
        levels = self.points @ direction
        near = (levels.max(axis=1) >= least - slack) & (levels.min(axis=1) <= most + slack)
        if near.all() and (not len(self) or least - slack <= levels.min() <= levels.max() <= most + slack):
            return self
        above = self.only(near).where(levels[near] - least + slack)
        return above.where(most + slack - above.points @ direction)

    def solid(self, clearance: Array) -> "Patch":
        """Return the part where a nodal `clearance` is positive. Nodes where it is −1 or less are never read."""
        melted = clearance <= -1
        patch = self.only((clearance[self.nodes] > 0).any(axis=1))
        return replace(patch.where(patch.at(clearance.clip(-3, 3))), unsound=melted)

    def where(self, levels: Array) -> "Patch":
        """Return the part where a value, given at the corners of the triangles, is not negative."""
        inside = levels >= 0
        counts = inside.sum(axis=1)
        owners = [np.flatnonzero(counts == 3)]
        pieces = [self.local[counts == 3]]
        for count in (1, 2):
            rows = np.flatnonzero(counts == count)
            odd = (inside[rows] == (count == 1)).argmax(axis=1)  # the corner that is alone on its side
            order = (odd[:, None] + np.arange(3)) % 3
            apex, second, third = self.local[rows[:, None], order].transpose(1, 0, 2)
            at_apex, at_second, at_third = levels[rows[:, None], order].T[..., None]
            left = apex + (second - apex) * at_apex / (at_apex - at_second)
            right = apex + (third - apex) * at_apex / (at_apex - at_third)
            kept = [(apex, left, right)] if count == 1 else [(left, second, third), (left, third, right)]
            pieces += [np.stack(corners, axis=1) for corners in kept]
            owners += [rows] * len(kept)
        return replace(self.only(np.concatenate(owners)), local=np.concatenate(pieces))


def tolerance_of(mesh: SolidMesh) -> float:
    """Return the distance within which a point of a mesh is on the side of a box, in mm."""
    return 1e-6 * max(float(mesh.points.max()), -float(mesh.points.min()))


def _vector_areas(corners: Array) -> Array:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


@cache
def _facet(kind: ElementKind) -> tuple[Element, Array]:
    """Return the shape functions of a facet, and the element's nodes on each facet in the order of those functions."""
    ordered = []
    for (origin, *ends), nodes in zip(kind.linear.nodes[kind.sides], kind.facet_nodes, strict=True):
        local = ((kind.quadratic.nodes[nodes] - origin) @ np.linalg.pinv(ends - origin)).round(6)
        order = np.lexsort(local.T)
        ordered.append(nodes[order])
    return Element(np.pad(local[order], [(0, 0), (0, 1)]), _POWERS[: len(order)]), np.array(ordered)


@cache
def _grid(kind: ElementKind, divisions: int) -> Array:
    """Return the triangles that a facet is divided into, of shape (triangles, 3, 2)."""
    cells = np.indices((divisions, divisions)).reshape(2, -1).T
    halves = np.array([[[0, 0], [1, 0], [0, 1]], [[1, 0], [1, 1], [0, 1]]])
    triangles = (cells[:, None, None] + halves).reshape(-1, 3, 2) / divisions
    return triangles if kind.corner_count == 8 else triangles[triangles.sum(axis=2).max(axis=1) <= 1]
