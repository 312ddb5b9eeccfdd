"""A deck that solves a case's stress: the same mesh, supports, temperatures and increments."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from weldsim.case.build.fixturing import STANDARD_GRAVITY
from weldsim.case.build.plan import make_plan
from weldsim.case.inputs import input_files
from weldsim.case.loader import Case
from weldsim.core.arrays import Array
from weldsim.core.errors import CaseError
from weldsim.core.parallel import MPI
from weldsim.core.ranks import on_root
from weldsim.fem.solid import SolidOperator
from weldsim.mechanics.supports import Supports
from weldsim.mesh.geometry.part import Fixture
from weldsim.mesh.hexahedra import HEXAHEDRON
from weldsim.results.export.deck import Deck, new_deck, numbered
from weldsim.results.export.material import Dialect
from weldsim.welding.meshers.travelling import TravellingMesher
from weldsim.welding.model import Model
from weldsim.welding.process import Furnace, Load, ModelChange, Process, Weld
from weldsim.welding.thermal_history import ThermalHistory

_GRAVITY = 1000 * STANDARD_GRAVITY  # mm/s²


def export_welding(comm: MPI.Comm, case: Case, path: Path, dialect: Dialect, force: bool) -> None:
    """Collective: solve the heat, and write each increment as a step."""
    process = make_plan(case._definition).process
    if not (process and process.solids):
        raise CaseError(
            f"{case._source}: steps: there is no weld stress to export; add steps and mechanical properties"
        )
    if process.model != "transient":
        raise CaseError(
            f'{case._source}: solver.model: a deck is the transient of the whole part; set it to "transient", or '
            "export the run's residual stress"
        )
    if isinstance(process.mesher, TravellingMesher):  # a deck has one mesh, which must be fine all along
        process = replace(process, mesher=process.mesher.whole, travels=False)
    if lacking := _unexportable_step(process):
        raise CaseError(
            f"{case._source}: a deck cannot carry {lacking}; take it out, or export the run's residual stress"
        )
    for key, lacking in _unexportable_holds(process):
        raise CaseError(
            f"{case._source}: {key}: a deck cannot carry {lacking}; take it out, or export the run's residual stress"
        )
    with ExitStack() as stack:
        deck = on_root(comm, lambda: stack.enter_context(new_deck(path, dialect, force, input_files(case))))
        steps = _Steps(comm, process, deck)
        on_root(comm, lambda: steps.begin(case._definition.title))
        with ThermalHistory(steps.model, process) as history:
            steps.follow(history)
        on_root(comm, stack.close)


def _unexportable_step(process: Process) -> str:
    """Return words for the first thing that a deck cannot carry, or "" if there is none."""
    actions = [step.action for step in process.steps]
    takes_time = any(isinstance(each, Furnace) and (each.duration or each.rate < np.inf) for each in actions)
    found = {
        "a load step": any(isinstance(each, Load) for each in actions),
        "creep": takes_time and any(each.creep for each in process.solids),
        "a steel's phases": process.has_phases,
        "softening": bool(process.metals),
        "a clamp's stiffness": any(isinstance(each, Fixture) and each.stiffness for each in process.zones),
    }
    return next((name for name, has in found.items() if has), "")


def _unexportable_holds(process: Process) -> Iterator[tuple[str, str]]:
    """Yield the key of each thing that holds or shapes the part in a way that a deck cannot, with words for it."""
    fixturing = process.fixturing
    yield from ((pad.key, "contact") for pad in process.all_pads)
    if fixturing.touching:
        yield "contact", "contact"
    if process.solver.large_deflection:
        yield "solver.large_deflection", "the search for the stable shape"
    for index, step in enumerate(process.steps):
        action = step.action
        closed = {each.key for each in process.fixtures_after(index)}
        for each in process.fixtures_after(index + 1):
            if any(each.preset) and each.key not in closed:
                yield f"{each.key}.preset", "the preset of a clamp that closes after the start"
        changes_metal = (isinstance(action, Weld) and action.bead) or (
            isinstance(action, ModelChange) and action.removes
        )
        if fixturing.specific_weights and changes_metal:
            yield "environment.gravity", "the weight of metal that is laid or removed"


class _Steps:
    """The writer of a process into a deck, which rank 0 alone holds."""

    def __init__(self, comm: MPI.Comm, process: Process, deck: Deck | None) -> None:
        self._comm = comm
        self._process = process
        self._deck = deck
        self.model = Model(comm, process)
        self._solid = SolidOperator(self.model.domain, 2)
        self._held = self._supports(process.fixtures)
        self._absent: Array | bool = False  # the elements that the deck has taken out

    def begin(self, title: str) -> None:
        """Write the model and its initial temperature, on rank 0."""
        deck = self._deck
        built = self.model.built
        life = self.model.whole_life
        assert deck and built and life
        deck.heading(title, self._process.solids, life.material)
        if (life.joined >= 0).any():
            deck.warn(
                "Filler is taken out until it is laid, where weldsim keeps it as a soft solid. A part that is held "
                "only through it is loose until then, and needs supports of its own."
            )
        if built.mesh.kind is HEXAHEDRON and any(np.isfinite(each.solidus) for each in self._process.solids):
            deck.warn(
                "The elements are C3D20R, with eight pressures each, where weldsim's have four. In metal that has "
                "melted their pressure may swing from point to point, above all on a coarse mesh."
            )
        weights = self._process.fixturing.specific_weights
        densities = [float(np.linalg.norm(each)) / _GRAVITY for each in weights]
        deck.model(built.mesh, self._process.solids, life.material, densities=densities)
        if built.half:
            deck.comment("This is the half y >= 0 of a symmetric part.")
        deck.card("INITIAL CONDITIONS, TYPE=TEMPERATURE", [["NALL", self._process.solids[0].stress_free_temperature]])
        if weights or any(any(each.preset) for each in self._process.fixtures):
            self._set_up()

    def _set_up(self) -> None:
        """Write a first step, on rank 0, in which the part takes its weight and the clamps close by their presets."""
        deck = self._deck
        built = self.model.built
        life = self.model.whole_life
        held = self._held
        assert deck and built and life and held is not None
        presets = np.zeros_like(built.mesh.points)
        for each in self._process.fixtures:
            presets[np.ix_(built.nodes_in(each), each.axes)] = np.take(each.preset, each.axes)
        deck.comment("The weight and the presets")
        with deck.step():
            deck.card("BOUNDARY", ([node, axis, axis, float(presets[node - 1, axis - 1])] for node, axis in held))
            self._absent = life.joined >= 0
            if (removed := np.flatnonzero(self._absent)).size:
                deck.card("MODEL CHANGE, TYPE=ELEMENT, REMOVE", removed[:, None] + 1)
            for weight in self._process.fixturing.specific_weights[:1]:
                deck.card("DLOAD", [["EALL", "GRAV", _GRAVITY, *np.divide(weight, np.linalg.norm(weight)).tolist()]])
            deck.output(False)
        self._held = None

    def follow(self, history: ThermalHistory) -> None:
        """Collective: solve the heat, and write a step for each increment and each model change."""
        domain = self.model.domain
        life = self.model.life
        for index, step in enumerate(self._process.steps):
            if not isinstance(step.action, ModelChange):
                for increment in history.increments(index):
                    at_nodes = increment.temperature[:, : len(domain.kind.quadratic.nodes)]
                    temperature = domain.quadratic.gather(at_nodes)
                    absent = domain.gather(increment.quiet | (life.gone <= index))
                    self._write(f"{step.name} at {increment.time:.6g} s", increment.done == 1, absent, temperature)
                continue
            history.heat.move_on(index)
            self._solid.weights[life.gone <= index] = 0
            absent = domain.gather((life.joined >= index) | (life.gone <= index))
            self._write(step.name, True, absent, None, self._supports(step.action.fixtures))

    def _supports(self, fixtures: Sequence[Fixture]) -> Array | None:
        """Return on rank 0 the node and the direction of each held degree of freedom, counted from 1."""
        solid = self._solid
        held = (1 - Supports(solid, fixtures, self._process.mesher.half).free) * np.repeat(solid.node_volumes() > 0, 3)
        whole = solid.nodes.gather(solid.element_values(held))
        return None if whole is None else np.argwhere(whole) + 1

    def _write(
        self, name: str, reported: bool, absent: Array | None, temperature: Array | None, held: Array | None = None
    ) -> None:
        def write() -> None:
            deck = self._deck
            assert deck and absent is not None
            deck.comment(name)
            if (added := np.flatnonzero(absent < self._absent)).size:
                with deck.step():  # of its own, as CalculiX frees them of stress at the temperature of a step's end
                    deck.card("MODEL CHANGE, TYPE=ELEMENT, ADD=STRAIN FREE", added[:, None] + 1)
                    deck.output(False)
            with deck.step():
                if held is not None:
                    deck.card("BOUNDARY, OP=NEW, FIXED", held[:, [0, 1, 1]].tolist())
                elif self._held is not None:
                    deck.card("BOUNDARY", self._held[:, [0, 1, 1]].tolist())
                if (removed := np.flatnonzero(absent > self._absent)).size:
                    deck.card("MODEL CHANGE, TYPE=ELEMENT, REMOVE", removed[:, None] + 1)
                self._held = None
                self._absent = absent
                if temperature is not None:
                    deck.card("TEMPERATURE", numbered(temperature.round(3)[:, None]))
                deck.output(reported)

        on_root(self._comm, write)
