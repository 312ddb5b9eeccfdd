"""The magnification factor M_k of a crack at a sharp weld toe: its K over that of the same crack in a plain plate.

Bowness and Lee's equations (Int. J. Fatigue 22 (2000) 369) are those of BS 7910 for a weld angle of 45°, by two public
transcriptions. Each has misprints; where they differ, the coefficient is the one that is also recalled. The terms in
the weld angle θ at the deepest point are recalled. They give the transcribed coefficients at 45°, and are otherwise
checked only against finite elements. Each polynomial has its highest power first.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy import polyval

from weldsim.core.arrays import Array
from weldsim.core.calculation import RECALLED
from weldsim.fracture.handbook.tables import read_grid
from weldsim.fracture.handbook.working import Working

_MOUTH_DEPTH = 0.15  # mm, at which a plane factor is taken for the surface
_LEAST_DEPTH = 0.005  # a / t, of Bowness and Lee's range
_LENGTHS = (0.5, 2.75)  # L / t
_ANGLES = (30, 75)  # degrees
_ASPECTS = (0.1, 1)  # a / c
_SINGULARITY = -0.31  # the power of a in M_k of a very shallow crack, as Maddox has it


@dataclass(frozen=True)
class Toe(ABC):
    """A weld toe, whose `attachment` length L runs from toe to toe on a plate of this `thickness`, in mm."""

    attachment: float
    thickness: float

    follows_angle: ClassVar[bool] = False  # whether the factors are for the joint's own weld angle, and not for 45°
    low_in_bending: ClassVar[int] = 0  # %, the most that they are under the meshed K of a T joint in bending
    is_recalled: ClassVar[bool] = False  # whether a part of the factors is from memory

    @property
    @abstractmethod
    def name(self) -> str:
        """The factors, as the results cite them."""

    @abstractmethod
    def factors(self, a: Array, c: Array) -> Array:
        """Return M_k in tension and in bending, at the surface and at the deepest point, of shape (2, sizes, 2)."""

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning for each limit of the factors that a crack of these sizes is beyond."""
        yield from ()


@dataclass(frozen=True)
class MaddoxToe(Toe):
    """Maddox's plane factors, for a weld angle of 45°."""

    low_in_bending = 20

    @property
    def name(self) -> str:
        return "Maddox's toe factors"

    def factors(self, a: Array, c: Array) -> Array:
        depths = np.column_stack([np.minimum(a, _MOUTH_DEPTH), a]) / self.thickness
        return np.array(toe_factors(depths, self.attachment / self.thickness))


@dataclass(frozen=True)
class PlaneToe(Toe):
    """Factors for an extended crack at a 45° toe, which are tabulated from weldsim's own finite elements."""

    faces: tuple[int, ...]  # the number of faces with a weld, 1 or 2. With both numbers, the greater factor holds

    @property
    def name(self) -> str:
        return f"weldsim's plane toe factors for L = {self.attachment:.4g} mm"

    def factors(self, a: Array, c: Array) -> Array:
        from scipy.interpolate import PchipInterpolator  # slow to load

        table = np.log(read_grid("plane_toes", axes=3))[np.subtract(self.faces, 1)]
        lengths = table[0, :, 0, 1]
        depths = table[0, 0, :, 2]
        length = np.clip(np.log(self.attachment / self.thickness), lengths[0], lengths[-1])
        depth = np.log(a / self.thickness)
        at_length = PchipInterpolator(lengths, table[..., 3:], axis=1)(length).max(axis=0)
        found = PchipInterpolator(depths, at_length)(np.clip(depth, depths[0], depths[-1])).T
        found = np.exp(np.maximum(found, 0) + _SINGULARITY * np.minimum(depth - depths[0], 0))
        return np.stack([found, found], axis=-1)

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        shortest, longest = read_grid("plane_toes", axes=3)[0, [0, -1], 0, 1]
        if not shortest <= (length := self.attachment / self.thickness) <= longest:
            limits = f"L/t from {shortest:g} to {longest:g}"
            yield f"The plane M_k holds for {limits}, and here it is {length:.3g}. The nearest M_k is taken."


