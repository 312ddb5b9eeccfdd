"""Validation errors of `solver.model` and `mesh.travelling`: what a model cannot stand for."""

from collections.abc import Iterator

from weldsim.case.build.joint import zone_of
from weldsim.case.build.models import model_mesher
from weldsim.case.checks.fixtures import fixturing_keys
from weldsim.case.checks.mesh import places_of
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fixtures import Clamp
from weldsim.case.schema.process import SurfaceLoad
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.mesh.geometry.part import Fixture
from weldsim.welding.meshers.prism import Prism, PrismMesher
from weldsim.welding.process import Process, Weld
from weldsim.welding.section.flattening import runs_along, torch_problems, weld_ends

_OR_TRANSIENT = 'or set solver.model to "transient"'


def model_errors(case: Definition, process: Process) -> Iterator[ErrorMessage]:
    """Yield each reason why the case's model cannot solve its process."""
    if process.model != "transient" and case.mesh.travelling is not None:
        yield "mesh.travelling", f'is for the transient model, and solver.model is "{process.model}"; delete it'
    if not isinstance(process.mesher, PrismMesher):
        if process.model != "transient" or case.mesh.travelling:
            try:
                model_mesher(case, process)
            except RefusalError as refusal:
                yield refusal.message
        return
    prism = process.mesher.shape
    if process.model == "section":
        yield from _section_errors(case, process, prism)
    elif process.model == "inherent_strain":
        yield from _inherent_errors(process, prism)


def with_model(case: Definition, model: str) -> Definition:
    """Return a case with another `solver.model`."""
    solver = case.solver.model_copy(update={"model": model})
    return case.model_copy(update={"solver": solver, "mesh": case.mesh.model_copy(update={"travelling": None})})


def _path_errors(process: Process, prism: Prism) -> Iterator[ErrorMessage]:
    ends = weld_ends(process, prism)
    for step in process.steps:
        for problem in torch_problems(step.action.torch, prism, ends) if isinstance(step.action, Weld) else ():
            yield (
                f"steps[{step.case_index}]",
                f'{problem}, as "{process.model}" needs; change its path, {_OR_TRANSIENT}',
            )


def _section_errors(case: Definition, process: Process, prism: Prism) -> Iterator[ErrorMessage]:
    if keys := fixturing_keys(case):
        yield from (
            (key, f"needs the whole part, and the section model has none; delete it, {_OR_TRANSIENT}") for key in keys
        )
        return
    yield from _path_errors(process, prism)
    if case.solver.method in ("multigrid", "algebraic"):
        yield "solver.method", f'is "{case.solver.method}", and a section is always factorised; delete it'
    way = "all round the pipe" if prism.round else "along most of the weld"
    for key, place in places_of(case).items():
        if not runs_along(zone_of(place), prism, weld_ends(process, prism)):
            yield f"{key}.box", f"does not run {way}, so one section cannot stand for it; extend it, {_OR_TRANSIENT}"
        elif isinstance(place, Clamp) and (problem := _clamp_problem(place, prism)):
            yield f"{key}.fix", f"{problem}, {_OR_TRANSIENT}"
        elif isinstance(place, SurfaceLoad) and (place.force[0] or (prism.round and place.force[2])):
            along = "y" if prism.round else "y and z"
            yield f"{key}.force", f"does not lie in the section; give a force along {along} alone, {_OR_TRANSIENT}"


def _clamp_problem(clamp: Clamp, prism: Prism) -> str:
    """Return why a section cannot hold the directions that a clamp does, or ""."""
    if clamp.fix is None:
        return ""
    if prism.round:
        radial = ("x" in clamp.fix) + ("z" in clamp.fix)
        return 'is not the same all round the pipe; give "y", "xz" or "xyz"' if radial == 1 else ""
    if "x" in clamp.fix and (clamp.fix != "xyz" or clamp.stiffness):
        return 'holds x, which a section does only by a rigid clamp on "xyz"; change the clamp'
    return ""


def _inherent_errors(process: Process, prism: Prism) -> Iterator[ErrorMessage]:
    if prism.round:
        yield from _path_errors(process, prism)
    presets: list[Fixture | Pad] = [each for each in process.all_fixtures if any(each.preset)]
    presets += [each for each in process.all_pads if each.gap < 0]
    for each in presets:
        if prism.bays or not runs_along(each, prism, weld_ends(process, prism)):
            problem = "bends the whole panel" if prism.bays else "does not run along the weld"
            yield (
                f"{each.key}.{'gap' if isinstance(each, Pad) else 'preset'}",
                f"{problem}, so a short coupon of one joint cannot be bent as the part is; delete it, {_OR_TRANSIENT}",
            )
    air = process.surroundings
    if not (air.convection(air.temperature) or air.emissivity(air.temperature)):
        yield (
            "environment.convection",
            f"is 0, and an inherent strain is that of a pass which has cooled; give a loss of heat, {_OR_TRANSIENT}",
        )
