"""A part with the steady stretches of its welds cut short: the coupon on which the transient is solved.

Wherever a weld, a clamp or the part ends, the coupon has the part's own slices. Between two such places that lie far
apart, a band in the middle of the coupon stands for all the rest. Lengths are in mm.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.grading import divide
from weldsim.welding.meshers.layout import Mesher
from weldsim.welding.meshers.prism import Prism, PrismMesher
from weldsim.welding.meshers.stations import Run
from weldsim.welding.meshers.travelling import TravellingMesher, Window
from weldsim.welding.process import Process

# A stretch of the coupon is at least so many slices under the torch, and so many widths of the zone that yields. A
# shorter one would not hold that zone back along the weld as the part does, and it would yield too little.
_LEAST_SLICES = 40
_LEAST_WIDTHS = 7
_LAGS = 4  # and so many of the distances behind the torch at which that zone is widest
_BAND = np.array([3 / 8, 5 / 8])  # of such a stretch
_LEAST_SAVING = 1.25  # a stretch that is shorter than so many of those is kept whole
_GROWTH = 0.8  # of the part's slices, with their distance from the coupon's own


@dataclass(frozen=True)
class Origin:
    """The slices of the coupon that one of the part's takes its strain from."""

    slices: range
    steady: bool  # whether it takes their mean along the weld. Otherwise there is one, which it copies


@dataclass(frozen=True, eq=False)
class InherentMesher(PrismMesher):
    """The mesher of the part that inherent strains are laid on.

    Attributes:
        transient: The mesher of the whole part's transient.
        coupon: That of the coupon's, with the part's section, or with the half of it that `unfolded` mirrors.
        marks: The stations of the part at which anything ends, and those of the coupon, of shape (2, n).
        origins: Those of each slice of a straight part. In a pipe they differ from pass to pass.
    """

    transient: TravellingMesher
    coupon: TravellingMesher
    marks: Array
    origins: Sequence[Origin]

    @classmethod
    def of(cls, transient: TravellingMesher, stretch: float) -> "InherentMesher":
        """Return the mesher of the part that a travelling one has. No weld is cut to less than the `stretch`."""
        prism = transient.shape
        longest = max(_LEAST_SLICES * prism.along, stretch) * max(prism.refinement, 1)
        if prism.round:
            return cls._of_pipe(transient, longest)
        ends = [
            np.clip(end, 0, prism.length)
            for each in transient.windows.values()
            for end in (each.run.start, each.run.stop)
        ]
        marks = np.unique(np.round([*transient.edges, *ends], 9))
        gaps = np.diff(marks)
        shortened = gaps > _LEAST_SAVING * longest
        in_coupon = np.append(0, np.cumsum(np.where(shortened, longest, gaps)))
        bands = in_coupon[:-1][shortened, None] + longest * _BAND
        both = np.array([marks, in_coupon])
        windows = {
            index: replace(each, run=Run(*(_mapped(end, both) for end in (each.run.start, each.run.stop))))
            for index, each in transient.windows.items()
        }
        stops = [_mapped(edge, both) for edge in transient.edges if 0 < edge < prism.length]
        short = replace(prism, length=float(in_coupon[-1]))
        cuts = bands.ravel().tolist()
        at_rest = TravellingMesher.of(short, transient.whole, windows, stops, cuts).stations
        # It is too short to bow far, so its slices may be long. Only those at rest, which the part gets too, may not.
        unlimited = TravellingMesher.of(replace(short, longest=np.inf), transient.whole, windows, stops, cuts)
        coupon = replace(unlimited, stations=at_rest)
        stations, origins = _lengthened(at_rest, bands, (gaps - longest)[shortened], prism)
        stations[-1] = prism.length
        return cls(prism, stations, transient.whole, transient, coupon, both, origins)

    @classmethod
    def _of_pipe(cls, transient: TravellingMesher, longest: float) -> "InherentMesher":
        """Return the mesher of a pipe, whose coupon is the pipe itself, welded along an arc."""
        prism = transient.shape
        windows: Mapping[int, Window] = {
            index: replace(each, run=Run(each.run.start, each.run.at(min(longest / each.run.length, 0.75))))
            for index, each in transient.windows.items()
        }
        coupon = TravellingMesher.of(replace(prism, longest=np.inf), transient.whole, windows, transient.edges)
        return cls(prism, prism.even_stations(), transient.whole, transient, coupon, np.empty((2, 0)), ())

    def unfolded(self, whole: Mesher) -> "InherentMesher":
        """Return the mesher of the whole part from that of its half. The coupon stays a half.

        `whole` is the joint's own mesher of the whole part.
        """
        prism = self.shape.unfolded()
        return replace(self, shape=prism, whole=whole, transient=replace(self.transient, shape=prism, whole=whole))

    @property
    def mirrors(self) -> bool:
        """Whether the part is whole, and its coupon a half."""
        return self.coupon.half and not self.half

    def in_coupon(self, station: float) -> float:
        """Return the coupon's station for one of a straight part's at which something ends."""
        return _mapped(station, self.marks)

    def origins_of(self, index: int) -> Sequence[Origin]:
        """Return the origin of each slice's strain, for the weld step of this index."""
        if not self.shape.round:
            return self.origins
        length = self.shape.length
        stations = self.coupon.stations
        low, high = sorted(self.coupon.windows[index].run.at(share) for share in _BAND)
        first = int(np.searchsorted(stations, low % length, "right")) - 1
        last = int(np.searchsorted(stations, high % length, "left"))
        slices = range(first, last if last > first else last + len(stations) - 1)  # which count on past the top
        return [Origin(slices, steady=True)] * (len(self.stations) - 1)


