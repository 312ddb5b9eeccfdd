"""The interface of an element formulation: all that equilibrium and the solvers know of strain, force and tangent.

A tangent is an array with a row to an element and a column to an integration point. What its further axes hold is
agreed between a formulation and the constitutive law. The solvers pass it on unread.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import MPI
from weldsim.fem.domain import DofMap, Domain
from weldsim.mesh.elements import Element
from weldsim.mesh.geometry.part import Fixture

BATCH = 64  # elements whose matrices are formed together, few enough to stay in cache


class Formulation(Protocol):
    """An element formulation. A subclass sets the attributes, and defines `strain`, `force` and `stiffness`.

    That is enough for a factorisation; multigrid also needs `MatrixFree`. Vectors are flat, with `components` numbers
    to each node that this rank owns.

    Attributes:
        domain: The distributed mesh.
        nodes: The nodes of the displacement.
        components: The number of degrees of freedom at a node, at most 3.
        reference: The reference coordinates of the integration points, of shape (points, 3).
        weights: The volume of each integration point in mm³, of shape (elements, points). A removed element has 0.
        springs: The stiffness to the ground in N/mm, of shape (elements, nodes, components), or None.
        rigid_motions: Those that the body can make, of the three translations and then the three rotations.
        finite_rotations: Whether a rotation of any size leaves it free of strain.
    """

    domain: Domain
    nodes: DofMap
    components: int
    reference: Array
    weights: Array
    springs: Array | None = None
    rigid_motions: tuple[int, ...] = (0, 1, 2, 3, 4, 5)
    finite_rotations: bool = False

    @abstractmethod
    def strain(self, displacement: Array) -> Array:
        """Collective: return the strain of a displacement in mm, of shape (elements, points, strain components)."""

    @abstractmethod
    def force(self, stress: Array) -> Array:
        """Collective: return the internal force ∫ Bᵀ σ dV in N, of a stress in MPa that is shaped like the strain."""

    @abstractmethod
    def stiffness(self, tangent: Array, free: Array, element: Element) -> Iterator[tuple[slice, Array]]:
        """Yield batches of elements, and their stiffness matrices in N/mm, of shape (batch, dofs, dofs).

        Args:
            tangent: The derivative of the stress by the strain, at the integration points.
            free: 1 or 0 for each degree of freedom, of shape (elements, dofs). A 0 empties its row and column.
            element: The shape functions: those of `nodes`, or the linear ones for the coarse level of multigrid.
        """

    @property
    def comm(self) -> MPI.Comm:
        """The communicator of the mesh."""
        return self.domain.comm

    @property
    def size(self) -> int:
        """The number of degrees of freedom that this rank owns."""
        return self.components * self.nodes.owned

    def constrained(self, held: Array, fixtures: Sequence[Fixture], half: bool) -> Array:
        """Return what is held, of shape (nodes, 3), given what the clamps and a `half` model hold at the nodes."""
        return held

    def projected(self, tensors: Array) -> Array:
        """Return a stress in the form that `force` needs. A mixed element projects its trace, in place."""
        return tensors

    def mass(self, density: float, free: Array) -> Iterator[tuple[slice, Array]]:
        """Yield batches of elements and their consistent mass matrices, as `stiffness` does, for a mass per mm³."""
        values = self.nodes.element.values(self.reference)
        for first in range(0, len(self.weights), BATCH):
            rows = slice(first, first + BATCH)
            scalar = (values.T * density * self.weights[rows, None]) @ values
            yield rows, np.kron(scalar, np.eye(self.components)) * free[rows, None] * free[rows, :, None]

    def element_values(self, vector: Array) -> Array:
        """Collective: return a vector at the nodes of each element, of shape (elements, nodes, components)."""
        return self.nodes.with_ghosts(vector, self.components).reshape(-1, self.components)[self.nodes.elements]

    def node_volumes(self) -> Array:
        """Collective: return the volume of the elements around each owned node, in mm³."""
        volumes = np.broadcast_to(self.weights.sum(axis=1)[:, None], self.nodes.elements.shape)
        return self.nodes.assemble(self.nodes.elements, volumes)

    def spring_diagonal(self, nodes: DofMap) -> Array | float:
        """Collective: return the springs' stiffness in N/mm, lumped on the owned degrees of freedom of `nodes`."""
        if self.springs is None:
            return 0.0
        return nodes.assemble(nodes.elements, nodes.element.values(self.nodes.element.nodes).T @ self.springs)

    def fitted(self, at_points: Array, reference: Array) -> Array:
        """Return each element's linear fit to values of shape (elements, points, n), at other `reference` points."""
        linear = self.domain.kind.linear
        return linear.values(reference) @ np.linalg.pinv(linear.values(self.reference)) @ at_points

    def recover(self, at_points: Array, counted: Array | bool = True) -> Array:
        """Collective: return a continuous field of shape (elements, nodes, n), from one at the integration points.

        Each element's linear fit is taken to its nodes, where the `counted` elements that have weight are averaged.
        """
        present = (self.weights[:, 0] > 0) & counted
        return self.nodes.averaged(self.fitted(at_points, self.nodes.element.nodes), present[:, None])

    def recover_at_corners(self, at_points: Array, counted: Array | bool = True) -> Array:
        """Collective: `recover` a field by averaging at the corners alone. It is linear between those."""
        linear = self.domain.linear
        present = (self.weights[:, 0] > 0) & counted
        corners = linear.averaged(self.fitted(at_points, linear.element.nodes), present[:, None])
        return linear.element.values(self.nodes.element.nodes) @ corners

    def recover_stress(self, stress: Array, counted: Array | bool = True) -> Array:
        """Collective: `recover` a stress, which a mixed element may treat apart from other fields."""
        return self.recover(stress, counted)


class ElementProduct(Protocol):
    """The stiffness of this rank's elements times a vector, with no matrix."""

    def update(self, tangent: Array) -> None:
        """Take the tangent, and the formulation's present weights, for the products that follow."""

    def __call__(self, vector: Array) -> Array:
        """Return the forces of this rank's elements. Both vectors are single precision, and include the ghosts."""


@runtime_checkable
class MatrixFree(Formulation, Protocol):
    """A formulation that multigrid can solve, as it can apply its stiffness without forming it."""

    @abstractmethod
    def element_product(self) -> ElementProduct:
        """Return a new matrix-free product."""

    def element_blocks(self, tangent: Array, pairs: Array) -> Array:
        """Return each element's stiffness between pairs of its nodes in N/mm, of shape (elements, pairs, 3, 3).

        Only a mesh that has slices needs it.
        """
        raise NotImplementedError

    @abstractmethod
    def line_blocks(self, tangent: Array, pairs: Array) -> Array:
        """Return the blocks of the stiffness that couple the nodes of a line, summed over this rank's elements.

        Args:
            tangent: As for `stiffness`.
            pairs: Rows of two nodes of the element, and how many places the second lies up the line from the first.

        Returns:
            blocks[first node, places, i, k] in N/mm, of shape (nodes and ghosts, 3, components, components).
        """
