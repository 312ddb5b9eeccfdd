"""The crack in the preview, where its case puts it, whether or not it fits there. Lengths are in mm."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.schema.definition import Definition
from weldsim.core.errors import SolveError
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.triangles import NO_TRIANGLES, creases
from weldsim.results.preview.item import Item, written

GROUP = "Crack"
_COLOUR = "#c2189b"


def crack_items(case: Definition, shape: Shape) -> Iterator[Item]:
    """Yield the first crack, if the case has one with a place. Its sizes include their partial factor."""
    if not case.crack or not (flaw := flaw_of(case)).has_shape:
        return
    sizes = ", ".join(f"{name} = {size:g} mm" for name, size in flaw.given if name in ("a", "c"))
    text = sizes + (f", at {written(flaw.place)}" if flaw.place else "")
    item = Item(GROUP, f"{case.crack.kind} crack", text, _COLOUR, ("crack",), label="crack")
    faces = NO_TRIANGLES
    with suppress(ValueError, SolveError):  # it has no plane there, and the refusal says why
        faces = flaw.faces(shape)
    if flaw.undrawn_remark and not len(faces):
        item = replace(item, text=f"{text}, {flaw.undrawn_remark}")
    dots = np.array([flaw.place] if flaw.place else []).reshape(-1, 3)
    yield replace(item, arrows=faces, lines=creases(faces), dots=dots)
