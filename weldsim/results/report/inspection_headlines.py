"""The headlines of inspection."""

from collections.abc import Iterator

from weldsim.results.report.statements import Headline, Summary


def inspection_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the headlines."""
    yield from ()
