"""The mesh of a stiffened panel: one stiffener's section, repeated across the plate."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.fillets import FilletJoint
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.grading import divide
from weldsim.mesh.quads import Quads
from weldsim.welding.meshers.layout import Mesher, MeshSize, WeldMesh, bead_regions
from weldsim.welding.meshers.prism import Prism
from weldsim.welding.meshers.swept import WIDEST, SweptMesher, unhinged


@dataclass(frozen=True)
class PanelMesher(Mesher):
    """The mesher of a plate with alike stiffeners. Lengths are in mm.

    Attributes:
        bay: One stiffener at y = 0, on as much of the plate as every stiffener has to itself.
        stiffeners: The y of each, in the order of their beads.
        width: That of the whole plate, which is centred on y = 0.
        tacks: The zones at whose ends along x the elements end.
        parting: The beads at whose roots a stiffener can part from the plate until they are laid.
    """

    bay: FilletJoint
    stiffeners: Sequence[float]
    width: float
    fine: MeshSize
    fixtures: Sequence[Zone]
    refinement: float = 1
    tacks: Sequence[Zone] = ()
    parting: Collection[str] = ()
    half = False

    def least_elements(self) -> float:
        """Return a lower bound on the number of elements."""
        return len(self.stiffeners) * self._bay_mesher().least_elements()

    def build(self) -> WeldMesh:
        """Return the mesh that is fine all along the welds."""
        ends = (x for zone in (*self.fixtures, *self.tacks) for x in (zone.low[0], zone.high[0]))
        length = self.bay.length
        size = min(self.fine.along, length / 2) / self.refinement
        return self.prism().swept(divide(0, length, lambda x: 0 * x + size, ends))

    def prism(self, detailed: bool = False) -> Prism:
        """Return the section, with the groups "plate", "stiffener_1" and so on, and the beads."""
        bay = self._bay_mesher().prism(detailed)
        count = len(bay.section.elements)
        tolerance = 1e-7 * self.width
        parts = [Quads(bay.section.points + np.array([y, 0]), bay.section.elements) for y in self.stiffeners]
        section = parts[0]
        for part in (*parts[1:], *self._strips(bay.section)):
            section = section.joined(part, tolerance)

        def placed(index: int, mask: Array) -> Array:
            whole = np.zeros(len(section.elements), bool)
            whole[index * count : (index + 1) * count] = mask
            return whole

        indices = range(len(self.stiffeners))
        beads = len(self.bay.beads)
        numbers = np.zeros(len(section.elements), int)
        for index in indices:
            for number in range(1, beads + 1):
                numbers[placed(index, bay.regions[f"bead_{number}"])] = index * beads + number
        webs = {f"stiffener_{index + 1}": placed(index, bay.regions["web"]) for index in indices}
        regions = {"plate": ~np.any([*webs.values(), numbers > 0], axis=0)} | webs
        regions |= bead_regions(numbers, beads * len(indices))
        bays = [placed(index, np.ones(count, bool)) for index in indices]
        if not self.bay.fused:
            fillets = [
                replace(each, root=each.root + np.array([y, 0])) for y in self.stiffeners for each in self.bay.fillets
            ]
            section = unhinged(section, fillets, [web for web in webs.values() for _ in self.bay.fillets], self.parting)
        return replace(bay, section=section, regions=regions, bays=bays)

    def least_quadrilaterals(self) -> float:
        """Return a lower bound on the number of elements in the section."""
        return max(
            len(self.stiffeners) * self._bay_mesher().least_quadrilaterals(),
            self.width / (WIDEST * np.ptp(self.bay.plates["plate"][:, 1])),
        )

    def _bay_mesher(self) -> SweptMesher:
        """Return the mesher of a bay, whose elements follow the clamps of every bay."""
        marks = {each.shifted(-y) for each in self.fixtures for y in self.stiffeners}
        return SweptMesher(self.bay, self.fine, sorted(marks, key=str), self.refinement)

    def _strips(self, bay: Quads) -> list[Quads]:
        """Return the meshes of the plate between the bays, and beyond them."""
        reach = self.bay.bounds[1, 1]
        levels = np.unique(bay.points[np.isclose(bay.points[:, 0], reach), 1])
        centres = np.sort(self.stiffeners)
        size = min(WIDEST * levels[-1], reach / 2) / self.refinement
        edges = [y for fixture in self.fixtures for y in (fixture.low[1], fixture.high[1])]
        gaps = zip(np.append(-self.width / 2, centres + reach), np.append(centres - reach, self.width / 2), strict=True)
        columns = [
            divide(low, high, lambda y: 0 * y + size, edges) for low, high in gaps if high - low > 1e-6 * self.width
        ]
        return [Quads.grid(np.stack(np.meshgrid(y, levels, indexing="ij"), axis=-1)) for y in columns]
