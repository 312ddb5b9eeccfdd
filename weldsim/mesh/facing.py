"""The facets of a part that face each other, and so may touch. Lengths are in mm."""

from dataclasses import dataclass, fields, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.contact_points import ContactPoints, rim_rule, shape_matrix
from weldsim.mesh.overlaps import overlapping
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.splitting import linked

# The cosines of the angle that two facets include, which is 0 between parallel ones.
_OPPOSED = np.cos(np.radians(85))  # the least at which they may touch, as the flanks of a groove do at its root
_PARALLEL = np.cos(np.radians(20))  # below this, they can meet only where they are nearest
_SMOOTH = np.cos(np.radians(50))  # between the normals of two neighbours on one face
_INSET = 1e-4  # of the way to its facet's centre, by which a point on the rim is moved to find what lies opposite
_SUNK = 0.2  # of the depth of an element's centre, by which curved faces whose meshes differ may overlap as drawn
_NEAREST = 1.02  # times the least gap nearby, up to which a point of an inclined face is kept
_NEWTON_STEPS = 8  # at the most


def points_between(mesh: SolidMesh, filler: Array, reach: float) -> ContactPoints:
    """Return the points at which faces of a mesh may touch, across no more than `reach`. `filler` marks elements.

    The faces are those of the parent metal that are bare or have only filler on them. Of two that face each other, the
    one with the finer mesh has the points. Faces that are inclined, like a groove's flanks, have them only where they
    are nearest. A facet of filler has points only if it is split from the parent metal at a root, and these fuse.
    """
    behind = mesh.neighbours()
    parent = _Facets.of(mesh, ~filler[:, None] & ((behind < 0) | filler[behind]))
    return ContactPoints.joined(mesh, [_touching(mesh, parent, reach), _fusing(mesh, filler, behind)])


