"""The root of a seam: stretches of line on which two faces meet, and the chains that they form. Lengths are in mm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array, unit

MEETING = 0.05  # between the ends of two stretches that join
_SAMPLES = 33  # at least, along stretches that are merged
_SMOOTH = np.cos(np.radians(10))  # of the largest kink that is no corner


@dataclass(frozen=True, eq=False)
class Stretch:
    """A smooth piece of a root, along which one face of the wall stands on one face of the floor.

    The floor is the solid whose face goes on under the other, as a flange does under its web.
    """

    points: Array  # (n, 3)
    tangents: Array  # (n, 3)
    legs: Array  # (n, 2, 3): from the root along the floor, and up the wall. Of unit length until a fillet is sized
    solids: tuple[int, int]  # the floor's index in the file, and the wall's
    faces: tuple[int, int]  # gmsh's tags of their faces
    gap: float  # the widest, between the wall's foot and the floor
    flat: bool  # whether it is straight, between two planes

    @property
    def turns(self) -> Array:
        """The angle by which it turns from each point to the next, in radians."""
        return np.arccos((self.tangents[1:] * self.tangents[:-1]).sum(axis=1).clip(-1, 1))

    @cached_property
    def stations(self) -> Array:
        """The distance along it of each point. Each chord is lengthened to the arc that its tangents give."""
        chords = np.linalg.norm(np.diff(self.points, axis=0), axis=1)
        return np.append(0, np.cumsum(chords / np.sinc(self.turns / (2 * np.pi))))

    @property
    def length(self) -> float:
        """Its length."""
        return float(self.stations[-1])

    @property
    def angles(self) -> Array:
        """The angle between the two faces at each point, in degrees."""
        floor, wall = unit(self.legs).transpose(1, 0, 2)
        return np.degrees(np.arccos((floor * wall).sum(axis=1).clip(-1, 1)))

    def reversed(self) -> "Stretch":
        """Return it from its end to its start."""
        return replace(self, points=self.points[::-1], tangents=-self.tangents[::-1], legs=self.legs[::-1])

    def at(self, stations: Array) -> "Stretch":
        """Return it with its points at these distances along it."""
        from scipy.interpolate import CubicSpline  # slow to load

        points, tangents, legs = (
            CubicSpline(self.stations, each)(stations) for each in (self.points, self.tangents, self.legs)
        )
        return replace(self, points=points, tangents=unit(tangents), legs=legs)

    def between(self, first: float, last: float) -> "Stretch":
        """Return its part between two distances along it."""
        if first <= 0 and last >= self.length:
            return self
        count = 3 if self.flat else max(5, 1 + round((len(self.points) - 1) * (last - first) / self.length))
        return self.at(np.linspace(max(first, 0), min(last, self.length), count))

    def nearest(self, point: Array) -> tuple[float, float]:
        """Return the distance from a point to the root, and how far along the root that is least."""
        starts = self.points[:-1]
        chords = np.diff(self.points, axis=0)
        shares = (((point - starts) * chords).sum(axis=1) / (chords**2).sum(axis=1)).clip(0, 1)
        distances = np.linalg.norm(starts + shares[:, None] * chords - point, axis=1)
        at = distances.argmin()
        return float(distances[at]), float(self.stations[at] + shares[at] * np.diff(self.stations)[at])


@dataclass(frozen=True, eq=False)
class Root:
    """Stretches that follow each other."""

    stretches: tuple[Stretch, ...]

    @cached_property
    def stations(self) -> Array:
        """The distance along it of the start of each stretch, and of its end."""
        return np.append(0, np.cumsum([each.length for each in self.stretches]))

    @property
    def length(self) -> float:
        """Its length."""
        return float(self.stations[-1])

    @property
    def points(self) -> Array:
        """The points of all its stretches, (n, 3)."""
        return np.vstack([each.points for each in self.stretches])

    @property
    def closed(self) -> bool:
        """Whether it ends where it starts."""
        return meet(self.stretches[-1], self.stretches[0])

    @property
    def gap(self) -> float:
        """The widest gap along it."""
        return max(each.gap for each in self.stretches)

    @property
    def solids(self) -> list[int]:
        """The indices of the solids that it joins, in rising order."""
        return sorted({solid for each in self.stretches for solid in each.solids})

    def reversed(self) -> "Root":
        """Return it from its end to its start."""
        return Root(tuple(each.reversed() for each in self.stretches[::-1]))

    def merged(self) -> "Root":
        """Return it with each run of curved stretches between the same two faces as one."""
        found = [self.stretches[0]]
        for each in self.stretches[1:]:
            last = found[-1]
            if each.faces == last.faces and not each.flat and is_smooth(last, each):
                own, more = ((one.points, one.tangents, one.legs) for one in (last, each))
                points, tangents, legs = (np.concatenate([a, b[1:]]) for a, b in zip(own, more, strict=True))
                joined = replace(last, points=points, tangents=tangents, legs=legs, gap=max(last.gap, each.gap))
                found[-1] = joined.at(np.linspace(0, joined.length, max(len(last.points), len(each.points), _SAMPLES)))
            else:
                found.append(each)
        return Root(tuple(found))

    def forwards(self) -> "Root":
        """Return it running up the axis along which it is longest, or anticlockwise about that of a closed one."""
        points = self.points
        way = np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0) if self.closed else points[-1] - points[0]
        return self if way[np.abs(way).round(6).argmax()] > 0 else self.reversed()

    def nearest(self, point: Array) -> tuple[float, float]:
        """Return the distance from a point to the root, and how far along the root that is least."""
        found = [each.nearest(point) for each in self.stretches]
        at = int(np.argmin([distance for distance, _ in found]))
        return found[at][0], float(self.stations[at] + found[at][1])

    def point_at(self, station: float) -> Array:
        """Return the point, (3,), at a distance along it."""
        at = int(np.searchsorted(self.stations[1:-1], station))
        return self.stretches[at].at(np.array([station - self.stations[at]])).points[0]

    def between(self, first: float, last: float) -> "Root":
        """Return its part between two distances along it. On a closed one, the last may be up to a turn further."""
        stretches = self.stretches * (2 if self.closed else 1)
        starts = np.append(0, np.cumsum([each.length for each in stretches]))
        parts = [
            each.between(first - start, last - start)
            for each, start in zip(stretches, starts, strict=False)
            if min(last - start, each.length) - max(first - start, 0) > MEETING / 100
        ]
        return Root(tuple(parts))


def meet(before: Stretch, after: Stretch) -> bool:
    """Return whether one stretch ends where another starts, to within their gaps."""
    return bool(np.linalg.norm(before.points[-1] - after.points[0]) <= MEETING + max(before.gap, after.gap))


def is_smooth(before: Stretch, after: Stretch) -> bool:
    """Return whether a stretch that meets another goes on in its direction, and in the same corner."""
    bisectors = unit(np.array([unit(before.legs[-1]).sum(axis=0), unit(after.legs[0]).sum(axis=0)]))
    return bool(before.tangents[-1] @ after.tangents[0] > _SMOOTH and bisectors[0] @ bisectors[1] > _SMOOTH)


def followed(first: Stretch, stretches: Sequence[Stretch], corners: bool) -> tuple[Root, list[Stretch]]:
    """Return the root that a stretch is part of, and those of `stretches` that are not part of it.

    It goes on while it is smooth. With `corners`, it also turns any corner after which it stays on the same floor.
    """
    left = [each for each in stretches if each is not first]
    root = Root((first,))
    for _ in range(2):  # to its end, and then to its start
        while not root.closed:
            last = root.stretches[-1]
            ahead = [(each, way) for each in left for way in (each, each.reversed()) if meet(last, way)]
            chosen = [(each, way) for each, way in ahead if is_smooth(last, way)]
            if corners and not chosen:
                chosen = [(each, way) for each, way in ahead if way.solids[0] == last.solids[0]]
            if len(chosen) != 1:
                break
            left.remove(chosen[0][0])
            root = Root((*root.stretches, chosen[0][1]))
        root = root.reversed()
    return root.forwards(), left


def roots_of(stretches: Sequence[Stretch]) -> list[Root]:
    """Return the smooth roots that the stretches form: by the solids that they join, and then the longest first."""
    found = []
    left = list(stretches)
    while left:
        root, left = followed(left[0], left, corners=False)
        found.append(root)
    return sorted(found, key=lambda each: (each.solids, -round(each.length, 3), each.points.mean(0).round(3).tolist()))
