"""A process as its cross-section sees it, and what keeps one from being seen so. Lengths are in mm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from weldsim.mesh.geometry.part import Zone
from weldsim.welding.meshers.prism import Prism
from weldsim.welding.process import Load, ModelChange, Process, Step, Weld
from weldsim.welding.thermal.torch import Torch

_FAR = 1e9
_LEAST_WELDED = 0.75  # of the part's length
_LEAST_GRIPPED = 0.75  # of the weld's length, for a clamp, a backing bar or a load to count as running along it
_SAME_ENDS = 0.02  # of the weld's length


def flattened(process: Process, prism: Prism, ends: tuple[float, float]) -> Process:
    """Return the process in a straight slice, with x along the weld between its `ends`, and z the radius in a pipe."""
    first, last = ends

    def straight(torch: Torch) -> Torch:
        half = np.array([torch.length / 2])
        centre, _ = torch.frame(half / torch.speed, weaving=False)
        station, y, z = prism.located(torch.path[0] if prism.round else centre[0])
        aim = torch.directions[0] @ prism.rotations(np.array(station))
        heading = np.sign((torch.path[1] - torch.path[0]) @ prism.rotations(np.array(station))[:, 0])
        length = 2 * np.pi * z if prism.round else last - first
        path = np.array([[(first + last) / 2 + side * heading * length / 2, y, z] for side in (-1, 1)])
        return replace(torch, path=path, directions=np.array([aim, aim]), ramps=(0, 0))

    def action(step: Step) -> Step:
        match step.action:
            case Weld() as weld:
                return replace(step, action=replace(weld, torch=straight(weld.torch)))
            case ModelChange() as change:
                return replace(step, action=replace(change, fixtures=tuple(map(lengthened, change.fixtures))))
            case Load() as load:
                tractions = tuple(replace(each, zone=lengthened(each.zone)) for each in load.tractions)
                return replace(step, action=replace(load, tractions=tractions))
        return step

    return replace(
        process,
        backings=tuple(replace(each, zone=lengthened(each.zone)) for each in process.backings),
        fixtures=tuple(map(lengthened, process.fixtures)),
        fixturing=replace(process.fixturing, tacks=()),
        steps=tuple(map(action, process.steps)),
        probes={name: np.append((first + last) / 2, prism.located(at)[1:]) for name, at in process.probes.items()},
    )


def weld_ends(process: Process, prism: Prism) -> tuple[float, float]:
    """Return the x between which the slice lies: the first weld's ends within the part, or a pipe's way round."""
    if prism.round:
        return -prism.length / 2, prism.length / 2
    for torch in process.torches.values():
        return _span(torch, prism)
    return 0, prism.length


def lengthened[T: Zone](zone: T) -> T:
    """Return a zone that has no end along x."""
    if zone.group is not None:
        return zone
    return replace(zone, low=(-_FAR, *zone.low[1:]), high=(_FAR, *zone.high[1:]))


def runs_along(zone: Zone, prism: Prism, ends: tuple[float, float]) -> bool:
    """Return whether a zone is the same all along the weld between these `ends`, or all round a pipe."""
    if zone.group is not None:
        return True
    if prism.round:
        outside = prism.section.points[:, 1].max()
        return min(-zone.low[0], zone.high[0], -zone.low[2], zone.high[2]) >= 0.999 * outside
    return min(zone.high[0], ends[1]) - max(zone.low[0], ends[0]) >= _LEAST_GRIPPED * (ends[1] - ends[0])


def torch_problems(torch: Torch, prism: Prism, ends: tuple[float, float]) -> Iterator[str]:
    """Yield why one section cannot stand for a pass that follows the prism, in a slice with these `ends`."""
    if prism.round:
        if not 0.99 <= torch.length / (2 * np.pi * prism.located(torch.path[0])[2]) <= 1.1:
            yield "does not go once round the pipe"
    elif np.abs(np.subtract(_span(torch, prism), ends)).max() > _SAME_ENDS * (ends[1] - ends[0]):
        yield "does not start and stop where the first weld does"
    elif ends[1] - ends[0] < _LEAST_WELDED * prism.length:
        yield f"runs along less than {_LEAST_WELDED:.0%} of the part"
    elif ends[1] - ends[0] < np.ptp(torch.source.box[:, 0]) + abs(torch.source.box[:, 0].sum()):
        yield "is shorter than its heat source reaches"


def _span(torch: Torch, prism: Prism) -> tuple[float, float]:
    x = torch.path[:, 0].clip(0, prism.length)
    return float(x.min()), float(x.max())
