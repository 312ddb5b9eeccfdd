"""report.html: one page that needs no network."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from weldsim import __version__
from weldsim.case.schema.definition import Definition
from weldsim.results.report.assessment_figures import assessment_pictures
from weldsim.results.report.assessment_tables import assessment_tables
from weldsim.results.report.checks import checks
from weldsim.results.report.crack_figures import crack_pictures
from weldsim.results.report.estimates import error_text
from weldsim.results.report.extended_figures import extended_pictures, has_extended_crack
from weldsim.results.report.headlines import stated, warnings
from weldsim.results.report.inspection_figures import inspection_pictures
from weldsim.results.report.inspection_tables import inspection_tables
from weldsim.results.report.life_figures import life_pictures
from weldsim.results.report.plots import Picture
from weldsim.results.report.rendering import drawn, inputs_of, render
from weldsim.results.report.solids import packed, solids
from weldsim.results.report.spot_figures import spot_pictures
from weldsim.results.report.statements import Line, Summary
from weldsim.results.report.survey_figures import survey_pictures, survey_solids
from weldsim.results.report.survey_headlines import survey_rows
from weldsim.results.report.verdict import verdict
from weldsim.results.report.weld_fatigue_figures import weld_fatigue_pictures
from weldsim.results.report.weld_fatigue_tables import weld_fatigue_tables
from weldsim.results.report.weld_figures import weld_pictures
from weldsim.results.store.reader import Results


def _crack_pictures(results: Results) -> Iterable[Picture]:
    return extended_pictures(results) if has_extended_crack(results) else crack_pictures(results)


_FIGURES: tuple[Callable[[Results], Iterable[Picture]], ...] = (
    weld_pictures,
    spot_pictures,
    _crack_pictures,
    life_pictures,
    assessment_pictures,
    survey_pictures,
    inspection_pictures,
    weld_fatigue_pictures,
)
_TABLES = (assessment_tables, inspection_tables, weld_fatigue_tables)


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
    return render(
        "page.html",
        title=case.title or "weldsim report",
        summary=summary,
        case=case,
        transforms=any(each.phases for each in case.materials.values()),
        verdict=verdict(summary, results.steps),
        warnings=warnings(summary),
        headlines=found,
        errors={name: error_text(name, headline, summary) for name, headline in found.items()},
        has_free_fronts="crack/front/number" in results.names,
        places=survey_rows(summary),
        tables=[table for source in _TABLES for table in source(summary)],
        solids=surfaces,
        plotly=_plotly() if surfaces else "",
        pictures=drawn(picture for source in _FIGURES for picture in source(results)),
        probes=next(reversed(summary.get("steps", {}).values()), {"probes": {}})["probes"],
        checks=list(checks(summary, float(spread))),
        inputs=inputs_of(case),
        versions=list(_versions(summary)),
    )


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
