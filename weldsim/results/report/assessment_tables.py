"""The report's tables of an assessment: the two residual stresses side by side, and the tolerable flaws."""

from collections.abc import Iterator

from weldsim.results.report.statements import Summary, figure, value_at
from weldsim.results.report.tables import Table
from weldsim.results.summaries.flaw_verdict import MODES, down

_BOUNDS = {
    "range": "K is not known beyond it",
    "jump": "a deeper flaw starts to grow, or breaks under a lower load",
}
_MOST_ROWS = 15  # of one curve


def assessment_tables(summary: Summary) -> Iterator[Table]:
    """Yield the tables that the summary has the numbers for."""
    if "by_code" in summary:
        yield _side_by_side(summary)
    if tolerable := value_at(summary, "assessment.tolerable"):
        yield _tolerable("Tolerable flaws, now", tolerable["now"], tolerable["formula"])
        if "after_service" in tolerable:
            title = f"Tolerable flaws, for a service of {down(summary['assessment']['service_cycles'])} cycles"
            yield _tolerable(title, tolerable["after_service"], tolerable["formula"])


def _side_by_side(summary: Summary) -> Table:
    own, by_code = (_column(each) for each in (summary, summary["by_code"]))
    return Table(
        "The case's own residual stress beside the one that a code assumes",
        ("", "Simulated or given", f"By the code: {summary['by_code']['residual_stress']}"),
        [(label, text, by_code[label]) for label, text in own.items() if label in by_code],
        "The verdict is that of the first column. The code's stress is an upper bound that needs no simulation.",
    )


def _column(summary: Summary) -> dict[str, str]:
    column = {}
    if assessment := summary.get("assessment"):
        point = assessment["initial"]
        fit = assessment.get("fit", value_at(summary, "verdicts.flaw.status"))
        words = {
            True: "met",
            False: "NOT met",
            "not_acceptable": "NOT met",
            None: "not known",
            "undecided": "not known",
        }
        column["Criterion"] = words.get(fit, "met")
        column |= {name: figure(point[name], 3) for name in ("L_r", "K_r")}
        column["Reserve on load"] = down(point["reserve_factor"])
        column["Reserve on toughness"] = down(assessment["toughness_reserve"])
        column["Governing mode"] = MODES[assessment["mode"]]
        column["Critical a, mm"] = down(critical) if (critical := assessment["critical_a_mm"]) else "not found"
    if life := summary.get("life"):
        column["Life, cycles"] = "it stops growing" if life["cycles"] is None else down(life["cycles"])
        column["Last a, mm"] = f"{life['final_a_mm']:.3g}, stopped by: {life['stopped_by']}"
        if interval := (assessment or {}).get("inspection_interval_cycles"):
            column["Inspection interval, cycles"] = down(interval)
    return column


def _tolerable(title: str, curve: Summary, formula: str) -> Table:
    flaws = sorted([*curve["points"], *curve["bounds"]], key=lambda flaw: flaw.get("c_mm", 0))
    rows = []
    for flaw in flaws[:: -(-len(flaws) // _MOST_ROWS) or 1]:
        why = _BOUNDS.get(flaw.get("limited_by"), "its reserve factor is 1")
        length = figure(2 * flaw["c_mm"]) if "c_mm" in flaw else "As this crack"
        rows.append((length, down(flaw["a_mm"], 4), why + ("; K is extrapolated" if flaw["extrapolated"] else "")))
    return Table(
        title,
        ("Length 2c, mm", "Largest a, mm", "Limited because"),
        rows or [("any", "none", "no flaw whose K is known is tolerable")],
        f"At this place, as measured, with K by {formula}. An embedded flaw's height is 2a. The summary has more.",
    )
