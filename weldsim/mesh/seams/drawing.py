"""The beads of seams as solids in gmsh. Lengths are in mm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np

from weldsim.core.arrays import Array, unit
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.importers.step_solids import TOUCHING
from weldsim.mesh.seams.roots import Root, Stretch, is_smooth, meet
from weldsim.mesh.seams.seam import Seam

_SUNK = (0.15, 0.11, 0.21)  # of a leg, by which a curved bead is drawn into the plates that then trim it, in turn
_PAST = 3  # legs, by which a bead is drawn past a corner, where the mitre trims it
_REGULAR = 3e-3  # within which a bead is a prism or a solid of revolution


@dataclass(frozen=True)
class _Corner:
    """The end of a stretch at which another joins it at an angle."""

    at_start: bool
    beyond: Array  # the normal of the mitre, which points away from the stretch
    outside: bool  # whether the two fillets would leave a wedge empty between them


def draw_beads(gmsh: Any, seams: Sequence[Seam], plates: Sequence[int], tacks: Sequence[Zone]) -> list[list[int]]:
    """Draw every bead, and return the tags of the volumes of each, in the order of their numbers.

    Args:
        gmsh: The session, in which the assembly is open.
        seams: The seams.
        plates: The tags of the assembly's volumes, which trim the beads and stay as they are.
        tacks: Zones at whose ends along a seam its volumes are to end.
    """
    stitches = {id(seam): [_parted(each, tacks, seam.leg) for each in seam.drawn] for seam in seams}
    corners = _corners([each for parted in stitches.values() for stitch in parted for each in stitch])
    return [
        [tag for each in stitch for tag in _bead(gmsh, each, outline, corners.get(id(each), []), plates)]
        for seam in seams
        for outline, _ in seam.sections
        for stitch in stitches[id(seam)]
    ]


def _parted(stitch: Root, tacks: Sequence[Zone], leg: float) -> list[Stretch]:
    """Return the stretches of a stitch, cut at the ends of tacks, and in two where one turns by over half a circle."""
    found = []
    stitch = stitch.merged()
    if stitch.closed and len(stitch.stretches) == 1:  # an end on the line where a tube's face closes is hard to trim
        stitch = stitch.between(0.11 * stitch.length, 1.11 * stitch.length).merged()
    for stretch in stitch.stretches:
        cuts = [0, stretch.length]
        if stretch.turns.sum() > 1.1 * np.pi:  # and not in the middle, where the CAD's own faces may end
            cuts.append(0.47 * stretch.length)
        for station in _tack_ends(stretch, tacks):
            if np.abs(np.subtract(cuts, station)).min() > 0.1 * leg:
                cuts.append(station)
        found += [stretch.between(first, last) for first, last in pairwise(sorted(cuts))]
    return found


def _tack_ends(stretch: Stretch, tacks: Sequence[Zone]) -> Iterator[float]:
    """Yield each distance along a stretch at which the middle of its fillet enters or leaves a tack."""
    for tack in tacks:
        stations = np.linspace(0, stretch.length, 2 + int(stretch.length / 0.01))
        sampled = stretch.at(stations)
        inside = tack.holds(sampled.points + sampled.legs.sum(axis=1) / 3, 0)
        yield from stations[1:][inside[1:] != inside[:-1]].tolist()


def _corners(stretches: Sequence[Stretch]) -> dict[int, list[_Corner]]:
    """Return the corners at the ends of the stretches, by the identity of each stretch that has any."""
    found: dict[int, list[_Corner]] = {}
    for one, other in permutations(stretches, 2):
        for at_start, before in ((False, one), (True, one.reversed())):
            for after in (other, other.reversed()):
                turn = before.tangents[-1] @ after.tangents[0]
                if meet(before, after) and not is_smooth(before, after) and -0.9 < turn < 0.99:
                    beyond = unit(before.tangents[-1] + after.tangents[0])
                    outside = (before.legs[-1] @ beyond).min() < -0.01 * np.linalg.norm(before.legs[-1, 0])
                    beyond = _through_the_edge(before, after, beyond) if outside else beyond
                    found.setdefault(id(one), []).append(_Corner(at_start, beyond, bool(outside)))
    return found


def _through_the_edge(before: Stretch, after: Stretch, beyond: Array) -> Array:
    """Return the normal of an outside mitre, turned so that the mitre holds the edge that the seam goes round."""
    own = unit(np.cross(before.tangents[-1], before.legs[-1]))
    other = unit(np.cross(after.tangents[0], after.legs[0]))
    edges = np.cross(own, other if before.solids[0] == after.solids[0] else other[::-1])
    edge = unit(edges[np.linalg.norm(edges, axis=1).argmax()])
    return unit(beyond - edge * (edge @ beyond))


def _bead(gmsh: Any, stretch: Stretch, outline: Array, corners: list[_Corner], plates: Sequence[int]) -> list[int]:
    """Draw one pass along one stretch. Its `outline`, (n, 2), is in shares of the two legs.

    OpenCASCADE may leave a curved bead untrimmed, or lose it, and say nothing. So it is tested, and drawn anew.
    """
    occ = gmsh.model.occ
    middle = stretch.at(np.array([0.47 * stretch.length]))
    if stretch.flat:
        return _trimmed(gmsh, stretch, outline, outline.mean(axis=0), corners, plates)
    for depth, tolerance in product(_SUNK, (TOUCHING, 0)):
        gmsh.option.setNumber("Geometry.ToleranceBoolean", tolerance)
        tags = _trimmed(gmsh, stretch, _sunk(outline, depth), outline.mean(axis=0), corners, plates)
        gmsh.option.setNumber("Geometry.ToleranceBoolean", TOUCHING)
        occ.synchronize()
        shares = [outline.mean(axis=0), (outline[outline[:, 1] < 1e-9, 0].sum() / 2, -depth / 2)]
        inner, buried = middle.points + np.array(shares) @ middle.legs[0]
        is_there = any(gmsh.model.isInside(3, tag, inner) for tag in (*tags, *plates))
        if (is_there or corners) and not any(gmsh.model.isInside(3, tag, buried) for tag in tags):
            return tags
        occ.remove([(3, tag) for tag in tags], recursive=True)
    raise ValueError(f"the fillet at {middle.points[0].round(1).tolist()} cannot be trimmed to its plates")


def _trimmed(
    gmsh: Any, stretch: Stretch, outline: Array, centre: Array, corners: list[_Corner], plates: Sequence[int]
) -> list[int]:
    """Sweep an outline along a stretch and past its outside corners, and trim it to the plates and the mitres."""
    occ = gmsh.model.occ
    leg = float(np.linalg.norm(stretch.legs[0, 0]))
    sections = stretch.points[:, None] + outline @ stretch.legs
    ends = sorted({0 if each.at_start else -1 for each in corners if each.outside})
    past = {end: (1 if end else -1) * _PAST * leg * stretch.tangents[end] for end in ends}
    if _is_prism(stretch, sections):
        first = sections[0] + past.get(0, 0)
        solids = [_extruded(occ, first, sections[-1, 0] + past.get(-1, 0) - first[0])]
    else:
        solids = [_curved(occ, stretch, sections)]
        solids += [_extruded(occ, sections[end], way) for end, way in past.items()]
    mitres = [_block(occ, stretch.points[0 if each.at_start else -1], each.beyond, leg) for each in corners]
    tools = [(3, tag) for tag in (*plates, *mitres)]
    inner = stretch.at(np.linspace(0, stretch.length, 2 + int(stretch.length / leg))[:-1] + 0.01 * leg)
    kept = []
    for solid in solids:
        pieces = occ.cut([(3, solid)], tools, removeTool=False)[0]
        kept += _on_the_seam(gmsh, [tag for _, tag in pieces], inner.points + centre @ inner.legs)
    occ.remove([(3, tag) for tag in mitres], recursive=True)
    return kept


def _sunk(outline: Array, depth: float) -> Array:
    """Return an outline whose corners on a plate have been moved into it, along the face of their layer."""
    on_floor, on_wall = (outline[:, ::-1] < 1e-9).T
    moved = outline + depth * np.outer(on_floor * 1.0 - on_wall, [1, -1])
    moved[on_floor & on_wall] = -depth
    return moved


def _on_the_seam(gmsh: Any, pieces: list[int], inside: Array) -> list[int]:
    """Return the pieces of a trimmed bead that are filler, and delete any that has come out behind a thin plate."""
    occ = gmsh.model.occ
    if len(pieces) < 2:
        return pieces
    occ.synchronize()
    largest = max(pieces, key=lambda tag: occ.getMass(3, tag))
    kept = [tag for tag in pieces if tag == largest or any(gmsh.model.isInside(3, tag, each) for each in inside)]
    occ.remove([(3, tag) for tag in pieces if tag not in kept], recursive=True)
    return kept


def _wire(occ: Any, corners: Array) -> int:
    points = [occ.addPoint(*each) for each in corners.tolist()]
    return int(occ.addCurveLoop([occ.addLine(a, b) for a, b in pairwise([*points, points[0]])]))


def _extruded(occ: Any, section: Array, way: Array) -> int:
    face = occ.addPlaneSurface([_wire(occ, section)])
    return int(next(tag for dimension, tag in occ.extrude([(2, face)], *way) if dimension == 3))


def _is_prism(stretch: Stretch, sections: Array) -> bool:
    """Return whether sections, (n, corners, 3), are one section moved along a straight line."""
    moves = np.outer(stretch.stations / stretch.length, stretch.points[-1] - stretch.points[0])
    return bool(np.abs(sections - sections[0] - moves[:, None]).max() < _REGULAR)


def _curved(occ: Any, stretch: Stretch, sections: Array) -> int:
    """Draw a solid through sections, (n, corners, 3). It is revolved if it can be, which is exact."""
    if turn := _revolution(stretch, sections):
        face = occ.addPlaneSurface([_wire(occ, sections[0])])
        return int(next(tag for dimension, tag in occ.revolve([(2, face)], *turn) if dimension == 3))
    wires = [_wire(occ, each) for each in sections]
    solid = occ.addThruSections(wires, maxDegree=5, parametrization="IsoParametric")[0][1]
    return int(solid)


def _revolution(stretch: Stretch, sections: Array) -> tuple[float, ...] | None:
    """Return the centre, the axis and the angle that turn the first section into the others, or None if none do."""
    from scipy.spatial.transform import Rotation  # slow to load

    first, middle, last = stretch.points[[0, len(sections) // 2, -1]]
    axis = np.cross(middle - first, last - middle)
    if np.linalg.norm(axis) < 1e-9 * stretch.length**2:
        return None
    axis = unit(axis)
    rows = np.array([middle - first, last - first, axis])
    centre = first + np.linalg.solve(rows, [rows[0] @ rows[0] / 2, rows[1] @ rows[1] / 2, 0])
    arms = stretch.points - centre
    angles = np.unwrap(np.arctan2(np.cross(arms[0], arms) @ axis, arms @ arms[0]))
    turned = Rotation.from_rotvec(np.outer(angles, axis)).as_matrix() @ (sections[0] - centre).T
    if np.abs(turned.transpose(0, 2, 1) + centre - sections).max() > _REGULAR:
        return None
    return (*centre.tolist(), *axis.tolist(), float(angles[-1]))


def _block(occ: Any, corner: Array, beyond: Array, leg: float) -> int:
    """Draw a block that holds all of a bead that lies beyond the mitre through a corner."""
    size = 1.5 * _PAST * leg
    one = unit(np.cross(beyond, np.eye(3)[np.abs(beyond).argmin()]))
    other = np.cross(beyond, one)
    return _extruded(
        occ, corner + size * np.array([one + other, other - one, -one - other, one - other]), size * beyond
    )
