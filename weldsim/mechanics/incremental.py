"""The state of a part's stress, and the solve of one increment from it."""

from collections.abc import Sequence

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.errors import SolveError
from weldsim.core.parallel import largest, place_of_largest, total
from weldsim.fem.domain import Domain
from weldsim.fem.formulation import Formulation
from weldsim.fem.large_deflection import LargeDeflectionOperator
from weldsim.fem.mixed import MixedSolidOperator
from weldsim.fem.ownership import PetscOwner
from weldsim.fem.rank_independent import spread
from weldsim.fem.solvers.choice import choose_solver
from weldsim.fem.solvers.quasi_newton import QuasiNewton
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.materials.solid import SolidMaterial
from weldsim.mechanics.clamps import Clamps
from weldsim.mechanics.criterion import Criterion
from weldsim.mechanics.material_points import MaterialPoints
from weldsim.mechanics.migration import is_current, migrated, saved_variables
from weldsim.mechanics.supports import Supports
from weldsim.mechanics.transformation import VARIABLE
from weldsim.mesh.geometry.part import Fixture

SMALLEST_CUT = 1 / 256  # of an increment
_SHORTEST_FOLLOWED = 1 / 16  # of an increment. A shape that still jumps in so little has snapped
STRICT = 0.01  # the tolerance tightens by this for a strict increment, such as one that is reported


