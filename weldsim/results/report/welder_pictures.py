"""The pictures of the welder's sheet: the part with a numbered arrow on each seam, and its sections through passes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weldsim.core.arrays import Array
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.plots import Drawing, Picture
from weldsim.results.report.welder_raster import Raster, frame_towards
from weldsim.welding.thermal.torch import Torch

_SAMPLES = 41  # along a path
_MOST_VIEWS = 4
_MOST_SECTIONS = 2
_PARENT = (0.9, 0.92, 0.94)
_FILLER = (1.0, 0.86, 0.6)
_ARROW = "#b2182b"
_CLAMP = "#005a8e"
_EYES = [(x * wide, y * (1.7 - wide), z) for z in (0.85, -0.85) for wide in (0.7, 1) for y in (-1, 1) for x in (1, -1)]


@dataclass(frozen=True, eq=False)
class _Track:
    """Points that are evenly spread along a pass, and the torch's direction at each, both (n, 3)."""

    points: Array
    aims: Array
    reach: float  # mm, of its heat source to the side

    @classmethod
    def of(cls, torch: Torch) -> "_Track":
        along = np.append(0, np.linalg.norm(np.diff(torch.path, axis=0), axis=1).cumsum())
        places = np.linspace(0, along[-1], _SAMPLES)
        columns = np.hstack([torch.path, torch.directions]).T
        values = np.transpose([np.interp(places, along, column) for column in columns])
        return cls(values[:, :3], values[:, 3:], torch.breadth)

    def heading_beside(self, other: "_Track") -> int:
        """Return 1 or −1 if it lies all along another, with it or against it, and otherwise 0."""
        for heading in (1, -1):
            gaps = np.linalg.norm(self.points[::heading] - other.points, axis=1)
            if gaps.max() < self.reach + other.reach and (self.aims[::heading] * other.aims).sum(axis=1).min() > 0.2:
                return heading
        return 0


@dataclass(frozen=True)
class _Arrow:
    """The passes of one seam that run one way."""

    numbers: list[int]
    points: Array  # (n, 3), clear of the metal


def part_pictures(
    mesh: SolidMesh, laid: Array, torches: Sequence[Torch], clamps: Mapping[str, Array]
) -> Iterator[Picture]:
    """Yield as many views as it takes to show every seam, and then sections through any that have several passes.

    Args:
        mesh: The part.
        laid: For each element, the number of the pass that lays it, from 1, or 0.
        torches: Of the passes, in their order.
        clamps: The lowest and the highest corner of each clamp that has a box, (2, 3), by its name.
    """
    tracks = [_Track.of(each) for each in torches]
    seams = _seams(tracks)
    arrows = list(_arrows(tracks, seams, float(np.linalg.norm(np.ptp(mesh.points, axis=0)))))
    triangles, groups = _surface(mesh, laid > 0)
    frames = [frame_towards(np.array(eye)) for eye in _EYES]
    trials = [Raster.of(triangles, frame, 120) for frame in frames]
    clear = np.array([[raster.shows(arrow.points).mean() for arrow in arrows] for raster in trials])
    good = clear >= 0.9 * clear.max(axis=0)
    waiting = np.ones(len(arrows), bool)
    for count in range(1, _MOST_VIEWS + 1):
        at = int((good & waiting).sum(axis=1).argmax())
        shown = waiting & (good[at] | (count == _MOST_VIEWS))
        waiting &= ~shown
        raster = Raster.of(triangles, frames[at], 800)
        axes = _canvas(raster, raster.image(np.array([_PARENT, _FILLER])[groups], groups), margin=0.13)
        _annotate(axes, raster, [each for each, own in zip(arrows, shown, strict=True) if own], clamps)
        x, y, z = _EYES[at]
        title = f"From {'above' if z > 0 else 'below'}, at {'+' if x > 0 else '−'}x and {'+' if y > 0 else '−'}y"
        yield Drawing(title, "", axes.figure).picture()  # type: ignore[arg-type]
        if not waiting.any():
            break
    yield from _sections(mesh, laid, tracks, [list(seam) for seam in seams if len(seam) > 1])


