"""The linear buckling of an elastic body under a stress, on one rank. Lengths are in mm, and stresses in MPa.

The displacement gradient is that at the 2 × 2 × 2 Gauss points of each hexahedron, and linear between them, so that a
long, thin element does not lock.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.sparse import bsr_array, csc_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from weldsim.core.arrays import Array, as_matrix, determinants, inverses
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI, PETSc
from weldsim.fem.ownership import PetscOwner
from weldsim.fem.solvers.eigen import CriticalMode, lanczos, rough_motion
from weldsim.mechanics.supports import rigid_modes
from weldsim.mesh.embedding import Embedding, from_usual_points
from weldsim.mesh.hexahedra import HEXAHEDRON

_RIGID = 1e3  # the stiffness of a rigid clamp, over the largest of the metal
_HOURGLASS = 0.03  # stiffness against the modes that strain no Gauss point, over that of a wave as short as the element
_WIDEST = 15  # walls: an element that is wider has the transverse shear stiffness of one so wide, or it would lock
_BLOCK = 256  # elements whose matrices are formed together


@dataclass(frozen=True)
class Restraint:
    """Springs to the ground or between nodes, such as those of a clamp or of contact.

    Attributes:
        motion: The matrix that gives the motion of each spring from that of the nodes, of shape (springs, nodes).
        stiffness: In N/mm, of shape (springs, 3, 3). That of a `rigid` one is 1 along what it holds.
        rigid: Whether they do not give.
    """

    motion: csr_array
    stiffness: Array
    rigid: bool = False


class BucklingProblem(PetscOwner):
    """The factorised elastic stiffness of a body and of what holds it. Use it in a `with` block, or call `destroy`.

    A piece that is free to move as a rigid body does not do so on the whole: its mean motion and rotation are 0.
    """

    def __init__(
        self, embedding: Embedding, lame: Array, shear: Array, restraints: list[Restraint], thickness: float
    ) -> None:
        """Factorise a body, or raise a SolveError.

        It has Lamé's λ and μ in each element, and its thinnest wall has this `thickness`.
        """
        self.comm = MPI.COMM_SELF
        self._mesh = mesh = embedding.mesh
        self._thickness = thickness
        self._lame = lame
        self._shear = shear
        self._gradients, sizes = self._shape_gradients(embedding.reference)
        self._volumes = sizes * embedding.weights
        self._spread = from_usual_points(mesh, embedding.reference)
        self._usual_gradients = self._shape_gradients(mesh.kind.rule(2)[0])[0]
        count = len(mesh.points)
        keys = mesh.elements[:, :, None].astype(np.int64) * count + mesh.elements[:, None]
        pairs, places = np.unique(keys, return_inverse=True)
        self._places = places.reshape(len(keys), -1)
        self._pattern = pairs % count, np.searchsorted(pairs, count * np.arange(count + 1))
        metal = self._stiffness()
        rigid = _RIGID * metal.diagonal().max()
        springs = [_assembled(each) * (rigid if each.rigid else 1) for each in restraints]
        holding = sum(springs, csr_array(metal.shape))
        self._drifts, self._weighted = self._free_motions(restraints)
        pins = np.zeros(3 * count)
        if self._drifts.size:
            pins[qr(self._drifts.T, mode="r", pivoting=True)[1][: self._drifts.shape[1]]] = rigid
        self._factorise(csr_array(metal.tocsr() + (holding + diags_array(pins))))

    def critical_mode(self, stress: Array) -> CriticalMode:
        """Return the critical mode, under a stress times the volume of each point, of shape (elements, points, 6)."""
        gradients = self._linear_gradients(slice(None))
        pulled = _by_node(gradients @ as_matrix(stress))
        scalar = np.bincount(self._places.ravel(), (pulled @ _by_node(gradients).swapaxes(1, 2)).ravel())
        geometric = csr_array((scalar, *self._pattern))

        def softening(motion: Array) -> Array:
            return -self._balanced((geometric @ motion.reshape(-1, 3)).ravel())

        return lanczos(self._motion_under, softening, self._balanced(rough_motion(self._mesh.points)))

    def relief(self, stress: Array) -> Array:
        """Return the change that brings a stress into equilibrium with no load. Both are as for `critical_mode`."""
        elements = self._mesh.elements
        forces = np.zeros((len(self._mesh.points), 3))
        at_usual = as_matrix(self._spread.T @ stress)
        np.add.at(forces, elements, (self._usual_gradients @ at_usual).sum(axis=1))
        motion = self._motion_under(-self._balanced(forces.ravel())).reshape(-1, 3)
        gradient = motion[elements].swapaxes(1, 2)[:, None] @ self._usual_gradients
        change = self._shear[:, None, None, None] * (gradient + gradient.swapaxes(-1, -2))
        change += (self._lame[:, None] * np.trace(gradient, axis1=-2, axis2=-1))[..., None, None] * np.eye(3)
        return self._volumes[..., None] * (self._spread @ change[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]])

    def destroy(self) -> None:
        """Destroy the PETSc objects."""
        for each in (self._pc, self._matrix, self._force, self._motion):
            each.destroy()

    def _shape_gradients(self, reference: Array) -> tuple[Array, Array]:
        """Return ∂N/∂x at reference points, of shape (elements, points, nodes, 3), and the Jacobian's determinant."""
        mesh = self._mesh
        gradients = mesh.kind.quadratic.gradients(reference)
        jacobians = mesh.points[mesh.elements].swapaxes(1, 2)[:, None] @ gradients
        return gradients @ inverses(jacobians), determinants(jacobians)

    def _linear_gradients(self, rows: slice) -> Array:
        """Return ∂N/∂x at the embedding's points, as the usual points give it. Both stiffnesses must see the same."""
        usual = self._usual_gradients[rows]
        return (self._spread @ usual.reshape(*usual.shape[:2], -1)).reshape(len(usual), -1, *usual.shape[2:])

    def _stiffness(self) -> bsr_array:
        """Return the stiffness of the metal in N/mm."""
        mesh = self._mesh
        nodes = mesh.elements.shape[1]
        blocks = np.zeros((len(self._pattern[0]), 9))
        for first in range(0, len(mesh.elements), _BLOCK):
            rows = slice(first, first + _BLOCK)
            gradients = self._usual_gradients[rows].reshape(-1, self._spread.shape[1], 3 * nodes)
            moments = self._spread.T @ (self._volumes[rows, :, None] * self._spread)
            products = (gradients.swapaxes(1, 2) @ moments @ gradients).reshape(-1, nodes, 3, nodes, 3)
            products = products.swapaxes(2, 3).reshape(len(products), -1, 9)
            hooke = _hooke(self._lame[rows], self._shear[rows])
            if mesh.kind is HEXAHEDRON:
                matrices = products @ (hooke - self._locking_shear(rows))
                matrices[..., ::4] += self._hourglass(rows).reshape(len(matrices), -1, 1)
            else:
                matrices = products @ hooke
            places = self._places[rows].ravel()
            summing = csc_array((np.ones(len(places)), places, np.arange(len(places) + 1)), (len(blocks), len(places)))
            blocks += summing @ matrices.reshape(-1, 9)
        return bsr_array((blocks.reshape(-1, 3, 3), *self._pattern))

    def _edges(self, rows: slice) -> Array:
        """Return the three edges from each hexahedron's first corner, of shape (elements, 3, 3)."""
        corners = self._mesh.corners[rows]
        return corners[:, [1, 3, 4]] - corners[:, :1]

    def _locking_shear(self, rows: slice) -> Array:
        """Return the part of `_hooke` that is left out of the transverse shear of very wide, thin elements."""
        edges = self._edges(rows)
        sides = np.linalg.norm(edges, axis=-1)
        thinnest, width, _ = np.sort(sides, axis=1).T
        kept = np.minimum(_WIDEST * np.maximum(thinnest, self._thickness) / width, 1) ** 2
        normal = edges[np.arange(len(edges)), sides.argmin(axis=1)] / thinnest[:, None]
        across = normal[:, :, None] * normal[:, None]
        within = np.eye(3) - across
        pairs = "eik,ejl->ejlik", "eil,ejk->ejlik", "ejk,eil->ejlik", "ejl,eik->ejlik"
        moduli = np.sum([np.einsum(each, within, across) for each in pairs], axis=0)
        return ((1 - kept) * self._shear[rows])[:, None, None] * moduli.reshape(-1, 9, 9)

    def _hourglass(self, rows: slice) -> Array:
        """Return a slight stiffness against the gradient that the usual points miss, (elements, nodes, nodes)."""
        gradients = self._gradients[rows]
        missed = _by_node(gradients - self._linear_gradients(rows))
        sides = np.linalg.norm(self._edges(rows), axis=-1)
        bending = self._shear[rows] * (sides.min(axis=1) / sides.max(axis=1)) ** 2
        return (_HOURGLASS * bending * self._volumes[rows].mean(axis=1))[:, None, None] * missed @ missed.swapaxes(1, 2)

    def _free_motions(self, restraints: list[Restraint]) -> tuple[Array, Array]:
        """Return the rigid-body motions that nothing resists, as columns, and those that measure each in a motion."""
        mesh = self._mesh
        count = len(mesh.points)
        pieces, piece = connected_components(csr_array((np.ones(len(self._pattern[0])), *self._pattern)), False)
        points = mesh.points - mesh.points.mean(axis=0)
        modes = rigid_modes(points / np.abs(points).max())
        modes = np.hstack([modes * np.repeat(piece == each, 3)[:, None] for each in range(pieces)])
        resisted = np.zeros((6 * pieces, 6 * pieces))
        for each in restraints:
            moved = (each.motion @ modes.reshape(count, -1)).reshape(-1, 3, 6 * pieces)
            forces = each.stiffness / max(np.abs(each.stiffness).max(initial=0), 1e-300) @ moved
            resisted += moved.reshape(-1, 6 * pieces).T @ forces.reshape(-1, 6 * pieces)
        strengths, directions = np.linalg.eigh(resisted)
        drifts = modes @ directions[:, strengths <= 1e-11 * max(strengths.max(), 1)]
        shares = np.repeat(self._volumes.sum(axis=1), mesh.elements.shape[1])
        weighted = drifts * np.repeat(np.bincount(mesh.elements.ravel(), shares, count), 3)[:, None]
        return drifts, weighted @ np.linalg.inv(drifts.T @ weighted)

    def _balanced(self, force: Array) -> Array:
        """Return nodal forces less the inertia of the rigid-body motion that they would cause."""
        return force - self._weighted @ (force @ self._drifts)

    def _factorise(self, stiffness: csr_array) -> None:
        stiffness.sort_indices()
        arrays = stiffness.indptr.astype(PETSc.IntType), stiffness.indices.astype(PETSc.IntType), stiffness.data
        self._matrix = PETSc.Mat().createAIJWithArrays(stiffness.shape, arrays, comm=self.comm)
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._motion, self._force = self._matrix.createVecs()
        self._pc = PETSc.PC().create(self.comm)
        with self.destroyed_on_failure():
            self._pc.setType("cholesky")
            self._pc.setOperators(self._matrix)
            self._pc.setFactorSolverType("mumps")
            self._pc.setFactorSetUpSolverType()
            factor = self._pc.getFactorMatrix()
            factor.setMumpsIcntl(7, 2)  # by least fill, which is quick to find and always the same
            factor.setMumpsIcntl(15, -3)  # by whole nodes
            self._pc.setUp()
            failed = self._pc.getFailedReason() or factor.getMumpsInfog(12)
            factor.destroy()
            if failed:
                raise SolveError("its elastic stiffness could not be factorised")

    def _motion_under(self, force: Array) -> Array:
        """Return the displacement under `_balanced` forces in N, less its mean rigid-body motion."""
        self._force.array[:] = force
        self._pc.apply(self._force, self._motion)
        motion = self._motion.array_r
        return motion - self._drifts @ (motion @ self._weighted)


