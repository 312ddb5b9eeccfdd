"""Validation errors of `[weld_fatigue]` that no single key shows, and the warnings that need no solve."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.build.weld_fatigue import weld_fatigue_of
from weldsim.case.build.weld_methods import FAT, LIGHTEST_STEEL, metal_of
from weldsim.case.checks.load import load_errors
from weldsim.case.checks.material import missing_properties
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.extended import Extended
from weldsim.case.schema.loading import Load
from weldsim.case.schema.material import STEEL_MODULI
from weldsim.case.schema.weld_fatigue import WeldFatigue
from weldsim.fracture.uncracked.meshes import rounded_outline
from weldsim.fracture.uncracked.study import WeldFatigueStudy
from weldsim.mesh.counts import excess_of

_OF_CLASSES = ("curve", "amplitude", "slope", "knee_cycles", "second_slope", "cut_off_cycles")
_QUADS = 100  # round one toe or root, over the square of the refinement
_THINNEST = 5  # times the reference radius; the wall from which the effective notch stress holds
_ALUMINIUM_MODULI = (60e3, 85e3)  # MPa
_HIGHEST_NOMINAL = {"steel": 160, "aluminium": 71}  # the FAT class of the parent metal, which no weld exceeds
_WARMEST = {"steel": 150, "aluminium": 50}  # °C, up to which the curves hold
_ABOVE_USUAL = 1.25  # times a default class, beyond which a given one is not that of an as-welded toe


def weld_fatigue_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the validation errors of a case that has the section."""
    given = case.weld_fatigue
    assert given
    if found := list(_joint(case)) or [*_material(case), *_load(case, given), *_unused(given)]:
        yield from found
        return
    study = weld_fatigue_of(case)
    family = study.service.family
    if family.cut_off_cycles.value < family.knee_cycles.value:
        yield "weld_fatigue.cut_off_cycles", f"lies before the knee; give at least {family.knee_cycles.value:g}"
    places = len(study.toes) + len(study.throats)
    if excess := excess_of(_QUADS * places * study.refinement**2 * (len(study.sweep.levels) - 1)):
        yield "mesh.refinement", excess
    yield from _room(given, study)


def _joint(case: Definition) -> Iterator[ErrorMessage]:
    joint = joint_of(case)
    fix = "use a tee, a cruciform, a lap, a panel, a pipe or a plate with a groove"
    try:
        solid = joint.swept()
    except RefusalError:
        yield "weld_fatigue", f"needs a joint with one cross-section all along, not a {joint.kind}; {fix}"
        return
    if solid.drilled or solid.removed:
        what = "holes" if solid.drilled else "beads that are shorter than its plate"
        yield "weld_fatigue", f"needs a joint with one cross-section all along, and this one has {what}; {fix}"
    elif not joint.toes:
        yield "weld_fatigue", "assesses the toes and roots of welds, and this part has none; add geometry.groove"


def _material(case: Definition) -> Iterator[ErrorMessage]:
    yield from missing_properties(case, ("youngs_modulus", "poisson_ratio"), "[weld_fatigue]")
    if case.material.youngs_modulus and case.in_service("youngs_modulus") <= 0:
        yield "material.youngs_modulus", f"is 0 at {case.service_temperature:g} °C, where the welds serve; raise it"


def _load(case: Definition, given: WeldFatigue) -> Iterator[ErrorMessage]:
    """Yield the errors of the load, which are those that a meshed crack in the joint would have."""
    load = case.load
    if load is None:
        yield "load", "is missing, and [weld_fatigue] needs its cycles; add it"
        return
    if found := [] if case.crack else list(_of_cracks(load)):
        yield from found
        return
    yield from load_errors(case.model_copy(update={"crack": Extended(kind="extended", at=(0, 0, 0), a=1)}), load)
    if given.required_cycles and not load.repeat and (load.blocks or load.sequence):
        yield "weld_fatigue.required_cycles", "is set by a history that does not repeat; delete it, or load.repeat"


def _of_cracks(load: Load) -> Iterator[ErrorMessage]:
    for name, fix in {"overloads": "give them as load.blocks", "initial_K_eq": "give the load itself"}.items():
        if getattr(load, name):
            yield f"load.{name}", f"is stated for a crack, and the case has none; {fix}"


