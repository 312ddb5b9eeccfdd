"""How a process holds its part: the solver of the stress that this needs, and the record of the forces."""

from dataclasses import replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.errors import CaseError
from weldsim.core.ranks import from_root
from weldsim.fem.large_deflection import LargeDeflectionOperator
from weldsim.mechanics.contact import Interfaces
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.mechanics.nonlinear import NonlinearEquilibrium, Surroundings
from weldsim.mesh.contact_points import ContactPoints, points_under
from weldsim.mesh.facing import points_between
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.mesh.geometry.part import Fixture
from weldsim.mesh.measures import wall_thickness
from weldsim.welding.model import Model
from weldsim.welding.process import Process
from weldsim.welding.records import ForceHistory, Touch
from weldsim.welding.tacks import laying_steps

OWN_FACES = "contact"  # the key of the part's contact with itself


def equilibrium_of(model: Model, process: Process) -> Equilibrium:
    """Collective: return the solver of the stress, for a part that is free of it."""
    domain = model.domain
    given = domain, process.solids, process.fixtures, process.mesher.half, process.solver, model.life.material
    if not process.is_factorised:
        return Equilibrium(*given, LargeDeflectionOperator(domain) if process.solver.large_deflection else None)
    return NonlinearEquilibrium(*given, from_root(domain.comm, lambda: _surroundings(model, process)))


def set_up(mechanics: Equilibrium, model: Model, process: Process, increments: int) -> None:
    """Collective: give the part its imperfection and its weight, and close the clamps that hold from the start."""
    mechanics.quiet = model.life.joined >= 0
    if isinstance(mechanics, NonlinearEquilibrium):
        if imperfection := process.fixturing.imperfection:
            built = model.built
            bounds = model.domain.comm.bcast(built and np.array([f(built.mesh.points, 0) for f in (np.min, np.max)]))
            nodes = mechanics.solid.nodes
            mechanics.start_from(imperfection.at(nodes.points[: nodes.owned], bounds).ravel())
        mechanics.keep_pads(process.pads)
        mechanics.hold_by(process.fixtures, model.life.gone >= 0)
    mechanics.close(process.fixtures, increments)


def _surroundings(model: Model, process: Process) -> Surroundings:
    """Return what acts on the whole mesh, which rank 0 alone has."""
    assert model.built and model.whole_life
    built = model.built
    mesh = built.mesh
    thickness = wall_thickness(mesh)
    exposed = model.whole_life.ever_exposed()
    pads = process.all_pads
    found = []
    for pad in pads:
        try:
            found.append(points_under(pad, mesh, exposed, built.nodes_in(pad) if pad.group else None))
        except ValueError as error:
            raise CaseError(f"{pad.key}: {error}") from None
    areas = np.array([each.areas.sum() for each in found])
    if built.half:
        areas = areas + areas[[pads.index(_image(pad, pads)) for pad in pads]]
    if touching := process.fixturing.touching:
        found.append(points_between(mesh, laying_steps(built, process) >= 0, touching.reach_in(thickness)))
    owners = np.repeat(np.arange(len(found)), [len(each.areas) for each in found]).astype(int)
    friction = touching.friction if touching else 0
    weights = np.array(process.fixturing.specific_weights or np.zeros((len(process.solids), 3)))
    interfaces = Interfaces(ContactPoints.joined(mesh, found), owners, pads, areas, friction)
    return Surroundings(interfaces, weights, thickness, float(np.ptp(mesh.points, axis=0).max()))


def _image[T: (Pad, Fixture)](given: T, among: tuple[T, ...]) -> T:
    """Return the mirror image in y = 0 of a clamp or a support of a half model, which may be itself."""
    unnamed = replace(given, key="")
    twins = [each.key for each in among if replace(each, key="") == unnamed]
    images = [each for each in among if replace(each, key="") == unnamed.mirrored()]
    return images[twins.index(given.key) % len(images)]


def touches_of(mechanics: Equilibrium) -> dict[str, Touch]:
    """Return the state of each interface that is there, on the mesh that is solved. Every rank has them all."""
    if not isinstance(mechanics, NonlinearEquilibrium):
        return {}
    contact = mechanics.contact
    points = contact.interfaces.points
    law = contact.law
    columns = points.places, points.normals, points.areas, np.maximum(law.openings, 0), law.pressures, law.slips
    touches = {}
    for index, key in enumerate([*(pad.key for pad in contact.interfaces.pads), OWN_FACES]):
        rows = (contact.interfaces.owners == index) & law.active
        if contact.present[index] and (key != OWN_FACES or rows.any()):
            touches[key] = Touch(*(each[rows] for each in columns))
    return touches


def whole_touches(touches: dict[str, Touch], process: Process) -> dict[str, Touch]:
    """Return `touches_of` on the whole part, though half may have been solved."""
    if not process.mesher.half:
        return touches
    pads = process.all_pads
    images = {pad.key: _image(pad, pads).key for pad in pads} | {OWN_FACES: OWN_FACES}
    return {key: touch.with_image(touches[images[key]]) for key, touch in touches.items()}


class ForceLog:
    """The record of the force of each clamp and support. It is the same on every rank.

    Attributes:
        rows: The time, the step's index, and then three components to each clamp and support.
    """

    def __init__(self, process: Process) -> None:
        fixtures = tuple(each for each in process.all_fixtures if each.key)
        pads = process.all_pads
        self._keys = [each.key for each in fixtures] + [each.key for each in pads]
        self._images: list[str] = []
        if process.mesher.half:
            self._images = [_image(each, fixtures).key for each in fixtures] + [_image(each, pads).key for each in pads]
        self._increments = -1
        self.rows: list[list[float]] = []

    def note(self, mechanics: Equilibrium, time: float, step: int) -> None:
        """Collective: add a row, unless nothing has been solved since the last."""
        if not self._keys or mechanics.increments == self._increments:
            return
        self._increments = mechanics.increments
        found = mechanics.holding_forces()
        forces = np.array([found.get(key, np.zeros(3)) for key in self._keys])
        if self._images:
            forces += np.array([found.get(key, np.zeros(3)) for key in self._images]) * [1, -1, 1]
        self.rows.append([time, step, *forces.ravel()])

    def restore(self, rows: Array, increments: int) -> None:
        """Take up saved `rows`, which were noted up to so many `increments`."""
        self.rows = np.asarray(rows).tolist()
        self._increments = increments

    def history(self) -> ForceHistory | None:
        """Return the record so far, or None if it is empty."""
        if not self.rows:
            return None
        rows = np.array(self.rows)
        forces = rows[:, 2:].reshape(len(rows), -1, 3).swapaxes(0, 1)
        return ForceHistory(rows[:, 0], rows[:, 1].astype(int), dict(zip(self._keys, forces, strict=True)))
