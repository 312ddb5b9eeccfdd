"""The report's tables of `[weld_fatigue]`: the lives side by side, and every place."""

from collections.abc import Iterator

from weldsim.results.report.life_headlines import life_headlines
from weldsim.results.report.statements import Summary
from weldsim.results.report.survey_headlines import PLACE_NAMES, life_text, where
from weldsim.results.report.tables import Table
from weldsim.results.report.weld_fatigue_headlines import METHOD_NAMES, life_of, methods_in, numbers_of

_NONE = "–"


def weld_fatigue_tables(summary: Summary) -> Iterator[Table]:
    """Yield the table of the worst place's life by each method, and that of all the places."""
    if methods_in(summary):
        yield _methods(summary)
        yield _places(summary)


def _methods(summary: Summary) -> Table:
    rows = []
    for key in methods_in(summary):
        found = summary["weld_fatigue"][key]
        stress, cycles = numbers_of(f"weld_fatigue.{key}")
        place = f"{found['place']}: {PLACE_NAMES[found['kind']]} at {where(found)}"
        fat = f"{found['design_fat_MPa']:.4g}" if "design_fat_MPa" in found else _NONE
        damage = _NONE if found["damage"] is None else f"{found['damage']:.3g}"
        rows.append(
            (METHOD_NAMES[key].capitalize(), place, stress.rounded(summary), fat, life_of(summary, cycles), damage)
        )
    note = (
        "A FAT class is a design value, which about 95 % of as-welded joints outlast. The one shown has the thickness "
        "correction and the partial factor in it. The damage is Miner's sum of the required life."
    )
    beside = []
    if summary.get("life"):
        beside.append(("Crack growth", "the case's crack", next(life_headlines(summary)).text))
    if "survey" in summary:
        first = summary["survey"]["places"][0]
        beside.append(("Survey of flaws", f"{PLACE_NAMES[first['kind']]} at {where(first)}", life_text(summary, 0)))
    rows += [(name, place, _NONE, _NONE, life, _NONE) for name, place, life in beside]
    if beside:
        note += " A flaw's life rests on its own size and growth law, and the S-N lives on a weld of normal quality."
    header = ("Method", "Worst place", "Range, MPa", "FAT, MPa", "Life", "Damage")
    return Table("Life by each method", header, rows, note)


def _places(summary: Summary) -> Table:
    methods = methods_in(summary)
    rows = []
    for index, place in enumerate(summary["weld_fatigue"]["places"]):
        cells = []
        for key in methods:
            stress, cycles = numbers_of(f"weld_fatigue.places[{index}].{key}")
            stress = stress._replace(resolution=0.1)
            cells.append(f"{stress.rounded(summary)}; {life_of(summary, cycles, '')}" if key in place else _NONE)
        section = f"{round(place['y_mm'], 2):zg}, {round(place['z_mm'], 2):zg}"
        rows.append((f"{index + 1}. {PLACE_NAMES[place['kind']]}", section, *cells))
    header = ("Place", "y, z in mm", *(METHOD_NAMES[key].capitalize() for key in methods))
    note = (
        "Each entry is the largest stress range in MPa, and the life in cycles, at the worst point along the weld. "
        "There is none where a method does not apply. In a pipe, z is the radius."
    )
    return Table("S-N life of each toe and root", header, rows, note)
