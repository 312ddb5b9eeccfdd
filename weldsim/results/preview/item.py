"""One thing that the preview shows, and the arrows and lines that things are drawn with. Lengths are in mm."""

from dataclasses import dataclass, field

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.triangles import NO_TRIANGLES, tube

NO_LINES = np.empty((0, 2, 3))
_SHAFT = 0.0028  # an arrow's radius, over the size of the part
_HEAD = 3.2  # the radius of its head, over that of its shaft


@dataclass(frozen=True, eq=False)
class Item:
    """An entry of the legend, with all that is drawn for it."""

    group: str  # its heading in the legend
    name: str
    text: str  # what it is, in the legend and under the pointer
    colour: str
    keys: tuple[str, ...] = ()  # of the case. It is at fault if a refusal names one of them, or a key within one
    body: Array = field(default_factory=NO_TRIANGLES.copy)  # opaque, with its edges drawn
    veil: Array = field(default_factory=NO_TRIANGLES.copy)  # see-through
    arrows: Array = field(default_factory=NO_TRIANGLES.copy)  # and other marks that are always opaque
    lines: Array = field(default_factory=NO_LINES.copy)  # (n, 2, 3)
    dots: Array = field(default_factory=lambda: np.empty((0, 3)))
    label: str = ""
    label_at: Array | None = None  # (3,)
    faint: bool = False

    @property
    def points(self) -> Array:
        """All the points that are drawn, (n, 3)."""
        return np.vstack([each.reshape(-1, 3) for each in (self.body, self.veil, self.arrows, self.lines, self.dots)])

    def answers_for(self, key: str) -> bool:
        """Return whether a refusal of this key is one of this item."""
        return any(f"{key}.".startswith((f"{own}.", f"{own}[")) or own.startswith(f"{key}.") for own in self.keys)


def segments(path: Array) -> Array:
    """Return the lines, (n − 1, 2, 3), that join points, (n, 3)."""
    return np.stack([path[:-1], path[1:]], axis=1)


def stations_of(path: Array) -> Array:
    """Return the distance along a path, (n, 3), of each of its corners."""
    return np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())


def along(path: Array, stations: Array) -> Array:
    """Return the points of a path at these distances along it."""
    return np.column_stack([np.interp(stations, stations_of(path), each) for each in path.T])


def arrow(path: Array, size: float) -> Array:
    """Return the triangles of an arrow that follows a path, (n, 3), in proportion to a part of this size."""
    length = stations_of(path)[-1]
    radius = min(_SHAFT * size, length / 18)
    neck = length - 2.6 * _HEAD * radius
    shaft = along(path, np.linspace(0, neck, 2 if len(path) == 2 else 40))
    return np.vstack([tube(shaft, radius), tube(np.array([shaft[-1], path[-1]]), np.array([_HEAD * radius, 0]), 14)])


def written(point: Array | tuple[float, ...]) -> str:
    """Return a point or a vector as a case has it."""
    return f"[{', '.join(f'{each + 0:.6g}' for each in np.round(point, 3))}]"
