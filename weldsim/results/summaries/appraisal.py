"""What an `[assessment]` finds beside the point on the FAD, and its numbers in summary.json and results.h5.

The keys and the datasets' names are public, and are listed in docs/reference/results.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from weldsim.case.schema.assessment import Assessment as AssessmentKeys
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.core.outcome import Datasets, Summary
from weldsim.fatigue.result import FatigueResult
from weldsim.fatigue.strength import Assessment
from weldsim.fracture.handbook.study import HandbookStudy
from weldsim.fracture.handbook.tolerable import Limit


@dataclass(frozen=True)
class SizeReserve:
    """The factor on a flaw's size that takes it to the FAD's line."""

    factor: float
    by: str  # "scaling" a and c alike, the meshed crack's "growth", or scaling with the "handbook" in its place
    is_bound: bool = False  # whether K is known no further, and the flaw has not reached the line


@dataclass(frozen=True)
class Tolerable:
    """The largest tolerable flaws, as they are measured, each with whether the formula is extrapolated there."""

    reserve: float  # of the crack itself on its load, by the same formula
    now: list[tuple[Limit, bool]]
    after_service: list[tuple[Limit, bool]] | None


@dataclass(frozen=True)
class Leak:
    """The crack through the wall that a flaw becomes. Sizes are in mm."""

    c: float  # of the flaw, as it breaks through
    half_length: float  # of the crack through the wall
    case: Definition | None = None  # that has that crack, if a formula holds for it
    assessment: Assessment | None = None
    limit: Limit | None = None  # the longest tolerable one
    formula: str = ""
    warnings: tuple[str, ...] = ()  # of the formula's range

    @property
    def holds(self) -> bool | None:
        """Whether that crack is inside the FAD, or None if that is not known."""
        if self.assessment is None:
            return None
        inside = self.assessment.is_acceptable(0)
        return None if inside and self.warnings else inside


@dataclass(frozen=True)
class Appraisal:
    """A crack's result with all that follows from it. What needs a handbook's formula is None if none holds."""

    result: FatigueResult
    by_code: FatigueResult | None  # in the residual stress that a code assumes, if the case has another
    size_reserve: SizeReserve
    tolerable: Tolerable | None = None
    leak: Leak | None = None
    study: HandbookStudy | None = None
    stress_lines: Mapping[str, Array] = field(default_factory=dict)

    @property
    def assessment(self) -> Assessment:
        """The crack's points on the FAD."""
        assert self.result.assessment is not None
        return self.result.assessment


def appraisal_summary(appraisal: Appraisal, given: AssessmentKeys) -> Summary:
    """Return the keys that an appraisal adds to the summary's `assessment`."""
    size = appraisal.size_reserve
    summary: Summary = {
        "size_reserve": None if size.is_bound else size.factor,
        "size_reserve_at_least": size.factor,
        "size_reserve_by": size.by,
    }
    summary |= service_summary(appraisal.result, given)
    if appraisal.leak:
        summary["leak_before_break"] = _leak(appraisal.leak)
    if (tolerable := appraisal.tolerable) and appraisal.study:
        has_length = "c" in appraisal.study.crack.points.values()
        curves = {"now": tolerable.now, "after_service": tolerable.after_service}
        summary["tolerable"] = {"formula": appraisal.study.crack.name, "reserve_factor": tolerable.reserve} | {
            name: _curve(limits, has_length) for name, limits in curves.items() if limits is not None
        }
    return summary


def service_summary(result: FatigueResult, given: AssessmentKeys) -> Summary:
    """Return the inspection interval, and the life in years. They are None for a crack that stops for good."""
    if not result.curves:
        return {}
    life = result.curves["actual"].life
    interval = None if life is None else life / given.factors.life
    summary: Summary = {"inspection_interval_cycles": interval}
    if per_year := given.cycles_per_year:
        summary["life_years"] = None if life is None else life / per_year
        summary["inspection_interval_years"] = None if interval is None else interval / per_year
    if given.service:
        summary["service_cycles"] = given.service
    return summary


def _leak(leak: Leak) -> Summary:
    summary: Summary = {"holds": leak.holds, "breakthrough_length_mm": 2 * leak.half_length}
    if leak.assessment:
        longest = 2 * leak.limit.a if leak.limit else 0.0
        summary["reserve_factor"] = leak.assessment.reserve[0]
        summary["critical_length_mm"] = None if leak.limit and leak.limit.by == "range" else longest
        summary["formula"] = leak.formula
        summary["warnings"] = list(leak.warnings)
    return summary


def _curve(limits: list[tuple[Limit, bool]], has_length: bool) -> Summary:
    """Return the flaws whose reserve factor is 1, apart from those that something else bounds."""

    def entry(limit: Limit, is_extrapolated: bool) -> Summary:
        sizes = {"a_mm": limit.a, "c_mm": limit.c} if has_length else {"a_mm": limit.a}
        return sizes | {"extrapolated": is_extrapolated}

    return {
        "points": [entry(*each) for each in limits if each[0].by == "assessment"],
        "bounds": [entry(*each) | {"limited_by": each[0].by} for each in limits if each[0].by != "assessment"],
    }


def appraisal_datasets(appraisal: Appraisal) -> Datasets:
    """Return the residual stresses along the crack's line."""
    return {
        f"assessment/residual/{name}": (values, "mm" if name == "position" else "MPa")
        for name, values in appraisal.stress_lines.items()
    }
