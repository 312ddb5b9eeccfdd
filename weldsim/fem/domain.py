"""A mesh spread over the ranks by DOLFINx, and the nodes of a field on it."""

from functools import cached_property
from typing import Any

import basix.ufl
import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import MPI, PETSc, dolfinx, largest
from weldsim.fem.partition import split_elements
from weldsim.fem.relay import gathered_rows, scattered_rows
from weldsim.mesh.elements import Element, ElementKind
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.hexahedra import HEX27, HEXAHEDRON
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.tetrahedra import TETRAHEDRON

_KINDS = {kind.name: kind for kind in (HEXAHEDRON, TETRAHEDRON)}
# Between VTK's corners and DOLFINx's, either way.
_CORNER_ORDER = {HEXAHEDRON: [0, 1, 3, 2, 4, 5, 7, 6], TETRAHEDRON: [0, 1, 2, 3]}


class ElementDistribution:
    """Which elements of the whole mesh each rank has."""

    def __init__(self, comm: MPI.Comm, original: Array) -> None:
        """Collective: `original` has the number in the whole mesh of each of this rank's elements."""
        self._comm = comm
        self.original = original
        self._count = comm.allreduce(len(original))

    def scatter(self, per_element: Array | None) -> Array:
        """Collective: return this rank's rows of an array that rank 0 has for the whole mesh."""
        return scattered_rows(self._comm, per_element, self.original)

    def gather(self, per_element: Array) -> Array | None:
        """Collective: return on rank 0 every rank's rows, in the order of the whole mesh."""
        return gathered_rows(self._comm, per_element, self.original, self._count)


