"""The clamps that restrain nodes: their springs, their presets and their forces."""

from collections.abc import Mapping, Sequence

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import total
from weldsim.fem.formulation import Formulation
from weldsim.mesh.geometry.part import Fixture


class Clamps:
    """The clamps that hold at one time. Vectors are over the owned degrees of freedom.

    Attributes:
        fixtures: Those that hold.
        anchors: The displacement in mm at which each clamp that has a stiffness is slack.
    """

    def __init__(self, solid: Formulation, half: bool) -> None:
        self._solid = solid
        self._half = half
        self.fixtures: Sequence[Fixture] = ()
        self._springs: dict[Fixture, Array] = {}
        self._held: dict[Fixture, Array] = {}
        self.anchors: dict[Fixture, Array] = {}

    def apply(self, fixtures: Sequence[Fixture], displacement: Array) -> None:
        """Collective: hold by these clamps alone, and give the formulation their springs. New ones are slack."""
        solid = self._solid
        nodes = solid.nodes
        self.fixtures = fixtures
        self.anchors = {each: self.anchors.get(each, displacement) for each in fixtures if each.stiffness}
        shares = {each: spring_shares(solid, each, self._half) for each in self.anchors}
        self._springs = {each: nodes.assemble(nodes.elements, values) for each, values in shares.items()}
        solid.springs = np.sum(list(shares.values()), axis=0) if shares else None
        self._held = {}

    def add_springs(self, force: Array, displacement: Array) -> None:
        """Add to an internal `force` that of the springs, in N."""
        for fixture, stiffness in self._springs.items():
            force += stiffness * (displacement - self.anchors[fixture])

    def presets(self, closing: Sequence[Fixture]) -> Array:
        """Collective: return the motion in mm of what the rigid ones of some clamps hold, as those close."""
        motion = np.zeros(self._solid.size)
        for fixture in closing:
            if any(fixture.preset) and not fixture.stiffness:
                held = self._held_by(fixture)
                motion[held] = np.array(fixture.preset)[held % 3]
        return motion

    def move_anchors(self, start: Mapping[Fixture, Array], closing: Sequence[Fixture], share: float) -> None:
        """Move the springs of some clamps by a `share` of their presets, from where they were at the `start`."""
        for fixture in closing:
            if fixture.stiffness:
                self.anchors[fixture] = (start[fixture].reshape(-1, 3) + share * np.array(fixture.preset)).ravel()

    def resultants(self, reactions: Array, displacement: Array) -> dict[str, Array]:
        """Collective: return the force of each clamp on the mesh in N, by its key.

        Rigid clamps that hold the same node share its `reactions` equally, and so do equal springs their force.
        """
        rigid = [self._held_by(each) for each in self.fixtures if not each.stiffness]
        holders = np.bincount(np.concatenate([np.empty(0, int), *rigid]), minlength=len(reactions))
        sums = np.zeros((len(self.fixtures), 3))
        for row, fixture in zip(sums, self.fixtures, strict=True):
            if fixture.stiffness:
                forces = self._springs[fixture] * (self.anchors[fixture] - displacement)
                row[:] = forces.reshape(-1, 3).sum(axis=0) / self.fixtures.count(fixture)
            else:
                held = self._held_by(fixture)
                row[:] = np.bincount(held % 3, reactions[held] / holders[held], 3)
        return dict(zip((each.key for each in self.fixtures), total(self._solid.comm, sums), strict=True))

    def _held_by(self, fixture: Fixture) -> Array:
        """Collective: return the numbers of the owned degrees of freedom that a rigid clamp holds."""
        if fixture not in self._held:
            nodes = self._solid.nodes
            within = np.unique(nodes.elements[self._solid.domain.nodes_in(fixture)]).astype(int)
            self._held[fixture] = (3 * within[within < nodes.owned, None] + np.array(fixture.axes, int)).ravel()
        return self._held[fixture]


def spring_shares(solid: Formulation, fixture: Fixture, half: bool) -> Array:
    """Collective: return a clamp's stiffness in N/mm, of shape (elements, nodes, 3), shared by element size."""
    within = solid.domain.nodes_in(fixture)
    copies = 2 if half and fixture.low[1] <= 0 <= fixture.high[1] else 1
    shares = within * solid.weights.sum(axis=1, keepdims=True) ** (2 / 3)
    whole = total(solid.comm, np.array([shares.sum()]))[0] * copies
    return shares[..., None] * np.isin(range(3), fixture.axes) * (fixture.stiffness or 0) / max(whole, 1e-300)
