"""The points of a mesh's surface at which contact is enforced. Lengths are in mm."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from weldsim.core.arrays import Array
from weldsim.mesh.clipping import clipped_rules
from weldsim.mesh.elements import ElementKind, Rule
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.mesh.solid_mesh import SolidMesh

_FLAT = np.cos(np.radians(1))  # the least cosine between the normals of a flat face and their mean
FACING = 0.1  # the least cosine between a pad's direction and the inward normal of a facet that it can push

# Both rules are exact for cubics and have points on the rim, so that a part which tilts comes to rest on its edge.
_SIMPSON = np.array([1, 4, 1]) / 6
_QUADRILATERAL: Rule = (
    np.array([[u, v] for u in (0, 0.5, 1) for v in (0, 0.5, 1)]),
    np.outer(_SIMPSON, _SIMPSON).ravel(),
)
_TRIANGLE: Rule = (
    np.array([[0, 0], [1, 0], [0, 1], [0.5, 0], [0.5, 0.5], [0, 0.5], [1 / 3, 1 / 3]]),
    np.array([3, 3, 3, 8, 8, 8, 27]) / 120,
)


@dataclass(frozen=True)
class ContactPoints:
    """Points on facets of a mesh, each of which may touch a pad or the facet opposite. Arrays have a row to a point.

    Attributes:
        places: Where each is, of shape (points, 3).
        normals: The unit vector along which contact pushes it.
        areas: The area that it stands for, in mm², seen along its normal.
        gaps: How far it is from touching, as drawn.
        elements: Its own element, and the one opposite or else its own again, of shape (points, 2).
        motion: The matrix, of shape (points, nodes), that gives its displacement less that of the point opposite.
        fuses: Whether it is joined to the point opposite once both elements have been laid.
    """

    places: Array
    normals: Array
    areas: Array
    gaps: Array
    elements: Array
    motion: csr_array
    fuses: Array

    @classmethod
    def on_facets(cls, mesh: SolidMesh, elements: Array, side: int, rule: Rule) -> "ContactPoints":
        """Return a rule's points on one facet of these elements, pushed square into the metal and with no gap."""
        kind = mesh.kind
        origin, *ends = kind.linear.nodes[kind.sides[side]]
        spans = ends - origin
        reference = origin + rule[0] @ spans
        inward = np.sign(np.cross(*spans) @ (kind.linear.nodes.mean(axis=0) - origin))
        nodes = mesh.elements[elements]
        tangents = mesh.points[nodes].transpose(0, 2, 1)[:, None] @ (kind.quadratic.gradients(reference) @ spans.T)
        vectors = inward * np.cross(tangents[..., 0], tangents[..., 1])
        sizes = np.linalg.norm(vectors, axis=-1)
        owners = np.repeat(elements, len(reference))
        motion = shape_matrix(mesh, owners, np.tile(reference, (len(elements), 1)))
        return cls(
            motion @ mesh.points,
            (vectors / sizes[..., None]).reshape(-1, 3),
            (sizes * rule[1]).ravel(),
            np.zeros(len(owners)),
            np.column_stack([owners, owners]),
            motion,
            np.zeros(len(owners), bool),
        )

    @classmethod
    def joined(cls, mesh: SolidMesh, several: Sequence["ContactPoints"]) -> "ContactPoints":
        """Return the points of all of `several`, in their order. There may be none."""
        parts = [cls.on_facets(mesh, np.empty(0, int), 0, rim_rule(mesh.kind)), *several]
        stacked = {
            name: (vstack if name == "motion" else np.concatenate)([getattr(each, name) for each in parts])
            for name in (each.name for each in fields(cls))
        }
        return cls(**stacked)

    def only(self, kept: Array) -> "ContactPoints":
        """Return the points that a mask keeps."""
        return ContactPoints(*(getattr(self, each.name)[np.flatnonzero(kept)] for each in fields(self)))


def rim_rule(kind: ElementKind) -> Rule:
    """Return the contact points of a whole facet."""
    return _QUADRILATERAL if kind.facet_corners.shape[1] == 4 else _TRIANGLE


def shape_matrix(mesh: SolidMesh, elements: Array, reference: Array) -> csr_array:
    """Return the matrix that interpolates a nodal field at one reference point in each of these elements."""
    values = mesh.kind.quadratic.values(reference)
    rows, columns = np.nonzero(np.abs(values) > 1e-12)
    entries = values[rows, columns], (rows, mesh.elements[elements[rows], columns])
    return csr_array(entries, shape=(len(elements), len(mesh.points)))


def points_under(pad: Pad, mesh: SolidMesh, exposed: Array, in_group: Array | None = None) -> ContactPoints:
    """Return the points that a pad may push, of which there may be none. A ValueError gives the fix.

    Args:
        pad: The support or the clamp.
        mesh: The part.
        exposed: Which facets are ever a surface, of shape (elements, facets).
        in_group: Which nodes are in the pad's group, if it has one.
    """
    kind = mesh.kind
    if in_group is None:
        tolerance = 1e-6 * np.abs(mesh.points).max()
        rules = list(clipped_rules(kind, mesh.corners, exposed, pad, tolerance, (rim_rule(kind), _TRIANGLE)))
    else:
        chosen = exposed & in_group[mesh.elements[:, kind.facet_nodes]].all(axis=-1)
        rules = [(np.flatnonzero(each), side, rim_rule(kind)) for side, each in enumerate(chosen.T)]
    points = ContactPoints.joined(mesh, [ContactPoints.on_facets(mesh, *each) for each in rules])
    if not len(points.areas):
        return points
    direction = np.array(pad.direction) if pad.direction else _square_into(points)
    cosines = points.normals @ direction
    points = replace(points, normals=direction + 0 * points.normals, areas=points.areas * cosines)
    points = points.only(cosines > FACING)
    if not (pad.is_rigid and len(points.areas)):
        return points
    heights = points.places @ direction
    return replace(points, gaps=pad.gap + (heights - heights.min()).round(9))


def _square_into(points: ContactPoints) -> Array:
    """Return the inward normal of points that lie on one flat face."""
    mean = points.areas @ points.normals
    direction = mean / max(float(np.linalg.norm(mean)), 1e-300)
    if (points.normals @ direction).min() < _FLAT:
        raise ValueError("takes in faces that look different ways; keep it to one flat face, or give its direction")
    return direction.round(12)
