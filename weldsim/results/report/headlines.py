"""The few numbers that a run ends with, in words."""

from collections import Counter
from collections.abc import Callable, Iterable

from weldsim.results.report.assessment_headlines import assessment_headlines
from weldsim.results.report.checks import checks
from weldsim.results.report.crack_headlines import crack_headlines
from weldsim.results.report.estimates import error_text
from weldsim.results.report.fixture_headlines import fixture_headlines
from weldsim.results.report.inspection_headlines import inspection_headlines
from weldsim.results.report.judgements import judgements
from weldsim.results.report.life_headlines import life_headlines
from weldsim.results.report.measure_headlines import measure_headlines
from weldsim.results.report.specimen_headlines import face_headlines, load_headlines
from weldsim.results.report.spot_headlines import spot_headlines
from weldsim.results.report.statements import Headline, Line, Summary
from weldsim.results.report.survey_headlines import survey_headlines
from weldsim.results.report.weld_fatigue_headlines import weld_fatigue_headlines
from weldsim.results.report.weld_headlines import weld_headlines

_SOURCES: tuple[Callable[[Summary], Iterable[Headline | Line]], ...] = (
    weld_headlines,
    measure_headlines,
    fixture_headlines,
    spot_headlines,
    load_headlines,
    crack_headlines,
    life_headlines,
    assessment_headlines,
    face_headlines,
    survey_headlines,
    inspection_headlines,
    weld_fatigue_headlines,
)


def headlines(summary: Summary) -> dict[str, Headline]:
    """Return every headline, whether it applies or not, by a name that is the same from run to run."""
    found: dict[str, Headline] = {}
    seen = Counter[str]()
    for headline in (Headline(*line) for source in _SOURCES for line in source(summary)):
        name = headline.name or headline.label.strip()
        seen[name] += 1
        if seen[name] > 1:
            name += f" ({seen[name]})"
        found[name] = headline
    return found


def stated(summary: Summary) -> dict[str, Headline]:
    """Return the headlines that apply to the case, which are those that the report and the terminal show."""
    return {name: headline for name, headline in headlines(summary).items() if headline.applies}


def warnings(summary: Summary) -> list[str]:
    """Return the warnings of a run, and then those of its error estimate."""
    return [*summary.get("warnings", ()), *summary.get("convergence", {}).get("warnings", ())]


def headline_text(summary: Summary) -> str:
    """Return the headlines, the checks, the warnings and the verdicts, as a run prints them at its end."""
    lines = []
    for name, headline in stated(summary).items():
        line = f"{headline.label:<26}{headline.text}"
        if error := error_text(name, headline, summary):
            line += f"  [{error}]"
        lines.append(line)
    lines += [f"{check.label:<26}{check.text}" for check in checks(summary)]
    lines += [f"Warning: {warning}" for warning in warnings(summary)]
    for each in judgements(summary):
        said = [("Question", each.question), ("Verdict", each.words), ("Answer", each.answer), ("Margin", each.margin)]
        said += [("Reservation", reservation) for reservation in each.reservations]
        lines += ["", *(f"{label:<26}{text}" for label, text in said if text)]
    return "\n".join(lines)
