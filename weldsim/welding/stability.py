"""The margin against buckling of a slender part that is solved in small deflection.

Rank 0 finds it from the snapshot of the whole part, so it is the same for every model, and a half model's
antisymmetric modes are among those that are tried.
"""

from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack
from scipy.spatial import KDTree

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI
from weldsim.fem.solvers.eigen import CriticalMode
from weldsim.mechanics.buckling import BucklingProblem, Restraint
from weldsim.mechanics.contact import Contact
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.mechanics.nonlinear import NonlinearEquilibrium
from weldsim.mesh.embedding import Embedding, Grid, OwnMesh
from weldsim.mesh.geometry.part import Fixture, Zone
from weldsim.mesh.grid_lines import COINCIDENT, grid_lines
from weldsim.mesh.mirror import Mirror
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.walls import Walls
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.meshers.prism import PrismMesher
from weldsim.welding.process import Furnace, Load, ModelChange, Process, Weld
from weldsim.welding.records import Snapshot, Stability

SLENDER = 30  # walls in the longest side, beyond which a part is slender

_MOST_CELLS = (130, 1500)  # of the grid, in the least and in the greatest run
_LEAST_IN_PIPE = 400  # cells that a pipe needs, roughly
_MOST_DOFS = 150_000  # of a part's own mesh, if it has to be factorised
_WORK_PER_CELL = 120  # of the run, in elements times increments, that pays for one cell of one check
_ELEMENTS_PER_CELL = 20  # of the part, whose stress costs as much to carry over as one cell does to solve
_LEAST_CHECKS = 3  # unless the part is a pipe, or is solved on its own mesh
_WEIGHTS = 5  # of the part, or of its wall on each mm², from which contact counts as holding it
_LEAST_RATIO = 1e-7  # of the stress to that which buckles, under which the margin counts as infinite


def is_slender(walls: Walls) -> bool:
    """Return whether the longest side is over 30 walls. A pipe's diameter must be, or its length over 30 diameters."""
    sides = np.ptp(walls.bounds, axis=0)
    if diameter := 2 * walls.frame.radius:
        return bool(max(diameter / walls.thickness, sides[1] / diameter) > SLENDER)
    return bool(sides.max() > SLENDER * walls.thickness * (1 + 1e-6))


def steps_by_risk(process: Process) -> list[int]:
    """Return the indices of the stored steps, with those first at whose ends a part is likeliest to buckle.

    The last step leads. Then come the loads, the hottest furnace, the last weld, the two sides of each change of
    clamps, and the rest. Later steps go before earlier ones.
    """
    steps = process.steps
    stored = [index for index, step in enumerate(steps) if step.stored][::-1]

    def of_kind(kind: type) -> list[int]:
        return [index for index in stored if isinstance(steps[index].action, kind)]

    heat = {index: step.action.temperature for index, step in enumerate(steps) if isinstance(step.action, Furnace)}
    hottest = sorted(of_kind(Furnace), key=lambda index: -heat[index])
    changes = [each for index in of_kind(ModelChange) for each in (index, index - 1) if each in stored]
    return list(dict.fromkeys([*stored[:1], *of_kind(Load), *hottest[:1], *of_kind(Weld)[:1], *changes, *stored]))


