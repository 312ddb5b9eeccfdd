"""The search, on problems whose every candidate can be tried."""

from dataclasses import replace

import numpy as np
import pytest
from sequence_table import solved, tabulated

from weldsim.case.optimise_goal import Score
from weldsim.workflows.studies.candidates import Candidate, Setting, Space
from weldsim.workflows.studies.search import ranked, search
from weldsim.workflows.studies.search_effects import effects

FOUR = Space(Candidate((0, 1, 2, 3), (False,) * 4), (frozenset(),) * 4, turns=True)


def searched(space, score, runs, seed=0, accepts=lambda _: True, batch=2):
    return search(space, lambda candidates: [score(each) for each in candidates], accepts, runs, batch, seed)


def shrinkage(candidate, seed):
    """A stand-in for a distortion: each pass pulls less for every pass that restrains it, and by its direction."""
    random = np.random.default_rng(seed)
    count = len(candidate.order)
    pulls = random.uniform(0.5, 1.5, count)
    restraint = random.uniform(0, 0.5, (count, count))
    ways = random.uniform(-0.15, 0.15, count)
    return sum(
        pulls[each] * (1 + ways[each] * candidate.reverse[each]) / (1 + restraint[each, candidate.order[:at]].sum())
        for at, each in enumerate(candidate.order)
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_sixteenth_of_the_runs_comes_within_two_per_cent_of_the_best(seed):
    every = np.array([shrinkage(each, seed) for each in FOUR.listed])
    assert len(every) == 384
    assert (every <= 1.02 * every.min()).mean() < 0.06  # or chance would do
    scores = searched(FOUR, lambda each: Score(shrinkage(each, seed)), 24, seed)
    assert len(scores) == 24
    assert scores[ranked(scores)[0]].cost <= 1.02 * every.min()


def test_more_runs_carry_the_same_search_on():
    short, long = (list(searched(FOUR, lambda each: Score(shrinkage(each, 0)), runs, seed=5)) for runs in (9, 12))
    assert short[0] == FOUR.given
    assert short == long[:9]


def test_a_space_within_the_budget_is_tried_whole_but_for_what_is_refused():
    space = Space(FOUR.given, FOUR.after, turns=False)
    scores = searched(space, lambda _: Score(1), 24, accepts=lambda each: each.order[0] != 3)
    assert len(scores) == 18
    assert ranked(scores)[0] == space.given  # which wins a tie


def test_the_search_keeps_to_a_limit_and_goes_on_past_failures():
    places = tuple(np.linspace(0, 1, 41))
    space = Space(
        Candidate((0, 1), (False,) * 2, (0,)), (frozenset(),) * 2, False, (Setting("preset", "a", places, places),)
    )

    def score(candidate):
        preset = places[candidate.options[0]]
        return None if preset > 0.9 else Score(2 - preset + 0.2 * candidate.order[1], (preset - 0.61,))

    best = ranked(searched(space, score, 16))[0]
    assert (best.order, places[best.options[0]]) == ((1, 0), pytest.approx(0.6))


def test_a_space_too_large_to_list_is_searched_within_its_precedence():
    after = tuple(frozenset({each - 1}) if each % 2 else frozenset() for each in range(10))
    space = Space(Candidate(tuple(range(10)), (False,) * 10), after, turns=True)
    assert space.listed is None
    scores = searched(space, lambda each: Score(shrinkage(each, 2)), 22, batch=4)
    assert all(each.order.index(root) < each.order.index(root + 1) for each in scores for root in range(0, 10, 2))
    random = np.random.default_rng(0)
    by_chance = np.quantile([shrinkage(space.drawn(random), 2) for _ in range(300)], 0.02)
    assert scores[ranked(scores)[0]].cost < by_chance


def test_the_choices_that_matter_are_found_with_their_sizes():
    tried = [FOUR.listed[at] for at in np.random.default_rng(0).permutation(384)[:24]]
    values = {each: 3 * each.reverse[2] - 5 * (each.order.index(1) < each.order.index(0)) for each in tried}
    found = effects(FOUR, list("abcd"), values)
    assert [each["choice"] for each in found[:2]] == ["Welding b before a", "Reversing c"]
    assert [each["change"] for each in found[:2]] == pytest.approx([-5, 3])


def excesses(table, name, runs, seeds=20):
    """How far above the least of a table each search ends, in per cent. Each starts from another given sequence."""
    values = {Candidate(order, tuple(map(bool, reverse))): row[name] for (order, reverse), row in table.items()}
    starts = np.random.default_rng(0).permutation(len(values))[:seeds]
    found = []
    for seed, start in enumerate(starts):
        scores = searched(replace(FOUR, given=FOUR.listed[start]), lambda each: Score(values[each]), runs, seed)
        found.append(100 * (scores[ranked(scores)[0]].cost / min(values.values()) - 1))
    return np.array(found)


@pytest.mark.verify
def test_a_twelfth_of_a_cruciforms_sequences_come_near_the_best(compare):
    table = tabulated()
    assert len(table) == 384
    mirrored = (1, 3, 0, 2), (0, 1, 1, 0)
    distortion = solved(*mirrored)["residual"]["out_of_plane_mm"]
    assert table[mirrored]["distortion out of plane"] == pytest.approx(distortion, rel=0.01)
    for name in table[mirrored]:
        what = f"A cruciform's least {name}: the excess after 32 runs, as the mean of 20 searches"
        miss = {"known_miss": "It has little pattern over the sequences", "bound": 4} if "out of plane" in name else {}
        compare("Studies", what, "All 384 sequences", excesses(table, name, 32).mean(), abs=2, unit="%", **miss)
