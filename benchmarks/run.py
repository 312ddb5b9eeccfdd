"""Print the tables of docs/theory/performance.md.

Usage: run.py [peers] [jobs] [flaw] [toe] [sheet] [bracket] [errors] [models] [window] [shares] [release]
              [scaling] [published] [ranks] [crack] [fatigue] [welds] [phases]

Nothing else should run on the machine meanwhile.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import calculix
import numpy as np
import real_size
from harness import BIN, CASES, HERE, launch, row, table
from welds import write_welds

import weldsim

BEAD, CTS = (CASES / f"{name}.toml" for name in ("bead_on_plate", "cts_weld"))
RELEASE = "0db5d16"  # the commit of release 0.1.0
YIELD = 300  # MPa, of the bead's steel
# The mesh.refinement that gives the bead about so many degrees of freedom.
SIZES = {"13k": 0.85, "60k": 1.6, "130k": 2.15, "600k": 3.7}
PUBLISHED = 3.4  # and that which gives the CTS specimen its published count of elements
MID_WELD = (24, 32, 6)  # the first and last increment of the bead's window, and the stride before it
ROUNDS = 3  # of the short scaling runs, of which the fastest counts: other load on a host only adds time
WINDOW = 8  # increments compared with the peers at 60,000 degrees of freedom
GROWTH = 'growth={until_a=8, law={kind="paris", C=1e-11, n=3, rate_unit="m/cycle", K_unit="MPa m^0.5"}}'
FEW = "time.refinement=0.4"  # the peers pay by the increment and weldsim hardly does, so few are fairer to them


def window(folder: Path, ranks: int, case: Path, span: tuple[int, int, int], size: float, *settings: str) -> Any:
    """Time some increments of a case at the mesh.refinement `size`, and return what window.py saved, by name.

    `span` is the first increment, the last, and the stride before the first.
    """
    out = folder / "window.npz"
    launch(ranks, sys.executable, HERE / "window.py", out, case, *span, f"mesh.refinement={size}", *settings)
    return {name: values[()] for name, values in np.load(out).items()}


def compare(folder: Path, size: float, last: int) -> float:
    """Print the cost of weldsim, plain Newton and CalculiX on the same increments. Return CalculiX's time, in s."""
    deck = folder / "bead.inp"
    launch(1, BIN / "weldsim", "export", BEAD, "-o", deck, "--force", "--set", f"mesh.refinement={size}", "--set", FEW)
    if last:
        calculix.keep_first_steps(deck, last)
    ours, newton = (
        window(folder, 2, BEAD, (0, last, 1), size, FEW, f"solver.method={name}") for name in ("auto", "newton")
    )
    peer = vars(calculix.solve(deck))
    peer["stress"] = peer["stresses"][-1]
    title = f"Stress of the bead at {ours['unknowns']:,} degrees of freedom, up to {ours['times'][1]:.4g} s"
    table(
        title, "Solver", "Increments", "Iterations", "Time, s", "Ratio", "Memory, MB", "Largest difference, % of yield"
    )
    for name, run in {"weldsim": ours, "Plain Newton": newton, "CalculiX": peer}.items():
        difference = 100 * np.abs(run["stress"] - ours["stress"]).max() / YIELD
        times = f"{run['seconds']:.1f}", f"{run['seconds'] / ours['seconds']:.1f}"
        row(name, run["increments"], run["iterations"], *times, f"{run['megabytes']:.0f}", f"{difference:.2f}")
    return peer["seconds"]


def peers(folder: Path) -> None:
    """Print the comparison with CalculiX on the whole bead, and the times of whole runs beside it."""
    reference = compare(folder, SIZES["13k"], 0)
    table("Whole runs", "Case", "Time, s", "Over CalculiX's", "Heat, s", "Stress, s", "Crack, s", "The rest, s")
    for case in (BEAD, CTS, CASES / "v_butt_316l.toml"):
        seconds = launch(2, BIN / "weldsim", "run", case, "-o", folder / case.stem)
        work = json.loads((folder / case.stem / "summary.json").read_text())["work"]
        stages = [work.get(f"{stage}_s", 0) for stage in ("heat", "stress", "crack")]
        parts = (f"{part:.1f}" for part in (*stages, seconds - sum(stages)))
        row(f"`{case.stem}`", f"{seconds:.1f}", f"{seconds / reference:.3f}", *parts)


