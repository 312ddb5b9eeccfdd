"""The report's figures of `[weld_fatigue]`."""

from collections.abc import Iterator

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.tri import Triangulation

from weldsim.results.report.extended_figures import mean_thickness, section_axes
from weldsim.results.report.plots import Picture, finished, new_axes, to_scale
from weldsim.results.report.survey_headlines import PLACE_NAMES
from weldsim.results.report.weld_fatigue_headlines import METHOD_NAMES, methods_in
from weldsim.results.store.reader import Results

_GROUP = "weld_fatigue"
_MOST_PLACES = 8  # in a figure of the stress along the welds
_ALIKE = 0.01  # of the highest range; places that differ by less all along share a curve
_WINDOW = 0.7  # of the section's mean thickness; how far the figure of the notch stress reaches from the place


def weld_fatigue_pictures(results: Results) -> Iterator[Picture]:
    """Yield the figures of the places, of each method's stress along them, of the curves and of the notch."""
    methods = methods_in(results.summary)
    if not methods:
        return
    yield _places(results)
    yield from (_along_welds(results, key) for key in methods)
    yield _curves(results, methods)
    if "notch" in methods:
        yield _notch(results)


def _is_revolved(results: Results) -> bool:
    return results.units(f"{_GROUP}/position") == "degree"


def _places(results: Results) -> Picture:
    summary = results.summary[_GROUP]
    spots = np.array([[each["y_mm"], each["z_mm"]] for each in summary["places"]])
    axes = section_axes(results, _GROUP, _is_revolved(results), spots, mean_thickness(results, _GROUP))
    for number, (y, z) in enumerate(spots, 1):
        is_worst = number == summary["place"]
        colour = "#d55e00" if is_worst else "white"
        (marker,) = axes.plot(y, z, "o", markersize=12, color=colour, markeredgecolor="#444444", zorder=3)
        if is_worst:
            marker.set_label("shortest life")
        axes.text(y, z, str(number), ha="center", va="center_baseline", size=8, color="white" if is_worst else "black")
    return finished(axes, "Toes and roots", "The places of the S-N assessment, by their numbers in the tables.")


def _along_welds(results: Results, key: str) -> Picture:
    axes = new_axes("Angle from the top, degrees" if _is_revolved(results) else "x, mm", "Stress range, MPa")
    positions = results.array(f"{_GROUP}/position")
    places = dict(enumerate(results.summary[_GROUP]["places"], 1))
    ranges = {number: results.array(f"{_GROUP}/places/{number}/{key}") for number in places if key in places[number]}
    highest = max(each.max() for each in ranges.values())
    groups: dict[int, list[int]] = {}
    for number, own in ranges.items():
        alike = (
            first
            for first in groups
            if places[first]["kind"] == places[number]["kind"] and np.abs(ranges[first] - own).max() <= _ALIKE * highest
        )
        groups.setdefault(next(alike, number), []).append(number)
    for first in sorted(groups, key=lambda number: -ranges[number].max())[:_MOST_PLACES]:
        label = f"{PLACE_NAMES[places[first]['kind']]} {', '.join(map(str, groups[first]))}"
        axes.plot(positions, ranges[first], label=label)
    caption = "The largest stress range at each place."
    if len(groups) > _MOST_PLACES:
        caption += f" The {_MOST_PLACES} highest curves are shown."
    if not _is_revolved(results):
        within = positions[results.array(f"{_GROUP}/governing") > 0]
        for ends in ((positions[0], within[0]), (within[-1], positions[-1])):
            axes.axvspan(*ends, color="#eeeeee", zorder=0)
        caption += " The lives leave out the shaded zones at the free ends."
    axes.set_ylim(0, 1.1 * highest or 1)
    return finished(axes, f"Stress along the welds: {METHOD_NAMES[key]}", caption)


def _curves(results: Results, methods: list[str]) -> Picture:
    axes = new_axes("Life, cycles", "Stress range, MPa")
    axes.set(xscale="log", yscale="log")
    summary = results.summary[_GROUP]
    for key in methods:
        cycles = results.array(f"{_GROUP}/{key}/curve_cycles")
        (line,) = axes.plot(cycles, results.array(f"{_GROUP}/{key}/curve_range"), label=METHOD_NAMES[key])
        life = np.clip(summary[key]["cycles"] or np.inf, cycles[0], cycles[-1])
        marker = {cycles[0]: "<", cycles[-1]: ">"}.get(life, "o")
        axes.scatter(life, summary[key]["stress_range_MPa"], marker=marker, color=line.get_color(), zorder=3)
    if summary["required_cycles"]:
        axes.axvline(summary["required_cycles"], color="#444444", linestyle=":", label="required life")
    if cycles_of_crack := results.summary.get("life", {}).get("cycles"):
        axes.axvline(cycles_of_crack, color="#999999", linestyle="--", label="life of the crack")
    axes.xaxis.set_major_formatter("{x:.0e}")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    caption = (
        "Each method's design curve at its worst place, and the largest range there with its life. A spectrum or an "
        "allowable damage other than 1 moves a point off its curve. An arrow is a life beyond the axis."
    )
    return finished(axes, "S-N curves", caption)


def _notch(results: Results) -> Picture:
    worst = results.summary[_GROUP]["notch"]
    place = results.summary[_GROUP]["places"][worst["place"] - 1]
    centre = np.array([place["y_mm"], place["z_mm"]])
    reach = _WINDOW * mean_thickness(results, _GROUP) * np.array([1.6, 1])
    points = results.array(f"{_GROUP}/notch/points")
    quads = results.array(f"{_GROUP}/notch/quadrilaterals")
    ranges = results.array(f"{_GROUP}/notch/principal_range")
    corners = points[quads]
    quads = quads[((corners.min(axis=1) < centre + reach) & (corners.max(axis=1) > centre - reach)).all(axis=1)]
    axes = new_axes("y, mm", "Radius, mm" if _is_revolved(results) else "z, mm")
    axes.grid(False)
    levels = np.linspace(0, ranges[quads].max() or 1, 13)
    triangles = Triangulation(points[:, 0], points[:, 1], np.vstack([quads[:, :3], quads[:, [2, 3, 0]]]))
    filled = axes.tricontourf(triangles, ranges, levels, cmap="YlOrRd")
    axes.add_collection(PolyCollection(list(points[quads]), facecolors="none", edgecolors="#00000040", linewidths=0.3))
    axes.plot([], [], " ", label=f"place {worst['place']}")
    low = centre - reach
    high = centre + reach
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    to_scale(axes)
    axes.figure.colorbar(filled, cax=axes.inset_axes((1.06, 0, 0.04, 0.8)), label="Range, MPa", format="{x:.0f}")
    caption = (
        "The range of the largest principal stress at the nodes of the section nearest to the worst point, with no "
        "misalignment. The notch stress itself is found from the strain of the surface, and may be a little higher."
    )
    return finished(axes, "Effective notch stress", caption)
