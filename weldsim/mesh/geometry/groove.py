"""The section of a butt weld: its groove, and the beads that fill it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.bead import Bead


@dataclass(frozen=True)
class Groove:
    """The section of a butt weld in y and z, with lengths in mm.

    It is meshed as a rectangle of its greatest width, whose columns are then drawn in to its walls.
    """

    thickness: float
    gap: float
    angle: float  # included, in degrees; 0 for a square groove
    root_face: float
    double: bool
    passes: tuple[int, ...]  # in each layer from the root out; a double V has them on the top and then on the bottom
    crowns: tuple[float, float]  # of the bottom and the top bead, over the plate

    @property
    def _root(self) -> tuple[float, float]:
        """The z of the bottom and of the top of the root face."""
        start = (self.thickness - self.root_face) / 2 if self.double else 0.0
        return start, start + self.root_face

    def half_width(self, z: Array | float) -> Array:
        """Return half the groove's width at each height z, in mm."""
        low, high = self._root
        return self.gap / 2 + np.tan(np.radians(self.angle / 2)) * np.maximum(
            np.maximum(z - high, low - np.asarray(z)), 0
        )

    @property
    def widest(self) -> float:
        """Half the groove's width at the top face, in mm."""
        return float(self.half_width(self.thickness))

    @property
    def toes(self) -> list[tuple[float, float]]:
        """The y and z of the edges of the weld's face: on the top, and then on the bottom of a double V."""
        faces = (self.thickness, 0) if self.double else (self.thickness,)
        return [(side * self.widest, z) for z in faces for side in (1, -1)]

    @property
    def roots(self) -> list[tuple[float, float]]:
        """The y and z of the edges of the root bead. A double V has none, as its root is buried."""
        return [] if self.double else [(side * self.gap / 2, 0) for side in (1, -1)]

    @cached_property
    def layers(self) -> list[tuple[float, float, int]]:
        """The layers in the order of welding: the z of each one's root and of its face, and its number of beads.

        All beads have about the same area.
        """
        z = np.linspace(self.thickness / 2 if self.double else 0.0, self.thickness, 401)
        areas = np.append(0, self.half_width((z[1:] + z[:-1]) / 2).cumsum()) * 2 * (z[1] - z[0])
        whole = areas[-1] + 4 / 3 * self.widest * self.crowns[1]
        tops = np.interp(np.cumsum(self.passes) / sum(self.passes) * whole, areas, z)
        tops = np.minimum(tops, self.thickness - 0.1 * np.ptp(z) * np.arange(len(tops))[::-1] / max(len(tops) / 4, 1))
        tops = np.where(np.abs(tops - self._root[1]) < 0.03 * np.ptp(z) / len(tops), self._root[1], tops)  # no slivers
        levels = [z[0], *tops[:-1], self.thickness]
        top = list(zip(levels[:-1], levels[1:], self.passes, strict=True))
        if not self.double:
            return top
        return top + [(self.thickness - root, self.thickness - face, count) for root, face, count in top]

    @property
    def beads(self) -> list[Bead]:
        """The beads, in the order of their numbers. Each side of a double V is a weld of its own."""
        found = []
        for number, (root, face, count) in enumerate(self.layers):
            side, layer = divmod(number, len(self.passes))
            for share in (2 * np.arange(count) + 1) / count - 1:
                y, z = self.shaped(np.array([share * self.widest]), np.array([face]), 2 * self.widest)
                width = 2 * float(self.half_width(face)) / count
                bottom = self.shaped(np.array([share * self.widest]), np.array([root]), 2 * self.widest)[1]
                depth = float(abs(z[0] - bottom[0]))
                down = (0, -1 if face > root else 1)
                found.append(Bead(float(y[0].round(12)), float(z[0]), down, width, depth, side, layer))
        return found

    @property
    def stops(self) -> tuple[list[float], list[float]]:
        """The y and the z of the rectangle's lines that the mesh must follow."""
        across = [float(share) * self.widest for count in self.passes for share in np.linspace(-1, 1, count + 1)]
        return across, [*(self._root if self.angle else ()), *(z for layer in self.layers for z in layer[:2])]

    def numbers(self, y: Array, z: Array) -> Array:
        """Return the number of the bead at each point of the rectangle, counted from 1, or 0 in the parent metal."""
        found = np.zeros(len(y), int)
        before = 0
        for root, face, count in self.layers:
            within = (np.abs(y) < self.widest) & ((z - root) * (z - face) < 0)
            found[within] = before + 1 + ((y[within] / self.widest + 1) / 2 * count).astype(int)
            before += count
        return found

    def shaped(self, y: Array, z: Array, rim: float) -> tuple[Array, Array]:
        """Return the y and z in the real section of points of the rectangle. Those beyond |y| = `rim` stay."""
        pull = np.interp(np.abs(y), [0, self.widest, rim], [0, 1, 0]) * (self.widest - self.half_width(z))
        outer = [layer[0] for layer in self.layers if layer[1] == self.thickness][-1]
        inner = self.thickness - outer if self.double else self.layers[0][1]
        lift = np.interp(z, [0, inner], [-self.crowns[0], 0]) + np.interp(
            z, [outer, self.thickness], [0, self.crowns[1]]
        )
        return y - np.sign(y) * pull, z + lift * np.maximum(1 - (y / self.widest) ** 2, 0)
