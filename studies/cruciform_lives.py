"""Measured lives of a fillet-welded cruciform against the S-N methods, for docs/guides/weld_fatigue.md.

The tests are those of Deng et al. (2025), doi 10.6084/m9.figshare.29254265.v2, under CC BY 4.0: SM50B steel, 20 mm
thick, at R = 0, with 38 failures from the toe and a stated K_t of 3.47. The record gives no leg. The joint is taken to
carry no load in its fillets, with attachments as thick as the plate and legs of 10 mm, which were chosen beforehand.
"""

from typing import Any

import matplotlib
import numpy as np
from gallery import STYLE, finished, new_axes, plain_numbers, small_png
from running import FIGURES, row, table

import weldsim

RANGES = np.array([100, 160, 241, 320])  # MPa
MEASURED = np.array([1.83e6, 4.27e5, 1.14e5, 4.86e4])  # the geometric mean of the lives at each
LEG = 10  # mm
OTHER_LEGS = (6, 14, 20)
METHODS = {"nominal": "nominal, FAT 80", "hot_spot": "hot spot", "notch": "notch", "master_curve": "master curve"}


def solved(leg: float, methods: dict[str, Any]) -> dict[str, Any]:
    """Return the summary's `weld_fatigue` for a strip 60 mm wide, under the lowest of the ranges."""
    geometry = {"kind": "cruciform", "size": [60, 300, 20], "web_thickness": 20, "web_height": 50, "leg": leg}
    case = {"format": 1, "geometry": geometry, "material": {"youngs_modulus": 206e3, "poisson_ratio": 0.3}}
    load = {"stress": float(RANGES[0]), "ratio": 0}
    return weldsim.solve(case | {"load": load, "weld_fatigue": methods}).summary["weld_fatigue"]


def toe_factor(summary: dict[str, Any]) -> float:
    """Return the highest notch factor at a toe."""
    return max(each["notch"]["stress_range_MPa"] for each in summary["places"] if each["kind"] == "toe") / RANGES[0]


def main() -> None:
    found = solved(LEG, {"nominal": {"fat": 80}, "hot_spot": {}, "notch": {}, "master_curve": {}})
    # Every range is above the knee, so each life goes as a power of it.
    slopes = dict.fromkeys(METHODS, 3.0) | {"master_curve": 1 / 0.3195}
    lives = {label: found[key]["cycles"] * (RANGES[0] / RANGES) ** slopes[key] for key, label in METHODS.items()}
    lives["master curve, mean"] = found["master_curve"]["mean_cycles"] * (RANGES[0] / RANGES) ** slopes["master_curve"]
    table("Measured life over the predicted", *(f"{each} MPa" for each in RANGES))
    for label, cycles in lives.items():
        row(label, *(f"{ratio:.2f}" for ratio in MEASURED / cycles))

    with matplotlib.rc_context(STYLE):
        axes = new_axes("Cycles N", "Nominal stress range, MPa", logarithmic=True)
        for label, cycles in lives.items():
            axes.plot(cycles, RANGES, "--" if "mean" in label else "-", linewidth=1.2, label=label)
        axes.plot(MEASURED, RANGES, "o", color="black", label="tests, mean")
        axes.set_xlim(right=2e7)
        plain_numbers(axes.yaxis)
        (FIGURES / "cruciform_lives.png").write_bytes(small_png(finished(axes)))

    table("Leg, mm", "Notch factor at the toe", "Worst place")
    for leg in sorted((LEG, *OTHER_LEGS)):
        summary = found if leg == LEG else solved(leg, {"notch": {}})
        row(leg, f"{toe_factor(summary):.2f}", summary["notch"]["kind"])


if __name__ == "__main__":
    main()
