"""A welding process, in the internal units."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.materials.metallurgy import Metallurgy
from weldsim.materials.solid import SolidMaterial
from weldsim.materials.steel import Steel
from weldsim.materials.thermal import Backing, Surroundings, ThermalMaterial
from weldsim.mesh.geometry.fixturing import Imperfection, Pad, Tack, Touching
from weldsim.mesh.geometry.part import Fixture, Zone
from weldsim.welding.meshers.layout import Mesher
from weldsim.welding.meshers.prism import PrismMesher
from weldsim.welding.thermal.torch import Torch


@dataclass(frozen=True)
class Weld:
    """One pass of a torch."""

    torch: Torch
    bead: str | None = None  # the region that it lays


@dataclass(frozen=True)
class Cool:
    """Cooling for a time, or to a temperature. With neither, it goes on down to ambient."""

    duration: float | None  # s
    until: float | None = None  # °C, at the hottest point


@dataclass(frozen=True)
class Furnace:
    """A ramp of the whole part to one temperature, and a hold there: preheat or PWHT."""

    temperature: float  # °C
    rate: float = np.inf  # K/s
    duration: float = 0  # s, of the hold that follows


@dataclass(frozen=True)
class Traction:
    """A force and a pressure on the surface within a zone."""

    zone: Zone
    force: tuple[float, ...]  # N, spread evenly over it
    pressure: float  # MPa


@dataclass(frozen=True)
class Load:
    """A mechanical load, applied and removed in one or more cycles."""

    tractions: tuple[Traction, ...]
    cycles: int = 1
    ratio: float = 0  # of the trough between them
    hold: bool = False  # whether it stays on at the end


@dataclass(frozen=True)
class ModelChange:
    """A change of clamps or a removal, and the clamps and supports that hold after it."""

    fixtures: tuple[Fixture, ...]
    removes: str | None = None  # a region
    pads: tuple[Pad, ...] = ()


@dataclass(frozen=True)
class Fixturing:
    """How the part is set up for all of its steps, apart from its clamps and supports."""

    specific_weights: tuple[tuple[float, ...], ...] = ()  # N/mm³, a vector to each material; none without gravity
    tacks: tuple[Tack, ...] = ()
    touching: Touching | None = None
    imperfection: Imperfection | None = None


@dataclass(frozen=True)
class Step:
    """One named step of the process. `kind` is the case's word for it."""

    name: str
    kind: str
    action: Weld | Cool | Furnace | Load | ModelChange
    stored: bool = True  # False within a step of the case that lays several passes, up to the last of them
    case_index: int = 0  # of the case's step that it is, or is part of: the i of `steps[i]` in a message


