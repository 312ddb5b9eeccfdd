"""A candidate as the keys of a case: its steps in their new order, and its clamps.

The same changes suit a case as the user wrote it and as `Case.to_dict` gives it, since no value is read from either.
"""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from itertools import groupby
from typing import Any

from weldsim.case.build.joint import holding_clamps
from weldsim.case.build.passes import beads_of, passes_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.passes import POWER_KEYS
from weldsim.case.schema.process import ChangeClamps
from weldsim.case.schema.torch import Weld
from weldsim.workflows.studies.candidates import Candidate, Space
from weldsim.workflows.studies.candidates_space import COOLED, cooled_at

Keys = dict[str, Any]
Placed = tuple[int | None, Keys]
"""A step, after the index of the given step that it is made from, or None for a new one."""

_WAITS = ("interpass_time", "interpass")  # in the order in which they act
_STUDIES = ("optimise", "sweep")


def rewritten(case: Definition, keys: Mapping[str, Any], space: Space, candidate: Candidate) -> tuple[Keys, list[Any]]:
    """Return a case's `keys` as a candidate changes them, with no study, and the given step that each step is from."""
    changed = {name: deepcopy(value) for name, value in keys.items() if name not in _STUDIES}
    for name, preset in space.chosen(candidate, "preset").items():
        changed["clamps"][name]["preset"] = list(preset)
    for name in space.chosen(candidate, "clamps"):
        del changed["clamps"][name]
    placed = list(_Rewriter(case, changed["steps"], space, candidate).steps())
    origins = [origin for origin, _ in placed]
    if changed.get("sources") and candidate != space.given:  # a citation must not pass to another step, or to none
        stale = [f"clamps.{name}".lower() for name in space.chosen(candidate, "clamps")]
        stale += ["steps.", "steps["] if origins != list(range(len(case.steps))) else []
        changed["sources"] = {
            key: text for key, text in changed["sources"].items() if not key.lower().startswith(tuple(stale))
        }
    return changed | {"steps": [step for _, step in placed]}, origins


