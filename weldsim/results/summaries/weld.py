"""The weld's numbers in summary.json. Its keys are public, and are listed in docs/reference/results.md."""

from dataclasses import asdict, replace
from functools import partial

import numpy as np

from weldsim.case.joints.base import Measures
from weldsim.case.schema.material import Material
from weldsim.core.arrays import COMPONENTS, Array, as_matrix, von_mises
from weldsim.core.outcome import Summary
from weldsim.core.spool import by_blocks, rows_of
from weldsim.mesh.locate import sample
from weldsim.results.summaries.axes import Axes, Direction, part_axes
from weldsim.results.summaries.buckling import least_margin, step_buckling
from weldsim.results.summaries.distortion import distortion, largest_displacement
from weldsim.results.summaries.fixtures import fixtures_summary
from weldsim.results.summaries.gauge import Component, Gauge
from weldsim.results.summaries.hardness import step_hardness
from weldsim.results.summaries.metal_zones import MetalZones
from weldsim.results.summaries.parent_metal import ParentMetal
from weldsim.results.summaries.phases import metal_at, most_of_phases
from weldsim.results.summaries.sections import heated_zone, imbalance
from weldsim.welding.clamp_zones import gauge_diameter
from weldsim.welding.process import Process, Weld
from weldsim.welding.records import Snapshot, WeldOutcome
from weldsim.welding.thermal.torch import Torch


def step_summary(process: Process, snapshot: Snapshot, outcome: WeldOutcome) -> Summary:
    """Return the summary of one step, with its probes. `outcome` holds the history up to the step's end."""
    fields = snapshot.fields
    metal = snapshot.metal
    nodes = np.unique(metal.elements)
    step: Summary = {
        "kind": snapshot.kind,
        "time_s": snapshot.time,
        "max_temperature_C": fields["temperature"][nodes].max(),
    }
    probes = {
        name: {"temperature_C": cycle[-1], "peak_temperature_C": cycle.max(), "t85_s": seconds}
        for (name, cycle), seconds in zip(outcome.cycles.items(), outcome.cooling, strict=True)
    }
    if outcome.backings:
        step["backing"] = {name: {"temperature_C": value} for name, value in outcome.backings.items()}
    if snapshot.flow:
        step["plastic_strain_per_cycle"] = snapshot.flow
    points = np.array(list(process.probes.values())).reshape(-1, 3)
    if process.has_phases:
        step["max_phases"] = most_of_phases(snapshot)
    if zones := MetalZones.all_of(process, snapshot):
        step |= step_hardness(zones)
        for probe, metal_there in zip(probes.values(), metal_at(zones, points), strict=True):
            probe |= metal_there
    if process.solid:
        step["max_von_mises_MPa"] = by_blocks(von_mises, fields["stress"])[nodes].max()
        step["max_displacement_mm"] = largest_displacement(parent_metal(process, snapshot), fields["displacement"])
        step["out_of_balance"] = snapshot.out_of_balance
        step |= _free_faces(snapshot)
        step |= fixtures_summary(process, snapshot, outcome.forces)
        sampled = (sample(metal, fields[name], points) for name in ("stress", "displacement", "plastic_strain"))
        for probe, stress, displacement, plastic in zip(probes.values(), *sampled, strict=True):
            probe["stress_MPa"] = dict(zip(COMPONENTS, stress, strict=True))
            probe["von_mises_MPa"] = von_mises(stress)
            probe["displacement_mm"] = dict(zip("xyz", displacement, strict=True))
            probe["plastic_strain"] = max(plastic, 0)
    return step | {"probes": probes}


def buckling_summary(process: Process, measures: Measures, snapshot: Snapshot) -> Summary:
    """Return a step's section `buckling`, or nothing if its stability was not tested."""
    if snapshot.stability is None:
        return {}
    axes = part_axes(measures, parent_metal(process, snapshot), list(process.torches.values()))
    return {"buckling": step_buckling(snapshot, axes)}


def zones_summary(material: Material, snapshot: Snapshot, torch: Torch) -> Summary:
    """Return the sizes of a weld's fusion zone and HAZ, in mm. `snapshot` is the last before any other weld."""
    limits = {
        "fusion_zone": material.melting and material.melting.liquidus,
        "heat_affected_zone": material.heat_affected_temperature,
    }
    metal = snapshot.metal
    return {
        name: heated_zone(metal, snapshot.own_peak, limit, torch) if limit else None for name, limit in limits.items()
    }


