"""The output folder of a study, which its workers share: who may enter it, and what an earlier study left there."""

import fcntl
import json
import os
import platform
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weldsim.core.errors import CaseError
from weldsim.core.files import require_unread
from weldsim.core.progress import log
from weldsim.results.store.atomic import draft_of, replacing, writing
from weldsim.results.store.contents import left_by_run
from weldsim.results.store.identity import changed_keys
from weldsim.results.store.lock import LOCK, claiming, try_lock

LOG = "study.log"
RUNS = "runs"
_WORK = ".weldsim-study"
_PATIENCE = 5.0  # s for the workers of a study that was killed to let go
_NAP = 0.05  # s
_MOST_SHOWN = 10


@dataclass(frozen=True)
class Entrant:
    """A command that asks for the folder."""

    study: Mapping[str, Any]  # JSON that identifies it
    launch: str  # the same for all tasks of one Slurm array, and for no other command
    outputs: Sequence[str]  # the files that it writes at the top of the folder
    inputs: Sequence[Path]  # the files that it reads
    workers: int
    force: bool
    resume: bool


class StudyFolder:
    """The places in a study's folder.

    Attributes:
        path: The folder, as the user named it.
        done: Holds the result of each job that has ended, as KEY.json.
        claims: Holds the lock of each job, and a note of each time that it was begun and not ended.
        kept: Holds an empty file for each folder in `runs` that is the study's own.
        marks: Holds what the workers tell each other, for as long as any of them is at work.
        scratch: Holds what the jobs share, until the study ends.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._work = path / _WORK
        self._manifest = self._work / "study.json"
        self.done = self._work / "done"
        self.claims = self._work / "claims"
        self.kept = self._work / "kept"
        self.marks = self._work / "marks"
        self.scratch = self._work / "scratch"

    @contextmanager
    def entered(self, entrant: Entrant) -> Iterator[None]:
        """Hold the folder beside the other workers of the same study, or raise a CaseError and leave it as it is."""
        if not self._manifest.exists():
            self._require_room(entrant, {})
        try:
            self._work.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CaseError(f"{self.path}: cannot be written to ({error.strerror}); choose another folder") from None
        with self._gate():
            descriptor = self._enter(entrant)
        finished = False
        try:
            yield
            finished = True
        finally:
            with suppress(OSError), self._gate():
                if try_lock(descriptor, fcntl.LOCK_EX) is not False:  # the last to leave
                    (self.path / LOCK).unlink(missing_ok=True)
                    if finished:
                        shutil.rmtree(self.scratch, ignore_errors=True)
                fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)

    @contextmanager
    def _gate(self) -> Iterator[None]:
        """Let one worker at a time come or go."""
        while True:
            with claiming(self._work / "gate") as mine:
                if mine:
                    yield
                    return
            time.sleep(_NAP)

    def _enter(self, entrant: Entrant) -> int:
        """Make the folder ready, and return the descriptor of its lock, which is shared."""
        earlier = self._earlier()
        same = earlier.get("study") == json.loads(json.dumps(entrant.study))
        fellow = same and earlier["launch"] == entrant.launch
        goes_on = fellow or (same and entrant.resume)
        with writing(self.path / LOCK):
            descriptor = os.open(self.path / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        alone: bool | None = False
        try:
            alone = self._is_alone(descriptor, entrant, 0 if goes_on else _PATIENCE)
            if not (alone or (goes_on and try_lock(descriptor, fcntl.LOCK_SH))):
                raise CaseError(
                    f"{self.path}: is in use by another run; wait for it, stop it, or choose another folder"
                )
            if alone:
                with writing(self.path):
                    self._prepare(entrant, earlier, goes_on, fellow)
                    os.ftruncate(descriptor, 0)
                    os.write(descriptor, f"process {os.getpid()} on {platform.node()}".encode())
                try_lock(descriptor, fcntl.LOCK_SH)
        except BaseException:
            if alone:
                (self.path / LOCK).unlink(missing_ok=True)
            os.close(descriptor)
            raise
        return descriptor

    def _is_alone(self, descriptor: int, entrant: Entrant, patience: float) -> bool:
        """Return whether nothing else is at work in the folder, after up to `patience` seconds, and lock it if so."""
        deadline = time.monotonic() + patience
        while (locked := try_lock(descriptor, fcntl.LOCK_EX)) is False and time.monotonic() < deadline:
            time.sleep(_NAP)
        if locked is None and entrant.workers > 1:
            raise CaseError(
                f"{self.path}: its file system has no locks, by which several workers share a study; "
                "choose a folder on another, or use one rank and no array"
            )
        if locked is None:
            log.warning(f"Warning: the file system of {self.path} has no locks, so nothing keeps a second run out.")
        return locked is not False

    def _earlier(self) -> dict[str, Any]:
        """Return the manifest of the study that the folder holds, or nothing if it holds none."""
        with suppress(OSError, ValueError):
            found = json.loads(self._manifest.read_text(encoding="utf-8"))
            if isinstance(found, dict) and {"study", "launch", "outputs"} <= found.keys():
                return found
        return {}

    def _prepare(self, entrant: Entrant, earlier: Mapping[str, Any], goes_on: bool, fellow: bool) -> None:
        """Clear the folder or take up the earlier study, while nothing else is at work in it."""
        if earlier and not (goes_on or entrant.force):
            raise self._refusal(entrant, earlier)
        left = self._require_room(entrant, earlier)
        if not goes_on:
            self._clear(left)
        elif not fellow:
            self._forget_accidents()
        shutil.rmtree(self.marks, ignore_errors=True)
        for each in (self.done, self.claims, self.kept, self.marks, self.scratch):
            each.mkdir(exist_ok=True)
        manifest = {"study": entrant.study, "launch": entrant.launch, "outputs": [*entrant.outputs, LOG]}
        with replacing(self._manifest) as draft:
            draft.write_text(json.dumps(manifest), encoding="utf-8")

    def _refusal(self, entrant: Entrant, earlier: Mapping[str, Any]) -> CaseError:
        if not entrant.resume:
            return CaseError(f"{self.path}: holds a study; add --resume to go on with it, or --force to start again")
        found = changed_keys(earlier["study"], json.loads(json.dumps(entrant.study)))
        more = [f"and {len(found) - _MOST_SHOWN} more"] if len(found) > _MOST_SHOWN else []
        lines = [f"{self.path}: holds another study, so it cannot be resumed:", *found[:_MOST_SHOWN], *more]
        return CaseError("\n  ".join(lines) + "\nChange it back, choose another folder, or add --force to start again")

    def _require_room(self, entrant: Entrant, earlier: Mapping[str, Any]) -> list[Path]:
        """Return the files that an earlier study or run wrote, or raise a CaseError if another is in the way."""
        of_run = left_by_run(self.path, None) if (self.path / "results.h5").is_file() else []
        if of_run and not entrant.force:
            raise CaseError(f"{self.path}: holds a run; choose another folder, or add --force to replace it")
        own = [*(name for name in earlier.get("outputs", ()) if Path(name).name == name), *of_run]
        left = [self.path / name for name in own]
        for folder in self._kept_folders():
            left += [folder / name for name in left_by_run(folder, None)]
        require_unread([*left, *(self.path / name for name in entrant.outputs)], entrant.inputs)
        for name in (*entrant.outputs, LOG):
            if os.path.lexists(self.path / name) and name not in own and (earlier or not self._manifest.exists()):
                raise CaseError(f"{self.path}: already has {name}, which no study wrote; move it, or choose another")
        return left

    def _kept_folders(self) -> list[Path]:
        return [self.path / RUNS / each.name for each in self.kept.glob("*")]

    def _clear(self, left: Sequence[Path]) -> None:
        """Delete an earlier study. Its results go first, so that none outlasts its files if this is cut short."""
        shutil.rmtree(self.done, ignore_errors=True)
        for file in left:
            draft_of(file).unlink(missing_ok=True)
            file.unlink(missing_ok=True)
        for folder in self._kept_folders():
            for file in (draft_of(folder / "results.h5"), draft_of(folder / "checkpoint.npz"), folder / LOCK):
                file.unlink(missing_ok=True)
            for each in (folder / "lines", folder, folder.parent):
                with suppress(OSError):  # it has a file of the user's
                    each.rmdir()
        for each in (self.claims, self.kept, self.scratch):
            shutil.rmtree(each, ignore_errors=True)

    def _forget_accidents(self) -> None:
        """Let the jobs be tried again that the machine ended, and not their case: it may have more memory now."""
        for file in self.done.glob("*.json"):
            with suppress(ValueError):  # a damaged one goes too
                if not json.loads(file.read_text(encoding="utf-8"))["accident"]:
                    continue
            file.unlink()
