"""The handbook's K of cracks in a lap joint, whose welds carry the load. Lengths are in mm, and stresses in MPa."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.checks.messages import no_formula
from weldsim.case.formulas.base import CrackFormulas
from weldsim.case.formulas.orientation import require_aligned, require_nominal_load, require_square
from weldsim.case.formulas.plate_references import Point
from weldsim.case.formulas.welded_wall import FLUSH, NOTCH_REACH, ON_A_FACE
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.geometry import Lap
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.handbook.lap import ECCENTRICITY, THROAT, WIDTH, LapToeCrack
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.through_wall import PlateThroughCrack

_, _Y, _Z = np.eye(3)


@dataclass(frozen=True)
class LapCracks(CrackFormulas):
    """A lap joint under its load. The lower plate's toe is at y = 0."""

    given: Lap
    load: History
    tension: float
    bending: float  # its size at the toe, with that of the plates' offset
    free_length: float  # from a toe to the end of its plate
    in_lower_plate: Callable[[Point], Point | None]  # gives a point beyond either toe as it would lie there

    where = "a lap joint"

    def surface(self, crack: Elliptical) -> HandbookCrack:
        """Return the K of Arzola and Araque's toe crack, or refuse any other."""
        require_square(crack)
        require_nominal_load(self.load)
        x, y, z = crack.at
        width = self.given.width
        thickness = self.given.thickness
        if not np.allclose([width / thickness, self.given.throat_thickness / thickness], [WIDTH, THROAT], rtol=0.05):
            raise no_formula(
                "geometry", f"a lap joint but one {WIDTH:.3g} thicknesses wide with a throat of {THROAT:.2g}"
            )
        eccentricity = abs(2 * x / width - 1)
        if np.hypot(y, z - thickness) > 1e-3 * thickness or min(eccentricity, abs(eccentricity - ECCENTRICITY)) > 0.01:
            places = (f"[{width * (1 + each) / 2:g}, 0, {thickness:g}]" for each in (0, ECCENTRICITY))
            raise no_formula("crack.at", f"a crack in a lap joint but at {' or '.join(places)}")
        for key, given in {"load.bending": self.load.bending, "crack.attachment": crack.attachment}.items():
            if given:
                raise no_formula(key, "a lap joint with it")
        require_aligned(self.load, "the polynomial of a lap joint, which has the plates' own offset in it")
        return LapToeCrack(thickness, self.tension, eccentricity > 0.5, self.given.convexity > 0)

    def through(self, crack: Through, is_known_all_round: bool = True) -> HandbookCrack:
        """Return the K of a crack through either plate, at its toe or beyond, with the bending that the toe has."""
        assert crack.at is not None
        require_square(crack)
        require_nominal_load(self.load)
        width = self.given.width
        thickness = self.given.thickness
        at = self.in_lower_plate(crack.at)
        if at is None or not (0 < at[0] < width and -ON_A_FACE < at[2] / thickness < 1 + ON_A_FACE):
            raise no_formula("crack.at", "a through crack in a lap joint that is not in a plate, at its toe or beyond")
        x, y, level = at
        if (end := self.free_length - y) < 2 * thickness:
            raise no_formula("crack.at", "a crack that is nearer an end than twice the thickness")
        site = Site(np.array(crack.at), _Z if at == crack.at else -_Z, _Y)
        formula = PlateThroughCrack(site, level, thickness, min(x, width - x), end, width, self.tension, self.bending)
        formula.caveats = (FLUSH,) if y < NOTCH_REACH * thickness else ()
        return formula
