"""What a case leaves a search free to change: which passes may change places, and the options of each clamp."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from weldsim.case.build.joint import holding_clamps
from weldsim.case.build.passes import Pass, beads_of, passes_of
from weldsim.case.build.torches import torch_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.optimise import Optimise
from weldsim.core.arrays import Array
from weldsim.welding.thermal.torch import Torch
from weldsim.workflows.studies.candidates import Candidate, Setting, Space

COOLED = "cooled"
"""The moment of a release after the cooling that follows the last pass. A number k is the end of the k-th pass."""

_PRESETS = 41  # that a range is divided into
_ALONGSIDE = 0.25  # of a path's length. Two passes that are side by side for longer lie on one another
# What each quick model cannot feel, and why.
_UNFELT = {
    "section": ("direction", "one cross-section is the same whichever way the torch runs"),
    "inherent_strain": ("release", "it lays each pass cold, and so no clamp comes off a hot part"),
}


def space_of(case: Definition) -> tuple[Space, list[str]]:
    """Return the candidates of a case that has `[optimise]`, and a warning for whatever of `vary` is left as it is."""
    given = case.optimise
    assert given is not None
    vary = set(given.vary)
    warnings = []
    unfelt, reason = _UNFELT.get(case.solver.model, ("", ""))
    if unfelt in vary:
        vary.remove(unfelt)
        if "vary" in given.model_fields_set:
            warnings.append(
                f'"{unfelt}" is not varied, as solver.model = "{case.solver.model}" cannot feel it: {reason}. '
                'Use "transient" for that.'
            )
    passes = passes_of(case)
    count = len(passes)
    after = _precedence(case, passes) if "order" in vary else tuple(frozenset(range(at)) for at in range(count))
    found = [
        *(_uses(case, given) if "clamps" in vary else ()),
        *(_releases(case, passes) if "release" in vary else ()),
        *(_presets(case, given) if "preset" in vary else ()),
    ]
    start = Candidate(tuple(range(count)), tuple(each.weld.reverse for each in passes), tuple(at for _, at in found))
    space = Space(start, after, "direction" in vary, tuple(setting for setting, _ in found))
    if "order" in vary and not space.free_pairs:
        warnings.append('"order" is not varied, as no two passes may change places.')
    if "release" in vary and not any(each.kind == "release" for each in space.settings):
        warnings.append('"release" is not varied, as no clamp holds from the first pass and is then released for good.')
    return space, warnings


def pass_names(case: Definition) -> list[str]:
    """Return what the user calls each pass: its bead's name or number, or else the name of its step."""
    beads = beads_of(case)
    passes = passes_of(case)
    laid = [(each.weld.bead or "").lower() for each in passes]
    return [
        beads[bead].name or bead.removeprefix("bead_") if bead in beads and laid.count(bead) == 1 else each.name
        for each, bead in zip(passes, laid, strict=True)
    ]


def cooled_at(case: Definition) -> int | None:
    """Return the index of the last step of the cooling that follows the last pass, or None if none follows."""
    found = None
    for index in range(passes_of(case)[-1].case_index + 1, len(case.steps)):
        if case.steps[index].kind == "cool":
            found = index
        elif case.steps[index].kind not in ("release", "clamp"):
            break
    return found


def _precedence(case: Definition, passes: list[Pass]) -> tuple[frozenset[int], ...]:
    """Return, for each pass, all those that must come before it. The given order always meets this.

    No pass moves across a step other than a cooling or a preheat. Of the joint's own beads, a layer follows those under
    it. Other passes are known by their paths alone, and keep their order if they lie on one another.
    """
    known = beads_of(case)
    beads = [known.get((each.weld.bead or "").lower()) for each in passes]
    torches = [torch_of(case, each.weld) for each in passes]
    stages = np.cumsum([step.kind not in ("weld", "cool", "preheat") for step in case.steps])
    after: list[set[int]] = [set() for _ in passes]
    for earlier, later in sorted(combinations(range(len(passes)), 2), key=lambda pair: pair[1]):
        one = beads[earlier]
        other = beads[later]
        if stages[passes[earlier].case_index] != stages[passes[later].case_index]:
            bound = True
        elif one and other and passes[earlier].weld.bead != passes[later].weld.bead:
            bound = one.weld == other.weld and one.layer != other.layer
        else:
            bound = _overlap(torches[earlier], torches[later]) or _overlap(torches[later], torches[earlier])
        if bound:
            after[later] |= {earlier, *after[earlier]}
    return tuple(map(frozenset, after))


