"""The residual stress across the uncracked plane y = 0, which is all that a straight crack's K depends on."""

from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array
from weldsim.errors import SolveError
from weldsim.meshing.hexahedra import HexMesh
from weldsim.meshing.locate import sample


@dataclass(frozen=True)
class PlaneTraction:
    """σ_yx, σ_yy and σ_yz on a grid of x and z, bilinear in between."""

    x: Array
    z: Array
    values: Array

    @classmethod
    def from_profile(cls, x: Array, normal_stress: Array, thickness: float) -> "PlaneTraction":
        return cls(x, np.array([0, thickness]), np.tile(np.outer(normal_stress, [0, 1, 0])[:, None], (1, 2, 1)))

    @classmethod
    def from_field(cls, mesh: HexMesh, stress: Array, length: float) -> "PlaneTraction":
        """From nodal stresses, for x up to `length`. A point that the mesh lacks is an error, never a zero."""
        cut = mesh.corners[(mesh.corners[..., 1].min(axis=1) <= 0) & (mesh.corners[..., 1].max(axis=1) >= 0)]
        finest = np.ptp(cut, axis=1).min(axis=0) if len(cut) else np.ones(3)
        thickness = mesh.points[:, 2].max()
        x = np.linspace(0, length, int(np.clip(8 * length / finest[0], 50, 2000)))
        z = np.linspace(0, thickness, int(np.clip(8 * thickness / finest[2], 10, 100)))
        points = np.stack(np.meshgrid(x, [0.0], z, indexing="ij"), axis=-1).reshape(-1, 3)
        values = sample(mesh, stress[:, [3, 1, 4]], points)
        if missed := int(np.isnan(values).any(axis=1).sum()):
            raise SolveError(f"{missed} of {len(points)} points of the crack plane are outside the welded mesh")
        return cls(x, z, values.reshape(len(x), len(z), 3))

    def __call__(self, x: Array, z: Array) -> Array:
        (i, s), (j, t) = _interval(self.x, x), _interval(self.z, z)
        v = self.values
        return (1 - s) * ((1 - t) * v[i, j] + t * v[i, j + 1]) + s * ((1 - t) * v[i + 1, j] + t * v[i + 1, j + 1])


def _interval(grid: Array, at: Array) -> tuple[Array, Array]:
    position = np.interp(at, grid, np.arange(len(grid)))
    index = np.minimum(position.astype(int), len(grid) - 2)
    return index, (position - index)[..., None]
