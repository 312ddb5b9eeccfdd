"""A run's hold on its folder, from the lock to the last word in the log."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from weldsim.case.loader import Case
from weldsim.core.checkpointing import State
from weldsim.core.errors import CaseError, SolveError, Stopped, WriteError
from weldsim.core.progress import Stopwatch, logging_to
from weldsim.core.ranks import Comm, from_root, on_root
from weldsim.core.roll_call import require_every_rank
from weldsim.core.spool import spooling_to
from weldsim.core.watchdog import guarding
from weldsim.results.store.atomic import writing
from weldsim.results.store.contents import require_room
from weldsim.results.store.folder import OutputFolder
from weldsim.results.store.identity import file_digests
from weldsim.results.store.last_converged import LAST_CONVERGED
from weldsim.results.store.lock import locked
from weldsim.results.store.previous_run import PreviousRun, take_over
from weldsim.results.store.reader import Results, open_results
from weldsim.workflows.checkpoints import Checkpoints, heed_signals
from weldsim.workflows.stages.runtime import Runtime


@dataclass(frozen=True)
class Session:
    """A run that holds its folder. The stages are given its `runtime` alone."""

    folder: OutputFolder | None  # on rank 0 alone
    runtime: Runtime
    previous: Results | None  # what a resumed run had written, on rank 0 alone
    resumed: bool  # from a checkpoint
    solved: bool  # by an earlier run


@contextmanager
def session(comm: Comm, path: Path, case: Case, force: bool, resume: bool) -> Iterator[Session]:
    """Hold the folder `path` for the duration, with its lock, its log and its checkpoints.

    It is collective. Leaving by an error is not, since the error may be one rank's alone.
    """
    heed_signals(comm, "Nothing was changed.")
    with ExitStack() as stack:
        if comm.size > 1:  # one rank has every field in its memory as it is
            stack.enter_context(spooling_to(path))
        folder = on_root(comm, lambda: _occupy(stack, path, case, force, resume))
        earlier = folder.earlier if folder else PreviousRun()
        saved = earlier.saved or {}
        clock = Stopwatch(saved.get("seconds"))

        def save(work: State) -> None:
            assert folder is not None
            folder.save(work, clock)

        checkpoints = Checkpoints(comm, saved.get("work", {}), save)
        stack.enter_context(guarding(checkpoints))
        runtime = Runtime(comm, checkpoints, clock)
        previous = on_root(comm, lambda: open_results(path) if saved else None)
        resumed, solved = comm.bcast((bool(saved), earlier.solved))
        try:
            yield Session(folder, runtime, previous, resumed, solved)
        except CaseError as error:
            require_every_rank(comm, error)  # before rank 0 falls behind, as it salvages the results
            raise
        except SolveError as error:
            require_every_rank(comm, error)
            what = "was last saved" if isinstance(error, WriteError) else "had finished"
            message = f"{error}\nWhat {what} is in {path / 'results.h5'}."
            if not isinstance(error, WriteError):
                message += from_root(comm, lambda: _last_converged(folder))
            raise type(error)(message) from None
    heed_signals(comm, "The run had finished.")


def _last_converged(folder: OutputFolder | None) -> str:
    """Return a sentence on the state that a failed solve has left, if it has left one."""
    assert folder is not None
    with suppress(WriteError):  # the first failure is the one to report
        if reached := folder.last_converged():
            return (
                f' So is the last state that converged, {reached}: it is the group "{LAST_CONVERGED}", and the last '
                "frame of fields.xdmf."
            )
    return ""


def _occupy(stack: ExitStack, path: Path, case: Case, force: bool, resume: bool) -> OutputFolder:
    """Lock the folder, take over what an earlier run left, and open the log. `stack` undoes it all."""
    require_room(path, case)
    stack.enter_context(locked(path))
    digests = file_digests(case.to_dict())
    earlier = take_over(path, case, digests, force, resume)
    if not earlier.finished:
        with writing(path / "run.log"):
            stack.enter_context(logging_to(path / "run.log"))
    folder = OutputFolder(path, case, digests, earlier)
    if not earlier.finished:
        stack.enter_context(_salvaging(folder))
    return folder


@contextmanager
def _salvaging(folder: OutputFolder) -> Iterator[None]:
    """Keep what had finished if the block fails. A stop has saved already, and a disk that refused would again."""
    try:
        yield
    except (Stopped, WriteError):
        raise
    except BaseException:
        with suppress(WriteError):  # the first failure is the one to report
            folder.salvage()
        raise
