"""Validation errors of statics: a part, or a piece of it, that nothing holds against its weight, a clamp or a load."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from weldsim.case.checks.fixtures import extent_of
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.checks.statics import Hold, Motion, both_ways, friction_cone, hull_of, motion_under, tangents
from weldsim.case.checks.surfaces import exact_forces
from weldsim.core.arrays import Array
from weldsim.core.wording import listed
from weldsim.mesh.contact_points import ContactPoints
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.mesh.splitting import linked
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Load, ModelChange, Process, Weld
from weldsim.welding.thermal.activation import ElementActivation

_MOST_LEFT = 1e-6  # of the weight and the clamps' forces, that may be out of balance
_MOST_LEFT_OF_LOAD = 1e-4  # of the nodal forces of a load, whose opposed parts are given to a few digits


@dataclass(frozen=True)
class Rig:
    """A meshed part, with the points at which each support and each pressing clamp may push it."""

    process: Process
    built: WeldMesh
    activation: ElementActivation
    points: Mapping[Pad, ContactPoints]
    shares: Mapping[Pad, float]  # of each pad that is on the mesh, which may be of half the part
    facing: ContactPoints  # between the part's own faces


@dataclass(frozen=True)
class _Stage:
    """The state after the first `count` steps, under the nodal forces of a load in N."""

    count: int
    load: Array
    words: str = "the load"


def balance_errors(rig: Rig) -> Iterator[ErrorMessage]:
    """Yield an error for the first stage of the process at which the part cannot be in equilibrium."""
    statics = _Statics(rig)
    for stage in _stages(rig):
        if error := statics.error_at(stage):
            yield error
            return


def element_materials(built: WeldMesh, process: Process) -> Array:
    """Return the index of each element's material."""
    materials = np.zeros(len(built.mesh.elements), int)
    for index, name in enumerate(process.regions, 1):
        materials[built.regions[name]] = index
    return materials


def _stages(rig: Rig) -> Iterator[_Stage]:
    """Yield the start, and each extreme of every step that changes the forces, the holds or the metal."""
    held = np.zeros_like(rig.built.mesh.points)
    yield _Stage(0, held)
    for index, step in enumerate(rig.process.steps):
        action = step.action
        if isinstance(action, Load):
            peak = exact_forces(rig.built, action.tractions, rig.activation.exposed(index))
            yield _Stage(index + 1, peak)
            if action.cycles > 1:
                yield _Stage(index + 1, action.ratio * peak, "the trough of the load")
            held = peak if action.hold else 0 * peak
            if not action.hold:
                yield _Stage(index + 1, held)
        elif isinstance(action, ModelChange) or (isinstance(action, Weld) and action.bead):
            yield _Stage(index + 1, held, "the held load")


