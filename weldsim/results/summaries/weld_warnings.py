"""Warnings: where a weld has left the range in which its numbers can be trusted."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.joint import joint_of
from weldsim.case.build.residual import WARM
from weldsim.case.checks.model_warnings import model_warnings
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import von_mises
from weldsim.core.outcome import Summary
from weldsim.core.spool import by_blocks
from weldsim.materials.phases import PHASES
from weldsim.mesh.locate import locate
from weldsim.mesh.measures import box_distances, wall_thickness
from weldsim.results.summaries import tolerances
from weldsim.results.summaries.buckling import buckling_warnings, lying_flat_warnings
from weldsim.results.summaries.fixture_warnings import supported_crack_warnings
from weldsim.welding.process import Process
from weldsim.welding.records import Snapshot

_AUSTENITE = 720  # °C
_TRANSFORMED = 0.5  # fraction of new phases
_ELEMENTS_DEEP = 3  # of the weld's mesh, in a crack whose K_res can be trusted in transformed steel
_YIELDED = 1e-3  # plastic strain
_STRETCHED = 0.02  # likewise, in one cycle of a load
_BOILING = 3500  # °C; beyond that of any structural metal


def weld_warnings(case: Definition, process: Process, last: Snapshot, summary: Summary) -> Iterator[str]:
    """Yield the warnings about the heat input, the stress and the distortion, once the `last` step is done."""
    yield from model_warnings(case, process)
    if energy := summary.get("energy"):
        if abs(energy["error"]) > tolerances.ENERGY:
            yield f"The energy balance is out by {energy['error']:.1%}. Raise time.refinement."
        expected = sum(torch.source.share * torch.energy for torch in process.torches.values())
        if energy["deposited_J"] < 0.9 * expected:
            yield f"{1 - energy['deposited_J'] / expected:.0%} of the torch's heat misses the part. Check the path."
    if summary["peak_temperature_C"] > _BOILING:
        yield f"The metal reaches {summary['peak_temperature_C']:.0f} °C and would boil. Check power, speed and radius."
    zones = {name: step.get("fusion_zone") for name, step in summary["steps"].items()}
    if cold := [f'"{name}"' for name, zone in zones.items() if zone and not zone["width_mm"]]:
        others = (
            f", nor do {len(cold) - 1} more" if len(cold) > 2 else "".join(f", nor does {name}" for name in cold[1:])
        )
        yield f"Step {cold[0]} melts nothing at the middle of its path{others}. Check power, speed and radius."
    if residual := summary.get("residual"):
        yield from _free_face_warnings(summary["steps"])
        yield from _clamp_zone_warnings(case, last)
        if (residual["imbalance"] or 0) > tolerances.IMBALANCE:
            yield f"The stress across a cut is {residual['imbalance']:.0%} out of balance. Raise mesh.refinement."
        extreme = max(*residual["max_stress_MPa"].values(), -min(residual["min_stress_MPa"].values()))
        if extreme > 3 * max(by_blocks(von_mises, last.fields["stress"]).max(), 1):
            yield f"A stress of {extreme:.0f} MPa is mostly pressure. Check for a rigid clamp on heated metal."
        thickness = joint_of(case).wall_thickness or wall_thickness(last.metal)
        bending = residual["out_of_plane_mm"]
        if bending is None:
            bending = summary["steps"][last.name]["max_displacement_mm"]
            if process.torches:
                yield f"Distortion is not measured, as {residual['unmeasured']}. Read it at probes outside the weld."
        if bending > thickness and not process.solver.large_deflection:
            yield (
                "The part bends by more than its thickness, and small deflection misses buckling and membrane action. "
                "Set solver.large_deflection = true."
            )
        yield from buckling_warnings(summary)
        yield from lying_flat_warnings(process, last)
        if process.solver.large_deflection:
            yield from _large_strain_warnings(summary["steps"])
    if process.solid:
        yield from _phase_warnings(case, summary)
        yield from _shallow_crack_warnings(case, process, last)
    warmest = np.abs(last.fields["temperature"][last.metal.elements] - process.surroundings.temperature).max()
    if case.has_flaws and warmest > WARM:
        yield f"The crack is cut while the part is up to {warmest:.0f} K from ambient. End with a cool step."
    if case.has_flaws:
        yield from supported_crack_warnings(process, last)


def _large_strain_warnings(steps: Summary) -> Iterator[str]:
    """Warn of a load that stretches the metal so far that large deflection overrates its strength."""
    for name, step in steps.items():
        if (strain := max(step.get("plastic_strain_per_cycle", [0]))) > _STRETCHED:
            yield (
                f'Step "{name}" adds a plastic strain of {strain:.0%}. Large deflection takes strains as small: metal '
                "does not neck, and bears too much in tension. The load may be beyond collapse."
            )


def _phase_warnings(case: Definition, summary: Summary) -> Iterator[str]:
    """Warn of a steel that would have transformed and has no phases."""
    plain = [key for key, each in case.materials.items() if each.ferritic and not each.phases]
    if plain and summary["peak_temperature_C"] > _AUSTENITE:
        yield (
            "Ferritic phase transformation is not modelled. It can raise, lower or reverse the stress near the weld. "
            f"To model it, give {' and '.join(f'{key}.phases' for key in plain)}."
        )


def _shallow_crack_warnings(case: Definition, process: Process, last: Snapshot) -> Iterator[str]:
    """Warn of a crack that is only a few elements deep in transformed steel, whose stress changes over the HAZ."""
    if not (case.crack and process.has_phases):
        return
    flaw = flaw_of(case)
    if flaw.place is None or flaw.cuts_section:
        return
    metal = last.metal
    depth = flaw.given.a
    gaps = box_distances(metal.points[metal.elements], np.array(flaw.place, float))
    transformed = np.sum([last.fields[name] for name in PHASES], axis=0)[metal.elements].max(axis=1) > _TRANSFORMED
    corners = metal.corners[(gaps < depth) & transformed]
    if not len(corners):
        return
    # The longest way through an element is along the weld.
    spreads = np.linalg.svd(corners - corners.mean(axis=1, keepdims=True), compute_uv=False)
    size = float(np.median(spreads[:, 1])) / np.sqrt(corners.shape[1] / 4)
    if depth < _ELEMENTS_DEEP * size:
        yield (
            f"The crack starts {depth:g} mm deep in transformed steel, where the weld's elements are {size:.2g} mm. "
            "The stress changes sharply across the HAZ, so K_res may move with the mesh. Run it with --converge."
        )


def _clamp_zone_warnings(case: Definition, last: Snapshot) -> Iterator[str]:
    """Warn of each probe and line that reads metal which has yielded beside a rigid clamp."""
    assert last.clamp_zones is not None
    elements = last.metal.elements
    doubtful = (last.clamp_zones & (last.fields["plastic_strain"] > _YIELDED))[elements].any(axis=1)
    if not doubtful.any():
        return
    mesh = last.metal.only(doubtful)
    places = {f"probes.{name}": np.array([point]) for name, point in case.probes.items()}
    places |= {f"lines.{name}": np.linspace(line.start, line.end, line.points) for name, line in case.lines.items()}
    if keys := [key for key, points in places.items() if (locate(mesh.kind, mesh.shapes, points)[0] >= 0).any()]:
        yield (
            f"The stress at {', '.join(keys)} is in part that of metal which yielded beside a rigid clamp, and does "
            "not converge there. Read it further from the clamp, or give the clamp a stiffness."
        )


def _free_face_warnings(steps: Summary) -> Iterator[str]:
    """Warn of traction on a free face after the worst step, and after the last, whose stress is residual."""
    tractions = {name: step.get("free_face_traction", 0) for name, step in steps.items()}
    last = list(steps)[-1]
    for name in dict.fromkeys([max(tractions, key=tractions.__getitem__), last]):
        if tractions[name] > (tolerances.FREE_FACE_TRACTION if name == last else tolerances.EARLIER_FREE_FACE_TRACTION):
            place = ", ".join(f"{round(value, 1) + 0:g}" for value in steps[name]["free_face_traction_at_mm"].values())
            yield (
                f'After step "{name}", a free face near [{place}] bears a traction of {tractions[name]:.0%} of the '
                "yield strength, where there can be none. The stress there is that far out. Raise mesh.refinement."
            )
