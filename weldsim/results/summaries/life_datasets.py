"""The datasets of a life and an assessment in results.h5.

Their names are public, and are listed in docs/reference/results.md.
"""

import numpy as np

from weldsim.core.arrays import ROOT_METRE
from weldsim.core.outcome import Datasets
from weldsim.fatigue.fad import FailureAssessmentDiagram
from weldsim.fatigue.life import GrowthCurve
from weldsim.fatigue.result import FatigueResult
from weldsim.fatigue.strength import Assessment
from weldsim.fracture.intensities import K_UNIT


def life_datasets(result: FatigueResult) -> Datasets:
    """Return the counted cycles, the FAD, the distribution of lives and the growth curves, where there are any."""
    settings = result.assessment_settings
    datasets: Datasets = {}
    if settings.spectrum.cycles < np.inf:
        datasets["load/cycles"] = (settings.spectrum.rows, "1")
    if result.assessment and settings.diagram:
        datasets |= _assessment(result.assessment, settings.diagram)
    if result.lives:
        percents = np.arange(1, 1000) / 10
        datasets["scatter/percent"] = (percents, "1")
        datasets["scatter/cycles"] = (np.quantile(result.lives.cycles, percents / 100, method="inverted_cdf"), "1")
    for name, curve in result.curves.items():
        datasets |= {f"life/{name}/{key}": entry for key, entry in _growth(curve).items()}
    return datasets


def _assessment(assessment: Assessment, diagram: FailureAssessmentDiagram) -> Datasets:
    """Return the assessment points, the first one's path as its load rises, and the line with each drop in it."""
    load_ratios = np.union1d(np.linspace(0, diagram.cut_off, 200), np.array([1, diagram.cut_off]) - 1e-9)
    governing = assessment.load(0)
    first = [governing.point(factor) for factor in np.linspace(0, max(assessment.reserve[0], 1), 41)[1:]]
    return {
        "assessment/load_path": (
            np.array([(each.load_ratio[0], governing.k_history.gauged(each.fracture_ratio[0])) for each in first]),
            "1",
        ),
        "assessment/L_r": (assessment.load_ratio, "1"),
        "assessment/K_r": (assessment.fracture_ratio, "1"),
        "assessment/reserve_factor": (assessment.reserve, "1"),
        "assessment/line": (np.column_stack([load_ratios, diagram.line(load_ratios)]), "1"),
    }


def _growth(curve: GrowthCurve) -> Datasets:
    return {name: (sizes, "mm") for name, sizes in curve.sizes.items()} | {
        "cycles": (curve.cycles, "1"),
        "rate": (curve.rate, "mm/cycle"),
        "delta_K": (curve.applied_range / ROOT_METRE, K_UNIT),
        "delta_K_eff": (curve.effective_range / ROOT_METRE, K_UNIT),
    }
