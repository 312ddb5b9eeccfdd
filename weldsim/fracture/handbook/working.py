"""The calculation sheet as a handbook formula writes on it. Lengths are in mm, stresses in MPa, and K in MPa√m.

A formula's own steps start from these symbols, which the case has put there:

    a, c    the crack's sizes
    t       the wall's thickness
    σ_m     the membrane stress, or a pipe's axial tension
    σ_b     the bending stress on a plate's top face, if there is one
    σ_gb    the global bending stress on a pipe's outside at the top, if there is one
    p       the pressure in a pipe, if there is one
    P       the force, in N, if there is one
    k_m     the misalignment's stress magnification factor, if there is one
    σ_mis   the misalignment's bending stress in a plate, likewise
    P_b     the whole bending stress through a plate, if there is one, for a reference stress or a through crack
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from weldsim.core.calculation import Calculation

ROOT_PI_A = "sqrt(π * a / 1000)"  # in √m


@dataclass(frozen=True)
class Formula:
    """The last step of a quantity: a Python expression in the sheet's symbols, and where it comes from."""

    expression: str
    source: str = ""


class Working:
    """A calculation sheet that takes each step once: one whose symbol has that value already is left out."""

    def __init__(self, sheet: Calculation) -> None:
        self._sheet = sheet

    def __getitem__(self, symbol: str) -> float:
        """Return the value of a symbol."""
        return self._sheet[symbol]

    def value_of(self, expression: str) -> float:
        """Return the value of an expression in the sheet's symbols, without adding a step."""
        return Calculation("", self._sheet).derived("value", "", expression)

    def given(self, symbol: str, meaning: str, value: float, unit: str = "", source: str = "") -> float:
        """Add a value that no formula here gives, and return it."""
        if not self._has(symbol, value):
            self._sheet.given(symbol, meaning, value, unit, source)
        return self._sheet[symbol]

    def derived(self, symbol: str, meaning: str, expression: str, unit: str = "", source: str = "") -> float:
        """Add the value of an expression, and return it."""
        if not self._has(symbol, self.value_of(expression)):
            self._sheet.derived(symbol, meaning, expression, unit, source)
        return self._sheet[symbol]

    def at_most(self, expression: str, limit: float | str) -> str:
        """Return an expression that is capped at a `limit`, which is written out only where it binds."""
        return f"min({expression}, {limit})" if self.value_of(expression) > self.value_of(str(limit)) else expression

    def at_least(self, expression: str, limit: float) -> str:
        """Return an expression that has a floor at a `limit`, which is written out only where it binds."""
        return f"max({expression}, {limit})" if self.value_of(expression) < limit else expression

    def _has(self, symbol: str, value: float) -> bool:
        return symbol in self._sheet and self._sheet[symbol] == value


@runtime_checkable
class WorkedReference(Protocol):
    """A reference stress that can show its steps."""

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps before σ_ref, and return its formula. `length` is the symbol of a through crack's size."""


def summed(terms: Iterable[tuple[str, object]]) -> str:
    """Return the sum of those terms whose second item is true, in brackets. A term may start with a minus sign."""
    return "(" + (" + ".join(term for term, is_there in terms if is_there).replace("+ -", "- ") or "0") + ")"
