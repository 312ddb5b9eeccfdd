"""Validation errors of `[measures]` that no single key shows."""

from collections.abc import Iterator

from weldsim.case.build.joint import joint_of
from weldsim.case.build.measures import keeps_round, key_at_fault, reading_of, whole_part, workpiece_of
from weldsim.case.build.weld import plan_process
from weldsim.case.checks.mesh import unknown_groups
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition, Mesh, Solver
from weldsim.case.schema.process import Place
from weldsim.case.schema.torch import Weld
from weldsim.mesh.gauging.features import GaugeError
from weldsim.mesh.gauging.readings import Distortion
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Process


def measure_places(case: Definition) -> dict[str, Place]:
    """Return every place that is measured, by its key: "measures.base", or "measures.gap.between[0]" and "…[1]".

    A point is a box of no size.
    """
    measures = case.measures.items()
    return {f"measures.{name}{end}": place for name, each in measures for end, place in each.places.items()}


def measure_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of `[measures]`, in a case that has passed every other check."""
    if not case.steps:
        yield "measures", "are of the distortion that steps leave, and the case has none; add [[steps]] or delete them"
        return
    process = plan_process(case)
    if not process.solid:
        yield "measures", "need the stress, which is not solved; give the material its mechanical keys, or delete them"
        return
    yield from (found := list(_key_errors(case, process)))
    if found:
        return
    built = _coarsest_mesh(case, process)
    yield from (found := list(unknown_groups(measure_places(case), list(built.regions), list(built.sets), built)))
    if found:
        return
    whole = whole_part(built)
    for name, measure in case.measures.items():
        part = workpiece_of(case, process, whole, measure)
        try:
            reading_of(measure, part, Distortion.nil(part))
        except GaugeError as error:
            yield key_at_fault(name, measure, error), str(error)


def _key_errors(case: Definition, process: Process) -> Iterator[ErrorMessage]:
    for name, measure in case.measures.items():
        first, *others = measure.places.values()
        if measure.step and measure.step not in case.step_names:
            yield f"measures.{name}.step", f'is "{measure.step}"; choose from {", ".join(case.step_names)}'
        if first in others:
            yield f"measures.{name}.between", "has the same place twice; change one"
        if measure.kind == "roundness" and keeps_round(process):
            problem = f'is "roundness", and the model "{process.model}" keeps a pipe round'
            yield f"measures.{name}.kind", f'{problem}; set solver.model to "transient", or delete the measure'


def _coarsest_mesh(case: Definition, process: Process) -> WeldMesh:
    """Return a mesh with the part's faces. A plain plate has them all without the fine mesh under its torches."""
    if joint_of(case).plain_plate:
        steps = tuple(step for step in case.steps if not isinstance(step, Weld))
        process = plan_process(case.model_copy(update={"steps": steps, "mesh": Mesh(), "solver": Solver()}))
    return process.mesher.build()
