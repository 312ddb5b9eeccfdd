"""The welds in the preview: the passes in their order, the seams that are not laid, and spot welds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.build.passes import Pass, beads_of, passes_of
from weldsim.case.build.torches import torch_of
from weldsim.case.schema.definition import Definition
from weldsim.case.seam_list import FoundSeam
from weldsim.core.arrays import Array
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.seams.seam import SeamBead
from weldsim.mesh.triangles import NO_TRIANGLES, tube
from weldsim.results.preview.item import NO_LINES, Item, along, arrow, segments, stations_of, written

_WELDS = "Welds, in order"
_IDLE = "Beads that no step lays"
_COLOUR = "#f0a020"
_GREY = "#59636e"
_LIFT = 0.022  # of an arrow off its weld, over the size of the part
_CORD = 0.003  # the radius of the line that marks a seam with no bead, likewise
_IN_A_ROW = 6  # arrows along one weld, beyond which they go in another row above


@dataclass(frozen=True, eq=False)
class _Run:
    """A pass, or a bead that has none yet, with the way that the torch goes."""

    item: Item
    bead: Bead | None
    path: Array | None  # (n, 3), if the case says enough
    aims: Array | None  # (n, 3)

    @property
    def weld(self) -> object:
        """What it shares with the passes that lie over it or beside it."""
        if self.bead:
            return self.bead.weld
        return None if self.path is None else tuple(np.sort(self.path[[0, -1]], axis=0).round().ravel())


def weld_items(case: Definition, shape: Shape) -> list[Item]:
    """Return an item for each pass in the order of welding, and then for each bead that no pass lays."""
    beads = beads_of(case)
    passes = passes_of(case)
    runs = [_of_pass(case, shape, beads, number, each) for number, each in enumerate(passes, 1)]
    laid = {(each.weld.bead or "").lower() for each in passes}
    runs += [_of_bead(case, shape, name, bead) for name, bead in beads.items() if name not in laid]
    welds = defaultdict(list)
    for run in runs:
        welds[run.weld].append(run)
    size = shape.size
    return [_with_arrow(run, welds[run.weld], size) for run in runs]


def _keys(bead: Bead | None) -> tuple[str, ...]:
    return (f"seams.{bead.seam}",) if isinstance(bead, SeamBead) else ()


def _leg(case: Definition, bead: Bead | None) -> str:
    if not isinstance(bead, SeamBead):
        return ""
    seam = case.seams[bead.seam]
    return f"leg {seam.leg:g} mm" if seam.leg else f"throat {seam.throat:g} mm"


def _of_pass(case: Definition, shape: Shape, beads: dict[str, Bead], number: int, laying: Pass) -> _Run:
    weld = laying.weld
    group = (weld.bead or "").lower()
    bead = beads.get(group)
    path: Array | None = bead.path if isinstance(bead, SeamBead) else None
    if weld.path:
        path = np.array(weld.path)
    if path is not None and weld.reverse:
        path = path[::-1]
    aims = None
    facts = [_leg(case, bead)]
    with suppress(ValueError, AssertionError, LookupError, TypeError, AttributeError):  # the refusal says what it lacks
        torch = torch_of(case, weld)
        path = torch.path
        aims = torch.directions
        facts += [
            f"{torch.length:.4g} mm at {torch.speed:.3g} mm/s",
            f"{torch.power / torch.speed / 1e3:.3g} kJ/mm net",
        ]
    if path is not None:
        facts.append(f"from {written(path[0].round(1))}")
    name = (bead and bead.name) or weld.bead or laying.name
    body = shape.beads.get(group, NO_TRIANGLES)
    item = Item(
        _WELDS,
        f"{number}. {name}",
        ", ".join(filter(None, facts)),
        _COLOUR,
        (f"steps[{laying.case_index}]", *_keys(bead)),
        body=body,
        lines=NO_LINES if len(body) or path is None else segments(path),
        label=f"{number} · {name}" if isinstance(bead, SeamBead) else str(number),
    )
    return _Run(item, bead, path, aims)


def _of_bead(case: Definition, shape: Shape, group: str, bead: Bead) -> _Run:
    """Return a bead with no pass. It is part of the metal in a case that welds nothing, such as that of a crack."""
    heading = _IDLE if case.steps else "Welds"
    item = Item(heading, bead.name or group, _leg(case, bead), "#d9bd8a", _keys(bead), body=shape.beads[group])
    if isinstance(bead, SeamBead):
        return _Run(replace(item, label=bead.name), bead, bead.path, bead.aims)
    return _Run(item, bead, None, None)


def _with_arrow(run: _Run, weld: Sequence[_Run], size: float) -> Item:
    """Return a run's item with its arrow, clear of the metal. The passes of one weld each take a length of it."""
    if run.path is None or not stations_of(run.path)[-1]:
        return run.item
    shown = [each for each in weld if each.path is not None]
    slots = min(len(shown), _IN_A_ROW)
    row, slot = divmod(shown.index(run), slots)
    first = shown[0].path
    assert first is not None
    middles = [along(each, stations_of(each)[-1:] / 4)[0] for each in (first, run.path, run.path[::-1])]
    if np.linalg.norm(middles[2] - middles[0]) < np.linalg.norm(middles[1] - middles[0]):
        slot = slots - 1 - slot  # as it runs against the first
    path = run.path
    if run.aims is not None:
        path = path - run.aims * (_cover(run, weld) + _LIFT * size * (1 + 1.5 * row))
    stations = stations_of(path)[-1] * (slot + np.linspace(0.04, 0.92, 2 if len(path) == 2 else 60)) / slots
    course = along(path, stations)
    return replace(run.item, arrows=arrow(course, size), label_at=course[0])


