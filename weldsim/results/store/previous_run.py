"""What an earlier run left in a folder: it is resumed, replaced, or left alone with a refusal."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from weldsim.case.former_library import with_former_library
from weldsim.case.loader import Case
from weldsim.core.checkpointing import State
from weldsim.core.errors import CaseError
from weldsim.core.files import require_free
from weldsim.results.store.archive import CHECKPOINT, read_run_state
from weldsim.results.store.atomic import draft_of, writing
from weldsim.results.store.contents import left_by_run, written_by
from weldsim.results.store.identity import differences, file_digests, reannotated
from weldsim.results.store.last_converged import LAST_CONVERGED
from weldsim.results.store.reader import Results, open_results
from weldsim.results.store.writer import origin_of

_MOST_SHOWN = 10


@dataclass(frozen=True)
class PreviousRun:
    """How far the earlier run in a folder came. The default stands for none."""

    saved: State | None = None  # its checkpoint
    solved: bool = False  # whether results.h5 is complete
    finished: bool = False  # and the files that are made from it, too
    restated: bool = False  # whether its sheet must now cite other words or other files, for the same case


def as_begun(path: Path, case: Case) -> tuple[Case, list[str]]:
    """Return the case with the library's values that the run in `path` began with, and warnings that say so.

    If that run cannot be resumed so, the case is returned as it is.
    """
    with suppress(CaseError):  # `take_over` says what is wrong
        begun, warnings = with_former_library(case, open_results(path).case)
        if warnings and _resumable(path, begun, file_digests(begun.to_dict())) != PreviousRun():
            accounts = replace(begun._accounts, provenance={})  # which is of today's library
            return Case(begun._definition, begun._source, accounts), warnings
    return case, []


def take_over(path: Path, case: Case, digests: Mapping[str, str], force: bool, resume: bool) -> PreviousRun:
    """Clear the folder for a run, or return the earlier run that is to be resumed, or raise a CaseError.

    Nothing is touched unless the run may go ahead. With both flags, what cannot be resumed is replaced. The folder
    must have passed `require_room`.
    """
    left = left_by_run(path, case)
    earlier = PreviousRun()
    if resume and (path / "results.h5").exists():
        try:
            earlier = _resumable(path, case, digests)
        except CaseError:
            if not force:
                raise
    elif not force and (path / CHECKPOINT).exists():
        if resume:
            raise CaseError(f"{path}: has a checkpoint and no results.h5; put that back, or add --force to start again")
        raise CaseError(f"{path}: holds an unfinished run; add --resume to go on with it, or --force to start again")
    else:
        require_free(path, reversed(left), force)
    with writing(path):
        for name in (*written_by(case), *left):
            draft_of(path / name).unlink(missing_ok=True)
        if not (earlier.saved or earlier.solved):
            for name in left:
                (path / name).unlink(missing_ok=True)
    return earlier


def _resumable(path: Path, case: Case, digests: Mapping[str, str]) -> PreviousRun:
    """Return the run in `path`, or raise a CaseError that says why this case cannot go on with it."""
    try:
        results = open_results(path)
    except CaseError as error:
        problem = str(error).rpartition(";")[0]
        raise CaseError(f"{problem}, so it cannot be resumed; add --force to start again") from None
    has_checkpoint = (path / CHECKPOINT).exists()
    if {name.partition("/")[0] for name in results.names} <= {"case", LAST_CONVERGED} and not has_checkpoint:
        return PreviousRun()  # it came to nothing, perhaps for a fault in the case that has since been put right
    run, digests_before = origin_of(path / "results.h5")
    if found := differences(results.case, digests_before, case.to_dict(), digests):
        more = [f"and {len(found) - _MOST_SHOWN} more"] if len(found) > _MOST_SHOWN else []
        lines = [f"{case._source}: is not the case that was run in {path}:", *found[:_MOST_SHOWN], *more]
        raise CaseError("\n  ".join(lines) + "\nChange it back, choose another folder, or add --force to start again")
    restated = _is_restated(results, case)
    if results.summary:
        finished = (path / "report.html").exists() and not (has_checkpoint or restated)
        return PreviousRun(solved=True, finished=finished, restated=restated)
    if not has_checkpoint:
        return PreviousRun()
    saved = read_run_state(path / CHECKPOINT)
    if saved["run"] != run or set(saved["datasets"]) - set(results.names):
        raise CaseError(
            f"{path}: its {CHECKPOINT} and results.h5 were not saved together; "
            "copy both from one run at one time, or add --force to start again"
        )
    return PreviousRun(saved, restated=restated)


def _is_restated(results: Results, case: Case) -> bool:
    """Return whether a run's case now has another title block or other citations, or comes from edited files."""
    before = {each["sha256"] for each in results.summary.get("inputs", {}).get("files", ())}
    now = {each["sha256"] for each in case._accounts.provenance.get("files", ())}
    return reannotated(results.case, case.to_dict()) != results.case or bool(before and now and before != now)
