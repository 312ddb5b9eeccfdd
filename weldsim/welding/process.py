"""A welding process, in the internal units."""

from dataclasses import dataclass

from weldsim.arrays import Array
from weldsim.materials.solid import SolidMaterial
from weldsim.materials.thermal import Surroundings, ThermalMaterial
from weldsim.meshing.part import Fixture
from weldsim.meshing.welded import WeldMesher
from weldsim.solvers.settings import SolverSettings
from weldsim.thermal.torch import Torch


@dataclass(frozen=True)
class Weld:
    torch: Torch


@dataclass(frozen=True)
class Cool:
    duration: float | None  # None: down to ambient


@dataclass(frozen=True)
class Furnace:
    temperature: float


@dataclass(frozen=True)
class Rearrange:
    """A change of clamps or a removal, and the clamps that hold after it."""

    fixtures: tuple[Fixture, ...]


@dataclass(frozen=True)
class Step:
    name: str
    kind: str
    action: Weld | Cool | Furnace | Rearrange


@dataclass(frozen=True)
class Process:
    mesher: WeldMesher
    thermal: ThermalMaterial | None  # None: no step conducts heat, and no energy is counted
    surroundings: Surroundings
    solid: SolidMaterial | None  # None: temperatures only
    steps: tuple[Step, ...]
    probes: dict[str, Array]
    refinement: float  # of the time steps
    solver: SolverSettings

    @property
    def torches(self) -> dict[str, Torch]:
        return {step.name: step.action.torch for step in self.steps if isinstance(step.action, Weld)}

    @property
    def ends_free(self) -> bool:
        changes = [step.action.fixtures for step in self.steps if isinstance(step.action, Rearrange)]
        return not [self.mesher.fixtures, *changes][-1]

    def expected_increments(self, step: Step) -> float:
        """Roughly; for estimates of size and of time remaining."""
        if isinstance(step.action, Weld):
            per_radius = 7 if self.thermal and self.thermal.melting else 5
            return self.refinement * (10 + per_radius * step.action.torch.length / step.action.torch.source.radius)
        return self.refinement * (20 if isinstance(step.action, Cool) else 4)
