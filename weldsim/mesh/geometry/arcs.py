"""The tacks of a girth weld, each of which is the arcs that a box takes from a pipe along y.

An angle is in radians, from the top towards +x. Lengths are in mm.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.fixturing import Tack
from weldsim.mesh.geometry.part import Zone

_TURN = 2 * np.pi
_SAME = 1e-7  # between two angles


@dataclass(frozen=True)
class ArcTack(Tack):
    """A tack with radial ends, and with the cross-section that its box has at the middle of each arc.

    So every mesh with slices that end there has the same tack, however long they are.
    """

    arcs: tuple[tuple[float, float], ...] = ()  # the first and the last angle of each. The last may be beyond a turn

    @classmethod
    def of(cls, tack: Tack, bore: float, outside: float) -> Tack:
        """Return a tack in a wall between two radii. One that goes all round, or misses, is returned as it is."""
        arcs = () if tack.group else _arcs_in(tack, bore, outside)
        return cls(**{each.name: getattr(tack, each.name) for each in fields(tack)}, arcs=arcs) if arcs else tack

    def takes(self, corners: Array, tolerance: float) -> Array:
        """Mark the elements in the tack, from their corners of shape (elements, corners, 3).

        A slice that is longer than an arc is taken whole if it holds the arc's middle, so that no tack is lost.
        """
        x, y, z = np.moveaxis(corners, -1, 0)
        angles = np.unwrap(np.arctan2(x, z), axis=1)
        radii = np.hypot(x, z).mean(axis=1)
        taken = np.zeros(len(corners), bool)
        for first, last in self.arcs:
            middle = (first + last) / 2
            off_middle = np.abs((angles.mean(axis=1) - middle + np.pi) % _TURN - np.pi)
            on_arc = off_middle <= np.maximum(last - first, np.ptp(angles, axis=1)) / 2 + _SAME
            turned = np.column_stack([radii * np.sin(middle), y.mean(axis=1), radii * np.cos(middle)])
            taken |= on_arc & self.holds(turned, tolerance)
        return taken


def arc_ends(tacks: Iterable[Zone], circumference: float) -> list[float]:
    """Return how far round a pipe from its top the arcs of these tacks start and stop."""
    angles = {angle % _TURN for each in tacks if isinstance(each, ArcTack) for arc in each.arcs for angle in arc}
    return sorted(circumference * angle / _TURN for angle in angles if _SAME < angle < _TURN - _SAME)


def _arcs_in(box: Zone, bore: float, outside: float) -> tuple[tuple[float, float], ...]:
    """Return the arcs over which a box holds some of the wall's thickness. A whole turn is none."""
    low = np.array(box.low)[::2]
    high = np.array(box.high)[::2]
    xs, zs = np.column_stack([low, high])
    # An arc can end only at a corner of the box, or where one of its sides cuts a face of the wall.
    candidates = [np.arctan2(xs[:, None], zs).ravel()]
    for radius in (bore, outside):
        from_x = np.arcsin(xs[np.abs(xs) <= radius] / radius)
        from_z = np.arccos(zs[np.abs(zs) <= radius] / radius)
        candidates += [from_x, np.pi - from_x, from_z, -from_z]
    starts = np.sort(np.concatenate(candidates) % _TURN)
    starts = starts[np.diff(starts, append=starts[0] + _TURN) > _SAME]
    middles = starts + np.diff(starts, append=starts[0] + _TURN) / 2
    rays = np.column_stack([np.sin(middles), np.cos(middles)])
    with np.errstate(divide="ignore", invalid="ignore"):
        entry, leaving = np.sort([low / rays, high / rays], axis=0)
    inside = np.maximum(entry.max(axis=1), bore) < np.minimum(leaving.min(axis=1), outside)
    firsts = starts[inside & ~np.roll(inside, 1)]
    lasts = starts[~inside & np.roll(inside, 1)]
    return tuple((first, first + float(((lasts - first) % _TURN).min())) for first in firsts.tolist())
