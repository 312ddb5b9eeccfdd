"""The element for metal that flows: quadratic displacements, and a pressure of lower degree in each element (B-bar)."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fem import kernels
from weldsim.fem.domain import Domain
from weldsim.fem.patches import patch_gradients
from weldsim.fem.solid import SolidOperator
from weldsim.mesh.hexahedra import HEXAHEDRON, irons_rule


class MixedSolidOperator(SolidOperator):
    """A hexahedron with 14 integration points and a linear pressure, or a tetrahedron with 4 and a constant one.

    Plastic flow keeps the volume. With a pressure at every point, that is more constraints than the displacements can
    meet, and the pressure swings without bound. So the volumetric strain and the pressure are both projected on the
    pressure's functions (Hughes, Int. J. Numer. Methods Eng. 15, 1980). The tetrahedra that the domain marks as
    `bending` keep a linear pressure.
    """

    def __init__(self, domain: Domain) -> None:
        """Collective: set up the integration points, and an orthonormal basis of each element's pressure."""
        hexahedra = domain.kind is HEXAHEDRON
        super().__init__(domain, irons_rule() if hexahedra else 2)
        self._volumes = self.weights.copy()  # a removed element has no weight, but keeps these
        self._centres = np.einsum("cq,cqi->ci", self._volumes, domain.positions(self.reference))
        self._centres /= self._volumes.sum(axis=1, keepdims=True)
        terms = self._linear_terms(self.reference)
        gram = terms.transpose(0, 2, 1) @ (self._volumes[..., None] * terms)
        self._orthonormal = np.linalg.inv(np.linalg.cholesky(gram)).transpose(0, 2, 1)
        self._linear = terms @ self._orthonormal  # its first function is the constant
        self._is_linear = np.full(len(self.weights), hexahedra) if domain.bending is None else domain.bending
        modes = self._is_linear[:, None] | (np.arange(4) == 0)
        self._four_modes = self._linear if hexahedra else self._linear * modes[:, None]
        count = 4 if self._is_linear.any() else 1
        self._pressures = np.ascontiguousarray(self._four_modes[..., :count])
        self._absent = ~modes[:, :count]

    def strain(self, displacement: Array) -> Array:
        """Collective: return the strain, of shape (elements, points, 6), with its volumetric part projected."""
        return self.projected(super().strain(displacement))

    def projected(self, tensors: Array) -> Array:
        """Project the trace of tensors of shape (elements, points, 6) in place, and return them."""
        kernels.project_trace(tensors, self._four_modes, self._volumes)
        return tensors

    def split(self, tangent: Array) -> tuple[Array, Array]:
        """Return the deviatoric tangent, and the factor V of the projected bulk stiffness, as the base class does."""
        bulk = tangent[..., 0] + 2 / 3 * tangent[..., 1]
        deviatoric = tangent.copy()
        deviatoric[..., 0] -= bulk
        moduli = self._pressures.transpose(0, 2, 1) @ ((self._volumes * bulk)[..., None] * self._pressures)
        elements, modes = np.nonzero(self._absent)
        moduli[elements, modes, modes] = 1  # which keeps the matrix definite
        return deviatoric, (self.weights[..., None] * self._pressures) @ np.linalg.cholesky(moduli)

    def fitted(self, at_points: Array, reference: Array) -> Array:
        """Return each element's projection on linear functions, which keeps its mean and its moments, at `reference`.

        A higher fit would give the deviator terms that the pressure lacks, and so a false stress normal to a surface.
        """
        moments = self._linear.transpose(0, 2, 1) @ (self._volumes[..., None] * at_points)
        return self._linear_terms(reference) @ self._orthonormal @ moments

    def recover(self, at_points: Array, counted: Array | bool = True) -> Array:
        """Collective: return a continuous field of shape (elements, nodes, n), from one at the integration points.

        The fits of hexahedra are averaged at the corners alone, and the field is linear between those. At the middle of
        an edge too few of them meet for their errors to cancel.
        """
        if self.domain.kind is not HEXAHEDRON:
            return super().recover(at_points, counted)
        return self.recover_at_corners(at_points, counted)

    def recover_stress(self, stress: Array, counted: Array | bool = True) -> Array:
        """Collective: `recover` a stress. A tetrahedron's one pressure first gets a gradient, from its neighbours'."""
        if self.domain.kind is not HEXAHEDRON:
            present = (self.weights[:, 0] > 0) & counted
            gradients = patch_gradients(self.domain, self._centres, stress[..., :3].mean(axis=(1, 2)), present)
            gradients[self._is_linear] = 0
            stress = stress + self._linear_terms(self.reference)[..., 1:] @ gradients[..., None] * (np.arange(6) < 3)
        return self.recover(stress, counted)

    def _linear_terms(self, reference: Array) -> Array:
        """Return 1, x, y and z about each element's centre, of shape (elements, points, 4)."""
        offsets = self.domain.positions(reference) - self._centres[:, None]
        return np.concatenate([np.ones_like(offsets[..., :1]), offsets], axis=-1)
