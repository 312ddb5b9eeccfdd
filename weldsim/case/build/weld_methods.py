"""The S-N methods and curves that `[weld_fatigue]` asks for, with a labelled default for each missing constant."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.history import history_of
from weldsim.case.build.joint import joint_of
from weldsim.case.build.misalignment import bending_ratio
from weldsim.case.schema import weld_fatigue as schema
from weldsim.case.schema.definition import Definition
from weldsim.core.calculation import RECALLED
from weldsim.fatigue.seams.curves import Constant, CurveFamily, Cycles
from weldsim.fatigue.seams.hot_spot import HotSpotStress
from weldsim.fatigue.seams.master_curve import MasterCurve
from weldsim.fatigue.seams.method import Method, Service
from weldsim.fatigue.seams.nominal import NominalStress
from weldsim.fatigue.seams.notch import NotchStress

_IIW = f"IIW, {RECALLED}"
_CURVES = {"iiw": _IIW, "en1993": f"EN 1993-1-9, {RECALLED}"}
_ASME = f"ASME VIII-2, {RECALLED}"

LIGHTEST_STEEL = 90_000
"""Young's modulus in MPa, below which a metal is taken to be aluminium."""

FAT = {
    "steel": {"root": 36, "hot_spot": 100, "load_carrying": 90, "notch": 225},
    "aluminium": {"root": 12, "hot_spot": 40, "load_carrying": 36, "notch": 71},
}
# C of the mean master curve, C three standard deviations below it, and h.
_MASTER_CURVES = {"steel": (19930.2, 11577.9, 0.3195), "aluminium": (3495.13, 1885.87, 0.27712)}


def metal_of(case: Definition) -> str:
    """Return the metal whose constants are the defaults: "steel" or "aluminium"."""
    assert case.weld_fatigue
    return case.weld_fatigue.metal or ("aluminium" if case.in_service("youngs_modulus") < LIGHTEST_STEEL else "steel")


def service_of(case: Definition) -> Service:
    """Return the cycles of a case whose load has passed its checks, and what they are judged by."""
    given = case.weld_fatigue
    assert given
    spectrum = history_of(case.load).spectrum
    cycles = Cycles.of(spectrum)
    required = Constant(given.required_cycles, "weld_fatigue.required_cycles") if given.required_cycles else None
    if not spectrum.repeats and spectrum.cycles < np.inf:
        required = Constant(spectrum.cycles, "the cycles of [load], which does not repeat")
    allowed = _constant("allowable_damage", given.allowable_damage, 1, "default")
    return Service(cycles, bending_ratio(case), _family(given, cycles), allowed, required)


def methods_of(case: Definition) -> Iterator[Method]:
    """Yield each method that a case names."""
    given = case.weld_fatigue
    assert given
    metal = metal_of(case)
    source = f"IIW for {metal}, {RECALLED}"
    classes = FAT[metal]
    curve = given.curve or "iiw"
    exponent = 0.3 if curve == "iiw" and not joint_of(case).groove else 0.2
    if nominal := given.nominal:
        yield NominalStress(
            Constant(nominal.fat, "weld_fatigue.nominal.fat"),
            _constant("nominal.root_fat", nominal.root_fat, classes["root"], source),
            _constant("nominal.thickness_exponent", nominal.thickness_exponent, exponent, _CURVES[curve]),
        )
    if hot_spot := given.hot_spot:
        is_type_a = hot_spot.type == "a"
        usual = 0.1 if curve == "iiw" and not is_type_a else exponent
        own = hot_spot.points or hot_spot.distances
        yield HotSpotStress(
            _constant("hot_spot.fat", hot_spot.fat, classes["hot_spot"], source),
            _constant("hot_spot.fat", hot_spot.fat, classes["load_carrying"], source),
            _constant("hot_spot.thickness_exponent", hot_spot.thickness_exponent, usual, _CURVES[curve]),
            own or ((0.4, 1.0) if is_type_a else (4.0, 8.0, 12.0)),
            is_type_a,
            f"weld_fatigue.hot_spot.{'points' if is_type_a else 'distances'}"
            if own
            else f"type {hot_spot.type}, {_IIW}",
        )
    if notch := given.notch:
        yield NotchStress(
            _constant("notch.fat", notch.fat, classes["notch"], source),
            _constant("notch.radius", notch.radius, 1, _IIW),
            Constant(notch.least_factor, "weld_fatigue.notch.least_factor") if notch.least_factor else None,
        )
    if given.master_curve:
        yield _master_curve(given.master_curve, metal)


def _constant(key: str, given: float | None, default: float, source: str) -> Constant:
    return Constant(default, source) if given is None else Constant(given, f"weld_fatigue.{key}")


def _family(given: schema.WeldFatigue, cycles: Cycles) -> CurveFamily:
    is_iiw = given.curve != "en1993"
    source = _CURVES[given.curve or "iiw"]
    is_constant = given.amplitude == "constant" if given.amplitude else cycles.is_constant
    branch = f"{'constant' if is_constant else 'variable'} amplitude, {source}"
    slope = _constant("slope", given.slope, 3, source)
    knee = _constant("knee_cycles", given.knee_cycles, 1e7 if is_iiw else 5e6, source)
    cut_off = np.inf
    if not is_iiw:  # a second slope that is given has to reach beyond the knee
        cut_off = knee.value if is_constant and not given.second_slope else max(1e8, knee.value)
    return CurveFamily(
        slope,
        knee,
        _constant("second_slope", given.second_slope, 22 if is_iiw and is_constant else 2 * slope.value - 1, branch),
        _constant("cut_off_cycles", given.cut_off_cycles, cut_off, branch),
        _constant("reference_thickness", given.reference_thickness, 25, source),
        _constant("partial_factor", given.partial_factor, 1, "default"),
    )


def _master_curve(given: schema.MasterCurve, metal: str) -> MasterCurve:
    mean, lowest, exponent = _MASTER_CURVES[metal]
    deviations = 3 if given.deviations is None else given.deviations
    source = f"{metal}, {deviations:g} standard deviations below the mean, {_ASME}"
    thinnest, thickest = given.thickness_range or (None, None)
    return MasterCurve(
        _constant("master_curve.C", given.C, mean * (lowest / mean) ** (deviations / 3), source),
        None if given.C else mean,
        _constant("master_curve.h", given.h, exponent, _ASME),
        _constant("master_curve.thickness_exponent", given.thickness_exponent, 2 / 9, _ASME),
        _constant("master_curve.thickness_range", thinnest, 16, _ASME),
        _constant("master_curve.thickness_range", thickest, 150, _ASME),
        _constant("master_curve.poisson_ratio", given.poisson_ratio, 0.3, _ASME),
    )
