"""The thermal history of a process, as the stream of loadings that the stress has to follow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.materials.curve import Curve
from weldsim.materials.thermal import ThermalMaterial
from weldsim.parallel import largest
from weldsim.thermal.heat import Heat
from weldsim.thermal.stepping import NEAR_AMBIENT, Stepper
from weldsim.welding.pacing import Pacer
from weldsim.welding.probes import Thermocouples
from weldsim.welding.process import Cool, Furnace, Process, Weld

_ONE = Curve.constant(1)
_ANY_MATERIAL = ThermalMaterial(_ONE, _ONE, _ONE)  # a furnace sets the temperature whatever the metal


@dataclass(frozen=True)
class Increment:
    temperature: Array  # at the 20 nodes of each of this rank's cells
    time: float
    done: float  # share of the step; 1 for its last increment and no other


class ThermalHistory:
    """Every method is collective. Only the present field and its peak are held."""

    def __init__(self, domain: Domain, process: Process) -> None:
        self._process, self._nodes = process, domain.halved
        self.heat = Heat(domain, process.thermal or _ANY_MATERIAL, process.surroundings, process.mesher.half)
        self.stepper = Stepper(self.heat, process.refinement)
        self._thermocouples = Thermocouples(domain, process.probes, process.mesher.half)
        self.time = 0.0
        self._now = self._peak = self._nodes.with_ghosts(self.heat.temperature)
        self.records: list[Array] = []  # the time, the hottest point, and then each probe
        self._record()

    def increments(self, action: Weld | Cool | Furnace) -> Iterator[Increment]:
        solid, start, excess = self._process.solid, self.time, self.stepper.excess()
        pacer = (
            Pacer(self._nodes.comm, solid, self._now, self._process.refinement, isinstance(action, Weld))
            if solid
            else None
        )
        done = 0.0
        for elapsed in self._march(action):
            before, time_before = self._now, self.time
            self._now, self.time = self._nodes.with_ghosts(self.heat.temperature), start + elapsed
            self._peak = np.maximum(self._peak, self._now)
            self._record()
            if pacer is None or pacer.must_stop_before(self._now):
                yield Increment(self._at_cells(before), time_before, min(done, 0.99))
            if isinstance(action, Weld):
                done = elapsed / action.torch.duration
            elif isinstance(action, Cool):
                done = max(done, 1 - self.stepper.excess() / max(excess, NEAR_AMBIENT))
        yield Increment(self._at_cells(self._now), self.time, 1)

    def fields(self) -> dict[str, Array]:
        return {"temperature": self._at_cells(self._now), "peak_temperature": self._at_cells(self._peak)}

    def _march(self, action: Weld | Cool | Furnace) -> Iterator[float]:
        if isinstance(action, Weld):
            return self.stepper.weld(action.torch)
        if isinstance(action, Cool):
            return self.stepper.cool(action.duration)
        solid = self._process.solid
        stride = solid.yield_temperature_change / 10 / self._process.refinement if solid else np.inf
        return self.stepper.furnace(action.temperature, stride)

    def _record(self) -> None:
        hottest = largest(self._nodes.comm, self._now[: self._nodes.owned][self.heat.present])
        self.records.append(np.concatenate([[self.time, hottest], self._thermocouples.read(self._now)]))

    def _at_cells(self, nodal: Array) -> Array:
        return nodal[self._nodes.cells[:, :20]]
