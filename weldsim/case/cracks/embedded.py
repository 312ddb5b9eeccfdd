"""An elliptical crack that lies wholly within the metal."""

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.cracks.elliptical import EllipticalFlaw
from weldsim.fracture.ellipse import Ellipse
from weldsim.fracture.free.sheet import Sheet
from weldsim.fracture.free.site import embedded, turned
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.mesh.cutting.probing import Probe


class EmbeddedFlaw(EllipticalFlaw):
    """An embedded elliptical crack."""

    height_over_a = 2

    def ellipse(self) -> Ellipse:
        given = self.given
        x, _, z = np.eye(3)
        along = turned(x, z, given.rotation)
        return Ellipse(np.array(given.at), along, turned(-z, along, given.tilt), given.a, given.c, 4)

    def laid(self, probe: Probe) -> tuple[Sheet, str]:
        return embedded(probe, np.array(self.given.at), self.attitude, self.given.a, self.given.c), "embedded"

    def formula(self, load: History) -> HandbookCrack:
        self.joint.require_formulas()
        return self.joint.formulas(load).embedded(self.given)


FLAW = EmbeddedFlaw
