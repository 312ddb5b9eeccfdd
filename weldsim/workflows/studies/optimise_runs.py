"""The runs of a search on a farm: those that screen the candidates, and those that confirm the best."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isfinite
from pathlib import Path
from statistics import median
from typing import Any

from weldsim.case.loader import Case, load_case
from weldsim.case.optimise_goal import Goal, Quantity, Score
from weldsim.core.errors import CaseError, SolveError
from weldsim.core.progress import log, spoken
from weldsim.results.summaries.optimise_gain import unit_of, value_text
from weldsim.results.summaries.optimise_trials import Run, Trial, beats, best_of
from weldsim.workflows.studies.candidates import Candidate, Space
from weldsim.workflows.studies.candidates_space import pass_names
from weldsim.workflows.studies.candidates_steps import rewritten
from weldsim.workflows.studies.confirm import Fidelity, Level
from weldsim.workflows.studies.farm import Farm, Job
from weldsim.workflows.studies.search import Scores, ranked
from weldsim.workflows.studies.search_effects import clamps_text, sequence_text

_PURPOSES = {"screen": "", "own": ", to confirm", "second": ", for its error", "transient": ", by the transient"}


class Runs:
    """Every run of one search. Each worker keeps the same record.

    Attributes:
        trials: The candidates that were solved, in order.
        refused: Those that the checks refused, each with the reason.
    """

    def __init__(self, case: Case, space: Space, fidelity: Fidelity, farm: Farm, output: Path) -> None:
        self.trials: dict[Candidate, Trial] = {}
        self.refused: dict[Candidate, str] = {}
        self._case = case
        self._stored = case.to_dict()
        self._space = space
        self._fidelity = fidelity
        self._farm = farm
        self._output = output
        self._goal = Goal.of(case._definition)
        self._names = pass_names(case._definition)
        self._offsets: dict[Quantity, float] = {}
        self._scores: Scores = {}

    def accepts(self, candidate: Candidate) -> bool:
        """Return whether the checks pass a candidate."""
        try:
            load_case(self._keys(candidate, self._fidelity.screen))
        except CaseError as error:
            self.refused[candidate] = str(error).splitlines()[0].removeprefix("case: ")
        return candidate not in self.refused

    def screen(self, candidates: list[Candidate]) -> list[Score | None]:
        """Solve candidates at the search's level, and return their scores. The first of all is the given one."""
        is_opening = not self.trials
        for each in candidates:
            words = sequence_text(self._names, each), clamps_text(self._space, each)
            self.trials[each] = Trial(len(self.trials) + 1, *words)
        if is_opening:
            self._open(candidates)
        else:
            self._solve([(each, "screen") for each in candidates])
        scores = [self._goal.score(self.trials[each].summary("screen"), self._offsets) for each in candidates]
        self._scores |= zip(candidates, scores, strict=True)
        if leaders := ranked(self._scores):
            objective = self._goal.objective
            leader = self.trials[leaders[0]]
            value = value_text(leader.value(objective, "screen"), unit_of(objective.key))
            log.info(f"{self._progress()}. The best so far is {value}, of candidate {leader.number}")
        elif is_opening:
            reason = self.trials[candidates[0]].failure(self._goal, "screen")
            raise SolveError(f"None of the first {len(candidates)} candidates has a result. The given one: {reason}")
        return scores

    def confirm(self) -> Candidate:
        """Solve the given candidate and the best few more exactly, and return the best of them."""
        fidelity = self._fidelity
        given = self._space.given
        others = [each for each in ranked(self._scores) if each != given]
        if fidelity.screen == fidelity.own:
            others = [each for each in others if beats(self._scores[each], self._scores[given])]
        finalists = others[: fidelity.finalists]
        log.info("Confirming the given way" + (f" and the best {len(finalists)}" if finalists else ""))
        self._solve([(each, "own") for each in (given, *finalists)])
        if finalists and not any(self._score(each, "own") for each in finalists):  # the next may not fail
            finalists = others[fidelity.finalists : 2 * fidelity.finalists]
            self._solve([(each, "own") for each in finalists])
        winners = [each for each in finalists if beats(self._score(each, "own"), self._score(given, "own"))]
        if fidelity.transient and winners:
            self._solve([(each, "transient") for each in (given, *winners)])
        chosen = best_of(self._goal, list(self.trials.values()))
        best = next(candidate for candidate, trial in self.trials.items() if trial is chosen)
        if failure := chosen.failure(self._goal, "own"):
            raise SolveError(f"No candidate has a result at the case's own settings. The given one: {failure}")
        if fidelity.second:
            self._solve([(each, "second") for each in dict.fromkeys((given, best))])
        return best

    def _open(self, candidates: list[Candidate]) -> None:
        """Solve the first candidates, and refuse a key that names no number as soon as any run has ended."""
        count = self._farm.workers
        self._solve([(each, "screen") for each in candidates[:count]])
        self._require_keys()
        # A coarse mesh shifts every candidate's value much alike, so a limit is judged with the given one's shift.
        shifts = bool(self._goal.constraints) and self._fidelity.screen != self._fidelity.own
        self._solve([(candidates[0], "own")] * shifts + [(each, "screen") for each in candidates[count:]])
        self._require_keys()
        for quantity in (each.quantity for each in self._goal.constraints if shifts):
            own, screened = (self.trials[candidates[0]].value(quantity, stage) for stage in ("own", "screen"))
            if own is not None and screened is not None and isfinite(own - screened):
                self._offsets[quantity] = own - screened

    def _progress(self) -> str:
        """Return how far the search has come, and about how long its other runs will take."""
        given = self._case._definition.optimise
        assert given is not None
        done = len(self.trials)
        most = done if self._space.is_within(given.runs) else given.runs
        each = median(trial.runs["screen"].seconds for trial in self.trials.values())
        left = (most - done) * each / min(given.batch, self._farm.workers)
        return f"Searched {done} of {most}" + (f", about {spoken(left)} left" if left else "")

    def _require_keys(self) -> None:
        """Raise a CaseError if the goal has a key that names no number in the first summary."""
        summary = next(filter(None, (each.summary("screen") for each in self.trials.values())), None)
        for quantity, key in self._goal.quantities.items():
            if summary and (problem := quantity.problem(summary)):
                raise CaseError(f"{self._case._source}: {key}: {problem} Then run again with --force.")

    def _score(self, candidate: Candidate, stage: str) -> Score | None:
        return self._goal.score(self.trials[candidate].summary(stage))

    def _keys(self, candidate: Candidate, level: Level) -> Mapping[str, Any]:
        return level.applied(rewritten(self._case._definition, self._stored, self._space, candidate)[0])

    def _solve(self, wanted: Sequence[tuple[Candidate, str]]) -> None:
        """Solve each candidate at the level of its stage, unless that is done, and record the runs."""
        for candidate, stage in wanted:
            if stage == "second" and self._fidelity.second == self._fidelity.screen:
                runs = self.trials[candidate].runs
                runs[stage] = replace(runs["screen"], seconds=0)
        wanted = [(candidate, stage) for candidate, stage in wanted if stage not in self.trials[candidate].runs]
        jobs = []
        for candidate, stage in wanted:
            number = self.trials[candidate].number
            label = "the given way" if number == 1 else f"candidate {number}"
            keep = stage in ("own", "transient")
            name = ("given" if number == 1 else f"candidate_{number}") + "_transient" * (stage == "transient")
            keys = self._keys(candidate, getattr(self._fidelity, stage))
            jobs.append(Job(label + _PURPOSES[stage], keys, keep, name if keep else ""))
        for (candidate, stage), result in zip(wanted, self._farm.run(jobs) if jobs else [], strict=True):
            folder = result.folder.relative_to(self._output).as_posix() if result.folder else ""
            self.trials[candidate].runs[stage] = Run(result.summary, result.error, result.seconds, folder)
