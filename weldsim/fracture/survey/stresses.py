"""The stress through the wall under each toe, from one elastic solve of the uncracked joint. It is in MPa."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array, as_matrix
from weldsim.core.parallel import MPI
from weldsim.core.ranks import on_root
from weldsim.fem.domain import Domain
from weldsim.fem.facets import nodal_forces
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.fracture.loading import Loading
from weldsim.fracture.loads import applied_tractions, clamped, require_held
from weldsim.fracture.survey.mesh import mesh_uncracked
from weldsim.fracture.survey.pressure import surface_pressure
from weldsim.fracture.survey.study import SurveyStudy, Toe
from weldsim.materials.solid import Elasticity
from weldsim.mechanics.elastic import ElasticBody
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.solids.swept import SweptSolid


@dataclass(frozen=True)
class UncrackedJoint:
    """The mesh of a joint with no flaw, and the fields at its nodes under the peak load."""

    mesh: SolidMesh
    displacement: Array  # (nodes, 3), mm
    stress: Array  # (nodes, 6)

    def under(self, study: SurveyStudy, toe: Toe) -> tuple[Array, Array]:
        """Return the depths of the nodes under a toe, and the stress that opens a flaw there, (positions, depths).

        It includes any pressure over the flaw's mouth, which acts on its faces too.
        """
        from scipy.interpolate import CubicSpline  # slow to load

        sweep = study.sweep
        nodes = np.unique(self.mesh.elements[:, :16])  # those in the sections between the layers
        places, positions = sweep.located(self.mesh.points[nodes])
        depths = (places - toe.mouth) @ toe.inward
        slack = study.solid.tolerance
        on_line = (np.abs((places - toe.mouth) @ toe.normal) < slack) & (depths > -slack)
        on_line &= depths < study.depth(toe) + slack
        levels = np.abs(positions[on_line, None] - sweep.levels).argmin(axis=1)
        order = np.flatnonzero(on_line)[np.lexsort([depths[on_line], levels])].reshape(levels.max() + 1, -1)
        normals = sweep.turned(toe.normal, positions[order])
        across = np.einsum("ldi,ldij,ldj->ld", normals, as_matrix(self.stress[nodes[order]]), normals)
        if sweep.revolved:
            along = CubicSpline(sweep.levels, np.vstack([across, across[:1]]), bc_type="periodic")
        else:
            along = CubicSpline(sweep.levels, across)
        pressure = surface_pressure(study.solid, sweep, study.loading, toe.mouth, study.positions).clip(0)
        return depths[order[0]], along(study.positions) + pressure[:, None]


def solve_uncracked(comm: MPI.Comm, study: SurveyStudy) -> UncrackedJoint | None:
    """Collective: solve the joint with no flaw, and with its unfused lands open. Rank 0 gets the result."""
    mesh = on_root(comm, lambda: mesh_uncracked(study))
    return solve_joint(comm, mesh, study.solid, study.loading, study.elasticity, study.solver)


def solve_joint(
    comm: MPI.Comm,
    mesh: SolidMesh | None,
    solid: SweptSolid,
    loading: Loading,
    elasticity: Elasticity,
    solver: SolverSettings,
) -> UncrackedJoint | None:
    """Collective: solve a mesh of the solid under its peak load. Rank 0 brings the mesh, and gets the result."""
    domain = Domain(comm, mesh)
    free = domain.scatter(mesh.exposed_facets() if mesh else None)
    held = clamped(domain, loading) if loading.fixtures else None
    with ElasticBody(domain, elasticity, solver, held) as body:
        forces = nodal_forces(domain, applied_tractions(domain, free, solid, loading, loading.angles[0]))
        require_held(body, forces, loading)
        displacement = domain.quadratic.gather(body.displacement_under(forces))
        stress = domain.quadratic.gather(body.nodal_stress())
    if mesh is None or displacement is None or stress is None:
        return None
    return UncrackedJoint(mesh, displacement, stress)
