"""The global model of a submodel: the uncracked body, whose displacement is imposed on a box around a crack."""

from typing import cast

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import MPI
from weldsim.core.ranks import on_root
from weldsim.fem.domain import Domain
from weldsim.fem.facets import nodal_forces
from weldsim.fracture.crack import Crack
from weldsim.fracture.free.region import Region
from weldsim.fracture.loads import applied_tractions, clamped, loaded_areas, require_held
from weldsim.fracture.meshers.box import SubmodelBox
from weldsim.fracture.meshers.graded import mesh_uncracked
from weldsim.fracture.study import CrackStudy
from weldsim.mechanics.elastic import ElasticBody
from weldsim.mesh.geometry.body import DrawnBody
from weldsim.mesh.locate import sample_tetrahedra
from weldsim.mesh.solid_mesh import SolidMesh


def submodel_of(study: CrackStudy, crack: Crack, too_small: Region | None = None) -> SubmodelBox | None:
    """Return the box in which a shape is solved, or None if it needs the whole part.

    A submodel takes the loads on its own surfaces. It takes no clamp and no pin, and only a region has groups.
    If one has been found `too_small`, the next larger is returned.
    """
    box = too_small.widened() if too_small else study.submodel(crack)
    loading = study.loading
    if box is None or loading is None:
        return box
    if isinstance(box, Region):
        return None if loading.force is not None or any(map(box.meets, loading.fixtures)) else box
    if any(zone.group for zone in (*loading.fixtures, *(each.zone for each in loading.tractions))):
        return None
    taken = [(np.array(fixture.low), np.array(fixture.high)) for fixture in loading.fixtures]
    if loading.force is not None:
        taken += [(np.array([x - r, y - r, -np.inf]), np.array([x + r, y + r, np.inf])) for x, y, r in study.part.holes]
    return None if any(((low <= box.corners[1]) & (high >= box.corners[0])).all() for low, high in taken) else box


def _meshed(study: CrackStudy, box: SubmodelBox) -> tuple[SolidMesh, dict[str, Array]]:
    """Return the mesh of the uncracked body, and which nodes of its elements are in each group."""
    if isinstance(box, Region):
        return box.uncracked(study.mesh_refinement)
    return mesh_uncracked(cast(DrawnBody, study.part), box, study.mesh_refinement), {}


class UncrackedPart:
    """The displacement of the uncracked body under every load, which rank 0 keeps."""

    def __init__(self, comm: MPI.Comm, study: CrackStudy, box: SubmodelBox) -> None:
        """Collective: solve the body on a mesh that is fine around the `box`."""
        loading = study.loading
        assert loading is not None
        meshed = on_root(comm, lambda: _meshed(study, box))
        self._mesh = meshed[0] if meshed else None
        groups = meshed[1] if meshed else {}
        domain = Domain(comm, self._mesh)
        for name in comm.bcast(list(groups)):
            domain.groups[name] = domain.scatter(groups.get(name))
        free = domain.scatter(self._mesh.exposed_facets() if self._mesh else None)
        self._displacements = {}
        self.stress_scale = 0.0  # MPa, by which a submodel's convergence is judged
        self.areas = loaded_areas(domain, free, loading)  # mm², of which a submodel may have only some
        held = clamped(domain, loading) if loading.fixtures else None
        with ElasticBody(domain, study.elasticity, study.solver, held) as body:
            for key, (load, angle) in loading.cases.items():
                forces = nodal_forces(domain, applied_tractions(domain, free, study.part, load, angle))
                require_held(body, forces, load)
                self._displacements[key] = domain.quadratic.gather(body.displacement_under(forces))
                self.stress_scale = max(self.stress_scale, body.stress_scale(forces))

    def imposed(self, submodel: SolidMesh, held: Array, key: float) -> Array:
        """Return a displacement in mm for the submodel's nodes, of shape (nodes, 3), on rank 0.

        The nodes that `held` marks have that of the uncracked body under a `key` of `Loading.cases`. The others have
        a linear fit to it, for a solve to start from.
        """
        field = self._displacements[key]
        assert self._mesh is not None and field is not None
        inner = np.empty_like(submodel.points)
        inner[submodel.elements] = submodel.corners.mean(axis=1, keepdims=True)  # tells the two sides of a slit apart
        points = submodel.points[held]
        values = sample_tetrahedra(self._mesh, field, points, 0.999 * points + 0.001 * inner[held])
        terms = np.column_stack([submodel.points - points.mean(axis=0), np.ones(len(held))])
        displacement = terms @ np.linalg.lstsq(terms[held], values)[0]
        displacement[held] = values
        return displacement
