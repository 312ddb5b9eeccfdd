"""Planar flaws as the rectangles that hold them, and the rules by which they interact. Lengths are in mm.

The rules are those of BS 7910 as recalled, and are unverified.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import inf, pi

import numpy as np

_SLACK = 1e-9  # mm, so that a gap of just the limit is within it


@dataclass(frozen=True)
class PlanarFlaw:
    """A flaw in a plane that is square to the wall.

    A place along the weld is x, which in a pipe is the distance round the outside. A place across it is y.
    """

    members: tuple[str, ...]  # the ids of the recorded flaws that it stands for
    is_along: bool  # whether its length lies along the weld
    centre: float  # of its length: an x if it is along the weld, and otherwise a y
    planes: tuple[float, ...]  # the other coordinate, of each member. Empty if that of any is not known
    length: float  # 2c, where the flaw itself lies
    low: float  # the height of its lower edge over the bottom or the bore
    high: float  # and of its upper edge

    @property
    def name(self) -> str:
        """Its id, which for a merged flaw is like "F2+F3"."""
        return "+".join(self.members)

    @property
    def height(self) -> float:
        """Its whole extent through the wall."""
        return self.high - self.low


@dataclass(frozen=True)
class Wall:
    """A flat wall, or that of a pipe with this outside radius."""

    thickness: float
    radius: float = 0

    @property
    def girth(self) -> float:
        """The distance round the outside of a pipe, which is infinite for a flat wall."""
        return 2 * pi * self.radius or inf

    def faces_broken(self, flaw: PlanarFlaw) -> int:
        """Return 0 for an embedded flaw, 1 for a surface flaw and 2 for a through flaw."""
        return [flaw.low <= 0, flaw.high >= self.thickness].count(True)

    def a(self, flaw: PlanarFlaw) -> float:
        """Return half the height of an embedded flaw, the height of a surface flaw, or half a through flaw's length."""
        return (flaw.height / 2, flaw.height, flaw.length / 2)[self.faces_broken(flaw)]

    def level(self, flaw: PlanarFlaw) -> float:
        """Return the height at which a flaw's length is measured: at a surface flaw's mouth, or else in its middle."""
        if self.faces_broken(flaw) == 1:
            return 0 if flaw.low <= 0 else self.thickness
        return (flaw.low + flaw.high) / 2

    def scale(self, flaw: PlanarFlaw) -> float:
        """Return the distance along the weld at a flaw's level, for a unit of x."""
        return 1 - (self.thickness - self.level(flaw)) / self.radius if self.radius else 1

    def span(self, flaw: PlanarFlaw) -> float:
        """Return the range of x or y that a flaw's length takes up."""
        return flaw.length / self.scale(flaw) if flaw.is_along else flaw.length

    def apart(self, first: float, second: float) -> float:
        """Return the distance between two values of x, by the shorter way round a pipe."""
        distance = abs(first - second) % self.girth
        return min(distance, self.girth - distance)

    def clipped(self, flaw: PlanarFlaw) -> PlanarFlaw:
        """Return the part of a flaw that is within the wall, and goes at most once round it."""
        flaw = replace(
            flaw,
            low=flaw.low if flaw.low > _SLACK else 0,
            high=flaw.high if flaw.high < self.thickness - _SLACK else self.thickness,
        )
        return replace(flaw, length=min(flaw.length, self.girth * self.scale(flaw))) if flaw.is_along else flaw


@dataclass(frozen=True)
class Spacing:
    """The gaps between two flaws, and the limits within all of which they interact.

    Each has a value along their length, one through the wall, and one between their planes.
    """

    first: PlanarFlaw
    second: PlanarFlaw
    gaps: tuple[float, float, float]
    limits: tuple[float, float, float]

    @property
    def interacts(self) -> bool:
        """Whether every gap is within its limit."""
        return all(gap <= limit + _SLACK for gap, limit in zip(self.gaps, self.limits, strict=True))