def least_stretch(process: Process, thickness: float, lengthening: float = 1) -> float:
    """Return the length of weld whose middle is about as that of an endless one, in a wall of this thickness.

    The zone that yields is widest far behind a fast torch, and only a longer coupon restrains so long a hot strip.
    The stretch grows for that by no more than the `lengthening` of its slices, so it never takes more increments.
    """
    torches = process.torches.values()
    ramp = max(max(torch.ramps) * torch.speed for torch in torches)
    width = _yielded_width(process, thickness)
    diffusivity = process.thermal.diffusivity(process.surroundings.temperature) if process.thermal else np.inf
    lag = max(torch.speed for torch in torches) * (width / 2) ** 2 / (2 * diffusivity)
    least = _LEAST_WIDTHS * width
    return float(np.clip(_LAGS * lag, least, lengthening * least)) + ramp / _BAND[0]


def _yielded_width(process: Process, thickness: float) -> float:
    """Return about the widest zone that a pass yields, in a wall of this thickness. It is 0 if no stress is solved.

    That is where a fast source raises the temperature by twice what yields a restrained bar, in a thin or thick plate.
    """
    if not (process.solid and process.thermal):
        return 0
    rise = 2 * process.solid.yield_temperature_change
    heat_input = max(torch.power / torch.speed for torch in process.torches.values())
    area = heat_input / (rise * float(process.thermal.capacity(process.surroundings.temperature + rise)))
    return float(max(np.sqrt(2 / (np.pi * np.e)) * area / thickness, 2 * np.sqrt(2 * area / (np.pi * np.e))))


def _mapped(station: float, marks: Array) -> float:
    """Return the coupon's station for one of the part's. Beyond the part's ends, the two keep their distance."""
    return float(np.interp(station, *marks) + station - np.clip(station, marks[0, 0], marks[0, -1]))


def _lengthened(coupon: Array, bands: Array, extras: Array, prism: Prism) -> tuple[Array, list[Origin]]:
    """Return the part's stations and the origins of its slices, with each band of the coupon made so much longer."""
    stations = [0.0]
    origins = []
    edges = np.abs(coupon - bands[..., None]).argmin(axis=-1)
    for index, (low, high) in enumerate(pairwise(coupon)):
        within = np.flatnonzero((edges[:, 0] <= index) & (index < edges[:, 1]))
        if not len(within):
            stations.append(stations[-1] + high - low)
            origins.append(Origin(range(index, index + 1), steady=False))
        elif index == edges[within[0], 0]:
            first, last = edges[within[0]]
            band = coupon[last] - coupon[first]
            cuts = _graded(
                band + extras[within[0]], band / prism.refinement, _GROWTH / prism.refinement, prism.longest_slice
            )
            stations += (stations[-1] + cuts[1:]).tolist()
            origins += [Origin(range(first, last), steady=True)] * (len(cuts) - 1)
    return np.array(stations), origins


def _graded(length: float, first: float, growth: float, longest: float) -> Array:
    """Return a division of a length whose pieces grow from both its ends, up to about the `longest`."""
    return divide(0, length, lambda x: np.minimum(first + growth * np.minimum(x, length - x), longest))
