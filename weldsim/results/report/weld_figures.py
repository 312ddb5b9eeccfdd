"""The report's figures of the weld, each drawn only if the results have what it shows."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from weldsim.core.arrays import COMPONENTS, Array, as_matrix, unit
from weldsim.core.spool import by_blocks
from weldsim.mesh.locate import sample
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.cct_figures import cct_diagrams
from weldsim.results.report.changed_metal import ChangedMetal
from weldsim.results.report.etched_section import EtchedSection
from weldsim.results.report.macrograph import macrograph
from weldsim.results.report.metal_maps import metal_maps
from weldsim.results.report.plots import Drawing, Picture, finished, new_axes
from weldsim.results.report.shape_figures import shape_pictures
from weldsim.results.report.weld_section import section_picture
from weldsim.results.report.welded_part import WeldedPart
from weldsim.results.store.reader import Results
from weldsim.results.summaries.axes import Cuts, forwards


def weld_pictures(results: Results) -> Iterator[Picture]:
    """Yield the figures of the thermal cycles, the weld's section, the residual stress and the shape."""
    if not results.steps:
        return
    has_cycles = results.case.get("solver", {}).get("model") != "inherent_strain"
    if has_cycles and results.array("history/time")[-1] > 0:
        yield _thermal_cycles(results)
    part = WeldedPart.of(results)
    if run := ChangedMetal.of(results):
        yield from (each.picture() for each in metal_drawings(run, part))
    elif "weld/section" in results.names:
        yield section_picture(results, part)
    if f"steps/{results.steps[0]}/stress" in results.names:
        yield from _stress_profiles(results, part)
        yield from (_line(results, name, line) for name, line in results.case.get("lines", {}).items())
        yield from shape_pictures(results, part)


def metal_drawings(run: ChangedMetal, part: WeldedPart) -> Iterator[Drawing]:
    """Yield the macrograph, the maps of its section, and each steel's CCT diagram."""
    if section := EtchedSection.of(run, part):
        yield macrograph(section)
        yield from metal_maps(section)
    yield from cct_diagrams(run, section)


def _thermal_cycles(results: Results) -> Picture:
    axes = new_axes("Time, s", "Temperature, °C")
    time = results.array("history/time")
    case = results.case
    axes.plot(
        time, results.array("history/hottest"), color="#999999", linewidth=1, linestyle="-", label="hottest point"
    )
    records = case.get("calibrate", {}).get("thermocouples", {"probes": {}})
    readings = {name.lower(): values for name, values in records["probes"].items()}
    for name in case["probes"]:
        (line,) = axes.plot(time, results.array(f"history/probes/{name}"), label=name)
        if values := readings.get(name.lower()):
            every = len(values) // 150 + 1
            axes.scatter(records["time"][::every], values[::every], s=8, color=line.get_color())
    axes.set_xlim(0, shown := cycles_end(results))
    caption = "At each probe, and at whichever point is hottest."
    if readings:
        caption += " The dots are measured."
    if shown < time[-1]:
        caption += f" The run goes on until {time[-1]:.4g} s."
    return finished(axes, "Thermal cycles", caption)


def cycles_end(results: Results) -> float:
    """Return the time in s up to which thermal cycles are drawn. A long cooling would squeeze them flat."""
    steps = zip(results.steps, results.case["steps"], strict=False)
    end = float(results.array("history/time")[-1])
    welds = [float(results.array(f"steps/{name}/time")) for name, step in steps if step["kind"] == "weld"]
    return min(end, max(welds) + 1.5 * min(welds)) if welds else end


def _stress_profiles(results: Results, part: WeldedPart) -> Iterator[Picture]:
    """Yield the transverse and the longitudinal stress along their lines, or a pipe's hoop stress."""
    if part.axes and (hoop := part.axes.hoop_cuts(part.parent, part.torches)):
        title = "Longitudinal stress across the weld" if part.torches else "Hoop stress along the pipe"
        where = "The hoop stress opposite the weld's start" if part.torches else "On one side"
        yield _profile(results, part, hoop, 1, "Hoop stress", title, where)
        return
    cuts = _plate_cuts(results, part)
    for way, stress, side in ((0, "Transverse stress", "along"), (1, "Longitudinal stress", "across")):
        other = cuts.coordinate(1 - way)
        named = len(other) == 1
        where = f"On {other} = {cuts.crossing[1 - way]:g} mm" if named else "Through the middle of the first weld"
        if not part.torches:
            stress = "Stress"
        if named:
            stress += f" σ_{2 * other}"
        title = f"{stress.split(' σ')[0]} {side} the weld" if part.torches else f"{stress} along {cuts.coordinate(way)}"
        if part.axes is None:
            where += f" of a part with no one plane, whose thickness is taken along {_vector(cuts.frame[2])}"
        yield _profile(results, part, cuts, way, stress, title, where)