def _seams(tracks: Sequence[_Track]) -> list[dict[int, int]]:
    """Return the passes that lie along one another, each by its index with its heading beside the first's."""
    seams: list[dict[int, int]] = []
    for at, track in enumerate(tracks):
        beside = ((seam, seam[other] * track.heading_beside(tracks[other])) for seam in seams for other in seam)
        seam, heading = next((each for each in beside if each[1]), ({}, 1))
        if not seam:
            seams.append(seam)
        seam[at] = heading
    return seams


def _arrows(tracks: Sequence[_Track], seams: Sequence[dict[int, int]], size: float) -> Iterator[_Arrow]:
    for seam in seams:
        points = np.array([tracks[at].points[::heading] for at, heading in seam.items()])
        aims = np.mean([tracks[at].aims[::heading] for at, heading in seam.items()], axis=0)
        middle = points.mean(axis=0)
        outermost = ((middle - points) * aims).sum(axis=2).max()
        for tier, heading in enumerate(dict.fromkeys(seam.values())):
            lifted = middle - aims * (outermost + size * (0.012 + 0.035 * tier))
            yield _Arrow([at + 1 for at, own in seam.items() if own == heading], lifted[::heading])


def _surface(mesh: SolidMesh, groups: Array) -> tuple[Array, Array]:
    """Return the triangles of each group of elements' own surface, (n, 3, 3), and the group of each."""
    triangles = []
    owners = []
    for group in np.unique(groups):
        own = mesh.only(groups == group)
        skin = Skin.of(own, most_faces=0)
        triangles.append(own.points[skin.nodes][skin.triangles])
        owners.append(np.full(len(skin.triangles), int(group)))
    return np.concatenate(triangles), np.concatenate(owners)


def _canvas(raster: Raster, image: Array, margin: float) -> Axes:
    """Return axes that show an image, in mm, with a margin that is a share of its longer side."""
    left, right, bottom, top = raster.extent
    room = margin * max(right - left, top - bottom)
    spans = np.array([right - left, top - bottom]) + 2 * room
    axes = Figure(figsize=tuple(spans * min(4.4 / spans[0], 3.3 / spans[1])), dpi=200).add_axes((0, 0, 1, 1))
    axes.imshow(image, origin="lower", extent=raster.extent)
    axes.set(xlim=(left - room, right + room), ylim=(bottom - room, top + room))
    axes.set_axis_off()
    return axes


