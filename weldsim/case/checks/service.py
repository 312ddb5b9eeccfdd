"""Validation errors and input warnings of the loads and the clamps that act on a meshed crack's part in service."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.joint import fixtures_of, joint_of, zone_of
from weldsim.case.build.loading import service_clamps, solid_of
from weldsim.case.checks.fixtures import extent_of
from weldsim.case.checks.mesh import unknown_groups
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.checks.surfaces import facet_shares, free_motions, key_of, no_surface
from weldsim.case.joints.mesh import ImportedPart
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.case.schema.process import Place, SurfaceLoad
from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.mesh.clipping import clipped_rules
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.solids.imprinted import ImprintedSolid
from weldsim.mesh.solids.solid import Solid

# The couple that may be out of balance, over the sum of the forces times the wall's thickness. It then bends a plate
# in tension by 0.6 % of its stress.
_MOST_UNBALANCED = 5e-4


@dataclass(frozen=True)
class _MeshedPart:
    """The uncracked part on a coarse mesh, with the groups that the service load names."""

    solid: Solid
    mesh: SolidMesh
    groups: dict[str, Array]  # (elements, nodes): which nodes are in each

    @classmethod
    def of(cls, case: Definition) -> "_MeshedPart | None":
        """Return a case's part, or None if it cannot be meshed, which the checks of the geometry or the solve say."""
        joint = joint_of(case)
        if any(joint.errors()) or any(joint.meshed_crack_errors()):
            return None
        try:
            solid = solid_of(case)
            mesh = solid.stock.mesh()
        except (RefusalError, SolveError):
            return None
        return cls(solid, mesh, solid.stock.members(mesh))

    @property
    def tolerance(self) -> float:
        """The distance in mm within which two points coincide, as the solver takes it."""
        return 1e-6 * float(np.abs(self.solid.bounds).max())

    @property
    def extent(self) -> str:
        """Its bounding box in words."""
        return extent_of(self.solid.bounds)

    def nodes_in(self, zone: Zone) -> Array:
        """Return whether each node is in the zone."""
        if zone.group is None:
            return zone.holds(self.mesh.points, self.tolerance)
        return np.isin(np.arange(len(self.mesh.points)), self.mesh.elements[self.groups[zone.group]])

    def nodal_forces(self, load: SurfaceLoad) -> Array | None:
        """Return a load's consistent nodal forces in N, of shape (nodes, 3), or None if it acts on no area."""
        mesh = self.mesh
        zone = zone_of(load)
        sides = self.solid.stock.patches > 0
        if zone.group is not None:
            sides &= self.groups[zone.group][:, mesh.kind.facet_nodes].all(axis=-1)
            zone = Zone(tuple(mesh.points.min(axis=0)), tuple(mesh.points.max(axis=0)))
        areas, outward_areas = facet_shares(mesh, clipped_rules(mesh.kind, mesh.corners, sides, zone, self.tolerance))
        if not areas.any():
            return None
        return np.outer(areas / areas.sum(), load.force) - load.pressure * outward_areas

    def divides_a_face(self, within: Array) -> bool:
        """Return whether these nodes are only some of those of a face or of an edge of the part."""
        patches = self.solid.stock.patches
        nodes = self.mesh.elements[:, self.mesh.kind.facet_nodes][patches > 0]
        pairs = np.unique(np.column_stack([nodes.ravel(), np.repeat(patches[patches > 0], nodes.shape[1])]), axis=0)
        marks = np.random.default_rng(0).integers(1, 2**40, patches.max() + 1)
        features = np.bincount(pairs[:, 0], marks[pairs[:, 1]], len(within))  # alike where the same faces meet
        return bool(np.intersect1d(features[within & (features > 0)], features[~within]).size)


def service_errors(case: Definition, load: Load) -> Iterator[ErrorMessage]:
    """Yield the errors of `load.loads` and of the clamps in service. A part that has either is meshed coarsely."""
    if found := list(_clamp_errors(case, load)):
        yield from found
        return
    places: dict[str, Place] = {f"load.loads[{at}]": each for at, each in enumerate(load.loads)}
    places |= {f"clamps.{name}": case.clamps[name] for name in service_clamps(case)}
    if case.has_spots or not places or not (part := _MeshedPart.of(case)):
        return
    joint = joint_of(case)
    built = joint.read() if isinstance(joint, ImportedPart) else None
    regions = list(built.regions) if built else []
    sets = list(built.sets) if built else []
    yield from list(unknown_groups(places, regions, sets, built)) or _mechanics(case, load, part)


def _clamp_errors(case: Definition, load: Load) -> Iterator[ErrorMessage]:
    """Yield the errors of the clamps that need no mesh."""
    names = service_clamps(case)
    if names and (case.has_spots or case.by_handbook):
        key = "load.clamps" if load.clamps else "clamps"
        if case.has_spots:
            yield key, "do not hold a spot-welded joint, which has its own grips; delete them"
        else:
            yield key, 'need a mesh; delete them, or set crack.solution = "finite_element"'
        return
    for name in names:
        if name not in case.clamps:
            fix = f"choose from {', '.join(case.clamps)}" if case.clamps else f"add [clamps.{name}]"
            yield "load.clamps", f'there is no clamp "{name}"; {fix}'
        elif case.clamps[name].presses:
            fix = "leave it out of load.clamps" if case.steps else "give it fix instead"
            yield f"clamps.{name}", f"presses, and a clamp in service is rigid; {fix}"
        elif case.steps and (any(case.clamps[name].preset or ()) or case.clamps[name].conductance):
            yield "load.clamps", f'"{name}" has a preset or a conductance, which serve the steps; add a plain clamp'
        elif case.clamps[name].stiffness:
            yield f"clamps.{name}.stiffness", "makes it a spring, and a clamp in service is rigid; delete it"
        elif load.clamps is None and not case.clamps[name].from_start:
            yield f"clamps.{name}", "never holds, as no step sets it; delete from_start, or name it in load.clamps"
    if not case.steps:
        for name in (name for name in case.clamps if name not in names):
            yield f"clamps.{name}", "never holds, as the case has no steps; name it in load.clamps, or delete it"


