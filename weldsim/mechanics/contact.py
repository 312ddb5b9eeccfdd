"""The contact of a part with its supports, with the clamps that press on it, and with itself.

A surface has few points beside the volume, so every rank keeps them all. Ranks exchange only the displacement of the
nodes that the points move with.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.parallel import total
from weldsim.fem.domain import Domain
from weldsim.mechanics.contact_law import ContactLaw
from weldsim.mesh.contact_points import ContactPoints
from weldsim.mesh.geometry.fixturing import Pad

_CUSHION_LIFE = 0.1  # share that is left after each factorisation
_TOUCHING = 1e-6  # walls, by which a support may overlap the part as it is placed


@dataclass(frozen=True)
class Interfaces:
    """All that may touch a part. There is one interface to each pad, and then one for the part's own faces.

    Attributes:
        points: Those of all interfaces, on the whole mesh.
        owners: The index of each point's interface.
        pads: Every pad that is ever there.
        areas: That of each pad in mm², on both halves of a half model.
        friction: The coefficient between the part's own faces.
    """

    points: ContactPoints
    owners: Array
    pads: Sequence[Pad]
    areas: Array
    friction: float


class Contact:
    """The forces and the stiffness of contact. Methods that take a vector or a mask of this rank are collective.

    Attributes:
        interfaces: What may touch.
        law: The state of each point.
        present: Which interfaces are there.
        links: The pairs of global node numbers that the stiffness couples, of shape (2, pairs). This rank owns the
            first of each pair, and the second is no lower.
    """

    def __init__(self, domain: Domain, interfaces: Interfaces, modulus: float, thickness: float) -> None:
        """Collective: set up a part that no pad touches yet, of this Young's modulus in MPa and wall in mm."""
        self.interfaces = interfaces
        self._domain = domain
        points = interfaces.points
        pads = interfaces.pads
        owners = interfaces.owners
        friction = np.array([*(pad.friction for pad in pads), interfaces.friction])
        rigid = np.array([*(pad.is_rigid for pad in pads), True])
        self.law = ContactLaw(points.normals, friction[owners], rigid[owners], modulus, thickness)
        self.present: Array = np.arange(len(pads) + 1) == len(pads)
        self._closed = self.present.copy()
        self._share = 0.0  # of their forces, which the clamps that are closing have
        self._leads = np.zeros(len(pads) + 1)  # mm, by which each support starts short of its place
        self._moved = 1.0  # the share of that way which they have come
        self._laid = np.ones(len(owners), bool)
        self._tangent = np.zeros((len(owners), 3, 3))  # of the last factorisation, in N/mm
        self._cushions = np.zeros(len(owners))  # MPa/mm
        self._number_nodes()
        self._configure()

    def _number_nodes(self) -> None:
        """Find the nodes that the points move with, which of them this rank owns, and the pairs that they couple."""
        domain = self._domain
        nodes = domain.quadratic
        motion = self.interfaces.points.motion
        used = np.unique(motion.indices)
        self._motion = csr_array(motion[:, used])
        in_whole = np.empty(nodes.count, int)
        in_whole[nodes.elements] = domain.scatter(domain.whole.elements if domain.whole else None)
        self._in_whole = in_whole
        self._mine = np.flatnonzero(np.isin(in_whole[: nodes.owned], used))
        self._rows = np.searchsorted(used, in_whole[self._mine])
        numbers = self._shared(np.arange(*nodes.index_map.local_range, dtype=float)[:, None])[:, 0].astype(int)

        entries = self._motion.tocoo()
        counts = np.diff(self._motion.indptr)[entries.row]
        first = np.repeat(np.arange(entries.nnz), counts)
        second = self._motion.indptr[entries.row[first]] + np.arange(len(first)) - (counts.cumsum() - counts)[first]
        kept = np.isin(entries.col[first], self._rows) & (numbers[entries.col[second]] >= numbers[entries.col[first]])
        first = first[kept]
        second = second[kept]
        keys, pair = np.unique(entries.col[first].astype(np.int64) * len(used) + entries.col[second], False, True)
        self._pairs = np.array(np.divmod(keys, max(len(used), 1)))
        products = entries.data[first] * entries.data[second]
        self._to_pairs = csr_array((products, (pair, entries.row[first])), shape=(len(keys), motion.shape[0]))
        self.links: Array = numbers[self._pairs]

    def _shared(self, owned: Array) -> Array:
        """Return on every rank the rows of the contact's nodes, from an array with a row to each owned node."""
        rows = np.zeros((self._motion.shape[1], owned.shape[1]))
        rows[self._rows] = owned[self._mine]
        return total(self._domain.comm, rows)

    def motion_of(self, displacement: Array) -> Array:
        """Return the motion of each point in mm, of shape (points, 3)."""
        return self._motion @ self._shared(displacement.reshape(-1, 3))

    def force(self, displacement: Array) -> Array:
        """Return the nodal forces in N that contact puts on the part at a trial displacement in mm."""
        traction = self.law.respond(self.motion_of(displacement))
        force = np.zeros((self._domain.quadratic.owned, 3))
        force[self._mine] = (self._motion.T @ (traction * self.interfaces.points.areas[:, None]))[self._rows]
        return force.ravel()

    def blocks(self, free: Array) -> Array:
        """Return the stiffness of each of the `links` in N/mm, of shape (pairs, 3, 3), at the last `force`."""
        areas = self.interfaces.points.areas
        square = self.law.normals[:, :, None] * self.law.normals[:, None]
        self._tangent = (self.law.tangent + self._cushions[:, None, None] * square) * areas[:, None, None]
        self._cushions = _CUSHION_LIFE * self._cushions
        least = (self.law.steadying * areas)[:, None, None] * self._resisted()
        blocks = (self._to_pairs @ (self._tangent + least).reshape(-1, 9)).reshape(-1, 3, 3)
        rows, columns = self._shared(free.reshape(-1, 3))[self._pairs]
        return blocks * rows[:, :, None] * columns[:, None]

    def expect(self, displacement: Array, force: float) -> None:
        """Cushion, in `blocks` alone, the points that a further displacement in mm would drive through what they face.

        A point that is clear has no stiffness, so steps would be cut short by one such point after another. As in an
        interior-point method, it gets that at which its share of the driving `force` in N would just close its gap.
        """
        law = self.law
        closing = np.einsum("pi,pi->p", self.motion_of(displacement), law.normals)
        met = law.active & law.rigid & (law.openings + closing < 0) & (closing < 0)
        if met.any() and force > 0:
            pressure = force / self.interfaces.points.areas[met].sum()
            travel = np.maximum(law.openings[met], 0) + law.overclosure(pressure)
            self._cushions[met] = np.maximum(self._cushions[met], pressure / travel)

    def _resisted(self) -> Array:
        """Return the projection, of shape (points, 3, 3), on the directions in which a pad may resist each point."""
        pads = self.interfaces.pads
        owners = self.interfaces.owners
        pushes = np.array([*(pad.is_rigid or pad.stiffness > 0 for pad in pads), False]) & self.present
        rubs = np.array([*(pad.friction > 0 for pad in pads), False]) & self.present
        square = self.law.normals[:, :, None] * self.law.normals[:, None]
        return pushes[owners, None, None] * square + rubs[owners, None, None] * (np.eye(3) - square)

    def restraints(self) -> tuple[Array, Array]:
        """Return the points' places in mm, and the projection on the directions in which each may be resisted."""
        return self.interfaces.points.places, self._resisted()

    def steady_by(self, stiffness: float) -> None:
        """Give each pad at least this stiffness in N/mm in `blocks`, so that a part which is clear of it stays put."""
        areas = np.maximum(self._sums(self.interfaces.points.areas), 1e-300)
        self.law.steadying = stiffness / areas[self.interfaces.owners]

    def is_settled(self, step: Array, share: float, least: float) -> bool:
        """Return whether a step would change no interface's forces by more than a `share` of them, or `least` N.

        That must hold both by the law, and by the stiffness that was factorised.
        """
        law = self.law
        motion = self.motion_of(step)
        traction = law.traction
        start = law.motion
        by_law = np.linalg.norm(law.respond(start + motion) - traction, axis=1) * self.interfaces.points.areas
        law.respond(start)
        by_stiffness = np.linalg.norm(np.einsum("pik,pk->pi", self._tangent, motion), axis=1)
        return self._are_small(np.maximum(by_law, by_stiffness), np.linalg.norm(traction, axis=1), share, least)

    def friction_lags(self, share: float, least: float) -> bool:
        """Return whether `ContactLaw.revise` would change the friction by more than `is_settled` allows."""
        law = self.law
        return not self._are_small(law.lag * self.interfaces.points.areas, law.friction * law.pressures, share, least)

    def _are_small(self, changes: Array, tractions: Array, share: float, least: float) -> bool:
        """Return whether changes of force in N are small beside tractions in MPa, on every interface."""
        forces = self._sums(tractions * self.interfaces.points.areas)
        return bool((self._sums(changes) <= share * (forces + 0.02 * forces.sum()) + least).all())

    def resultants(self) -> dict[str, Array]:
        """Return the force of each pad on the mesh in N, by its key."""
        forces = self.law.traction * self.interfaces.points.areas[:, None]
        sums = np.column_stack([self._sums(each) for each in forces.T])
        return {pad.key: each for pad, each in zip(self.interfaces.pads, sums, strict=False)}

    def _sums(self, values: Array) -> Array:
        return np.bincount(self.interfaces.owners, values, len(self.present))

    def touched_nodes(self) -> Array:
        """Mark the nodes that contact may load, with the shape (elements, nodes)."""
        loaded = self.interfaces.points.motion[np.flatnonzero(self.law.active | self.law.bonded)].indices
        return np.isin(self._in_whole, loaded)[self._domain.quadratic.elements]

    def lay(self, laid: Array) -> None:
        """Take which of this rank's elements bear load."""
        domain = self._domain
        whole = np.zeros(domain.comm.allreduce(len(laid)))
        whole[domain.original] = laid
        self._laid = (total(domain.comm, whole) > 0)[self.interfaces.points.elements].all(axis=1)
        self._configure()

    def keep(self, pads: Collection[Pad]) -> None:
        """Take away every pad but these. Any of them that was not there waits to close."""
        self.present = np.array([*(pad in pads for pad in self.interfaces.pads), True])
        self._closed = self._closed & self.present
        self._configure()

    @property
    def is_waiting(self) -> bool:
        """Whether any pad is there, and has yet to close."""
        return bool((self.present & ~self._closed).any())

    def overlap(self, index: int) -> Array:
        """Return the motion in mm that would just take the part out of a waiting support, which is 0 if it is clear."""
        rows = np.flatnonzero((self.interfaces.owners == index) & self.law.rigid & self._laid)
        if not (len(rows) and self.present[index]) or self._closed[index]:
            return np.zeros(3)
        return max(-self.law.openings[rows].min(), 0) * self.law.normals[rows[0]]

    def place_supports(self) -> bool:
        """Let the waiting supports act. Return whether any overlaps the part, and so must start short of its place."""
        pads = self.interfaces.pads
        self._leads = np.array([*(np.linalg.norm(self.overlap(index)) for index in range(len(pads))), 0])
        self._leads[self._leads < _TOUCHING * self.law.thickness] = 0
        self._closed |= self.present & np.array([*(pad.is_rigid for pad in pads), True])
        self.move_supports(0)
        return bool(self._leads.any())

    def move_supports(self, share: float) -> None:
        """Bring those supports this `share` of the way to their places."""
        self._moved = share
        self._configure()

    def press(self, share: float) -> None:
        """Bring the waiting clamps to this `share` of their forces."""
        self._share = share
        self._configure()

    def lock(self) -> None:
        """Lock the clamps that have closed, so that their stiffness acts from where they are."""
        self._closed = self.present.copy()
        self._share = 0.0
        self._leads = 0 * self._leads
        self._configure()

    def _configure(self) -> None:
        """Tell the law what acts at each point."""
        interfaces = self.interfaces
        owners = interfaces.owners
        shares = np.where(self._closed, 1, self._share * self.present)
        areas = np.append(np.maximum(interfaces.areas, 1e-300), 1)
        forces = np.array([*(pad.force for pad in interfaces.pads), 0])
        stiffnesses = np.array([*(pad.stiffness for pad in interfaces.pads), 0])
        law = self.law
        law.gaps = interfaces.points.gaps + (1 - self._moved) * self._leads[owners]
        law.preload = (shares * forces / areas)[owners]
        law.springs = (self._closed * stiffnesses / areas)[owners]
        law.bonded = self._laid & interfaces.points.fuses
        law.active = self._laid & (shares > 0)[owners] & ~law.bonded
        law.respond(law.motion)
        law.limits = law.limits * law.active

    def state(self) -> State:
        """Return the state, which is the same on every rank."""
        law = self.law
        per_point = np.column_stack([law.motion - law.origins, law.limits, law.slips])
        return {"sites": self._sites(), "points": per_point, "pads": 1.0 * np.array([self.present, self._closed])}

    def restore(self, state: State, displacement: Array) -> None:
        """Take up a saved state at its displacement. If the mesh has changed, each point follows the nearest."""
        self.present, self._closed = np.asarray(state["pads"]) > 0
        sites = self._sites()
        saved = state["points"]
        if not np.array_equal(sites, state["sites"]):
            saved = saved[KDTree(state["sites"]).query(sites)[1]] if len(saved) else np.zeros((len(sites), 5))
        law = self.law
        law.motion = self.motion_of(displacement)
        law.origins = law.motion - saved[:, :3]
        law.limits = saved[:, 3].copy()
        law.slips = saved[:, 4].copy()
        self._configure()

    def _sites(self) -> Array:
        """Return each point's place and normal, and a coordinate that sets the interfaces far apart."""
        points = self.interfaces.points
        apart = 1e6 * (2 * self.interfaces.owners + points.fuses)
        return np.column_stack([points.places, self.law.thickness * points.normals, apart])
