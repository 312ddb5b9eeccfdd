"""The meshes of a long weld, whose finest slices travel with the torch. Lengths are in mm."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.materials.thermal import ThermalMaterial
from weldsim.welding.meshers.layout import Mesher
from weldsim.welding.meshers.prism import Prism, PrismMesher
from weldsim.welding.meshers.stations import Focus, Run, Slicing
from weldsim.welding.thermal.torch import Torch

# The growth of the slices, as a share of the distance.
_AHEAD = 1.0
_BEHIND = 0.5
_FROM_END = 0.7  # of a weld or the part, or from the edge of a clamp
_STRIDE = 5  # slices that the torch travels on one mesh
_FINE_POOL = 0.75  # of the pool's length behind the torch, which has the finest slices
_FINE_FRONT = 1.2  # of the source's front, likewise
_SLICES_PER_POOL = 8  # which are enough, however small the source
_MOST_LENGTHENED = 5  # times what the source asks for, in which a slice's integration points still resolve it
_SOFT = 0.8  # of the solidus in °C, from which metal counts as the pool
_HOTTEST_SOLID = 1400.0  # °C, assumed for a metal that has no melting range


@dataclass(frozen=True)
class Window:
    """The fine slices that go with one torch. They reach from `behind` it to `ahead` of it, in stations."""

    run: Run
    behind: float
    ahead: float

    @classmethod
    def of(cls, run: Run, torch: Torch, material: ThermalMaterial, ambient: float, thickness: float) -> "Window":
        """Return the window that holds a torch's source and its pool, in a wall of this thickness.

        The pool's length is Rosenthal's, for a thick or a thin plate, whichever is longer.
        """
        soft = _SOFT * (material.melting.solidus if material.melting else _HOTTEST_SOLID)
        table = material.table
        span = [ambient, max(soft, ambient + 1)]
        potential = np.ptp(np.interp(span, table.temperature, table.potential))
        enthalpy = np.ptp(np.interp(span, table.temperature, table.enthalpy))
        thick = torch.power / (2 * np.pi * potential)
        thin = (torch.power / thickness) ** 2 / (4 * np.pi * potential * enthalpy * torch.speed)
        rear = torch.source.front * abs(torch.source.box[0, 0] / torch.source.box[1, 0])
        scale = run.length / torch.length
        behind = _FINE_POOL * max(thick, thin, rear) * scale
        return cls(run, float(behind), _FINE_FRONT * torch.source.front * scale)

    def focus(self, first: float, last: float) -> Focus:
        """Return the focus of the torch on its way between two shares of its run."""
        run = self.run
        tail = run.at(first) - run.heading * self.behind
        head = run.at(last) + run.heading * self.ahead
        return Focus(tail, head, _BEHIND, _AHEAD) if run.heading > 0 else Focus(head, tail, _AHEAD, _BEHIND)


def slice_in_pool(along: float, windows: Iterable[Window]) -> float:
    """Return the length of the finest slices of welds with no filler, of which the sources alone ask for `along`.

    A small, fast source draws a pool that is many times its own length. Hardly any heat flows along that pool, so the
    metal's thermal cycle does not depend on how the source is spread along a small share of it.
    """
    pool = min(window.behind for window in windows) / _FINE_POOL
    return float(np.clip(pool / _SLICES_PER_POOL, along, _MOST_LENGTHENED * along))


def end_focus(station: float) -> Focus:
    """Return the focus at the end of a weld or of the part, or at the edge of a clamp."""
    return Focus(station, station, _FROM_END, _FROM_END)


@dataclass(frozen=True, eq=False)
class TravellingMesher(PrismMesher):
    """The mesher of a prism whose torches all run along it.

    `build` gives the mesh at rest, which the results are handed over on. It is fine wherever a weld starts or stops.

    Attributes:
        slicing: The divisions of the prism.
        windows: That of each weld, by the index of its step.
        edges: The stations at which the part or a clamp ends.
    """

    slicing: Slicing
    windows: Mapping[int, Window]
    edges: Sequence[float]

    @classmethod
    def of(
        cls,
        prism: Prism,
        whole: Mesher,
        windows: Mapping[int, Window],
        stops: Sequence[float],
        cuts: Sequence[float] = (),
    ) -> "TravellingMesher":
        """Return the mesher for these windows. `stops` are the stations of the edges of clamps.

        Every division also has the stations `cuts`, but is no finer there.
        """
        slicing = Slicing(prism, [*stops, *cuts])
        edges = [*stops, *(() if prism.round else (0, prism.length))]
        focuses = [end_focus(station) for station in edges]
        for window in windows.values():
            focuses += [end_focus(window.run.start), window.focus(1, 1)]
        return cls(prism, slicing.stations(focuses), whole, slicing, windows, edges)

    def former(self) -> Sequence[Mesher]:
        return [self.whole, *self.whole.former()]

    def slice_travel(self, index: int) -> float:
        """Return the share of a weld's run that one of the finest slices is, at a mesh refinement of 1."""
        return float(np.median(np.diff(self.slicing.finest))) * self.shape.refinement / self.windows[index].run.length

    def stride(self, index: int) -> float:
        """Return the share of a weld's run that its torch travels on one mesh."""
        return _STRIDE * self.slice_travel(index)

    def stations_for(self, index: int, share: float) -> Array:
        """Return the division on which the torch of a step goes on for one `stride`, from this share of its run."""
        window = self.windows[index]
        focuses = [window.focus(share, min(share + self.stride(index), 1)), end_focus(window.run.start)]
        earlier = [each.run for at, each in self.windows.items() if at < index]
        focuses += [end_focus(station) for run in earlier for station in (run.start, run.stop)]
        focuses += [end_focus(station) for station in self.edges if 0 < station < self.shape.length]
        return self.slicing.stations(focuses)