@dataclass(frozen=True)
class BownessLeeToe(Toe):
    """Bowness and Lee's factors for a semi-elliptical crack at the toe of a T-butt joint."""

    angle: float  # the weld angle θ, in degrees

    follows_angle = True
    low_in_bending = 10
    is_recalled = True

    @property
    def name(self) -> str:
        return f"Bowness and Lee's toe factors for L = {self.attachment:.4g} mm and {self.angle:.0f}°"

    def factors(self, a: Array, c: Array) -> Array:
        depth = np.maximum(a / self.thickness, _LEAST_DEPTH)
        aspect = np.clip(a / c, *_ASPECTS)
        length = float(np.clip(self.attachment / self.thickness, *_LENGTHS))
        angle = float(np.radians(np.clip(self.angle, *_ANGLES)))
        deepest = _deepest(depth, aspect, length, angle)
        # The surface's equations are for 45°. They take the effect of the angle on the shallowest crack.
        shallowest = np.full_like(depth, _LEAST_DEPTH)
        turned = _deepest(shallowest, aspect, length, angle) / _deepest(shallowest, aspect, length, np.pi / 4)
        surface = turned * [_surface_tension(depth, aspect, length), _surface_bending(depth, aspect, length)]
        shallower = np.minimum(a / self.thickness / depth, 1) ** _SINGULARITY
        return np.maximum(np.stack([surface, deepest], axis=-1), 1) * shallower[:, None]

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        ranges = {
            f"L/t from {_LENGTHS[0]:g}": (np.array([self.attachment / self.thickness]), _LENGTHS[0], np.inf),
            f"a weld angle from {_ANGLES[0]}° to {_ANGLES[1]}°": (np.array([self.angle]), *_ANGLES),
            f"a/c from {_ASPECTS[0]:g} to {_ASPECTS[1]:g}": (a / c, *_ASPECTS),
        }
        for limits, (values, low, high) in ranges.items():
            excess = np.maximum(low / values, values / high)
            if excess.max() > 1.001:
                worst = values[excess.argmax()]
                yield f"Bowness and Lee's M_k holds for {limits}, and here it is {worst:.3g}. The nearest M_k is taken."
        if (least := a.min() / self.thickness) < 0.999 * _LEAST_DEPTH:
            yield (
                f"Bowness and Lee's M_k holds for a/t from {_LEAST_DEPTH:g}, and here it is {least:.3g}. "
                "It is extrapolated as for a sharp toe."
            )


def work_out_toe(sheet: Working, toe: Toe | None, a: float, c: float, point: int, is_bent: bool) -> tuple[str, str]:
    """Add M_k at the surface (0) or the deepest `point` (1), if there is a toe.

    Returns:
        The words that multiply a term in tension and one in bending, like "M_km * ". With no toe they are empty.
    """
    if toe is None:
        return "", ""
    in_tension, in_bending = toe.factors(np.array([a]), np.array([c]))[:, 0, point]
    shape = f", a/c = {a / c:.4g}" if toe.follows_angle else ""
    source = f"{toe.name}, at a/t = {a / toe.thickness:.4g}{shape} and L/t = {toe.attachment / toe.thickness:.4g}"
    if toe.is_recalled:
        source += f"; in part {RECALLED}"
    sheet.given("M_km", "Toe's magnification factor in tension", in_tension, "", source)
    if is_bent:
        sheet.given("M_kb", "Toe's magnification factor in bending", in_bending, "", source)
    return "M_km * ", "M_kb * "


