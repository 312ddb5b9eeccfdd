"""The warnings about S-N lives: stresses outside the curves' range, and what the chosen methods cannot see."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.seams.hot_spot import HotSpotStress
from weldsim.fatigue.seams.master_curve import MasterCurve
from weldsim.fatigue.seams.method import Method, PlaceLife
from weldsim.fatigue.seams.nominal import NominalStress
from weldsim.fatigue.seams.notch import NotchStress
from weldsim.fatigue.seams.places import WallStresses, WeldPlace
from weldsim.fracture.uncracked.study import WeldFatigueStudy

type Lives = Mapping[Method, Sequence[PlaceLife]]

_SHORTEST = 1e4  # cycles, from which the curves hold
_WIDEST = 1.5  # times the yield strength; the range up to which they hold
_MILDEST = 1.6  # the notch factor below which the notch stress's class is unsafe
_SHEAR = 1 / 3  # of the stress across the weld, beyond which shear cannot be left out
_PARALLEL = 1.25  # likewise for the stress along the weld, whose classes are higher
_LOCAL = 1.25  # times a stress, beyond which one that it leaves out matters
_RIVAL = 0.5  # of the highest structural stress, from which a toe that is left out might govern


def named(place: WeldPlace, index: int) -> str:
    """Return a place in words, with its number."""
    kind = "unfused root" if place.kind == "land" else place.kind
    y, z = place.at.round(2)
    return f"place {index + 1} (the {kind} at y = {y:zg}, z = {z:zg} mm)"


def result_warnings(
    study: WeldFatigueStudy, places: Sequence[WeldPlace], lives: Lives, yield_strength: float | None
) -> Iterator[str]:
    """Yield every warning that needs the stresses."""
    walls = [place.wall for place in places if place.wall]
    yield from _range(study, walls, lives, yield_strength)
    yield from _unseen(study, places, lives)
    yield from _other_stresses(study, walls, lives)
    yield from _disturbed(study, lives)
    if study.service.misalignment:
        yield from _misalignment(study, walls)
    for method, found in lives.items():
        if isinstance(method, NotchStress) and not method.least_factor:
            yield from _mild_notch(study, places, found)


def _structural(study: WeldFatigueStudy, wall: WallStresses) -> Array:
    return wall.structural + study.service.misalignment * np.abs(wall.membrane)


def _highest(study: WeldFatigueStudy, walls: Sequence[WallStresses]) -> float:
    """Return the highest structural stress at the peak load, clear of the free ends."""
    return float(max(_structural(study, wall)[study.governing].max() for wall in walls))


def _range(
    study: WeldFatigueStudy, walls: Sequence[WallStresses], lives: Lives, yield_strength: float | None
) -> Iterator[str]:
    cycles = study.service.cycles
    peak = _highest(study, walls)
    if yield_strength and cycles.widest * peak > _WIDEST * yield_strength:
        yield (
            f"The structural stress range is {cycles.widest * peak:.3g} MPa, over {_WIDEST:g} times the yield "
            f"strength of {yield_strength:.3g} MPa. The S-N curves do not hold there, and the lives may be unsafe."
        )
    elif yield_strength and peak * max(1, -study.loading.ratio) > yield_strength:
        yield (
            f"The structural stress reaches {peak * max(1, -study.loading.ratio):.3g} MPa, over the yield strength of "
            f"{yield_strength:.3g} MPa. The S-N lives are no check of the static strength."
        )
    worst = [found[0] for found in lives.values()]
    if (shortest := min(float(life.curve.life(life.stress_range)) for life in worst)) < _SHORTEST:
        yield (
            f"The largest stress range alone gives a life of {shortest:.3g} cycles. The S-N curves hold from about "
            f"{_SHORTEST:,.0f}; below that is low-cycle fatigue."
        )
    elif max(life.stress_range for life in worst) < 1:
        yield "No stress range at a toe or a root reaches 1 MPa. Check the load and its unit."
    is_repeated = study.service.required_cycles is None or study.service.required_cycles.value != cycles.count
    if is_repeated and not cycles.is_constant and min(life.cycles for life in worst) < cycles.count:
        yield (
            "An S-N life is shorter than one pass of the load's history. Miner's sum spreads each kind of cycle evenly "
            "over a pass, so the weld fails sooner if the large cycles come first."
        )
    mean = peak * (1 + study.loading.ratio) / 2
    has_master_curve = any(isinstance(method, MasterCurve) for method in lives)
    if has_master_curve and yield_strength and study.loading.ratio > 0 and mean > yield_strength / 2:
        yield (
            f"The mean structural stress is {mean:.3g} MPa, over half the yield strength. ASME VIII-2 then shortens "
            "the master curve's life by a mean stress factor, which is left out here."
        )


def _unseen(study: WeldFatigueStudy, places: Sequence[WeldPlace], lives: Lives) -> Iterator[str]:
    """Yield a warning for the load-carrying roots that no method sees, and for places with no room for a method."""
    seen = {life.index for found in lives.values() for life in found}
    roots = [index for index, each in enumerate(places) if each.throat and each.carries_load and index not in seen]
    if roots:
        yield (
            f"The fillets carry load, and may crack first from an unfused root, like "
            f"{named(places[roots[0]], roots[0])}. The hot-spot stress and the master curve see only toes. Add "
            "weld_fatigue.notch or weld_fatigue.nominal."
        )
    highest = _highest(study, [place.wall for place in places if place.wall])
    for method, found in lives.items():
        missed = sorted(set(range(len(places))) - {life.index for life in found})
        lacks = "its read-out points"
        if isinstance(method, HotSpotStress):
            missed = [at for at in missed if (wall := places[at].wall) and _highest(study, [wall]) > _RIVAL * highest]
        elif isinstance(method, NotchStress):
            lacks = "its radius"
            missed = [at for at in missed if at >= len(study.toes) or study.toes[at].is_notch]
        else:
            continue
        if missed:
            others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
            yield (
                f"The {method.title.lower()} has no room for {lacks} at {named(places[missed[0]], missed[0])}{others}, "
                "and leaves that out. It may be worse than the places that are shown."
            )


def _other_stresses(study: WeldFatigueStudy, walls: Sequence[WallStresses], lives: Lives) -> Iterator[str]:
    """Yield a warning for each stress that is high, and that the methods do not count."""
    highest = _highest(study, walls)
    scale = study.service.cycles.widest
    within = study.governing
    shear = max(np.abs(wall.shear[within]).max() for wall in walls)
    if shear > _SHEAR * highest:
        yield (
            f"The range of shear along a weld is {scale * shear:.3g} MPa, beside {scale * highest:.3g} MPa across it. "
            "The S-N lives are those of the normal or the principal stress, with no check of shear."
        )
    parallel = max(np.abs(wall.parallel[within]).max() for wall in walls)
    if parallel > _PARALLEL * highest:
        yield (
            f"The stress range along a weld is {scale * parallel:.3g} MPa, beside {scale * highest:.3g} MPa across it. "
            "The S-N lives are those of cracks along the toes and roots. Check the weld as a longitudinal detail too."
        )
    at_ends = max(_structural(study, wall).max() for wall in walls)
    if at_ends > _LOCAL * highest:
        yield (
            f"The structural stress range reaches {scale * at_ends:.3g} MPa within {study.sweep.end_zone:.3g} mm of a "
            f"weld's end, where the S-N lives leave it out. Elsewhere it is at most {scale * highest:.3g} MPa."
        )
    if all(isinstance(method, NominalStress) for method in lives):
        nominal = max(np.abs(wall.nominal_membrane + wall.nominal_bending)[within].max() for wall in walls)
        local = max(wall.structural[within].max() for wall in walls)
        if local > _LOCAL * nominal:
            yield (
                f"The structural stress range reaches {scale * local:.3g} MPa, and the nominal one only "
                f"{scale * nominal:.3g} MPa. A detail's FAT class may not cover that. Add weld_fatigue.hot_spot."
            )


def _disturbed(study: WeldFatigueStudy, lives: Lives) -> Iterator[str]:
    """Yield a warning if a clamp or a force acts on the surface whose stress is read."""
    loading = study.loading
    zones = [each.zone for each in loading.tractions if any(each.force)]
    zones += [each for each in loading.fixtures if each.axes != (0,)]  # one along the weld alone presses on nothing
    if not any(isinstance(method, HotSpotStress | NotchStress) for method in lives):
        return
    for number, wall in enumerate(study.walls, 1):
        if wall is None:
            continue
        distances = study.read_out_distances(wall)
        read = wall.cut[0] + np.outer(np.linspace(0, 0 if distances is None else distances[-1], 9), wall.away)
        points = study.sweep.placed(read[:, None], study.positions[study.governing])
        if any(zone.holds(points, study.solid.tolerance).any() for zone in zones):
            yield (
                f"A clamp or a force acts on the surface at the toe of place {number}, where the stress is read as if "
                "that were free. Move it further from the weld."
            )
            return


def _misalignment(study: WeldFatigueStudy, walls: Sequence[WallStresses]) -> Iterator[str]:
    """Yield a warning if the misalignment has no membrane stress to act on, or acts on another wall than its own."""
    pulled = max(walls, key=lambda wall: np.abs(wall.nominal_membrane).max())
    if np.abs(pulled.nominal_membrane).max() < 0.01 * _highest(study, walls):
        yield "The misalignment hardly changes the S-N lives, as there is no membrane stress across the welds."
    elif not np.isclose(pulled.thickness, study.solid.thickness):
        yield (
            f"The misalignment acts on a web of {pulled.thickness:.3g} mm, and an offset or an angle is turned into "
            f"bending with the main plate's {study.solid.thickness:.3g} mm. Check that misalignment.k_m is the web's."
        )


def _mild_notch(study: WeldFatigueStudy, places: Sequence[WeldPlace], lives: Sequence[PlaceLife]) -> Iterator[str]:
    service = study.service
    least = _MILDEST * service.cycles.widest * _highest(study, [place.wall for place in places if place.wall])
    worst = lives[0]
    if least > 1.01 * worst.stress_range and (damage := service.cycles.damage(worst.curve, least)):
        yield (
            f"The notch stress is under {_MILDEST:g} times the structural stress, and its FAT class is unsafe for so "
            f"mild a notch. With weld_fatigue.notch.least_factor = {_MILDEST:g}, the range is {least:.3g} MPa and the "
            f"life {service.allowable_damage.value / damage:.3g} cycles."
        )
