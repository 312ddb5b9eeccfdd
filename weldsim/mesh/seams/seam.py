"""A fillet along a root: its stitches, its beads, and the path of the torch along each. Lengths are in mm."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from weldsim.core.arrays import Array, unit
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.fillets import Fillet
from weldsim.mesh.seams.roots import Root, Stretch, is_smooth

_TURN = 0.06  # of a torch's path from one chord to the next, in radians
_ROUNDING = 0.25  # of a leg, by which the path cuts off an inside corner


@dataclass(frozen=True)
class SeamRequest:
    """What a case asks of one seam."""

    name: str
    near: tuple[float, ...]
    leg: float | None
    throat: float | None  # in place of the leg
    passes: tuple[int, ...] = (1,)  # in each layer from the root out
    all_round: bool = False  # whether it turns corners
    start: tuple[float, ...] | None = None
    end: tuple[float, ...] | None = None
    stitches: tuple[float, float, float] | None = None  # their length, their pitch, and the offset of the first
    fused: bool = False  # whether the wall's whole foot is, by full penetration


@dataclass(frozen=True)
class SeamBead(Bead):
    """One pass along one stitch of a seam. Its `y`, `z` and `down` are those of its section, laid on a flat floor."""

    seam: str = ""
    path: Array = field(default_factory=lambda: np.empty((0, 3)), compare=False)  # the corners, (n, 3)
    aims: Array = field(default_factory=lambda: np.empty((0, 3)), compare=False)  # of the torch at each

    @property
    def names(self) -> set[str]:
        """Its own name and its seam's, in lower case."""
        return {self.name.lower(), self.seam.lower()}


@dataclass(frozen=True, eq=False)
class Seam:
    """A seam that has found its place. The legs of its stretches reach the toes."""

    request: SeamRequest
    root: Root  # as the CAD has it, which for a closed seam starts wherever that does
    stitches: tuple[Root, ...]  # in the order and the direction of welding. A continuous seam has one

    @property
    def name(self) -> str:
        """Its name in the case."""
        return self.request.name

    @property
    def stretches(self) -> list[Stretch]:
        """The stretches that are welded, through all of its stitches."""
        return [each for stitch in self.stitches for each in stitch.stretches]

    @property
    def length(self) -> float:
        """The length of root that is welded."""
        return sum(each.length for each in self.stitches)

    @cached_property
    def leg(self) -> float:
        """Its mean leg length."""
        return float(np.mean([np.linalg.norm(each.legs, axis=-1).mean() for each in self.root.stretches]))

    @cached_property
    def throat(self) -> float:
        """Its least throat, from the root to the face."""
        return float(min(np.linalg.norm(each.legs.mean(axis=1), axis=-1).min() for each in self.root.stretches))

    @cached_property
    def sections(self) -> list[tuple[Array, Bead]]:
        """The outline, (n, 2), and the torch of each pass, in shares of the leg along the floor and up the wall."""
        return list(Fillet(np.zeros(2), np.eye(2), 0, self.request.passes).pieces())

    @property
    def drawn(self) -> tuple[Root, ...]:
        """The stitches as they are drawn. A whole ring is not cut at its start, which might leave a sliver."""
        return (self.root,) if self.root.closed and np.isclose(self.length, self.root.length) else self.stitches

    @cached_property
    def beads(self) -> list[SeamBead]:
        """Its beads, pass by pass and then stitch by stitch. Their `weld` counts its own stitches."""
        angle = np.radians(np.mean([each.angles.mean() for each in self.root.stretches]))
        legs = self.leg * np.array([[1, 0], [np.cos(angle), np.sin(angle)]])
        true = Fillet(np.zeros(2), legs, 0, self.request.passes).pieces()
        layers = [layer for layer, count in enumerate(self.request.passes) for _ in range(count)]
        several = len(layers) * len(self.stitches) > 1
        found: list[SeamBead] = []
        for (_, share), (_, bead), layer in zip(self.sections, true, layers, strict=True):
            for weld, stitch in enumerate(self.stitches):
                name = f"{self.name}_{len(found) + 1}" if several else self.name
                path, aims = _path(stitch, np.array([share.y, share.z]))
                section = (bead.y, bead.z, bead.down, bead.width, bead.depth)
                found.append(SeamBead(*section, weld, layer, name, self.name, path, aims))
        return found

    def line(self, shares: tuple[float, float]) -> list[Array]:
        """Return a line, (n, 3), along each stitch, at shares of the leg along the floor and up the wall."""
        return [_path(stitch, np.array(shares))[0] for stitch in self.stitches]


def _path(stitch: Root, shares: Array) -> tuple[Array, Array]:
    """Return the corners of the line at shares of the two legs, (2,), and the aim into the root at each."""
    stretches = stitch.stretches
    trims = [0.0, *(_trim(before, after, shares) for before, after in pairwise(stretches)), 0.0]
    points: list[Array] = []
    aims: list[Array] = []
    for stretch, (first, last) in zip(stretches, pairwise(trims), strict=True):
        count = 2 if stretch.flat else max(5, int(np.ceil(stretch.turns.sum() / _TURN)) + 1)
        ends = np.minimum([first, last], 0.45 * stretch.length)
        sampled = stretch.at(np.linspace(ends[0], stretch.length - ends[1], count))
        own = sampled.points + shares @ sampled.legs
        skipped = int(bool(points) and np.linalg.norm(own[0] - points[-1]) < 0.05 * np.linalg.norm(stretch.legs[0, 0]))
        points += list(own[skipped:])
        aims += list(-unit(unit(sampled.legs).sum(axis=1))[skipped:])
    return np.array(points), np.array(aims)


def _trim(before: Stretch, after: Stretch, shares: Array) -> float:
    """Return by how much a line must stop short of a corner, so as not to cross itself inside it."""
    if is_smooth(before, after):
        return 0
    mitre = unit(before.tangents[-1] + after.tangents[0])
    beyond = (shares @ before.legs[-1]) @ mitre / max(before.tangents[-1] @ mitre, 0.1)
    return float(beyond + _ROUNDING * np.linalg.norm(before.legs[-1, 0])) if beyond > 0 else 0
