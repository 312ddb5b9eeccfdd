"""A weld in its fixtures, solved by CalculiX's own methods on weldsim's mesh and temperatures.

The elements are C3D20R, and large deflection is NLGEOM. Contact is face to face, with a linear penalty and Coulomb's
friction. A support is a block whose nodes are all fixed. A clamp is a thin, soft pad that is fixed in its plane and has
the pressure on its back, so that it presses evenly. Pads must push along z, and end where elements do.
"""

import re
from dataclasses import dataclass, replace

import calculix
import numpy as np
from support import box_mesh

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.core.parallel import MPI
from weldsim.results.export.deck import new_deck, numbered
from weldsim.welding.model import Model
from weldsim.welding.thermal_history import ThermalHistory

GRAVITY = 9806.65  # mm/s²
PENALTY = 5e4  # MPa/mm: an overclosure of 0.0002 mm under 10 MPa
STICK = 1e4  # MPa/mm: an elastic slip of 0.0003 mm under 3 MPa
PAD_THICKNESS = 0.1  # mm
PAD_MODULUS = 1000  # MPa
FACES = [[0, 1, 2, 3], [4, 7, 6, 5], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]]  # corners of S1 to S6


@dataclass
class Peer:
    """What CalculiX found, on a half model if weldsim solves one."""

    points: np.ndarray  # mm, as drawn
    displacements: dict  # from there, at the end of each step, by its name
    forces: (
        dict  # in N on the part, by the pad's key, after the setting up and each increment; along z only a support's
    )
    iterations: int


def solved_by_calculix(case, path):
    process = plan_process(weldsim.load_case(case)._definition)
    model = Model(MPI.COMM_SELF, process)
    mesh = model.built.mesh
    start = np.zeros_like(mesh.points)
    if imperfection := process.fixturing.imperfection:
        start = imperfection.at(mesh.points, np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)]))
    with new_deck(path, "calculix", force=True) as deck:
        keys = write(deck, process, model, start)
    iterations = calculix.solve(path, threads=1).iterations
    text = path.with_suffix(".dat").read_text()
    fields = [table[:, 1:] + start for table in tables(text, "displacements", "NALL")]
    forces = {key: np.concatenate(tables(text, "total force", name)) for key, name in keys.items()}
    return Peer(mesh.points, dict(zip((step.name for step in process.steps), fields, strict=True)), forces, iterations)


def tables(text, quantity, name):
    found = re.findall(rf"{quantity} \S+ for set {name} and time.*\n\n((?:.+\n)+)", text)
    return [np.loadtxt(each.splitlines(), ndmin=2) for each in found]


def write(deck, process, model, start):
    """Write the deck, and return the name of each pad's nodes by its key."""
    built = model.built
    mesh = built.mesh
    weights = process.fixturing.specific_weights
    densities = [np.linalg.norm(each) / GRAVITY for each in weights]
    deck.model(replace(mesh, points=mesh.points + start), process.solids, model.whole_life.material, None, densities)
    deck.card("MATERIAL, NAME=PAD")
    deck.card("ELASTIC", [[PAD_MODULUS, 0]])
    pads = [pad for pad in process.pads if not (built.half and pad.high[1] <= 0)]
    names = {pad.key: f"PAD{number}" for number, pad in enumerate(pads, 1)}
    pressures = [write_pad(deck, built, pad, number) for number, pad in enumerate(pads, 1)]
    for fixture in process.fixtures:
        nodes = np.flatnonzero(built.nodes_in(fixture)) + 1
        deck.card("BOUNDARY", ([node, axis + 1, axis + 1] for node in nodes for axis in fixture.axes))
    if built.half:
        deck.card("BOUNDARY", ([node, 2, 2] for node in np.flatnonzero(np.abs(mesh.points[:, 1]) < 1e-9) + 1))
    ambient = process.surroundings.temperature
    deck.card("INITIAL CONDITIONS, TYPE=TEMPERATURE", [[name, ambient] for name in ("NALL", *names.values())])

    def step(cards, last=False):
        deck.card("STEP, INC=1000, NLGEOM" if process.solver.large_deflection else "STEP, INC=1000")
        deck.card("STATIC", [[1.0, 1.0, 1e-5, 1.0]])
        for keyword, rows in cards:
            deck.card(keyword, rows)
        for name in names.values():
            deck.card(f"NODE PRINT, NSET={name}, TOTALS=ONLY, FREQUENCY=100000", [["RF"]])
        deck.card(f"NODE PRINT, NSET={'NALL' if last else 'FIRST'}, FREQUENCY=100000", [["U"]])
        deck.card("END STEP")

    deck.card("NSET, NSET=FIRST", [[1]])  # a step that asks for nothing would print what the last one did
    if pads:
        loads = [[f"E{name}", "P2", each] for name, each in zip(names.values(), pressures, strict=True) if each]
        loads += [["EALL", "GRAV", GRAVITY, *np.divide(each, np.linalg.norm(each)).tolist()] for each in weights[:1]]
        step([("DLOAD", loads)])
    with ThermalHistory(model, process) as history:
        for index in range(len(process.steps)):
            for increment in history.increments(index):
                temperature = model.domain.quadratic.gather(increment.temperature[:, :20])
                step([("TEMPERATURE", numbered(temperature.round(3)[:, None]))], increment.done == 1)
    return names


def write_pad(deck, built, pad, number):
    """Write a pad and its contact with the part. Return the pressure on its back in MPa."""
    mesh = built.mesh
    name = f"PAD{number}"
    first = 100000 * number
    elements, sides = np.nonzero(built.nodes_in(pad)[mesh.elements[:, FACES]].all(axis=-1))
    corners = mesh.points[mesh.elements[elements[:, None], np.array(FACES)[sides]]]
    low = corners.min(axis=(0, 1))
    high = corners.max(axis=(0, 1))
    if pad.is_rigid:  # under the part, and wider than that, so that nothing slides off it
        axes = [low[0] - 5, high[0] + 5], [low[1] - 5, high[1] + 5], [low[2] - pad.gap - 1, low[2] - pad.gap]
    else:
        axes = *(np.unique(corners[..., axis].round(6)) for axis in (0, 1)), [high[2], high[2] + PAD_THICKNESS]
    block = box_mesh(*axes)
    deck.card(f"NODE, NSET={name}", numbered(block.points, first + np.arange(len(block.points))))
    rows = numbered(first + block.elements + 1, first + np.arange(len(block.elements)))
    deck.card(f"ELEMENT, TYPE=C3D20, ELSET=E{name}", rows)
    deck.card(f"SOLID SECTION, ELSET=E{name}, MATERIAL=PAD")
    deck.card("BOUNDARY", [[name, 1, 3 if pad.is_rigid else 2]])
    deck.card(f"SURFACE, NAME=PART{number}", ([e + 1, f"S{side + 1}"] for e, side in zip(elements, sides, strict=True)))
    deck.card(f"SURFACE, NAME=FACE{number}", [[f"E{name}", "S2" if pad.is_rigid else "S1"]])
    deck.card(f"SURFACE INTERACTION, NAME={name}")
    deck.card("SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR", [[PENALTY]])
    if pad.friction:
        deck.card("FRICTION", [[pad.friction, STICK]])
    deck.card(f"CONTACT PAIR, INTERACTION={name}, TYPE=SURFACE TO SURFACE", [[f"PART{number}", f"FACE{number}"]])
    return pad.force / float(np.prod((high - low)[:2]))
