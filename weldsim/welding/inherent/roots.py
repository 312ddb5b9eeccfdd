"""How far the roots of fillets stood open when they were fused, which a pass leaves as it does its plastic strain.

An opening is a field of shape (elements, nodes, 3), in mm. It is 0 except at the nodes that are split from a plate.
"""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.ranks import from_root, on_root
from weldsim.fem.domain import Domain
from weldsim.mechanics.contact import Contact


def openings_of(domain: Domain, contact: Contact) -> Array:
    """Collective: return the openings of this rank's elements."""

    def whole() -> Array:
        assert domain.whole is not None
        rows, elements, weights = _fusing(domain, contact)
        point, node = np.nonzero(weights > 1 - 1e-6)
        openings = np.zeros((*domain.whole.elements.shape, 3))
        openings[elements[point], node] = contact.law.origins[rows[point]]
        return openings

    return domain.scatter(on_root(domain.comm, whole))


def fuse_at(domain: Domain, contact: Contact, openings: Array) -> None:
    """Collective: let the roots be slack at the openings of this rank's elements. One that is NaN stays as it is."""
    whole = domain.gather(openings)

    def origins() -> Array:
        assert whole is not None
        rows, elements, weights = _fusing(domain, contact)
        found = contact.law.origins.copy()
        given = np.einsum("pn,pni->pi", weights, whole[elements])
        found[rows] = np.where(np.isnan(given), found[rows], given)
        return found

    contact.law.origins = from_root(domain.comm, origins)


def _fusing(domain: Domain, contact: Contact) -> tuple[Array, Array, Array]:
    """Return on rank 0 the points that fuse, their filler elements, and their weights on its nodes, (points, nodes)."""
    assert domain.whole is not None
    points = contact.interfaces.points
    rows = np.flatnonzero(points.fuses)
    elements = points.elements[rows, 0]
    nodes = domain.whole.elements[elements]
    return rows, elements, points.motion[np.repeat(rows, nodes.shape[1]), nodes.ravel()].reshape(nodes.shape)
