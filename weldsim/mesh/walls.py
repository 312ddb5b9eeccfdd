"""The surface of a part in axes that follow its walls, and the rays that cross it. Lengths are in mm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.solid_mesh import SolidMesh

_SQUARE = 0.9995  # least cosine between an axis and the normal of a facet that is square to it
_MOSTLY = 0.8  # of the surface, which is square to the axes in a part that follows them
_THINNEST = 0.1  # of the walls, by area, which the thinnest must make up to count
_RAYS = 32  # each way across the part, that measure its walls
_ASIDE = 1e-8 * np.sqrt([2, 3])  # of the part's size, by which rays are moved off the edges of triangles


@dataclass(frozen=True)
class Frame:
    """Three axes: straight ones, or those of a pipe about the y axis, which are the way round it, y and the radius."""

    axes: Array  # (3, 3): the direction of each straight one, as a row
    radius: float = 0  # of a pipe, at which the way round is measured

    @property
    def period(self) -> float:
        """The way once round a pipe, or 0."""
        return 2 * np.pi * self.radius

    def located(self, points: Array) -> Array:
        """Return the coordinates in these axes of groups of neighbouring points, of shape (groups, points, 3).

        The seam of a pipe parts no group, so some of its points may lie before 0 or beyond the `period`.
        """
        if not self.radius:
            return points @ self.axes.T
        x, y, z = np.moveaxis(points, -1, 0)
        middle = np.arctan2(x.mean(axis=1), z.mean(axis=1))[:, None] % (2 * np.pi)
        angle = middle + (np.arctan2(x, z) - middle + np.pi) % (2 * np.pi) - np.pi
        return np.stack([angle * self.radius, y, np.hypot(x, z)], axis=-1)

    def placed(self, coordinates: Array) -> Array:
        """Return x, y and z at coordinates in these axes, of shape (..., 3)."""
        if not self.radius:
            return coordinates @ self.axes
        way, y, radius = np.moveaxis(coordinates, -1, 0)
        return np.stack([radius * np.sin(way / self.radius), y, radius * np.cos(way / self.radius)], axis=-1)


@dataclass(frozen=True)
class Crossings:
    """The places where parallel rays cross a surface. Arrays have a row to a crossing."""

    rays: tuple[Array, Array]  # the ray's index along each of the two other axes, in rising order
    places: Array  # along the rays
    signs: Array  # 1 where it enters the metal, and −1 where it leaves


@dataclass(frozen=True)
class Walls:
    """The exposed facets of a mesh, as flat triangles."""

    frame: Frame
    triangles: Array  # (triangles, 3, 3): the corners in the frame's axes, anticlockwise from outside
    nodes: Array  # (triangles, 3): their numbers in the mesh

    @classmethod
    def of(cls, mesh: SolidMesh) -> "Walls":
        """Return the surface in the first frame that it `follows`: x, y and z, a pipe's, or that of its own faces."""
        nodes = _exposed_triangles(mesh)
        corners = mesh.points[nodes]
        plain = cls(Frame(np.eye(3)), corners, nodes)
        if plain.follows_axes:
            return plain
        radii = np.hypot(corners[..., 0], corners[..., 2])
        frames = [Frame(np.eye(3), float(radii.max()))] if radii.min() > 0.5 * radii.max() else []
        for frame in (*frames, Frame(plain._own_axes())):
            if (walls := cls(frame, frame.located(corners), nodes)).follows_axes:
                return walls
        return plain

    @cached_property
    def _area_vectors(self) -> Array:
        first, second, third = self.triangles.swapaxes(0, 1)
        return np.cross(second - first, third - first) / 2

    @cached_property
    def areas(self) -> Array:
        """The area of each triangle, in mm²."""
        return np.linalg.norm(self._area_vectors, axis=1)

    @cached_property
    def square_to(self) -> Array:
        """The axis that each triangle is square to, or −1."""
        sizes = np.abs(self._area_vectors)
        return np.where(sizes.max(axis=1) >= _SQUARE * self.areas, sizes.argmax(axis=1), -1)

    @property
    def follows_axes(self) -> bool:
        """Whether most of the surface is square to the axes."""
        return bool(self.areas[self.square_to >= 0].sum() >= _MOSTLY * self.areas.sum())

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest coordinates, of shape (2, 3)."""
        bounds = np.array([self.triangles.min(axis=(0, 1)), self.triangles.max(axis=(0, 1))])
        if self.frame.period:
            bounds[:, 0] = 0, self.frame.period
        return bounds

    @cached_property
    def thickness(self) -> float:
        """That of the thinnest walls which make up a tenth of the part's."""
        shares = (np.arange(_RAYS) + 0.5) / _RAYS
        sides = np.ptp(self.bounds, axis=0)
        across = [low + shares * side for low, side in zip(self.bounds[0], sides, strict=True)]
        lengths = []
        areas = []
        for axis in range(1 if self.frame.period else 0, 3):
            found = self.crossings(axis, across)
            order = np.lexsort((found.signs, found.places.round(6), *found.rays))
            signs = found.signs[order]
            lengths.append(np.diff(found.places[order])[(signs[:-1] > 0) & (signs[1:] < 0)])
            areas.append(np.full(len(lengths[-1]), sides.prod() / sides[axis]))
        chords = np.concatenate(lengths)
        volume = np.einsum("ti,ti->", self._area_vectors[:, 1:2], self.triangles.mean(axis=1)[:, 1:2])
        mean = float(2 * volume / self.areas.sum())
        if not len(chords):
            return mean
        thinnest = float(np.quantile(chords, _THINNEST, weights=np.concatenate(areas), method="inverted_cdf"))
        return thinnest if self.follows_axes else min(thinnest, mean)

    def crossings(self, axis: int, across: list[Array]) -> Crossings:
        """Return where rays along an axis cross the surface. `across` has their rising coordinates on each axis."""
        others = [each for each in range(3) if each != axis]
        facing = self._area_vectors[:, axis]
        seen = np.abs(facing) > 1e-9 * self.areas
        triangles = self.triangles[seen]
        signs = -np.sign(facing[seen])
        if period := self.frame.period:
            triangles = np.concatenate([triangles + turn * period * np.eye(3)[0] for turn in (-1, 0, 1)])
            signs = np.tile(signs, 3)
        flat = triangles[..., others]
        lines = [across[each] + aside * np.ptp(self.bounds) for each, aside in zip(others, _ASIDE, strict=True)]
        low = [np.searchsorted(lines[each], flat[..., each].min(axis=1)) for each in range(2)]
        counts = [np.searchsorted(lines[each], flat[..., each].max(axis=1)) - low[each] for each in range(2)]
        owners, within = ragged(counts[0] * counts[1])
        first = low[0][owners] + within // counts[1][owners]
        second = low[1][owners] + within % counts[1][owners]
        u = flat[owners, :, 0] - lines[0][first, None]
        v = flat[owners, :, 1] - lines[1][second, None]
        shares = u[:, [1, 2, 0]] * v[:, [2, 0, 1]] - u[:, [2, 0, 1]] * v[:, [1, 2, 0]]
        shares /= shares.sum(axis=1, keepdims=True)
        hit = shares.min(axis=1) > 0
        places = (shares[hit] * triangles[owners[hit], :, axis]).sum(axis=1)
        return Crossings((first[hit], second[hit]), places, signs[owners[hit]])

    def _own_axes(self) -> Array:
        """Return the axes that the largest face, and the largest that is square to it, are square to."""
        normals = self._area_vectors / np.maximum(self.areas, 1e-300)[:, None]

        def commonest(areas: Array) -> Array:
            tried = normals[np.searchsorted(areas.cumsum(), areas.sum() * (np.arange(_RAYS) + 0.5) / _RAYS)]
            return tried[((np.abs(tried @ normals.T) > _SQUARE) @ areas).argmax()]

        third = commonest(self.areas)
        edges = self.areas * (np.abs(normals @ third) < 1 - _SQUARE)
        if not edges.any():
            return np.eye(3)
        first = np.cross(commonest(edges), third)
        first /= np.linalg.norm(first)
        return np.array([first, np.cross(third, first), third])


def ragged(counts: Array) -> tuple[Array, Array]:
    """Return the owner of each item and its place among that owner's, where each owner has so many items."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]


def _exposed_triangles(mesh: SolidMesh) -> Array:
    """Return the corner nodes of the exposed facets' triangles, anticlockwise from outside."""
    kind = mesh.kind
    found = []
    for side, corners, exposed in zip(kind.sides, kind.facet_corners, mesh.exposed_facets().T, strict=True):
        origin, first, second = kind.linear.nodes[side]
        outward = np.cross(first - origin, second - origin) @ (origin - kind.linear.nodes.mean(axis=0)) > 0
        turn = side if outward else side[[0, 2, 1]]
        triangles = [turn, *([far, turn[2], turn[1]] for far in set(corners) - set(side))]
        found.append(mesh.elements[exposed][:, np.array(triangles)].reshape(-1, 3))
    return np.concatenate(found)
