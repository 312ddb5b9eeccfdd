"""Text as markup: formulas with their subscripts and superscripts, and long words that may break.

Every character is escaped, and every one stays in the markup's text, so that a program reads back what was given.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from markupsafe import Markup, escape

_NAME = r"[^\W\d]\w*"
_NUMBER = r"\d+(?:\.\d+)?(?:e[-−+]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|.", re.DOTALL)
_LONG_WORD = re.compile(r"(\S{22,})")
_LEAST_OF_A_LONG_WORD = 8 * "x"
_LINE = 84  # digits of a wide font across the printed page, at the usual size


def typeset(formula: str) -> Markup:
    """Return a formula as `Calculation` prints it, with what follows "_" lowered and what follows "^" raised."""
    parts = []
    at = 0
    while token := _TOKEN.match(formula, at):
        at = token.end()
        if token[0] == "^" and (end := _exponent_end(formula, at)):
            parts.append(Markup('<span class="mark">^</span><sup>{}</sup>').format(typeset(formula[at:end])))
            at = end
        else:
            parts.append(_lowered(token[0]))
    return Markup().join(parts)


def _exponent_end(formula: str, start: int) -> int | None:
    """Return where an exponent ends: a number, a name, a call or a bracket. None if it is none of them."""
    head = re.compile(rf"{_NUMBER}|{_NAME}|√").match(formula, start)
    at = head.end() if head else start
    if not formula.startswith("(", at):
        return at if head else None
    depth = 0
    for end, character in enumerate(formula[at:], at + 1):
        depth += {"(": 1, ")": -1}.get(character, 0)
        if not depth:
            return end
    return None


def _lowered(name: str) -> Markup:
    """Return a name with its subscript. A second "_" is shown as a comma, and that of a rate like da_dN as a slash."""
    base, *subscripts = name.split("_")
    if re.fullmatch(r"d[a-z]_dN", name):
        return Markup('{}<span class="slash"><span class="mark">_</span></span>{}').format(base, *subscripts)
    if not (base and subscripts and all(subscripts)):
        return escape(name)
    subscript = Markup('<span class="comma"><span class="mark">_</span></span>').join(subscripts)
    return Markup('{}<span class="mark">_</span><sub>{}</sub>').format(base, subscript)


def breakable(text: str) -> Markup:
    """Return a text whose long words, like paths and hashes, may break anywhere and so widen no table."""
    pieces = _LONG_WORD.split(str(text))
    return Markup().join(
        Markup('<span class="long">{}</span>').format(piece) if index % 2 else piece
        for index, piece in enumerate(pieces)
    )


def fitting_scale(rows: Iterable[Sequence[str]]) -> float:
    """Return the largest size of type, as a share of the usual one, at which a table's words fit across A4 unbroken."""
    widths = [
        max((len(word) for cell in column for word in _LONG_WORD.sub(_LEAST_OF_A_LONG_WORD, cell).split()), default=0)
        for column in zip_longest(*rows, fillvalue="")
    ]
    return min(1.0, _LINE / (sum(widths) + 1.5 * len(widths) or 1))


def dotted(text: str) -> Markup:
    """Return a text whose dotted keys may break after each dot."""
    return Markup("<wbr>").join(re.split(r"(?<=[\w\]]\.)(?=[^\W\d])", text))


def css_text(text: str, longest: int = 100) -> Markup:
    """Return a text as a CSS string of one line, cut to `longest` characters. Nothing in it can end the string."""
    line = " ".join(text.split())
    if len(line) > longest:
        line = f"{line[: longest - 1]}…"
    escaped = "".join(each if each.isascii() and each.isalnum() else f"\\{ord(each):06x}" for each in line)
    return Markup(f'"{escaped}"')
