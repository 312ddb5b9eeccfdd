"""Write results.h5. Writes go to a draft, which replaces it at each commit, so no kill or full disk can damage it."""

import json
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from weldsim import __version__
from weldsim.core.arrays import COMPONENTS
from weldsim.core.datasets import FORMAT, reading_hdf5
from weldsim.core.outcome import Datasets
from weldsim.results.store.atomic import draft_of, hdf5, replacing, writing
from weldsim.results.store.recorder import case_datasets


def origin_of(path: Path) -> tuple[str, dict[str, str]]:
    """Return the name that ties a results.h5 to its checkpoints, and the digests of the files that its case read."""
    with reading_hdf5(path) as file:
        return file.attrs.get("run", ""), json.loads(file.attrs.get("digests", "{}"))


class ResultsWriter:
    """A store that writes an HDF5 file. It adds to what the file has, unless `begin` is called."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._draft = draft_of(path)
        self._drafted = False

    def begin(self, case: Mapping[str, Any], digests: Mapping[str, str]) -> None:
        """Replace the file by one that holds the case alone, under a new run's name."""
        with writing(self._path, self._draft), hdf5(self._draft, "w") as file:
            file.attrs.update(format=FORMAT, weldsim=__version__, components=" ".join(COMPONENTS))
            file.attrs.update(run=uuid.uuid4().hex, digests=json.dumps(digests))
        self._drafted = True
        self.write(case_datasets(case))
        self.commit()

    def write(self, datasets: Datasets) -> None:
        """Add datasets to the draft, in place of any of the same names."""
        with self._editing() as file:
            for path, (values, units) in datasets.items():
                if path in file:
                    del file[path]
                file.create_dataset(path, data=values).attrs["units"] = units

    def drop(self, group: str) -> None:
        """Take a group out of the draft."""
        with self._editing() as file:
            del file[group]

    @contextmanager
    def _editing(self) -> Iterator[Any]:
        drafted = self._drafted
        self._drafted = False  # a draft that a write has failed in is never committed
        with writing(self._path, self._draft):
            if not drafted:
                shutil.copy(self._path, self._draft)
            with hdf5(self._draft, "r+") as file:
                yield file
        self._drafted = True

    def commit(self) -> None:
        """Put the draft in the file's place, if anything has been written since the last commit."""
        if self._drafted:
            with replacing(self._path):
                self._drafted = False
