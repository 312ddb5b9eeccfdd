"""What the clamps, the supports and the part's own faces do in a step: their forces, gaps, slips and pressures."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.outcome import Datasets, Summary
from weldsim.mesh.measures import wall_thickness
from weldsim.welding.process import Process
from weldsim.welding.records import ForceHistory, Snapshot, Touch

_CLOSED = 1e-4  # walls: a gap under this counts as touching, though it bears no pressure


def fixtures_summary(process: Process, snapshot: Snapshot, history: ForceHistory | None) -> Summary:
    """Return a step's sections `clamps`, `supports` and `contact`, as far as it has them."""
    entries = _forces(process, snapshot.name, history) if history else {}
    for key, touching in _touching(snapshot).items():
        entries[key] = entries.get(key, {}) | _contact(snapshot.touches[key], touching)
    sections: Summary = {}
    for key, entry in entries.items():
        section, _, name = key.partition(".")
        sections.setdefault(section, {}).update({name: entry} if name else entry)
    return sections


def _forces(process: Process, name: str, history: ForceHistory) -> dict[str, Summary]:
    """Return the forces of whatever holds at the start or the end of a stored step, by its key."""
    last = [step.name for step in process.steps].index(name)
    first = last
    while first and not process.steps[first - 1].stored:
        first -= 1
    start, end = np.searchsorted(history.step, [first, last + 1])
    if not end:
        return {}
    held = {each.key for count in (first, last + 1) for each in process.fixtures_after(count)}
    held |= {each.key for count in (first, last + 1) for each in process.pads_after(count)}
    entries: dict[str, Summary] = {}
    for key in (each for each in history.forces if each in held):
        forces = history.forces[key]
        # The record before is the state that the step begins in. A step that release 0.1.0 began has none.
        largest = np.linalg.norm(forces[start - 1 : end], axis=1).max() if start else None
        entries[key] = {"force_N": _by_axis(forces[end - 1]), "max_force_N": largest}
    return entries


def _touching(snapshot: Snapshot) -> dict[str, Array]:
    """Mark the points that touch, for each interface that has any metal to face."""
    touches = {key: touch for key, touch in snapshot.touches.items() if len(touch.areas)}
    closed = _CLOSED * wall_thickness(snapshot.metal) if touches else 0
    return {key: (touch.pressures > 0) | (touch.gaps < closed) for key, touch in touches.items()}


def _contact(touch: Touch, touching: Array) -> Summary:
    gaps = np.where(touching, 0, touch.gaps)
    return {
        "touching_share": np.average(touching, weights=touch.areas),
        "max_gap_mm": gaps.max(),
        "max_gap_at_mm": _by_axis(touch.places[gaps.argmax()]) if gaps.any() else None,
        "max_slip_mm": touch.slips.max(),
        "max_pressure_MPa": touch.pressures.max(),
    }


def _by_axis(vector: Array) -> dict[str, float]:
    return dict(zip("xyz", vector + 0.0, strict=True))


def force_datasets(group: str, process: Process, history: ForceHistory | None) -> Datasets:
    """Return the force history under `group`. A record's step is counted among the stored ones."""
    if history is None:
        return {}
    stored_before = np.cumsum([0, *(step.stored for step in process.steps)])
    steps = np.where(history.step < 0, -1, stored_before[history.step])
    datasets: Datasets = {f"{group}/time": (history.time, "s"), f"{group}/step": (steps, "1")}
    return datasets | {f"{group}/{key.replace('.', '/', 1)}": (each, "N") for key, each in history.forces.items()}


def contact_datasets(group: str, snapshot: Snapshot) -> Datasets:
    """Return the contact points of each interface under `group`. Those of the part's own faces are named "faces"."""
    datasets: Datasets = {}
    for key, touching in _touching(snapshot).items():
        touch = snapshot.touches[key]
        columns = {
            "points": (touch.places, "mm"),
            "normal": (touch.normals, "1"),
            "area": (touch.areas, "mm^2"),
            "gap": (touch.gaps, "mm"),
            "pressure": (touch.pressures, "MPa"),
            "slip": (touch.slips, "mm"),
            "touching": (touching.astype(np.uint8), "1"),
        }
        interface = key.replace(".", "/", 1) if "." in key else "faces"
        datasets |= {f"{group}/{interface}/{name}": column for name, column in columns.items()}
    return datasets
