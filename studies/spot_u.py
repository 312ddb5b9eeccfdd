"""Print the tables of docs/theory/spot_cracks.md. It takes about 6 minutes on 2 cores.

K goes as the load, so one crack serves each of the six joints. C and n are fitted to the first joint's tests alone.
"""

from pathlib import Path
from typing import Any

import numpy as np
from running import ROOT, row, run, table
from scipy.optimize import least_squares

import weldsim
from weldsim.case.build.laws import law_of
from weldsim.case.readers.tables import read_columns
from weldsim.core.arrays import ROOT_METRE
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.fatigue.driving import Peak
from weldsim.fatigue.spectrum import Spectrum

FORCE = 350  # N, as in the case
RATIO = 0.01
COLUMNS = {"electrode face": "mm", "t1": "mm", "t2": "mm", "max force": "N", "cycles": ""}
*sizes, forces, lives = read_columns(Path(__file__).with_suffix(".csv"), COLUMNS).values()
joints, which = np.unique(np.transpose(sizes), axis=0, return_inverse=True)

cracks = []
for diameter, thin, thick in joints.tolist():
    changes = {"spots.nugget.diameter": diameter, "geometry.thicknesses": [thin, thick]}
    results = run("spot_u_crack", f"spot_u_{diameter:g}_{thin:g}_{thick:g}", changes)
    if (ending := results.summary["life"]["stopped_by"]) != "edge":
        print(f"The crack of {diameter:g}, {thin:g} and {thick:g} mm ends by {ending}: {results.summary['life']}")
    intensity = results.array("life/actual/delta_K") * ROOT_METRE / (1 - RATIO) / FORCE
    cracks.append((results.array("life/actual/a"), intensity))


def predicted(law: dict[str, Any], constants: np.ndarray) -> np.ndarray:
    """Return the life of each test in cycles, by a law whose `constants` are ln C and n."""
    keys = law | {"C": np.exp(constants[0]), "n": constants[1]}
    conditions = GrowthConditions(np.inf, 0, Spectrum.constant(RATIO), law_of(keys))
    found = []
    for force, (a, intensity) in zip(forces, (cracks[each] for each in which), strict=True):
        found.append(np.trapezoid(1 / conditions.rate(Peak(force * intensity, 0 * a, 0 * a)).clip(1e-30), a))
    return np.array(found)


ratios = {}
table("Law", "C", "n", "Within a factor of 2", "Of 3", "Of 5", "Median of predicted over tested", "Range")
for case in ("spot_u_crack", "spot_u_nasgro"):
    law = weldsim.load_case(ROOT / "cases" / f"{case}.toml").to_dict()["growth"]["law"]
    constants = least_squares(lambda x, law=law: np.log(predicted(law, x) / lives)[which == 0], [-26, 3]).x
    ratios[law["kind"]] = predicted(law, constants) / lives
    rest = ratios[law["kind"]][which > 0]
    within = [f"{(np.abs(np.log(rest)) <= np.log(factor)).sum()} of {len(rest)}" for factor in (2, 3, 5)]
    spread = f"{np.median(rest):.2f}", f"{rest.min():.2f} to {rest.max():.2f}"
    row(f"`{law['kind']}`", f"{np.exp(constants[0]):.3g}", f"{constants[1]:.3f}", *within, *spread)

table("Nugget, mm", "Sheets, mm", "Tests", *(f"`{kind}`" for kind in ratios))
for index, (diameter, thin, thick) in enumerate(joints):
    spans = (f"{each[which == index].min():.2f} to {each[which == index].max():.2f}" for each in ratios.values())
    row(f"{diameter:g}", f"{thin:g} and {thick:g}", (which == index).sum(), *spans)