class BucklingCheck:
    """The checks of a process against buckling. Rank 0 does them, and on other ranks the methods do nothing.

    Attributes:
        steps: The indices of those that are checked. There are none unless a slender part is in small deflection.
    """

    def __init__(self, comm: MPI.Comm, process: Process, mirror: Mirror | None, swept: WeldMesh | None = None) -> None:
        """Collective: plan the checks of the whole part, whose `mirror` rank 0 brings.

        The section model also brings the `swept` mesh that the mirror was made of.
        """
        self._process = process
        self._swept = swept
        self._part: _WholePart | None = None
        self._worst: State | None = None  # of the present step so far
        steps = steps_by_risk(process) if process.solids and not process.solver.large_deflection else []
        if mirror and steps and is_slender(walls := Walls.of(mirror.mesh)):
            elements = len(mirror.mesh.elements)
            solved = elements / (2 if process.mesher.half else 1)
            if swept and isinstance(process.mesher, PrismMesher):
                solved = len(process.mesher.shape.section.elements)
            affordable = solved * sum(process.expected_increments(step) for step in process.steps) / _WORK_PER_CELL
            cells = int(np.clip(affordable / _LEAST_CHECKS, *_MOST_CELLS))
            cost = max(cells, _LEAST_IN_PIPE if walls.frame.radius else 0) if walls.follows_axes else elements
            least = _LEAST_CHECKS if cost == cells else 1
            steps = steps[: max(least, int(affordable / (cost + elements / _ELEMENTS_PER_CELL)))]
            self._part = _WholePart(process, mirror, walls, cells)
        self.steps: list[int] = comm.bcast(steps if self._part else [])

    def state(self) -> State | None:
        """Return what has been found so far in a load step, for a checkpoint."""
        return self._worst

    def restore(self, state: State | None) -> None:
        """Take up what `state` gave."""
        self._worst = state

    def is_due(self, index: int, cycle: int, level: float) -> bool:
        """Return whether a load's `level` in a cycle is checked: its last peak, and its last trough if reversed."""
        load = self._process.steps[index].action
        assert isinstance(load, Load)
        is_peak = level == 1 and cycle == load.cycles and not load.hold
        return index in self.steps and (is_peak or (level < 0 and cycle == load.cycles - 1))

    def note(self, snapshot: Snapshot | None, index: int, built: WeldMesh | None, solver: Equilibrium | None) -> None:
        """Check a moment of the step of this index, which was solved on `built`, and keep the step's worst."""
        if not (self._part and snapshot and built and index in self.steps):
            return
        fixtures = self._process.fixtures_after(index + 1)
        contact = solver.contact if isinstance(solver, NonlinearEquilibrium) else None
        try:
            mode = self._part.critical_mode(snapshot, self._swept or built, fixtures, contact)
        except SolveError as error:
            self._worst = {"ratio": np.nan, "shape": None, "failure": str(error)}  # which no later moment replaces
            return
        if self._worst is None or mode.ratio > self._worst["ratio"]:
            self._worst = {"ratio": mode.ratio, "shape": mode.shape}

    def reported(self, snapshot: Snapshot | None) -> Snapshot | None:
        """Return the snapshot at the end of a step, with the worst that has been noted in that step."""
        worst = self._worst
        self._worst = None
        if snapshot is None or worst is None:
            return snapshot
        if worst["shape"] is None:
            return replace(snapshot, why_untested=worst["failure"])
        buckles = worst["ratio"] > _LEAST_RATIO
        return replace(
            snapshot,
            stability=Stability(1 / worst["ratio"] if buckles else np.inf, deflected=False),
            fields=snapshot.fields | {"buckling_mode": worst["shape"] if buckles else 0 * worst["shape"]},
        )


