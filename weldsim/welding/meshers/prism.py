"""A part that has one cross-section all along its weld, and the meshes that this section sweeps out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, runtime_checkable

import numpy as np

from weldsim.core.arrays import Array, as_matrix
from weldsim.mesh.counts import require_extrudable
from weldsim.mesh.grading import divide
from weldsim.mesh.quads import Quads
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.layout import Mesher, WeldMesh

_NEAR = [0, 1, 2, 3, 8, 9, 10, 11]  # a hexahedron's nodes at the first station of its slice
_FAR = [4, 5, 6, 7, 12, 13, 14, 15]
_EVEN_SLICES = 8  # of a straight part
_WIDEST_ANGLE = np.radians(15)  # of a slice of a pipe


@dataclass(frozen=True, eq=False)
class Prism:
    """A meshed cross-section, swept along x or round the y axis. Lengths are in mm.

    A place along the weld is a station: x in a straight part, and in a pipe the way round its outside from the top
    towards +x. The elements between two stations of a mesh are a slice.

    Attributes:
        section: The quadrilaterals in y and z. In a pipe, z is the radius.
        regions: Which quadrilaterals each named group has.
        length: The last station. The first is 0.
        along: The length of a slice under the torch, before `refinement`.
        refinement: The case's `mesh.refinement`.
        half: Whether only y ≥ 0 is meshed.
        round: Whether it is a pipe.
        bays: Which quadrilaterals each of several alike joints has, as the stiffeners of a panel are. Each bay's mesh
            is that of the others, shifted along y.
        extents: The first and the last station of each quadrilateral, of shape (quadrilaterals, 2), if any is shorter
            than the part.
        longest: The length that no slice may exceed, before `refinement`.
    """

    section: Quads
    regions: Mapping[str, Array]
    length: float
    along: float
    refinement: float
    half: bool = False
    round: bool = False
    bays: Sequence[Array] = field(default=())
    extents: Array | None = None
    longest: float = np.inf

    @property
    def radius(self) -> float:
        """The radius of a pipe, at which its stations are measured."""
        return self.length / (2 * np.pi)

    @property
    def bore(self) -> float:
        """The radius of a pipe's bore, at its end. A root bead may stand proud of it."""
        y, z = self.section.points.T
        return float(z[y > y.max() - 1e-6 * self.radius].min())

    def swept(self, stations: Array) -> WeldMesh:
        """Return the mesh of hexahedra with slices between these rising stations.

        The elements are listed quadrilateral by quadrilateral, each through all its slices, unless there are `extents`.
        """
        slices = len(stations) - 1
        require_extrudable(len(self.section.elements), slices)
        flat = SolidMesh.extruded(self.section.points, self.section.elements, stations)
        mesh = SolidMesh(flat.points[:, [2, 0, 1]], flat.elements, slices=slices if self.extents is None else 0)
        regions = {name: np.repeat(each, slices) for name, each in self.regions.items()}
        if self.extents is not None:
            kept = self._kept(stations)
            mesh = mesh.only(kept).compacted()[0]
            regions = {name: each[kept] for name, each in regions.items()}
        if not self.round:
            return WeldMesh(mesh, regions, self.half, swept=True)
        elements = mesh.elements.reshape(-1, slices, 20)
        same = np.arange(len(mesh.points))
        same[elements[:, -1, _FAR]] = elements[:, 0, _NEAR]
        closed, used = replace(
            mesh, points=self.placed(mesh.points), elements=same[mesh.elements], curved=True
        ).compacted()
        bore = mesh.points[used, 2] < self.bore + 1e-6 * self.radius
        return WeldMesh(closed, regions, self.half, {"bore": bore}, swept=True)

    def layout(self, stations: Array) -> tuple[Array, Array, Array]:
        """Return the quadrilateral, the first station and the length of each element of the `swept` mesh."""
        quads, slices = np.divmod(np.flatnonzero(self._kept(stations)), len(stations) - 1)
        return quads, stations[slices], np.diff(stations)[slices]

    def _kept(self, stations: Array) -> Array:
        """Mark each slice of each quadrilateral that lies within its extent, as one flat array."""
        middles = (stations[1:] + stations[:-1]) / 2
        extents = np.tile([0, self.length], (len(self.section.elements), 1)) if self.extents is None else self.extents
        return ((extents[:, :1] < middles) & (middles < extents[:, 1:])).ravel()

    @property
    def longest_slice(self) -> float:
        """The length that no slice may exceed: the `longest`, and that which still follows a pipe's curve."""
        if not self.round:
            return self.longest / self.refinement
        thickness = np.ptp(self.section.points[:, 1])
        curved = self.radius * min(_WIDEST_ANGLE, np.sqrt(2 * thickness / self.radius))
        return float(min(curved, self.longest) / self.refinement)

    def even_stations(self, stops: Sequence[float] = ()) -> Array:
        """Return the stations of a few even slices, which are enough for fields that do not vary along the weld."""
        if self.round:
            return np.linspace(0, self.length, 1 + 4 * int(np.ceil(self.length / self.longest_slice / 4 - 1e-9)))
        ends = [*stops, *(() if self.extents is None else np.unique(self.extents))]
        return divide(0, self.length, lambda x: 0 * x + min(self.length / _EVEN_SLICES, self.longest_slice), ends)

    def placed(self, points: Array) -> Array:
        """Return x, y and z of points that are given as a station and a place in the section, of shape (..., 3)."""
        if not self.round:
            return points
        angle = points[..., 0] / self.radius
        return np.stack([points[..., 2] * np.sin(angle), points[..., 1], points[..., 2] * np.cos(angle)], axis=-1)

    def located(self, points: Array) -> Array:
        """Return the station and the place in the section of points in x, y and z: the inverse of `placed`."""
        if not self.round:
            return points
        x, y, z = np.moveaxis(points, -1, 0)
        return np.stack([np.arctan2(x, z) % (2 * np.pi) * self.radius, y, np.hypot(x, z)], axis=-1)

    def rotations(self, stations: Array) -> Array:
        """Return the matrices, (..., 3, 3), that turn a vector from the section's axes at each station to x, y, z."""
        angle = stations / self.radius if self.round else 0 * stations
        rows = [[np.cos(angle), 0 * angle, np.sin(angle)], [0 * angle, 1 + 0 * angle, 0 * angle]]
        rows.append([-np.sin(angle), 0 * angle, np.cos(angle)])
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    def turned(self, values: Array, stations: Array) -> Array:
        """Return vectors or tensors in x, y and z, from those in the section's axes at their stations.

        A station's negative turns them back. Scalars, which have the shape of `stations`, stay as they are.
        """
        if not self.round or values.ndim == stations.ndim:
            return values
        rotations = self.rotations(stations)
        if values.shape[-1] == 3:
            return (rotations @ values[..., None])[..., 0]
        matrices = rotations @ as_matrix(values) @ rotations.swapaxes(-1, -2)
        return matrices[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]

    def only(self, kept: Array) -> "Prism":
        """Return the prism of the quadrilaterals that a mask selects."""
        section = Quads(self.section.points, self.section.elements[kept]).compacted()
        regions = {name: each[kept] for name, each in self.regions.items()}
        extents = None if self.extents is None else self.extents[kept]
        return replace(self, section=section, regions=regions, bays=(), extents=extents)

    def unfolded(self) -> "Prism":
        """Return the whole prism of a half: its quadrilaterals, and then their mirror images in the same order.

        An image is its original with the first axis of the reference element reversed.
        """
        points = self.section.points
        copied = points[:, 0] > 1e-9 * np.abs(points).max()
        image = np.where(copied, len(points) + copied.cumsum() - 1, np.arange(len(points)))
        elements = np.vstack([self.section.elements, image[self.section.elements[:, [1, 0, 3, 2]]]])
        section = Quads(np.vstack([points, points[copied] * [-1, 1]]), elements)
        regions = {name: np.tile(each, 2) for name, each in self.regions.items()}
        extents = None if self.extents is None else np.tile(self.extents, (2, 1))
        return replace(self, section=section, regions=regions, half=False, extents=extents)


@runtime_checkable
class Prismatic(Protocol):
    """A mesher of a part that may have one cross-section all along its welds."""

    def prism(self, detailed: bool = False) -> Prism | None:
        """Return the meshed section, or None if it varies. A `detailed` one is finer, as the section model affords."""

    def least_quadrilaterals(self) -> float:
        """Return a lower bound on the number of elements in that section, without meshing."""


@dataclass(frozen=True, eq=False)
class PrismMesher(Mesher):
    """The mesher that sweeps a prism through given stations. `whole` is the joint's own, which is fine all along."""

    shape: Prism
    stations: Array
    whole: Mesher

    @property
    def half(self) -> bool:
        return self.shape.half

    def build(self) -> WeldMesh:
        return self.shape.swept(self.stations)

    def least_elements(self) -> float:
        return len(self.shape.layout(self.stations)[0])

    def problems(self) -> Sequence[str]:
        return self.whole.problems()
