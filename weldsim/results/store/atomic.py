"""Files that are whole or absent, wherever the run is killed and whenever the disk fills."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import h5py

from weldsim.core.errors import WriteError


def draft_of(path: Path) -> Path:
    """Return the path under which a file is written before it takes its place."""
    return path.with_name(f"{path.name}.partial")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft to write, which then takes the file's place."""
    draft = draft_of(path)
    with writing(path, draft):
        yield draft
        flush(draft)
        draft.replace(path)
        with suppress(OSError):  # some file systems cannot flush a folder
            flush(path.parent)


@contextmanager
def writing(path: Path, *drafts: Path) -> Iterator[None]:
    """Delete the drafts if the block fails. A failure of the disk's becomes a WriteError that names `path`."""
    try:
        yield
    except BaseException as error:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()
        if not isinstance(error, OSError):
            raise
        raise WriteError.of(path, error) from None


@contextmanager
def hdf5(path: Path, mode: Literal["w", "r+"]) -> Iterator[h5py.File]:
    """Open an HDF5 file to write to, and raise any error of the disk's.

    Left to itself, h5py only prints the error of a write that it makes as it frees a dataset.
    """
    with _Guarded(path, "w+" if mode == "w" else mode) as stream:
        try:
            with h5py.File(stream, mode) as file:
                yield file
        finally:
            if stream.failure:
                raise stream.failure


class _Guarded(io.FileIO):
    """A file that keeps the disk's first refusal from HDF5, which cannot close a file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        whole = memoryview(data).cast("B")
        rest = whole
        with self._noting():
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        with self._noting():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error


def flush(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
