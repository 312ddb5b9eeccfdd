"""The section on which the macrograph and the maps are drawn: its cut, its frame round the welds, and its lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from weldsim.core.arrays import Array, unit
from weldsim.mesh.plane_cut import PlaneCut
from weldsim.results.report.changed_metal import ChangedMetal, Metal
from weldsim.results.report.weld_section import section_plane
from weldsim.results.report.welded_part import WeldedPart
from weldsim.results.summaries.axes import PipeAxes, forwards

SUBCRITICAL_FROM = 600.0  # °C; a convention, as tempering has no sharp start
SOFTENED_FROM = 0.05  # of the precipitates dissolved
UNCHANGED = "#e6e6e6"
FUSION_LINE = {"color": "black", "linewidth": 1.2, "linestyle": "-"}
BEAD_LINE = {"color": "#333333", "linewidth": 0.5, "linestyle": "-"}

_MARGIN = 0.1  # of the welds' size, on each side of them
_FARTHEST = 6  # times the size of the first weld with its HAZ, within which other welds share its frame
_TRIANGLES = 12_000  # about as many are drawn, unless the elements themselves are more
_WIDTH = 8.0  # inches, of a figure
_LEFT = 0.7  # inches, for the labels of an axis
_BELOW = 0.5
_GAP = 0.15
_HEADING = 0.3
_SIDE_BY_SIDE = 1.2  # the factor by which panels may shrink for the sake of a further column


@dataclass(frozen=True)
class EtchedSection:
    """A section square to the first weld, halfway along it, with the welds and their HAZ in its frame."""

    run: ChangedMetal
    cut: PlaneCut  # in which no two materials share a vertex
    outline: Array  # of the metal, with any unfused root, as `PlaneCut.outline` gives it
    frame: Array  # its least and its greatest corner in mm, of shape (2, 2)
    labels: tuple[str, str]  # of its axes
    has_every_weld: bool  # whether all that the plane cuts are in the frame

    @classmethod
    def of(cls, run: ChangedMetal, part: WeldedPart) -> "EtchedSection | None":
        """Return None if the run has no section, or its plane meets no metal."""
        if "weld/section" not in run.results.names:
            return None
        centre, origin, axes, labels = _coordinates(run, part)
        chosen = run.present
        if isinstance(part.axes, PipeAxes) and part.axes.girth:  # the far wall has the same weld
            chosen = chosen & (part.axes.offsets(run.mesh.corners.mean(axis=1)) @ part.axes.offsets(centre) > 0)
        coarse = PlaneCut.of(run.mesh, chosen, origin, axes, 2)
        if not len(coarse.triangles):
            return None
        frame, has_every_weld = _frame(run, coarse, axes @ (centre - origin))
        corners = coarse.points[coarse.triangles]
        seen = ((corners.max(axis=1) > frame[0]) & (corners.min(axis=1) < frame[1])).all(axis=1)
        divisions = int(np.clip(2 * np.sqrt(_TRIANGLES / seen.sum()), 2, 8))
        chosen = np.isin(np.arange(len(chosen)), coarse.elements[seen])
        cut = PlaneCut.of(run.mesh, chosen, origin, axes, divisions)
        outline = cut.outline()
        if len(run.metals) > 1:
            materials = sum(number * metal.elements for number, metal in enumerate(run.metals, 1))
            cut = PlaneCut.of(run.mesh, chosen * materials, origin, axes, divisions)
        return cls(run, cut, outline, frame, labels, has_every_weld)

    def sample(self, name: str, step: str | None = None) -> Array:
        """Return a phase or a property at each vertex, as the material there has it, by default after the last step."""
        found = np.zeros(len(self.cut.points))
        for metal, field in zip(self.run.metals, self.run.own(name, step), strict=True):
            vertices = self.cut.triangles[metal.elements[self.cut.elements]]
            found[vertices] = self.cut.sample_within(field)[vertices]
        return found

    @property
    def where(self) -> str:
        """The sentences of a caption that say where it is."""
        return "Halfway along the first weld." + ("" if self.has_every_weld else " Welds far from it are not shown.")

    @cached_property
    def peak(self) -> Array:
        """The peak temperature as welded at each vertex, in °C."""
        return self.cut.sample(self.run.field("peak_temperature", self.run.as_welded))

    @cached_property
    def metals(self) -> list[tuple[Metal, Triangulation]]:
        """Each material that it cuts, with its triangles."""
        masks = [(metal, metal.elements[self.cut.elements]) for metal in self.run.metals]
        return [(metal, self.triangulation(mask)) for metal, mask in masks if mask.any()]

    def triangulation(self, kept: Array) -> Triangulation:
        """Return the triangles that a mask selects, for matplotlib. A mask that keeps all gives the same one."""
        return self._whole if kept.all() else _triangulation(self.cut.only(kept))

    def panels(self, headings: Sequence[str], below: float, tallest: float) -> list[Axes]:
        """Return the axes of a new figure, to scale and in up to three columns, on which the metal is grey.

        Args:
            headings: One to each panel. A lone panel has none drawn.
            below: The room in inches to leave under them, for a legend or a scale.
            tallest: The most height in inches that the panels may have together.
        """
        width, height = self.frame[1] - self.frame[0]
        heading = _HEADING if len(headings) > 1 else 0.1

        def scale(columns: int) -> float:
            across = (_WIDTH - _LEFT - columns * _GAP) / columns
            return min(across / width, tallest / ceil(len(headings) / columns) / height)

        columns = max((1, 2, 3)[: len(headings)], key=lambda count: scale(count) * _SIDE_BY_SIDE**count)
        rows = ceil(len(headings) / columns)
        wide = scale(columns) * width
        high = scale(columns) * height
        total = rows * (high + heading) + _BELOW + below
        figure = Figure(figsize=(_WIDTH, total))
        left = max((_WIDTH - columns * (wide + _GAP) + _GAP) / 2, _LEFT)
        panels = []
        for index, text in enumerate(headings):
            row, column = divmod(index, columns)
            bottom = total - (row + 1) * (high + heading)
            box = ((left + column * (wide + _GAP)) / _WIDTH, bottom / total, wide / _WIDTH, high / total)
            axes = figure.add_axes(box, xlim=self.frame[:, 0], ylim=self.frame[:, 1])
            axes.ticklabel_format(useOffset=False)
            if index + columns >= len(headings):
                axes.set_xlabel(self.labels[0])
            else:
                axes.set_xticks([])
            if column:
                axes.set_yticks([])
            else:
                axes.set_ylabel(self.labels[1])
            if len(headings) > 1:
                axes.set_title(text, loc="left", fontsize=10, pad=4, y=1)
            axes.tricontourf(self._whole, np.ones(len(self.cut.points)), [0, 2], colors=UNCHANGED)
            panels.append(axes)
        return panels

    def draw_lines(self, axes: Axes) -> None:
        """Draw the outlines of the metal and of its beads, and the fusion line."""
        axes.plot(*self._bead_lines.T, **BEAD_LINE)  # type: ignore[arg-type]
        axes.plot(*self.outline.T, color="black", linewidth=0.7, linestyle="-")
        for metal, triangles in self.metals:
            if self.peak.min() < metal.liquidus < self.peak.max():
                width = FUSION_LINE["linewidth"]
                axes.tricontour(triangles, self.peak, [metal.liquidus], colors="black", linewidths=width)

    def beads(self) -> Iterator[tuple[int, PlaneCut]]:
        """Yield the number of each pass whose bead it cuts, with that bead's triangles."""
        numbers = self.run.beads[self.cut.elements]
        for number in np.unique(numbers[numbers > 0]):
            yield int(number), self.cut.only(numbers == number)

    @cached_property
    def _whole(self) -> Triangulation:
        return _triangulation(self.cut)

    @cached_property
    def _bead_lines(self) -> Array:
        return np.vstack([np.empty((0, 2)), *(bead.outline() for _, bead in self.beads())])


