"""Draw the README's picture: a bracket from CAD, and the main case's residual stress and crack. It takes five minutes.

Give it the output folders of runs of cases/cts_weld.toml and cases/bracket.toml to draw those instead.
"""

import sys

import numpy as np
from gallery import last_field, last_part, rasterised
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from running import FIGURES, run

import weldsim
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh

TURN = np.radians(62)  # of the view
TILT = np.radians(48)
LIMIT = 100  # MPa, at the ends of the scale
YIELD = 400  # MPa, likewise for the bracket
MAGNIFIED = 5
LIVES = {"actual": ("as welded", "#b2182b"), "without_residual": ("without\nresidual stress", "#2166ac")}


def seen(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where points of shape (..., 3) lie across the picture and up it, in mm."""
    x, y, z = points.T
    away = x * np.sin(TURN) + y * np.cos(TURN)
    return x * np.cos(TURN) - y * np.sin(TURN), away * np.sin(TILT) + z * np.cos(TILT)


def note(axes: Axes, text: str, point: list[float], offset: tuple[float, float]) -> None:
    """Label a point of the part, with the text `offset` away from it in typographic points."""
    style = {"textcoords": "offset points", "ha": "center", "arrowprops": {"arrowstyle": "-", "linewidth": 0.7}}
    axes.annotate(text, seen(np.array(point)), offset, **style)


def draw_bracket(axes: Axes, bracket: weldsim.Results) -> None:
    """Draw the longitudinal residual stress of the bracket, on its magnified distortion."""
    metal = last_part(bracket)
    faces = Skin.of(metal)
    points = (metal.points + MAGNIFIED * last_field(bracket, "displacement"))[faces.nodes]
    image, brightness = rasterised(points, faces.triangles, last_field(bracket, "stress")[faces.nodes, 0], TILT * 0.6)
    scale = ScalarMappable(Normalize(-YIELD, YIELD), "coolwarm")
    pixels = scale.to_rgba(np.nan_to_num(image))[..., :3] * brightness[..., None]
    pixels[np.isnan(image)] = 1
    axes.imshow(pixels, origin="lower")
    axes.set_title(f"A steel bracket from CAD, distortion × {MAGNIFIED}")
    axes.axis("off")
    axes.figure.colorbar(scale, ax=axes, shrink=0.75, extend="both", label="σ_xx, MPa")


results = weldsim.open_results(sys.argv[1]) if sys.argv[1:] else run("cts_weld", "cts_weld")
step = f"steps/{results.steps[-1]}"
mesh = SolidMesh(results.array("mesh/points"), results.array("mesh/cells")).only(results.array(f"{step}/present") > 0)
skin = Skin.of(mesh)
across, up = seen(mesh.points[skin.nodes])
first, second, third = np.column_stack([across, up])[skin.triangles.T]
(run_1, rise_1) = (second - first).T
(run_2, rise_2) = (third - first).T
facing = skin.triangles[run_1 * rise_2 > rise_1 * run_2]
upright = np.ptp(mesh.points[skin.nodes][facing, 2], axis=1) > 1e-6

figure = Figure(figsize=(13, 3.5), layout="constrained")
joint, part, growth = figure.subplots(1, 3, width_ratios=[1.25, 1.4, 0.9])
draw_bracket(joint, weldsim.open_results(sys.argv[2]) if sys.argv[2:] else run("bracket", "bracket"))
stress = results.array(f"{step}/stress")[skin.nodes, 1]
scale = {"shading": "gouraud", "cmap": "coolwarm", "vmin": -LIMIT, "vmax": LIMIT}
part.tripcolor(across, up, facing[upright], stress, **scale)
walls = Path.make_compound_path_from_polys(np.column_stack([across, up])[facing[upright]])
part.add_patch(PathPatch(walls, color="black", alpha=0.25, linewidth=0))  # their shade
colours = part.tripcolor(across, up, facing[~upright], stress, **scale)  # the top face hides what is behind it
figure.colorbar(colours, shrink=0.75, extend="both", label="σ_yy, MPa")
tips = results.array("crack/tip")
top = results.case["geometry"]["thickness"]
part.plot(*seen(np.array([[0, 0, 0], [0, 0, top], [*tips[0], top]])), color="black", linewidth=1.5)
part.plot(*seen(np.column_stack([tips, np.full(len(tips), top)])), color="black", linewidth=1.5, linestyle=":")
note(part, "notch, cut along the weld", [0, 0, 0], (-35, -35))
note(part, "fatigue crack", [*tips[-2], top], (85, 52))
part.set(aspect="equal", title="The published specimen: a TIG weld in AA5083")
part.axis("off")

for name, (label, colour) in LIVES.items():
    thousands = results.array(f"life/{name}/cycles") / 1000
    a = results.array(f"life/{name}/a")
    growth.plot(thousands, a, color=colour)
    growth.annotate(
        label, (thousands[-1], a[-1]), (-7, -2), textcoords="offset points", ha="right", va="top", color=colour
    )
growth.axhline(at := results.case["load"]["overloads"][0]["at_a"], color="#777777", linewidth=0.7, linestyle="--")
growth.annotate("overload", (0.99, at), (0, -11), ("axes fraction", "data"), "offset points", ha="right")
growth.set(xlabel="Cycles, thousands", ylabel="Crack length, mm", title="Growth through that stress")
growth.spines[["top", "right"]].set_visible(False)
figure.savefig(FIGURES / "cts_weld.png", dpi=100)
