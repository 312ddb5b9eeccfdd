"""The mesh of a welded plate: a structured band along the seam, graded beyond it, swept through the thickness."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.counts import require_extrudable
from weldsim.mesh.geometry.part import Fixture, Part
from weldsim.mesh.geometry.polyline import Polyline
from weldsim.mesh.grading import bisect, divide
from weldsim.mesh.lining import Lining, lined_section
from weldsim.mesh.quads import Patch, Plan, Quads
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.layout import GROWTH, MeshSize, WeldMesh, largest_when_deflecting
from weldsim.welding.meshers.prism import Prism

_OVERSIZE = 1.2  # the most by which elements are taken to exceed the size that is asked for
_THIN = 8  # layers, up to which a detailed section is worth its cost. A thick wall's stress has no steep edge
_BAND = 2.2  # half-width of the structured band, in source radii
_SHEET = 50  # thicknesses, from which width a section drops layers away from the weld
_KEYHOLE_LAYERS = 4  # that a section needs at least
_KEYHOLE_ASPECT = 2  # the most by which its elements are higher than wide


@dataclass(frozen=True)
class Track:
    """A torch's path, as the mesh of a plate sees it."""

    plan: Polyline
    z: float
    fine: MeshSize
    pierces: bool = False  # whether its source is a keyhole, straight through the plate

    def distance(self, points: Array) -> Array:
        """Return the distance in plan, in mm, from the path to each point, (..., 2)."""
        return np.abs(self.plan.project(points)[1])


