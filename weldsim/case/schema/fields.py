"""The kinds of value that the sections of a case are made of.

To give a key a better name, keep its field and add `validation_alias="better_name"`. That is then the documented name,
which messages and the key reference use. The field's own name is still accepted as an alias, and is the one that is
stored, so that results, checkpoints and the programs that read `Case.to_dict` need no change.
"""

from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from weldsim.case.readers.tables import TableFile
from weldsim.case.readers.text import located
from weldsim.case.readers.units import Unit, to_number


class Section(BaseModel):
    """A table of keys in a case. It is frozen, and refuses a key that is unknown or missing by its name."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def documented_fields(cls) -> dict[str, FieldInfo]:
        """Return the section's fields, by their documented names."""
        return {cls.documented_name(name): field for name, field in cls.model_fields.items()}

    @classmethod
    def documented_name(cls, key: str) -> str:
        """Return the documented name of a key, which is the key itself unless that is a former name."""
        field = cls.model_fields.get(key)
        return field.validation_alias if field and isinstance(field.validation_alias, str) else key

    @model_validator(mode="before")
    @classmethod
    def _has_the_right_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        fields = cls.documented_fields()
        known = {name.lower(): name for name in fields}
        found = {}
        for key, value in given.items():
            name = cls.documented_name(key)
            if name not in fields:
                close = get_close_matches(str(key).lower(), known, 1)
                fix = f"did you mean {known[close[0]]}?" if close else f"use one of {', '.join(fields)}"
                raise PydanticCustomError("key", "", {"key": str(key), "problem": f"is not a known key; {fix}"})
            if name != key and name in given:
                raise PydanticCustomError("key", "", {"key": name, "problem": given_by_both_names(key)})
            found[name] = value
        for name, field in fields.items():
            if field.is_required() and name not in found:
                raise PydanticCustomError(
                    "key", "", {"key": name, "problem": f"is missing; add it ({field.description})"}
                )
        return found


def given_by_both_names(former: str) -> str:
    """Return the problem, with its fix, of a key that is given by its `former` name as well as its documented one."""
    return f"is also given as {former}, which is its former name; keep one of the two"


def _not_nil(vector: tuple[float, ...]) -> tuple[float, ...]:
    if not any(vector):
        raise ValueError("is [0, 0, 0], which points nowhere; give a direction, like [0, 0, -1]")
    return vector


Number = Annotated[float, Unit("")]
PositiveNumber = Annotated[float, Field(gt=0), Unit("")]
Coordinate = Annotated[float, Unit("mm")]
Length = Annotated[float, Field(gt=0), Unit("mm")]
Temperature = Annotated[float, Field(gt=-273.15, lt=10000), Unit("°C")]
Stress = Annotated[float, Field(gt=0), Unit("MPa")]
Toughness = Annotated[float, Field(gt=0, le=1000), Unit("MPa√m")]
Angle = Annotated[float, Field(ge=-90, le=90), Unit("degree")]
Point = Annotated[tuple[Coordinate, ...], Field(min_length=3, max_length=3)]
Direction = Annotated[tuple[Number, ...], Field(min_length=3, max_length=3), AfterValidator(_not_nil)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, StringConstraints(pattern=r"^\w[\w -]*$", max_length=60)]


class NamedStep(Section):
    """What every step of the process has: a name."""

    name: Name | None = Field(
        None, description="Name of the step, by which results and other keys refer to it. Defaults to its kind"
    )


def beside_case(name: str | PathLike[str], info: ValidationInfo) -> Path:
    """Return the path of a file that a case names, which is looked for from the case's own folder."""
    return located((info.context or {}).get("folder", Path()) / name)


def _absolute(given: Any, info: ValidationInfo) -> Any:
    return str(beside_case(given, info).absolute()) if isinstance(given, str | PathLike) else given


FileName = Annotated[str, BeforeValidator(_absolute)]


