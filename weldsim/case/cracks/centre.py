"""A crack through the middle of a plate, which only the handbook solves."""

from collections.abc import Mapping
from dataclasses import dataclass

from weldsim.case.build.history import History
from weldsim.case.cracks.base import Flaw
from weldsim.case.schema.crack import Centre
from weldsim.core.arrays import Array
from weldsim.fatigue.fad import Reference
from weldsim.fracture.handbook.collapse import through_crack
from weldsim.fracture.handbook.crack import HandbookCrack


@dataclass(frozen=True)
class _NetSectionStress:
    """The reference stress of a centre crack."""

    width: float
    stress: float  # on the whole width
    bending: float  # through the thickness

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        return through_crack(self.width - 2 * sizes["a"], self.stress * self.width, 0, 0, self.bending * self.width)


class CentreFlaw(Flaw[Centre]):
    """A centre crack of half-length a, through a plate."""

    def reference(self, load: History) -> Reference:
        joint = self.joint
        return _NetSectionStress(joint.body().bounds[1, 0], joint.nominal_stress(load), joint.nominal_bending(load))

    def formula(self, load: History) -> HandbookCrack:
        self.joint.require_formulas()
        return self.joint.centre_crack_formula(load)


FLAW = CentreFlaw
