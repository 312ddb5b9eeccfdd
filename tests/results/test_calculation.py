"""A calculation prints what it evaluates, a verdict has the status of its facts, and typesetting loses nothing."""

import html
import math
import random
import re

import pytest

from weldsim.core.calculation import RECALLED, Calculation, stated
from weldsim.core.errors import SolveError
from weldsim.core.verdicts import Verdict, qualified
from weldsim.results.report.typesetting import breakable, css_text, dotted, typeset

SYMBOLS = ("σ_ref", "K_I", "a", "L_r_max")


def by_hand(numbers):
    """Evaluate printed numbers as a reader would, with Python's own parser."""
    for printed, python in {"−": "-", "×": "*", "^": "**", "√": "sqrt", "π": "pi", "ln": "log"}.items():
        numbers = numbers.replace(printed, python)
    return eval(numbers, vars(math).copy())


def random_formula(chance, depth):
    """Return a formula in which every operation has its brackets, and which is real at any values."""
    if not depth:
        return chance.choice([*SYMBOLS, "π", "2", "0.5", "3e-5"])
    left = random_formula(chance, depth - 1)
    right = random_formula(chance, chance.randrange(depth))
    forms = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "({1} - {0})", "({1} / {0})", "(-{})", "({} ** 2)"]
    forms += ["({} ** -3)", "sqrt(abs({}))", "min({}, {})", "(2 ** tanh({}))", "ln(1 + {} ** 2)", "(a ** 2) ** sin({})"]
    return f"({chance.choice(forms).format(left, right)})"


def steps_of(sheet):
    return sheet.summary("part")["calculation"]["part"]["steps"]


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", str(markup)))


@pytest.mark.parametrize("seed", range(4))
def test_the_printed_numbers_give_the_value_and_keep_their_text_when_typeset(seed):
    chance = random.Random(seed)
    checked = 0
    for _ in range(150):
        sheet = Calculation("Random")
        for symbol in SYMBOLS:  # of five digits, so that printing them rounds nothing
            size = float(f"{chance.randrange(10_000, 100_000)}e{chance.randrange(-10, 3)}")
            sheet.given(symbol, "", chance.choice([-1, 1]) * size, "", "")
        try:
            value = sheet.derived("x", "", random_formula(chance, 3))
        except ZeroDivisionError:
            continue
        step = steps_of(sheet)[-1]
        assert by_hand(step["numbers"]) == pytest.approx(value, rel=1e-12, abs=0), step
        assert by_hand(stated(value)) == pytest.approx(value, rel=5e-5, abs=0)
        assert [text_of(typeset(step[key])) for key in ("formula", "numbers")] == [step["formula"], step["numbers"]]
        checked += 1
    assert checked > 130


def test_a_step_reads_as_it_is_written_by_hand():
    first = Calculation("Inputs")
    first.given("σ", "Stress", -100, "MPa", "load.stress")
    first.given("a", "Half-length", 0.01, "m", "crack.a")
    sheet = Calculation("K", first)
    assert sheet.derived("K", "SIF", "-σ * sqrt(π * a)", "MPa√m", f"Irwin, {RECALLED}") == pytest.approx(17.7245, 1e-5)
    (step,) = steps_of(sheet)
    assert (step["formula"], step["numbers"]) == ("−σ × √(π × a)", "−(−100) × √(π × 0.01)")
    assert [each["unverified"] for each in (*steps_of(first), step)] == [False, False, True]
    assert "K" in sheet and "K" not in first


@pytest.mark.parametrize(
    ("value", "text"), [(207000.0, "207000"), (1234567.0, "1234600"), (0.62598123, "0.62598"), (-5.21e-13, "−5.21e−13")]
)
def test_a_value_is_stated_to_five_digits(value, text):
    assert stated(value) == text


def test_a_formula_that_parts_from_the_solver_stops_the_run():
    sheet = Calculation("Check")
    assert sheet.derived("x", "", "2 * 3", solved=6.001) == 6
    with pytest.raises(SolveError, match=r"gives x = 6, and the solver has 6\.1"):
        sheet.derived("x", "", "2 * 3", solved=6.1)


@pytest.mark.parametrize("formula", ["π.real", "[1][0]", "1 if 2 else 3"])
def test_a_formula_is_arithmetic_alone(formula):
    with pytest.raises(ValueError, match="cannot hold"):
        Calculation("Check").derived("x", "", formula)


@pytest.mark.parametrize(
    ("meets", "reservations", "status", "once_warned"),
    [
        (True, (), "acceptable", "provisional"),
        (True, ("No toughness is given.",), "provisional", "provisional"),
        (False, (), "not_acceptable", "not_acceptable"),
        (False, ("No toughness is given.",), "not_acceptable", "not_acceptable"),
        (None, ("No life is required.",), "undecided", "undecided"),
    ],
)
def test_a_verdict_is_plainly_acceptable_only_with_no_reservation_or_warning(meets, reservations, status, once_warned):
    summary = Verdict("May it stay?", meets, "", "", reservations).summary("flaw")
    assert [qualified(summary, count)["verdicts"]["flaw"]["status"] for count in (1, 0)] == [once_warned, status]


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("L_r^2 / 2", "L<sub>r</sub><sup>2</sup> / 2"),
        ("(1 + x)^(−0.5) × K_I", "(1 + x)<sup>(−0.5)</sup> × K<sub>I</sub>"),
        ("2^min(a_0, (b)) + 1", "2<sup>min(a<sub>0</sub>, (b))</sup> + 1"),
        ("10^3e−05 − 1", "10<sup>3e−05</sup> − 1"),
        ("a^√(2) × 3", "a<sup>√(2)</sup> × 3"),
        ("a^(b", "a^(b"),
    ],
)
def test_an_exponent_and_a_subscript_end_where_they_should(formula, shown):
    assert re.sub(r'<span class="mark">.</span>', "", str(typeset(formula))) == shown


def test_any_text_is_escaped_and_kept():
    chance = random.Random(0)
    for _ in range(300):
        text = "".join(chance.choices(["<i>", "&amp;", '"', "\\", "_", "^", "(", ")", "a", "σ", ".", " ", "{}"], k=30))
        for markup in (typeset(text), breakable(text), dotted(text)):
            assert text_of(markup) == text
            assert "<i>" not in markup
        assert re.fullmatch(r'"(\w|\\[0-9a-f]{6})*"', css_text(text))
