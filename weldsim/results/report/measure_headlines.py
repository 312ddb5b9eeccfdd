"""The headlines and the table of a case's `[measures]`."""

from collections.abc import Iterator

from weldsim.results.report.judgements import judgements
from weldsim.results.report.statements import WELD, Headline, Number, Summary, rounded, with_unit
from weldsim.results.report.tables import Table

_USUAL = 0.1  # numerical error of a distortion
_LEAST = {"mm": 1e-3, "°": 1e-2}  # below which a distortion is as good as nothing
_RESOLUTION = {"mm": 1e-6, "°": 1e-4}


def measure_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield each measure, with its nominal and its tolerance."""
    for name, measure in summary.get("measures", {}).items():
        label = measure["kind"].capitalize()
        title = f"{label} of {name}"
        if "unmeasured" in measure:
            yield Headline(label, f"{name}: not measured", weight=WELD, name=title)
            continue
        numbers = _numbers(name, measure)
        value, nominal, deviation, tolerance = _texts(name, summary)
        text = f"{name}: {value}" + (f", which is {deviation} from {nominal}" if nominal else "")
        text += f"; the tolerance is {tolerance}" if tolerance else ""
        yield Headline(label, text, numbers, WELD, name=title, kind="measured")


def measure_tables(summary: Summary) -> Iterator[Table]:
    """Yield the table of the measures, if the case has any."""
    verdicts = {each.key: each.words for each in judgements(summary)}
    rows = []
    for name, measure in summary.get("measures", {}).items():
        left_out = f"{measure['left_out']:.0%}" if "left_out" in measure else ""
        cells = (measure["kind"], measure["step"], *_texts(name, summary), left_out, verdicts.get(f"measure_{name}"))
        rows.append([name, *(cell or "–" for cell in cells)])
    if rows:
        header = ("Measure", "Kind", "After", "Value", "Nominal", "Deviation", "Tolerance", "Left out", "Verdict")
        note = (
            "Flatness, straightness and roundness are minimum zones, as in ISO 1101. Filler is not measured. Left out "
            "is the share of the parent metal's face or line that melted, or nearly."
        )
        yield Table("Measures", header, rows, note)


def _numbers(name: str, measure: Summary) -> tuple[Number, ...]:
    """Return the number that a measure's tolerance judges, and then any others that follow from it."""
    suffix, unit = ("deg", "°") if "value_deg" in measure else ("mm", "mm")
    value = Number(
        f"measures.{name}.value_{suffix}", unit, "", _LEAST[unit], usual=_USUAL, resolution=_RESOLUTION[unit]
    )
    if f"deviation_{suffix}" not in measure:
        return (value,)
    # The scatter from mesh to mesh is a share of the distortion, and not of the whole angle or distance.
    return (
        value._replace(key=f"measures.{name}.deviation_{suffix}"),
        value._replace(key=f"measures.{name}.absolute_deviation_{suffix}", name="absolute deviation", shown=False),
        value._replace(name="value", scatter=0, shown=False),
    )


def _texts(name: str, summary: Summary) -> tuple[str, str, str, str]:
    """Return a measure's value, nominal, deviation and tolerance, with their units. One that it lacks is ""."""
    measure = summary["measures"][name]
    judged, *others = _numbers(name, measure)
    suffix = judged.key.rpartition("_")[2]
    limit = measure[f"tolerance_{suffix}"]
    tolerance = with_unit(f"{'± ' * bool(others)}{limit:g}", judged.unit) if limit else ""
    if (size := judged.within(summary)) is None:
        return "not measured", "", "", tolerance
    if not others:
        return with_unit(judged.rounded(summary), judged.unit), "", "", tolerance
    deviation = rounded(size, judged.error_within(summary) or _USUAL * abs(size), judged.resolution)
    nominal = measure[f"nominal_{suffix}"]
    value = f"{nominal + size:.{len(deviation.partition('.')[2])}f}"
    texts = (value, f"{nominal:g}", f"+{deviation}" if size > 0 else deviation)
    return (
        with_unit(texts[0], judged.unit),
        with_unit(texts[1], judged.unit),
        with_unit(texts[2], judged.unit),
        tolerance,
    )
