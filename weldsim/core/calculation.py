"""A calculation as a checker follows it: each formula in symbols, then with its numbers put in, then its value.

A formula is written once, as a Python expression. It is evaluated for the value and printed for the sheet, so the two
cannot part. Where the solver has its own value of the same quantity, the two are compared.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from weldsim.core.errors import SolveError
from weldsim.core.outcome import Summary

UNVERIFIED = "and unverified"
"""The words in a source by which a step counts as unverified."""

RECALLED = f"recalled, {UNVERIFIED}"
BS_7910 = f"BS 7910, {RECALLED}"

_DIGITS = 5
_AGREEMENT = 1e-3  # relative, between a formula's value and the solver's

_FUNCTIONS: Mapping[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "ln": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "asin": math.asin,
    "tanh": math.tanh,
    "abs": abs,
    "min": min,
    "max": max,
}
_OPERATORS: Mapping[type, tuple[Callable[[float, float], float], str, int]] = {  # with its sign and its precedence
    ast.Add: (operator.add, " + ", 1),
    ast.Sub: (operator.sub, " − ", 1),
    ast.Mult: (operator.mul, " × ", 2),
    ast.Div: (operator.truediv, " / ", 2),
    ast.Pow: (operator.pow, "^", 4),
}
_NEGATED = 3
_ATOM = 5


class Calculation:
    """One part of the calculation sheet: a title, and steps that each give one symbol a value.

    A symbol is a Python name, like `σ_ref`. A formula may use the earlier symbols, `π`, + - * / **, and the functions
    sqrt, exp, ln, sin, cos, tan, asin, tanh, abs, min and max, with angles in radians.
    """

    def __init__(self, title: str, earlier: "Calculation | None" = None) -> None:
        """Begin with no steps, and with the symbols of an `earlier` part."""
        self._title = title
        self._steps: list[dict[str, Any]] = []
        self._values: dict[str, float] = dict(earlier._values) if earlier else {}

    def __getitem__(self, symbol: str) -> float:
        """Return the value of a symbol."""
        return self._values[symbol]

    def __contains__(self, symbol: str) -> bool:
        """Return whether a symbol has a value."""
        return symbol in self._values

    def given(self, symbol: str, meaning: str, value: float, unit: str, source: str) -> float:
        """Add a value that no formula here gives, and return it. Its `source` is a case's key, a table or a solve."""
        return self._add(symbol, meaning, float(value), unit, source, None, None)

    def derived(
        self, symbol: str, meaning: str, formula: str, unit: str = "", source: str = "", solved: float | None = None
    ) -> float:
        """Add the value of a formula, and return it.

        Args:
            symbol: The name of the result.
            meaning: What it is, in a few words.
            formula: A Python expression, like "sqrt(π * a)".
            unit: That of the result.
            source: Where the formula comes from. It has the words RECALLED if no copy of that was at hand.
            solved: The solver's own value, if it has one. A SolveError is raised if the formula's differs.
        """
        tree = ast.parse(formula, mode="eval").body
        value = float(self._evaluated(tree))
        if solved is not None and not math.isclose(value, solved, rel_tol=_AGREEMENT, abs_tol=1e-10):
            raise SolveError(f"the sheet's formula gives {symbol} = {value:.6g}, and the solver has {solved:.6g}")
        in_symbols, _ = _printed(tree, lambda name: name)
        in_numbers, _ = _printed(tree, lambda name: name if name == "π" else stated(self._values[name]))
        return self._add(symbol, meaning, value, unit, source, in_symbols, in_numbers)

    def summary(self, key: str) -> Summary:
        """Return this part as `calculation.KEY` of a summary."""
        return {"calculation": {key: {"title": self._title, "steps": self._steps}}}

    def _add(
        self, symbol: str, meaning: str, value: float, unit: str, source: str, formula: str | None, numbers: str | None
    ) -> float:
        self._values[symbol] = value
        step = {"symbol": symbol, "meaning": meaning, "formula": formula, "numbers": numbers, "value": value}
        self._steps.append(step | {"unit": unit, "source": source, "unverified": UNVERIFIED in source})
        return value

    def _evaluated(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as value):
                return value
            case ast.Name(id=name):
                return math.pi if name == "π" else self._values[name]
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -self._evaluated(operand)
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)][0](self._evaluated(left), self._evaluated(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return _FUNCTIONS[name](*map(self._evaluated, arguments))
        raise ValueError(f"a formula cannot hold {ast.unparse(node)}")


def stated(value: float) -> str:
    """Return a number as the sheet prints it, with enough digits to work on from."""
    is_plain = 10**_DIGITS <= abs(value) < 1e12
    text = f"{float(f'{value:.{_DIGITS}g}'):.0f}" if is_plain else f"{value + 0:.{_DIGITS}g}"
    return text.replace("-", "−")


def _printed(node: ast.expr, text_of: Callable[[str], str]) -> tuple[str, int]:
    """Return an expression as text, and the precedence of its last operation. `text_of` prints each symbol."""

    def within(inner: ast.expr, least: int, may_be_negative: bool = False) -> str:
        text, precedence = _printed(inner, text_of)
        return f"({text})" if precedence < least or (text[0] == "−" and not may_be_negative) else text

    match node:
        case ast.Constant(value=int() | float() as value):
            return f"{value:.10g}".replace("-", "−"), _ATOM
        case ast.Name(id=name):
            return text_of(name), _ATOM
        case ast.UnaryOp(operand=operand):
            return f"−{within(operand, _NEGATED)}", _NEGATED
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return f"{within(left, _ATOM)}^{within(right, _ATOM)}", _OPERATORS[ast.Pow][2]
        case ast.BinOp(left=left, op=sign, right=right):
            _, text, precedence = _OPERATORS[type(sign)]
            return within(left, precedence, may_be_negative=True) + text + within(right, precedence + 1), precedence
        case ast.Call(func=ast.Name(id=name), args=arguments):
            listed = ", ".join(_printed(each, text_of)[0] for each in arguments)
            return f"{'√' if name == 'sqrt' else name}({listed})", _ATOM
    raise ValueError(f"a formula cannot hold {ast.unparse(node)}")
