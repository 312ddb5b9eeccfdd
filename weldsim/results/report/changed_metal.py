"""The materials of a stored run whose metals the heat changes, and the steps that its pictures are drawn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.case.build.metallurgy import metallurgy_of
from weldsim.case.build.passes import passes_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.material import Material
from weldsim.core.arrays import Array
from weldsim.materials.metallurgy import Metallurgy
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.welded_part import stored_region
from weldsim.results.store.reader import Results
from weldsim.results.summaries.borders import own_field
from weldsim.results.summaries.seams import stored_case


@dataclass(frozen=True)
class Metal:
    """One material of the part."""

    name: str  # as a caption calls it
    index: int  # among the case's materials
    material: Material
    metallurgy: Metallurgy
    elements: Array  # a mask of those that are of it, and present

    @property
    def solidus(self) -> float:
        """The solidus in °C, or infinity if it never melts."""
        return self.material.melting.solidus if self.material.melting else np.inf

    @property
    def liquidus(self) -> float:
        """The liquidus in °C, likewise."""
        return self.material.melting.liquidus if self.material.melting else np.inf


@dataclass(frozen=True)
class ChangedMetal:
    """A run that has phases or softening, after the last step that finished."""

    results: Results
    case: Definition
    steps: list[str]

    @classmethod
    def of(cls, results: Results) -> "ChangedMetal | None":
        """Return None for a run in which no metal changes, or no step has finished."""
        steps = results.steps
        if not steps or f"steps/{steps[-1]}/hardness" not in results.names:
            return None
        return cls(results, stored_case(results), steps)

    def has(self, name: str) -> bool:
        """Return whether the last step has a field."""
        return f"steps/{self.steps[-1]}/{name}" in self.results.names

    def field(self, name: str, step: str | None = None) -> Array:
        """Return a nodal field of a step, by default of the last."""
        return self.results.array(f"steps/{step or self.steps[-1]}/{name}")

    def own(self, name: str, step: str | None = None) -> list[Array]:
        """Return a phase or a property at the nodes, as each of the `metals` has it."""

        def read(field: str) -> Array | None:
            return self.field(field, step) if self.has(field) else None

        nodes = len(self.mesh.points)
        return [own_field(each.metallurgy, each.index, name, read, nodes) for each in self.metals]

    @cached_property
    def mesh(self) -> SolidMesh:
        """The whole mesh, with any elements that are absent."""
        return SolidMesh.stored(self.results.array("mesh/points"), self.results.array("mesh/cells"))

    @cached_property
    def present(self) -> Array:
        """A mask of the elements that are there."""
        return self.field("present") > 0

    @cached_property
    def beads(self) -> Array:
        """For each element, the number of the pass that laid it, from 1; or 0 if it is no bead's."""
        numbers = np.zeros(len(self.present), int)
        for number, each in enumerate(passes_of(self.case), 1):
            if each.weld.bead:
                numbers[self._region(each.weld.bead) & (numbers == 0)] = number
        return numbers

    @cached_property
    def metals(self) -> list[Metal]:
        """Each material that is present, with the main one first."""
        owners = np.zeros(len(self.present), int)
        for index, name in enumerate(self.case.regions, 1):
            owners[self._region(name)] = index
        named = zip(("parent metal", *self.case.regions), self.case.materials.values(), strict=True)
        at = self.case.service_temperature
        found = [
            Metal(name, index, material, metallurgy_of(material, at), self.present & (owners == index))
            for index, (name, material) in enumerate(named)
        ]
        return [each for each in found if each.elements.any()]

    @cached_property
    def as_welded(self) -> str:
        """The last step before any furnace that follows the last weld."""
        kinds = [step.kind for step in self.case.steps[: len(self.steps)]]
        last_weld = max((index for index, kind in enumerate(kinds) if kind == "weld"), default=len(kinds) - 1)
        return self.steps[[*kinds, "furnace"].index("furnace", last_weld + 1) - 1]

    @property
    def furnace_before(self) -> float:
        """The temperature in °C of the hottest furnace up to `as_welded`, which hides any lower peak of a weld."""
        return self._hottest_furnace(slice(self.steps.index(self.as_welded) + 1))

    @property
    def furnace_after(self) -> float:
        """The temperature in °C of the hottest furnace since. Both are −∞ where there is none."""
        return self._hottest_furnace(slice(self.steps.index(self.as_welded) + 1, len(self.steps)))

    def _hottest_furnace(self, steps: slice) -> float:
        return max((step.temperature for step in self.case.steps[steps] if step.kind == "furnace"), default=-np.inf)

    def _region(self, name: str) -> Array:
        return stored_region(self.results, name, len(self.present))