class _Rewriter:
    """The maker of one candidate's steps.

    The passes move among the places that the given steps have for them, and all other steps stay where they are.
    """

    def __init__(self, case: Definition, given: list[Keys], space: Space, candidate: Candidate) -> None:
        self._case = case
        self._given = given
        self._candidate = candidate
        self._passes = passes_of(case)
        self._off = set(space.chosen(candidate, "clamps"))
        self._releases = space.chosen(candidate, "release")
        self._is_as_given = (candidate.order, candidate.reverse) == (space.given.order, space.given.reverse)
        self._later = {
            each.clamp
            for each, at, own in zip(space.settings, candidate.options, space.given.options, strict=True)
            if each.kind == "release" and each.places[at] > each.places[own]
        }

    def steps(self) -> Iterator[Placed]:
        """Yield the steps in their order."""
        cooled = cooled_at(self._case)
        for index, step in enumerate(self._case.steps):
            if isinstance(step, Weld):
                yield from self._welds(index)
            elif isinstance(step, ChangeClamps):
                yield from self._clamping(index, step)
            else:
                yield index, self._given[index]
            if index == cooled:
                yield from self._release(COOLED, "release after cooling")

    def _release(self, moment: int | str, name: str) -> Iterator[Placed]:
        if clamps := [clamp for clamp, own in self._releases.items() if own == moment]:
            yield None, {"kind": "release", "name": name, "clamps": clamps}

    def _clamping(self, index: int, step: ChangeClamps) -> Iterator[Placed]:
        """Yield a given step that releases or sets clamps, less those that are left off or come off at another time."""
        holding = holding_clamps(self._case)
        changes = holding[index] ^ holding[index + 1]
        gone = self._off | (self._releases.keys() if step.kind == "release" else set())
        left = [name for name in self._case.clamps if name in changes - gone]
        keys = self._given[index]
        # A release of all clamps may stay although none is left, and so the summary keeps its step.
        stays = not step.clamps and not changes & self._later and step.kind == "release" and not self._case.supports
        if stays or not changes & gone:
            yield index, keys
        elif left:
            yield index, keys | {"clamps": left}
        elif step.supports:
            yield index, _without(keys, "clamps")

    def _welds(self, index: int) -> Iterator[Placed]:
        """Yield the steps that fill the places of one given weld step. Passes of one step that follow on stay one."""
        order = self._candidate.order
        places = [at for at, each in enumerate(self._passes) if each.case_index == index]

        def piece(place: int) -> tuple[int, int]:
            released = sum(moment != COOLED and moment <= place for moment in self._releases.values())
            return self._passes[order[place]].case_index, released

        for (origin, _), group in groupby(places, piece):
            own = list(group)
            if self._is_as_given and own == places:
                yield origin, self._given[origin]
            elif self._rows(origin):
                yield origin, self._named(origin, own[-1], self._several(origin, own))
            else:
                yield from self._single(origin, own[0])
            yield from self._release(own[-1] + 1, f"release after pass {own[-1] + 1}")

    def _rows(self, index: int) -> list[Keys]:
        """Return the rows of a given step that lays several passes, in the user's own units if they are in the case."""
        step = self._case.steps[index]
        assert isinstance(step, Weld)
        if isinstance(self._given[index].get("passes"), list):
            return self._given[index]["passes"]
        if step.passes:
            return [row.model_dump(exclude_none=True) for row in step.passes]
        return [{} for each in self._passes if each.case_index == index and step.beads]

    def _row(self, number: int) -> Keys:
        """Return the row of the pass of this number in the given order, which is empty if it is a step of its own."""
        index = self._passes[number].case_index
        rows = self._rows(index)
        return rows[sum(each.case_index == index for each in self._passes[:number])] if rows else {}

    def _opens(self, place: int) -> bool:
        return place == 0 or self._passes[place - 1].last

    def _waits(self, place: int) -> Keys:
        """Return the waits before the pass that is put in a place.

        A pass keeps those of its WPS. One that has none, as a first pass may not, takes those of its new place. So
        does one that now opens a step, as nothing of that step is then hot.
        """

        def of(number: int, by_step: bool) -> Keys:
            keys = (self._given[self._passes[number].case_index] if by_step else {}) | self._row(number)
            return {key: keys[key] for key in _WAITS if key in keys}

        if self._opens(place):
            return of(place, by_step=False)
        number = self._candidate.order[place]
        own = of(number, by_step=True)
        return own if own or not self._opens(number) else of(place, by_step=True)

    def _several(self, origin: int, places: list[int]) -> Keys:
        """Return a step that lays the passes in these places, all of which are from one given step."""
        step = self._case.steps[origin]
        assert isinstance(step, Weld)
        keys = _without(self._given[origin], "beads", "passes", "reverse", "alternate")
        beads = beads_of(self._case)
        rows = []
        used: set[str] = set()
        for place in places:
            number = self._candidate.order[place]
            weld = self._passes[number].weld
            bead = (weld.bead or "").lower()
            row = {"bead": beads[bead].name or int(bead.removeprefix("bead_"))}
            row |= _without(self._row(number), "bead", "reverse", *_WAITS)
            for key, wait in self._waits(place).items():
                if place != places[0] and keys.get(key) == wait:
                    used.add(key)
                else:
                    row[key] = wait
            used |= {key for key in ("speed", *POWER_KEYS) if getattr(weld, key) is not None and key not in row}
            rows.append(row | ({"reverse": True} if self._candidate.reverse[number] else {}))
        # The checks refuse a key of the step that none of its rows needs.
        return _without(keys, *({"speed", *POWER_KEYS, *_WAITS} - used)) | {"passes": rows}

    def _single(self, origin: int, place: int) -> Iterator[Placed]:
        """Yield a given step of one pass in a new place, after any waits that the place has."""
        for key, wait in self._waits(place).items():
            name, own = ("wait", "duration") if key == "interpass_time" else ("cool", "until")
            if wait:
                yield None, {"kind": "cool", "name": f"{name} before pass {place + 1}", own: wait}
        keys = _without(self._given[origin], "reverse")
        if self._candidate.reverse[self._candidate.order[place]]:
            keys["reverse"] = True
        yield origin, self._named(origin, place, keys)

    def _named(self, origin: int, place: int, keys: Keys) -> Keys:
        """Return a step that ends at a place, with its name. A given step's name goes with the last of its passes."""
        name = self._case.step_names[origin]
        if any(self._passes[each].case_index == origin for each in self._candidate.order[place + 1 :]):
            return keys | {"name": f"{name[:45]} to pass {place + 1}"}
        is_alone = self._passes[0].case_index == self._passes[-1].case_index
        return keys if is_alone else keys | {"name": name}


def _without(keys: Mapping[str, Any], *names: str) -> Keys:
    return {key: value for key, value in keys.items() if key not in names}