@dataclass(frozen=True)
class InteractionRules:
    """The rules in one wall. The constants are those of `inspection.rules`."""

    wall: Wall
    along: float
    short: float
    through: float
    across: float
    ligament: float

    def recharacterised(self, flaw: PlanarFlaw) -> PlanarFlaw:
        """Return an embedded flaw with too thin a ligament p as a surface flaw, and any other flaw as it is.

        The surface flaw is 2a + p high, and longer by as much.
        """
        wall = self.wall
        least = self.ligament * flaw.height / 2 - _SLACK
        low = 0 if flaw.low < least else flaw.low
        high = wall.thickness if wall.thickness - flaw.high < least else flaw.high
        if wall.faces_broken(flaw) or (low, high) == (flaw.low, flaw.high):
            return flaw
        return wall.clipped(replace(flaw, low=low, high=high, length=flaw.length + high - low))

    def spacing(self, first: PlanarFlaw, second: PlanarFlaw) -> Spacing:
        """Return how near two flaws of one orientation are."""
        wall = self.wall
        pair = first, second
        scale = min(map(wall.scale, pair))
        reach = (wall.span(first) + wall.span(second)) / 2
        planes = [(one, other) for one in first.planes for other in second.planes]
        if first.is_along:
            ends = (wall.apart(first.centre, second.centre) - reach) * scale
            offset = min((abs(one - other) for one, other in planes), default=0)
        else:
            ends = abs(first.centre - second.centre) - reach
            offset = min(wall.apart(*each) for each in planes) * scale
        sizes = [wall.a(flaw) for flaw in pair]
        limit = self.along * max(flaw.height if wall.faces_broken(flaw) else flaw.height / 2 for flaw in pair)
        if any(wall.faces_broken(flaw) == 2 or wall.a(flaw) > flaw.length / 2 for flaw in pair):
            limit = max(limit, self.short * min(first.length, second.length))
        gaps = max(ends, 0), max(self._gap_in_wall(first, second), 0), offset
        return Spacing(first, second, gaps, (limit, self.through * sum(sizes), self.across * sum(sizes)))

    def cross(self, along: PlanarFlaw, across: PlanarFlaw) -> bool:
        """Return whether a flaw along the weld and one across it come near each other. No rule merges those."""
        wall = self.wall
        size = wall.a(along) + wall.a(across)
        in_x = min(wall.apart(along.centre, x) for x in across.planes) - wall.span(along) / 2
        in_y = min((abs(across.centre - y) for y in along.planes), default=0) - across.length / 2
        return max(in_x, in_y) <= self.across * size and self._gap_in_wall(along, across) <= self.through * size

    def groups(self, flaws: Sequence[PlanarFlaw]) -> tuple[list[PlanarFlaw], list[Spacing]]:
        """Return the merged flaw of each group that interacts, and the spacings by which the groups were formed.

        All that interact are merged at once, so that their order has no effect. The merged flaws are then tried again.
        """
        order = {name: index for index, flaw in enumerate(flaws) for name in flaw.members}
        current = list(flaws)
        reasons: list[Spacing] = []
        while True:
            pairs = (pair for pair in combinations(current, 2) if pair[0].is_along == pair[1].is_along)
            close = [spacing for pair in pairs if (spacing := self.spacing(*pair)).interacts]
            if not close:
                return [flaw for flaw in current if flaw not in flaws], reasons
            group_of = {flaw: frozenset([flaw]) for flaw in current}
            for spacing in close:
                if spacing.second not in group_of[spacing.first]:
                    joined = group_of[spacing.first] | group_of[spacing.second]
                    group_of |= dict.fromkeys(joined, joined)
                    reasons.append(spacing)
            current = [self._merged(list(group), order) for group in dict.fromkeys(group_of.values())]

    def _merged(self, group: list[PlanarFlaw], order: dict[str, int]) -> PlanarFlaw:
        """Return the flaw whose rectangle holds all of a group, with its members in the `order` of the record."""
        if len(group) == 1:
            return group[0]
        wall = self.wall
        is_along = group[0].is_along
        starts = np.array([flaw.centre - wall.span(flaw) / 2 for flaw in group])
        spans = np.array([wall.span(flaw) for flaw in group])
        start = starts.min()
        span = (starts + spans).max() - start
        if is_along and wall.radius:  # the shortest arc that holds them all begins where one of them does
            arcs = ((starts - starts[:, None]) % wall.girth + spans).max(axis=1)
            span, start = min(zip(arcs, starts % wall.girth, strict=True))
        merged = PlanarFlaw(
            tuple(sorted((name for flaw in group for name in flaw.members), key=order.__getitem__)),
            is_along,
            float(start + span / 2),
            tuple(sorted({at for flaw in group for at in flaw.planes})) if all(f.planes for f in group) else (),
            float(span),
            min(flaw.low for flaw in group),
            max(flaw.high for flaw in group),
        )
        if is_along and wall.radius:
            length = max(merged.length * wall.scale(merged), *(flaw.length for flaw in group))
            merged = replace(merged, centre=merged.centre % wall.girth, length=length)
        return self.recharacterised(wall.clipped(merged))

    @staticmethod
    def _gap_in_wall(first: PlanarFlaw, second: PlanarFlaw) -> float:
        return max(first.low - second.high, second.low - first.high)
