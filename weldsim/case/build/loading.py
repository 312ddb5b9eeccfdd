"""The service load on a meshed part, as a case describes it."""

from dataclasses import replace

from weldsim.case.build.joint import fixtures_of, joint_of, zone_of
from weldsim.case.build.misalignment import misaligned
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.case.schema.process import Remove
from weldsim.fracture.loading import Loading
from weldsim.mesh.solids.solid import Solid
from weldsim.welding.process import Traction


def service_clamps(case: Definition) -> tuple[str, ...]:
    """Return the names of the clamps that hold the part under its `[load]`."""
    if not case.load:
        return ()
    if case.load.clamps is not None:
        return case.load.clamps
    return () if case.steps else tuple(case.clamps)


def loading_of(case: Definition) -> Loading | None:
    """Return the highest load of a case that has passed its checks, or None if it has no `[load]`."""
    if not case.load:
        return None
    design = case.design_load
    return replace(_loading(case, case.load), design=_loading(case, design) if design else None)


def _loading(case: Definition, given: Load) -> Loading:
    joint = joint_of(case)
    load = misaligned(case, given)
    stress = joint.nominal_stress(load)
    tractions = tuple(
        Traction(zone_of(each), tuple(load.factor * force for force in each.force), load.factor * each.pressure)
        for each in given.loads
    )
    return Loading(
        None if stress else load.force or None,
        stress,
        load.bending,
        load.angles,
        load.spectrum.ratio,
        load.pressure,
        joint.pipe_radius,
        tractions,
        fixtures_of(case, service_clamps(case)),
    )


def solid_of(case: Definition) -> Solid:
    """Return the part as its steps leave it, with the groups that its service load acts on, or refuse."""
    places = [*(case.load.loads if case.load else ()), *(case.clamps.get(name) for name in service_clamps(case))]
    groups = sorted({place.group.lower() for place in places if place and place.group})
    return joint_of(case).solid(groups, [step.region.lower() for step in case.steps if isinstance(step, Remove)])
