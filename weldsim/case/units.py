"""Turn the numbers in a case, with or without their own unit, into each key's customary unit."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic_core import core_schema

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_EXPONENT = re.compile(r"(?:\^|\*\*)(?:-?\d(?:\.\d+)?|\(-?\d(?:\.\d+|/[1-9])?\))(?![\d.]|\s*(?:\^|\*\*))")
_NAMES_AND_SIGNS = re.compile(r"(?:1\s*/)?[A-Za-z_µμ°%²³·*/() ]*")
_LONGEST_UNIT = 60


@cache
def _registry() -> Any:
    import pint  # slow to load, and most numbers are bare

    return pint.UnitRegistry()


def _parse(unit: str) -> Any:
    text = re.sub(r"√\s*(\w+)|sqrt\((\w+)\)", lambda root: f" {root[1] or root[2]}^0.5", unit).strip()
    text = {"C": "°C", "F": "°F", "°": "degree"}.get(text, text)
    text = f"1{text}" if text.startswith("/") else text
    unknown = ValueError(f'"{unit}" is not a known unit; write units like "cm/min", "W/(m K)" or "MPa m^0.5"')
    # pint evaluates what it is given, so it gets names and one-digit powers only.
    bare = _EXPONENT.sub("", text)
    if len(text) > _LONGEST_UNIT or "**" in bare.replace(" ", "") or not _NAMES_AND_SIGNS.fullmatch(bare):
        raise unknown
    try:
        return _registry().parse_units(text)
    except Exception:  # pint's parser raises half a dozen unrelated types
        raise unknown from None


def convert(value: Any, unit: str, target: str) -> Any:
    """Convert a number or an array from `unit` to `target`, or raise a ValueError that says why not."""
    if unit == target:
        return value
    source, wanted = _parse(unit), _parse(target)
    try:
        return _registry().Quantity(value, source).to(wanted).magnitude
    except TypeError:
        fix = f"a unit that converts to {target}" if target else "a plain number"
        raise ValueError(f'"{unit}" has the wrong dimension; give {fix}') from None


def to_number(given: Any, target: str, default_unit: str | None = None) -> float:
    """Read a bare number, which is in `default_unit` or else in `target`, or a string such as "18 cm/min"."""
    unit = target if default_unit is None else default_unit
    if isinstance(given, str) and (match := _NUMBER_AND_UNIT.fullmatch(given)):
        if match[2].startswith(","):
            raise ValueError(f'"{given}" has a comma; use a decimal point and no thousands separator')
        given, unit = float(match[1]), match[2] or unit
    if isinstance(given, bool) or not isinstance(given, int | float):
        example = f', in {target} or with its unit, like "5 {target}"' if target else ""
        raise ValueError(f"{given!r} is not a number; give a number{example}")
    if not abs(given) < 1e100 or not math.isfinite(value := float(convert(float(given), unit, target))):
        raise ValueError(f"{given} is not a finite number; give one")
    return value


@dataclass(frozen=True)
class Unit:
    """Marks a field of the schema as a quantity that is stored in this unit."""

    symbol: str

    def read(self, given: Any) -> Any:
        return to_number(given, self.symbol)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))
