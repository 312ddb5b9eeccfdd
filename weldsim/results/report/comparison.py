"""A page that sets several runs side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from weldsim import __version__
from weldsim.case.schema.definition import Definition
from weldsim.results.report.comparison_figures import overlays, trends
from weldsim.results.report.estimates import plus_minus, stated_error
from weldsim.results.report.headlines import headlines, stated, warnings
from weldsim.results.report.rendering import drawn, inputs_of, render
from weldsim.results.report.statements import Headline, Number, Summary, rounded, value_at
from weldsim.results.report.verdict import verdict
from weldsim.results.store.reader import Results

_NONE = "–"


@dataclass(frozen=True)
class Row:
    """One row of a table that has a column to each run."""

    label: str
    entries: list[tuple[str, str]]  # for each run: a text, and a note under it


def comparison_page(runs: Mapping[str, Results]) -> bytes:
    """Return the HTML that compares runs, given by their names. Changes are measured from the first."""
    summaries = [each.summary for each in runs.values()]
    cases = [each.case for each in runs.values()]
    inputs = [inputs_of(Definition.model_validate(case)) for case in cases]
    keys = dict.fromkeys(key for each in inputs for key in each)
    differing = [key for key in keys if any(value_at(case, key) != value_at(cases[0], key) for case in cases)]
    swept = [key for key in differing if key != "title"]
    curves = [overlays(runs)]
    if len(swept) == 1 and all(type(value_at(case, swept[0])) in (int, float) for case in cases):
        unit = inputs[0][swept[0]].partition(" ")[2]
        curves.insert(0, trends(swept[0], unit, [value_at(case, swept[0]) for case in cases], summaries))
    return render(
        "comparison.html",
        title=f"Comparison of {len(runs)} runs",
        names=list(runs),
        verdicts=[verdict(summary, each.steps) for summary, each in zip(summaries, runs.values(), strict=True)],
        differences=[_difference(key, cases, inputs) for key in differing],
        results=list(_results(summaries)),
        pictures=drawn(picture for source in curves for picture in source),
        warnings=_shared(list(runs), [warnings(summary) for summary in summaries]),
        assumptions=_shared(list(runs), [case.get("assumptions", []) for case in cases]),
        common=[(key, text) for key, text in inputs[0].items() if key not in differing],
        versions=[(name, summary.get("weldsim", _NONE)) for name, summary in zip(runs, summaries, strict=True)],
        version=__version__,
        header="",
        footer=f"weldsim {__version__}",
    )


def _difference(key: str, cases: Sequence[Any], inputs: Sequence[Mapping[str, str]]) -> Row:
    """Return the row of an input that differs. A long table is shown in short, so two may read alike."""
    shown = [(each.get(key, _NONE), value_at(case, key)) for case, each in zip(cases, inputs, strict=True)]
    entries = []
    for text, value in shown:
        hidden = any(text == alike and value != other for alike, other in shown)
        entries.append((text, "differs in what is not shown" if hidden else ""))
    return Row(key, entries)


def _results(summaries: Sequence[Summary]) -> Iterator[Row]:
    """Yield a row to each headline number, and the words too where numbers alone would mislead."""
    found = [headlines(summary) for summary in summaries]
    applying = sorted((stated(summary) for summary in summaries), key=len, reverse=True)
    for name in dict.fromkeys(name for each in applying for name in each):
        given = [each[name] for each in found if name in each]
        numbers = {number.key: number for headline in given for number in headline.numbers if number.shown}
        valued = [number for number in numbers.values() if any(number.within(each) is not None for each in summaries)]
        if not valued or len({headline.wording for headline in given}) > 1:
            yield Row(name, [(each[name].text if name in each else _NONE, "") for each in found])
        for number in valued:
            label = ", ".join(filter(None, (name, number.name, number.unit)))
            own = [_as_stated(number, each.get(name)) for each in found]
            yield Row(
                label, [_entry(each, summary, summaries[0]) for each, summary in zip(own, summaries, strict=True)]
            )


def _as_stated(number: Number, headline: Headline | None) -> Number:
    """Return one run's own version of a number, since one run may have a mesh and another none."""
    return next((each for each in headline.numbers if each.key == number.key), number) if headline else number


def _shown(number: Number, summary: Summary) -> float | None:
    """Return a number's value, or 0 if it is only noise, like K_II in a symmetric part."""
    value = number.within(summary)
    return 0 if value and abs(value) < number.least / 1000 else value


def _entry(number: Number, summary: Summary, first: Summary) -> tuple[str, str]:
    """Return one run's value of a number as text, and its change from the `first` run."""
    if (value := _shown(number, summary)) is None:
        return _NONE, ""
    base = _shown(number, first)
    text = number.rounded(summary) if value else "0"
    if error := stated_error(number, summary):
        text += f" {plus_minus(error)}"
    if summary is first or base is None or abs(value - base) <= max(5e-4 * abs(base), number.resolution / 2):
        return text, ""
    # A percentage of nearly nothing, or across a change of sign, says little.
    share = value / base - 1 if base else -1
    if -1 < share < 10:
        return text, f"{share:+.1%}"
    change = rounded(value - base, number.usual * abs(value), number.resolution)
    return text, f"+{change}" if value > base else change


def _shared(names: Sequence[str], lists: Sequence[Sequence[str]]) -> list[tuple[str, str]]:
    """Return each sentence once, after the names of the runs that have it."""
    owners: dict[str, list[str]] = {}
    for name, sentences in zip(names, lists, strict=True):
        for sentence in dict.fromkeys(sentences):
            owners.setdefault(sentence, []).append(name)
    return [("All" if len(each) == len(names) else ", ".join(each), sentence) for sentence, each in owners.items()]
