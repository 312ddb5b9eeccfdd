"""Validation errors and warnings of what holds a part, which show only on its mesh."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from weldsim.case.checks.balance import Rig, balance_errors
from weldsim.case.checks.fixtures import extent_of
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.checks.surfaces import activation_by_steps, key_of, load_balance_errors, no_surface, surface_errors
from weldsim.core.arrays import Array
from weldsim.core.wording import listed
from weldsim.mesh.contact_points import ContactPoints, points_under
from weldsim.mesh.counts import MOST_MESHED
from weldsim.mesh.facing import points_between
from weldsim.mesh.geometry.fixturing import Pad, Tack
from weldsim.mesh.geometry.part import Fixture
from weldsim.mesh.measures import wall_thickness
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Load, ModelChange, Process
from weldsim.welding.tacks import laying_steps, tack_elements

_STEEPEST = 0.1  # slope of an imperfection that is still small
_OPPOSED = -0.5  # cosine between the directions of two supports that can grip a part between them


def holding_errors(process: Process, built: WeldMesh) -> Iterator[ErrorMessage]:
    """Yield the errors of each load, bar, support, clamp and tack that misses the mesh, or else those of statics."""
    found = [*surface_errors(process, built), *_contradictions(process, built)]
    found += [error for tack in process.fixturing.tacks for error in _tack_errors(process, built, tack)]
    if not (process.has_contact or process.fixturing.specific_weights):
        yield from found or load_balance_errors(process, built)
        return
    activation = activation_by_steps(process, built)
    exposed = activation.ever_exposed()
    points = {}
    shares = {}
    for pad in process.all_pads:
        try:
            points[pad], shares[pad] = _placed(pad, built, exposed)
        except RefusalError as refusal:
            found.append(refusal.message)
    facing = ContactPoints.joined(built.mesh, [])
    if touching := process.fixturing.touching:
        reach = touching.reach_in(wall_thickness(built.mesh))
        facing = points_between(built.mesh, laying_steps(built, process) >= 0, reach)
        if not len(facing.areas):
            problem = f"the part has no faces that face each other within {reach:.3g} mm"
            found.append(("contact", f"{problem}; raise contact.reach, or delete the section"))
    if found or not process.solids:
        yield from found
    else:
        yield from balance_errors(Rig(process, built, activation, points, shares, facing))


def _bounds(built: WeldMesh) -> Array:
    """Return the lowest and the highest corner of the whole part."""
    bounds = np.array([built.mesh.points.min(axis=0), built.mesh.points.max(axis=0)])
    if built.half:
        bounds[0, 1] = -bounds[1, 1]
    return bounds


def _under(pad: Pad, built: WeldMesh, exposed: Array) -> ContactPoints:
    return points_under(pad, built.mesh, exposed, built.nodes_in(pad) if pad.group else None)


def _placed(pad: Pad, built: WeldMesh, exposed: Array) -> tuple[ContactPoints, float]:
    """Return the points that a pad may push, and the share of it that is on the mesh, or raise a RefusalError."""
    key = f"{pad.key}.{key_of(pad)}"
    images = [pad, pad.mirrored()] if built.half else [pad]
    try:
        points = [_under(each, built, exposed) for each in images]
    except ValueError as error:
        raise RefusalError(key, str(error)) from None
    if area := sum(each.areas.sum() for each in points):
        return points[0], float(points[0].areas.sum() / area)
    every_way = np.vstack([np.eye(3), -np.eye(3)]).tolist()
    turned = (replace(each, direction=tuple(way)) for each in images for way in every_way)
    if pad.direction and any(len(_under(each, built, exposed).areas) for each in turned):
        problem = "does not lead into any face in its place; give the direction in which it pushes the part"
        raise RefusalError(f"{pad.key}.direction", problem)
    if pad.group:
        raise RefusalError(key, no_surface(pad))
    extent = f"The part has {extent_of(_bounds(built))}"
    surface = built.mesh.elements[:, built.mesh.kind.facet_nodes][exposed]
    if any(built.nodes_in(each)[surface].any() for each in images) or (np.subtract(pad.high, pad.low) > 0).sum() < 2:
        raise RefusalError(key, f"takes in no face, but at most a line or a point; give it a width on one. {extent}")
    clearance = ", and give any clearance as gap" if pad.is_rigid else ""
    raise RefusalError(key, f"meets no surface of the part; draw it on the face that it pushes{clearance}. {extent}")


def _tack_errors(process: Process, built: WeldMesh, tack: Tack) -> Iterator[ErrorMessage]:
    images = [tack, tack.mirrored()] if built.half else [tack]
    if any(tack_elements(built, process, each).any() for each in images):
        return
    filler = built.regions[tack.bead] if tack.bead else laying_steps(built, process) >= 0
    bounds = _bounds(replace(built, mesh=replace(built.mesh, points=built.mesh.corners[filler].reshape(-1, 3))))
    fix = "name a group of a bead's elements" if tack.group else "give it a length, and put it round the bead's section"
    name = tack.bead or "filler"
    yield f"{tack.key}.{key_of(tack)}", f"has no element of {name} in it; {fix}. That has {extent_of(bounds)}"


def _closings(process: Process) -> Iterator[tuple[int, dict[Fixture, Array]]]:
    """Yield each count of steps at which a clamp closes with a preset, and how far every clamp then moves, in mm."""
    for count in range(len(process.steps) + 1):
        before = {each.key for each in process.fixtures_after(count - 1)} if count else set()
        moves = {each: np.multiply(each.preset, each.key not in before) for each in process.fixtures_after(count)}
        if any(each.any() for each in moves.values()):
            yield count, moves


def _contradictions(process: Process, built: WeldMesh) -> Iterator[ErrorMessage]:
    """Yield an error for each two rigid clamps that would move the same nodes differently."""
    for _, moves in _closings(process):
        rigid = sorted((each for each in moves if not each.stiffness), key=lambda each: not moves[each].any())
        nodes = {each: built.nodes_in(each) for each in rigid}
        for first, second in combinations(rigid, 2):
            axes = [axis for axis in first.axes if axis in second.axes and moves[first][axis] != moves[second][axis]]
            if axes and (nodes[first] & nodes[second]).any():
                problem = f"moves metal along {'xyz'[axes[0]]} that {second.key} holds elsewhere"
                yield f"{first.key}.preset", f"{problem}; part the two clamps, or have them close with the same preset"


def holding_warnings(process: Process, has_flaws: bool) -> Iterator[str]:
    """Yield a warning for each preset, shim or support that does nothing, and for a steep imperfection.

    If the part `has_flaws`, stops that may still grip it at the end are warned of too.
    """
    pads = process.all_pads
    last = process.pads_after(len(process.steps)) if has_flaws else ()
    judges_pads = pads and (process.all_fixtures or any(each.gap < 0 for each in pads) or len(last) > 1)
    if not (process.solids and (judges_pads or any(_closings(process)) or process.fixturing.imperfection)):
        return
    if process.mesher.least_elements() > MOST_MESHED:
        return
    built = process.mesher.build()
    yield from _rigid_presets(process, built)
    if given := process.fixturing.imperfection:
        lengths = np.delete(np.ptp(_bounds(built), axis=0), given.axis)
        if (slope := np.pi * abs(given.amplitude) * (given.half_waves / lengths).max()) > _STEEPEST:
            yield (
                f"The waves of [imperfection] have a slope of {slope:.2g}. Beyond {_STEEPEST:g} they are no small "
                "imperfection, and the torch and the clamps still follow the part as drawn. Check the amplitude."
            )
    if judges_pads:
        exposed = activation_by_steps(process, built).ever_exposed()
        points = {pad: each for pad in pads if len((each := _under(pad, built, exposed)).areas)}
        for pad in points:
            yield from _idle_pad(process, built, pad, points)
        for first, second in combinations((each for each in last if each in points), 2):
            if points[first].normals[0] @ points[second].normals[0] < _OPPOSED:
                yield (
                    f"{first.key} and {second.key} may still grip the part at the end, and its flaws are solved in "
                    "the free part. Take one of them away in a last release step."
                )
                break


def _rigid_presets(process: Process, built: WeldMesh) -> Iterator[str]:
    """Yield a warning where the clamps that close move the part as a rigid body, and nothing is in its way."""
    points = built.mesh.points / np.abs(built.mesh.points).max()
    for count, moves in _closings(process):
        held = [(built.nodes_in(each), axis, move[axis]) for each, move in moves.items() for axis in each.axes]
        if built.half:
            held.append((np.abs(points[:, 1]) < 1e-9, 1, 0))
        axes = np.concatenate([np.full(within.sum(), axis) for within, axis, _ in held])
        amounts = np.concatenate([np.full(within.sum(), amount) for within, _, amount in held])
        places = np.vstack([points[within] for within, _, _ in held])
        modes = np.hstack([np.eye(3)[axes], np.cross(places, np.eye(3)[axes])])
        misfit = modes @ np.linalg.lstsq(modes, amounts, rcond=1e-9)[0] - amounts
        if np.abs(misfit).max() <= 1e-6 * np.abs(amounts).max() and not process.pads_after(count):
            keys = listed(each.key for each, move in moves.items() if move.any())
            yield (
                f"The preset of {keys} moves the part as a rigid body, and bends nothing. To pre-bend it, hold it "
                "in other places too."
            )


def _idle_pad(process: Process, built: WeldMesh, pad: Pad, points: dict[Pad, ContactPoints]) -> Iterator[str]:
    """Yield a warning if a pad only ever pushes on fixed nodes, or is a shim that nothing presses the part on."""
    changes = [index + 1 for index, step in enumerate(process.steps) if isinstance(step.action, ModelChange)]
    counts = [count for count in (0, *changes) if pad in process.pads_after(count)]
    normal = points[pad].normals[0]
    axes = np.flatnonzero(np.abs(normal) > 1e-9)

    def is_fixed(count: int) -> bool:
        fixed = np.zeros(built.mesh.points.shape, bool)
        for each in (each for each in process.fixtures_after(count) if not each.stiffness):
            fixed[np.ix_(built.nodes_in(each), each.axes)] = True
        return bool(fixed[np.ix_(points[pad].motion.indices, axes)].all())

    def is_pressed(count: int) -> bool:
        opposed = any(points[each].normals[0] @ normal < 0 for each in process.pads_after(count) if each in points)
        return opposed or any(set(each.axes) & set(axes) for each in process.fixtures_after(count))

    if all(map(is_fixed, counts)):
        yield f"{pad.key} pushes only on metal that a rigid clamp holds in that direction, so it moves nothing."
    weighs = any(normal @ each < 0 for each in process.fixturing.specific_weights)
    loaded = any(isinstance(step.action, Load) for step in process.steps)
    if pad.gap < 0 and not (weighs or loaded or any(map(is_pressed, counts))):
        yield f"{pad.key} is a shim, and nothing presses the part on it, so it bends nothing. Add clamps, or gravity."
