"""The two sections that an S-N assessment sweeps: one with sharp toes, and one with rounded ones. Lengths are in mm."""

from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.extended.cross_section import on_edges
from weldsim.fracture.extended.section_mesh import Drawing, free_edges, mesh_section_retried
from weldsim.fracture.extended.sweep import Sweep
from weldsim.fracture.uncracked.rounding import RoundedSection
from weldsim.fracture.uncracked.study import WeldFatigueStudy
from weldsim.mesh.quads import Quads
from weldsim.mesh.solid_mesh import SolidMesh

_AT_TOE = 1 / 12  # the element size at a toe and at the first read-out point, over the wall's thickness
_AT_READ_OUT = 1 / 4  # and at most, over the distance of the first read-out point
_IN_NOTCH = 1 / 5  # the element size in a notch, over its radius


@dataclass(frozen=True)
class SectionMesh:
    """The quadrilaterals of a section, whose edges follow its curves."""

    quads: Quads
    bulges: Array  # (quadrilaterals, 4, 2): how far the middle of each edge lies off its chord

    def swept(self, sweep: Sweep) -> SolidMesh:
        """Return its hexahedra."""
        return sweep.mesh(self.quads, self.bulges)


def sharp_section(study: WeldFatigueStudy) -> SectionMesh:
    """Return the mesh of the section as it is drawn, with a line of nodes through each wall and each throat."""
    fine = []
    cuts = [throat.cut for throat in study.throats]
    for wall in filter(None, study.walls):
        distances = study.read_out_distances(wall)
        size = _AT_TOE * wall.thickness
        if distances is not None:
            beyond = distances - wall.covered
            size = min(size, _AT_READ_OUT * beyond[0])
            points = wall.cut[0] + np.outer(distances, wall.away)
            fine += np.column_stack([points, size * np.sqrt(beyond / beyond[0])]).tolist()
        fine.append([*wall.cut[0], size])
        if not any(np.allclose(wall.cut[::-1], each, rtol=0, atol=study.solid.tolerance) for each in cuts):
            cuts.append(wall.cut)
    lands = study.solid.outline.slits
    drawing = Drawing(lands, np.reshape(fine, (-1, 3)), np.vstack([lands, np.reshape(cuts, (-1, 2, 2))]))
    quads = mesh_section_retried(study.solid, study.sweep, drawing, study.refinement)
    return SectionMesh(quads, _bulges(quads, study.solid.outline.edges))


def rounded_outline(study: WeldFatigueStudy) -> RoundedSection:
    """Return the section with the reference radius of a study that asks for the effective notch stress."""
    assert study.notch_radius
    toes = [toe.mouth for toe in study.toes]
    return RoundedSection.of(study.solid.outline, toes, [each.cut[0] for each in study.throats], study.notch_radius)


def rounded_section(study: WeldFatigueStudy, rounded: RoundedSection) -> SectionMesh:
    """Return the mesh of the rounded section. However coarse the rest is, the elements in a notch stay small."""
    share = _IN_NOTCH * min(study.refinement, 1)
    fine = [[*point, share * arc.radius] for arc in filter(None, rounded.arcs) for point in arc.edges.reshape(-1, 2)]
    holes = [arc.edges for arc in filter(None, rounded.keyholes)]
    lands = rounded.outline.slits
    drawing = Drawing(lands, np.reshape(fine, (-1, 3)), lands, holes=holes)
    quads = mesh_section_retried(replace(study.solid, outline=rounded.outline), study.sweep, drawing, study.refinement)
    return SectionMesh(quads, _bulges(quads, np.vstack([rounded.outline.edges, *holes])))


def _bulges(quads: Quads, edges: Array) -> Array:
    """Return the offsets that put the middles of the mesh's free edges on these parabolic `edges`."""
    free = free_edges(quads)
    ends = np.stack([quads.elements[free], np.roll(quads.elements, -1, axis=1)[free]], axis=1)
    points = quads.points[ends]
    bulges = np.zeros((len(points), 2))
    for edge in edges:
        start, middle, end = edge
        chord = end - start
        bulge = middle - (start + end) / 2
        if np.abs(bulge).max() < 1e-9 * np.abs(edges).max():
            continue
        # A point of the edge is start + s chord + 4 s (1 − s) bulge.
        shares = (points - start) @ np.linalg.inv(np.array([chord, bulge]))[:, 0]
        misses = np.linalg.norm(on_edges(edge, shares.clip(0, 1)) - points, axis=-1)
        on = (misses < 1e-4 * np.linalg.norm(chord)).all(axis=1)
        bulges[on] = np.diff(shares[on]) ** 2 * bulge
    found = np.zeros((*free.shape, 2))
    found[free] = bulges
    return found
