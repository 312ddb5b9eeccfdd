"""The results of `[weld_fatigue]`. Their names are public, and are listed in docs/guides/weld_fatigue.md."""

from collections.abc import Mapping, Sequence

import numpy as np

from weldsim.core.calculation import stated
from weldsim.core.checkpointing import State
from weldsim.core.outcome import Datasets, Outcome, Summary
from weldsim.core.verdicts import Verdict
from weldsim.fatigue.seams.master_curve import MasterCurve
from weldsim.fatigue.seams.method import Method, PlaceLife, lives_by
from weldsim.fatigue.seams.places import WeldPlace
from weldsim.fracture.uncracked.study import WeldFatigueStudy
from weldsim.results.summaries.extended import section_datasets
from weldsim.results.summaries.flaw_verdict import NO_MISALIGNMENT, down
from weldsim.results.summaries.weld_fatigue_warnings import named, result_warnings

_GROUP = "weld_fatigue"
_CURVE_CYCLES = np.logspace(3, 10, 29)
_NO_STRENGTH = (
    "material.yield_strength is missing, so the stress range has not been checked against 1.5 times the yield "
    "strength, up to which the S-N curves hold."
)
_ASSUMPTIONS = (
    "For the S-N lives the joint is elastic, its unfused faces do not touch, and its welds are sound. They are as "
    "welded, so the mean stress has no effect, and a compressive range counts in full.",
    "The S-N lives are in air, and of cracks along the toes and roots. They leave out one wall thickness at each free "
    "end of a weld. Damage adds up by Miner's rule, whatever the order of the cycles.",
)


def weld_fatigue_outcome(
    study: WeldFatigueStudy,
    places: Sequence[WeldPlace],
    yield_strength: float | None,
    warnings: Sequence[str],
    has_misalignment: bool,
) -> Outcome:
    """Return the lives by each method, with their calculations, datasets and warnings, and the verdict.

    Args:
        study: The assessment.
        places: Its toes and roots with their stresses.
        yield_strength: In MPa, if the case has one.
        warnings: Those about the case's inputs.
        has_misalignment: Whether the case states its misalignment, if only as 0.
    """
    lives = {method: lives_by(method, places, study.governing, study.service) for method in study.methods}
    governing = min(lives, key=lambda method: lives[method][0].cycles)
    worst = lives[governing][0]
    required = study.service.required_cycles
    summary: Summary = {
        "governing_method": governing.key,
        "cycles": worst.cycles,
        "place": worst.index + 1,
        "required_cycles": required and required.value,
        "misalignment_ratio": study.service.misalignment,
        "places": [{"kind": each.kind, "y_mm": each.at[0], "z_mm": each.at[1]} for each in places],
        "assumptions": list(_ASSUMPTIONS),
    }
    outcome = Outcome(datasets=_datasets(study, places, lives))
    for method, found in lives.items():
        for life in found:
            summary["places"][life.index][method.key] = _of_life(study, places[life.index], life)
        summary[method.key] = _of_method(study, method, places[found[0].index], found[0])
        outcome += Outcome(found[0].sheet.summary(f"{_GROUP}_{method.key}"))
    warnings = [*warnings, *result_warnings(study, places, lives, yield_strength)]
    missing = {_NO_STRENGTH: not yield_strength, NO_MISALIGNMENT: not has_misalignment}
    reservations = (*warnings, *(sentence for sentence, applies in missing.items() if applies))
    verdict = _verdict(study, governing, places[worst.index], worst, reservations)
    return outcome + Outcome({_GROUP: summary} | verdict.summary(_GROUP), warnings=warnings)


