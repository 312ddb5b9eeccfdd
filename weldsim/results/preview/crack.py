"""The crack in the preview, where its case puts it, whether or not it fits there. Lengths are in mm."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.cracks.base import Flaw
from weldsim.case.cracks.elliptical import EllipticalFlaw
from weldsim.case.cracks.extended import ExtendedFlaw
from weldsim.case.cracks.nugget import NuggetFlaw
from weldsim.case.schema.crack import Centre, Tabulated
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.fracture.free.sheet import Chart
from weldsim.fracture.free.site import Attitude, ellipse_on
from weldsim.mesh.triangles import NO_TRIANGLES, areas_of, creases, crossings, fan, normals_of, sheet, within
from weldsim.results.preview.item import Item, written
from weldsim.results.preview.shape import Shape
from weldsim.spotweld.meshers.joint import SIDES

GROUP = "Crack"
_COLOUR = "#c2189b"


def crack_items(case: Definition, shape: Shape) -> Iterator[Item]:
    """Yield the first crack, if the case has one with a place. Its sizes include their partial factor."""
    if not case.crack or isinstance(case.crack, Tabulated):
        return
    flaw = flaw_of(case)
    sizes = ", ".join(f"{name} = {size:g} mm" for name, size in flaw.given if name in ("a", "c"))
    text = sizes + (f", at {written(flaw.place)}" if flaw.place else "")
    item = Item(GROUP, f"{case.crack.kind} crack", text, _COLOUR, ("crack",), label="crack")
    faces = NO_TRIANGLES
    with suppress(ValueError, SolveError):  # it has no plane there, and the refusal says why
        faces = _faces(flaw, shape)
    if isinstance(flaw, NuggetFlaw) and not len(faces):
        item = replace(item, text=f"{text}, where the solve finds that it would start")
    dots = np.array([flaw.place] if flaw.place else []).reshape(-1, 3)
    yield replace(item, arrows=faces, lines=creases(faces), dots=dots)


def _faces(flaw: Flaw[Any], shape: Shape) -> Array:
    given = flaw.given
    if isinstance(flaw, NuggetFlaw):
        return _at_nugget(flaw)
    if isinstance(flaw, ExtendedFlaw):
        meshed = flaw.meshed()
        return sheet(meshed.start.face_points(meshed.body, given.a))
    if not flaw.place:
        (_, _, bottom), (length, _, top) = flaw.joint.body().bounds
        ends = (0, flaw.joint.crack_origin + given.a)
        if isinstance(given, Centre):
            ends = (length / 2 - given.a, length / 2 + given.a)
        return sheet(np.array([[[x, 0, z] for x in ends] for z in (bottom, top)], float))
    if placement := getattr(flaw, "placement", None):
        try:
            fronts = [each.points for each in placement.crack.sheet.fronts]
        except ValueError:
            fronts = [flaw.sketch(placement.solid.probe)[1]]
            if not isinstance(flaw, EllipticalFlaw):
                fronts = [fronts[0][: len(fronts[0]) // 2], fronts[0][len(fronts[0]) // 2 :][::-1]]
        is_whole = len(fronts) > 1 or given.kind == "embedded"
        return fan(np.vstack(fronts if is_whole else [*fronts, flaw.place]))
    if isinstance(flaw, EllipticalFlaw) and flaw.joint.keeps_ellipses:
        with suppress(ValueError):
            ellipse = flaw.ellipse()
            return fan(np.vstack([ellipse.position(ellipse.stations), *([ellipse.centre] * (ellipse.quarters < 4))]))
    return _sketched(flaw, shape)


def _sketched(flaw: Flaw[Any], shape: Shape) -> Array:
    """Return a crack that is square to the nearest face. It needs no mesh, as that of a handbook has none."""
    given = flaw.given
    at = np.array(flaw.place)
    surface = shape.surface
    inward = _inward(surface, at, shape.size)
    axes = (flaw.attitude if isinstance(flaw, EllipticalFlaw) else Attitude(given.normal)).axes(inward)
    curvature = 0.0
    if flaw.joint.pipe_radius and at[::2].any():
        curvature = -(1 - axes[0, 1] ** 2) * (inward[::2] @ at[::2]) / (at[::2] @ at[::2])
    chart = Chart(at, axes, curvature)
    if isinstance(flaw, EllipticalFlaw):
        ring = ellipse_on(chart, given.a, given.c)
        return fan(ring[: flaw.height_over_a * len(ring) // 2 + 1])
    wall = flaw.joint.wall_thickness or crossings(surface, at, inward)[:1].sum() or given.a
    return sheet(np.array([chart.wrapped(np.linspace(-given.a, given.a, 25), depth) for depth in (0, wall)]))


def _inward(surface: Array, at: Array, size: float) -> Array:
    """Return the direction into the metal from the face that is nearest to a point."""
    for reach in np.geomspace(1e-4, 1e3, 48) * size:
        if len(near := within(surface, at + np.array([[-reach], [reach]]))):
            return -normals_of(near)[areas_of(near).argmax()]
    raise ValueError("the crack is far from the part")


def _at_nugget(flaw: NuggetFlaw) -> Array:
    """Return a crack at a nugget's edge, or no triangles if the case leaves its place to the solve."""
    given = flaw.given
    spots = list(flaw.case.spots)
    sheets = flaw.joint.spot_welded(flaw.case.spots)
    if not (sheets and given.sheet and given.angle is not None and (given.spot in spots or len(spots) == 1)):
        return NO_TRIANGLES
    nugget = sheets.nuggets[spots.index(given.spot) if given.spot in spots else 0]
    turns = np.linspace(0, np.pi, 25)
    depths = given.a * np.sin(turns)
    tilt = np.radians(given.tilt or 0)
    angles = np.radians(given.angle) + given.c * np.cos(turns) / nugget.radius
    heights = SIDES[given.sheet - 1] * depths * np.cos(tilt)
    return fan(nugget.point(nugget.radius + depths * np.sin(tilt), angles, heights))
