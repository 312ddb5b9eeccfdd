"""The section of a fillet-welded joint in y and z: any number of plates, and fillets of one or more beads."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.lap import LapJoint


@dataclass(frozen=True)
class Fillet:
    """The section of one fillet weld. Its root, (2,), and its legs, (2, 2), are y and z in mm."""

    root: Array
    legs: Array  # from the root to each toe
    convexity: float
    passes: tuple[int, ...]  # in each layer from the root out. All beads have one area

    def _point(self, size: float, share: Array) -> Array:
        """Return points, (n, 2), at each `share` of the way across the face of the fillet scaled by `size`."""
        outward = self.legs.sum(axis=0) / np.linalg.norm(self.legs.sum(axis=0))
        face = np.outer(1 - share, self.legs[0]) + np.outer(share, self.legs[1])
        return self.root + size * (face + np.outer(4 * self.convexity * share * (1 - share), outward))

    def pieces(self) -> Iterator[tuple[Array, Bead]]:
        """Yield each bead's outline, (n, 2) in y and z, and where the torch lays it, in the order of welding."""
        sizes = np.sqrt(np.append(0, np.cumsum(self.passes)) / sum(self.passes))
        bends = np.unique(np.concatenate([np.linspace(0, 1, count + 1) for count in (*self.passes, 2)]).round(12))
        down = -self.legs.sum(axis=0) / np.linalg.norm(self.legs.sum(axis=0))
        for layer, ((inner, outer), count) in enumerate(zip(pairwise(sizes), self.passes, strict=True)):
            for first, last in pairwise(np.linspace(0, 1, count + 1).round(12)):
                shares = bends[(bends >= first) & (bends <= last)] if self.convexity else np.array([first, last])
                back = self._point(inner, shares[::-1]) if inner else self.root[None]
                y, z = self._point(outer, np.array([first + last]) / 2)[0].tolist()
                outline = np.vstack([self._point(outer, shares), back])
                width = float(np.ptp(outline @ [down[1], -down[0]]))
                depth = float(((outline - [y, z]) @ down).max())
                yield outline, Bead(y, z, tuple(down.tolist()), width, depth, layer=layer)


@dataclass(frozen=True)
class Web:
    """A plate that stands square on another, and the size of the fillets at its foot. Lengths are in mm."""

    thickness: float
    height: float
    leg: float
    convexity: float
    passes: tuple[int, ...]
    sides: tuple[int, ...] = (1, -1)  # the sign of y at each fillet, in the order of the beads
    fused: bool = False  # whether its whole foot is, by full penetration


@dataclass(frozen=True)
class FilletJoint:
    """The section of a fillet-welded joint: plates that touch, and are fused through their fillets alone."""

    length: float  # along x
    plates: dict[str, Array]  # the least and the greatest y and z of each, (2, 2)
    fillets: tuple[Fillet, ...]
    fused: bool = False  # whether they are fused wherever they touch instead, by full penetration

    @classmethod
    def of_plate(cls, name: str, size: tuple[float, ...]) -> "FilletJoint":
        """Return one plate for webs to stand on. It is centred on y = 0, and its bottom face is z = 0."""
        length, width, thickness = size
        return cls(length, {name: np.array([[-width / 2, 0], [width / 2, thickness]])}, ())

    def with_web(self, name: str, web: Web, foot: float, up: int, at: float = 0) -> "FilletJoint":
        """Return the joint with one more web, which stands at y = `at` on z = `foot`, and rises by the sign `up`."""
        low, high = sorted([foot, foot + up * web.height])
        corners = np.array([[at - web.thickness / 2, low], [at + web.thickness / 2, high]])
        fillets = list(self.fillets)
        for side in web.sides:
            root = np.array([at + side * web.thickness / 2, foot])
            legs = np.array([[side * web.leg, 0], [0, up * web.leg]])
            fillets.append(Fillet(root, legs, web.convexity, web.passes))
        return FilletJoint(self.length, self.plates | {name: corners}, tuple(fillets), web.fused)

    @classmethod
    def lap(cls, joint: LapJoint, passes: tuple[int, ...]) -> "FilletJoint":
        """Return the section of a lap joint, with `passes` beads in each layer of its two fillets."""
        near, far = joint.roots
        low, high = joint.bounds[:, 1:]
        plates = {
            "lower": np.array([[far[0], 0], [high[0], near[1]]]),
            "upper": np.array([[low[0], near[1]], [near[0], high[1]]]),
        }
        fillets = [
            Fillet(root, side * joint.leg * np.eye(2), joint.convexity, passes) for root, side in ((near, 1), (far, -1))
        ]
        return cls(joint.width, plates, tuple(fillets))

    @property
    def beads(self) -> list[Bead]:
        """The beads of every fillet, in the order of their numbers."""
        return [replace(bead, weld=weld) for weld, fillet in enumerate(self.fillets) for _, bead in fillet.pieces()]

    @property
    def thickness(self) -> float:
        """The thickness of the thinnest plate, in mm."""
        return float(min(np.ptp(corners, axis=0).min() for corners in self.plates.values()))

    @property
    def bounds(self) -> Array:
        """The least and the greatest x, y and z of the plates, (2, 3), in mm."""
        corners = np.vstack(list(self.plates.values()))
        return np.array([[0, *corners.min(axis=0)], [self.length, *corners.max(axis=0)]])
