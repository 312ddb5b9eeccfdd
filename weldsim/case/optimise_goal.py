"""What a search seeks: one value of a run's summary, under limits on others."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from math import inf, isnan
from typing import Any

from weldsim.case.schema.definition import Definition
from weldsim.case.schema.measures import AngleBetween, Form

Summary = Mapping[str, Any]

# The values that a summary gives as null when they have no end, as the life of a crack that arrests has none.
_ENDLESS = re.compile(
    r"life\.(cycles|passes|cycles_without_\w+)|scatter\.cycles\.\w+|classical\.cycles"
    r"|assessment\.(life_years|inspection_interval_\w+)"
)
_ABSENT = object()


@dataclass(frozen=True)
class Quantity:
    """One value of a summary, as a case names it: by a dotted key, which may be within abs( )."""

    text: str

    @property
    def key(self) -> str:
        """The dotted key alone."""
        match = re.fullmatch(r"abs\((.*)\)", self.text.strip())
        return (match[1] if match else self.text).strip()

    @property
    def is_size(self) -> bool:
        """Whether the value's sign is dropped."""
        return self.key != self.text.strip()

    @property
    def parts(self) -> list[str]:
        """The names and the numbers of items that the key is made of."""
        return re.split(r"\.|\[", self.key.replace("]", ""))

    def value(self, summary: Summary) -> float | None:
        """Return the value: infinite for a life with no end, and None if the summary has no such number."""
        found = self._entry(summary)
        if found is None and _ENDLESS.fullmatch(self.key):
            return inf
        if type(found) not in (int, float) or isnan(found):
            return None
        return float(abs(found) if self.is_size else found)

    def problem(self, summary: Summary) -> str:
        """Return why the key names no number in a summary, with the fix, or "". One that is null may be a number."""
        found = self._entry(summary)
        if found is None or type(found) in (int, float):
            return ""
        keys = list(_numeric_keys(summary))
        close = [key for key in keys if key.startswith(f"{self.key}.")][:4] or get_close_matches(self.key, keys, 4, 0.5)
        fix = f"did you mean {' or '.join(close)}?" if close else "take a key from the summary.json of a run"
        return f'"{self.key}" is {"not in" if found is _ABSENT else "not a number in"} the summary of a run; {fix}'

    def _entry(self, tree: Any) -> Any:
        for part in self.parts:
            if isinstance(tree, list) and re.fullmatch(r"-?\d+", part) and -len(tree) <= int(part) < len(tree):
                tree = tree[int(part)]
            elif isinstance(tree, Mapping) and part in tree:
                tree = tree[part]
            elif tree is not None:  # what lies within a null is null too
                return _ABSENT
        return tree


@dataclass(frozen=True)
class Bound:
    """One side of a limit."""

    quantity: Quantity
    value: float  # in the quantity's unit
    upper: bool
    source: str  # the key of the case that sets it

    def excess(self, value: float) -> float:
        """Return how far a value is beyond the bound, as a share of the bound. It is negative within it."""
        return (value - self.value if self.upper else self.value - value) / (abs(self.value) or 1)


@dataclass(frozen=True)
class Score:
    """How well one run meets a goal."""

    cost: float  # the objective, or minus one that is to be greatest
    excesses: tuple[float, ...] = ()  # of each of the goal's constraints

    @property
    def meets_limits(self) -> bool:
        """Whether the run is within every bound."""
        return all(each <= 0 for each in self.excesses)

    @property
    def rank(self) -> tuple[float, float]:
        """What runs are sorted by, the best first: how far they are beyond the limits, and then their cost."""
        return sum(max(each, 0) for each in self.excesses), self.cost


@dataclass(frozen=True)
class Goal:
    """The objective of a search, and its limits."""

    objective: Quantity
    maximises: bool
    bounds: tuple[Bound, ...]

    @classmethod
    def of(cls, case: Definition) -> "Goal":
        """Return the goal of a case that has `[optimise]`. The tolerance of each measure is among its limits."""
        given = case.optimise
        assert given is not None
        bounds = [
            Bound(Quantity(key), value, upper, f'optimise.limits."{key}"')
            for key, limit in given.limits.items()
            for value, upper in ((limit.at_least, False), (limit.at_most, True))
            if value is not None
        ]
        for name, measure in case.measures.items():
            if measure.tolerance is not None:
                quantity = Quantity(measured_key(case, name))
                bounds.append(Bound(quantity, measure.tolerance, True, f"measures.{name}.tolerance"))
        return cls(Quantity(given.minimise or given.maximise or ""), bool(given.maximise), tuple(bounds))

    @property
    def sense(self) -> str:
        """The key of `[optimise]` that names the objective."""
        return "maximise" if self.maximises else "minimise"

    @property
    def constraints(self) -> list[Bound]:
        """The bounds that may stand in the objective's way. One on the side that it moves away from cannot."""
        return [each for each in self.bounds if each.quantity != self.objective or each.upper == self.maximises]

    @property
    def quantities(self) -> dict[Quantity, str]:
        """Every value that the goal reads, the objective first, with the key of the case that names it."""
        found = {self.objective: f"optimise.{self.sense}"}
        for bound in self.bounds:
            found.setdefault(bound.quantity, bound.source)
        return found

    def score(self, summary: Summary | None, offsets: Mapping[Quantity, float] | None = None) -> Score | None:
        """Return a run's score, or None if it failed or lacks a value. Limited values are moved by any `offsets`."""
        found = {each: each.value(summary or {}) for each in self.quantities}
        values = {each: value for each, value in found.items() if value is not None}
        if len(values) < len(found):
            return None
        moved = {each: value + (offsets or {}).get(each, 0) for each, value in values.items()}
        excesses = (each.excess(moved[each.quantity]) for each in self.constraints)
        return Score(-values[self.objective] if self.maximises else values[self.objective], tuple(excesses))


def measured_key(case: Definition, name: str) -> str:
    """Return the key of the summary's value that a measure's tolerance bounds."""
    measure = case.measures[name]
    size = "value" if isinstance(measure, Form) else "absolute_deviation"
    return f"measures.{name}.{size}_{'deg' if isinstance(measure, AngleBetween) else 'mm'}"


def _numeric_keys(tree: Any, within: str = "") -> Iterator[str]:
    if isinstance(tree, Mapping):
        for name, value in tree.items():
            yield from _numeric_keys(value, f"{within}.{name}" if within else name)
    elif isinstance(tree, list):
        for at, value in enumerate(tree):
            yield from _numeric_keys(value, f"{within}[{at}]")
    elif tree is None or type(tree) in (int, float):
        yield within
