"""The report's tables of weld_fatigue."""

from collections.abc import Iterator

from weldsim.results.report.statements import Summary
from weldsim.results.report.tables import Table


def weld_fatigue_tables(summary: Summary) -> Iterator[Table]:
    """Yield the tables."""
    yield from ()
