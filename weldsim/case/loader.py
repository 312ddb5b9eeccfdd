"""From a file or a mapping to a case that has passed every check."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from weldsim.case.checks.condition import condition_errors
from weldsim.case.checks.crack import crack_errors
from weldsim.case.checks.hardness import hardness_errors
from weldsim.case.checks.inspection import inspection_errors
from weldsim.case.checks.measures import measure_errors
from weldsim.case.checks.messages import ErrorMessage, error_messages
from weldsim.case.checks.misalignment import misalignment_errors
from weldsim.case.checks.optimise import optimise_errors
from weldsim.case.checks.property_rows import row_errors
from weldsim.case.checks.seams import seam_errors
from weldsim.case.checks.spots import spot_errors
from weldsim.case.checks.survey import survey_errors
from weldsim.case.checks.sweep import sweep_errors
from weldsim.case.checks.weld import weld_errors
from weldsim.case.checks.weld_fatigue import weld_fatigue_errors
from weldsim.case.citations import source_errors
from weldsim.case.overrides import apply_setting, parse_setting
from weldsim.case.provenance import Layers, provenance_of
from weldsim.case.readers.document import DEEPEST, plain, read_document
from weldsim.case.readers.records import read_records
from weldsim.case.schema.crack import Tabulated
from weldsim.case.schema.definition import FORMAT, Definition
from weldsim.case.schema.fields import given_by_both_names
from weldsim.case.schema.loading import restated
from weldsim.case.spelling import documented_key, respelt
from weldsim.core.account import Accounts, accounting
from weldsim.core.errors import CaseError

_MOST_SHOWN = 20


class Case:
    """A case that has passed every check, ready for `run`, `solve`, `calibrate` or `fit`.

    Make one with `load_case`, and do not call the class itself. A case cannot be changed: to vary it, load its
    `to_dict()` again with overrides.

    Args:
        definition: The validated keys, each in its customary unit.
        source: What messages call the case: its file's name, or "case" if it came from a mapping.
        accounts: What was taken from each file that was opened for it.
    """

    def __init__(self, definition: Definition, source: str, accounts: Accounts | None = None) -> None:
        self._definition = definition
        self._source = source
        self._accounts = accounts or Accounts()

    def to_dict(self) -> dict[str, Any]:
        """Return the case as a new dictionary of plain values, which `load_case` takes back.

        Returns:
            The sections and keys of a case file. Every value is a bare number in its key's customary unit, and the
            defaults, the library's properties and the tables from files are filled in. A key with no value is left
            out. A key that has been renamed stands under its former name: `geometry.largest_cell` for
            `largest_element`, and `crack.local` for `submodel`.
        """
        return self._definition.as_stored()


def load_case(source: str | PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case and check it, without solving anything. It is not collective.

    Args:
        source: The path of a TOML case file, or a mapping of the same form, which is not changed. A relative file name
            in the case is looked for in the file's folder, or for a mapping in the working directory.
        overrides: New values by their dotted keys, like {"steps.weld.speed": 4, "load.force": "6 kN"}. An item of a
            list is picked by its number from 0, and a step also by its name. As in a file, a bare number is in its
            key's customary unit, and a string may state another.

    Returns:
        The checked case.

    Raises:
        CaseError: A file cannot be read, or the case is refused. The message names the file, the key and the fix.
    """
    name, folder = ("case", Path()) if isinstance(source, Mapping) else (str(source), Path(source).parent)
    with accounting(folder) as accounts:
        layers = Layers()
        data = given_keys(source, overrides, name, folder, layers)
        definition = _validated(data, name, folder)
        for test in definition.fit.tests if definition.fit else ():
            with suppress(ValueError):  # a run needs no records, so it is left to `fit` and `check` to refuse them
                read_records(test.table, test.only)
    file = None if isinstance(source, Mapping) else Path(source)
    accounts.provenance = provenance_of(definition, data, layers, file, overrides, accounts)
    return Case(definition, name, accounts)


def given_keys(
    source: str | PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None,
    name: str,
    folder: Path,
    layers: Layers,
) -> dict[str, Any]:
    """Return a case's keys as they are given, with its base under them and the overrides over them."""
    try:
        data = _on_base(plain(source) if isinstance(source, Mapping) else read_document(Path(source)), folder, layers)
        for key, value in _by_documented_keys(overrides or {}):
            apply_setting(data, key, plain(value, key.count(".") + 1))
            data = respelt(data, Definition)
        if "load" in data:
            data["load"] = restated(data["load"], (key.lower().removeprefix("load.") for key in overrides or {}))
        if "base" in data:
            raise ValueError("base: cannot be overridden; change it in the file")
    except ValueError as error:
        raise CaseError(f"{name}: {error}") from None
    return data