def toe_factors(depth: Array, attachment: float) -> tuple[Array, Array]:
    """Return the magnification factors M_k in tension and in bending, for a sharp 45° toe.

    The crack's `depth` and the `attachment` length are both over the thickness. This is Maddox and others' plane
    solution, from the JCSS Probabilistic Model Code, part 3, on fatigue.
    """
    long = min(attachment, 2)
    short = min(attachment, 1)
    tension = np.where(
        depth <= 0.05 * long**0.55, 0.51 * long**0.27 * depth**-0.31, 0.83 * depth ** (-0.15 * long**0.46)
    )
    if attachment > 2:
        tension = np.where(depth <= 0.073, 0.615 * depth**-0.31, 0.83 * depth**-0.2)
    bending = np.where(
        depth <= 0.03 * short**0.55, 0.45 * short**0.21 * depth**-0.31, 0.68 * depth ** (-0.19 * short**0.21)
    )
    return np.maximum(tension, 1), np.maximum(bending, 1)


def _deepest(depth: Array, aspect: Array, length: float, angle: float) -> Array:
    """Return M_k at the deepest point in tension and in bending, from a/t, a/c, L/t and θ in radians."""
    bending = np.where(depth <= 0.5, _deepest_bending(np.minimum(depth, 0.5), aspect, length, angle), 1)
    return np.array([_deepest_tension(depth, aspect, length, angle), bending])


def _deepest_tension(depth: Array, aspect: Array, length: float, angle: float) -> Array:
    """Return M_k = f1 + f2 + f3 at the deepest point, in tension."""
    power = polyval([-1.0343, -0.15657, 1.3409], aspect)
    power = power + (1.3218 * aspect**-0.61153 * depth) ** (1.2788 - 0.87238 * aspect)
    f1 = 0.43358 * depth**power + 0.93163 * np.exp(depth**-0.050966)
    f1 += polyval([-0.46190, 0.67090, -0.37571, 4.6511], aspect)
    f2 = polyval([-0.00038737, 0.64771, -0.72368], angle) * (1 - depth) ** (176.23 + 0.24183 * angle)
    f2 += (2.8143 - 0.00027743 * angle) * depth ** (-0.10740 * depth)
    by_angle = [
        polyval([0.010766, -0.060159, 0.13667, -0.023400], length),
        polyval([-0.028378, 0.16489, -0.35584, -0.00024554], length),
        polyval([-0.0015061, 0.023369, -0.23124], length),
    ]
    by_depth = [
        polyval([-0.20136, 0.93311, -0.41496], length),
        polyval([0.20188, -0.97857, 0.068225], length),
        polyval([-0.027338, 0.12551, -11.218], length),
    ]
    f3 = polyval([-0.082502, 0.0084862, 0.38417], angle) * depth ** polyval(by_angle, angle)
    f3 += polyval([0.051554, 0.025447, 1.8975], angle) * depth ** polyval([-0.12914, 0.21863, 0.13798], angle)
    return f1 + f2 + f3 + polyval(by_depth, depth)


def _deepest_bending(depth: Array, aspect: Array, length: float, angle: float) -> Array:
    """Return M_k = f1 + f2 + f3 at the deepest point, in bending, for a/t up to 0.5."""
    power = polyval([-0.014992, -0.021401, -0.23851], aspect)
    power = power + (0.61775 * aspect**-1.0278 * depth) ** (0.00013242 * aspect - 1.4744)
    f1 = 0.065916 * depth**power + 0.52086 * np.exp(depth**-0.10364)
    f1 += polyval([-0.28783, 0.58706, -0.37198, -0.89887], aspect)
    f2 = polyval([0.11052, -0.19007, 0.059156], angle) * (1 - depth) ** polyval([-15.124, 15.459, -0.0036148], angle)
    f2 += polyval([-0.047620, 0.16780, -0.081012], angle) * depth ** polyval([-17.195, 12.468, -0.51662], depth)
    by_angle = [
        polyval([-0.013885, -0.014872, 0.55052, -0.072404], length),
        polyval([-0.065232, 0.54052, -1.8188, -0.0022170], length),
        polyval([-0.034436, 0.28669, 0.36546], length),
    ]
    by_depth = [
        polyval([-0.35848, 1.3975, -1.7535], length),
        polyval([0.31288, -1.3599, 1.6611], length),
        polyval([-0.001470, -0.0025074, -0.0089846], length),
    ]
    f3 = polyval([0.75722, -1.8264, 1.2008], angle) * depth ** polyval(by_angle, angle)
    f3 += polyval([-0.61998, 1.4489, -0.90380], angle) * depth ** polyval([0.43912, -1.3345, 0.57647], angle)
    return f1 + f2 + f3 + polyval(by_depth, depth)


