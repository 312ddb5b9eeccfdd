"""The report's pictures of the deflected part on its supports, and of its buckling mode."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull, QhullError

from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array, unit
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.fixture_headlines import REMOTE, place_in_words
from weldsim.results.report.interfaces import interfaces_after, metal_after, plane_axes
from weldsim.results.report.plots import Drawing, Picture
from weldsim.results.report.welded_part import WeldedPart
from weldsim.results.store.last_converged import LAST_CONVERGED, reached_by
from weldsim.results.store.reader import Results

_MOST_FACES = 3000  # beyond these, the nodes between the corners are left out
_GRAIN = 0.03  # of the part's size. A longer triangle is halved, so that the colours are smooth
_MOST_TRIANGLES = 6000  # in sight, beyond which none is
_SEEN = 0.08  # of the part's size: the motion that is drawn, unless the true one is larger
_RIM = 0.03  # of that size, by which a support is drawn beyond the metal that it faces
_EYE = unit(np.array([-0.45, -0.8, 0.42]))
_RIGHT = unit(np.cross([0, 0, 1], _EYE))
_VIEW = np.array([_RIGHT, np.cross(_EYE, _RIGHT)])
_LIGHT = unit(np.array([-0.6, -0.1, 0.8]))
_SUPPORT: dict[str, Any] = {"facecolor": "#c9ced4", "edgecolor": "#6b7785", "linewidth": 0.6}


@dataclass(frozen=True)
class _Shape:
    """A part that has moved. `motion` is as it is drawn, in mm, and `values` colour its nodes up to ± `top`."""

    metal: SolidMesh
    motion: Array
    values: Array
    top: float
    label: str


def shape_pictures(results: Results, part: WeldedPart) -> Iterator[Picture]:
    """Yield the deflected shape of a part in fixtures or in large deflection, and any buckling mode."""
    case = Definition.model_validate(results.case)
    if case.solves_stress and _has_a_shape_to_show(case):
        yield from (_deflected(results, case, part, step).picture() for step in _telling(results))
    least = results.summary.get("buckling")
    if least and least["step"] and least["margin"] <= REMOTE:
        yield _mode(results, case, part, least["step"]).picture()


def failure_pictures(results: Results) -> Iterator[Picture]:
    """Yield the shape at the last increment that converged, if a solve has failed."""
    if f"{LAST_CONVERGED}/displacement" not in results.names:
        return
    points, cells, present, motion, strain = (
        results.array(f"{LAST_CONVERGED}/{name}")
        for name in ("points", "cells", "present", "displacement", "plastic_strain")
    )
    metal = SolidMesh.stored(points, cells).only(present > 0)
    nodes = np.unique(metal.elements)
    scale = _scale(metal, np.linalg.norm(motion[nodes], axis=1).max())
    shape = _Shape(metal, scale * motion, 100 * strain, 100 * strain[nodes].max(), "Plastic strain, %")
    caption = f"The solve failed after this, {reached_by(results)}. {_scale_in_words(scale)}"
    yield Drawing("The last state that converged", caption, _figure(shape, [], signed=False)).picture()


def _has_a_shape_to_show(case: Definition) -> bool:
    shaped = case.solver.large_deflection or case.has_weight or case.imperfection or case.contact
    return bool(shaped or case.supports or any(each.presses or each.preset for each in case.clamps.values()))


def _telling(results: Results) -> list[str]:
    """Choose the last step, and before it any that ends with a far larger displacement."""
    steps = results.summary.get("steps", {})
    sizes = {name: step.get("max_displacement_mm") or 0 for name, step in steps.items()}
    last = results.steps[-1]
    largest = max(sizes, key=sizes.__getitem__, default=last)
    return [largest, last] if sizes.get(largest, 0) > 1.5 * sizes.get(last, 0) else [last]


def _deflected(results: Results, case: Definition, part: WeldedPart, step: str) -> Drawing:
    metal = metal_after(results, step)
    motion = results.array(f"steps/{step}/displacement")
    solid = part.parent.nodes if len(part.parent.nodes) else np.unique(metal.elements)
    scale = _scale(metal, np.linalg.norm(motion[solid], axis=1).max())
    values, name = _out_of_plane(part, motion)
    shape = _Shape(metal, scale * motion, values, np.abs(values[solid]).max(), f"{name}, mm")
    size = np.ptp(metal.points, axis=0).max()
    supports = [
        (_outline(each.points, each.normal, scale * case.supports[each.key.partition(".")[2]].gap, size), each.normal)
        for each in interfaces_after(results, step)
        if each.key.startswith("supports.")
    ]
    caption = f"{_scale_in_words(scale)} The dashed box holds the part as drawn"
    caption += ", and the grey faces are its supports." if supports else "."
    if case.imperfection:
        caption += f" The displacement includes the imperfection of {abs(case.imperfection.amplitude):g} mm."
    elif case.solver.large_deflection:
        caption += (
            " If a flat, symmetric part has buckled, it might as well have gone the other way: in a real one, an "
            "imperfection picks the side. Give [imperfection] to choose it."
        )
    return Drawing(f"Deflected shape after {step}", caption, _figure(shape, supports, signed=part.axes is not None))


def _mode(results: Results, case: Definition, part: WeldedPart, step: str) -> Drawing:
    found = results.summary["steps"][step]["buckling"]
    metal = metal_after(results, step)
    mode = results.array(f"steps/{step}/buckling_mode")
    mode = mode / np.linalg.norm(mode[np.unique(metal.elements)], axis=1).max()
    size = np.ptp(metal.points, axis=0).max()
    values, _ = _out_of_plane(part, mode)
    signed = part.axes is not None and np.abs(values).max() > 0.5
    values = values if signed else np.linalg.norm(mode, axis=1)
    shape = _Shape(metal, 0.6 * _SEEN * size * mode, values, 1, "Motion, over the largest")
    caption = (
        f"The margin is {found['margin']:.3g}: {found['mode']}, largest at {place_in_words(found['at_mm'])}. "
        "The mode's size and sign mean nothing. "
    )
    if case.solver.large_deflection:
        caption += (
            "This is the margin of the deflected, stable shape against a further change of shape, and the mode is "
            "shown on the part as drawn. Once a part has buckled its margin is often little over 1, which is no fault."
        )
    else:
        caption += "The margin is the factor on this step's stress at which the part as drawn would buckle."
    return Drawing(f"Buckling mode after {step}", caption, _figure(shape, [], signed))


def _out_of_plane(part: WeldedPart, motion: Array) -> tuple[Array, str]:
    """Return a motion along the part's normal, or its magnitude if there is none, and the name of that."""
    if part.axes is None:
        return np.linalg.norm(motion, axis=1), "Displacement"
    return (motion * part.axes.normals(part.parent.mesh.points)).sum(axis=1), part.axes.normal_displacement_name