def table_file(given: Any, info: ValidationInfo) -> TableFile | None:
    """Return the table's file that a value names, alone or as `{ file, columns }`, or None if it names none."""
    if isinstance(given, str | PathLike):
        return TableFile(beside_case(given, info))
    if not (isinstance(given, dict) and isinstance(given.get("file"), str | PathLike)):
        return None
    columns = given.get("columns", {})
    if spare := sorted(set(given) - {"file", "columns"}):
        raise ValueError(f"has {spare[0]} beside file, where only columns may be; delete it")
    if not (isinstance(columns, dict) and all(isinstance(each, str) for each in columns.values())):
        raise ValueError('needs a heading in quotes for each of its columns; write them like { x = "X Location" }')
    return TableFile(beside_case(given["file"], info), columns)


def with_columns(given: Any, key: str) -> Any:
    """Return a section's keys with `key = { file, columns }` as the two keys in which that is stored."""
    named = given.get(key) if isinstance(given, dict) and "columns" not in given else None
    if isinstance(named, dict) and "file" in named and set(named) <= {"file", "columns"}:
        return given | {key: named["file"], "columns": named.get("columns")}
    return given


def as_label(given: Any) -> Any:
    """Return a whole number as text, for a key that names something, like a flaw's id or a revision."""
    return str(given) if type(given) is int else given


def require_rising(values: tuple[float, ...], key: str) -> None:
    """Raise a ValueError that names `key` unless the values rise strictly."""
    for before, after in pairwise(values):
        if after <= before:
            raise ValueError(f"{key} goes from {before:g} to {after:g}; list it in rising order, each value once")


class Table(Section):
    """A property over temperature, which is linear between the points and constant beyond them."""

    temperature: Annotated[tuple[Temperature, ...], Field(min_length=1)] = Field(
        description="Temperatures at which the property is given, in rising order"
    )
    value: tuple[float, ...] = Field(description="Value of the property at each temperature")

    @model_validator(mode="after")
    def _is_a_function(self) -> "Table":
        if len(self.temperature) != len(self.value):
            raise ValueError(f"has {len(self.temperature)} temperatures and {len(self.value)} values; pair them up")
        require_rising(self.temperature, "temperature")
        return self

    def at(self, temperature: float) -> float:
        """Return the property's value at a temperature in °C."""
        return float(np.interp(temperature, self.temperature, self.value))


@dataclass(frozen=True)
class Property(Unit):
    """The mark of a field that is a number or a table over temperature.

    `least` and `most` bound its largest value, and so catch slips of a thousand.
    """

    least: float = 0
    most: float = 1e100
    sign: str = "positive"  # or "non-negative", or "any"

    def read(self, given: Any) -> Any:
        """Return a number or a table, as it was given, as the keys of a `Table` in the property's unit."""
        if isinstance(given, Table):
            return given
        table = dict(given) if isinstance(given, dict) else {"temperature": [20], "value": [given]}
        unit = table.pop("unit", None)
        if not isinstance(unit, str | None):
            raise ValueError(f'unit is {unit!r}; give a string, like "{self.symbol}"')
        if isinstance(table.get("value"), list | tuple) and table["value"]:
            table["value"] = [to_number(value, self.symbol, unit) for value in table["value"]]
            self._require_plausible(table["value"])
        return table

    def _require_plausible(self, values: list[float]) -> None:
        unit = f" {self.symbol}" if self.symbol else ""
        if {"positive": min(values) <= 0, "non-negative": min(values) < 0, "any": False}[self.sign]:
            raise ValueError(f"{min(values):g}{unit} is impossible; give {self.sign} values")
        largest = max(map(abs, values))
        if not self.least <= largest <= self.most:
            fix = f"a bare number is read in{unit}, so convert it or add its unit"
            if not unit:
                fix = f"give {self.most:g} or less" if largest > self.most else f"give {self.least:g} or more"
            raise ValueError(f"{largest:g}{unit} is outside {self.least:g} to {self.most:g}{unit}; {fix}")
