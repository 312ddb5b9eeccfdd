"""The handbook's K of cracks in the flat plate that carries a joint's load along y. Lengths are in mm."""

from dataclasses import dataclass

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.checks.messages import RefusalError, no_formula
from weldsim.case.formulas.base import CrackFormulas
from weldsim.case.formulas.orientation import require_nominal_load, require_square
from weldsim.case.formulas.welded_wall import ON_A_FACE, WeldedWall, refuse_attachment
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.extended import Extended
from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.handbook.embedded import EmbeddedCrack
from weldsim.fracture.handbook.extended import ExtendedBuriedCrack, ExtendedSurfaceCrack
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.surface import SurfaceCrack
from weldsim.fracture.handbook.through_wall import PlateThroughCrack
from weldsim.materials.curve import Curve

_, _Y, _Z = np.eye(3)


@dataclass(frozen=True)
class PlateCracks(CrackFormulas):
    """A plate from x = 0 and z = 0 that is centred on y = 0, with its welds and its load."""

    width: float  # along x
    length: float  # along y
    wall: WeldedWall
    load: History

    @property
    def _misalignment(self) -> float:
        """The size of the misalignment's bending stress, in MPa."""
        return self.load.misalignment * self.load.stress

    @property
    def _is_bent(self) -> bool:
        return bool(self.load.bending or self._misalignment)

    def surface(self, crack: Elliptical) -> HandbookCrack:
        """Return the K of a semi-elliptical crack in a face, or refuse."""
        require_square(crack)
        x, y, z = crack.at
        thickness = self.wall.thickness
        mouth = self.wall.mouth(y, z)
        if mouth is None or not 0 < x < self.width:
            raise self._misplaced(f"within the face z = 0 or z = {thickness:g}")
        self._require_plain_stress(y, crack.c)
        toe = self.wall.toe_of(mouth, crack.attachment)
        bending = self.load.bending if mouth.on_top else -self.load.bending
        width = 2 * min(x, self.width - x)
        middle = np.array([x, y, mouth.level])
        formula = SurfaceCrack(width, thickness, middle, self.load.stress, bending, toe, self._misalignment)
        formula.caveats = self.wall.caveats(y, mouth, toe, self._is_bent)
        return formula

    def embedded(self, crack: Elliptical) -> HandbookCrack:
        """Return the K of an elliptical crack within the plate, or refuse."""
        require_square(crack)
        refuse_attachment(crack.attachment, "an embedded crack")
        x, y, z = crack.at
        if not (0 < x < self.width and self.wall.holds(z)):
            raise self._misplaced(f"within the plate from z = 0 to {self.wall.thickness:g}")
        self._require_plain_stress(y, crack.c)
        side = min(x, self.width - x)
        site, depth, stress = self._buried(np.array(crack.at))
        misalignment = self.wall.bent(self._misalignment, depth)
        formula = EmbeddedCrack(site, depth, stress, self.load.spectrum.ratio, side / 2, 2 * side, misalignment)
        formula.caveats = self.wall.caveats(y)
        return formula

    def extended(self, crack: Extended) -> HandbookCrack:
        """Return the K of a crack across the whole width, from a face or within the plate, or refuse."""
        x, y, z = crack.at
        thickness = self.wall.thickness
        mouth = self.wall.mouth(y, z, under_crowns=False)
        if not (0 <= x <= self.width and (mouth or self.wall.holds(z))):
            raise self._misplaced(f"on a free face of the plate from z = 0 to {thickness:g}, or within it")
        self._require_plain_stress(y, 0)
        half_length = max(x, self.width - x)
        formula: HandbookCrack
        if mouth is None:
            site, depth, stress = self._buried(np.array(crack.at))
            misalignment = self.wall.bent(self._misalignment, depth)
            formula = ExtendedBuriedCrack(site, depth, half_length, stress, self.load.spectrum.ratio, misalignment)
            formula.caveats = self.wall.caveats(y)
            return formula
        upward = 1 if mouth.on_top else -1
        site = Site(np.array([x, y, mouth.level]), -upward * _Z, _Y)
        toe = self.wall.plane_toe_of(mouth)
        bending = upward * self.load.bending
        formula = ExtendedSurfaceCrack(site, thickness, half_length, self.load.stress, bending, toe, self._misalignment)
        formula.caveats = self.wall.caveats(y, mouth, toe, self._is_bent)
        return formula

    def through(self, crack: Through, is_known_all_round: bool = True) -> HandbookCrack:
        """Return the K of a crack through the plate, whose `at` is on a face or within the plate, or refuse."""
        assert crack.at is not None
        require_square(crack)
        x, y, z = crack.at
        thickness = self.wall.thickness
        side = min(x, self.width - x)
        if abs(side) < ON_A_FACE * thickness:
            raise RefusalError(
                "crack.at",
                "is on a side, and the handbook has an edge crack only from x = 0 in the plane y = 0 of a plate; "
                "delete it, or solve the crack by finite elements",
            )
        if side < 0 or not (self.wall.mouth(y, z) or self.wall.holds(z)):
            raise self._misplaced(f"on a free face of the plate from z = 0 to {thickness:g}, or within it")
        self._require_plain_stress(y, 0)
        end = self.length / 2 - abs(y)
        site = Site(np.array(crack.at), _Z, _Y)
        bending = abs(self.load.bending) + self._misalignment
        formula = PlateThroughCrack(site, z, thickness, side, end, self.width, self.load.stress, bending)
        formula.caveats = self.wall.caveats(y)
        return formula

    def _buried(self, centre: Array) -> tuple[Site, float, Curve]:
        """Return a buried crack's site, its depth under the nearer face, and the applied stress inwards from it."""
        thickness = self.wall.thickness
        inward = -1 if centre[2] > thickness / 2 else 1
        depth = min(centre[2], thickness - centre[2])
        ends = np.array([-depth, depth])
        stress = self.load.stress + self.load.bending * (2 * (centre[2] + inward * ends) / thickness - 1)
        return Site(centre, inward * _Z, _Y), depth, Curve(ends, stress)

    def _require_plain_stress(self, y: float, c: float) -> None:
        """Refuse a crack whose section has more than the nominal stresses: near an end, or under placed loads."""
        require_nominal_load(self.load)
        if self.length / 2 - abs(y) < 2 * max(self.wall.thickness, c):
            raise no_formula(
                "crack.at", "a crack that is nearer an end than twice the thickness or twice its half-length"
            )

    def _misplaced(self, where: str) -> RefusalError:
        """Return the refusal of a crack that is not `where` the formula needs it, with the places of some toes."""
        toes = [f"y = {y:.5g}, z = {each.level:g}" for each in self.wall.attachments for y in each.toes]
        hint = f" (as at the toes {' and '.join(toes[:2])})" if toes and "face" in where else ""
        return no_formula("crack.at", f"a crack that is not {where}{hint}")