def _surface_tension(depth: Array, aspect: Array, length: float) -> Array:
    """Return M_k = f1 f2 f3 at the surface, in tension, for a weld angle of 45°."""
    slenderness = 1 / aspect
    first = [
        polyval([-0.000054546, 0.00013651, -0.00047844], length),
        polyval([0.00049192, -0.0013595, 0.011400], length),
        polyval([0.0071654, -0.033399, -0.25064], length),
    ]
    second = [
        polyval([-0.0016713, 0.0090620, -0.016479], length),
        polyval([-0.0031615, -0.010944, 0.13967], length),
        polyval([-0.045206, 0.32380, -0.68935, 1.4954], length),
    ]
    f1 = polyval([0.0078157, -0.070664, 1.8508], slenderness) * depth ** polyval(first, slenderness)
    f1 += polyval([-0.018640, 0.24311, -1.7644], slenderness) * (1 - depth) ** polyval(second, slenderness)
    f2 = polyval([-0.28639, 0.35411, 1.6430], aspect) * depth ** polyval([-0.25473, 0.40928, 0.0021892], aspect)
    f2 += 0.27349 * (1 - depth) ** polyval([37.423, -15.741, 64.903], aspect)
    power = polyval([-0.011411, 0.004369, 0.51732], aspect)
    f3 = polyval([-0.10553, 0.59894, -1.0942, -1.2650], length) * depth**0.75429
    f3 += polyval([0.043891, -0.24898, 0.44732, 0.60136], length) * np.exp(depth**power)
    return f1 * f2 * f3


def _surface_bending(depth: Array, aspect: Array, length: float) -> Array:
    """Return M_k = f1 f2 f3 at the surface, in bending, for a weld angle of 45°."""
    slenderness = 1 / aspect
    first = [
        polyval([-0.000044010, 0.00014425, -0.00086706], length),
        polyval([0.00039951, -0.0013715, 0.014251], length),
        polyval([0.0046169, -0.017917, -0.16335], length),
    ]
    second = [
        polyval([-0.00037981, 0.0025078, 0.00014693], length),
        polyval([-0.0038508, 0.0023212, -0.026862], length),
        polyval([-0.011911, 0.082625, -0.16086, 1.2302], length),
    ]
    f1 = polyval([0.0023232, -0.00037156, 4.5985], slenderness) * depth ** polyval(first, slenderness)
    f1 += polyval([-0.018524, 0.27810, -5.4253], slenderness) * (1 - depth) ** polyval(second, slenderness)
    f1 += polyval([0.27798, -1.2144, -2.4680, 0.099981], depth)
    f2 = polyval([-0.35006, 0.40768, 1.7053], aspect) * depth ** polyval([-0.25922, 0.39566, 0.011759], aspect)
    f2 += 0.24988 * (1 - depth) ** polyval([6.5964, 55.787, 37.053], aspect)
    power = polyval([-0.01343, 0.0066702, 0.75939], aspect)
    f3 = polyval([-0.14895, 0.815, -1.4795, -0.89808], length) * depth**0.94761
    f3 += polyval([0.055459, -0.30180, 0.54154, 0.53433], length) * np.exp(depth**power)
    return f1 * f2 * f3