class _Statics:
    """The part as rigid pieces. A piece is the elements that are joined through their facets."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        mesh = rig.built.mesh
        self._behind = mesh.neighbours()
        self._size = float(np.ptp(mesh.points, axis=0).max())
        self._centre = (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
        volumes = mesh.volumes()
        moments = (volumes @ mesh.kind.quadratic.values(mesh.kind.rule(2)[0]))[:, None] @ mesh.points[mesh.elements]
        self._centroids = moments[:, 0] / volumes.sum(axis=1, keepdims=True)
        specific = np.array(rig.process.fixturing.specific_weights or np.zeros((len(rig.process.regions) + 1, 3)))
        self._weights = volumes.sum(axis=1, keepdims=True) * specific[element_materials(rig.built, rig.process)]

    def error_at(self, stage: _Stage) -> ErrorMessage | None:
        """Return why the part, or else one of its pieces, cannot be in equilibrium at a stage."""
        active = self._rig.activation.active(stage.count - 0.25)
        for pad in self._rig.process.pads_after(stage.count):
            if self._rig.shares[pad] and pad.force and not active[self._rig.points[pad].elements[:, 0]].any():
                return pad.key, f"presses on no metal {self._when(stage)}; move it, or have it hold only while there is"
        element, side = np.nonzero((self._behind >= 0) & active[:, None] & active[self._behind])
        pieces = np.full(len(active), -1)
        joined = linked(len(active), element, self._behind[element, side])
        pieces[active] = np.unique(joined[active], return_inverse=True)[1]
        for bodies in [np.where(active, 0, -1), pieces][: 1 + (pieces.max() > 0)]:
            if motion := self._motion(stage, bodies):
                return self._refusal(stage, bodies, motion)
        return None

    def _has_set_force(self, pad: Pad, count: int) -> bool:
        """Return whether a pad's force is the given one. With a stiffness, it is that only as the clamp closes."""
        closes = count == 0 or pad not in self._rig.process.pads_after(count - 1)
        return bool(pad.force) and (closes or not pad.stiffness)

    def _motion(self, stage: _Stage, bodies: Array) -> Motion | None:
        """Return how a body moves, if one must. `bodies` has the index of each element's, or −1 where it is absent."""
        rig = self._rig
        mesh = rig.built.mesh
        at_nodes = np.full(len(mesh.points), -1)
        np.maximum.at(at_nodes, mesh.elements, bodies[:, None])
        holds = [*self._restraints(stage.count, at_nodes), *self._joints(bodies, at_nodes)]
        forces = [(bodies, self._centroids, self._weights)]
        for pad in rig.process.pads_after(stage.count):
            points = rig.points[pad].only(bodies[rig.points[pad].elements[:, 0]] >= 0)
            owners = bodies[points.elements[:, 0]]
            pressing = pad.force * rig.shares[pad] * points.areas / (points.areas.sum() or 1)
            is_set = self._has_set_force(pad, stage.count)
            if is_set:
                forces.append((owners, points.places, pressing[:, None] * points.normals))
            for body in np.unique(owners).tolist():
                places = hull_of(points.places[owners == body])
                if not is_set:
                    holds.append(Hold(places, friction_cone(points.normals[0], pad.friction), body))
                elif pad.friction:
                    most = pad.friction * pressing[owners == body].sum()
                    holds.append(Hold(places, tangents(points.normals[0]), body, most=most))
        tolerance = _MOST_LEFT * sum(np.abs(each).sum() for _, _, each in forces)
        tolerance += _MOST_LEFT_OF_LOAD * np.abs(stage.load).sum()
        wrenches = np.zeros((bodies.max() + 2, 6))  # the last is that of all that is absent
        for owners, places, each in (*forces, (at_nodes, mesh.points, stage.load)):
            np.add.at(wrenches, owners, np.hstack([each, np.cross(places - self._centre, each)]))
        return motion_under(wrenches[:-1], holds, self._centre, self._size, tolerance)

    def _restraints(self, count: int, at_nodes: Array) -> Iterator[Hold]:
        """Yield the holds of the clamps that restrain nodes, and that of a half model's other half."""
        built = self._rig.built
        points = built.mesh.points
        held = [(built.nodes_in(each), each.axes) for each in self._rig.process.fixtures_after(count)]
        if built.half:
            held.append((np.abs(points[:, 1]) < 1e-9 * self._size, (1,)))
        for within, axes in held:
            for body in np.unique(at_nodes[within & (at_nodes >= 0)]).tolist():
                yield Hold(hull_of(points[within & (at_nodes == body)]), both_ways(axes), body)

    def _joints(self, bodies: Array, at_nodes: Array) -> Iterator[Hold]:
        """Yield the holds of the pieces on each other: by the nodes that they share, and by faces that touch."""
        mesh = self._rig.built.mesh
        element, slot = np.nonzero((bodies[:, None] >= 0) & (bodies[:, None] != at_nodes[mesh.elements]))
        nodes = mesh.elements[element, slot]
        pairs = np.column_stack([bodies[element], at_nodes[nodes]])
        for body, other in np.unique(pairs, axis=0).tolist():
            shared = np.unique(nodes[(pairs == (body, other)).all(axis=1)])
            yield Hold(hull_of(mesh.points[shared]), both_ways(range(3)), body, other)
        facing = self._rig.facing
        touching = self._rig.process.fixturing.touching
        pairs = bodies[facing.elements]
        apart = (pairs.min(axis=1) >= 0) & (pairs[:, 0] != pairs[:, 1])
        kinds, members = np.unique(np.hstack([pairs, facing.normals.round(2) + 0])[apart], axis=0, return_inverse=True)
        for index, (body, other, *_) in enumerate(kinds):
            assert touching
            own = np.flatnonzero(apart)[members.ravel() == index]
            cone = friction_cone(facing.normals[own[0]], touching.friction)
            yield Hold(hull_of(facing.places[own]), cone, int(body), int(other))

    def _when(self, stage: _Stage) -> str:
        return f'in step "{self._rig.process.steps[stage.count - 1].name}"' if stage.count else "at the start"

    def _refusal(self, stage: _Stage, bodies: Array, motion: Motion) -> ErrorMessage:
        """Return the key, the cause, the motion and the fix."""
        process = self._rig.process
        pressing = [pad.key for pad in process.pads_after(stage.count) if self._has_set_force(pad, stage.count)]
        weight = self._weights.sum(axis=0)
        causes = ["its weight"] * bool(weight.any()) + [f"the force of {listed(pressing)}" for _ in pressing[:1]]
        causes += [stage.words] * bool(stage.load.any())
        subject = "the part"
        if bodies.max() > 0:
            corners = self._rig.built.mesh.corners[bodies == motion.body].reshape(-1, 3)
            subject = f"the piece with {extent_of(np.array([corners.min(axis=0), corners.max(axis=0)]))}"
        how, fix = self._described(motion, weight)
        if bodies.max() > 0:
            resting = "" if process.fixturing.touching else ", or add [contact] if it rests on another piece"
            fix = f"no weld joins it yet, so tack it or hold it{resting}"
        elif stage.count and not (process.fixtures_after(stage.count) or process.pads_after(stage.count)):
            fix = "add a support for it to lie on, or keep a clamp" if weight.any() else "hold it, or balance the load"
        key = pressing[0] if pressing and not weight.any() else "environment.gravity"
        if stage.count:
            key = f"steps[{process.steps[stage.count - 1].case_index}]"
        return key, f"{subject} is not in balance under {listed(causes)} {self._when(stage)}, and {how}; {fix}"

    def _described(self, motion: Motion, weight: Array) -> tuple[str, str]:
        """Return a motion in words, and what would stop it."""
        if motion.pivot is not None:
            pivot = motion.pivot.round(6) + 0
            axis = int(np.abs(motion.direction).argmax())
            line = f"an axis along {_direction(motion.direction)} through {_vector(pivot)} mm"
            if abs(motion.direction[axis]) > 0.999:
                places = ", ".join(f"{name} = {pivot[at]:.4g}" for at, name in enumerate("xyz") if at != axis)
                line = f"the line along {'xyz'[axis]} at {places} mm"
            return f"tips or turns about {line}", "widen a support, or add a support or a clamp away from that line"
        along = _direction(motion.direction)
        if motion.direction @ weight > 0.999 * np.linalg.norm(weight) > 0:
            return f"falls along {along}", "add a support under it, or a clamp that holds it"
        normals = [each.normals[0] for each in self._rig.points.values() if len(each.normals)]
        if any(normal @ motion.direction > 0.9 for normal in normals):
            return f"is pushed or lifted away along {along}", "add a support or a clamp that holds it back"
        return f"slides along {along}", "add a stop or a clamp that holds it back, or more friction"


def _vector(values: Array) -> str:
    return f"[{', '.join(f'{each + 0:.4g}' for each in values)}]"


def _direction(unit: Array) -> str:
    """Return a unit vector in words, like "−z"."""
    axis = int(np.abs(unit).argmax())
    return f"{'+' if unit[axis] > 0 else '−'}{'xyz'[axis]}" if abs(unit[axis]) > 0.999 else _vector(unit.round(2))