def _mechanics(case: Definition, load: Load, part: _MeshedPart) -> Iterator[ErrorMessage]:
    """Yield an error for each load or clamp that misses the part, or else for a load that cannot strain it."""
    found = []
    forces = np.zeros_like(part.mesh.points)
    gross = 0.0
    for at, each in enumerate(load.loads):
        key = f"load.loads[{at}]"
        zone = zone_of(each)
        if not (each.pressure or any(each.force)):
            found.append((key, "has no force and no pressure; give one, or delete it"))
        elif (own := part.nodal_forces(each)) is None:
            where = "" if zone.group else f". The part has {part.extent}"
            found.append((f"{key}.{key_of(zone)}", no_surface(zone) + where))
        else:
            forces += own
            gross += np.linalg.norm(own, axis=1).sum()
    held = np.zeros(forces.shape, bool)
    for name in service_clamps(case):
        (fixture,) = fixtures_of(case, [name])
        within = part.nodes_in(zone_of(case.clamps[name]))
        held[np.ix_(within, fixture.axes)] = True
        if not within.any():
            fix = f"put it round a whole face, edge or corner. The part has {part.extent}"
            found.append((f"clamps.{name}.{key_of(fixture)}", f"holds no node of the mesh; {fix}"))
    if found:
        yield from found
    elif _is_swallowed(load, part, forces * ~held, gross, held):
        yield "load", "acts only where it is cancelled or clamped, and so strains nothing; check it, and load.clamps"
    elif load.loads:
        yield from _balance(part, forces, gross, held)


def _is_swallowed(load: Load, part: _MeshedPart, free_forces: Array, gross: float, held: Array) -> bool:
    """Return whether the clamps take all of the load. `gross` is the sum of the sizes of its nodal forces, in N."""
    if load.force or load.pressure or (load.sequence and load.sequence.force):
        return False
    if load.stress or load.bending or not load.loads:
        on_ends = (np.abs(part.mesh.points[:, 1, None] - part.solid.ends[:, 0]) < part.tolerance).any(axis=1)
        if not held[on_ends, 1].all():
            return False
    return bool(np.abs(free_forces).sum() <= 1e-9 * gross)


def _balance(part: _MeshedPart, forces: Array, gross: float, held: Array) -> Iterator[ErrorMessage]:
    """Yield an error if the nodal forces would move the part as a rigid body, with the `held` displacements at 0."""
    centre = part.solid.bounds.mean(axis=0)
    size = float(np.ptp(part.solid.bounds, axis=0).max()) / 2
    points = (part.mesh.points - centre) / size
    resultant = np.append(forces.sum(axis=0), np.cross(points, forces).sum(axis=0))
    free = free_motions(points, held)
    left = free @ (resultant @ free)
    allowed = _MOST_UNBALANCED * gross * max(part.solid.thickness / size, 0.02)
    if np.linalg.norm(left) <= allowed:
        return
    left[np.abs(left) < allowed / 10] = 0
    amounts = f"a force of {_vector(left[:3])} N and a moment of {_vector(size * left[3:])} N mm"
    amounts += f" about {_vector(centre.round(9))} mm"
    if held.any():
        yield "load.clamps", f"leave the part free to move under {amounts}; fix more directions, or add a clamp"
    else:
        yield "load.loads", f"are out of balance by {amounts}; balance them, or hold the part with load.clamps"


def _vector(values: Array) -> str:
    return f"[{', '.join(f'{each + 0:.4g}' for each in values)}]"


def _has_boxes_cut_in(case: Definition) -> bool:
    """Return whether the crack's mesh follows the sides of the clamps' boxes, as that of a free crack does."""
    meshed = flaw_of(case).meshed() if case.crack else None
    return meshed is not None and isinstance(meshed.body, ImprintedSolid)


def service_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning for a pipe that lacks the thrust of its pressure, and for clamps that hang on the mesh."""
    if not case.load or case.has_spots:
        return
    for key, load in {"load": case.has_fatigue_load and case.load, "assessment.design_load": case.design_load}.items():
        yield from _thrust_warnings(case, key, load) if load else ()
    boxes = [name for name in service_clamps(case) if case.clamps[name].box]
    if boxes and not _has_boxes_cut_in(case) and (part := _MeshedPart.of(case)):
        for name in boxes:
            if part.divides_a_face(part.nodes_in(zone_of(case.clamps[name]))):
                yield (
                    f"clamps.{name}.box ends within a face, and holds only the nodes in it, which change with the "
                    "mesh. Compare the result with a higher mesh.refinement, or clamp whole faces or edges."
                )


def _thrust_warnings(case: Definition, key: str, given: Load) -> Iterator[str]:
    """Yield a warning if the load at `key` has less axial stress than its pressure puts on a pipe's closed ends."""
    joint = joint_of(case)
    if not (given.pressure and joint.wall_thickness) or given.loads:
        return
    bore = joint.pipe_radius - joint.wall_thickness
    thrust = given.pressure * bore**2 / (joint.pipe_radius**2 - bore**2)
    if (stress := given.stress or 0) < 0.98 * thrust:
        yield (
            f"{key}.stress is {stress:.3g} MPa, and {key}.pressure alone would give {thrust:.3g} MPa in a pipe with "
            f"closed ends. That thrust is not added. Unless something else bears it, include it in {key}.stress."
        )
