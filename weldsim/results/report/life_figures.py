"""The report's figures of the life, each drawn only if the results have what it shows."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter

from weldsim.results.report.crack_figures import FACE_LABELS
from weldsim.results.report.life_headlines import LIVES
from weldsim.results.report.plots import Picture, finished, new_axes
from weldsim.results.store.reader import Results

_LIVES = {"actual": "as given"} | LIVES


def life_pictures(results: Results) -> Iterator[Picture]:
    """Yield the figures of crack growth, the load history and the scatter of the life."""
    names = results.names
    if "life/actual/a" in names:
        yield _growth(results)
        if "life/actual/rate" in names and results.array("life/actual/rate").any():
            yield _rate(results)
        if "life/actual/faces/front/rate" in names and results.array("life/actual/faces/front/rate").any():
            yield _growth_by_face(results)
            yield _rate_by_face(results)
    if "load/cycles" in names:
        yield _exceedances(results)
    if "scatter/cycles" in names and np.isfinite(results.array("scatter/cycles")).any():
        yield _scatter(results)


def _growth(results: Results) -> Picture:
    axes = new_axes("Cycles N, thousands", "Crack size a, mm")
    for name, label in _LIVES.items():
        if f"life/{name}/a" in results.names:
            axes.plot(results.array(f"life/{name}/cycles") / 1000, results.array(f"life/{name}/a"), label=label)
    if "by_code/life/actual/a" in results.names:
        cycles, a = (results.array(f"by_code/life/actual/{name}") for name in ("cycles", "a"))
        axes.plot(cycles / 1000, a, label="in the code's stress")
    return finished(axes, "Crack growth", "A curve that ends short of the others is a crack that has stopped.")


def _rate(results: Results) -> Picture:
    axes = new_axes("ΔK_eq, MPa√m", "da/dN, mm/cycle")
    rate = results.array("life/actual/rate")
    for name, label in {"delta_K": "against applied ΔK", "delta_K_eff": "against effective ΔK"}.items():
        axes.semilogy(results.array(f"life/actual/{name}")[rate > 0], rate[rate > 0], label=label)
    _label_rates(axes, rate)
    where = "At the deepest point." if "crack/c" in results.names else "Averaged through the thickness."
    return finished(axes, "Growth rate", where)


def _growth_by_face(results: Results) -> Picture:
    axes = new_axes("Cycles N, thousands", "Crack length on the face, mm")
    for face, label in FACE_LABELS.items():
        axes.plot(results.array("life/actual/cycles") / 1000, results.array(f"life/actual/faces/{face}/a"), label=label)
    return finished(axes, "Crack growth on each face", "Along the path. The first front is straight.")


def _rate_by_face(results: Results) -> Picture:
    axes = new_axes("Crack length on the face, mm", "da/dN, mm/cycle")
    rates = {face: results.array(f"life/actual/faces/{face}/rate") for face in FACE_LABELS}
    for face, rate in rates.items():
        a = results.array(f"life/actual/faces/{face}/a")
        axes.semilogy(a[rate > 0], rate[rate > 0], label=FACE_LABELS[face])
    _label_rates(axes, np.concatenate(list(rates.values())))
    caption = "The slope of each face's own length. The two differ only while the front changes its shape."
    return finished(axes, "Growth rate on each face", caption)


def _label_rates(axes: Axes, rate: np.ndarray) -> None:
    """Give a logarithmic axis of rates ticks that can be read."""
    axes.yaxis.set_major_formatter("{x:.0e}")  # the default needs mathtext, which is off for the sake of users' names
    axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.5)))
    if rate.max() < 3 * rate[rate > 0].min():  # its ticks would then all read alike
        axes.set_yscale("linear")
        axes.yaxis.set_major_formatter("{x:.2e}")
        axes.set_position((0.14, 0.14, 0.58, 0.82))  # or the longer ticks would push the label off the figure


def _exceedances(results: Results) -> Picture:
    axes = new_axes("Cycles in a pass", "Range over the highest load")
    high, low, counts = results.array("load/cycles").T
    ranges, place = np.unique(-(high - low).round(3), return_inverse=True)
    totals = np.bincount(place, counts).cumsum()
    axes.semilogx(
        np.append(totals[0] / 2, totals), -np.append(ranges[0], ranges), drawstyle="steps-pre", label="counted"
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.set_ylim(0)
    return finished(axes, "Load history", "The cycles that have at least each range.")


def _scatter(results: Results) -> Picture:
    axes = new_axes("Cycles N, thousands", "Lives ended, %")
    cycles = results.array("scatter/cycles")
    axes.plot(cycles[:990] / 1000, results.array("scatter/percent")[:990], label="sampled")
    axes.set(xlim=0, ylim=(0, 100))
    return finished(
        axes, "Scatter of the life", "From the scatter given for the rate and the first flaw, and no other."
    )
