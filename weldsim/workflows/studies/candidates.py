"""The ways to weld a part that a search may choose among, apart from any case."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice, product
from typing import Any, Literal

import numpy as np

from weldsim.core.arrays import Array

MOST_LISTED = 5000
"""The most candidates that are listed whole. A larger space is sampled."""


@dataclass(frozen=True)
class Candidate:
    """One way to weld the part. A pass is known by its place in the case as given, from 0."""

    order: tuple[int, ...]  # the passes, in the order of welding
    reverse: tuple[bool, ...]  # for each pass, whether it runs from its path's end
    options: tuple[int, ...] = ()  # for each of the space's settings, the number of its option


@dataclass(frozen=True)
class Setting:
    """One choice about one clamp: whether it is used, when it is released, or its preset."""

    kind: Literal["clamps", "release", "preset"]
    clamp: str
    options: tuple[Any, ...]
    places: tuple[float, ...]  # of each option on a scale from 0 to 1, on which neighbours act alike


@dataclass(frozen=True)
class Space:
    """Every candidate of a search."""

    given: Candidate
    after: tuple[frozenset[int], ...]  # for each pass, all those that must be laid before it
    turns: bool  # whether the direction of a pass may change
    settings: tuple[Setting, ...] = ()

    @cached_property
    def free_pairs(self) -> list[tuple[int, int]]:
        """The pairs of passes of which either may come first."""
        pairs = combinations(range(len(self.after)), 2)
        return [(one, other) for one, other in pairs if one not in self.after[other] and other not in self.after[one]]

    @cached_property
    def listed(self) -> list[Candidate] | None:
        """Every candidate, or None if there are over `MOST_LISTED`."""
        count = len(self.after)
        if self.turns and 2**count > MOST_LISTED:
            return None
        every = (
            Candidate(order, reverse, options)
            for order in self._orders()
            for reverse in (product((False, True), repeat=count) if self.turns else [self.given.reverse])
            for options in product(*(range(len(each.options)) for each in self.settings))
            if options == self._plain(options)
        )
        found = list(islice(every, MOST_LISTED + 1))
        return found if len(found) <= MOST_LISTED else None

    def is_within(self, count: int) -> bool:
        """Return whether there are no more candidates than `count`."""
        return self.listed is not None and len(self.listed) <= count

    def chosen(self, candidate: Candidate, kind: str) -> dict[str, Any]:
        """Return the options of one kind in which a candidate differs from the case as given, by their clamps."""
        choices = zip(self.settings, candidate.options, self.given.options, strict=True)
        return {each.clamp: each.options[at] for each, at, given in choices if each.kind == kind and at != given}

    def allows(self, order: tuple[int, ...]) -> bool:
        """Return whether an order lays every pass after those that it lies on."""
        return all(self.after[each].isdisjoint(order[at:]) for at, each in enumerate(order))

    def drawn(self, random: np.random.Generator) -> Candidate:
        """Return a candidate at random."""
        order: list[int] = []
        while ready := self._ready(order):
            order.append(ready[random.integers(len(ready))])
        reverse = tuple((random.random(len(order)) < 0.5).tolist()) if self.turns else self.given.reverse
        options = tuple(int(random.integers(len(each.options))) for each in self.settings)
        return Candidate(tuple(order), reverse, self._plain(options))

    def near(self, candidate: Candidate, random: np.random.Generator) -> Candidate:
        """Return a candidate with one change at random: a pass moved or turned, or another option of a clamp."""
        count = len(self.after)
        at = int(random.integers(count))
        changes = ["order"] * bool(self.free_pairs) + ["direction"] * self.turns + ["option"] * bool(self.settings)
        change = changes[random.integers(len(changes))]
        if change == "direction":
            return replace(candidate, reverse=_with(candidate.reverse, at, not candidate.reverse[at]))
        if change == "option":
            at = int(random.integers(len(self.settings)))
            option = int(random.integers(len(self.settings[at].options)))
            return replace(candidate, options=self._plain(_with(candidate.options, at, option)))
        rest = [each for each in candidate.order if each != at]
        first = max((place + 1 for place, each in enumerate(rest) if each in self.after[at]), default=0)
        last = min((place for place, each in enumerate(rest) if at in self.after[each]), default=len(rest))
        rest.insert(int(random.integers(first, last + 1)), at)
        return replace(candidate, order=tuple(rest))

    def features(self, candidates: list[Candidate]) -> list[Array]:
        """Return what a model knows of each candidate, as groups of like numbers from 0 to 1, each (candidates, n).

        They are: which of each two passes comes first; how late each comes; whether one of each two follows straight on
        the other, while that is warm; the direction of each; whether each two run the same way; and each setting.
        """
        groups = []
        if self.free_pairs:
            places = np.argsort([each.order for each in candidates], axis=1)
            one, other = np.transpose(self.free_pairs)
            groups += [places[:, one] < places[:, other], places / (len(self.after) - 1)]
            groups.append(np.abs(places[:, one] - places[:, other]) == 1)
        if self.turns:
            reverse = np.array([each.reverse for each in candidates])
            one, other = np.triu_indices(len(self.after), 1)
            groups += [reverse, reverse[:, one] == reverse[:, other]]
        for at, setting in enumerate(self.settings):
            groups.append(np.array([[setting.places[each.options[at]]] for each in candidates]))
        return [each.astype(float) for each in groups if each.size]

    def _ready(self, laid: list[int]) -> list[int]:
        done = set(laid)
        return [each for each, needs in enumerate(self.after) if each not in done and needs <= done]

    def _orders(self) -> Iterator[tuple[int, ...]]:
        begun: list[list[int]] = [[]]
        while begun:
            laid = begun.pop()
            if len(laid) == len(self.after):
                yield tuple(laid)
            begun += [[*laid, each] for each in reversed(self._ready(laid))]

    def _plain(self, options: tuple[int, ...]) -> tuple[int, ...]:
        """Return options in which a clamp that is left off has its given release and preset, which do nothing."""
        choices = list(zip(self.settings, options, self.given.options, strict=True))
        off = {each.clamp for each, at, _ in choices if each.kind == "clamps" and not each.options[at]}
        return tuple(given if each.clamp in off and each.kind != "clamps" else at for each, at, given in choices)


def _with[T](values: tuple[T, ...], at: int, value: T) -> tuple[T, ...]:
    return (*values[:at], value, *values[at + 1 :])
