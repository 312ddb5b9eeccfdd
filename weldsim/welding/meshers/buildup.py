"""The mesh of beads that build up on a plate: a graded grid in y and z, swept along x."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.geometry.part import Part, Zone
from weldsim.mesh.grading import divide
from weldsim.mesh.quads import Quads
from weldsim.welding.meshers.layout import GROWTH, Mesher, MeshSize, WeldMesh, bead_regions
from weldsim.welding.meshers.prism import Prism


@dataclass(frozen=True)
class Deposit:
    """Layers of rectangular beads along x, centred on the top face of a plate. Lengths are in mm."""

    plate: Part
    passes: tuple[int, ...]  # the beads in each layer, from the plate up
    pitch: float
    layer_height: float
    length: float

    @property
    def ends(self) -> tuple[float, float]:
        """The x at which the beads start, and that at which they end."""
        return (self.plate.length - self.length) / 2, (self.plate.length + self.length) / 2

    @property
    def half_width(self) -> float:
        """The y of the first layer's edge."""
        return self.passes[0] * self.pitch / 2

    @property
    def top(self) -> float:
        """The z of the last layer's face."""
        return self.plate.thickness + len(self.passes) * self.layer_height

    @property
    def boxes(self) -> Array:
        """The lowest and the highest y and z of each bead in the order of their numbers, of shape (beads, 2, 2)."""
        places = np.array([(at - count / 2, layer) for layer, count in enumerate(self.passes) for at in range(count)])
        corners = np.stack([places, places + 1], axis=1)
        return corners * [self.pitch, self.layer_height] + [0, self.plate.thickness]


@dataclass(frozen=True)
class BuildupMesher(Mesher):
    """The mesher of a deposit and its plate, which is fine in the beads and under them. Lengths are in mm."""

    deposit: Deposit
    fine: MeshSize
    fixtures: Sequence[Zone]
    refinement: float = 1
    half: bool = False
    tacks: Sequence[Zone] = ()  # at whose ends along x the elements end

    def least_elements(self) -> float:
        """Return a lower bound on the number of elements, from those of the beads alone."""
        deposit = self.deposit
        sides = np.array([deposit.length, deposit.pitch / (2 if self.half else 1), deposit.layer_height])
        sizes = np.array([self._along, self._across, self._across]) / self.refinement
        return sum(deposit.passes) * float(np.maximum(sides / sizes - 0.25, 1).prod())

    def least_quadrilaterals(self) -> float:
        """Return a lower bound on the number of elements in the section."""
        return self.least_elements() / max(self.deposit.length * self.refinement / self._along - 0.25, 1)

    def build(self) -> WeldMesh:
        """Return the mesh of hexahedra, with a group of elements for the plate and for each bead."""
        deposit = self.deposit
        stops = [*deposit.ends, *self._clamp_edges(0), *(x for each in self.tacks for x in (each.low[0], each.high[0]))]
        stations = self._graded(0, deposit.plate.length, deposit.ends, self._along, stops)
        return self.prism().swept(stations)

    def prism(self, detailed: bool = False) -> Prism:
        """Return the meshed cross-section, whose grid lines follow the edges of the beads and of the clamps."""
        deposit = self.deposit
        plate = deposit.plate
        boxes = deposit.boxes
        y = self._graded(
            0 if self.half else -plate.width / 2,
            plate.width / 2,
            (-deposit.half_width, deposit.half_width),
            self._across,
            [*boxes[..., 0].ravel(), *self._clamp_edges(1)],
        )
        z = self._graded(
            0,
            deposit.top,
            (plate.thickness, deposit.top),
            self._across,
            [*boxes[..., 1].ravel(), *self._clamp_edges(2)],
        )
        grid = Quads.grid(np.stack(np.meshgrid(y, z, indexing="ij"), axis=-1))
        centres = grid.centres
        numbers = np.zeros(len(centres), int)
        for number, (low, high) in enumerate(boxes, 1):
            numbers[((low < centres) & (centres <= high)).all(axis=1)] = number
        metal = (numbers > 0) | (centres[:, 1] < plate.thickness)
        numbers = numbers[metal]
        extents = np.where(numbers[:, None] > 0, deposit.ends, (0, plate.length))
        return Prism(
            Quads(grid.points, grid.elements[metal]).compacted(),
            {"plate": numbers == 0} | bead_regions(numbers, len(boxes)),
            plate.length,
            self._along,
            self.refinement,
            self.half,
            extents=extents if deposit.length < plate.length else None,
        )

    @property
    def _along(self) -> float:
        return min(self.fine.along, self.deposit.length / 2)

    @property
    def _across(self) -> float:
        """The size in the beads, each of which is at least two elements wide however broad the source."""
        return min(self.fine.across, self.deposit.pitch / 2)

    def _clamp_edges(self, axis: int) -> list[float]:
        return [corner[axis] for fixture in self.fixtures for corner in (fixture.low, fixture.high)]

    def _graded(self, start: float, end: float, zone: tuple[float, float], size: float, stops: list[float]) -> Array:
        """Divide a line into elements of a `size` within a `zone` and just beyond it, which grow further away."""
        largest = max(size, 1.5 * self.deposit.plate.thickness)

        def wanted(at: Array) -> Array:
            beyond = np.maximum(zone[0] - at, at - zone[1]) - self.fine.radius / 2
            return np.minimum(size + GROWTH * np.maximum(beyond, 0), largest) / self.refinement

        return divide(start, end, wanted, stops)
