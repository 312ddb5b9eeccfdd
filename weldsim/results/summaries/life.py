"""The numbers of a life and an assessment in summary.json.

Their keys are public, and are listed in docs/reference/results.md.
"""

from collections.abc import Mapping

import numpy as np

from weldsim.case.schema.loading import Load
from weldsim.core.outcome import Summary
from weldsim.fatigue.life import GrowthCurve
from weldsim.fatigue.result import FatigueResult
from weldsim.fatigue.spectrum import Spectrum
from weldsim.fatigue.strength import Assessment


def life_summary(result: FatigueResult, load: Load) -> Summary:
    """Return the sections life, history, assessment, scatter and classical, of those that the case asks for."""
    summary: Summary = {}
    settings = result.assessment_settings
    spectrum = settings.spectrum
    if result.curves:
        summary["life"] = _life(result.curves)
    if spectrum.cycles < np.inf:
        summary["history"] = _history(spectrum, load)
        if result.curves:
            life = result.curves["actual"].life
            summary["life"]["passes"] = None if life is None else life / spectrum.cycles
    if assessment := result.assessment:
        ends = {"initial": _point(assessment, 0), "final": _point(assessment, -1)}
        sizes = result.critical or dict.fromkeys(assessment.sizes)
        margins = {
            "governing_load": assessment.load(0).load.name,
            "mode": assessment.mode(0),
            "toughness_reserve": assessment.toughness_reserve[0],
        }
        summary["assessment"] = ends | {f"critical_{name}_mm": size for name, size in sizes.items()} | margins
    if result.lives and (scatter := settings.scatter):
        cycles = {
            f"p{percent:g}".replace(".", "_"): result.lives.percentile(percent) for percent in scatter.percentiles
        }
        summary["scatter"] = {"cycles": cycles, "share_arrested": np.isinf(result.lives.cycles).mean()}
    if classical := settings.classical:
        summary["classical"] = {"cycles": classical.life(spectrum), "stress_MPa": classical.stress}
    return summary


def _life(curves: Mapping[str, GrowthCurve]) -> Summary:
    """Return the actual life, and those without overloads or residual stress. That of an arrested crack is None."""
    actual = curves["actual"]
    steady = curves.get("without_overload", actual)
    stress_free = curves.get("without_residual", actual)
    neither = curves.get("without_either", stress_free if steady is actual else steady)
    comparable = not {actual.stopped_by, steady.stopped_by} & {"arrest", "cycles", "history"}
    others = {"without_overload": steady, "without_residual": stress_free, "without_either": neither}
    return {
        "cycles": actual.life,
        "delay_cycles": actual.cycles[-1] - steady.cycles[-1] if comparable else None,
        **{f"cycles_{name}": curve.life for name, curve in others.items()},
        **_ending(actual),
        **_breakthrough(actual),
        "endings": {name: _ending(curve) for name, curve in others.items()},
    }


def _breakthrough(curve: GrowthCurve) -> Summary:
    """Return the cycles up to the last shape before a crack is through its wall, if it gets there."""
    through = np.flatnonzero(curve.sizes.get("c_back", 0 * curve.a) > 0)
    return {"cycles_to_breakthrough": curve.cycles[through[0] - 1]} if len(through) and through[0] else {}


def _ending(curve: GrowthCurve) -> Summary:
    """Return the crack's last size, and what stopped it."""
    return {f"final_{name}_mm": sizes[-1] for name, sizes in curve.sizes.items()} | {"stopped_by": curve.stopped_by}


def _history(spectrum: Spectrum, load: Load) -> Summary:
    """Return how the load history was counted."""
    residue = None
    if load.counting == "rainflow":
        residue = "closed" if load.repeat else "half_cycles"
    return {"cycles_per_pass": spectrum.cycles, "lowest_ratio": spectrum.ratio, "residue": residue}


def _point(assessment: Assessment, row: int) -> Summary:
    """Return the assessment point of one shape of the crack on the FAD."""
    return {
        "L_r": assessment.load_ratio[row],
        "K_r": assessment.fracture_ratio[row],
        "reserve_factor": assessment.reserve[row],
        "acceptable": assessment.is_acceptable(row),
    }
