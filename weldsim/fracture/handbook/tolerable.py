"""The largest flaws that a handbook crack's place can tolerate: now, and at the start of a service. Sizes are in mm.

Each is found along a path of rising sizes, as the first that is not tolerable. All the paths are searched at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.k_history import KHistory
from weldsim.fatigue.result import AssessmentSettings
from weldsim.fracture.handbook.study import HandbookStudy

TOLERABLE, BREAKS, UNKNOWN = range(3)

_SMALLEST = 1e-3  # a, over the largest for which the formula holds
_SCANNED = 40  # sizes along a path, at first
_SECTIONS = 8  # into which each later round cuts the interval that has the limit
_ROUNDS = 5
_GROWTH = 0.08  # the most that a half-axis grows in a step, over its length
_ON_THE_LINE = 0.005  # of the reserve factor


@dataclass(frozen=True)
class Limit:
    """The largest tolerable flaw along one path."""

    a: float
    c: float
    # "assessment" if its reserve factor is 1, "range" if K is not known beyond it, and "jump" if its reserve falls
    # past 1 at once there: as where it starts to grow, or to break at a lower load
    by: str


@dataclass(frozen=True)
class Tolerance:
    """Flaws of any size at the place of a study's crack, under its loads and in its residual stress."""

    study: HandbookStudy
    settings: AssessmentSettings
    cycles: float = 0  # of service, after which each flaw is judged

    @property
    def has_length(self) -> bool:
        """Whether a flaw has a c apart from its a."""
        return "c" in self.study.crack.points.values()

    def of_own_shape(self, is_larger: bool) -> Limit | None:
        """Return the limit among flaws of the crack's own a/c, above it or below it, or None if none is tolerable."""
        study = self.study
        smallest, largest = study.crack.span
        ends = [study.a, largest] if is_larger else [max(smallest, 1e-4 * study.a), study.a * (1 + 1e-3)]
        return self._limits(np.array([ends]), lambda a: study.aspect * a)[0]

    def curve(self, count: int) -> list[Limit]:
        """Return the tolerable depth at each of about `count` half-lengths, the crack's own among them."""
        study = self.study
        smallest, largest = study.crack.span
        ends = [max(smallest, min(_SMALLEST * largest, study.a)), largest]
        if not self.has_length:
            return list(filter(None, self._limits(np.array([ends]), lambda a: study.aspect * a)))
        lengths = self._lengths(count)
        return list(filter(None, self._limits(np.tile(ends, (len(lengths), 1)), lambda a: lengths[:, None] + 0 * a)))

    def _lengths(self, count: int) -> Array:
        """Return half-lengths from a short flaw's to the longest for which the formula holds."""
        study = self.study
        own = study.a * study.aspect
        largest = study.crack.span[1]
        tried = np.geomspace(min(own / 2, largest / 4), max(100 * largest, own), 200)
        longest = max((c for c in tried if not study.crack.outside(min(largest / 2, c), c)), default=own)
        return np.union1d(np.geomspace(tried[0], longest, count), [own])

    def _limits(self, ends: Array, c_of: Callable[[Array], Array]) -> list[Limit | None]:
        """Return the limit on each path, whose a runs between a row of `ends`, and whose c is `c_of` its a."""
        a = np.geomspace(ends[:, 0], ends[:, 1], _SCANNED, axis=1)
        states = self._states(a, c_of(a))
        first = self._is_known(a.ravel(), c_of(a).ravel()).reshape(a.shape).argmax(axis=1)  # a slender flaw may not be
        paths = np.arange(len(a))
        has_limit = states[paths, first] == TOLERABLE
        states[np.arange(_SCANNED) < first[:, None]] = TOLERABLE
        for remaining in range(_ROUNDS, -1, -1):
            beyond = np.where(states.any(axis=1), (states != TOLERABLE).argmax(axis=1), a.shape[1])
            low = a[paths, (beyond - 1).clip(0)]
            high = a[paths, beyond.clip(max=a.shape[1] - 1)]
            why = np.where(states.any(axis=1), states[paths, beyond.clip(max=a.shape[1] - 1)], UNKNOWN)
            if remaining:
                a = np.geomspace(low, high, _SECTIONS + 1, axis=1)
                states = np.column_stack([0 * why, self._states(a[:, 1:-1], c_of(a[:, 1:-1])), why])
        c = c_of(low[:, None])[:, 0]
        reserves = np.full(len(low), np.inf)
        reserves[has_limit] = self._reserves(low[has_limit], c[has_limit])
        by = np.where(np.abs(reserves - 1) < _ON_THE_LINE, "assessment", np.where(why == UNKNOWN, "range", "jump"))
        return [Limit(float(low[at]), float(c[at]), str(by[at])) if has_limit[at] else None for at in paths]

    def _states(self, a: Array, c: Array) -> Array:
        """Return whether each flaw is TOLERABLE all through the service, BREAKS, or is UNKNOWN to the formula."""
        flaws, sizes, is_followed = self._grown(a.ravel(), c.ravel())
        states = np.where(is_followed, TOLERABLE, UNKNOWN)
        if len(flaws):
            history = self._history(sizes)
            loads = self.settings.on_diagram(history, history.progress)
            broken = np.any([breaks(np.ones(len(history.progress))) for breaks in loads], axis=0)
            if self.cycles and (conditions := self.study.conditions):
                k = history.gauged(history.peaks[conditions.angle].equivalent)
                broken |= k >= min(conditions.toughness, conditions.law.toughness)
            states[flaws[broken[: len(flaws)]]] = BREAKS
        return states.reshape(a.shape)

    def _reserves(self, a: Array, c: Array) -> Array:
        """Return the least reserve factor on the load that each tolerable flaw has in its service."""
        flaws, sizes, _ = self._grown(a, c)
        least = np.full(len(a), np.inf)
        if len(flaws):
            history = self._history(sizes)
            unbounded = replace(self.settings, overloads=tuple(replace(o, a=np.inf) for o in self.settings.overloads))
            np.minimum.at(least, flaws, unbounded.assessed(history, history.progress).reserve[: len(flaws)])
        return least

    def _history(self, sizes: Array) -> KHistory:
        """Return sizes in any order, of shape (n, 2), as a K history that has the last of them twice."""
        history = self.study.of_sizes(*np.vstack([sizes, sizes[-1:]]).T)
        return replace(history, progress=np.arange(len(sizes) + 1.0), smooth=False)

    def _is_known(self, a: Array, c: Array) -> Array:
        """Return whether the formula holds, and the residual stress is known, at each size."""
        crack = self.study.crack
        known = np.array([np.isfinite(x + y) and not crack.outside(x, y) for x, y in zip(a, c, strict=True)], bool)
        if known.any():
            k_res = np.asarray(crack.k_res(self.study.line, a[known], c[known]))
            known[known] = np.isfinite(k_res).all(axis=-1) if k_res.ndim else True
        return known

    def _grown(self, a: Array, c: Array) -> tuple[Array, Array, Array]:
        """Grow flaws through the service at the load history's mean rate, by Runge and Kutta's rule of fourth order.

        Returns:
            Which flaw has each shape that is passed, its a and c of shape (shapes, 2), and whether each flaw has stayed
            within the formula's range.
        """
        is_followed = self._is_known(a, c)
        flaws = np.flatnonzero(is_followed)
        sizes = np.column_stack([a, c])[flaws]
        left = np.full(len(flaws), float(self.cycles))
        passed = [(flaws, sizes)]
        while (going := left > 0).any():
            flaws, sizes, left = (each[going] for each in (flaws, sizes, left))
            first = self._rates(sizes)
            step = np.minimum(left, _GROWTH / np.maximum((first / sizes).max(axis=1), 1e-300))[:, None]
            second = self._rates(sizes + step / 2 * first)
            third = self._rates(sizes + step / 2 * second)
            sizes = sizes + step / 6 * (first + 2 * second + 2 * third + self._rates(sizes + step * third))
            known = self._is_known(*sizes.T)
            is_followed[flaws[~known]] = False
            flaws, sizes, left = (each[known] for each in (flaws, sizes, left - step[:, 0]))
            passed.append((flaws, sizes))
        return np.concatenate([each[0] for each in passed]), np.vstack([each[1] for each in passed]), is_followed

    def _rates(self, sizes: Array) -> Array:
        """Return da/dN and dc/dN, of shape (n, 2). They are NaN where K is not a number."""
        study = self.study
        assert study.conditions is not None
        rates = np.full(sizes.shape, np.nan)
        if (finite := np.isfinite(sizes).all(axis=1)).any():
            with np.errstate(invalid="ignore"):  # a step may end beyond the formula's range
                found = study.conditions.rate(study.peak(sizes[finite, 0], sizes[finite, 1], study.angles[0]))
            rates[finite] = found[:, ::-1] if self.has_length else found * [1, study.aspect]
        return rates
