"""The chain: case → mesh → temperature → stress → K along the front → growth → results and report."""

import sys
from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from weldsim.case.loader import Case, load_case
from weldsim.case.plan import Plan, make_plan
from weldsim.fatigue.life import compare_lives
from weldsim.fracture.curves import IntensityCurves
from weldsim.fracture.growth import CrackGrowth
from weldsim.fracture.transfer import StressField
from weldsim.meshing.locate import sample
from weldsim.parallel import MPI, all_or_none, from_root, on_root
from weldsim.progress import Stopwatch, log, speaking
from weldsim.report.headlines import headline_text
from weldsim.results.folder import OutputFolder
from weldsim.results.reader import Results
from weldsim.results.records import Snapshot, WeldOutcome
from weldsim.welding.simulation import Welding


def run(
    case: Case | str | PathLike[str] | Mapping[str, Any],
    output: str | PathLike[str],
    *,
    force: bool = False,
    comm: Any = None,
) -> Results:
    """Run a case, or whatever `load_case` takes, and write its results to the folder `output`.

    Collective over the mpi4py communicator `comm`, by default every rank. `force` replaces earlier results.
    """
    comm = MPI.COMM_WORLD if comm is None else comm
    with all_or_none(comm), speaking(comm.rank == 0):
        checked = case if isinstance(case, Case) else from_root(comm, lambda: load_case(case))
        plan, clock = make_plan(checked._definition), Stopwatch()
        folder: Any = on_root(comm, lambda: OutputFolder(Path(output), checked, plan, force))
        try:
            log.info(f"{checked._definition.title or checked._source}, on {comm.size} rank{'s' * (comm.size > 1)}")
            residual = _weld(comm, plan, folder, clock) if plan.process else plan.profile
            if plan.crack:
                with clock.timing("crack"):
                    _crack(comm, plan, residual, folder)
            return from_root(comm, lambda: _conclude(folder, comm.size, clock))
        finally:
            if folder:
                folder.close(sys.exception())


def _weld(comm: MPI.Comm, plan: Plan, folder: OutputFolder, clock: Stopwatch) -> StressField | None:
    """Rank 0 alone gets the residual stress."""
    assert plan.process is not None
    welding = Welding(comm, plan.process, clock)
    for snapshot in welding.run():
        on_root(comm, partial(_keep_step, folder, snapshot, welding.outcome()))
    return partial(sample, snapshot.metal, snapshot.fields["stress"]) if snapshot and plan.crack else None


def _keep_step(folder: OutputFolder, snapshot: Snapshot | None, outcome: WeldOutcome) -> None:
    assert snapshot is not None
    folder.add_step(snapshot, outcome)


def _crack(comm: MPI.Comm, plan: Plan, residual: StressField | None, folder: OutputFolder) -> None:
    assert plan.crack is not None
    growth, solutions = CrackGrowth(comm, plan.crack, residual), []
    for solution in growth:
        solutions.append(solution)
        on_root(comm, lambda: folder.add_crack(solutions[-1]))
    on_root(comm, lambda: folder.end_crack(growth.failure))
    if plan.service:
        intensity, service = IntensityCurves(solutions), plan.service.up_to(solution.a, growth.stopped_by)
        on_root(comm, lambda: folder.add_lives(compare_lives(intensity, service, bool(residual)), intensity, service))


def _conclude(folder: OutputFolder, ranks: int, clock: Stopwatch) -> Results:
    from weldsim.report.page import write_report  # slow to load, and only rank 0 needs it

    results = folder.finish(ranks, clock.seconds)
    write_report(results, folder.path / "report.html")
    log.info(f"\n{headline_text(results.summary)}\nThe report is {folder.path / 'report.html'}")
    return results