def release(folder: Path) -> None:
    """Print the time of `make run` beside that of release 0.1.0, which it takes from the clone's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)

    def seconds(tree: Path) -> float:
        script = f"import sys; sys.path.insert(0, {str(tree)!r}); from weldsim.cli import main; main()"
        return launch(
            2, sys.executable, "-c", script, "run", tree / "cases" / CTS.name, "-o", folder / "out", "--force"
        )

    seconds(folder)  # which compiles its kernels
    table("`make run`", "Release 0.1.0, s", "This tree, s", "Ratio")
    for _ in range(ROUNDS):
        before = seconds(folder)
        now = seconds(HERE.parent)
        row(f"{before:.1f}", f"{now:.1f}", f"{now / before:.2f}")


def cost_table(title: str) -> None:
    """Print the headings of a table of the cost of an increment."""
    table(title, "Elements", "DOFs", "Ranks", "From and to, s", "Iterations", "Stress, s", "Heat, s", "Memory, MB")


def cost_row(run: Any, ranks: int) -> Any:
    """Print the cost of an increment. Return the time of the stress, that with the heat, the memory and the DOFs."""
    each = [run[name] / run["increments"] for name in ("iterations", "seconds", "heat_seconds")]
    size = (f"{run['cells']:,}", f"{run['unknowns']:,}")
    span = "{:.1f} to {:.1f}".format(*run["times"])
    row(*size, ranks, span, f"{each[0]:.0f}", f"{each[1]:.3f}", f"{each[2]:.3f}", f"{run['megabytes']:.0f}")
    return np.array([each[1], each[1] + each[2], run["megabytes"], run["unknowns"]])


def scaling(folder: Path) -> None:
    """Print how the cost of an increment grows with the mesh, and falls with a second rank."""
    cost_table("Cost of an increment of the bead, in mid-weld")
    jobs = [*((2, size) for size in SIZES.values()), (1, SIZES["130k"])]
    rounds = [[window(folder, count, BEAD, MID_WELD, size) for count, size in jobs] for _ in range(ROUNDS)]
    best = [min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds, strict=True)]
    *paired, alone = (cost_row(run, count) for run, (count, _) in zip(best, jobs, strict=True))
    costs = dict(zip(SIZES, paired, strict=True))
    table("Ratios", "Of", "Stress", "Stress and heat", "Memory", "DOFs")
    ratios = {f"{large} to {small}": costs[large] / costs[small] for large, small in (("130k", "13k"), ("600k", "60k"))}
    for name, ratio in (ratios | {"1 rank to 2": alone / costs["130k"]}).items():
        row(name, *(f"{value:.2f}" for value in ratio))


def published(folder: Path) -> None:
    """Print the cost of an increment of the CTS specimen, with as many elements as the published model."""
    cost_table("Cost of an increment of the CTS specimen at the published size, in mid-weld")
    cost_row(window(folder, 2, CTS, (85, 91, 17), PUBLISHED), 2)


def ranks(folder: Path) -> None:
    """Print how the iterations of each multigrid method change with the number of ranks."""
    table("Iterations for the bead's window, at 60,000 degrees of freedom", "Method", "1 rank", "2", "4", "8")
    for method in ("multigrid", "algebraic"):
        runs = (
            window(folder, count, BEAD, MID_WELD, SIZES["60k"], f"solver.method={method}") for count in (1, 2, 4, 8)
        )
        row(f"`{method}`", *(run["iterations"] for run in runs))


def crack(folder: Path) -> None:
    """Print the cost of a weld, and of growing two cracks, the first of them in its residual stress."""

    def work(case: Path, name: str, *settings: str) -> tuple[Any, int]:
        changes = [word for setting in settings for word in ("--set", setting)]
        launch(2, BIN / "weldsim", "run", case, "-o", folder / name, "--force", *changes)
        results = weldsim.open_results(folder / name)
        return results.summary["work"], len(results.array("crack/a"))

    def fastest(stages: list[str], *job: Any) -> tuple[float, int]:
        runs = [work(*job) for _ in range(ROUNDS)]
        return min(sum(each[f"{stage}_s"] for stage in stages) for each, _ in runs), runs[0][1]

    weld, _ = fastest(["mesh", "heat", "stress"], CTS, "weld")
    table("Cost of growing a crack", "Run", "Solves", "Time, s", "A solve, s", "Over the weld's")
    row("The CTS specimen's weld", "", f"{weld:.1f}", "", 1)
    stored = f"residual.results={json.dumps(str(folder / 'weld'))}"
    jobs = {
        "Its crack at 30°, in short steps": (CASES / "cts_parent_30.toml", "path", stored, "time.refinement=3.8"),
        "`surface_crack`, grown from 4 to 8 mm": (CASES / "surface_crack.toml", "surface", GROWTH),
    }
    for title, job in jobs.items():
        seconds, solves = fastest(["crack"], *job)
        row(title, solves, f"{seconds:.1f}", f"{seconds / solves:.2f}", f"{seconds / weld:.2f}")


def fatigue(folder: Path) -> None:
    """Print how many cycles a second each model counts out, beside py-fatigue, which it installs in `folder`."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin" / "pip", "install", "-q", "py-fatigue==2.1.1"], check=True)
    table("Cycles counted out", "Model", "Cycles", "Million a second", "Over py-fatigue", "Growth, mm", "Memory, MB")
    jobs = [("peer", 1e6), ("paris", 1e6), ("wheeler", 1e6), ("wheeler", 1e8), ("willenborg", 1e8), ("nasgro", 1e8)]
    runs = []
    for kind, cycles in jobs:
        python = folder / "bin" / "python" if kind == "peer" else sys.executable
        printed = subprocess.run([python, HERE / "cycles.py", kind, str(cycles)], check=True, stdout=subprocess.PIPE)
        runs.append(run := json.loads(printed.stdout.splitlines()[-1]))
        rates = f"{run['rate'] / 1e6:.3g}", f"{run['rate'] / runs[0]['rate']:.3g}"
        row(kind, f"{cycles:,.0f}", *rates, f"{run['a'] - 5:.6g}", f"{run['megabytes']:.0f}")


