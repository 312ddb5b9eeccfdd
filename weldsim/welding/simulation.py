"""Run the steps of a process, and hand over the fields at the end of each."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import Pause, State, carry_on
from weldsim.core.errors import RankError, SolveError, WriteError
from weldsim.core.parallel import MPI, largest
from weldsim.core.progress import Progress, Stopwatch, log
from weldsim.core.roll_call import require_every_rank
from weldsim.fem.ownership import PetscOwner
from weldsim.fem.rank_independent import RankIndependentState, spread
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.mechanics.free_faces import at_reentrant_corners, free_face_traction
from weldsim.mechanics.migration import is_current, migrated_scalar
from weldsim.mechanics.nonlinear import NonlinearEquilibrium
from weldsim.mesh.mirror import Mirror
from weldsim.welding.clamp_zones import gauge_diameter, near_rigid_clamps
from weldsim.welding.external import step_loads
from weldsim.welding.holding import ForceLog, equilibrium_of, set_up, touches_of, whole_touches
from weldsim.welding.last_converged import LastConverged, is_an_equilibrium, progress_in_words
from weldsim.welding.model import Model
from weldsim.welding.process import Cool, Furnace, Load, ModelChange, Process, Weld
from weldsim.welding.records import EnergyBalance, FreeFaces, Snapshot, Stability, WeldOutcome
from weldsim.welding.stability import BucklingCheck
from weldsim.welding.thermal.interpolation import BoundedInterpolation
from weldsim.welding.thermal_history import Increment, ThermalHistory

REARRANGING_INCREMENTS = 4
LOADING_INCREMENTS = 8
_BEGUN_BY_FORMER_ELEMENT = (
    "This weld was begun by release 0.1.0, whose element could leave a false pressure in metal that had melted. "
    "Its error up to the checkpoint stays in the result. To be rid of it, run again with --force and without --resume."
)


@dataclass
class _Place:
    """How far the process has come. The names of its fields are stored in checkpoints."""

    index: int = 0  # of the step
    begun: bool = False
    done: float = 0  # share of it
    time: float = 0  # of the last increment
    heated: bool = False  # whether only its hold is left
    flow: list[float] = field(default_factory=list)  # in each finished cycle of a load
    leg: int = 0  # of the present cycle
    strain: Array | None = None  # plastic, at its start
    set_up: bool = True  # whether the part has its weight, and the clamps that hold from the start have closed


class Welding(PetscOwner):
    """The solve of a process's heat and stress. Every method is collective, unless it says otherwise.

    What it hands over covers the whole part, though half may have been solved. `run` destroys the PETSc objects when it
    ends or fails. A caller that may leave it early uses a `with` block.
    """

    def __init__(self, comm: MPI.Comm, process: Process, clock: Stopwatch, saved: State | None = None) -> None:
        """Build the mesh and the solvers. To resume, rank 0 brings the `saved` state here, and then to `restore`."""
        self.comm = comm
        self.process = process
        self._clock = clock
        self._at = _Place(set_up=False)
        self._forces = ForceLog(process)
        self._mirror: Mirror | None = None
        with clock.timing("mesh"):
            model = self._model(saved)
            self._buckling = self._buckling_check()
        self._set_up(model)
        self._elements = comm.allreduce(len(self.domain.corners))
        self._dofs = 3 * self.domain.quadratic.index_map.size_global

    def _model(self, saved: State | None) -> Model:
        """Return the mesh that the solve starts on, and set the mirror through which rank 0 hands its fields over."""
        model = self._new_model(saved["mesh"] if saved else None)
        self._mirror = Mirror(model.built.mesh, model.built.half) if model.built else None
        return model

    def _new_model(self, likeness: State | None) -> Model:
        return Model(self.comm, self.process, likeness)

    def _buckling_check(self) -> BucklingCheck:
        return BucklingCheck(self.comm, self.process, self._mirror)

    def _equilibrium(self, model: Model) -> Equilibrium:
        """Return the solver of the stress on a mesh."""
        return equilibrium_of(model, self.process)

    def _set_up(self, model: Model) -> None:
        """Build the solvers of the heat and the stress on a mesh, for a part that is cold and free of stress."""
        self.model = model
        self.domain = model.domain
        self._activation = model.life
        self._rank_independent = RankIndependentState(self.domain)
        with self._clock.timing("heat"):
            self.history = ThermalHistory(model, self.process)
        self.mechanics: Equilibrium | None = None
        if self.process.solids:
            with self.destroyed_on_failure(), self._clock.timing("stress"):
                self.mechanics = self._equilibrium(model)
                self.at_points = BoundedInterpolation(self.domain.kind, self.mechanics.solid.reference)
                self._loads = step_loads(self.mechanics.solid, model.life, self.process)

    def run(self, pause: Pause = carry_on) -> Iterator[Snapshot | None]:
        """Solve the steps, and yield a snapshot after each: None on ranks other than 0.

        `state` may be taken in any `pause`.
        """
        with self:
            yield from self._run(pause)

    def destroy(self) -> None:
        """Destroy the PETSc objects of the heat and the stress. `outcome` can still be called."""
        self.history.destroy()
        if self.mechanics:
            self.mechanics.destroy()

    def _run(self, pause: Pause) -> Iterator[Snapshot | None]:
        log.info(f"Welding: {self._size()}")
        shares = np.array([self.process.expected_increments(step) for step in self.process.steps])
        shares = shares / shares.sum()
        first = self._at.index
        progress = Progress("welding", shares[:first].sum() + shares[first] * self._at.done)

        def noted_pause() -> None:
            self._note_forces(self._at.index)
            pause()

        for index, step in enumerate(self.process.steps[first:], first):
            try:
                if index > first:
                    pause()
                self._set_up_part()
                for done in self._follow(index, noted_pause):
                    self._at.done = done
                    where = f"{step.name} at {self.history.time:.4g} s"
                    progress.update(shares[:index].sum() + shares[index] * done, where)
                    noted_pause()
                self._note_forces(index)
            except (SolveError, RankError) as error:
                raise type(error)(f"{self.moment}: {error}") from None
            log.info(f"  {step.name} ends at {self.history.time:.4g} s, up to {self.history.records[-1][1]:.0f} °C")
            yield self._checked(self._snapshot(index), index)
            self._at = _Place(index + 1)

    def _checked(self, snapshot: Snapshot | None, index: int) -> Snapshot | None:
        """Return the snapshot at the end of a step, with its margin against buckling if that step is checked."""
        with self._clock.timing("stress"):
            self._buckling.note(snapshot, index, self.model.built, self.mechanics)
        return self._buckling.reported(snapshot)

    def _set_up_part(self) -> None:
        """Give the part its weight and close its first clamps, unless that has been done."""
        if self.mechanics and not self._at.set_up:
            with self._clock.timing("stress"):
                set_up(self.mechanics, self.model, self.process, self._increments(REARRANGING_INCREMENTS))
            self._note_forces(-1)
        self._at.set_up = True

    def _note_forces(self, index: int) -> None:
        """Record the force of each clamp and support, in the step of this index, unless some are half released."""
        if self.mechanics and not self.mechanics.is_releasing:
            self._forces.note(self.mechanics, self.history.time, index)

    def last_good(self) -> LastConverged | None:
        """Return on rank 0 the part at the last increment that converged, after the present step has failed.

        Its stress and displacement are those of that increment. Its temperatures may be a little ahead of them.
        """
        at = self._at
        time = self.history.time if at.heated or not (self.mechanics and at.begun) else at.time
        progress = f"at {time:.4g} s"
        if self.mechanics:
            self.mechanics.revert()
            self._note_forces(at.index if at.set_up else -1)
            progress = progress_in_words(self.process, at.index, self.mechanics, self._loads.get(at.index), time)
        if built := self.model.built:  # a travelling mesh is not at rest
            self._mirror = Mirror(built.mesh, built.half)
        snapshot = self._snapshot(at.index, finished=False)
        if not (snapshot and is_an_equilibrium(self.process, at.index, snapshot)):
            return None
        reached = f'in step "{snapshot.name}", {progress}' if at.set_up else "as the weight and the clamps came on"
        return LastConverged(replace(snapshot, time=time), reached)

    def _size(self) -> str:
        """Return the size of the model, as words for the log."""
        half = " in half the part" if self.process.mesher.half else ""
        return f"{self._elements:,} elements and {self._dofs:,} degrees of freedom{half}"

    @property
    def moment(self) -> str:
        """The present step and time, as words for a message. Not collective."""
        return f'in step "{self.process.steps[self._at.index].name}", at {self.history.time:.4g} s'

    def state(self) -> State:
        """Return the state for a checkpoint. Rank 0 gets it whole, in a form that does not depend on the ranks."""
        place = vars(self._at) | {"strain": spread("cells", self._at.strain)}
        mechanics = self.mechanics
        state: State = {"place": place, "thermal": self.history.state(), "mechanical": mechanics and mechanics.state()}
        state["forces"] = np.array(self._forces.rows) if self._forces.rows else None
        fields = self._rank_independent.gathered(state)
        return {"mesh": self.model.likeness(), "fields": fields, "buckling": self._buckling.state()}

    def restore(self, saved: State | None) -> list[str]:
        """Take up what `state` gave, which rank 0 brings, before `run`. Return any warnings."""
        state = self._rank_independent.scattered(saved["fields"] if saved else None)
        self._at = at = _Place(**state["place"])
        self._buckling.restore(saved.get("buckling") if saved else None)
        self.history.restore(state["thermal"], at.index)
        if self.mechanics:
            if at.strain is not None and not is_current(at.strain, self.mechanics.solid):
                at.strain = migrated_scalar(at.strain[..., 0], self.mechanics.solid)[..., None]
            count = at.index + 1 if at.begun else at.index  # a step changes the clamps before its first pause
            self.mechanics.restore(
                state["mechanical"], self.process.fixtures_after(count), self._activation.gone >= count
            )
            if state.get("forces") is not None:
                self._forces.restore(state["forces"], self.mechanics.increments)
        log.info(f"Going on {self.moment}")
        former = self.mechanics and not is_current(state["mechanical"]["temperature"], self.mechanics.solid)
        return [_BEGUN_BY_FORMER_ELEMENT] if former and self.process.may_melt else []

    def outcome(self) -> WeldOutcome:
        """Return the energy balance, the thermal cycles and the counts of work so far."""
        heat = self.history.heat
        copies = 2 if self.process.mesher.half else 1
        balance = heat.energy
        joules = copies * np.array([balance.deposited, balance.furnace, heat.stored(), balance.lost, balance.removed])
        nominal = sum(torch.energy for torch in self.process.torches.values())
        counts = {"cells": self._elements, "unknowns": self._dofs, "thermal_steps": self.history.stepper.count}
        if mechanics := self.mechanics:
            counts |= {
                "increments": mechanics.increments,
                "cut_backs": mechanics.cut_backs,
                "iterations": mechanics.work.iterations,
                "preconditioner_updates": mechanics.work.updates,
            }
        records = np.array(self.history.records).T
        cycles = dict(zip(self.process.probes, records[2:], strict=True))
        energy = EnergyBalance(nominal, *joules) if self.process.thermal else None
        cooling = self.history.probe_cooling.seconds
        backings = heat.backing_temperatures()
        return WeldOutcome(energy, records[0], records[1], cycles, cooling, counts, backings, self._forces.history())

    def _follow(self, index: int, pause: Pause) -> Iterator[float]:
        """Solve one step, and yield the share of it that is done wherever it can be saved."""
        action = self.process.steps[index].action
        mechanics = self.mechanics
        at = self._at
        if not at.begun:
            at.begun = True
            at.time = self.history.time
            if mechanics:
                mechanics.quiet = self._activation.joined >= index
        if isinstance(action, ModelChange):
            self.history.heat.move_on(index)
            if mechanics:
                with self._clock.timing("stress"):
                    increments = self._increments(REARRANGING_INCREMENTS)
                    if isinstance(mechanics, NonlinearEquilibrium):
                        mechanics.keep_pads(action.pads)
                    mechanics.rearrange(action.fixtures, self._activation.gone > index, increments, pause)
                    before = self.process.fixtures_after(index)
                    mechanics.close([each for each in action.fixtures if each not in before], increments)
            return
        if isinstance(action, Load):
            yield from self._clock.timed("stress", self._load(action, index, pause))
            return
        if not at.heated:
            yield from self._heat(action, index)
            at.heated = True
        if isinstance(action, Furnace) and action.duration:
            if mechanics and (self.process.metals or any(solid.creep for solid in self.process.solids)):
                changes = self._microstructure_after if self.process.metals else None
                times = mechanics.hold(action.duration, self.process.refinement, changes)
                yield from (time / action.duration for time in self._clock.timed("stress", times))
            self.history.wait(action.duration)

    def _microstructure_after(self, seconds: float) -> Array:
        """Return that at the integration points, after a hold of so many seconds."""
        microstructure = self.history.microstructure(seconds)
        assert microstructure is not None
        return self.at_points.mixed(microstructure)

    def _heat(self, action: Weld | Cool | Furnace, index: int) -> Iterator[float]:
        """Solve the increments of a thermal step, and yield the share of it that is done."""
        mechanics = self.mechanics
        furnace = isinstance(action, Furnace)
        at = self._at
        if mechanics:
            self.history.follow_gaps(touches_of(mechanics))
        for increment in self._clock.timed("heat", self.history.increments(index)):
            if mechanics:
                with self._clock.timing("stress"):
                    # A furnace takes few increments, and its uniform stress would show any error in them.
                    mechanics.quiet = increment.quiet
                    mechanics.heat_to(
                        self.at_points(increment.temperature),
                        (increment.done == 1 and self.process.steps[index].stored) or furnace,
                        increment.time - at.time if furnace else 0,
                        self._expected_motion(increment, index),
                        None if increment.microstructure is None else self.at_points.mixed(increment.microstructure),
                    )
                self.history.follow_gaps(touches_of(mechanics))
            at.time = increment.time
            if increment.done < 1:  # after the last, a resumed history would begin the step again
                yield increment.done
        self.history.heat.move_on(index + 0.9999)
        if mechanics:
            mechanics.quiet = self._activation.joined >= index + 1

    def _expected_motion(self, increment: Increment, index: int) -> Array | None:
        """Return a first guess of an increment's displacement, or None to leave it to the solver."""
        return None

    def _load(self, action: Load, index: int, pause: Pause) -> Iterator[float]:
        """Solve the cycles of a load step, and yield the share of them that is done."""
        mechanics = self.mechanics
        increments = self._increments(LOADING_INCREMENTS)
        at = self._at
        assert mechanics is not None
        for cycle in range(len(at.flow) + 1, action.cycles + 1):
            before = at.strain = mechanics.material_points.plastic_strain if at.strain is None else at.strain
            levels = [1, action.ratio]
            if cycle == action.cycles:
                levels = [1] if action.hold else [1, 0]
            for level in levels[at.leg :]:
                try:
                    mechanics.load_to(level * self._loads[index], increments, pause)
                except WriteError:
                    raise
                except SolveError as error:
                    require_every_rank(self.domain.comm, error)
                    raise SolveError(
                        f"no equilibrium was found near {mechanics.worst_place()} in cycle {cycle}; "
                        "the load may be beyond what the part bears, so lower it, or check the hardening"
                    ) from None
                if self._buckling.is_due(index, cycle, level):
                    self._buckling.note(self._snapshot(index), index, self.model.built, mechanics)
                at.leg += 1
            at.flow.append(largest(self.domain.comm, mechanics.material_points.plastic_strain - before))
            at.leg = 0
            at.strain = None
            yield cycle / action.cycles

    def _increments(self, usual: int) -> int:
        return int(np.ceil(usual * self.process.refinement))

    def _snapshot(self, index: int, finished: bool = True) -> Snapshot | None:
        """Return on rank 0 the part at the end of a step, or else as far as that has come."""
        step = self.process.steps[index]
        stored = step.stored or not finished
        clock = index + 0.9999 if finished else self.history.heat.operators.clock
        local = self.history.fields(self._activation.active(clock), stored)
        mechanics = self.mechanics if stored else None
        local |= mechanics.fields() if mechanics else {}
        stability = None
        if finished and isinstance(mechanics, NonlinearEquilibrium) and (mode := mechanics.critical):
            stability = Stability(1 / mode.ratio if mode.ratio > 1e-9 else np.inf, deflected=True)
            size = max(largest(self.comm, np.abs(mode.shape)), 1e-300)
            local["buckling_mode"] = mechanics.solid.element_values(mode.shape / size)
        clamp_zones = self._clamp_zones(index) if mechanics else None
        free_faces = self._free_faces(mechanics, local["stress"], clamp_zones, index) if mechanics else None
        fields = {name: self.domain.quadratic.gather(values) for name, values in local.items()}
        stress = self.domain.gather(mechanics.point_stress()) if mechanics else None
        unbalance = mechanics.out_of_balance() if mechanics else None
        built = self.model.built
        activation = self.model.whole_life
        if not (built and activation):
            return None
        nodal = {name: values for name, values in fields.items() if values is not None}
        solved = Snapshot(
            step.name,
            step.kind,
            self.history.time,
            built.mesh,
            dict(built.regions),
            activation.active(clock),
            nodal.pop("step_peak"),
            nodal,
            stress,
            unbalance,
            self._at.flow,
            free_faces,
            clamp_zones,
            self.mechanics.state_units if self.mechanics else {},
            stability,
            whole_touches(touches_of(mechanics), self.process) if mechanics else {},
        )
        whole = self._whole_part(solved)
        if mechanics and self.process.may_melt:
            whole.fields["balanced_stress"] = whole.fields["stress"]  # release 0.1.0's name for what cracks took
        return whole

    def _whole_part(self, snapshot: Snapshot) -> Snapshot:
        """Return on rank 0 the snapshot of the whole part, from that of the mesh that is solved."""
        assert self._mirror is not None
        return snapshot.mirrored(self._mirror)

    def _clamp_zones(self, index: int) -> Array | None:
        """Mark on rank 0 the nodes of the solved mesh that lie near a rigid clamp of this step or an earlier one."""
        if not (self.mechanics and self._mirror and self.model.built):
            return None
        return near_rigid_clamps(self.process, self.model.built, index + 1, self._gauge_diameter)

    @cached_property
    def _gauge_diameter(self) -> float:
        """The gauge's diameter in the whole mesh, in mm, which rank 0 alone has."""
        assert self._mirror is not None
        return gauge_diameter(self.process, self._mirror.mesh)

    def _free_faces(self, mechanics: Equilibrium, stress: Array, clamp_zones: Array | None, index: int) -> FreeFaces:
        """Measure the traction at the end of a step, on the facets that touch no clamp's zone, load or sharp toe."""
        built = self.model.built
        touched = self.domain.scatter(clamp_zones[built.mesh.elements] if built and clamp_zones is not None else None)
        touched |= mechanics.touched_nodes()
        for fixture in self.process.fixtures_after(index + 1):
            touched |= self.domain.nodes_in(fixture)
        exposed = self._activation.exposed(index + 0.9999)
        free = exposed & ~touched[:, self.domain.kind.facet_nodes].any(axis=-1)
        free &= ~at_reentrant_corners(self.domain, exposed)
        worst, typical, place = free_face_traction(self.domain, stress, free)
        strength = mechanics.criterion.yield_strength
        return FreeFaces(worst / strength, typical / strength, place)
