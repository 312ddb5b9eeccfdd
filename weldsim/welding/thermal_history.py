"""The thermal history of a process, as the stream of loadings that the stress has to follow."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.errors import CaseError
from weldsim.core.parallel import largest
from weldsim.fem.ownership import PetscOwner
from weldsim.fem.rank_independent import spread
from weldsim.materials.curve import Curve
from weldsim.materials.thermal import ThermalMaterial
from weldsim.mechanics.transformation import MOST_DECOMPOSED
from weldsim.welding.increments import IncrementController
from weldsim.welding.model import Model
from weldsim.welding.probes import Thermocouples
from weldsim.welding.process import Cool, Furnace, Process, Weld
from weldsim.welding.records import Touch
from weldsim.welding.thermal.cooling import COOLING_CURVE, CoolingTimes
from weldsim.welding.thermal.heat import Heat
from weldsim.welding.thermal.phases import PhaseField
from weldsim.welding.thermal.stepping import NEAR_AMBIENT, Stepper

_ONE = Curve.constant(1)
_ANY_MATERIAL = ThermalMaterial(_ONE, _ONE, _ONE)  # a furnace sets the temperature whatever the metal
_RAMP_STRIDE = 5  # K, over which a creep rate changes by a quarter or so
_LEAST_CAUGHT = 0.25  # of a volume source, below which scaling it up would hide a wrong path
# The heat crosses the gaps of the last increment. So a part that may lift cools by at most this share of the hottest
# point's rise between two increments, even where its stress would need fewer.
_MOST_DRIFT = 0.1
_LEAST_RISE = 50  # K


@dataclass(frozen=True)
class Increment:
    """The thermal loading at the end of one increment of the stress."""

    temperature: Array  # °C, at the thermal nodes of each of this rank's elements
    quiet: Array  # the elements that bear no load in it
    time: float  # s
    done: float  # share of the step; 1 for its last increment and no other
    microstructure: Array | None = None  # of shape (elements, thermal nodes, n), if any metal changes


@dataclass
class _Span:
    """The step that is under way."""

    start: float  # s
    excess: float  # the largest difference from ambient at the start, in K
    quiet: Array
    controller: IncrementController | None
    done: float = 0
    moved: bool = False  # whether it has taken a time step
    decomposed: float = 0  # at least the fraction of austenite that any point has lost since the last increment
    drift: float = 0  # at least the change of any point's temperature since then in K, where the gaps count

    def state(self) -> State:
        """Return this rank's part of the state, under the names that checkpoints store."""
        return {
            "start": self.start,
            "excess": self.excess,
            "quiet": spread("cells", self.quiet),
            "pacer": self.controller.state() if self.controller else None,
            "done": self.done,
            "moved": self.moved,
            "decomposed": self.decomposed,
            "drift": self.drift,
        }


