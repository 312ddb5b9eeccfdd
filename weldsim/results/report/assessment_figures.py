"""The report's figures of an assessment: the FAD, the tolerable flaws, and the residual stresses at the flaw."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from weldsim.results.report.plots import Picture, finished, new_axes
from weldsim.results.report.statements import Summary, value_at
from weldsim.results.store.reader import Results

_CURVES = {"now": ("now", "#0072b2"), "after_service": ("for the service", "#d55e00")}
_STRESSES = {"own": "simulated or given", "assumed": "assumed by the code", "envelope": "as-welded envelope"}


def assessment_pictures(results: Results) -> Iterator[Picture]:
    """Yield each figure that the results have the numbers for."""
    if "assessment/line" in results.names:
        yield _diagram(results)
    tolerable = value_at(results.summary, "assessment.tolerable")
    if tolerable and any("c_mm" in flaw for flaws in tolerable["now"].values() for flaw in flaws):
        yield _tolerable(results, tolerable)
    lines = [results.array(name) for key in _STRESSES if (name := f"assessment/residual/{key}") in results.names]
    if lines and np.nanmax(lines) > np.nanmin(lines):  # one uniform stress needs no figure
        yield _stresses(results)


def _flaw(results: Results) -> dict[str, float]:
    """Return the flaw's sizes by their symbols on the sheet. A flaw of an inspection has none in the case."""
    return {step["symbol"]: step["value"] for step in value_at(results.summary, "calculation.flaw.steps") or ()}


def _diagram(results: Results) -> Picture:
    axes = new_axes("Load ratio L_r", "Fracture ratio K_r")
    axes.plot(*results.array("assessment/line").T, color="#444444", label="FAD line")
    caption = "The dot is the flaw, and any line from it is its growth. A flaw must lie inside the FAD's line."
    for group, label, marker in (("assessment", "the flaw", "o"), ("by_code/assessment", "in the code's stress", "s")):
        if f"{group}/L_r" in results.names:
            points = results.array(f"{group}/L_r"), results.array(f"{group}/K_r")
            axes.plot(*points, linestyle="-", marker=marker, markevery=[0], label=label, clip_on=False)
    if "assessment/load_path" in results.names:
        axes.plot(*results.array("assessment/load_path").T, linestyle=":", color="#0072b2", label="as the load rises")
        caption += " The reserve on load is read along the dotted line."
    axes.set(xlim=0, ylim=0)
    return finished(axes, "Failure assessment diagram", caption)


def _tolerable(results: Results, tolerable: Summary) -> Picture:
    axes = new_axes("Length 2c, mm", "Size a, mm")
    for name, (label, colour) in _CURVES.items():
        if curve := tolerable.get(name):
            _draw_limits(axes, curve, label, colour)
    sizes = _flaw(results)
    axes.plot(
        2 * sizes["c_0"], sizes["a_0"], linestyle="", marker="*", markersize=11, color="#222222", label="the flaw"
    )
    axes.set(xscale="log", ylim=0)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    caption = (
        "Flaws under a curve are tolerable. At a filled dot the reserve factor is 1. At an open one the formula's "
        "range ends first, or the reserve falls past 1 at once."
    )
    return finished(axes, "Tolerable flaws", caption)


def _draw_limits(axes: Axes, curve: Summary, label: str, colour: str) -> None:
    def table(flaws: list[Summary]) -> np.ndarray:
        return np.array(sorted((2 * flaw["c_mm"], flaw["a_mm"]) for flaw in flaws)).reshape(-1, 2).T

    axes.plot(*table(curve["points"] + curve["bounds"]), color=colour, label=label)
    for key, face in (("points", colour), ("bounds", "white")):
        axes.plot(*table(curve[key]), linestyle="", marker="o", markersize=4, color=colour, markerfacecolor=face)


def _stresses(results: Results) -> Picture:
    is_through = "c_0" not in _flaw(results)
    axes = new_axes(f"Position along {'the crack' if is_through else 'the depth a'}, mm", "Stress across the flaw, MPa")
    position = results.array("assessment/residual/position")
    for name, label in _STRESSES.items():
        if f"assessment/residual/{name}" in results.names:
            axes.plot(position, results.array(f"assessment/residual/{name}"), label=label)
    axes.axhline(0, color="#999999", linewidth=0.8)
    caption = (
        "From a surface flaw's mouth, or from the centre of any other, before the load relaxes it. Along a through "
        "crack it is the mean through the wall. A code's stress and an envelope are not in equilibrium."
    )
    return finished(axes, "Residual stress at the flaw", caption)
