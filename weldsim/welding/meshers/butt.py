"""Meshes of butt welds: a plate with a groove along y = 0, and a pipe, which is such a plate rolled up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.arcs import arc_ends
from weldsim.mesh.geometry.groove import Groove
from weldsim.mesh.geometry.part import Fixture, Zone
from weldsim.mesh.grading import divide
from weldsim.mesh.quads import Patch, Quads
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.layout import WeldMesh, bead_regions
from weldsim.welding.meshers.plate import WeldMesher
from weldsim.welding.meshers.prism import Prism


@dataclass(frozen=True)
class ButtMesher(WeldMesher):
    """The mesher of a butt-welded plate. Its one track runs the whole length of y = 0."""

    groove: Groove | None = None
    tacks: Sequence[Zone] = ()  # at whose ends along the weld the elements end

    def build(self) -> WeldMesh:
        """Return the mesh, with the groove's shape and a group of elements for each bead."""
        return self._grooved(super().build())

    def prism(self, detailed: bool = False) -> Prism | None:
        """Return the section, with the groove's shape and a group for each bead."""
        flat = super().prism(detailed)
        if not (flat and (groove := self.groove)):
            return flat
        numbers = groove.numbers(*flat.section.centres.T)
        section = Quads(np.column_stack(self._drawn_in(groove, *flat.section.points.T)), flat.section.elements)
        return replace(flat, section=section, regions=bead_regions(numbers, len(groove.beads)))

    def problems(self) -> Sequence[str]:
        """Return the problem of a hole that is too near the groove, if there is one."""
        if self.seam() is not None:
            return ()
        return [f"has a hole near its groove; keep each {self.reach:.3g} mm and half a radius off y = 0"]

    def _band(self, bounds: Array, marks: Sequence[Array]) -> Patch | None:
        on_seam = [np.array([[tack.low[0], 0], [tack.high[0], 0]]) for tack in self.tacks]
        return super()._band(bounds, [*marks, *on_seam])

    def _grooved(self, flat: WeldMesh) -> WeldMesh:
        """Return a flat plate's mesh with its band drawn in to the groove, and its beads named."""
        if not (groove := self.groove):
            return flat
        numbers = groove.numbers(*flat.mesh.corners.mean(axis=1).T[1:])
        x, y, z = flat.mesh.points.T
        corners = np.column_stack([x, *self._drawn_in(groove, y, z)])
        mesh = SolidMesh.from_corners(corners, flat.mesh.elements[:, :8])
        return replace(flat, mesh=mesh, regions={**flat.regions, **bead_regions(numbers, len(groove.beads))})

    def _drawn_in(self, groove: Groove, y: Array, z: Array) -> tuple[Array, Array]:
        """Return the y and z of points of the flat plate, once its band is drawn in to the groove."""
        return groove.shaped(y, z, groove.widest + 0.7 * (self.reach - groove.widest))

    @property
    def _core(self) -> float:
        return self.groove.widest * 0.7 if self.groove else 0

    def _stops(self) -> tuple[Sequence[float], Sequence[float]]:
        return self.groove.stops if self.groove else ((), ())


@dataclass(frozen=True)
class PipeMesher(ButtMesher):
    """The mesher of a girth-welded pipe, whose `part` is the wall laid flat with z outwards.

    The pipe's axis is y, and x = 0 is rolled to the top.
    """

    def build(self) -> WeldMesh:
        """Return the mesh of the closed pipe, with the nodes of its inner surface as the group "bore"."""
        part = self.part
        low = self._bounds()[0, 1]
        ends = [y for fixture in self.fixtures for y in (fixture.low[1], fixture.high[1])]
        y = divide(low, part.width / 2, lambda y: self._across(y, 0), [0, *self._stops()[0], *ends])
        quads = Quads.grid(np.stack(np.meshgrid(self._stations(), y, indexing="ij"), axis=-1))
        wall = SolidMesh.extruded(quads.points, quads.elements, self._levels())
        flat = self._grooved(WeldMesh(wall, {}, self.half))
        points = flat.mesh.points
        first, last = (np.flatnonzero(np.abs(points[:, 0] - x) < part.tolerance) for x in (0, part.length))
        same = np.arange(len(points))
        same[last[np.lexsort(points[last, 1:].round(6).T)]] = first[np.lexsort(points[first, 1:].round(6).T)]
        rolled = SolidMesh(self.rolled(points), same[flat.mesh.elements], curved=True)
        mesh, used = rolled.compacted()
        return replace(flat, mesh=mesh, sets={"bore": wall.points[used, 2] < part.tolerance})

    def prism(self, detailed: bool = False) -> Prism | None:
        """Return the section of the wall, with z as the radius."""
        flat = super().prism(detailed)
        assert flat is not None
        bore = self.part.length / (2 * np.pi) - self.part.thickness
        return replace(
            flat, section=Quads(flat.section.points + np.array([0, bore]), flat.section.elements), round=True
        )

    def _stations(self) -> Array:
        """Return the division of the way round, which has a station at each quarter and at both ends of each tack."""
        length = self.part.length
        around = 4 * int(np.ceil(max(length / self.tracks[0].fine.along * self.refinement, 16) / 4))
        if not (ends := arc_ends(self.tacks, length)):
            return np.linspace(0, length, around + 1)
        return divide(0, length, lambda x: 0 * x + length / around, [*ends, *(length / 4 * np.arange(1, 4))])

    def _lined_clamps(self) -> Sequence[Fixture]:
        return ()

    def _marked_levels(self) -> list[float]:
        return []

    def rolled(self, points: Array) -> Array:
        """Return where points of the flat wall, (n, 3) in mm, lie in the pipe."""
        outside = self.part.length / (2 * np.pi)
        angle = points[:, 0] / outside
        radius = outside - self.part.thickness + points[:, 2]
        return np.column_stack([radius * np.sin(angle), points[:, 1], radius * np.cos(angle)])
