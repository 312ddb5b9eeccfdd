"""The report's figure of a section square to the first weld, halfway along it: its zones, where no metal changes."""

import numpy as np
from matplotlib.axes import Axes

from weldsim.core.arrays import Array, unit
from weldsim.results.report.plots import Picture, finished, new_axes, to_scale
from weldsim.results.report.welded_part import WeldedPart
from weldsim.results.store.reader import Results


def section_picture(results: Results, part: WeldedPart) -> Picture:
    """Return the picture of the fusion zone and the HAZ."""
    return _zones(results, _Section(results, part))


def section_plane(results: Results, part: WeldedPart) -> tuple[Array, Array, Array]:
    """Return the section's centre, its transverse half-axis and its upward one, in mm. The part is level in it."""
    centre, across, up = results.array("weld/section")
    ahead = unit(np.cross(across, up))
    upright = part.axes.upright(ahead) if part.axes else None
    if upright is not None:
        up = np.linalg.norm(up) * upright
        across = np.cross(up, ahead)
    return centre, across, up


class _Section:
    """A grid of points in the section, with their transverse `positions` and their `heights` in mm."""

    def __init__(self, results: Results, part: WeldedPart) -> None:
        centre, across, up = section_plane(results, part)
        first, second = np.meshgrid(np.linspace(-1, 1, 181), np.linspace(-1, 1, 181))
        self._results = results
        self._points = centre + first[..., None] * across + second[..., None] * up
        self.positions = first * np.linalg.norm(across)
        self.heights = second * np.linalg.norm(up)

    def sample(self, field: str) -> Array:
        """Return a scalar field of the last step on the grid. It is NaN where there is no metal."""
        return self._results.sample(self._results.steps[-1], field, self._points)

    def axes(self, values: Array) -> Axes:
        """Return the axes of a new figure, to scale, in which the metal that has these `values` is grey."""
        axes = new_axes("Transverse position, mm", "Height, mm")
        seen = ~np.isnan(values)
        axes.contourf(self.positions, self.heights, seen.astype(float), [0.5, 1.5], colors="#dddddd")
        if seen.any():
            axes.set_ylim(self.heights[seen].min() - 1, self.heights[seen].max() + 1)
        to_scale(axes)
        return axes


def _zones(results: Results, section: _Section) -> Picture:
    peak = section.sample("peak_temperature")
    axes = section.axes(peak)
    material = results.case["material"]
    zones = {
        "HAZ": (material.get("heat_affected_temperature"), "#e69f00"),
        "fusion zone": (material["melting"]["liquidus"], "#d55e00"),
    }
    for label, (limit, colour) in zones.items():
        if limit and (np.nan_to_num(peak) > limit).any():
            axes.contourf(section.positions, section.heights, np.ma.masked_invalid(peak), [limit, 1e9], colors=colour)
        if limit:
            axes.plot([], [], color=colour, linewidth=6, linestyle="-", label=f"{label}, {limit:g} °C")
    return finished(
        axes, "Section of the weld", "By the peak temperature of the whole run, halfway along the first weld."
    )
