"""The welder's sheet: one page with the sequence of a run, its settings and its clamps."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from weldsim import __version__
from weldsim.case.build.joint import holding_clamps
from weldsim.case.build.passes import Pass, beads_of, passes_of
from weldsim.case.build.torches import torch_of
from weldsim.case.schema import process
from weldsim.case.schema.definition import Definition
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.rendering import drawn, render
from weldsim.results.report.welded_part import stored_region
from weldsim.results.report.welder_pictures import part_pictures
from weldsim.results.store.reader import Results
from weldsim.results.summaries.seams import stored_case
from weldsim.welding.thermal.torch import Torch

_NONE = "–"


def welder_sheet(results: Results, summary: Mapping[str, Any], left_off: Sequence[str] = ()) -> bytes:
    """Return the HTML of the sheet for a finished run, given the search's summary and the clamps that it left off."""
    case = stored_case(results)
    passes = passes_of(case)
    torches = [torch_of(case, each.weld) for each in passes]
    mesh = SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells"))
    laid = np.zeros(len(mesh.elements), int)
    for number, each in reversed(list(enumerate(passes, 1))):
        if each.weld.bead:
            laid[stored_region(results, each.weld.bead, len(laid))] = number
    is_there = (results.array(f"steps/{results.steps[-1]}/present") > 0) | (laid > 0)
    bounds = mesh.points.min(axis=0), mesh.points.max(axis=0)
    boxes = {name: np.sort(each.box, axis=0).clip(*bounds) for name, each in case.clamps.items() if each.box}
    rows = list(_rows(case, passes, torches))
    holders = [*_holders(case, bounds), *((name, "Do not use it.") for name in left_off)]
    found = summary["optimise"]
    return render(
        "welder_sheet.html",
        title=f"Welding sequence: {case.title}" if case.title else "Welding sequence",
        sheet=case.sheet,
        pictures=drawn(part_pictures(mesh.only(is_there), laid[is_there], torches, boxes)),
        rows=rows,
        holders=holders,
        scale=min(1, max(0.6, 22 / (len(rows) + len(holders)))),
        statement=found["statement"],
        unmet=[each["key"] for each in found["limits"] if not each["met"]],
        header="",
        footer=f"weldsim {__version__}",
    )


def _point(point: Any) -> str:
    return ", ".join(f"{round(float(each), 1) + 0:g}" for each in point)


def _rows(case: Definition, passes: Sequence[Pass], torches: Sequence[Torch]) -> Iterator[list[str] | str]:
    """Yield, in order, the cells of each pass and a sentence for each other step."""
    holding = holding_clamps(case)
    beads = beads_of(case)
    for index, step in enumerate(case.steps):
        for number, (each, torch) in enumerate(zip(passes, torches, strict=True), 1):
            if each.case_index == index:
                bead = beads.get((each.weld.bead or "").lower())
                name = (bead.name or str(each.weld.bead).replace("_", " ")) if bead else each.name
                yield [str(number), name, *_settings(each, torch)]
        if isinstance(step, process.ChangeClamps):
            names = [*sorted(holding[index] ^ holding[index + 1]), *(step.supports or ())]
            is_hot = index > 0 and case.steps[index - 1].kind == "weld"
            if names:
                verb = "Release" if step.kind == "release" else "Set"
                yield f"{verb} {', '.join(names)}{', as soon as the arc is out' * is_hot}."
        elif step.kind != "weld":
            yield _instruction(step)


def _settings(each: Pass, torch: Torch) -> list[str]:
    weld = each.weld
    is_closed = np.linalg.norm(torch.path[0] - torch.path[-1]) < 1e-3 * torch.length
    waits = [f"wait {weld.interpass_time:g} s"] if weld.interpass_time else []
    waits += [] if weld.interpass is None else [f"max. {weld.interpass:g} °C"]
    return [
        _point(torch.path[0]),
        f"all round, by {_point(torch.path[len(torch.path) // 4])}" if is_closed else _point(torch.path[-1]),
        f"{torch.length:.0f}",
        f"{weld.current:g}" if weld.current else _NONE,
        f"{weld.voltage:g}" if weld.voltage else _NONE,
        f"{6 * torch.speed:.3g}" if torch.speed < 150 else f"{6 * torch.speed:.0f}",
        f"{torch.power / torch.speed / 1000:.3g}",
        ", ".join(waits) or _NONE,
    ]


def _instruction(step: process.Step) -> str:
    if isinstance(step, process.Cool):
        ends = [f"for {step.duration:g} s"] if step.duration else []
        ends += [] if step.until is None else [f"until the hottest point is down to {step.until:g} °C"]
        return f"Let it cool {', or '.join(ends) or 'to room temperature'}{', whichever is sooner' * (len(ends) > 1)}."
    if isinstance(step, process.Preheat):
        return f"Preheat the whole part to {step.temperature:g} °C."
    if isinstance(step, process.Furnace):
        rate = f", at {3600 * step.rate:.3g} °C/h" if step.rate else ""
        hold = f", and hold it for {step.duration / 60:.4g} min" if step.duration else ""
        return f"Take the whole part to {step.temperature:g} °C{rate}{hold}."
    if isinstance(step, process.Remove):
        return f"Machine away {step.region}."
    return f"Apply the load of the step {step.name or step.kind}, as best.toml gives it."


def _holders(case: Definition, bounds: tuple[Any, Any]) -> Iterator[tuple[str, str]]:
    """Yield each clamp, support and tack, with where it is and what it does."""

    def place(each: process.Place) -> str:
        if not each.box:
            return f"on {each.group}"
        low, high = np.sort(each.box, axis=0).clip(*bounds)
        return f"from ({_point(low)}) to ({_point(high)})"

    for name, clamp in case.clamps.items():
        if clamp.fix:
            action = f"holds {', '.join(clamp.fix)}"
        else:
            action = f"presses with {clamp.force:g} N" if clamp.force else "presses by its spring"
        moves = [
            f"{amount:+.3g} mm along {axis}" for axis, amount in zip("xyz", clamp.preset or (), strict=False) if amount
        ]
        preset = f" Preset it by {' and '.join(moves)}." if moves else ""
        start = "Set it before the first step." if clamp.from_start else "Set it when the table says."
        stays = " It stays on." if name in holding_clamps(case)[-1] else ""
        yield name, f"Clamp {place(clamp)}, which {action}. {start}{preset}{stays}"
    for name, support in case.supports.items():
        gap = f", with a {'gap' if support.gap > 0 else 'shim'} of {abs(support.gap):g} mm" if support.gap else ""
        yield name, f"Support {place(support)}{gap}."
    for name, tack in case.tacks.items():
        yield name, f"Tack {place(tack)}, before the first pass."
    for name, bar in case.backing.items():
        yield name, f"Backing bar {place(bar)}."
