"""A crack, its load, and how far and in what steps it is followed."""

from dataclasses import dataclass

import numpy as np

from weldsim.materials.solid import Elasticity
from weldsim.meshing.part import Part
from weldsim.meshing.polyline import Polyline
from weldsim.solvers.settings import SolverSettings

_LEAST_LIGAMENT = 0.015  # of the part's length; with less, the crack has reached a free edge
_SHARP = 10  # degrees; a turn beyond this is followed by a short step


@dataclass(frozen=True)
class CrackStudy:
    part: Part
    elasticity: Elasticity
    start: float
    end: float  # along the path
    force: float | None  # on the pins of a CTS specimen
    stress: float | None  # on the ends of a plate
    angles: tuple[float, ...]  # of the usual load first, and then of overloads; none if there is no load
    mesh_refinement: float = 1
    step_refinement: float = 1
    solver: SolverSettings = SolverSettings()  # noqa: RUF009, as it is frozen
    rule: str = "energy_release"  # of the kink angle
    turns: bool = True
    toughness: float = np.inf

    def reaches_edge(self, path: Polyline) -> bool:
        return self.part.clearance(path.points[-1]) < min(_LEAST_LIGAMENT * self.part.length, 0.5 * self.start)

    def advanced(self, path: Polyline, turn: float) -> Polyline:
        """One step on. Steps are short enough for a spline to follow K: shorter near an edge, and after a kink."""
        ligament, left = self.part.clearance(path.points[-1]), self.end - path.length
        step = min(0.2 * ligament, self.part.length / 30, (self.end - self.start) / 2) / self.step_refinement
        step /= 2 if abs(turn) > _SHARP else 1
        return path.extended(left / max(1, np.ceil(left / step - 0.25)), turn)

    def is_at_end(self, path: Polyline) -> bool:
        return path.length > self.end * (1 - 1e-9)

    @property
    def expected_solves(self) -> int:
        """If the crack stays straight."""
        path, count = Polyline.along_x(self.start), 1
        while not (self.is_at_end(path) or self.reaches_edge(path)):
            path, count = self.advanced(path, 0), count + 1
        return count
