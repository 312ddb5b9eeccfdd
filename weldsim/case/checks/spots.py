"""Validation errors in a case of spot welds, or of natural frequencies, that no single key shows."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.joint import joint_of
from weldsim.case.build.spots import tests_of
from weldsim.case.checks.fixtures import fixturing_keys
from weldsim.case.checks.load import growth_errors, load_errors, scatter_errors
from weldsim.case.checks.material import missing_properties
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.spots import SpotTests
from weldsim.mesh.counts import excess_of
from weldsim.spotweld.meshers.cantilever import cantilever_elements
from weldsim.spotweld.meshers.joint import SpotJoint
from weldsim.spotweld.meshers.uncracked_joint import SpotMesher
from weldsim.spotweld.steels import fit_steels

_NOT_FOR_SPOTS = ("steps", "clamps", "probes", "regions", "backing", "lines", "calibrate", "residual", "assessment")
_SAME_RATIO = 0.05  # the spread of R within which tests count as alike
_MOST_NUGGETS = 24  # in a meshed joint, at about 20,000 degrees of freedom each


def spot_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the validation errors of a case that has spot welds or `[modes]`."""
    given = [key for key in (*_NOT_FOR_SPOTS, "classical", "fit") if getattr(case, key)]
    for key in (*given, *(key for key in fixturing_keys(case) if not key.startswith("clamps."))):
        yield key, "does not apply to spot welds or to [modes]; delete it, or put it in a case of its own"
    joint = joint_of(case).spot_welded(case.spots)
    yield from (found := list(_with_joint(case, joint) if joint else _without_joint(case)))
    if not found and (excess := excess_of(_least_elements(case, joint))):
        yield "mesh.refinement", excess
    if case.geometry:
        yield from missing_properties(case, ("youngs_modulus", "poisson_ratio"), "the solve")
    if case.modes:
        yield from missing_properties(case, ("density",), "[modes]")
    curves = case.sn_curve, case.sn_curve and case.sn_curve.nugget, case.notch and case.notch.smooth_curve
    if any(each and each.tensile_strength for each in curves):
        yield from missing_properties(case, ("tensile_strength",), "carrying an S-N curve over")
    for name in ("youngs_modulus", "tensile_strength", "yield_strength"):
        if getattr(case.material, name) and case.in_service(name) <= 0:
            yield f"material.{name}", f"is 0 at {case.service_temperature:g} °C; raise it"
    yield from _load(case)
    if case.spot_tests and not found:
        yield from _tests(case.spot_tests, joint)
    if not case.crack:
        yield from (
            (key, "acts on a crack; add a [crack], or delete it") for key in ("growth", "scatter") if getattr(case, key)
        )


