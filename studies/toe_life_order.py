"""The order of passes that gives a toe crack its longest life: the figure and the table of docs/guides/optimise.md."""

import csv
import io
import json
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
from gallery import STYLE
from matplotlib.figure import Figure
from PIL import Image
from running import BIN, FIGURES, OUT, RANKS, case_file, row, run, table

import weldsim

CASE = "toe_life_order"
TOE = np.array([75, 14, 12])  # mm
TOE_BEAD = "2"
COARSE_TRANSIENT = {"solver.model": "transient", "mesh.refinement": 0.4, "time.refinement": 0.25}


def searched() -> Path:
    """Run the search, or take it up where it is, and return its folder."""
    folder = OUT / CASE
    launcher = [BIN / "mpirun", "-n", RANKS] if RANKS > 1 else []
    command = [*launcher, BIN / "weldsim", "optimise", case_file(CASE), "-o", folder, "--resume", "--force"]
    subprocess.run(list(map(str, command)), check=True)
    return folder


def confirmed(folder: Path) -> dict[str, weldsim.Results]:
    """Return the runs of the given order and of the best."""
    best = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["optimise"]["best_run"]
    return {"given": weldsim.open_results(folder / "runs" / "given"), "best": weldsim.open_results(folder / best)}


def draw(folder: Path) -> None:
    """Draw each candidate's life, and the stress under the toe and the crack's growth for the given and the best."""
    figure = Figure(figsize=(11, 3.3), dpi=100, layout="constrained")
    lives, stress, growth = figure.subplots(1, 3)
    with (folder / "candidates.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    places = [1 + each["sequence"].split(", ").index(TOE_BEAD) for each in rows]
    lives.plot(places, [float(each["life.cycles (searched)"]) / 1e6 for each in rows], "o", color="#444444", mfc="none")
    depth = np.linspace(0.01, 6, 100)
    for name, results in confirmed(folder).items():
        stress.plot(depth, results.sample(results.steps[-1], "stress", TOE - np.outer(depth, [0, 0, 1]))[:, 1])
        growth.plot(results.array("life/actual/cycles") / 1e6, results.array("life/actual/a"), label=f"{name} order")
    cycles = results.array("life/without_residual/cycles") / 1e6
    growth.plot(cycles, results.array("life/without_residual/a"), "--", color="#444444", label="no residual stress")
    lives.set(
        xlabel="Pass that lays the bead at the toe", ylabel="Life, million cycles", xticks=range(2, 7), ylim=(0, 2.5)
    )
    stress.set(xlabel="Depth under the toe, mm", ylabel="Transverse residual stress, MPa")
    growth.set(xlabel="Cycles N, millions", ylabel="Crack depth a, mm")
    figure.legend(frameon=False, loc="outside upper right", ncols=3)
    for axes in figure.axes:
        axes.grid(color="#e4e4e4")
        axes.spines[["top", "right"]].set_visible(False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    Image.open(buffer).convert("RGB").quantize(64).save(FIGURES / f"{CASE}.png", optimize=True)


def tabulate(folder: Path) -> None:
    """Print the lives of the given order and of the best, by the section and by a coarse transient."""
    table("Order", "Model", "Stress at the toe, MPa", "K_res at the start, MPa√m", "Life, cycles")
    for name, section in confirmed(folder).items():
        transient = run(CASE, f"{CASE}_{name}", COARSE_TRANSIENT | {"steps": section.case["steps"]})
        for model, results in (("section", section), ("transient", transient)):
            summary = results.summary
            at_toe = results.sample(results.steps[-1], "stress", TOE)[1]
            opening = summary["crack"]["initial"]["K_res_deepest"]
            row(name, model, f"{at_toe:.0f}", f"{opening:.1f}", f"{summary['life']['cycles']:,.0f}")


if __name__ == "__main__":
    found = searched()
    with matplotlib.rc_context(STYLE):
        draw(found)
    tabulate(found)
