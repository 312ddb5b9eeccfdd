"""The runs of a search, the choice of the best among them, and their table."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from weldsim.case.optimise_goal import Goal, Quantity, Score
from weldsim.core.files import csv_text

STAGES = {"screen": "searched", "own": "confirmed", "second": "second_level", "transient": "transient"}
"""The runs that a candidate may have, each with its name in the table."""


@dataclass(frozen=True)
class Run:
    """How one solve ended."""

    summary: dict[str, Any] | None
    error: str = ""
    seconds: float = 0
    folder: str = ""  # of its results, from the study's own


@dataclass(frozen=True)
class Trial:
    """One candidate that was solved. The first is the case as given."""

    number: int  # from 1, in the order of the search
    sequence: str
    clamps: str  # how they differ from the given ones
    runs: dict[str, Run] = field(default_factory=dict)  # by the keys of STAGES

    def summary(self, stage: str) -> dict[str, Any] | None:
        """Return the summary of one of its runs, or None if there was none or it failed."""
        return self.runs[stage].summary if stage in self.runs else None

    def value(self, quantity: Quantity, stage: str) -> float | None:
        """Return a value of one of its runs, or None."""
        return quantity.value(self.summary(stage) or {})

    def failure(self, goal: Goal, stage: str) -> str:
        """Return why one of its runs has no score, or "" if it has one or was not made."""
        if stage not in self.runs:
            return ""
        if self.summary(stage) is None:
            return self.runs[stage].error
        lacking = [each.key for each in goal.quantities if self.value(each, stage) is None]
        return f"Its summary has no value for {', '.join(lacking)}." if lacking else ""


def beats(one: Score | None, other: Score | None) -> bool:
    """Return whether a run is better than another. Any that has a score is better than one that has none."""
    return one is not None and (other is None or one.rank < other.rank)


def best_of(goal: Goal, trials: Sequence[Trial]) -> Trial:
    """Return the best of the confirmed candidates, which is the given one unless another beats it.

    It must do so at the case's own settings, and by the transient if the given one has a value by that.
    """
    given = trials[0]
    best = given
    deciding = "transient" if goal.score(given.summary("transient")) else "own"
    for trial in trials[1:]:
        if beats(goal.score(trial.summary("own")), goal.score(given.summary("own"))):
            unopposed = best is given and not goal.score(given.summary("own"))
            if unopposed or beats(goal.score(trial.summary(deciding)), goal.score(best.summary(deciding))):
                best = trial
    return best


def trials_csv(goal: Goal, trials: Sequence[Trial], best: Trial) -> str:
    """Return the table of every candidate. A life with no end is "inf", and a value that a run lacks is empty."""
    stages = [stage for stage in STAGES if any(stage in trial.runs for trial in trials)]
    columns = [(quantity, stage) for stage in stages for quantity in goal.quantities]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    headings = [csv_text(f"{quantity.text} ({STAGES[stage]})") for quantity, stage in columns]
    writer.writerow(["candidate", "role", "sequence", "clamps", *headings, "seconds", "error"])
    for trial in trials:
        role = " and ".join(name for name, own in (("given", trials[0]), ("best", best)) if own is trial)
        error = next(filter(None, (trial.failure(goal, stage) for stage in stages)), "")
        values = [trial.value(quantity, stage) for quantity, stage in columns]
        seconds = round(sum(run.seconds for run in trial.runs.values()), 1)
        words = [role, csv_text(trial.sequence), csv_text(trial.clamps)]
        writer.writerow([trial.number, *words, *values, seconds, csv_text(error)])
    return text.getvalue()