def weld_summary(process: Process, measures: Measures, last: Snapshot, outcome: WeldOutcome, steps: Summary) -> Summary:
    """Return the summary of the whole weld, from the `last` step and the summaries of all `steps`."""
    summary: Summary = {"peak_temperature_C": outcome.hottest.max()}
    metal = last.metal
    nodes = np.unique(metal.elements)
    if "t85" in last.fields and len(seconds := last.fields["t85"][nodes][~np.isnan(last.fields["t85"][nodes])]):
        summary["t85_s"] = {"min": seconds.min(), "median": np.median(seconds), "max": seconds.max()}
        summary["t85_s"]["applies"] = any(not each.melting or each.melting.solidus > 800 for each in process.thermals)
    if energy := outcome.energy:
        summary["energy"] = {f"{name}_J": joules for name, joules in asdict(energy).items()} | {"error": energy.error}
    summary["steps"] = steps
    if process.solid:
        summary |= least_margin(steps, process.solver.large_deflection)
        stress = last.fields["stress"]
        bears_on_itself = "contact" in last.touches and last.touches["contact"].pressures.any()  # even across a cut
        in_metal = rows_of(stress, nodes)
        summary["residual"] = {
            "max_stress_MPa": dict(zip(COMPONENTS, in_metal.max(axis=0), strict=True)),
            "min_stress_MPa": dict(zip(COMPONENTS, in_metal.min(axis=0), strict=True)),
            "imbalance": imbalance(metal, stress, 0.01 * process.solid.stress_scale)
            if process.ends_free and measures.imbalance and not bears_on_itself
            else None,
        }
        summary["residual"] |= _free_faces(last)
        parent = parent_metal(process, last)
        axes = part_axes(measures, parent, list(process.torches.values()))
        summary["residual"] |= _in_axes(axes, metal.points[nodes], in_metal)
        summary["residual"] |= _gauged(process, last, axes)
        if measures.region:
            parent = parent_metal(process, replace(last, present=last.present & last.regions[measures.region]))
        summary["residual"] |= distortion(parent, axes, last.fields["displacement"], process.solver.large_deflection)
        if imperfection := process.fixturing.imperfection:
            summary["residual"]["imperfection_mm"] = imperfection.amplitude
    return summary | {"work": outcome.counts}


def _free_faces(snapshot: Snapshot) -> Summary:
    """Return the traction on the free faces, over the yield strength, and where it is largest."""
    faces = snapshot.free_faces
    assert faces is not None
    return {
        "free_face_traction": faces.largest,
        "free_face_traction_rms": faces.rms,
        "free_face_traction_at_mm": dict(zip("xyz", faces.place, strict=True)),
    }


def parent_metal(process: Process, snapshot: Snapshot) -> ParentMetal:
    """Return the parent metal that has stayed solid up to the end of a step."""
    welds = [step.action for step in process.steps if isinstance(step.action, Weld)]
    return ParentMetal.of_regions(
        snapshot.mesh,
        snapshot.present,
        [snapshot.regions[weld.bead] for weld in welds if weld.bead],
        [snapshot.regions[name] for name in process.regions],
        process.thermals,
        snapshot.fields["peak_temperature"],
    )


def _in_axes(axes: Axes | None, points: Array, stress: Array) -> Summary:
    """Return the axes of the part and its weld, and the extremes at the nodes of the normal stress along them."""
    named = axes.named if axes else {}
    found: Summary = {"axes": {name: dict(zip("xyz", vector + 0.0, strict=True)) for name, vector in named.items()}}
    for name, component in _normal_stresses(axes).items():
        values = by_blocks(component, points, stress)
        found[f"{name}_stress_MPa"] = {"min": values.min(), "max": values.max()}
    return found


def _normal_stresses(axes: Axes | None) -> dict[str, Component]:
    """Return the components that lie along a pipe's or a weld's axes, by name. There are none without such axes."""
    directions = axes.stress_directions if axes else {}
    return {name: partial(_along, direction) for name, direction in directions.items()}


def _along(direction: Direction, points: Array, stress: Array) -> Array:
    vectors = direction(points)
    return np.einsum("...i,...ij,...j->...", vectors, as_matrix(stress), vectors)


def _gauged(process: Process, last: Snapshot, axes: Axes | None) -> Summary:
    """Return the extremes of the mean stress in a ball, away from rigid clamps."""
    assert last.point_stress is not None
    diameter = gauge_diameter(process, last.metal)
    point_stress = rows_of(last.point_stress, np.flatnonzero(last.present))
    gauge = Gauge(last.metal, last.fields["stress"], point_stress, diameter, last.clamp_zones)
    components = _normal_stresses(axes) or {"xx": lambda _, stress: stress[:, 0], "yy": lambda _, stress: stress[:, 1]}
    extremes = {name: gauge.extremes(component) for name, component in components.items()}
    return {"gauge_mm": diameter, "gauge_stress_MPa": extremes}
