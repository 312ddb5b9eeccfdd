"""The report's figures of weld_fatigue."""

from collections.abc import Iterator

from weldsim.results.report.plots import Picture
from weldsim.results.store.reader import Results


def weld_fatigue_pictures(results: Results) -> Iterator[Picture]:
    """Yield the figures."""
    yield from ()
