"""Schema of a sweep: the keys that `weldsim sweep` varies."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from weldsim.case.readers.units import to_number
from weldsim.case.schema.fields import Flag, Section

MOST_RUNS = 10_000

_RANGE = ("from", "to", "count", "spacing")
_EXAMPLE = "give a list like [1, 2, 4], or a range like { from = 50, to = 200, count = 4 }"
_UNIT = re.compile(r"\s*[-+−]?[\d.,]+(?:[eE][-+]?\d+)?\s*(.*?)\s*")


class Sweep(Section):
    """The `[sweep]` section."""

    vary: dict[str, Any] = Field(
        {},
        description="Values of each key that is varied, by its dotted name: a list, or a range like "
        '{ from = 50, to = 200, count = 4 }, which may add spacing = "log". Every combination is run',
    )
    together: tuple[tuple[str, ...], ...] = Field(
        (), description="Lists of varied keys that change in step, their first values together, then their second"
    )
    report: tuple[str, ...] = Field(
        (), description='Keys of the summary to tabulate and plot, like "life.cycles". Defaults to the headlines\''
    )
    keep: Flag | None = Field(
        None,
        description="Whether each run leaves a whole folder, with its fields and its report, or only its summary. "
        "By default, a run that solves a mesh of its own does",
    )

    @field_validator("vary")
    @classmethod
    def _has_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Return the values by whole dotted keys, which TOML makes nested tables of unless they are in quotes."""
        found: dict[str, Any] = {}
        for key, values in _flattened(given, ""):
            if plain_key(key) in map(plain_key, found):
                raise ValueError(f"{key} is given twice; keep one")
            if plain_key(key).partition(".")[0] in ("sweep", "optimise", "base", "format"):
                raise ValueError(f"{key} cannot be varied; delete it")
            try:
                listed_values(values)
            except ValueError as error:
                raise ValueError(f"{key} {error}") from None
            found[key] = values
        return found

    @field_validator("together", mode="before")
    @classmethod
    def _may_be_one_list(cls, given: Any) -> Any:
        is_one = isinstance(given, list | tuple) and given and all(isinstance(each, str) for each in given)
        return [given] if is_one else given

    @model_validator(mode="after")
    def _has_axes(self) -> "Sweep":
        named = [plain_key(key) for keys in self.together for key in keys]
        for key in (key for keys in self.together for key in keys):
            if named.count(plain_key(key)) > 1:
                raise ValueError(f"together has {key} twice; put all keys that change with it in one list")
        runs = 1
        for axis in self.axes:
            counts = {key: len(values) for key, values in axis.items()}
            if len(set(counts.values())) > 1:
                each = ", ".join(f"{key} has {count}" for key, count in counts.items())
                raise ValueError(f"keys that vary together need as many values each, and {each}; pair them up")
            runs *= max(counts.values())
        if runs > MOST_RUNS:
            raise ValueError(f"has {runs:,} combinations; give at most {MOST_RUNS:,}, or vary some keys together")
        return self

    @property
    def axes(self) -> list[dict[str, list[Any]]]:
        """The values of each key, in groups of the keys that vary together."""
        groups = {plain_key(key): number for number, keys in enumerate(self.together) for key in keys}
        axes: dict[int | str, dict[str, list[Any]]] = {}
        for key, values in self.vary.items():
            axes.setdefault(groups.get(plain_key(key), key), {})[key] = listed_values(values)
        return list(axes.values())

    @property
    def strays(self) -> list[str]:
        """The keys of `together` that are not varied."""
        return [key for keys in self.together for key in keys if plain_key(key) not in map(plain_key, self.vary)]


def plain_key(key: str) -> str:
    """Return a dotted key in one spelling: in lower case, and with "steps.0" for "steps[0]"."""
    return re.sub(r"\[(\d+)\]", r".\1", key.strip()).lower()


def _flattened(given: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in given.items():
        is_range = isinstance(value, dict) and any(not isinstance(value.get(each, []), list | dict) for each in _RANGE)
        if isinstance(value, dict) and value and not is_range:
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def listed_values(given: Any) -> list[Any]:
    """Return the values of a list or a range, or raise a ValueError whose words go on from the key's name."""
    if isinstance(given, dict) and given:
        return _spaced(given)
    if not (isinstance(given, list | tuple) and given):
        raise ValueError(f"is {given!r:.50}; {_EXAMPLE}")
    try:
        return json.loads(json.dumps(given, allow_nan=False))
    except (TypeError, ValueError):
        raise ValueError("has a value that is no finite number, text, list or table; take it out") from None


def _spaced(given: Mapping[str, Any]) -> list[Any]:
    """Return the values of a range, with the unit of its start if that has one."""
    if spare := [key for key in given if key not in _RANGE]:
        raise ValueError(f"has {spare[0]} in its range; use only from, to, count and spacing")
    if missing := [key for key in _RANGE[:3] if key not in given]:
        raise ValueError(f"has a range with no {missing[0]}; {_EXAMPLE}")
    count = given["count"]
    if type(count) is not int or not 2 <= count <= MOST_RUNS:
        raise ValueError(f"has a count of {count!r}; give the number of values, from 2 to {MOST_RUNS:,}")
    spacing = given.get("spacing", "linear")
    if spacing not in ("linear", "log"):
        raise ValueError(f'has the spacing {spacing!r}; give "linear" or "log"')
    ends = [given["from"], given["to"]]
    units = [found[1] if isinstance(end, str) and (found := _UNIT.fullmatch(end)) else "" for end in ends]
    if bool(units[0]) != bool(units[1]):
        raise ValueError("has a unit at one end of its range; give one at both ends, or at neither")
    try:
        first, last = (to_number(end, units[0]) for end in ends)
    except ValueError as error:
        raise ValueError(f"has a range in which {error}") from None
    if first == last:
        raise ValueError("has a range that ends where it starts; give two different ends")
    if spacing == "log" and (min(first, last) <= 0 <= max(first, last)):
        raise ValueError("has a logarithmic range that reaches 0; give two ends of one sign")
    spaced = np.geomspace(first, last, count) if spacing == "log" else np.linspace(first, last, count)
    if spacing == "linear":
        spaced[1:-1][np.abs(spaced[1:-1]) < 1e-12 * abs(last - first)] = 0
    if units[0]:
        return [f"{each:.12g} {units[0]}" for each in spaced]
    values = [float(f"{each:.12g}") for each in spaced]
    whole = all(type(end) is int for end in ends)  # as a count of layers or of passes must be
    return [int(each) if whole and each.is_integer() else each for each in values]
