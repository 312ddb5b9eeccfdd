"""The report's figures, each drawn only if the results have what it shows."""

import io
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weldsim.results.reader import Results

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
_DASHES = ("-", "--", "-.", ":")
_LIVES = {
    "actual": "as given",
    "without_overload": "without overload",
    "without_residual": "without residual stress",
    "without_either": "without either",
}


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    svg: str  # in base64


def pictures(results: Results) -> Iterator[Picture]:
    names = results.names
    with matplotlib.rc_context({"svg.fonttype": "none", "text.parse_math": False, "font.size": 10}):
        if "history/time" in names and results.array("history/time")[-1] > 0:
            yield _thermal_cycles(results)
        if results.steps and f"steps/{results.steps[0]}/stress" in names:
            yield _transverse_stress(results)
            yield _longitudinal_stress(results)
        if "crack/a" in names:
            yield _along_front(results)
            if len(results.array("crack/a")) > 1:
                yield _against_length(results)
            if "crack/tip" in names and results.array("crack/tip")[:, 1].any():
                yield _path(results)
        if "life/actual/a" in names:
            yield _growth(results)


def _axes(across: str, up: str) -> Axes:
    axes = Figure(figsize=(8, 3.6)).add_axes((0.09, 0.14, 0.63, 0.82), xlabel=across, ylabel=up)
    axes.grid(color="#e4e4e4")
    axes.spines[["top", "right"]].set_visible(False)
    count = len(_COLOURS) * len(_DASHES)
    axes.set_prop_cycle(color=(_COLOURS * count)[:count], linestyle=(_DASHES * count)[:count])
    return axes


def _picture(axes: Axes, title: str, caption: str) -> Picture:
    lines = axes.get_lines()[:14]
    axes.legend(
        lines, [str(line.get_label()) for line in lines], loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
    )
    buffer = io.BytesIO()
    axes.figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})  # type: ignore[union-attr]
    return Picture(title, caption, b64encode(buffer.getvalue()).decode())


def _thermal_cycles(results: Results) -> Picture:
    axes, time = _axes("Time, s", "Temperature, °C"), results.array("history/time")
    hottest = results.array("history/hottest")
    axes.plot(time, hottest, color="#999999", linewidth=1, linestyle="-", label="hottest point")
    for name in results.case["probes"]:
        axes.plot(time, results.array(f"history/probes/{name}"), label=name)
    welds = [step["time_s"] for step in results.summary["steps"].values() if step["kind"] == "weld"]
    shown = min(time[-1], 2.5 * max(welds)) if welds else time[-1]
    axes.set_xlim(0, shown)
    rest = f" Cooling goes on until {time[-1]:.4g} s." if shown < time[-1] else ""
    return _picture(axes, "Thermal cycles", f"At each probe, and at whichever point is hottest.{rest}")


def _weld_line(results: Results) -> tuple[np.ndarray, np.ndarray]:
    """The ends of a line across the whole part, in the direction of the first weld, or else along y = 0."""
    points = results.array("mesh/points")
    low, high = points.min(axis=0), points.max(axis=0)
    paths = [np.array(step["path"]) for step in results.case["steps"] if step["kind"] == "weld"]
    start, end = paths[0][:2] if paths else (low * [1, 0, 0], high * [1, 0, 0])
    axis = int(abs(end[1] - start[1]) > abs(end[0] - start[0]))
    ends = np.tile(np.clip((start + end) / 2, low, high), (2, 1))
    ends[:, axis] = low[axis], high[axis]
    return ends, np.array([low, high])


def _through_thickness(
    results: Results, step: str, ends: np.ndarray, thickness: float
) -> tuple[np.ndarray, np.ndarray]:
    """Points along a line, and the stress there averaged through the thickness."""
    line = np.linspace(ends[0], ends[1], 181)
    points = np.repeat(line[:, None], 8, axis=1)
    points[..., 2] = (np.arange(8) + 0.5) * thickness / 8
    return line, results.sample(step, "stress", points).mean(axis=1)


def _transverse_stress(results: Results) -> Picture:
    ends, bounds = _weld_line(results)
    along = int(ends[0, 0] == ends[1, 0])
    axes = _axes(f"{'xy'[along]}, mm", f"Transverse stress σ_{'yx'[along] * 2}, MPa")
    for step in results.steps[-14:]:
        line, stress = _through_thickness(results, step, ends, bounds[1, 2])
        axes.plot(line[:, along], stress[:, 1 - along], label=f"after {step}")
    where = f"{'yx'[along]} = {ends[0, 1 - along]:g} mm"
    return _picture(axes, "Transverse stress along the weld", f"On {where}, averaged through the thickness.")


def _longitudinal_stress(results: Results) -> Picture:
    weld, bounds = _weld_line(results)
    along, ends = int(weld[0, 0] == weld[1, 0]), bounds.copy()
    ends[:, along] = weld[:, along].mean()
    axes = _axes(f"{'yx'[along]}, mm", f"Longitudinal stress σ_{'xy'[along] * 2}, MPa")
    for step in results.steps[-14:]:
        line, stress = _through_thickness(results, step, ends, bounds[1, 2])
        axes.plot(line[:, 1 - along], stress[:, along], label=f"after {step}")
    where = f"{'xy'[along]} = {ends[0, along]:g} mm"
    return _picture(axes, "Longitudinal stress across the weld", f"On {where}, averaged through the thickness.")


def _modes(results: Results) -> list[str]:
    return [name for name in ("K_I", "K_II", "K_III", "K_res") if f"crack/mean/{name}" in results.names]


def _along_front(results: Results) -> Picture:
    axes = _axes("z, mm", "K, MPa√m")
    for name in _modes(results):
        axes.plot(results.array("crack/z"), results.array(f"crack/front/{name}")[0], marker="o", label=name)
    return _picture(axes, "K along the front", f"At a = {results.array('crack/a')[0]:g} mm and peak load.")


def _against_length(results: Results) -> Picture:
    axes = _axes("Crack length a, mm", "K, MPa√m")
    for name in _modes(results):
        axes.plot(results.array("crack/a"), results.array(f"crack/mean/{name}"), marker="o", label=name)
    return _picture(axes, "K and K_res against crack length", "Averaged along the front. Each point is a solve.")


def _path(results: Results) -> Picture:
    axes, tips = _axes("x, mm", "y, mm"), results.array("crack/tip")
    axes.plot([0.8 * tips[0, 0], tips[0, 0]], [0, 0], color="#444444", linestyle="-", label="end of the first crack")
    axes.plot(*tips.T, marker="o", markersize=4, label="growth")
    axes.set_aspect("equal", adjustable="datalim")
    return _picture(axes, "Crack path", "In plan. Each point is a solve.")


def _growth(results: Results) -> Picture:
    axes = _axes("Cycles N, thousands", "Crack length a, mm")
    for name, label in _LIVES.items():
        if f"life/{name}/a" in results.names:
            axes.plot(results.array(f"life/{name}/cycles") / 1000, results.array(f"life/{name}/a"), label=label)
    return _picture(axes, "Crack growth", "A curve that ends short of the others is a crack that has stopped.")
