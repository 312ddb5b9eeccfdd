"""How exactly each run of a search is solved: cheaply to screen the candidates, and then properly to confirm the best.

Every choice here rests on estimates of the cost, and none on a clock, so each worker makes the same.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from math import ceil
from typing import Any

from weldsim.case.build.weld import plan_process
from weldsim.case.estimates import seconds_of
from weldsim.case.loader import load_case
from weldsim.case.schema.definition import Definition
from weldsim.core.errors import CaseError
from weldsim.core.progress import spoken
from weldsim.results.report.estimates import RATIO

SCREENING = (0.6, 0.7, 0.8)  # factors on mesh.refinement, of which the first that the checks allow is used
SHORT = 60  # s of one core. A case that takes less is screened as it is
BEARABLE = 1200  # s of one core, for one run that is finer than the case or by a more exact model
MOST_FINALISTS = 3  # beside the given way
RUNNERS_UP = 0.25  # of the search's cost, which may go on confirming others than the best
_COARSEST = 0.25  # refinement that the schema allows
_LEAST_RATIO = 1.25  # between two levels, for their difference to show the error


@dataclass(frozen=True)
class Level:
    """The settings that a case is solved with, in place of its own."""

    mesh: float  # mesh.refinement
    time: float  # time.refinement
    layers: int | None
    model: str

    @classmethod
    def of(cls, case: Definition, factor: float = 1, model: str = "") -> "Level":
        """Return a case's own level, with its refinements times a factor, or with another model.

        A coarser level takes the factor twice on its increments, whose length moves the answer far less than the mesh.
        """
        mesh = max(round(factor * case.mesh.refinement, 12), _COARSEST)
        time = max(round(factor * min(factor, 1) * case.time.refinement, 12), _COARSEST)
        layers = case.mesh.layers and max(ceil(factor * case.mesh.layers), 2)
        return cls(mesh, time, layers, model or case.solver.model)

    def applied(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """Return a case, as `Case.to_dict` gives it, at this level."""
        changed = deepcopy(dict(keys))
        changed["mesh"] |= {"refinement": self.mesh} | ({"layers": self.layers} if self.layers else {})
        changed["time"]["refinement"] = self.time
        changed["solver"]["model"] = self.model
        return changed

    def ratio_to(self, other: "Level") -> float:
        """Return how many times as fine another level is, in whichever of mesh and time differs less."""
        return min(other.mesh / self.mesh, other.time / self.time, key=lambda ratio: max(ratio, 1 / ratio))


@dataclass(frozen=True)
class Fidelity:
    """The levels of one search."""

    own: Level  # the case's, at which `optimise.given` and `optimise.best` are found
    screen: Level  # of the search
    second: Level | None  # whose difference from the case's own shows the numerical error
    transient: Level | None  # which confirms a quick model
    no_transient: str  # why a quick model is not confirmed, or ""
    finalists: int  # candidates that are confirmed, beside the given one
    seconds: float  # of one core, estimated for one run of the search


def fidelity_of(case: Definition, keys: Mapping[str, Any]) -> Fidelity:
    """Return the levels for a case that has `[optimise]`, whose `keys` are those of its run.

    A CaseError says why `screening` or `transient` cannot be as the case asks.
    """
    given = case.optimise
    assert given is not None
    own = Level.of(case)
    costs = {own: seconds_of(plan_process(case))}

    def refusal(level: Level) -> str:
        """Return why the checks refuse the case at a level, or else note its cost and return ""."""
        try:
            if level not in costs:
                costs[level] = seconds_of(plan_process(load_case(level.applied(keys))._definition))
        except CaseError as error:
            return str(error).splitlines()[0].removeprefix("case: ")
        return ""

    coarser = [Level.of(case, factor) for factor in SCREENING]
    screen = own
    if given.screening:
        screen = Level.of(case, given.screening)
        if problem := refusal(screen):
            raise CaseError(f"optimise.screening: makes a case that is refused ({problem}); raise it")
    elif own.model == "transient" and costs[own] > SHORT:
        screen = next((level for level in coarser if not refusal(level)), own)

    apart = (
        level
        for level in (screen, Level.of(case, RATIO), *coarser)
        if not 1 / _LEAST_RATIO < own.ratio_to(level) < _LEAST_RATIO
    )
    second = next((level for level in apart if not refusal(level) and costs[level] <= max(BEARABLE, costs[own])), None)

    transient = Level.of(case, model="transient")
    reason = ""
    if transient != own:
        if given.transient is False:
            reason = "optimise.transient is false"
        elif problem := refusal(transient):
            if given.transient:
                raise CaseError(f"optimise.transient: is true, and a transient is refused ({problem}); delete it")
            reason = f"a transient of this case is refused ({problem})"
        elif costs[transient] > BEARABLE and not given.transient:
            reason = f"a run would take about {spoken(costs[transient])}; optimise.transient = true asks for it"
    confirms = transient != own and not reason

    each = costs[own] + (costs[transient] if confirms else 0)
    finalists = min(1 + int(RUNNERS_UP * given.runs * costs[screen] / each), MOST_FINALISTS)
    if screen == own and not confirms:  # nothing could then change the ranking
        finalists = 1
    return Fidelity(own, screen, second, transient if confirms else None, reason, finalists, costs[screen])
