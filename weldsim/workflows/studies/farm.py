"""Spread the jobs of a study over its workers: MPI ranks, the tasks of a Slurm array, or both.

Every worker runs the same study, and they share the work through files in its folder. A job is known by a digest of its
case. It is claimed by a lock that the system frees when its holder dies, solved on one rank, and its result is written
whole or not at all. So a worker may start late or never, or be killed, and no job that has ended is solved again.
"""

import hashlib
import json
import os
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from weldsim.case.loader import Case
from weldsim.core.caches import results_cache
from weldsim.core.errors import CaseError, Stopped, WriteError
from weldsim.core.progress import logging_to, speaking
from weldsim.core.ranks import Comm, from_root, on_root, world
from weldsim.core.signals import catching, caught
from weldsim.results.store.amending import write_summary
from weldsim.results.store.atomic import replacing, writing
from weldsim.results.store.identity import file_digests
from weldsim.results.store.lock import claiming
from weldsim.results.store.study_folder import LOG, RUNS, Entrant, StudyFolder
from weldsim.workflows.studies.child import Answer, Child, Order
from weldsim.workflows.studies.kinship import WELD_IS_DONE
from weldsim.workflows.studies.tally import Tally

MOST_BEGUN = 3  # times that a job may be under way, with nothing saved, as its worker dies, before it is blamed
_NAP = 0.1  # s between looks at the folder, and more once a wait has been long
_LONGEST_NAP = 2.0
_ECHO = 2.0  # s within which a signal to the child is one to the worker too


@dataclass(frozen=True)
class Job:
    """One case to solve."""

    label: str  # for the progress lines
    case: Mapping[str, Any]  # a whole case as `Case.to_dict()` gives it, changed; file names are absolute
    keep: bool = False  # whether it leaves a whole run's folder, or only its summary
    name: str = ""  # of its folder in `runs`, and of no other job's. One that is not kept leaves summary.json there
    shares: tuple[str, ...] | None = None  # its `kinships`, if it is to share its long stages with other such jobs
    loaded: Case | None = field(default=None, compare=False)  # the same case, with where its inputs came from


@dataclass(frozen=True)
class JobResult:
    """How a job ended."""

    summary: dict[str, Any] | None  # None if it was refused or failed
    error: str  # why, or ""
    seconds: float  # that its solve took
    folder: Path | None  # of a job that is kept, or has a name


