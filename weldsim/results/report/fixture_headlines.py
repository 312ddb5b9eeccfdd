"""The headlines and the tables of the fixtures and of buckling."""

from collections.abc import Iterator

from weldsim.results.report.statements import AT_A_NODE, WELD, Headline, Number, Summary, figure
from weldsim.results.report.tables import Table

REMOTE = 100
"""The margin beyond which neither its digits nor its mode are worth a reader's time."""

_MARGIN = 0.05  # the usual numerical errors
_FORCE = 0.05
_GAP = 0.1
_MOST_ROWS = 200


def place_in_words(place: Summary) -> str:
    """Return a summary's x, y and z as text, to 0.1 mm."""
    return f"[{', '.join(f'{round(value, 1) + 0:g}' for value in place.values())}]"


def fixture_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the margin against buckling, and for a part that is in contact its forces, its lift-off and its slip."""
    if "buckling" in summary:
        yield _buckling(summary)
    entries = list(_entries(summary))
    if not any("touching_share" in entry for _, _, entry in entries):
        return
    for section, label in (("clamps", "Clamp force"), ("supports", "Support force")):
        forces = [each for each in entries if each[1].startswith(section) and "max_force_N" in each[2]]
        if forces:
            step, key, _ = max(forces, key=lambda each: round(each[2]["max_force_N"], 3))
            force = Number(f"steps.{step}.{key}.max_force_N", "N", least=1, usual=_FORCE, resolution=0.01)
            yield Headline(label, f"up to {force.rounded(summary)} N, of {key} in {step}", (force,), kind=label)
    for section, label in (("supports", "Lift-off or clearance"), ("contact", "Gap between faces")):
        if touches := [each for each in entries if each[1].startswith(section) and "touching_share" in each[2]]:
            last = [each for each in touches if each[0] == touches[-1][0]]
            yield _gap(
                summary, label, *max(last, key=lambda each: (each[2]["touching_share"] > 0, each[2]["max_gap_mm"]))
            )
    step, key, entry = max(entries, key=lambda each: each[2].get("max_slip_mm", -1))
    slip = Number(f"steps.{step}.{key}.max_slip_mm", "mm", least=0.01, scatter=AT_A_NODE, usual=_GAP, resolution=1e-3)
    where = "between the part's faces" if key == "contact" else f"on {key}"
    text = f"up to {slip.rounded(summary)} mm {where}"
    yield Headline("Slip", text, (slip,), applies=entry["max_slip_mm"] >= slip.resolution, kind="slip")


def _entries(summary: Summary) -> Iterator[tuple[str, str, Summary]]:
    """Yield the step, the key and the section of each clamp and support, and of the part's own contact."""
    for name, step in summary.get("steps", {}).items():
        for section in ("clamps", "supports"):
            yield from ((name, f"{section}.{each}", entry) for each, entry in step.get(section, {}).items())
        if "contact" in step:
            yield name, "contact", step["contact"]


def _buckling(summary: Summary) -> Headline:
    least = summary["buckling"]
    if least["margin"] is None:
        return Headline("Buckling margin", "unlimited, as no factor on the stress would buckle the part", kind="stable")
    if least["margin"] > REMOTE:
        return Headline("Buckling margin", f"over {REMOTE}", kind="stable")
    margin = Number("buckling.margin", usual=_MARGIN)
    mode = summary["steps"][least["step"]]["buckling"]["mode"]
    text = f"{margin.rounded(summary)} after {least['step']}: {mode}"
    if least["large_deflection"]:
        state = "stable" if least["margin"] > 1 else "only just held"
        return Headline("Buckling margin", f"{text}; of the deflected shape, which is {state}", (margin,), kind=state)
    if least["margin"] > 1:
        return Headline("Buckling margin", text, (margin,), kind="stable")
    alarm = "The part would buckle, so its distortion and stress cannot be trusted."
    return Headline("Buckling margin", f"{text}; the part would buckle", (margin,), WELD, alarm, kind="buckles")


def _gap(summary: Summary, label: str, step: str, key: str, entry: Summary) -> Headline:
    gap = Number(f"steps.{step}.{key}.max_gap_mm", "mm", least=0.01, usual=_GAP, resolution=1e-6)
    if not entry["max_gap_mm"]:
        return Headline(label, f"none after {step}", (gap._replace(shown=False),), kind=label)
    source = "" if key == "contact" else f" from {key}"
    text = (
        f"up to {gap.rounded(summary)} mm{source} after {step}, at {place_in_words(entry['max_gap_at_mm'])}; "
        f"{_share(entry)} % of the area touches"
    )
    return Headline(label, text, (gap,), kind=label)


def _share(entry: Summary) -> str:
    percent = 100 * entry["touching_share"]
    return "under 1" if 0 < percent < 1 else f"{min(percent, 99 if percent < 100 else 100):.0f}"


def fixture_tables(summary: Summary) -> Iterator[Table]:
    """Yield the forces, the contact and the margin against buckling, step by step."""
    entries = list(_entries(summary))
    forces = [
        [step, key, *(_newtons(each, entry) for each in (*entry["force_N"].values(), entry["max_force_N"]))]
        for step, key, entry in entries
        if "force_N" in entry
    ]
    header = ["Step", "Held by", "F_x, N", "F_y, N", "F_z, N", "Largest, N"]
    note = (
        "The net force on the part at the end of the step, and its largest magnitude from the step's start to its end."
    )
    yield from _table("Forces of the clamps and supports", header, forces, note)
    touches = [
        [
            step,
            key,
            _share(entry),
            *(f"{entry[name]:.2g}" for name in ("max_gap_mm", "max_slip_mm")),
            figure(entry["max_pressure_MPa"], 2),
        ]
        for step, key, entry in entries
        if "touching_share" in entry
    ]
    header = ["Step", "Against", "Touching, % of area", "Gap, mm", "Slip, mm", "Pressure, MPa"]
    note = "The largest of each at the end of the step. The pressure at an edge rises as the mesh is refined."
    yield from _table("Contact", header, touches, note)
    margins = [
        [name, figure(found["margin"], 3), found["mode"], place_in_words(found["at_mm"])]
        if found["margin"] is not None
        else [name, "unlimited", "–", "–"]
        for name, step in summary.get("steps", {}).items()
        if (found := step.get("buckling"))
    ]
    note = "The margin is the factor on the step's stress at which the part as drawn would buckle."
    if summary.get("buckling", {}).get("large_deflection"):
        note = (
            "The margin is that of the deflected shape against a further change of shape. Once a part has buckled it "
            "is often little over 1, which is not a fault."
        )
    yield from _table("Buckling", ["Step", "Margin", "Mode", "Largest at x, y, z, mm"], margins, note)


def _newtons(force: float | None, entry: Summary) -> str:
    """Return a force to the third digit of the largest that its clamp has in the step, and no finer than 0.01 N."""
    if force is None:
        return "–"
    size = entry["max_force_N"] or max(map(abs, entry["force_N"].values()))
    decimals = len([limit for limit in (10, 100) if size < limit])
    return f"{round(force, decimals) + 0:,.{decimals}f}"


def _table(title: str, header: list[str], rows: list[list[str]], note: str) -> Iterator[Table]:
    if len(rows) > _MOST_ROWS:
        note += f" The first {len(rows) - _MOST_ROWS} rows are left out; summary.json has them."
    if rows:
        yield Table(title, header, rows[-_MOST_ROWS:], note)