class Domain:
    """This rank's part of a mesh, with hexahedra in whole columns or slices. Ranks share nodes, but no elements."""

    def __init__(self, comm: MPI.Comm, whole: SolidMesh | None) -> None:
        """Collective: distribute the `whole` mesh, which rank 0 brings."""
        self.comm = comm
        self.whole = whole
        name, curved, columns, slices = comm.bcast(
            whole and (whole.kind.name, whole.curved, whole.columns, whole.slices)
        )
        self.kind = kind = _KINDS[name]
        self.columns = columns and kind is HEXAHEDRON and not slices
        self.slices: int = slices
        self.closed: bool = bool(slices) and comm.bcast(  # whether the last slice joins the first
            whole and bool(whole.elements[0, 0] == whole.elements[slices - 1, 4])
        )
        self.groups: dict[str, Array] = {}  # which nodes of each element are in each named group
        self.bending: Array | None = None  # which tetrahedra have a linear pressure, in place of a constant one
        order = _CORNER_ORDER[kind]
        elements = whole.elements[:, order] if whole else np.empty((0, len(order)))
        points = whole.points[: elements.max() + 1] if whole else np.empty((0, 3))
        geometry = basix.ufl.element("Lagrange", name, 1, shape=(3,))
        ranks = split_elements(whole, comm.size) if whole else np.empty(0, np.int32)
        destinations = dolfinx.cpp.graph.AdjacencyList_int32(ranks[:, None])
        elements = np.ascontiguousarray(elements, np.int64)
        self.mesh = dolfinx.mesh.create_mesh(comm, elements, geometry, points, lambda *_: destinations)
        self.corners: Array = self.mesh.geometry.x[self.mesh.geometry.dofmaps[0][:, order]]
        self.original: Array = np.array(self.mesh.topology.original_cell_index)
        self.distribution = ElementDistribution(comm, self.original)
        self._mapping = kind.quadratic if curved else kind.linear
        self.shapes = self.scatter(whole.points[whole.elements] if whole else None) if curved else self.corners

    def scatter(self, per_element: Array | None) -> Array:
        """Collective: return this rank's rows of an array that rank 0 has for the whole mesh."""
        return self.distribution.scatter(per_element)

    def gather(self, per_element: Array) -> Array | None:
        """Collective: return on rank 0 every rank's rows, in the order of the whole mesh."""
        return self.distribution.gather(per_element)

    @property
    def own_slices(self) -> range:
        """The slices that this rank has, of a mesh that has `slices`."""
        owners = np.arange(self.slices) * self.comm.size // self.slices
        return range(*np.searchsorted(owners, [self.comm.rank, self.comm.rank + 1]))

    def slice_grid(self) -> Array:
        """Return this rank's elements, of shape (its slices, quadrilaterals of the section). Collective."""
        quads, slices = np.divmod(self.original, self.slices)
        grid = np.empty((len(self.own_slices), int(largest(self.comm, quads.astype(float))) + 1), int)
        grid[slices - self.own_slices.start, quads] = np.arange(len(quads))
        return grid

    def nodes_in(self, zone: Zone) -> Array:
        """Collective: mark the quadratic nodes that lie in the zone, with the shape (elements, nodes)."""
        if zone.group is not None:
            return self.groups[zone.group]
        return zone.holds(self.quadratic.points, self.tolerance)[self.quadratic.elements]

    @cached_property
    def tolerance(self) -> float:
        """The distance in mm within which two points coincide. Collective on first use."""
        return 1e-6 * largest(self.comm, np.abs(self.corners))

    def positions(self, points: Array, elements: Array | slice = slice(None)) -> Array:
        """Return x in mm at reference points, of shape (elements, points, 3)."""
        return self._mapping.values(points) @ self.shapes[elements]

    def jacobians(self, points: Array, elements: Array | slice = slice(None)) -> Array:
        """Return ∂x/∂ξ in mm at reference points, of shape (elements, points, 3, 3)."""
        shape_gradients = self._mapping.gradients(points).transpose(1, 0, 2).reshape(len(self._mapping.nodes), -1)
        return (
            (self.shapes[elements].transpose(0, 2, 1) @ shape_gradients)
            .reshape(-1, 3, len(points), 3)
            .transpose(0, 2, 1, 3)
        )

    def spacing(self, volumes: Array) -> Array:
        """Return the distance in mm between nodes or elements that each stand for one of these volumes, in mm³."""
        return np.cbrt(volumes)

    @cached_property
    def linear(self) -> "DofMap":
        """The DOF map of the corners. Collective on first use."""
        return DofMap(self, self.kind.linear, "Lagrange", 1)

    @cached_property
    def quadratic(self) -> "DofMap":
        """The DOF map of the corners and the middles of the edges. Collective on first use."""
        # Basix gives the numbering, with one degree of freedom to each corner and edge. Here they are nodal values.
        return DofMap(self, self.kind.quadratic, "serendipity" if self.kind is HEXAHEDRON else "Lagrange", 2)

    @cached_property
    def refined(self) -> "DofMap":
        """The DOF map of the refined linear space, which splits each element into eight. Collective on first use."""
        return DofMap(self, HEX27, "Lagrange", 2) if self.kind is HEXAHEDRON else self.quadratic