@dataclass(frozen=True)
class WeldMesher:
    """The mesher of a flat plate, which is fine along each torch's track. Lengths are in mm."""

    part: Part
    tracks: Sequence[Track]
    fixtures: Sequence[Fixture]
    half: bool
    fill_holes: bool  # they start solid, to be removed by a step
    refinement: float = 1
    layers: int | None = None
    grades_clamps: bool = field(default=True, kw_only=True)  # whether rows of narrow elements line a clamp's edge
    deflects: bool = field(default=False, kw_only=True)  # whether the deflection is large

    def build(self) -> WeldMesh:
        """Return the mesh of hexahedra. Holes that start solid are its group "holes"."""
        bounds = self._bounds()
        boxes = [np.array([fixture.low, fixture.high])[:, :2] for fixture in self.fixtures]
        marks = [np.clip(box, *bounds) for box in boxes if box[1, 1] >= bounds[0, 1]]
        discs = [hole for hole in self.part.holes if hole[1] > 0 or not self.half]
        plan = Plan(bounds, self._size, discs, marks, self._band(bounds, marks))
        lining = Lining(plan, self.fixtures if self.grades_clamps else (), self.part.thickness, self.refinement)
        quads, in_holes = lining.meshed()
        if not self.fill_holes:
            quads = Quads(quads.points, quads.elements[~in_holes]).compacted()
            in_holes = in_holes[~in_holes]
        levels = self._levels()
        require_extrudable(len(quads.elements), len(levels) - 1)
        mesh = lining.graded(SolidMesh.extruded(quads.points, quads.elements, levels))
        return WeldMesh(mesh, {"holes": np.repeat(in_holes, len(levels) - 1)} if self.fill_holes else {}, self.half)

    def prism(self, detailed: bool = False) -> Prism | None:
        """Return the section of a plate that has no holes, and whose torches all run along x."""
        seams = [track.plan.points[:, 1] for track in self.tracks]
        if self.part.holes or not seams or any(np.ptp(seam) for seam in seams):
            return None
        low, high = self._bounds()[:, 1]
        levels = self._levels(lean=not detailed)
        detailed = detailed and len(levels) - 1 <= _THIN * self.refinement

        def size(y: Array) -> Array:
            """Return the transverse size. A detailed one is that at half the distance, so it grows half as fast."""
            distance = np.min([np.abs(y - seam[0]) for seam in seams], axis=0)
            return self._across(distance - detailed * np.maximum(distance - self._core, 0) / 2, 0)

        edges = [y for fixture in self.fixtures for y in (fixture.low[1], fixture.high[1])]
        y = divide(low, high, size, [*(seam[0] for seam in seams), *self._stops()[0], *edges])
        require_extrudable(len(y) - 1, len(levels) - 1)
        lines = [seam[0] for seam in seams]
        clear = np.array([min(lines) - self.reach, max(lines) + self.reach])
        drops_layers = self.part.width >= _SHEET * self.part.thickness and not (detailed or self.layers)
        least_layers = max(2, int(2 * self.refinement)) if drops_layers else 0
        section = lined_section(y, levels, self._lined_clamps(), self.refinement, clear, least_layers)
        along = min(track.fine.along for track in self.tracks)
        return Prism(section, {}, self.part.length, along, self.refinement, self.half)

    def least_quadrilaterals(self) -> float:
        """Return a lower bound on the number of elements in the section, from the heated strip."""
        finest = min((track.fine for track in self.tracks), key=lambda fine: fine.across, default=None)
        if finest is None:
            return 0
        return (
            (self._core + finest.radius)
            * min(finest.depth, self.part.thickness)
            / (_KEYHOLE_ASPECT if any(track.pierces for track in self.tracks) else 1)
            * (self.refinement / finest.across) ** 2
        )

    def problems(self) -> Sequence[str]:
        """Return nothing, as the checks of a plain plate need no mesher."""
        return ()

    def former(self) -> Sequence["WeldMesher"]:
        """Return the mesher of earlier releases, which did not line the clamps' edges."""
        return [replace(self, grades_clamps=False)]

    def least_elements(self) -> float:
        """Return a lower bound on the number of elements, from the heated strips or from the coarsest size."""
        strips = [
            min(t.plan.length, self.part.length) * t.fine.radius / (t.fine.along * t.fine.across) for t in self.tracks
        ]
        heated = max(strips, default=0) * self.refinement**2
        coarse = np.ptp(self._bounds(), axis=0).prod() - sum(np.pi * radius**2 for _, _, radius in self.part.holes)
        coarse /= (_OVERSIZE * self._coarsest()) ** 2
        return max(heated, self._least_in_band(), coarse, 1) * (len(self._levels()) - 1)

    def _least_in_band(self) -> float:
        """Return a lower bound on the number of quadrilaterals in the structured band, if there is one."""
        seam = self.seam()
        if seam is None:
            return 0
        bounds = self._bounds()
        low, high = np.clip([seam - self.reach, seam + self.reach], *bounds[:, 1])
        x = np.linspace(bounds[0, 0], bounds[1, 0], 2001)
        y = np.linspace(low, high, 2001)
        columns = np.trapezoid(1 / self._along(x, seam), x)
        rows = np.trapezoid(1 / self._across(y, seam), y)
        return float(columns * rows) / _OVERSIZE

    @property
    def reach(self) -> float:
        """Half the width of the structured band, in mm."""
        return self._core + _BAND * max(track.fine.radius for track in self.tracks)

    @property
    def _core(self) -> float:
        """The half-width that the fine zone has beyond the source's own, in mm."""
        return 0

    def _stops(self) -> tuple[Sequence[float], Sequence[float]]:
        """Return any further values of y in the band, and of z, at which the mesh must have nodes."""
        return (), ()

    def _bounds(self) -> Array:
        bounds = self.part.bounds[:, :2]
        bounds[0, 1] *= not self.half
        return bounds

    def _coarsest(self) -> float:
        sides = self.part.length, self.part.width
        limits = largest_when_deflecting(*sides, self.part.thickness) if self.deflects else ()
        return min(max(sides) / 8, min(sides) / 3, *limits) / self.refinement

    def _grown(self, fine: float, distance: Array) -> Array:
        """Return the element size at a distance from a zone whose size is `fine`."""
        return np.minimum((fine + GROWTH * np.maximum(distance, 0)) / self.refinement, self._coarsest())

    def _along(self, x: Array, seam: float) -> Array:
        """Return the longitudinal element size at each x."""
        line = np.column_stack([x, np.full_like(x, seam)])
        return np.min([self._grown(t.fine.along, t.distance(line) - 2 * t.fine.radius) for t in self.tracks], axis=0)

    def _across(self, y: Array, seam: float) -> Array:
        """Return the transverse element size at each y."""
        beyond = np.abs(y - seam) - self._core
        return np.min([self._grown(t.fine.across, beyond - 1.3 * t.fine.radius) for t in self.tracks], axis=0)

    def _size(self, point: Array) -> float:
        """Return the element size at a point of the plan, outside the band."""
        sizes = [self._coarsest()]
        for track in self.tracks:
            fine = track.fine.along if self.seam() is not None else track.fine.across
            sizes.append(float(self._grown(fine, track.distance(point) - self._core - 1.5 * track.fine.radius)))
        for x, y, radius in self.part.holes:
            rim = abs(np.hypot(point[0] - x, point[1] - y) - radius)
            sizes.append((0.55 * radius + 0.6 * rim) / self.refinement)
        return min(sizes)

    def seam(self) -> float | None:
        """Return the y of the one line along x that every torch follows, or None if there is none clear of holes."""
        lines = {float(y) for track in self.tracks for y in track.plan.points[:, 1]}
        if len(lines) != 1:
            return None
        seam = lines.pop()
        return None if any(abs(y - seam) < self.reach + 1.5 * radius for _, y, radius in self.part.holes) else seam

    def _band(self, bounds: Array, marks: Sequence[Array]) -> Patch | None:
        """Return the structured band along the seam, or None if there is no seam."""
        seam = self.seam()
        stops = self._stops()[0]
        if seam is None:
            return None

        reach = self.reach
        lines = np.concatenate([bounds[:, 1], *(mark[:, 1] for mark in marks)])

        def rim(y: float) -> float:
            """Return the band's edge, moved onto any line close by so that no sliver is left between the two."""
            y = np.clip(y, *bounds[:, 1])
            nearest = lines[np.abs(lines - y).argmin()]
            return float(nearest if abs(nearest - y) < 0.3 * (reach - self._core) and nearest != seam else y)

        low = rim(seam - reach)
        high = rim(seam + reach)
        crossing = [mark for mark in marks if mark[0, 1] <= high and mark[1, 1] >= low]
        x = divide(
            bounds[0, 0], bounds[1, 0], lambda x: 2 * self._along(x, seam), (x for mark in crossing for x in mark[:, 0])
        )
        y = divide(low, high, lambda y: 2 * self._across(y, seam), [seam, *lines, *stops])
        outline = (
            [(value, low) for value in x[:-1]]
            + [(x[-1], value) for value in y[:-1]]
            + [(value, high) for value in x[:0:-1]]
            + [(x[0], value) for value in y[:0:-1]]
        )
        return Patch(Quads.grid(np.stack(np.meshgrid(bisect(x), bisect(y), indexing="ij"), axis=-1)), np.array(outline))

    def _levels(self, lean: bool = False) -> Array:
        """Return the z of the faces between the layers of elements, from the bottom to the top.

        The heat of a keyhole varies far less down it than across it, so `lean` layers are higher there.
        """
        thickness = self.part.thickness

        def height(track: Track) -> float:
            across = track.fine.across
            if not (lean and track.pierces):
                return across
            return float(np.clip(thickness / _KEYHOLE_LAYERS, across, _KEYHOLE_ASPECT * across))

        def size(z: Array) -> Array:
            if self.layers:
                return np.full_like(z, thickness / self.layers)
            sizes = [self._grown(height(t), np.abs(z - t.z) - t.fine.depth) for t in self.tracks]
            # A single layer of reduced-integration elements would hourglass.
            return np.min([np.full_like(z, thickness / max(2, 2 * self.refinement)), *sizes], axis=0)

        return divide(0, thickness, size, [*self._marked_levels(), *self._stops()[1]])

    def _lined_clamps(self) -> Sequence[Fixture]:
        return self.fixtures

    def _marked_levels(self) -> list[float]:
        return [z for fixture in self.fixtures for z in (fixture.low[2], fixture.high[2])]
