"""The small-strain solid: strain, internal force and stiffness of quadratic elements."""

from collections.abc import Iterator

import numpy as np

from weldsim.core.arrays import Array, determinants, inverses
from weldsim.fem import kernels
from weldsim.fem.domain import Domain
from weldsim.fem.formulation import BATCH, MatrixFree
from weldsim.fem.solid_product import SolidProduct
from weldsim.fem.solid_stiffness import Integrand, add_blocks, matrices
from weldsim.mesh.elements import Element, Rule


class SolidOperator(MatrixFree):
    """The displacement formulation, with three components to a node and the tangent of `fem.kernels`."""

    def __init__(self, domain: Domain, rule: int | Rule) -> None:
        """Collective: set up an integration `rule`, or that of an order. On hexahedra, 2 is reduced and 3 is full."""
        self.domain = domain
        self.nodes = domain.quadratic
        self.components = 3
        self.reference, weights = domain.kind.rule(rule) if isinstance(rule, int) else rule
        jacobians = domain.jacobians(self.reference)
        self.inverse = inverses(jacobians)
        self.weights = determinants(jacobians) * weights
        self.shape_gradients = self.nodes.element.gradients(self.reference)
        self._gradient_matrix = np.ascontiguousarray(
            self.shape_gradients.transpose(1, 0, 2).reshape(self.nodes.elements.shape[1], -1)
        )
        self._transposed = self._gradient_matrix.T.copy()

    def strain(self, displacement: Array) -> Array:
        """Collective: return the strain of a displacement in mm, of shape (elements, points, 6)."""
        return kernels.strain(
            self.nodes.with_ghosts(displacement, 3), self.nodes.elements, self._gradient_matrix, self.inverse
        )

    def force(self, stress: Array) -> Array:
        """Collective: return the internal force ∫ Bᵀ σ dV in N, of a stress in MPa of shape (elements, points, 6)."""
        force = kernels.force(
            stress, self.nodes.elements, self._transposed, self.inverse, self.weights, 3 * self.nodes.count
        )
        return self.nodes.summed(force, 3)

    def gradient(self, displacement: Array) -> Array:
        """Collective: return ∂u_i/∂x_k of a displacement in mm, of shape (elements, points, 3, 3)."""
        return kernels.gradient(
            self.nodes.with_ghosts(displacement, 3), self.nodes.elements, self._gradient_matrix, self.inverse
        )

    def divergence(self, tensors: Array) -> Array:
        """Collective: return the nodal forces in N of a stress that need not be symmetric, shaped as `gradient` is."""
        force = kernels.divergence(
            tensors, self.nodes.elements, self._transposed, self.inverse, self.weights, 3 * self.nodes.count
        )
        return self.nodes.summed(force, 3)

    def geometric_force(self, stress: Array, motion: Array) -> Array:
        """Collective: return the geometric stiffness of a stress in MPa, times a motion in mm."""
        return self.divergence(kernels.times_tensors(self.gradient(motion), stress))

    def split(self, tangent: Array) -> tuple[Array, Array]:
        """Return the tangent that acts point by point, and the volumetric factor V that couples an element's points.

        V has the shape (elements, points, modes), and gives an element the energy ½ |Vᵀ div u|². This element has no
        modes.
        """
        return tangent, np.empty((*self.weights.shape, 0))

    def stiffness(self, tangent: Array, free: Array, element: Element) -> Iterator[tuple[slice, Array]]:
        """Yield batches of elements, and their stiffness matrices. See `Formulation.stiffness`."""
        whole = self._integrand(tangent, element)
        for first in range(0, len(self.weights), BATCH):
            rows = slice(first, first + BATCH)
            batch = Integrand(whole.shape_gradients, *(each[rows] for each in whole[1:]))
            yield rows, matrices(batch, np.ascontiguousarray(free[rows], float))

    def element_product(self) -> SolidProduct:
        """Return a new matrix-free product."""
        return SolidProduct(self.nodes.elements, self.shape_gradients, self.inverse, self.weights, self.split)

    def line_blocks(self, tangent: Array, pairs: Array) -> Array:
        """Return the 3 × 3 blocks of the stiffness along lines of nodes. See `MatrixFree.line_blocks`."""
        blocks = np.zeros((self.nodes.count, 3, 3, 3))
        add_blocks(self._integrand(tangent, self.nodes.element), pairs, self.nodes.elements, blocks)
        return blocks

    def element_blocks(self, tangent: Array, pairs: Array) -> Array:
        """Return the 3 × 3 blocks of each element's stiffness. See `MatrixFree.element_blocks`."""
        blocks = np.zeros((len(self.weights), len(pairs), 3, 3))
        rows = np.repeat(np.arange(len(blocks), dtype=self.nodes.elements.dtype), self.nodes.elements.shape[1])
        places = np.column_stack([pairs, np.arange(len(pairs))])
        add_blocks(
            self._integrand(tangent, self.nodes.element), places, rows.reshape(self.nodes.elements.shape), blocks
        )
        return blocks

    def elastic_tangent(self, lame: float, shear: float) -> Array:
        """Return the tangent of Hooke's law for Lamé's λ and μ in MPa, of shape (elements, points, 8)."""
        tangent = np.zeros((*self.weights.shape, kernels.TANGENT_SIZE))
        tangent[..., 0] = lame
        tangent[..., 1] = shear
        return tangent

    def _integrand(self, tangent: Array, element: Element) -> Integrand:
        """Return what the stiffness is integrated from, in the one layout that its kernels are compiled for."""
        arrays = element.gradients(self.reference), self.inverse, self.weights, *self.split(tangent)
        return Integrand(*(np.require(each, float, ["C", "W"]) for each in arrays))
