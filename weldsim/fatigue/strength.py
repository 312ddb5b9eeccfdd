"""The load that breaks a crack: by a toughness, by plastic collapse, or on the FAD."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.conditions import Collapse, Overload
from weldsim.fatigue.extremes import ExtremeLoad, cycle_extremes, design_extremes
from weldsim.fatigue.fad import FailureAssessmentDiagram, Point
from weldsim.fatigue.k_history import KHistory

Criterion = Callable[[Array], Array]
"""Whether the crack breaks at each shape, under a positive multiple of a load for each."""

UNBREAKABLE = 1e4  # times the load
_TIED = 1e-6  # reserves that differ by less count as equal, and the earlier load then governs


def by_toughness(k_history: KHistory, load: ExtremeLoad, toughness: float) -> Criterion:
    """Return the criterion that K_eq, with the residual stress, reaches a toughness in MPa√mm."""
    return lambda factor: k_history.gauged(load.peak.scaled(factor).equivalent) >= toughness


def by_collapse(load: ExtremeLoad, collapse: Collapse) -> Criterion:
    """Return the criterion that the reference stress reaches the tensile strength."""
    stress = load.reference_stress(collapse.reference)
    return lambda factor: factor * stress >= collapse.tensile_strength


@dataclass(frozen=True)
class OnDiagram:
    """The Criterion that the assessment point (L_r, K_r) reaches the line of the FAD, as the load rises from 0.

    A flaw that is inside the line at its full load, but outside on the way there, has broken.
    """

    k_history: KHistory
    load: ExtremeLoad
    diagram: FailureAssessmentDiagram

    @cached_property
    def _stress(self) -> Array:
        return self.load.reference_stress(self.diagram.reference)

    def point(self, factor: Array | float = 1) -> Point:
        """Return the assessment points under a multiple of the load."""
        return self.diagram.point(self.load.peak.scaled(factor), factor * self._stress)

    def __call__(self, factor: Array) -> Array:
        """Return whether each shape breaks under this multiple of the load, or under a lower one."""
        return self._is_outside(factor) | (factor >= self._first_outside)

    def _is_outside(self, factor: Array) -> Array:
        point = self.point(factor)
        return self.k_history.gauged(point.fracture_ratio) >= self.diagram.line(point.load_ratio)

    @property
    def _trials(self) -> list[Array]:
        """The multiples of the load at the diagram's trial L_r. With no residual stress K_r never falls."""
        if not (self.load.peak.k_res > 0).any():
            return []
        load_ratio = np.maximum(self.diagram.load_ratio(self._stress), 1 / UNBREAKABLE**2)
        return [trial / load_ratio for trial in self.diagram.trials]

    @cached_property
    def _first_outside(self) -> Array:
        outside = [np.where(self._is_outside(factor), factor, np.inf) for factor in self._trials]
        return np.min([np.full(len(self._stress), np.inf), *outside], axis=0)

    def toughness_reserve(self) -> Array:
        """Return the factor by which K_mat may fall before each shape breaks. It is 0 if no toughness would do."""
        reserves = []
        for factor in (np.ones(len(self._stress)), *self._trials):
            point = self.point(np.minimum(factor, 1))
            needed = np.maximum(point.fracture_ratio - point.correction, 1 / UNBREAKABLE)
            spare = self.diagram.line(point.load_ratio)[:, None] - point.correction
            if self.k_history.breaks_locally:
                reserves.append((spare / needed).min(axis=-1))
            else:
                reserves.append(self.k_history.gauged(spare) / self.k_history.gauged(needed))
        return np.min(reserves, axis=0).clip(0)


def breaking_load(breaks: Criterion, count: int) -> Array:
    """Return the multiple of a load that breaks each of `count` shapes, by bisection.

    It is 0 if the residual stress alone breaks the crack, and UNBREAKABLE at the most.
    """
    low = np.full(count, 1 / UNBREAKABLE)
    high = np.full(count, UNBREAKABLE)
    for _ in range(36):
        middle = np.sqrt(low * high)
        broken = breaks(middle)
        low = np.where(broken, low, middle)
        high = np.where(broken, middle, high)
    return np.where(low > 1 / UNBREAKABLE, high, 0)


