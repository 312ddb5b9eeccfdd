"""The sections through a crack that does not fit its place, which the preview shows beside its 3D view."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.joint import joint_of
from weldsim.case.schema.definition import Definition
from weldsim.core.errors import SolveError
from weldsim.fracture.slices import slices_of

if TYPE_CHECKING:
    from weldsim.results.report.plots import Picture

_KEYS_OF_PLACE = {"crack", "crack.at", "crack.a", "crack.c", "crack.normal"}


def misfit_pictures(case: Definition, refused: Iterable[str]) -> "list[Picture]":
    """Return two sections through a case's crack if the keys that are `refused` say that it does not fit, or none."""
    if case.crack and _KEYS_OF_PLACE.intersection(refused):
        with suppress(ValueError, SolveError):  # the case has other errors too, which the refusal names
            if flaw_of(case).place and not list(joint_of(case).errors()):
                from weldsim.results.report.rendering import drawn  # slow to load

                return drawn(_sections(case))
    return []


def _sections(case: Definition) -> "Iterator[Picture]":
    from matplotlib.figure import Figure

    from weldsim.results.report.plots import Drawing
    from weldsim.results.report.slice_figures import draw_metal

    flaw = flaw_of(case)
    solid = flaw.joint.solid()
    chart, outline = flaw.sketch(solid.probe)
    nearest = solid.probe.contacts(np.array(flaw.place)).points[:1]
    slices = slices_of(solid, chart.origin, chart.axes, np.vstack([outline, nearest]))
    local = chart.local(outline)
    outside = ~solid.probe.contains(outline)
    caption = "The front is blue in the metal, and red outside it. The cross is crack.at."
    for title, name, axis in (("In the crack's plane", "along", 0), ("Across the crack", "across", 2)):
        figure = Figure(figsize=(4, 2.8), layout="constrained")
        axes = figure.subplots()
        draw_metal(axes, slices[name], chart.axes[axis], chart.axes[1])
        axes.plot(*local[~outside].T[[axis, 1]], ".", color="#0072b2", markersize=3)
        axes.plot(*local[outside].T[[axis, 1]], ".", color="#d0121b", markersize=3)
        axes.plot(0, 0, "+", color="#111111", markersize=12)
        yield Drawing(title, caption if axis else "", figure).picture()