def _unused(given: WeldFatigue) -> Iterator[ErrorMessage]:
    """Yield an error for each key of the curves that none of the methods takes."""
    if not (given.nominal or given.hot_spot or given.notch):
        for key in (key for key in _OF_CLASSES if getattr(given, key)):
            yield f"weld_fatigue.{key}", "shapes the curves of FAT classes, and the master curve has none; delete it"
    if given.reference_thickness and not (given.nominal or given.hot_spot):
        yield "weld_fatigue.reference_thickness", "corrects only the nominal and the hot-spot method; delete it"


def _room(given: WeldFatigue, study: WeldFatigueStudy) -> Iterator[ErrorMessage]:
    """Yield an error for each method that has no place to apply to."""
    walls = [wall for wall in study.walls if wall]
    if not walls:
        yield "weld_fatigue", "finds no toe on the face of a plate; make the plates longer than they are thick"
    elif given.hot_spot and all(study.read_out_distances(wall) is None for wall in walls):
        yield "weld_fatigue.hot_spot", "has no room for its read-out points beyond any toe; lengthen the plates"
    if given.notch and any(toe.is_notch for toe in study.toes) and not any(rounded_outline(study).arcs):
        yield "weld_fatigue.notch.radius", "has no room at any toe or root; give a smaller radius, with its fat"


def weld_fatigue_warnings(case: Definition, study: WeldFatigueStudy) -> Iterator[str]:
    """Yield a warning for each input that is outside a method's range, and for each that the methods leave out."""
    given = case.weld_fatigue
    assert given and case.load
    yield from _metal_warnings(case, given)
    if radius := study.notch_radius:
        thinnest = min(wall.thickness for wall in study.walls if wall)
        if thinnest < _THINNEST * radius * (1 - 1e-9):
            yield (
                f"The effective notch stress with a radius of {radius:g} mm holds for walls of {_THINNEST * radius:g} "
                f"mm or more, and this joint has one of {thinnest:.3g} mm. Use another method, or a smaller "
                "weld_fatigue.notch.radius with its own fat."
            )
    if given.nominal and given.nominal.root_fat and not study.throats:
        yield "weld_fatigue.nominal.root_fat has no effect, as the joint has no fillet with an unfused root."
    if given.amplitude == "constant" and not study.service.cycles.is_constant:
        yield (
            'weld_fatigue.amplitude is "constant", and the load has cycles of several sizes. Its small cycles then '
            "do too little damage. Delete the key."
        )
    if case.load.overloads:
        yield "The S-N lives leave load.overloads out. To count their damage, give them as load.blocks."
    if case.regions:
        yield "The S-N lives are found for a part of one material, with no other regions."


def _metal_warnings(case: Definition, given: WeldFatigue) -> Iterator[str]:
    metal = metal_of(case)
    modulus = case.in_service("youngs_modulus")
    low, high = STEEL_MODULI if metal == "steel" else _ALUMINIUM_MODULI
    if not low <= modulus <= high:
        yield (
            f"The S-N constants are those of {metal}, and Young's modulus is {modulus / 1000:.3g} GPa. They may be "
            "unsafe for this metal. Check weld_fatigue.metal, or give constants from its own tests."
        )
    real = "aluminium" if modulus < LIGHTEST_STEEL else "steel"
    highest = {"nominal": _HIGHEST_NOMINAL[real], "hot_spot": _ABOVE_USUAL * FAT[real]["hot_spot"]}
    if given.notch and given.notch.radius in (None, 1):
        highest["notch"] = _ABOVE_USUAL * FAT[real]["notch"]
    for key, most in highest.items():
        if (fat := getattr(getattr(given, key), "fat", None) or -np.inf) > most:
            yield (
                f"weld_fatigue.{key}.fat is {fat:g} MPa, and that of as-welded {real} is usually under {most:.0f}. "
                "Check that it is the class of this metal and of this method."
            )
    if given.curve == "en1993" and real == "aluminium":
        yield 'The curves of EN 1993-1-9 are for steel. For aluminium, set weld_fatigue.curve = "iiw".'
    if case.service_temperature > _WARMEST[real]:
        yield (
            f"The S-N curves of {real} hold up to about {_WARMEST[real]} °C, and the welds serve at "
            f"{case.service_temperature:g} °C. Allow for it in weld_fatigue.partial_factor."
        )
