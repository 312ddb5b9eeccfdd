"""A semi-elliptical crack that grows into a sheet from the edge of a spot weld's nugget."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.cracks.base import STAYS_ELLIPTICAL, Flaw
from weldsim.case.schema.spots import NuggetCrack
from weldsim.core.arrays import Array
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.triangles import NO_TRIANGLES, fan
from weldsim.spotweld.growth import DEEPEST, FLATTEST, LONGEST
from weldsim.spotweld.meshers.joint import SIDES, SpotJoint
from weldsim.spotweld.study import NuggetCrackStudy


class NuggetFlaw(Flaw[NuggetCrack]):
    """A crack of depth a and half-length c at a nugget's edge."""

    undrawn_remark = "where the solve finds that it would start"

    def faces(self, shape: Shape) -> Array:
        """Return its triangles, or none if the case leaves its place to the solve."""
        given = self.given
        spots = list(self.case.spots)
        sheets = self.joint.spot_welded(self.case.spots)
        if not (sheets and given.sheet and given.angle is not None and (given.spot in spots or len(spots) == 1)):
            return NO_TRIANGLES
        nugget = sheets.nuggets[spots.index(given.spot) if given.spot in spots else 0]
        turns = np.linspace(0, np.pi, 25)
        depths = given.a * np.sin(turns)
        tilt = np.radians(given.tilt or 0)
        angles = np.radians(given.angle) + given.c * np.cos(turns) / nugget.radius
        heights = SIDES[given.sheet - 1] * depths * np.cos(tilt)
        return fan(nugget.point(nugget.radius + depths * np.sin(tilt), angles, heights))

    def nugget_study(self, conditions: GrowthConditions | None) -> NuggetCrackStudy:
        given = self.given
        case = self.case
        nugget = list(case.spots).index(given.spot) if given.spot else None
        sheet = given.sheet - 1 if given.sheet else None
        tilt = given.tilt
        if tilt is None and case.growth and case.growth.direction == "straight":
            tilt = 0
        return NuggetCrackStudy(given.a, given.c, nugget, sheet, given.angle, tilt, conditions, case.time.refinement)

    def spot_errors(self, sheets: SpotJoint) -> Iterator[ErrorMessage]:
        crack = self.given
        spots = self.case.spots
        if crack.spot and crack.spot not in spots:
            yield "crack.spot", f'is "{crack.spot}"; give one of {", ".join(spots)}'
            return
        thickness = sheets.thicknesses[crack.sheet - 1] if crack.sheet else min(sheets.thicknesses)
        diameter = spots[crack.spot].diameter if crack.spot else min(each.diameter for each in sheets.nuggets)
        shallowest = 0.02 * thickness
        deepest = 0.95 * DEEPEST * thickness
        if not shallowest <= crack.a <= deepest:
            yield "crack.a", f"is {crack.a:g} mm in a sheet of {thickness:g} mm; give {shallowest:g} to {deepest:g} mm"
            return
        longest = min(crack.a / FLATTEST, LONGEST * diameter / 2)
        if not crack.a / 2 <= crack.c <= longest:
            yield "crack.c", f"is {crack.c:g} mm; give {crack.a / 2:g} to {longest:.3g} mm"
        if -np.sin(np.radians(crack.tilt or 0)) * thickness > 0.3 * diameter:
            yield "crack.tilt", "would take the crack too near the nugget's axis; lessen it"
        if growth := self.case.growth:
            if growth.until_a <= crack.a:
                yield "growth.until_a", f"is {growth.until_a:g} mm; give more than crack.a, which is {crack.a:g} mm"
            if growth.front == "straight":
                yield STAYS_ELLIPTICAL


FLAW = NuggetFlaw
