"""The stiffness as a distributed PETSc matrix."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import PETSc, dolfinx
from weldsim.fem.domain import DofMap
from weldsim.fem.formulation import Formulation
from weldsim.fem.kernels import compiled

Batches = Iterator[tuple[slice, Array]]  # of elements, with their matrices


class Couplings(Protocol):
    """A stiffness between nodes that need share no element, such as that of contact.

    Attributes:
        links: Pairs of global node numbers, of shape (2, pairs). This rank owns the first, and the second is no lower.
    """

    links: Array

    def blocks(self, free: Array) -> Array:
        """Collective: return each pair's stiffness in N/mm, of shape (pairs, 3, 3), with 0 for what is not `free`."""


class Stiffness:
    """The assembled stiffness, in a block to each pair of nodes.

    The row of a constrained degree of freedom has a 1 on the diagonal and nothing else.
    """

    def __init__(
        self, formulation: Formulation, nodes: DofMap, upper_only: bool = True, couplings: Couplings | None = None
    ) -> None:
        """Collective: allocate the matrix over `nodes`, or with `upper_only` its upper triangle and any `couplings`."""
        self._couplings = couplings
        self._formulation = formulation
        self._nodes = nodes
        self.components = formulation.components
        links = couplings.links if couplings else np.empty((2, 0), int)
        self._storage = (
            _UpperTriangle(nodes, self.components, links) if upper_only else _BothTriangles(nodes, self.components)
        )
        self.matrix = self._storage.matrix
        self.matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._diagonal = nodes.vector(self.components)

    def assemble(self, tangent: Array, free: Array) -> None:
        """Collective: assemble the elements and the springs. `free` is 1 or 0 for each owned degree of freedom."""
        nodes = self._nodes
        batches = self._formulation.stiffness(tangent, self._per_element(free), nodes.element)
        if self._couplings and isinstance(self._storage, _UpperTriangle):
            self._storage.fill(batches, self._couplings.blocks(free))
        else:
            self._storage.fill(batches)
        self._diagonal.array[:] = 1 - free + free * self._formulation.spring_diagonal(nodes)
        self.matrix.setDiagonal(self._diagonal, addv=True)

    def assemble_mass(self, density: float, free: Array) -> None:
        """Collective: assemble the mass instead, for a mass per mm³. A constrained degree of freedom has none."""
        self._storage.fill(self._formulation.mass(density, self._per_element(free)))
        self.matrix.setOption(PETSc.Mat.Option.SPD, False)

    def _per_element(self, free: Array) -> Array:
        nodes = self._nodes
        at_nodes = nodes.with_ghosts(free, self.components).reshape(-1, self.components)
        return at_nodes[nodes.elements].reshape(-1, self.components * nodes.elements.shape[1])

    def destroy(self) -> None:
        """Collective: destroy the PETSc objects."""
        self.matrix.destroy()
        self._diagonal.destroy()


class _UpperTriangle:
    """A symmetric matrix in PETSc's format of blocks, as a Cholesky factorisation takes it."""

    def __init__(self, nodes: DofMap, components: int, links: Array) -> None:
        self._links = links.astype(PETSc.IntType)[..., None]
        index_map = nodes.index_map
        size = (components * nodes.owned, None)
        pattern = dolfinx.cpp.la.SparsityPattern(nodes.comm, [index_map, index_map], [1, 1])
        for element in nodes.elements:
            pattern.insert(element, element)
        pattern.finalize()
        columns, starts = pattern.graph
        lengths = np.diff(starts[: nodes.owned + 1])
        rows = np.repeat(np.arange(nodes.owned), lengths)
        columns = columns[: lengths.sum()]
        local = np.bincount(rows[(columns >= rows) & (columns < nodes.owned)], minlength=nodes.owned)
        remote = np.bincount(rows[columns >= nodes.owned], minlength=nodes.owned)
        if links.size:
            linked, others = links - index_map.local_range[0]
            local += np.bincount(linked[others < nodes.owned], minlength=nodes.owned)
            remote += np.bincount(linked[others >= nodes.owned], minlength=nodes.owned)
            local = np.minimum(local, nodes.owned)
            remote = np.minimum(remote, index_map.size_global - nodes.owned)
        counts = (local.astype(PETSc.IntType), remote.astype(PETSc.IntType)) if nodes.owned else ()
        self.matrix = PETSc.Mat().createSBAIJ((size, size), components, nnz=counts or 0, comm=nodes.comm)
        self.matrix.setOption(PETSc.Mat.Option.IGNORE_LOWER_TRIANGULAR, True)
        self._numbers = _global_numbers(nodes)[nodes.elements]

    def fill(self, batches: Batches, linked: Array | None = None) -> None:
        self.matrix.zeroEntries()
        if linked is not None and len(linked):
            self.matrix.setValuesBlockedRCV(*self._links, linked.reshape(len(linked), -1), addv=True)
        for elements, matrices in batches:
            numbers = self._numbers[elements]
            self.matrix.setValuesBlockedRCV(numbers, numbers, matrices.reshape(len(numbers), -1), addv=True)
        self.matrix.assemble()


class _BothTriangles:
    """A matrix in PETSc's general format, as its algebraic multigrid takes it.

    That format looks up every entry that it is given. So this rank's elements are summed first, and handed over in an
    order that PETSc has been told once.
    """

    def __init__(self, nodes: DofMap, components: int) -> None:
        elements = nodes.elements.astype(np.int64)
        keys = elements[:, :, None] * nodes.count + elements[:, None]
        pairs, places = np.unique(keys, return_inverse=True)
        self._places = places.reshape(keys.shape).astype(np.uint32)
        self._shape = len(pairs), components, components
        dofs = components * _global_numbers(nodes)[:, None] + np.arange(components, dtype=PETSc.IntType)
        rows, columns = np.divmod(pairs, max(nodes.count, 1))
        self.matrix = PETSc.Mat().create(nodes.comm)
        self.matrix.setSizes([(components * nodes.owned, None)] * 2, components)
        self.matrix.setType("aij")
        self.matrix.setPreallocationCOO(np.repeat(dofs[rows], components), np.tile(dofs[columns], components).ravel())

    def fill(self, batches: Batches) -> None:
        blocks = np.zeros(self._shape)
        for elements, matrices in batches:
            _add_to_blocks(matrices, self._places[elements], blocks)
        self.matrix.setValuesCOO(blocks.ravel())


def _global_numbers(nodes: DofMap) -> Array:
    """Return the number in the matrix of each of this rank's nodes and ghosts."""
    return nodes.index_map.local_to_global(np.arange(nodes.count, dtype=np.int32)).astype(PETSc.IntType)


@compiled
def _add_to_blocks(matrices: Array, places: Array, blocks: Array) -> None:
    """Add the part of each element's matrix that couples its nodes a and b to blocks[places[element, a, b]]."""
    components = blocks.shape[1]
    for e in range(len(places)):
        for a in range(places.shape[1]):
            for b in range(places.shape[1]):
                place = places[e, a, b]
                for i in range(components):
                    for k in range(components):
                        blocks[place, i, k] += matrices[e, components * a + i, components * b + k]
