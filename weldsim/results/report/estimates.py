"""The error of each headline number, from the change that a finer run makes to it."""

from collections.abc import Iterator, Mapping
from math import ceil, floor, log10
from typing import Any

from weldsim.results.report.statements import Headline, Number, Summary, figure, with_unit

RATIO = 1.6
"""The ratio of the element sizes, and of the time steps, between the two runs."""

# An error that falls as h^p is the change times 1 / (1 − RATIO^−p): 2.7 at first order and 1.6 at second. Two runs
# cannot tell the order, so the first is assumed, and rounded up.
FACTOR = 3
_SAME = 1e-9  # of a value; a smaller change is rounding
_LOOSE = 0.2  # of the largest of a headline's numbers in one unit; an error beyond this draws a warning


def estimates(
    first: Mapping[str, Headline], second: Mapping[str, Headline], run: Summary, finer: Summary, meshed: bool
) -> dict[str, Any]:
    """Return the summary's section `convergence`: the error of each number, and any warnings.

    Args:
        first: The headlines of the run.
        second: Those of the finer run.
        run: The summary of the run.
        finer: That of the finer run.
        meshed: Whether the numbers come from a mesh. No error is then less than its number's scatter.
    """
    numbers = {}
    texts = {}
    warnings = []
    loose = []
    for name, headline in first.items():
        other = second.get(name, Headline(name, "nothing"))
        applies = headline.applies or other.applies
        if other.wording != headline.wording and applies:
            warnings.append(f"The finer run differs in kind. {name}: {other.text}.")
        if other.wording != headline.wording or not headline.numbers:
            texts[name] = other.text
        for number in headline.numbers:
            numbers[number.key] = found = _estimate(number, number.within(run), number.within(finer), meshed)
            shown = number.shown or any(each.shown for each in other.numbers if each.key == number.key)
            if applies and shown and (found["error"] or 0) > _LOOSE * _scale(headline, number, run):
                loose.append(f"{name}, {number.name}" if number.name else name)
    if loose:
        warnings.append(f"The estimated error is over {_LOOSE:.0%} in: {'; '.join(loose)}.")
    return {"estimates": numbers, "finer_headlines": texts, "warnings": warnings}


def _estimate(number: Number, value: float | None, finer: float | None, meshed: bool) -> dict[str, float | None]:
    if value is None or finer is None:
        return {"finer": finer, "error": None}
    if (change := abs(finer - value)) <= _SAME * max(abs(value), 1e-3):
        return {"finer": finer, "error": 0.0}
    scatter = number.scatter * max(abs(value), number.least) if meshed else 0.0
    return {"finer": finer, "error": max(FACTOR * change, scatter)}


def _scale(headline: Headline, number: Number, run: Summary) -> float:
    """Return the size that a number's error is judged by: the headline's largest in that unit, as K_I for K_II."""
    alike = [abs(each.within(run) or 0) for each in headline.numbers if each.unit == number.unit]
    return max(*alike, number.least)


def error_text(name: str, headline: Headline, summary: Summary) -> str:
    """Return the errors that stand beside a headline, or "" if no finer run has been made."""
    errors = {
        number: stated_error(number, summary)
        for number in headline.numbers
        if number.shown and number.error_within(summary) is not None
    }
    parts = [f"{number.name} {plus_minus(error, number.unit)}".strip() for number, error in errors.items()]
    other = summary.get("convergence", {}).get("finer_headlines", {}).get(name)
    if other == headline.text or (errors and not other and not any(errors.values())):
        return plus_minus(0)
    return "; ".join(filter(None, [", ".join(parts), other and f"the finer run gives: {other}"]))


def error_rows(found: Mapping[str, Headline], summary: Summary) -> Iterator[tuple[str, str, str, str]]:
    """Yield each number whose error is estimated: its name, its value, that of the finer run, and the error."""
    for name, headline in found.items():
        for number in headline.numbers:
            value = number.within(summary)
            error = number.error_within(summary)
            if number.shown and value is not None and error is not None:
                finer = summary["convergence"]["estimates"][number.key]["finer"]
                label = ", ".join(filter(None, (name, number.name, number.unit)))
                yield label, figure(value, 5), figure(finer, 5), plus_minus(error)


def stated_error(number: Number, summary: Summary) -> float:
    """Return the error of a number as it is printed: the estimate, and what rounding has moved it by."""
    error = number.error_within(summary)
    value = number.within(summary)
    if not error or value is None:
        return 0
    return error + abs(float(number.rounded(summary).replace(",", "")) - value)


def plus_minus(error: float, unit: str = "") -> str:
    """Return an error as text, rounded up to two digits. It never reads ± 0, as no change proves nothing."""
    if not error:
        return "unchanged"
    step = 10.0 ** (floor(log10(error)) - 1)
    return with_unit(f"± {figure(ceil(error / step - 1e-9) * step, 2)}", unit)
