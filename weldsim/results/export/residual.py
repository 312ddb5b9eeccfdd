"""A deck of the whole, free part with a run's residual stress as its initial condition."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from weldsim.case.build.fixturing import standing_supports
from weldsim.case.build.joint import ends_loaded, holding_clamps, joint_of
from weldsim.case.build.materials import solid_materials
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array, von_mises
from weldsim.core.errors import CaseError
from weldsim.materials.solid import SolidMaterial
from weldsim.mechanics.settling import settled_at_points
from weldsim.mechanics.supports import rigid_modes
from weldsim.mesh.hexahedra import HEXAHEDRON
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.export.deck import COMPONENT_ORDER, POINT_ORDER, new_deck, numbered
from weldsim.results.export.material import Dialect, flow_stress, monotonic
from weldsim.results.store.contents import files_behind
from weldsim.results.store.reader import open_results
from weldsim.results.store.region_names import region_dataset

_LEVEL_RATIO = 1.02  # of the flow stress, from one level of hardening to the next
_LARGEST_PRESTRAIN = 1.0


def export_residual(source: Path, path: Path, dialect: Dialect, force: bool) -> None:
    """Write a deck whose initial stress is the residual stress of the finished run `source`.

    It raises a CaseError if the run has no such stress, or if `path` exists and `force` is not set.
    """
    results = open_results(source)
    case = Definition.model_validate(results.case)
    materials = solid_materials(case)
    if not materials or len(results.steps) < max(len(case.steps), 1):
        raise CaseError(
            f"{source}: holds no residual stress; export a finished run that has steps and solves the stress"
        )
    step = f"steps/{results.steps[-1]}"
    present = results.array(f"{step}/present") > 0
    mesh = SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells")).only(present)
    stress = results.array(f"{step}/point_stress")[present]
    if dialect != "abaqus" and mesh.kind is HEXAHEDRON and _is_self_balanced(case):
        # It is in balance in weldsim's hexahedron, which is not the deck's C3D20R.
        stress = settled_at_points(joint_of(case).restored(mesh), stress)
    stress = stress[..., COMPONENT_ORDER]
    if stress.shape[1] == 8:
        stress = stress[:, POINT_ORDER]
    owners = np.zeros(len(present), int)
    for index, name in enumerate(case.regions, 1):
        owners[results.array(region_dataset(name)) > 0] = index
    owners = owners[present]
    temperature = results.array(f"{step}/temperature")
    plastic_strain = results.array(f"{step}/plastic_strain")[mesh.elements].mean(axis=1)
    largest_stress = von_mises(stress).max(axis=1)
    prestrain = np.zeros(len(owners))
    for index in np.unique(owners):
        own = owners == index
        hottest = temperature[mesh.elements[own]].max(axis=1)
        prestrain[own] = _prestrain(materials[index], largest_stress[own], plastic_strain[own], hottest)
    with new_deck(path, dialect, force, files_behind(source)) as deck:
        deck.heading(case.title, materials, owners)
        for text in _warnings(case, dialect, bool(prestrain.any())):
            deck.warn(text)
        deck.model(mesh, materials, owners, prestrain)
        nodes = np.unique(mesh.elements)
        temperatures = list(numbered(temperature[nodes, None], nodes))
        deck.card("INITIAL CONDITIONS, TYPE=TEMPERATURE", temperatures)
        if dialect == "abaqus":  # it takes one stress to an element
            deck.card("INITIAL CONDITIONS, TYPE=STRESS", numbered(stress.mean(axis=1)))
        else:
            rows = ([element + 1, *row] for element, points in enumerate(stress) for row in numbered(points))
            deck.card("INITIAL CONDITIONS, TYPE=STRESS", rows)
        deck.comment("Six pins stop rigid-body motion. Put your own supports and loads in their place.")
        with deck.step():
            deck.card("BOUNDARY", _pins(mesh))
            deck.card("TEMPERATURE", temperatures)
            deck.output(True)


def _prestrain(material: SolidMaterial, stress: Array, plastic_strain: Array, temperature: Array) -> Array:
    """Return how far along its tensile curve each element starts, as one of a few plastic strains.

    Without it, hardened metal would flow back to its first yield strength. CalculiX reads no initial hardening, so
    each level becomes a material.

    Args:
        material: That of these elements.
        stress: The largest von Mises stress in each, in MPa, which its level must bear.
        plastic_strain: Its mean accumulated plastic strain, which sets the level under isotropic hardening too.
        temperature: Its highest temperature, in °C.
    """
    tensile = monotonic(material)
    knots = np.unique(np.minimum(tensile.hardening.plastic_strain, _LARGEST_PRESTRAIN))
    curve = flow_stress(tensile, np.array([material.stress_free_temperature]), knots)[0]
    curve, first = np.unique(curve, return_index=True)  # a plateau is reached at its start
    count = int(np.ceil(np.log(curve[-1] / curve[0]) / np.log(_LEVEL_RATIO)))
    levels = np.interp(curve[0] * _LEVEL_RATIO ** np.arange(count + 1), curve, knots[first])
    level = (flow_stress(tensile, temperature, levels) < 0.999 * stress[:, None]).sum(axis=1)
    if not material.back_stresses:
        level = np.maximum(level, np.searchsorted(levels, plastic_strain, side="right") - 1)
    return levels[np.minimum(level, count)]


def _is_self_balanced(case: Definition) -> bool:
    """Return whether the last stress of a run is in balance by itself, in the part as it is drawn."""
    held = holding_clamps(case)[-1] or standing_supports(case)[-1] or case.contact or ends_loaded(case)
    return not (held or case.has_weight or case.solver.large_deflection)


def _warnings(case: Definition, dialect: Dialect, hardened: bool) -> Iterator[str]:
    """Yield a sentence for each way in which the deck's initial state differs from the run's last one."""
    if standing_supports(case)[-1] or case.has_weight or case.contact:
        yield (
            "The deck has no weight, no support and no contact, which the run ended with. Its stress will change by "
            "as much as they bore, unless you add them."
        )
    if case.solver.large_deflection or case.imperfection:
        yield (
            "The deck's part has its shape as drawn, and the run's stress is in balance on the deflected shape. The "
            "stress will change as the part settles, most of all if it has buckled."
        )
    if holding_clamps(case)[-1] or ends_loaded(case):
        yield (
            "The run ended with a clamp or a load still on, and the deck has neither. Its stress will change as the "
            "part springs back, unless you add them."
        )
    if dialect == "abaqus":
        yield "Each element has its mean stress, which lowers the peaks and is only roughly in balance."
    if hardened:
        yield (
            "Elements that have hardened start further along their tensile curve, in levels 2 % apart. Their "
            "hardening is isotropic and has no back stress, so a reversed load may yield them later than it should."
        )
    if any(each.creep for each in case.materials.values()):
        yield "The creep law is left out. Add *CREEP for an analysis that needs it."


def _pins(mesh: SolidMesh) -> list[list[int]]:
    """Return the rows of *BOUNDARY for the six degrees of freedom that best tell the rigid-body modes apart."""
    from scipy.linalg import qr  # slow to load

    nodes = np.unique(mesh.elements[:, : mesh.kind.corner_count])
    points = mesh.points[nodes] - mesh.points[nodes].mean(axis=0)
    chosen = qr(rigid_modes(points / np.abs(points).max()).T, mode="r", pivoting=True)[1][:6]
    return [[int(nodes[at // 3]) + 1, int(at % 3) + 1, int(at % 3) + 1] for at in chosen]
