"""The headlines of a flaw's assessment."""

from collections.abc import Iterator

from weldsim.results.report.life_headlines import count_of, cycles_at, life_at, sizes_at, stated_sizes, usual_error
from weldsim.results.report.statements import LIFE, Headline, Number, Summary, value_at
from weldsim.results.summaries.flaw_verdict import MODES, down

_LEAKS = {True: "holds", False: "does NOT hold", None: "is not shown"}


def assessment_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the first crack's point on the FAD with all that follows from it, and the same by a code's assumption."""
    if assessment := summary.get("assessment"):
        yield _first_crack(summary)
        unknown = f"{'larger' if assessment['initial']['acceptable'] else 'smaller'} than any crack whose K is known"
        sizes = sizes_at(summary, "assessment", "critical")
        text = " and ".join(stated_sizes(sizes, summary)) if assessment["critical_a_mm"] else unknown
        yield Headline("Critical size", text, tuple(sizes), LIFE)
        if "K_mat" in assessment:  # results of release 0.1.0 have none of these
            yield from _margins(summary)
    if by_code := summary.get("by_code"):
        yield Headline("By the code's stress", by_code["residual_stress"])
        if "assessment" in by_code:
            numbers, ratios = _point(summary, "by_code.assessment")
            where = "inside" if by_code["assessment"]["initial"]["acceptable"] else "OUTSIDE"
            yield Headline("  first crack", f"{where} the FAD, with {ratios}", numbers, name="First crack by the code")
        if "life" in by_code:
            yield life_at(summary, "  life", "by_code.life.cycles", "by_code.life")._replace(name="Life by the code")


def _point(summary: Summary, section: str) -> tuple[tuple[Number, ...], str]:
    names = {"L_r": "L_r", "K_r": "K_r", "reserve_factor": "reserve factor"}
    numbers = tuple(Number(f"{section}.initial.{key}", name=name, resolution=0.01) for key, name in names.items())
    load, fracture, reserve = (count_of(number, summary) for number in numbers)
    return numbers, f"L_r {load}, K_r {fracture} and a reserve factor of {reserve}"


def _first_crack(summary: Summary) -> Headline:
    """Return the first crack's point. It is called acceptable only by a verdict that has no reservation."""
    numbers, ratios = _point(summary, "assessment")
    if not summary["assessment"]["initial"]["acceptable"]:
        return Headline(
            "First crack", f"NOT acceptable, with {ratios}", numbers, LIFE, "The first crack is not acceptable."
        )
    word = "acceptable" if value_at(summary, "verdicts.flaw.status") == "acceptable" else "inside the FAD"
    return Headline("First crack", f"{word}, with {ratios}", numbers, LIFE)


def _margins(summary: Summary) -> Iterator[Headline]:
    assessment = summary["assessment"]
    yield Headline("Toughness", f"K_mat {assessment['K_mat']:.4g} MPa√m")
    size = Number("assessment.size_reserve_at_least", name="on size", resolution=0.01)
    toughness = Number("assessment.toughness_reserve", name="on toughness", resolution=0.01)
    on_size = ("" if assessment["size_reserve"] is not None else "at least ") + size.rounded(summary)
    text = f"{on_size} on size and {count_of(toughness, summary)} on toughness; {MODES[assessment['mode']]} governs"
    yield Headline("Other reserves", text, (size, toughness))
    if assessment.get("inspection_interval_cycles"):
        interval = cycles_at("assessment.inspection_interval_cycles", usual_error(summary))
        years = Number("assessment.inspection_interval_years", "years", usual=usual_error(summary))
        numbers = tuple(each for each in (interval, years) if each.within(summary))
        text = ", or ".join(f"{down(number.within(summary) or 0)} {number.unit}" for number in numbers)
        yield Headline("Inspection interval", text, numbers)
    if leak := assessment.get("leak_before_break"):
        keys = {"breakthrough_length_mm": "length at breakthrough", "critical_length_mm": "critical length"}
        lengths = [Number(f"assessment.leak_before_break.{key}", "mm", name) for key, name in keys.items()]
        numbers = tuple(each for each in lengths if each.within(summary) is not None)
        text = ", and ".join(f"a {each.name} of {each.rounded(summary)} mm" for each in numbers)
        yield Headline("Leak before break", f"{_LEAKS[leak['holds']]}, with {text}", numbers)
