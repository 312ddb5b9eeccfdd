"""Run a case into a folder, or solve it in memory. Here alone the outcomes of the stages meet a recorder."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from weldsim import __version__
from weldsim.case.build.plan import make_plan
from weldsim.case.build.residual import given_stress
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.case.loader import Case, load_case
from weldsim.core.checkpointing import NO_CHECKPOINTS
from weldsim.core.errors import CaseError, SolveError, naming
from weldsim.core.outcome import Outcome, Summary
from weldsim.core.progress import Stopwatch, log, speaking
from weldsim.core.ranks import Comm, SerialCommunicator, all_or_none, from_root, on_root, world
from weldsim.core.signals import catching
from weldsim.core.threads import limited_blas
from weldsim.fracture.transfer import StressField
from weldsim.results.report.headlines import headline_text
from weldsim.results.store.folder import OutputFolder
from weldsim.results.store.memory import MemoryStore
from weldsim.results.store.previous_run import as_begun
from weldsim.results.store.reader import Results
from weldsim.results.store.recorder import Recorder
from weldsim.results.summaries.part_warnings import flush_warnings
from weldsim.workflows.chain import chain, load_solvers
from weldsim.workflows.session import session
from weldsim.workflows.stages.runtime import Runtime, Stage


def run(
    case: Case | str | PathLike[str] | Mapping[str, Any],
    output: str | PathLike[str],
    *,
    force: bool = False,
    resume: bool = False,
    comm: Any = None,
) -> Results:
    """Solve a case, and write its results, checkpoints, log and report to a folder. It is collective over `comm`.

    Args:
        case: A `Case`, or the path or the mapping that `load_case` takes.
        output: The folder, which is made if need be.
        force: Whether to replace what an earlier run left there.
        resume: Whether to go on with an earlier run of the same case. With `force` too, one that cannot be resumed is
            replaced.
        comm: An mpi4py communicator. The default is every rank.

    Returns:
        The results, on every rank. They are read from the folder as they are asked for.

    Raises:
        CaseError: The case is refused, or the folder holds another run or is in use.
        SolveError: A solve failed, or the disk refused a write. What had finished is in results.h5.
        SystemExit: SIGTERM, SIGUSR1, SIGHUP or Ctrl-C stopped the run, after its work was saved. The code is 128 plus
            the signal's number.
    """
    checked, comm = _prepare(case, comm)
    folder = Path(output)
    with catching(), all_or_none(comm), speaking(comm.rank == 0), limited_blas():
        library_warnings: list[str] = []
        if resume:
            checked, library_warnings = from_root(comm, lambda: as_begun(folder, checked))
        definition = checked._definition
        plan = make_plan(definition)
        residual = on_root(comm, lambda: _given_stress(checked))
        with session(comm, folder, checked, force, resume) as this:
            opening = _opening(checked, this.resumed, library_warnings)
            manner = f"resumed on {_ranks(comm)}" if this.resumed else f"on {_ranks(comm)}"
            _announce(checked, "already solved" if this.solved else manner, library_warnings)
            if not this.solved:
                stages = chain(definition, plan, residual, this.previous, this.runtime)
                with naming(checked._source):
                    _record(opening, stages, this.folder.recorder if this.folder else None, this.runtime)
            return from_root(comm, lambda: _publish(this.folder))


def solve(case: Case | str | PathLike[str] | Mapping[str, Any], *, comm: Any = None) -> Results:
    """Solve a case in memory, with the same answers as `run`. It is collective over `comm`.

    It writes no results, report, checkpoint or log, and sets no signal handler. Call it as often as you like.

    Args:
        case: A `Case`, or the path or the mapping that `load_case` takes.
        comm: An mpi4py communicator. The default is every rank.

    Returns:
        The results, held whole in the memory of every rank. They can be pickled.

    Raises:
        CaseError: The case is refused.
        SolveError: A solve failed. Nothing of it is kept.
    """
    checked, comm = _prepare(case, comm)
    with all_or_none(comm), speaking(comm.rank == 0), limited_blas():
        definition = checked._definition
        plan = make_plan(definition)
        residual = on_root(comm, lambda: _given_stress(checked))
        runtime = Runtime(comm, NO_CHECKPOINTS, Stopwatch())
        store = MemoryStore(checked.to_dict())
        _announce(checked, f"on {_ranks(comm)}")
        with naming(checked._source):
            _record(_opening(checked), chain(definition, plan, residual, None, runtime), Recorder(store), runtime)
        return from_root(comm, store.results)


def _prepare(case: Case | str | PathLike[str] | Mapping[str, Any], comm: Comm | None) -> tuple[Case, Comm]:
    """Collective: return the checked case, and the communicator to solve it on. A case with a mesh starts MPI."""
    comm = world() if comm is None else comm
    with all_or_none(comm):
        checked = case if isinstance(case, Case) else from_root(comm, lambda: load_case(case))
        if checked._definition.needs_mesh:
            load_solvers()
            if isinstance(comm, SerialCommunicator):
                comm = world()
    return checked, comm


def _given_stress(case: Case) -> StressField | None:
    """Read the residual stress that the case names, if it names one."""
    residual = case._definition.residual
    try:
        return given_stress(case._definition, residual) if residual else None
    except ValueError as error:  # the file has changed since the case was loaded
        raise CaseError(f"{case._source}: residual: {error}") from None


def _ranks(comm: Comm) -> str:
    return "1 rank" if comm.size == 1 else f"{comm.size} ranks"


def _announce(case: Case, manner: str, library_warnings: Sequence[str] = ()) -> None:
    """Log the title, and the warnings about the input: now, before the hours of solving."""
    for note in case._accounts.notes():
        log.info(f"Note: {note}")
    for warning in (*case._accounts.warnings(), *input_warnings(case._definition)):
        log.info(f"Warning: {warning}")
    log.info(f"{case._definition.title or case._source}, {manner}")
    for warning in library_warnings:
        log.info(f"Warning: {warning}")


def _opening(case: Case, resumed: bool = False, library_warnings: Sequence[str] = ()) -> Outcome:
    """Return what is recorded before any stage.

    A checkpoint already has all that is said of the input, except where it comes from now.
    """
    definition = case._definition
    inputs = {"inputs": case._accounts.provenance} if case._accounts.provenance else {}
    caveats = Outcome(inputs, warnings=[*flush_warnings(definition), *library_warnings])
    if resumed:
        return caveats
    summary: Summary = {"weldsim": __version__, "title": definition.title}
    if files := case._accounts.summary():
        summary["files"] = files
    return Outcome(summary, warnings=[*case._accounts.warnings(), *input_warnings(definition)]) + caveats


def _record(opening: Outcome, stages: Stage[None], recorder: Recorder | None, runtime: Runtime) -> None:
    """Collective: run the stages to their end, and hand each outcome to rank 0's recorder."""
    comm = runtime.comm

    def add(outcome: Outcome) -> None:
        assert recorder is not None
        recorder.add(outcome)

    on_root(comm, partial(add, opening))
    for outcome in stages:
        try:
            on_root(comm, partial(add, outcome))
        except SolveError as error:
            stages.throw(error)  # the stage adds where it had got to
            raise
    on_root(comm, lambda: recorder.finish(comm.size, runtime.clock.seconds) if recorder else None)


def _publish(folder: OutputFolder | None) -> Results:
    """Write the files that are made from the results, and log the headlines."""
    assert folder is not None
    results = folder.publish()
    log.info(f"\n{headline_text(results.summary)}\nThe report is {folder.path / 'report.html'}")
    return results
