"""Capacity, conduction and surface area at the nodes of the thermal mesh, for whichever elements are there."""

from collections.abc import Collection, Sequence

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import PETSc
from weldsim.fem.domain import Domain
from weldsim.fem.facets import Facets, facets_with_rule
from weldsim.materials.thermal import Backing
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.welding.thermal.activation import START, ElementActivation
from weldsim.welding.thermal.contact import Clearances, Gaps, patches_of
from weldsim.welding.thermal.subdivision import facet_rule, split_elements, split_shape_values


class HeatOperators:
    """The discrete operators of the heat equation, over the owned thermal nodes. Every method is collective.

    Attributes:
        volumes: The lumped volume of each material in mm³, of shape (nodes, materials).
        volume: Their sum.
        laplacians: ∫ ∇N_a · ∇N_b dV over each material in mm, as PETSc matrices.
        jacobian: Their weighted sum, whose diagonal the solver overwrites.
        diagonal: That sum's own diagonal.
        area: The lumped area that is open to the air, in mm², apart from what `open_area` adds for faces that have
            lifted.
        contacts: The lumped conductance to each backing bar in W/K, of shape (nodes, bars).
        contact: Their sum.
        lifted: The nodes that are clear of their clamp or support.
        clearances: The gaps to the clamps and the supports.
    """

    def __init__(
        self,
        domain: Domain,
        activation: ElementActivation,
        materials: int = 1,
        backings: Sequence[Backing] = (),
        pads: Sequence[Pad] = (),
    ) -> None:
        self._nodes = nodes = domain.refined
        self._activation = activation
        self._materials = materials
        self._volumes, values, first, second = split_elements(domain)
        # Edges that meet at a right angle do not couple. Leaving those entries out speeds up every solve.
        keep = (first == second) | (np.abs(values) > 1e-12 * values.max(axis=1, keepdims=True))
        self._values = values[keep]
        self._counts = keep.sum(axis=1)
        self._ends = first, second
        self._rooted = np.flatnonzero((activation.conducts > START).any(axis=1))  # the elements at an unfused root
        self._rooted_values = values[self._rooted]
        self._rooted_kept = keep[self._rooted]
        self._rooted_places = np.flatnonzero(np.isin(np.repeat(np.arange(len(keep)), self._counts), self._rooted))
        numbers = (
            nodes.index_map.local_to_global(nodes.elements.ravel()).astype(PETSc.IntType).reshape(nodes.elements.shape)
        )

        def matrix() -> PETSc.Mat:
            made = PETSc.Mat().create(domain.comm)
            made.setSizes([(nodes.owned, None)] * 2)
            made.setType("aij")
            made.setPreallocationCOO(numbers[:, first][keep], numbers[:, second][keep])
            return made

        self.laplacians = [matrix() for _ in range(materials)]
        self.jacobian = matrix()

        def shares(found: Sequence[Facets]) -> list[tuple[Facets, Array]]:
            return [(facets, facets.weights @ split_shape_values(domain.kind, facets.reference)) for facets in found]

        exposed = activation.ever_exposed()
        self._surface = shares(list(facets_with_rule(domain, exposed, *facet_rule(domain.kind))))
        self._backings = backings
        self._patches = patches_of(domain, backings, pads, exposed)
        self._backed = [shares(each.facets) for each in self._patches]
        self.clearances = Clearances(domain, self._patches, pads)
        self.select(START)

    def select(self, clock: float) -> None:
        """Assemble the operators of the elements that are active at this time of the activation's clock."""
        self.clock = clock
        self.active = self._activation.active(clock)
        exposed = self._activation.exposed(clock)
        self._values[self._rooted_places] = self._at_roots(clock)[self._rooted_kept]
        own = self.active & (self._activation.material == np.arange(self._materials)[:, None])
        self.volumes = np.column_stack(
            [self._nodes.assemble(self._nodes.elements, self._volumes * each[:, None]) for each in own]
        )
        self.volume = self.volumes.sum(axis=1)
        for laplacian, each in zip(self.laplacians, own, strict=True):
            laplacian.setValuesCOO(self._values * np.repeat(each, self._counts))
        self._whole_area = self._area(self._surface, exposed)
        self._patch_areas = [self._area(surface, exposed) for surface in self._backed]
        self._share_surface()
        self.weigh(np.ones(len(self.active)))

    def hold_by(self, keys: Collection[str]) -> None:
        """Let only the clamps and the supports with these keys take heat. Not collective."""
        self.clearances.keep(keys)
        self._share_surface()

    def follow(self, gaps: Gaps) -> None:
        """Let the conductance to each of these pads be that across its gaps. Not collective."""
        if gaps:
            self.clearances.follow(gaps)
            self._share_surface()

    def open_area(self, coefficient: Array) -> Array:
        """Return the area in mm² that loses heat as a free face does, at the `lifted` nodes. Not collective.

        The `coefficient` is that of a free face at each of them, in W/(mm² K).
        """
        sheltered = self._lifted_areas / (1 + self._resistances * coefficient[:, None])
        return np.maximum(self._whole_area[self.lifted] - sheltered.sum(axis=1), 0)

    def _share_surface(self) -> None:
        """Share each node's area between the air and the backings that are there."""
        self.area = self._whole_area
        self.contacts = np.zeros((len(self.area), len(self._backings)))
        areas = np.zeros((len(self.area), len(self._patches)))
        resistances = np.zeros_like(areas)
        for column, (patch, backed) in enumerate(zip(self._patches, self._patch_areas, strict=True)):
            resistance = self.clearances.resistance(patch) if patch.keys else np.zeros_like(backed)
            near = np.isfinite(resistance) & (backed > 0)
            areas[near, column] = backed[near]
            resistances[near, column] = resistance[near]
            conductance = self._backings[patch.backing].conductance
            self.area = np.maximum(self.area - areas[:, column], 0)
            self.contacts[:, patch.backing] += (
                conductance * areas[:, column] / (1 + conductance * resistances[:, column])
            )
        self.contact = self.contacts.sum(axis=1)
        self.lifted = np.flatnonzero(resistances.any(axis=1))
        self._lifted_areas = areas[self.lifted]
        self._resistances = resistances[self.lifted]

    def weigh(self, factors: Array) -> None:
        """Make `jacobian` the Laplacian with a factor on each element."""
        self.jacobian.setValuesCOO(self._values * np.repeat(factors * self.active, self._counts))
        diagonal = self.jacobian.getDiagonal()
        self.diagonal: Array = diagonal.array.copy()
        diagonal.destroy()

    def destroy(self) -> None:
        """Destroy the matrices."""
        for matrix in (*self.laplacians, self.jacobian):
            matrix.destroy()

    def _at_roots(self, clock: float) -> Array:
        """Return the Laplacian's entries in the elements at a root, less the links to nodes that are not theirs yet."""
        first, second = self._ends
        count = self._nodes.elements.shape[1]
        apart = np.zeros((len(self._rooted), count), bool)
        apart[:, : self._activation.conducts.shape[1]] = self._activation.conducts[self._rooted] > clock
        cut = apart[:, first] | apart[:, second] | (first == second)
        # Links of negative conductance go too, or what is left of the matrix might not be positive.
        links = np.where(cut, 0, np.minimum(self._rooted_values, 0))
        diagonal = -links @ (first[:, None] == np.arange(count))
        entries = np.where(first == second, diagonal[:, first], links)
        return np.where(apart.any(axis=1, keepdims=True), entries, self._rooted_values)

    def _area(self, surface: list[tuple[Facets, Array]], exposed: Array) -> Array:
        """Return each owned node's area on those facets of a surface that are `exposed`."""
        areas = np.zeros(self._nodes.elements.shape)
        for facets, shares in surface:
            areas[facets.elements] += shares * exposed[facets.elements, facets.side, None]
        return self._nodes.assemble(self._nodes.elements, areas)
