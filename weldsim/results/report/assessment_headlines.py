"""The headlines of assessment."""

from collections.abc import Iterator

from weldsim.results.report.statements import Headline, Summary


def assessment_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the headlines."""
    yield from ()
