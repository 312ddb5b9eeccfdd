"""The report of a search for the best way to weld a part."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite, isinf
from typing import Any

from matplotlib.ticker import MaxNLocator

from weldsim import __version__
from weldsim.case.optimise_goal import Goal
from weldsim.case.schema.definition import Definition
from weldsim.results.report.estimates import plus_minus
from weldsim.results.report.plots import Drawing, Picture, finished, new_axes
from weldsim.results.report.rendering import drawn, render
from weldsim.results.report.tables import Table
from weldsim.results.summaries.optimise_gain import Gain, unit_of, value_text
from weldsim.results.summaries.optimise_trials import STAGES, Trial

_VERDICTS = {
    "improved": ("plain", "A better way was found"),
    "within_error": ("wary", "The gain is smaller than the numerical error"),
    "unconfirmed": ("wary", "The gain is not confirmed"),
    "nearer_limits": ("wary", "A way was found that does better by the limits"),
    "given_is_best": ("plain", "The given way is the best that was found"),
}
_NONE = "–"


def search_page(
    case: Definition, summary: Mapping[str, Any], gain: Gain, trials: Sequence[Trial], best: Trial
) -> bytes:
    """Return the HTML of a search's report, from its summary and every candidate that was solved."""
    found = summary["optimise"]
    goal = Goal.of(case)
    tone, verdict = _VERDICTS[found["status"]]
    is_outside = not all(each["met"] for each in found["limits"])
    kept = [
        (_name(trial, best) + ", by the transient" * (stage == "transient"), run)
        for trial in trials
        for stage, run in trial.runs.items()
        if run.folder and run.summary
    ]
    owners: dict[str, list[str]] = {}
    for name, run in kept:
        for warning in (run.summary or {}).get("warnings", ()):
            owners.setdefault(warning, []).append(name)
    return render(
        "optimise_page.html",
        title=case.title or "The best way to weld the part",
        found=found,
        tone="bad" if is_outside else tone,
        verdict=verdict + (", and it does not meet the limits" if is_outside else ""),
        answers=list(_answers(goal, gain, found, trials[0], best)),
        warnings=summary["warnings"],
        levels=_levels(case, goal, found, gain, trials[0], best),
        limits=_limits(goal, gain, trials[0], best),
        pictures=drawn(_pictures(goal, gain, found, trials, best)),
        effects=[(each["choice"], _signed(each["change"], gain.unit)) for each in found["effects"]],
        candidates=_candidates(goal, gain.unit, trials, best),
        failures=[
            (f"{_name(trial, best)}, {STAGES[stage].replace('_', ' ')}", failure)
            for trial in trials
            for stage in trial.runs
            if (failure := trial.failure(goal, stage))
        ],
        reports=[(name, f"{run.folder}/report.html") for name, run in kept],
        run_warnings=[("All" if len(names) == len(kept) else "; ".join(names), text) for text, names in owners.items()],
        assumptions=case.assumptions,
        header="",
        footer=f"weldsim {__version__}",
    )


def _name(trial: Trial, best: Trial) -> str:
    return "The given way" if trial.number == 1 else f"Candidate {trial.number}" + " (the best)" * (trial is best)


def _signed(value: float, unit: str) -> str:
    return "+" * (value > 0) + value_text(value, unit)


def _with_error(value: float | None, error: float | None, unit: str) -> str:
    return value_text(value, unit) + (f" {plus_minus(error, unit)}" if error else "")


def _answers(goal: Goal, gain: Gain, found: Mapping[str, Any], given: Trial, best: Trial) -> Iterator[tuple[str, ...]]:
    for label, trial, error in (("Given", given, gain.given_error), ("Best", best, gain.best_error)):
        way = "; ".join(filter(None, (trial.sequence, trial.clamps)))
        yield label, _with_error(trial.value(goal.objective, "own"), error, gain.unit), way
    if best is not given:
        share = found["gain_percent"]
        yield "Gain", value_text(gain.amount, gain.unit), "" if share is None else f"{share:.3g} % of the given value"
        stated = "not estimated" if gain.error is None else plus_minus(gain.error, gain.unit)
        yield "Numerical error", stated, "of the gain"


