"""The plates, the solids and the beads of a case's geometry, whatever its kind, as triangles. Lengths are in mm."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.build.passes import passes_of
from weldsim.case.build.weld import plan_process
from weldsim.case.joints.buildup import BuildupJoint
from weldsim.case.joints.fillet import SweptJoint
from weldsim.case.joints.flat import FlatJoint
from weldsim.case.joints.mesh import ImportedPart
from weldsim.case.joints.seamed import requests_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.geometry import Imported
from weldsim.case.seam_list import solid_names, step_file_of
from weldsim.core.arrays import Array
from weldsim.mesh.counts import MOST_MESHED
from weldsim.mesh.geometry.groove import Groove
from weldsim.mesh.geometry.part import Part
from weldsim.mesh.seams.laying import assembly_of
from weldsim.mesh.seams.seam import Seam
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.step_surfaces import step_surfaces
from weldsim.mesh.triangles import bounds_of, box, loft, sheet
from weldsim.spotweld.meshers.joint import SIDES, SpotJoint
from weldsim.welding.meshers.layout import WeldMesh

_MOST_FACES = 20_000  # of a mesh, beyond which the nodes between the corners are left out
_MOST_REGIONS = 24  # of a mesh, that are each given a colour
_TURN = np.linspace(0, 2 * np.pi, 49)


@dataclass(frozen=True)
class Shape:
    """The closed surface of each part and of each bead, by its name."""

    parts: dict[str, Array]
    beads: dict[str, Array] = field(default_factory=dict)  # by their groups, like "bead_1"

    @property
    def surface(self) -> Array:
        """The triangles of all the parts, without the beads."""
        return np.vstack(list(self.parts.values()))

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner, (2, 3), of the parts and the beads."""
        return bounds_of(np.vstack([*self.parts.values(), *self.beads.values()]))

    @property
    def size(self) -> float:
        """The diagonal of those bounds."""
        return float(np.linalg.norm(np.ptp(self.bounds, axis=0)))


def shape_of(case: Definition) -> Shape:
    """Return the shape of a case that has a geometry. Only a mesh file is read as a mesh."""
    if path := step_file_of(case):
        return _assembly(case, path)
    joint = joint_of(case)
    if isinstance(joint, ImportedPart):
        return _regions(case, mesh_of(case))
    if isinstance(joint, SweptJoint):
        section = joint.section
        extruded = _extruder(section.length)
        plates = {name: box(np.column_stack([[0, section.length], each])) for name, each in section.plates.items()}
        return Shape(plates, _numbered([extruded(line) for each in section.fillets for line, _ in each.pieces()]))
    if isinstance(joint, BuildupJoint):
        deposit = joint.deposit
        beads = [box(np.column_stack([deposit.ends, each])) for each in deposit.boxes]
        return Shape({"plate": box(deposit.plate.bounds)}, _numbered(beads))
    if sheets := joint.spot_welded(case.spots):
        return Shape({f"sheet {index + 1}": _sheet(sheets, index) for index in range(2)})
    if isinstance(joint, FlatJoint):
        return _plates(joint.plate, joint.groove)
    assert joint.bounds is not None and joint.wall_thickness
    return _pipes(joint.pipe_radius, joint.wall_thickness, joint.bounds[1, 1], joint.groove)


def mesh_of(case: Definition) -> WeldMesh:
    """Return the mesh that has a case's groups. An imported one is that which the checks have built, if they have."""
    if case.steps:
        with suppress(ValueError, AssertionError, LookupError):  # a refused case may have no process
            mesher = plan_process(case).mesher
            if mesher.least_elements() <= MOST_MESHED:
                return mesher.build()
    if not isinstance(case.geometry, Imported):
        raise ValueError("the part has no mesh")
    return ImportedPart(case.geometry).read()


def skin_of(mesh: SolidMesh) -> Array:
    """Return the triangles of a mesh's surface."""
    skin = Skin.of(mesh, _MOST_FACES if mesh.curved else 0)
    return mesh.points[skin.nodes][skin.triangles]


def _numbered(beads: list[Array]) -> dict[str, Array]:
    return {f"bead_{number}": each for number, each in enumerate(beads, 1)}


def _assembly(case: Definition, path: Path) -> Shape:
    assembly = assembly_of(path, requests_of(case.seams))
    solids = dict(zip(solid_names(assembly), step_surfaces(path), strict=True))
    return Shape(solids, _numbered([bead for seam in assembly.seams for bead in _fillets(seam)]))


def _fillets(seam: Seam) -> Iterator[Array]:
    """Yield the surface of each of a seam's beads, in the order of their numbers."""
    for outline, _ in seam.sections:
        for stitch in seam.stitches:
            yield np.vstack([loft(each.points[:, None] + outline @ each.legs) for each in stitch.stretches])


