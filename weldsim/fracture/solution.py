"""The result of one solve of a cracked part. Lengths are in mm, and K is in MPa√mm."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.driving import Peak
from weldsim.fracture.crack import Crack
from weldsim.fracture.intensities import Intensities
from weldsim.fracture.kink import kink_matrix
from weldsim.mesh.solid_mesh import SolidMesh

# The least K_II that counts, over K_I. Less is the asymmetry of the mesh, and must not turn a crack (by the mean along
# the front), or move one that is shut (at a station).
_LEAST_MEAN_K_II = 2e-3
_LEAST_K_II = 2e-2
_REVERSED = -0.05  # mean K_I over |K_II|, below which the load closes the crack, and is not just in mode II


@dataclass(frozen=True)
class Overlap:
    """How far the crack's faces would pass through each other with no contact, under the load and K_res together.

    Checkpoints store the fields by these names.
    """

    peak: float  # at the top of the cycle
    trough: float  # and at its bottom
    opening: float  # the widest gap at the peak


@dataclass(frozen=True)
class Contact:
    """What contact between the faces adds to the superposed SIFs, under the load at one angle.

    Each array is the K of the contact pressure in one state, of shape (stations, 3). Checkpoints store the fields by
    these names.
    """

    peak: Array  # at the top of the cycle, with the residual stress
    load_alone: Array  # there, with no residual stress
    trough: Array  # at the bottom of the cycle, with the residual stress. It is 0 where it is not solved
    reverse_alone: Array  # under the peak load in reverse, with no residual stress. Likewise
    ratio: float  # the load at the trough over that at the peak
    shut_at_peak: float  # the share of the faces' area that is in contact
    shut_at_trough: float | None  # likewise, if the trough is solved

    @property
    def terms(self) -> Array:
        """The four terms of `Peak.contact` in each mode, of shape (4, stations, 3)."""
        at_no_load = self.trough + self.ratio * self.reverse_alone
        return np.array([self.peak - self.load_alone, self.load_alone, at_no_load, -self.reverse_alone])


@dataclass(frozen=True)
class CrackView:
    """The mesh of a solved crack, and the fields at its nodes by their names."""

    mesh: SolidMesh
    fields: dict[str, Array]


@dataclass(frozen=True)
class CrackSolution:
    """One shape of a crack, with its SIFs under each load and under the residual stress."""

    crack: Crack
    points: Array  # (stations, 3), along the front
    applied: dict[float, Intensities]  # by the keys of `Loading.cases`, the usual load's first
    residual: Intensities | None
    overlap: Overlap
    dofs: int
    in_submodel: bool
    view: CrackView | None
    kink: float = 0  # the kink angle by the study's criterion, in degrees towards the crack's normal
    turn: float = 0  # the angle by which the crack is turned as it grows
    kinks: Mapping[str, float] = field(default_factory=dict)  # by each steering, if there is both a load and a K_res
    local_turns: Array | None = None  # (stations,), in degrees, if each station turns by its own K
    contacts: Mapping[float, Contact] = field(default_factory=dict)  # as `applied`, unless contact is left out

    @property
    def a(self) -> float:
        """The crack's length or depth."""
        return self.crack.a

    @property
    def usual(self) -> Intensities | None:
        """The SIFs at the peak of the usual load, if there is a load."""
        return next(iter(self.applied.values()), None)

    @property
    def contact(self) -> Contact | None:
        """The contact under the usual load, or under the residual stress if there is no load, unless it is left out."""
        return next(iter(self.contacts.values()), None)

    @property
    def turns(self) -> Array:
        """The angle by which each station turns as the crack grows, in degrees towards its normal."""
        return np.full(len(self.points), self.turn) if self.local_turns is None else self.local_turns

    @property
    def mean_k_res(self) -> float:
        """K_res in mode I, averaged along the front. It is 0 with no residual stress."""
        return float(self.residual.mean[0]) if self.residual else 0.0

    def steering(self, by: str) -> tuple[float, float]:
        """Return the K_I and K_II that turn the crack, where its size is gauged.

        By "applied", they are the range of the usual load, which is in proportion to its peak. By "total", and for a
        crack with no load, they are that peak, the residual stress and the contact together.

        K_res counts in both modes or in neither. In mode I alone, it would make each turn too large or too small for
        the K_II that the turn has to remove, and the path would zigzag.
        """
        gauge = self.crack.gauge
        if by == "applied" and self.usual:
            k_i, k_ii, _ = gauge @ self.usual.along
            k_i_range = gauge @ np.abs(self.usual.along[:, 0])  # in bending, each face opens in its turn
            if abs(k_ii) <= _LEAST_MEAN_K_II * k_i_range:
                return float(k_i_range), 0.0
            opens_on_unloading = k_i < _REVERSED * abs(k_ii)
            return float(k_i_range), float(-k_ii if opens_on_unloading else k_ii)
        parts = self._at_peak()
        k_i, k_ii, _ = (gauge @ parts).T
        significant = np.abs(k_ii) > _LEAST_MEAN_K_II * (np.abs(parts[..., 0]) @ gauge).sum()
        return float(k_i.sum()), float(k_ii[significant].sum())

    def local_steering(self, by: str) -> Array:
        """Return the K_I and K_II that turn each station, of shape (stations, 2). See `steering`."""
        if by == "applied" and self.usual:
            k_i, k_ii, _ = self.usual.along.T
            k_ii = np.where(k_i < _REVERSED * np.abs(k_ii), -k_ii, k_ii)
            k_i = np.abs(k_i)
        else:
            k_i, k_ii, _ = self._at_peak().sum(axis=0).T
        return np.column_stack([k_i, k_ii])

    def peak(self, angle: float | None = None, turned: bool = False) -> Peak:
        """Return K at the peak of the cycle, of shape (stations,).

        Args:
            angle: That of the load, in degrees. By default, it is the usual load.
            turned: Whether K is that of a vanishing kink at the angles `turns`.
        """
        both = self._with_residual(self.usual if angle is None else self.applied[angle])
        contact = self.contact if angle is None else self.contacts.get(angle)
        terms = contact.terms if contact else np.zeros((4, *self.points.shape))
        parts = np.concatenate([both, terms])
        kinked = np.einsum("sij,lsj->lsi", kink_matrix(self.turns * turned), parts[..., :2])
        shearing = [0] if self.residual else [0, 3]  # the contact's shear is left out with that of a residual stress
        k_ii = self.crack.driving_shear(kinked[shearing, :, 1].sum(axis=0), parts[shearing, :, 2].sum(axis=0))
        significant = np.abs(k_ii) > _LEAST_K_II * np.abs(both[..., 0]).max(axis=1).sum()
        return Peak(kinked[0, :, 0], np.where(significant, k_ii, 0.0), *kinked[1:, :, 0])

    def _at_peak(self) -> Array:
        """Return K of the usual load, of the residual stress and of the contact, of shape (3, stations, 3)."""
        touching = self.contact.peak if self.contact else np.zeros_like(self.points)
        return np.array([*self._with_residual(self.usual), touching])

    def _with_residual(self, load: Intensities | None) -> Array:
        """Return K under this load and under the residual stress, of shape (2, stations, 3), or 0 where absent."""
        return np.array([part.along if part else np.zeros_like(self.points) for part in (load, self.residual)])

    @property
    def ring_spread(self) -> float:
        """The integral's path dependence: the widest range of any K over the rings, relative to the size of K."""
        return self._relative([np.ptp(part.rings, axis=0).max() for part in self._parts])

    @property
    def method_gap(self) -> float:
        """The mean distance along the front between K by the two methods, relative to the size of K."""
        return self._relative([part.weights @ np.linalg.norm(part.along - part.check, axis=1) for part in self._parts])

    @property
    def _parts(self) -> list[Intensities]:
        return [part for part in (self.usual, self.residual) if part]

    def _relative(self, differences: list[float]) -> float:
        """Return the sum of the differences, over the sizes of the applied and the residual K together."""
        size = sum(part.size for part in self._parts)
        return float(sum(differences) / size) if size else 0.0
