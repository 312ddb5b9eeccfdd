"""The convergence criterion of the equilibrium iterations."""

from collections.abc import Sequence

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import largest
from weldsim.fem.formulation import Formulation
from weldsim.materials.solid import SolidMaterial
from weldsim.mesh.tetrahedra import TETRAHEDRON

# Rounding leaves forces that no iteration removes, so the reference stress has two floors.
_SHARE_OF_STRESS = 1e-3  # of the largest stress in the part
_SHARE_OF_YIELD = 1e-12

_SHARE_OF_BEARABLE = 0.15  # of the stress that soft metal bears, which is the most that may stay unbalanced in it


class Criterion:
    """The test of convergence, which takes a nodal force as a stress over its node's area. Every method is collective.

    That is held against a reference stress: what drives the increment, and at most the yield strength. Against the
    yield strength alone, a light load would count as balanced before anything had moved.
    """

    def __init__(self, solid: Formulation, materials: Sequence[SolidMaterial]) -> None:
        self._comm = solid.comm
        self._nodes = solid.nodes
        self._components = solid.components
        self._elements_at_node = solid.nodes.assemble(solid.nodes.elements, np.ones(solid.nodes.elements.shape))
        elements_per_node = 3 if solid.domain.kind is TETRAHEDRON else 4
        volumes = np.repeat(solid.node_volumes() / elements_per_node, solid.components)
        self.areas = volumes / solid.domain.spacing(volumes)  # mm², of each degree of freedom
        self.yield_strength = min(each.stress_scale for each in materials)
        self._stress_free_temperature = materials[0].stress_free_temperature
        self._stress_per_kelvin = max(
            each.youngs_modulus.y.max() * np.abs(each.expansion.coefficient.y).max() for each in materials
        )

    def as_stress(self, forces: Array) -> float:
        """Return the largest nodal force over its area, in MPa."""
        return largest(self._comm, np.abs(forces) / self.areas)

    def allowed_forces(self, stress: float, bearable: Array) -> Array:
        """Return the force in N that may stay unbalanced at each degree of freedom, for a tolerance in MPa.

        It is less among elements that bear little, as `bearable` says of each. Such a force would make a molten pool
        flow at random, and the pool would solidify in that shape.
        """
        nodes = self._nodes
        limits = np.minimum(_SHARE_OF_BEARABLE * bearable, stress)[:, None] + 0 * nodes.elements
        return np.repeat(nodes.assemble(nodes.elements, limits) / self._elements_at_node, self._components) * self.areas

    def reference_of_load(self, forces: Array, stress: Array) -> float:
        """Return the reference stress in MPa for applied nodal forces in N, in a part that has this stress already."""
        return self._bounded(max(self.as_stress(forces), _SHARE_OF_STRESS * largest(self._comm, np.abs(stress))))

    def reference_of_state(self, temperature: Array, stress: Array) -> float:
        """Return the reference stress in MPa for heating, creep or a release: the larger of the stress and E α ΔT."""
        rise = largest(self._comm, np.abs(temperature - self._stress_free_temperature))
        if (thermal := self._stress_per_kelvin * rise) >= self.yield_strength:
            return self.yield_strength
        return self._bounded(max(thermal, largest(self._comm, np.abs(stress))))

    def reference_of_closing(self, stress: Array) -> float:
        """Return the reference stress in MPa for a clamp that closes, whose effect is not known beforehand."""
        return self._bounded(max(largest(self._comm, np.abs(stress)), _SHARE_OF_STRESS * self.yield_strength))

    def _bounded(self, stress: float) -> float:
        return float(np.clip(stress, _SHARE_OF_YIELD * self.yield_strength, self.yield_strength))
