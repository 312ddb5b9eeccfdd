"""The jobs of real size: their times, their numerical errors, the ranks' shares, and the three models compared.

Their results stay in out/benchmarks, so that the errors and the comparison need not run a job again. Delete that folder
after a change to weldsim, unless the times are taken first.
"""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from harness import BIN, CASES, HERE, launch, row, table

import weldsim
from weldsim.case.loader import load_with_settings
from weldsim.core.arrays import Array, von_mises
from weldsim.mesh.locate import sample
from weldsim.mesh.solid_mesh import SolidMesh

JOBS = HERE / "jobs"
OUT = HERE.parent / "out" / "benchmarks"
# Each job, and the most that it should take in multiples of CalculiX's time.
TARGETS = {
    JOBS / "panel.toml": 2,
    JOBS / "pipe.toml": 1,
    JOBS / "thick_butt.toml": 2,
    CASES / "wire_arc_bar.toml": 4,
    JOBS / "t_joint.toml": 4,
    CASES / "cts_weld.toml": 4,
}
FINER = 1.3  # the refinement of the mesh and of the increments, in the run that a job's error is judged by
BY_COARSER = ("cts_weld", "panel", "wire_arc_bar")  # these are judged by a run that is as much coarser
REFINED = {"cts_weld": 2.6}  # the mesh.refinement that gives it 42,070 elements, to the published model's 41,968
SHARED = ("long_bead", "large_mesh")
COMPARED = ("butt", "t_joint", "girth")
DISTORTIONS = ("out_of_plane_mm", "angular_distortion_deg", "longitudinal_shrinkage_mm", "radial_shrinkage_mm")
STRESSED = 0.25  # of the yield strength; a field is compared where its von Mises stress is above this
POINTS = 4000  # at which it is


def run(case: Path, name: str, ranks: int, *settings: str) -> float:
    """Run a case into the folder of this name, and return its wall time in s."""
    return launch(ranks, sys.executable, HERE / "job.py", case, OUT / name, *settings)


def solved(case: Path, name: str, *settings: str) -> weldsim.Results:
    """Return the results of this name. If there are none yet, solve the case on one rank."""
    if not (OUT / name / "memory.json").exists():
        run(case, name, 1, *settings)
    return weldsim.open_results(OUT / name)


def settings_of(case: Path) -> list[str]:
    """Return the settings that a job is timed with."""
    return [f"mesh.refinement={REFINED[case.stem]}"] if case.stem in REFINED else []


def gigabytes(name: str) -> str:
    """Return the peak memory of a run, summed over its ranks."""
    return f"{sum(json.loads((OUT / name / 'memory.json').read_text())) / 1024:.1f}"


def times(reference: float) -> None:
    """Print each job's time on 2 ranks over CalculiX's `reference` time, and how the cost grows with length."""
    run(JOBS / "long_bead_inherent.toml", "long_bead_inherent", 2)  # these two compile the kernels
    run(JOBS / "ring_weld.toml", "ring_weld", 2)
    table(f"Jobs, where C is {reference:.0f} s", "Job", "Time, s", "In C", "Target", "Memory, GB")
    for case, target in TARGETS.items():
        seconds = run(case, case.stem, 2, *settings_of(case))
        row(f"`{case.stem}`", f"{seconds:.0f}", f"{seconds / reference:.2f}", target, gigabytes(case.stem))
    table("`long_bead`", "Length, mm", "Time, s", "Over the row above", "Memory, GB")
    before = 0.0
    for length in (100, 400, 1600):
        name = f"long_bead_{length}"
        lengthened = f"geometry.size=[{length}, 200, 6]", f"steps.weld.path=[[0, 0, 6], [{length}, 0, 6]]", "probes={}"
        seconds = run(JOBS / "long_bead.toml", name, 2, *lengthened)
        row(length, f"{seconds:.1f}", f"{seconds / before:.2f}" if before else "", gigabytes(name))
        before = seconds


def flaw(reference: float) -> None:
    """Print the time of a flaw in a girth weld on 2 ranks, from the torch to the life, over the `reference` time."""
    run(JOBS / "ring_weld.toml", "ring_weld", 2)  # compiles the kernels
    table(f"A flaw in a girth weld, where C is {reference:.0f} s", "Time, s", "In C", "Target", "Memory, GB")
    seconds = run(JOBS / "pipe_flaw.toml", "pipe_flaw", 2)
    row(f"{seconds:.0f}", f"{seconds / reference:.2f}", 2, gigabytes("pipe_flaw"))


