"""The headlines of weld_fatigue."""

from collections.abc import Iterator

from weldsim.results.report.statements import Headline, Summary


def weld_fatigue_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the headlines."""
    yield from ()
