"""The headlines of `[weld_fatigue]`: the life of the worst place by each method."""

from collections.abc import Iterator

from weldsim.results.report.statements import LIFE, Headline, Number, Summary
from weldsim.results.report.survey_headlines import PLACE_NAMES, where

METHOD_NAMES = {"nominal": "nominal", "hot_spot": "hot spot", "notch": "notch", "master_curve": "master curve"}
_USUAL = 0.01  # the numerical error of a stress; that of a life is three times as much


def methods_in(summary: Summary) -> list[str]:
    """Return the keys of the methods that a run has used."""
    return [key for key in METHOD_NAMES if key in summary.get("weld_fatigue", {})]


def weld_fatigue_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the stress range and the life at the worst place of each method."""
    for key in methods_in(summary):
        found = summary["weld_fatigue"][key]
        stress, cycles = numbers_of(f"weld_fatigue.{key}")
        place = f"{PLACE_NAMES[found['kind']]} at {where(found)}"
        text = f"{life_of(summary, cycles)}, at a range of {stress.rounded(summary)} MPa; {place}"
        weight = LIFE if key == summary["weld_fatigue"]["governing_method"] else 0
        # Equal places may take turns in a finer run, which is no change in kind.
        kind = "unlimited" if found["cycles"] is None else "limited"
        yield Headline(f"S-N life, {METHOD_NAMES[key]}", text, (cycles, stress), weight, kind=kind)


def numbers_of(key: str) -> tuple[Number, Number]:
    """Return the stress range and the life in the part of the summary that has this key."""
    return (
        Number(f"{key}.stress_range_MPa", "MPa", "range", scatter=_USUAL, usual=_USUAL),
        Number(f"{key}.cycles", "cycles", "life", scatter=3 * _USUAL, usual=3 * _USUAL, resolution=1),
    )


def life_of(summary: Summary, cycles: Number, unit: str = " cycles") -> str:
    """Return a life as text."""
    return "no limit" if cycles.within(summary) is None else cycles.rounded(summary) + unit
