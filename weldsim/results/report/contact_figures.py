"""The report's plans of the supports, the clamps that press and the faces that touch: the lift-off and the slip."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation, TriContourSet
from scipy.spatial import ConvexHull, QhullError

from weldsim.core.arrays import Array
from weldsim.mesh.locate import locate
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.interfaces import Interface, interfaces_after, metal_after, plane_axes
from weldsim.results.report.plots import Drawing, Picture
from weldsim.results.store.reader import Results
from weldsim.results.summaries.mode_shape import direction_name

_PART = "#eeeeee"
_AT_REST = "#8d99a6"
_LABEL = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
_STUCK = 1e-3  # mm, of slip, under which none is shown
_MOST_PLANS = 12
_MOST_NAMED = 12  # interfaces in one plan
_WIDE = 2.5  # a part that is longer than this, over its width, has its two plans one above the other
_MOST_STRETCH = 8  # and one that is longer than this has its width stretched
_SLACK = 0.02  # of an element, by which the middle of a flat triangle may miss a curved face
_TITLES = {"supports": "Lift-off and slip on", "clamps": "Gap and slip under", "faces": "Gap and slip between"}

_Side = tuple[str, tuple[float, ...]]
"""The kind of the interfaces that share a plan, and the direction in which they push."""


def contact_pictures(results: Results) -> Iterator[Picture]:
    """Yield a plan of each side of the part on which anything pushes, after each of the steps that tell most."""
    sides: dict[_Side, dict[str, list[Interface]]] = {}
    for step in results.steps if any(name.startswith("contact/") for name in results.names) else ():
        for each in interfaces_after(results, step):
            side = each.key.partition(".")[0], tuple(each.normal.round(3) + 0)
            sides.setdefault(side, {}).setdefault(step, []).append(each)
    kinds = [step["kind"] for step in results.case["steps"]]
    held = [name for name, following in zip(results.steps, kinds[1:], strict=False) if following == "release"]
    ordered = sorted(sides, key=lambda side: list(_TITLES).index(side[0]))
    plans = [
        (step, layer) for side in ordered for step in _telling(sides[side], held) for layer in _apart(sides[side][step])
    ]
    remark = f" Only the first {_MOST_PLANS} of {len(plans)} plans are drawn." if len(plans) > _MOST_PLANS else ""
    for step, layer in plans[:_MOST_PLANS]:
        yield _plan(metal_after(results, step), step, layer, remark).picture()


def _apart(interfaces: list[Interface]) -> list[list[Interface]]:
    """Share interfaces among plans so that none hides another, as a table would hide a shim on it."""
    frame = plane_axes(interfaces[0].normal)
    lows, highs = (np.array([end(each.points @ frame.T, axis=0) for each in interfaces]) for end in (np.min, np.max))
    overlaps = (np.minimum(highs, highs[:, None]) - np.maximum(lows, lows[:, None]) > 1e-6).all(axis=-1)
    layers: list[list[int]] = []
    for index in range(len(interfaces)):
        if layer := next((each for each in layers if not overlaps[index, each].any()), None):
            layer.append(index)
        else:
            layers.append([index])
    return [[interfaces[index] for index in layer] for layer in layers]


def _telling(steps: dict[str, list[Interface]], held: list[str]) -> list[str]:
    """Choose the last of the steps, the last that is `held` before a release, and any with a far wider gap."""
    gaps = {name: max(each.gaps.max() for each in interfaces) for name, interfaces in steps.items()}
    chosen = {list(steps)[-1], *[name for name in held if name in steps][-1:]}
    widest = max(gaps, key=gaps.__getitem__)
    if gaps[widest] > 1.5 * max(gaps[name] for name in chosen):
        chosen.add(widest)
    return [name for name in steps if name in chosen]


def _plan(metal: SolidMesh, step: str, interfaces: Sequence[Interface], remark: str) -> Drawing:
    """Draw the gap and the slip of interfaces that push one way, over the outline of the part."""
    normal = interfaces[0].normal
    frame = plane_axes(normal)
    skin = Skin.of(metal, 0)
    outline = metal.points[skin.nodes] @ frame.T
    if np.ptp(outline[:, 1]) > _WIDE * np.ptp(outline[:, 0]):
        frame = frame[::-1]
        outline = outline[:, ::-1]
    length, width = np.ptp(outline, axis=0)
    stretch = int(np.ceil(length / width / _MOST_STRETCH))
    is_wide = length > _WIDE * width
    height = 2 * (6 * stretch * width / length + 0.85) if is_wide else min(2.7 * width / length + 1, 5)
    figure = Figure(figsize=(8, height), dpi=150, layout="constrained")
    triangulations = [_triangulation(metal, each, frame) for each in interfaces]
    panels = (
        ("Gap, mm", "YlOrRd", "It touches everywhere", [each.gaps for each in interfaces]),
        (
            "Slip, mm",
            "GnBu",
            f"Nothing has slipped by {_STUCK:g} mm",
            [each.slips * (each.slips > _STUCK) for each in interfaces],
        ),
    )
    both = figure.subplots(2, 1) if is_wide else figure.subplots(1, 2)
    for axes, (label, colours, nothing, fields) in zip(both, panels, strict=True):
        axes.add_collection(PolyCollection(outline[skin.triangles], color=_PART, linewidth=0.3, rasterized=True))  # type: ignore[arg-type]
        largest = max(each.max() for each in fields)
        levels = np.array(MaxNLocator(8).tick_values(0, largest or 1))
        levels[0] = 1e-3 * min(each[each > 0].min(initial=levels[1]) for each in fields)
        shown = None
        for interface, triangles, field in zip(interfaces, triangulations, fields, strict=True):
            shown = _fill(axes, interface.points @ frame.T, triangles, field, levels, colours) or shown
        if shown and largest:
            figure.colorbar(shown, ax=axes, ticks=levels[1::2], format="%g", aspect=8 if is_wide else 25, pad=0.02)
        axes.set_title(f"{label}: up to {largest:.2g}" if largest else nothing, fontsize=10)
        axes.set_xlim(outline[:, 0].min() - 0.01 * length, outline[:, 0].max() + 0.01 * length)
        axes.set_ylim(outline[:, 1].min() - 0.02 * width, outline[:, 1].max() + 0.02 * width)
        axes.set(xlabel=f"{direction_name(frame[0])}, mm", ylabel=f"{direction_name(frame[1])}, mm", aspect=stretch)
        for each in interfaces if 1 < len(interfaces) <= _MOST_NAMED else ():
            middle = (each.points.min(axis=0) + each.points.max(axis=0)) / 2 @ frame.T
            axes.text(*middle, each.key.partition(".")[2], ha="center", va="center", fontsize=8, bbox=_LABEL)
    kind = interfaces[0].key.partition(".")[0]
    keys = ", ".join(each.key for each in interfaces) if len(interfaces) <= 3 else f"{len(interfaces)} {kind}"
    title = f"{_TITLES[kind]} {'faces of the part' if kind == 'faces' else keys}, after {step}"
    caption = (
        f"Seen along {direction_name(normal)}, on the part as drawn, which is light grey. Dark grey touches, or has "
        f"not slipped by {_STUCK:g} mm. The slip is all that a point has slid while it was pressed."
    )
    if stretch > 1:
        caption += f" The width is drawn at {stretch} times its size."
    return Drawing(title, caption + remark, figure)


def _triangulation(metal: SolidMesh, interface: Interface, frame: Array) -> tuple[Array, Array] | None:
    """Return the point of least gap at each place in the plan, and their triangles that lie on metal, if any do."""
    plan = interface.points @ frame.T
    order = np.argsort(interface.gaps, kind="stable")
    rows = order[np.unique(plan[order].round(6), axis=0, return_index=True)[1]]
    try:
        ConvexHull(plan[rows])
    except QhullError:  # they lie on a line
        return None
    triangles = Triangulation(*plan[rows].T).triangles
    middles = interface.points[rows][triangles].mean(axis=1)
    triangles = triangles[locate(metal.kind, metal.shapes, middles, least_slack=_SLACK)[0] >= 0]
    return (rows, triangles) if len(triangles) else None


def _fill(
    axes: Axes, plan: Array, triangulation: tuple[Array, Array] | None, field: Array, levels: Array, colours: str
) -> TriContourSet | None:
    """Colour one interface by a field, in grey where that is under the first level."""
    if triangulation is None:
        axes.scatter(plan[:, 0], plan[:, 1], s=6, c=np.where(field > 0, "#d55e00", _AT_REST))
        return None
    rows, triangles = triangulation
    shades = colormaps[colours](np.linspace(0.15, 0.95, len(levels) - 1))
    mesh = Triangulation(plan[rows, 0], plan[rows, 1], triangles)
    axes.tricontourf(mesh, field[rows], [-1, levels[0]], colors=[_AT_REST])
    return axes.tricontourf(mesh, field[rows], levels, colors=shades)
