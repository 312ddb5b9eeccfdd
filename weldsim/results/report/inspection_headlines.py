"""The headlines of an inspection record: a line to each flaw."""

from collections.abc import Iterator

from weldsim.results.report.statements import Headline, Number, Summary
from weldsim.results.summaries.flaw_verdict import down

STATUSES = {
    "not_acceptable": "Not acceptable",
    "undecided": "No verdict",
    "provisional": "With reservations",
    "acceptable": "Acceptable",
}
"""Each status of a row in words, the gravest first."""

_MOST = 20  # flaws in the headlines; the table has them all
_ORDER = list(STATUSES)


def inspection_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield which flaw the other headlines are of, and each flaw's verdict. Of a long record, the gravest are kept."""
    if not (record := summary.get("inspection")):
        return
    rows = record["flaws"]
    count = sum(not row["members"] for row in rows)
    text = f"{count} flaw{'s' if count > 1 else ''}"
    if record["detail"]:
        text += f"; the crack above is {record['detail']}"
    if len(rows) > _MOST:
        text += f"; the report has those that are not among the {_MOST} below"
    yield Headline("Inspection record", text, kind="record")
    gravest = sorted(
        range(len(rows)), key=lambda at: (_ORDER.index(rows[at]["status"]), rows[at].get("cycles") or 1e99)
    )
    for index in sorted(gravest[:_MOST]):
        yield _flaw(summary, index)


def _flaw(summary: Summary, index: int) -> Headline:
    row = summary["inspection"]["flaws"][index]
    reserve = Number(f"inspection.flaws[{index}].reserve_factor", name="reserve")
    life = Number(f"inspection.flaws[{index}].cycles", "cycles", "life", resolution=1)
    found = []
    if reserve.within(summary) is not None:
        found.append(f"reserve {down(row['reserve_factor'])} on load")
    if "cycles" in row:
        found.append("it stops growing" if row["cycles"] is None else f"{down(row['cycles'])} cycles")
    text = STATUSES[row["status"]].lower() + (f": {', '.join(found)}" if found else "")
    numbers = tuple(number for number in (reserve, life) if number.within(summary) is not None)
    return Headline(f"  {row['id'][:22]}", text, numbers, name=f"Flaw {row['id']}")
