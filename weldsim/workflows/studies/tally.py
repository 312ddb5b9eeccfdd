"""The progress lines of a study: how many jobs are done, the time left, and each failure."""

import time

from weldsim.core.progress import log, spoken

_INTERVAL = 2.0  # s between lines on jobs that have ended well, at the least
_INTERVAL_WITHIN = 15.0  # s between lines from within a job


class Tally:
    """A log of one batch of jobs."""

    def __init__(self, total: int, done_before: int, workers: int) -> None:
        """Start the clock of `total` jobs, of which `done_before` had ended already."""
        self._total = total
        self._done = done_before
        self._workers = workers
        self._seconds: list[float] = []
        self._start = time.perf_counter()
        self._logged = self._start - _INTERVAL
        if done_before:
            log.info(f"  {done_before} of {total} done before")

    def ended(self, label: str, error: str, seconds: float) -> None:
        """Count a job that has ended, with an `error` or with "", after a solve of so many seconds."""
        self._done += 1
        self._seconds.append(seconds)
        now = time.perf_counter()
        if error or self._done == self._total or now - self._logged >= _INTERVAL:
            self._logged = now
            left = f", about {spoken(self._left(now))} left" if self._done < self._total else ""
            failure = f" failed: {error.splitlines()[0]}" if error else ""
            log.info(f"  {self._done} of {self._total} done{left}: {label}{failure}")

    def within(self, label: str, line: str) -> None:
        """Log a line of a long job's own progress, unless the last line is too recent."""
        now = time.perf_counter()
        if now - self._logged >= max(_INTERVAL_WITHIN, min((now - self._start) / 20, 60)):
            self._logged = now
            log.info(f"  {self._done} of {self._total} done; {label}: {line}")

    def _left(self, now: float) -> float:
        """Return the seconds still needed, at the pace of the later jobs: the first solve what the rest reuse."""
        recent = self._seconds[len(self._seconds) // 2 :]
        remaining = self._total - self._done
        at_work = min(max(sum(self._seconds) / (now - self._start), 1), self._workers, remaining)
        return sum(recent) / len(recent) * remaining / at_work
