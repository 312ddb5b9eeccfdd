"""The growth of a meshed crack from shape to shape, as its K drives it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from itertools import chain
from typing import Self

import numpy as np

from weldsim.core.checkpointing import NO_CHECKPOINTS, Checkpointer, State
from weldsim.core.errors import SolveError, during
from weldsim.core.parallel import MPI
from weldsim.core.progress import Progress, log
from weldsim.core.roll_call import require_every_rank
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.fatigue.driving import Peak
from weldsim.fatigue.k_history import KHistory
from weldsim.fatigue.life import criteria
from weldsim.fracture.analysis import CrackSolver
from weldsim.fracture.crack import Crack, StepControl
from weldsim.fracture.direction import kink_angle
from weldsim.fracture.solution import CrackSolution
from weldsim.fracture.stored import revived, stored
from weldsim.fracture.study import STEERINGS, CrackStudy
from weldsim.fracture.transfer import StressField

_SHORTER = (1.7, 4)  # the factors by which a step that fails is shortened
_MOST_STEPS = 200  # times time.refinement


class CrackGrowth:
    """The solutions of a growing crack, which are found one by one as it is iterated. Iterating is collective.

    Rank 0 alone needs the residual stress, and gets the first solution's fields.
    """

    def __init__(
        self,
        comm: MPI.Comm,
        study: CrackStudy,
        residual: StressField | None,
        checkpointer: Checkpointer = NO_CHECKPOINTS,
        name: str = "crack",
        known: Sequence[CrackSolution] = (),
    ) -> None:
        """Collective: prepare the growth.

        Its first shapes may be `known`. Those, and the ones that `checkpointer` has under `name`, are not solved again.
        """
        self._known = known
        self._comm = comm
        self._study = study
        self._solver = CrackSolver(comm, study, residual)
        self._checkpointer = checkpointer
        self._name = name
        self._progress = Progress("crack")
        self._steering = study.steering  # or that of the checkpoint, whose shapes were steered by it
        self.solutions: list[CrackSolution] = []
        self.stopped_by = "length"
        self.failure = ""  # why a step failed, if one has

    def __iter__(self) -> Iterator[CrackSolution]:
        study = self._study
        conditions = study.conditions
        self._solve(study.start)
        solution = self.solutions[0]
        yield solution
        where = " in a submodel" if solution.in_submodel else ""
        log.info(f"Crack: {solution.dofs:,} degrees of freedom{where}")
        if conditions is None:
            return
        control = StepControl(
            study.part, conditions, study.start.a, study.step_refinement, study.bends, study.breaks_through
        )
        while solution.a < conditions.end * (1 - 1e-9):
            if cause := self._fracture(conditions):
                self.stopped_by = cause
                return
            if len(self.solutions) > 1 and solution.crack.reaches_edge(control):
                self.stopped_by = "edge"
                return
            try:
                crack = solution.crack.advanced(self.solutions, control)
            except SolveError as error:  # which every rank meets alike
                crack = next(self._shorter_steps(control), None)
                if crack is None:
                    self.failure = f"after a = {solution.a:.4g} mm, {error}"
                    self.stopped_by = "failure"
                    return
            if crack is None:
                self.stopped_by = "arrest"
                return
            solved = self._solve(crack, self._shorter_steps(control))
            if self.failure:
                self.stopped_by = "failure"
                return
            solution = self.solutions[-1]
            yield solution
            done = np.log(solution.a / study.start.a) / np.log(conditions.end / study.start.a)
            if not solved:  # a shape from the checkpoint says nothing of the time that is left
                self._progress = Progress("crack", done)
            self._progress.update(done, f"a = {solution.a:.4g} mm")

    def without_residual(self, name: str) -> Self:
        """Collective: return the same crack's growth with no residual stress, which a checkpoint keeps under `name`.

        It takes over the shapes that the residual stress has had no part in, as with the Paris law it has none while
        the crack stays open.
        """
        study = self._study
        assert study.conditions is not None
        known = []
        for solution in self.solutions:
            contacts = solution.contacts.values()
            if any(each.terms.any() for each in contacts) or (study.contact != "none" and not contacts):
                break
            known.append(replace(solution, residual=None))
            peak = solution.peak(turned=True)
            actual, free = (study.conditions.rate(each) for each in (peak, replace(peak, k_res=0 * peak.k_res)))
            if (study.turns and "total" in (study.steering, self._steering)) or not np.allclose(actual, free, 1e-9, 0):
                break
        return type(self)(self._comm, study, None, self._checkpointer, name, known)

    def _shorter_steps(self, control: StepControl) -> Iterator[Crack]:
        """Yield the shapes that shorter steps lead to, for when the usual one cannot be followed or meshed."""
        for factor in _SHORTER:
            with suppress(SolveError):
                finer = replace(control, refinement=factor * control.refinement)
                if crack := self.solutions[-1].crack.advanced(self.solutions, finer):
                    yield crack

    def _solve(self, crack: Crack, others: Iterable[Crack] = ()) -> bool:
        """Add the shape's solution or set the failure, and return whether that took a solve.

        If the shape fails, each of the `others` is tried in its place. A failure of the first shape is raised.
        """
        study = self._study
        count = len(self.solutions)
        views = []

        def attempt() -> State:
            if count > _MOST_STEPS * study.step_refinement:
                return {"failure": f"at a = {crack.a:.4g} mm, it has taken {count} steps"}
            causes = []
            for shape in chain([crack], others):
                try:
                    solution = self._solver.solve(shape, with_fields=not count)
                except SolveError as error:
                    require_every_rank(self._comm, error)
                    if not count:
                        raise
                    causes.append(error)
                else:
                    views.append(solution.view)
                    return stored(solution) | {"steering": self._steering}
            return {"failure": f"at a = {crack.a:.4g} mm, {causes[0]}"}

        with during(f"with the crack at a = {crack.a:.4g} mm"):
            if count < len(self._known):
                state = stored(self._known[count]) | {"steering": self._steering}
            else:
                state = self._checkpointer.once(f"{self._name}/{count}", attempt)
        if "failure" in state:
            self.failure = state["failure"]
            return False
        solution = revived(type(crack), state, views[0] if views else None)
        if solution.in_submodel and not self._solver.first_box:
            self._solver.first_box = study.submodel(solution.crack)
        if not count and study.conditions:
            self._steering = state.get("steering", "total")  # release 0.1.0 had no other, and did not save it
        self.solutions.append(self._steered(solution))
        return bool(views)

    def _steered(self, solution: CrackSolution) -> CrackSolution:
        """Return the solution with its kink angles. A checkpoint's steering holds wherever it decides the path."""
        study = self._study
        kinks = {by: kink_angle(study.rule, *solution.steering(by), study.elasticity.poisson_ratio) for by in STEERINGS}
        turns = {by: solution.crack.turn(kink) if study.turns else 0.0 for by, kink in kinks.items()}
        by = study.steering if turns[study.steering] == turns[self._steering] else self._steering
        compared = kinks if solution.usual and solution.residual else {}
        local = None
        if solution.crack.turns_locally and study.turns:
            nu = study.elasticity.poisson_ratio
            local = np.array([kink_angle(study.rule, k_i, k_ii, nu) for k_i, k_ii in solution.local_steering(by)])
        return replace(solution, kink=kinks[by], turn=turns[by], kinks=compared, local_turns=local)

    def _fracture(self, conditions: GrowthConditions) -> str:
        """Return the criterion by which the last shape breaks, or "" if growth goes on.

        Where the same shapes serve with no residual stress, it goes on until they break then too, so that both lives
        are known.
        """
        actual = self.k_history()
        causes = _criteria_met(actual, conditions)
        stress_free = self._study.start.stress_free(actual)
        if not causes or (stress_free and not _criteria_met(stress_free, conditions)):
            return ""
        return causes[0]

    def k_history(self) -> KHistory:
        """Return the K history of the shapes so far. Each has the K that the crack sets off with, after it turns."""
        solutions = self.solutions
        if len(solutions) == 1:
            solutions = 2 * solutions  # a crack that never moved still needs two rows
        cracks = [each.crack for each in solutions]
        start = cracks[0]
        travels = [crack.travel(start) for crack in cracks]
        progress = np.array([each.progress for each in travels])
        if len(self.solutions) == 1:
            progress[-1] *= 1 + 1e-12
        peaks = {
            angle: Peak(*np.stack([astuple(each.peak(angle, turned=True)) for each in solutions], axis=1))
            for angle in solutions[0].applied
        }
        return KHistory(
            progress,
            {name: np.array([crack.sizes[name] for crack in cracks]) for name in start.sizes},
            np.array([each.distances for each in travels]),
            np.array([each.shares for each in travels]),
            peaks,
            start.gauge,
            np.array([crack.small_scale_lengths(self._study.part) for crack in cracks]),
            start.breaks_locally,
            self.stopped_by,
            smooth=not self._study.breaks_through,
        )


def _criteria_met(history: KHistory, conditions: GrowthConditions) -> list[str]:
    """Return the criteria of failure that the last shape meets under 99 % of the peak load."""
    tests = criteria(history, conditions, history.progress[-1:])
    return [name for name, breaks in tests.items() if breaks(np.array([0.99]))[0]]
