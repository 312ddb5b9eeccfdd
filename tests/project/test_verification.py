"""The table of comparisons tells the truth about the tests behind it."""

import json
from pathlib import Path

import pytest
from verification_page import page

HERE = Path(__file__).parent.parent
FIRST = """
import pytest

@pytest.mark.parametrize("found", [101, 103, 102])
def test_cases(compare, found):
    compare("Heat", "Cases", "R", [100, found], 100, rel=0.05)

def test_misses(compare):
    compare("Heat", "Beside", "R", 5, 4, abs=2)
    compare("Heat", "Over", "R", 7, 4, abs=2, unit="K")
    compare("Heat", "NaN", "R", [1, float("nan")], 1, abs=2, known_miss="No excuse", bound=3)

def test_known(compare):
    compare("Other", "Known", "R", 30, rel=0.05, scale=300, of="yield", known_miss="Too coarse", bound=0.11)

def test_known_and_worse(compare):
    compare("Other", "Worse", "R", 36, rel=0.05, scale=300, of="yield", known_miss="Too coarse", bound=0.11)

def test_breaks_later(compare):
    compare("Heat", "Breaks", "R", 1.5, 1, abs=1)

def test_is_deleted_later(compare):
    compare("Heat", "Deleted", "R", 1, 1, abs=1)

def test_fails_otherwise(compare):
    compare("Heat", "Otherwise", "R", 1.5, 1, abs=1)
    assert False
"""


@pytest.mark.verify
def test_the_table_shows_misses_and_follows_the_tests_through_partial_runs(pytester, monkeypatch):
    def record(source, *options):
        (pytester.path / "tests" / "test_it.py").write_text(source)
        outcomes = pytester.runpytest_subprocess("--record", *options).parseoutcomes()
        text = (pytester.path / "docs" / "theory" / "verification.md").read_text(encoding="utf-8")
        elements = [line.split(" | ") for line in text.splitlines() if line.startswith("| [")]
        return outcomes, {row[0][3:].split("]")[0]: row[4] for row in elements}, text

    monkeypatch.setenv("PYTHONPATH", str(HERE))
    pytester.makeini("[pytest]\naddopts = -p verification")
    (pytester.path / "docs" / "theory").mkdir(parents=True)
    pytester.mkdir("tests")
    outcomes, rows, text = record(FIRST, "-n", "1")
    assert (outcomes["passed"], outcomes["failed"]) == (6, 3)
    counts = "Comparisons: 9. Missed: 5. Known misses, each within a bound beyond which its test fails: 1."
    assert text.splitlines()[2] == f"{counts} Other misses: 4."
    assert "Too coarse | 5 % of yield; fails beyond 11 % of yield |" in text
    assert "| R | 100 | 103 | 3 % | 5 % |" in text
    assert rows == {
        "Cases": "3 %",
        "Beside": "1",
        "Over": "**Missed: 3 K.**",
        "NaN": "**Missed: no result.** No excuse",
        "Known": "**Missed: 10 % of yield.** Too coarse",
        "Worse": "**Missed: 12 % of yield.** Too coarse",
        "Breaks": "0.5",
        "Deleted": "< 0.001",
        "Otherwise": "**Missed: its test failed.** 0.5",
    }
    second = FIRST.replace("test_is_deleted", "is_deleted").replace("103, ", "").replace('"Breaks"', "1 / 0")
    del rows["Deleted"]
    assert record(second, "-k", "breaks")[1] == rows | {"Cases": "2 %", "Breaks": "**Missed: no result.**"}


@pytest.mark.parametrize("found", [[], [[1], [1]]])
def test_shapes_that_would_broadcast_or_hold_nothing_are_refused(request, found):
    with pytest.raises(ValueError, match="shapes"):
        request.getfixturevalue("compare")("Heat", "What", "R", found, [1, 1], abs=1)


@pytest.mark.parametrize(
    "options",
    [{"known_miss": "Why"}, {"bound": 3}, *({"known_miss": "Why", "bound": each} for each in (0.5, float("inf")))],
)
def test_a_known_miss_needs_a_reason_and_a_bound_that_can_fail(request, options):
    with pytest.raises((TypeError, ValueError), match="bound"):
        request.getfixturevalue("compare")("Heat", "What", "R", 3, 1, abs=1, **options)


def test_the_page_is_that_of_the_recorded_rows():
    recorded = json.loads((HERE / "verification.json").read_text(encoding="utf-8"))
    assert page(recorded) == (HERE.parent / "docs" / "theory" / "verification.md").read_text(encoding="utf-8"), (
        "use --record"
    )
