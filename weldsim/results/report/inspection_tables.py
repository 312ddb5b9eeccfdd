"""The report's tables of inspection."""

from collections.abc import Iterator

from weldsim.results.report.statements import Summary
from weldsim.results.report.tables import Table


def inspection_tables(summary: Summary) -> Iterator[Table]:
    """Yield the tables."""
    yield from ()