def _scale(metal: SolidMesh, largest: float) -> float:
    """Return the round factor, 1 or more, that makes a largest displacement in mm easy to see."""
    size = np.ptp(metal.points, axis=0).max()
    wanted = _SEEN * size / largest if largest > 1e-7 * size else 1
    return max(factor * 10**power for factor in (1, 2, 5) for power in range(7) if factor * 10**power <= max(wanted, 1))


def _scale_in_words(scale: float) -> str:
    return "It is drawn to true scale." if scale == 1 else f"Displacements are drawn at {scale:,} times their size."


def _outline(points: Array, normal: Array, gap: float, size: float) -> Array:
    """Return the corners of a flat support that faces these points across a `gap`, with a rim round them."""
    frame = plane_axes(normal)
    plan = points @ frame.T
    with suppress(QhullError):
        plan = plan[ConvexHull(plan).vertices]
    rim = _RIM * min(size, 10 * np.ptp(plan, axis=0).min())
    plan = (plan[:, None] + list(product((-rim, rim), repeat=2))).reshape(-1, 2)
    with suppress(QhullError):
        plan = plan[ConvexHull(plan).vertices]
    return plan @ frame + ((points @ normal).min() - gap) * normal


def _figure(shape: _Shape, supports: list[tuple[Array, Array]], signed: bool) -> Figure:
    """Draw a shape from above and one side, with the corners and the normal of each of its supports."""
    figure = Figure(figsize=(8, 3.6), dpi=150)
    axes = figure.add_axes((0.01, 0.02, 0.84, 0.96), aspect="equal")
    axes.axis("off")
    top = max(shape.top, 1e-9)
    colours = ScalarMappable(Normalize(-top if signed else 0, top), colormaps["coolwarm" if signed else "viridis"])
    for corners, normal in supports:
        in_front = normal @ _EYE < 0
        axes.fill(*(corners @ _VIEW.T).T, zorder=3 if in_front else 1, alpha=0.4 if in_front else 1, **_SUPPORT)
    corners, values, brightness = _in_sight(shape)
    shades = colours.to_rgba(values)[:, :3] * brightness[:, None]
    axes.add_collection(PolyCollection(corners @ _VIEW.T, color=shades, linewidth=0.25, rasterized=True, zorder=2))
    _frame(axes, shape.metal.points[np.unique(shape.metal.elements)])
    axes.autoscale_view()
    figure.colorbar(colours, figure.add_axes((0.87, 0.12, 0.018, 0.76)), label=shape.label, format="%.3g")
    return figure