def _vector(direction: Array) -> str:
    return f"[{', '.join(f'{each + 0:g}' for each in direction.round(3))}]"


def _plate_cuts(results: Results, part: WeldedPart) -> Cuts:
    """Return the lines through the middle of the first weld's first leg, or of the part if it has no weld."""
    frame = np.eye(3)
    points = results.array("mesh/points")
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    if part.axes and not part.torches:
        normal = part.axes.normals(middle)
        transverse = unit(np.cross(normal, np.eye(3)[np.abs(normal).round(6).argmin()]))
        frame = forwards(np.array([np.cross(transverse, normal), transverse, normal]))
    if part.torches:
        torch = part.torches[0]
        middle = torch.path[:2].mean(axis=0)
        down = torch.frame(np.zeros(1), weaving=False)[1][0, :, 2]
        leg = unit(torch.path[1] - torch.path[0])
        normal = part.axes.normals(middle) if part.axes else down
        if abs(leg @ normal) > 0.9:  # the weld climbs out of the plane
            normal = down
        transverse = unit(np.cross(normal, leg))
        frame = forwards(np.array([np.cross(transverse, normal), transverse, normal]))
    bounds = np.array([(points @ frame.T).min(axis=0), (points @ frame.T).max(axis=0)])
    if part.joint.wall_levels and frame[2, 2] > 1 - 1e-9:  # without the crowns and the webs
        bounds[:, 2] = part.joint.wall_levels
    return Cuts(frame, bounds, np.clip(frame @ middle, *bounds).round(9) + 0)


def _profile(results: Results, part: WeldedPart, cuts: Cuts, way: int, stress: str, title: str, where: str) -> Picture:
    """Draw the transverse stress on the longitudinal line (`way` 0), or the longitudinal on the transverse (1)."""
    axes = new_axes(f"{cuts.coordinate(way)}, mm", f"{stress}, MPa")
    rest = _averaged(results, part, axes, cuts, way)
    return finished(axes, title, f"{where}, averaged through the thickness.{rest}")


def _averaged(results: Results, part: WeldedPart, axes: Any, cuts: Cuts, way: int) -> str:
    """Plot the stress across one line after each step, averaged through the metal. Return any remark on it."""
    line = np.linspace(cuts.bounds[0, way], cuts.bounds[1, way], 181)
    count = 8 if part.joint.wall_thickness else 24  # an unknown wall may fill little of the height
    points = np.tile(cuts.crossing, (len(line), count, 1))
    points[..., way] = line[:, None]
    points[..., 2] = cuts.bounds[0, 2] + (np.arange(count) + 0.5) / count * np.ptp(cuts.bounds[:, 2])
    points = points @ cuts.frame
    across = cuts.frame[1 - way]
    mesh = SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells"))
    largest = []
    # Finding the points is the cost, so it is done once for all the steps that have the same metal.
    for _, alike in groupby(results.steps[-8:], lambda step: results.array(f"steps/{step}/present").tobytes()):
        steps = list(alike)
        stresses = by_blocks(
            lambda *tensors: np.column_stack([as_matrix(each) @ across @ across for each in tensors]),
            *(results.array(f"steps/{step}/stress") for step in steps),
        )
        found = sample(mesh.only(results.array(f"steps/{steps[0]}/present") > 0), stresses, points.reshape(-1, 3))
        means = np.ma.masked_invalid(found.reshape(len(line), count, -1)).mean(axis=1)
        axes.plot(line, means, label=[f"after {step}" for step in steps])
        largest += np.abs(means).filled(0).max(axis=0).tolist()
    if max(largest) <= (limit := 3 * np.median(largest)) or largest[-1] > limit or limit < 1:
        return ""
    low, high = axes.get_ylim()  # hot metal in a clamp is under a pressure that would dwarf the rest
    axes.set_ylim(max(low, -limit), min(high, limit))
    return f" An earlier step reaches {max(largest):.0f} MPa in size, off the scale."


def _line(results: Results, name: str, line: dict[str, Any]) -> Picture:
    axes = new_axes("Along the line, mm", "Stress, MPa")
    measured = line.get("measured", {})
    for index, component in enumerate(COMPONENTS):
        if index < 3 or component in measured:
            (curve,) = axes.plot(
                results.array(f"lines/{name}/s"),
                results.array(f"lines/{name}/stress")[:, index],
                label=f"σ_{component}",
            )
            axes.scatter(
                measured.get("s", []) if component in measured else [],
                measured.get(component, []),
                s=22,
                color=curve.get_color(),
            )
    ends = " to ".join(f"[{', '.join(f'{value:g}' for value in line[end])}]" for end in ("start", "end"))
    caption = f"From {ends}, after {line.get('step', results.steps[-1])}."
    if measured:
        caption += " The dots are measured."
    return finished(axes, f"Stress along a line: {name}", caption)
