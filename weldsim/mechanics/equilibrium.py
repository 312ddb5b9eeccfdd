"""The stress in the part as its temperature, supports and cells change, one converged increment at a time."""

from collections.abc import Sequence

import numpy as np

from weldsim.arrays import Array
from weldsim.errors import SolveError
from weldsim.fem.domain import Domain
from weldsim.fem.solid import Solid
from weldsim.materials.solid import SolidMaterial
from weldsim.mechanics.plasticity import VonMises
from weldsim.mechanics.supports import Supports
from weldsim.meshing.hexahedra import HEX20
from weldsim.meshing.part import Fixture
from weldsim.parallel import largest, total
from weldsim.solvers.choice import choose_solver
from weldsim.solvers.settings import SolverSettings

_SMALLEST_CUT = 1 / 256  # of an increment
_STRICT = 0.01  # the tolerance tightens by this for a strict increment, such as one that is reported


class Equilibrium:
    """Every method is collective."""

    def __init__(
        self, domain: Domain, material: SolidMaterial, fixtures: Sequence[Fixture], half: bool, settings: SolverSettings
    ) -> None:
        self.solid = solid = Solid(domain, 2)
        self._half, self._tolerance = half, settings.tolerance
        self._law = VonMises(material, solid.weights.size)
        self._solver = choose_solver(solid, settings.method, "stress_")
        self.work = self._solver.work
        self.increments = self.cut_backs = 0
        self._to_points = HEX20.values(solid.reference).T
        self._temperature = np.full(solid.weights.size, material.stress_free_temperature)
        self._displacement, self._held_back = np.zeros(solid.size), np.zeros(solid.size)
        # A force is judged as a stress, over the area that belongs to its node.
        self._yield_force = material.stress_scale * np.repeat(solid.node_volumes() / 4, 3) ** (2 / 3)
        self._support(fixtures)

    def heat_to(self, temperature: Array, strict: bool) -> None:
        """One increment, to a temperature at the 20 nodes of each cell."""
        self._advance((temperature @ self._to_points).ravel(), self._held_back, strict)

    def rearrange(self, fixtures: Sequence[Fixture], active: Array, increments: int) -> None:
        """Change the clamps or take cells out, and let go of the forces that they bore in equal parts."""
        self.solid.weights[~active] = 0
        self._support(fixtures)
        self._held_back = borne = self.solid.force(self._at_points(self._law.stress)) * self.free
        if largest(self.solid.comm, np.abs(borne) / self._yield_force) < self._tolerance:
            increments = 1
        for left in reversed(range(increments)):
            self._advance(self._temperature, borne * left / increments, strict=not left)

    def fields(self) -> dict[str, Array]:
        """At the 20 nodes of each cell."""
        both = self.solid.recover(self._at_points(np.hstack([self._law.stress, self._law.plastic[:, 6:]])))
        return {
            "displacement": self.solid.cell_values(self._supports.without_drift(self._displacement)),
            "stress": both[..., :6],
            "plastic_strain": np.maximum(both[..., 6], 0),
        }

    @property
    def stress(self) -> Array:
        """At this rank's quadrature points. Not collective."""
        return self._at_points(self._law.stress)

    def out_of_balance(self) -> float:
        """The largest unbalanced nodal force, as a stress over the yield strength."""
        return largest(self.solid.comm, np.abs(self.solid.force(self.stress) * self.free) / self._yield_force)

    def residual(self, displacement: Array) -> Array:
        self._law.respond(self.solid.strain(displacement).reshape(-1, 6))
        return (self.solid.force(self.stress) - self._trial_held_back) * self.free

    @property
    def tangent(self) -> Array:
        return self._at_points(self._law.tangent)

    def destroy(self) -> None:
        self._solver.destroy()

    def _support(self, fixtures: Sequence[Fixture]) -> None:
        self._supports = Supports(self.solid, fixtures, self._half)
        self.free = self._supports.free
        self._solver.invalidate()
        self._last = np.zeros_like(self._temperature), np.zeros(self.solid.size)

    def _advance(self, temperature: Array, held_back: Array, strict: bool) -> None:
        """Go to the new loading, in smaller parts wherever the solver fails."""
        first_temperature, first_held_back = self._temperature, self._held_back
        done, size = 0.0, 1.0
        while done < 1:
            reach = min(done + size, 1)
            tolerance = self._tolerance * (_STRICT if strict and reach == 1 else 1)
            between = first_temperature + reach * (temperature - first_temperature)
            if self._attempt(between, first_held_back + reach * (held_back - first_held_back), tolerance):
                done, size = reach, 2 * size
                continue
            size = (reach - done) / 4
            self.cut_backs += 1
            if size < _SMALLEST_CUT:
                hottest = largest(self.solid.comm, between)
                raise SolveError(
                    f"no equilibrium was found with the hottest point at {hottest:.0f} °C, even in much smaller "
                    "increments; raise solver.hot_floor or the hot hardening modulus, or set solver.method to newton"
                )

    def _attempt(self, temperature: Array, held_back: Array, tolerance: float) -> bool:
        self._law.heat(temperature)
        self._trial_held_back = held_back
        # Start by repeating the last increment, as far as this one's heating resembles it.
        heating, (last_heating, last_motion) = temperature - self._temperature, self._last
        alike, square = total(self.solid.comm, np.array([heating @ last_heating, last_heating @ last_heating]))
        start = self._displacement + np.clip(alike / max(square, 1e-30), 0, 2) * last_motion
        displacement = self._solver.solve(self, start, tolerance * self._yield_force)
        if displacement is None:
            return False
        self._law.accept()
        self._last = heating, displacement - self._displacement
        self._temperature, self._displacement, self._held_back = temperature, displacement, held_back
        self.increments += 1
        return True

    def _at_points(self, values: Array) -> Array:
        return values.reshape(*self.solid.weights.shape, values.shape[-1])