def _levels(case: Definition, goal: Goal, found: Mapping[str, Any], gain: Gain, given: Trial, best: Trial) -> Table:
    own = {"mesh_refinement": case.mesh.refinement, "time_refinement": case.time.refinement}
    levels = [
        ("The search", "screen", found["searched"]),
        ("The case's own settings", "own", own),
        ("The second level", "second", found["second_level"]),
        ("The transient", "transient", found["transient"]),
    ]
    rows: list[list[str]] = []
    for label, stage, level in levels:
        if level:
            model = "transient" if stage == "transient" else case.solver.model
            values = [*(each.value(goal.objective, stage) for each in (given, best)), gain.at(stage)]
            row = [model, f"{level['mesh_refinement']:g}", f"{level['time_refinement']:g}"]
            row += [value_text(each, gain.unit) for each in values]
            if stage != "second" or row != rows[0][1:]:
                rows.append([label, *row])
    note = (
        "A numerical error comes from the change between the case's own settings and a second level of refinement, as "
        "if it fell at first order, and is never less than the scatter from mesh to mesh. That of the gain comes from "
        "the change in the gain. Each is an estimate and not a bound, and leaves out the errors of the inputs and of "
        "the model."
    )
    header = ("Solved for", "Model", "Mesh refinement", "Time refinement", "Given", "Best", "Gain")
    return Table("The objective at each level", header, rows, note)


def _limits(goal: Goal, gain: Gain, given: Trial, best: Trial) -> Table:
    rows = []
    for bound, found in zip(goal.bounds, gain.limits(), strict=True):
        unit = unit_of(bound.quantity.key)
        rows.append(
            [
                bound.quantity.text,
                f"{'at most' if bound.upper else 'at least'} {value_text(bound.value, unit)}",
                value_text(given.value(bound.quantity, "own"), unit),
                _with_error(best.value(bound.quantity, "own"), found["error"], unit),
                "met" if found["met"] else "NOT MET",
            ]
        )
    return Table("Limits and tolerances", ("Value", "Limit", "Given", "Best", "The best way"), rows)


def _candidates(goal: Goal, unit: str, trials: Sequence[Trial], best: Trial) -> Table:
    def rank(trial: Trial) -> tuple[float, ...]:
        score = goal.score(trial.summary("screen"))
        return (0, score.cost) if score else (1,)

    others = list(goal.quantities)[1:]
    has_clamps = any(trial.clamps for trial in trials)
    rows = []
    for trial in sorted(trials, key=rank):
        role = " given" * (trial.number == 1) + " best" * (trial is best)
        row = [f"{trial.number}{role}", trial.sequence, *[trial.clamps or "as given"] * has_clamps]
        for stage in ("screen", "own"):
            row.append(value_text(trial.value(goal.objective, stage), unit) if stage in trial.runs else _NONE)
        rows.append(row + [value_text(trial.value(each, "screen"), unit_of(each.key)) for each in others])
    header = ["No.", "Sequence", *["Clamps"] * has_clamps, "Searched", "Confirmed", *(each.text for each in others)]
    return Table("Every candidate, by its value in the search", header, rows)


def _pictures(
    goal: Goal, gain: Gain, found: Mapping[str, Any], trials: Sequence[Trial], best: Trial
) -> Iterator[Picture]:
    label = goal.objective.text + (f", {gain.unit}" if gain.unit else "")
    ways = {"Given": (trials[0], gain.given_error), "Best": (best, gain.best_error)}
    confirmed = [trial.value(goal.objective, "own") for trial, _ in ways.values()]
    if gain.amount is not None and isfinite(gain.amount) and best is not trials[0]:
        axes = new_axes(label, "")
        axes.figure.set_figheight(2.1)  # type: ignore[union-attr]
        axes.set_position((0.11, 0.24, 0.82, 0.72))
        errors = [gain.given_error or 0, gain.best_error or 0, gain.error or 0]
        lengths = [each or 0 for each in (*confirmed, gain.amount)]
        axes.barh([*ways, "Gain"], lengths, 0.6, xerr=errors, capsize=4, color=["#999999", "#0072b2", "#009e73"])
        axes.invert_yaxis()
        axes.set_axisbelow(True)
        caption = "At the case's own settings. Each whisker is the estimated numerical error."
        yield Drawing("The gain beside its numerical error", caption, axes.figure).picture()  # type: ignore[arg-type]
    values = {trial.number: trial.value(goal.objective, "screen") for trial in trials}
    known = {number: value for number, value in values.items() if value is not None and isfinite(value)}
    if not known:
        return
    axes = new_axes("Candidate", label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.plot(list(known), list(known.values()), "o", label="Each candidate")
    extreme = max if goal.maximises else min
    so_far = [extreme(list(known.values())[: at + 1]) for at in range(len(known))]
    axes.plot(
        list(known), so_far, "-", drawstyle="steps-post", label="Greatest so far" if goal.maximises else "Least so far"
    )
    for (name, (trial, _)), marker in zip(ways.items(), "sD", strict=True):
        if trial.number in known:
            axes.plot(trial.number, known[trial.number], marker, ms=11, mfc="none", ls="", color="#1c1c1c", label=name)
    caption = f"The search's own values, at mesh.refinement = {found['searched']['mesh_refinement']:g}."
    if endless := sum(isinf(each or 0) for each in values.values()):
        caption += f" {endless} that are infinite are not shown."
    yield finished(axes, "The history of the search", caption)
