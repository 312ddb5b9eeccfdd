"""Validation errors of the loads and the backing bars: each needs a surface, and a load needs to be held."""

from collections.abc import Iterable, Iterator

import numpy as np

from weldsim.case.checks.messages import ErrorMessage
from weldsim.core.arrays import Array
from weldsim.mesh.clipping import clipped_rules
from weldsim.mesh.elements import Rule
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Load, ModelChange, Process, Traction, Weld
from weldsim.welding.tacks import tack_elements
from weldsim.welding.thermal.activation import ElementActivation

_MOST_UNRESISTED = 1e-3  # share of the nodal forces that may move the part as a rigid body


def surface_errors(process: Process, built: WeldMesh) -> Iterator[ErrorMessage]:
    """Yield an error for each load, backing bar or chilling clamp that meets no surface."""
    if not process.backings and not any(isinstance(step.action, Load) for step in process.steps):
        return
    activation = activation_by_steps(process, built)
    exposed = activation.ever_exposed()
    clamps = {each.key for each in process.all_fixtures}
    for backing in process.backings:
        zones = [backing.zone, backing.zone.mirrored()] if built.half else [backing.zone]
        if not backing.fixture and not any(_facets_in(built, zone, exposed).any() for zone in zones):
            yield f"backing.{backing.name}.{key_of(backing.zone)}", no_surface(backing.zone)
        elif backing.fixture in clamps and not any(_exact_shares(built, zone, exposed)[0].any() for zone in zones):
            yield (
                f"{backing.fixture}.conductance",
                "needs a face, and the clamp takes in none; widen it, or delete this",
            )
    for index, step in enumerate(process.steps):
        for at, traction in enumerate(step.action.tractions if isinstance(step.action, Load) else ()):
            is_mirrored = built.half and traction.zone.high[1] < 0
            if not is_mirrored and _nodal_forces(built, traction, activation.exposed(index)) is None:
                yield f"steps[{step.case_index}].loads[{at}].{key_of(traction.zone)}", no_surface(traction.zone)
                return


def load_balance_errors(process: Process, built: WeldMesh) -> Iterator[ErrorMessage]:
    """Yield an error for the first load that nothing holds, in a process with no weight and no contact."""
    if not any(isinstance(step.action, Load) for step in process.steps):
        return
    activation = activation_by_steps(process, built)
    held = None
    for index, step in enumerate(process.steps):
        action = step.action
        if isinstance(action, Load):
            found = (_nodal_forces(built, each, activation.exposed(index)) for each in action.tractions)
            held = sum((each for each in found if each is not None), np.zeros_like(built.mesh.points))
        if held is not None and isinstance(action, Load | ModelChange):
            if _unresisted(built, process, index, held) > _MOST_UNRESISTED:
                problem = "the load is not in balance, and no clamp holds it; add one or balance it"
                yield f"steps[{step.case_index}]", problem
                return
            held = None if isinstance(action, Load) and not action.hold else held


def key_of(zone: Zone) -> str:
    """Return the key that places the zone."""
    return "group" if zone.group else "box"


def no_surface(zone: Zone) -> str:
    """Return the refusal of a zone that has no surface in it."""
    if zone.group:
        return f'the group "{zone.group}" has no faces on the surface of the part; name a group of faces, or give a box'
    return "meets no surface of the part; move it onto a face"


def activation_by_steps(process: Process, built: WeldMesh) -> ElementActivation:
    """Return the elements' activation, to the nearest step."""
    count = len(built.mesh.elements)
    born = np.full(count, -1.0)
    gone = np.full(count, np.inf)
    for index, step in enumerate(process.steps):
        if isinstance(step.action, ModelChange) and step.action.removes:
            removed = built.regions[step.action.removes]
            gone[removed] = np.minimum(gone[removed], index)
        elif isinstance(step.action, Weld) and step.action.bead:
            born[built.regions[step.action.bead]] = index + 0.5
    for tack in process.fixturing.tacks:
        born[tack_elements(built, process, tack)] = -1
    return ElementActivation.of(built.mesh, built.half, born, born, gone, np.zeros(count, int))


def _tolerance(built: WeldMesh) -> float:
    return 1e-6 * float(np.abs(built.mesh.corners).max())


def _facets_in(built: WeldMesh, zone: Zone, exposed: Array) -> Array:
    """Mark the exposed facets that are in a group, or that reach a box, with the shape (elements, facets)."""
    mesh = built.mesh
    if zone.group is not None:
        return exposed & built.nodes_in(zone)[mesh.elements[:, mesh.kind.facet_nodes]].all(axis=-1)
    corners = mesh.corners[:, mesh.kind.facet_corners]
    below = corners.min(axis=2) <= np.add(zone.high, _tolerance(built))
    above = corners.max(axis=2) >= np.subtract(zone.low, _tolerance(built))
    return exposed & (below & above).all(axis=-1)


