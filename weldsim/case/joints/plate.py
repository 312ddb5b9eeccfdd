"""A rectangular plate, which may have holes, and which a groove makes a butt joint. It is loaded on its ends."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.checks.messages import no_formula
from weldsim.case.formulas.attachments import reinforcements_of
from weldsim.case.formulas.orientation import is_buried, require_nominal_load
from weldsim.case.formulas.plate_cracks import PlateCracks
from weldsim.case.formulas.plate_references import LoadedPlate
from weldsim.case.formulas.welded_wall import WeldedWall
from weldsim.case.joints.base import LoadKeys
from weldsim.case.joints.flat import FlatJoint
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.extended import Extended
from weldsim.case.schema.geometry import Plate
from weldsim.fatigue.fad import Reference
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.handbook.through import CentreCrack, EdgeCrack
from weldsim.mesh.geometry.part import Part


class PlateJoint(FlatJoint):
    """A rectangular plate, under tension and bending along y."""

    def __init__(self, given: Plate) -> None:
        length, width, thickness = given.size
        holes = tuple((hole.centre[0], hole.centre[1], hole.diameter / 2) for hole in given.holes)
        super().__init__(given.kind, Part(length, width, thickness, holes), given.groove)
        self._size = given.size

    @property
    def least_size(self) -> float:
        return min(self._size)

    @property
    def load_keys(self) -> LoadKeys:
        return LoadKeys(self.kind, ("stress", "bending", "loads"))

    def classical_stress(self, load: History) -> float:
        return load.stress + self.nominal_bending(load)

    def assessment_warnings(self) -> Iterator[str]:
        if self.plate.holes:
            yield "The assessment's L_r leaves the holes out. Check the net section through them."

    def edge_crack_reference(self, load: History) -> Reference:
        return self._pulled_on_centre_line(load.stress * self.plate.length, load)

    def _loaded(self, load: History) -> LoadedPlate:
        crowns = self.groove.crowns if self.groove else (0, 0)
        return LoadedPlate(self.plate.length, self.plate.thickness, load.stress, self.nominal_bending(load), crowns)

    def part_through_reference(self, crack: Elliptical, load: History) -> Reference | None:
        return None if load.placed else self._loaded(load).part_through(crack.at, is_buried(crack), crack.c / crack.a)

    def through_wall_reference(self, crack: Elliptical | Through, load: History) -> Reference | None:
        return None if load.placed or crack.at is None else self._loaded(load).through_wall(crack.at)

    def extended_crack_reference(self, crack: Extended, load: History) -> Reference | None:
        return None if load.placed else self._loaded(load).extended(crack.at)

    def require_formulas(self) -> None:
        if self.plate.holes:
            raise no_formula("geometry.holes", "a plate with holes")

    def edge_crack_formula(self, load: History) -> HandbookCrack:
        require_nominal_load(load)
        bending = self.nominal_bending(load)
        return EdgeCrack(self.plate.length, self.plate.thickness, load.stress, self._longest_crack(), bending)

    def centre_crack_formula(self, load: History) -> HandbookCrack:
        require_nominal_load(load)
        bending = self.nominal_bending(load)
        return CentreCrack(self.plate.length, self.plate.thickness, load.stress, self._longest_crack(), bending)

    def _longest_crack(self) -> float:
        """Return the length of a through crack beyond which the loaded ends are near enough to raise K."""
        width, length, _ = self._size
        return np.inf if length >= 1.5 * width else length / 20

    def formulas(self, load: History) -> PlateCracks:
        # A crack that is only near a toe is one in a flush plate, as release 0.1.0 had it.
        wall = WeldedWall(self.plate.thickness, reinforcements_of(self.groove), toe_reach=0)
        return PlateCracks(self.plate.length, self.plate.width, wall, load)


JOINT = PlateJoint
