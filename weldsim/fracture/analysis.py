"""The elastic solve of a cracked part, under the load, the released residual stress and the contact of its faces."""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import MPI
from weldsim.core.ranks import from_root, on_root
from weldsim.fem.domain import Domain
from weldsim.fem.facets import Tractions, faces, nodal_forces
from weldsim.fracture.closure import Closure, Opening
from weldsim.fracture.contact import FaceContact
from weldsim.fracture.correlation import correlate
from weldsim.fracture.crack import Crack
from weldsim.fracture.free.region import Region
from weldsim.fracture.intensities import Intensities
from weldsim.fracture.interaction import DomainIntegrals
from weldsim.fracture.loads import applied_tractions, clamped, face_pressure, release_tractions, require_held
from weldsim.fracture.meshers.box import SubmodelBox
from weldsim.fracture.meshers.cracked import CrackedMesh, Front
from weldsim.fracture.solution import Contact, CrackSolution, CrackView, Overlap
from weldsim.fracture.study import CrackStudy
from weldsim.fracture.submodel import UncrackedPart, submodel_of
from weldsim.fracture.transfer import StressField
from weldsim.mechanics.elastic import ElasticBody

_SUBMODEL_ERROR = 0.01  # the most that K may differ between a region's sides held and free


class CrackSolver:
    """A solver of K for any shape of one study's crack. It holds no PETSc object between solves."""

    def __init__(self, comm: MPI.Comm, study: CrackStudy, field: StressField | None) -> None:
        """Collective: take the study and its residual stress `field`, which rank 0 alone needs."""
        self._comm = comm
        self._study = study
        self._field = field
        self._has_residual = comm.bcast(field is not None)
        self._uncracked: UncrackedPart | None = None
        self.first_box: SubmodelBox | None = None  # the uncracked part is meshed around it, also in a resumed run

    def solve(self, crack: Crack, with_fields: bool = False) -> CrackSolution:
        """Collective: mesh one shape, and return its K under every load. The loads share one stiffness.

        With `with_fields`, rank 0 also gets the mesh, the displacements and the stress.
        """
        box = submodel_of(self._study, crack)
        while (solution := self._solve_in(box, crack, with_fields)) is None:
            assert isinstance(box, Region)
            box = submodel_of(self._study, crack, box)
        return solution

    def _solve_in(self, box: SubmodelBox | None, crack: Crack, with_fields: bool) -> CrackSolution | None:
        """Collective: solve the shape in a submodel or in the whole part. Return None if the submodel is too small."""
        study = self._study
        loading = study.loading
        if box and loading and not self._uncracked:
            self._uncracked = UncrackedPart(self._comm, study, self.first_box or box)
        model = _Model(self._comm, study, crack, box)
        applied = {}
        released = None
        contacts: dict[float, Contact] = {}
        fields: dict[str, Array | None] = {}
        with ElasticBody(model.domain, study.elasticity, study.solver, model.held) as body:
            if isinstance(box, Region) and not model.is_large_enough(body):
                return None
            for key in loading.cases if loading else ():
                applied[key] = model.under_load(body, key, self._uncracked)
                if not fields:  # those of the usual load are kept
                    fields["displacement"] = applied[key].whole
                    if with_fields:
                        fields["stress"] = model.domain.quadratic.gather(body.nodal_stress())
            if self._has_residual:
                released = model.released(body, self._field)
                fields["release_displacement"] = released.whole
            if study.contact != "none":
                contacts, fields["contact_displacement"] = model.in_contact(body, applied, released)
        overlap = from_root(self._comm, lambda: model.overlap(fields, loading.ratio if loading else 0))
        whole = {name: values for name, values in fields.items() if values is not None}
        view = CrackView(model.cracked.mesh, whole) if model.cracked and with_fields else None
        points = model.front.frame(model.front.stations)[0]
        dofs = 3 * model.domain.quadratic.index_map.size_global
        sifs = {angle: each.sifs for angle, each in applied.items()}
        residual = released.sifs if released else None
        return CrackSolution(crack, points, sifs, residual, overlap, dofs, box is not None, view, contacts=contacts)


