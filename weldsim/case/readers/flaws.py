"""The table of flaws in an inspection record. A ValueError names the file, the line and the fix."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from weldsim.case.readers.headings import key_of
from weldsim.case.readers.numerals import NUMBER
from weldsim.case.readers.sheet import Sheet
from weldsim.case.readers.tables import OpenTable, TableFile, reading

_SIZES = ("height", "length", "depth", "ligament", "y")
_POSITIONS = ("position", "start", "angle", "clock")
# What reports write for each value, in the form of `key_of`. "Longitudinal" is along a weld, yet across a girth weld.
_WORDS = {
    "type": {
        "surface": "surface|surfacebreaking|sb|surfaceflaw|surfacecrack",
        "embedded": "embedded|buried|subsurface|embeddedflaw",
        "through": "through|throughwall|throughthickness",
    },
    "face": {
        "top": "top|upper",
        "outside": "outside|outer|external|o[./]?d\\.?|cap",
        "bottom": "bottom|lower",
        "bore": "bore|inside|inner|internal|i[./]?d\\.?|root",
    },
    "orientation": {"along": "along|parallel|circumferential|circ\\.?", "across": "across|transverse|axial"},
}
_NOTHING = re.compile(r"[-–—/]+|n/?a|n\.a\.|none|null|nan", re.IGNORECASE)
_DEGREES = re.compile(r"°|º|deg\.?|degrees?", re.IGNORECASE)
_HOURS_AND_MINUTES = re.compile(r"(\d{1,2})(?:[:h]([0-5]\d)(?::00)?|([.,]5)|[.,]0+)?\s*(?:h|o['’ ]?clock)?", re.I)
# Columns that would change the answer, with the way to state each.
_SETTINGS = {
    r".*(tilt|skew).*": "Give the sizes as they are projected on the plane along or across the weld",
    r".*(tolerance|allowance|uncertainty|accuracy).*": "Give it as inspection.allowance",
    r".*(thickness|wall)|wt|t": "Every flaw is taken to be in the wall of [geometry]",
    r"(weld|joint|seam)(no\.?|id|number)?": "Every flaw is taken to be in one weld",
    r".*(direction|orient).*": "If it is the flaw's, head it orientation",
    r".*(offset|centreline|centerline).*": "If it is the distance across the weld, head it y",
}


def read_flaws(file: TableFile) -> list[dict[str, Any]]:
    """Return the keys of each row of a table of flaws, in mm and degrees. An empty cell gives no key."""
    mapped = {"position" if key_of(name) == "x" else name: heading for name, heading in file.columns.items()}
    with reading(TableFile(file.path, mapped)) as table:
        sheet = table.require(["length", "type"], [*_POSITIONS, "id", *_SIZES, *_WORDS])
        for _, cells in sheet.rows:
            cells[:] = ["" if _NOTHING.fullmatch(cell) else cell for cell in cells]
        columns: dict[str, list[Any]] = {"id": _names(sheet)}
        for name, words in _WORDS.items():
            if (place := sheet.place(name)) is not None:
                columns[name] = _words(sheet, place, words, is_needed=name == "type")
        for name in _SIZES:
            if (place := sheet.place(name)) is not None:
                columns[name] = _sizes(sheet, place, name)
        _require_whole_sizes(sheet, "embedded" in columns["type"])
        columns |= _positions(table, sheet)
        for pattern, fix in _SETTINGS.items():
            for place in sheet.unread(pattern):
                if "one weld" not in fix or len(set(sheet.texts(place))) > 1:
                    table.account.warn(f"has the {sheet.item(place)}, which is not read. {fix}.")
        return [
            {name: value for name, value in zip(columns, row, strict=True) if value is not None}
            for row in zip(*columns.values(), strict=True)
        ]


def hours_of(text: str) -> float | None:
    """Return a clock position like "3", "4:30" or "4.5" in hours, or None. "4.30" might be either, and gives None."""
    if not (match := _HOURS_AND_MINUTES.fullmatch(text.strip())):
        return None
    hours = int(match[1]) + int(match[2] or 0) / 60 + (0.5 if match[3] else 0)
    is_a_day_fraction = match[3] and hours < 1  # as a spreadsheet holds 12:00
    return None if hours >= 13 or is_a_day_fraction else hours


def _names(sheet: Sheet) -> list[str]:
    """Return each flaw's id. With no such column they are numbered from 1."""
    if (place := sheet.place("id")) is None:
        return [str(row + 1) for row in range(len(sheet.rows))]
    names = sheet.labels(place)
    if all(re.fullmatch(r"\d+[.,]0", name) for name in names):  # as a data frame writes whole numbers
        names = [name[:-2] for name in names]
    for row, name in enumerate(names):
        if not name or name in names[:row]:
            raise sheet.refusal(place, row, "give each flaw an id of its own")
    return names