def pooling_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning where one S-N curve is fitted to tests at several load ratios."""
    if case.spot_tests and (ratios := case.spot_tests.table.R) and np.ptp(ratios) > _SAME_RATIO:
        yield (
            f"spot_tests.table has tests at load ratios R from {min(ratios):g} to {max(ratios):g}. Its curves pool "
            "them, with no correction for mean stress, and so overstate the life at the highest R. Fit each R alone."
        )


def _least_elements(case: Definition, joint: SpotJoint | None) -> float:
    """Return a lower bound on the number of elements in the largest mesh that the case needs."""
    refinement = case.mesh.refinement
    if joint:
        return SpotMesher(joint, refinement).least_elements()
    plate = joint_of(case).plain_plate
    return cantilever_elements(plate, case.modes.count, refinement) if plate and case.modes else 0


def _without_joint(case: Definition) -> Iterator[ErrorMessage]:
    needs = "needs a geometry of the kind tensile_shear or u_shape; add one, or delete it"
    yield from ((key, needs) for key in ("notch", "crack") if getattr(case, key))
    plate = joint_of(case).plain_plate
    if case.modes and (plate is None or plate.holes):
        yield "modes", "needs a geometry that is a plain plate, a tensile_shear or a u_shape; give one"
    elif case.geometry and (not case.modes or case.spots or case.spot_forces):
        yield (
            "geometry",
            f"is a {case.geometry.kind}, which takes no spot welds; give tensile_shear or u_shape, or none",
        )
    for name, spot in case.spots.items():
        if spot.at or not spot.sheets:
            yield f"spots.{name}", "is in no joint; give its sheets and no position, or add a [geometry]"
    if case.spots and case.spot_forces:
        yield "spot_forces", "gives welds, and so does [spots]; keep one of them"


def _with_joint(case: Definition, joint: SpotJoint) -> Iterator[ErrorMessage]:
    if case.spot_forces:
        yield "spot_forces", "gives the forces that the joint is solved for; delete it, or delete [geometry]"
    if not 0 < len(case.spots) <= _MOST_NUGGETS:
        yield "spots", f"has {len(case.spots)} welds; give 1 to {_MOST_NUGGETS}, each with its diameter and at = [x, y]"
    elif wrong := [name for name, spot in case.spots.items() if spot.sheets or not spot.at]:
        yield f"spots.{wrong[0]}", "is in a joint, which gives its forces; give at = [x, y] and no sheets"
    elif found := list(_shape(joint, [f"spots.{name}.at" for name in case.spots])):
        yield from found
    else:
        if case.notch:
            yield from missing_properties(case, ("yield_strength", "hardening"), "[notch]")
            if case.notch.radius > (most := min(map(joint.collar, joint.nuggets)) / 4):
                yield "notch.radius", f"is too large for these sheets and nuggets; give at most {0.99 * most:.2g} mm"
        if case.crack:
            yield from flaw_of(case).spot_errors(joint)
            yield from scatter_errors(case)


def _shape(joint: SpotJoint, keys: list[str]) -> Iterator[ErrorMessage]:
    if joint.arm < (thickest := max(joint.thicknesses)):
        key, least = ("leg", thickest) if joint.bend else ("free_length", joint.overlap + 2 * thickest)
        yield f"geometry.{key}", f"leaves no free sheet before the grips; give at least {least:g} mm"
    if joint.bend and joint.bend < thickest / 4:
        yield "geometry.bend_radius", f"is too tight to mesh; give at least {thickest / 4:g} mm"
    if max(joint.width, joint.overlap, joint.arm) > 1000 * min(joint.thicknesses):
        yield "geometry", "is over 1,000 times as large as it is thick; check the units of its lengths"
    for key, nugget in zip(keys, joint.nuggets, strict=True):
        if joint.clearance(nugget) < (least := nugget.diameter / 4):
            yield (
                key,
                f"leaves a nugget under {least:g} mm from an edge, or {2 * least:g} mm from another; move it",
            )
        elif nugget.diameter < thickest:
            yield (
                key.replace(".at", ".diameter"),
                f"gives a nugget narrower than a sheet is thick; give over {thickest:g} mm",
            )


def _load(case: Definition) -> Iterator[ErrorMessage]:
    welds = case.spots or case.spot_forces
    own = case.spot_forces and case.spot_forces.history
    if not (load := case.load):
        only_a_shape = case.geometry and (case.modes or case.spot_tests)
        if welds and not own and (case.crack or case.notch or case.sn_curve or not only_a_shape):
            yield "load", "is missing, so nothing acts on the welds; add it"
    elif own or not welds:
        yield "load", "has nothing to act on, or spot_forces.history takes its place; delete it"
    else:
        yield from load_errors(case, load)
        yield from growth_errors(case, load, case.crack.a) if case.crack else ()
        if load.overloads and not case.crack:
            yield "load.overloads", "come at the sizes of a crack; give them in load.blocks, or add a [crack]"
        if load.counting == "rises" and not case.crack:
            yield "load.counting", "is for cracks, and structural stress is counted by rainflow; delete it"
    if not welds and (case.sn_curve or not (case.modes or case.spot_tests)):
        yield "spots", "is missing; add the welds, here or in [spot_forces]"


def _tests(given: SpotTests, joint: SpotJoint | None) -> Iterator[ErrorMessage]:
    tests = tests_of(given)
    key = "spot_tests.table"
    if tests.stress is None and not joint:
        yield key, 'has forces, and the case has no joint to turn them into stress; add one, or a "stress range"'
        return
    for first, second, diameter in np.unique(tests.sizes, axis=0).tolist() if joint and tests.stress is None else ():
        assert joint is not None
        for _, problem in _shape(joint.resized((first, second), diameter), [key] * len(joint.nuggets)):
            yield key, f"has sheets of {first:g} and {second:g} mm with nuggets of {diameter:g} mm, which {problem}"
    if not tests.failed.any():
        yield key, "has only runouts; add tests that failed"
    # A rough stress is enough to show, before any solve, that a steel has no curve.
    rough = np.ptp(tests.loads, axis=1) / tests.sizes[:, 2] / tests.sizes[:, :2].min(axis=1)
    stress = rough if tests.stress is None else tests.stress
    failed = tests.failed
    try:
        fit_steels(tests.strength[failed], stress[failed], tests.cycles[failed], tests.regress)
    except ValueError as error:
        yield key, f"has a steel that {error}; add tests, or check them"
