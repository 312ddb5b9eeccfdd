"""The report's figure of the force of each clamp and support, through all of the steps."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.results.report.plots import Picture, finished, new_axes
from weldsim.results.store.last_converged import LAST_CONVERGED, reached_by
from weldsim.results.store.reader import Results

_NIL = 1e-3  # N
_FEW = 30  # records, each of which is marked, as the line between them is not solved
_MOST_NAMED = 12  # steps
_LEVEL_NAMES = 6  # steps, whose names and times fit side by side


def force_pictures(results: Results) -> Iterator[Picture]:
    """Yield the figure of the forces, if anything has held the part with one. A failed solve's go as far as it came."""
    reached = reached_by(results)
    group = f"{LAST_CONVERGED}/forces/" if reached else "forces/"
    keys = [name.removeprefix(group) for name in results.names if name.startswith(group) and results.units(name) == "N"]
    sizes = {key.replace("/", "."): np.linalg.norm(results.array(group + key), axis=1) for key in keys}
    if not any(each.max() > _NIL for each in sizes.values()):
        return
    case = Definition.model_validate(results.case)
    steps = results.array(f"{group}step")
    time = results.array(f"{group}time")
    ends = [float(results.array(f"steps/{name}/time")) for name in results.steps]
    if reached:
        ends.append(max(time[-1], *ends, 0))
    kinds: list[str] = [step.kind for step in case.steps]
    stations = _stations(steps, time, ends, kinds)
    # A force stays as it is from a step's last increment to its end, and a step may have none.
    boundaries = np.arange(np.ceil(stations[0]), len(ends) + 1)
    following = np.searchsorted(stations, boundaries, side="right")
    drawn = np.insert(stations, following, boundaries)
    latest = np.insert(np.arange(len(stations)), following, following - 1)
    axes = new_axes("Time, s", "Force on the part, N")
    axes.set_position((0.11, 0.16, 0.61, 0.75 if len(ends) <= _LEVEL_NAMES else 0.66))
    for key in sorted(sizes, key=lambda key: -round(sizes[key].max())):
        marker = "." if len(stations) <= _FEW else ""
        axes.plot(drawn, sizes[key][latest], marker=marker, label=key)
    axes.set_ylim(bottom=-0.02 * max(each.max() for each in sizes.values()))
    _mark_steps(axes, case.step_names[: len(ends)], ends)
    caption = (
        "The magnitude of each net force, with any friction. Every step has the same width. Within one, time runs "
        "evenly, or logarithmically in a cooling; where it stands still, as in a load or a release, the increments do."
    )
    if not all(each.presses for each in case.clamps.values()):
        caption += " A clamp with fix may also bear a moment, which is not shown."
    if case.solver.model == "inherent_strain":
        caption += " Each pass is laid whole and cold, so the forces while it was hot are not known."
    if steps[0] >= 0:
        caption += " The run was begun by release 0.1.0, which recorded no forces."
    if reached:
        caption += f" The solve failed, and the curves end {reached}."
    yield finished(axes, "Forces of the clamps and supports", caption)


def _stations(steps: Array, time: Array, ends: list[float], kinds: list[str]) -> Array:
    """Return where each record is drawn: the count of the steps before it, plus the share of its own that is done."""
    stations = np.zeros(len(steps))
    for index, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
        rows = steps == index
        since = (time[rows] - start).clip(0)
        if not since.any():
            shares = np.arange(1, rows.sum() + 1) / max(rows.sum(), 1)
        elif kinds[index] == "cool":
            first = since[since > 0].min()
            shares = np.log1p(since / first) / np.log1p((end - start) / first)
        else:
            shares = since / (end - start)
        stations[rows] = index + shares.clip(0, 1)
    return stations


def _mark_steps(axes: Axes, names: list[str], ends: list[float]) -> None:
    """Rule off the steps, with the time at their ends below and their names above. Of many, only some are marked."""
    every = (len(names) - 1) // _MOST_NAMED + 1
    is_level = len(names) <= _LEVEL_NAMES
    longest = 60 // len(names) if is_level else 10
    axes.set_xlim(0, len(names))
    times = [f"{each:,.0f}" if each >= 100 else f"{each:.3g}" for each in (0, *ends)]
    axes.set_xticks(range(0, len(times), every), times[::every], fontsize=10 if is_level else 7)
    axes.grid(axis="x", color="#aaaaaa")
    for index in range(0, len(names), every):
        name = names[index] if len(names[index]) <= longest else f"{names[index][: longest - 1]}…"
        slant = {"ha": "center"} if is_level else {"ha": "left", "rotation": 45, "fontsize": 8}
        axes.text(index + 0.5, 1.02, name, transform=axes.get_xaxis_transform(), va="bottom", **slant)