class _WholePart:
    """The whole part with its `walls`, whose buckling is solved on a grid of at most about so many cells."""

    def __init__(self, process: Process, mirror: Mirror, walls: Walls, most_cells: int) -> None:
        self._process = process
        self._mirror = mirror
        self._walls = walls
        self._most_cells = most_cells
        self._last: tuple[object, CriticalMode] | None = None  # a moment, and its mode

    def critical_mode(
        self, snapshot: Snapshot, built: WeldMesh, fixtures: tuple[Fixture, ...], contact: Contact | None
    ) -> CriticalMode:
        """Return the critical mode, whose shape is at the snapshot's nodes."""
        assert snapshot.point_stress is not None
        arrays = snapshot.point_stress, snapshot.fields["temperature"], snapshot.present
        moment = (
            fixtures,
            contact and contact.present.tolist(),
            [blake2b(np.ascontiguousarray(each).data).digest() for each in arrays],
        )
        if not (self._last and self._last[0] == moment):  # an inherent strain's cooling changes nothing
            self._last = moment, self._solved(snapshot, built, fixtures, contact)
        return self._last[1]

    def _solved(
        self, snapshot: Snapshot, built: WeldMesh, fixtures: tuple[Fixture, ...], contact: Contact | None
    ) -> CriticalMode:
        assert snapshot.point_stress is not None
        part = snapshot.metal
        stress = snapshot.point_stress[snapshot.present]
        moduli = self._moduli(snapshot)
        if self._is_unstressed(stress, moduli):
            return CriticalMode(0.0, np.zeros_like(part.points))
        clamped = [(each, nodes) for each in fixtures if len(nodes := self._nodes_in(each, built, part))]
        touching = list(self._touching(contact, part)) if contact else []
        walls = self._walls if snapshot.present.all() else Walls.of(part)
        boxes = [self._box(walls, nodes, each) for each, nodes in clamped]
        pressed = [self._box(walls, each.motion.indices) for each in touching]
        embedding = self._embedding(part, walls, boxes + pressed)
        shares, volumes = embedding.integrals(np.concatenate([stress, moduli], axis=-1))
        restraints = [replace(each, motion=each.motion @ embedding.interpolation) for each in touching]
        for (fixture, nodes), box in zip(clamped, boxes, strict=True):
            restraints.append(_clamp(fixture, nodes, box, part, embedding, COINCIDENT * walls.thickness))
        lame, shear = _element_means(embedding.mesh, shares[..., 6:], volumes).T
        stress = shares[..., :6]
        with BucklingProblem(embedding, lame, shear, restraints, walls.thickness) as problem:
            if self._process.model == "section" and not walls.frame.radius:
                # A section's longitudinal stress runs on to the part's ends, which cannot bear it.
                stress = stress + problem.relief(stress * [1, 0, 0, 0, 0, 0])
            mode = problem.critical_mode(stress)
        shape = embedding.interpolation @ mode.shape.reshape(-1, 3)
        size = max(np.abs(shape).max(), 1e-300)
        crest = shape.flat[np.argmax(np.abs(shape) >= 0.999 * size)]  # the first, so that rounding decides no tie
        return CriticalMode(mode.ratio, shape / np.copysign(size, crest))

    def _moduli(self, snapshot: Snapshot) -> Array:
        """Return Lamé's λ and μ in MPa at the integration points of the metal, of shape (elements, points, 2)."""
        part = snapshot.metal
        owners = np.zeros(len(snapshot.present), int)
        for index, name in enumerate(self._process.regions, 1):
            owners[snapshot.regions[name]] = index
        temperature = snapshot.fields["temperature"][part.elements] @ part.kind.quadratic.values(part.kind.rule(2)[0]).T
        moduli = np.empty((*temperature.shape, 2))
        for index, material in enumerate(self._process.solids):
            rows = owners[snapshot.present] == index
            poisson = material.poisson_ratio(temperature[rows])
            least = material.floor * material.youngs_modulus.y.max()
            shear = np.maximum(material.youngs_modulus(temperature[rows]), least) / (2 + 2 * poisson)
            poisson = np.minimum(poisson, 0.45)  # or the bulk modulus of a liquid would rule the mean of its cell
            moduli[rows] = np.stack([2 * shear * poisson / (1 - 2 * poisson), shear], axis=-1)
        return moduli

    def _is_unstressed(self, stress: Array, moduli: Array) -> bool:
        """Return whether a stress is only the solver's error, and a thousandth of what buckles a strip as slender."""
        slenderness = np.ptp(self._walls.bounds, axis=0).max() / self._walls.thickness
        error = 0.01 * self._process.solver.tolerance * self._process.solids[0].stress_scale
        return bool(np.abs(stress).max() < min(error, 1e-3 * moduli[..., 1].mean() / slenderness**2))

    def _nodes_in(self, fixture: Fixture, built: WeldMesh, part: SolidMesh) -> Array:
        """Return the numbers of the nodes of the metal that a clamp holds."""
        if fixture.group is None:
            within = fixture.holds(part.points, 1e-6 * np.abs(part.points).max())
        else:
            within = self._mirror.field(1.0 * built.nodes_in(fixture)) > 0
        return np.unique(part.elements[within[part.elements]])

    def _box(self, walls: Walls, nodes: Array, fixture: Fixture | None = None) -> Array:
        """Return the bounds, (2, 3), of some nodes in the axes of the walls, or of the clamp that holds them."""
        located = walls.frame.located(self._mirror.mesh.points[nodes, None])[:, 0]
        box = np.array([located.min(axis=0), located.max(axis=0)])
        if fixture and fixture.group is None and self._process.model == "section" and not walls.frame.radius:
            box[:, 0] = fixture.low[0], fixture.high[0]  # the swept mesh has no nodes at its ends
        return box

    def _is_light(self, contact: Contact, part: SolidMesh) -> Array:
        """Mark the points that little more than the part's weight presses. The slightest kink would lift them off."""
        interfaces = contact.interfaces
        pressures = contact.law.pressures
        specific_weight = max(map(np.linalg.norm, self._process.fixturing.specific_weights), default=0)
        weight = specific_weight * part.volumes().sum() / (2 if self._process.mesher.half else 1)
        forces = np.bincount(interfaces.owners, pressures * interfaces.points.areas)[interfaces.owners]
        light = (forces < _WEIGHTS * weight) | (pressures < _WEIGHTS * specific_weight * contact.law.thickness)
        return light & contact.law.rigid & ~contact.law.bonded

    def _touching(self, contact: Contact, part: SolidMesh) -> Iterator[Restraint]:
        """Yield the stiffness of each interface where it is pressed firmly, on the nodes of the whole part."""
        interfaces = contact.interfaces
        stiffness = contact.law.tangent * interfaces.points.areas[:, None, None]
        touches = stiffness.any(axis=(1, 2)) & ~self._is_light(contact, part)
        sides = [(np.arange(len(self._mirror.image)), np.ones(3))]
        if self._process.mesher.half:
            sides.append((self._mirror.image, np.array([1, -1, 1])))
        for owner in np.unique(interfaces.owners[touches]):
            rows = np.flatnonzero(touches & (interfaces.owners == owner))
            motion = csr_array(interfaces.points.motion[rows])
            motion.eliminate_zeros()
            for nodes, signs in sides:
                shape = len(rows), len(self._mirror.mesh.points)
                moved = csr_array((motion.data, nodes[motion.indices], motion.indptr), shape)
                yield Restraint(moved, stiffness[rows] * np.outer(signs, signs))

    def _embedding(self, part: SolidMesh, walls: Walls, boxes: list[Array]) -> Embedding:
        if walls.follows_axes:
            girths = [torch.path[:, 1].mean() for torch in self._process.torches.values()]
            return Grid(part, walls, grid_lines(walls, boxes, self._most_cells, girths))
        if 3 * len(part.points) > _MOST_DOFS:
            raise SolveError(
                "the part's walls are not square to each other, and its own mesh is too large; "
                "set solver.large_deflection = true to have it"
            )
        return OwnMesh(part)