def _overlap(one: Torch, other: Torch) -> bool:
    """Return whether much of one torch's path is within reach of another's, and is welded from the same side."""
    points, aims = _sampled(one)
    starts = other.path[:-1]
    legs = np.diff(other.path, axis=0)
    shares = ((points[:, None] - starts) * legs).sum(axis=2) / (legs**2).sum(axis=1)
    gaps = np.linalg.norm(starts + shares.clip(0, 1)[..., None] * legs - points[:, None], axis=2)
    leg = gaps.argmin(axis=1)
    share = shares[np.arange(len(points)), leg]
    beyond = ((leg == 0) & (share < 0)) | ((leg == len(legs) - 1) & (share > 1))  # as the next block of a seam is
    alike = (aims * other.directions[leg]).sum(axis=1) > 0.2
    near = gaps.min(axis=1) < one.breadth + other.breadth
    return bool((near & alike & ~beyond).mean() > _ALONGSIDE)


def _sampled(torch: Torch) -> tuple[Array, Array]:
    """Return points that are evenly spread along a torch's path, and its direction at each, both (40, 3)."""
    along = np.append(0, np.linalg.norm(np.diff(torch.path, axis=0), axis=1).cumsum())
    places = (np.arange(40) + 0.5) / 40 * along[-1]
    values = np.transpose([np.interp(places, along, column) for column in np.hstack([torch.path, torch.directions]).T])
    return values[:, :3], values[:, 3:]


def _uses(case: Definition, given: Optimise) -> Iterator[tuple[Setting, int]]:
    """Yield whether each optional clamp is used, with the number of the given option."""
    for name in dict.fromkeys(given.optional_clamps or case.clamps):
        yield Setting("clamps", name, (False, True), (0, 1)), 1


def _releases(case: Definition, passes: list[Pass]) -> Iterator[tuple[Setting, int]]:
    """Yield the moments at which each clamp may come off, with the number of the given one."""
    holding = holding_clamps(case)[passes[0].case_index :]
    cooled = cooled_at(case)
    for name in case.clamps:
        held = [name in each for each in holding]
        if not held[0] or held[-1] or held != sorted(held, reverse=True):
            continue
        index = passes[0].case_index + sum(held) - 1  # of the step that releases it
        before = max(at for at in range(index) if case.steps[at].kind not in ("release", "clamp"))
        laid = sum(each.case_index < index for each in passes)
        moments: dict[int | str, float] = {number: number for number in range(1, len(passes) + 1)}
        if cooled is not None:
            moments[COOLED] = len(passes) + 1
        own = laid if case.steps[before].kind == "weld" else COOLED if before == cooled else "given"
        moments.setdefault(own, laid + (1.5 if cooled is not None and index > cooled else 0.5))
        if len(moments) > 1:
            places = tuple((each - 1) / (max(moments.values()) - 1) for each in moments.values())
            yield Setting("release", name, tuple(moments), places), list(moments).index(own)


def _presets(case: Definition, given: Optimise) -> Iterator[tuple[Setting, int]]:
    """Yield the presets of each clamp that has a range of them, with the number of the given one."""
    ranges = given.presets or {
        name: ((0, 0, 0), tuple(2 * each for each in clamp.preset))
        for name, clamp in case.clamps.items()
        if clamp.preset and any(clamp.preset)
    }
    for name, ends in ranges.items():
        low, high = np.array(ends, float)
        own = tuple(case.clamps[name].preset or (0.0, 0.0, 0.0))
        spread: Array = np.linspace(low, high, _PRESETS).round(9) + 0
        presets = list(dict.fromkeys([*map(tuple, spread.tolist()), own]))
        places = (presets - low) @ (high - low) / ((high - low) ** 2).sum()
        yield Setting("preset", name, tuple(presets), tuple(places.tolist())), presets.index(own)
