"""Validation errors in the part and its welding that no single key shows."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.joint import ends_loaded, holding_clamps, joint_of
from weldsim.case.build.loading import service_clamps
from weldsim.case.build.passes import beads_of, passes_of
from weldsim.case.build.torches import torch_of
from weldsim.case.build.weld import plan_process
from weldsim.case.checks.fixtures import fixture_errors, fixturing_keys, placing_errors, pushers_of
from weldsim.case.checks.holding import holding_errors
from weldsim.case.checks.material import material_errors
from weldsim.case.checks.mesh import group_errors, mesh_errors, places_of, points_of
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.checks.models import model_errors
from weldsim.case.checks.passes import can_size, is_insulated, pass_errors
from weldsim.case.schema.definition import Definition, Mesh, Solver
from weldsim.case.schema.process import Cool, ProofLoad, Remove
from weldsim.case.schema.torch import Weld
from weldsim.mesh.counts import MOST_MESHED
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.importers.raw_mesh import MOST_ELEMENTS

MOST_INCREMENTS = 1_000_000


def weld_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the validation errors of the geometry and the steps. A plain plate is meshed only if need be."""
    joint = joint_of(case)
    found = list(joint.errors())
    if not case.steps:
        yield from found
        if not (case.has_flaws or case.weld_fatigue):
            yield "steps", "there is nothing to solve; add [[steps]] or a [crack]"
        for key in ("clamps", "probes", "regions", "backing", "lines", "calibrate"):
            if getattr(case, key) and not (key == "clamps" and case.load):
                yield key, "they serve the welding steps, and the case has none; add [[steps]] or delete them"
        for key in fixturing_keys(case):
            yield key, "serves the welding steps, and the case has none; add [[steps]] or delete it"
        if case.solver.model != "transient":
            yield "solver.model", "solves the welding steps, and the case has none; add [[steps]] or delete it"
        return
    plain = joint.plain_plate
    found += [*material_errors(case), *_sequence(case), *fixture_errors(case), *_outputs(case)]
    if plain:
        found += [*_places(case, plain), *group_errors(case, ["holes"] if case.fills_holes else [], [])]
    if not any(key.startswith("geometry") for key, _ in found):
        found += [*pass_errors(case), *placing_errors(case)]
        for each in passes_of(case):
            found += [(f"steps[{each.case_index}].{key}", problem) for key, problem in _torch(case, each.weld, plain)]
    yield from (found := found or list(_size(case)))
    if not (found or plain):
        yield from mesh_errors(case, plan_process(case))
    elif not found and (fixturing_keys(case) or any(isinstance(step, ProofLoad) and step.loads for step in case.steps)):
        process = plan_process(case)
        if process.mesher.least_elements() > MOST_MESHED and fixturing_keys(case):
            # No run checks the statics, and a plate's are the same on the coarse mesh that it has with no torch.
            yield from holding_errors(process, plan_process(_unwelded(case)).mesher.build())
        elif process.mesher.least_elements() <= MOST_MESHED:
            yield from holding_errors(process, process.mesher.build())


def _unwelded(case: Definition) -> Definition:
    """Return a case with no weld step, whose mesh is of the whole part and as coarse as its clamps allow."""
    steps = tuple(step for step in case.steps if not isinstance(step, Weld))
    mesh = Mesh(refinement=0.5, symmetry=False)
    return case.model_copy(update={"steps": steps, "mesh": mesh, "solver": Solver()})


def _extent(part: Part) -> str:
    return f"x from 0 to {part.length:g}, y within ±{part.width / 2:g} and z from 0 to {part.thickness:g} mm"


def _places(case: Definition, part: Part) -> Iterator[ErrorMessage]:
    for key, point in points_of(case).items():
        if not part.contains(np.array(point)):
            yield key, f"is outside the part; keep {_extent(part)}"
        elif part.hole_distance(np.array(point)) < -part.tolerance:
            yield key, "is in a hole; move it into the metal"
    for key, place in places_of(case).items():
        if not place.box or key in pushers_of(case) or key.startswith("tacks."):
            continue
        low, high = np.sort(place.box, axis=0)
        corners = np.array([low[:2], high[:2], [low[0], high[1]], [high[0], low[1]]])
        if (low > part.bounds[1] + part.tolerance).any() or (high < part.bounds[0] - part.tolerance).any():
            yield f"{key}.box", f"does not touch the part; it must reach {_extent(part)}"
        elif not case.fills_holes and any((np.hypot(*(corners - [x, y]).T) < r).all() for x, y, r in part.holes):
            yield f"{key}.box", "lies within a hole; widen it past the rim"