def _clamp(
    fixture: Fixture, nodes: Array, box: Array, part: SolidMesh, embedding: Embedding, tolerance: float
) -> Restraint:
    """Return the restraint of a clamp that holds these `nodes` of the part, which lie within the `box`."""
    along = np.diag(1.0 * np.isin(range(3), fixture.axes))
    motion = embedding.interpolation[nodes]
    if fixture.stiffness:
        sizes = np.repeat(part.volumes().sum(axis=1) ** (2 / 3), part.elements.shape[1])
        shares = np.bincount(part.elements.ravel(), sizes)[nodes]
        return Restraint(motion, fixture.stiffness * shares[:, None, None] / shares.sum() * along)
    if isinstance(embedding, Grid) and fixture.group is None:  # the grid may have nodes between those of the part
        within = Zone(tuple(box[0]), tuple(box[1])).holds(embedding.coordinates, tolerance)
        within &= fixture.holds(embedding.mesh.points, tolerance)
        motion = vstack([motion, eye_array(len(within), format="csr")[np.flatnonzero(within)]], format="csr")
    return Restraint(motion, np.broadcast_to(along, (motion.shape[0], 3, 3)), rigid=True)


def _element_means(mesh: SolidMesh, shares: Array, volumes: Array) -> Array:
    """Return each element's mean of some fields, from `Embedding.integrals`. One with none takes its neighbour's."""
    volume = volumes.sum(axis=1)
    reached = np.flatnonzero(volume > 0)
    centres = mesh.corners.mean(axis=1)
    nearest = reached[KDTree(centres[reached]).query(centres)[1]]
    return shares[nearest].sum(axis=1) / volume[nearest, None]
