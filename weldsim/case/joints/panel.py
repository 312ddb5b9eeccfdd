"""A stiffened panel: a plate with alike stiffeners along x, each with a fillet on one side or both."""

import numpy as np

from weldsim.case.joints.base import Measures, MeshRequest
from weldsim.case.joints.fillet import SweptJoint
from weldsim.case.schema.geometry import Panel
from weldsim.mesh.geometry.fillets import FilletJoint
from weldsim.welding.meshers.layout import Mesher, MeshSize
from weldsim.welding.meshers.panel import PanelMesher


class PanelJoint(SweptJoint):
    """A stiffened panel, whose distortion is that of its plate. The beads are numbered stiffener by stiffener."""

    measures = Measures(normal=(0, 0, 1), region="plate")

    def __init__(self, given: Panel) -> None:
        length, width, thickness = given.size
        web = given.web(given.fillets)
        section = FilletJoint.of_plate("plate", given.size)
        for number, y in enumerate(given.stiffeners, 1):
            section = section.with_web(f"stiffener_{number}", web, foot=thickness, up=1, at=y)
        super().__init__(given.kind, section, given.size)
        self._given = given
        ordered = np.sort(given.stiffeners)
        room = np.append(np.diff(ordered), width - 2 * np.abs(ordered))
        # A bay either reaches its neighbour and the plate's edge, or leaves more than a sliver.
        gaps = room - room.min()
        bay = room.min() * (0.9 if ((gaps > 1e-6 * width) & (gaps < 0.1 * room.min())).any() else 1)
        self._bay = FilletJoint.of_plate("plate", (length, bay, thickness)).with_web("web", web, foot=thickness, up=1)

    def mesher(self, request: MeshRequest) -> Mesher:
        given = self._given
        fine = MeshSize.finest(request.sizes, self.section.thickness / 2)
        return PanelMesher(
            self._bay,
            given.stiffeners,
            given.size[1],
            fine,
            request.fixtures,
            request.refinement,
            request.tacks,
            request.parting,
        )


JOINT = PanelJoint
