"""Warnings: where a run has left the range in which its numbers can be trusted."""

from collections.abc import Iterator, Sequence

import numpy as np

from weldsim.arrays import ROOT_METRE, von_mises
from weldsim.fatigue.driving import Peak
from weldsim.fatigue.life import Intensity, Service, overload_peak
from weldsim.meshing.part import Part
from weldsim.results.records import CrackSolution, Snapshot
from weldsim.results.summary import Summary
from weldsim.welding.process import Process

_BOILING = 3500  # °C; beyond that of any structural metal


def weld_cautions(process: Process, last: Snapshot, summary: Summary, cracked: bool) -> Iterator[str]:
    if energy := summary.get("energy"):
        if abs(energy["error"]) > 0.005:
            yield f"The energy balance is out by {energy['error']:.1%}. Raise time.refinement."
        expected = sum(torch.source.deposited_power * torch.duration for torch in process.torches.values())
        if energy["deposited_J"] < 0.95 * expected:
            yield f"{1 - energy['deposited_J'] / expected:.0%} of the torch's heat misses the part. Check the path."
    if summary["peak_temperature_C"] > _BOILING:
        yield f"The metal reaches {summary['peak_temperature_C']:.0f} °C and would boil. Check power, speed and radius."
    for name, step in summary["steps"].items():
        if (zone := step.get("fusion_zone")) and not zone["width_mm"]:
            yield f'Step "{name}" melts nothing at the middle of its path. Check power, speed and radius.'
    if residual := summary.get("residual"):
        if (residual["imbalance"] or 0) > 0.05:
            yield f"The stress across a cut is {residual['imbalance']:.0%} out of balance. Raise mesh.refinement."
        extreme = max(*residual["max_stress_MPa"].values(), -min(residual["min_stress_MPa"].values()))
        if extreme > 3 * max(von_mises(last.fields["stress"]).max(), 1):
            yield f"A stress of {extreme:.0f} MPa is mostly pressure, from clamps that hold heated metal rigidly."
        if residual["out_of_plane_mm"] > process.mesher.part.thickness:
            yield "The part bends by more than its thickness. Small-strain theory misses buckling and membrane action."
    warmest = np.abs(last.fields["temperature"] - process.surroundings.temperature).max()
    if cracked and warmest > 5:
        yield f"The crack is cut while the part is up to {warmest:.0f} K from ambient. End with a cool step."


def crack_cautions(solutions: Sequence[CrackSolution], part: Part, yield_strength: float | None) -> Iterator[str]:
    if (spread := max(each.ring_spread for each in solutions)) > 0.02:
        yield f"K differs by {spread:.1%} between rings. Raise mesh.refinement."
    if shut := [each.a for each in solutions if each.usual and each.residual_opening < -abs(each.usual.mean[0])]:
        yield f"At a = {shut[0]:.4g} mm the residual stress holds the crack shut even at peak load."
    for each in solutions:
        size = abs(each.residual_opening) + (np.linalg.norm(each.usual.mean) if each.usual else 0)
        if each.residual and (shear := np.abs(each.residual.mean[1:]).max()) > max(0.1 * size, 0.1 * ROOT_METRE):
            yield (
                f"At a = {each.a:.4g} mm the residual stress gives {shear / ROOT_METRE:.2g} MPa√m in mode II or III, "
                "which the growth model leaves out."
            )
            break
    if yield_strength and (beyond := [s.a for s in solutions if _yields(s.peak(), _ligament(s, part), yield_strength)]):
        yield f"From a = {beyond[0]:.4g} mm the crack is beyond small-scale yielding, and K may understate growth."


def path_cautions(solutions: Sequence[CrackSolution], from_profile: bool) -> Iterator[str]:
    if (turn := max(abs(each.kink - each.turn) for each in solutions)) > 5:
        yield f"The crack would turn by up to {turn:.0f}°, and is grown straight. The life is that of a straight path."
    if from_profile and (away := max(abs(each.path.points[-1, 1]) for each in solutions)) > 0.01 * solutions[0].a:
        yield f"The crack leaves the profile's plane by {away:.2g} mm. The same stress is assumed there."


def life_cautions(
    intensity: Intensity, service: Service, solutions: Sequence[CrackSolution], part: Part
) -> Iterator[str]:
    lengths, ligaments = zip(*((each.a, _ligament(each, part)) for each in solutions), strict=True)
    if wheeler := service.retardation:
        for overload in service.overloads:
            peak, subject = overload_peak(intensity, service, overload), f"The overload at a = {overload.a:.4g} mm"
            if _yields(peak, float(np.interp(overload.a, lengths, ligaments)), wheeler.yield_strength):
                yield f"{subject} is beyond small-scale yielding, so its delay rests on the fitted constants alone."
            end = intensity(np.array(service.end), service.angle)
            if overload.a + wheeler.zone(peak) > service.end + wheeler.zone(end):
                yield f"{subject} still retards the crack at its last length, so the delay is not the whole of it."


def _ligament(solution: CrackSolution, part: Part) -> float:
    """Straight ahead of the tip, to the outline."""
    tip, heading = solution.path.points[-1], solution.path.headings[-1]
    walls = np.where(heading > 0, part.bounds[1, :2], part.bounds[0, :2])
    return float((np.abs(walls - tip) / np.maximum(np.abs(heading), 1e-9)).min())


def _yields(peak: Peak, ligament: float, yield_strength: float) -> bool:
    """The ligament must be at least (4/π)(K / yield)², as ASTM E647 asks of a compact specimen."""
    return bool(ligament < 4 / np.pi * (peak.equivalent / yield_strength) ** 2)
