"""The face, the line or the point of a part that a box or a group stands for. Lengths are in mm."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.gauging.patch import Patch, tolerance_of
from weldsim.mesh.gauging.zones import frame_of
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.locate import locate
from weldsim.mesh.solid_mesh import SolidMesh

MOST_DRAWN = 0.03  # of its size: how far a feature may be out of form as drawn, as that of a pre-bent part is
ALIKE = np.cos(np.radians(20))  # of the normals of one face, or the directions of one line
_ASIDE = np.cos(np.radians(60))  # of the normal of a face that a box only cuts into
_MOST_ASIDE = 0.5  # of the area of the face, or the length of the line
_MOST_TRIED = 64  # directions
_CURVED_SLACK = 200  # tolerances, by which a curved mesh may miss a line on the true surface


class GaugeError(ValueError):
    """A place that does not hold what a measure needs. The message says so, and gives the fix."""

    def __init__(self, zone: Zone, problem: str) -> None:
        super().__init__(problem)
        self.zone = zone


@dataclass(frozen=True)
class Workpiece:
    """A whole part as drawn, which is to be gauged."""

    mesh: SolidMesh  # of the elements that have not been cut away
    parent: Array  # which of them are not filler
    groups: Mapping[str, Array]  # which nodes each has

    @cached_property
    def facets(self) -> Array:
        """Which facets are a surface of the parent metal, of shape (elements, facets)."""
        return self.mesh.exposed_facets() & self.parent[:, None]

    def surface_in(self, zone: Zone, least_nodes: int | None = None) -> Patch:
        """Return the surface in a box, or the facets that have all their nodes in a group, or `least_nodes` of them."""
        if zone.group is None:
            return Patch.of(self.mesh, self.facets, zone)
        held = self.groups[zone.group][self.mesh.elements[:, self.mesh.kind.facet_nodes]]
        return Patch.of(self.mesh, self.facets & (held.sum(axis=-1) >= (least_nodes or held.shape[-1])))

    def holds_none(self, zone: Zone, what: str) -> GaugeError:
        """Return the refusal of a place that has no face, say, with the size of the part."""
        points = self.mesh.corners.reshape(-1, 3).round(6) + 0
        ranges = zip("xyz", points.min(axis=0), points.max(axis=0), strict=True)
        extent = ", ".join(f"{axis} from {low:.6g} to {high:.6g}" for axis, low, high in ranges)
        fix = "name a group that is one" if zone.group else f"move it onto one. The part has {extent} mm"
        return GaugeError(zone, f"holds no {what} of the parent metal; {fix}")


def flat_face(part: Workpiece, zone: Zone) -> Patch:
    """Return the one flat face in a place. Strips of the faces round its edges are left out, as are hidden faces."""
    patch = part.surface_in(zone).broad()
    if not len(patch):
        raise part.holds_none(zone, "face")
    fix = "name a group of one flat face" if zone.group else "make the box flat, and lay it on one flat face"
    normal = _commonest(patch.normals, patch.areas)
    patch = _in_the_open(patch, normal)
    if not len(patch):
        raise GaugeError(zone, "holds only faces that lie against each other; choose one that a gauge can reach")
    aside = np.abs(patch.normals @ normal) < _ASIDE
    face = patch.only(~aside)
    cosines = face.normals @ normal
    if patch.areas[aside].sum() > _MOST_ASIDE * face.areas.sum() or np.abs(cosines).min() < ALIKE:
        raise GaugeError(zone, f"holds a curved face, or faces at an angle to each other; {fix}")
    if cosines.min() < 0 < cosines.max():
        raise GaugeError(zone, f"holds faces that look opposite ways, like both sides of a plate; {fix}")
    normal = mean_normal(face)
    points = face.points.reshape(-1, 3)
    size = np.linalg.norm(np.ptp(points, axis=0))
    rise = np.ptp(points @ normal)
    if rise > np.linalg.norm(face.normals - normal, axis=1).max() * size + 100 * tolerance_of(part.mesh):
        raise GaugeError(zone, f"holds faces at different levels, {rise:.3g} mm apart; {fix}")
    if rise > MOST_DRAWN * size:
        raise GaugeError(zone, f"holds a face that is curved, by {rise:.3g} mm as drawn; {fix}")
    return face


def mean_normal(face: Patch) -> Array:
    """Return the outward unit normal of a face as drawn."""
    total = face.areas @ face.normals
    return total / np.linalg.norm(total)


def straight_line(part: Workpiece, zone: Zone) -> tuple[Patch, Array | None]:
    """Return the one straight line in a place, and the normal of the face that it lies on, or None if it is an edge."""
    patch = part.surface_in(zone, least_nodes=3)
    fix = "name a group of one straight edge" if zone.group else "shrink the box to a line, or round one straight edge"
    if is_line(zone):
        if part.mesh.curved:
            patch = _along_curved_face(part, zone, patch)
        for normal in np.unique(patch.normals.round(3), axis=0)[:_MOST_TRIED]:
            patch = _in_the_open(patch, normal / np.linalg.norm(normal))
        along = np.argmax(np.subtract(zone.high, zone.low))
        patch = patch.only(np.ptp(patch.points[..., along], axis=1) > 10 * tolerance_of(part.mesh))
        patch = patch.only(np.abs(patch.normals[:, along]) < _ASIDE)
    else:
        patch, middles = patch.rims()
        patch = patch.only(part.groups[zone.group][middles] if zone.group else _on_creases(patch, middles))
        patch = patch.only(patch.lengths > 10 * tolerance_of(part.mesh))
    if not len(patch):
        raise part.holds_none(zone, "edge, and no line on a face,")
    if not is_line(zone):
        directions = (patch.points[:, 1] - patch.points[:, 0]) / patch.lengths[:, None]
        follows = np.abs(directions @ _commonest(directions, patch.lengths)) > ALIKE
        is_one = patch.lengths[~follows].sum() <= _MOST_ASIDE * patch.lengths[follows].sum()
        patch = patch.only(follows)
        if not (is_one and _is_straight(patch)):
            raise GaugeError(zone, f"holds several edges, or a curved one; {fix}")
    normal = patch.lengths @ patch.normals
    normal = normal / max(np.linalg.norm(normal), 1e-300)
    return patch, normal if (patch.normals @ normal).min() > ALIKE else None


def is_line(zone: Zone) -> bool:
    """Return whether a place is a box with a length, and with no width and no height."""
    return zone.group is None and np.count_nonzero(np.subtract(zone.high, zone.low)) == 1


def point_in(part: Workpiece, zone: Zone) -> tuple[Array, Array] | None:
    """Return the nodes of the element at a point, and their shares in a value there, or None if a place is no point.

    A point is a box of no size, or a group of one node.
    """
    if zone.group is not None:
        nodes = np.flatnonzero(part.groups[zone.group])
        return (nodes, np.ones(1)) if len(nodes) == 1 else None
    if zone.low != zone.high:
        return None
    metal = part.mesh.only(part.parent)
    (element,), local = locate(metal.kind, metal.shapes, np.array([zone.low]))
    if element < 0:
        raise part.holds_none(zone, "point")
    normals = part.surface_in(zone).normals
    if (normals @ normals.T).min(initial=1) < -0.99:
        raise GaugeError(zone, "lies where two plates touch, and could be on either; move it into one of them")
    return metal.elements[element], metal.kind.quadratic.values(local)[0]


def _commonest(directions: Array, sizes: Array) -> Array:
    """Return that of some unit vectors which most others lie along, either way round. Each counts by its size."""
    tried = directions[np.searchsorted(sizes.cumsum(), (np.arange(_MOST_TRIED) + 0.5) / _MOST_TRIED * sizes.sum())]
    cosines = np.abs(tried @ directions.T)
    return tried[((cosines * (cosines > ALIKE)) @ sizes).argmax()]


def _in_the_open(patch: Patch, normal: Array) -> Patch:
    """Return a patch without its faces, square to a normal, that lie against each other, as unfused plates do."""
    cosines = patch.normals @ normal
    centres = patch.points.mean(axis=1)
    hidden = np.zeros(len(patch), bool)
    for side in (1, -1):
        own = np.flatnonzero(side * cosines > ALIKE)
        facing = np.unique(patch.elements[side * cosines < -ALIKE])
        facing = np.setdiff1d(facing, patch.elements[own])  # a plate of one layer has both faces on one element
        if len(own) and len(facing):
            hidden[own] = locate(patch.mesh.kind, patch.mesh.shapes[facing], centres[own])[0] >= 0
    return patch.only(~hidden) if hidden.any() else patch


def _along_curved_face(part: Workpiece, zone: Zone, exact: Patch) -> Patch:
    """Return the surface along a line, a little round it if the mesh leaves the true surface between its nodes."""
    slack = _CURVED_SLACK * tolerance_of(part.mesh) * np.equal(zone.low, zone.high)
    near = part.surface_in(replace(zone, low=tuple(zone.low - slack), high=tuple(zone.high + slack)))
    is_flat = len(near) and np.isin(np.abs(near.normals).round(9), (0, 1)).all()
    return exact if is_flat and len(exact) else near


def _on_creases(rims: Patch, middles: Array) -> Array:
    """Mark the pieces of the mesh's edges at which two faces meet at an angle. `middles` tells the edges apart."""
    _, first, edges = np.unique(middles, return_index=True, return_inverse=True)
    turns = (rims.normals * rims.normals[first][edges]).sum(axis=1) < np.cos(np.radians(35))
    return np.bincount(edges, turns)[edges] > 0


def _is_straight(line: Patch) -> bool:
    """Return whether pieces of edges are one line that is nearly straight, and not two side by side."""
    points = line.points[:, :2].reshape(-1, 3)
    centre, axes = frame_of(points)
    local = (points - centre) @ axes.T
    steps = np.diff(local[local[:, 0].argsort()], axis=0)
    jumps = np.linalg.norm(steps[:, 1:], axis=1) > 0.5 * steps[:, 0] + 100 * tolerance_of(line.mesh)
    length, *sideways = np.ptp(local, axis=0)
    return not jumps.any() and max(sideways) <= MOST_DRAWN * length
