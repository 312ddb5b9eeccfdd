"""Progress of a long stage, with the time remaining."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("weldsim")

_INTERVAL = 3  # s between lines, at the least


class Progress:
    def __init__(self, stage: str) -> None:
        self._stage = stage
        self._start = self._said = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def update(self, done: float, where: str) -> None:
        """`done` is the share of the stage's work that is behind."""
        now = time.perf_counter()
        if 0 < done < 1 and now - self._said >= min(max(_INTERVAL, self.elapsed / 20), 60):
            self._said = now
            left = spoken(self.elapsed * (1 - done) / done)
            log.info(f"  {self._stage} {done:4.0%}, about {left} left: {where}")


class Stopwatch:
    """Seconds spent in each stage."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[stage] += time.perf_counter() - start

    def timed[T](self, stage: str, items: Iterator[T]) -> Iterator[T]:
        """The same items, with the time taken to make each counted."""
        while True:
            with self.timing(stage):
                item = next(items, None)
            if item is None:
                return
            yield item


@contextmanager
def speaking(speaks: bool) -> Iterator[None]:
    """For the duration, this rank logs its progress, or stays silent."""
    level = log.level
    log.setLevel(logging.INFO if speaks else logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


def spoken(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