@dataclass(frozen=True)
class Process:
    """All that a weld's solve needs. The materials are the part's own, and then one to each of `regions`."""

    mesher: Mesher
    regions: tuple[str, ...]
    thermals: tuple[ThermalMaterial, ...]  # none: no step conducts heat, and no energy is counted
    solids: tuple[SolidMaterial, ...]  # none: temperatures only
    surroundings: Surroundings
    backings: tuple[Backing, ...]
    fixtures: tuple[Fixture, ...]  # at the start
    steps: tuple[Step, ...]
    probes: dict[str, Array]
    refinement: float  # of the time steps
    solver: SolverSettings
    model: str = "transient"  # the case's `solver.model`
    travels: bool = False  # whether the mesh of a transient is fine only near the torch
    metals: tuple[Metallurgy, ...] = ()  # how the thermal cycles change each material; none if they change none
    pads: tuple[Pad, ...] = ()  # the supports and the clamps that press, at the start
    fixturing: Fixturing = Fixturing()

    @property
    def has_phases(self) -> bool:
        """Whether any material is a steel that transforms."""
        return any(isinstance(each, Steel) for each in self.metals)

    @property
    def thermal(self) -> ThermalMaterial | None:
        """The part's own thermal material, if it has one."""
        return self.thermals[0] if self.thermals else None

    @property
    def solid(self) -> SolidMaterial | None:
        """The part's own mechanical material, if it has one."""
        return self.solids[0] if self.solids else None

    @property
    def torches(self) -> dict[str, Torch]:
        """The torch of each weld, by the step's name."""
        return {step.name: step.action.torch for step in self.steps if isinstance(step.action, Weld)}

    @property
    def may_melt(self) -> bool:
        """Whether any metal could melt, or be laid as filler."""
        return bool(self.torches) or any(np.isfinite(solid.solidus) for solid in self.solids)

    def fixtures_after(self, count: int) -> tuple[Fixture, ...]:
        """Return the clamps that hold after the first `count` steps."""
        return [
            self.fixtures,
            *(step.action.fixtures for step in self.steps[:count] if isinstance(step.action, ModelChange)),
        ][-1]

    def pads_after(self, count: int) -> tuple[Pad, ...]:
        """Return the supports and the clamps that press after the first `count` steps."""
        changes = [step.action for step in self.steps[:count] if isinstance(step.action, ModelChange)]
        return changes[-1].pads if changes else self.pads

    @property
    def all_fixtures(self) -> tuple[Fixture, ...]:
        """Every clamp that restrains nodes at any time, each once."""
        changes = [step.action for step in self.steps if isinstance(step.action, ModelChange)]
        held = [*self.fixtures, *(each for change in changes for each in change.fixtures)]
        return tuple({(each, each.key): each for each in held}.values())

    @property
    def all_pads(self) -> tuple[Pad, ...]:
        """Every support and every clamp that presses at any time, each once."""
        changes = [step.action for step in self.steps if isinstance(step.action, ModelChange)]
        return tuple(dict.fromkeys([*self.pads, *(each for change in changes for each in change.pads)]))

    @property
    def has_contact(self) -> bool:
        """Whether anything pushes on the part and may let go, or its faces may touch each other."""
        return bool(self.all_pads or self.fixturing.touching)

    @property
    def is_factorised(self) -> bool:
        """Whether the stress needs the solver for contact, weight and large deflection, which always factorises."""
        buckles = self.solver.large_deflection and self.solver.may_buckle
        return bool(self.solids) and bool(buckles or self.has_contact or self.fixturing.specific_weights)

    @property
    def ends_free(self) -> bool:
        """Whether the part ends with no clamp, no support and no load on it."""
        loads = [step.action.hold for step in self.steps if isinstance(step.action, Load)]
        count = len(self.steps)
        return not (self.fixtures_after(count) or self.pads_after(count) or any(loads[-1:]))

    @property
    def zones(self) -> list[Zone]:
        """The zones of every clamp, support, tack, backing bar and load."""
        tractions = (each for step in self.steps if isinstance(step.action, Load) for each in step.action.tractions)
        held = [*self.all_fixtures, *self.all_pads, *self.fixturing.tacks]
        return [*held, *(each.zone for each in self.backings), *(each.zone for each in tractions)]

    def expected_increments(self, step: Step) -> float:
        """Return roughly how many increments a step takes, for estimates of size and of the time remaining."""
        action = step.action
        if isinstance(action, Weld):
            if self.model == "section":
                return self.refinement * 50
            if self.model == "inherent_strain":
                return 1
            if self.travels and isinstance(self.mesher, PrismMesher):
                return self.refinement * (10 + action.torch.length / self.mesher.shape.along)
            per_radius = 7 if self.thermal and self.thermal.melting else 5
            return self.refinement * (10 + per_radius * action.torch.length / action.torch.source.length)
        if isinstance(action, Load):
            return self.refinement * 16 * action.cycles
        if isinstance(action, Cool):
            return 0.01 if self.model == "inherent_strain" else self.refinement * 20
        return self.refinement * (40 if isinstance(action, Furnace) and action.duration else 4)
