"""Solve the cracked part, under the load and under the released residual stress."""

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.fracture.interaction import DomainIntegrals
from weldsim.fracture.loads import cts_pin_forces, end_loads, pin_loads, release_loads
from weldsim.fracture.study import CrackStudy
from weldsim.fracture.transfer import PathStress, StressField
from weldsim.mechanics.elastic import ElasticBody
from weldsim.meshing.cracked import mesh_crack
from weldsim.meshing.polyline import Polyline
from weldsim.parallel import MPI, from_root, on_root
from weldsim.results.records import CrackSolution, CrackView


def solve_crack(
    comm: MPI.Comm, study: CrackStudy, path: Polyline, field: StressField | None, with_fields: bool = False
) -> CrackSolution:
    """Collective. Every load shares one stiffness and its preconditioner. Rank 0 alone needs the residual field."""
    residual = from_root(comm, lambda: PathStress.sample(field, path, study.part.thickness) if field else None)
    mesh, front = on_root(comm, lambda: mesh_crack(study.part, path, study.mesh_refinement)) or (None, None)
    domain, front = Domain(comm, mesh), comm.bcast(front)
    body = ElasticBody(domain, study.elasticity, study.solver)
    integrals = DomainIntegrals(domain, front, study.elasticity)
    applied, released = {}, None
    fields: dict[str, Array] = {}
    for angle in study.angles:
        displacement = body.displacement_under(_applied_loads(domain, study, angle))
        applied[angle] = integrals.evaluate(displacement)
        if with_fields and not fields:
            fields |= {"displacement": displacement, "stress": body.nodal_stress()}
    if residual:
        displacement = body.displacement_under(release_loads(domain, front, residual))
        released = integrals.evaluate(displacement, residual)
        if with_fields:
            fields |= {"release_displacement": displacement}
    body.destroy()
    whole = {name: np.asarray(domain.quadratic.gather(values)) for name, values in fields.items()}
    view = CrackView(mesh, whole) if mesh and with_fields else None
    return CrackSolution(path, front.levels, applied, released, 3 * domain.quadratic.index_map.size_global, view)


def _applied_loads(domain: Domain, study: CrackStudy, angle: float) -> Array:
    if study.force is not None:
        return pin_loads(domain, study.part, cts_pin_forces(study.part, study.force, angle))
    assert study.stress is not None
    return end_loads(domain, study.part, study.stress)
