"""The gain of a search beside its numerical error, and all that must be said of it.

The keys are public, and are listed in docs/guides/optimise.md.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isfinite, isinf
from typing import Any

from weldsim.case.optimise_goal import Goal
from weldsim.results.report.estimates import FACTOR, RATIO, plus_minus
from weldsim.results.report.headlines import headlines
from weldsim.results.report.statements import Number, figure
from weldsim.results.summaries.optimise_trials import Trial

_UNITS = {"_mm": "mm", "_deg": "°", "_MPa": "MPa", "_HV": "HV", "_C": "°C", "_s": "s", "_N": "N", "_J": "J"}
_DISTORTIONS = ("measures.", "residual.angular", "residual.transverse_shrinkage", "residual.out_of_plane")
_CUT_SHORT = ("cycles", "history")  # the ends of a life at which the crack is still growing


@dataclass(frozen=True)
class Checking:
    """How the runs that confirm a search were solved."""

    model: str  # the case's own
    ratio: float | None  # how many times as fine as the case the second level is, or None if there is none
    no_transient: str  # why a quick model is not confirmed by the transient, or ""


def unit_of(key: str) -> str:
    """Return the unit that a key of the summary states, or ""."""
    for part in reversed(key.split(".")):
        if "cycles" in part:
            return "cycles"
        if unit := next((unit for ending, unit in _UNITS.items() if part.endswith(ending)), ""):
            return unit
    return ""


def value_text(value: float | None, unit: str = "") -> str:
    """Return a value with its unit, or words for one that is infinite or missing."""
    if value is None or isinf(value):
        return "no value" if value is None else "infinite" if value > 0 else "minus infinity"
    return figure(float(f"{value:.4g}")) + (unit if unit in ("", "°") else f" {unit}")


def error_factor(ratio: float) -> float:
    """Return the error of a value over the change in it that a level `ratio` times as fine makes.

    As for `--converge`, the error is taken to fall at first order, and has the same margin.
    """
    return FACTOR * (1 - 1 / RATIO) / abs(1 - 1 / ratio)


class Gain:
    """What the best candidate gains over the given one, in the objective's unit. It is positive for the better."""

    def __init__(self, goal: Goal, given: Trial, best: Trial, checking: Checking) -> None:
        self._goal = goal
        self._given = given
        self._best = best
        self._checking = checking
        self.unit = unit_of(goal.objective.key)
        self.amount = self.at("own")
        self.given_error = self._value_error(given)
        self.best_error = self._value_error(best)
        self.error = None
        if best is not given and (error := self._error(self.amount, self.at("second"))) is not None:
            self.error = max(error, self._scatter(given), self._scatter(best))

    @property
    def status(self) -> str:
        """The outcome in a word."""
        goal = self._goal
        given = goal.score(self._given.summary("own"))
        if self._best is self._given:
            return "given_is_best"
        if given and not given.meets_limits and (self.amount or 0) <= (self.error or 0):
            return "nearer_limits"
        if self.amount is None or (self.error is None and not self._is_endless):
            return "unconfirmed"
        if self.error is not None and self.amount <= self.error:
            return "within_error"
        is_quick = self._checking.model != "transient"
        return "unconfirmed" if is_quick and self.at("transient") is None else "improved"

    @property
    def statement(self) -> str:
        """The outcome in plain sentences."""
        key = self._goal.objective.text
        given, best = (value_text(self._value(each, "own"), self.unit) for each in (self._given, self._best))
        if self.status == "given_is_best":
            return f"No candidate beat the given way when confirmed. {key} stays at {best}."
        change = f"{key} goes from {given} to {best}."
        if self.status == "nearer_limits":
            is_small = self.error is not None and abs(self.amount or 0) <= self.error
            change += " That change is smaller than the numerical error." * is_small
            return f"{change} This way is chosen as it does better by the limits, which the given way breaks."
        if self.amount is None:
            return f"{change} The gain is not confirmed, as the given way has no value at the case's own settings."
        said = [change]
        gain = f"The gain of {value_text(self.amount, self.unit)}"
        if self._is_endless:
            said.append("The gain has no bound, at both levels of refinement.")
        elif self.error is None:
            said.append("The gain is not confirmed, as no second level of refinement gives its numerical error.")
        elif self.status == "within_error":
            error = plus_minus(self.error, self.unit)
            said.append(f"{gain} is smaller than the numerical error of {error}, and so may not be real.")
        else:
            said.append(f"{gain} is larger than its numerical error of {plus_minus(self.error, self.unit)}.")
        if (self.at("second") or 0) < 0:
            mesh = "finer" if (self._checking.ratio or 0) > 1 else "coarser"
            said.append(f"On a {mesh} mesh, the given way is the better of the two.")
        if (by_transient := self.at("transient")) is not None:
            said.append(f"By the transient, the gain is {value_text(by_transient, self.unit)}.")
        elif self._checking.model != "transient":
            said.append(f"It is not confirmed by the transient, as {self._checking.no_transient or 'that run failed'}.")
        return " ".join(said)

    def summary(self) -> dict[str, Any]:
        """Return the objective's values, the gain and the errors. An infinite one is None, as a run gives it."""
        given = self._value(self._given, "own")
        share = 100 * self.amount / abs(given) if given and self.amount is not None else None
        numbers = {"gain_percent": share, "gain_error": self.error}
        numbers |= {"given_error": self.given_error, "best_error": self.best_error}
        found = self.level("own") | {name: finite(value) for name, value in numbers.items()}
        endless = [name for name, each in self._pair.items() if isinf(self._value(each, "own") or 0)]
        return found | {"infinite": endless, "status": self.status, "statement": self.statement}

    def level(self, stage: str) -> dict[str, Any]:
        """Return the given and the best value in one stage's runs, and the gain."""
        values = {name: self._value(each, stage) for name, each in self._pair.items()} | {"gain": self.at(stage)}
        return {name: finite(value) for name, value in values.items()}

    def limits(self) -> list[dict[str, Any]]:
        """Return each bound, with the confirmed values of the given and the best way, and whether the best meets it."""
        found = []
        for bound in self._goal.bounds:
            given, best = (each.value(bound.quantity, "own") for each in (self._given, self._best))
            error = self._error(best, self._best.value(bound.quantity, "second"))
            side = {"key": bound.quantity.text, "at_most" if bound.upper else "at_least": bound.value}
            met = best is not None and bound.excess(best) <= 0
            found.append(side | {"given": finite(given), "best": finite(best), "error": error, "met": met})
        return found

    def warnings(self, trials: Sequence[Trial]) -> Iterator[str]:
        """Yield a sentence on each reason to doubt the outcome."""
        if self.status in ("within_error", "unconfirmed"):
            yield self.statement
        worst = max(self.given_error or 0, self.best_error or 0)
        if self.status == "improved" and self.amount is not None and self.amount < worst:
            yield (
                f"The gain is smaller than the numerical error of the values themselves, {plus_minus(worst, self.unit)}"
                ". Most of that error is common to both ways, so the ranking is surer than either value."
            )
        yield from self._limit_warnings()
        yield from self._objective_warnings()
        if failed := sum(any(each.failure(self._goal, stage) for stage in each.runs) for each in trials):
            yield f"{failed} of {len(trials)} candidates had a run that failed or lacked a value. See candidates.csv."
        counts = [(each.summary("own") or {}).get("work", {}).get("cells") for each in self._pair.values()]
        if all(counts) and counts[0] != counts[1]:
            yield (
                f"The given way has a mesh of {counts[0]:,} elements and the best one of {counts[1]:,}, so some of the "
                "gain may come from the mesh."
            )

    def _limit_warnings(self) -> Iterator[str]:
        for bound, found in zip(self._goal.bounds, self.limits(), strict=True):
            unit = unit_of(bound.quantity.key)
            value = self._best.value(bound.quantity, "own")
            limit = f"{bound.source} is {'at most' if bound.upper else 'at least'} {value_text(bound.value, unit)}"
            exact = self._best.value(bound.quantity, "transient")
            if not found["met"]:
                yield f"The best way does not meet a limit: {limit}, and it has {value_text(value, unit)}."
            elif exact is not None and bound.excess(exact) > 0:
                yield f"By the transient, the best way breaks a limit: {limit}, and it has {value_text(exact, unit)}."
            elif value is not None and abs(value - bound.value) < (found["error"] or 0):
                error = plus_minus(found["error"], unit)
                yield f"The numerical error may decide a limit: {limit}, and the best way has {figure(value)} {error}."

    def _objective_warnings(self) -> Iterator[str]:
        objective = self._goal.objective
        if not self._goal.maximises and (self._value(self._best, "own") or 0) < 0 and self.unit in ("mm", "°"):
            yield f'The least value is the most negative. For the nearest to 0, minimise "abs({objective.key})".'
        if self._checking.model == "section" and objective.key.startswith(_DISTORTIONS):
            yield (
                "The section model's distortion can be several times too small or too large, so it may rank the "
                'candidates wrongly. Search with "transient" or "inherent_strain".'
            )
        measures = tuple(
            ".".join(each.parts[:2]) + ":" for each in self._goal.quantities if each.parts[0] == "measures"
        )
        yield from (each for each in (self._best.summary("own") or {}).get("warnings", ()) if each.startswith(measures))
        for name, trial in self._pair.items():
            ending = (trial.summary("own") or {}).get("life", {}).get("stopped_by")
            if objective.key.startswith("life.") and ending in _CUT_SHORT:
                yield f'The life of the {name} way was stopped by "{ending}", so it is only a lower bound.'

    @property
    def _pair(self) -> dict[str, Trial]:
        return {"given": self._given, "best": self._best}

    @property
    def _is_endless(self) -> bool:
        return isinf(self.amount or 0) and self.at("second") == self.amount

    def _value(self, trial: Trial, stage: str) -> float | None:
        return trial.value(self._goal.objective, stage)

    def at(self, stage: str) -> float | None:
        """Return the gain in one stage's runs, or None if either has no value."""
        given = self._value(self._given, stage)
        best = self._value(self._best, stage)
        if given is None or best is None:
            return None
        return 0.0 if best == given else best - given if self._goal.maximises else given - best

    def _error(self, own: float | None, second: float | None) -> float | None:
        if own is None or second is None or not self._checking.ratio:
            return None
        return finite(error_factor(self._checking.ratio) * abs(second - own))

    def _value_error(self, trial: Trial) -> float | None:
        error = self._error(self._value(trial, "own"), self._value(trial, "second"))
        return None if error is None else max(error, self._scatter(trial))

    def _scatter(self, trial: Trial) -> float:
        """Return how far a value jumps from mesh to mesh, which two levels may hide by chance."""
        key = self._goal.objective.key
        numbers = (each for headline in headlines(trial.summary("own") or {}).values() for each in headline.numbers)
        number = next((each for each in numbers if each.key == key), Number(key))
        return number.scatter * max(abs(self._value(trial, "own") or 0), number.least)


def finite(value: float | None) -> float | None:
    """Return a value that JSON can hold, or None."""
    return value if value is not None and isfinite(value) else None
