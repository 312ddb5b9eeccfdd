"""The combinations of a sweep, from its section and its flags, each checked as a case of its own."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from weldsim.case.checks.messages import error_messages
from weldsim.case.echo import entries, unit_of
from weldsim.case.loader import Case, given_keys, load_case
from weldsim.case.overrides import parse_setting
from weldsim.case.provenance import Layers
from weldsim.case.readers.document import plain
from weldsim.case.readers.units import to_number
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fields import Table
from weldsim.case.schema.sweep import Sweep, plain_key
from weldsim.case.spelling import documented_key
from weldsim.core.errors import CaseError, Stopped
from weldsim.core.progress import Progress
from weldsim.core.signals import caught
from weldsim.results.summaries.sweep_summary import Varied, as_typed

Source = str | PathLike[str] | Mapping[str, Any]

_MOST_SHOWN = 5
_FORMS = "write key=values, like --vary crack.a=1,2,4, or from:to:count like --vary load.stress=50:200:4"
_END = r"\s*([-+]?\.?\d[^:,]*?)\s*"
_RANGE = re.compile(rf"{_END}:{_END}(?::([^:,]*))?(?::([^:,]*))?")
_PIECE = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


@dataclass(frozen=True)
class Combination:
    """One value of each varied key, and the case that they make."""

    name: str  # its number, of one width in a sweep
    values: Mapping[str, Any]  # as they are given
    case: Case | None  # None if it is refused
    refusal: str = ""

    @property
    def label(self) -> str:
        """The number and the values, for the log."""
        return f"run {self.name} ({', '.join(f'{key} = {as_typed(value)}' for key, value in self.values.items())})"


def parse_varied(flags: Sequence[str]) -> dict[str, Any]:
    """Return the list or the range of each `--vary` by its key, or raise a CaseError."""
    found: dict[str, Any] = {}
    for flag in flags:
        key, equals, text = (part.strip() for part in flag.partition("="))
        if not (key and equals and text):
            raise CaseError(f'--vary "{flag}": {_FORMS}')
        if key in found:
            raise CaseError(f'--vary "{flag}": {key} is varied twice; give all of its values in one flag')
        if span := _RANGE.fullmatch(text):
            parts = zip(("from", "to", "count", "spacing"), span.groups(), strict=True)
            found[key] = {name: _value(part) for name, part in parts if part}
            continue
        items = _split(text)
        if not all(items):
            raise CaseError(f'--vary "{flag}": has an empty value; {_FORMS}')
        values = [_value(item) for item in items]
        found[key] = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    return found


def _value(text: str) -> Any:
    return parse_setting(f"value={text}")[1]


def _split(text: str) -> list[str]:
    """Return the parts of a text between its commas, but for those within brackets or quotes."""
    parts = [""]
    depth = 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def name_of(source: Source) -> str:
    """Return what messages call a case."""
    return "case" if isinstance(source, Mapping) else str(source)


def sweep_of(source: Source, vary: Mapping[str, Any], overrides: Mapping[str, Any]) -> Sweep:
    """Return a case's `[sweep]` with the keys of `vary` added, or raise a CaseError.

    The rest of the case is not checked, as it may be whole only with the varied keys.
    """
    name = name_of(source)
    folder = Path() if isinstance(source, Mapping) else Path(source).parent
    given = given_keys(source, overrides, name, folder, Layers()).get("sweep", {})
    own = _validated(given, name)
    if vary:
        added = _validated({"vary": plain({key: _listed(values) for key, values in vary.items()})}, name).vary
        replacing = {plain_key(key): key for key in added}
        keys = [replacing.get(plain_key(key), key) for key in own.vary]
        own = _validated(given | {"vary": dict(zip(keys, own.vary.values(), strict=True)) | added}, name)
    if not own.vary:
        raise CaseError(f"{name}: sweep.vary: is missing; add it, or a flag like --vary crack.a=1,2,4")
    if own.strays:
        raise CaseError(f"{name}: sweep.together: {own.strays[0]} is not varied; give its values, or take it out")
    fixed = {plain_key(documented_key(key, Definition)) for key in overrides}
    if both := [key for key in own.vary if plain_key(documented_key(key, Definition)) in fixed]:
        raise CaseError(f"{name}: {both[0]}: is both set and varied; keep one of the two")
    return own


def _listed(values: Any) -> Any:
    return list(values) if isinstance(values, range) else values


def _validated(section: Any, name: str) -> Sweep:
    try:
        return Sweep.model_validate(section)
    except ValidationError as error:
        lines = [f"{name}: {f'sweep.{key}'.rstrip('.')}: {problem}" for key, problem in error_messages(error, section)]
        raise CaseError("\n".join(lines)) from None


def combinations(source: Source, sweep: Sweep, overrides: Mapping[str, Any]) -> list[Combination]:
    """Return every combination, with the last key changing fastest. Raise a CaseError if all are refused."""
    settings = [
        [dict(zip(axis, each, strict=True)) for each in zip(*axis.values(), strict=True)] for axis in sweep.axes
    ]
    every = [{key: value for each in chosen for key, value in each.items()} for chosen in product(*settings)]
    progress = Progress("checking")
    found = []
    for number, values in enumerate(every, 1):
        if signal := caught():
            raise Stopped.by(signal, "Nothing was changed.")
        name = f"{number:0{max(3, len(str(len(every))))}}"
        # A table is set before a key within it, which it would otherwise undo.
        outermost_first = dict(sorted(values.items(), key=lambda item: plain_key(item[0]).count(".")))
        try:
            found.append(Combination(name, values, load_case(source, {**overrides, **outermost_first})))
        except CaseError as error:
            found.append(Combination(name, values, None, str(error)))
        progress.update(number / len(every), f"combination {number} of {len(every)}")
    if not any(each.case for each in found):
        reasons = list(dict.fromkeys(line for each in found for line in each.refusal.splitlines()))
        more = [f"and {len(reasons) - _MOST_SHOWN} more"] if len(reasons) > _MOST_SHOWN else []
        raise CaseError("\n".join([*reasons[:_MOST_SHOWN], *more, "Every combination of the sweep is refused."]))
    return found


def varied_keys(sweep: Sweep, found: Sequence[Combination]) -> list[Varied]:
    """Return each varied key, with the unit in which the case reads its bare numbers."""
    case = next(each.case._definition for each in found if each.case)
    units = {}
    for entry in entries(case):
        if isinstance(entry.value, float | Table) or type(entry.value) is int:
            units[plain_key(entry.key)] = unit_of(entry.field)
    steps = {f"steps.{name.lower()}.": f"steps.{at}." for at, name in enumerate(case.step_names)}

    def unit(key: str) -> str:
        spelt = plain_key(documented_key(key, Definition))
        numbered = next(
            (number + spelt.removeprefix(name) for name, number in steps.items() if spelt.startswith(name)), ""
        )
        return units.get(spelt) or units.get(numbered, "")

    return [Varied(key, unit(key), axis) for axis, keys in enumerate(sweep.axes) for key in keys]


def in_units(combination: Combination, varied: Sequence[Varied]) -> dict[str, Any]:
    """Return a combination's values, with each text like "6 kN" as a number in its key's unit."""
    values = dict(combination.values)
    for each in varied:
        if each.unit and isinstance(values[each.key], str):
            with suppress(ValueError):
                values[each.key] = float(f"{to_number(values[each.key], each.unit):.12g}")
    return values
