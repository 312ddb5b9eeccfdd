"""The preview as one HTML file, which needs no network."""

import os
from base64 import b64encode
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from weldsim import __version__
from weldsim.core.arrays import Array
from weldsim.mesh.triangles import bounds_of, creases, indexed
from weldsim.results.preview import crack
from weldsim.results.preview.item import Item
from weldsim.results.preview.scene import PARTS, Scene

_MARK = b"<!doctype html>\n<!-- A preview by weldsim, which `weldsim check` may replace. -->\n"


def page_of(scene: Scene, title: str, status: str, pictures: Sequence[Any] = ()) -> bytes:
    """Return the page of a scene, under a title and a sentence on its case, with any of the report's `Picture`s."""
    drawn = [each.points for each in scene.items if len(each.points)]
    data = {
        "items": [_packed(each, scene.faults_of(each)) for each in scene.items],
        "bounds": bounds_of(np.vstack(drawn)).tolist() if drawn else None,
        "hasCrack": any(each.group == crack.GROUP and len(each.points) for each in scene.items),
    }
    templates = Environment(
        loader=PackageLoader("weldsim.results", "preview"), autoescape=True, undefined=StrictUndefined
    )
    text = templates.get_template("preview.html").render(
        title=title,
        status=status,
        scene=scene,
        data=data,
        pictures=pictures,
        version=__version__,
        plotly=get_plotlyjs() if drawn else "",
    )
    return _MARK + text.encode(errors="replace")


def is_preview(path: Path) -> bool:
    """Return whether a file is a preview that weldsim wrote."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(_MARK)) == _MARK
    return False


def write_page(page: bytes, path: Path) -> str:
    """Write a page whole or not at all, and return a line that says where it is, or why it is not."""
    if os.path.lexists(path) and not is_preview(path):
        return (
            f"Note: No preview is written, as {path} is there and is not one of weldsim's; name another with -o FILE."
        )
    draft = path.with_name(f".preview.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(page)
        draft.replace(path)
    except OSError as error:
        return f"Note: The preview {path} cannot be written ({error.strerror or error}); name another with -o FILE."
    finally:
        with suppress(OSError):
            draft.unlink()
    return f"Preview: {path}"


def _packed(item: Item, faults: list[str]) -> dict[str, Any]:
    """Return an item as preview.js takes it, with each array in base64."""
    points = item.points
    bounds = bounds_of(points) if len(points) else None
    at = item.label_at if item.label_at is not None or not len(points) else points.mean(axis=0)
    if len(item.dots) == 1:
        at = item.dots[0]
    return {
        "group": item.group,
        "name": item.name,
        "text": item.text,
        "colour": item.colour,
        "faults": faults,
        "faint": item.faint,
        "isPart": item.group == PARTS,
        "label": item.label or (item.name if faults else ""),
        "at": None if at is None else at.tolist(),
        "bounds": None if bounds is None else bounds.tolist(),
        "body": _surface(item.body),
        "veil": _surface(item.veil),
        "arrows": _surface(item.arrows),
        "edges": _bytes(creases(item.body).reshape(-1, 3).T),
        "lines": _bytes(item.lines.reshape(-1, 3).T),
        "dots": _bytes(item.dots.T),
    }


def _surface(triangles: Array) -> dict[str, str] | None:
    if not len(triangles):
        return None
    points, indices = indexed(triangles)
    return {"points": _bytes(points.T), "triangles": _bytes(indices.T, "<u4")}


def _bytes(values: Array, kind: str = "<f4") -> str:
    return b64encode(values.astype(kind).tobytes()).decode()