def _cover(run: _Run, weld: Sequence[_Run]) -> float:
    """Return the height of the later beads of a weld over this one, in mm."""
    if not (own := run.bead):
        return 0
    return max(-float(np.dot([each.bead.y - own.y, each.bead.z - own.z], own.down)) for each in weld if each.bead)


def unlaid_items(case: Definition, found: Sequence[FoundSeam], size: float) -> Iterator[Item]:
    """Yield each seam of the case that could not be laid, and then each that is found and is not asked for."""

    def cord(seam: FoundSeam) -> Array:
        return np.vstack([tube(each.points, _CORD * size, 8) for each in seam.root.stretches])

    laid = {bead.seam for bead in beads_of(case).values() if isinstance(bead, SeamBead)}
    for name, seam in case.seams.items():
        if name not in laid:
            meant = np.vstack([NO_TRIANGLES, *(cord(each) for each in found if each.refused == name)])
            item = Item("Seams that are refused", name, f"near {written(seam.near)}", _GREY, (f"seams.{name}",))
            yield replace(item, arrows=meant, dots=np.array([seam.near]), label=name)
    for each in found:
        if not (each.laid or each.refused):
            item = Item("Seams found, and not laid", each.name, each.remark, _GREY, faint=True)
            yield replace(item, arrows=cord(each), label=each.name, label_at=np.array(each.near))


def spot_items(case: Definition) -> Iterator[Item]:
    """Yield each spot weld of a specimen, as a pin through both sheets."""
    sheets = joint_of(case).spot_welded(case.spots)
    for name, spot in case.spots.items():
        if sheets and spot.at:
            below, above = sheets.thicknesses
            axis = np.array([[*spot.at[:2], -1.1 * below], [*spot.at[:2], 1.1 * above]])
            text = f"nugget of {spot.diameter:g} mm at {written(spot.at)}"
            body = tube(axis, spot.diameter / 2, 32)
            yield Item("Spot welds", name, text, _COLOUR, (f"spots.{name}",), body=body, label=name, label_at=axis[1])