class DofMap:
    """The numbering of the nodes of one kind of element. In every array the owned nodes come first, then the ghosts.

    Attributes:
        owned: The number of nodes that this rank owns.
        count: That number with the ghosts.
        elements: The nodes of each element, of shape (elements, nodes).
        points: Their coordinates in mm, of shape (count, 3).
    """

    def __init__(self, domain: Domain, element: Element, family: str, degree: int) -> None:
        """Collective: number the nodes of `element` as DOLFINx numbers the space of this family and degree."""
        # It keeps no reference to the domain that caches it. A cycle would hold DOLFINx's mesh and its duplicated
        # communicators until the garbage collector happened to run.
        self.distribution = domain.distribution
        self._whole = domain.whole
        self.element = element
        self.comm = domain.comm
        self.space = dolfinx.fem.functionspace(domain.mesh, basix.ufl.element(family, domain.kind.name, degree))
        self.index_map = self.space.dofmap.index_map
        self.owned: int = self.index_map.size_local
        self.count: int = self.owned + self.index_map.num_ghosts
        self.elements: Array = np.ascontiguousarray(self.space.dofmap.list[:, _basix_positions(domain.kind, element)])
        self.points = np.empty((self.count, 3))
        self.points[self.elements] = domain.positions(element.nodes)
        self._buffers: dict[tuple[int, Any], Any] = {}

    def _buffer(self, width: int, like: Array) -> Any:
        if (key := (width, like.dtype)) not in self._buffers:
            self._buffers[key] = dolfinx.la.vector(self.index_map, width, dtype=like.dtype)
        return self._buffers[key]

    def with_ghosts(self, owned: Array, width: int = 1) -> Array:
        """Collective: extend a flat array, with `width` numbers to each owned node, by the values of the ghosts."""
        if self.comm.size == 1:
            return owned
        buffer = self._buffer(width, owned)
        buffer.array[: len(owned)] = owned
        buffer.scatter_forward()
        return buffer.array.copy()

    def summed(self, local: Array, width: int = 1) -> Array:
        """Collective: add up every rank's share of each node, and return a flat array over the owned nodes."""
        if self.comm.size == 1:
            return local
        buffer = self._buffer(width, local)
        buffer.array[:] = local
        buffer.scatter_reverse(dolfinx.la.InsertMode.add)
        return buffer.array[: self.owned * width].copy()

    def shared(self, local: Array, width: int) -> Array:
        """Collective: add up every rank's share of each node, and return a flat array with the ghosts too."""
        if self.comm.size == 1:
            return local
        buffer = self._buffer(width, local)
        buffer.array[:] = local
        buffer.scatter_reverse(dolfinx.la.InsertMode.add)
        buffer.scatter_forward()
        return buffer.array.copy()

    def assemble(self, nodes: Array, shares: Array) -> Array:
        """Collective: return the sum of the shares at each owned node. Shares may have a last axis of components."""
        width = shares.shape[-1] if shares.ndim > nodes.ndim else 1
        index = nodes.reshape(-1, 1) * width + np.arange(width)
        return self.summed(np.bincount(index.ravel(), shares.ravel(), self.count * width).astype(float), width)

    def averaged(self, per_element_node: Array, weights: Array) -> Array:
        """Collective: return each node's weighted mean over its elements, of shape (elements, nodes, components).

        `weights` broadcasts to (elements, nodes). A node that has no weight gets 0.
        """
        shares = np.broadcast_to(weights[..., None], (*per_element_node.shape[:2], 1))
        width = per_element_node.shape[-1] + 1
        sums = self.assemble(self.elements, np.concatenate([per_element_node * shares, shares], axis=-1))
        sums = self.with_ghosts(sums, width).reshape(-1, width)
        return (sums[:, :-1] / np.maximum(sums[:, -1:], 1e-300))[self.elements]

    def gather(self, per_element_node: Array) -> Array | None:
        """Collective: return on rank 0 a field at the whole mesh's nodes, from its values at each element's nodes."""
        places, elements, nodes = self._in_whole
        count = len(self._whole.points) if self._whole else 0
        rows = per_element_node[elements, nodes].astype(float, copy=False)
        return gathered_rows(self.comm, rows, places, count, self.distribution.original[elements])

    @cached_property
    def _in_whole(self) -> tuple[Array, Array, Array]:
        """The whole mesh's number for each node, its last element here, and its place in that. Collective at first."""
        falling = np.argsort(-self.distribution.original)
        numbers = self.distribution.scatter(self._whole.elements if self._whole else None)[falling]
        places, first = np.unique(numbers, return_index=True)
        elements, nodes = np.divmod(first, numbers.shape[1])
        return places, falling[elements], nodes

    def owned_values(self, per_element_node: Array) -> Array:
        """Return a flat array over the owned nodes, from a field at the nodes of each element."""
        values = np.empty((self.count, *per_element_node.shape[2:]))
        values[self.elements] = per_element_node
        return values[: self.owned].ravel()

    def vector(self, width: int = 1) -> Any:
        """Collective: return a new PETSc vector with `width` numbers to each owned node. The caller destroys it."""
        return PETSc.Vec().createMPI((self.owned * width, None), bsize=width, comm=self.comm)


def _basix_positions(kind: ElementKind, element: Element) -> Array:
    """Return each node's place in Basix's order: corners, edges, faces and the interior, each by its centre."""
    shape = basix.CellType[kind.name]
    centres = np.array([basix.geometry(shape)[entity].mean(axis=0) for row in basix.topology(shape) for entity in row])
    return np.abs(element.nodes[:, None] - centres).sum(axis=-1).argmin(axis=1)