def _triangulation(cut: PlaneCut) -> Triangulation:
    return Triangulation(cut.points[:, 0], cut.points[:, 1], cut.triangles)


def _coordinates(run: ChangedMetal, part: WeldedPart) -> tuple[Array, Array, Array, tuple[str, str]]:
    """Return the weld's centre, and the section's origin, axes and labels: the case's own, if they can be."""
    centre, across, up = section_plane(run.results, part)
    ahead = unit(np.cross(across, up))
    pipe = part.axes if isinstance(part.axes, PipeAxes) and abs(part.axes.normals(centre) @ ahead) < 0.05 else None
    if pipe:
        up = np.cross(ahead, np.cross(pipe.normals(centre), ahead))
    axes = unit(np.array([forwards(np.cross(up, ahead)[None])[0], up]))
    labels = ["Transverse position, mm", "Height, mm"]
    origin = centre
    for index, axis in enumerate(axes):
        if index and pipe:
            labels[index] = "Radius, mm"
            origin = origin - (pipe.offsets(centre) @ axis) * axis
        elif axis.max() > 1 - 1e-9:
            labels[index] = f"{'xyz'[axis.argmax()]}, mm"
            origin = origin - (origin @ axis) * axis
    return centre, origin, axes, (labels[0], labels[1])


def _frame(run: ChangedMetal, cut: PlaneCut, centre: Array) -> tuple[Array, bool]:
    """Return the corners of the frame round the weld at `centre` and those near it, and whether that is all of them."""
    peak = cut.sample(run.field("peak_temperature", run.as_welded))
    changed = peak > max(SUBCRITICAL_FROM, run.furnace_before + 1)
    if run.has("dissolved"):
        dissolved = cut.sample_within(run.field("dissolved", run.as_welded))
        changed |= dissolved > dissolved.min() + SOFTENED_FROM
    welds = cut.triangles[changed[cut.triangles].any(axis=1) | (run.beads[cut.elements] > 0)]
    if not len(welds):  # the torch has changed nothing, so the frame is round what it has warmed
        welds = cut.triangles[(peak >= (peak.min() + peak.max()) / 2)[cut.triangles].any(axis=1)]
    links = coo_array((np.ones(welds.size), (welds.ravel(), np.roll(welds, 1, axis=1).ravel())), (len(peak),) * 2)
    groups = connected_components(links, directed=False)[1][welds[:, 0]]
    patches = [cut.points[welds[groups == group].ravel()] for group in np.unique(groups)]
    patches.sort(key=lambda points: np.linalg.norm(points - centre, axis=1).min())
    reach = _FARTHEST * np.ptp(patches[0], axis=0).max()
    near = [each for each in patches if np.ptp(np.vstack([patches[0], each]), axis=0).max() <= reach]
    points = np.vstack(near)
    margin = _MARGIN * np.ptp(points, axis=0).max()
    low = np.maximum(points.min(axis=0) - margin, cut.points.min(axis=0) - margin / 4)
    high = np.minimum(points.max(axis=0) + margin, cut.points.max(axis=0) + margin / 4)
    return np.array([low, high]), len(near) == len(patches)