def _regions(case: Definition, built: WeldMesh) -> Shape:
    """Return a mesh by its groups. Each element goes to the smallest that has it, and a bead keeps its own."""
    laid = {each.weld.bead.lower() for each in passes_of(case) if each.weld.bead}
    beads = {name: mask for name, mask in built.regions.items() if name in laid and mask.any()}
    left = ~np.any([np.zeros(len(built.mesh.elements), bool), *beads.values()], axis=0)
    others = sorted(built.regions.items(), key=lambda each: each[1].sum())
    parts = {}
    for name, mask in others if len(others) - len(beads) <= _MOST_REGIONS else ():
        if (mask & left).any():
            parts[name] = mask & left
            left &= ~mask
    if left.any() or not parts:
        parts["the rest" if parts else "part"] = left if left.any() else ~left
    return Shape(
        {name: skin_of(built.mesh.only(mask)) for name, mask in reversed(parts.items())},
        {name: skin_of(built.mesh.only(mask)) for name, mask in beads.items()},
    )


def _extruder(length: float) -> Callable[[Array], Array]:
    """Return what sweeps an outline in y and z, (n, 2), along x."""
    return lambda outline: loft(np.array([np.insert(outline, 0, x, axis=1) for x in (0, length)]))


def _levels(groove: Groove) -> Array:
    """Return the heights between which a groove's wall is straight."""
    start = (groove.thickness - groove.root_face) / 2 if groove.double else 0
    return np.unique([0, start, start + groove.root_face, groove.thickness])


def _groove_beads(groove: Groove) -> Iterator[Array]:
    """Yield the outline in y and z of each bead in a groove."""
    for root, face, count in groove.layers:
        for left, right in pairwise(np.linspace(-groove.widest, groove.widest, count + 1)):
            corners = np.array([[left, root], [right, root], [right, face], [left, face], [left, root]])
            sides = zip(pairwise(corners), (4, 2, 4, 2), strict=True)
            y, z = np.vstack([np.linspace(*ends, pieces, endpoint=False) for ends, pieces in sides]).T
            yield np.column_stack(groove.shaped(y, z, 2 * groove.widest))


def _plates(plate: Part, groove: Groove | None) -> Shape:
    if not groove:
        return Shape({"plate": _drilled(plate, (-plate.width / 2, plate.width / 2), np.array([0, plate.thickness]))})
    halves = {}
    for side, name in ((-1, "plate at −y"), (1, "plate at +y")):
        half = _drilled(plate, (side * groove.widest, side * plate.width / 2), _levels(groove))
        at_groove = half[..., 1] == side * groove.widest
        half[at_groove, 1] = side * groove.half_width(half[at_groove, 2])
        halves[name] = half
    return Shape(halves, _numbered([*map(_extruder(plate.length), _groove_beads(groove))]))


def _drilled(plate: Part, sides: tuple[float, float], levels: Array) -> Array:
    """Return the strip of a plate between two y, with its holes. Its walls have corners at these heights."""
    from scipy.spatial import Delaunay  # slow to load

    low, high = sorted(sides)
    rims = [
        np.column_stack([x + radius * np.cos(_TURN[:-1]), y + radius * np.sin(_TURN[:-1])])
        for x, y, radius in plate.holes
    ]
    plan = np.vstack([[[0, low], [plate.length, low], [plate.length, high], [0, high]], *rims])
    plan[:, 1] = plan[:, 1].clip(low, high)
    faces = Delaunay(plan).simplices  # a hole's chords are among their edges, as its circle holds no point
    radii = [radius for _, _, radius in plate.holes]
    faces = faces[plate.hole_distance(plan[faces].mean(axis=1)) > -1e-9 * max(radii, default=0)]
    edges = {(one, two) for face in faces.tolist() for one, two in pairwise([*face, face[0]])}
    layers = np.array([np.insert(plan, 2, z, axis=1) for z in levels])
    walls = [sheet(layers[:, edge]) for edge in sorted(edges) if edge[::-1] not in edges]
    return np.vstack([layers[0][faces[:, ::-1]], layers[-1][faces], *walls])


def _pipes(radius: float, wall: float, end: float, groove: Groove | None) -> Shape:
    def revolved(outline: Array) -> Array:
        y = outline[:, 0]
        radii = radius - wall + outline[:, 1]
        return loft(np.array([np.column_stack([radii * np.sin(at), y, radii * np.cos(at)]) for at in _TURN]))

    if not groove:
        return Shape({"pipe": revolved(np.array([[-end, 0], [end, 0], [end, wall], [-end, wall]]))})
    levels = _levels(groove)
    half = np.vstack([np.column_stack([groove.half_width(levels), levels]), [[end, wall], [end, 0]]])
    pipes = {"pipe at −y": revolved(half * [-1, 1]), "pipe at +y": revolved(half)}
    return Shape(pipes, _numbered([*map(revolved, _groove_beads(groove))]))


def _sheet(sheets: SpotJoint, index: int) -> Array:
    """Return one sheet of a spot-welded specimen, with its arms and its grips."""
    arm = sheets.overlap / 2 + np.append(np.linspace(0, sheets.arc, 9), sheets.arc + sheets.arm + sheets.grip)
    xs = np.unique([-sheets.overlap / 2, sheets.overlap / 2, *np.outer(sheets.arms(index), arm).ravel()])
    y = sheets.width / 2
    z = SIDES[index] * sheets.thicknesses[index]
    return loft(sheets.folded(np.array([[[x, -y, 0], [x, y, 0], [x, y, z], [x, -y, z]] for x in xs]), index))
