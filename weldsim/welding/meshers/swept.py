"""The mesh of a fillet-welded joint: its section in quadrilaterals, swept along x."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.mesh.counts import require_extrudable
from weldsim.mesh.geometry.fillets import Fillet, FilletJoint
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.grading import divide
from weldsim.mesh.quads import Quads, draw_box, meshed_quads
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.layout import GROWTH, Mesher, MeshSize, WeldMesh, bead_regions
from weldsim.welding.meshers.prism import Prism

WIDEST = 6  # element of a prism's section, in thicknesses of its plate
_LEAN = 1.5  # its elements at the fillets, over the size that the source asks for
_LEAN_GROWTH = 0.25  # their rise in size per distance, at first
_STEEPER = 10  # source radii from the fillet, at which that has doubled
_DETAIL = 1.5  # by which a detailed section is finer than a lean one


@dataclass(frozen=True)
class SweptMesher(Mesher):
    """The mesher of a fillet-welded joint, which is fine around each fillet. Lengths are in mm."""

    joint: FilletJoint
    fine: MeshSize
    fixtures: Sequence[Zone]
    refinement: float = 1
    grading: Literal["even", "lean", "detailed"] = "even"  # of the section; the last two are those of a prism
    tacks: Sequence[Zone] = ()  # at whose ends along x the elements end
    parting: Collection[str] = ()  # the beads at whose roots the plates can part until they are laid
    half = False

    def least_elements(self) -> float:
        """Return a lower bound on the number of elements, from the heated zone or from the coarsest size."""
        heated = (self.fine.radius / self.fine.across) ** 2
        area = sum(np.ptp(corners, axis=0).prod() for corners in self.joint.plates.values())
        coarse = area / (1.5 * self.joint.thickness) ** 2
        return self.joint.length / self.fine.along * max(heated, coarse) * self.refinement**3

    def build(self) -> WeldMesh:
        """Return the mesh of hexahedra, with a group of elements for each plate and each bead."""
        quads, pieces = self._section()
        ends = (x for zone in (*self.fixtures, *self.tacks) for x in (zone.low[0], zone.high[0]))
        x = divide(
            0, self.joint.length, lambda x: 0 * x + min(self.fine.along, self.joint.length / 2) / self.refinement, ends
        )
        require_extrudable(len(quads.elements), len(x) - 1)
        mesh = SolidMesh.extruded(quads.points, quads.elements, x)
        regions = self._regions(np.repeat(pieces, len(x) - 1))
        return WeldMesh(SolidMesh(mesh.points[:, [2, 0, 1]], mesh.elements), regions)

    def prism(self, detailed: bool = False) -> Prism:
        """Return the section, with a group for each plate and each bead."""
        quads, pieces = replace(self, grading="detailed" if detailed else "lean")._section()
        return Prism(quads, self._regions(pieces), self.joint.length, self.fine.along, self.refinement)

    def least_quadrilaterals(self) -> float:
        """Return a lower bound on the number of elements in the section, from the fillets or from the widest size."""
        fillets = (
            sum(np.linalg.norm(each.legs[0]) ** 2 / 2 for each in self.joint.fillets) / (_LEAN * self.fine.across) ** 2
        )
        plates = sum(np.ptp(each, axis=0).max() for each in self.joint.plates.values()) / (
            WIDEST * self.joint.thickness
        )
        return float(max(fillets * self.refinement, plates) * self.refinement)

    def _regions(self, pieces: Array) -> dict[str, Array]:
        """Return the masks of the plates and the beads, from the piece of each element."""
        regions = {name: pieces == index for index, name in enumerate(self.joint.plates)}
        return regions | bead_regions((pieces + 1 - len(self.joint.plates)).clip(0), len(self.joint.beads))

    def _outlines(self) -> list[Array]:
        plates = [corners[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]] for corners in self.joint.plates.values()]
        return plates + [outline for fillet in self.joint.fillets for outline, _ in fillet.pieces()]

    def _size(self, point: Array) -> float:
        beyond = min(np.linalg.norm(point - each.root) - np.linalg.norm(each.legs[0]) for each in self.joint.fillets)
        if self.grading == "even":
            grown = self.fine.across + GROWTH * max(float(beyond) - 0.5 * self.fine.radius, 0)
            return min(grown, 1.5 * self.joint.thickness) / self.refinement
        distance = max(float(beyond), 0)
        grown = _LEAN * self.fine.across + _LEAN_GROWTH * distance * (1 + distance / (_STEEPER * self.fine.radius))
        finer = _DETAIL if self.grading == "detailed" else 1
        return min(grown / finer, WIDEST * self.joint.thickness) / self.refinement

    def _section(self) -> tuple[Quads, Array]:
        """Return the mesh of the section, and each element's piece. The plates are counted first, then the beads."""
        outlines = self._outlines()
        for quads in meshed_quads(lambda gmsh: self._draw(gmsh, outlines), self._size):
            if quads.corner_sines().min() > 0.05:
                break
        else:
            raise SolveError("gmsh made no valid mesh of the section; raise mesh.refinement, or use fewer passes")
        pieces = np.array([_within(outline, quads.centres) for outline in outlines]).argmax(axis=0)
        if self.joint.fused:
            return quads, pieces
        quads = _unfused(quads, pieces, len(self.joint.plates))
        corners = np.array(list(self.joint.plates.values()))
        standing = [np.abs(corners - each.root).min(axis=1).max(axis=1).argmin() for each in self.joint.fillets]
        return unhinged(quads, self.joint.fillets, [pieces == plate for plate in standing], self.parting), pieces

    def _draw(self, gmsh: Any, outlines: list[Array]) -> None:
        occ = gmsh.model.occ
        shapes = []
        for outline in outlines:
            corners = [occ.addPoint(y, z, 0) for y, z in outline]
            sides = [occ.addLine(a, b) for a, b in zip(corners, np.roll(corners, -1), strict=True)]
            shapes.append((2, occ.addPlaneSurface([occ.addCurveLoop(sides)])))
        marks = [
            draw_box(occ, np.array([each.low, each.high])[:, 1:], 1e-7 * self.joint.length) for each in self.fixtures
        ]
        everything, pieces = occ.fragment(shapes, marks)
        metal = {shape for each in pieces[: len(shapes)] for shape in each}
        occ.remove([shape for shape in everything if shape[0] == 2 and shape not in metal], recursive=True)
        occ.synchronize()
        if self.grading != "even":  # the plate's two edges get the same nodes, so that one section can join another
            bounds = self.joint.bounds
            for _, curve in gmsh.model.getEntities(1):
                y = occ.getCenterOfMass(1, curve)[0]
                if np.isclose(bounds[:, 1], y).any():
                    gmsh.model.mesh.setTransfiniteCurve(curve, 2)


