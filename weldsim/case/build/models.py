"""Which of the three models solves a case's steps, and on what mesh."""

from dataclasses import replace

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.checks.messages import RefusalError
from weldsim.case.schema.definition import Definition
from weldsim.mesh.counts import MeshTooLargeError
from weldsim.mesh.geometry.arcs import arc_ends
from weldsim.mesh.importers.raw_mesh import MOST_ELEMENTS
from weldsim.welding.inherent.shortening import InherentMesher, least_stretch
from weldsim.welding.meshers.layout import Mesher, largest_when_deflecting
from weldsim.welding.meshers.prism import Prism, Prismatic, PrismMesher
from weldsim.welding.meshers.stations import Run
from weldsim.welding.meshers.travelling import TravellingMesher, Window, slice_in_pool
from weldsim.welding.process import Load, Process, Weld
from weldsim.welding.section.flattening import weld_ends

_LONG_WELD = 40  # lengths of its source, from which a travelling mesh saves much
_MOST_SLICES = 1e5  # under the torch
_LEAST_SLICES = 20  # of a travelling mesh


def modelled(case: Definition, process: Process, half: Mesher | None = None) -> Process:
    """Return the process with the case's model, and the mesher that this model needs.

    A part that does not suit the model keeps its own mesher, and the checks then refuse it. `half` is the joint's
    mesher of y ≥ 0, if the part is solved whole although its coupon is symmetric.
    """
    process = replace(process, model=case.solver.model)
    try:
        mesher = model_mesher(case, process, half)
    except RefusalError:
        return process
    return replace(process, mesher=mesher, travels=isinstance(mesher, TravellingMesher))


def model_mesher(case: Definition, process: Process, half: Mesher | None = None) -> Mesher:
    """Return the mesher of a process's model, from the joint's own. A RefusalError says why the part has none."""
    if process.model == "transient" and not _wants_to_travel(case, process):
        return process.mesher
    key, subject = (
        ("mesh.travelling", "true") if process.model == "transient" else ("solver.model", f'"{process.model}"')
    )
    fix = "delete the key" if process.model == "transient" else 'set it to "transient"'
    if not process.torches:
        raise RefusalError(key, f"is {subject}, and no step welds; {fix}")
    prism = _prism_of(replace(process, mesher=half or process.mesher))
    if prism is None:
        raise RefusalError(
            key,
            f"is {subject}, which needs one cross-section all along the welds: a built-in joint with no holes, whose "
            f"torches run along x or round the pipe; {fix}",
        )
    runs = {}
    for index, step in enumerate(process.steps):
        if isinstance(step.action, Weld):
            if not (run := Run.of(step.action.torch, prism)):
                problem = f'"{step.name}" does not keep one place in the cross-section, one aim and one heading'
                raise RefusalError(key, f"is {subject}, and the torch of {problem}; {fix}")
            runs[index] = run
    if process.model == "section":
        return PrismMesher(prism, prism.even_stations(weld_ends(process, prism)), process.mesher)
    if prism.extents is not None:
        raise RefusalError(key, f"is {subject}, and the beads are shorter than the part; lengthen them, or {fix}")
    if any(isinstance(step.action, Load) and step.action.hold for step in process.steps[: max(runs)]):
        raise RefusalError(key, f"is {subject}, and a load is held before a weld; {fix}")
    thickness = joint_of(case).wall_thickness
    assert thickness, "a joint that has a section has a wall"
    if process.solver.large_deflection:
        width = float(np.ptp(prism.section.points[:, 0])) * (2 if prism.half else 1)
        prism = replace(prism, longest=largest_when_deflecting(prism.length, width, thickness)[0])
    travelling = _travelling_mesher(process, prism, runs, thickness)
    if process.model == "transient":
        return travelling
    inherent = InherentMesher.of(travelling, least_stretch(process, thickness, travelling.shape.along / prism.along))
    return inherent.unfolded(process.mesher) if half and prism.half else inherent


def _wants_to_travel(case: Definition, process: Process) -> bool:
    if case.mesh.travelling is not None:
        return case.mesh.travelling
    return any(torch.length > _LONG_WELD * torch.source.length for torch in process.torches.values())


def _prism_of(process: Process) -> Prism | None:
    """Return a part's meshed cross-section, or None if it has no one section. One that is too large is refused."""
    mesher = process.mesher
    if not isinstance(mesher, Prismatic) or mesher.problems():
        return None
    too_large = RefusalError(
        "mesh", "would be too large; lower mesh.refinement, or check the source's radius and speed"
    )
    if mesher.least_quadrilaterals() * _LEAST_SLICES > MOST_ELEMENTS:
        raise too_large
    try:
        prism = mesher.prism(detailed=process.model == "section")
    except MeshTooLargeError:
        raise too_large from None
    if prism and prism.length / prism.along * prism.refinement > _MOST_SLICES:
        raise too_large
    return prism


def _travelling_mesher(process: Process, prism: Prism, runs: dict[int, Run], thickness: float) -> TravellingMesher:
    assert process.thermal
    ambient = process.surroundings.temperature
    windows = {
        index: Window.of(run, torch, process.thermal, ambient, thickness)
        for (index, run), torch in zip(runs.items(), process.torches.values(), strict=True)
    }
    welds = [step.action for step in process.steps if isinstance(step.action, Weld)]
    if not any(weld.bead or weld.torch.weave[0] for weld in welds):
        prism = replace(prism, along=slice_in_pool(prism.along, windows.values()))
    boxes = [zone for zone in process.zones if zone.group is None and not prism.round]
    stops = sorted({x for zone in boxes for x in (zone.low[0], zone.high[0]) if 0 < x < prism.length})
    stops += arc_ends(process.fixturing.tacks, prism.length)
    return TravellingMesher.of(prism, process.mesher, windows, stops)
