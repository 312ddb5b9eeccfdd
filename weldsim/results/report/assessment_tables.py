"""The report's tables of assessment."""

from collections.abc import Iterator

from weldsim.results.report.statements import Summary
from weldsim.results.report.tables import Table


def assessment_tables(summary: Summary) -> Iterator[Table]:
    """Yield the tables."""
    yield from ()
