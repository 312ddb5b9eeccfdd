"""Solve the cracked part at each length, under the load and under the released residual stress."""

from collections.abc import Iterator

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.fracture.interaction import DomainIntegrals
from weldsim.fracture.loads import cts_pin_forces, end_loads, pin_loads, release_loads
from weldsim.fracture.study import CrackStudy
from weldsim.fracture.transfer import PlaneTraction
from weldsim.mechanics.elastic import ElasticBody
from weldsim.meshing.cracked import mesh_crack
from weldsim.parallel import MPI, on_root
from weldsim.progress import Progress, log
from weldsim.results.records import CrackSolution, CrackView


def follow_crack(comm: MPI.Comm, study: CrackStudy, residual: PlaneTraction | None) -> Iterator[CrackSolution]:
    """Collective. The first solution comes with its fields, on rank 0."""
    lengths, progress = study.lengths, Progress("crack")
    for done, a in enumerate(lengths):
        solution = solve_crack(comm, study, float(a), residual, with_fields=not done)
        if not done:
            count = f"{len(lengths)} lengths" if len(lengths) > 1 else "one length"
            log.info(f"Crack: {solution.unknowns:,} unknowns, at {count}")
        progress.update((done + 1) / len(lengths), f"a = {a:.4g} mm")
        yield solution


def solve_crack(
    comm: MPI.Comm, study: CrackStudy, a: float, residual: PlaneTraction | None, with_fields: bool = False
) -> CrackSolution:
    """Collective. Every load shares one stiffness and its preconditioner."""
    mesh, front = on_root(comm, lambda: mesh_crack(study.part, a, study.mesh_refinement)) or (None, None)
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
        displacement = body.displacement_under(release_loads(domain, a, residual))
        released = integrals.evaluate(displacement, residual)
        if with_fields:
            fields |= {"release_displacement": displacement}
    body.destroy()
    whole = {name: np.asarray(domain.quadratic.gather(values)) for name, values in fields.items()}
    view = CrackView(mesh, whole) if mesh and with_fields else None
    return CrackSolution(a, front.levels, applied, released, 3 * domain.quadratic.index_map.size_global, view)


def _applied_loads(domain: Domain, study: CrackStudy, angle: float) -> Array:
    if study.force is not None:
        return pin_loads(domain, study.part, cts_pin_forces(study.part, study.force, angle))
    assert study.stress is not None
    return end_loads(domain, study.part, study.stress)
