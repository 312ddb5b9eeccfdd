"""What plates, specimens and pipes share: one wall of even thickness, which may have a groove along y = 0."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.joints.base import Joint, MeshRequest, line_along_x
from weldsim.case.schema import geometry as schema
from weldsim.core.arrays import Array
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.groove import Groove
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.geometry.polyline import Polyline
from weldsim.welding.meshers.butt import ButtMesher
from weldsim.welding.meshers.layout import MeshSize
from weldsim.welding.meshers.plate import Track


class WallJoint(Joint):
    """A part with one wall of even thickness. `plate` is that wall, laid flat if it is curved."""

    def __init__(self, kind: str, plate: Part, groove: schema.Groove | None) -> None:
        super().__init__(kind)
        self.plate = plate
        self._groove = _groove_of(groove, plate.thickness) if groove else None

    @property
    def wall_thickness(self) -> float:
        return self.plate.thickness

    @property
    def is_symmetric(self) -> bool:
        if self.groove and max(self.groove.passes) > 1:
            return False
        holes = self.plate.holes
        return all(y and (x, -y, radius) in holes for x, y, radius in holes)

    def errors(self) -> Iterator[ErrorMessage]:
        yield from _plate_errors(self.plate)
        if self.groove:
            yield from _groove_errors(self.groove, self.plate)

    @property
    def groove(self) -> Groove | None:
        return self._groove

    @property
    def beads(self) -> list[Bead]:
        return self.groove.beads if self.groove else []

    @property
    def toes(self) -> list[Array]:
        return [self._weld_line(y, z) for y, z in self.groove.toes] if self.groove else []

    @property
    def roots(self) -> list[Array]:
        return [self._weld_line(y, z) for y, z in self.groove.roots] if self.groove else []

    def _weld_line(self, y: float, z: float) -> Array:
        """Return the line that a point of the groove's section follows along the weld."""
        return line_along_x(self.plate.length, y, z)

    def _along_seam(self, mesher: type[ButtMesher], request: MeshRequest) -> ButtMesher:
        """Return a mesher that is fine all along y = 0, and through the whole wall if there is a groove."""
        fine = MeshSize.finest(request.sizes, self.plate.thickness / 2)
        if self.groove:
            fine = replace(fine, depth=self.plate.thickness)
        track = Track(Polyline.along_x(self.plate.length), self.plate.thickness, fine)
        return mesher(
            self.plate,
            [track],
            request.fixtures,
            request.half,
            request.fills_holes,
            request.refinement,
            request.layers,
            self.groove,
            request.tacks,
        )


def _groove_of(given: schema.Groove, thickness: float) -> Groove:
    double = given.kind == "double_v"
    root_crown = given.root_reinforcement
    if root_crown is None:
        root_crown = given.reinforcement if double else 0
    crowns = (root_crown, given.reinforcement)
    return Groove(thickness, given.gap, given.angle or 0, given.root_face, double, given.passes, crowns)


def _plate_errors(plate: Part) -> Iterator[ErrorMessage]:
    for index, (x, y, radius) in enumerate(plate.holes):
        if min(x, plate.length - x, plate.width / 2 - abs(y)) < 1.05 * radius:
            yield f"geometry.holes[{index}]", "is not clear of the plate's edges; move it inside, or shrink it"
    for (first, one), (second, other) in combinations(enumerate(plate.holes), 2):
        if np.hypot(one[0] - other[0], one[1] - other[1]) < 1.05 * (one[2] + other[2]):
            yield f"geometry.holes[{second}]", f"is not clear of hole {first}; move them apart"
    sides = (plate.length, plate.width, plate.thickness)
    if max(sides) > 1e4 * min(sides) or not 0.01 <= min(sides) <= max(sides) <= 1e5:
        yield (
            "geometry",
            f"measures {sides[0]:g} × {sides[1]:g} × {sides[2]:g} mm; a bare length is in mm, so check the units",
        )


def _groove_errors(groove: Groove, plate: Part) -> Iterator[ErrorMessage]:
    least_gap = 0.08 * groove.widest
    if groove.root_face > 0.9 * plate.thickness:
        yield "geometry.groove.root_face", f"leaves no V; give under {0.9 * plate.thickness:g} mm, or a square groove"
    elif groove.gap < least_gap:
        yield (
            "geometry.groove.gap",
            f"is too narrow to mesh; give at least {1.05 * least_gap:.2g} mm, which the first pass melts",
        )
    elif 4 * groove.widest > plate.width:
        yield "geometry.groove", f"is {2 * groove.widest:.3g} mm wide, and leaves little plate; widen the part"
    elif max(groove.crowns) > 0.7 * groove.widest:
        yield "geometry.groove", f"has a reinforcement that is too steep; give at most {0.7 * groove.widest:.2g} mm"