def _nodal_forces(built: WeldMesh, traction: Traction, exposed: Array) -> Array | None:
    """Return a traction's consistent nodal forces in N, (nodes, 3), or None if it acts on no area."""
    zone = traction.zone
    chosen = _facets_in(built, zone, exposed)
    rule = built.mesh.kind.facet_rule(12 if zone.group is None else 4)
    rules = [(np.flatnonzero(chosen[:, side]), int(side), rule) for side in np.flatnonzero(chosen.any(axis=0))]
    areas, outward_areas = facet_shares(built.mesh, rules, None if zone.group else zone, _tolerance(built))
    if not areas.any():
        return None
    return np.outer(areas / areas.sum(), traction.force) - traction.pressure * outward_areas


def _exact_shares(built: WeldMesh, zone: Zone, exposed: Array) -> tuple[Array, Array]:
    """Return `facet_shares` of the surface in a zone. A facet that its box cuts is clipped, and not sampled."""
    mesh = built.mesh
    chosen = _facets_in(built, zone, exposed)
    box = Zone(tuple(mesh.points.min(axis=0)), tuple(mesh.points.max(axis=0))) if zone.group else zone
    return facet_shares(mesh, clipped_rules(mesh.kind, mesh.corners, chosen, box, _tolerance(built)))


def exact_forces(built: WeldMesh, tractions: Iterable[Traction], exposed: Array) -> Array:
    """Return the nodal forces of some tractions in N, (nodes, 3), with a resultant that the mesh does not change."""
    forces = np.zeros_like(built.mesh.points)
    for traction in tractions:
        areas, outward_areas = _exact_shares(built, traction.zone, exposed)
        forces += np.outer(areas / (areas.sum() or 1), traction.force) - traction.pressure * outward_areas
    return forces


def facet_shares(
    mesh: SolidMesh, rules: Iterable[tuple[Array, int, Rule]], box: Zone | None = None, tolerance: float = 0
) -> tuple[Array, Array]:
    """Return each node's share of some facets' area in mm², of shape (nodes,), and of their outward area, (nodes, 3).

    Each of the `rules` is some elements, the number of a facet, and an integration rule on it. With a `box`, only the
    integration points within `tolerance` of it count.
    """
    kind = mesh.kind
    areas = np.zeros(len(mesh.points))
    outward_areas = np.zeros_like(mesh.points)
    for elements, side, (points, weights) in rules:
        nodes = mesh.elements[elements]
        origin, *ends = kind.linear.nodes[kind.sides[side]]
        axes = ends - origin
        reference = origin + points @ axes
        values = kind.quadratic.values(reference)
        tangents = mesh.points[nodes].transpose(0, 2, 1)[:, None] @ kind.quadratic.gradients(reference) @ axes.T
        outward = np.sign(np.cross(*axes) @ (origin - kind.linear.nodes.mean(axis=0)))
        normals = outward * np.cross(tangents[..., 0], tangents[..., 1]) * weights[:, None]
        if box:
            normals *= box.holds(values @ mesh.points[nodes], tolerance)[..., None]
        np.add.at(areas, nodes, np.linalg.norm(normals, axis=-1) @ values)
        np.add.at(outward_areas, nodes, values.T @ normals)
    return areas, outward_areas


def _unresisted(built: WeldMesh, process: Process, index: int, forces: Array) -> float:
    """Return the share of these nodal forces that would move the part as a rigid body, after the step of this index."""
    points = built.mesh.points / np.abs(built.mesh.points).max()
    held = np.zeros(points.shape, bool)
    for fixture in process.fixtures_after(index + 1):
        held[np.ix_(built.nodes_in(fixture), fixture.axes)] = True
    held[:, 1] |= built.half & (np.abs(points[:, 1]) < 1e-9)
    resultant = np.append(forces.sum(axis=0), np.cross(points, forces).sum(axis=0))
    return float(np.linalg.norm(resultant @ free_motions(points, held)) / max(np.abs(forces).sum(), 1e-300))


def free_motions(points: Array, held: Array) -> Array:
    """Return the rigid-body motions that nothing holds, as orthonormal columns of three shifts and three turns.

    `points` are scaled to a size near 1, and `held` marks their displacements. Both have the shape (nodes, 3).
    """
    node, axis = np.nonzero(held)
    directions = np.eye(3)[axis]
    clamped = np.hstack([directions, np.cross(points[node], directions)])
    strength, modes = np.linalg.eigh(clamped.T @ clamped)
    return modes[:, strength <= 1e-11 * strength.max()]
