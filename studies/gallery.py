"""Draw the pictures of docs/start/gallery.md: one for each shipped case, in docs/figures/gallery.

With no names it draws them all. A case that has no finished run is solved first, in out/studies/gallery.
"""

import argparse
import io
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator
from PIL import Image
from running import FIGURES, ROOT, case_file, run

import weldsim
from weldsim import Results
from weldsim.core.arrays import Array, as_matrix, von_mises
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.life_headlines import LIVES
from weldsim.results.report.weld_fatigue_headlines import METHOD_NAMES, methods_in

GALLERY = FIGURES / "gallery"
INCHES = (4.8, 3.0)  # at 100 pixels to the inch
MOST_BYTES = 25_000
RASTER = 760  # pixels along the longer side of a part, before it is scaled down
TURN = np.radians(58)  # of the view about z
TILT = np.radians(32)  # of the view above the plane z = 0
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
STYLE: Any = {"font.size": 10, "legend.fontsize": 9, "axes.prop_cycle": matplotlib.cycler(color=COLOURS)}


# Fields on the surface of a part


def new_figure() -> Figure:
    return Figure(figsize=INCHES, dpi=100, layout="constrained")


def rasterised(points: Array, triangles: Array, values: Array, tilt: float) -> tuple[Array, Array]:
    """Return the value and the brightness of the nearest triangle at each pixel. The value is NaN beside the part."""
    right = np.array([np.cos(TURN), -np.sin(TURN), 0])
    up = np.array([np.sin(TURN) * np.sin(tilt), np.cos(TURN) * np.sin(tilt), np.cos(tilt)])
    seen = points @ np.array([right, up, np.cross(right, up)]).T
    seen = (seen - seen.min(axis=0)) * RASTER / np.ptp(seen[:, :2], axis=0).max()
    shape = int(seen[:, 1].max()) + 2, int(seen[:, 0].max()) + 2
    image = np.full(shape, np.nan)
    brightness = np.ones(shape)
    nearest = np.full(shape, -np.inf)
    corners = seen[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = normals[:, 2] > 1e-6
    lit = normals[facing] @ [-0.3, 0.75, 0.59] / np.linalg.norm(normals[facing], axis=1)
    for corner, nodal, light in zip(corners[facing], values[triangles[facing]], lit.clip(0), strict=True):
        left, low = corner[:, :2].min(axis=0).astype(int)
        far, high = corner[:, :2].max(axis=0).astype(int) + 1
        window = np.s_[low:high, left:far]
        y, x = np.ogrid[window]
        by_x, by_y, constant = np.linalg.inv(np.column_stack([corner[:, :2], np.ones(3)]))
        weights = x[..., None] * by_x + y[..., None] * by_y + constant
        depth = weights @ corner[:, 2]
        shown = (weights.min(axis=-1) >= -1e-9) & (depth > nearest[window])
        nearest[window][shown] = depth[shown]
        image[window][shown] = weights[shown] @ nodal
        brightness[window][shown] = 0.62 + 0.38 * light
    return image, brightness


def surface(
    mesh: SolidMesh,
    values: Array,
    label: str,
    *,
    signed: bool = False,
    motion: Array | None = None,
    tilt: float = TILT,
    spared: float = 0.005,
) -> Figure:
    """Draw contours of a nodal field. The scale leaves out the share `spared` of the surface, where it is highest.

    A `motion` deforms the part, magnified so that it can be seen.
    """
    skin = Skin.of(mesh)
    points = mesh.points[skin.nodes]
    values = values[skin.nodes]
    top = np.quantile(np.abs(values), 1 - spared, weights=skin.areas(points), method="inverted_cdf")
    if motion is not None:
        motion = motion[skin.nodes]
        points = points + motion * 0.08 * np.ptp(points, axis=0).max() / np.linalg.norm(motion, axis=1).max()
    levels = MaxNLocator(12, symmetric=signed).tick_values(-top if signed else 0, top)
    palette = matplotlib.colormaps["coolwarm" if signed else "YlOrRd"]
    scale = ScalarMappable(BoundaryNorm(levels, palette.N, extend="both" if signed else "max"), palette)
    image, brightness = rasterised(points, skin.triangles, values, tilt)
    colours = scale.to_rgba(np.nan_to_num(image))[..., :3] * brightness[..., None]
    colours[np.isnan(image)] = 1
    figure = new_figure()
    axes = figure.subplots()
    axes.imshow(colours, origin="lower")
    axes.axis("off")
    figure.colorbar(scale, ax=axes, label=label, shrink=0.9)
    return figure


def last_field(results: Results, name: str) -> Array:
    return results.array(f"steps/{results.steps[-1]}/{name}")


def last_part(results: Results, kept: Array | bool = True) -> SolidMesh:
    """Return the metal that is present after the last step, or those of its elements that are `kept`."""
    mesh = SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells"))
    return mesh.only((last_field(results, "present") > 0) & kept)


def residual_stress(results: Results, direction: str = "longitudinal") -> Figure:
    """Draw the residual stress along one of the weld's axes. A pipe shows its axial stress, and is cut open."""
    axes = results.summary["residual"].get("axes") or {}
    stress = last_field(results, "stress")
    kept: Array | bool = True
    if "axial" in axes:
        direction = "axial"
        centres = results.array("mesh/points")[results.array("mesh/cells")].mean(axis=1)
        centres -= centres.mean(axis=0)
        kept = (centres[:, 0] > 0) | (centres[:, 2] < 0)
    if axes.get(direction) is None:
        return surface(last_part(results), von_mises(stress), "von Mises stress, MPa")
    along = np.array([axes[direction][name] for name in "xyz"])
    label = f"{direction.capitalize()} stress, MPa"
    return surface(last_part(results, kept), as_matrix(stress) @ along @ along, label, signed=True)


def stress_in_section(results: Results) -> Figure:
    """Draw the longitudinal residual stress on the cross-section halfway along x."""
    points = results.array("mesh/points")
    low = points.min(axis=0)
    high = points.max(axis=0)
    y, z = np.meshgrid(np.linspace(low[1], high[1], 400), np.linspace(low[2], high[2], 100))
    places = np.stack([np.full_like(y, (low[0] + high[0]) / 2), y, z], axis=-1)
    stress = results.sample(results.steps[-1], "stress", places)[..., 0]
    top = np.nanmax(np.abs(stress))
    figure = new_figure()
    axes = figure.subplots()
    contours = axes.contourf(y, z, stress, MaxNLocator(12, symmetric=True).tick_values(-top, top), cmap="coolwarm")
    axes.set(aspect="equal", xlabel="y, mm", ylabel="z, mm")
    figure.colorbar(contours, ax=axes, label="Longitudinal stress, MPa", location="bottom")
    return figure


def girth_weld_section(results: Results) -> Figure:
    """Draw the hoop stress in the wall at the bottom of a pipe, near its weld, on one scale for every filler."""
    radii = np.hypot(*results.array("mesh/points")[:, ::2].T)
    y, radius = np.meshgrid(np.linspace(-12, 12, 300), np.linspace(radii.min(), radii.max(), 100))
    stress = results.sample(results.steps[-1], "stress", np.stack([0 * y, y, -radius], axis=-1))[..., 0]
    figure = new_figure()
    axes = figure.subplots()
    contours = axes.contourf(y, radius, stress, np.linspace(-600, 600, 13), cmap="coolwarm", extend="both")
    axes.set(aspect="equal", xlabel="y, mm", ylabel="Radius, mm")
    figure.colorbar(contours, ax=axes, label="Hoop stress, MPa", location="bottom")
    return figure


def deflection(results: Results) -> Figure:
    motion = last_field(results, "displacement")
    return surface(last_part(results), np.linalg.norm(motion, axis=1), "Displacement, mm", motion=motion, spared=0)


def cracked_part(results: Results) -> Figure:
    points, elements, stress, motion = (
        results.array(f"crack/initial/{name}") for name in ("points", "cells", "stress", "displacement")
    )
    mesh = SolidMesh(points, elements)
    return surface(mesh, von_mises(stress), "von Mises stress, MPa", motion=motion, tilt=np.radians(60), spared=0.02)


def first_mode(results: Results) -> Figure:
    mesh = SolidMesh(results.array("modes/model/points"), results.array("modes/model/cells"))
    motion = results.array("modes/model/mode_1")
    size = np.linalg.norm(motion, axis=1)
    return surface(mesh, size / size.max(), "Amplitude of the first mode", motion=motion, spared=0)


# Curves


def new_axes(across: str, up: str, logarithmic: bool = False) -> Axes:
    axes = new_figure().subplots()
    axes.set(xlabel=across, ylabel=up)
    axes.grid(color="#e4e4e4")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if logarithmic:
        axes.set(xscale="log", yscale="log")
    return axes


def plain_numbers(axis: Any) -> None:
    """Label a logarithmic axis of a decade or so with plain numbers."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.4)))


def finished(axes: Axes, columns: int = 1) -> Any:
    """Return the figure, with a legend if any curve has a label."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, ncols=columns)
    return axes.figure


def thermal_cycles(results: Results) -> Figure:
    axes = new_axes("Time, s", "Temperature, °C")
    for name in results.case["probes"]:
        axes.plot(results.array("history/time"), results.array(f"history/probes/{name}"), label=name)
    if not results.case["probes"]:
        axes.plot(results.array("history/time"), results.array("history/hottest"), label="hottest point")
    return finished(axes)


def stress_by_step(results: Results) -> Figure:
    """Draw σ_xx at the first probe after each step, over the step's temperature."""
    probes = [next(iter(results.summary["steps"][step]["probes"].values())) for step in results.steps]
    stresses = [probe["stress_MPa"]["xx"] for probe in probes]
    axes = new_axes("Temperature of each step, °C", "Stress along the bar, MPa")
    colours = [COLOURS[1] if stress > 0 else COLOURS[0] for stress in stresses]
    temperatures = [f"{probe['temperature_C']:.0f}" for probe in probes]
    axes.bar_label(axes.bar(range(len(probes)), stresses, 0.6, color=colours, tick_label=temperatures), fmt="%.0f")
    axes.margins(y=0.15)
    return finished(axes)


def crack_growth(results: Results) -> Any:
    axes = new_axes("Cycles N, thousands", "Crack size a, mm")
    for name, label in ({"actual": "as given"} | LIVES).items():
        if f"life/{name}/a" in results.names:
            axes.plot(results.array(f"life/{name}/cycles") / 1000, results.array(f"life/{name}/a"), label=label)
    if len(axes.lines) > 1:
        axes.figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return axes.figure


def crack_path(results: Results) -> Figure:
    tips = results.array("crack/tip")
    axes = new_axes("x, mm", "y, mm")
    axes.plot([0.9 * tips[0, 0], tips[0, 0]], [0, 0], color=COLOURS[-1], label="initial crack")
    axes.plot(*tips.T, marker="o", markersize=4, label="growth")
    axes.set_aspect("equal", adjustable="datalim")
    return finished(axes)


def crack_fronts(results: Results) -> Figure:
    """Draw each solved shape of a semi-elliptical crack, about its own centre."""
    axes = new_axes("Along the surface, mm", "Depth, mm")
    angles = np.linspace(0, np.pi, 91)
    for a, c in zip(results.array("crack/a"), results.array("crack/c"), strict=True):
        axes.plot(c * np.cos(angles), a * np.sin(angles), color=COLOURS[0], linewidth=1)
    axes.set_ylim(1.08 * results.array("crack/a").max(), 0)
    axes.set_aspect("equal")
    return finished(axes)


def fronts_over_stress(results: Results) -> Figure:
    """Draw each solved front of a free crack over the residual stress that opens it."""
    axes = new_axes("Along the surface, mm", "Depth, mm")
    across, depths, stress = (results.array(f"crack/slice_along/{name}") for name in ("across", "depth", "stress"))
    most = np.nanmax(np.abs(stress))
    filled = axes.contourf(across, depths, stress, np.linspace(-most, most, 13), cmap="RdBu_r", alpha=0.85)
    axes.figure.colorbar(filled, ax=axes, orientation="horizontal", label="Residual stress, MPa", format="%.0f")
    local = (results.array("crack/front/points") - results.array("crack/origin")) @ results.array("crack/axes").T
    for points, numbers in zip(local, results.array("crack/front/number"), strict=True):
        for number in np.unique(numbers):
            axes.plot(*points[numbers == number].T[:2], color="black", linewidth=0.7)
    axes.invert_yaxis()
    axes.set_aspect("equal")
    return finished(axes)


def sif_along_front(results: Results) -> Figure:
    if "crack/angle" in results.names:
        axes = new_axes("Angle along the front; 90° is deepest", "SIF, MPa√m")
        stations = results.array("crack/angle")
    else:
        axes = new_axes("z along the front, mm", "SIF, MPa√m")
        stations = results.array("crack/z")
    for name in ("K_I", "K_res"):
        if f"crack/front/{name}" in results.names:
            axes.plot(stations, results.array(f"crack/front/{name}")[0], marker="o", markersize=4, label=name)
    return finished(axes)


def failure_assessment_diagram(results: Results) -> Figure:
    axes = new_axes("L_r", "K_r")
    axes.plot(*results.array("assessment/line").T, color=COLOURS[-1], label="FAD")
    points = results.array("assessment/L_r"), results.array("assessment/K_r")
    axes.plot(*points, marker="o", markevery=[0], label="the flaw, as it grows")
    axes.set(xlim=0, ylim=0)
    return finished(axes)


def inspected_flaws(results: Results) -> Figure:
    axes = new_axes("L_r", "K_r")
    axes.plot(*results.array("assessment/line").T, color=COLOURS[-1], label="FAD")
    flaws = results.summary["inspection"]["flaws"]
    for label, is_merged in (("as recorded", False), ("merged", True)):
        points = np.array([(each["L_r"], each["K_r"]) for each in flaws if (len(each["members"]) > 1) == is_merged])
        axes.plot(*points.T, linestyle="", marker="s" if is_merged else "o", label=label)
    axes.set(xlim=0, ylim=0)
    return finished(axes)


def stress_around_nugget(results: Results) -> Figure:
    axes = new_axes("Angle around the nugget, degrees", "Structural stress range, MPa")
    sheets = zip(results.array("worst_spot/angle"), results.array("worst_spot/stress_range"), strict=True)
    around = np.arange(361)
    for number, (angles, ranges) in enumerate(sheets, 1):
        axes.plot(around, np.interp(around, angles, ranges, period=360), label=f"sheet {number}")
    axes.set(xlim=(0, 360), xticks=range(0, 361, 90), ylim=(0, 1.3 * axes.get_ylim()[1]))
    return finished(axes, columns=2)


def ranking(results: Results) -> Figure:
    """Draw the damage of the twelve worst spot welds."""
    damage = np.nanmax(results.array("spots/damage"), axis=1)[:12]
    axes = new_axes("Spot weld", "Damage in a pass")
    axes.bar(range(len(damage)), damage, tick_label=list(results.summary["spots"])[: len(damage)], log=True)
    axes.tick_params(axis="x", labelrotation=45)
    return finished(axes)


def sn_curves(results: Results) -> Figure:
    stress, cycles, fitted, failed, strengths = (
        results.array(f"spot_tests/{name}")
        for name in ("stress_range", "cycles", "fitted", "failed", "tensile_strength")
    )
    axes = new_axes("Cycles N", "Structural stress range, MPa", logarithmic=True)
    steels, steel_of_test = np.unique(strengths, return_inverse=True)
    for index, strength in enumerate(steels):
        tests = (steel_of_test == index) & (failed > 0)
        label = "tests" if np.isnan(strength) else f"S_u = {strength:g} MPa"
        (dots,) = axes.plot(cycles[tests], stress[tests], "o", markersize=3, label=label)
        axes.plot(np.sort(fitted[tests]), np.sort(stress[tests])[::-1], color=dots.get_color(), linewidth=1)
    plain_numbers(axes.yaxis)
    return finished(axes)


def notch_stress(results: Results) -> Figure:
    notch = results.summary["notch"]
    axes = new_axes("Distance from the notch root, mm", "Radial stress, MPa")
    axes.plot(results.array("notch/x"), results.array("notch/stress"), label=f"k_f = {notch['k_f']:.1f}")
    axes.axvline(notch["x_eff_mm"], color=COLOURS[-1], linestyle="--", linewidth=1, label="x_eff")
    return finished(axes)


def weld_lives(results: Results) -> Figure:
    """Draw the S-N life of the worst place by each method, beside the required life."""
    summary = results.summary["weld_fatigue"]
    keys = methods_in(results.summary)
    axes = new_axes("S-N life, millions of cycles", "")
    bars = axes.barh([METHOD_NAMES[key] for key in keys], [summary[key]["cycles"] / 1e6 for key in keys], 0.6)
    axes.bar_label(bars, [f"at {summary[key]['stress_range_MPa']:.0f} MPa" for key in keys], padding=3)
    if summary["required_cycles"]:
        axes.axvline(summary["required_cycles"] / 1e6, color=COLOURS[1], linestyle="--", label="required")
    axes.invert_yaxis()
    axes.margins(x=0.35)
    return finished(axes)


def falling_frequencies(results: Results) -> Figure:
    intact = results.array("modes/frequencies")
    changes = 100 * (results.array("modes/cracked/frequencies") / intact - 1)
    axes = new_axes("Crack depth a, mm", "Change of frequency, %")
    for frequency, change in zip(intact, changes.T, strict=True):
        axes.plot(results.array("modes/cracked/a"), change, marker="o", markersize=4, label=f"{frequency:,.0f} Hz")
    return finished(axes, columns=2)


def fitted_rates(fit: dict[str, Any]) -> Figure:
    """Draw the rates that `weldsim fit` takes from each record."""
    axes = new_axes("ΔK, MPa√m", "da/dN, mm/cycle", logarithmic=True)
    for number, rates in enumerate(fit["rates"], 1):
        axes.plot(rates["delta_K"], rates["rate_mm"], "o", markersize=3, label=f"test {number}")
    plain_numbers(axes.xaxis)
    return finished(axes)


# Which picture a case gets

type Drawing = Callable[[Results], Figure]

# The first of these datasets that a run has chooses its picture.
BY_DATASET: dict[str, Drawing] = {
    "modes/cracked/a": falling_frequencies,
    "modes/model/mode_1": first_mode,
    "notch/x": notch_stress,
    "spot_tests/cycles": sn_curves,
    "assessment/line": failure_assessment_diagram,
    "life/actual/a": crack_growth,
    "crack/front/K_I": sif_along_front,
    "spots/damage": ranking,
    "worst_spot/angle": stress_around_nugget,
    "weld_fatigue/position": weld_lives,
}
# These cases are about something else than their last result, or would look like their neighbours.
BY_NAME: dict[str, Drawing] = {
    "bracket": deflection,
    "buckled_strip": deflection,
    "cts_mixed_mode": cracked_part,
    "cts_parent_15": crack_path,
    "cts_parent_30": crack_path,
    "cts_parent_45": crack_path,
    "cts_stress_relief": partial(residual_stress, direction="transverse"),
    "cts_v_groove": residual_stress,
    "cts_weld": partial(residual_stress, direction="transverse"),
    "lap_joint": crack_fronts,
    "lifted_strip": deflection,
    "light_load": deflection,
    "pipe_inspection": inspected_flaws,
    "pipe_ltt_filler": girth_weld_section,
    "pipe_ordinary_filler": girth_weld_section,
    "restrained_bar": stress_by_step,
    "satoh_316l": stress_by_step,
    "spot_u_crack": crack_fronts,
    "t_toe_crack": fronts_over_stress,
    "wire_arc_bar": stress_in_section,
}


def drawing_of(name: str, results: Results) -> Drawing:
    if name in BY_NAME:
        return BY_NAME[name]
    for dataset, drawing in BY_DATASET.items():
        if dataset in results.names:
            return drawing
    if not results.steps:
        raise ValueError(f"{name} has no result that a picture is known for; give it one in BY_NAME")
    return residual_stress if f"steps/{results.steps[-1]}/stress" in results.names else thermal_cycles


def figure_of(name: str, runs: Path | None) -> Figure:
    """Return the picture of a shipped case, from its finished run in `runs` if there is one."""
    if runs and (runs / name / "summary.json").exists():
        results = weldsim.open_results(runs / name)
    elif (case := weldsim.load_case(case_file(name))).to_dict().get("fit"):
        return fitted_rates(weldsim.fit(case))
    else:
        results = run(name, f"gallery/{name}")
    return drawing_of(name, results)(results)


def small_png(figure: Figure) -> bytes:
    """Return a figure as a PNG, with as many colours as MOST_BYTES allows."""
    figure.savefig(full := io.BytesIO(), format="png")
    image = Image.open(full).convert("RGB")
    for colours in (128, 64, 32):
        small = io.BytesIO()
        image.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=1).save(small, "png", optimize=True)
        if small.tell() < MOST_BYTES:
            return small.getvalue()
    raise ValueError(f"the picture takes {small.tell()} bytes even in {colours} colours")


def main() -> None:
    shipped = sorted(path.stem for path in (ROOT / "cases").glob("*.toml"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a case of cases/, without .toml")
    parser.add_argument("--runs", type=Path, metavar="DIR", help="read a finished run from DIR/NAME, as it is")
    given = parser.parse_args()
    if unknown := sorted(set(given.names) - set(shipped)):
        parser.error(f"cases/ has no {', '.join(unknown)}")
    if given.runs and not given.runs.is_dir():
        parser.error(f"{given.runs} is not a folder")
    GALLERY.mkdir(exist_ok=True)
    for name in given.names or shipped:
        with matplotlib.rc_context(STYLE):
            picture = small_png(figure_of(name, given.runs))
        (GALLERY / f"{name}.png").write_bytes(picture)
        print(f"{name}.png: {len(picture) / 1000:.0f} KB", file=sys.stderr)


if __name__ == "__main__":
    main()
