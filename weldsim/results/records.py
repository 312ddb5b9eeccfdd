"""What the stages hand over, in the internal units."""

from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array
from weldsim.fatigue.driving import Peak
from weldsim.fracture.kink import kink_matrix
from weldsim.meshing.hexahedra import HexMesh
from weldsim.meshing.polyline import Polyline

_LEAST_SLIDING = 2e-3  # of K_I. Less is the asymmetry of the mesh, and must not move a crack that is shut


@dataclass(frozen=True)
class Snapshot:
    """The part at the end of a step."""

    name: str
    kind: str
    time: float
    mesh: HexMesh
    present: Array  # per cell
    fields: dict[str, Array]  # at the nodes
    point_stress: Array | None  # at the 2 × 2 × 2 quadrature points of each cell
    out_of_balance: float | None

    @property
    def metal(self) -> HexMesh:
        return self.mesh.only(self.present)


@dataclass(frozen=True)
class EnergyBalance:
    """Joules, for the whole part."""

    nominal: float
    deposited: float
    furnace: float
    stored: float
    lost: float
    removed: float

    @property
    def error(self) -> float:
        """What is unaccounted for, over the largest entry."""
        missing = self.deposited + self.furnace - self.stored - self.lost - self.removed
        return missing / max(self.deposited, abs(self.furnace), abs(self.lost), abs(self.stored), 1e-9)


@dataclass(frozen=True)
class WeldOutcome:
    energy: EnergyBalance | None
    time: Array
    hottest: Array
    cycles: dict[str, Array]  # each probe's temperature
    counts: dict[str, int]


@dataclass(frozen=True)
class Intensities:
    """K of the three modes, and G, under one load. G leaves out any work done on the crack faces."""

    along: Array  # (nodes of the front, 3), averaged over the rings
    rings: Array  # (rings, 3), averaged along the front
    release_along: Array
    release: float

    @property
    def mean(self) -> Array:
        return self.rings.mean(axis=0)


@dataclass(frozen=True)
class CrackView:
    mesh: HexMesh
    fields: dict[str, Array]


@dataclass(frozen=True)
class CrackSolution:
    path: Polyline
    z: Array  # of the nodes of the front
    applied: dict[float, Intensities]  # by load angle, the usual load's first
    residual: Intensities | None
    unknowns: int
    view: CrackView | None
    kink: float = 0  # degrees to the left, by the rule
    turn: float = 0  # and as the crack is grown

    @property
    def a(self) -> float:
        return self.path.length

    @property
    def usual(self) -> Intensities | None:
        return next(iter(self.applied.values()), None)

    @property
    def residual_opening(self) -> float:
        return float(self.residual.mean[0]) if self.residual else 0.0

    @property
    def in_plane(self) -> Array:
        """K_I and K_II along the front's mean, from the usual load and, in the second row, from the residual stress."""
        return self._in_plane(self.usual)

    def peak(self, angle: float | None = None, turned: bool = False) -> Peak:
        """By default under the usual load, and before the crack has turned."""
        both = self._in_plane(self.usual if angle is None else self.applied[angle]) @ kink_matrix(self.turn * turned).T
        return Peak(both[0, 0], both[0, 1], both[1, 0])

    def _in_plane(self, load: Intensities | None) -> Array:
        both = np.array([part.mean[:2] if part else np.zeros(2) for part in (load, self.residual)])
        both[:, 1] *= np.abs(both[:, 1]) > _LEAST_SLIDING * np.abs(both[:, 0]).sum()
        return both

    @property
    def ring_spread(self) -> float:
        """The widest range of any K over the rings, over the sizes of the applied and the residual K together."""
        parts = [part for part in (self.usual, self.residual) if part]
        size = sum(np.linalg.norm(part.mean) for part in parts)
        return float(sum(np.ptp(part.rings, axis=0).max() for part in parts) / size) if size else 0.0
