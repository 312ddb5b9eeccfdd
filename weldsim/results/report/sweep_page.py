"""The report of a sweep: one table of its runs, their warnings, and the figures."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from weldsim import __version__
from weldsim.case.schema.definition import Definition
from weldsim.core.outcome import Summary
from weldsim.results.report.headlines import stated
from weldsim.results.report.judgements import judgements
from weldsim.results.report.rendering import drawn, inputs_of, render
from weldsim.results.report.statements import Number, figure, rounded
from weldsim.results.report.sweep_figures import MOST_FIGURES, sweep_pictures
from weldsim.results.report.verdict import counted_warnings, verdict
from weldsim.results.summaries.sweep_reuse import reuse_sentences
from weldsim.results.summaries.sweep_summary import SweptRun, Varied, as_typed, headline_numbers

_NONE = "–"
_MOST_COLUMNS = 6  # of values in one table
_MOST_NAMED = 12  # runs before a warning


@dataclass(frozen=True)
class _Row:
    """One run as the page shows it."""

    name: str
    link: str
    tone: str
    settings: list[str]
    values: dict[str, str]  # by each reported key
    verdicts: list[str]
    notes: list[str]  # what its numbers alone do not say
    error: str
    warned: str


def sweep_page(
    summary: Summary, varied: Sequence[Varied], runs: Sequence[SweptRun], cases: Sequence[Definition], kept: set[str]
) -> bytes:
    """Return the HTML of a sweep's report.

    Args:
        summary: The sweep's own.
        varied: Its keys.
        runs: Its combinations.
        cases: Those of the combinations that were not refused.
        kept: The runs that have a report of their own.
    """
    numbers = {key: number for key, (_, number) in headline_numbers(runs).items()}
    stored = summary["runs"]
    worded = _differing_in_kind(runs)
    rows = [_row(run, own, numbers, worded, run.name in kept) for run, own in zip(runs, stored, strict=True)]
    finished = [own for own in stored if own["status"] == "finished"]
    moving = [each for each in summary["reported"] if _varies(each["key"], numbers.get(each["key"]), finished)]
    still = [each for each in summary["reported"] if each not in moving]
    first = next((row for row in rows if not row.error), None)
    pictures = drawn(islice(sweep_pictures(varied, moving, stored), MOST_FIGURES + 1))
    counts = summary["counts"]
    return render(
        "sweep_page.html",
        title=f"Sweep: {summary['title']}" if summary["title"] else "weldsim sweep",
        header="",
        footer=f"weldsim {__version__}",
        tone=min((row.tone for row in rows), key=("bad", "wary", "plain").index),
        status=f"{counts['finished']} of {len(rows)} runs finished",
        opening=[*summary["warnings"], *_verdict_counts(runs), *reuse_sentences(stored)],
        varied=varied,
        rows=rows,
        tables=[moving[at : at + _MOST_COLUMNS] for at in range(0, max(len(moving), 1), _MOST_COLUMNS)],
        unchanged=[(each["name"], f"{first.values[each['key']]} {each['unit']}") for each in still] if first else [],
        warnings=_shared(finished),
        pictures=pictures[:MOST_FIGURES],
        more_pictures=len(pictures) > MOST_FIGURES,
        assumptions=list(dict.fromkeys(each for case in cases for each in case.assumptions)),
        common=_common_inputs(cases),
    )


def _row(run: SweptRun, own: Summary, numbers: Mapping[str, Number], worded: set[str], kept: bool) -> _Row:
    settings = [as_typed(value) for value in run.values.values()]
    values = {key: _shown(value, numbers.get(key)) for key, value in own["results"].items()}
    if run.summary is None:
        return _Row(run.name, "", "bad", settings, values, [], [], f"{run.status.capitalize()}: {run.error}", "")
    opening = verdict(run.summary, [])
    judged = judgements(run.summary)
    verdicts = [f"{_subject(each.key)}: {each.words.lower()}" for each in judged]
    said = [name for at, name in enumerate(opening.headlines) if name in worded or (at == 0 and "life" in run.summary)]
    notes = [f"{name}: {opening.headlines[name].text}" for name in said]
    link = f"{run.folder}/{'report.html' if kept else 'summary.json'}"
    warned = counted_warnings(len(own["warnings"]))
    return _Row(run.name, link, opening.tone, settings, values, verdicts, [*opening.alarms, *notes], "", warned)


def _subject(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _differing_in_kind(runs: Sequence[SweptRun]) -> set[str]:
    """Return the headlines whose words differ between the runs, as where one crack breaks and another arrests."""
    wordings: dict[str, set[str]] = {}
    for summary in filter(None, (run.summary for run in runs)):
        for name, headline in stated(summary).items():
            wordings.setdefault(name, set()).add(headline.wording)
            if not any(number.within(summary) is not None for number in headline.numbers):
                wordings[name].add("")  # it has only its words
    return {name for name, each in wordings.items() if len(each) > 1}


def _shown(value: Any, number: Number | None) -> str:
    """Return a value as text, to a digit more than a single run states: runs on one mesh err alike."""
    if value is None:
        return _NONE
    if type(value) not in (int, float):
        return as_typed(value)
    if number is None:
        return figure(value)
    if abs(value) < number.least / 1000:
        return "0"
    return rounded(value, number.usual * abs(value) / 10, number.resolution)


def _varies(key: str, number: Number | None, finished: Sequence[Summary]) -> bool:
    return len(finished) < 2 or len({_shown(run["results"][key], number) for run in finished}) > 1


def _verdict_counts(runs: Sequence[SweptRun]) -> list[str]:
    """Return a sentence to each question, on how many runs have each verdict."""
    tallies: dict[str, dict[str, int]] = {}
    for each in (each for run in runs if run.summary for each in judgements(run.summary)):
        tally = tallies.setdefault(each.key, {})
        tally[each.words.lower()] = tally.get(each.words.lower(), 0) + 1
    return [
        f"{_subject(key)}: {', '.join(f'{words} in {count}' for words, count in tally.items())}."
        for key, tally in tallies.items()
    ]


def _shared(finished: Sequence[Summary]) -> list[tuple[str, str]]:
    """Return each warning once, after the runs that have it."""
    owners: dict[str, list[str]] = {}
    for run in finished:
        for warning in run["warnings"]:
            owners.setdefault(warning, []).append(run["run"])

    def named(names: list[str]) -> str:
        if len(names) == len(finished):
            return "All"
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        return ", ".join(names[:_MOST_NAMED]) + more

    return [(named(names), warning) for warning, names in owners.items()]


def _common_inputs(cases: Sequence[Definition]) -> list[tuple[str, str]]:
    """Return the inputs that read the same in every case."""
    common = inputs_of(cases[0])
    for case in cases[1:]:
        own = inputs_of(case)
        common = {key: text for key, text in common.items() if own.get(key) == text}
    return [(key, text) for key, text in common.items() if not re.match(r"(sweep|optimise)\b", key)]
