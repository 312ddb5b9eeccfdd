"""K and G along a straight front, from domain integrals over several rings of cells."""

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.fem.faces import faces, side_centres
from weldsim.fracture.asymptotic import displacement_gradients
from weldsim.fracture.transfer import PathStress
from weldsim.materials.solid import Elasticity
from weldsim.meshing.cracked import CrackFront
from weldsim.meshing.hexahedra import HEX8, HEX20, gauss_rule
from weldsim.parallel import total
from weldsim.results.records import Intensities


class DomainIntegrals:
    """Each weight q is a plateau out to one ring, times a hat on one node of the front.

    In the front's own axes, with P_j = σ_ij u'_i,x + σ'_ij u_i,x − σ:ε' δ_xj,
    where ' marks Williams' field of one mode,
    I ∫q dz = ∫ P·∇q dV − ∫ P·n q dS over the free surfaces and the loaded crack faces.
    """

    def __init__(self, domain: Domain, front: CrackFront, elasticity: Elasticity) -> None:
        domain = domain.seen_from(np.append(front.path.points[-1], 0), front.axes)
        self._domain, self._front, self._elasticity = domain, front, elasticity
        self._cuts = np.sqrt(front.radii[1:] * front.radii[:-1])[len(front.radii) // 2 - 1 :]
        radius = np.hypot(domain.corners[..., 0], domain.corners[..., 1])
        hats = np.abs(domain.corners[..., 2:] - front.levels) < 1e-6 * front.levels[-1]
        near = (radius < self._cuts[-1]).any(axis=1)
        self._cells = cells = np.flatnonzero(near)
        self._q = ((radius[cells, :, None] < self._cuts)[..., None] & hats[cells, :, None]).astype(float)
        self._points, weights = gauss_rule(3)
        jacobians = domain.jacobians(self._points, cells)
        self._weighted_slopes = HEX8.gradients(self._points) @ np.linalg.inv(jacobians)
        self._weighted_slopes *= (np.linalg.det(jacobians) * weights)[..., None, None]
        on_surface = np.isclose(side_centres(domain)[..., 2:], front.levels[[0, -1]]).any(axis=-1)
        self._surfaces = list(faces(domain, on_surface & near[:, None], 4))

    def evaluate(self, displacement: Array, released: PathStress | None = None) -> Intensities:
        """Collective: from the displacement at each cell's nodes, and the stress that the crack faces let go of."""
        displacement = displacement @ self._front.axes
        flux = self._flux(displacement, self._cells, self._points)
        shares = np.einsum("mcpj,cpnj->cnm", flux, self._weighted_slopes)
        for face in self._surfaces:
            outflow = (self._flux(displacement, face.cells, face.reference) * face.normals).sum(axis=-1) * face.weights
            shares[np.searchsorted(self._cells, face.cells)] -= np.moveaxis(
                outflow @ HEX8.values(face.reference), 0, -1
            )
        elasticity, levels = self._elasticity, self._front.levels
        modulus = elasticity.plane_strain_modulus
        integrals = total(self._domain.comm, np.einsum("cnrz,cnm->rzm", self._q, shares))
        integrals *= [modulus / 2, modulus / 2, elasticity.shear, 1]
        if released:
            integrals[..., :3] += self._face_term(released)
        lengths = np.diff(np.concatenate([levels[:1], (levels[1:] + levels[:-1]) / 2, levels[-1:]]))
        along, rings = integrals.mean(axis=0) / lengths[:, None], integrals.sum(axis=1) / lengths.sum()
        return Intensities(along[:, :3], rings[:, :3], along[:, 3], float(rings[:, 3].mean()))

    def _flux(self, displacement: Array, cells: Array, reference: Array) -> Array:
        """P for the three modes and then for J, of shape (4, cells, points, 3)."""
        domain = self._domain
        slopes = HEX20.gradients(reference) @ np.linalg.inv(domain.jacobians(reference, cells))
        actual = displacement[cells].transpose(0, 2, 1)[:, None] @ slopes
        where = HEX8.values(reference) @ domain.corners[cells]
        williams = displacement_gradients(where[..., 0], where[..., 1], self._elasticity)
        other = np.concatenate([williams, actual[None] / 2])  # J is half the field's interaction with itself
        stress, other_stress = self._elasticity.stress(actual), self._elasticity.stress(other)
        flux = (stress @ other[..., :1] + other_stress @ actual[..., :1])[..., 0]
        flux[..., 0] -= (stress * other).sum(axis=(-1, -2))
        return flux

    def _face_term(self, released: PathStress) -> Array:
        """∫∫ σ √(2 / πr) q dr dz over the crack, with r = s² to take the singularity out."""
        front = self._front
        unit, weights = gauss_rule(4, 1)
        roots = np.sqrt(np.concatenate([[0], front.radii]))
        r = ((roots[:-1, None] + np.diff(roots)[:, None] * unit[:, 0]) ** 2).ravel()
        z = (front.levels[:-1, None] + np.diff(front.levels)[:, None] * unit[:, 0]).ravel()
        plateaus = np.array([np.interp(r, front.radii, front.radii < cut) for cut in self._cuts])
        hats = np.array([np.interp(z, front.levels, row) for row in np.eye(len(front.levels))])
        plateaus *= np.sqrt(8 / np.pi) * np.outer(np.diff(roots), weights).ravel()
        hats *= np.outer(np.diff(front.levels), weights).ravel()
        traction = released(front.path.length - r[:, None], z) @ front.axes[:, 1] @ front.axes
        return np.einsum("ri,zj,ijm->rzm", plateaus, hats, traction[..., [1, 0, 2]])
