"""What is read from the displacement of a swept mesh: stresses on its surface, and forces through a cut.

Neither needs the stress at a node. Both are given at the `stations`, which are the two Gauss points of each layer.
Lengths are in mm, forces in N and stresses in MPa.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.extended.cross_section import distances
from weldsim.fracture.extended.section_mesh import free_edges
from weldsim.fracture.extended.sweep import Sweep
from weldsim.materials.solid import Elasticity
from weldsim.mesh.hexahedra import HEXAHEDRON
from weldsim.mesh.quads import Quads
from weldsim.mesh.solid_mesh import SolidMesh

GAUSS = 0.5 + np.array([-0.5, 0.5]) / 3**0.5
_LINE_MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30  # of a quadratic line of unit length
_AT_GAUSS = np.column_stack([(1 - GAUSS) * (1 - 2 * GAUSS), 4 * GAUSS * (1 - GAUSS), GAUSS * (2 * GAUSS - 1)])


@dataclass(frozen=True)
class SweptField:
    """The displacement of a mesh that `sweep` has made of `quads`."""

    quads: Quads
    sweep: Sweep
    mesh: SolidMesh
    displacement: Array  # (nodes, 3)
    elasticity: Elasticity

    @cached_property
    def stations(self) -> Array:
        """The positions along the sweep at which values are given."""
        levels = self.sweep.levels
        return (levels[:-1, None] + np.outer(np.diff(levels), GAUSS)).ravel()

    @property
    def weights(self) -> Array:
        """The length or the angle that each station stands for."""
        return np.repeat(np.diff(self.sweep.levels) / 2, 2)

    def along(self, values: Array, positions: Array, axis: int = 0) -> Array:
        """Return values at other positions along the sweep, by a spline through those at the stations."""
        from scipy.interpolate import CubicSpline  # slow to load

        if not self.sweep.revolved:
            return CubicSpline(self.stations, values, axis)(positions)
        closed = np.concatenate([values, values.take([0], axis)], axis)
        return CubicSpline(np.append(self.stations, self.stations[0] + 2 * np.pi), closed, axis, "periodic")(positions)

    @cached_property
    def surface(self) -> tuple[Array, Array]:
        """The two Gauss points of each free edge of the section, (points, 2), and the stress, (points, stations, 3).

        Its components are along the section's outline, along the sweep, and the shear between them. They come from the
        strain of the surface itself, taken as free of traction, which is far nearer than an extrapolation from within.
        """
        lame = self.elasticity.lame
        shear = self.elasticity.shear
        places = []
        stresses = []
        corners = HEXAHEDRON.linear.nodes
        for side, free in enumerate(free_edges(self.quads).T):
            direction = corners[(side + 1) % 4] - corners[side]
            reference = np.array([corners[side] + s * direction + [0, 0, x] for s in GAUSS for x in GAUSS])
            nodes = self._elements[free]
            slopes = HEXAHEDRON.quadratic.gradients(reference) @ np.column_stack([direction, [0, 0, 1]])
            tangents = np.einsum("qlni,gnk->qlgik", self.mesh.points[nodes], slopes)
            stretches = np.einsum("qlni,gnk->qlgik", self.displacement[nodes], slopes)
            axes, scales = np.linalg.qr(tangents)
            signs = np.sign(np.diagonal(scales, axis1=-2, axis2=-1))
            gradient = axes.swapaxes(-1, -2) @ stretches @ np.linalg.inv(scales)
            normal = np.diagonal(gradient, axis1=-2, axis2=-1)
            direct = 2 * shear * (normal + lame / (lame + 2 * shear) * normal.sum(axis=-1, keepdims=True))
            sliding = shear * (gradient[..., 0, 1] + gradient[..., 1, 0]) * signs.prod(axis=-1)
            stress = np.concatenate([direct, sliding[..., None]], axis=-1).reshape(*nodes.shape[:2], 2, 2, 3)
            stresses.append(stress.swapaxes(1, 2).reshape(-1, len(self.stations), 3))
            in_section = HEXAHEDRON.quadratic.values(reference[::2] * [1, 1, 0]) @ self.mesh.points[nodes[:, 0]]
            places.append(self.sweep.located(in_section)[0].reshape(-1, 2))
        return np.vstack(places), np.vstack(stresses)

    def through(self, cut: Array, side: Array) -> tuple[Array, Array]:
        """Return the force on one side of a line of nodes, and its first moment about the line's start.

        They are summed from the elements' nodal forces, and so are in equilibrium with the load on any mesh.

        Args:
            cut: The two ends of the line in the section, of shape (2, 2).
            side: Whether each quadrilateral is on the side that the force acts on.

        Returns:
            ∫ t ds and ∫ t s ds of the traction t, for each mm or radian of the sweep. Each has the shape
            (stations, 3), with the components y, z and along the sweep.
        """
        slack = 1e-6 * np.abs(self.quads.points).max()
        touching = side & (distances(self.quads.points, cut) < slack)[self.quads.elements].any(axis=1)
        nodes = self._elements[touching]
        places, positions = self.sweep.located(self.mesh.points[nodes])
        forces = self._nodal_forces(nodes) * (distances(places, cut) < slack)[..., None]
        y, z = (self.sweep.turned(axis, positions) for axis in np.eye(2))
        local = np.stack([(forces * axis).sum(axis=-1) for axis in (y, z, np.cross(y, z))], axis=-1)
        depths = np.linalg.norm(places - cut[0], axis=-1, keepdims=True)
        rows = np.eye(3)[np.rint(2 * HEXAHEDRON.quadratic.nodes[:, 2]).astype(int)]  # near, middle and far in a layer
        lines = self._distributed(np.einsum("qlnc,nr->lrc", np.concatenate([local, local * depths], axis=-1), rows))
        return lines[:, :3], lines[:, 3:]

    @property
    def _elements(self) -> Array:
        """The nodes of each element, of shape (quadrilaterals, layers, 20)."""
        return self.mesh.elements.reshape(len(self.quads.elements), -1, 20)

    def _nodal_forces(self, nodes: Array) -> Array:
        """Return ∫ Bᵀ σ dV of elements with these nodes, (..., 20), by the rule that the solve integrates with."""
        points, weights = HEXAHEDRON.rule(2)
        slopes = HEXAHEDRON.quadratic.gradients(points)
        jacobians = np.einsum("...ni,gnk->...gik", self.mesh.points[nodes], slopes)
        gradients = slopes @ np.linalg.inv(jacobians)
        stretch = np.einsum("...ni,...gnj->...gij", self.displacement[nodes], gradients)
        swelling = np.trace(stretch, axis1=-2, axis2=-1)[..., None, None] * np.eye(3)
        stress = self.elasticity.lame * swelling + self.elasticity.shear * (stretch + stretch.swapaxes(-1, -2))
        return ((gradients @ stress) * (np.linalg.det(jacobians) * weights)[..., None, None]).sum(axis=-3)

    def _distributed(self, shares: Array) -> Array:
        """Return at the stations the line load that does the same work as nodal forces, (layers, 3, components)."""
        lengths = np.diff(self.sweep.levels)
        count = 2 * len(lengths) + (0 if self.sweep.revolved else 1)
        nodes = (2 * np.arange(len(lengths))[:, None] + np.arange(3)) % count
        mass = np.zeros((count, count))
        np.add.at(mass, (nodes[:, :, None], nodes[:, None]), lengths[:, None, None] * _LINE_MASS)
        forces = np.zeros((count, shares.shape[-1]))
        np.add.at(forces, nodes, shares)
        return (_AT_GAUSS @ np.linalg.solve(mass, forces)[nodes]).reshape(len(self.stations), -1)
