"""The report's tables of an inspection record."""

from collections.abc import Callable, Iterator

from weldsim.results.report.inspection_headlines import STATUSES
from weldsim.results.report.statements import Summary
from weldsim.results.report.tables import Table
from weldsim.results.summaries.flaw_verdict import down, stated_reserve

_COMPLETE = ("assessment", "toughness")  # the endings of a life at which the flaw fails
_UNKNOWN = "–"


def inspection_tables(summary: Summary) -> Iterator[Table]:
    """Yield the verdict on each flaw, what each row became, and why flaws were merged."""
    if not (record := summary.get("inspection")):
        return
    yield _verdicts(record)
    if any("by_code" in row for row in record["flaws"]):
        yield _by_code(record)
    yield _sizes(record)
    if record["interactions"]:
        yield _interactions(record)


def _life(row: Summary) -> str:
    if row["cycles"] is None:
        return "it stops"
    return ("" if row.get("stopped_by", _COMPLETE[0]) in _COMPLETE else "≥\xa0") + down(row["cycles"])


def _interval(row: Summary) -> str:
    value = row.get("inspection_interval_years", row["inspection_interval_cycles"])
    return _UNKNOWN if value is None else down(value)


def _on_size(row: Summary) -> str:
    return ("≥\xa0" if row["size_reserve"] is None else "") + down(row["size_reserve_at_least"])


def _verdicts(record: Summary) -> Table:
    columns: dict[str, Callable[[Summary], str]] = {
        "L_r": lambda row: f"{row['L_r']:.3f}",
        "K_r": lambda row: f"{row['K_r']:.3f}",
        "Reserve on load": lambda row: stated_reserve(row["reserve_factor"]),
        "on size": _on_size,
        "on K_mat": lambda row: stated_reserve(row["toughness_reserve"]),
        "Mode": lambda row: row["mode"].replace("_", " "),
    }
    note = "A flaw that interacts has its own numbers here, and a verdict that is no better than its merged flaw's."
    if "cycles" in record:
        unit = "years" if "inspection_interval_years" in record else "cycles"
        columns |= {"Life, cycles": _life, f"Inspect within, {unit}": _interval}
        note += " A life with ≥ ends before the flaw fails: at growth.until_a, or where its formula ends."
    rows = [
        [row["id"], STATUSES[row["status"]], *(text(row) if "L_r" in row else _UNKNOWN for text in columns.values())]
        for row in record["flaws"]
    ]
    note += " The reservations of the record's verdict name their flaws."
    return Table("Verdict on each flaw", ["Flaw", "Verdict", *columns], rows, note)


def _by_code(record: Summary) -> Table:
    header = ["Flaw", "K_r", "by the code", "Reserve on load", "by the code"]
    rows = []
    for row in (row for row in record["flaws"] if "by_code" in row):
        both = row, row["by_code"]
        cells = [*(f"{each['K_r']:.3f}" for each in both), *(stated_reserve(each["reserve_factor"]) for each in both)]
        rows.append([row["id"], *cells, *(map(_life, both) if "cycles" in record else ())])
    if "cycles" in record:
        header += ["Life, cycles", "by the code"]
    note = "The first of each pair is in the simulated or given residual stress, which the verdicts rest on."
    return Table("Each flaw in the residual stress that a code assumes", header, rows, note)


def _sizes(record: Summary) -> Table:
    rows = []
    for row in record["flaws"]:
        flaw = row["as_assessed"]
        crack = row["crack"]
        place = f"x = {flaw['x_mm']:.5g}"
        if record["girth_mm"]:
            place = f"{360 * flaw['x_mm'] / record['girth_mm']:.1f}°"
        sizes = ", ".join(f"{name}\xa0=\xa0{crack[name]:.4g}" for name in ("a", "c") if name in crack)
        rows.append(
            [
                row["id"],
                f"{flaw['orientation']}, {place}, y\xa0=\xa0{round(crack['at'][1], 6):z.4g}",
                _described(row["as_read"]) if row["as_read"] else f"{', '.join(row['members'])} merged",
                _described(flaw),
                f"{crack['kind']}, {sizes}",
            ]
        )
    header = ["Flaw", "Place of its middle", "In the record", "With allowances and rules", "Crack"]
    note = (
        "Sizes are the whole height × the whole length, in mm, before any partial factor. A surface crack's a is its "
        "height, an embedded one's is half its height, and a through crack's is half its length. c is half the length."
    )
    return Table("What each row of the record became", header, rows, note)


def _described(flaw: Summary) -> str:
    """Return a flaw's type and its height × length, with its face and its ligament if it has them."""
    words = f"{flaw['type']} {flaw['height_mm']:.4g}\xa0×\xa0{flaw['length_mm']:.4g}"
    if flaw["ligament_mm"]:
        return f"{words}, {flaw['ligament_mm']:.4g} from the {flaw['face']}"
    return f"{words}, {flaw['face']}" if flaw["face"] else words


def _interactions(record: Summary) -> Table:
    rows = [
        [" and ".join(each["flaws"]), *map("{:.4g} ≤ {:.4g}".format, each["gaps_mm"], each["limits_mm"])]
        for each in record["interactions"]
    ]
    header = ["Flaws", "Between their ends", "Through the wall", "Between their planes"]
    note = "Each gap with its limit, in mm, after the sizing allowance. The rules are recalled, and unverified."
    return Table("Flaws that interact", header, rows, note)
