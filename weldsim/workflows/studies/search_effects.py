"""A candidate in words, and the choices that matter most among those that a search has tried."""

import warnings
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.linear_model import OrthogonalMatchingPursuitCV

from weldsim.workflows.studies.candidates import Candidate, Space
from weldsim.workflows.studies.candidates_space import COOLED

_LEAST_RUNS = 8
_MOST_EFFECTS = 5


def sequence_text(names: list[str], candidate: Candidate) -> str:
    """Return the passes in their order, like "a, c reversed, b"."""
    return ", ".join(names[each] + " reversed" * candidate.reverse[each] for each in candidate.order)


def clamps_text(space: Space, candidate: Candidate) -> str:
    """Return how a candidate's clamps differ from the given ones, or ""."""
    changes = [f"{name} left off" for name in space.chosen(candidate, "clamps")]
    for name, moment in space.chosen(candidate, "release").items():
        changes.append(f"{name} released after {'cooling' if moment == COOLED else f'pass {moment}'}")
    for name, preset in space.chosen(candidate, "preset").items():
        changes.append(f"{name} preset [{', '.join(f'{each:g}' for each in preset)}] mm")
    return "; ".join(changes)


def effects(space: Space, names: list[str], values: dict[Candidate, float]) -> list[dict[str, Any]]:
    """Return the few choices that best explain the objective's finite `values`, each with the change that it makes.

    It is a sparse linear regression, and cross-validation sets the number of its terms. The largest comes first.
    """
    if len(values) < _LEAST_RUNS or not np.ptp(list(values.values())):
        return []
    columns = {text: column for text, column in _choices(space, names, list(values)) if len(set(column)) > 1}
    if len(columns) < 2:
        return []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Orthogonal matching pursuit ended")  # as two choices always go together
        regression = OrthogonalMatchingPursuitCV(max_iter=min(_MOST_EFFECTS, len(columns)), cv=4)
        mixed = np.random.default_rng(0).permutation(len(values))  # the later runs of a search are alike
        regression.fit(np.array(list(columns.values()), float).T[mixed], np.array(list(values.values()))[mixed])
    found = [
        {"choice": text, "change": float(each)} for text, each in zip(columns, regression.coef_, strict=True) if each
    ]
    return sorted(found, key=lambda each: -abs(each["change"]))


def _choices(space: Space, names: list[str], tried: list[Candidate]) -> Iterator[tuple[str, list[float]]]:
    for one, other in space.free_pairs:
        first = [each.order.index(other) < each.order.index(one) for each in tried]
        yield f"Welding {names[other]} before {names[one]}", list(first)
    for at, name in enumerate(names):
        yield f"Welding {name} last", [each.order[-1] == at for each in tried]
        yield f"Reversing {name}", [each.reverse[at] for each in tried]
    for one, other in combinations(range(len(names)), 2):
        unlike = [each.reverse[one] != each.reverse[other] for each in tried]
        yield f"Reversing just one of {names[one]} and {names[other]}", list(unlike)
    for at, setting in enumerate(space.settings):
        wording = {
            "clamps": "Using clamp {}",
            "release": "Releasing clamp {} at the latest moment, against the earliest",
            "preset": "The preset of clamp {} at the end of its range, against the start",
        }
        yield wording[setting.kind].format(setting.clamp), [setting.places[each.options[at]] for each in tried]
