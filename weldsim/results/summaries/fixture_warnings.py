"""Warnings: where clamps and supports have left the range of their model, or no longer do what the case meant."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from weldsim.core.arrays import Array, unit
from weldsim.core.outcome import Summary
from weldsim.mesh.measures import wall_thickness
from weldsim.welding.process import Process
from weldsim.welding.records import ForceHistory, Snapshot, Touch

_FAR_ON_A_PAD = 0.25  # of its size in the direction of the motion
_FAR_ON_A_FACE = 0.5  # of an element's facet
_POINTS_TO_A_FACET = 9
_LOST = 0.1  # of a clamp's force, that is left
_WEIGHTS = 2  # with which supports may push on a part that is then cracked
_NO_PUSH = 1e-3  # of the yield strength times the square of the wall


def note_sliding(worst: Summary, snapshot: Snapshot) -> None:
    """Keep in `worst` the furthest that each interface has slid beyond small sliding, by its key, with its warning."""
    touches = {key: touch for key, touch in snapshot.touches.items() if touch.pressures.any()}
    if not touches:
        return
    nodes = np.unique(snapshot.metal.elements)
    nearest = KDTree(snapshot.mesh.points[nodes], balanced_tree=False, compact_nodes=False)
    for key, touch in touches.items():
        if "." in key:
            motion = snapshot.fields["displacement"][nodes[nearest.query(touch.places)[1]]]
            distance, size = _along_pad(touch, motion)
            far = distance > _FAR_ON_A_PAD * size
            what = f"the part has moved {distance:.2g} mm along {key}, whose contact is {size:.3g} mm long that way"
            fix = "Add a stop or friction, or check that the place of the force does not matter."
        else:
            distance = float(touch.slips.max())
            size = float(np.sqrt(_POINTS_TO_A_FACET * np.median(touch.areas)))
            far = distance > _FAR_ON_A_FACE * size
            what = f"faces of the part have slid {distance:.2g} mm on each other, where elements are {size:.2g} mm"
            fix = "Add tacks, or check that the faces still lie opposite each other."
        if far and distance > worst.get(key, {"distance": 0})["distance"]:
            warning = (
                f'After step "{snapshot.name}", {what}. Contact takes the sliding as small, and still pushes on the '
                f"metal that it faced as drawn. {fix}"
            )
            worst[key] = {"distance": distance, "warning": warning}


def _along_pad(touch: Touch, motion: Array) -> tuple[float, float]:
    """Return the furthest that a pressed point has moved or slid along a pad, and the pad's size that way, in mm."""
    along = motion - (motion * touch.normals).sum(axis=1, keepdims=True) * touch.normals
    distances = np.maximum(np.linalg.norm(along, axis=1), touch.slips) * (touch.pressures > 0)
    furthest = distances.argmax()
    size = np.ptp(touch.places @ unit(along[furthest])) or np.sqrt(touch.areas.sum())
    return float(distances[furthest]), float(size)


def lost_force_warnings(process: Process, history: ForceHistory | None) -> Iterator[str]:
    """Warn of each clamp that was closed with a force, and has all but lost it at any time since."""
    if history is None:
        return
    for pad in (each for each in process.all_pads if each.force):
        closed = np.array([pad in process.pads_after(count) for count in range(len(process.steps) + 1)])
        throughout = np.flatnonzero(closed[:-1] & closed[1:])
        sizes = np.linalg.norm(history.forces[pad.key], axis=1)
        lost = np.flatnonzero(np.isin(history.step, throughout) & (sizes < _LOST * pad.force))
        if len(lost):
            step = next(each for each in process.steps[history.step[lost[0]] :] if each.stored)
            yield (
                f'{pad.key} was closed with {pad.force:g} N, and loses it in step "{step.name}", at '
                f"{history.time[lost[0]]:.4g} s, as the metal moves away from it. It falls to {sizes[lost].min():.2g} "
                "N. Check that something backs the part there, or lower the clamp's stiffness."
            )


def supported_crack_warnings(process: Process, last: Snapshot) -> Iterator[str]:
    """Warn if supports push with far more than the part's weight after the `last` step, when its crack is cut."""
    supports = [touch for key, touch in last.touches.items() if key.startswith("supports.")]
    if not (supports and process.solid):
        return
    push = sum(touch.pressures @ touch.areas for touch in supports)
    weight = _weight(process, last)
    if push > _WEIGHTS * weight + _NO_PUSH * process.solid.stress_scale * wall_thickness(last.metal) ** 2:
        weighs = f"weighs {weight:.3g} N" if weight else "has no weight"
        yield (
            f"The crack is cut while supports push with {push:,.0f} N on a part that {weighs}. The residual stress "
            "then includes that of the fixture, which the cracked part does not have. End with a release step."
        )


def _weight(process: Process, snapshot: Snapshot) -> float:
    """Return the weight of the metal that is present, in N."""
    if not process.fixturing.specific_weights:
        return 0.0
    own, *others = np.linalg.norm(process.fixturing.specific_weights, axis=1)
    specific = np.full(len(snapshot.present), own)
    for name, weight in zip(process.regions, others, strict=True):
        specific[snapshot.regions[name]] = weight
    return float(snapshot.metal.volumes().sum(axis=1) @ specific[snapshot.present])