class ThermalHistory(PetscOwner):
    """The heat solve through the steps of a process. Every method is collective.

    Only the present field and its peak are held. Use it in a `with` block, or call `destroy`.
    """

    def __init__(self, model: Model, process: Process) -> None:
        domain = model.domain
        self._model = model
        self._activation = model.life
        self._process = process
        self._nodes = model.domain.refined
        self.comm = domain.comm
        # What may refuse the case comes before any PETSc object is made.
        self._thermocouples = Thermocouples(domain, process.probes, process.mesher.half)
        check_sources(model.caught(process), process)
        materials = process.thermals or [_ANY_MATERIAL] * (1 + len(process.regions))
        self._phases = (
            PhaseField(self._nodes, process.metals, materials, model.life.material) if process.metals else None
        )
        self.heat = Heat(
            domain, materials, process.surroundings, model.life, process.backings, self._phases, process.all_pads
        )
        self.stepper = Stepper(self.heat, process.refinement)
        self.time = 0.0
        self._span: _Span | None = None
        self._now = self._peak = self._step_peak = self._nodes.with_ghosts(self.heat.temperature)
        self._cooling = {
            name: CoolingTimes(self._now, end)
            for name, end in COOLING_CURVE.items()
            if name == "t85" or process.has_phases
        }
        self.records: list[Array] = []  # the time, the hottest point, and then each probe
        self._record()
        self.probe_cooling = CoolingTimes(self.records[-1][2:])

    def destroy(self) -> None:
        """Destroy the PETSc objects of the heat solve. The records and the fields can still be read."""
        self.heat.destroy()

    def increments(self, index: int) -> Iterator[Increment]:
        """Solve the weld, cooling or furnace step of this index, and yield its increments.

        At each one `state` is complete: after `restore`, this goes on with the next.
        """
        action = self._process.steps[index].action
        assert isinstance(action, Weld | Cool | Furnace)
        ramp = isinstance(action, Furnace) and action.rate < np.inf  # creep needs its every stride
        clamps = [each.key for each in self._process.fixtures_after(index)]
        pads = [each.key for each in self._process.pads_after(index)]
        self.heat.operators.hold_by(clamps + pads)
        if self._span is None:
            self.stepper.begin()
            self._span = _Span(
                self.time, self.stepper.excess(), self._activation.joined >= index, self._controller(index)
            )
            self._step_peak = self._now if isinstance(action, Weld) else self._step_peak
        span = self._span
        for elapsed in self._march(action, index):
            before = self._now
            time_before = self.time
            self._now = self._nodes.with_ghosts(self.heat.temperature)
            self.time = span.start + elapsed
            self._peak = np.maximum(self._peak, self._now)
            if not isinstance(action, Furnace):
                self._step_peak = np.maximum(self._step_peak, self._now)
            self._record()
            for each in self._cooling.values():
                each.add(self._now, self.time - time_before)
            self.probe_cooling.add(self.records[-1][2:], self.time - time_before)
            decomposed = self.heat.decomposed
            span.decomposed += decomposed
            transforms = span.decomposed > MOST_DECOMPOSED / self._process.refinement and not self._model.joined_steps
            drift, most_drift = self._drift(before) if isinstance(action, Cool) else (0, np.inf)
            span.drift += drift
            # Filler that the torch has passed is free of stress as one increment ends, and bears load in the next.
            quiet = span.quiet
            done = span.done
            later = self._activation.joined >= index + span.done
            laid = isinstance(action, Weld) and largest(self.comm, (quiet & ~later).astype(float)) > 0
            stops = span.controller is None or span.controller.must_stop_before(
                self._now, laid or ((ramp or transforms or span.drift > most_drift) and span.moved)
            )
            span.decomposed = decomposed if stops else span.decomposed
            span.drift = drift if stops else span.drift
            span.quiet = later if stops and laid else quiet
            span.moved = True
            if isinstance(action, Weld):
                span.done = elapsed / action.torch.duration
            elif isinstance(action, Cool):
                span.done = min(max(done, 1 - self.stepper.excess() / max(span.excess, NEAR_AMBIENT)), 0.99)
            if stops:
                earlier = self._phases.microstructure(undone=True) if self._phases and self._process.solids else None
                yield Increment(before[self._nodes.elements], quiet, time_before, min(done, 0.99), earlier)
        self._span = None
        yield Increment(self._now[self._nodes.elements], span.quiet, self.time, 1, self.microstructure())

    def follow_gaps(self, touches: Mapping[str, Touch]) -> None:
        """Let the heat that each pad takes from now on cross these gaps. Not collective.

        They are no part of `state`, and so are to be given again after `restore`.
        """
        self.heat.operators.follow({key: (each.places, each.gaps) for key, each in touches.items()})

    def state(self) -> State:
        """Return this rank's part of the state, for a checkpoint."""
        nodal = {"now": self._now, "peak": self._peak, "step_peak": self._step_peak}
        cooling = {name: spread("nodes_and_ghosts", each.history) for name, each in self._cooling.items()}
        return {name: spread("nodes_and_ghosts", values) for name, values in nodal.items()} | {
            "time": self.time,
            "heat": self.heat.state(),
            "stepper": self.stepper.state(),
            "cooling": cooling.pop("t85"),
            "cooling_curve": cooling,
            "records": np.array(self.records),
            "probe_cooling": self.probe_cooling.history,
            "span": self._span.state() if self._span else None,
        }

    def restore(self, state: State, index: int) -> None:
        """Take up a state that was saved in, or just before, the step of this index."""
        self.time = state["time"]
        self.records = list(state["records"])
        self._now = state["now"]
        self._peak = state["peak"]
        self._step_peak = state["step_peak"]
        self.heat.restore(state["heat"])
        self.stepper.restore(state["stepper"])
        for name, each in self._cooling.items():
            each.restore(state["cooling"] if name == "t85" else state["cooling_curve"][name])
        self.probe_cooling.restore(state["probe_cooling"])
        if span := state["span"]:
            if controller := self._controller(index):
                controller.restore(span["pacer"])
            self._span = _Span(span["start"], span["excess"], span["quiet"], controller, span["done"], span["moved"])
            self._span.decomposed = span.get("decomposed", 0)
            self._span.drift = span.get("drift", 0)

    @property
    def done(self) -> float:
        """The share of the present step that the heat has come through, which the stress may lag. Not collective."""
        return self._span.done if self._span else 0

    @property
    def temperature(self) -> Array:
        """The present temperature in °C, of shape (elements, thermal nodes). Not collective."""
        return self._now[self._nodes.elements]

    def microstructure(self, held: float = 0) -> Array | None:
        """Return that of the metals, now or once the temperatures have been `held` for so many s.

        It has the shape (elements, thermal nodes, n), or is None if no metal changes.
        """
        if not (phases := self._phases):
            return None
        temperature = self.heat.temperature
        return phases.microstructure(phases.trial(temperature, temperature, held) if held else None)

    def last_pass(self) -> dict[str, Array]:
        """Return the "peak" temperature since the last weld began, the cooling times, and the state of any "phases".

        Each has the shape (elements, thermal nodes, n).
        """
        nodal = {"peak": self._step_peak[:, None]} | {
            name: each.seconds[:, None] for name, each in self._cooling.items()
        }
        nodal |= {"phases": self._phases.with_ghosts(self._phases.state)} if self._phases else {}
        return {name: values[self._nodes.elements] for name, values in nodal.items()}

    def pass_over(self, index: int, left: Mapping[str, Array], deposited: float) -> None:
        """Record the weld step of this index without solving it, and leave the part at ambient temperature.

        What it has `left` is as `last_pass` gives it, and NaN where it has not reached. The heat that it `deposited`,
        in J, is all lost again.
        """
        weld = self._process.steps[index].action
        assert isinstance(weld, Weld)
        nodes = self._nodes
        heat = self.heat
        stored = heat.stored()
        balance = heat.energy
        at_nodes = {
            name: nodes.with_ghosts(nodes.owned_values(values), values.shape[2]).reshape(-1, values.shape[2])
            for name, values in left.items()
        }
        heat.move_on(index + 0.9999)
        ambient = np.full(nodes.owned, self._process.surroundings.temperature)
        heat.impose(ambient)
        if phases := self._phases:
            state = at_nodes["phases"][: nodes.owned]
            phases.state = np.where(np.isnan(state), phases.state, state)
            heat.impose(ambient)  # with the latent heat of the austenite that is now retained
        heat.energy = replace(
            balance, deposited=balance.deposited + deposited, lost=balance.lost + deposited + stored - heat.stored()
        )
        self._now = nodes.with_ghosts(heat.temperature)
        self._step_peak = np.nan_to_num(at_nodes["peak"][:, 0], nan=self._process.surroundings.temperature)
        self._peak = np.maximum(self._peak, self._step_peak)
        for name, each in self._cooling.items():
            laid = at_nodes[name][:, 0]
            each.restore(np.column_stack([self._now, np.where(np.isnan(laid), each.seconds, laid), np.nan * laid]))
        self.probe_cooling.seconds = self._thermocouples.read(self._cooling["t85"].seconds)
        hottest = largest(self.comm, self._step_peak)
        middle = self.time + weld.torch.duration / 2
        self.records.append(np.concatenate([[middle, hottest], self._thermocouples.read(self._step_peak)]))
        self.wait(weld.torch.duration)

    def wait(self, seconds: float) -> None:
        """Let so many seconds pass, at the same temperatures."""
        self.time += seconds
        if self._phases:
            self.heat.impose(self.heat.temperature, seconds)
        self._record()

    def fields(self, present: Array, stored: bool = True) -> dict[str, Array]:
        """Return the temperature and its peaks in °C, any cooling times in s, and what has become of the metals.

        Each has the shape (elements, quadratic nodes). The metals are those of the `present` elements. A step that is
        not `stored` needs only the temperatures and t8/5.
        """
        fields = {"temperature": self._now, "peak_temperature": self._peak, "step_peak": self._step_peak}
        for name, each in self._cooling.items():
            if (stored or name == "t85") and largest(self.comm, np.nan_to_num(each.seconds)) > 0:
                fields[name] = each.seconds
        fields = {name: values[self._nodes.elements] for name, values in fields.items()}
        fields |= self._phases.fields(present) if self._phases and stored else {}
        return self._at_quadratic_nodes(fields)

    def as_supplied(self, present: Array) -> dict[str, Array]:
        """Return those `fields` that are the metals', as they were before any heat."""
        return self._at_quadratic_nodes(self._phases.fields(present, as_supplied=True) if self._phases else {})

    def _at_quadratic_nodes(self, fields: Mapping[str, Array]) -> dict[str, Array]:
        return {name: values[:, : len(self.heat.domain.kind.quadratic.nodes)] for name, values in fields.items()}

    def _controller(self, index: int) -> IncrementController | None:
        process = self._process
        welding = isinstance(process.steps[index].action, Weld) and self._model.torch_travels
        joined = self._model.joined_steps if welding else 0
        return (
            IncrementController(self.comm, process.solids, self._now, process.refinement, welding, joined)
            if process.solids
            else None
        )

    def _drift(self, before: Array) -> tuple[float, float]:
        """Return the largest change in K since `before`, and the most that an increment may have for the gaps' sake."""
        if not (self._process.solids and self.heat.operators.clearances.may_change):
            return 0, np.inf
        most = _MOST_DRIFT * max(self.stepper.excess(), _LEAST_RISE) / self._process.refinement
        return largest(self.comm, np.abs(self._now - before)), most

    def _march(self, action: Weld | Cool | Furnace, index: int) -> Iterator[float]:
        if isinstance(action, Weld):
            return self.stepper.weld(action.torch, self._model.source_load(self._process, index))
        if isinstance(action, Cool):
            return self.stepper.cool(action.duration, action.until)
        stride = min((solid.yield_temperature_change for solid in self._process.solids), default=np.inf)
        stride = min(stride / 10, _RAMP_STRIDE if action.rate < np.inf else np.inf)
        return self.stepper.furnace(action.temperature, stride / self._process.refinement, action.rate)

    def _record(self) -> None:
        self.records.append(np.concatenate([[self.time, self.stepper.hottest()], self._thermocouples.read(self._now)]))


def check_sources(shares: Mapping[int, float], process: Process) -> None:
    """Refuse a source that misses the metal, or a flux that would heat a hidden surface. See `Model.caught`."""
    for index, step in enumerate(process.steps):
        if isinstance(weld := step.action, Weld):
            caught = shares[index]
            if caught < (_LEAST_CAUGHT if weld.torch.source.depth else 1e-3):
                problem = f"at most {caught:.0%} of the source is ever on the metal; check the path and the direction"
                raise CaseError(f"steps[{step.case_index}].path: {problem}")
            if caught > 1.03 * weld.torch.source.share and not weld.torch.source.depth:
                problem = (
                    "would also heat a surface that lies behind another; lessen its radius, or use a volume source"
                )
                raise CaseError(f"steps[{step.case_index}].source: {problem}")