def _in_sight(shape: _Shape) -> tuple[Array, Array, Array]:
    """Return the triangles that face the eye, the furthest first: their corners, their values and their brightness."""
    skin = Skin.of(shape.metal, _MOST_FACES)
    nodal = np.column_stack([shape.metal.points + shape.motion, shape.values])[skin.nodes]
    triangles = nodal[skin.triangles]
    normals = unit(np.cross(*(triangles[:, 1:, :3] - triangles[:, :1, :3]).swapaxes(0, 1)))
    facing = normals @ _EYE > 0
    triangles = triangles[facing]
    brightness = 0.72 + 0.28 * (normals[facing] @ _LIGHT).clip(-0.5, 1)
    longest = _GRAIN * np.ptp(nodal[:, :3], axis=0).max()
    while len(triangles) < _MOST_TRIANGLES:
        lengths = np.linalg.norm((triangles - np.roll(triangles, -1, axis=1))[..., :3], axis=-1)
        long = np.flatnonzero(lengths.max(axis=1) > longest)
        if not len(long):
            break
        first, second, apex = (triangles[long, (lengths[long].argmax(axis=1) + turn) % 3] for turn in range(3))
        middle = (first + second) / 2
        triangles[long] = np.stack([first, middle, apex], axis=1)
        triangles = np.concatenate([triangles, np.stack([middle, second, apex], axis=1)])
        brightness = np.append(brightness, brightness[long])
    order = np.argsort(triangles[..., :3].mean(axis=1) @ _EYE)
    return triangles[order, :, :3], triangles[order, :, 3].mean(axis=1), brightness[order]


def _frame(axes: Axes, points: Array) -> None:
    """Draw the box round the part as it is drawn, and the directions of x, y and z."""
    low = points.min(axis=0)
    spans = np.ptp(points, axis=0)
    corners = np.array(list(product((0, 1), repeat=3)))
    edges = [(corner, corner + step) for corner in corners for step in np.eye(3) if (corner + step).max() == 1]
    broken = np.concatenate([[low + spans * start, low + spans * end, np.full(3, np.nan)] for start, end in edges])
    axes.plot(*(broken @ _VIEW.T).T, color="#555555", linewidth=0.4, linestyle=(0, (4, 4)), zorder=4)
    for name, direction in zip("xyz", _VIEW.T * [22, 22], strict=True):
        common = {"xycoords": "figure points", "textcoords": "figure points", "ha": "center", "va": "center"}
        origin = np.array([30.0, 14])
        line = {"arrowstyle": "-", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        axes.annotate(name, tuple(origin), tuple(origin + 1.3 * direction), arrowprops=line, fontsize=8, **common)  # type: ignore[arg-type]