@dataclass(frozen=True)
class _Facets:
    """Some facets of a mesh, each taken as flat. Arrays have a row to a facet, and they are sorted by `sides`."""

    elements: Array
    sides: Array  # its number in its element
    nodes: Array  # corners first
    centres: Array
    normals: Array  # outward
    depths: Array  # of its element's centre

    @classmethod
    def of(cls, mesh: SolidMesh, chosen: Array) -> "_Facets":
        """Return the facets that a mask of shape (elements, facets) selects."""
        kind = mesh.kind
        sides, elements = np.nonzero(chosen.T)
        nodes = mesh.elements[elements[:, None], kind.facet_nodes[sides]]
        centres = mesh.points[nodes[:, : nodes.shape[1] // 2]].mean(axis=1)
        middle = 1 / 2 if kind.corner_count == 8 else 1 / 3
        origins, spans = _frames(mesh, np.arange(len(kind.sides)))
        slopes = kind.linear.gradients(origins + middle * spans.sum(axis=1)) @ spans.transpose(0, 2, 1)
        tangents = mesh.corners[elements].transpose(0, 2, 1) @ slopes[sides]
        normals = _unit(np.cross(tangents[..., 0], tangents[..., 1]))
        depths = _dot(centres - mesh.corners[elements].mean(axis=1), normals)
        return cls(elements, sides, nodes, centres, normals * np.sign(depths)[:, None], np.abs(depths))

    def only(self, rows: Array) -> "_Facets":
        """Return the facets with these rising numbers."""
        return _Facets(*(getattr(self, each.name)[rows] for each in fields(self)))

    def points(self, mesh: SolidMesh) -> ContactPoints:
        """Return the contact points of all the facets, facet by facet."""
        rule = rim_rule(mesh.kind)
        several = [
            ContactPoints.on_facets(mesh, self.elements[self.sides == side], side, rule)
            for side in np.unique(self.sides)
        ]
        return ContactPoints.joined(mesh, several)

    def boxes(self, mesh: SolidMesh, reach: float) -> tuple[Array, Array]:
        """Return the lowest and the highest corner of the box that each facet sweeps over `reach` along its normal."""
        offsets = mesh.points[self.nodes] - self.centres[:, None]
        places = self.centres[:, None] + (1 - _INSET) * offsets
        ends = np.stack([-_SUNK * self.depths[:, None] * self.normals, reach * self.normals])
        return places.min(axis=1) + ends.min(axis=0), places.max(axis=1) + ends.max(axis=0)

    def faces(self) -> Array:
        """Return the number of the smooth face that each facet is on."""
        middles = self.nodes[:, self.nodes.shape[1] // 2 :]
        order = np.argsort(middles, axis=None, kind="stable")
        edges = middles.ravel()[order]
        facets = order // middles.shape[1]
        # Up to four facets meet at an edge, where two plates share it.
        pairs = np.hstack(
            [np.stack([facets[:-step], facets[step:]])[:, edges[:-step] == edges[step:]] for step in (1, 2, 3)]
        )
        smooth = _dot(self.normals[pairs[0]], self.normals[pairs[1]]) > _SMOOTH
        return linked(len(self.nodes), *pairs[:, smooth])


@dataclass(frozen=True)
class _Hits:
    """Points, each with the place opposite it. Arrays have a row to a point."""

    points: Array  # its number among those of the facets
    sources: Array  # its own facet
    targets: Array  # the facet opposite
    places: Array  # on that, in its two reference coordinates
    distances: Array

    def only(self, rows: Array) -> "_Hits":
        """Return the hits that a mask or some numbers select."""
        return _Hits(*(getattr(self, each.name)[rows] for each in fields(self)))


def _touching(mesh: SolidMesh, facets: _Facets, reach: float) -> ContactPoints:
    """Return the points at which these facets may touch each other."""
    if not len(facets.nodes):
        return ContactPoints.joined(mesh, [])
    reach *= 1 + 10 * _INSET
    one, other = overlapping(*facets.boxes(mesh, reach))
    opposed = _dot(facets.normals[one], facets.normals[other]) < -_OPPOSED
    paired, pairs = np.unique(np.stack([one[opposed], other[opposed]]), return_inverse=True)
    if not len(paired):
        return ContactPoints.joined(mesh, [])
    facets = facets.only(paired)
    points = facets.points(mesh)
    hits = _hits(mesh, facets, points, pairs.reshape(2, -1), reach)
    hits = hits.only(_may_meet(mesh, facets, hits))
    return _paired(mesh, facets, points, hits.only(_on_finer_side(facets, hits)))


def _fusing(mesh: SolidMesh, filler: Array, behind: Array) -> ContactPoints:
    """Return the points of the filler's facets that lie on the parent metal, and share only some of its nodes."""
    of_parent = np.zeros(len(mesh.points), bool)
    of_parent[mesh.elements[~filler]] = True
    of_filler = np.zeros(len(mesh.points), bool)
    of_filler[mesh.elements[filler]] = True
    at_border = (of_parent & of_filler)[mesh.elements[:, mesh.kind.facet_corners]].any(axis=-1)
    facets = _Facets.of(mesh, (behind < 0) & at_border)
    if not len(facets.nodes):
        return ContactPoints.joined(mesh, [])
    slack = _INSET * facets.depths[:, None]
    one, other = overlapping(facets.centres - slack, facets.centres + slack)
    split = filler[facets.elements[one]] & ~filler[facets.elements[other]]
    if not split.any():
        return ContactPoints.joined(mesh, [])
    paired, pairs = np.unique(np.stack([one[split], other[split]]), return_inverse=True)
    facets = facets.only(paired)
    points = facets.points(mesh)
    found = _paired(mesh, facets, points, _hits(mesh, facets, points, pairs.reshape(2, -1), np.inf))
    return replace(found, gaps=0 * found.gaps, fuses=~found.fuses)


def _hits(mesh: SolidMesh, facets: _Facets, points: ContactPoints, pairs: Array, reach: float) -> _Hits:
    """Return the nearest place within `reach` that is opposite each point, from `pairs` of facets, (2, n)."""
    one, other = pairs
    count = len(rim_rule(mesh.kind)[1])
    sources = np.repeat(one, count)
    targets = np.repeat(other, count)
    numbers = (one[:, None] * count + np.arange(count)).ravel()
    starts = points.places[numbers] + _INSET * (facets.centres[sources] - points.places[numbers])
    rays = _rays(facets, points, numbers, sources, targets)

    # Most points miss by far, which a flat facet's box shows at little cost.
    normals = facets.normals[targets]
    ends = starts + rays * (_dot(facets.centres[targets] - starts, normals) / _dot(rays, normals))[:, None]
    nodes = mesh.points[facets.nodes]
    bulges = np.abs(_dot(nodes - facets.centres[:, None], facets.normals[:, None])).max(axis=1)
    slack = (2 * bulges + 1e-3 * _INSET * facets.depths)[:, None]
    near = (ends >= (nodes.min(axis=1) - slack)[targets]) & (ends <= (nodes.max(axis=1) + slack)[targets])
    near = np.flatnonzero(near.all(axis=1))

    places, distances = _cast(mesh, facets, targets[near], starts[near], rays[near])
    hits = _Hits(numbers[near], sources[near], targets[near], places, distances)
    beyond = places.max(axis=1) if mesh.kind.corner_count == 8 else places.sum(axis=1)
    outside = np.maximum(-places.min(axis=1), beyond - 1)
    sunk = _SUNK * np.minimum(facets.depths[hits.sources], facets.depths[hits.targets])
    sunk *= _are_parallel(facets, hits)  # or the two sides of a knife edge would pass
    hits = hits.only((outside < 1e-2 * _INSET) & (distances >= -sunk) & (distances <= reach))
    order = np.lexsort([hits.distances, hits.points])
    return hits.only(order[np.unique(hits.points[order], return_index=True)[1]])


def _rays(facets: _Facets, points: ContactPoints, numbers: Array, sources: Array, targets: Array) -> Array:
    """Return the direction in which points look for a facet: their normal, turned by half the facets' angle."""
    return _unit(-points.normals[numbers] - (facets.normals[sources] + facets.normals[targets]) / 2)


def _cast(mesh: SolidMesh, facets: _Facets, targets: Array, starts: Array, rays: Array) -> tuple[Array, Array]:
    """Return where rays meet the surfaces of these facets, in their two reference coordinates, and how far away."""
    places = np.full((len(targets), 2), 0.4)
    distances = np.zeros(len(targets))
    pending = np.arange(len(targets))
    for _ in range(_NEWTON_STEPS):
        at, tangents = _surface(mesh, facets, targets[pending], places[pending])
        first, second = tangents.transpose(2, 0, 1)
        ray = rays[pending]
        miss = starts[pending] - at
        volume = _dot(np.cross(first, second), ray)
        volume[volume == 0] = np.inf
        steps = np.column_stack([_dot(np.cross(miss, second), ray), _dot(np.cross(first, miss), ray)]) / volume[:, None]
        distances[pending] = -_dot(np.cross(first, second), miss) / volume
        wanted = places[pending] + steps
        places[pending] = wanted.clip(-0.5, 1.5)
        pending = pending[(np.abs(steps).max(axis=1) > 1e-9) & (np.abs(wanted - 0.5).max(axis=1) < 1.5)]
        if not len(pending):
            break
    return places, distances


def _surface(mesh: SolidMesh, facets: _Facets, rows: Array, places: Array) -> tuple[Array, Array]:
    """Return the coordinates of one place on each of these facets, and the two tangents there, of shape (n, 3, 2)."""
    origins, spans = _frames(mesh, facets.sides[rows])
    reference = origins + (places[:, None] @ spans)[:, 0]
    functions = mesh.kind.quadratic if mesh.curved else mesh.kind.linear
    nodes = mesh.shapes[facets.elements[rows]].transpose(0, 2, 1)
    at = (nodes @ functions.values(reference)[..., None])[..., 0]
    return at, nodes @ functions.gradients(reference) @ spans.transpose(0, 2, 1)


def _are_parallel(facets: _Facets, hits: _Hits) -> Array:
    return _dot(facets.normals[hits.sources], facets.normals[hits.targets]) < -_PARALLEL


def _may_meet(mesh: SolidMesh, facets: _Facets, hits: _Hits) -> Array:
    """Mark the hits between parallel facets, and those between inclined ones where the gap is narrowest.

    In a re-entrant corner that is the corner itself, where the two sides move as one.
    """
    least = np.full(len(mesh.points), np.inf)
    np.minimum.at(least, facets.nodes[hits.sources].ravel(), np.repeat(hits.distances, facets.nodes.shape[1]))
    own = facets.nodes[hits.sources]
    in_corner = (own[:, :, None] == facets.nodes[hits.targets][:, None]).any(axis=(1, 2))
    return _are_parallel(facets, hits) | (~in_corner & (hits.distances <= _NEAREST * least[own].min(axis=1)))


def _on_finer_side(facets: _Facets, hits: _Hits) -> Array:
    """Mark the hits on the side that has more of them, of each two faces. A face may be opposite itself, in a hole."""
    faces = facets.faces()
    own = faces[hits.sources]
    opposite = faces[hits.targets]
    forward = np.where(own == opposite, hits.sources < hits.targets, own < opposite)
    pair = np.unique(np.minimum(own, opposite) * len(faces) + np.maximum(own, opposite), return_inverse=True)[1]
    return forward == (np.bincount(pair, np.where(forward, 1, -1)) >= 0)[pair]


def _paired(mesh: SolidMesh, facets: _Facets, points: ContactPoints, hits: _Hits) -> ContactPoints:
    """Return the points of these hits, in the same order, less those that are one with the point opposite."""
    kept = np.zeros(len(points.areas), bool)
    kept[hits.points] = True
    rays = _rays(facets, points, hits.points, hits.sources, hits.targets)
    own = points.only(kept)
    places = _cast(mesh, facets, hits.targets, own.places, rays)[0].round(10)
    at, tangents = _surface(mesh, facets, hits.targets, places)
    outward = _unit(np.cross(tangents[..., 0], tangents[..., 1]))
    outward *= np.sign(_dot(outward, own.normals))[:, None]
    normals = _unit(own.normals + outward)
    origins, spans = _frames(mesh, facets.sides[hits.targets])
    opposite = facets.elements[hits.targets]
    motion = own.motion - shape_matrix(mesh, opposite, origins + (places[:, None] @ spans)[:, 0])
    motion.data[np.abs(motion.data) < 1e-8] = 0
    motion.eliminate_zeros()
    paired = replace(
        own,
        normals=normals,
        areas=own.areas * _dot(own.normals, normals),
        gaps=_dot(own.places - at, normals).round(9).clip(0),
        elements=np.column_stack([own.elements[:, 0], opposite]),
        motion=motion,
    )
    return paired.only(np.diff(motion.indptr) > 0)


def _frames(mesh: SolidMesh, sides: Array) -> tuple[Array, Array]:
    """Return the origin of these facets of the reference element, and their two axes, of shape (n, 2, 3)."""
    corners = mesh.kind.linear.nodes[mesh.kind.sides[sides]]
    return corners[:, 0], corners[:, 1:] - corners[:, :1]


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i", first, second)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
