"""Thermal contact with what may let go of the part: clamps, supports, and backing bars that lie on supports.

A face that is a gap g clear of one has a layer of still air, of resistance R = g / k_air, in series with the contact:

    q = (T − T_bar) / (1 / h_contact + R)  +  w q_free,    w = R h_free / (1 + R h_free)

q_free = h_free (T − T_a) is the loss of a free face. Its share w is 0 where the face touches, and tends to 1 as it
lifts. So the whole coefficient goes steadily from h_contact to h_free, and never leaves the range between them.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from weldsim.core.arrays import Array
from weldsim.core.parallel import largest
from weldsim.fem.domain import Domain
from weldsim.fem.facets import Facets, facets_in
from weldsim.materials.thermal import AIR_CONDUCTIVITY, Backing
from weldsim.mesh.contact_points import FACING
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.welding.thermal.subdivision import split_shape_values

Gaps = Mapping[str, tuple[Array, Array]]
"""By the key of a pad: some places on the part as drawn, of shape (points, 3), and the gap at each. Both are in mm."""


@dataclass(frozen=True)
class Patch:
    """A part of a backing's surface, all of which lies against the same clamp or supports.

    Attributes:
        backing: The backing's index.
        keys: Those of the clamp or the supports. With none, the patch always touches.
        facets: This rank's integration points on it.
    """

    backing: int
    keys: tuple[str, ...]
    facets: list[Facets]


def patches_of(domain: Domain, backings: Sequence[Backing], pads: Sequence[Pad], exposed: Array) -> list[Patch]:
    """Collective: divide the backings into patches, on the facets that are ever `exposed`. All ranks have each."""
    by_key = {pad.key: pad for pad in pads}
    supports = [pad for pad in pads if pad.is_rigid]
    patches = []
    for index, backing in enumerate(backings):
        found = facets_in(domain, backing.zone, exposed)
        if backing.fixture in by_key:
            patches.append(
                Patch(index, (backing.fixture,), _only(found, _against(domain, by_key[backing.fixture], found)))
            )
        elif backing.fixture:
            patches.append(Patch(index, (backing.fixture,), found))
        elif supports:
            patches += _divided(domain, index, found, supports)
        else:
            patches.append(Patch(index, (), found))
    return patches


def _divided(domain: Domain, index: int, found: list[Facets], supports: Sequence[Pad]) -> list[Patch]:
    """Collective: return a patch of a backing bar's facets for each set of supports that lies against some of them."""
    by_support = [_against(domain, pad, found) for pad in supports]
    marks = [np.stack(each, axis=-1) for each in zip(*by_support, strict=True)]  # (elements, points, supports)
    mine = {
        tuple(row)
        for facets, each in zip(found, marks, strict=True)
        for row in np.unique(each[facets.weights > 0], axis=0).tolist()
    }
    return [
        Patch(
            index,
            tuple(pad.key for pad, is_under in zip(supports, row, strict=True) if is_under),
            _only(found, [(each == row).all(axis=-1) for each in marks]),
        )
        for row in sorted(set().union(*domain.comm.allgather(mine)))
    ]


def _against(domain: Domain, pad: Pad, found: list[Facets]) -> list[Array]:
    """Collective: mark the integration points that a pad may push, with the shape (elements, points)."""
    in_group = None if pad.group is None else domain.nodes_in(pad)[:, domain.kind.facet_nodes].all(axis=-1)
    tolerance = domain.tolerance
    marks = []
    for facets in found:
        if in_group is None:
            within = pad.holds(facets.points, tolerance)
        else:
            within = np.broadcast_to(in_group[facets.elements, facets.side, None], facets.weights.shape)
        marks.append(within & (-facets.normals @ pad.direction > FACING) if pad.direction else within)
    return marks


def _only(found: list[Facets], marks: list[Array]) -> list[Facets]:
    return [replace(facets, weights=facets.weights * kept) for facets, kept in zip(found, marks, strict=True)]


class Clearances:
    """The gap between the part and each clamp or support that takes heat, at the owned thermal nodes.

    Until it is told otherwise, all of them are there, a clamp touches, and a support has its gap as drawn.
    """

    def __init__(self, domain: Domain, patches: Sequence[Patch], pads: Sequence[Pad]) -> None:
        """Collective: find the nodes of each clamp and support that the patches name."""
        nodes = domain.refined
        self._points = nodes.points[: nodes.owned]
        self._nodes: dict[str, Array] = {}
        for key in sorted({key for patch in patches for key in patch.keys}):
            areas = np.zeros(nodes.elements.shape)
            for facets in (facets for patch in patches if key in patch.keys for facets in patch.facets):
                areas[facets.elements] += facets.weights @ split_shape_values(domain.kind, facets.reference)
            self._nodes[key] = np.flatnonzero(nodes.assemble(nodes.elements, areas) > 0)
        self._gaps = {key: np.zeros(len(each)) for key, each in self._nodes.items()}
        self._liftable = {pad.key for pad in pads if pad.key in self._nodes and (pad.is_rigid or pad.stiffness)}
        for pad in pads:
            if pad.is_rigid and pad.key in self._nodes:
                self._gaps[pad.key] = _drawn_gaps(domain, pad, self._points[self._nodes[pad.key]])
        self._present = set(self._nodes)

    @property
    def may_change(self) -> bool:
        """Whether the part may lift off anything that is there. A clamp with only a force follows it."""
        return bool(self._liftable & self._present)

    def keep(self, keys: Collection[str]) -> None:
        """Let only the clamps and the supports with these keys be there."""
        self._present = set(keys)

    def follow(self, gaps: Gaps) -> None:
        """Give each node the gap of the nearest of these places. On a whole facet, one lies at every node."""
        for key, (places, values) in gaps.items():
            if key in self._liftable and len(places):
                self._gaps[key] = values[KDTree(places).query(self._points[self._nodes[key]])[1]]

    def resistance(self, patch: Patch) -> Array:
        """Return R at each node in mm² K/W, to the nearest of a patch's supports. It is infinite if none is there."""
        gaps = np.full(len(self._points), np.inf)
        for key in self._present.intersection(patch.keys):
            nodes = self._nodes[key]
            gaps[nodes] = np.minimum(gaps[nodes], self._gaps[key])
        return gaps / AIR_CONDUCTIVITY


def _drawn_gaps(domain: Domain, support: Pad, points: Array) -> Array:
    """Collective: return the gap in mm between a support and these points of the part as drawn."""
    if not support.direction:  # so that the face is flat
        return np.full(len(points), max(support.gap, 0.0))
    places = domain.positions(domain.kind.quadratic.nodes)[domain.nodes_in(support)]
    nearest = -largest(domain.comm, -np.concatenate([places, points]) @ support.direction)
    return np.maximum(support.gap + (points @ support.direction - nearest).round(9), 0)
