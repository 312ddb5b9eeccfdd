"""A crack through a wall at any place, of half-length a. Lengths are in mm, stresses in MPa, and K is in MPa√mm.

Its K stands for the greatest along either front. The formulas give the mean through the wall, so each has a front
factor, which covers the greatest K of weldsim's meshed cracks for a Poisson's ratio of 0.3. Bending through the wall
counts in full, like a tension of its size.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import RECALLED
from weldsim.fracture.handbook.crack import HandbookCrack, Line, positions_along
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.weights import at_centre_crack
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, Working, summed
from weldsim.materials.curve import Curve

_LEVELS, _WEIGHTS = np.polynomial.legendre.leggauss(8)  # from −1 to 1 through the wall
_STAGGER = 1e-7  # mm along the line, from one level of a station to the next
_REACH = 0.75  # K of a stress that is self-balanced through the wall, over its peak times √t
_DECAY = 0.5  # of the thickness, behind a front, within which that stress acts on it
_BEHIND = ((np.arange(8) + 0.5) / 8) ** 2  # shares of that distance, which weight the stress as 1 / √x
_ANGLES = np.pi * (np.arange(64) + 0.5) / 64  # x = a cos of these, for the mean that the crack's opening weights
_PLATE_FRONT = 1.07  # the middle of the wall is in plane strain, and has more K than a plane solution

FRONT_FACTOR = "Greatest K along the front, over the formula's"
BY_MESHES = "fitted to weldsim's meshed cracks"


@dataclass
class ThroughWallCrack(HandbookCrack):
    """What the cracks through a plate's wall and a pipe's share: the K_res of any residual stress."""

    site: Site  # of the crack's middle, with `inward` towards the top face or the outside
    level: float  # of the site's origin, over the bottom or the bore
    thickness: float

    @abstractmethod
    def _front_factor(self, a: Array) -> Array | float:
        """Return the greatest K along the front, over the formula's."""

    @property
    @abstractmethod
    def _width(self) -> float:
        """The width of the flat strip whose weight function it takes."""

    @abstractmethod
    def _raised(self, a: Array) -> Array:
        """Return K of a uniform stress over that in the flat strip, without the front factor."""

    @property
    def _depths(self) -> Array:
        """The distances from the site's origin at which the residual stress is read."""
        return self.thickness * (1 + _LEVELS) / 2 - self.level

    @property
    def _stations(self) -> Array:
        """The distances from the crack's middle at which the residual stress is read."""
        half = positions_along(self.span[1])
        return np.union1d(-half, half)

    def _raster(self) -> Array:
        """Return the position on the crack's line of each level at each station, of shape (stations, levels)."""
        return self._stations[:, None] + _STAGGER * np.arange(len(_LEVELS))

    def _read_at(self, stations: Array) -> Array:
        """Return how far from the crack's middle the stress of each station is read."""
        return stations

    def line_points(self) -> tuple[Array, Array]:
        """Return a line that runs through the wall at each station in turn, so that it holds the whole plane."""
        depths = np.tile(self._depths, len(self._stations))
        along = np.repeat(self._read_at(self._stations), len(_LEVELS))
        return self._raster().ravel(), self.site.points(depths, along)[:, None]

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res at the worse tip, as the sum of the greatest K of three parts of the stress.

        They are its mean through the wall, its bending, and what is left. The last is self-balanced, and so acts only
        within a part of the thickness from the front.
        """
        if not line:
            return 0.0
        stations = self._stations
        stress = _held_one_station_on(line(self._raster()))
        membrane = stress @ _WEIGHTS / 2
        bending = stress @ (1.5 * _WEIGHTS * _LEVELS)
        rest = (stress - membrane[:, None] - np.outer(bending, _LEVELS)).max(axis=1)
        of_membrane = at_centre_crack(Curve(stations, membrane), a, self._width)
        of_bending = at_centre_crack(Curve(stations, np.abs(bending)), a, self._width)
        opening = 2 * np.mean(Curve(stations, membrane)(np.outer(a, np.cos(_ANGLES))) * np.sin(_ANGLES) ** 2, axis=1)
        uniform = at_centre_crack(np.ones_like, a, self._width)
        k = of_membrane + (self._raised(a) - 1) * np.maximum(opening, 0) * uniform
        k = np.maximum(k, self._front_factor(a) * k)  # where the stress shuts the crack, the factor would shut it more
        return (k + of_bending + self._k_near_fronts(Curve(stations, rest), a))[:, None]

    def _k_near_fronts(self, peak: Line, a: Array) -> Array:
        """Return K of a stress that is self-balanced through the wall, from its `peak` along the crack."""
        behind = a[:, None] - np.outer(np.minimum(_DECAY * self.thickness, 2 * a), _BEHIND)
        stress = np.maximum(peak(behind).mean(axis=1), peak(-behind).mean(axis=1))
        return stress * np.minimum(_REACH * np.sqrt(self.thickness), np.sqrt(np.pi * a))


def _held_one_station_on(stress: Array) -> Array:
    """Return a stress, of shape (stations, levels), that is known one station further, as its data may end between."""
    known = np.flatnonzero(~np.isnan(stress).any(axis=1))
    if not len(known):
        return stress
    stress = stress.copy()
    stress[max(known[0] - 1, 0)] = stress[known[0]]
    stress[min(known[-1] + 1, len(stress) - 1)] = stress[known[-1]]
    return stress


@dataclass
class PlateThroughCrack(ThroughWallCrack):
    """A crack through a plate, which is taken to be twice as wide as the crack's middle is far from the nearer side."""

    side: float  # from the crack's middle to the nearer side
    end: float  # and to the nearer loaded end
    whole_width: float
    tension: float
    bending: float  # the size of all the bending through the wall

    name = "Feddersen's formula for a crack through a plate"
    takes_whole_bending = True

    def __post_init__(self) -> None:
        self.span = 0, min(0.95 * self.side, self.end)

    @property
    def _width(self) -> float:
        return 2 * self.side

    def _front_factor(self, a: Array) -> float:
        return _PLATE_FRONT

    def _raised(self, a: Array) -> Array:
        """Return the factor of a loaded end that is nearer than the plate is wide."""
        return np.sqrt(1 + 2.6 * (a / self.end) ** 2 * max(1 - self.end / self.whole_width, 0))

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I = σ √(πa sec(πa/W)), times the factors of the front and of a near end."""
        unit = self._front_factor(a) * self._raised(a) * np.sqrt(np.pi * a / np.cos(np.pi * a / self._width))
        return ((self.tension + self.bending) * unit)[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        sheet.given("W_e", "Twice the distance to the plate's nearer side", self._width, "mm", "crack.at and geometry")
        factors = "F_front * f_w"
        sheet.derived("f_w", "Finite-width factor", "1 / sqrt(cos(π * a / W_e))", "", f"Feddersen; {RECALLED}")
        if self.end < self.whole_width:
            sheet.given("W", "Plate's width", self.whole_width, "mm", "geometry")
            sheet.given("h", "Distance to the nearer loaded end", self.end, "mm", "crack.at and geometry")
            source = f"fitted to Isida's values; {RECALLED}"
            sheet.derived("f_h", "Finite-length factor", "sqrt(1 + 2.6 * (a / h)**2 * (1 - h / W))", "", source)
            factors += " * f_h"
        sheet.given("F_front", FRONT_FACTOR, _PLATE_FRONT, "", BY_MESHES)
        stress = summed([("σ_m", True), ("P_b", self.bending)])
        return Formula(f"{factors} * {stress} * {ROOT_PI_A}", "bending counts in full" if self.bending else "")

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the width that is left at the nearer side."""
        return self.side - a[:, None]