def welds(folder: Path) -> None:
    """Print how the cost of counting damage grows with the number of spot welds."""
    table("Spot welds", "Welds", "Ranks", "Whole run, s", "Counting, s", "Counting, ms a weld", "Over the first row's")
    each = []
    for count, ranks in ((500, 1), (5_000, 1), (15_000, 1), (50_000, 1), (50_000, 2)):
        seconds = launch(ranks, BIN / "weldsim", "run", write_welds(folder, count), "-o", folder / "out", "--force")
        counting = json.loads((folder / "out" / "summary.json").read_text())["work"]["spots_s"]
        if count > 500:  # which only compiles the kernel
            each.append(cost := 1000 * counting / count)
            row(f"{count:,}", ranks, f"{seconds:.1f}", f"{counting:.1f}", f"{cost:.3f}", f"{cost / each[0]:.2f}")


def phases(folder: Path) -> None:
    """Print what a steel's phases add to a whole run, by each model. Each time is the shorter of two."""
    table("Phases", "Case", "Model", "Without, s", "With, s", "Ratio", "Increments without", "With")
    tee = HERE / "jobs" / "short_tee.toml"
    jobs = [
        ("Whole mesh", "solver.model=transient", "mesh.travelling=false"),
        ("Travelling mesh", "solver.model=transient", "mesh.travelling=true"),
        ("Inherent strain", "solver.model=inherent_strain"),
        ("Section", "solver.model=section", "mesh.refinement=2"),
        ("Whole mesh, heat alone", "solver.model=transient", "mesh.travelling=false", "solver.stress=false"),
    ]

    def cost(*settings: str) -> tuple[float, object]:
        words = [word for each in settings for word in ("--set", each)]
        seconds = min(launch(1, BIN / "weldsim", "run", tee, "-o", folder, "--force", *words) for _ in range(2))
        return seconds, json.loads((folder / "summary.json").read_text())["work"].get("increments", "")

    for title, *settings in jobs:
        plain, changed = (cost(*settings, f"material.phases={on}") for on in ("false", "true"))
        times = f"{plain[0]:.1f}", f"{changed[0]:.1f}", f"{changed[0] / plain[0]:.2f}"
        row(tee.stem, title, *times, plain[1], changed[1])


PARTS = {
    "peers": peers,
    "jobs": lambda folder: real_size.times(compare(folder, SIZES["13k"], 0)),
    "flaw": lambda folder: real_size.flaw(compare(folder, SIZES["13k"], 0)),
    "sheet": lambda folder: real_size.sheet(compare(folder, SIZES["13k"], 0)),
    "bracket": lambda folder: real_size.bracket(compare(folder, SIZES["13k"], 0)),
    "toe": lambda folder: real_size.toe(compare(folder, SIZES["13k"], 0)),
    "errors": lambda _: real_size.errors(),
    "models": lambda _: real_size.models(),
    "shares": lambda _: real_size.shares(),
    "window": lambda folder: compare(folder, SIZES["60k"], WINDOW),
    "release": release,
    "scaling": scaling,
    "published": published,
    "ranks": ranks,
    "crack": crack,
    "fatigue": fatigue,
    "welds": welds,
    "phases": phases,
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(__doc__)
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
