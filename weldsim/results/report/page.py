"""report.html: the calculation sheet, as one page that needs no network and prints on A4."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from weldsim import __version__
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.sheet import Sheet
from weldsim.core import calculation
from weldsim.results.report.assessment_figures import assessment_pictures
from weldsim.results.report.assessment_tables import assessment_tables
from weldsim.results.report.checks import checks
from weldsim.results.report.contact_figures import contact_pictures
from weldsim.results.report.crack_figures import crack_pictures
from weldsim.results.report.estimates import error_rows, error_text
from weldsim.results.report.extended_figures import extended_pictures, has_extended_crack
from weldsim.results.report.fixture_headlines import fixture_tables
from weldsim.results.report.force_figure import force_pictures
from weldsim.results.report.hardness_figures import hardness_pictures
from weldsim.results.report.headlines import stated, warnings
from weldsim.results.report.inputs import idle_citations, input_groups, tabulated_inputs
from weldsim.results.report.inspection_figures import inspection_pictures
from weldsim.results.report.inspection_tables import inspection_tables
from weldsim.results.report.life_figures import life_pictures
from weldsim.results.report.measure_figures import measure_pictures
from weldsim.results.report.measure_headlines import measure_tables
from weldsim.results.report.plots import Picture
from weldsim.results.report.rendering import drawn, render
from weldsim.results.report.seam_tables import seam_tables
from weldsim.results.report.shape_figures import failure_pictures
from weldsim.results.report.solids import packed, solids
from weldsim.results.report.spot_figures import spot_pictures
from weldsim.results.report.statements import Line, Summary
from weldsim.results.report.survey_figures import survey_pictures, survey_solids
from weldsim.results.report.survey_headlines import survey_rows
from weldsim.results.report.verdict import counted_warnings, verdict
from weldsim.results.report.weld_fatigue_figures import weld_fatigue_pictures
from weldsim.results.report.weld_fatigue_tables import weld_fatigue_tables
from weldsim.results.report.weld_figures import weld_pictures
from weldsim.results.store.last_converged import reached_by
from weldsim.results.store.reader import Results

_SHORT_HASH = 16  # digits


def _crack_pictures(results: Results) -> Iterable[Picture]:
    return extended_pictures(results) if has_extended_crack(results) else crack_pictures(results)


_FIGURES: tuple[Callable[[Results], Iterable[Picture]], ...] = (
    failure_pictures,
    measure_pictures,
    weld_pictures,
    force_pictures,
    contact_pictures,
    hardness_pictures,
    spot_pictures,
    _crack_pictures,
    life_pictures,
    assessment_pictures,
    survey_pictures,
    inspection_pictures,
    weld_fatigue_pictures,
)
_TABLES = (measure_tables, seam_tables, inspection_tables, assessment_tables, weld_fatigue_tables, fixture_tables)


def write_report(results: Results, path: Path) -> None:
    """Write the report of a run to `path`."""
    path.write_bytes(report_page(results))


def report_page(results: Results) -> bytes:
    """Return the HTML of a run's report, whether the run has finished or not."""
    summary = results.summary
    case = Definition.model_validate(results.case)
    if "t85_s" in summary:  # release 0.1.0 does not say whether it applies
        applies = any(not each.melting or each.melting.solidus > 800 for each in case.materials.values())
        summary["t85_s"].setdefault("applies", applies)
    found = stated(summary)
    surfaces = [packed(solid) for solid in (*survey_solids(results), *solids(results))]
    spread = results.array("crack/ring_spread").max() if "crack/ring_spread" in results.names else 0
    pictures = drawn(picture for source in _FIGURES for picture in source(results))
    diagrams = [each for each in pictures if "failure assessment diagram" in each.title.lower()]
    return render(
        "page.html",
        title=case.title or "weldsim report",
        header=_header(case),
        footer=_footer(summary),
        summary=summary,
        case=case,
        version=summary.get("weldsim"),
        verdict=verdict(summary, results.steps, reached_by(results)),
        warnings=warnings(summary),
        warned=counted_warnings(len(warnings(summary))),
        groups=input_groups(case, summary),
        idle_citations=idle_citations(case),
        tabulated=list(tabulated_inputs(case)),
        transforms=any(each.phases for each in case.materials.values()),
        softens=any(each.softening for each in case.materials.values()),
        has_free_fronts="crack/front/number" in results.names,
        assumed=_assumed(summary),
        calculation=summary.get("calculation", {}),
        stated_value=_stated_value,
        diagrams=diagrams,
        headlines=found,
        errors={name: error_text(name, headline, summary) for name, headline in found.items()},
        error_rows=list(error_rows(found, summary)),
        places=survey_rows(summary),
        tables=[table for source in _TABLES for table in source(summary)],
        solids=surfaces,
        plotly=_plotly() if surfaces else "",
        pictures=[each for each in pictures if each not in diagrams],
        probes=next(reversed(summary.get("steps", {}).values()), {"probes": {}})["probes"],
        checks=list(checks(summary, float(spread))),
        versions=list(_versions(summary)),
    )


def _header(case: Definition) -> str:
    """Return the document's number and revision, for the head of every printed page."""
    sheet = case.sheet or Sheet()
    return ", ".join(filter(None, (sheet.document, sheet.revision and f"revision {sheet.revision}")))


def _footer(summary: Summary) -> str:
    """Return the version and the case's hash, for the foot of every printed page."""
    if "weldsim" not in summary:
        return f"The run has not finished · written by weldsim {__version__}"
    digest = summary.get("inputs", {}).get("case_sha256")
    return f"weldsim {summary['weldsim']}" + (f" · case SHA-256 {digest[:_SHORT_HASH]}…" if digest else "")


def _assumed(summary: Summary) -> list[str]:
    """Return the assumptions that the stages have stated, each once."""
    stages = [summary.get(key, {}).get("assumptions", ()) for key in ("inspection", "assessment", "weld_fatigue")]
    return list(dict.fromkeys(each for listed in (summary.get("assumed", ()), *stages) for each in listed))


def _stated_value(value: float | None) -> str:
    """Return the value of a step. A summary has None for one that is not finite, like an endless life."""
    return "not finite" if value is None else calculation.stated(value)


def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()


def _versions(summary: Summary) -> Iterator[Line]:
    work = summary.get("work", {})
    if "weldsim" in summary:
        ranks = ""
        if "ranks" in work:
            ranks = f", on {work['ranks']} ranks" if work["ranks"] > 1 else ", on 1 rank"
        yield "Solved by", f"weldsim {summary['weldsim']}{ranks}"
    if "versions" in work:
        yield "With", ", ".join(f"{name} {version}" for name, version in work["versions"].items())
    yield "Page written by", f"weldsim {__version__}"
