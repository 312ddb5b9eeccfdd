"""The part of the calculation sheet that takes one flaw from its row of the record to the crack that is assessed."""

from math import isclose

from weldsim.case.build.inspection import TYPES, Record
from weldsim.case.schema.inspection import Inspection
from weldsim.core.calculation import BS_7910, Calculation
from weldsim.fracture.flaw_groups import PlanarFlaw

_RULES = f"inspection.rules, after {BS_7910}"


def row_calculation(given: Inspection, record: Record, flaw: PlanarFlaw, bound: str) -> Calculation:
    """Return the steps to a flaw's a and c. `bound` has the words for a larger crack that stands in for it, if any."""
    wall = record.wall
    faces = wall.faces_broken(flaw)
    stand_in = f", which is assessed as {bound}" if bound else ""
    sheet = Calculation(
        f"From the record to the {TYPES[faces]} flaw {flaw.name}{stand_in}: the crack of the steps below"
    )
    if flaw.name in record.as_read:
        height, length = _enlarged(sheet, given, record, flaw)
    else:
        members = f"the flaws {', '.join(flaw.members)} with their allowances; {_RULES}"
        sheet.given("h_all", "Height of the rectangle that holds the flaws", flaw.height, "mm", members)
        sheet.given("l_all", "Its length", flaw.length, "mm", members)
        height = "h_all"
        length = "l_all"
    if faces == 2:
        sheet.derived("a_row", "Half-length a", f"({length}) / 2", "mm", solved=wall.a(flaw))
        return sheet
    meaning, formula = ("Depth a, the whole height", height) if faces else ("Half-height a", f"({height}) / 2")
    sheet.derived("a_row", meaning, formula, "mm", solved=wall.a(flaw))
    sheet.derived("c_row", "Half-length c", f"({length}) / 2", "mm", solved=flaw.length / 2)
    return sheet


def _enlarged(sheet: Calculation, given: Inspection, record: Record, flaw: PlanarFlaw) -> tuple[str, str]:
    """Add a row's sizes and their allowances, and return the formulas of the flaw's whole height and length."""
    wall = record.wall
    read = wall.clipped(record.as_read[flaw.name])
    enlarged = record.enlarged[flaw.name]
    row = f"the row {flaw.name} of inspection.flaws"
    allowed = "inspection.allowance" if given.allowance else "none is given"
    sheet.given("l_row", "Length in the record", read.length, "mm", row)
    sheet.given("Δl", "Sizing allowance on length", given.allowance.length if given.allowance else 0, "mm", allowed)
    length = "l_row + Δl"
    if not isclose(enlarged.length, sheet["l_row"] + sheet["Δl"]):
        sheet.given("l_all", "Length once round the pipe", enlarged.length, "mm", "geometry")
        length = "l_all"
    if wall.faces_broken(read) == 2:
        return "", length
    sheet.given("h_row", "Height in the record", read.height, "mm", row)
    sheet.given("Δh", "Sizing allowance on height", given.allowance.height if given.allowance else 0, "mm", allowed)
    if wall.faces_broken(read) == wall.faces_broken(flaw):
        return "h_row + Δh", length
    if wall.faces_broken(flaw) == 2:
        sheet.given("h_all", "Height, which reaches through the wall", flaw.height, "mm", _RULES)
    else:
        ligament = read.low if flaw.low == 0 else wall.thickness - read.high
        sheet.given("p_row", "Ligament in the record", ligament, "mm", row)
        sheet.derived("h_all", "Height as a surface flaw", "p_row + h_row + Δh / 2", "mm", _RULES, solved=flaw.height)
    if not isclose(flaw.length, enlarged.length + flaw.height):
        sheet.given("l_all", "Length as it breaks the face", flaw.length, "mm", _RULES)
        return "h_all", "l_all"
    return "h_all", f"{length} + h_all"