def toe(reference: float) -> None:
    """Print the time of a T joint on 2 ranks, from the torch to its S-N and crack lives, over the `reference` time."""
    for case in ("t_toe_crack", "tee_fatigue"):
        run(CASES / f"{case}.toml", case, 2)  # compiles the kernels
    table(f"The lives of a T joint, where C is {reference:.0f} s", "Time, s", "In C", "Target", "Memory, GB")
    seconds = run(JOBS / "t_joint_life.toml", "t_joint_life", 2)
    row(f"{seconds:.0f}", f"{seconds / reference:.2f}", 6, gigabytes("t_joint_life"))


def sheet(reference: float) -> None:
    """Print the time of a sheet that buckles on 2 ranks, over the `reference` time, and its bow on two meshes."""
    for case in (JOBS / "long_bead_inherent.toml", CASES / "buckled_strip.toml"):
        run(case, case.stem, 2)  # compiles the kernels
    columns = "Refinement", "Out of plane, mm", "Time, s", "In C", "Memory, GB"
    table(f"A sheet that buckles, where C is {reference:.0f} s and the target is 2", *columns)
    for refinement in (1, FINER):
        name = f"sheet_{refinement}"
        seconds = run(JOBS / "sheet.toml", name, 2, f"mesh.refinement={refinement}")
        bow = weldsim.open_results(OUT / name).summary["residual"]["out_of_plane_mm"]
        row(refinement, f"{bow:.2f}", f"{seconds:.0f}", f"{seconds / reference:.2f}", gigabytes(name))


def bracket(reference: float) -> None:
    """Print the time of the search for a bracket's best sequence on 2 ranks, over the `reference` time."""
    run(CASES / "imported_pad.toml", "imported_pad", 2, "mesh.refinement=1")  # compiles the kernels
    columns = "Time, s", "In C", "Given, mm", "Best, mm", "Error of the gain, mm"
    table(f"The search for a bracket's sequence, where C is {reference:.0f} s and the target is 20", *columns)
    seconds = launch(2, BIN / "weldsim", "optimise", CASES / "bracket.toml", "-o", OUT / "bracket", "--force")
    found = json.loads((OUT / "bracket" / "summary.json").read_text())["optimise"]
    values = ("" if found[key] is None else f"{found[key]:.3f}" for key in ("given", "best", "gain_error"))
    row(f"{seconds:.0f}", f"{seconds / reference:.1f}", *values)


def errors() -> None:
    """Print each job's numerical error, by Richardson's extrapolation at second order. Two runs go at once."""

    def other(case: Path) -> tuple[weldsim.Results, float]:
        ratio, name = (1 / FINER, "coarser") if case.stem in BY_COARSER else (FINER, "finer")
        timed = load_with_settings(case, settings_of(case)).to_dict()
        settings = (f"{part}.refinement={ratio * timed[part]['refinement']:g}" for part in ("mesh", "time"))
        return solved(case, f"{case.stem}_{name}", *settings), ratio

    cases = sorted(TARGETS, key=lambda case: case.stem != "t_joint")  # the longest first
    with ThreadPoolExecutor(2) as pool:
        others = list(pool.map(other, cases))
    headings = "Distortion, %", "Stress: headline, % of yield", "Field, RMS", "Field, 95th percentile"
    table("Numerical errors", "Job", *headings)
    for case, (reference, ratio) in zip(cases, others, strict=True):
        found = solved(case, case.stem, *settings_of(case))
        distortion = max(map(abs, distortion_changes(found, reference).values()))
        shares = distortion, *stress_changes(found, reference)
        row(f"`{case.stem}`", *(f"{100 * share / abs(1 - ratio**-2):.1f}" for share in shares))


def shares() -> None:
    """Print each rank's share of the work and of the memory, on a travelling mesh and on a large fixed one."""
    table("Shares", "Job", "Ranks", "Work of each, %", "Memory of each, MB", "Libraries, MB")
    for name in SHARED:
        for ranks in (1, 2, 4):
            launch(
                ranks,
                "env",
                "NUMBA_ENABLE_SYS_MONITORING=1",
                sys.executable,
                HERE / "share.py",
                JOBS / f"{name}.toml",
                OUT / "shares",
            )
            each = json.loads((OUT / "shares" / "shares.json").read_text())
            work, memory, libraries = (
                np.array([rank[key] for rank in each]) for key in ("work", "memory", "libraries")
            )
            lists = (", ".join(f"{value:.0f}" for value in values) for values in (100 * work / work.sum(), memory))
            row(f"`{name}`", ranks, *lists, f"{libraries.mean():.0f}")


