"""The numbers in summary.json. Its keys are public, and are listed in docs/results.md."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from weldsim.arrays import COMPONENTS, ROOT_METRE, von_mises
from weldsim.fatigue.life import GrowthCurve, Service
from weldsim.meshing.locate import sample
from weldsim.results.records import CrackSolution, Snapshot, WeldOutcome
from weldsim.results.sections import fusion_zone, imbalance
from weldsim.welding.process import Process

Summary = dict[str, Any]


def step_summary(process: Process, snapshot: Snapshot, outcome: WeldOutcome) -> Summary:
    """`outcome` holds the history up to the end of this step."""
    fields, metal = snapshot.fields, snapshot.metal
    nodes = np.unique(metal.cells)
    step: Summary = {
        "kind": snapshot.kind,
        "time_s": snapshot.time,
        "max_temperature_C": fields["temperature"][nodes].max(),
    }
    probes = {
        name: {"temperature_C": cycle[-1], "peak_temperature_C": cycle.max()} for name, cycle in outcome.cycles.items()
    }
    if process.solid:
        step["max_von_mises_MPa"] = von_mises(fields["stress"][nodes]).max()
        step["max_displacement_mm"] = np.linalg.norm(fields["displacement"][nodes], axis=1).max()
        step["out_of_balance"] = snapshot.out_of_balance
        points = np.array(list(process.probes.values())).reshape(-1, 3)
        sampled = (sample(metal, fields[name], points) for name in ("stress", "displacement", "plastic_strain"))
        for probe, stress, displacement, plastic in zip(probes.values(), *sampled, strict=True):
            probe["stress_MPa"] = dict(zip(COMPONENTS, stress, strict=True))
            probe["von_mises_MPa"] = von_mises(stress)
            probe["displacement_mm"] = dict(zip("xyz", displacement, strict=True))
            probe["plastic_strain"] = max(plastic, 0)
    return step | {"probes": probes}


def weld_summary(process: Process, last: Snapshot, outcome: WeldOutcome, steps: Summary) -> Summary:
    part = process.mesher.part
    summary: Summary = {"peak_temperature_C": outcome.hottest.max()}
    if energy := outcome.energy:
        summary["energy"] = {f"{name}_J": joules for name, joules in asdict(energy).items()} | {"error": energy.error}
    melting, peak = process.thermal.melting if process.thermal else None, last.fields["peak_temperature"]
    zones = {
        name: {"fusion_zone": fusion_zone(last.mesh, peak, melting.liquidus, torch, part) if melting else None}
        for name, torch in process.torches.items()
    }
    summary["steps"] = {name: step | zones.get(name, {}) for name, step in steps.items()}
    if process.solid:
        metal, stress = last.metal, last.fields["stress"]
        nodes = np.unique(metal.cells)
        summary["residual"] = {
            "max_stress_MPa": dict(zip(COMPONENTS, stress[nodes].max(axis=0), strict=True)),
            "min_stress_MPa": dict(zip(COMPONENTS, stress[nodes].min(axis=0), strict=True)),
            "out_of_plane_mm": np.ptp(last.fields["displacement"][nodes, 2]),
            "imbalance": imbalance(metal, stress, part, 0.01 * process.solid.stress_scale)
            if process.ends_free
            else None,
        }
    return summary | {"work": outcome.counts}


def crack_summary(solution: CrackSolution, ratio: float | None) -> Summary:
    crack: Summary = {
        "a_mm": solution.a,
        "K_res": solution.residual_opening / ROOT_METRE,
        "ring_spread": solution.ring_spread,
    }
    crack["tip_mm"] = dict(zip("xy", solution.path.points[-1], strict=True))
    if solution.usual and ratio is not None:
        peak = solution.peak()
        crack |= dict(zip(("K_I", "K_II", "K_III"), solution.usual.mean / ROOT_METRE, strict=True))
        crack["G"] = solution.usual.release
        crack["K_eq"] = float(peak.equivalent) / ROOT_METRE
        crack["delta_K_eff"] = float(peak.effective_range(ratio)) / ROOT_METRE
        crack["kink_deg"] = solution.kink
    return crack


def life_summary(curves: Mapping[str, GrowthCurve], service: Service) -> Summary:
    """A life is None if the crack stops for good before its last length."""
    actual = curves["actual"]
    steady, stress_free = curves.get("without_overload", actual), curves.get("without_residual", actual)
    neither = curves.get("without_either", stress_free if not service.overloads else steady)
    comparable = not {actual.stopped_by, steady.stopped_by} & {"arrest", "cycles"}
    return {
        "cycles": actual.life,
        "delay_cycles": actual.cycles[-1] - steady.cycles[-1] if comparable else None,
        "cycles_without_overload": steady.life,
        "cycles_without_residual": stress_free.life,
        "cycles_without_either": neither.life,
        "final_a_mm": actual.a[-1],
        "stopped_by": actual.stopped_by,
    }


def plain(value: Any) -> Any:
    """Ready for JSON. A NaN, which marks a probe with no metal at it, becomes None."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, float | np.floating | np.ndarray):
        return None if np.isnan(value) else float(value)
    return value
