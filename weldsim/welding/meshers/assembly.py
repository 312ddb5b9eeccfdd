"""A user's part with [contact], whose welded plates may part wherever no filler joins them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weldsim.core.account import Account
from weldsim.core.arrays import Array
from weldsim.mesh.parting import parted
from weldsim.mesh.splitting import linked
from weldsim.welding.meshers.layout import WeldMesh


def unfused(built: WeldMesh, beads: Sequence[str], has_solids: bool, account: Account) -> WeldMesh:
    """Return a file's mesh with its plates joined by nothing but their filler.

    Args:
        built: The mesh as it was read.
        beads: The names of the groups that are laid as filler. One that the file lacks is for the checks to refuse.
        has_solids: Whether it is of a STEP file, whose solids were fused wherever they touch. In any other, the user
            has said which faces are apart by giving them their own nodes.
        account: The file's, which is told what became of each two solids that touch.
    """
    filler = np.zeros(len(built.mesh.elements), bool)
    for name in beads:
        filler |= built.regions.get(name, False)
    behind = built.mesh.neighbours()
    cut = _between_welded_solids(built, filler, behind, account) if has_solids else np.zeros(behind.shape, bool)
    mesh, old = parted(built.mesh, filler, cut)
    if len(mesh.points) == len(built.mesh.points):
        return built
    facets = mesh.elements[:, mesh.kind.facet_nodes]
    return replace(built, mesh=mesh, sets={name: _set_of(each, old, facets) for name, each in built.sets.items()})


def bodies_of(members: Array) -> tuple[Array, Array]:
    """Return the body of each element, or −1, and that of each solid, from a mask of shape (elements, solids).

    Solids that overlap are one body, which has the index of the first.
    """
    element, solid = np.nonzero(members)
    firsts = members.argmax(axis=1)
    groups = linked(members.shape[1], firsts[element], solid)
    bodies = np.unique(groups, return_index=True)[1][groups]
    return np.where(members.any(axis=1), bodies[firsts], -1), bodies


def _between_welded_solids(built: WeldMesh, filler: Array, behind: Array, account: Account) -> Array:
    """Mark the facets between two solids of parent metal that one weld touches both of. Solids that overlap are one."""
    names = [name for name in built.regions if re.fullmatch(r"solid_\d+", name)]
    cut = np.zeros(behind.shape, bool)
    if len(names) < 2:
        return cut
    solids = bodies_of(np.column_stack([built.regions[name] & ~filler for name in names]))[0]
    elements, sides = np.nonzero(behind >= 0)
    others = behind[elements, sides]
    within = filler[elements] & filler[others]
    welds = linked(len(filler), elements[within], others[within])
    wetted = filler[elements] & ~filler[others]
    touches = np.unique(np.column_stack([solids[others[wetted]], welds[elements[wetted]]]), axis=0)
    between = (solids[elements] >= 0) & (solids[elements] < solids[others])
    for one, other in np.unique(np.column_stack([solids[elements[between]], solids[others[between]]]), axis=0):
        pair = " and ".join(names[each] for each in (one, other))
        if np.isin(touches[touches[:, 0] == one, 1], touches[touches[:, 0] == other, 1]).any():
            account.read(
                f"the faces between {pair}", "as touching in the steps, by [contact], and as fused for a crack"
            )
            in_pair = np.isin(solids, (one, other))
            cut |= (behind >= 0) & in_pair[:, None] & in_pair[behind] & (solids[:, None] != solids[behind])
        else:
            account.warn(
                f"has {pair} fused where they touch, in spite of [contact], as no bead joins the two. If they only "
                "lie on each other, draw a thin gap between them."
            )
    return cut


def _set_of(mask: Array, old: Array, facets: Array) -> Array:
    """Return a set of nodes on the parted mesh. A face's set takes no node of another plate that lies on its rim."""
    copies = mask[old]
    on_face = np.zeros(len(old), bool)
    on_face[facets[copies[facets].all(axis=-1)]] = True
    return copies & (on_face | ~np.isin(old, old[on_face]))
