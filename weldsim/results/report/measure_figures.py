"""The pictures of a case's `[measures]`: each face, line and circle, with its deviation."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from weldsim.core.arrays import Array
from weldsim.mesh.gauging.zones import circle_centre, frame_of
from weldsim.results.report.plots import Drawing, Picture, finished, new_axes
from weldsim.results.report.statements import figure
from weldsim.results.store.reader import Results

_MOST_TO_SCALE = 8  # length of a face over its width
_BULGE = 0.3  # of a circle's radius, by which its zone is drawn


def measure_pictures(results: Results) -> Iterator[Picture]:
    """Yield a picture of each feature that was measured."""
    for name, measure in results.summary.get("measures", {}).items():
        groups = [f"measures/{name}/{number}" for number in (1, 2)]
        groups = [each for each in groups if f"{each}/points" in results.names]
        for group, which in zip(groups, ("first", "second"), strict=False):
            title = f"{measure['kind'].capitalize()} of {name}" + (f": the {which} face" if len(groups) > 1 else "")
            points = results.array(f"{group}/points").astype(float)
            deviations = results.array(f"{group}/deviation").astype(float)
            if points.ndim == 2:  # neighbouring pieces of a line share their ends
                distinct = np.unique(points.round(2), axis=0, return_index=True)[1]
                distinct = np.append(distinct, [deviations.argmin(), deviations.argmax()])
                points = points[distinct]
                deviations = deviations[distinct]
            draw = {"straightness": _line, "roundness": _circle, "flatness": _flatness}.get(measure["kind"], _motion)
            yield draw(title, points, deviations)


def _flatness(title: str, points: Array, deviations: Array) -> Picture:
    caption = (
        f"The height of the face over the middle of its minimum zone, which is {figure(np.ptp(deviations), 3)} mm "
        "wide. Red stands out of the metal, and blue is sunken. The triangles mark the highest and the lowest point."
    )
    return _face(title, caption, points, deviations, "Height, mm")


def _motion(title: str, points: Array, deviations: Array) -> Picture:
    caption = (
        "How far the face has moved from the drawing, once the whole part is laid on that as well as it will go. Red "
        "is out of the metal, and blue into it."
    )
    return _face(title, caption, points, deviations, "Outward, mm")


def _face(title: str, caption: str, points: Array, deviations: Array, label: str) -> Picture:
    """Return the contours of a deviation over a face, whose `points` are the corners of triangles."""
    corners, first, triangles = np.unique(points.reshape(-1, 3), axis=0, return_index=True, return_inverse=True)
    values = deviations.ravel()[first]
    plan, labels = _in_plane(corners)
    length, width = np.ptp(plan, axis=0)
    height = float(np.clip(6 * width / length, 6 / _MOST_TO_SCALE, 3.6))
    axes = Figure(figsize=(8, height + 0.9), layout="constrained").add_subplot(xlabel=labels[0], ylabel=labels[1])
    reach = max(np.abs(values).max(), 1e-6)
    levels = MaxNLocator(16, symmetric=True).tick_values(-reach, reach)
    filled = axes.tricontourf(
        Triangulation(plan[:, 0], plan[:, 1], triangles.reshape(-1, 3)), values, levels=levels, cmap="RdBu_r"
    )
    filled.set_rasterized(True)
    axes.figure.colorbar(filled, label=label, ticks=MaxNLocator(2 * int(height + 1), symmetric=True))
    for at, marker in ((values.argmax(), "^"), (values.argmin(), "v")):
        axes.plot(*plan[at], marker, color="white", markeredgecolor="black", clip_on=False, zorder=5)
    if length <= _MOST_TO_SCALE * width:
        axes.set_aspect("equal")
    else:
        caption += " The width is not to scale."
    return Drawing(title, f"{caption} Blank parts are not measured.", axes.figure).picture()  # type: ignore[arg-type]


def _line(title: str, points: Array, deviations: Array) -> Picture:
    along = int(np.ptp(points, axis=0).argmax())
    axes = new_axes(f"{'xyz'[along]}, mm", "Deviation, mm")
    axes.plot(points[:, along], deviations, ".", markersize=3, label="Line")
    axes.axhline(deviations.max(), color="#444444", linestyle="--", linewidth=1, label="Minimum zone")
    axes.axhline(deviations.min(), color="#444444", linestyle="--", linewidth=1)
    caption = "The line against the middle of its minimum zone. An edge is seen in the plane in which it bows most."
    return finished(axes, title, f"{caption} Gaps are not measured.")


def _circle(title: str, points: Array, deviations: Array) -> Picture:
    plan, labels = _in_plane(points)
    middle = circle_centre(plan)
    spokes = plan - middle
    radius = np.linalg.norm(spokes, axis=1).mean()
    zone = np.ptp(deviations)
    factor = float(f"{_BULGE * radius / max(zone, 1e-6):.1g}")
    axes = new_axes(*labels)
    axes.plot(*(plan + spokes * factor * deviations[:, None] / radius).T, ".", markersize=3, label="Section")
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    for side, label in ((1, {"label": "Minimum zone"}), (-1, {})):
        ring = complex(*middle) + (radius + side * factor * zone / 2) * turn
        axes.plot(ring.real, ring.imag, color="#444444", linestyle="--", linewidth=1, **label)  # type: ignore[arg-type]
    axes.set_aspect("equal")
    place = ", ".join(figure(each, 4) for each in ((points.min(axis=0) + points.max(axis=0)) / 2).round(1))
    caption = (
        f"The section that is least round, of {figure(2 * radius, 3)} mm diameter about [{place}]. Its minimum zone "
        f"is {figure(zone, 3)} mm wide, and is drawn {figure(factor)} times as large."
    )
    return finished(axes, title, caption)


def _in_plane(points: Array) -> tuple[Array, tuple[str, str]]:
    """Return points in two axes of their plane, the longer first, and the labels: x, y or z, if the plane allows."""
    centre, axes = frame_of(points)
    if np.abs(axes[2]).max() < 0.999:
        return (points - centre) @ axes[:2].T, ("Along, mm", "Across, mm")
    first, second = np.delete(np.arange(3), np.abs(axes[2]).argmax())
    if np.ptp(points[:, second]) > 1.05 * np.ptp(points[:, first]):
        first, second = second, first
    return points[:, [first, second]], (f"{'xyz'[first]}, mm", f"{'xyz'[second]}, mm")
