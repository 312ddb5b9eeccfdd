"""What the welding stage has to do for a case, in the internal units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from weldsim.case.build.fixturing import backings_of, fixturing_of, pads_of, standing_supports
from weldsim.case.build.joint import fixtures_of, holding_clamps, joint_of, zone_of
from weldsim.case.build.materials import solid_materials, surroundings, thermal_materials
from weldsim.case.build.metallurgy import metals_of
from weldsim.case.build.models import modelled
from weldsim.case.build.passes import passes_of
from weldsim.case.build.torches import torch_of
from weldsim.case.joints.base import MeshRequest
from weldsim.case.schema import process as given
from weldsim.case.schema.definition import Definition
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.materials.thermal import Backing
from weldsim.mesh.geometry.part import Fixture, Zone
from weldsim.welding.meshers.layout import Mesher, MeshSize
from weldsim.welding.process import Cool, Furnace, Load, ModelChange, Process, Step, Traction, Weld
from weldsim.welding.thermal.torch import Torch


def solver_settings(case: Definition) -> SolverSettings:
    """Return the method and the tolerance of the equilibrium solver.

    The default tolerance is tighter with melting or filler, as a force out of balance that is above the strength of
    soft metal would make it flow.
    """
    soft = any(each.melting for each in case.materials.values()) or any(each.weld.bead for each in passes_of(case))
    tolerance = case.solver.tolerance or (1e-3 if soft else 3e-3)
    return SolverSettings(case.solver.method, tolerance, case.solver.large_deflection)


def plan_process(case: Definition) -> Process:
    """Return the input of the welding stage: the mesher, the materials, the clamps and the steps."""
    thermals = thermal_materials(case)
    air = surroundings(case)
    first = holding_clamps(case)[0]
    steps = list(_steps(case))
    backings = backings_of(case)
    torches = [step.action.torch for step in steps if isinstance(step.action, Weld)]
    diffusivity = thermals[0].diffusivity(air.temperature) if thermals else np.inf
    sizes = [_mesh_size(torch, diffusivity) for torch in torches]
    symmetric = case.mesh.symmetry and _is_symmetric(case, steps, backings)
    # A symmetric part may buckle into a shape that is not, as a twist is.
    half = symmetric and not (case.solver.large_deflection or fixturing_of(case).imperfection)
    process = Process(
        _mesher(case, torches, sizes, half),
        tuple(name.lower() for name in case.regions),
        thermals,
        solid_materials(case),
        air,
        tuple(each.in_half_model(backings) for each in backings) if half else backings,
        fixtures_of(case, first),
        tuple(steps),
        {name: np.array(point) for name, point in case.probes.items()},
        case.time.refinement,
        solver_settings(case),
        metals=metals_of(case),
        pads=pads_of(case, first, case.supports),
        fixturing=fixturing_of(case),
    )
    # A coupon is perfect, and its deflection is small. So it keeps the symmetry that its part loses.
    mirrors = symmetric and not half and case.solver.model == "inherent_strain"
    return modelled(case, process, _mesher(case, torches, sizes, half=True) if mirrors else None)


def _steps(case: Definition) -> Iterator[Step]:
    """Yield the steps of the process. A step of the case that lays several passes becomes several."""
    passes = passes_of(case)
    holding = holding_clamps(case)[1:]
    standing = standing_supports(case)[1:]
    for index, (name, step) in enumerate(zip(case.step_names, case.steps, strict=True)):
        if not isinstance(step, given.Weld):
            yield Step(name, step.kind, _action(case, step, holding[index], standing[index]), case_index=index)
        own = [each for each in passes if each.case_index == index]
        for number, each in enumerate(own, 1):
            weld = each.weld
            if weld.interpass_time:
                yield Step(f"{name} (wait before pass {number})", "cool", Cool(weld.interpass_time, None), False, index)
            if weld.interpass is not None:
                yield Step(f"{name} (cooling before pass {number})", "cool", Cool(None, weld.interpass), False, index)
            yield Step(each.name, "weld", Weld(torch_of(case, weld), weld.bead and weld.bead.lower()), each.last, index)


def _action(
    case: Definition, step: given.Step, holding: frozenset[str], standing: frozenset[str]
) -> Cool | Furnace | Load | ModelChange:
    if isinstance(step, given.Cool):
        return Cool(step.duration, step.until)
    if isinstance(step, given.Preheat):
        return Furnace(step.temperature)
    if isinstance(step, given.Furnace):
        return Furnace(step.temperature, step.rate or np.inf, step.duration or 0)
    if isinstance(step, given.ProofLoad):
        tractions = [Traction(zone_of(each), each.force, each.pressure) for each in step.loads]
        bounds = joint_of(case).bounds
        for y in bounds[:, 1].tolist() if step.stress and bounds is not None else ():
            tractions.append(Traction(Zone((-1e9, y, -1e9), (1e9, y, 1e9)), (0, 0, 0), -step.stress))
        return Load(tuple(tractions), step.cycles, step.ratio, step.hold)
    removes = step.region.lower() if isinstance(step, given.Remove) else None
    return ModelChange(fixtures_of(case, holding), removes, pads_of(case, holding, standing))


def _mesh_size(torch: Torch, diffusivity: float) -> MeshSize:
    """Return the mesh size that a torch needs, in metal whose thermal diffusivity is given in mm²/s."""
    source = torch.source
    return replace(
        MeshSize.for_source(source.length, source.radius, source.depth, torch.speed, diffusivity), radius=torch.breadth
    )


def _mesher(case: Definition, torches: Sequence[Torch], sizes: list[MeshSize], half: bool) -> Mesher:
    boxes = [each for each in fixtures_of(case, case.clamps) if not each.group]
    boxes += [Fixture(each.low, each.high, ()) for each in pads_of(case, case.clamps, case.supports) if not each.group]
    request = MeshRequest(
        torches,
        sizes,
        boxes,
        half,
        case.fills_holes,
        case.mesh.refinement,
        case.mesh.layers,
        tacks=fixturing_of(case).tacks,
        touching=case.contact is not None,
        beads=[(each.weld.bead or "").lower() for each in passes_of(case)],
        deflects=case.solver.large_deflection,
    )
    return joint_of(case).mesher(request)


def _is_symmetric(case: Definition, steps: Sequence[Step], backings: Sequence[Backing]) -> bool:
    """Return whether the part as drawn, and all that is done to it, is its own mirror image in y = 0."""
    if not joint_of(case).is_symmetric or case.contact:  # the root faces of a groove touch across y = 0
        return False
    torches = [step.action.torch for step in steps if isinstance(step.action, Weld)]
    loads = [step.action.tractions for step in steps if isinstance(step.action, Load)]
    held = [fixtures_of(case, names) for names in set(holding_clamps(case))]
    standing = set(zip(holding_clamps(case), standing_supports(case), strict=True))
    pads = [[replace(each, key="") for each in pads_of(case, *names)] for names in standing]
    fixturing = fixturing_of(case)
    return (
        not any(torch.path[:, 1].any() or torch.directions[:, 1].any() or torch.weave[0] for torch in torches)
        and all(fixture.mirrored() in fixtures for fixtures in held for fixture in fixtures)
        and all(each.mirrored() in pressing for pressing in pads for each in pressing)
        and all(each.mirrored() in fixturing.tacks for each in fixturing.tacks)
        and not any(weight[1] for weight in fixturing.specific_weights)
        and all(replace(each, zone=each.zone.mirrored()) in backings for each in backings)
        and all(replace(each, zone=each.zone.mirrored()) in tractions for tractions in loads for each in tractions)
        and not any(any(each.force) for tractions in loads for each in tractions)
    )
