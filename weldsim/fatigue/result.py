"""The fatigue result: all that is worked out from a crack's K history, wherever its K came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import NO_CHECKPOINTS, Checkpointer, State
from weldsim.fatigue.classical import Classical
from weldsim.fatigue.conditions import GrowthConditions, Overload
from weldsim.fatigue.fad import FailureAssessmentDiagram, Reference
from weldsim.fatigue.k_history import KHistory
from weldsim.fatigue.life import GrowthCurve, compare_lives, grow
from weldsim.fatigue.scatter import Lives, Scatter, sample_lives
from weldsim.fatigue.spectrum import Spectrum
from weldsim.fatigue.strength import Assessment, OnDiagram, assess, assessed_loads


@dataclass(frozen=True)
class AssessmentSettings:
    """The assessments that are asked for beside the life, and what the warnings need."""

    angle: float  # of the usual load, in degrees
    spectrum: Spectrum
    yield_strength: float | None  # MPa
    reference: Reference | None
    diagram: FailureAssessmentDiagram | None
    scatter: Scatter | None
    classical: Classical | None
    overloads: tuple[Overload, ...] = ()
    assumes_residual: bool = False  # whether the residual stress is a code's upper bound, and not a real one

    def on_diagram(self, k_history: KHistory, progress: Array) -> list[OnDiagram]:
        """Return each load under which the shapes at `progress`, in mm, are assessed. There must be a FAD."""
        assert self.diagram is not None
        return assessed_loads(k_history, self.diagram, self.angle, self.spectrum.ratio, progress, self.overloads)

    def assessed(self, k_history: KHistory, progress: Array) -> Assessment:
        """Return the assessment of the shapes at `progress`, in mm. There must be a FAD."""
        return assess(self.on_diagram(k_history, progress), progress)


class KHistories(Protocol):
    """A source of K histories for other flaws than the crack itself, for the scatter and the critical size."""

    def flaws(self) -> tuple[float, float]:
        """Return the smallest and the largest a, in mm, from which a crack can be grown."""

    def from_flaw(self, a: float) -> tuple[KHistory, float | None]:
        """Return the K history of a flaw of size `a` in mm, and the progress at that a, or None for its first."""

    def searched(self, larger: bool) -> Iterator[KHistory]:
        """Yield the K histories in which to look for the critical size: `larger` than the crack, or smaller."""


@dataclass(frozen=True)
class _Solved:
    """The KHistories of a crack of which only one K history is known."""

    k_history: KHistory

    def flaws(self) -> tuple[float, float]:
        return self.k_history.sizes["a"][0], self.k_history.sizes["a"][-1]

    def from_flaw(self, a: float) -> tuple[KHistory, float | None]:
        return self.k_history, self.k_history.reaching(self.k_history.sizes["a"], a)

    def searched(self, larger: bool) -> Iterator[KHistory]:
        if larger:
            yield self.k_history


@dataclass(frozen=True)
class FatigueResult:
    """The lives of a crack and its assessment on the FAD, with what they were worked out from."""

    k_history: KHistory
    conditions: GrowthConditions | None
    assessment_settings: AssessmentSettings
    progress: Array  # that the crack passes in its life, mm
    curves: dict[str, GrowthCurve]  # as `compare_lives` gives them
    assessment: Assessment | None  # at that progress
    critical: dict[str, float] | None  # the sizes, in mm, at which it reaches the FAD's line
    lives: Lives | None  # with scatter


def find(
    k_history: KHistory,
    stress_free: KHistory | None,
    conditions: GrowthConditions | None,
    settings: AssessmentSettings,
    others: KHistories | None = None,
    checkpointer: Checkpointer = NO_CHECKPOINTS,
) -> FatigueResult:
    """Work out a crack's lives, its assessment on the FAD, its critical size and its scatter, as far as asked.

    Args:
        k_history: The crack's K history.
        stress_free: Its K history without the residual stress, or None if it has no residual stress.
        conditions: The growth conditions, or None if the crack is only assessed as it is.
        settings: The assessments that are wanted.
        others: The K histories of other flaws. By default they are taken to lie on `k_history`.
        checkpointer: Keeps each life.
    """
    histories: KHistories = others or _Solved(k_history)
    curves = compare_lives(k_history, conditions, stress_free, checkpointer) if conditions else {}
    progress = curves["actual"].progress if curves else k_history.progress[:1]
    assessment = critical = lives = None
    if settings.diagram:
        assessment = settings.assessed(k_history, progress)
        for each in histories.searched(bool(assessment.reserve[0] > 1)):
            shapes = np.geomspace(each.progress[0], each.progress[-1], 4000)
            at_overloads = [each.reaching(each.sizes["a"], overload.a) for overload in settings.overloads]
            if critical := settings.assessed(each, np.union1d(shapes, at_overloads)).critical():
                break
    if conditions and settings.scatter:

        def grown(a: float) -> State:
            its_history, start = histories.from_flaw(a)
            return {"cycles": grow(its_history, conditions, start, checkpointer=checkpointer, name=f"flaw {a!r}").life}

        def life_from(a: float) -> float | None:
            return checkpointer.once(f"life/flaw {a!r}", lambda: grown(a))["cycles"]

        lives = sample_lives(settings.scatter, histories.flaws(), life_from)
    return FatigueResult(k_history, conditions, settings, progress, curves, assessment, critical, lives)
