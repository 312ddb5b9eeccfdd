"""The stress in the part as its temperature, supports, loads and elements change, one converged increment at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import Pause, State, carry_on
from weldsim.core.errors import SolveError
from weldsim.core.parallel import largest, place_of_largest, total
from weldsim.fem.domain import Domain
from weldsim.fem.formulation import Formulation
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
from weldsim.mechanics.transformation import MOST_DECOMPOSED, VARIABLE
from weldsim.mesh.geometry.part import Fixture

_SMALLEST_CUT = 1 / 256  # of an increment
_STRICT = 0.01  # the tolerance tightens by this for a strict increment, such as one that is reported
_ELASTIC = 3  # and loosens by this for an elastic one, whose error the next increment takes off
_TRIES = 3  # of an elastic solve, whose preconditioner is strengthened after each failure
_FIRST_MOVE = 1 / 256  # of a preset. Each move is the first guess of the next, which is up to `_QUICKENING` as long
_QUICKENING = 4
_FIRST_RELAXATION = 0.02  # of the stress, in the first increment of a hold
_LENGTHENING = 1.15  # of each later increment over the one before


class Equilibrium(PetscOwner):
    """The incremental solver of the stress. Every method is collective, unless it says otherwise.

    After `restore`, a call that was saved at a pause or a yield goes on from there. Use it in a `with` block, or call
    `destroy`.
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
        self.material_points = MaterialPoints(
            materials, np.zeros(count, int) if owners is None else owners, len(solid.reference)
        )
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
        with self.destroyed_on_failure():
            self.hold_by(fixtures, np.ones(count, bool))

    def heat_to(
        self,
        temperature: Array,
        strict: bool,
        seconds: float = 0,
        motion: Array | None = None,
        microstructure: Array | None = None,
    ) -> None:
        """Solve one increment to a temperature in °C, of shape (elements, points), with creep for so many `seconds`.

        A `strict` increment is solved to a tighter tolerance. `motion` is a first guess of its displacement in mm.
        `microstructure` is that at the end, of shape (elements, points, n), in metals that change.
        """
        if motion is not None:
            self._guess = motion * self.free
            self._solver.invalidate()
        self._advance(temperature, self._forces, strict, seconds, microstructure=microstructure)

    def impose(self, changes: Mapping[str, Array], temperature: Array) -> None:
        """Add to each state variable, by name, and find the equilibrium at a temperature in °C with no yielding.

        The stress may then be beyond yield, until the next increment.
        """
        points = self.material_points
        state = {
            name: np.maximum(points.values(name) + changes[name], each.minimum)
            for name, each in points.variables.items()
        }
        points.restore(state, self.stress, self._temperature)
        points.heat(temperature, self.quiet)
        points.keep_elastic()
        self._solver.invalidate()
        self._guess = np.zeros(self.solid.size)
        self.strict = False
        allowed = _ELASTIC * self._tolerance * self.criterion.yield_strength
        if not any(self._attempt(temperature, self._forces, allowed, may_flow=False) for _ in range(_TRIES)):
            raise SolveError(f"no equilibrium was found near {self.worst_place()}; set solver.method to direct")
        self._last = np.zeros(self._temperature.size), np.zeros(self.solid.size)

    def load_to(self, load: Array, increments: int, pause: Pause = carry_on) -> None:
        """Go to these nodal forces in N, in equal increments."""
        applied = np.maximum(np.abs(self.load), np.abs(load))
        for reached in np.linspace(self.load, load, increments + 1)[1 + self._taken :]:
            self._advance(self._temperature, reached, strict=True, applied=applied)
            self._taken += 1
            pause()
        self.load = load
        self._taken = 0

    def hold(
        self, duration: float, refinement: float, microstructure_at: Callable[[float], Array] | None = None
    ) -> Iterator[float]:
        """Creep for a `duration` in s, in ever longer increments, and yield the time after each.

        `microstructure_at` gives that at a time since the start, in metals that change.
        """
        if not self._held:
            self.material_points.heat(self._temperature, self.quiet, 1)
            fastest = largest(self.comm, np.array([self.material_points.fastest_relaxation(), 1e-30]))
            self._held = 0.0, max(2 ** np.floor(np.log2(_FIRST_RELAXATION / fastest)) / refinement, 1e-9 * duration)
        time, size = self._held
        growth = _LENGTHENING ** (1 / refinement)
        longest = duration / 25 / refinement
        while time < duration:
            size = min(size, longest, duration - time)
            microstructure = None
            while microstructure_at:
                microstructure = microstructure_at(time + size)
                change = largest(self.comm, np.abs(microstructure - self.material_points.values(VARIABLE)))
                if change < MOST_DECOMPOSED / 5 / refinement or size < 1e-9 * duration:
                    break
                size /= 2
            self._advance(self._temperature, self._forces, True, size, microstructure=microstructure)
            time = min(time + size * (1 + 1e-9), duration)
            size *= growth
            self._held = time, size
            yield time
        self._held = ()

    def rearrange(self, fixtures: Sequence[Fixture], active: Array, increments: int, pause: Pause = carry_on) -> None:
        """Change the clamps, keep only the `active` elements, and release their reactions in equal increments."""
        if (reactions := self._reactions) is None:
            self.hold_by(fixtures, active)
            self._reactions = reactions = (self._internal(self._displacement) - self.load) * self.free
            self._forces = self.load + reactions
        if self.criterion.as_stress(reactions) < self._tolerance * self.criterion.yield_strength:
            increments = 1
        for left in reversed(range(increments - self._taken)):
            self._advance(self._temperature, self.load + reactions * left / increments, strict=not left)
            self._taken += 1
            pause()
        self._reactions = None
        self._taken = 0

    def close(self, closing: Sequence[Fixture], increments: int) -> None:
        """Let clamps that have just been applied go through their presets, in at least so many increments."""
        waits, moves = self._begin_closing()
        moves |= any(any(each.preset) for each in closing)
        presets = self.clamps.presets(closing) if moves else np.zeros(self.solid.size)
        self.material_points.heat(self._temperature, self.quiet)
        done = 0.0 if waits or moves else 1.0
        size = _FIRST_MOVE if moves else 1 / increments
        rate = presets
        while done < 1:
            size = 1 - done if done + 1.3 * size > 1 else size
            self.clamps.move_anchors(closing, size)
            self._close_by(done + size)
            self._guess = size * rate
            self.strict = moves or done + size == 1
            allowed = self.criterion.reference_of_closing(self.stress) * self._tolerance * _STRICT
            if self._attempt(self._temperature, self._forces, allowed):
                rate = np.where(self.free > 0, self.last_motion / size, presets) * moves
                done += size
                size = min(_QUICKENING * size, 1 / increments, self._longest_move(rate))
                continue
            self.clamps.move_anchors(closing, -size)
            self._close_by(done)
            self.revert()
            self.cut_backs += 1
            size /= 4
            if size < _SMALLEST_CUT * _FIRST_MOVE**moves:
                raise SolveError(
                    f"no equilibrium was found near {self.worst_place()} with {done:.0%} of the weight, the clamps' "
                    "forces and their presets on; check that the part is held against them, and that it bears them"
                )
        self._end_closing()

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
    def is_releasing(self) -> bool:
        """Whether a `rearrange` is under way. Not collective."""
        return self._reactions is not None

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

    def _begin_closing(self) -> tuple[bool, bool]:
        """Return whether anything but a preset is to close on the part, and whether that moves it by a set way."""
        return False, False

    def _longest_move(self, rate: Array) -> float:
        """Return the largest share of a closing that one increment may make, if all of it moves by `rate` in mm."""
        return 1

    def _close_by(self, share: float) -> None:
        """Bring that a `share` of the way."""

    def _end_closing(self) -> None:
        """Leave it closed."""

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
            allowed = reference * self._tolerance * (_STRICT if self.strict else 1)
            between = first_temperature + reach * (temperature - first_temperature)
            self.material_points.heat(
                between,
                self.quiet,
                seconds * (reach - done) * (1 + ratio) / (1 + 2 * ratio),
                ratio**2 / (1 + 2 * ratio),
                None if microstructure is None else microstructure - (1 - reach) * changed,
            )
            if self._attempt(between, first_forces + reach * (forces - first_forces), allowed):
                done = reach
                size = 2 * size
                continue
            size = (reach - done) / 4
            ratio = 0
            self._last_duration = 0
            self.cut_backs += 1
            if size < _SMALLEST_CUT:
                hottest = largest(self.comm, between)
                raise SolveError(
                    f"no equilibrium was found near {self.worst_place()}, with the hottest point at {hottest:.0f} °C, "
                    "even in much smaller increments; raise solver.hot_floor or the hot hardening modulus, or set "
                    "solver.method to newton"
                )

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
