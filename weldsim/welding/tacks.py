"""The filler of a mesh, and the elements of it that are tacks."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.arcs import ArcTack
from weldsim.mesh.geometry.fixturing import Tack
from weldsim.mesh.splitting import linked
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Process, Weld


def laying_steps(built: WeldMesh, process: Process) -> Array:
    """Return the index of the step that lays each element, which is −1 in the parent metal."""
    steps = np.full(len(built.mesh.elements), -1)
    for index, step in enumerate(process.steps):
        if isinstance(step.action, Weld) and step.action.bead:
            steps[built.regions[step.action.bead]] = index
    return steps


def tack_elements(built: WeldMesh, process: Process, tack: Tack) -> Array:
    """Mark the elements of a tack, of which there may be none: the filler of its bead whose centres are in its zone.

    If it names no bead, each separate weld in the zone gives the bead that is laid first. So one box may tack both
    fillets of a web, or every stiffener of a panel.
    """
    steps = laying_steps(built, process)
    chosen = steps >= 0
    if tack.bead:
        chosen &= built.regions.get(tack.bead, False)
    chosen[chosen] = _in_zone(built, tack, chosen)
    if tack.bead or not chosen.any():
        return chosen
    nodes = built.mesh.elements[chosen]
    welds = linked(len(built.mesh.points), np.repeat(nodes[:, 0], nodes.shape[1]), nodes.ravel())[nodes[:, 0]]
    first = np.full(welds.max() + 1, len(process.steps))
    np.minimum.at(first, welds, steps[chosen])
    chosen[chosen] = steps[chosen] == first[welds]
    return chosen


def _in_zone(built: WeldMesh, tack: Tack, among: Array) -> Array:
    """Return whether each of the elements that a mask selects is in a tack's zone."""
    mesh = built.mesh
    if tack.group is not None and tack.group in built.regions:
        return built.regions[tack.group][among]
    if tack.group is not None:
        return built.nodes_in(tack)[mesh.elements[among]].all(axis=1)
    tolerance = 1e-6 * np.abs(mesh.points).max()
    corners = mesh.corners[among]
    return tack.takes(corners, tolerance) if isinstance(tack, ArcTack) else tack.holds(corners.mean(axis=1), tolerance)