def _by_node(gradients: Array) -> Array:
    """Return an array of shape (elements, points, nodes, 3) as one of shape (elements, nodes, 3 × points)."""
    return gradients.swapaxes(1, 2).reshape(len(gradients), gradients.shape[2], -1)


def _hooke(lame: Array, shear: Array) -> Array:
    """Return the matrices, (elements, 9, 9), that take g_a ⊗ g_b to the stiffness between the nodes a and b."""
    same = np.eye(9)
    transposed = same.reshape(3, 3, 9).swapaxes(0, 1).reshape(9, 9)
    trace = np.outer(np.eye(3), np.eye(3))
    return lame[:, None, None] * same + shear[:, None, None] * (transposed + trace)


def _assembled(restraint: Restraint) -> csr_array:
    """Return the stiffness of some springs between the degrees of freedom."""
    motion = restraint.motion
    size = 3 * motion.shape[1]
    entries = [(np.empty(0), np.empty(0, int), np.empty(0, int))]
    for first, second in zip(*np.nonzero(restraint.stiffness.any(axis=0)), strict=True):
        part = (motion.T @ _scaled(motion, restraint.stiffness[:, first, second])).tocoo()
        entries.append((part.data, 3 * part.row + first, 3 * part.col + second))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((values, (rows, columns)), (size, size))


def _scaled(matrix: csr_array, factors: Array) -> csr_array:
    """Return a matrix with each row times its factor."""
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
