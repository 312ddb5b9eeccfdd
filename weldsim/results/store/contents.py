"""Which files of a folder a run writes, and which of those an earlier run wrote. Any other file is the user's."""

import os
import re
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from weldsim.case.inputs import input_files, named_files
from weldsim.case.loader import Case
from weldsim.case.schema.definition import Definition
from weldsim.core.datasets import UNREADABLE, reading_hdf5, results_file
from weldsim.core.errors import CaseError
from weldsim.core.files import require_unread
from weldsim.results.store.archive import CHECKPOINT
from weldsim.results.store.atomic import draft_of
from weldsim.results.store.lock import LOCK
from weldsim.results.store.reader import open_results

# In the order of their deletion. The report marks a finished run, and results.h5 says whose the others are.
_FIELDS = ("fields.xdmf", "fields.h5")
FILES = ("report.html", CHECKPOINT, "summary.json", "spots.csv", "traverses.csv", *_FIELDS, "run.log", "results.h5")
# How a file begins if weldsim wrote it. A run that ends before it has any results leaves the last two alone.
_SIGNATURES = {
    CHECKPOINT: rb"PK.{28}index\.npy",
    "summary.json": rb'\{\s*"weldsim":',
    "fields.xdmf": rb'<\?xml.*<Grid Name="weldsim"',
    "run.log": rb"\Z|Failed: ",
    LOCK: rb"\Z|process \d+ on ",
}


def require_room(folder: Path, case: Case) -> None:
    """Raise a CaseError if a run would replace a file that its case reads, or one that no earlier run wrote.

    No flag overrides this.
    """
    folder = _as_made(folder)
    source = case._definition.residual.results if case._definition.residual else None
    if source and results_file(source).resolve() == (folder / "results.h5").resolve():
        raise CaseError(f"{folder}: holds the weld that residual.results names; choose another folder")
    left = left_by_run(folder, case)
    names = [*written_by(case), LOCK]
    touched = [folder / name for name in (*names, *left)]
    require_unread([*touched, *map(draft_of, touched)], input_files(case))
    for name in reversed(names):
        if os.path.lexists(folder / name) and name not in left and not _is_signed(folder, name):
            raise CaseError(f"{folder}: already has {name}, which no run wrote; move it, or choose another folder")


def written_by(case: Case) -> list[str]:
    """Return the names of the files that a run of this case may write, in the order of their deletion."""
    definition = case._definition
    unwritten: list[str] = []
    if not (definition.spots or definition.spot_forces):
        unwritten.append("spots.csv")
    if not (definition.changes_metal and any(step.kind == "weld" for step in definition.steps)):
        unwritten.append("traverses.csv")
    if not definition.needs_mesh:
        unwritten += _FIELDS
    return [name for name in _candidates(case) if name not in unwritten]


def left_by_run(folder: Path, case: Case | None) -> list[str]:
    """Return the names of the files that an earlier run wrote and a new one clears, in the order of their deletion.

    With no `case` to run there, they are all that the earlier one wrote.
    """
    names = _candidates(case) if case else [*(f"lines/{each.name}" for each in folder.glob("lines/*.csv")), *FILES]
    present = [name for name in names if os.access(folder / name, os.F_OK) and (folder / name).is_file()]
    own = {name for name in present if _is_signed(folder, name)}
    if "results.h5" in present and not _is_foreign_hdf5(folder / "results.h5"):
        own.add("results.h5")
    if own - {"run.log"}:
        own |= _made_from_results(folder, case)
    if "fields.xdmf" in own:
        own.add("fields.h5")
    return [name for name in present if name in own]


def files_behind(run: Path) -> list[Path]:
    """Return a stored run's results.h5, and the files that its case still names."""
    files = [results_file(run)]
    with suppress(ValidationError):  # a later release's case
        files += named_files(Definition.model_validate(open_results(run).case))
    return files


def _candidates(case: Case) -> list[str]:
    return [*(f"lines/{name}.csv" for name in case._definition.lines), *FILES]


def _as_made(folder: Path) -> Path:
    """Return a folder's path in a form that holds before it is made: new/.. leads nowhere until then."""
    return Path(os.path.realpath(folder)) if ".." in folder.parts and not os.path.lexists(folder) else folder


def _made_from_results(folder: Path, case: Case | None) -> set[str]:
    """Return the names of the other files that the run in a folder writes.

    If its results are damaged or gone, it is taken for a run of this case.
    """
    try:
        datasets = open_results(folder / "results.h5").names
    except CaseError:
        return set(written_by(case) if case else ()) - {"results.h5"}
    names = {"report.html", CHECKPOINT, "summary.json", "run.log"}
    names |= {f"{name.rpartition('/')[0]}.csv" for name in datasets if name.startswith("lines/")}
    if any(name.startswith("traverses/") for name in datasets):
        names.add("traverses.csv")
    if "spots/name" in datasets:
        names.add("spots.csv")
    if any(name.endswith("/cells") for name in datasets):
        names.update(_FIELDS)
    return names


def _is_signed(folder: Path, name: str) -> bool:
    """Return whether a file begins as weldsim's of that name does."""
    with suppress(OSError):
        if name in _SIGNATURES and (folder / name).is_file():
            with (folder / name).open("rb") as file:
                return bool(re.match(_SIGNATURES[name], file.read(1000), re.DOTALL))
    return False


def _is_foreign_hdf5(path: Path) -> bool:
    """Return whether a file is whole HDF5 from another program. A damaged one is taken for a run's."""
    with suppress(*UNREADABLE), reading_hdf5(path) as file:
        return "weldsim" not in file.attrs
    return False
