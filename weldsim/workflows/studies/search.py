"""Bayesian optimisation: a Gaussian process of the runs so far, and expected improvement to choose the next.

Every choice follows from the seed and the results, so that each worker of a study makes the same ones.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import islice

import numpy as np
from scipy.special import log_ndtr
from scipy.stats import norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from weldsim.case.optimise_goal import Score
from weldsim.core.arrays import Array
from weldsim.workflows.studies.candidates import Candidate, Space

Scores = dict[Candidate, Score | None]
"""Each candidate that was solved, in the order of the search. One that failed, or lacks a value, has None."""

_OPENING = 6  # runs that are spread over the space before any model is made
_DRAWN = 600  # candidates at random, and as many near the best, in a space too large to list
_PARENTS = 4  # of those near the best
_TRIALS = 48  # sets of length scales that are tried
_KEPT = 6  # of them: the likeliest, whose predictions are pooled
_WEIGHTS = (0.02, 3)  # the range of one group of features' inverse length scale, squared
_NOISE = 1e-3  # of the variance
_MOST_REFUSED = 500  # candidates that the checks refuse, after which the search ends


def search(
    space: Space,
    solve: Callable[[list[Candidate]], list[Score | None]],
    accepts: Callable[[Candidate], bool],
    runs: int,
    batch: int,
    seed: int,
) -> Scores:
    """Search a space, starting from its given candidate. One that has no more candidates than `runs` is tried whole.

    Args:
        space: The candidates.
        solve: Returns the score of each of several candidates, or None for one that has none.
        accepts: Whether a candidate can be solved. One that cannot costs no run.
        runs: The most candidates to solve.
        batch: How many to solve at a time.
        seed: Of the random choices.
    """
    random = np.random.default_rng(seed)
    refused: set[Candidate] = set()

    @cache
    def usable(candidate: Candidate) -> bool:
        if len(refused) < _MOST_REFUSED and accepts(candidate):
            return True
        refused.add(candidate)
        return False

    if space.is_within(runs):
        chosen = [space.given, *(each for each in space.listed or () if each != space.given and usable(each))]
    else:
        count = min(runs, batch * int(np.ceil(_OPENING / batch)))
        chosen = list(islice(_spread(space, _pool(space, {}, random), usable), count))
    scores: Scores = {}
    while chosen:
        scores |= zip(chosen, solve(chosen), strict=True)
        pool = [each for each in _pool(space, scores, random) if each not in scores and each not in refused]
        chosen = list(islice(_promising(space, scores, pool, usable, random), min(batch, runs - len(scores))))
    return scores


def ranked(scores: Mapping[Candidate, Score | None]) -> list[Candidate]:
    """Return the candidates that have a score, the best first. Of two that are equal, the earlier comes first."""
    ranks = {candidate: score.rank for candidate, score in scores.items() if score}
    return sorted(ranks, key=ranks.__getitem__)


def _pool(space: Space, scores: Scores, random: np.random.Generator) -> list[Candidate]:
    """Return the candidates to choose among, in random order: all of them, or a sample and some near the best."""
    pool = space.listed
    if pool is None:
        pool = [space.drawn(random) for _ in range(_DRAWN)]
        for parent in ranked(scores)[:_PARENTS]:
            children = [space.near(parent, random) for _ in range(_DRAWN // _PARENTS)]
            pool += [*children, *(space.near(child, random) for child in children)]
        pool = list(dict.fromkeys(pool))
    return [pool[at] for at in random.permutation(len(pool))]


def _scaled(space: Space, candidates: list[Candidate]) -> list[Array]:
    """Return the groups of features, each scaled so that two candidates are at most 1 apart in it."""
    return [group / np.sqrt(group.shape[1]) for group in space.features(candidates)]


def _spread(space: Space, pool: list[Candidate], usable: Callable[[Candidate], bool]) -> Iterator[Candidate]:
    """Yield the given candidate, and then each time the one that is furthest from all those before it."""
    yield space.given
    points = np.hstack(_scaled(space, [space.given, *pool]))
    distances = ((points[1:] - points[0]) ** 2).sum(axis=1)
    while distances.max() > 0:
        at = int(distances.round(9).argmax())
        distances[at] = 0
        if usable(pool[at]):
            yield pool[at]
            distances = np.minimum(distances, ((points[1:] - points[1 + at]) ** 2).sum(axis=1))


def _promising(
    space: Space,
    scores: Scores,
    pool: list[Candidate],
    usable: Callable[[Candidate], bool],
    random: np.random.Generator,
) -> Iterator[Candidate]:
    """Yield the pool by expected improvement, times the probability of meeting every limit.

    Each candidate that is yielded is taken to turn out as predicted, so that a batch does not crowd in one place.
    """
    best = ranked(scores)[:1]
    if not (best and pool):
        yield from filter(usable, pool)
        return
    groups = _scaled(space, [*scores, *pool])
    leader = scores[best[0]]
    assert leader is not None
    rows = [(each.cost, *each.excesses) if each else (np.nan,) * (1 + len(leader.excesses)) for each in scores.values()]
    objective, *limits = (_Model(groups, _finite(column), random) for column in np.transpose(rows))
    target = objective.values[list(scores).index(best[0])]
    waiting = np.ones(len(pool), bool)
    while waiting.any():
        merit = np.zeros(len(pool))
        if leader.meets_limits:  # until one does, the search is for that alone
            merit += np.log(np.maximum(objective.improvement(target), 1e-300))
        for limit in limits:
            merit += limit.log_chance_below(0)
        # Rounding keeps the last digits of a sum, which differ between processors, from deciding a tie.
        for at in np.argsort(-merit.round(6), kind="stable").tolist():
            if waiting[at]:
                waiting[at] = False
                if usable(pool[at]):
                    yield pool[at]
                    expected = objective.believe(at)
                    if all(limit.believe(at) <= 0 for limit in limits):
                        target = min(target, expected)
                    break


def _finite(values: Array) -> Array:
    """Return values that a model can take: a missing one is the worst, and an infinite one lies beyond the rest."""
    known = values[np.isfinite(values)]
    low = known.min() if len(known) else 0.0
    high = known.max() if len(known) else 0.0
    margin = (high - low) / 2 or abs(high) or 1.0
    return np.nan_to_num(values, nan=high, posinf=max(high, 0) + margin, neginf=min(low, 0) - margin)


class _Model:
    """Gaussian processes of one value, which is known at the first of the points and predicted at the others.

    A few runs cannot fix the length scales. So sets of them are drawn at random, and the likeliest are pooled.
    """

    def __init__(self, groups: list[Array], values: Array, random: np.random.Generator) -> None:
        self.values = values
        self._known = list(range(len(values)))
        self._first = len(values)
        self._middle = values.mean()
        self._spread = values.std() or abs(self._middle) or 1.0
        self._targets = list((values - self._middle) / self._spread)
        self._points = np.hstack(groups)
        sizes = [group.shape[1] for group in groups]
        least, most = np.log(_WEIGHTS)
        scales = np.exp(-random.uniform(least, most, (_TRIALS, len(groups))) / 2)
        fits = [self._fitted(Matern(np.repeat(each, sizes), nu=2.5)) for each in scales]
        variances = np.array([max(fit.alpha_ @ fit.y_train_ / len(values), 1e-6) for fit in fits])
        # The likelihood, with each one's variance at its likeliest.
        logs = -len(values) / 2 * np.log(variances) - [np.log(np.diag(fit.L_)).sum() for fit in fits]
        kept = np.argsort(-logs.round(6), kind="stable")[:_KEPT]
        self._fits = [fits[at] for at in kept]
        self._deviations = np.sqrt(variances[kept])
        self._shares = np.exp(logs[kept] - logs.max())
        self._shares /= self._shares.sum()
        self._predict()

    def improvement(self, target: float) -> Array:
        """Return the expected fall below `target` at each unknown point."""
        fall = (target - self._means) / self._errors
        return self._shares @ (self._errors * (fall * norm.cdf(fall) + norm.pdf(fall)))

    def log_chance_below(self, bound: float) -> Array:
        """Return the logarithm of the probability that the value is below `bound`, at each unknown point."""
        logs = log_ndtr((bound - self._means) / self._errors)
        return np.logaddexp.reduce(logs + np.log(np.maximum(self._shares, 1e-300))[:, None], axis=0)

    def believe(self, at: int) -> float:
        """Take the prediction at one of the unknown points for its value, and return it."""
        expected = float(self._shares @ self._means[:, at])
        self._known.append(self._first + at)
        self._targets.append((expected - self._middle) / self._spread)
        self._fits = [self._fitted(fit.kernel) for fit in self._fits]
        self._predict()
        return expected

    def _fitted(self, kernel: Matern) -> GaussianProcessRegressor:
        process = GaussianProcessRegressor(kernel, alpha=_NOISE, optimizer=None)
        return process.fit(self._points[self._known], self._targets)

    def _predict(self) -> None:
        found = np.array([fit.predict(self._points[self._first :], return_std=True) for fit in self._fits])
        self._means = self._middle + self._spread * found[:, 0]
        self._errors = self._spread * np.maximum(self._deviations[:, None] * found[:, 1], 1e-9)
