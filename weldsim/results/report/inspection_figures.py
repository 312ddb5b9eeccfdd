"""The report's figures of inspection."""

from collections.abc import Iterator

from weldsim.results.report.plots import Picture
from weldsim.results.store.reader import Results


def inspection_pictures(results: Results) -> Iterator[Picture]:
    """Yield the figures."""
    yield from ()
