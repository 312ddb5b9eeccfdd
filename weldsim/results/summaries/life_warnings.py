"""Warnings about a life and an assessment, wherever K came from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.fatigue.driving import Peak, small_scale_size
from weldsim.fatigue.extremes import ExtremeLoad, cycle_extremes
from weldsim.fatigue.fad import MOST_SECONDARY
from weldsim.fatigue.k_history import KHistory
from weldsim.fatigue.laws import TABLE
from weldsim.fatigue.life import fatal_overload, overload_peaks
from weldsim.fatigue.result import AssessmentSettings, FatigueResult

_FAILURES = {
    "toughness": "takes K to the toughness",
    "collapse": "takes the ligament beyond its tensile strength",
    "assessment": "takes the crack outside the failure assessment diagram",
}


def life_warnings(result: FatigueResult) -> Iterator[str]:
    """Yield a warning wherever a life or an assessment has left the range in which it can be trusted."""
    yield from _yielding(result)
    if result.conditions:
        yield from _overloads(result, result.conditions)
        yield from _overloads_left_out(result, result.conditions)
        yield from _law(result, result.conditions)
    yield from _assessment(result)
    yield from _scatter(result)


def _yields(k_history: KHistory, progress: Array | float, peak: Peak, strength: float) -> Array:
    """Return whether the crack is beyond small-scale yielding at each shape. `strength` is the yield strength."""
    ligaments = k_history.follow(np.minimum(k_history.ligaments, 1e12), progress)
    return k_history.gauged(small_scale_size(peak, strength) / np.maximum(ligaments, 1e-12)) > 1


def _yielding(result: FatigueResult) -> Iterator[str]:
    """Warn where the usual cycle goes beyond small-scale yielding, or yields the ligament."""
    k_history = result.k_history
    settings = result.assessment_settings
    if not (strength := settings.yield_strength):
        return
    loads = cycle_extremes(k_history, settings.angle, settings.spectrum.ratio, result.progress)
    a = loads[0].sizes["a"]
    peaks = [_real(load.peak, settings) for load in loads]
    beyond = np.any([_yields(k_history, result.progress, peak, strength) for peak in peaks], axis=0)
    if beyond.any() and (result.conditions or not settings.diagram):  # the FAD itself allows for yielding
        yield f"From a = {a[beyond][0]:.4g} mm the crack is beyond small-scale yielding, and K may understate growth."
    if (beyond := np.any([_may_collapse(result, load) for load in loads], axis=0)).any():
        yield f"From a = {a[beyond][0]:.4g} mm the ligament yields at peak load, and may collapse. Add an [assessment]."


def _real(peak: Peak, settings: AssessmentSettings) -> Peak:
    """Return K without a code's residual stress: at yield, that would put every crack beyond small-scale yielding."""
    return replace(peak, k_res=0 * peak.k_res) if settings.assumes_residual else peak


def _may_collapse(result: FatigueResult, load: ExtremeLoad) -> Array:
    """Return whether the ligament yields at each shape, with no assessment to say how near it is to collapse."""
    settings = result.assessment_settings
    if settings.diagram or not (settings.reference and settings.yield_strength):
        return np.zeros(len(load.factor), bool)
    return load.reference_stress(settings.reference) > settings.yield_strength


def _overloads(result: FatigueResult, conditions: GrowthConditions) -> Iterator[str]:
    """Warn of each overload that ends the life, yields too much, or still retards the crack at its end."""
    k_history = result.k_history
    model = conditions.retardation
    strength = result.assessment_settings.yield_strength
    end = result.progress[-1]
    if not (model and strength):
        return
    last = k_history.follow(k_history.travel, end) + model.zone(k_history.peak(end, conditions.angle))
    fatal = fatal_overload(k_history, conditions, result.progress[0])
    for overload, at, peak in overload_peaks(k_history, conditions):
        if at > end * (1 + 1e-9):
            break
        subject = f"The overload at a = {overload.a:.4g} mm"
        if fatal and overload is fatal[0]:
            yield f"{subject} {_FAILURES[fatal[2]]}, and ends the life."
            break
        if _yields(k_history, at, _real(peak, result.assessment_settings), strength):
            yield f"{subject} is beyond small-scale yielding, so its delay rests on the fitted constants alone."
        if _may_collapse(result, ExtremeLoad.of_overload(k_history, conditions.angle, np.array([at]), overload))[0]:
            yield f"{subject} yields the ligament, which may collapse there. Add an [assessment]."
        if (
            at < end * (1 - 1e-9)
            and (k_history.follow(k_history.travel, at) + model.zone(peak) - last) @ k_history.gauge > 0
        ):
            yield f"{subject} still retards the crack at its last length, so the delay is not the whole of it."


def _overloads_left_out(result: FatigueResult, conditions: GrowthConditions) -> Iterator[str]:
    """Warn where a life does not count an overload."""
    curve = result.curves["actual"]
    missed = [each.a for each in conditions.overloads if each.a > curve.a[-1] * (1 + 1e-6)]
    if missed and curve.stopped_by == "arrest":
        yield f"The crack stops short of the overload at a = {min(missed):.4g} mm, so its life leaves that load out."
    if conditions.overloads and result.assessment_settings.classical:
        yield "The classical life leaves load.overloads out, as it knows of no crack. Give them as load.blocks."


def _law(result: FatigueResult, conditions: GrowthConditions) -> Iterator[str]:
    """Warn where growth goes beyond the table of a tabulated law."""
    if conditions.law.form != TABLE:
        return
    if (curve := result.curves["actual"]).stopped_by == "table":
        yield f"The life ends early: at a = {curve.a[-1]:.4g} mm a cycle is beyond the table's highest rate."
    peak = result.k_history.peak(result.progress[:: max(len(result.progress) // 30, 1)], conditions.angle)
    highest = conditions.law.table[0, -1]
    if (share := conditions.share_above(peak, highest)) > 0.01:
        yield f"Up to {share:.0%} of the growth is above the table's last R, {highest:g}, and may be understated."


def _assessment(result: FatigueResult) -> Iterator[str]:
    """Warn of a first crack outside the FAD, and of a secondary stress beyond the range of ρ."""
    if not (assessment := result.assessment):
        return
    if assessment.reserve[0] <= 1:
        load = ", under an overload" if assessment.load(0).load.overload else ""
        yield f"The first crack is already outside the failure assessment diagram{load}."
    if ((assessment.secondary > MOST_SECONDARY) & (assessment.load_ratio < 1.05)).any():
        yield "The residual stress is too large beside the load for the diagram's ρ, so K_r may be understated."


def _scatter(result: FatigueResult) -> Iterator[str]:
    """Warn where sampled flaws or lives lie outside what the scatter model covers."""
    if not (lives := result.lives):
        return
    if lives.too_small > 0.001:
        yield f"{lives.too_small:.1%} of the flaws are smaller than any whose K is known, and count as that size."
    if lives.too_large:
        yield f"{100 * lives.too_large:.2g}% of the flaws are past the end of the life, and count as 0 cycles."
    if lives.percentile(1) < 10 * result.assessment_settings.spectrum.cycles < np.inf:
        yield "Some lives are under ten passes of the history, so they do not quite go as 1 / C, as is assumed."