def _words(sheet: Sheet, place: int, words: Mapping[str, str], is_needed: bool) -> list[str | None]:
    found = []
    for row, text in enumerate(sheet.labels(place, "as words")):
        word = next((word for word, pattern in words.items() if re.fullmatch(pattern, key_of(text))), None)
        if not word and (text or is_needed):
            *others, last = words
            raise sheet.refusal(place, row, f"give {', '.join(others)} or {last}")
        found.append(word)
    return found


def _numbers(sheet: Sheet, place: int, unit: str) -> list[float | None]:
    """Return a column's numbers in `unit`, with None for an empty cell."""
    for row, text in enumerate(sheet.texts(place)):
        if text and not NUMBER.fullmatch(text):  # the usual advice, to delete the row, would lose a flaw
            raise sheet.refusal(place, row, "give one plain number, with any unit in the heading")
    return [None if np.isnan(value) else value for value in sheet.numbers(place, unit, gaps=True).tolist()]


def _sizes(sheet: Sheet, place: int, name: str) -> list[float | None]:
    values = _numbers(sheet, place, "mm")
    for row, value in enumerate(values):
        if (name == "length" and not value) or (name == "height" and value == 0):
            raise sheet.refusal(place, row, f"give the flaw's whole {name}, or the least that the method can size")
        if name != "y" and value is not None and value < 0:
            raise sheet.refusal(place, row, "give it with no sign")
    return values


def _require_whole_sizes(sheet: Sheet, has_embedded: bool) -> None:
    """Raise a ValueError if a column that is mapped to a whole size is headed as half of one."""
    for name, half in {"length": "c|.*half.*", "height": "a|.*half.*" if has_embedded else ".*half.*"}.items():
        if (place := sheet.place(name)) is not None and re.fullmatch(half, key_of(sheet.name(place))):
            raise ValueError(
                f"has the {sheet.item(place)} for the {name}, which may be half of it; give the whole {name}"
            )


def _positions(table: OpenTable, sheet: Sheet) -> dict[str, list[Any]]:
    """Return the one column that places the flaws along the weld, under the key that it stands for."""
    places = {name: place for name in _POSITIONS if (place := sheet.place(name)) is not None}
    mapped = {name: place for name, place in places.items() if name in map(key_of, table.mapped)}
    if len(mapped or places) != 1:
        has = " and ".join(f'"{sheet.name(place)}"' for place in places.values()) or "none"
        raise ValueError(
            f"needs one column for the place along the weld, of x, start, angle and clock, and has {has}; keep one, or "
            'choose it like { file = "…", columns = { start = "HEADING" } }'
        )
    [(name, place)] = (mapped or places).items()
    heading, unit = sheet.headings[place]
    if "" in (texts := sheet.texts(place)):
        raise sheet.refusal(place, texts.index(""), "give the flaw's place along the weld")
    if name == "clock" or (name == "position" and all(":" in text for text in texts)):
        return {"clock": _clock(sheet, place)}
    if name != "start" and _DEGREES.fullmatch(unit):
        sheet.headings[place] = heading, "degree"
        name = "angle"
    if name == "position" and not unit and not re.fullmatch("x.*|.*distance.*", key_of(sheet.name(place))):
        example = sheet.name(place)
        raise ValueError(f'gives no unit for the {sheet.item(place)}; head it "{example} [mm]" or "{example} [deg]"')
    return {"x" if name == "position" else name: _numbers(sheet, place, "degree" if name == "angle" else "mm")}


def _clock(sheet: Sheet, place: int) -> list[float | None]:
    hours = [hours_of(text) for text in sheet.labels(place, "as clock positions")]
    if None in hours:
        raise sheet.refusal(place, hours.index(None), "give hours and minutes up to 12:59, like 4:30")
    return hours
