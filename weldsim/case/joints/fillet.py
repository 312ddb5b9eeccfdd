"""What fillet-welded joints share: a section of plates and fillets, which is swept along x."""

from weldsim.case.build.history import History
from weldsim.case.formulas.attachments import AT_A_TOE, Attachment, webs_on
from weldsim.case.formulas.base import CrackFormulas
from weldsim.case.formulas.orientation import is_buried
from weldsim.case.formulas.plate_cracks import PlateCracks
from weldsim.case.formulas.plate_references import LoadedPlate
from weldsim.case.formulas.welded_wall import ON_A_FACE, WeldedWall
from weldsim.case.joints.base import DrawingRequest, Joint, LoadKeys, Measures, MeshRequest, line_along_x
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.extended import Extended
from weldsim.core.arrays import Array
from weldsim.fatigue.fad import Reference
from weldsim.mesh.drawing.fillets import fillet_shape
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.fillets import FilletJoint
from weldsim.mesh.solids.outline import Outline
from weldsim.mesh.solids.swept import SweptSolid
from weldsim.welding.meshers.layout import Mesher, MeshSize
from weldsim.welding.meshers.swept import SweptMesher


class SweptJoint(Joint):
    """A fillet-welded joint, whose section is swept along x.

    `main_plate` has the size along x, y and z of the plate whose distortion is measured.
    """

    measures = Measures(normal=(0, 0, 1))

    def __init__(self, kind: str, section: FilletJoint, main_plate: tuple[float, ...]) -> None:
        super().__init__(kind)
        self.section = section
        self._main_plate = main_plate

    @property
    def bounds(self) -> Array:
        return self.section.bounds

    @property
    def wall_thickness(self) -> float:
        return self._main_plate[2]

    @property
    def least_size(self) -> float:
        return min(self._main_plate)

    def drawn(self, request: DrawingRequest) -> Shape:
        return fillet_shape(self.section)

    @property
    def beads(self) -> list[Bead]:
        return self.section.beads

    @property
    def toes(self) -> list[Array]:
        ends = [fillet.root + leg for fillet in self.section.fillets for leg in fillet.legs]
        return [line_along_x(self.section.length, y, z) for y, z in ends]

    @property
    def roots(self) -> list[Array]:
        if self.section.fused:
            return []
        return [line_along_x(self.section.length, *fillet.root) for fillet in self.section.fillets]

    def mesher(self, request: MeshRequest) -> Mesher:
        fine = MeshSize.finest(request.sizes, self.section.thickness / 2)
        return SweptMesher(
            self.section, fine, request.fixtures, request.refinement, tacks=request.tacks, parting=request.parting
        )

    @property
    def load_keys(self) -> LoadKeys:
        return LoadKeys(self.kind, ("stress", "bending", "loads"))

    def swept(self) -> SweptSolid:
        middle = self.wall_thickness / 2
        return SweptSolid(Outline.of_fillets(self.section), self.section.length, self.wall_thickness, (middle, middle))

    @property
    def _attachments(self) -> list[Attachment]:
        """Each web with its fillets, as it stands on the main plate."""
        return webs_on(self.section)

    def _loaded(self, load: History) -> LoadedPlate:
        tension = self.nominal_stress(load)
        return LoadedPlate(self.section.length, self.wall_thickness, tension, self.nominal_bending(load))

    def _in_main_plate(self, at: tuple[float, ...]) -> tuple[float, ...] | None:
        """Return a point as it lies in the plate that carries the load, or None if it is on an attachment's foot."""
        _, y, z = at
        slack = ON_A_FACE * self.wall_thickness
        inset = AT_A_TOE * self.wall_thickness
        covered = any(abs(z - web.level) < slack and web.distance(y) < -inset for web in self._attachments)
        return None if covered else at

    def part_through_reference(self, crack: Elliptical, load: History) -> Reference | None:
        at = self._in_main_plate(crack.at)
        if load.placed or at is None:
            return None
        return self._loaded(load).part_through(at, is_buried(crack), crack.c / crack.a)

    def through_wall_reference(self, crack: Elliptical | Through, load: History) -> Reference | None:
        at = crack.at and self._in_main_plate(crack.at)
        return None if load.placed or at is None else self._loaded(load).through_wall(at)

    def extended_crack_reference(self, crack: Extended, load: History) -> Reference | None:
        at = self._in_main_plate(crack.at)
        return None if load.placed or at is None else self._loaded(load).extended(at)

    def formulas(self, load: History) -> CrackFormulas:
        width, length, thickness = self._main_plate
        return PlateCracks(width, length, WeldedWall(thickness, self._attachments), load)
