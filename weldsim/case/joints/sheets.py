"""What spot-welded specimens share: two sheets of one width, which a force pulls apart."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from weldsim.case.joints.base import DrawingRequest, Joint
from weldsim.case.schema.spots import Spot
from weldsim.core.arrays import Array
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.triangles import loft
from weldsim.spotweld.meshers.joint import SIDES, Nugget, SpotJoint


class SheetJoint(Joint):
    """A spot-welded specimen of two sheets. `sheets` is its shape with no nuggets yet."""

    def __init__(self, kind: str, sheets: SpotJoint) -> None:
        super().__init__(kind)
        self._sheets = sheets

    def drawn(self, request: DrawingRequest) -> Shape:
        sheets = self.spot_welded(request.spots)
        return Shape({f"sheet {index + 1}": _sheet(sheets, index) for index in range(2)})

    def spot_welded(self, spots: Mapping[str, Spot]) -> SpotJoint:
        nuggets = tuple(Nugget(spot.at[0], spot.at[1], spot.diameter) for spot in spots.values() if spot.at)
        return replace(self._sheets, nuggets=nuggets)

    @property
    def loaded_area(self) -> float:
        return self._sheets.width * min(self._sheets.thicknesses)

    @property
    def force_axis(self) -> int:
        return self._sheets.axis


def _sheet(sheets: SpotJoint, index: int) -> Array:
    """Return one sheet of a spot-welded specimen, with its arms and its grips."""
    arm = sheets.overlap / 2 + np.append(np.linspace(0, sheets.arc, 9), sheets.arc + sheets.arm + sheets.grip)
    xs = np.unique([-sheets.overlap / 2, sheets.overlap / 2, *np.outer(sheets.arms(index), arm).ravel()])
    y = sheets.width / 2
    z = SIDES[index] * sheets.thicknesses[index]
    return loft(sheets.folded(np.array([[[x, -y, 0], [x, y, 0], [x, y, z], [x, -y, z]] for x in xs]), index))
