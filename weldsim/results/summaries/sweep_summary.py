"""The summary of a sweep, and its table."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from weldsim import __version__
from weldsim.core.files import csv_text
from weldsim.core.outcome import Summary
from weldsim.results.report.headlines import stated, warnings
from weldsim.results.report.judgements import judgements
from weldsim.results.report.statements import Headline, Number, value_at
from weldsim.results.report.verdict import verdict

STATUSES = ("finished", "refused", "failed")


@dataclass(frozen=True)
class Varied:
    """A key that a sweep varies. Keys of one `axis` vary together."""

    key: str
    unit: str  # of its numbers
    axis: int


@dataclass(frozen=True)
class SweptRun:
    """One combination of a sweep, and how its run ended."""

    name: str
    values: Mapping[str, Any]  # by each varied key; a number is in the key's unit
    status: str  # one of STATUSES
    error: str = ""
    summary: Summary | None = None
    seconds: float = 0.0
    folder: str = ""  # from the sweep's own


def headline_numbers(runs: Sequence[SweptRun]) -> dict[str, tuple[str, Number]]:
    """Return each number that a headline of any run states, with its name, by its key. The weightiest come first."""
    found: dict[str, tuple[str, Number]] = {}
    weights = {}
    for summary in filter(None, (run.summary for run in runs)):
        for name, headline in stated(summary).items():
            for number in headline.numbers:
                if number.shown and number.key not in found and number.within(summary) is not None:
                    found[number.key] = ", ".join(filter(None, (name, number.name))), number
                    weights[number.key] = headline.weight
    return dict(sorted(found.items(), key=lambda item: -weights[item[0]]))


def sweep_summary(title: str, varied: Sequence[Varied], runs: Sequence[SweptRun], report: Sequence[str]) -> Summary:
    """Return the contents of a sweep's summary.json. `report` has the keys to tabulate, or none for the headlines'."""
    numbers = headline_numbers(runs)
    keys = list(dict.fromkeys(report or numbers))
    names = {key: {"name": name, "unit": number.unit} for key, (name, number) in numbers.items()}
    counts = {status: sum(run.status == status for run in runs) for status in STATUSES}
    return {
        "weldsim": __version__,
        "title": title,
        "varied": [{"key": each.key, "unit": each.unit} for each in varied],
        "reported": [{"key": key} | names.get(key, {"name": key, "unit": ""}) for key in keys],
        "counts": counts,
        "runs": [_row(run, keys) for run in runs],
        "warnings": [*_lost_runs(counts), *_unknown_keys(report, runs)],
    }


def _said(name: str, headline: Headline) -> str:
    """Return a headline as one line. A measure's text starts with the word that its name ends in."""
    return f"{name}: {headline.text.removeprefix(name.partition(' of ')[2] + ': ')}"


def _row(run: SweptRun, keys: Sequence[str]) -> Summary:
    summary = run.summary or {}
    opening = verdict(summary, []) if summary else None
    said = [_said(name, each) for name, each in opening.headlines.items()] if opening else []
    return {
        "run": run.name,
        "values": dict(run.values),
        "status": run.status,
        "error": run.error,
        "results": {key: _single(value_at(summary, key)) for key in keys},
        "headlines": [*said, *(opening.alarms if opening else ())],
        "verdicts": {each.key: each.status for each in judgements(summary)},
        "warnings": warnings(summary),
        "reused": summary.get("work", {}).get("reused", []),
        "solve_s": run.seconds,
        "folder": run.folder,
    }


def _single(value: Any) -> Any:
    return None if isinstance(value, dict) else value


def _lost_runs(counts: Mapping[str, int]) -> Iterator[str]:
    total = sum(counts.values())
    if count := counts["refused"]:
        yield f"{count} of {total} combinations {'was' if count == 1 else 'were'} refused. The table says why."
    if count := counts["failed"]:
        yield f"{count} of {total} runs failed. The table says why."


def _unknown_keys(report: Sequence[str], runs: Sequence[SweptRun]) -> Iterator[str]:
    """Warn of each key that is to be reported, and that no run has."""
    summaries = [run.summary for run in runs if run.summary]
    for key in report:
        if summaries and all(_single(value_at(summary, key)) is None for summary in summaries):
            known = list(dict.fromkeys(each for summary in summaries for each in _dotted_keys(summary)))
            if key not in known:
                close = [each for each in known if each.startswith(f"{key}.")] or get_close_matches(key, known, 1)
                hint = f" Did you mean {close[0]}?" if close else ""
                yield f"sweep.report: no run has a value {key}.{hint} Change it and add --resume, which solves nothing."


def _dotted_keys(section: Summary, prefix: str = "") -> Iterator[str]:
    for name, value in section.items():
        yield from _dotted_keys(value, f"{prefix}{name}.") if isinstance(value, dict) else [prefix + name]


def sweep_table(summary: Summary) -> Iterator[list[Any]]:
    """Yield the rows of sweep.csv, from its heading on."""
    runs = summary["runs"]
    varied = [each["key"] for each in summary["varied"]]
    reported = [each["key"] for each in summary["reported"]]
    judged = list(dict.fromkeys(key for run in runs for key in run["verdicts"]))
    verdicts = [f"verdicts.{key}" for key in judged]
    notes = ["headlines", "warnings", "error", "reused", "solve_s"]
    results = [f"results.{key}" if key in (*varied, *notes) else key for key in reported]
    yield [csv_text(each) for each in ("run", *varied, "status", *results, *verdicts, *notes)]
    for run in runs:
        cells = [run["run"], *(run["values"][key] for key in varied), run["status"]]
        cells += [*(run["results"][key] for key in reported), *(run["verdicts"].get(key) for key in judged)]
        cells += ["; ".join(run["headlines"]), " ".join(run["warnings"]), run["error"], " ".join(run["reused"])]
        yield [*map(_cell, cells), round(run["solve_s"], 2)]


def _cell(value: Any) -> Any:
    if value is None or type(value) in (int, float):
        return value
    return csv_text(as_typed(value))


def as_typed(value: Any) -> str:
    """Return a value of a key as text, much as it is typed in a case."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
