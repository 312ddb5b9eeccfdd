"""A crack through the middle of a plate, which only the handbook solves."""

from weldsim.case.build.history import History
from weldsim.case.cracks.base import Flaw
from weldsim.case.formulas.plate_references import CentreCollapse, LoadedPlate
from weldsim.case.schema.crack import Centre
from weldsim.core.arrays import Array
from weldsim.fatigue.fad import Reference
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.mesh.drawing.cracks import slit
from weldsim.mesh.drawing.shape import Shape


class CentreFlaw(Flaw[Centre]):
    """A centre crack of half-length a, through a plate."""

    def faces(self, shape: Shape) -> Array:
        bounds = self.joint.body().bounds
        middle = bounds[1, 0] / 2
        return slit(bounds, middle - self.given.a, middle + self.given.a)

    def reference(self, load: History) -> Reference:
        joint = self.joint
        body = joint.body()
        stresses = joint.nominal_stress(load), joint.nominal_bending(load)
        return CentreCollapse(LoadedPlate(body.bounds[1, 0], body.thickness, *stresses))

    def formula(self, load: History) -> HandbookCrack:
        self.joint.require_formulas()
        return self.joint.centre_crack_formula(load)


FLAW = CentreFlaw
