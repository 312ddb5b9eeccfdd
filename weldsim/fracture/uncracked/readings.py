"""The stresses of each S-N method, read from a solved joint. Lengths are in mm, and stresses in MPa."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.seams.places import ThroatLoad, WallStresses
from weldsim.fracture.extended.cross_section import cross
from weldsim.fracture.survey.pressure import surface_pressure
from weldsim.fracture.uncracked.field import GAUSS, SweptField
from weldsim.fracture.uncracked.rounding import Arc
from weldsim.fracture.uncracked.study import Throat, Wall, WeldFatigueStudy

_SPAN = np.pi / 6  # of each piece of the spline that is fitted round a notch
_SAMPLES = 16  # on each piece


def wall_stresses(study: WeldFatigueStudy, field: SweptField, wall: Wall) -> WallStresses:
    """Return the stresses in the plate at a toe, from the solve of the sharp section."""
    sweep = study.sweep
    toe = wall.cut[0]
    inward = (wall.cut[1] - toe) / np.linalg.norm(wall.cut[1] - toe)
    force, moment = field.through(wall.cut, (field.quads.centres - toe) @ wall.away > 0)
    # The linear stress that has the same force and moment, as its values at two Gauss points through the plate.
    depths = wall.thickness * GAUSS
    places = toe + np.outer(depths, inward)
    areas = wall.thickness / 2 * (places[:, 1] if sweep.revolved else np.ones(2))
    linear = np.linalg.solve([areas, areas * depths], -np.array([force[:, :2], moment[:, :2]]) @ wall.away)
    membrane = linear.mean(axis=0)
    bending = (linear[0] - linear[1]) * 3**0.5 / 2

    points = sweep.placed(places[:, None], field.stations).reshape(-1, 3)
    on_face, in_middle = (sweep.placed(toe + depth * inward, study.positions) for depth in (0, wall.thickness / 2))
    weights = np.outer(areas, field.weights).ravel()
    nominal = _plane_fit(points, weights, linear.ravel(), np.vstack([on_face, in_middle])).reshape(2, -1)

    distances = study.read_out_distances(wall)
    return WallStresses(
        wall.thickness,
        field.along(membrane, study.positions),
        field.along(bending, study.positions),
        nominal[1],
        nominal[0] - nominal[1],
        field.along(force[:, 2] / areas.sum(), study.positions),
        _on_face(study, field, wall, np.array([min(wall.thickness, wall.face) / 2]))[0, :, 1],
        None if distances is None else _on_face(study, field, wall, distances),
    )


def throat_load(study: WeldFatigueStudy, field: SweptField, throat: Throat) -> ThroatLoad:
    """Return a throat's share of the force and the moment that pass from one plate to the other at its land.

    What the fillets of a land press on each other with is no part of a nominal stress, and cancels in their sum.
    """
    group = [each for each in study.throats if each.land == throat.land]
    land = study.solid.outline.slits[throat.land]
    centre = np.mean([_middle(each) for each in group], axis=0)
    force = np.zeros((len(field.stations), 3))
    couple = np.zeros(len(field.stations))
    for each in group:
        root = each.cut[0]
        outward = _direction(each)
        back = land.mean(axis=0) - root
        offsets = field.quads.centres - root
        turn = np.sign(cross(outward, back))
        own, moment = field.through(each.cut, (turn * cross(outward, offsets) > 0) & (turn * cross(offsets, back) > 0))
        on_left = np.sign(cross(land[1] - land[0], outward))  # so that all act on the plate to the left of the land
        force += on_left * own
        couple += on_left * (cross(root - centre, own[:, :2]) + cross(outward, moment[:, :2]))
    in_plane = np.column_stack([force[:, :2], couple])
    spread = _plane_fit(field.stations[:, None], field.weights, in_plane, study.positions[:, None])
    lengthwise = np.average(force[:, 2], weights=field.weights) / len(group)
    share = spread[:, :2] / len(group)
    moment = np.abs(spread[:, 2])
    if len(group) > 1:
        arms = np.array([_middle(each) - centre for each in group])
        y, z = _middle(throat) - centre
        share += np.outer(spread[:, 2], [-z, y]) / (arms**2).sum()
        moment = np.zeros_like(moment)
    return ThroatLoad(throat.size, np.hypot(np.linalg.norm(share, axis=1), lengthwise), moment)


def notch_stress(study: WeldFatigueStudy, field: SweptField, arc: Arc, positions: Array) -> Array:
    """Return the size of the largest principal stress round an arc, at each of these positions along the sweep.

    The stress scatters by some per cent from element to element, so its peak is taken from a least-squares spline.
    """
    from scipy.interpolate import make_lsq_spline  # slow to load

    turns = arc.turn_to(field.surface[0])
    on_arc = np.argsort(turns)[: np.isfinite(turns).sum()]
    pieces = max(1, round(arc.angle / _SPAN))
    knots = np.pad(np.linspace(0, arc.angle, pieces + 1), 3, "edge")
    samples = np.linspace(turns[on_arc[0]], turns[on_arc[-1]], _SAMPLES * pieces + 1)
    stress = make_lsq_spline(turns[on_arc], _surface_stress(study, field, on_arc, positions), knots)(samples)
    across, along, shear = np.moveaxis(stress, -1, 0)
    return (np.abs(across + along) / 2 + np.hypot((across - along) / 2, shear)).max(axis=0)


def _on_face(study: WeldFatigueStudy, field: SweptField, wall: Wall, distances: Array) -> Array:
    """Return the surface stress at these distances from a toe, of shape (distances, positions, 3)."""
    from scipy.interpolate import make_interp_spline  # slow to load

    offsets = field.surface[0] - wall.cut[0]
    apart = offsets @ wall.away
    on_face = (np.abs(cross(wall.away, offsets)) < 10 * study.solid.tolerance) & (apart > 0) & (apart < wall.face)
    points = np.flatnonzero(on_face)[np.argsort(apart[on_face])]
    return make_interp_spline(apart[points], _surface_stress(study, field, points, study.positions), 1)(distances)


def _surface_stress(study: WeldFatigueStudy, field: SweptField, points: Array, positions: Array) -> Array:
    """Return the stress at some of the field's surface points under any pressure, of shape (points, positions, 3)."""
    places, stress = field.surface
    pressure = surface_pressure(study.solid, field.sweep, study.loading, places[points, None], positions)
    lame = study.elasticity.lame
    squeezed = lame / (lame + 2 * study.elasticity.shear) * pressure
    return field.along(stress[points], positions, axis=1) - squeezed[..., None] * [1, 1, 0]


def _plane_fit(points: Array, weights: Array, values: Array, wanted: Array) -> Array:
    """Return at the `wanted` points the linear function that has the same sum and moments as the weighted values."""
    centre = np.average(points, axis=0, weights=weights)
    known, asked = (np.column_stack([np.ones(len(each)), each - centre]) for each in (points, wanted))
    roots = np.sqrt(weights)
    return asked @ np.linalg.lstsq(known * roots[:, None], (values.T * roots).T, rcond=1e-9)[0]


def _direction(throat: Throat) -> Array:
    span = throat.cut[1] - throat.cut[0]
    return span / np.linalg.norm(span)


def _middle(throat: Throat) -> Array:
    return throat.cut[0] + throat.size / 2 * _direction(throat)