@dataclass(frozen=True)
class _Response:
    """The SIFs and the displacement under one load."""

    sifs: Intensities
    displacement: Array  # (elements, nodes, 3), of this rank
    whole: Array | None  # (nodes, 3), on rank 0


class _Model:
    """The mesh of one shape, and the loads and integrals on it. Whole meshes and fields are on rank 0 alone."""

    def __init__(self, comm: MPI.Comm, study: CrackStudy, crack: Crack, box: SubmodelBox | None) -> None:
        """Collective: mesh the crack, and distribute the mesh."""
        self._comm = comm
        self._study = study
        self._box = box
        meshed = on_root(comm, lambda: crack.mesh(study.part, study.mesh_refinement, box))
        self.cracked: CrackedMesh | None = meshed[0] if meshed else None
        self.front: Front = comm.bcast(meshed[1] if meshed else None)
        cracked = self.cracked
        self.domain = Domain(comm, cracked.mesh if cracked else None)
        self._free = self.domain.scatter(cracked.free if cracked else None)
        self._on_crack = self.domain.scatter(cracked.faces != 0 if cracked else None)
        nodes = self.domain.quadratic
        self.held = None
        if box:
            on_sides = self.domain.scatter(self._on_sides()[cracked.mesh.elements] if cracked else None)
            self.held = nodes.assemble(nodes.elements, on_sides[..., None] + np.zeros(3)).reshape(-1, 3) > 0
        for name in comm.bcast(cracked and list(cracked.groups)):
            self.domain.groups[name] = self.domain.scatter(cracked.groups[name] if cracked else None)
        loading = study.loading
        self._face_pressures = {}
        for key, (load, _) in loading.cases.items() if loading else ():
            if load.pressure or load.tractions:
                mouth = self.domain.scatter(cracked.mouth if cracked else None)
                self._face_pressures[key] = face_pressure(self.domain, mouth, study.part, load)
        if loading and loading.fixtures and not box:
            self.held = clamped(self.domain, loading)
        curved: tuple[Array, ...] = ()
        if comm.bcast(cracked and cracked.sides is not None):
            curved = self.domain.scatter(cracked.sides if cracked else None), self._on_crack
        self._integrals = DomainIntegrals(self.domain, self.front, self._free, study.elasticity, *curved)

    def _on_sides(self) -> Array:
        """Return which nodes of the whole mesh are on the sides of its submodel, on rank 0."""
        assert self.cracked is not None and self._box is not None
        mesh = self.cracked.mesh
        if self.cracked.cut is None:
            return self._box.on_sides(mesh.points)
        return np.isin(np.arange(len(mesh.points)), mesh.elements[:, mesh.kind.facet_nodes][self.cracked.cut])

    def is_large_enough(self, body: ElasticBody) -> bool:
        """Collective: return whether a region holds all the metal that the crack makes yield.

        The rest of the part is stiffer than free sides and softer than held ones, so those bound K. They are compared
        under one traction on the faces, in each direction of the front's middle.
        """
        stations = self.front.stations
        axes = self.front.frame(stations[len(stations) // 2 :][:1])[1][0]
        stress = np.outer(axes.sum(axis=1), axes[:, 1])
        tractions = [(facets, -facets.normals @ stress.T) for facets in faces(self.domain, self._on_crack, 4)]
        forces = nodal_forces(self.domain, tractions)
        held = self._response(body.displacement_under(forces), tractions).sifs
        with ElasticBody(self.domain, self._study.elasticity, self._study.solver) as loose:
            free = self._response(loose.displacement_under(forces), tractions).sifs
        return bool(np.abs(free.along - held.along).max() < _SUBMODEL_ERROR * held.size)

    def under_load(self, body: ElasticBody, key: float, uncracked: UncrackedPart | None) -> _Response:
        """Collective: return the response to the load that has this `key` in `Loading.cases`."""
        study = self._study
        domain = self.domain
        box = self._box
        assert study.loading is not None
        areas = uncracked.areas if box and uncracked else None
        load, angle = study.loading.cases[key]
        outer = applied_tractions(domain, self._free, study.part, load, angle, areas)
        pressure = self._face_pressures.get(key, 0.0)
        wetted = faces(domain, self._on_crack, 4) if pressure else ()
        inner = [(facets, -pressure * facets.normals) for facets in wetted]
        forces = nodal_forces(domain, outer + inner)
        if box is None or uncracked is None:
            require_held(body, forces, load)
            return self._response(body.displacement_under(forces), inner, outer)

        def imposed() -> Array:
            assert domain.whole is not None
            return uncracked.imposed(domain.whole, self._on_sides(), key)[domain.whole.elements]

        start = domain.scatter(on_root(self._comm, imposed))
        return self._response(body.displacement_from(start, forces, uncracked.stress_scale), inner, outer)

    def released(self, body: ElasticBody, field: StressField | None) -> _Response:
        """Collective: return the response as the crack's faces are freed of the residual stress."""
        tractions = release_tractions(self.domain, self._on_crack, self.front.spacing, field)
        return self._response(body.displacement_under(nodal_forces(self.domain, tractions)), tractions)

    def in_contact(
        self, body: ElasticBody, applied: dict[float, _Response], released: _Response | None
    ) -> tuple[dict[float, Contact], Array | None]:
        """Collective: return what contact adds under the load at each angle, or at 0 if there is no load.

        Rank 0 also gets the displacement that it adds at the usual peak, if the faces touch there.
        """
        study = self._study
        contact = FaceContact(self.domain, self.cracked, self.front, body, study.elasticity)

        def opening(response: _Response | None) -> Opening | None:
            return Opening(contact.gaps(response.displacement), response.sifs.along) if response else None

        def pressed(pressures: Array) -> tuple[Array, Array | None]:
            response = self._response(contact.displacement(pressures), contact.tractions(pressures))
            return response.sifs.along, response.whole

        ratio = study.loading.ratio if study.loading else 0
        closure = Closure(contact, pressed, opening(released), len(self.front.stations))
        loads = {angle: opening(each) for angle, each in applied.items()} or {0.0: None}
        found = {angle: closure.in_cycle(load, ratio, study.contact == "cycle") for angle, load in loads.items()}
        return {angle: each for angle, (each, _) in found.items()}, next(iter(found.values()))[1]

    def _response(self, displacement: Array, tractions: Tractions, outer: Tractions | None = None) -> _Response:
        """Collective: return the response that has this displacement, with its SIFs by both methods."""
        integrals = self._integrals.evaluate(displacement, tractions, outer)
        whole = self.domain.quadratic.gather(displacement)

        def conclude() -> Intensities:
            assert self.cracked is not None and whole is not None
            lengths = self.cracked.station_lengths(self.front)
            along = integrals.mean(axis=0) / lengths[:, None]
            rings = integrals.sum(axis=1)[:, :3] / lengths.sum()
            weights = lengths / lengths.sum()
            by_integral = along[:, :3]
            by_correlation = correlate(self.cracked, self.front, self.cracked.jump(whole), self._study.elasticity)
            if self._study.correlates:
                return Intensities(by_correlation, by_integral, along[:, 3], weights, rings)
            return Intensities(by_integral, by_correlation, along[:, 3], weights, rings)

        return _Response(from_root(self._comm, conclude), displacement, whole)

    def overlap(self, fields: dict[str, Array | None], ratio: float) -> Overlap:
        """Return how far the faces would overlap with no contact, in a cycle of this load `ratio`, on rank 0."""
        load = self._gaps(fields.get("displacement"))
        release = self._gaps(fields.get("release_displacement"))
        peak = load + release
        trough = ratio * load + release
        return Overlap(max(0, -peak.min()), max(0, -trough.min()), max(0, peak.max()))

    def _gaps(self, displacement: Array | None) -> Array:
        """Return the crack opening displacement at each pair of twin nodes, in mm."""
        assert self.cracked is not None
        upper = self.cracked.twins[:, 0]
        if displacement is None:
            return np.zeros(len(upper))
        normals = self.front.normals(self.cracked.mesh.points[upper])
        return (self.cracked.jump(displacement)[upper] * normals).sum(axis=-1)
