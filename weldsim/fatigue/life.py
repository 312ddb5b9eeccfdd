"""Cycles to grow a crack under constant amplitude with single overloads."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from weldsim.arrays import Array
from weldsim.fatigue.driving import Peak, equivalent
from weldsim.fatigue.paris import Paris
from weldsim.fatigue.wheeler import Wheeler

Intensity = Callable[[Array, float], Peak]
"""K under the usual peak load, at crack lengths and a load angle."""

_INTERVALS = 2000  # over the life, and as many again across each overload's plastic zone


@dataclass(frozen=True)
class Overload:
    a: float
    ratio: float  # of its applied K_eq to that of the usual peak
    angle: float


@dataclass(frozen=True)
class Service:
    start: float
    end: float
    angle: float
    ratio: float
    law: Paris
    overloads: tuple[Overload, ...] = ()
    retardation: Wheeler | None = None
    toughness: float = np.inf
    most_cycles: float = np.inf
    ends_by: str = "length"  # why K is known up to `end` and no further

    def up_to(self, end: float, reason: str) -> "Service":
        return replace(self, end=end, ends_by=reason, overloads=tuple(each for each in self.overloads if each.a < end))


@dataclass(frozen=True)
class GrowthCurve:
    a: Array
    cycles: Array
    stopped_by: str

    @property
    def life(self) -> float | None:
        return None if self.stopped_by == "arrest" else float(self.cycles[-1])


def overload_peak(intensity: Intensity, service: Service, overload: Overload) -> Peak:
    usual, turned = (intensity(np.array(overload.a), angle) for angle in (service.angle, overload.angle))
    scale = overload.ratio * equivalent(usual.opening, usual.sliding) / equivalent(turned.opening, turned.sliding)
    return Peak(scale * turned.opening, scale * turned.sliding, turned.residual)


def grow(intensity: Intensity, service: Service) -> GrowthCurve:
    """N = ∫ da / (C_p da/dN), by the midpoint rule with a point at each overload."""
    wheeler = service.retardation
    zones = []
    breaks_at = np.inf
    for overload in service.overloads:
        peak = overload_peak(intensity, service, overload)
        breaks_at = min(breaks_at, overload.a) if peak.equivalent >= service.toughness else breaks_at
        if wheeler:
            zones.append((overload.a + float(wheeler.zone(peak)), overload.a, wheeler.mixed_exponent(peak)))
    spans = [np.linspace(first, min(last, service.end), _INTERVALS + 1) for last, first, _ in zones]
    a = np.unique(np.concatenate([np.geomspace(service.start, service.end, _INTERVALS + 1), *spans]))
    middle = (a[1:] + a[:-1]) / 2
    peak = intensity(middle, service.angle)
    rate = service.law.rate(peak.effective_range(service.ratio))
    if wheeler:
        ahead, exponent = np.zeros_like(middle), np.zeros_like(middle)
        for last, first, mixed in sorted(zones):  # of the overloads so far, the one whose zone reaches furthest governs
            after = middle > first
            ahead[after], exponent[after] = last - middle[after], mixed
        rate = rate * wheeler.factor(peak, ahead, exponent)
    broken = (peak.equivalent >= service.toughness) | (middle > breaks_at)
    moving = np.logical_and.accumulate((rate > 0) & ~broken)
    cycles = np.concatenate([[0], np.cumsum(np.diff(a)[moving] / rate[moving])])
    a, most = a[: len(cycles)], service.most_cycles
    if cycles[-1] > most:
        return GrowthCurve(
            np.append(a[cycles < most], np.interp(most, cycles, a)), np.append(cycles[cycles < most], most), "cycles"
        )
    return GrowthCurve(
        a, cycles, service.ends_by if moving.all() else "toughness" if broken[moving.sum()] else "arrest"
    )


def compare_lives(intensity: Intensity, service: Service, has_residual: bool) -> dict[str, GrowthCurve]:
    """The crack as it is, and without each of the residual stress and the overloads that it has."""

    def stress_free(a: Array, angle: float) -> Peak:
        return replace(intensity(a, angle), residual=np.zeros_like(a, dtype=float))

    steady = replace(service, overloads=())
    curves = {"actual": grow(intensity, service)}
    if service.overloads:
        curves["without_overload"] = grow(intensity, steady)
    if has_residual:
        curves["without_residual"] = grow(stress_free, service)
    if has_residual and service.overloads:
        curves["without_either"] = grow(stress_free, steady)
    return curves
