"""One run to a folder. The system frees the lock however the run ends, so it is never stale."""

import errno
import fcntl
import os
import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from weldsim.core.errors import CaseError
from weldsim.core.progress import log
from weldsim.results.store.atomic import writing

LOCK = "run.lock"
# Any other error means that there are no locks: Lustre without flock, NFS and Cray's DVS each have their own number.
_HELD = (errno.EWOULDBLOCK, errno.EACCES)
_TRIES = 50  # a tenth of a second apart: the ranks of a run that was killed may outlive their launcher for a moment


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder's lock for the duration, and make the folder if need be. Raise a CaseError if it is in use."""
    path = folder / LOCK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        while (descriptor := _acquire(path)) is None:
            pass
    except OSError as error:
        raise CaseError(f"{folder}: cannot be written to ({error.strerror}); choose another folder") from None
    try:
        with suppress(OSError):  # it only serves the message
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"process {os.getpid()} on {platform.node()}".encode())
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


@contextmanager
def claiming(path: Path) -> Iterator[bool]:
    """Lock a file for the duration if no other process has it, and yield whether this one has. It never waits.

    The file stays, since a lock on one that is deleted keeps nobody out. Where there are no locks, it yields True.
    """
    with writing(path):
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        yield try_lock(descriptor, fcntl.LOCK_EX) is not False
    finally:
        os.close(descriptor)


def try_lock(descriptor: int, kind: int) -> bool | None:
    """Lock an open file without waiting. Return False if it is held, and None if the file system has no locks."""
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in _HELD else None
    return True


def _lock(descriptor: int) -> None:
    """Lock an open file, or raise BlockingIOError after a few seconds."""
    for _ in range(_TRIES):
        with suppress(BlockingIOError):
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.1)
    raise BlockingIOError(errno.EWOULDBLOCK, os.strerror(errno.EWOULDBLOCK))


def _acquire(path: Path) -> int | None:
    """Return the descriptor of the locked file, or None if the run that held it has deleted it meanwhile."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno in _HELD:
            holder = os.read(descriptor, 200).decode(errors="replace") or "just started"
            os.close(descriptor)
            raise CaseError(
                f"{path.parent}: is in use by another run ({holder}); wait for it, stop it, or choose another folder"
            ) from None
        log.warning(f"Warning: the file system of {path.parent} has no locks, so nothing keeps a second run out of it.")
    with suppress(FileNotFoundError):
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    os.close(descriptor)
    return None
