"""A weld step's torch. A ValueError says what its path lacks."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.build.materials import STIRRING, assumed_liquid_conductivity, thermal_material
from weldsim.case.build.passes import beads_called, beads_of, passes_of
from weldsim.case.build.sizing import sized_source
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.torch import Arc, Cone, Friedman, Goldak, Weld
from weldsim.core.arrays import Array
from weldsim.welding.thermal.cone import ConeSource
from weldsim.welding.thermal.friedman import FriedmanSource
from weldsim.welding.thermal.goldak import GoldakSource
from weldsim.welding.thermal.torch import Torch

_SOURCES = {"friedman": FriedmanSource, "goldak": GoldakSource, "cone": ConeSource}
_SAG = 0.004  # of an arc's chords, over the source's radius


def source_of(case: Definition, step: Weld) -> Friedman | Goldak | Cone:
    """Return the source of one pass: its own, or else one that is sized for its bead."""
    if step.source:
        return step.source
    assert step.bead and case.environment, "the checks refuse a pass whose source cannot be sized"
    material = thermal_material(case.materials[filler_key(case, step.bead)])
    bead = beads_of(case)[step.bead.lower()]
    return sized_source(bead, step.net_power, step.travel_speed, material, case.environment.temperature)


def assumptions(case: Definition) -> Iterator[str]:
    """Yield a sentence on each step's sized sources, and on each conductivity of the liquid that goes with them."""
    passes = [each for each in passes_of(case) if each.weld.source is None]
    for index in dict.fromkeys(each.case_index for each in passes):
        sources = [source_of(case, each.weld) for each in passes if each.case_index == index]
        sizes = []
        for key in ("half_width", "depth", "front", "rear"):
            values = [getattr(source, key) for source in sources]
            sizes.append(f"{key} {min(values):g}" + (f" to {max(values):g}" if max(values) > min(values) else ""))
        yield (
            f'Step "{case.step_names[index]}" gives no source, so a Goldak source is sized from each bead and its heat '
            f"input: {', '.join(sizes)} mm. It is not calibrated."
        )
    for key, material in case.materials.items():
        if conductivity := assumed_liquid_conductivity(case, material):
            yield (
                f"{key}.melting.liquid_conductivity is assumed to be {conductivity:g} W/(m K), as a step gives no "
                f"source. That is {STIRRING} times the conductivity at the solidus."
            )


def filler_key(case: Definition, bead: str) -> str:
    """Return the key, among `case.materials`, of the metal that one of the joint's own beads is made of."""
    keys = [
        f"regions.{name}"
        for name in case.regions
        if name.lower() in ("filler", bead.lower()) or bead.lower() in beads_called(case, name)
    ]
    return keys[-1] if keys else "material"


def torch_of(case: Definition, step: Weld) -> Torch:
    """Return the torch of one pass. The joint gives the path and the aim that the step leaves out."""
    joint = joint_of(case)
    shape = source_of(case, step)
    source = _SOURCES[shape.kind](**shape.model_dump(exclude={"kind"}))
    bead = beads_of(case).get((step.bead or "").lower())
    arc = step.arc or (None if step.path else joint.default_arc(bead))
    turns = _turns(arc, source.radius) if arc else np.eye(3)[None]
    if arc:
        path = arc.centre + turns @ np.subtract(arc.start, arc.centre)
    elif step.path:
        path = np.array(step.path)
    else:
        path = joint.default_path(bead)
    if path is None:
        by_bead = ", or a bead's number" if joint.beads else ""
        raise ValueError(f"is missing; add it, or an arc{by_bead}")
    legs = np.diff(path, axis=0)
    if (lengths := np.linalg.norm(legs, axis=1)).min() <= 1e-9 * np.abs(path).max():
        raise ValueError("has the same point twice in a row; delete one")
    if step.directions:
        down = np.array(step.directions)
    elif step.direction:
        down = turns @ step.direction
    else:
        down = joint.default_aim(path, bead)
    down = np.broadcast_to(down / np.maximum(np.linalg.norm(down, axis=-1, keepdims=True), 1e-300), path.shape)
    leaning = [
        np.linalg.norm(np.cross(each, legs), axis=1) / lengths
        for each in (down[1:], down[:-1], (down[1:] + down[:-1]) / 2)
    ]
    if np.min(leaning) < 0.2:
        raise ValueError("runs where the torch points, or turns the torch right round; check the direction")
    order = slice(None, None, -1 if step.reverse else 1)
    weave = (step.weave.amplitude, step.weave.frequency) if step.weave else (0, 0)
    ramps = (step.ramp_up, step.ramp_down)
    return Torch(source, step.net_power, path[order], down[order], step.travel_speed, ramps, weave)


def _turns(arc: Arc, radius: float) -> Array:
    """Return the rotation matrix, (n, 3, 3), that takes an arc's start to each corner of its chords."""
    axis = np.array(arc.axis) / np.linalg.norm(arc.axis)
    turn = np.radians(arc.angle)
    distance = np.linalg.norm(np.cross(axis, np.subtract(arc.start, arc.centre)))
    count = np.ceil(abs(turn) / min(np.sqrt(8 * _SAG * radius / distance), 0.06))
    angles = np.linspace(0, turn, 1 + int(min(count, 5000)))[:, None, None]
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