class Farm:
    """One worker's part in a study. Nothing here is a collective of MPI's, so a worker that waits sleeps.

    Attributes:
        workers: The ranks times the array's tasks. Fewer may be at work, and a resumed study may have another number.
    """

    def __init__(self, folder: StudyFolder, workers: int, team: str, child: Child) -> None:
        """`team` is a name that the ranks of one command have in common. They stop together."""
        self.workers = workers
        self._folder = folder
        self._stop = folder.marks / f"stop-{team}"
        self._shelf = folder.scratch.absolute() / "stages"
        self._child = child

    def run(self, jobs: Sequence[Job]) -> list[JobResult]:
        """Return the result of each job. Every worker calls it with the same jobs, which are begun in their order.

        A job that shares a stage waits until the first that has it has solved it.
        """
        keys = [_key(job) for job in jobs]
        pending = dict(zip(keys, jobs, strict=True))
        total = len(pending)
        results: dict[str, JobResult] = {}
        led: set[str] = set()  # the kinships of which a job has ended well
        tally: Tally | None = None
        looked = 0.0

        def collect(candidates: Sequence[str]) -> None:
            for key in candidates:
                if key in pending and (result := self._stored(key)):
                    results[key] = result
                    job = pending.pop(key)
                    led.update(job.shares or () if result.summary else ())
                    if tally:
                        tally.ended(job.label, result.error, result.seconds)

        def look(interval: float) -> None:
            nonlocal looked
            if time.monotonic() - looked >= interval:
                collect([each.stem for each in self._folder.done.iterdir() if each.suffix == ".json"])
                looked = time.monotonic()

        def meanwhile(job: Job, line: str) -> bool:
            look(_LONGEST_NAP)
            if line and tally:
                tally.within(job.label, line)
            return bool(self._signal())

        look(0)
        tally = Tally(total, len(results), self.workers)
        naps = _naps()
        while pending:
            leaders: dict[str, str] = {}  # the first job of each kinship that has not ended
            is_shelved = cache(lambda name: (self._shelf / name / WELD_IS_DONE).exists())
            self._heed()
            for key, job in list(pending.items()):
                for name in job.shares or ():
                    if leaders.get(name) not in pending:
                        leaders[name] = key
                awaited = [name for name in job.shares or () if leaders[name] != key and name not in led]
                if key in pending and all(map(is_shelved, awaited)) and self._attempt(key, job, meanwhile):
                    collect([key])
                    look(_LONGEST_NAP)
                    naps = _naps()
            look(0)
            if pending:
                time.sleep(next(naps))
        self._heed()
        return [results[key] for key in keys]

    def once(self, name: str, write: Callable[[], None]) -> None:
        """Let one worker run `write`, and return when it has. Every worker calls it. A resumed study runs it again."""
        mark = self._folder.marks / f"once-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
        for nap in _naps():
            self._heed()
            with claiming(mark.with_suffix(".lock")) as mine:
                if mine:
                    if not mark.exists():
                        with writing(self._folder.path):
                            write()
                            mark.touch()
                    return
            time.sleep(nap)

    def _stored(self, key: str) -> JobResult | None:
        """Return the result of a job, if it has ended."""
        try:
            stored = json.loads((self._folder.done / f"{key}.json").read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            return None
        folder = self._folder.path / RUNS / stored["folder"] if stored["folder"] else None
        return JobResult(stored["summary"], stored["error"], stored["seconds"], folder)

    def _attempt(self, key: str, job: Job, meanwhile: Callable[[Job, str], bool]) -> bool:
        """Solve a job and store its result, unless another worker has it. Return whether it has ended."""
        self._heed()
        with claiming(self._folder.claims / key) as mine:
            if mine and not self._stored(key):
                name = job.name or (key[:12] if job.keep else "")
                answer = self._solve(key, job, name, meanwhile)
                if name and answer.summary and not job.keep:
                    with writing(self._folder.path):
                        (self._folder.path / RUNS / name).mkdir(parents=True, exist_ok=True)
                    write_summary(self._folder.path / RUNS / name, answer.summary)
                stored = {"summary": answer.summary, "error": answer.error, "seconds": answer.seconds}
                with replacing(self._folder.done / f"{key}.json") as draft:
                    draft.write_text(json.dumps(stored | {"folder": name, "accident": answer.accident}), "utf-8")
            return mine

    def _solve(self, key: str, job: Job, name: str, meanwhile: Callable[[Job, str], bool]) -> Answer:
        """Return the answer to a job that this worker has claimed, or raise Stopped or a WriteError."""
        folder = (self._folder.path / RUNS / name).absolute() if name else None
        begun = self._folder.claims / f"{key}.begun"
        with writing(self._folder.path):
            if folder and not (self._folder.kept / name).exists():
                if (folder / "results.h5").exists() or (folder / "summary.json").exists():
                    return Answer(error=f"{folder}: holds a run that is not this study's; move it", accident=True)
                (self._folder.kept / name).touch()
            if _count_beginning(begun, folder) > MOST_BEGUN:
                begun.unlink()
                error = f"Its worker died {MOST_BEGUN} times while solving it, perhaps for want of memory."
                return Answer(error=error, accident=True)
        shelf = None if job.shares is None else self._shelf
        order = Order(job.loaded or dict(job.case), folder if job.keep else None, shelf, key)
        answer = self._child.solve(order, lambda line: meanwhile(job, line), _NAP)
        begun.unlink(missing_ok=True)
        deadline = time.monotonic() + _ECHO
        while answer.stopped and not self._signal() and time.monotonic() < deadline:
            time.sleep(_NAP)
        if answer.accident:
            self._heed()
        if answer.unwritten:
            raise WriteError(answer.error.partition("\n")[0])
        return answer

    def _signal(self) -> int:
        """Return the number of a signal that this worker or another rank of its command has caught, or 0."""
        with suppress(OSError, ValueError):
            if not caught():
                return int(self._stop.read_text())
            self._stop.write_text(str(caught()))
        return caught()

    def _heed(self) -> None:
        if number := self._signal():
            raise Stopped.by(number, "The runs that have ended are saved; go on with --resume.")


@contextmanager
def farm(
    output: Path,
    study: Mapping[str, Any],
    force: bool,
    resume: bool,
    comm: Comm | None = None,
    *,
    outputs: Sequence[str] = ("report.html", "summary.json"),
    inputs: Sequence[Path] = (),
) -> Iterator[Farm]:
    """Hold a study's folder for the duration, and yield this worker's part in it. Entering is collective over `comm`.

    Within the block, rank 0 alone logs, to study.log too, and a signal that asks for a stop raises Stopped at the next
    call of the farm.

    Args:
        output: The folder, which is made if need be.
        study: JSON that identifies the study. Files that it names by absolute paths count by their contents too.
        force: Whether to replace an earlier study. The tasks of one array replace it once.
        resume: Whether to go on with an earlier one, which must be the same unless `force` is set too.
        comm: The default is every rank.
        outputs: The names of all files that the study writes in the folder itself. A user's file of such a name is
            refused, and a later study that is forced deletes these and no others.
        inputs: The files that the study reads, which it must not replace.
    """
    comm = world() if comm is None else comm
    folder = StudyFolder(output)
    with catching(), speaking(comm.rank == 0), ExitStack() as stack:
        team = from_root(comm, lambda: uuid.uuid4().hex)
        array, tasks = _array()
        workers = comm.size * tasks

        def enter() -> None:
            known = {**study, "contents": file_digests(json.loads(json.dumps(study)))}
            stack.enter_context(folder.entered(Entrant(known, array or team, outputs, inputs, workers, force, resume)))
            if stack.enter_context(claiming(folder.marks / "log")):  # every task of an array logs the same
                stack.enter_context(logging_to(output / LOG))

        on_root(comm, enter)
        if comm.size > 1:
            _require_common_locks(comm, folder, team)
        # The jobs share their coupons even if none are to be kept for later runs.
        child = Child({} if results_cache("inherent_strain") else {"WELDSIM_CACHE": str(folder.scratch.absolute())})
        stack.callback(child.close)
        yield Farm(folder, workers, team, child)


def _array() -> tuple[str, int]:
    """Return a name for the Slurm array that this process is a task of, or "", and the number of its tasks."""
    if "SLURM_ARRAY_TASK_ID" not in os.environ:
        return "", 1
    count = os.environ.get("SLURM_ARRAY_TASK_COUNT", "")
    return f"array {os.environ.get('SLURM_ARRAY_JOB_ID', '')}", max(int(count), 1) if count.isdecimal() else 1


def _require_common_locks(comm: Comm, folder: StudyFolder, team: str) -> None:
    """Collective: raise a CaseError unless every rank sees the folder, and a lock that rank 0 holds in it."""
    probe = folder.marks / f"probe-{team}"
    with ExitStack() as stack:
        on_root(comm, lambda: stack.enter_context(claiming(probe)))
        apart = not folder.marks.is_dir()
        if comm.rank and not apart:
            with claiming(probe) as apart:
                pass
        apart = comm.allreduce(apart, op=max)

    def refuse() -> None:
        raise CaseError(
            f"{folder.path}: the ranks do not all see this folder and its locks, as on a node's own disk or on Lustre "
            "with localflock; choose another folder, or use one node"
        )

    if apart:
        on_root(comm, refuse)


def _key(job: Job) -> str:
    """Return the digest of a job. The order of a case's keys counts, as it does for a checkpoint."""
    case = json.loads(json.dumps(dict(job.case)))
    return hashlib.sha256(json.dumps([case, file_digests(case), job.keep, job.name]).encode()).hexdigest()[:32]


def _count_beginning(note: Path, folder: Path | None) -> int:
    """Note that a job is begun, and return how often it has been since it last ended or saved a checkpoint."""
    count = 0
    with suppress(FileNotFoundError):
        noted = note.stat()
        count = noted.st_size
        if folder and (folder / "checkpoint.npz").stat().st_mtime > noted.st_mtime:
            count = 0
    note.write_bytes(b"." * (count + 1))
    return count + 1


def _naps() -> Iterator[float]:
    """Yield the seconds to sleep between looks, which grow with the wait so as to spare a shared file system."""
    waited = 0.0
    while True:
        nap = min(max(_NAP, waited / 50), _LONGEST_NAP)
        waited += nap
        yield nap
