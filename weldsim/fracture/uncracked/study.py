"""The statement of an S-N assessment of a joint's welds. Points and directions are y and z, and lengths are in mm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.seams.hot_spot import HotSpotStress
from weldsim.fatigue.seams.method import Method, Service
from weldsim.fatigue.seams.notch import NotchStress
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.fracture.extended.cross_section import CrossSection, cross, on_edges
from weldsim.fracture.extended.sweep import Sweep
from weldsim.fracture.loading import Loading
from weldsim.fracture.survey.study import Toe
from weldsim.materials.solid import Elasticity
from weldsim.mesh.solids.swept import SweptSolid

_STATIONS = 4  # to each layer of the mesh


@dataclass(frozen=True)
class Wall:
    """The plate that a toe lies on."""

    away: Array  # the direction along its face, away from the weld
    face: float  # how far that face runs on
    thickness: float
    cut: Array  # (2, 2): from the toe straight through the metal, which may include a reinforcement
    covered: float  # how far the cap on the other face reaches beyond a root bead's edge

    @classmethod
    def under(cls, toe: Toe, solid: SweptSolid, section: CrossSection) -> "Wall | None":
        """Return the plate at a toe, or None if the toe is on a plate's edge, as the upper one of a lap joint is."""
        start, middle, end = (solid.outline.edges - toe.mouth).transpose(1, 0, 2)
        in_face = np.abs(cross(toe.normal, np.array([start, middle, end]))).max(axis=0) < solid.tolerance
        reaches = np.sort([start @ toe.normal, end @ toe.normal], axis=0)
        in_face &= (reaches[0] < solid.tolerance) & (reaches[1] > -solid.tolerance)
        back = -reaches[0, in_face].min(initial=0)
        ahead = reaches[1, in_face].max(initial=0)
        is_flush = min(back, ahead) > solid.tolerance
        centre = toe.mouth + toe.thickness / 2 * toe.inward
        extent = section.exit(centre, toe.normal) + section.exit(centre, -toe.normal)
        if not (is_flush or toe.is_notch) or extent < toe.thickness:
            return None
        is_ahead = toe.mouth @ toe.normal > 0 if is_flush else ahead > back  # a butt weld is centred on y = 0
        edge, share = section.nearest_on_outline(toe.mouth + toe.thickness * toe.inward)
        thickness = min(toe.thickness, solid.thickness) if abs(toe.inward[1]) > 0.5 else toe.thickness
        cut = np.array([toe.mouth, on_edges(solid.outline.edges[edge], share)])
        away = toe.normal if is_ahead else -toe.normal
        is_covered = toe.thickness > thickness + 100 * solid.tolerance
        covered = float(((solid.outline.edges[edge] - toe.mouth) @ away).max()) if is_covered else 0.0
        return cls(away, ahead if is_ahead else back, thickness, cut, covered)


@dataclass(frozen=True)
class Throat:
    """The throat of a fillet whose root is the tip of an unfused land."""

    land: int  # the index of that among the outline's slits
    size: float  # from the root to the chord of the face
    cut: Array  # (2, 2): from the root to the face
    toes: Array  # (2, 2), of the same fillet


@dataclass(frozen=True)
class WeldFatigueStudy:
    """All that an S-N assessment is given."""

    solid: SweptSolid
    sweep: Sweep
    toes: tuple[Toe, ...]
    walls: tuple[Wall | None, ...]  # one to each toe
    throats: tuple[Throat, ...]
    methods: tuple[Method, ...]
    service: Service
    elasticity: Elasticity
    loading: Loading
    refinement: float
    solver: SolverSettings

    @property
    def notch_radius(self) -> float | None:
        """The reference radius, if the effective notch stress is asked for."""
        return next((each.radius.value for each in self.methods if isinstance(each, NotchStress)), None)

    def read_out_distances(self, wall: Wall) -> Array | None:
        """Return how far from a toe the hot-spot stress is read, or None if it is not, or the face is too short.

        It is read on the plain plate, as the shape of the weld itself is no part of a structural stress.
        """
        found = next((each.distances(wall.thickness) for each in self.methods if isinstance(each, HotSpotStress)), None)
        return wall.covered + found if found is not None and wall.covered + found[-1] <= wall.face else None

    @cached_property
    def positions(self) -> Array:
        """The stations along the sweep at which the stresses are stated, from end to end or once round."""
        levels = self.sweep.levels
        divided = np.interp(np.arange(_STATIONS * (len(levels) - 1) + 1) / _STATIONS, np.arange(len(levels)), levels)
        return divided[:-1] if self.sweep.revolved else divided

    @cached_property
    def governing(self) -> Array:
        """The indices of the stations that are clear of the free ends, from the middle out or from the top round."""
        if self.sweep.revolved:
            return np.arange(len(self.positions))
        half = self.sweep.levels[-1] / 2
        apart = np.abs(self.positions - half).round(9)
        order = np.argsort(apart, kind="stable")
        return order[apart[order] <= half - 0.999 * self.sweep.end_zone]
