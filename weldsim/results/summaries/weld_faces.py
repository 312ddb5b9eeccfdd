"""The outline of a macro section, and the faces of weld metal on it: a weld's cap, and any root that came through.

Points are in the section's axes, across and down from the torch, in mm.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.spatial import KDTree

from weldsim.core.arrays import Array
from weldsim.mesh.elements import ElementKind
from weldsim.mesh.solid_mesh import SolidMesh

_OFF_NODES = 1.37e-6  # mm, by which the plane is moved so that no node lies in it
_BESIDE_TOE = 0.5  # mm, over which the direction of the parent's surface is taken
_ANGLED = 0.3  # sine between a face and the parent's surface, from which the two meet as in a fillet
_SLIT = 0.9  # cosine between the surfaces at a face's two toes, beyond which it is the end of an unfused slit


@dataclass(frozen=True)
class Face:
    """A stretch of weld metal on the outline, from toe to toe."""

    points: Array  # along it, (n, 2)
    away: Array  # the unit vector along the parent's surface from each toe, (2, 2)

    @property
    def middle(self) -> Array:
        """The point halfway between its toes."""
        return (self.points[0] + self.points[-1]) / 2

    @property
    def along(self) -> Array:
        """The unit vector from its first toe to its second."""
        return _unit(self.points[-1] - self.points[0])

    @property
    def inward(self) -> Array:
        """The unit vector into the metal, square to the line between its toes."""
        return _inward(self.along)

    @property
    def hollow(self) -> float:
        """The depth of its deepest point below the line between its toes."""
        return float(((self.points - self.middle) @ self.inward).max())

    @property
    def under_toes(self) -> Array:
        """The unit vector into the parent at each toe, (2, 2)."""
        return np.array([_inward(-self.away[0]), _inward(self.away[1])])

    def distance(self, point: Array) -> float:
        """Return the distance of its nearest point from another."""
        return float(np.linalg.norm(np.vstack([self.points, self.middle]) - point, axis=1).min())

    def below_toes(self, depth: float) -> Array:
        """Return the two points that lie at a depth below both the parent's surface and the face.

        The face is taken as the line between the toes. Where a fillet is hollow, that is moved to its deepest point.
        """
        cosines = self.under_toes @ self.inward
        mitres = (self.under_toes + self.inward) / np.maximum(1 + cosines, 0.5)[:, None]
        sines = -self.away @ self.inward
        slides = np.where(sines > _ANGLED, self.hollow / np.maximum(sines, _ANGLED), 0)
        return self.points[[0, -1]] + depth * mitres - slides[:, None] * self.away


@dataclass(frozen=True)
class Outline:
    """The straight pieces in which a plane cuts the surface of a part. All run the same way round the metal."""

    ends: Array  # (pieces, 2, 2)
    peaks: Array  # the mean peak temperature of the two ends, in °C
    elements: Array  # under each piece
    following: Array  # the piece that starts where each ends, or −1

    @classmethod
    def of(cls, mesh: SolidMesh, cut: Array, peak: Array, origin: Array, axes: Array) -> "Outline":
        """Cut the surface.

        Args:
            mesh: The whole mesh.
            cut: The numbers of the elements that the plane cuts or touches.
            peak: The peak temperature at the nodes, in °C.
            origin: A point of the plane.
            axes: Their columns point ahead, which is square to the plane, across and down.
        """
        near = mesh.only(cut)
        elements, facets = np.nonzero(near.exposed_facets())
        rings = near.elements[elements[:, None], _rings(mesh.kind)[facets]]
        points = (mesh.points[rings] - origin) @ axes
        outward = points.mean(axis=1) - (mesh.points[near.elements[elements]].mean(axis=1) - origin) @ axes
        clockwise = (np.cross(points, np.roll(points, -1, axis=1)).sum(axis=1) * outward).sum(axis=1) < 0
        rings[clockwise] = rings[clockwise, ::-1]
        points[clockwise] = points[clockwise, ::-1]
        ahead = points[..., 0] - _OFF_NODES
        entering = (ahead < 0) & (np.roll(ahead, -1, axis=1) >= 0)
        leaving = (ahead >= 0) & (np.roll(ahead, -1, axis=1) < 0)
        values = np.concatenate([points[..., 1:], peak[rings][..., None]], axis=-1)
        ends = []
        names = []
        for crosses in (entering, leaving):
            facet, first = np.nonzero(crosses)
            second = (first + 1) % rings.shape[1]
            share = ahead[facet, first] / (ahead[facet, first] - ahead[facet, second])
            ends.append(values[facet, first] + share[:, None] * (values[facet, second] - values[facet, first]))
            names.append(np.sort([rings[facet, first], rings[facet, second]], axis=0).T.tolist())
        starting = {tuple(name): piece for piece, name in enumerate(names[0])}
        following = np.array([starting.get(tuple(name), -1) for name in names[1]], int)
        both = np.stack(ends, axis=1)
        return cls(both[..., :2], both[..., 2].mean(axis=1), cut[elements[facet]], following)

    def faces(self, is_weld: Array) -> Iterator[Face]:
        """Yield each run of the pieces that `is_weld` marks, if it has a toe at both ends and is not within a slit."""
        preceding = np.full(len(self.following), -1)
        preceding[self.following[self.following >= 0]] = np.flatnonzero(self.following >= 0)
        for first in np.flatnonzero(is_weld & (preceding >= 0) & ~is_weld[preceding]):
            run = [first]
            while (after := self.following[run[-1]]) >= 0 and is_weld[after] and len(run) < len(is_weld):
                run.append(after)
            if after < 0 or self._in_slit[[first, run[-1]]].all():
                continue
            points = np.vstack([self.ends[first, 0], self.ends[run, 1]])
            away = np.array([-self._heading(preceding[first], preceding), self._heading(after, self.following)])
            if away[0] @ away[1] < _SLIT and np.linalg.norm(points[-1] - points[0]) > 1e3 * _OFF_NODES:
                yield Face(points, away)

    @cached_property
    def _in_slit(self) -> Array:
        """Which pieces lie on another, as those of an unfused foot do, or of a root that was open before its weld."""
        middles = self.ends.mean(axis=1)
        return KDTree(middles).query_ball_point(middles, _OFF_NODES, return_length=True) > 1

    def _heading(self, piece: int, onward: Array) -> Array:
        """Return the unit vector in which the outline runs, over a short way `onward` from a piece."""
        span = np.zeros(2)
        for _ in onward:
            span += self.ends[piece, 1] - self.ends[piece, 0]
            piece = onward[piece]
            if piece < 0 or np.linalg.norm(span) > _BESIDE_TOE:
                break
        return _unit(span)


@cache
def _rings(kind: ElementKind) -> Array:
    """Return the nodes of each facet in order round it, of shape (facets, nodes of a facet)."""
    origin, first, second = kind.linear.nodes[kind.sides].transpose(1, 0, 2)
    points = kind.quadratic.nodes[kind.facet_nodes]
    offsets = points - points.mean(axis=1, keepdims=True)
    x = np.einsum("fnk,fk->fn", offsets, first - origin)
    y = np.einsum("fnk,fk->fn", offsets, second - origin)
    return np.take_along_axis(kind.facet_nodes, np.arctan2(y, x).argsort(axis=1), axis=1)


def _inward(heading: Array) -> Array:
    return np.array([heading[1], -heading[0]])


def _unit(vector: Array) -> Array:
    return vector / max(float(np.linalg.norm(vector)), 1e-300)
