"""The mixed solid in finite rotation: Green's strain E = ε + ½ HᵀH, with H = ∇u, and its conjugate stress.

The strains stay small, so that stress, Piola and Kirchhoff's second, is the true one in axes that turn with the metal.
"""

import numpy as np

from weldsim.core.arrays import Array, as_matrix, determinants, inverses
from weldsim.fem import kernels
from weldsim.fem.domain import Domain
from weldsim.fem.kernels import compiled
from weldsim.fem.mixed import MixedSolidOperator
from weldsim.fem.solid_product import SolidProduct
from weldsim.fem.solid_stiffness import Integrand
from weldsim.mesh.elements import Element

_MOST_SWOLLEN = 4  # ratio of volumes, either way, beyond which a point's stiffness is taken on its shape as drawn


class LargeDeflectionOperator(MixedSolidOperator):
    """The total Lagrangian element. `force` and `stiffness` are those of the displacement last given to `strain`.

    The stiffness is the material one alone, which is positive. `SolidOperator.geometric_force` gives the rest.
    """

    finite_rotations = True

    def __init__(self, domain: Domain) -> None:
        """Collective: set up the element, on the part as it is drawn."""
        super().__init__(domain)
        self._deformation = np.eye(3) + 0 * self.inverse  # F = 1 + H
        self._deflected: tuple[Array, Array, Array] | None = None  # a tangent, and what `deflected` made of it
        self._linearised = np.zeros(len(self.inverse), bool)  # the elements whose strain is linear in the motion
        self._origin = self.inverse[self._linearised]  # from these gradients H

    def linearise(self, elements: Array, displacement: Array) -> None:
        """Collective: let the strain of the marked elements be linear in the motion from a displacement in mm.

        They then keep that shape, and have no geometric stiffness. Any others have Green's strain again.
        """
        self._linearised = elements
        self._origin = self.gradient(displacement)[elements]

    def strain(self, displacement: Array) -> Array:
        """Collective: return Green's strain, of shape (elements, points, 6), with its volumetric part projected."""
        self._deflected = None
        self._deformation = self.gradient(displacement)
        strain = _green(self._deformation, 1.0)
        strain[self._linearised] -= _green(self._deformation[self._linearised] - self._origin, 0.0)
        self._deformation[self._linearised] = self._origin
        for axis in range(3):
            self._deformation[..., axis, axis] += 1
        return self.projected(strain)

    def force(self, stress: Array) -> Array:
        """Collective: return the internal force in N, of a stress in MPa of shape (elements, points, 6)."""
        return self.divergence(kernels.times_tensors(self._deformation, stress))

    def geometric_force(self, stress: Array, motion: Array) -> Array:
        return super().geometric_force(stress * ~self._linearised[:, None, None], motion)

    def stretching_force(self, motion: Array, tangent: Array) -> Array:
        """Collective: return the force in N of the strain ½ HᵀH, which a `motion` in mm causes at second order."""
        strain = self.projected(_green(self.gradient(motion), 0.0))
        strain[self._linearised] = 0
        return self.force(self.projected(kernels.tangent_times(tangent, strain)))

    def element_product(self) -> SolidProduct:
        """Return a new matrix-free product, of the material stiffness."""
        return _DeflectedProduct(self)

    def _integrand(self, tangent: Array, element: Element) -> Integrand:
        turned, inverse = self.deflected(tangent)
        return super()._integrand(turned, element)._replace(inverse=inverse)

    def deflected(self, tangent: Array) -> tuple[Array, Array]:
        """Return the tangent and the inverse Jacobians of the small-strain element on the deflected shape.

        As δE = Fᵀ δε F, the two have the same rigid motions, and their energies differ by the order of the strain.
        """
        if self._deflected and self._deflected[0] is tangent:
            return self._deflected[1:]
        volumes = determinants(self._deformation)[..., None, None]
        sound = (volumes > 1 / _MOST_SWOLLEN) & (volumes < _MOST_SWOLLEN)
        deformation = np.where(sound, self._deformation, np.eye(3))
        turned = tangent.copy()
        flowing = tangent[..., 2:].any(axis=-1)
        before = as_matrix(tangent[flowing, 2:])
        after = deformation[flowing] @ before @ deformation[flowing].swapaxes(-1, -2)
        after -= np.trace(after, axis1=1, axis2=2)[:, None, None] / 3 * np.eye(3)
        # The direction of flow keeps its length, or the tangent of metal that does not harden could turn negative.
        after *= (np.linalg.norm(before, axis=(1, 2)) / np.linalg.norm(after, axis=(1, 2)))[:, None, None]
        turned[flowing, 2:] = after[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
        self._deflected = tangent, turned, self.inverse @ inverses(deformation)
        return self._deflected[1:]


class _DeflectedProduct(SolidProduct):
    """The `ElementProduct` that follows the deflected shape."""

    def __init__(self, solid: LargeDeflectionOperator) -> None:
        super().__init__(solid.nodes.elements, solid.shape_gradients, solid.inverse, solid.weights, solid.split)
        self._solid = solid

    def update(self, tangent: Array) -> None:
        turned, inverse = self._solid.deflected(tangent)
        self.reshape(inverse)
        super().update(turned)


@compiled
def _green(gradient: Array, linear: float) -> Array:
    """Return `linear` times the small strain of displacement gradients H, plus ½ HᵀH."""
    strain = np.empty((gradient.shape[0], gradient.shape[1], 6))
    for e in range(gradient.shape[0]):
        for q in range(gradient.shape[1]):
            for at, (i, k) in enumerate(((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))):
                twice = linear * (gradient[e, q, i, k] + gradient[e, q, k, i])
                for j in range(3):
                    twice += gradient[e, q, j, i] * gradient[e, q, j, k]
                strain[e, q, at] = twice / 2
    return strain