def models() -> None:
    """Print how each quick model differs from the transient, on a butt weld, a fillet weld and a pipe."""
    runs = [(name, model) for name in COMPARED for model in ("transient", "inherent_strain", "section")]

    def solve(name: str, model: str) -> weldsim.Results:
        return solved(
            JOBS / f"{name}.toml", name if model == "transient" else f"{name}_{model}", f"solver.model={model}"
        )

    with ThreadPoolExecutor(2) as pool:
        results = dict(zip(runs, pool.map(lambda each: solve(*each), runs), strict=True))
    table("Against the transient", "Weld", "Model", *DISTORTIONS, "Headline, % of yield", "RMS", "95th percentile")
    for (name, model), found in results.items():
        residual = found.summary["residual"]
        values = [f"{residual[key]:.3g}" if residual.get(key) else "" for key in DISTORTIONS]
        changes = stress_changes(found, results[name, "transient"])
        row(f"`{name}`", model, *values, *(f"{100 * share:.1f}" for share in changes))


def distortion_changes(found: weldsim.Results, reference: weldsim.Results) -> dict[str, float]:
    """Return the relative change in each measure of distortion that the model is to be trusted for."""
    first, second = (each.summary["residual"] for each in (found, reference))
    keys = DISTORTIONS[2:] if found.case["solver"]["model"] == "section" else DISTORTIONS
    return {key: first[key] / second[key] - 1 for key in keys if second.get(key)}


def stress_changes(found: weldsim.Results, reference: weldsim.Results) -> tuple[float, float, float]:
    """Return, over the yield strength, the largest change of a headline, and two measures of the field's change.

    Those are taken halfway along the weld, in the step whose stress is highest, and over the normal stresses.
    """
    strength = weldsim.load_case(reference.case)._definition.in_service("yield_strength")
    extremes = [each.summary["residual"]["gauge_stress_MPa"] for each in (found, reference)]
    headline = max(abs(extremes[0][way][end] - ends[end]) for way, ends in extremes[1].items() for end in ends)
    step = "as_welded" if "as_welded" in reference.steps else reference.steps[-1]
    meshes = [SolidMesh.stored(each.array("mesh/points"), each.array("mesh/cells")) for each in (found, reference)]
    points = middle_section(meshes[1], reference.array(f"steps/{step}/stress"), STRESSED * strength)
    first, second = (
        sample(mesh, each.array(f"steps/{step}/stress"), points)
        for mesh, each in zip(meshes, (found, reference), strict=True)
    )
    changes = np.abs(first - second)[von_mises(second) > STRESSED * strength, :2]
    return headline / strength, np.sqrt(np.nanmean(changes**2)) / strength, np.nanpercentile(changes, 95) / strength


def middle_section(mesh: SolidMesh, stress: Array, least: float) -> Array:
    """Return points that are spread evenly over the stressed metal of the cross-section halfway along the weld."""
    rng = np.random.default_rng(0)
    middle = 0 if mesh.curved else mesh.points[:, 0].max() / 2  # a pipe's is at its bottom
    x = mesh.corners[..., 0]
    cut = (x.min(axis=1) <= middle + 1e-6) & (x.max(axis=1) > middle + 1e-6)
    cut &= (mesh.corners[..., 2].max(axis=1) < 0) | (not mesh.curved)
    stressed = mesh.only(cut & (von_mises(stress[mesh.elements]).max(axis=1) > least))
    areas = stressed.volumes().sum(axis=1) / np.ptp(stressed.corners[..., 0], axis=1)
    chosen = stressed.corners[rng.choice(len(areas), POINTS, p=areas / areas.sum())]
    points = np.einsum("pc,pci->pi", mesh.kind.linear.values(rng.random((POINTS, 3))), chosen)
    if mesh.curved:
        points[:, 2] = -np.hypot(points[:, 0], points[:, 2])
    points[:, 0] = middle
    return points[np.argsort(points[:, 1])]
