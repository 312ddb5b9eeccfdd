"""A buckling mode in words, from the crests and troughs of its motion out of the part's plane."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from weldsim.core.arrays import Array, unit
from weldsim.results.summaries.axes import Axes, forwards

_STATIONS = 241  # along each line on which waves are counted
_GRID = 21  # points each way, to which a twist is fitted

# Shares of the largest motion.
_OUT_OF_PLANE = 0.8  # that must lie along the normal
_RIPPLE = 0.1  # by which a crest must stand out to count
_STILL = 0.35  # under which a line takes no part in the mode

_TWISTED = 0.9  # share of the mean square that turning sections must account for


def mode_in_words(points: Array, mode: Array, axes: Axes | None) -> str:
    """Return a short description of a mode, like "bow along x, 1 half wave".

    A mode that is not one of a plate, or has no pattern that is known, is described by the direction of its largest
    motion alone.

    Args:
        points: The nodes of the metal in mm, of shape (nodes, 3).
        mode: Their motion, of the same shape and any size.
        axes: Those of the part.
    """
    peak = np.linalg.norm(mode, axis=1).argmax()
    heading = unit(mode[peak])
    if axes and abs(heading @ axes.normals(points[peak])) > _OUT_OF_PLANE:
        normal = axes.named.get("normal")
        if normal is None:
            return "radial motion of the wall"
        directions = _in_plane(points, normal)
        plan = points @ directions.T
        heights = mode @ normal
        sheet = _Sheet(KDTree(plan, balanced_tree=False, compact_nodes=False), heights / heights[peak], plan[peak])
        if words := _pattern(sheet, [direction_name(each) for each in directions]):
            return words
    return f"motion mainly along {direction_name(heading, np.cos(np.radians(20)))}"


def direction_name(direction: Array, least_cosine: float = 0.9999) -> str:
    """Return "x", "y" or "z" for a unit vector that lies along that axis, and otherwise its components."""
    if np.abs(direction).max() > least_cosine:
        return "xyz"[np.abs(direction).argmax()]
    return f"[{', '.join(f'{each + 0:g}' for each in forwards(direction[None])[0].round(2))}]"


def _in_plane(points: Array, normal: Array) -> Array:
    """Return as rows two directions in the plane, the longer first: those of the smallest rectangle round the part."""
    first = unit(np.cross(normal, np.eye(3)[np.abs(normal).round(6).argmin()]))
    second = np.cross(normal, first)
    angles = np.radians(np.arange(180))
    directions = np.outer(np.cos(angles), second) + np.outer(np.sin(angles), first)
    spans = np.ptp(points[:: len(points) // 5000 + 1] @ directions.T, axis=0)
    areas = spans[:90] * spans[90:]
    best = 0 if areas[0] < 1.02 * areas.min() else int(areas.argmin())
    order = [best, best + 90] if spans[best] > 0.99 * spans[best + 90] else [best + 90, best]
    return directions[order]


@dataclass(frozen=True)
class _Sheet:
    """The motion out of plane over the part's plan. It is 1 at `peak`, and `nodes` finds the nearest node."""

    nodes: KDTree
    heights: Array
    peak: Array

    def at(self, shares: Array) -> Array:
        """Return it at places that are given as shares of the plan's two sides, of shape (..., 2)."""
        return self.heights[self.nodes.query(self.nodes.mins + shares * (self.nodes.maxes - self.nodes.mins))[1]]

    def line(self, way: int, across: float | None = None) -> Array:
        """Return it along one of the two directions: through the peak, or at a share of the way `across`."""
        shares = np.tile((self.peak - self.nodes.mins) / (self.nodes.maxes - self.nodes.mins), (_STATIONS, 1))
        shares[:, way] = np.linspace(0, 1, _STATIONS)
        if across is not None:
            shares[:, 1 - way] = across
        return self.at(shares)

    def twists_about(self, way: int) -> bool:
        """Return whether the sections square to a direction stay straight, and turn by different angles."""
        shares = np.linspace(0, 1, _GRID)
        grid = self.at(np.stack(np.meshgrid(shares, shares, indexing="ij"), axis=-1))
        sections = grid.T if way else grid
        tilt = unit(shares - 0.5)
        turns = sections @ tilt
        return bool(turns @ turns > _TWISTED * (sections**2).sum() and np.ptp(turns) > np.abs(turns).max() / 2)


def _pattern(sheet: _Sheet, names: list[str]) -> str:
    """Return the words for the motion of a sheet whose two directions have these names, or "" if there are none."""
    lines = [sheet.line(way) for way in (0, 1)]
    counts = [_half_waves(line) for line in lines]
    way = int(counts[1] > counts[0])
    count = counts[way]
    if count < 2 and (sheet.twists_about(0) or (sheet.twists_about(1) and not counts[1])):
        return "twist"
    if not count:
        sags = [abs(_sag(line)) for line in lines]
        return f"bow along {names[int(np.argmax(sags))]}, from one end" if max(sags) > _RIPPLE / 2 else ""
    waves = "1 half wave" if count == 1 else f"{count} half waves"
    first, middle, last = (np.abs(sheet.line(way, across)).max() for across in (0, 0.5, 1))
    if middle < _STILL and max(first, last) > 0.9:
        edges = "the edges" if min(first, last) > _STILL else "one edge"
        return f"{'bow of' if count == 1 else 'waves along'} {edges}, {waves} along {names[way]}"
    if not counts[1 - way]:
        return f"{'bow' if count == 1 else 'waves'} along {names[way]}, {waves}"
    kind = "waves"
    if count == 1:
        kind = "dish" if _sag(lines[0]) * _sag(lines[1]) > 0 else "saddle"
    return f"{kind}, {waves} along {names[way]} and {counts[1 - way]} along {names[1 - way]}"


def _half_waves(line: Array) -> int:
    """Count the crests and troughs within a line, as the changes of sign of its slope that are more than a ripple.

    The motion's own changes of sign would not do: one bow has none between clamps, and two in a free part.
    """
    count = 0
    rising = None
    low = line[0]
    high = line[0]
    for height in line:
        low = min(low, height)
        high = max(high, height)
        if (rising is not True and height > low + _RIPPLE) or (rising is not False and height < high - _RIPPLE):
            count += rising is not None
            rising = bool(height > low + _RIPPLE) if rising is None else not rising
            low = height
            high = height
    return count


def _sag(line: Array) -> float:
    """Return the mean height of a line above its chord."""
    return float(line.mean() - (line[0] + line[-1]) / 2)
