"""The service load on a cracked part."""

from dataclasses import dataclass

from weldsim.fatigue.fad import DESIGN
from weldsim.mesh.geometry.part import Fixture
from weldsim.welding.process import Traction


@dataclass(frozen=True)
class Loading:
    """The load at the peak of the usual cycle: a force on pins, or else stresses on the ends and other surfaces."""

    force: float | None = None  # N, on the pins of a CTS specimen
    stress: float = 0  # MPa, of tension along y
    bending: float = 0  # MPa, at the top edge of each end
    angles: tuple[float, ...] = (0.0,)  # degrees, of the usual load first and then of any overloads
    ratio: float = 0  # the load ratio R
    pressure: float = 0  # MPa, in the bore of a pipe
    pipe_radius: float = 0  # mm, to the outside of a pipe along y, or 0 for any other part
    tractions: tuple[Traction, ...] = ()  # on groups and in boxes
    fixtures: tuple[Fixture, ...] = ()  # the rigid clamps that hold the part in service
    design: "Loading | None" = None  # the design load of an assessment, in the same clamps

    @property
    def cases(self) -> dict[float, tuple["Loading", float]]:
        """Each load that is solved, with its angle, by its key in a K history. The usual load is the first."""
        cases = {angle: (self, angle) for angle in self.angles}
        return cases | {DESIGN: (self.design, self.design.angles[0])} if self.design else cases