def _annotate(axes: Axes, raster: Raster, arrows: Sequence[_Arrow], clamps: Mapping[str, Array]) -> None:
    """Draw the clamps, the arrows with their numbers, and the axes."""
    across = raster.frame[:2].T
    width = float(np.ptp(axes.get_xlim()))
    unit = width / axes.figure.get_figwidth() * 0.27  # type: ignore[union-attr]  # mm, the room that a label takes
    taken = [point for arrow in arrows for point in arrow.points @ across]
    corner = np.array([axes.get_xlim()[0], axes.get_ylim()[0]]) + 1.4 * unit
    for name, way in zip("xyz", across, strict=True):
        axes.plot(*np.transpose([corner, corner + unit * way]), color="#444444", lw=0.8)
        x, y = corner + unit * way * (1 + 0.25 / np.linalg.norm(way))
        axes.text(x, y, name, ha="center", va="center", size=8)
    taken.append(corner)

    def label(text: str, point: Array, away: Array, colour: str, box: str) -> None:
        turns = np.arctan2(away[1], away[0]) + np.radians([0, 45, -45, 90, -90, 135, -135])
        reach = 0.14 * unit * (len(text.partition("\n")[0]) - 1)  # to each side, beyond that of one letter
        ring = np.c_[(unit + reach) * np.cos(turns), unit * np.sin(turns)]
        places = point + np.concatenate([ring, 1.7 * ring])
        room = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
        place = places[np.minimum(room, 0.95 * unit).argmax()]
        taken.extend(place + np.outer([-reach, 0, reach], [1, 0]))
        style = {"boxstyle": box, "fc": "white", "ec": colour}
        line = {"arrowstyle": "-", "color": colour, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
        words: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "color": colour,
            "weight": "bold",
            "size": 8 if colour == _CLAMP else 11,
        }
        axes.annotate(text, tuple(point), tuple(place), bbox=style, arrowprops=line, zorder=6, **words)

    for arrow in arrows:
        flat = arrow.points @ across
        clear = raster.shows(arrow.points)
        _line(axes, raster, arrow.points, _ARROW, 2.2)
        axes.plot(*flat[0], "o", color=_ARROW, ms=6)
        is_curved = np.linalg.norm(flat[-1] - flat[0]) < 0.9 * np.linalg.norm(np.diff(flat, axis=0), axis=1).sum()
        for at in range(_SAMPLES - 1, 0, -5 if is_curved else -_SAMPLES // 2):
            if clear[at] or not is_curved or not clear.any():
                head = {"arrowstyle": "-|>", "color": _ARROW, "mutation_scale": 17, "shrinkA": 0, "shrinkB": 0}
                axes.annotate("", tuple(flat[at]), tuple(0.1 * flat[at - 1] + 0.9 * flat[at]), arrowprops=head)
        text = fill(", ".join(map(str, arrow.numbers)), 14)
        label(text, flat[0], flat[0] - flat[1], _ARROW, "circle,pad=0.25" if len(text) < 3 else "round,pad=0.25")
    middle = np.array([np.mean(axes.get_xlim()), np.mean(axes.get_ylim())])
    for name, box in clamps.items():
        corners = list(dict.fromkeys(product(*box.T)))
        for one, other in combinations(corners, 2):
            if np.not_equal(one, other).sum() == 1:
                _line(axes, raster, np.linspace(one, other, _SAMPLES), _CLAMP, 1.4)
        centre = box.mean(axis=0) @ across
        label(name, centre, centre - middle, _CLAMP, "square,pad=0.2")


def _line(axes: Axes, raster: Raster, points: Array, colour: str, width: float) -> None:
    """Draw a line through points, (n, 3), which is dashed where the part hides it."""
    flat = points @ raster.frame[:2].T
    axes.plot(*flat.T, color=colour, lw=0.45 * width, ls=(0, (3, 3)))
    axes.plot(*np.where(raster.shows(points)[:, None], flat, np.nan).T, color=colour, lw=width, solid_capstyle="butt")


def _sections(mesh: SolidMesh, laid: Array, tracks: Sequence[_Track], seams: list[list[int]]) -> Iterator[Picture]:
    """Yield a section through seams of several beads, with the number of each. Those that are close share one."""
    seams = [seam for seam in seams if np.isin(np.add(seam, 1), laid).sum() > 1]
    for _ in range(_MOST_SECTIONS):
        if not seams:
            return
        track = tracks[seams[0][0]]
        half = _SAMPLES // 2
        point = 0.7 * track.points[half] + 0.3 * track.points[half + 1]  # off any plane of nodes in the middle
        frame = frame_towards(track.points[half] - track.points[half + 1])
        corners = (mesh.corners - point) @ frame.T
        is_cut = (corners[..., 2].min(axis=1) <= 0) & (corners[..., 2].max(axis=1) > 0)
        is_near = np.abs(corners[..., :2]).min(axis=1).max(axis=1) < 6 * track.reach * np.sqrt(len(seams[0]))
        numbers = [each for each in np.unique(laid[is_cut & is_near]) if each]
        seams = [seam for seam in seams[1:] if seam[0] + 1 not in numbers]
        if not numbers:
            continue
        beads = corners[is_cut & is_near & (laid > 0)][..., :2].reshape(-1, 2) + (point @ frame.T)[:2]
        room = 0.25 * np.ptp(beads, axis=0).max()
        triangles, groups = _surface(mesh.only(is_cut), laid[is_cut])
        raster = Raster.of(triangles, frame, 500, np.array([beads.min(axis=0) - room, beads.max(axis=0) + room]))
        colours = np.array([_PARENT, _FILLER])[np.sign(groups)]
        axes = _canvas(raster, raster.image(colours, groups, is_flat=True), margin=0.01)
        for number in numbers:
            if len(pixels := np.argwhere((raster.seen >= 0) & (groups[raster.seen] == number))):
                x, y = raster.low + raster.pixel * pixels.mean(axis=0)[::-1]
                size = 13 if len(numbers) < 15 else 8
                axes.text(x, y, str(number), ha="center", va="center", color=_ARROW, weight="bold", size=size)
        title = f"Section, looking the way that pass {tracks.index(track) + 1} runs"
        yield Drawing(title, "", axes.figure).picture()  # type: ignore[arg-type]