def _unfused(quads: Quads, pieces: Array, plates: int) -> Quads:
    """Give each plate its own nodes where it touches an earlier one, except those that a bead has too."""
    points = quads.points
    elements = quads.elements.copy()
    fused = quads.elements[pieces >= plates]
    for plate in range(1, plates):
        own = quads.elements[pieces == plate]
        split = np.setdiff1d(np.intersect1d(quads.elements[pieces < plate], own), fused)
        numbers = np.arange(len(quads.points))
        numbers[split] = len(points) + np.arange(len(split))
        elements[pieces == plate] = numbers[own]
        points = np.vstack([points, quads.points[split]])
    return Quads(points, elements)


def unhinged(quads: Quads, fillets: Sequence[Fillet], plates: Sequence[Array], laid: Collection[str]) -> Quads:
    """Give a plate its own node at each root whose first bead is laid. The filler keeps the other plate's.

    Args:
        quads: The section.
        fillets: All of its fillets, in the order of their beads.
        plates: For each fillet, a mask of the plate whose corner is at its root.
        laid: The names of the beads that steps lay. Any other is there from the start, and holds its root shut.
    """
    points = quads.points
    elements = quads.elements.copy()
    tolerance = 1e-7 * np.abs(points).max()
    bead = 1
    for fillet, plate in zip(fillets, plates, strict=True):
        if f"bead_{bead}" in laid:
            at_root = np.linalg.norm(points[elements] - fillet.root, axis=-1) < tolerance
            elements[at_root & plate[:, None]] = len(points)
            points = np.vstack([points, fillet.root])
        bead += sum(fillet.passes)
    return Quads(points, elements)


def _within(outline: Array, points: Array) -> Array:
    """Return whether each point, (n, 2), is inside a polygon, by counting the sides that a ray from it crosses."""
    y0, z0 = outline.T
    y1, z1 = np.roll(outline, -1, axis=0).T
    y, z = points.T[..., None]
    return (((z0 > z) != (z1 > z)) & (y < y0 + (z - z0) * (y1 - y0) / np.where(z1 == z0, 1, z1 - z0))).sum(
        axis=1
    ) % 2 == 1
