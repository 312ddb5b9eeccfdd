"""Which degrees of freedom are held: by clamps, by symmetry, and by the fewest pins that stop rigid-body motion."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from weldsim.core.arrays import Array
from weldsim.core.parallel import largest, total
from weldsim.fem.formulation import Formulation
from weldsim.mesh.geometry.part import Fixture

_MOST_TURNS = 50


class Supports:
    """The constraints of a body with three displacements. `free` is 1 or 0 for each owned degree of freedom.

    `rests_on_contact` says whether contact alone resists any rigid-body motion.
    """

    def __init__(
        self,
        solid: Formulation,
        fixtures: Sequence[Fixture] = (),
        half: bool = False,
        fixed: Array | None = None,
        restraints: tuple[Array, Array] | None = None,
    ) -> None:
        """Collective: constrain the clamps, the plane y = 0 of a `half` model, and the owned nodes that are `fixed`.

        No pin stops a motion that contact may resist. `restraints` are its places in mm, of shape (n, 3), and at each
        the projection on the directions that it resists, of shape (n, 3, 3). They are the same on every rank.
        """
        nodes = solid.nodes
        self._comm = solid.comm
        points = nodes.points[: nodes.owned]
        span = largest(self._comm, np.abs(points))
        self._mass = np.repeat(solid.node_volumes(), 3)
        held: Array = np.zeros((nodes.owned, 3), bool)
        if fixed is not None:
            held[fixed] = True
        sprung = held.copy()
        for fixture in fixtures:
            within = np.unique(nodes.elements[solid.domain.nodes_in(fixture)])
            (sprung if fixture.stiffness else held)[np.ix_(within[within < nodes.owned], fixture.axes)] = True
        held[:, 1] |= half & (np.abs(points[:, 1]) < 1e-9 * span)
        held = solid.constrained(held, fixtures, half).ravel()
        present = self._mass > 0

        modes = rigid_modes(points / span)[:, solid.rigid_motions]
        clamped = modes[(held | sprung.ravel()) & present]
        strength, directions = np.linalg.eigh(total(self._comm, clamped.T @ clamped))
        directions = directions[:, strength <= 1e-11 * strength.max()]
        self.rests_on_contact = False
        if restraints is not None and directions.size:
            resisted = (restraints[1] @ rigid_modes(restraints[0] / span).reshape(-1, 3, 6)).reshape(-1, 6)
            strength, among = np.linalg.eigh(directions.T @ resisted.T @ resisted @ directions)
            unresisted = strength <= 1e-11 * max(len(resisted), 1)
            self.rests_on_contact = not unresisted.all()
            directions = directions @ among[:, unresisted]
        self._modes = modes @ directions
        self._points = points
        self._twists = np.eye(6)[:, solid.rigid_motions] @ directions / np.repeat([1, span], 3)[:, None]

        is_corner = np.zeros(nodes.count, bool)
        is_corner[nodes.elements[:, : solid.domain.kind.corner_count]] = True
        candidates = present & ~held & ~sprung.ravel() & np.repeat(is_corner[: nodes.owned], 3)
        self.free: Array = (present & ~held & ~self._pins(points / span, candidates)).astype(float)

    def _pins(self, points: Array, candidates: Array) -> Array:
        """Mark one degree of freedom to each free rigid-body mode, where the remaining modes move most.

        Being so few, they carry no load.
        """
        pins = np.zeros(len(candidates), bool)
        modes = self._modes.copy()
        # Ties go by position, so that the choice does not depend on the numbering.
        bias = 1 + 1e-4 * (np.repeat(points @ [1, 0.618, 0.382], 3) + np.tile([0, 0.271, 0.577], len(points)))
        for _ in range(modes.shape[1]):
            score = (modes**2).sum(axis=1) * bias * candidates
            best = int(score.argmax()) if len(score) else 0
            offers = self._comm.allgather((score[best], modes[best]) if len(score) else (-1, None))
            winner = max(range(len(offers)), key=lambda rank: offers[rank][0])
            if winner == self._comm.rank:
                pins[best] = True
            stopped = offers[winner][1]
            modes -= np.outer(modes @ stopped, stopped) / (stopped @ stopped)
        return pins

    def unresisted(self, force: Array) -> float:
        """Collective: return the share of these nodal forces that would move the part as a rigid body."""
        sums = total(self._comm, np.append(force @ self._modes, np.abs(force).sum()))
        return float(np.linalg.norm(sums[:-1]) / max(sums[-1], 1e-300))

    def without_drift(self, displacement: Array, finite: bool = False) -> Array:
        """Collective: return the displacement less its mean rigid-body motion, so that the pins do not show.

        If the rotation is `finite`, the deflected part is turned back in steps, each of which keeps its shape exactly.
        """
        weighted = self._modes.T * self._mass
        inertia = total(self._comm, weighted @ self._modes)
        for _ in range(_MOST_TURNS):
            drift = np.linalg.solve(inertia, total(self._comm, weighted @ displacement))
            if not finite:
                return displacement - self._modes @ drift
            twist = self._twists @ drift
            generator = np.zeros((4, 4))
            generator[:3] = np.column_stack([*np.cross(twist[3:], np.eye(3)), twist[:3]])
            back = expm(-generator)[:3] - np.eye(3, 4)
            moved = self._points + displacement.reshape(-1, 3)
            displacement = displacement + (moved @ back[:, :3].T + back[:, 3]).ravel()
            if np.abs(twist[3:]).max() < 1e-10:
                break
        return displacement


def rigid_modes(points: Array) -> Array:
    """Return the three translations and three rotations of these points, of shape (3 × points, 6)."""
    modes = np.empty((len(points), 3, 6))
    modes[:, :, :3] = np.eye(3)
    for axis, unit in enumerate(np.eye(3)):
        modes[:, :, 3 + axis] = np.cross(unit, points)
    return modes.reshape(-1, 6)