def notch_datasets(study: WeldFatigueStudy, rounded: State, worst: Summary) -> Datasets:
    """Return the rounded section, with the range of the principal stress at the level nearest to the `worst` place."""
    position = study.sweep.located(np.array(list(worst["at_mm"].values())))[1]
    level = int(np.abs(study.sweep.levels - position).argmin()) % len(rounded["principal"])
    return {
        f"{_GROUP}/notch/points": (rounded["points"], "mm"),
        f"{_GROUP}/notch/quadrilaterals": (rounded["quads"], "1"),
        f"{_GROUP}/notch/principal_range": (study.service.cycles.widest * rounded["principal"][level], "MPa"),
    }


def _of_life(study: WeldFatigueStudy, place: WeldPlace, life: PlaceLife) -> Summary:
    required = study.service.required_cycles
    point = study.sweep.placed(place.at, study.positions[life.station])
    return {
        "stress_range_MPa": life.stress_range,
        "cycles": life.cycles,
        "damage": required and required.value * life.damage,
        "at_mm": dict(zip("xyz", point.round(9) + 0, strict=True)),
    }


def _of_method(study: WeldFatigueStudy, method: Method, place: WeldPlace, life: PlaceLife) -> Summary:
    sheet = life.sheet
    summary = _of_life(study, place, life) | {"place": life.index + 1, "kind": place.kind}
    if study.service.cycles.count < np.inf:
        summary["damage_per_pass"] = study.service.cycles.count * life.damage
    if isinstance(method, MasterCurve):
        summary |= {"equivalent_stress_range": sheet["S"], "bending_ratio": sheet["r"]}
        return summary | ({"mean_cycles": method.mean_cycles(sheet)} if method.mean_coefficient else {})
    return summary | {"fat_MPa": sheet["FAT"], "design_fat_MPa": sheet["Δσ_C"]}


def _datasets(
    study: WeldFatigueStudy, places: Sequence[WeldPlace], lives: Mapping[Method, Sequence[PlaceLife]]
) -> Datasets:
    positions = study.positions
    data = section_datasets(_GROUP, study.solid)
    data[f"{_GROUP}/position"] = (np.degrees(positions), "degree") if study.sweep.revolved else (positions, "mm")
    data[f"{_GROUP}/governing"] = (np.isin(np.arange(len(positions)), study.governing).astype(np.int8), "1")
    for number, place in enumerate(places, 1):
        if place.wall:
            data[f"{_GROUP}/places/{number}/membrane"] = (place.wall.membrane, "MPa")
            data[f"{_GROUP}/places/{number}/bending"] = (place.wall.bending, "MPa")
    for method, found in lives.items():
        for life in found:
            data[f"{_GROUP}/places/{life.index + 1}/{method.key}"] = (life.ranges, "MPa")
        curve = found[0].curve
        cycles = np.union1d(_CURVE_CYCLES, np.minimum([curve.knee_cycles, curve.cut_off_cycles], _CURVE_CYCLES[-1]))
        data[f"{_GROUP}/{method.key}/curve_cycles"] = (cycles, "1")
        data[f"{_GROUP}/{method.key}/curve_range"] = (curve.strength(cycles), "MPa")
    return data


def _verdict(
    study: WeldFatigueStudy, method: Method, place: WeldPlace, life: PlaceLife, reservations: tuple[str, ...]
) -> Verdict:
    required = study.service.required_cycles
    answer = "No stress range reaches the cut-off of its S-N curve, so the life has no limit."
    if life.damage:
        answer = (
            f"The shortest life is {down(life.cycles)} cycles, by the {method.title.lower()} at "
            f"{named(place, life.index)}."
        )
    if required is None:
        margin = "None is stated. Give weld_fatigue.required_cycles for a verdict."
        return Verdict("How long do the welds last, if they have no flaw?", None, answer, margin, reservations)
    allowed = study.service.allowable_damage.value
    margin = f"Miner's sum is {required.value * life.damage:.3g}, and {stated(allowed)} is allowed."
    if life.damage:
        margin += f" The life is {down(life.cycles / required.value)} times the required one."
    question = f"Do the welds last {required.value:,.10g} cycles, if they have no flaw?"
    return Verdict(question, bool(life.cycles >= required.value), answer, margin, reservations)
