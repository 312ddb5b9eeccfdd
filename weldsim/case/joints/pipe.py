"""Two pipes along y, with a girth weld at y = 0 that starts at the top and runs towards +x."""

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.formulas.attachments import reinforcements_of
from weldsim.case.formulas.orientation import is_buried, obliquity
from weldsim.case.formulas.pipe_cracks import PipeCracks
from weldsim.case.formulas.pipe_references import PartThroughReference, RingReference, ThroughWallReference
from weldsim.case.formulas.welded_wall import WeldedWall
from weldsim.case.joints.base import DrawingRequest, LoadKeys, Measures, MeshRequest
from weldsim.case.joints.wall import WallJoint
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.extended import Extended
from weldsim.case.schema.geometry import Pipe
from weldsim.case.schema.torch import Arc
from weldsim.core.arrays import Array
from weldsim.fatigue.fad import Reference
from weldsim.fracture.handbook.pipe_wall import LoadedPipe
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.drawing.walls import pipe_shape
from weldsim.mesh.geometry.arcs import ArcTack
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.fixturing import Tack
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.solids.outline import Outline
from weldsim.mesh.solids.swept import SweptSolid
from weldsim.welding.meshers.butt import PipeMesher
from weldsim.welding.meshers.layout import Mesher

_CHORDS = 180  # round a toe or a root


class PipeJoint(WallJoint):
    """A girth-welded pipe. In the section of its groove, z is the height over the bore."""

    measures = Measures(pipe_axis=(0, 1, 0))

    def __init__(self, given: Pipe) -> None:
        super().__init__(given.kind, Part(np.pi * given.diameter, given.length, given.thickness), given.groove)
        self._given = given
        self._bore_radius = given.diameter / 2 - given.thickness

    @property
    def bounds(self) -> Array:
        return np.outer([-0.5, 0.5], [self._given.diameter, self._given.length, self._given.diameter])

    @property
    def clamp_bounds(self) -> None:
        return None

    def drawn(self, request: DrawingRequest) -> Shape:
        return pipe_shape(self.pipe_radius, self.wall_thickness, self.bounds[1, 1], self.groove)

    def _weld_line(self, y: float, z: float) -> Array:
        angles = np.linspace(0, 2 * np.pi, _CHORDS + 1)
        radius = self._bore_radius + z
        return np.column_stack([radius * np.sin(angles), np.full_like(angles, y), radius * np.cos(angles)])

    def default_arc(self, bead: Bead | None) -> Arc:
        """Return one turn round the pipe: on the bead's face, or else on the outside at y = 0."""
        y = bead.y if bead else 0
        z = bead.z if bead else self._given.thickness
        return Arc(start=(0, y, self._bore_radius + z), centre=(0, y, 0), axis=(0, 1, 0), angle=360)

    def default_aim(self, path: Array, bead: Bead | None) -> Array:
        """Return a radial aim: at the bead, or else into the wall from the side that the path starts on."""
        outward = path * [1, 0, 1]
        if bead:
            return outward * bead.down[1]
        return outward * np.sign(self._given.diameter - self._given.thickness - 2 * np.linalg.norm(outward[0]))

    def fitted(self, tack: Tack) -> Tack:
        return ArcTack.of(tack, self._bore_radius, self.pipe_radius)

    def mesher(self, request: MeshRequest) -> Mesher:
        return self._along_seam(PipeMesher, request)

    @property
    def load_keys(self) -> LoadKeys:
        return LoadKeys(self.kind, ("stress", "bending", "pressure", "loads"))

    @property
    def pipe_radius(self) -> float:
        return self._given.diameter / 2

    def swept(self) -> SweptSolid:
        given = self._given
        middle = self._bore_radius + given.thickness / 2
        outline = Outline.of_wall(given.length, given.thickness, self.groove, self._bore_radius)
        return SweptSolid(outline, None, given.thickness, (middle, middle))

    def _loaded(self, load: History) -> LoadedPipe:
        thickness = self._given.thickness
        return LoadedPipe(self._bore_radius, thickness, load.stress, load.bending, load.pressure, load.misalignment)

    def part_through_reference(self, crack: Elliptical, load: History) -> Reference | None:
        if load.placed:
            return None
        return PartThroughReference(self._loaded(load), crack.at, obliquity(crack), is_buried(crack), crack.c / crack.a)

    def through_wall_reference(self, crack: Elliptical | Through, load: History) -> Reference | None:
        if load.placed or crack.at is None:
            return None
        return ThroughWallReference(self._loaded(load), crack.at, obliquity(crack))

    def extended_crack_reference(self, crack: Extended, load: History) -> Reference | None:
        return None if load.placed else RingReference(self._loaded(load), LoadedPipe.radius_of(crack.at))

    def formulas(self, load: History) -> PipeCracks:
        wall = WeldedWall(self._given.thickness, reinforcements_of(self.groove))
        return PipeCracks(self._loaded(load), self._given.length, wall, load)


JOINT = PipeJoint
