"""What a joint offers of the handbook's K of cracks that have a place."""

from weldsim.case.checks.messages import no_formula
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.extended import Extended
from weldsim.fracture.handbook.crack import HandbookCrack


class CrackFormulas:
    """The formulas of one joint under one load. By default it has none, and each method raises a RefusalError."""

    where = "this geometry"  # as a refusal names the joint

    def surface(self, crack: Elliptical) -> HandbookCrack:
        """Return the K of a semi-elliptical crack in a face, or refuse."""
        raise no_formula("crack.kind", f"a surface crack in {self.where}")

    def embedded(self, crack: Elliptical) -> HandbookCrack:
        """Return the K of an elliptical crack within the wall, or refuse."""
        raise no_formula("crack.kind", f"an embedded crack in {self.where}")

    def extended(self, crack: Extended) -> HandbookCrack:
        """Return the K of a crack along the whole joint, or refuse."""
        raise no_formula("crack.kind", f"an extended crack in {self.where}")

    def through(self, crack: Through, is_known_all_round: bool = True) -> HandbookCrack:
        """Return the K of a crack through the wall, whose middle is at `crack.at`, or refuse.

        `is_known_all_round` says whether a pipe's residual stress may be read at other clock positions than that one.
        """
        raise no_formula("crack.at", f"a through crack at a place of its own in {self.where}")
