"""Beads that build up in layers on a plate: cladding, or a wire-arc deposit."""

import numpy as np

from weldsim.case.joints.base import DrawingRequest, Joint, LoadKeys, Measures, MeshRequest
from weldsim.case.schema.buildup import Buildup
from weldsim.core.arrays import Array
from weldsim.mesh.drawing.shape import Shape, numbered
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.solids.outline import Outline
from weldsim.mesh.solids.swept import SweptSolid
from weldsim.mesh.triangles import box
from weldsim.welding.meshers.buildup import BuildupMesher, Deposit
from weldsim.welding.meshers.layout import Mesher, MeshSize


class BuildupJoint(Joint):
    """A plate with a deposit on its top face. The distortion is that of the plate."""

    measures = Measures(normal=(0, 0, 1))

    def __init__(self, given: Buildup) -> None:
        super().__init__(given.kind)
        plate = Part(given.size[0], given.size[1], given.size[2])
        length = min(given.bead_length or plate.length, plate.length)
        self.deposit = Deposit(plate, given.passes, given.pitch, given.layer_height, length)

    @property
    def bounds(self) -> Array:
        bounds = self.deposit.plate.bounds.astype(float)
        bounds[1, 2] = self.deposit.top
        return bounds

    @property
    def wall_thickness(self) -> float:
        return self.deposit.plate.thickness

    @property
    def least_size(self) -> float:
        return float(np.ptp(self.deposit.plate.bounds, axis=0).min())

    @property
    def is_symmetric(self) -> bool:
        return max(self.deposit.passes) == 1

    def drawn(self, request: DrawingRequest) -> Shape:
        deposit = self.deposit
        beads = (box(np.column_stack([deposit.ends, each])) for each in deposit.boxes)
        return Shape({"plate": box(deposit.plate.bounds)}, numbered(beads))

    @property
    def beads(self) -> list[Bead]:
        deposit = self.deposit
        layers = [layer for layer, count in enumerate(deposit.passes) for _ in range(count)]
        return [
            Bead((low[0] + high[0]) / 2, high[1], (0, -1), deposit.pitch, deposit.layer_height, layer=layer)
            for (low, high), layer in zip(deposit.boxes.tolist(), layers, strict=True)
        ]

    @property
    def toes(self) -> list[Array]:
        edge = self.deposit.half_width
        return [self._along_beads(y, self.wall_thickness) for y in (edge, -edge)]

    def default_path(self, bead: Bead | None) -> Array | None:
        return self._along_beads(bead.y, bead.z) if bead else None

    def mesher(self, request: MeshRequest) -> Mesher:
        fine = MeshSize.finest(request.sizes, self.deposit.pitch / 2)
        return BuildupMesher(self.deposit, fine, request.fixtures, request.refinement, request.half, request.tacks)

    @property
    def load_keys(self) -> LoadKeys:
        return LoadKeys(self.kind, ("stress", "bending", "loads"))

    def swept(self) -> SweptSolid:
        deposit = self.deposit
        plate = deposit.plate
        outline = Outline.of_boxes([plate.bounds[:, 1:], *deposit.boxes])
        bare = zip((-1, deposit.ends[1]), (deposit.ends[0], plate.length + 1), strict=True)
        removed = tuple(
            (start, -plate.width, plate.thickness, end, plate.width, deposit.top + 1) for start, end in bare
        )
        middle = plate.thickness / 2
        is_short = deposit.length < plate.length
        return SweptSolid(outline, plate.length, plate.thickness, (middle, middle), removed=removed if is_short else ())

    def _along_beads(self, y: float, z: float) -> Array:
        return np.array([[x, y, z] for x in self.deposit.ends])


JOINT = BuildupJoint