def _validated(data: dict[str, Any], name: str, folder: Path) -> Definition:
    """Return the keys as a definition, once they have passed the schema and every check between keys."""
    if type(data.get("format")) is int and data["format"] > FORMAT:
        _refuse(name, [("format", f"is {data['format']}, and this weldsim reads up to {FORMAT}; upgrade weldsim")])
    try:
        definition = Definition.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        _refuse(name, error_messages(error, data))
        raise
    _refuse(name, [*row_errors(definition), *source_errors(definition)])
    _refuse(name, seam_errors(definition))
    _refuse(name, condition_errors(definition))
    of_seams = [key for key in ("survey", "inspection", "weld_fatigue", "misalignment") if getattr(definition, key)]
    if definition.has_spots and of_seams:
        _refuse(name, [(of_seams[0], "is of seam welds, and this case is of spot welds or of modes; delete it")])
    elif definition.has_spots:
        _refuse(name, spot_errors(definition))
    elif not definition.geometry and (definition.steps or not isinstance(definition.crack, Tabulated)):
        _refuse(name, [("geometry", "is missing; add it")])
    elif definition.inspection:
        _refuse(name, [*weld_errors(definition), *inspection_errors(definition)])
    elif definition.survey:
        _refuse(name, [*weld_errors(definition), *survey_errors(definition, definition.survey)])
    else:
        _refuse(name, [*weld_errors(definition), *crack_errors(definition)])
    if definition.hardness:
        _refuse(name, hardness_errors(definition))
    if definition.weld_fatigue:
        _refuse(name, weld_fatigue_errors(definition))
    if definition.misalignment:
        _refuse(name, misalignment_errors(definition))
    if definition.measures:
        _refuse(name, measure_errors(definition))
    if definition.sweep:
        _refuse(name, sweep_errors(definition))
    if definition.optimise:
        _refuse(name, optimise_errors(definition))
    return definition


def load_with_settings(path: Path, settings: Iterable[str] | None) -> Case:
    """Return a checked case, with overrides in the form of `--set`, like "load.angle=30"."""
    return load_case(path, dict(map(parse_setting, settings or ())))


def _by_documented_keys(overrides: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each override with its documented key, or raise a ValueError if one is there by both of its names."""
    given = {key.lower() for key in overrides}
    for key, value in overrides.items():
        documented = documented_key(key, Definition)
        if documented != key and documented.lower() in given:
            raise ValueError(f"{documented}: {given_by_both_names(key)}")
        yield documented, value


def _on_base(data: dict[str, Any], folder: Path, layers: Layers, seen: tuple[str, ...] = ()) -> dict[str, Any]:
    """Return a case's keys laid over those of its `base` file, if it has one.

    Each key of a section replaces the base's whole, so that no value takes another file's unit.
    """
    data = respelt(data, Definition)
    layers.add(data, seen[-1] if seen else "")
    if (name := data.pop("base", None)) is None:
        return data
    if not isinstance(name, str) or Path(name).name != name:  # or the files that it names would be looked for here
        raise ValueError(f"base: is {name!r}; give the name of a case file in the same folder")
    if name in seen:
        raise ValueError(f"base: {name} is built on itself; delete one of the base keys")
    if len(seen) == DEEPEST:
        raise ValueError(f"base: leads through over {DEEPEST} files; build on an earlier one")
    try:
        base = read_document(folder / name)
    except ValueError as error:
        raise ValueError(f"base: {folder / name} {error}") from None
    base = _on_base(base, folder, layers, (*seen, name))
    for key, value in data.items():
        old = base.get(key)
        alike = isinstance(value, dict) and isinstance(old, dict) and value.get("kind") in (None, old.get("kind"))
        base[key] = old | value if alike else value
        if alike and key == "load":
            base[key] = restated(base[key], value)
    return base


def _refuse(name: str, found: Iterable[ErrorMessage]) -> None:
    """Raise a CaseError with a line for each validation error, if there is any."""
    lines = list(dict.fromkeys(f"{name}: {key}: {problem}" for key, problem in found))
    if lines:
        more = [f"and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
        raise CaseError("\n".join(lines[:_MOST_SHOWN] + more)) from None
