"""The loads in the preview, as arrows: those of the steps, the service load and the design load."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.schema.loading import Load
from weldsim.case.schema.process import Place, ProofLoad, SurfaceLoad
from weldsim.core.arrays import Array
from weldsim.mesh.triangles import NO_TRIANGLES, bounds_of, normals_of
from weldsim.results.preview.item import Item, written
from weldsim.results.preview.places import Places

_COLOUR = "#1a8a3c"


def load_items(places: Places) -> Iterator[Item]:
    """Yield an item for each amount of each load."""
    case = places.case
    for index, (name, step) in enumerate(zip(case.step_names, case.steps, strict=True)):
        if isinstance(step, ProofLoad):
            yield from _on_surfaces(places, step.loads, f"steps[{index}]", name)
            if step.stress:
                yield _item(f"steps[{index}].stress", name, f"{step.stress:g} MPa", _pulled(places, 1, step.stress))
    if case.load and case.has_fatigue_load:
        yield from _in_service(places, case.load, "load", "load")
    if case.design_load:
        yield from _in_service(places, case.design_load, "assessment.design_load", "design load")


def _item(key: str, name: str, amount: str, arrows: Array) -> Item:
    """Return a load whose label is on its first arrow."""
    at = arrows[0, 0] if len(arrows) else None
    return Item("Loads", name, amount, _COLOUR, (key,), arrows=arrows, label=amount, label_at=at)


def _on_surfaces(places: Places, loads: Sequence[SurfaceLoad], key: str, name: str) -> Iterator[Item]:
    for index, load in enumerate(loads):
        faces = places.faces(load)
        force = np.array(load.force, float)
        amounts = []
        arrows = [NO_TRIANGLES]
        if force.any():
            amounts.append(f"{written(force)} N")
            arrows.append(places.arrows(faces, force))
        if load.pressure:
            amounts.append(f"{load.pressure:g} MPa")
            arrows.append(places.arrows(faces, pushes=load.pressure > 0))
        item = _item(f"{key}.loads[{index}]", f"{name}, {index + 1}", " and ".join(amounts), np.vstack(arrows))
        yield places.marked(replace(item, label_at=None), load)


def _in_service(places: Places, load: Load, key: str, name: str) -> Iterator[Item]:
    yield from _on_surfaces(places, load.loads, key, name)
    if load.stress:
        yield _item(f"{key}.stress", f"{name}: stress", f"{load.stress:g} MPa", _pulled(places, 1))
    if load.force:
        yield _item(f"{key}.force", f"{name}: force", f"{load.force:g} N", _forced(places, load.angle))
    if load.initial_K_eq:
        amount = f"K_eq = {load.initial_K_eq:g} MPa√m"
        yield _item(f"{key}.initial_K_eq", name, amount, _forced(places, load.angle))
    if load.sequence and not load.sequence.factor:
        amount = f"up to {max(load.sequence.values):g} {'N' if load.sequence.force else 'MPa'}"
        yield _item(f"{key}.sequence", f"{name}: sequence", amount, _forced(places, load.angle))
    if load.bending:
        yield _item(f"{key}.bending", f"{name}: bending", f"bending {load.bending:g} MPa", _bent(places, load.bending))
    if load.pressure:
        yield _item(f"{key}.pressure", f"{name}: pressure", f"{load.pressure:g} MPa inside", _inflated(places))


def _ends(places: Places, axis: int) -> Iterator[tuple[Array, Array]]:
    """Yield the faces at each end of the part along an axis, with the direction that leads away from it."""
    for side, level in zip((-1, 1), places.bounds[:, axis], strict=True):
        corners = places.bounds.copy()
        corners[:, axis] = level
        faces = places.faces(Place.model_construct(box=tuple(corners.tolist()), group=None))
        yield faces, side * np.eye(3)[axis]


def _pulled(places: Places, axis: int, sign: float = 1) -> Array:
    return np.vstack([places.arrows(faces, sign * way) for faces, way in _ends(places, axis)])


def _forced(places: Places, angle: float) -> Array:
    """Return the arrows of a force: between the pins of a specimen, on the grips of sheets, or else on the ends."""
    joint = joint_of(places.case)
    if (pins := joint.pins) is None:
        return _pulled(places, joint.force_axis)
    way = np.array([np.sin(np.radians(angle)), np.cos(np.radians(angle)), 0])
    lifted = pins + np.array([0, 0, 0.012 * places.size])
    return np.vstack([places.arrow_at(pin, side * way) for pin, side in zip(lifted, (-1, 1), strict=True)])


def _bent(places: Places, stress: float) -> Array:
    """Return a couple at each end, whose upper arrow pulls if the stress is positive."""
    arrows = [NO_TRIANGLES]
    for faces, way in _ends(places, 1):
        if len(faces):
            corners = bounds_of(faces)
            half = max(np.ptp(corners[:, 2]) / 2, 0.025 * places.size)
            for up in (1, -1):
                pulls = up * stress > 0
                point = corners.mean(axis=0) + np.array([0, 0, up * half])
                arrows.append(places.arrow_at(point, way if pulls else -way, ends=not pulls))
    return np.vstack(arrows)


def _inflated(places: Places) -> Array:
    """Return arrows on the bore of a pipe."""
    faces = places.shape.surface
    outward = (normals_of(faces) * faces.mean(axis=1))[:, ::2].sum(axis=1)
    return places.arrows(faces[outward < -0.5 * np.linalg.norm(faces.mean(axis=1)[:, ::2], axis=1)])
