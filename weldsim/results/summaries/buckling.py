"""The margin against buckling in summary.json, and what it says of the run's other numbers."""

from collections.abc import Iterator

import numpy as np

from weldsim.core.outcome import Summary
from weldsim.mesh.measures import wall_thickness
from weldsim.results.summaries.axes import Axes
from weldsim.results.summaries.mode_shape import mode_in_words
from weldsim.welding.process import Process
from weldsim.welding.records import Snapshot

AMPLIFYING = 3
"""The margin under which small deflection misses a third or more of the deflection in the mode's shape."""

_SHEET = 100  # walls in the longest side
_FLAT = 0.25  # walls, within which half of a sheet lies above its table


def step_buckling(snapshot: Snapshot, axes: Axes | None) -> Summary:
    """Return the margin and the mode of a step that has a `stability`. All is None if nothing would buckle it."""
    assert snapshot.stability is not None
    margin = snapshot.stability.margin
    if not np.isfinite(margin):
        return {"margin": None, "mode": None, "at_mm": None}
    nodes = np.unique(snapshot.metal.elements)
    points = snapshot.mesh.points[nodes]
    mode = snapshot.fields["buckling_mode"][nodes]
    place = points[np.linalg.norm(mode, axis=1).argmax()] + 0.0
    return {"margin": margin, "mode": mode_in_words(points, mode, axes), "at_mm": dict(zip("xyz", place, strict=True))}


def least_margin(steps: Summary, large_deflection: bool) -> Summary:
    """Return the section `buckling`, from the summaries of all steps, or nothing if none of them was tested."""
    tested = {name: step["buckling"]["margin"] for name, step in steps.items() if "buckling" in step}
    if not tested:
        return {}
    finite = {name: margin for name, margin in tested.items() if margin is not None}
    step = min(finite, key=finite.__getitem__, default=None)
    return {"buckling": {"margin": finite[step] if step else None, "step": step, "large_deflection": large_deflection}}


def amplification(margin: float) -> float:
    """Return the factor by which a stress with a margin over 1 raises a deflection in the shape of its mode."""
    return 1 / (1 - 1 / margin)


def untested_warnings(snapshot: Snapshot) -> Iterator[str]:
    """Warn if a step of a slender part was to be tested for buckling, and could not be."""
    if snapshot.why_untested:
        yield f'The part may buckle in step "{snapshot.name}". Its margin was not found: {snapshot.why_untested}.'


def lying_flat_warnings(process: Process, last: Snapshot) -> Iterator[str]:
    """Warn if a perfect sheet in large deflection ends flat on a support, where its weight alone may keep it so."""
    fixturing = process.fixturing
    if not (process.solver.large_deflection and process.torches and fixturing.specific_weights):
        return
    wall = wall_thickness(last.metal)
    if fixturing.imperfection or np.ptp(last.mesh.points, axis=0).max() < _SHEET * wall:
        return
    for key, touch in last.touches.items():
        near = touch.areas @ (touch.gaps < _FLAT * wall)
        if key.startswith("supports.") and near > last.metal.volumes().sum() / wall / 2:
            yield (
                f"The sheet ends nearly flat on {key}. Its weight may keep a perfect sheet so, where a real one would "
                "buckle. Run it again with an [imperfection]."
            )


def buckling_warnings(summary: Summary) -> Iterator[str]:
    """Warn of the step with the least margin, and in small deflection of the last too, whose distortion is stated."""
    least = summary.get("buckling")
    if not least or least["margin"] is None:
        return
    steps = summary["steps"]
    for name in [least["step"]] if least["large_deflection"] else dict.fromkeys([least["step"], list(steps)[-1]]):
        found = steps[name].get("buckling")
        if not found or found["margin"] is None:
            continue
        margin = found["margin"]
        opening = f'In step "{name}", the margin against buckling is {margin:.3g} ({found["mode"]}).'
        if least["large_deflection"]:
            if margin <= 1:
                yield (
                    f"{opening} The shape is neutral, or only a support or metal that unloads holds it, so a small "
                    "disturbance may change it. Run it again with an [imperfection] of each sign, and compare."
                )
        elif margin <= 1:
            yield (
                f"{opening} The part would buckle, so this distortion and stress cannot be trusted. "
                "Set solver.large_deflection = true."
            )
        elif margin < AMPLIFYING:
            yield (
                f"{opening} Deflection in that shape is about {amplification(margin):.1f} times what this run gives. "
                "Set solver.large_deflection = true."
            )