def _torch(case: Definition, step: Weld, plain: Part | None) -> Iterator[ErrorMessage]:
    """Yield the errors of one pass's torch, unless other errors leave it with none."""
    if (beads := beads_of(case)) and step.bead and step.bead.lower() not in beads:
        return
    if not (step.source or can_size(case, step)):
        return
    try:
        torch = torch_of(case, step)
    except ValueError as error:
        yield "path", str(error)
        return
    if sum(torch.ramps) > torch.duration:
        yield "ramp_up", f"and ramp_down outlast the weld; keep them within its {torch.duration:.3g} s"
    if plain:
        points = torch.frame(np.linspace(0, torch.duration, 5001)[1:-1])[0]
        points[:, 2] = 0
        if not (plain.contains(points) & (case.fills_holes | (plain.hole_distance(points) > 0))).any():
            yield "path", f"the torch misses the part; lead it over {_extent(plain)}"


def _outputs(case: Definition) -> Iterator[ErrorMessage]:
    for name, line in case.lines.items():
        length = np.linalg.norm(np.subtract(line.end, line.start))
        if line.step and line.step not in case.step_names:
            yield f"lines.{name}.step", f'is "{line.step}"; choose from {", ".join(case.step_names)}'
        if not length:
            yield f"lines.{name}.end", "is its start; move it"
        elif line.measured and not -0.01 * length <= min(line.measured.s) <= max(line.measured.s) <= 1.01 * length:
            yield f"lines.{name}.measured", f"lies beyond the line; give s from 0 to {length:.4g} mm"
    known = {name.lower() for name in case.probes}
    for name in case.calibrate.thermocouples.probes if case.calibrate and case.calibrate.thermocouples else ():
        if name.lower() not in known:
            yield "calibrate.thermocouples", f'has the column "{name}", and there is no such probe; add it to [probes]'


def _sequence(case: Definition) -> Iterator[ErrorMessage]:
    holding = holding_clamps(case)
    air = case.environment
    for index, step in enumerate(case.steps):
        key = f"steps[{index}]"
        if case.step_names[index] in case.step_names[:index]:
            yield f"{key}.name", f'"{case.step_names[index]}" is taken by an earlier step; choose another'
        if isinstance(step, Remove):
            gone = [each.region.lower() for each in case.steps[:index] if isinstance(each, Remove)]
            if step.region.lower() in gone or joint_of(case).lacks_region(step.region):
                yield key, f"there are no {step.region} left to remove; add them to the geometry, or delete the step"
        if isinstance(step, ProofLoad) and step.stress and joint_of(case).bounds is None:
            yield f"{key}.stress", "needs the ends of a plate or a joint; give loads on groups or boxes"
        if isinstance(step, Cool) and air and step.until is not None and step.until < air.temperature + 1:
            yield f"{key}.until", f"would never be reached; give at least {air.temperature + 1:g} °C, or delete it"
        if isinstance(step, Cool) and step.duration is None and is_insulated(case, index):
            yield f"{key}.duration", "is missing, and a part that loses no heat never cools; give a duration"
    laid = [each.weld.bead.lower() for each in passes_of(case) if each.weld.bead]
    if any(isinstance(step, Weld) for step in case.steps) and (
        left := [name for name in beads_of(case) if name not in laid]
    ):
        beads = beads_of(case)
        name = beads[left[0]].name or left[0]
        yield "steps", f"no weld lays {name}, of the joint's {len(beads)}; add one with that bead"
    for name in case.clamps.keys() - frozenset(service_clamps(case)).union(*holding):
        yield f"clamps.{name}", "never holds; add a clamp step, or delete from_start"
    cracked = case.has_flaws
    if cracked and ends_loaded(case):
        yield "steps", "the crack is solved in the free part, and a load is still held; add a load step with no load"
    if cracked and holding[-1]:
        yield "steps", f"the crack is solved in the free part, and {min(holding[-1])} still holds; add a release step"


def _size(case: Definition) -> Iterator[ErrorMessage]:
    process = plan_process(case)
    for problem in process.mesher.problems():
        yield "geometry", problem
    if refusals := list(model_errors(case, process)):
        yield from refusals
        return
    if (elements := process.mesher.least_elements()) > MOST_ELEMENTS:
        yield (
            "mesh",
            f"would have over {elements:.2g} elements, beyond {MOST_ELEMENTS:,}; "
            "lower mesh.refinement, or check the source's radius and speed",
        )
    if (count := sum(map(process.expected_increments, process.steps))) > MOST_INCREMENTS:
        yield "steps", f"would take {count:.2g} increments, beyond {MOST_INCREMENTS:,}; check the paths and radii"