class IncrementalSolver(PetscOwner):
    """The solver of one increment at a time, with its state. Every method is collective, unless it says otherwise.

    Use it in a `with` block, or call `destroy`.
    """

    def __init__(
        self,
        domain: Domain,
        materials: Sequence[SolidMaterial],
        fixtures: Sequence[Fixture],
        half: bool,
        settings: SolverSettings,
        owners: Array | None = None,
        formulation: Formulation | None = None,
        solver: QuasiNewton | None = None,
    ) -> None:
        """Set up a part that is free of stress.

        Args:
            domain: The distributed mesh.
            materials: The part's materials.
            fixtures: The clamps that hold at the start.
            half: Whether the mesh is the half y ≥ 0 of a symmetric part.
            settings: The solver's method and tolerance.
            owners: The index of each element's material; by default the first.
            formulation: The element, which takes the tangent of `VonMises`; by default the mixed solid.
            solver: That of a formulation which has its own; by default the one that the settings choose.
        """
        count = len(domain.corners)
        self.comm = domain.comm
        self.solid = solid = formulation or MixedSolidOperator(domain)
        self._half = half
        self._tolerance = settings.tolerance
        owners = np.zeros(count, int) if owners is None else owners
        self.material_points = MaterialPoints(materials, owners, len(solid.reference))
        self._solidus = np.array([each.solidus for each in materials])[owners]
        self._solver = solver or choose_solver(solid, settings.method, "stress_")
        self.work = self._solver.work
        self.increments = self.cut_backs = 0
        self._last_duration = 0.0  # the duration of the last increment, in s
        self.quiet = np.zeros(count, bool)  # the elements of filler that has yet to be laid
        self._temperature = np.full(solid.weights.shape, materials[0].stress_free_temperature)
        self._displacement, self._forces, self.load, self._unbalanced = np.zeros((4, solid.size))
        self._trial_forces = self._forces
        self._guess: Array | None = None  # of the next attempt's motion, if the caller has one
        self._taken = 0  # increments, of a load or a model change that is under way
        self._reactions: Array | None = None  # the reactions that a model change releases
        self._held: Sequence[float] = ()  # the time so far and the next increment, of a hold that is under way
        self.criterion = Criterion(solid, materials)
        self.clamps = Clamps(solid, half)
        self.strict = False  # whether the increment that is being solved is one that is reported
        self._may_jump = True  # whether it may end far from its start, as it cannot be cut shorter
        with self.destroyed_on_failure():
            self.hold_by(fixtures, np.ones(count, bool))

    def revert(self) -> None:
        """Go back to the stress of the last increment that converged."""
        unbalanced = self._unbalanced
        self.material_points.heat(self._temperature, self.quiet)
        self.residual(self._displacement)
        self._unbalanced = unbalanced

    def holding_forces(self) -> dict[str, Array]:
        """Return the force in N of each clamp on the mesh, by its key."""
        return self.clamps.resultants(self._internal(self._displacement) - self._forces, self._displacement)

    def touched_nodes(self) -> Array:
        """Mark the nodes that a load or any contact acts on, with the shape (elements, nodes)."""
        return self.solid.element_values(self.load).any(axis=-1)

    def state(self) -> State:
        """Return this rank's part of the state, for a checkpoint.

        The preconditioner is not part of it, so what follows a `restore` differs within the tolerance.
        """
        elements = {"stress": self.stress, "temperature": self._temperature}
        elements |= {"quiet": self.quiet, "heating": self._last[0].reshape(self._temperature.shape)}
        nodal = {
            "displacement": self._displacement,
            "forces": self._forces,
            "load": self.load,
            "borne": self._reactions,
        }
        return {
            **{name: spread("cells", values) for name, values in elements.items()},
            **{name: spread("unknowns", values) for name, values in (nodal | {"motion": self._last[1]}).items()},
            "variables": {
                name: spread("cells", self.material_points.values(name)) for name in self.material_points.variables
            },
            "anchors": [spread("unknowns", each) for each in self.clamps.anchors.values()],
            "under_way": [self._taken, self._held, self._last_duration],
            "counts": [self.increments, self.cut_backs, self.work.iterations, self.work.updates],
            "strengthenings": self.work.strengthenings,
        }

    def restore(self, state: State, fixtures: Sequence[Fixture], active: Array) -> None:
        """Take up a saved `state`, with the clamps and the `active` elements of that time."""
        if not is_current(state["temperature"], self.solid):
            state = migrated(state, self.solid)
        sprung = dict.fromkeys(each for each in fixtures if each.stiffness)
        self.clamps.anchors = dict(zip(sprung, state["anchors"], strict=True))
        self.hold_by(fixtures, active)
        self.material_points.restore(
            saved_variables(state, self.material_points), state["stress"], state["temperature"]
        )
        self._temperature = state["temperature"]
        self.quiet = state["quiet"]
        self._reactions = state["borne"]
        self._displacement = state["displacement"]
        self._forces = state["forces"]
        self.load = state["load"]
        self._last = state["heating"].ravel(), state["motion"]
        self._taken, self._held, self._last_duration = state["under_way"]
        self.increments, self.cut_backs, self.work.iterations, self.work.updates = state["counts"]
        for _ in range(state["strengthenings"]):  # or it would fail again, and the cut-back would change the path
            self._solver.strengthen()

    def worst_place(self) -> str:
        """Return, for a message, where the last iteration was furthest from equilibrium."""
        nodes = self.solid.nodes
        return place_of_largest(
            nodes.comm, np.abs(self._unbalanced) / self.criterion.areas, nodes.points[: nodes.owned]
        )

    def fields(self) -> dict[str, Array]:
        """Return the results by name, each of shape (elements, nodes, ...).

        They are the displacement in mm, the stress in MPa, and each state variable that is declared as a result.
        """
        laid = ~self.quiet
        displacement = self._supports.without_drift(self._displacement, self.solid.finite_rotations)
        fields = {
            "displacement": self.solid.element_values(displacement),
            "stress": self.solid.recover_stress(self.material_points.stress, laid),
        }
        for each in self.material_points.variables.values():
            if each.result:
                at_nodes = np.maximum(self.solid.recover(self.material_points.values(each.name), laid), each.minimum)
                fields[each.result] = at_nodes.reshape(*at_nodes.shape[:2], *each.shape)
        return fields

    @property
    def state_units(self) -> dict[str, str]:
        """The unit of each of the `fields` that is a state variable. Not collective."""
        return {each.result: each.unit for each in self.material_points.variables.values() if each.result}

    @property
    def displacement(self) -> Array:
        """The owned degrees of freedom, in mm. Not collective."""
        return self._displacement

    @property
    def last_motion(self) -> Array:
        """The displacement of the last increment, in mm. Not collective."""
        return self._last[1]

    @property
    def stress(self) -> Array:
        """The stress in MPa at this rank's integration points, of shape (elements, points, 6). Not collective."""
        return self.material_points.stress

    def point_stress(self) -> Array:
        """Return the stress in MPa at the 2 × 2 × 2 Gauss points, or the 4 of a tetrahedron. Not collective."""
        return self.solid.fitted(self.material_points.stress, self.solid.domain.kind.rule(2)[0])

    def out_of_balance(self) -> float:
        """Return the largest unbalanced nodal force, as a stress over the yield strength."""
        unbalanced = (self._internal(self._displacement) - self.load) * self.free
        return self.criterion.as_stress(unbalanced) / self.criterion.yield_strength

    def residual(self, displacement: Array) -> Array:
        """Return the unbalanced nodal forces in N at a trial displacement in mm, and set the trial stress."""
        self.material_points.respond(self.solid.strain(displacement))
        self.solid.projected(self.material_points.stress)
        self._unbalanced = (self._internal(displacement) - self._trial_forces) * self.free
        return self._unbalanced

    @property
    def tangent(self) -> Array:
        """The consistent tangent at the last residual's displacement. Not collective."""
        return self.material_points.tangent

    def destroy(self) -> None:
        """Destroy the solver's PETSc objects. The results can still be read."""
        self._solver.destroy()

    def _internal(self, displacement: Array) -> Array:
        """Return the nodal forces of the stress and of the springs."""
        force = self.solid.force(self.material_points.stress)
        self.clamps.add_springs(force, displacement)
        return force

    def hold_by(self, fixtures: Sequence[Fixture], active: Array) -> None:
        """Apply these clamps, and take the volume from the elements that are not `active`. Nothing is solved."""
        self.solid.weights[~active] = 0
        self._supports = self._supports_of(fixtures)
        self.free = self._supports.free
        self.clamps.apply(fixtures, self._displacement)
        self._solver.invalidate()
        self._last = np.zeros(self._temperature.size), np.zeros(self.solid.size)

    def _supports_of(self, fixtures: Sequence[Fixture]) -> Supports:
        return Supports(self.solid, fixtures, self._half)

    def _advance(
        self,
        temperature: Array,
        forces: Array,
        strict: bool,
        seconds: float = 0,
        applied: Array | None = None,
        microstructure: Array | None = None,
    ) -> None:
        """Go to the new loading, in smaller parts wherever the solver fails. `applied` is a load that drives it."""
        first_temperature = self._temperature
        first_forces = self._forces
        changed = 0 if microstructure is None else microstructure - self.material_points.values(VARIABLE)
        if applied is None:
            reference = self.criterion.reference_of_state(np.stack([first_temperature, temperature]), self.stress)
        else:
            reference = self.criterion.reference_of_load(applied, self.stress)
        done = 0.0
        size = 1.0
        ratio = (
            seconds / self._last_duration if seconds < 2 * self._last_duration else 0
        )  # of BDF2 for creep; 0 is Euler's method
        self._last_duration = seconds
        while done < 1:
            reach = min(done + size, 1)
            self.strict = strict and reach == 1
            allowed = reference * self._tolerance * (STRICT if self.strict else 1)
            between = first_temperature + reach * (temperature - first_temperature)
            self.material_points.heat(
                between,
                self.quiet,
                seconds * (reach - done) * (1 + ratio) / (1 + 2 * ratio),
                ratio**2 / (1 + 2 * ratio),
                None if microstructure is None else microstructure - (1 - reach) * changed,
            )
            self._may_jump = reach - done <= _SHORTEST_FOLLOWED
            solved = self._attempt_with_pool(between, first_forces + reach * (forces - first_forces), allowed)
            self._may_jump = True
            if solved:
                done = reach
                size = 2 * size
                continue
            size = (reach - done) / 4
            ratio = 0
            self._last_duration = 0
            self.cut_backs += 1
            if size < SMALLEST_CUT:
                hottest = largest(self.comm, between)
                raise SolveError(
                    f"no equilibrium was found near {self.worst_place()}, with the hottest point at {hottest:.0f} °C, "
                    "even in much smaller increments; raise solver.hot_floor or the hot hardening modulus, or set "
                    "solver.method to newton"
                )

    def _attempt_with_pool(self, temperature: Array, forces: Array, allowed: float) -> bool:
        """Solve one increment. In large deflection, the elements of a pool take their motion in it as small.

        A liquid under pressure has no stable shape, and the solver would follow it as it buckled. The strain that is
        left out is added to the plastic strain afterwards, so the stress stays as it is.
        """
        solid = self.solid
        if not isinstance(solid, LargeDeflectionOperator):
            return self._attempt(temperature, forces, allowed)
        molten = (temperature >= self._solidus[:, None]).any(axis=1)
        if largest(self.comm, 1.0 * molten) <= 0:
            return self._attempt(temperature, forces, allowed)
        solid.linearise(molten, self._displacement)
        solved = self._attempt(temperature, forces, allowed)
        linear = solid.strain(self._displacement)
        solid.linearise(np.zeros_like(molten), self._displacement)
        green = solid.strain(self._displacement)
        if solved:
            self._add_plastic_strain(green - linear)
        return solved

    def _add_plastic_strain(self, strain: Array) -> None:
        points = self.material_points
        state = {name: points.values(name) for name in points.variables}
        state["plastic_strain_tensor"] += strain
        points.restore(state, self.stress, self._temperature)

    def _attempt(self, temperature: Array, forces: Array, allowed: float, may_flow: bool = True) -> bool:
        """Solve one increment, until no force is out of balance by more than the stress `allowed`.

        Soft metal that `may_flow` under such a force is allowed less.
        """
        self._trial_forces = forces
        heating = (temperature - self._temperature).ravel()
        start = self._displacement + self._first_guess(heating)
        self._guess = None
        limits = allowed * self.criterion.areas
        if may_flow:
            limits = self.criterion.allowed_forces(allowed, self.material_points.bearable_stress())
        displacement = self._solver.solve(self, start, limits)
        if displacement is None:
            return False
        self.material_points.accept()
        self._last = heating, displacement - self._displacement
        self._temperature = temperature
        self._displacement = displacement
        self._forces = forces
        self.increments += 1
        return True

    def _first_guess(self, heating: Array) -> Array:
        """Return the caller's guess, or the last increment's motion as far as this one's `heating` resembles its."""
        if self._guess is not None:
            return self._guess
        last_heating, last_motion = self._last
        alike, square = total(self.comm, np.array([heating @ last_heating, last_heating @ last_heating]))
        return np.clip(alike / max(square, 1e-30), 0, 2) * last_motion
