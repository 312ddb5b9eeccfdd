"""What `weldsim check` prints: the case with its units, and the size of the job."""

from collections.abc import Iterator

from weldsim.case.build.plan import Plan, make_plan
from weldsim.case.build.torches import assumptions
from weldsim.case.build.weld_fatigue import weld_fatigue_of
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.case.checks.model_warnings import model_warnings
from weldsim.case.checks.softening import softening_notes
from weldsim.case.checks.weld_fatigue import weld_fatigue_warnings
from weldsim.case.echo import echo
from weldsim.case.estimates import advice, cost_of
from weldsim.case.held_by import held_by
from weldsim.case.loader import Case
from weldsim.case.phase_notes import phase_notes
from weldsim.case.readers.records import read_records
from weldsim.case.schema.definition import Definition
from weldsim.core.account import Accounts
from weldsim.core.errors import CaseError
from weldsim.fracture.survey.mesh import mesh_uncracked
from weldsim.fracture.uncracked.meshes import rounded_outline, rounded_section, sharp_section
from weldsim.mesh.counts import MOST_MESHED
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.spotweld.meshers.uncracked_joint import SpotMesher
from weldsim.welding.meshers.prism import PrismMesher

_BASE_MEMORY = 0.35  # GB, fitted to runs on one rank
_MEMORY_PER_DOF = 3e-6  # GB, likewise
_SLICED_MEMORY = 2.5  # times as much on a mesh of slices, whose coarse level is always factorised


def preview(case: Case) -> str:
    """Return the text of `weldsim check`: every key, what each file gave, the warnings, and the size of the job."""
    return "\n".join(preview_parts(case))


def preview_parts(case: Case) -> tuple[str, str]:
    """Return that text as two parts: the echo with its warnings, and the size of the job with the verdict."""
    _require_records(case)
    lines = list(echo(case._definition))
    width = max(len(key) for key, _ in lines)
    echoed = [f"{key:<{width}}  {text}" for key, text in lines]
    echoed += [*_files(case._accounts), ""]
    notes = (*case._accounts.notes(), *assumptions(case._definition), *phase_notes(case._definition))
    notes += tuple(softening_notes(case._definition))
    echoed += [f"Note: {note}" for note in notes]
    echoed += [f"Warning: {warning}" for warning in (*case._accounts.warnings(), *input_warnings(case._definition))]
    closing = [*_sizes(case._definition, make_plan(case._definition)), f"{case._source} is accepted."]
    return "\n".join(echoed), "\n".join(closing)


def _require_records(case: Case) -> None:
    """Raise a CaseError if `fit` could not read a test's records."""
    for index, test in enumerate(case._definition.fit.tests if case._definition.fit else ()):
        try:
            read_records(test.table, test.only)
        except ValueError as error:
            raise CaseError(f"{case._source}: fit.tests[{index}].records: {error}") from None


def _files(accounts: Accounts) -> Iterator[str]:
    """Yield the lines on what was taken from each file. What was not is among the notes."""
    for each in accounts.summary():
        yield f"\nFrom {each['file']}"
        yield from (f"  {item}" for item in each["read"])
        yield from (f"  of no effect: {item}" for item in each["no_effect"])


def _size_of(mesh: SolidMesh) -> str:
    return f"{len(mesh.elements):,} elements and {mesh.points.size:,} degrees of freedom"


def _sizes(case: Definition, plan: Plan) -> Iterator[str]:
    """Yield a line on the size of each stage, and then one on the memory that the largest needs."""
    dofs = [0]
    factorised = 0.0  # GB, for a weld's stress that is solved so
    if process := plan.process:
        built = None
        if (elements := int(process.mesher.least_elements())) > MOST_MESHED:
            size = f"over {elements:,} elements and {13 * elements:,} degrees of freedom"
        else:
            built = process.mesher.build()
            mesh = built.mesh
            elements = len(mesh.elements)
            dofs.append(mesh.points.size)
            size = _size_of(mesh)
        if built and process.is_factorised:  # whose cost is by the hexahedron, and a tetrahedron has fewer nodes
            elements = min(elements, built.mesh.points.size // 13)
        cost = cost_of(process, elements)
        factorised = cost.factors
        dofs.append(
            int(13 * cost.elements * (_SLICED_MEMORY if process.travels or process.model == "inherent_strain" else 1))
        )
        if process.model == "section":
            assert isinstance(process.mesher, PrismMesher)
            size = f"a section of {len(process.mesher.shape.section.elements):,} elements, swept through {size}"
        half = " in half the part" if process.mesher.half else ""
        travelling = " at rest, on a mesh that travels with the torch" if process.travels else ""
        increments = sum(map(process.expected_increments, process.steps))
        stress = f"about {increments:,.0f} mechanical increments" if process.solid else "temperatures only"
        yield f"Weld: {size}{half}{travelling}; {stress}."
        yield from held_by(case, process, built)
        yield from advice(case, process, cost)
        yield from (f"Warning: {warning}" for warning in model_warnings(case, process))
    if study := plan.crack:
        box = study.submodel(study.start)
        mesh = study.start.mesh(study.part, study.mesh_refinement, box)[0].mesh
        dofs.append(mesh.points.size)
        size = _size_of(mesh)
        where = " in a submodel" if box else ""
        yield f"Crack: {size}{where}, at its first size."
    if plan.survey:
        mesh = mesh_uncracked(plan.survey)
        dofs.append(mesh.points.size)
        yield f"Survey: {_size_of(mesh)}, with no flaw."
    if case.weld_fatigue:
        welds = weld_fatigue_of(case)
        section = rounded_section(welds, rounded_outline(welds)) if welds.notch_radius else sharp_section(welds)
        mesh = section.swept(welds.sweep)
        dofs.append(mesh.points.size)
        yield f"Weld fatigue: {len(welds.toes) + len(welds.throats)} toes and roots; {_size_of(mesh)}."
        yield from (f"Warning: {warning}" for warning in weld_fatigue_warnings(case, welds))
    if spots := plan.spots:
        if spots.joint:
            mesh = SpotMesher(spots.joint, spots.refinement).build()
            dofs.append(mesh.points.size * (4 if spots.notch or spots.crack else 2))  # they are factorised
            size = _size_of(mesh)
            yield f"Joint: {size}, with no notch or crack."
        if spots.given:
            yield f"Spot welds: {len(spots.given.names):,}, under {spots.given.forces.shape[2]} load cases."
    if plan.handbook:
        yield f"Crack: by {plan.handbook.crack.name}."
    spectrum = plan.assessment_settings.spectrum
    if spectrum.cycles < float("inf"):
        yield f"Load: {spectrum.cycles:,.10g} cycles to a pass, down to {spectrum.ratio:.3g} of the highest load."
    yield f"Memory: about {_BASE_MEMORY + max(_MEMORY_PER_DOF * max(dofs), factorised):.1f} GB on one rank."
