"""What the S-N methods share, and the life of a place by one of them. Stresses are in MPa."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.calculation import Calculation
from weldsim.fatigue.seams.curves import Constant, CurveFamily, Cycles, WeldCurve
from weldsim.fatigue.seams.places import WeldPlace

SOLVED = "finite elements, at the peak load"
"""The source of a stress on the sheet."""

_TIED = 1e-3  # stresses that differ by less than this share count as equal
_NIL = 2e-3  # of the highest stress at any place; less is within the tolerance of the solve


@dataclass(frozen=True)
class Service:
    """What a weld has to bear, and the curves and the damage that it is judged by."""

    cycles: Cycles
    misalignment: float  # the bending stress that it adds, over the membrane stress, in the worse sense
    family: CurveFamily
    allowable_damage: Constant
    required_cycles: Constant | None


class Method(ABC):
    """An S-N method: a stress at a place, and the curve that goes with it."""

    key: ClassVar[str]  # in a case and in the summary
    title: ClassVar[str]

    @abstractmethod
    def stress(self, place: WeldPlace, misalignment: float) -> Array | None:
        """Return the size of its stress at each station under the peak load, or None where it does not apply."""

    def severity(self, place: WeldPlace, misalignment: float) -> Array | None:
        """Return what its curve is entered with, at the peak load. For most methods that is the stress."""
        return self.stress(place, misalignment)

    @abstractmethod
    def add_stress(self, sheet: Calculation, place: WeldPlace, station: int) -> str:
        """Add what the stress at a station is made of, and return its formula. The sheet has `k` if misaligned."""

    @abstractmethod
    def add_damage(self, sheet: Calculation, place: WeldPlace, service: Service) -> WeldCurve:
        """Add the steps from the range `Δσ` to the damage `d` of one cycle, and return the curve in that range."""


@dataclass(frozen=True)
class PlaceLife:
    """The life of one place by one method."""

    index: int  # of the place
    ranges: Array  # the largest stress range at each station
    station: int  # the worst
    curve: WeldCurve
    damage: float  # of one cycle there, as a mean over the history
    cycles: float  # up to the allowable damage, which may be for ever
    sheet: Calculation

    @property
    def stress_range(self) -> float:
        """The largest stress range at the worst station."""
        return float(self.ranges[self.station])


def lives_by(method: Method, places: Sequence[WeldPlace], stations: Array, service: Service) -> list[PlaceLife]:
    """Return the life of each place that a method applies to, the worst first.

    Args:
        method: The method.
        places: Every toe and root.
        stations: The indices of those that may govern. Among equals, the first is taken.
        service: The cycles and the curves.
    """
    stresses = {index: method.stress(place, service.misalignment) for index, place in enumerate(places)}
    known = {index: stress for index, stress in stresses.items() if stress is not None}
    highest = max((stress[stations].max() for stress in known.values()), default=0)
    lives = []
    for index, stress in known.items():
        severity = method.severity(places[index], service.misalignment)
        assert severity is not None
        station = int(stations[np.argmax(severity[stations] >= (1 - _TIED) * severity[stations].max())])
        ranges = service.cycles.widest * stress
        sheet = Calculation(f"{method.title}, at the worst place")
        _add_range(sheet, method, places[index], station, float(stress[station]), service)
        curve = method.add_damage(sheet, places[index], service)
        damage = service.cycles.damage(curve, ranges[station]) if stress[station] > _NIL * highest else 0.0
        lives.append(PlaceLife(index, ranges, station, curve, damage, _add_life(sheet, damage, service), sheet))
    lives.sort(key=lambda life: (life.cycles, -life.stress_range / life.curve.knee_range))
    # Mirror images differ by the solve's tolerance alone, which must not choose between them.
    tied = [life for life in lives if _are_alike(life, lives[0])]
    return sorted(tied, key=lambda life: life.index) + [life for life in lives if not _are_alike(life, lives[0])]


def _are_alike(one: PlaceLife, other: PlaceLife) -> bool:
    values = [[life.stress_range, life.cycles] for life in (one, other)]
    return bool(np.isclose(values[0], values[1], rtol=[_TIED, 3 * _TIED], atol=0).all())


def _add_range(
    sheet: Calculation, method: Method, place: WeldPlace, station: int, stress: float, service: Service
) -> None:
    if service.misalignment:
        sheet.given(
            "k", "Bending from misalignment, over the membrane stress", service.misalignment, "", "[misalignment]"
        )
    formula = method.add_stress(sheet, place, station)
    sheet.derived("σ", f"{method.title} at the peak load", formula, "MPa", solved=stress)
    sheet.given("f_R", "Largest range of the load over its peak, 1 − R", service.cycles.widest, "", "[load]")
    sheet.derived("Δσ", "Largest stress range", "f_R * σ", "MPa")


def _add_life(sheet: Calculation, damage: float, service: Service) -> float:
    """Add the life and the damage of the required cycles to a sheet that has `d`, and return the life."""
    allowed = service.allowable_damage.stated(sheet, "D_allow", "Allowable Miner's sum")
    if damage:
        sheet.derived("N", "Life", "D_allow / d", "cycles", solved=allowed / damage)
    if service.required_cycles:
        service.required_cycles.stated(sheet, "n_req", "Required life", "cycles")
        sheet.derived("D", "Miner's sum of the required life", "n_req * d")
    return allowed / damage if damage else np.inf
