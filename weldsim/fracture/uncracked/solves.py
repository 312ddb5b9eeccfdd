"""The elastic solves of an S-N assessment. Each returns what a checkpoint keeps of it, on every rank."""

from dataclasses import replace

import numpy as np

from weldsim.core.arrays import Array, as_matrix
from weldsim.core.checkpointing import State
from weldsim.core.parallel import MPI
from weldsim.core.progress import log
from weldsim.core.ranks import from_root, on_root
from weldsim.fracture.extended.sweep import Sweep
from weldsim.fracture.loading import Loading
from weldsim.fracture.survey.stresses import solve_joint
from weldsim.fracture.uncracked.field import SweptField
from weldsim.fracture.uncracked.meshes import SectionMesh, rounded_outline, rounded_section, sharp_section
from weldsim.fracture.uncracked.readings import notch_stress, throat_load, wall_stresses
from weldsim.fracture.uncracked.study import WeldFatigueStudy
from weldsim.mesh.geometry.part import Fixture


def solve_sharp(comm: MPI.Comm, study: WeldFatigueStudy) -> State:
    """Collective: return the fields of the `WallStresses` at each toe, and of the `ThroatLoad` at each land's tip."""
    solved = _solved(comm, study, on_root(comm, lambda: sharp_section(study)), "with sharp toes")

    def read() -> State:
        assert solved
        field, _ = solved
        return {
            "walls": [wall and vars(wall_stresses(study, field, wall)) for wall in study.walls],
            "throats": [vars(throat_load(study, field, throat)) for throat in study.throats],
        }

    return from_root(comm, read)


def solve_rounded(comm: MPI.Comm, study: WeldFatigueStudy) -> State:
    """Collective: return the notch stress at each place, and the section's mesh with the stress at each level.

    With misalignment, it has each place's notch factor under a bending of the main plate too.
    """
    rounded = rounded_outline(study)
    section = on_root(comm, lambda: rounded_section(study, rounded))
    solved = _solved(comm, study, section, "with rounded toes and roots")

    def read() -> State:
        assert solved and section
        field, nodal = solved
        quads = section.quads
        levels = len(study.sweep.levels) - study.sweep.revolved
        principal = np.linalg.eigvalsh(as_matrix(nodal[: len(quads.points) * levels]))  # corners are numbered first
        state: State = {
            "notches": [arc and notch_stress(study, field, arc, study.positions) for arc in rounded.arcs],
            "points": quads.points,
            "quads": quads.elements,
            "principal": np.abs(principal).max(axis=1).reshape(-1, levels).T,
            "bending": None,
        }
        if study.service.misalignment:
            slab = _bent_slab(study)
            bent = _solved(MPI.COMM_SELF, slab, section, "in plane strain, for the misalignment")
            assert bent
            middle = slab.sweep.levels[1:2]
            state["bending"] = [arc and float(notch_stress(slab, bent[0], arc, middle)[0]) for arc in rounded.arcs]
        return state

    return from_root(comm, read)


def _solved(
    comm: MPI.Comm, study: WeldFatigueStudy, section: SectionMesh | None, what: str
) -> tuple[SweptField, Array] | None:
    """Collective: return on rank 0 the field of the section that it brings, and the stress at the nodes."""
    mesh = on_root(comm, lambda: section.swept(study.sweep) if section else None)
    if mesh:
        log.info(f"Weld fatigue: {mesh.points.size:,} degrees of freedom, {what}")
    joint = solve_joint(comm, mesh, study.solid, study.loading, study.elasticity, study.solver)
    if joint is None or section is None:
        return None
    return SweptField(section.quads, study.sweep, joint.mesh, joint.displacement, study.elasticity), joint.stress


def _bent_slab(study: WeldFatigueStudy) -> WeldFatigueStudy:
    """Return a slice of the joint in plane strain, under a bending stress of 1 MPa. A pipe's wall is taken as flat."""
    solid = replace(study.solid, length=study.solid.thickness)
    low, high = solid.bounds + np.array([[-1], [1]])
    loading = Loading(bending=1, fixtures=(Fixture(tuple(low), tuple(high), axes=(0,)),))
    sweep = Sweep(np.linspace(0, solid.thickness, 3), False, np.empty((0, 2, 3)))
    return replace(study, solid=solid, sweep=sweep, loading=loading)
