"""A lap joint: two plates that overlap, with a fillet across each end of the overlap. It is loaded on its ends."""

from dataclasses import replace

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.formulas.lap_cracks import LapCracks
from weldsim.case.joints.base import LoadKeys
from weldsim.case.joints.fillet import SweptJoint
from weldsim.case.schema.geometry import Lap
from weldsim.fatigue.classical import throat_stress
from weldsim.mesh.geometry.fillets import FilletJoint
from weldsim.mesh.geometry.lap import LapJoint
from weldsim.mesh.solids.swept import SweptSolid


class FilletedLap(SweptJoint):
    """A lap joint with two transverse fillet welds."""

    keeps_ellipses = True

    def __init__(self, given: Lap) -> None:
        leg = given.leg_length
        if leg > 0.995 * given.thickness:  # or the top corner would be a sliver
            leg = given.thickness
        self._given = given
        self._body = LapJoint(given.width, given.length, given.thickness, given.overlap, leg, given.convexity)
        section = FilletJoint.lap(self._body, given.passes)
        super().__init__(given.kind, section, (given.width, given.length, given.thickness))

    @property
    def wall_levels(self) -> None:
        """None, as the two plates are not level."""
        return None

    @property
    def least_size(self) -> float:
        return self._given.thickness

    @property
    def load_keys(self) -> LoadKeys:
        return LoadKeys(self.kind, ("force", "stress", "bending", "loads"))

    @property
    def loaded_area(self) -> float:
        return self._given.width * self._given.thickness

    def nominal_stress(self, load: History) -> float:
        return load.force / self.loaded_area if load.force else load.stress

    @property
    def offset_bending(self) -> float:
        """The bending stress at the toe over the tension, from the couple of the plates' offset."""
        ends = self._body.bounds[:, 1]
        return float(6 * ends[1] / np.ptp(ends))

    def height_in_wall(self, at: tuple[float, ...]) -> float:
        """Return how far a point is over the middle of the plate that carries the load at the nearer toe."""
        is_in_upper = at[1] < self._body.roots[:, 0].mean()
        return super().height_in_wall(at) - (self.wall_thickness if is_in_upper else 0)

    def classical_stress(self, load: History) -> float:
        """Return the stress in the fillets' throats."""
        force = self.nominal_stress(load) * self._given.width * self._given.thickness
        return throat_stress(force, self._body.leg, self._given.width)

    def swept(self) -> SweptSolid:
        upper, lower = self._body.ends[:, 1].tolist()
        return replace(super().swept(), end_levels=(upper, lower))

    def body(self) -> LapJoint:
        return self._body

    def _in_main_plate(self, at: tuple[float, ...]) -> tuple[float, ...] | None:
        """Return a point beyond either toe as it would lie in the lower plate, or None if it is between them."""
        x, y, z = at
        slack = 1e-3 * self._given.thickness
        if y > -slack:
            return at
        turned_y, turned_z = self._body.roots.sum(axis=0) - [y, z]
        return (x, turned_y, turned_z) if turned_y > -slack else None

    def residual_stress_advice(self, by_handbook: bool) -> str:
        if by_handbook:  # the formula takes no residual stress
            return "Solve the crack by finite elements, with a"
        return super().residual_stress_advice(by_handbook)

    def formulas(self, load: History) -> LapCracks:
        stresses = self.nominal_stress(load), self.nominal_bending(load)
        return LapCracks(self._given, load, *stresses, float(self._body.bounds[1, 1]), self._in_main_plate)


JOINT = FilletedLap