@dataclass(frozen=True)
class Assessment:
    """The assessment point on the FAD at each of some shapes, under the load that leaves the least reserve."""

    sizes: dict[str, Array]
    load_ratio: Array  # L_r
    fracture_ratio: Array  # K_r
    reserve: Array  # the factor on that load that reaches the line
    secondary: Array  # χ
    toughness_reserve: Array  # the least factor by which K_mat may fall, under any of the loads
    loads: Sequence[OnDiagram]  # every load that is assessed
    governing: Array  # the index of that load

    def load(self, row: int) -> OnDiagram:
        """Return the load that leaves the least reserve at one shape."""
        return self.loads[self.governing[row]]

    def is_acceptable(self, row: int) -> bool:
        """Return whether one shape is inside the line. One at which a life ends is on it, and is not."""
        return bool(self.reserve[row] > 1 + 1e-4)

    def mode(self, row: int) -> str:
        """Return how one shape fails as its load rises: by "fracture", "fracture_after_yield" or "collapse"."""
        load_ratio = self.reserve[row] * self.load_ratio[row] * (1 + _TIED)
        if load_ratio >= self.loads[0].diagram.cut_off:
            return "collapse"
        return "fracture_after_yield" if load_ratio >= 1 else "fracture"

    def critical(self) -> dict[str, float] | None:
        """Return the sizes in mm at which the reserve factor first falls to 1.

        There are none if it never does, or if it is no higher from the start.
        """
        first = int((self.reserve <= 1).argmax())
        if first == 0:
            return None
        rows = [first, first - 1]
        return {name: float(np.interp(1, self.reserve[rows], sizes[rows])) for name, sizes in self.sizes.items()}


def assessed_loads(
    k_history: KHistory,
    diagram: FailureAssessmentDiagram,
    angle: float,
    ratio: float,
    progress: Array,
    overloads: Sequence[Overload] = (),
) -> list[OnDiagram]:
    """Return the design load, the highest and the lowest fatigue load, and every overload, each on the FAD.

    Args:
        k_history: The crack's K history.
        diagram: The FAD.
        angle: Of the usual load, in degrees.
        ratio: The lowest load over the highest.
        progress: Of each shape to assess, in mm.
        overloads: Those of the growth conditions.
    """
    loads = design_extremes(k_history, diagram.design, progress) + cycle_extremes(k_history, angle, ratio, progress)
    loads += [ExtremeLoad.of_overload(k_history, angle, progress, each) for each in overloads]
    return [OnDiagram(k_history, load, diagram) for load in loads]


def assess(loads: Sequence[OnDiagram], progress: Array) -> Assessment:
    """Assess the shapes at `progress` in mm under each of the `assessed_loads`, but for overloads that are past."""
    k_history = loads[0].k_history
    rows = []
    for each in loads:
        point = each.point()
        reserves = np.array([breaking_load(each, len(progress)), each.toughness_reserve()])
        if overload := each.load.overload:
            reserves[:, progress > k_history.reaching(k_history.sizes["a"], overload.a) * (1 + 1e-9)] = np.inf
        gauged = (k_history.gauged(values) for values in (point.fracture_ratio, point.secondary))
        rows.append([*reserves, point.load_ratio, *gauged])
    table: Array = np.array(rows)  # (loads, quantities, shapes)
    worst = (table[:, 0] <= (1 + _TIED) * table[:, 0].min(axis=0)).argmax(axis=0)
    reserve, _, load_ratio, fracture_ratio, secondary = table[worst, :, np.arange(len(progress))].T
    toughness_reserve = table[:, 1].min(axis=0)
    return Assessment(
        loads[0].load.sizes, load_ratio, fracture_ratio, reserve, secondary, toughness_reserve, loads, worst
    )
