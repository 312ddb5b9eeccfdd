"""What flat plates and specimens share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.joints.base import DrawingRequest, Measures, MeshRequest
from weldsim.case.joints.wall import WallJoint
from weldsim.core.arrays import Array
from weldsim.fracture.handbook.collapse import through_crack, work_out_through_crack
from weldsim.fracture.handbook.working import Formula, Working
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.drawing.walls import plate_shape
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.geometry.polyline import Polyline
from weldsim.mesh.solids.outline import Outline
from weldsim.mesh.solids.swept import SweptSolid
from weldsim.welding.meshers.butt import ButtMesher
from weldsim.welding.meshers.layout import Mesher
from weldsim.welding.meshers.plate import Track, WeldMesher
from weldsim.welding.thermal.torch import Torch


class FlatJoint(WallJoint):
    """A plate from z = 0 to its thickness, which is also the body that a crack is cut in."""

    measures = Measures(normal=(0, 0, 1), imbalance=True)
    keeps_ellipses = True

    @property
    def bounds(self) -> Array:
        return self.plate.bounds

    @property
    def plain_plate(self) -> Part | None:
        return None if self.groove else self.plate

    def lacks_region(self, name: str) -> bool:
        return name == "holes" and not self.plate.holes

    def drawn(self, request: DrawingRequest) -> Shape:
        return plate_shape(self.plate, self.groove)

    def default_aim(self, path: Array, bead: Bead | None) -> Array:
        """Return the aim at the bead, or else into the face that the path lies on."""
        if bead:
            return super().default_aim(path, bead)
        top = self.plate.thickness
        for z, down in ((0, 1.0), (top, -1.0)):
            if np.abs(path[:, 2] - z).max() <= self.plate.tolerance:
                return np.array([0, 0, down])
        raise ValueError(f"the torch misses the part's faces; give every point z = {top:g} for the top, or z = 0")

    def mesher(self, request: MeshRequest) -> Mesher:
        if self.groove:
            return replace(self._along_seam(ButtMesher, request), deflects=request.deflects)
        tracks = [
            Track(_in_plan(torch), torch.path[0, 2], fine, _pierces(torch, self.plate.thickness))
            for torch, fine in zip(request.torches, request.sizes, strict=True)
        ]
        return WeldMesher(
            self.plate,
            tracks,
            request.fixtures,
            request.half,
            request.fills_holes,
            request.refinement,
            request.layers,
            deflects=request.deflects,
        )

    @property
    def pins(self) -> Array | None:
        """The middle of the holes on each side of y = 0, in a specimen that takes a force."""
        if "force" not in self.load_keys.amounts:
            return None
        holes = np.array(self.plate.holes)
        return np.array([[*holes[side * holes[:, 1] > 0, :2].mean(axis=0), self.plate.thickness] for side in (-1, 1)])

    def swept(self) -> SweptSolid:
        plate = self.plate
        middle = plate.thickness / 2
        outline = Outline.of_wall(plate.width, plate.thickness, self.groove)
        return SweptSolid(outline, plate.length, plate.thickness, (middle, middle), plate.holes)

    def body(self) -> Part:
        return self.plate

    def through_cracked_plate(self) -> Part:
        return self.plate

    def _pulled_on_centre_line(self, force: float, load: History) -> "EdgeCrackReference":
        """Return an edge crack's reference stress under a force, in N per mm of thickness, at the load's angle."""
        width = self.plate.length
        return EdgeCrackReference(width, force, 0, load.angles[0], self.nominal_bending(load) * width, bool(load.force))


@dataclass(frozen=True)
class EdgeCrackReference:
    """The reference stress of a through crack from one edge. Forces are in N per mm of thickness."""

    width: float  # of the section, from where a is measured
    force: float
    eccentricity: float  # of the force from the middle of that width, towards the crack's mouth
    angle: float = 0  # of the force from the crack's normal, in degrees
    bending: float = 0  # out of plane: a stress times the width
    is_pinned: bool = True  # whether the case gives the force, and not a stress

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        a = sizes["a"]
        tension = self.force * np.cos(np.radians(self.angle))
        shear = self.force * np.sin(np.radians(self.angle))
        return through_crack(self.width - a, tension, self.eccentricity + a / 2, shear, self.bending)

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps before σ_ref, and return its formula."""
        sheet.given("W", "Width along the crack", self.width, "mm", "geometry")
        sheet.derived("b", "Ligament", sheet.at_least(f"W - {length}", 1e-9), "mm")
        force = "P / t" if self.is_pinned else "σ_m * W"
        if self.angle:
            sheet.given("α_P", "Angle of the force from the crack's normal", self.angle, "°", "the load's angle")
            sheet.derived("P_s", "Force along it, per thickness", f"{force} * sin(α_P * π / 180)", "N/mm")
            force += " * cos(α_P * π / 180)"
        sheet.derived("P_n", "Force across it, per thickness", force, "N/mm")
        offset = f"{length} / 2"
        if self.eccentricity:
            sheet.given(
                "e_P", "Distance of the force from the middle of the width", self.eccentricity, "mm", "geometry"
            )
            offset = f"e_P + {offset}"
        return work_out_through_crack(sheet, offset, bool(self.angle), bool(self.bending))


def _pierces(torch: Torch, thickness: float) -> bool:
    """Return whether a torch's source is slender, and goes square through a plate of this thickness in mm."""
    square = np.abs(torch.directions[:, 2]).min() > np.cos(np.radians(10))
    return bool(square and torch.source.depth >= thickness >= 2 * torch.source.radius)


def _in_plan(torch: Torch) -> Polyline:
    """Return a torch's path as it is seen from above."""
    points = torch.path[np.append(True, np.diff(torch.path[:, :2], axis=0).any(axis=1)), :2]
    return Polyline(points if len(points) > 1 else points + np.array([[0, 0], [1e-3, 0]]))
