"""A joint's section with the reference radius of the effective notch stress. Lengths are in mm.

A toe is rounded by an arc that touches the plate and the weld's face. The tip of an unfused land becomes a keyhole,
whose rim passes through the root, so that the throat keeps its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.extended.cross_section import CrossSection, cross, distances, on_edges
from weldsim.mesh.solids.outline import Outline

_PIECE = np.pi / 8  # the widest angle of one edge of an arc, which has two elements at least
_MOST_TRIMMED = 0.48  # of an edge or a land, at each of its ends
_LIGAMENT = 0.25  # of the radius; the least metal between a keyhole and a surface


@dataclass(frozen=True)
class Arc:
    """A concave arc of the surface, which runs clockwise about its centre."""

    centre: Array
    radius: float
    start: float  # the angle of its first end from +y, in radians
    angle: float  # that it turns through

    @property
    def edges(self) -> Array:
        """Its pieces as parabolic edges, of shape (pieces, 3, 2)."""
        count = max(2, int(np.ceil(self.angle / _PIECE - 1e-6)))
        angles = self.start - self.angle * (np.arange(count)[:, None] + [0, 0.5, 1]) / count
        return self.centre + self.radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1)

    def turn_to(self, points: Array) -> Array:
        """Return the angle from its first end to each point of shape (..., 2), or NaN if that is not on it."""
        y, z = np.moveaxis(points - self.centre, -1, 0)
        turn = (self.start - np.arctan2(z, y)) % (2 * np.pi)
        is_within = np.abs(turn - self.angle / 2) < self.angle / 2 - 1e-6  # a keyhole's land leaves from its two ends
        return np.where(is_within & (np.abs(np.hypot(y, z) / self.radius - 1) < 0.02), turn, np.nan)


@dataclass(frozen=True)
class RoundedSection:
    """An outline with rounded toes, and the keyholes in it. A place that has no room for the radius has no arc."""

    outline: Outline  # whose lands end at the keyholes
    toes: tuple[Arc | None, ...]
    keyholes: tuple[Arc | None, ...]

    @classmethod
    def of(cls, outline: Outline, toes: Sequence[Array], roots: Sequence[Array], radius: float) -> "RoundedSection":
        """Round the `toes` that are re-entrant corners, and the `roots`, which are tips of lands."""
        edges = outline.edges
        section = CrossSection(outline)
        kept = np.tile([0.0, 1.0], (len(edges), 1))  # the shares of each edge between which it remains
        arcs: dict[int, Arc] = {}  # by the edge that follows
        corners = [_index_of(toe, edges[:, 0], section) for toe in toes]
        for toe, corner in zip(toes, corners, strict=True):
            is_notch = _index_of(toe, outline.notches, section) is not None
            if is_notch and corner is not None and (found := _fillet(edges[corner - 1], edges[corner], radius)):
                arcs[corner], kept[corner - 1, 1], kept[corner, 0] = found
        pieces = []
        for index, (edge, (first, last)) in enumerate(zip(edges, kept, strict=True)):
            pieces += list(arcs[index].edges) if index in arcs else []
            pieces.append(on_edges(edge, np.array([first, (first + last) / 2, last])))
        slits = outline.slits.copy()
        keyholes = tuple(_keyhole(section, slits, root, radius) for root in roots)
        return cls(
            Outline(np.array(pieces), slits), tuple(arcs.get(-1 if at is None else at) for at in corners), keyholes
        )

    @property
    def arcs(self) -> tuple[Arc | None, ...]:
        """The arc of each toe, and then of each root."""
        return self.toes + self.keyholes


def _index_of(point: Array, points: Array, section: CrossSection) -> int | None:
    found = np.flatnonzero(np.linalg.norm(points - point, axis=1) < 100 * section.tolerance)
    return int(found[0]) if len(found) else None


def _tangent(edge: Array, share: float) -> Array:
    start, middle, end = edge
    return end - start + (4 - 8 * share) * (middle - (start + end) / 2)


def _outward(edge: Array, share: float) -> Array:
    y, z = _tangent(edge, share)
    return np.array([z, -y]) / np.hypot(y, z)


def _fillet(before: Array, after: Array, radius: float) -> tuple[Arc, float, float] | None:
    """Return the arc that touches two edges, and the share along each at which it does, or None if it has no room."""
    shares = np.array([1.0, 0.0])
    for _ in range(200):  # Newton's method, without the small terms of the edges' curvature
        normals = _outward(before, shares[0]), _outward(after, shares[1])
        centre = on_edges(before, shares[0]) + radius * normals[0]
        miss = centre - on_edges(after, shares[1]) - radius * normals[1]
        if np.abs(miss).max() < 1e-11 * np.abs(before).max():
            break
        shares -= np.linalg.solve(np.column_stack([_tangent(before, shares[0]), -_tangent(after, shares[1])]), miss) / 2
        if np.abs(shares - [1, 0]).max() > 1:
            return None
    else:
        return None
    if not (1 - _MOST_TRIMMED < shares[0] < 1 and 0 < shares[1] < _MOST_TRIMMED):
        return None
    angle = float(np.arctan2(-cross(*normals), normals[0] @ normals[1]))
    return Arc(centre, radius, float(np.arctan2(-normals[0][1], -normals[0][0])), angle), shares[0], shares[1]


def _keyhole(section: CrossSection, slits: Array, root: Array, radius: float) -> Arc | None:
    """Return the keyhole at a root, and shorten its land among the `slits` to it, or None if it has no room."""
    whole = section.outline.slits
    land, end = divmod(int(np.linalg.norm(whole - root, axis=-1).argmin()), 2)
    back = whole[land, 1 - end] - root
    length = np.linalg.norm(back)
    centre = root + radius * back / length
    if 2 * radius > _MOST_TRIMMED * length or distances(centre, section.rim).min() < (1 + _LIGAMENT) * radius:
        return None
    slits[land, end] = root + 2 * radius * back / length
    return Arc(centre, radius, float(np.arctan2(back[1], back[0])), 2 * np.pi)
